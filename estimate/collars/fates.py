"""Which fates are deaths, which are lost collars and which are censoring."""

import difflib
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from estimate.collars.records import CENSORED, Outcomes
from scenario.arrays import Ints
from scenario.errors import InputError, notify
from scenario.files.cells import clean

MAX_CAUSES = 30
# Never a death, whether or not --censored names them. The first is an empty fate.
_LIVING = frozenset({"", "alive", "censored"})
_UNLIKE_DEATH = re.compile(
    r"\b(a?live|living|active|surviv|censor|lost|loss|missing|fade|fail|drop|slip|shed|remov"
    r"|batter|malfunc|dispers|emigr|ongoing|on air|end of|(none|no|false|0)$)"
)


def label_key(label: object) -> str:
    """A label without its letter case, spacing or closing full stop. "Wolf?" is not "wolf"."""
    text = unicodedata.normalize("NFKC", clean(label)).casefold()
    return " ".join(text.replace("_", " ").rstrip(".").split())


@dataclass(frozen=True)
class Fates:
    """The labels of one column, as `label_key` gives them."""

    spelling: dict[str, str]
    censored: frozenset[str]
    lost: frozenset[str]

    def code(self, keys: Sequence[str], lost_deaths: float) -> tuple[Ints, Outcomes]:
        """Each record's outcome, with the causes of death in alphabetical order."""
        deaths = sorted(set(keys) - self.censored - self.lost)
        number = {key: index for index, key in enumerate(deaths)}
        number |= dict.fromkeys(self.lost, len(deaths))
        outcomes = Outcomes(
            tuple(self.spelling[key] for key in deaths), bool(self.lost), lost_deaths
        )
        return np.array([number.get(key, CENSORED) for key in keys]), outcomes


def sort_fates(
    labels: Iterable[str], censored: Sequence[str], lost: Sequence[str], where: str
) -> Fates:
    """Any fate not named is a death, so a mistyped name is refused and a doubtful one noticed."""
    spelling: dict[str, str] = {}
    for label, _ in Counter(sorted(labels)).most_common():
        spelling.setdefault(label_key(label), label)
    named = {"--censored": _keys(censored, spelling), "--lost": _keys(lost, spelling)}
    if both := named["--censored"] & named["--lost"]:
        raise InputError(f"'{min(both)}' is in both --censored and --lost; keep it in one")
    fates = Fates(spelling, (named["--censored"] | _LIVING) - named["--lost"], named["--lost"])

    deaths = sorted(spelling.keys() - fates.censored - fates.lost)
    listed = ", ".join(f"'{spelling[key]}'" for key in deaths[:MAX_CAUSES]) or "none"
    if len(deaths) > MAX_CAUSES:
        raise InputError(
            f"{where}: has {len(deaths)} causes of death, such as '{spelling[deaths[0]]}'; "
            f"check --fate, or group them into {MAX_CAUSES} or fewer"
        )
    all_dead = bool(deaths) and len(deaths) == len(spelling.keys() - {""})
    for option, keys in named.items():
        for key in sorted(keys - spelling.keys() - _LIVING):
            absent = f"{where}: no fate is '{key}', which {option} names"
            if near := difflib.get_close_matches(key, deaths, n=1, cutoff=0.75):
                raise InputError(f"{absent}; did you mean '{spelling[near[0]]}'?")
            if option == "--censored" and all_dead:
                raise InputError(f"{absent}; choose from {listed}, or drop it if all are deaths")
            notify(f"{absent}; the fates counted as deaths are {listed}")
    if doubtful := [f"'{spelling[key]}'" for key in deaths if _UNLIKE_DEATH.search(key)]:
        notify(
            f"{where}: counted as deaths: {', '.join(doubtful)}; name any fate that is not a "
            "death in --censored or --lost"
        )
    elif len(deaths) == len(spelling):
        notify(
            f"{where}: every record is counted as a death ({listed}); name any fate that is not "
            "one in --censored or --lost"
        )
    return fates


def _keys(names: Sequence[str], present: dict[str, str]) -> frozenset[str]:
    """Commas part the labels, except in a label that the column holds whole."""
    whole = [label_key(name) for name in names]
    parts = (part for key in whole for part in ([key] if key in present else key.split(",")))
    return frozenset(part.strip() for part in parts) - {""}

"""Which fates are deaths, which are lost collars and which are censoring."""

import difflib
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from estimate.collars.records import CENSORED, Outcomes
from scenario.arrays import Ints
from scenario.errors import InputError, notify
from scenario.files.cells import clean

MAX_CAUSES = 30
# Never a death, whether or not an option names them. The first is an empty fate.
_ALIVE = frozenset({"", "alive"})
_LIVING = _ALIVE | {"censored"}
_ON_AIR = re.compile(r"(still |currently )?(a?live|living|active|ongoing|on.air|collared)")
# A fate is plainly a death only if all of it is such words, so "dead battery" is not.
_DEATH = (
    r"dead|deaths?|died|deceased|mort|mortality|kill(ed)?|shot|harvest(ed)?|hunt(ed|er|ing)?"
    r"|poach(ed|er|ing)|(il)?legal|cull(ed)?|(de)?pred(at(ed|ion|or))?|starv(ed|ation)|disease"
    r"|malnutrition|mange|drown(ed|ing)|poison(ed|ing)?|euthani[sz]ed|myopathy|natural|human"
    r"|road(kill)?|vehicle|collision|avalanche|electrocut(ed|ion)"
    r"|wolf|wolves|bear|cougar|puma|lynx|bobcat|coyote|fox|wolverine|eagle"
)
_PLAIN_DEATH = re.compile(rf"((found|other|unknown) )?({_DEATH})( ({_DEATH}|by|caused?|unknown))*")


@dataclass(frozen=True)
class Named:
    """The fates that each option names."""

    censored: Sequence[str] = ()
    lost: Sequence[str] = ()
    alive: Sequence[str] = ()
    deaths: Sequence[str] = ()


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
    followed: frozenset[str]  # those of the censored that say the record has not ended

    def code(self, keys: Sequence[str], lost_deaths: float) -> tuple[Ints, Outcomes]:
        """Each record's outcome, with the causes of death in alphabetical order."""
        deaths = sorted(set(keys) - self.censored - self.lost)
        number = {key: index for index, key in enumerate(deaths)}
        number |= dict.fromkeys(self.lost, len(deaths))
        outcomes = Outcomes(
            tuple(self.spelling[key] for key in deaths), bool(self.lost), lost_deaths
        )
        return np.array([number.get(key, CENSORED) for key in keys]), outcomes


def spellings(labels: Iterable[str]) -> dict[str, str]:
    """The commonest spelling of each key."""
    spelling: dict[str, str] = {}
    for label, _ in Counter(sorted(labels)).most_common():
        spelling.setdefault(label_key(label), label)
    return spelling


def sort_fates(
    labels: Iterable[str], given: Named, where: str, no_death: Callable[[str], bool] | None = None
) -> Fates:
    """Any fate not named is a death, so a mistyped name is refused and a doubtful one noticed.

    `no_death` tells the fates that the table's own format defines as no death.
    """
    spelling = spellings(labels)
    named = {f"--{option}": _keys(names, spelling) for option, names in vars(given).items()}
    for one, other in combinations(named, 2):
        if (both := named[one] & named[other]) and (one, other) != ("--censored", "--alive"):
            raise InputError(f"'{min(both)}' is in both {one} and {other}; keep it in one")
    if living := named["--deaths"] & _LIVING:
        raise InputError(f"'{min(living)}' is never a death; take it out of --deaths")
    unnamed = spelling.keys() - frozenset().union(*named.values())
    if defined := sorted(key for key in unnamed if no_death and no_death(key)):
        notify(
            f"{where}: counted as no deaths: {', '.join(repr(spelling[key]) for key in defined)}; "
            "--lost or --deaths can name any of them"
        )
    censored = (named["--censored"] | named["--alive"] | _LIVING).union(defined) - named["--lost"]
    followed = _ALIVE.union(named["--alive"], filter(_ON_AIR.fullmatch, censored))
    fates = Fates(spelling, censored, named["--lost"], followed & censored)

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
            if option in ("--censored", "--alive") and all_dead:
                raise InputError(f"{absent}; choose from {listed}, or drop it if all are deaths")
            notify(f"{absent}; the fates counted as deaths are {listed}")
    unsure = [key for key in deaths if key in unnamed and not _is_plain_death(key)]
    if doubtful := ", ".join(f"'{spelling[key]}'" for key in unsure):
        if named["--deaths"]:
            raise InputError(f"{where}: name {doubtful} in --deaths, --censored or --lost")
        notify(
            f"{where}: counted as deaths: {doubtful}; name each in --censored or --lost if it is "
            "no death, or in --deaths if it is one"
        )
    elif len(deaths) == len(spelling) and not named["--deaths"]:
        notify(
            f"{where}: every record is counted as a death ({listed}); name any fate that is not "
            "one in --censored or --lost"
        )
    return fates


def _is_plain_death(key: str) -> bool:
    return _PLAIN_DEATH.fullmatch(" ".join(re.sub(r"[-:,()]", " ", key).split())) is not None


def _keys(names: Sequence[str], present: dict[str, str]) -> frozenset[str]:
    """Commas part the labels, except in a label that the column holds whole."""
    whole = [label_key(name) for name in names]
    parts = (part for key in whole for part in ([key] if key in present else key.split(",")))
    return frozenset(part.strip() for part in parts) - {""}

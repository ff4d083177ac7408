"""One dotted key with its value, and the fixed order in which several of them apply."""

from collections.abc import Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from typing import Any

from scenario.changes.moves import WORDS, Move
from scenario.changes.paths import ANY, Keys, is_number, leaves, plain
from scenario.errors import InputError
from scenario.sections.fields import NONE
from scenario.sections.whole import Sections

# These sections hold further layers or changes, so they are not part of any one site's values.
HOLDERS = ("site", "environment", "uncertainty", "option")
_TEXTS = ("name", "description", "species", "published", "derived", "assumed")
_BY_NAME = ("to", "next")  # their keys are the user's own names, which might be "plus"
_SHORT = {"matrix": ["matrix", "projection"], "fertility": ["matrix", "fertility"]}


@dataclass(frozen=True)
class Change:
    key: str  # as it was written
    site: str | None  # a name, a position or "*"; None if the key names no site
    state: str | None
    steps: tuple[str, ...]  # the rest of the key
    value: Any  # None removes the key, and a Move is relative

    @property
    def order(self) -> tuple[Any, ...]:
        """The general applies before the particular, so that the particular wins."""
        return (
            self.state is not None,
            self.site is not None,
            self.state != ANY,
            self.site != ANY,
            self.steps[0] in HOLDERS,
            len(self.steps),
            [step != ANY for step in self.steps],
            [not step.isdecimal() for step in self.steps],
            self.key,
        )

    @property
    def pattern(self) -> tuple[bool, ...]:
        """Two keys of one pattern are equally particular, so neither can win over the other."""
        return tuple(step == ANY for step in (self.state, self.site, *self.steps))

    @property
    def is_plain(self) -> bool:
        return not (self.value is None or isinstance(self.value, Move))


def in_order(changes: Mapping[str, Any], *, of_a_site: bool = False) -> list[Change]:
    found = []
    for key, value in gathered(changes, of_a_site=of_a_site).items():
        site, state, steps = split(key)
        if steps[0] == ANY:
            raise InputError(
                f"{key}: name the section, as in stage.*.survival; * stands for blocks"
            )
        if steps[:2] == ("environment", "covariate") and steps[3:] in (("file",), ("column",)):
            raise InputError(
                f"{key}: a covariate's file is read when the scenario is opened, so no change can "
                "choose another; change its 'values', or edit the scenario's file"
            )
        if isinstance(value, str) and value.lower() == NONE and steps[-1] not in _TEXTS:
            value = None
        elif steps[-1] not in _BY_NAME and steps[0] != "option":
            value = Move.written(value, key) or _without_moves(value, key)
        found.append(Change(key, site, state, steps, value))
    return sorted(found, key=lambda change: change.order)


def gathered(changes: Mapping[str, Any], *, of_a_site: bool = False) -> Keys:
    """Rewrite `KEY.times = 1.1` as `KEY = { times = 1.1 }`, and likewise `plus`.

    All sites have the same causes of death, so one that is removed at a site is taken times 0.
    """
    if not isinstance(changes, Mapping):
        raise InputError(f'{changes!r:.80}: give the changes as a dict, as in {{"total": 50}}')
    found: Keys = {}
    moves: dict[str, Keys] = {}
    for key, value in changes.items():
        if not isinstance(key, str):
            raise InputError(f'{key!r}: a key is text, such as "stage.adult.survival"')
        rest, _, word = key.rpartition(".")
        *above, holder = rest.split(".")
        is_a_key = holder in _BY_NAME or above[-1:] == ["moved"]
        value = plain(value)
        if _ends_a_cause(key, value, of_a_site):
            key, value = key.removesuffix(".annual") + ".annual", {"times": 0}
        if rest and word in WORDS and is_number(value) and not is_a_key:
            moves.setdefault(rest, {})[word] = value
        elif key in found:
            raise InputError(f"{key}: is given twice, once by removing its cause; give it once")
        else:
            found[key] = value
    for key in sorted(set(moves) & set(found)):
        raise InputError(f"{key}: is given twice, once with {min(moves[key])}; give it once")
    return found | moves


def _ends_a_cause(key: str, value: Any, of_a_site: bool) -> bool:
    site, _, steps = split(key)
    is_cause = steps[:2] == ("mortality", "cause") and steps[2:] and steps[3:] in ((), ("annual",))
    return bool(is_cause and (site or of_a_site) and str(value).lower() == NONE)


def split(key: str) -> tuple[str | None, str | None, tuple[str, ...]]:
    """Return the site and the state that a key names, and the rest of it."""
    steps, site, state = key.split("."), None, None
    rest = _in_set(steps[3:]) if steps[:2] == ["environment", "state"] else []
    if rest and steps[3] in ("set", *_SHORT, *Sections.model_fields):
        state, steps = steps[2], _SHORT.get(".".join(rest), rest)
    if steps[0] == "site" and (rest := _in_set(steps[2:])):
        site, steps = steps[1], rest
    if steps[0] == "option" and steps[2:3] == ["set"] and steps[3:]:
        steps = [*steps[:3], ".".join(steps[3:])]
    return site, state, tuple(steps)


def _in_set(steps: list[str]) -> list[str]:
    """`site.north.density.K` and `site.north.set.density.K` are one key of that site's `set`."""
    return steps[steps[0] == "set" :] if steps and steps[0] not in ("name", "source") else []


def _without_moves(value: Any, key: str) -> Any:
    for word in value if isinstance(value, dict) and len(value) == 1 else ():
        for meant in get_close_matches(str(word).lower(), WORDS, n=1, cutoff=0.8):
            raise InputError(f"{key}.{word}: unknown key; did you mean '{meant}'?")
    for leaf in leaves(value) if isinstance(value, dict) and not key.endswith("set") else ():
        if leaf[1:] and leaf[-1] in WORDS and not {"set", "moved", *_BY_NAME} & set(leaf):
            inner = ".".join(map(str, leaf[:-1]))
            raise InputError(
                f"{key}: a whole block takes plain values; to move one of them, give the dotted "
                f'key "{key}.{inner}"'
            )
    return value

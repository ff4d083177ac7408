"""Which settings a sweep visits: a full grid, or a Latin hypercube."""

import itertools
import json
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from scenario.changes.paths import ANY
from scenario.errors import InputError, whole_number
from scenario.model import Scenario, redescribed
from scenario.streams import entropy

MAX_CELLS = 100_000


@dataclass(frozen=True)
class Design:
    values: dict[str, list[Any]]
    ranges: dict[str, list[float]]
    samples: int | None

    @staticmethod
    def of(values: Mapping[str, Any], ranges: Mapping[str, Any], samples: int | None) -> "Design":
        for name, given in (("values", values), ("ranges", ranges)):
            if not (isinstance(given, Mapping) and all(isinstance(key, str) for key in given)):
                raise InputError(f"{name} = {given!r}: must be a dict whose keys are scenario keys")
        if not (values or ranges):
            raise InputError("nothing to vary; give a key, as in --vary harvest.rate=0,0.1,0.2")
        design = Design(
            {key: _choices(key, given) for key, given in values.items()},
            {key: _ends(key, given) for key, given in ranges.items()},
            samples,
        )
        if samples is None and ranges:
            raise InputError(
                f"{next(iter(ranges))}: a range needs --samples N for a Latin hypercube; "
                "for a grid, list the values or give a step, as in 0:0.4:0.1"
            )
        if samples is not None:
            whole_number("samples", samples, 2)
        check_size(samples or math.prod(map(len, design.values.values())))
        return design

    @property
    def keys(self) -> list[str]:
        return [*self.values, *self.ranges]

    @property
    def overlaps(self) -> list[tuple[str, str]]:
        """Return the pairs of keys of which the second lies within the first."""
        return [pair for pair in itertools.permutations(self.keys, 2) if _covers(*pair)]

    def cells(self, scenario: Scenario, seed: int) -> list[dict[str, Any]]:
        """The changes that each cell makes. In a grid the last key moves fastest."""
        rows: Iterable[tuple[Any, ...]]
        if self.samples is None:
            rows = itertools.product(*self.values.values())
        else:
            from scipy.stats import qmc

            rng = np.random.default_rng(entropy(seed, "hypercube"))
            shares = qmc.LatinHypercube(len(self.keys), rng=rng).random(self.samples)
            columns = zip(self.keys, shares.T.tolist(), strict=True)
            rows = zip(*(self._spread(scenario, *column) for column in columns), strict=True)
        return [dict(zip(self.keys, row, strict=True)) for row in rows]

    def _spread(self, scenario: Scenario, key: str, shares: list[float]) -> list[Any]:
        if key in self.values:
            choices = self.values[key]
            return [choices[min(int(u * len(choices)), len(choices) - 1)] for u in shares]
        low, high = self.ranges[key]
        if self.is_whole(scenario, key):
            return [int(min(low + int(u * (high - low + 1)), high)) for u in shares]
        return [low + u * (high - low) for u in shares]

    def is_whole(self, scenario: Scenario, key: str) -> bool:
        """The scenario decides, and not the spelling: 0:1 is a rate's range and a quota's too."""
        low, high = self.ranges[key]
        if low % 1 or high % 1 or key.endswith(".times"):
            return False
        if "parameters" in key.split("."):
            return False
        if "release" in key.split(".") and _accepts(scenario, {key.removesuffix(".plus"): 0.5}):
            return False  # the mean of a Poisson number
        if key.endswith(".plus"):
            return bool(
                {"count", "counts", "total", "quota", "K", "territories"} & set(key.split("."))
            )
        if {"count", "counts"} & set(key.split(".")):  # where fractions would be rounded
            return True
        first = {name: given[0] for name, given in (self.values | self.ranges).items()}
        others = ({name: value} for name, given in self.values.items() for value in given[1:])
        return any(
            not _accepts(scenario, first | other | {key: low + 0.001})
            and _accepts(scenario, first | other)
            for other in ({}, *others)
        )


def check_size(cells: int) -> None:
    if cells > MAX_CELLS:
        raise InputError(
            f"the sweep has {cells:,} cells, and the limit is {MAX_CELLS:,}; "
            "take fewer values, or a smaller Latin hypercube with --samples"
        )


def _accepts(scenario: Scenario, changes: Mapping[str, Any]) -> bool:
    try:
        redescribed(scenario.to_dict(), changes)
    except InputError:
        return False
    return True


def _covers(outer: str, inner: str) -> bool:
    steps, others = outer.split("."), inner.split(".")
    return len(steps) <= len(others) and all(
        step in (other, ANY) for step, other in zip(steps, others, strict=False)
    )


def _choices(key: str, given: Any) -> list[Any]:
    if isinstance(given, str | bytes | Mapping | set | frozenset) or not np.iterable(given):
        raise InputError(f"{key} = {given!r}: give a list of values")
    listed = list(itertools.islice(given, MAX_CELLS + 1))
    try:  # through JSON, which is how the folder remembers them
        texts = [json.dumps(v, allow_nan=False, default=lambda n: n.tolist()) for v in listed]
    except (ValueError, AttributeError):
        raise InputError(f"{key}: values must be finite numbers, words, lists or dicts") from None
    if not texts:
        raise InputError(f"{key}: has no values; list at least one")
    choices = [json.loads(text) for text in texts]
    seen = set()
    for text, value in zip(texts, choices, strict=True):
        if (same := value if _is_number(value) else text) in seen:
            raise InputError(f"{key}: lists {text} twice; list each value once")
        seen.add(same)
    return choices


def _ends(key: str, given: Any) -> list[float]:
    ends = list(given) if np.iterable(given) else []
    if len(ends) != 2 or not all(_is_number(end) and math.isfinite(end) for end in ends):
        raise InputError(f"{key} = {given!r}: a range is two numbers, (low, high)")
    if ends[0] >= ends[1]:
        raise InputError(f"{key}: the range {ends[0]} to {ends[1]} must go from low to high")
    return [float(end) if end % 1 else int(end) for end in ends]


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def as_word(value: Any) -> str:
    if isinstance(value, str):
        return value
    return "none" if value is None else json.dumps(value, ensure_ascii=False)


def settings_table(cells: list[dict[str, Any]]) -> pd.DataFrame:
    """A column for each key: numbers or truth values where all are, and otherwise text."""
    columns = {}
    for key in cells[0]:
        column = [cell[key] for cell in cells]
        uniform = all(map(_is_number, column)) or all(isinstance(v, bool) for v in column)
        columns[key] = column if uniform else list(map(as_word, column))
    return pd.DataFrame(columns).rename_axis("cell").reset_index()

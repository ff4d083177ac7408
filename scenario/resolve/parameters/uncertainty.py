"""The parameters that each run draws once, and the vital rates that they come to.

Each rate is linear in each parameter, so one probe of the scenario gives its slope exactly.
"""

import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from scenario.arrays import Bools, Floats
from scenario.changes.paths import Path
from scenario.resolve.life_history.vital_rates import RATES, VitalRates

States = tuple[VitalRates, ...]
Cell = tuple[int, int]  # a state and a site
Flow = Literal["moves", "offspring"]
CAPACITY, STRENGTH, LOAD = "density.K", "density.strength", "genetics.lethal_equivalents"
_SIZED_BY = {"moves": "survival", "offspring": "fertility"}
_DUST = 1e-12


@dataclass(frozen=True, eq=False)
class UncertainParameter:
    key: str
    path: Path
    block: int  # whose normal score it follows
    column: int  # the place of its key among that block's
    stream: str  # names the random stream of that score
    estimate: str  # the name of what is drawn; keys that share a draw share it
    stated: float
    top: float
    at: Callable[[Floats], Floats]  # its value at a score
    halved: States | None  # the states with half the stated value; None if it is no vital rate
    sites: Bools  # where it holds
    cells: tuple[Cell, ...]


@dataclass(frozen=True, eq=False)
class ParameterUncertainty:
    each: tuple[UncertainParameter, ...]
    states: States  # at the stated values
    bare: bool  # a matrix, whose entries are survival times moves, or fertility times offspring

    @property
    def blocks(self) -> int:
        return self.each[-1].block + 1

    @cached_property
    def constants(self) -> dict[str, list[int]]:
        """The places in `each` of the numbers that are no vital rates, by key."""
        found: dict[str, list[int]] = {}
        for number, each in enumerate(self.each):
            if each.halved is None:
                found.setdefault(each.key, []).append(number)
        return found

    def draws(self, key: str, site: int) -> bool:
        return any(self.each[number].sites[site] for number in self.constants.get(key, ()))

    def at_sites(self, key: str, values: Floats, elsewhere: Floats) -> Floats:
        """Return a constant's draws, as [run, site]."""
        drawn = np.zeros((len(values), len(self.each[0].sites))) + elsewhere
        for number in self.constants[key]:
            drawn[:, self.each[number].sites] = values[:, [number]]
        return drawn

    def stated(self, key: str) -> Floats:
        """Return by site a constant's stated value where it is drawn, and 1 elsewhere."""
        return np.asarray(self.at_sites(key, self._stated[None], np.ones(1))[0])

    @cached_property
    def _stated(self) -> Floats:
        return np.array([each.stated for each in self.each])

    @cached_property
    def _rates(self) -> list[int]:
        return [number for number, each in enumerate(self.each) if each.halved]

    def scores(self, entropies: Sequence[Sequence[int]], runs: int) -> Floats:
        """[run, block]: so many runs from each entropy. Impossible draws are made again.

        A block's stream goes by its key, so that an option may add or drop other blocks.
        """
        keys = {each.block: each.stream for each in self.each}
        scores, attempt = np.zeros((len(entropies), runs, self.blocks)), 0
        wanted = np.ones((len(entropies), runs), dtype=bool)
        while wanted.any():
            for entropy, own, again in zip(entropies, scores, wanted, strict=True):
                for block, key in keys.items() if again.any() else ():
                    rng = np.random.default_rng([attempt, zlib.crc32(key.encode()), *entropy])
                    own[again, block] = rng.standard_normal(runs)[again]
            wanted[wanted] = self.impossible(self.values(scores[wanted]))
            attempt += 1
        return scores.reshape(-1, self.blocks)

    def values(self, scores: Floats) -> Floats:
        """Turn the scores into the values of the parameters, as [run, parameter]."""
        return np.column_stack([each.at(scores[:, each.block]) for each in self.each])

    def impossible(self, values: Floats) -> Bools:
        """[run]: several causes of death, or entries of a column, may together pass 1."""
        survival = self._linear("survival", values)
        broken = ((survival < -_DUST) | (survival > 1 + _DUST)).any(axis=(1, 2))
        return np.asarray(broken | (values > [each.top for each in self.each]).any(axis=1))

    def rate(self, name: str, values: Floats) -> Floats:
        """[run, state, type]. The bounds only take off rounding error."""
        return np.clip(self._linear(name, values), 0, np.inf if name == "fertility" else 1)

    def flow(self, name: Flow, values: Floats, state: int) -> Floats:
        """[run, to, from], of a flow that the draws reach."""
        usual: Floats = getattr(self.states[state], name)
        flow = np.tensordot(self._shifts(values), self._slopes[name][:, state], 1)
        flow = np.maximum(self._tabled(name, self.states)[state] + flow, 0)
        if not self.bare:
            return np.asarray(flow)
        size = flow.sum(axis=1, keepdims=True)
        return np.where(size > 0, flow / np.where(size > 0, size, 1), usual)

    def reaches(self, name: str) -> bool:
        """Whether any draw changes this rate or flow."""
        return name in self._reached

    @cached_property
    def types_reached(self) -> dict[str, Bools]:
        """Say whether any draw changes each vital rate, as [state, type]."""
        return {name: np.abs(self._slopes[name]).max(axis=0, initial=0) > _DUST for name in RATES}

    def with_states(self, change: Callable[[States], States]) -> "ParameterUncertainty":
        each = tuple(replace(u, halved=u.halved and change(u.halved)) for u in self.each)
        return replace(self, each=each, states=change(self.states))

    def _shifts(self, values: Floats) -> Floats:
        return np.asarray((values - self._stated)[:, self._rates])

    def _linear(self, name: str, values: Floats) -> Floats:
        change = np.tensordot(self._shifts(values), self._slopes[name], 1)
        return np.asarray(self._tabled(name, self.states) + change)

    def _tabled(self, name: str, states: States) -> Floats:
        size = _SIZED_BY.get(name) if self.bare else None
        return np.array([getattr(s, name) * (getattr(s, size) if size else 1) for s in states])

    @cached_property
    def _reached(self) -> set[str]:
        return {
            name
            for name in (*RATES, *_SIZED_BY)
            for each in self.each
            for probe, state in zip(each.halved or (), self.states, strict=False)
            if np.abs(getattr(probe, name) - getattr(state, name)).max() > _DUST * each.stated
        }

    @cached_property
    def _slopes(self) -> dict[str, Floats]:
        """The slope of each rate or flow on each vital rate, as [vital rate, state, ...]."""
        slopes = {}
        for name in {*RATES, *self._reached}:
            usual = self._tabled(name, self.states)
            slopes[name] = np.array(
                [
                    (usual - self._tabled(name, each.halved)) * 2 / each.stated
                    for each in self.each
                    if each.halved
                ]
            ).reshape(-1, *usual.shape)
        return slopes

"""Exact moments of next year's animals, given each one's class, quantiles and mate."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from matrix.fates import Fates
from matrix.forecasts.one_step import (
    PARTS,
    OneStep,
    brood_moments,
    each_animal,
    kept_share,
    quota_effect,
    quota_is_late,
    quota_rule,
    quota_share,
)
from matrix.processes.heterogeneity import own_rate
from matrix.theory import Theory
from matrix.year import by_state, fates
from scenario.arrays import Bools, Floats, Ints
from scenario.resolve.environment.draws import EnvironmentDraws
from scenario.resolve.life_cycle import LifeCycle
from scenario.sections.individuals import LIFELONG, LifelongRate


@dataclass(frozen=True)
class Individuals:
    """One census of several runs, with an entry for each animal."""

    run: Ints
    type: Ints
    quantiles: Ints  # [animal, survival or breeding]
    mated: Bools
    kinship: Floats  # with the mate
    shared_lethals: Ints

    def __getitem__(self, chosen: Any) -> "Individuals":
        return Individuals(*(values[chosen] for values in vars(self).values()))


def one_step_given(
    theory: Theory,
    step: int,
    weather: EnvironmentDraws,
    census: NDArray[np.integer],
    animals: Individuals,
    group: Ints,
    groups: int,
) -> OneStep:
    """As `one_step`, with a row for each group. Each cumulant is a sum over its animals."""
    life, counts = theory.life, census.astype(float)
    cumulants, deaths = np.zeros((3, len(PARTS), groups)), np.zeros((groups, life.types.sites))
    at_home = np.zeros((groups, len(life.types) * bool(life.routes)))
    decisions = np.zeros((groups, len(life.formulas.decisions)))
    for rows, its_weather in by_state(theory, weather):
        year = fates(theory, step, its_weather, counts[rows], mates_known=True)
        place = np.full(len(census), -1)
        place[rows] = np.arange(len(counts[rows]))
        chosen = place[animals.run] >= 0
        some, into = animals[chosen], group[chosen]
        own = _Own(life, year, some, place[some.run], len(counts[rows]))
        advances = own.of(year.leslie) * own.rate("survival", some.type)
        breeds = own.of(year.reaches_breeding) if year.breeds_first else advances
        late, still = quota_is_late(life, step)[some.type], own.of(year.unchanged)
        each, gains = each_animal(own.brood(), breeds, advances, still, late)
        for index in np.ndindex(cumulants.shape[:2]):
            cumulants[index] += np.bincount(into, each[index[1]][index[0]], groups)
        for rule in np.flatnonzero(life.hunting.by_quota):
            under, share = quota_rule(life, step) == rule, own.of(quota_share(life, step, year))
            others = np.maximum(counts @ under - 1, 1)[some.run]
            for part, gain in enumerate(gains):
                effect = quota_effect(gain, share) * under[some.type] / np.sqrt(others)
                cumulants[1, part] -= np.bincount(into, effect, groups) ** 2
                cumulants[1, part] += np.bincount(into, effect**2, groups)
        if life.causes.names:
            dying = (own.of(year.leslie) - advances) * life.causes.applies[some.type]
            np.add.at(deaths, (into, life.types.site[some.type]), dying)
        if life.routes:
            made = np.broadcast_to(year.decisions, (own.rows, decisions.shape[1]))
            decisions[into] = made[own.row]
            for type, number in own.left_at_home(advances, breeds):
                np.add.at(at_home, (into, type), number)
    return OneStep.of(life, cumulants, deaths, at_home, decisions, None)


@dataclass(frozen=True)
class _Own:
    """A year's fates, read for each animal. `row` is its run's place among the year's `rows`."""

    life: LifeCycle
    year: Fates
    animals: Individuals
    row: Ints
    rows: int

    def of(self, values: Floats, type: Ints | None = None) -> Floats:
        table = np.broadcast_to(values, (self.rows, len(self.life.types)))
        return np.asarray(table[self.row, self.animals.type if type is None else type])

    def rate(self, rate: LifelongRate, type: Ints) -> Floats:
        this_year, spread = self.of(getattr(self.year, rate), type), self.life.lifelong.get(rate)
        if spread is None:
            return this_year
        usual = spread.at(type, self.animals.quantiles[:, LIFELONG.index(rate)])
        return own_rate(this_year, usual, spread.mean[type])

    def brood(self) -> list[Floats]:
        """E[Y^r] for r = 0 to 4."""
        raw = np.zeros((4, len(self.row)))
        for type, chance in self._at_breeding():
            kept = self.of(kept_share(self.year), type) * self._viability()
            raw += (
                np.array(
                    brood_moments(self._breeding(type), kept, self.year.cycle.factorial[:, type])
                )
                * chance
            )
        return [np.ones(1), *raw]

    def left_at_home(self, advances: Floats, breeds: Floats) -> Iterator[tuple[Ints, Floats]]:
        """Types, and how many of them each animal is expected to leave before any disperses."""
        year, types = self.year, self.animals.type
        yield types, self.of(year.unchanged)
        for type, chance in self._ways(year.cycle.moves, types):
            yield type, advances * chance
        for type, chance in self._at_breeding():
            litter = year.cycle.factorial[0, type] * self.of(year.kept, type) * self._viability()
            for young, share in self._ways(year.counted_offspring(), type):
                yield young, breeds * chance * self._breeding(type) * litter * share

    def _at_breeding(self) -> Iterator[tuple[Ints, Floats]]:
        if self.year.breeds_first:
            return iter([(self.animals.type, np.ones(1))])
        return self._ways(self.year.cycle.moves, self.animals.type)

    def _ways(self, flow: Floats, types: Ints) -> Iterator[tuple[Ints, Floats]]:
        """Each type that a flow may lead to, with its chance; mostly there is one."""
        usual = flow if flow.ndim == 2 else flow.mean(axis=0)
        flow = np.broadcast_to(flow, (self.rows, *usual.shape))
        for ways in np.argsort(-usual, axis=0)[: np.count_nonzero(usual, axis=0).max()]:
            yield ways[types] + self.life.types.first[types], flow[self.row, ways[types], types]

    def _breeding(self, type: Ints) -> Floats:
        return self.rate("breeding", type) * (self.animals.mated if self.life.mating else True)

    def _viability(self) -> Floats:
        """A newborn lives at exp(-B F) (3/4)^shared of the usual rate."""
        if not (genetics := self.life.genetics):
            return np.ones(1)
        load = self.of(self.year.constants.lethal_equivalents) * (1 - genetics.lethal_share)
        shared = self.animals.shared_lethals * (genetics.lethals > 0)
        return np.asarray(np.exp(-load * self.animals.kinship) * 0.75**shared)

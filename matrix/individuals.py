"""Exact moments of next year's animals, given each one's class, quantiles and mate."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from matrix.fates import Fates
from matrix.heterogeneity import own_rate
from matrix.one_step import PARTS, OneStep, brood_moments, each_animal, kept_share, quota_effect
from matrix.theory import Theory
from matrix.year import by_state, fates
from scenario.arrays import Bools, Floats, Ints
from scenario.resolve.life_cycle import LifeCycle
from scenario.resolve.weather import Weather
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
    weather: Weather,
    census: NDArray[np.integer],
    animals: Individuals,
    group: Ints,
    groups: int,
) -> OneStep:
    """As `one_step`, with a row for each group. Each cumulant is a sum over its animals."""
    life, counts = theory.life, census.astype(float)
    cumulants, deaths = np.zeros((3, len(PARTS), groups)), np.zeros(groups)
    for rows, its_weather in by_state(theory, weather):
        year = fates(theory, step, its_weather, counts[rows], mates_known=True)
        place = np.full(len(census), -1)
        place[rows] = np.arange(len(counts[rows]))
        chosen = place[animals.run] >= 0
        some, into = animals[chosen], group[chosen]
        own = _Own(life, year, some, place[some.run], len(counts[rows]))
        advances = own.of(year.leslie) * own.rate("survival", some.type)
        breeds = own.of(year.reaches_breeding) if year.breeds_first else advances
        each, gains = each_animal(
            own.brood(), breeds, advances, own.of(year.unchanged), year.harvested_breed
        )
        for index in np.ndindex(cumulants.shape[:2]):
            cumulants[index] += np.bincount(into, each[index[1]][index[0]], groups)
        for rule in np.flatnonzero(life.hunting.by_quota):
            under = life.hunting.rule[step] == rule
            others = np.maximum(counts @ under - 1, 1)[some.run]
            for part, gain in enumerate(gains):
                effect = (
                    quota_effect(gain, own.of(year.harvest)) * under[some.type] / np.sqrt(others)
                )
                cumulants[1, part] -= np.bincount(into, effect, groups) ** 2
                cumulants[1, part] += np.bincount(into, effect**2, groups)
        deaths += np.bincount(
            into, (own.of(year.leslie) - advances) * life.causes.applies[some.type], groups
        )
    return OneStep.of(life, cumulants, deaths, None)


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
        """E[Y^r] for r = 0 to 4. A newborn lives at exp(-B F) (3/4)^shared of the usual rate."""
        life, year, animals = self.life, self.year, self.animals
        viable = np.ones(len(animals.type))
        if genetics := life.genetics:
            load = self.of(year.constants.lethal_equivalents) * (1 - genetics.lethal_share)
            viable = np.exp(-load * animals.kinship)
            viable *= 0.75 ** (animals.shared_lethals * (genetics.lethals > 0))
        mated = animals.mated if life.mating else True
        moves = np.eye(len(life.types)) if year.breeds_first else year.cycle.moves
        raw = np.zeros((4, len(viable)))
        # Each way that an animal can take before it breeds; most have one.
        usual = moves if moves.ndim == 2 else moves.mean(axis=0)
        moves = np.broadcast_to(moves, (self.rows, *usual.shape))
        for ways in np.argsort(-usual, axis=0)[: np.count_nonzero(usual, axis=0).max()]:
            type = ways[animals.type]
            kept = self.of(kept_share(year), type) * viable
            moments = brood_moments(
                self.rate("breeding", type) * mated, kept, year.cycle.factorial[:, type]
            )
            raw += np.array(moments) * moves[self.row, type, animals.type]
        return [np.ones(1), *raw]

"""The long run of a life cycle at low density: its mean matrix, and what chance takes from it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from matrix.algebra.eigen import growth_rate, perron_vectors, without_lingering_males
from matrix.asymptotics.yields import LowDensity
from matrix.fates import Fates
from matrix.forecasts.moments import affordable
from matrix.processes.formulas import Stops
from matrix.processes.packs import status_shares
from matrix.theory import Theory
from matrix.year import by_state, natural_fates
from matrix.years import Years
from scenario.arrays import Floats
from scenario.flows import blocks, whole
from scenario.resolve.life_cycle import LifeCycle

_CHAINS, _BURN_IN, _YEARS = 400, 200, 800
_SAMPLED_YEARS = 20_000


@dataclass(frozen=True)
class StochasticGrowth:
    """The long-run mean of log growth, log lambda_s."""

    simulated: float
    low: float  # of its 95% interval, from independent chains
    high: float
    tuljapurkar: float | None  # log lambda - tau^2 / (2 lambda^2), for independent years
    tau_squared: float | None  # the variance of v' A u over years, with u . v = 1


class LongRun:
    """Parameters are as stated, covariates at their centre, and packs at the matched matrix.

    Formulas keep the values that they have at the start.
    """

    def __init__(
        self, life: LifeCycle, years: Years | None = None, stops: Stops = "always"
    ) -> None:
        self.theory = Theory(
            replace(life, environment=replace(life.environment.known, covariates=())),
            stops,
        )
        self.years = years or self.theory.years

    def _each(self, years: Years) -> Iterator[tuple[Floats, Fates]]:
        for rows, weather in by_state(self.theory, years.weather):
            yield years.weights[rows], natural_fates(self.theory, 0, weather)

    def kinds(self) -> list[Fates]:
        return [year for _, year in self._each(self.years)]

    def matrices(self) -> tuple[Floats, Floats]:
        """The mean U and F by class, with no harvest."""
        _, year = next(self._each(self.years))
        survival, fertility = (year.moved_on(whole(flow)) for flow in self._flows())
        return self.theory.by_class(survival), self.theory.by_class(fertility)

    def of_an_average_site(self) -> tuple[Floats, Floats]:
        """The same by the classes of one site, with no dispersal."""
        types, shares = self.theory.life.types, status_shares(self.theory.life)
        merge = np.eye(types.classes_each)[:, types.class_of[: types.each]]
        survival, fertility = merge @ blocks(self._flows() * shares).mean(axis=1) @ merge.T
        return survival, fertility

    def _flows(self) -> Floats:
        parts = [[_mean(w, m) for m in year.flows()] for w, year in self._each(self.years)]
        return np.asarray(np.sum(parts, axis=0))

    def harvested_growth_rate(self) -> float | None:
        """Lambda under the harvest; None unless that is by rates that never change."""
        life = self.theory.life
        hunting = life.hunting
        if not (hunting.exists and hunting.by_steady_rates):
            return None
        return LowDensity(life, self.years).growth_rate(hunting.rate[0])

    @cached_property
    def _vectors(self) -> tuple[float, Floats, Floats] | None:
        projection = without_lingering_males(
            np.add(*self.matrices()), self.theory.life.types.male_class
        )
        vectors = perron_vectors(projection)
        if vectors is None:
            return None
        return (
            growth_rate(projection),
            self.theory.deal @ vectors[0],
            vectors[1] @ self.theory.life.types.merge,
        )

    def demographic_variance(self) -> float | None:
        """sum_j u_j v' V_j v: the variance that one average animal adds to reproductive value."""
        if self.theory.life.obstacle or not (
            affordable(self.theory.life) and (found := self._vectors)
        ):
            return None
        _, stable, value = found
        covariance = sum(
            _mean(w, year.demographic_covariance(stable))
            for w, year in self._each(self._varied_years())
        )
        return max(
            float(value @ covariance @ value), 0.0
        )  # 0 but for rounding where fates are certain

    def _varied_years(self) -> Years:
        if self.years.exact:
            return self.years
        size = min(_SAMPLED_YEARS, 10**7 // len(self.theory.life.types) ** 2 + 100)
        environment = self.theory.life.environment
        settled = replace(
            environment, process=replace(environment.process, first=environment.state_chances)
        )
        weather = settled.draw([0], range(size), 1)[:, 0]
        return Years(weather, np.full(size, 1 / size), exact=False)

    def stochastic_growth(self, entropy: Sequence[int]) -> StochasticGrowth | None:
        """None in a constant environment, and where some run of years leaves no animal at all."""
        if not self.theory.life.environment.random or (chains := self._log_growth(entropy)) is None:
            return None
        mean, reach = float(chains.mean()), 1.96 * float(chains.std(ddof=1)) / math.sqrt(_CHAINS)
        approximation = spread = None
        if self.theory.life.environment.independent_years and (found := self._vectors):
            root, stable, value = found
            spread = math.fsum(
                float(weights @ (np.add(*year.following(stable)) @ value - root) ** 2)
                for weights, year in self._each(self._varied_years())
            )
            approximation = math.log(root) - spread / (2 * root**2)
        return StochasticGrowth(mean, mean - reach, mean + reach, approximation, spread)

    def _log_growth(self, entropy: Sequence[int]) -> Floats | None:
        life = self.theory.life
        shares = np.full((_CHAINS, len(life.types)), 1 / len(life.types))
        logs = np.zeros(_CHAINS)
        years = life.environment.draw(entropy, range(_CHAINS), _BURN_IN + _YEARS)
        for step in range(_BURN_IN + _YEARS):
            for rows, weather in by_state(self.theory, years[:, step]):
                year = natural_fates(self.theory, 0, weather)
                shares[rows] = np.add(*year.following(shares[rows]))
            shares[:, life.types.male] = 0  # growth is the females'
            growth = shares.sum(axis=1)
            if not growth.all():
                return None
            shares /= growth[:, None]
            logs += np.log(growth) * (step >= _BURN_IN)
        return logs / _YEARS


def _mean(weights: Floats, matrices: Floats) -> Floats:
    return np.asarray((weights[:, None, None] * matrices).sum(axis=0))

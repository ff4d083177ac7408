"""The chances of what can happen to one animal of each type in one year.

Every projection, moment and generating function on the matrix side is built from these.
Arrays are [..., type]; leading axes (runs, environments, harvest policies) broadcast.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from matrix.theory import Cycle, Theory
from scenario.arrays import Bools, Floats, Ints
from scenario.resolve.climate import Weather
from scenario.resolve.life_cycle import LifeCycle

_ZERO, _ONE = np.zeros(1), np.ones(1)


@dataclass(frozen=True)
class Fates:
    cycle: Cycle
    breeds_first: bool
    survival: Floats  # given a Leslie year
    breeding: Floats
    kept: Floats  # recruits for each newborn of the cycle's litter, before any harvest
    harvest: Floats
    leslie: Floats  # escapes the harvest and lives an ordinary year
    unchanged: Floats  # Jensen's third fate
    young_harvest: Floats
    harvested_breed: bool = False

    @property
    def advances(self) -> Floats:
        return self.leslie * self.survival

    @property
    def reaches_breeding(self) -> Floats:
        if not self.breeds_first:
            return self.advances
        return self.leslie + self.harvest if self.harvested_breed else self.leslie

    @property
    def fecundity(self) -> Floats:
        """Mean young of a female at the breeding season, by the type she has then."""
        return np.asarray(self.breeding * self.kept * self.cycle.factorial[0])

    @property
    def brood_pairs(self) -> Floats:
        """Their second factorial moment."""
        return np.asarray(self.breeding * self.kept**2 * self.cycle.factorial[1])

    def mothers(self, counts: Floats) -> Floats:
        mothers = counts * self.reaches_breeding
        return mothers if self.breeds_first else mothers @ self.cycle.moves.T

    def young(self, counts: Floats) -> Floats:
        """Before any harvest of young of the year."""
        return (self.mothers(counts) * self.fecundity) @ self.cycle.offspring.T

    def survivors(self, counts: Floats) -> Floats:
        return (counts * self.advances) @ self.cycle.moves.T + counts * self.unchanged

    def recruits(self, counts: Floats) -> Floats:
        return self.young(counts) * (1 - self.young_harvest)

    def take(self, counts: Floats) -> Floats:
        """The expected yield, H n + Hy F n."""
        take = (counts * self.harvest).sum(axis=-1)
        if self.young_harvest.any():
            take = take + (self.young(counts) * self.young_harvest).sum(axis=-1)
        return np.asarray(take)

    def counted_offspring(self) -> Floats:
        """[..., young, mother]: the chance that a recruit is counted, as each type."""
        return self.cycle.offspring * (1 - self.young_harvest)[..., :, None]

    def matrices(self) -> tuple[Floats, Floats]:
        """U and F, as [..., to, from]."""
        moves = self.cycle.moves * self.advances[..., None, :]
        births = self.counted_offspring() * self.fecundity[..., None, :]
        stays = np.eye(len(self.cycle.moves)) * self.unchanged[..., None, :]
        if self.breeds_first:
            return moves + stays, births * self.reaches_breeding[..., None, :]
        return moves + stays, births @ moves

    def scatter(self, counts: Floats) -> Floats:
        """sum_j n_j V_j, where V_j is the covariance of what one animal contributes."""
        projection = np.add(*self.matrices())
        offspring = self.counted_offspring()
        births = offspring * self.fecundity[..., None, :]
        survivors = self.cycle.moves * (counts * self.advances)[..., None, :]
        if self.breeds_first:
            with_own_young = survivors @ births.mT
        else:
            with_own_young = survivors.sum(axis=-1)[..., None] * births.mT
        siblings = (
            (self.mothers(counts) * self.brood_pairs)[..., None, :] * offspring @ offspring.mT
        )
        weighted = projection * counts[..., None, :]
        with_itself = weighted.sum(axis=-1)[..., None] * np.eye(counts.shape[-1])
        second = with_itself + siblings + with_own_young + with_own_young.mT
        return np.asarray(second - weighted @ projection.mT)


def by_state(theory: Theory, weather: Weather) -> Iterator[tuple[Bools | slice, Weather]]:
    """Split rows of weather so that each part has one state, as `fates` needs."""
    if not theory.life.climate.random and weather.step is None:
        yield slice(None), theory.life.climate.calm()
        return
    if len(theory.cycles) == 1 and weather.state.size:
        yield slice(None), weather
        return
    for state in np.unique(weather.state):
        rows = weather.state == state
        yield rows, weather[rows]


def natural_fates(theory: Theory, step: int, weather: Weather) -> Fates:
    """At low density and with no harvest."""
    state, climate = int(weather.state.flat[0]), theory.life.climate
    rates, usual = climate.rates(weather, step), climate.states[state].fertility
    return Fates(
        theory.cycles[state],
        theory.life.breeds_first,
        survival=rates.survival,
        breeding=rates.breeding,
        kept=rates.newborn_survival * (rates.fertility / np.where(usual > 0, usual, 1)),
        harvest=_ZERO,
        leslie=_ONE,
        unchanged=_ZERO,
        young_harvest=_ZERO,
    )


def fates(
    theory: Theory,
    step: int,
    weather: Weather,
    counts: Floats,
    *,
    literal: bool = False,
    rule_rates: Floats | None = None,
    shares: Floats | None = None,
) -> Fates:
    """The year's fates given a census.

    `literal` keeps the matrix equation as written: no mate is needed, and Jensen's chances may be
    negative. `rule_rates` [..., rule] replaces the harvest rules' rates; `shares` says what
    share each rule took, where that is already known.
    """
    life = theory.life
    total = np.einsum("...t->...", counts)[..., None]
    year = _crowded(life, natural_fates(theory, step, weather), total)
    if life.scenario.needs_mate and not literal:
        has_male = (counts @ (life.mature & life.types.male) > 0)[..., None]
        year = replace(year, breeding=year.breeding * has_male)
    unhunted = year
    if life.hunting.exists:
        if shares is None:
            young = year.young(counts) if life.hunting.quota_takes_young else None
            shares = _shares(life, step, counts, young, rule_rates)
        year = _hunted(life, step, year, shares)
    if life.density_model == "jensen":
        return _jensen(year, unhunted, counts, total / life.capacity, literal)
    return year


def _crowded(life: LifeCycle, year: Fates, total: Floats) -> Fates:
    density = life.scenario.density
    if density is None or density.strength is None:
        return year
    pressure = density.strength * total
    factor = np.exp(-pressure) if density.model == "ricker" else 1 / (1 + pressure)
    if density.acts_on == "survival":
        return replace(year, survival=year.survival * factor)
    return replace(year, kept=year.kept * factor)


def by_rule(counts: Floats, rule: Ints, rules: int) -> Floats:
    """[..., rule]: the animals under each."""
    return counts @ np.eye(rules)[rule]


def _shares(
    life: LifeCycle, step: int, counts: Floats, young: Floats | None, rates: Floats | None
) -> Floats:
    """[..., rule]: the share taken. That of a quota is quota / stock, and at most everything."""
    hunting = life.hunting
    shares = hunting.rate[step] if rates is None else rates
    if hunting.by_quota.any():
        rules = len(hunting.by_quota)
        stock = by_rule(counts, hunting.rule[step], rules)
        if young is not None:
            stock = stock + by_rule(young, hunting.young_rule[step], rules)
        needed = np.minimum(hunting.quota[step], stock) / np.where(stock > 0, stock, np.inf)
        shares = np.where(hunting.by_quota, needed, shares)
    if hunting.threshold:
        shares = shares * (counts.sum(axis=-1, keepdims=True) >= hunting.threshold)
    return np.asarray(shares)


def _hunted(life: LifeCycle, step: int, year: Fates, shares: Floats) -> Fates:
    hunting = life.hunting
    harvest = shares[..., hunting.rule[step]]
    spared, survival = 1 - harvest, year.survival
    if hunting.compensation:
        overall = np.minimum(survival * (1 - (1 - hunting.compensation) * harvest), spared)
        survival = overall / np.where(spared > 0, spared, 1)
    young = shares[..., hunting.young_rule[step]] if hunting.after_breeding else _ZERO
    return replace(
        year,
        survival=survival,
        harvest=harvest,
        leslie=spared,
        young_harvest=young,
        harvested_breed=hunting.after_breeding,
    )


def _jensen(year: Fates, unhunted: Fates, counts: Floats, fullness: Floats, literal: bool) -> Fates:
    """n' = (1 - D - h) n + D M n, with D = 1 - N/K."""
    room, spared = 1 - fullness, 1 - year.harvest
    if literal:
        return replace(year, leslie=room, unchanged=spared - room)
    leslie = np.minimum(np.maximum(room, 0), spared)
    unchanged = spared - leslie
    if (room < 0).any():
        # Above K, remove as many as the equation's total would lose.
        growth = unhunted.survivors(counts) + unhunted.recruits(counts) - counts
        excess = -room * growth.sum(axis=-1, keepdims=True)
        left = (spared * counts).sum(axis=-1, keepdims=True)
        removal = np.clip(excess / np.where(left > 0, left, np.inf), 0, 1)
        unchanged = unchanged * (1 - removal * (room < 0))
    return replace(year, leslie=leslie, unchanged=unchanged)


def outside_jensen(life: LifeCycle, counts: NDArray[np.integer], totals: Ints) -> Bools:
    """[run, step]: whether Jensen's equation asks a negative chance of some animal counted."""
    fullness = totals / life.capacity
    outside = fullness > 1
    for step in range(counts.shape[1] if life.hunting.exists else 0):
        census = counts[:, step].astype(float)
        harvest = _shares(life, step, census, None, None)[..., life.hunting.rule[step]]
        outside[:, step] |= ((harvest > fullness[:, [step]] + 1e-12) & (census > 0)).any(axis=1)
    return outside

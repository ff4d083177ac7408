"""Deterministic projection by the Leslie or Jensen equation, and Miller's noise on top of it."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from matrix.fates import Fates
from matrix.processes.density import capped
from matrix.processes.dispersal import translocated
from matrix.processes.measures import mean_readings
from matrix.processes.releases import mean_released
from matrix.theory import Theory
from matrix.year import by_state, fates
from matrix.years import Years
from scenario.arrays import Bools, Floats, Ints
from scenario.resolve.environment.draws import EnvironmentDraws
from scenario.resolve.life_cycle import LifeCycle

NEGATIVE = -1e-9  # below this a class count is no rounding error


@dataclass(frozen=True)
class Trajectory:
    counts: Floats  # [census, type]
    harvested: Floats  # [census]: since the census before
    held: Ints  # [formula]: the years in which it left its range

    @property
    def total(self) -> Floats:
        return np.asarray(self.counts.sum(axis=1))


def advance(
    theory: Theory,
    step: int,
    years: Years,
    counts: Floats,
    rule_rates: Floats | None = None,
    past: Sequence[Floats] = (),
    seen: list[Fates] | None = None,
) -> tuple[Floats, Floats]:
    """Next year's counts [..., type] and the yield, by the literal equation, on average.

    `past` holds the earlier censuses, for measures with a lag. The fates are added to `seen`.
    """
    life = theory.life
    following, take = np.zeros(counts.shape), np.zeros(counts.shape[:-1])
    now = counts[..., None, :]  # an axis for the kinds of year
    rates = None if rule_rates is None else rule_rates[..., None, :]
    if not life.environment.random:
        now, rates = counts, rule_rates
    elif life.formulas.longest_lag:
        past = [each[..., None, :] for each in past]
    for rows, weather in by_state(theory, years.weather):
        year = fates(
            theory, step, _read(life, weather, now, past), now, literal=True, rule_rates=rates
        )
        if seen is not None:
            seen.append(year)
        after = capped(life, step, *_before_the_ceiling(life, step, year, now))
        if not life.environment.random:
            return after, year.take(now)
        weights = years.weights[rows]
        following += np.einsum("...yt,y->...t", after, weights)
        if life.hunting.exists:
            take += (year.take(now) * weights).sum(axis=-1)
    return following, take


def _read(
    life: LifeCycle, weather: EnvironmentDraws, counts: Floats, past: Sequence[Floats]
) -> EnvironmentDraws:
    if not life.formulas.longest_lag:
        return weather
    return replace(weather, readings=mean_readings(life, weather, counts, past))


def _before_the_ceiling(life: LifeCycle, step: int, year: Fates, counts: Floats) -> list[Floats]:
    """The older animals and the recruits."""
    older, recruits = translocated(life, year.decisions, *year.following(counts))
    return [older + mean_released(life, step, year.decisions), recruits]


def project(theory: Theory, years: Years | None = None) -> Trajectory:
    """n' = E[A(n) n] + r, over the kinds of year, with releases r.

    Under a Markov chain, n is followed given each year's state, which keeps the mean exact.
    A projection that overflows gives NaN or infinity from there on.
    """
    life, years = theory.life, years or theory.years
    counts, harvested = np.zeros((life.steps + 1, len(life.types))), np.zeros(life.steps + 1)
    counts[0] = life.founders.mean
    chances, following = life.environment.process.first, life.environment.process.following
    if following is None:
        chances, following, kinds = np.ones(1), np.ones((1, 1)), [years]
    else:
        kinds = [years.in_state(state) for state in range(len(chances))]
    given = np.tile(counts[0], (len(kinds), 1))  # the mean counts, given the year's state
    held = np.zeros(len(life.formulas.number), dtype=np.int64)
    with np.errstate(over="ignore", invalid="ignore"):
        for step in range(life.steps):
            past, seen = (
                list(counts[max(step - life.formulas.longest_lag, 0) : step]),
                list[Fates](),
            )
            year = partial(advance, theory, step, past=past, seen=seen)
            after, take = zip(*map(year, kinds, given), strict=True)
            held += _held(life, seen)
            counts[step + 1], harvested[step + 1] = chances @ after, chances @ take
            joint = following.T * chances
            chances = joint.sum(axis=1)
            given = joint @ after / np.where(chances > 0, chances, 1)[:, None]
    return Trajectory(counts, harvested, held)


def _held(life: LifeCycle, kinds: list[Fates]) -> Bools:
    """Say whether each formula left its range in any of these kinds of year."""
    held = np.zeros(len(life.formulas.number), dtype=bool)
    for year in kinds if life.formulas else ():
        for number, where in year.held.items():
            held[number] |= where.any()
        held = life.years_held(year.decisions.ravel()[: len(life.formulas.decisions)], held) > 0
    return held


def at_mean_rates(theory: Theory) -> Floats:
    """[census, type]: n' = ceiling(E[A] n), where `project` gives n' = E[ceiling(A n)]."""
    life, schedule = theory.life, theory.life.environment.process.schedule
    counts = [life.founders.mean]
    for step in range(life.steps):
        years = theory.years if schedule is None else theory.years.in_state(schedule[step])
        older, recruits = np.zeros((2, len(life.types)))
        for rows, weather in by_state(theory, years.weather):
            weather = _read(life, weather, counts[-1], counts[:-1])
            year = fates(theory, step, weather, counts[-1][None], literal=True)
            survivors, young = _before_the_ceiling(life, step, year, counts[-1])
            older += years.weights[rows] @ survivors
            recruits += years.weights[rows] @ young
        counts.append(capped(life, step, older, recruits))
    return np.array(counts)


def noisy_totals(theory: Theory, runs: int, rng: np.random.Generator) -> tuple[Floats, float]:
    """Totals [run, census] of n' = f(n) + e n, and the share of runs with a negative class.

    One normal e a year is shared by all classes (Miller et al. 2002, equation 5).
    """
    life, years = theory.life, theory.years
    assert life.additive_noise
    counts = np.tile(life.founders.mean, (runs, 1))
    totals, negative = [counts.sum(axis=1)], np.zeros(runs, dtype=bool)
    past = deque[Floats](maxlen=life.formulas.longest_lag)
    with np.errstate(over="ignore", invalid="ignore"):
        for step in range(life.steps):
            noise = rng.normal(0, life.additive_noise, (runs, 1))
            after = advance(theory, step, years, counts, past=past)[0] + noise * counts
            past.append(counts)
            counts = after
            negative |= (counts < NEGATIVE).any(axis=1)
            totals.append(counts.sum(axis=1))
    return np.column_stack(totals), float(negative.mean())

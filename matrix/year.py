"""One year in theory: the processes, in order, turn the vital rates into fates."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from matrix.fates import ALWAYS, NEVER, Fates
from matrix.processes.density import density_dependent, jensen
from matrix.processes.formulas import FormulaYear
from matrix.processes.harvest import allowed, hunted, shares_taken
from matrix.processes.heterogeneity import by_quality
from matrix.processes.mating import mates_limit, share_mated
from matrix.processes.measures import mean_readings
from matrix.theory import Theory
from scenario.arrays import Bools, Floats
from scenario.flows import for_types, site_sums
from scenario.resolve.environment.draws import EnvironmentDraws


def by_state(
    theory: Theory, weather: EnvironmentDraws
) -> Iterator[tuple[Bools | slice, EnvironmentDraws]]:
    """Split rows of weather so that each part has one state, as `fates` needs."""
    if not theory.life.environment.random and weather.step is None:
        yield slice(None), replace(theory.life.environment.calm(), readings=weather.readings)
        return
    if len(theory.cycles) == 1 and weather.state.size:
        yield slice(None), weather
        return
    order = theory.life.environment.process.state_order  # so that an option draws as its base does
    for state in sorted(np.unique(weather.state), key=order.__getitem__ if order else None):
        rows = weather.state == state
        yield rows, weather[rows]


def natural_fates(
    theory: Theory, step: int, weather: EnvironmentDraws, counts: Floats | None = None
) -> Fates:
    """Return the year's fates at low density and with no harvest.

    Formulas take the weather's readings, or else the means at these counts or at the start.
    """
    life, state = theory.life, int(weather.state.flat[0])
    rates, usual = life.environment.rates(weather, step), life.environment.states[state].fertility
    decisions, held = np.zeros(0), {}
    if life.formulas:
        census = life.founders.mean if counts is None else counts
        readings = weather.readings or mean_readings(life, weather, census)
        year = FormulaYear(life, step, weather, readings, theory.stops)
        rates, decisions, held = year.rates(rates), year.decisions(), year.held
    return Fates(
        theory.cycle(weather, decisions),
        theory.life.breeds_first,
        theory.life.constants(weather, step),
        survival=rates.survival,
        breeding=rates.breeding,
        kept=rates.newborn_survival * (rates.fertility / np.where(usual > 0, usual, 1)),
        harvest=NEVER,
        leslie=ALWAYS,
        unchanged=NEVER,
        young_harvest=NEVER,
        late_harvest=NEVER,
        decisions=decisions,
        held=held,
    )


def fates(
    theory: Theory,
    step: int,
    weather: EnvironmentDraws,
    counts: Floats,
    *,
    literal: bool = False,
    rule_rates: Floats | None = None,
    shares: Floats | None = None,
    mates_known: bool = False,
) -> Fates:
    """The year's fates given a census.

    `literal` keeps the matrix equation as written: only a limit on mates can cost births, and
    Jensen's chances may be negative. `rule_rates` [..., rule] replaces the harvest rules' rates.
    `shares` says what share each rule took, and `mates_known` that the caller sees to who has a
    mate, where that is already settled.
    """
    life = theory.life
    sites, types = life.types.sites, len(life.types)
    total = site_sums(counts, sites)
    year = density_dependent(life, natural_fates(theory, step, weather, counts), total)
    if life.needs_mate and not literal:
        has_male = site_sums(counts * (life.mature & life.types.male), sites) > 0
        year = replace(year, breeding=year.breeding * for_types(has_male, types))
    unhunted = year

    def own(year: Fates) -> Fates:
        year = by_quality(life, year)
        if mates_known or not mates_limit(life):
            return year
        return replace(year, breeding=year.breeding * share_mated(life, counts))

    if life.hunting.exists:
        if shares is None:
            young = own(year).young if life.hunting.quota_takes_young else None
            limits = allowed(life, step, year.decisions, rule_rates, drawn=bool(weather.parameters))
            shares = shares_taken(life, step, counts, young, *limits)
        year = hunted(life, step, year, shares)
    if life.density_model == "jensen":
        year = jensen(year, unhunted, counts, total / year.constants.capacity, literal)
    return own(year)

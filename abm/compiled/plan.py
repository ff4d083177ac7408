"""From a life cycle to the tables that the compiled engine draws from."""

import numpy as np

from abm.compiled import layout
from abm.compiled.generator import CERTAIN
from abm.compiled.layout import AGE_SHIFT, PACK_SHIFT, Plan
from scenario.arrays import Floats, Ints
from scenario.errors import InputError
from scenario.limits import MAX_LITTER
from scenario.resolve.causes import incidence
from scenario.resolve.climate import Weather
from scenario.resolve.life_cycle import LifeCycle
from scenario.resolve.vital_rates import VitalRates
from scenario.sections.litter import Litter

_DENSITY = {
    None: layout.NO_DENSITY,
    "jensen": layout.JENSEN,
    "ceiling": layout.CEILING,
    "beverton-holt": layout.BEVERTON_HOLT,
    "ricker": layout.RICKER,
}
_TAIL = 1e-15  # of an unbounded litter that is left out, far below what a draw resolves


class AliasTables:
    """Walker's alias tables, end to end. Any distribution then costs one draw and no search."""

    def __init__(self) -> None:
        self.rows: list[tuple[int, int, int]] = [(0, 0, 0)]  # for types with no table
        self._known: dict[tuple[int, bytes], tuple[int, int]] = {}

    def add(self, chances: Floats, first: int = 0) -> tuple[int, int]:
        """Start and size of the table of outcomes first, first + 1, ..."""
        key = (first, chances.tobytes())
        if key not in self._known:
            self._known[key] = self._build(chances, first) if chances.any() else (0, 1)
        return self._known[key]

    def _build(self, chances: Floats, first: int) -> tuple[int, int]:
        possible = np.flatnonzero(chances)
        outcomes = (possible + first).tolist()
        heights = (chances[possible] / chances.sum() * len(possible)).tolist()
        rows = [(CERTAIN, outcome, outcome) for outcome in outcomes]
        short = [index for index, height in enumerate(heights) if height < 1]
        tall = [index for index, height in enumerate(heights) if height >= 1]
        while short and tall:
            low, high = short.pop(), tall.pop()
            rows[low] = (round(heights[low] * CERTAIN), outcomes[low], outcomes[high])
            heights[high] -= 1 - heights[low]
            (short if heights[high] < 1 else tall).append(high)
        self.rows += rows
        return len(self.rows) - len(rows), len(rows)


def litter_chances(litter: Litter, mean: float) -> tuple[int, Floats]:
    """Smallest size and the chances from there up; `mean` replaces a Poisson litter's own."""
    if litter.distribution not in ("poisson", "binomial", "negative-binomial"):
        return litter.table()
    from scipy import stats

    law = stats.poisson(mean)
    if litter.distribution == "binomial":
        law = stats.binom(*litter.binomial)
    elif litter.distribution == "negative-binomial":
        law = stats.nbinom(*litter.negative_binomial)
    low, high = law.ppf(_TAIL), law.isf(_TAIL)
    if not high <= MAX_LITTER:
        raise InputError(
            f"a litter with mean {mean:g} can pass the limit of {MAX_LITTER:,} young; "
            "use the count projection (`wildpop simulate --engine counts`)"
        )
    return int(low), np.asarray(law.pmf(np.arange(low, high + 1)))


def _type_tables(life: LifeCycle, rates: VitalRates, means: Floats, alias: AliasTables) -> Ints:
    rows = []
    litters = {
        (litter, mean): alias.add(*litter_chances(litter, mean)[::-1])
        for litter, mean in dict.fromkeys(zip(rates.litters, means, strict=True))
        if litter
    }
    for index, litter in enumerate(rates.litters):
        ways, young = np.flatnonzero(rates.moves[:, index]), np.flatnonzero(rates.offspring[:, index])
        rows.append(
            [
                ways[0] - index if len(ways) == 1 else 0,
                *alias.add(rates.moves[:, index]),
                *(litters[litter, means[index]] if litter else (0, 1)),
                *alias.add(rates.offspring[:, index]),
                young[0] if len(young) == 1 else -1,
                rates.fertile[index] if life.breeds_first else rates.fertile[ways].any(),
            ]
        )
    return np.array(rows, dtype=np.int64)


def _founders(life: LifeCycle) -> Ints:
    founders, aged = life.founders, np.arange(len(life.types)) + (life.types.age << AGE_SHIFT)
    rows = [(aged[type] + (pack << PACK_SHIFT), count, 0) for type, pack, count in founders.groups]
    rows += [(aged[t], count, founders.brother) for t, count in enumerate(founders.unsexed) if count]
    return np.array(rows, dtype=np.int64).reshape(-1, 3)


def plan_of(life: LifeCycle, limit: int) -> Plan:
    scenario, climate, hunting = life.scenario, life.climate, life.hunting
    density, packs, alias = scenario.density, scenario.packs, AliasTables()
    # A litter whose mean varies is drawn at its highest and thinned, which keeps it Poisson.
    means = climate.highest_fertility()
    tables = np.array(
        [_type_tables(life, *each, alias) for each in zip(climate.states, means, strict=True)]
    )
    deaths, deaths_size = alias.add(incidence(life.causes.hazards).ravel())
    responsive = scenario.needs_mate or hunting.threshold or hunting.by_quota.any()
    varying = climate.random or climate.shifts or not hunting.steady
    return Plan(
        steps=life.steps,
        limit=limit,
        steady=not (responsive or varying) and life.density_model in (None, "ceiling"),
        breeds_first=life.breeds_first,
        branching=bool((tables[..., layout.MOVES_SIZE] > 1).any()),
        newborn_age=life.types.classes[0].age,
        tables=tables,
        alias=np.array(alias.rows, dtype=np.int64),
        moves=np.array([state.moves for state in climate.states], order="C"),
        mean_litter=means,
        founders=_founders(life),
        releases=life.releases,
        ages=life.types.age,
        male=life.types.male,
        mature=life.mature,
        needs_mate=scenario.needs_mate,
        density=_DENSITY[life.density_model],
        capacity=float(density.K or 0) if density else 0.0,
        strength=float(density.strength or 0) if density else 0.0,
        on_recruitment=density is not None and density.acts_on == "recruitment",
        rule=hunting.rule,
        young_rule=hunting.young_rule,
        rate=hunting.rate,
        quota=hunting.quota,
        by_quota=hunting.by_quota,
        has_quota=bool(hunting.by_quota.any()),
        after_breeding=hunting.after_breeding,
        compensation=float(hunting.compensation),
        hunting_threshold=hunting.threshold,
        has_cause=life.causes.applies,
        deaths=deaths,
        deaths_size=deaths_size if life.causes.names else 0,
        classes=len(life.types.classes),
        territories=packs.territories if packs else 0,
        replacement=packs.replacement if packs else 0.0,
        dispersal=packs.dispersal if packs else 0.0,
        dispersal_age=packs.dispersal_age if packs else 0,
        pairing=packs.pairing if packs else 0.0,
        dissolution=packs.dissolution if packs else 0.0,
    )


def yearly_rates(life: LifeCycle, plan: Plan, weather: Weather) -> Floats:
    """[run, step, rate, type], with one run where all runs have the same weather."""
    if not life.climate.random:
        weather = weather[:1]
    rates = life.climate.rates(weather, np.arange(life.steps))
    counted = np.array([state.offspring.sum(axis=0) for state in life.climate.states])
    drawn = np.where(plan.mean_litter > 0, plan.mean_litter, 1)[weather.state]
    kept = rates.newborn_survival * counted[weather.state] * (rates.fertility / drawn)
    return np.ascontiguousarray(np.stack([rates.survival, rates.breeding, kept], axis=2))

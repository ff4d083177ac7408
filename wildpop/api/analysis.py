"""The matrix analysed: its long run, its first years and its life table."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from compare.risk.wording import sentence
from matrix.algebra import eigen
from matrix.algebra.cohort import Cohort, cohort, mean_age_of_mothers
from matrix.algebra.diagnostics import diagnose
from matrix.algebra.parts import split
from matrix.algebra.transients import Transients, transients
from matrix.asymptotics.effective_size import drift_of_vital_rates
from matrix.asymptotics.growth_curve import STABLE, GrowthCurve, why_no_curve
from matrix.asymptotics.long_run import LongRun, StochasticGrowth
from matrix.asymptotics.retrospect import GrowthInterval, Ltre, growth_interval, ltre
from matrix.asymptotics.yields import LowDensity
from matrix.averaging import rough_means
from matrix.processes.heterogeneity import with_quality_classes
from scenario.arrays import Floats
from scenario.changes.notes import caveats_noted
from scenario.errors import InputError
from scenario.flows import site_sums
from scenario.resolve.features import features_of, left_out
from scenario.resolve.life_cycle import LifeCycle
from scenario.streams import entropy
from wildpop.api.scenarios import Source, doubts, record, spelt_out
from wildpop.result import Result, keeps_caveats

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["Analysis", "analyze"]

_OPTIONAL = ("life_table", "sites", "growth_curve", "equilibria")


@dataclass(frozen=True, eq=False, repr=False)
class Analysis(Result, eigen.Analysis):
    """The mean matrix's long run, at low density and without harvest. None means undefined.

    Beside `growth_rate` (lambda), `stable_stage`, `reproductive_value`, `sensitivity`,
    `elasticity`, `damping_ratio`, `R0`, `generation_time` and `life_expectancy`:

    Attributes:
        matrix: A, with from-classes in columns.
        harvested_growth_rate: lambda under the scenario's harvest, if that is by steady rates.
        demographic_variance: sum_j u_j v' V_j v, with sum(u) = 1 and u . v = 1.
        log_demographic_variance: the same over lambda^2.
        stochastic_growth: log lambda_s in a random environment: `simulated` (with `low` and
            `high`), `tuljapurkar` and `tau_squared`.
        life_expectancy_from_age: the age of the first class, from which `life_expectancy` counts:
            1 at a pre-breeding census, which leaves out the deaths of the first year, and 0 at a
            post-breeding one. None for a bare matrix, which does not say.
        effective_share: Ne / N, with [genetics]; at equilibrium, where density limits growth.
        transients: `reactivity`, `inertia`, `max_amplification` and `max_attenuation` of the
            starting counts, with their bounds.
        life_table: of females, by `age`; by `years` from the first class for a bare matrix.
        cohort_generation_time: the mean age at which a cohort bears its young.
        mean_age_of_mothers: of the young at the stable structure. Both exist where lambda is 1.
        lambda_interval: under [[uncertainty]]: `mean`, `sd`, `low`, `high` and `below_one`.
        sites: each one's `lambda_alone`, with any steady harvest, which makes it a "source" or a
            "sink" (`kind`); and its `stable_share` and share of the `reproductive_value`.
        ltre: with `against`: each entry's `contributions` to the `difference` in lambda.
        growth_curve: with effects, smooth density, or a harvest or dispersal that follows N:
            the `growth` of each `total` at its own stable structure, and its `harvested_growth`.
        equilibria: each `total` at which growth is 1, whether that is `harvested` and `stable`,
            and its `kind`: "stable", "threshold", "cycles" or "switch".
    """

    _STEM, _TABLES = "analysis", ("classes", "entries", *_OPTIONAL)

    matrix: Floats
    harvested_growth_rate: float | None
    demographic_variance: float | None
    log_demographic_variance: float | None
    stochastic_growth: StochasticGrowth | None
    provenance: dict[str, Any]
    life_expectancy_from_age: int | None = None
    effective_share: float | None = None
    transients: Transients | None = None
    life_table: pd.DataFrame | None = None
    cohort_generation_time: float | None = None
    mean_age_of_mothers: float | None = None
    lambda_interval: GrowthInterval | None = None
    ltre: Ltre | None = None
    sites: pd.DataFrame | None = None
    growth_curve: pd.DataFrame | None = None
    equilibria: pd.DataFrame | None = None

    def figure(self) -> "Figure":
        """Growth against N, with its equilibria."""
        from wildpop.figures.growth_curve import draw

        if self.growth_curve is None or self.equilibria is None:
            raise InputError("this analysis has no growth curve, as no rate answers to N")
        start, name = self.growth_curve.attrs["start"], self.provenance["scenario"]["name"]
        return draw(self.growth_curve, self.equilibria, start, name)

    def _figures(self) -> "dict[str, Figure]":
        return {} if self.growth_curve is None else {"growth_curve": self.figure()}

    def _headline(self) -> str:
        return f"{self.provenance['scenario']['name']}: lambda {self.growth_rate:.6g}"

    def _tables(self) -> dict[str, pd.DataFrame]:
        shown = (self.matrix != 0) | (self.ltre.contributions != 0 if self.ltre else False)
        names, (origin, to) = np.array(self.classes), shown.T.nonzero()
        matrices = {
            "entry": self.matrix,
            "sensitivity": self.sensitivity,
            "elasticity": self.elasticity,
            **({"contribution": self.ltre.contributions} if self.ltre else {}),
        }
        vectors = {"stable_stage": self.stable_stage, "reproductive_value": self.reproductive_value}
        entries = {
            name: None if each is None else each[to, origin] for name, each in matrices.items()
        }
        return {
            "classes": pd.DataFrame({"class": names, **vectors}),
            "entries": pd.DataFrame({"from": names[origin], "to": names[to], **entries}),
            **{name: table for name in _OPTIONAL if (table := getattr(self, name)) is not None},
        }

    def _as_dict(self) -> dict[str, Any]:
        keys = dict(vars(self))
        for name in ("stochastic_growth", "transients", "lambda_interval", "ltre"):
            keys[name] = keys[name] and vars(keys[name])
        for name in (name for name in _OPTIONAL if keys[name] is not None):
            by_row = name in ("sites", "equilibria")
            keys[name] = keys[name].to_dict("records" if by_row else "list")
        renamed = {"growth_rate": "lambda", "harvested_growth_rate": "harvested_lambda"}
        return {renamed.get(key, key): value for key, value in keys.items()}


@keeps_caveats
def analyze(scenario: Source, *, against: Source | None = None, seed: int = 0) -> Analysis:
    """Eigen-analysis of the scenario's matrix, and what sets its lambda apart from `against`'s.

    `seed` matters only in a random environment, or with uncertain parameters.
    """
    life, other = spelt_out(scenario), None if against is None else spelt_out(against)
    long_run, names = LongRun(life), life.types.names
    projection, fertility, warnings = _matrices(long_run)
    renewing = eigen.without_lingering_males(projection, life.types.male_class)
    if renewing is not projection and fertility is not None:
        fertility = fertility * (renewing > 0)
        warnings.append(
            "Males outlast the females, so the sexes reach no stable ratio. Lambda and the other "
            "long-run figures are those of the females alone."
        )
    contrast = _contrast(life, projection, other) if other else None
    found = eigen.analyze(renewing, fertility, names)
    drift = drift_of_vital_rates(long_run.theory) if life.genetics else None
    variance = long_run.demographic_variance()
    stochastic = long_run.stochastic_growth(entropy(seed, "growth"))
    if life.environment.years_differ and stochastic is None:
        warnings.append("There is no stochastic growth rate: some run of years kills every animal.")
    female = np.ix_(~life.types.male_class, ~life.types.male_class)
    survival, births = (part[female] for part in split(renewing, fertility, names))
    born, first_age = (
        cohort(survival, births),
        life.types.classes[0].age if life.scenario.stage else None,
    )
    counts = life.types.by_class(life.founders.mean)
    among = np.ix_(*[~life.types.male_class | (renewing is projection)] * 2)
    cycles = found.damping_ratio is not None and found.damping_ratio < 1 + 1e-9
    curve, equilibria = _against_size(life, warnings)
    warnings += _held_at_the_start(long_run)
    return Analysis(
        growth_curve=curve,
        equilibria=equilibria,
        **{
            **vars(found),
            "warnings": (*warnings, *found.warnings, *_left_aside(life, curve is not None)),
        },
        matrix=projection,
        harvested_growth_rate=long_run.harvested_growth_rate(),
        demographic_variance=variance,
        log_demographic_variance=None if variance is None else variance / found.growth_rate**2,
        stochastic_growth=stochastic,
        effective_share=drift.effective_share if drift else None,
        life_expectancy_from_age=first_age,
        transients=transients(renewing[among], found.growth_rate, counts[among[1][0]], cycles),
        life_table=_life_table(born, first_age) if born else None,
        cohort_generation_time=born.generation_time if born else None,
        mean_age_of_mothers=mean_age_of_mothers(survival + births, births),
        lambda_interval=growth_interval(life, entropy(seed, "lambda")),
        ltre=contrast,
        sites=_sites(long_run, found) if life.scenario.site else None,
        provenance=record(
            life,
            seed=seed,
            engine="matrix",
            **({"against": other.scenario.to_dict()} if other else {}),
        ),
    )


def _matrices(long_run: LongRun) -> tuple[Floats, Floats | None, list[str]]:
    """A, F if it is known, and what is doubtful about them."""
    life = long_run.theory.life
    if (
        not (bare := life.scenario.matrix)
        or life.environment.years_differ
        or life.scenario.site
        or life.formulas
    ):
        survival, births = long_run.matrices()
        return survival + births, births, doubts(life)
    projection = np.array(bare.projection)  # as given, with no survival scaled to 1
    fertility = None if bare.fertility is None else np.array(bare.fertility)
    post_breeding = life.scenario.census == "post-breeding"
    warnings = diagnose(projection, fertility, life.types.names, post_breeding=post_breeding)
    return (
        projection,
        fertility,
        [*caveats_noted(life.scenario.source), *warnings],
    )


def _contrast(life: LifeCycle, projection: Floats, other: LifeCycle) -> Ltre:
    mine, theirs, male = life.types.names, other.types.names, life.types.male_class
    if len(mine) != len(theirs) or (male != other.types.male_class).any():
        raise InputError(
            f"--against: {other.scenario.name} has other classes than {life.scenario.name} "
            f"({len(theirs)} and {len(mine)}); an LTRE compares them entry by entry"
        )
    order = [theirs.index(name) for name in mine] if set(mine) == set(theirs) else range(len(mine))
    female = np.outer(~male, ~male)
    found = ltre(projection * female, _matrices(LongRun(other))[0][np.ix_(order, order)] * female)
    if found is None:
        raise InputError("--against: the mean of the two matrices has no sensitivities")
    return found


def _sites(long_run: LongRun, found: eigen.Analysis) -> pd.DataFrame:
    life = long_run.theory.life
    types, female = life.types, ~life.types.male_class[: life.types.classes_each]
    hunting = life.hunting if life.hunting.by_steady_rates else life.hunting.closed
    alone = LowDensity(replace(life, routes=life.routes[:0], hunting=hunting), long_run.years)
    matrix, roots = alone.matrix(hunting.rate[0]), []
    for first in range(0, len(matrix), types.classes_each):
        here = first + np.flatnonzero(female)
        roots.append(eigen.growth_rate(matrix[np.ix_(here, here)]) - alone.shift)
    kinds = [
        "source" if root > 1 + 1e-12 else "sink" if root < 1 - 1e-12 else "neutral"
        for root in roots
    ]
    table = pd.DataFrame({"site": types.site_names, "lambda_alone": roots, "kind": kinds})
    stable, value = found.stable_stage, found.reproductive_value
    table["stable_share"] = np.nan if stable is None else site_sums(stable, types.sites)
    table["reproductive_value"] = np.nan
    if stable is not None and value is not None and stable @ value:
        table["reproductive_value"] = site_sums(stable * value, types.sites) / (stable @ value)
    return table


def _against_size(life: LifeCycle, warnings: list[str]) -> tuple[pd.DataFrame | None, ...]:
    """Return the growth curve and its equilibria."""
    hunting, twin = life.hunting, with_quality_classes(life)
    if not (life.regulation.smooth or life.formulas.effects or life.answers_to_size):
        return None, None
    if why := why_no_curve(twin):
        warnings.append(f"There is no growth curve: {why}.")
        return None, None
    curves = {"growth": GrowthCurve(twin, harvested=False)}
    if hunting.exists and hunting.steady:
        curves["harvested_growth"] = GrowthCurve(twin, harvested=True)
    elif hunting.exists:
        warnings.append("The growth curve leaves out the harvest, which changes by year.")
    found = [(each, name != "growth") for name in curves for each in curves[name].equilibria()]
    totals = curves["growth"].shown([each for each, _ in found])
    curve = pd.DataFrame({"total": totals} | {name: curves[name].growth(totals) for name in curves})
    curve.attrs["start"] = life.founders.total
    if curve.isna().any(axis=None):
        warnings.append(
            "The growth curve has gaps, where a formula gives no number or no structure is stable."
        )
    if not found and np.isclose(curve["growth"].iloc[-1], 1) and curve["growth"].iloc[0] > 1.001:
        warnings.append(
            "Growth falls to 1 and stays there, as it does when some animals hardly ever die. "
            "`wildpop project` shows where the population levels off."
        )
    rows = [(each.total, hunted, each.kind == STABLE, each.kind) for each, hunted in found]
    return curve, pd.DataFrame(rows, columns=["total", "harvested", "stable", "kind"])


def _held_at_the_start(long_run: LongRun) -> list[str]:
    life = long_run.theory.life
    held = {n for year in long_run.kinds() for n, where in year.held.items() if where.any()}
    return [
        f"At the starting census {effect.formula.place} is outside its range, and is held to it."
        for effect in life.formulas.effects
        if life.formulas.number[effect.formula] in held
    ]


def _life_table(born: Cohort, first_age: int | None) -> pd.DataFrame:
    columns = {name: each for name, each in vars(born).items() if name != "generation_time"}
    ages = np.arange(len(born.survivorship)) + (first_age or 0)
    return pd.DataFrame({"years" if first_age is None else "age": ages, **columns})


def _left_aside(life: LifeCycle, has_curve: bool) -> list[str]:
    notes = []
    if names := [feature.name for feature in features_of(life) if feature.beyond_lambda]:
        subject = "Lambda and its figures are" if has_curve else "The analysis is"
        notes.append(f"{subject} of the vital rates alone, without {', '.join(names)}.")
    if (twin := with_quality_classes(life)) is not life:
        growth = LowDensity(replace(twin, hunting=twin.hunting.closed)).growth_rate(
            0 * life.hunting.rate[0]
        )
        notes.append(f"With its lifelong differences, by quality classes, lambda is {growth:.6g}.")
    return notes + list(map(sentence, left_out(life, "analyze") + rough_means(life)))

"""The matrix side on its own: long-run analysis and projection."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from matrix import eigen
from matrix.diagnostics import diagnose
from matrix.effective_size import drift_of_vital_rates
from matrix.extinction import extinction
from matrix.heterogeneity import Twin, with_quality_classes
from matrix.long_run import LongRun, StochasticGrowth
from matrix.moments import closure, exact_moments
from matrix.projection import NEGATIVE, at_mean_rates, noisy_totals
from matrix.projection import project as project_counts
from matrix.theory import Theory
from matrix.yields import Sparse
from scenario.arrays import Floats
from scenario.errors import InputError, notify, whole_number
from scenario.resolve.life_cycle import LifeCycle
from scenario.streams import entropy
from wildpop.api.scenarios import Source, doubts, prepared, record, spelt_out
from wildpop.result import Result

__all__ = ["Analysis", "analyze", "project"]

_NOISY_RUNS = 20_000
_MOST_NOISY_CELLS = 50_000_000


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
    """

    _STEM, _TABLES = "analysis", ("classes", "entries")

    matrix: Floats
    harvested_growth_rate: float | None
    demographic_variance: float | None
    log_demographic_variance: float | None
    stochastic_growth: StochasticGrowth | None
    provenance: dict[str, Any]
    life_expectancy_from_age: int | None = None
    effective_share: float | None = None

    def _headline(self) -> str:
        return f"{self.provenance['scenario']['name']}: lambda {self.growth_rate:.6g}"

    def _remarks(self) -> list[str]:
        return list(self.warnings)

    def _tables(self) -> dict[str, pd.DataFrame]:
        names, (origin, to) = np.array(self.classes), self.matrix.T.nonzero()
        matrices = {
            "entry": self.matrix,
            "sensitivity": self.sensitivity,
            "elasticity": self.elasticity,
        }
        vectors = {"stable_stage": self.stable_stage, "reproductive_value": self.reproductive_value}
        entries = {
            name: None if each is None else each[to, origin] for name, each in matrices.items()
        }
        return {
            "classes": pd.DataFrame({"class": names, **vectors}),
            "entries": pd.DataFrame({"from": names[origin], "to": names[to], **entries}),
        }

    def to_dict(self) -> dict[str, Any]:
        keys = dict(vars(self))
        keys["stochastic_growth"] = self.stochastic_growth and vars(self.stochastic_growth)
        renamed = {"growth_rate": "lambda", "harvested_growth_rate": "harvested_lambda"}
        return {renamed.get(key, key): value for key, value in keys.items()}


def analyze(scenario: Source, *, seed: int = 0) -> Analysis:
    """Eigen-analysis of the scenario's matrix. `seed` matters only in a random environment."""
    life = spelt_out(scenario)
    long_run, names, bare = LongRun(life), life.types.names, life.scenario.matrix
    fertility: Floats | None
    if bare and not life.climate.random:  # as given, with no survival scaled to 1
        projection = np.array(bare.projection)
        fertility = None if bare.fertility is None else np.array(bare.fertility)
        post_breeding = life.scenario.census == "post-breeding"
        warnings = diagnose(projection, fertility, names, post_breeding=post_breeding)
    else:
        survival, fertility = long_run.matrices()
        projection, warnings = survival + fertility, doubts(life)
    renewing = eigen.without_lingering_males(projection, life.types.male_class)
    if renewing is not projection and fertility is not None:
        fertility = fertility * (renewing > 0)
        warnings.append(
            "Males outlast the females, so the sexes reach no stable ratio. Lambda and the other "
            "long-run figures are those of the females alone."
        )
    found = eigen.analyze(renewing, fertility, names)
    drift = drift_of_vital_rates(long_run.theory) if life.genetics else None
    variance = long_run.demographic_variance()
    stochastic = long_run.stochastic_growth(entropy(seed, "growth"))
    if life.climate.random and stochastic is None:
        warnings.append("There is no stochastic growth rate: some run of years kills every animal.")
    return Analysis(
        **{**vars(found), "warnings": (*warnings, *found.warnings, *_left_aside(life))},
        matrix=projection,
        harvested_growth_rate=long_run.harvested_growth_rate(),
        demographic_variance=variance,
        log_demographic_variance=None if variance is None else variance / found.growth_rate**2,
        stochastic_growth=stochastic,
        effective_share=drift.effective_share if drift else None,
        life_expectancy_from_age=life.types.classes[0].age if life.scenario.stage else None,
        provenance=record(life, seed=seed, engine="matrix"),
    )


def _left_aside(life: LifeCycle) -> list[str]:
    scenario = life.scenario
    aside = {
        "density dependence": scenario.density,
        "harvest": scenario.harvest,
        "releases": scenario.release,
        "the need for a mate": life.needs_mate,
        "inbreeding": life.genetics,
        "lifelong differences": life.lifelong,
        "covariates": life.climate.covariates,
        "additive noise": life.additive_noise,
    }
    notes = []
    if names := [name for name, present in aside.items() if present]:
        notes.append(f"The analysis is of the vital rates alone, without {', '.join(names)}.")
    if (twin := with_quality_classes(life)) is not life:
        growth = Sparse(twin).growth_rate(0 * life.hunting.rate[0])
        notes.append(f"With its lifelong differences, by quality classes, lambda is {growth:.6g}.")
    if scenario.packs:
        notes.append(_MATCHED)
    return notes


_MATCHED = (
    "No Leslie matrix is exact for packs. This is the matched matrix, which gives every wolf the "
    "founders' mix of statuses and has no limit on territories."
)


def project(
    scenario: Source, *, years: int | None = None, replicates: int | None = None, seed: int = 0
) -> pd.DataFrame:
    """The matrix's forecast, a row for each census.

    `total`, `harvested` and the classes are deterministic. `variance` and `extinction` are exact,
    and NaN where no exact value exists. Jensen's equation adds `closure_mean` and
    `closure_variance`. Additive noise adds the 95% band `noise_low` to `noise_high`, from
    `replicates` runs (20,000). Under a ceiling in a random environment, `total` is the average
    over kinds of year of what the ceiling leaves, and `total_at_mean_rates` is the plain
    projection, which has only average years. With lifelong differences `total` is that of the twin
    with quality classes, and `total_if_alike` that of like animals.
    """
    life = prepared(scenario, years)
    life.require_counts()
    theory = Theory.of(life)
    path, noisy = project_counts(theory), life.additive_noise is not None
    moments, gone = (None, None) if noisy else (exact_moments(theory), extinction(theory))
    columns: dict[str, Any] = {
        "year": life.years,
        "total": path.total,
        "variance": moments.variance if moments else np.nan,
        "extinction": np.nan if gone is None else gone,
        "harvested": path.harvested,
    }
    if theory.life is not life:
        columns["total_if_alike"] = project_counts(Theory(life)).total
    if life.density_model == "ceiling" and life.climate.random:
        columns["total_at_mean_rates"] = at_mean_rates(theory).sum(axis=1)
    if not noisy and (closed := closure(theory)):
        columns |= {"closure_mean": closed.total, "closure_variance": closed.variance}
    facts: dict[str, Any] = {}
    if noisy:
        facts = {"seed": seed, "replicates": _NOISY_RUNS if replicates is None else replicates}
        columns["noise_low"], columns["noise_high"], facts["negative_share"] = _noise(
            theory, **facts
        )
    elif replicates is not None:
        raise InputError("--replicates: this projection has no additive noise, so it draws nothing")
    columns |= dict(zip(life.types.names, life.types.by_class(path.counts).T, strict=True))
    _tell_limits(theory, path.counts, exact=moments is not None and gone is not None)
    table = pd.DataFrame(columns)
    table.attrs.update(record(life, engine="matrix", classes=life.types.names, **facts))
    return table


def _noise(theory: Theory, seed: int, replicates: int) -> tuple[Floats, Floats, float]:
    whole_number("replicates", replicates, 2)
    if replicates * max(theory.life.steps, len(theory.life.types)) > _MOST_NOISY_CELLS:
        raise InputError(
            f"--replicates {replicates:,}: times the years, passes {_MOST_NOISY_CELLS:,}"
        )
    totals, negative = noisy_totals(
        theory, replicates, np.random.default_rng(entropy(seed, "noise"))
    )
    if negative:
        notify(f"{negative:.0%} of the noisy runs hold a negative class at some time")
    low, high = np.quantile(totals, [0.025, 0.975], axis=0)
    return low, high, negative


def _tell_limits(theory: Theory, counts: Floats, exact: bool) -> None:
    life = theory.life
    for census, type in np.argwhere(counts < NEGATIVE)[:1]:
        classes = np.array(life.types.names)[(counts @ life.types.merge.T < NEGATIVE).any(axis=0)]
        notify(
            f"the projection goes negative, first in {life.years[census]} "
            f"({counts[census, type]:.3g}), in {', '.join(classes)}; no animals can follow it there"
        )
    for census in np.flatnonzero(~np.isfinite(counts).all(axis=1))[:1]:
        notify(f"the projection overflows in {life.years[census]}, and is undefined from then on")
    if life.types.social:
        notify(_MATCHED + " Lifelong differences are left out." * bool(life.lifelong))
    if life.genetics:
        notify("the projection leaves inbreeding out; `wildpop explain` shows what it costs")
    if isinstance(life, Twin) and not life.faithful:
        notify("the quality classes hold these lifelong differences only roughly, and so does this")
    if life.obstacle:
        notify(f"variance and extinction are undefined: {life.obstacle}")
    elif not exact:
        random = ["a random environment"] * bool(life.climate.random or life.additive_noise)
        notify(f"with {' and '.join(theory.couplings + random)}, some exact values do not exist")

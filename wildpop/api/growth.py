"""From yearly counts to models of growth and to count-based viability."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from estimate.counts import (
    Yearly,
    count_column,
    counts_of,
    ranges,
    read_counts,
    read_yearly,
    report_gaps,
)
from estimate.growth.candidates import candidates
from estimate.growth.formula import COUNT, parse, quote
from estimate.growth.measurement import (
    ErrorRegression,
    measurement_error_regression,
    production_efficiency,
)
from estimate.growth.ranking import random_walk_p, rank, ranking_table, shared_steps
from estimate.growth.shares import demographic_part, partial_correlations, variance_shares
from estimate.growth.steps import Steps, steps_of
from estimate.growth.viability import MIN_COUNTS, Diffusion, viability
from scenario.errors import InputError, notify
from scenario.files.table import Where
from wildpop.output import call_record
from wildpop.result import Result, keeps_caveats

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = [
    "CountViability",
    "ErrorRegression",
    "Growth",
    "count_viability",
    "growth",
    "measurement_error_regression",
    "production_efficiency",
    "read_counts",
]

_COEFFICIENTS = ["model", "term", "estimate", "se", "low", "high", "p"]


@dataclass(frozen=True, eq=False, repr=False)
class CountViability(Result, Diffusion):
    _STEM, _TABLES = "viability", ("extinction",)

    provenance: dict[str, Any] = field(default_factory=dict)

    def _headline(self) -> str:
        years, risk = self.extinction.iloc[-1][["years", "probability"]]
        return (
            f"mu {self.mu:.4g}; {risk:.2%} risk of falling to {self.threshold:g} in {years:g} years"
        )

    def _as_dict(self) -> dict[str, Any]:
        values = {name: value for name, value in vars(self).items() if name != "provenance"}
        return values | {"extinction": self.extinction.to_dict("records")}


@dataclass(frozen=True, eq=False, repr=False)
class Growth(Result):
    _STEM = "growth"
    _TABLES = ("models", "coefficients", "partial_correlations", "shares", "steps", "extinction")

    source: str
    counts: "pd.Series[float]"
    """By year, and named for their column."""
    steps: pd.DataFrame
    """Every regression's rows: first `year`, its `count`, `growth`, the best model's `fitted`."""
    models: pd.DataFrame
    """Best first: `model`, `n`, `k`, `r2`, `aicc`, `delta`, `weight`."""
    coefficients: pd.DataFrame
    """Of every model: `model`, `term`, `estimate`, `se`, `low`, `high`, `p`."""
    partial_correlations: pd.DataFrame
    """Given the best model: `term`, `in_model`, `n`, `correlation`, `p`."""
    shares: pd.DataFrame
    """Of the variance of growth, under the best model: `source`, `share`."""
    random_walk_p: float
    """Dickey-Fuller test on `steps`. A small value is evidence of density dependence."""
    measurement_error: ErrorRegression | None
    viability: CountViability
    provenance: dict[str, Any] = field(default_factory=dict)
    production_efficiency: dict[str, float] | None = None
    """Where the command was given the masses for it."""

    def _headline(self) -> str:
        best = f", best model r ~ {self.models['model'].iloc[0]}" if len(self.models) else ""
        return f"{self.counts.name}: mean log growth {self.viability.mu:.4g}{best}"

    def _tables(self) -> dict[str, pd.DataFrame]:
        own = {name: getattr(self, name) for name in self._TABLES[:-1]}
        return own | {"extinction": self.viability.extinction}

    def _as_dict(self) -> dict[str, Any]:
        return {
            "count": self.counts.name,
            "level": self.provenance["options"]["level"],
            **{name: getattr(self, name).to_dict("records") for name in self._TABLES[:-1]},
            "random_walk_p": self.random_walk_p,
            "measurement_error": self.measurement_error and asdict(self.measurement_error),
            "production_efficiency": self.production_efficiency,
            "viability": self.viability.to_dict(),
        }

    def figure(self) -> "Figure":
        """Counts, growth against density, the best model's fit, and the extinction curve."""
        from wildpop.figures.growth import draw

        return draw(self.counts, self.steps, self.models, self.viability)


@keeps_caveats
def growth(
    source: str | Path | pd.DataFrame,
    *,
    count: str | None = None,
    year: str | None = None,
    covariates: Sequence[str] = (),
    prey: Sequence[str] = (),
    breaks: Sequence[int] = (),
    models: Sequence[str] = (),
    first_year: int | None = None,
    last_year: int | None = None,
    measured: str | None = None,
    error_variance: float | None = None,
    demographic_variance: float | None = None,
    mortality: str | None = None,
    threshold: float = 1,
    years: int = 50,
    start: float | None = None,
    level: float = 0.95,
    sheet: str | None = None,
    decimal: str | None = None,
    where: Where | None = None,
    cell_range: str | None = None,
) -> Growth:
    """Rank regressions of r = ln(N'/N) by AICc, on the same steps, and estimate viability.

    Predictors are read from the row of N. The candidates are constant, Ricker, Gompertz and
    theta-logistic growth, with further ones for each of `covariates` (as they are), `prey` (its
    log, and its ratio to N) and `breaks` (the last year of an earlier period). Formulas in
    `models`, such as "log(N) + moose / N", replace them all. Only counts from `first_year` to
    `last_year` are used. Without `count`, a doubtful table's first numeric column is N.

    The column `measured`, with its `error_variance`, adds Fuller's regression. The demographic
    share of Var[r] is the mean of `demographic_variance` / N; or, for survival alone, of
    q (1 - q) / N, where the column `mortality` holds the share q that dies before the next count.
    `threshold`, `years` and `start` are those of `count_viability`; `where` and `cell_range`
    those of `read_counts`.
    """
    facts = call_record("growth", locals())
    covariates, prey, models = (_listed(names) for names in (covariates, prey, models))
    if (measured is None) != (error_variance is None):
        raise InputError("--measured and --error-variance go together; give both")
    if models and breaks:
        raise InputError(f"--model replaces --break; write (year <= {breaks[0]}) in the models")
    taken = [name for name in (*covariates, *prey, measured, mortality) if name]
    yearly = read_yearly(
        source,
        year=year,
        expect=[count, *taken],
        sheet=sheet,
        decimal=decimal,
        where=where,
        cell_range=cell_range,
    )
    count = count or count_column(yearly, guess=True, taken=taken)
    counts = _window(yearly, count, first_year, last_year)
    every_step = steps_of(yearly, counts)

    covariates, prey = ([yearly.table.find(name) for name in names] for names in (covariates, prey))
    parsed = map(parse, models or candidates(covariates, prey, breaks))
    formulas = list({formula.key: formula for formula in parsed}.values())
    steps = shared_steps(every_step, formulas)
    fits = rank(steps, formulas)
    if models and not fits:
        raise InputError(f"{yearly.table.source}: no model can be fitted; give fewer terms")
    best = fits[0] if fits else None
    others = [*map(quote, covariates), *(f"log({quote(name)})" for name in prey)]
    coefficients = [model.coefficients(level) for model in fits]
    return Growth(
        source=yearly.table.source,
        counts=counts,
        steps=pd.DataFrame(
            {
                "year": steps.years,
                "count": steps.column(COUNT),
                "growth": steps.growth,
                "fitted": best.fitted if best else float("nan"),
            }
        ),
        models=ranking_table(fits),
        coefficients=pd.concat(
            coefficients or [pd.DataFrame(columns=_COEFFICIENTS)], ignore_index=True
        ),
        partial_correlations=partial_correlations(best, steps, [parse(t).terms[0] for t in others]),
        shares=variance_shares(best, demographic_part(steps, demographic_variance, mortality)),
        random_walk_p=random_walk_p(steps),
        measurement_error=_fuller(every_step, measured, error_variance, level),
        viability=CountViability(
            **vars(viability(counts, threshold, years, start, level)), provenance=facts
        ),
        provenance=facts,
    )


@keeps_caveats
def count_viability(
    counts: "pd.Series[float] | Mapping[int, float]",
    *,
    threshold: float = 1,
    years: int = 50,
    start: float | None = None,
    level: float = 0.95,
) -> CountViability:
    """Mean and variance of log growth, and the risk of falling to `threshold`, from counts by year.

    Over q steps of t years each, mu = sum ln(N'/N) / sum t, and sigma2 is the sum of
    (ln(N'/N) - mu t)^2 / t divided by q - 1, so years may be missing (Dennis, Munholland and Scott
    1991). The risk within each of `years`, from `start` (by default the last count), is the inverse
    Gaussian distribution function. It assumes no density dependence, no demographic variance and
    no error in the counts.
    """
    if not hasattr(counts, "keys"):
        raise InputError("counts need their years; give a dict or a Series indexed by year")
    series = pd.Series(counts)
    frame = pd.DataFrame({"year": series.index, "count": series.to_numpy()})
    yearly = read_yearly(frame, year="year", expect=[])
    found = viability(_window(yearly, "count", None, None), threshold, years, start, level)
    options = {"threshold": threshold, "years": years, "start": start, "level": level}
    return CountViability(**vars(found), provenance=call_record("count_viability", options))


def _listed(names: Sequence[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def _window(yearly: Yearly, count: str, first: int | None, last: int | None) -> "pd.Series[float]":
    every = counts_of(yearly, count)
    counts = every.loc[first:last]
    if len(counts) < MIN_COUNTS:
        raise InputError(
            f"{yearly.table.source}: growth needs {MIN_COUNTS} counts or more, and the years asked "
            f"for hold {len(counts)}; '{every.name}' has counts for {ranges(every.index)}"
        )
    yearly.refuse(
        count,
        counts[counts == 0],
        "log growth needs counts above 0: empty the cell if no count was made, "
        "or choose other years with --from and --to",
    )
    report_gaps(replace(yearly, records=yearly.records.loc[first:last]), counts)
    return counts


def _fuller(
    steps: Steps, measured: str | None, error_variance: float | None, level: float
) -> ErrorRegression | None:
    if measured is None or error_variance is None:
        return None
    has = steps.known(parse(quote(measured)).terms)
    if not has.all():
        years = ranges(steps.years[~has].tolist())
        notify(f"the measurement-error regression leaves out {years}, which lack '{measured}'")
    steps = steps.where(has)
    return measurement_error_regression(
        steps.column(measured), steps.growth, error_variance, level=level
    )

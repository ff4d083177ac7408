"""`wildpop growth`: regressions of log growth, and count-based viability."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from scenario.errors import InputError
from wildpop.cli.destination import check_out, save
from wildpop.cli.options import Decimal, Json, Level, OutFolder, Sheet, Year
from wildpop.cli.tables import CellRange, Where, parse_where
from wildpop.cli.terminal import say, show_frame, show_json

if TYPE_CHECKING:
    from wildpop.api.growth import CountViability, ErrorRegression, Growth


def _models(text: str, *names: str) -> Any:
    return Option(*names, help=f"{text} Repeatable.", rich_help_panel="Models")


def _shares(text: str) -> Any:
    return Option(help=text, rich_help_panel="Demographic share")


def _error(text: str) -> Any:
    return Option(help=text, rich_help_panel="Measurement error and efficiency")


def _risk(text: str) -> Any:
    return Option(help=text, rich_help_panel="Viability")


def growth(
    file: Annotated[
        Path, Argument(help="Table with a row or column a year: CSV, xlsx or Parquet.")
    ],
    count: Annotated[str | None, Option(help="Column of counts; else the first numeric.")] = None,
    year: Year = None,
    first_year: Annotated[int | None, Option("--from", help="First year's count to use.")] = None,
    last_year: Annotated[int | None, Option("--to", help="Last year's count to use.")] = None,
    covariate: Annotated[list[str] | None, _models("Column to try as it is.")] = None,
    prey: Annotated[list[str] | None, _models("Column to try as a log and a ratio to N.")] = None,
    breaks: Annotated[list[int] | None, _models("Last year of an early period.", "--break")] = None,
    model: Annotated[
        list[str] | None, _models("Your own candidate, such as 'log(N) + moose/N'.")
    ] = None,
    demographic_variance: Annotated[
        float | None, _shares("N x the variance of r by chance.")
    ] = None,
    mortality: Annotated[str | None, _shares("Column: share dying before the next count.")] = None,
    measured: Annotated[str | None, _error("Column measured with error, as a kill rate.")] = None,
    error_variance: Annotated[float | None, _error("Variance of that error.")] = None,
    consumer_mass: Annotated[float | None, _error("Mass of one animal.")] = None,
    food_per_kill: Annotated[float | None, _error("Mass assimilated from one kill.")] = None,
    periods_per_year: Annotated[float, _error("12 if kills are per month, 365 if per day.")] = 12,
    threshold: Annotated[float, _risk("Number at which the population is lost.")] = 1,
    years: Annotated[int, _risk("Years to look ahead.")] = 50,
    start: Annotated[float | None, _risk("Number to start from; else the last count.")] = None,
    level: Level = 0.95,
    where: Where = None,
    sheet: Sheet = None,
    cell_range: CellRange = None,
    decimal: Decimal = None,
    out: OutFolder = None,
    json: Json = False,
) -> None:
    """Rank models of growth from yearly counts, and estimate the risk of extinction."""
    from wildpop.api import growth as api

    if (consumer_mass, food_per_kill) != (None, None) and None in (
        consumer_mass,
        food_per_kill,
        measured,
    ):
        raise InputError("efficiency needs --consumer-mass, --food-per-kill and --measured")
    options: dict[str, Any] = {
        "count": count,
        "year": year,
        "covariates": covariate or (),
        "prey": prey or (),
        "breaks": breaks or (),
        "models": model or (),
        "first_year": first_year,
        "last_year": last_year,
        "measured": measured,
        "error_variance": error_variance,
        "demographic_variance": demographic_variance,
        "mortality": mortality,
        "threshold": threshold,
        "years": years,
        "start": start,
        "level": level,
        "sheet": sheet,
        "decimal": decimal,
        "where": parse_where(where),
        "cell_range": cell_range,
    }
    check_out(out, api.Growth)
    result = api.growth(file, **options)
    error, efficiency = result.measurement_error, None
    if error and consumer_mass is not None and food_per_kill is not None:
        units = {
            "consumer_mass": consumer_mass,
            "food_per_kill": food_per_kill,
            "periods_per_year": periods_per_year,
        }
        slopes = zip(("estimate", "low", "high"), (error.slope, *error.slope_interval), strict=True)
        efficiency = {key: api.production_efficiency(b, **units) for key, b in slopes} | units

    result = replace(result, production_efficiency=efficiency)
    save(out, result)
    if json:
        return show_json(result.to_dict())
    _show_models(result, level)
    if error:
        _show_error(error, str(measured), efficiency, level)
    _show_viability(result.viability, level)


def _show_models(result: "Growth", level: float) -> None:
    counts, steps = result.counts, result.steps
    say(f"N is '{counts.name}': {len(counts)} counts, {counts.index[0]} to {counts.index[-1]}.")
    if result.models.empty:
        return say("No model of growth can be fitted to them.")
    span = f"{steps['year'].iloc[0]} to {steps['year'].iloc[-1]}"
    title = f"Models of yearly log growth r, on the same {len(steps)} steps (starting {span})"
    show_frame(result.models.drop(columns="n"), title)
    if result.random_walk_p == result.random_walk_p:
        say(
            "AICc finds density dependence too readily. Against a random walk, the slope on log(N) "
            f"alone has P = {result.random_walk_p:.2g} (Dickey-Fuller)."
        )
    best = result.models["model"].iloc[0]
    own = result.coefficients[result.coefficients["model"] == best].drop(columns="model")
    show_frame(own, f"Best model, r ~ {best}, with {level * 100:g}% intervals")
    show_frame(result.partial_correlations, "Partial correlations, given its other terms")
    show_frame(result.shares, "Shares of the variance of r, adding its terms in order")


def _show_error(
    error: "ErrorRegression", measured: str, efficiency: dict[str, float] | None, level: float
) -> None:
    low, high = error.slope_interval
    say(f"\nr on '{measured}', {error.n} steps, with {level * 100:g}% intervals")
    say(
        f"least squares: slope {error.naive_slope:.3g}, intercept {error.naive_intercept:.3g}, "
        f"R2 {error.naive_r2:.3g}"
    )
    say(
        f"allowing for error (Fuller): slope {error.slope:.3g} ({low:.3g} to {high:.3g}), "
        f"intercept {error.intercept:.3g}, R2 {error.r2:.3g}"
    )
    if efficiency:
        say(
            "production efficiency: {estimate:.2%} ({low:.2%} to {high:.2%}), for a kill rate per "
            "1/{periods_per_year:g} of a year".format(**efficiency)
        )


def _show_viability(risk: "CountViability", level: float) -> None:
    say(f"\nViability without density dependence, {risk.steps} steps, {level * 100:g}% intervals")
    say("mean log growth mu: {:.4g} ({:.4g} to {:.4g})".format(risk.mu, *risk.mu_interval))
    say("its variance sigma2: {:.4g} ({:.4g} to {:.4g})".format(risk.sigma2, *risk.sigma2_interval))
    curve = risk.extinction
    show_frame(
        curve[curve["years"].isin([5, 10, 20, 50, 100, len(curve)])],
        f"Risk of falling from {risk.start:g} (--start) to {risk.threshold:g} (--threshold)",
    )

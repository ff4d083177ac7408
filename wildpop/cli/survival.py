"""`wildpop survival`: survival and mortality by cause from collar records."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import wildpop
from scenario.errors import InputError
from wildpop.cli.destination import check_out
from wildpop.cli.options import DateOrder, Decimal, Json, Seed, Sheet
from wildpop.cli.terminal import say, show_json, show_table, tell

if TYPE_CHECKING:
    import pandas as pd

    from wildpop.api.survival import SurvivalEstimate


_YEARS_SHOWN = (1, 2, 5)


def _column(help: str) -> Any:
    return Option(metavar="COLUMN", help=help)


def survival(
    file: Annotated[Path, Argument(help="A table with one row for each collar.")],
    start: Annotated[str, _column("Date of collaring.")] = "start",
    end: Annotated[str, _column("Date of death, or the last known alive.")] = "end",
    fate: Annotated[str, _column("A fate not named below is a cause of death.")] = "fate",
    censored: Annotated[
        list[str] | None,
        Option(metavar="A,B", help="Fates that are not deaths, besides 'alive' and 'censored'."),
    ] = None,
    lost: Annotated[
        list[str] | None, Option(metavar="A,B", help="Fates that are unexplained collar loss.")
    ] = None,
    lost_deaths: Annotated[
        float, Option(metavar="SHARE", help="Share of lost collars that were deaths, 0 to 1.")
    ] = 0.0,
    study_end: Annotated[
        str | None, Option(metavar="DATE", help="Last day of follow-up, for animals still alive.")
    ] = None,
    id: Annotated[str | None, _column("The animal, in both tables; 'id' if not given.")] = None,
    locations: Annotated[
        Path | None, Option(metavar="FILE", help="A table of where the animals were, for the map.")
    ] = None,
    date: Annotated[str, _column("Date of a location.")] = "date",
    x: Annotated[str, Option("--x", metavar="COLUMN", help="Easting or longitude.")] = "x",
    y: Annotated[str, Option("--y", metavar="COLUMN", help="Northing or latitude.")] = "y",
    smooth: Annotated[
        str | None,
        Option(metavar="A,B", help="Spline models: season, trend, map or none; all if not given."),
    ] = None,
    census_week: Annotated[int, Option(help="Calendar week in which the year starts.")] = 1,
    out: Annotated[
        Path | None,
        Option(metavar="DIR", help="Save tables, figures and a scenario's mortality.toml here."),
    ] = None,
    stages: Annotated[
        str | None, Option(metavar="A,B", help="Limit mortality.toml to these stages.")
    ] = None,
    seed: Seed = 0,
    sheet: Sheet = None,
    date_order: DateOrder = None,
    decimal: Decimal = None,
    json: Json = False,
) -> None:
    """Estimate survival and mortality by cause from collar records."""
    from wildpop.api.survival import estimate_survival

    if stages and out is None:
        raise InputError("--stages belongs to mortality.toml; give --out to write it")
    check_out(out, wildpop.SurvivalEstimate)
    result = estimate_survival(
        file,
        start=start,
        end=end,
        fate=fate,
        censored=censored or (),
        lost=lost or (),
        lost_deaths=lost_deaths,
        study_end=study_end,
        id=id,
        locations=locations,
        date=date,
        x=x,
        y=y,
        smooth=smooth,
        census_week=census_week,
        seed=seed,
        sheet=sheet,
        date_order=date_order,
        decimal=decimal,
    )
    if out is not None:
        names = [name.strip() for name in (stages or "").split(",") if name.strip()]
        tell(f"Wrote {result.save(out, stages=names)}")
    if json:
        show_json(result.to_dict())
    else:
        _show(result)


def _show(result: "SurvivalEstimate") -> None:
    from estimate.collars.support import FEW_EVENTS

    say(
        f"{result.records_used} records used, {len(result.left_out)} left out; "
        f"{result.animal_years:.1f} animal-years\n"
    )
    constant = result.annual[result.annual["model"] == "constant"]
    columns = {"": _names(constant), "events": list(constant["events"])}
    columns["constant hazard"] = _intervals(constant)
    if result.season is not None:
        columns["seasonal hazard"] = _intervals(result.annual.drop(constant.index))
        peaks = result.season.groupby(["quantity", "cause"], sort=False)["estimate"].idxmax()
        enough = constant["events"].to_numpy() >= FEW_EVENTS
        columns["riskiest week"] = [
            week if shown else None
            for week, shown in zip(result.season["week"][peaks], enough, strict=True)
        ]
    rows = zip(*columns.values(), strict=True)
    show_table(list(columns), rows, "Annual rates (95% intervals); events for survival are deaths")

    curves, columns = result.curves, {}
    for years in _YEARS_SHOWN:
        day = int(365.25 * years)
        if day <= curves["day"].max():
            then = curves[curves["day"] == curves["day"][curves["day"] <= day].max()]
            columns |= {"": _names(then), f"day {day}": _intervals(then)}
    if columns:
        title = "\nSince collaring: Kaplan-Meier survival and cumulative incidence"
        show_table(list(columns), zip(*columns.values(), strict=True), title)

    for table, by in ((result.trend, ["year"]), (result.map, ["x", "y"])):
        if table is not None:
            alive = table[(table["quantity"] == "survival") & (table["animal_years"] > 0)]
            ends = alive.sort_values("estimate").iloc[[0, -1]]
            places = (
                ", ".join(f"{name} {row[name]:.7g}" for name in by) for _, row in ends.iterrows()
            )
            say(f"\nAnnual survival by {'year' if by == ['year'] else 'place'}")
            for word, text, place in zip(
                ("lowest", "highest"), _intervals(ends), places, strict=True
            ):
                say(f"{word:8} {text} at {place}")


def _names(table: "pd.DataFrame") -> list[Any]:
    return [
        f"death: {cause}" if quantity == "mortality" else quantity.replace("_", " ")
        for quantity, cause in zip(table["quantity"], table["cause"], strict=True)
    ]


def _intervals(table: "pd.DataFrame") -> list[Any]:
    return [
        f"{estimate:.4f}" + (f" ({low:.4f} to {high:.4f})" if low == low else "")
        for estimate, low, high in table[["estimate", "low", "high"]].to_numpy()
    ]

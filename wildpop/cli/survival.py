"""`wildpop survival`: survival and mortality by cause from collar records."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

import wildpop
from scenario.errors import InputError
from wildpop.cli.destination import check_out
from wildpop.cli.options import DateOrder, Decimal, Json, Seed, Sheet
from wildpop.cli.tables import CellRange, Where, parse_where
from wildpop.cli.terminal import say, show_json, show_table, tell

if TYPE_CHECKING:
    import pandas as pd

    from wildpop.api.survival import SurvivalEstimate


_YEARS_SHOWN = (1, 2, 5)


def _column(help: str) -> Any:
    return Option(metavar="COLUMN", help=help)


def survival(
    file: Annotated[
        Path, Argument(help="A table with one row for each collar, or monthly totals.")
    ],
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
    alive: Annotated[
        list[str] | None, Option(metavar="A,B", help="Fates of animals that are still followed.")
    ] = None,
    deaths: Annotated[
        list[str] | None,
        Option(metavar="A,B", help="Fates that are deaths; of totals, the columns of deaths."),
    ] = None,
    lost_deaths: Annotated[
        float, Option(metavar="SHARE", help="Share of lost collars that were deaths, 0 to 1.")
    ] = 0.0,
    study_end: Annotated[
        str | None, Option(metavar="DATE", help="Last day of follow-up, for animals still alive.")
    ] = None,
    by: Annotated[str | None, _column("Groups to compare, such as sex.")] = None,
    skip_days: Annotated[
        int, Option(min=0, metavar="N", help="Leave out the first N days after capture.")
    ] = 0,
    time_unit: Annotated[
        str | None,
        Option(
            metavar="UNIT", help="day or week, if times are numbers; of totals, a row's length."
        ),
    ] = None,
    at_risk: Annotated[str | None, _column("Of totals: animals at each month's start.")] = None,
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
        Option(metavar="DIR", help="Save tables, figures, mortality.toml and uncertainty.toml."),
    ] = None,
    stages: Annotated[
        str | None, Option(metavar="A,B", help="Limit mortality.toml to these stages.")
    ] = None,
    seed: Seed = 0,
    where: Where = None,
    sheet: Sheet = None,
    cell_range: CellRange = None,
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
        deaths=deaths or (),
        alive=alive or (),
        by=by,
        skip_days=skip_days,
        time_unit=time_unit,
        at_risk=at_risk,
        where=parse_where(where),
        cell_range=cell_range,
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

    for remark in result._remarks():
        say(f"\n{remark}")
    if result.curves is not None:
        days = _days_shown(result.curves)
        columns = {"": _names(_on(result.curves, days[0]))}
        columns |= {f"day {day}": _intervals(_on(result.curves, day)) for day in days}
        title = "\nSince collaring: Kaplan-Meier survival and cumulative incidence"
        if skipped := result.curves["day"].min():
            title += f", of those alive on day {skipped}"
        show_table(list(columns), zip(*columns.values(), strict=True), title)
    _show_groups(result)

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


def _show_groups(result: "SurvivalEstimate") -> None:
    if result.groups is None or result.log_rank is None:
        return
    alive = result.groups[result.groups["quantity"] == "survival"]
    columns = {name: list(alive[name]) for name in ("group", "records")}
    columns |= {"deaths": list(alive["events"]), "annual, constant hazard": _intervals(alive)}
    if (curves := result.group_curves) is not None:
        each = [rows for _, rows in curves.groupby("group", sort=False)]
        day = min(_days_shown(rows)[0] for rows in each)
        columns[f"Kaplan-Meier, day {day}"] = [_intervals(_on(rows, day))[0] for rows in each]
    title = f"\nSurvival by {result.provenance['by']} (95% intervals)"
    show_table(list(columns), zip(*columns.values(), strict=True), title)
    test = "chi-square {chi_square:.3g} on {df} df, P = {p:.2g}".format(**result.log_rank)
    say(f"Log-rank test: {test if result.log_rank['df'] else 'no death tells the groups apart'}")


def _days_shown(curves: "pd.DataFrame") -> list[int]:
    """Whole years since collaring, or the last day of a shorter study."""
    first, last = curves["day"].min(), curves["day"].max()
    days = (int(365.25 * years) for years in _YEARS_SHOWN)
    return [day for day in days if first < day <= last] or [last]


def _on(curves: "pd.DataFrame", day: int) -> "pd.DataFrame":
    latest = max(curves["day"][curves["day"] <= day], default=curves["day"].min())
    return curves.query(f"day == {latest}")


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

"""`wildpop compensation`: whether human-caused deaths add to natural ones."""

import re
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from scenario.errors import InputError
from wildpop.cli.destination import check_out, save
from wildpop.cli.options import Decimal, Json, Level, OutFolder, Sheet, Year
from wildpop.cli.tables import CellRange, Where, parse_where
from wildpop.cli.terminal import say, show_frame, show_json

_SYMBOLS = {
    "natural_mean": "mean n",
    "human_mean": "mean h",
    "natural_sd": "SD n",
    "human_sd": "SD h",
    "correlation": "rho",
    "bias": "b",
    "unexploited_mean": "unexploited mean",
    "unexploited_variance": "variance",
}


def _summary(text: str) -> Any:
    return Option(help=text, rich_help_panel="Summary statistics, in place of FILE")


def _cause(kind: str, default: str) -> Any:
    return Option(help=f"Column of {kind} mortality; repeat to sum causes.", show_default=default)


def compensation(
    unexploited_mean: Annotated[
        float, Option(help="Natural mortality where none are killed (Isle Royale wolves: 0.28).")
    ],
    unexploited_variance: Annotated[
        float, Option(help="Its variance over years (Isle Royale wolves: 0.031).")
    ],
    file: Annotated[Path | None, Argument(help="Table of mortality with a row a year.")] = None,
    natural: Annotated[list[str] | None, _cause("natural", "natural")] = None,
    human: Annotated[list[str] | None, _cause("human-caused", "human")] = None,
    year: Year = None,
    period: Annotated[
        list[str] | None, Option(help="Years to judge apart, as 2004-2013. Repeatable.")
    ] = None,
    human_mean: Annotated[float | None, _summary("Mean of human-caused mortality.")] = None,
    natural_sd: Annotated[float | None, _summary("SD of natural mortality.")] = None,
    human_sd: Annotated[float | None, _summary("SD of human-caused mortality.")] = None,
    correlation: Annotated[float | None, _summary("Their correlation over years.")] = None,
    years: Annotated[int | None, _summary("Number of years, for the interval.")] = None,
    level: Level = 0.95,
    where: Where = None,
    sheet: Sheet = None,
    cell_range: CellRange = None,
    decimal: Decimal = None,
    out: OutFolder = None,
    json: Json = False,
) -> None:
    """Estimate how far natural mortality compensates for human-caused mortality."""
    from wildpop.api import compensation as api

    check_out(out, api.Compensation)
    statistics = {
        "human_mean": human_mean,
        "natural_sd": natural_sd,
        "human_sd": human_sd,
        "correlation": correlation,
    }
    lacking = [f"--{name.replace('_', '-')}" for name, given in statistics.items() if given is None]
    options: dict[str, Any] = {
        "unexploited_mean": unexploited_mean,
        "unexploited_variance": unexploited_variance,
        "level": level,
    }
    if file is None:
        if lacking:
            raise InputError(f"give a FILE of yearly mortality, or else {', '.join(lacking)}")
        if natural or human or year or period or where or cell_range:
            raise InputError(
                "--natural, --human, --year, --period, --where and --range need a FILE; give one"
            )
        options |= statistics | {"years": years}
        result = api.compensation_from_summary(**options)
    else:
        if len(lacking) < len(statistics) or years is not None:
            raise InputError("summary statistics and --years replace FILE; give one or the other")
        options |= {
            "natural": natural or "natural",
            "human": human or "human",
            "year": year,
            "periods": [_period(text) for text in period or ()],
            "sheet": sheet,
            "decimal": decimal,
            "where": parse_where(where),
            "cell_range": cell_range,
        }
        result = api.compensation(file, **options)

    save(out, result)
    if json:
        return show_json(result.to_dict())
    periods, varied = (table.rename(columns=_SYMBOLS) for table in result._tables().values())
    say("C = -(rho - b) SD n / SD h is 0 if deaths add up, and 1 if compensation is complete.")
    show_frame(periods.loc[:, :"b"].round(3), "Natural (n) and human-caused (h) mortality")
    rates = periods[["period", "C", "low", "high", "verdict"]]
    show_frame(rates.round(3), f"Compensation, with {level * 100:g}% intervals")
    first = periods["period"].iloc[0]
    varied = varied[varied["period"] == first].drop(columns="period")
    rounded = varied.round({"C": 3, "low": 3, "high": 3})
    show_frame(rounded, f"Sensitivity to the unexploited values ({first})")


def _period(text: str) -> tuple[int, int]:
    found = re.fullmatch(r"\s*(\d{1,6})\s*(?:[-:\u2013]|to)\s*(\d{1,6})\s*", text)
    if not found or int(found[1]) > int(found[2]):
        raise InputError(f"--period is '{text}'; give its first and last year, as 2004-2013")
    return int(found[1]), int(found[2])

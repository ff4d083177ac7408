"""`wildpop harvest`."""

from decimal import Decimal
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

import wildpop
from scenario.errors import InputError
from wildpop.cli.destination import check_out, save
from wildpop.cli.options import (
    AnyEngine,
    Json,
    OutFolder,
    Running,
    spreads_options,
)
from wildpop.cli.source import ScenarioSource
from wildpop.cli.terminal import progress_bars, say, show_frame, show_json, show_table

if TYPE_CHECKING:
    from wildpop.api.harvest import Harvest

_SHOWN = 11  # values of each rate in the printed table
_MOST_STEPS = 100_000
_MARKS = {"negative": "neg", "unsettled": "?"}
_MEASURES = {
    "mean_yield": "Yield a year, over the run",
    "final_yield": "Yield in the last year",
    "final_yield_sd": "  its SD among runs",
    "final_total": "Animals at the end",
    "collapse": "Risk of falling to {collapse} or fewer",
    "extinction": "Risk of extinction",
    "outside_jensen": "Share of years outside Jensen's valid region",
}


@spreads_options
def harvest(
    source: ScenarioSource,
    running: Running,
    vary: Annotated[
        list[str] | None,
        Option(
            metavar="RULE|GROUP",
            help="A harvest rule's name, or a group such as young=female,0-1 or old=2+. "
            "Once or twice; without it, one rate takes every animal.",
        ),
    ] = None,
    rest: Annotated[
        float | None, Option(metavar="RATE", help="A fixed rate on all other animals.")
    ] = None,
    rates: Annotated[
        list[str] | None,
        Option(
            metavar="FROM:TO:STEP",
            help="Rates to try, or a list with commas. Put NAME= in front for one of the two.",
        ),
    ] = None,
    at: Annotated[
        str | None, Option(metavar="RATE[,RATE]", help="Run the animals here, not at the optimum.")
    ] = None,
    horizon: Annotated[int, Option(min=1, help="Most years a projection has to settle.")] = 2000,
    collapse: Annotated[
        int | None,
        Option(min=0, help="Collapsed at this many animals; a tenth of the start if not given."),
    ] = None,
    out: OutFolder = None,
    replicates: Annotated[int, Option(min=0, help="Runs of the animals; 0 for none.")] = 1000,
    engine: AnyEngine = None,
    json: Json = False,
) -> None:
    """Sustainable yield over one or two harvest rates, and its risk to real animals."""
    scenario = source.load()
    check_out(out, wildpop.Harvest)
    with progress_bars() as progress:
        result = wildpop.harvest(
            scenario,
            vary=vary or (),
            rest=rest,
            rates=_grids(rates or []),
            at=None if at is None else _numbers("--at", at),
            horizon=horizon,
            replicates=replicates,
            collapse=collapse,
            engine=engine,
            progress=progress,
            **vars(running),
        )
    save(out, result)
    if json:
        return show_json(result.to_dict())
    _show_surface(result, scenario.name)
    _show_policy(result)


def _grids(texts: list[str]) -> list[float] | dict[str, list[float]] | None:
    grids = {name: _grid(text) for name, _, text in (each.rpartition("=") for each in texts)}
    if len(grids) < len(texts) or ("" in grids and len(grids) > 1):
        raise InputError("--rates: give it once for all rates, or once for each as NAME=0:0.7:0.01")
    return grids.get("") or grids or None


def _grid(text: str) -> list[float]:
    if ":" not in text:
        return _numbers("--rates", text)
    try:
        first, last, step = map(Decimal, text.split(":"))  # so that 0.07 is exactly seven steps
        if first <= last and step > 0 and (last - first) / step <= _MOST_STEPS:
            return [float(first + i * step) for i in range(int((last - first) / step) + 1)]
    except (ValueError, ArithmeticError):
        pass
    raise InputError(
        f"--rates {text}: write FROM:TO:STEP, as in 0:0.7:0.01, rising in at most "
        f"{_MOST_STEPS:,} steps"
    )


def _numbers(option: str, text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        raise InputError(f"{option} {text}: give rates from 0 to 1, with commas between") from None


def _thinned(values: Any, most: int) -> Any:
    return values[:: max(-(-(len(values) - 1) // (most - 1)), 1)]


def _show_surface(result: "Harvest", title: str) -> None:
    table, dense = result.surface, result.break_even is None
    say(f"{title}: {'equilibrium yield, in animals a year' if dense else 'growth rate (lambda)'}")
    if len(result.varied) == 1:
        shown = _thinned(table, 2 * _SHOWN - 1).copy()
        if dense:
            shown.loc[shown["status"].isin(list(_MARKS)), ["yield", "total"]] = float("nan")
        show_frame(shown.drop(columns="valid", errors="ignore"))
        size = len(shown)
    else:
        down, across = result.varied
        cells = table["yield" if dense else "lambda"].map(lambda value: f"{value:.4g}")
        if dense:
            cells = table["status"].map(_MARKS).fillna(cells)
        wide = cells.set_axis(table.set_index([down, across]).index).unstack()
        wide = wide.loc[_thinned(wide.index, _SHOWN), _thinned(wide.columns, _SHOWN)]
        say()
        show_table([f"{down} \\ {across}", *(f"{rate:g}" for rate in wide)], wide.itertuples())
        size = wide.size
    say()
    if size < len(table):
        say(f"Shown: {size} of {len(table):,} policies; --out saves them all.")
    for status, words in (("negative", "went negative"), ("unsettled", "did not settle")):
        if dense and (count := (table["status"] == status).sum()):
            mark = f" ({_MARKS[status]})" if len(result.varied) == 2 else ""
            say(f"Left out of the optimum: {count:,} that {words}{mark}.")


def _described(result: "Harvest", row: dict[str, Any]) -> str:
    rates = ", ".join(f"{name} = {row[name]:.6g}" for name in result.varied)
    if "lambda" in row:
        return f"lambda {row['lambda']:.6g} at {rates}"
    if row["status"] in _MARKS:
        return f"no equilibrium at {rates}"
    keys = result.provenance["scenario"]
    capacity = None if "site" in keys else keys.get("density", {}).get("K")
    share = f" ({row['yield'] / capacity:.2%} of K)" if isinstance(capacity, float) else ""
    return f"{row['yield']:.5g} a year{share} from {row['total']:.5g} animals, at {rates}"


def _show_policy(result: "Harvest") -> None:
    if result.optimum:
        say(f"Maximum sustainable yield: {_described(result, result.optimum)}.")
    if (table := result.break_even) is not None:
        name = result.varied[-1]
        say("As nothing limits its growth, there is no equilibrium, and so no maximum yield.")
        if table[name].isna().all():
            say(f"Break-even: none exists, as no value of '{name}' brings lambda to 1.")
        elif len(result.varied) == 1:
            say(f"Break-even: {name} = {table[name].iloc[0]:.6g}.")
        else:
            show_frame(_thinned(table.dropna(), _SHOWN), "Break-even, where one exists")
            say("" if result.policy else "\nChoose a pair with --at to run the animals.")
    if result.policy and result.policy != result.optimum:
        say(f"Chosen policy: {_described(result, result.policy)}.")
    if result.animals is not None:
        facts = result.provenance
        labels = {key: label.format(**facts) for key, label in _MEASURES.items()}
        show_frame(
            result.animals.rename(index=labels, columns={"estimate": "animals"}).reset_index(
                names=""
            ),
            f"Under that policy: {facts['replicates']:,} runs of {facts['scenario']['years']} "
            "years from the starting counts, with 95% intervals",
        )

"""Survival and mortality by cause, from one row for each collared animal."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from estimate.collars import movebank, support
from estimate.collars.annual import constant_hazard
from estimate.collars.clock import Clock, check_unit
from estimate.collars.curves import survival_curves
from estimate.collars.fates import Named
from estimate.collars.groups import compare_groups
from estimate.collars.locations import locate
from estimate.collars.reading import Columns, read_records
from estimate.collars.records import YEAR, Records, animal_weeks
from estimate.collars.section import mortality_toml, uncertainty_toml
from estimate.collars.smooths import SMOOTHS, fit_splines
from estimate.collars.totals import AT_RISK, Totals, read_totals
from scenario.errors import InputError, notify, suggest, whole_number
from scenario.files.table import Where, read_table
from scenario.sections.mortality import WEEKS
from wildpop.output import provenance, together, write_text
from wildpop.result import Result, keeps_caveats

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["SurvivalEstimate", "estimate_survival"]


@dataclass(frozen=True, eq=False, repr=False)
class SurvivalEstimate(Result):
    """What `estimate_survival` found.

    The tables of estimates share the columns `quantity` ("survival", "mortality" or
    "collar_loss"), `cause`, `estimate`, and `low` and `high` for a 95% interval. A spline model's
    table is None if it was not asked for or the records could not bear it.
    """

    _STEM = "survival"
    _TABLES = ("annual", "curves", "season", "trend", "map", "left_out", "groups", "group_curves")

    records_used: int
    animal_years: float
    annual_survival: float
    """Under a constant hazard."""
    causes: dict[str, float]
    """Annual mortality under a constant hazard. With `annual_survival` they sum to 1."""
    annual: pd.DataFrame
    """Annual rates, `events` and standard error `se`, by `model`: "constant" or "seasonal"."""
    curves: pd.DataFrame | None
    """Kaplan-Meier and Aalen-Johansen curves by `day` since collaring; None for totals."""
    season: pd.DataFrame | None
    """Hazards per seven days, by calendar `week`; "all_deaths" stands in for "survival"."""
    trend: pd.DataFrame | None
    """Annual rates by calendar `year`."""
    map: pd.DataFrame | None
    """Annual rates by the `x` and `y` of the centre of a cell, `width` by `height`."""
    left_out: pd.DataFrame
    """The `row`, `fate` and `reason` of each row not used, and whether it was a `death`."""
    groups: pd.DataFrame | None = None
    """With `by`: each `group`'s annual rates under a constant hazard."""
    group_curves: pd.DataFrame | None = None
    """With `by`: each `group`'s `curves`."""
    log_rank: dict[str, float] | None = None
    """With `by`: the `chi_square`, `df` and `p` of the test that the groups survive alike."""

    @property
    def provenance(self) -> dict[str, Any]:  # type: ignore[override]
        return provenance(**{str(key): fact for key, fact in self.annual.attrs.items()})

    def _headline(self) -> str:
        return f"annual survival {self.annual_survival:.4f}, from {self.records_used:,} records"

    def _remarks(self) -> list[str]:
        if self.curves is None or (day := self.curves["day"].max()) >= int(YEAR):
            return []
        last = self.curves[self.curves["day"] == day].iloc[0]
        return [
            f"No animal was followed for a year. Survival to day {day} is {last['estimate']:.4f}; "
            "the annual rates suppose that the same hazard goes on."
        ]

    def _as_dict(self) -> dict[str, Any]:
        values = {
            name: value.to_dict("records") if isinstance(value, pd.DataFrame) else value
            for name, value in vars(self).items()
        }
        return {**values, "provenance": self.provenance}

    def save(self, folder: str | Path, *, stages: str | Sequence[str] = ()) -> Path:
        """Write the JSON, tables and figures, and the mortality and uncertainty sections."""
        self._check_destination(folder)
        with together():
            if any(self.causes.values()):
                write_text(Path(folder) / "mortality.toml", self.mortality_section(stages=stages))
                write_text(Path(folder) / "uncertainty.toml", self.uncertainty_section())
            else:
                notify("there are no deaths, so no mortality.toml is written")
            return super().save(folder)

    def figure(self) -> "Figure":
        """The survival and incidence curves."""
        if self.curves is None:
            raise InputError("totals at risk have no curves since collaring, so there is no figure")
        return self.figures()["curves"]

    def _figures(self) -> "dict[str, Figure]":
        return self.figures()

    def mortality_section(self, *, stages: str | Sequence[str] = ()) -> str:
        """TOML for a scenario: the seasonal model's estimates if it was fitted, else the constant.

        `stages` limits the section to those stages of the scenario.
        """
        rows, source = self._causes_for_scenario()
        week = self.annual.attrs["census_week"]
        return mortality_toml(rows, self.season, week, source, _listed(stages))

    def uncertainty_section(self) -> str:
        """TOML for a scenario: the standard error of each cause in `mortality_section`."""
        return uncertainty_toml(*self._causes_for_scenario())

    def _causes_for_scenario(self) -> tuple[pd.DataFrame, str]:
        facts = self.annual.attrs
        if not any(self.causes.values()):
            raise InputError(f"{facts['collars']}: has no deaths to make a mortality section of")
        model = "constant" if self.season is None else "seasonal"
        rows = self.annual[self.annual["model"] == model]
        rows = rows[(rows["quantity"] == "mortality") & (rows["events"] > 0)]
        kind = "totals at risk" if self.curves is None else "collars"
        source = f"Estimated from {self.records_used} {kind} in {facts['collars']}"
        if facts["lost_deaths"]:
            source += f", assuming that {100 * facts['lost_deaths']:g}% of lost collars were deaths"
        return rows, source

    def figures(self) -> "dict[str, Figure]":
        """A figure for each of `curves`, `season`, `trend`, `map` and `group_curves`, if any."""
        from wildpop.figures.survival import DRAW

        tables = {name: getattr(self, name) for name in DRAW}
        return {name: DRAW[name](table) for name, table in tables.items() if table is not None}


@keeps_caveats
def estimate_survival(
    collars: str | Path | pd.DataFrame,
    *,
    start: str = "start",
    end: str = "end",
    fate: str = "fate",
    censored: str | Sequence[str] = (),
    lost: str | Sequence[str] = (),
    lost_deaths: float = 0.0,
    study_end: str | float | dt.date | None = None,
    id: str | None = None,
    locations: str | Path | pd.DataFrame | None = None,
    date: str = "date",
    x: str = "x",
    y: str = "y",
    smooth: str | Sequence[str] | None = None,
    census_week: int = 1,
    seed: int = 0,
    sheet: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    deaths: str | Sequence[str] = (),
    alive: str | Sequence[str] = (),
    by: str | None = None,
    skip_days: int = 0,
    time_unit: str | None = None,
    at_risk: str | None = None,
    where: Where | None = None,
    cell_range: str | None = None,
) -> SurvivalEstimate:
    """Estimate annual survival and mortality by cause from collar records.

    `start`, `end` and `fate` name columns of `collars`. Fates in `censored` end a record for
    reasons unrelated to death, as do "alive", "censored" and an empty fate. Fates in `lost` are
    collar loss, of which the share `lost_deaths` is counted as deaths of the cause "hidden". Any
    other fate is a cause of death, with a notice unless it plainly is one or is in `deaths`. With
    no end date, an animal whose fate is "alive", empty or in `alive` is followed to `study_end`.

    `by` names a column of groups to compare, and `skip_days` leaves out each record's first days.
    With `time_unit`, "day" or "week", starts and ends are numbers. In a table of monthly totals,
    `at_risk` and `deaths` name columns. `where`, such as {"herd": "North"}, picks rows, and
    `cell_range`, such as "B3:F8", one of several tables.

    `smooth` chooses among the spline models of Stenglein, Wydeven and Van Deelen (2018):
    "season", "trend" and "map"; by default all, and `()` for none. The map needs `locations`,
    with the columns `date`, `x`, `y` and, as in `collars`, `id` (by default "id"). The seasonal
    model's year starts in `census_week`. `seed` moves only simulated intervals.
    """
    smooths = _check_options(smooth, locations is not None, lost, lost_deaths, census_week, seed)
    whole_number("--skip-days", skip_days, 0)
    if skip_days > 100 * YEAR:
        raise InputError(f"--skip-days is {skip_days}, which is over a century")
    clock = Clock(date_order, check_unit(time_unit))
    named = Named(*map(_listed, (censored, lost, alive, deaths)))
    expect = [start, end, fate, *chain(*movebank.COLUMNS.values()), *AT_RISK]
    expect = [at_risk, *named.deaths] if at_risk else expect
    table = read_table(collars, sheet=sheet, expect=expect, decimal=decimal, cell_range=cell_range)
    table = table.where(where)
    start, end, fate = (movebank.column(table, name) for name in (start, end, fate))
    if at_risk is None and start == "start" and not (table.has(start) and table.has(end)):
        at_risk = next(filter(table.has, AT_RISK), None)

    tables: dict[str, pd.DataFrame]
    sample: Records | Totals
    if at_risk is not None:
        for_collars = {
            **{"censored": named.censored, "lost": named.lost, "alive": named.alive},
            **{"study-end": study_end, "skip-days": skip_days, "id": id},
            **{"locations": locations is not None, "smooth": smooth and smooths},
        }
        for option in filter(for_collars.get, for_collars):
            raise InputError(
                f"{table.source}: holds totals; --{option} needs a row for each collar"
            )
        sample, left_out = read_totals(table, at_risk, named.deaths, clock.unit, by)
        tables, test = compare_groups(sample, table, by, seed)
    else:
        if clock.unit == "month":
            raise InputError("--time-unit month goes with totals; give collars in days or weeks")
        if clock.unit and (locations is not None or (smooth and smooths)):
            raise InputError("--smooth and --locations need dates, which --time-unit replaces")
        if id is None and (locations is not None or table.has(movebank.column(table, "id"))):
            id = movebank.column(table, "id")
        sample, left_out = read_records(
            table,
            Columns(start, end, fate, id),
            named=named,
            lost_deaths=lost_deaths,
            clock=clock,
            study_end=clock.study_end(study_end),
            skip_days=skip_days,
        )
        tables, test = compare_groups(sample, table, by, seed)
        weeks, located = animal_weeks(sample), None
        if "map" in smooths and locations is not None and id is not None:
            fixes = read_table(locations, expect=(id, date, x, y), decimal=decimal)
            located = locate(weeks, sample, fixes, (id, date, x, y), date_order)
        if gap := support.unwatched(weeks):
            notify(f"{gap}, so the annual rates suppose that those weeks are like the rest")
        if not clock.unit:
            tables |= fit_splines(smooths, weeks, located, sample.outcomes, census_week, seed)
        tables["curves"] = survival_curves(sample, np.random.default_rng(seed))

    constant = constant_hazard(sample)
    models = {"constant": constant} | {name: tables[name] for name in tables.keys() & {"seasonal"}}
    annual = pd.concat(models, names=["model"]).reset_index("model").reset_index(drop=True)
    for each in (annual, left_out, *tables.values()):
        each.attrs = {
            "collars": Path(table.source).name,
            "censored": named.censored,
            "lost": named.lost,
            "alive": named.alive,
            "deaths": named.deaths,
            "lost_deaths": lost_deaths,
            "study_end": None if study_end is None else str(study_end),
            "census_week": census_week,
            "seed": seed,
            "by": by,
            "skip_days": skip_days,
            "time_unit": clock.unit,
            "at_risk": at_risk,
            "where": where and dict(where),
            "cell_range": cell_range,
        }
    causes = constant[constant["quantity"] == "mortality"]
    return SurvivalEstimate(
        records_used=len(sample),
        animal_years=sample.animal_years,
        annual_survival=float(constant["estimate"].iloc[0]),
        causes=dict(zip(causes["cause"], causes["estimate"], strict=True)),
        annual=annual,
        curves=tables.get("curves"),
        season=tables.get("season"),
        trend=tables.get("trend"),
        map=tables.get("map"),
        left_out=left_out,
        groups=tables.get("groups"),
        group_curves=tables.get("group_curves"),
        log_rank=test,
    )


def _check_options(
    smooth: str | Sequence[str] | None,
    has_locations: bool,
    lost: str | Sequence[str],
    lost_deaths: float,
    census_week: int,
    seed: int,
) -> list[str]:
    """Refuse what cannot be meant, and list the spline models to fit."""
    if not 0 <= lost_deaths <= 1:
        raise InputError(f"--lost-deaths is {lost_deaths}; give a share from 0 to 1, such as 0.25")
    if lost_deaths and not any(_listed(lost)):
        raise InputError("--lost-deaths needs --lost, to name the fates that are lost collars")
    if census_week not in range(1, WEEKS + 1) or isinstance(census_week, float):
        raise InputError(f"--census-week is {census_week}; give a whole week from 1 to {WEEKS}")
    if seed < 0:
        raise InputError(f"--seed is {seed}; give 0 or more")
    if smooth is None:
        return [name for name in SMOOTHS if name != "map" or has_locations]
    names = {name.strip().lower() for name in ",".join(_listed(smooth)).split(",")} - {"", "none"}
    if unknown := names.difference(SMOOTHS):
        raise InputError(f"--smooth has '{min(unknown)}'; {suggest(min(unknown), SMOOTHS)}")
    if "map" in names and not has_locations:
        raise InputError("--smooth map needs a table of where the animals were; give --locations")
    if has_locations and "map" not in names:
        notify("--locations is not used, since --smooth leaves out the map")
    return [name for name in SMOOTHS if name in names]


def _listed(labels: str | Sequence[str]) -> list[str]:
    return [str(labels)] if isinstance(labels, str | int) else [str(label) for label in labels]

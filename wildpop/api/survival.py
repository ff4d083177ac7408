"""Survival and mortality by cause, from one row for each collared animal."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from estimate.collars import support
from estimate.collars.annual import constant_hazard
from estimate.collars.curves import survival_curves
from estimate.collars.locations import Located, locate
from estimate.collars.penalised import NotConverged
from estimate.collars.reading import Columns, read_records
from estimate.collars.records import YEAR, AnimalWeeks, Outcomes, animal_weeks
from estimate.collars.section import mortality_toml
from estimate.collars.wisconsin import fit_map, fit_season, fit_trend
from scenario.errors import InputError, notify, suggest
from scenario.files.dates import parse_dates
from scenario.files.table import read_table
from scenario.sections.mortality import WEEKS
from wildpop.output import provenance, together, write_text
from wildpop.result import Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["SurvivalEstimate", "estimate_survival"]

_SMOOTHS = ("season", "trend", "map")


@dataclass(frozen=True, eq=False, repr=False)
class SurvivalEstimate(Result):
    """What `estimate_survival` found.

    The tables of estimates share the columns `quantity` ("survival", "mortality" or
    "collar_loss"), `cause`, `estimate`, and `low` and `high` for a 95% interval. A spline model's
    table is None if it was not asked for or the records could not bear it.
    """

    _STEM, _TABLES = "survival", ("annual", "curves", "season", "trend", "map", "left_out")

    records_used: int
    animal_years: float
    annual_survival: float
    """Under a constant hazard."""
    causes: dict[str, float]
    """Annual mortality under a constant hazard. With `annual_survival` they sum to 1."""
    annual: pd.DataFrame
    """Annual rates and their `events`, by `model`: "constant" or "seasonal"."""
    curves: pd.DataFrame
    """Kaplan-Meier survival and Aalen-Johansen incidence, by `day` since collaring."""
    season: pd.DataFrame | None
    """Hazards per seven days, by calendar `week`; "all_deaths" stands in for "survival"."""
    trend: pd.DataFrame | None
    """Annual rates by calendar `year`."""
    map: pd.DataFrame | None
    """Annual rates by the `x` and `y` of the centre of a cell, `width` by `height`."""
    left_out: pd.DataFrame
    """The `row`, `fate` and `reason` of each row not used, and whether it was a `death`."""

    @property
    def provenance(self) -> dict[str, Any]:  # type: ignore[override]
        return provenance(**{str(key): fact for key, fact in self.annual.attrs.items()})

    def _headline(self) -> str:
        return f"annual survival {self.annual_survival:.4f}, from {self.records_used:,} records"

    def to_dict(self) -> dict[str, Any]:
        values = {
            name: value.to_dict("records") if isinstance(value, pd.DataFrame) else value
            for name, value in vars(self).items()
        }
        return {**values, "provenance": self.provenance}

    def save(self, folder: str | Path, *, stages: str | Sequence[str] = ()) -> Path:
        """Write the JSON, tables and figures, and `mortality_section(stages=...)`."""
        self._check_destination(folder)
        with together():
            if any(self.causes.values()):
                write_text(Path(folder) / "mortality.toml", self.mortality_section(stages=stages))
            else:
                notify("there are no deaths, so no mortality.toml is written")
            return super().save(folder)

    def figure(self) -> "Figure":
        """The survival and incidence curves."""
        return self.figures()["curves"]

    def _figures(self) -> "dict[str, Figure]":
        return self.figures()

    def mortality_section(self, *, stages: str | Sequence[str] = ()) -> str:
        """TOML for a scenario: the seasonal model's estimates if it was fitted, else the constant.

        `stages` limits the section to those stages of the scenario.
        """
        facts = self.annual.attrs
        if not any(self.causes.values()):
            raise InputError(f"{facts['collars']}: has no deaths to make a mortality section of")
        model = "constant" if self.season is None else "seasonal"
        rows = self.annual[self.annual["model"] == model]
        rows = rows[(rows["quantity"] == "mortality") & (rows["events"] > 0)]
        source = f"Estimated from {self.records_used} collars in {facts['collars']}"
        if facts["lost_deaths"]:
            source += f", assuming that {100 * facts['lost_deaths']:g}% of lost collars were deaths"
        return mortality_toml(rows, self.season, facts["census_week"], source, _listed(stages))

    def figures(self) -> "dict[str, Figure]":
        """A figure for each of `curves`, `season`, `trend` and `map` that there is."""
        from wildpop.figures.survival import DRAW

        tables = {name: getattr(self, name) for name in DRAW}
        return {name: DRAW[name](table) for name, table in tables.items() if table is not None}


def estimate_survival(
    collars: str | Path | pd.DataFrame,
    *,
    start: str = "start",
    end: str = "end",
    fate: str = "fate",
    censored: str | Sequence[str] = (),
    lost: str | Sequence[str] = (),
    lost_deaths: float = 0.0,
    study_end: str | dt.date | None = None,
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
) -> SurvivalEstimate:
    """Estimate annual survival and mortality by cause from collar records.

    `start`, `end` and `fate` name columns of `collars`. Fates in `censored` end a record for
    reasons unrelated to death, as do "alive", "censored" and an empty fate. Fates in `lost` are
    collar loss, of which the share `lost_deaths` is counted as deaths of the cause "hidden". Any
    other fate is a cause of death. A living animal with no end date is followed to `study_end`.

    `smooth` chooses among the spline models of Stenglein, Wydeven and Van Deelen (2018):
    "season", "trend" and "map"; by default all, and `()` for none. The map needs `locations`,
    with the columns `date`, `x`, `y` and, as in `collars`, `id` (by default "id"). The seasonal
    model's year starts in `census_week`. `seed` moves only simulated intervals.
    """
    smooths = _check_options(smooth, locations is not None, lost, lost_deaths, census_week, seed)
    table = read_table(collars, sheet=sheet, expect=(start, end, fate), decimal=decimal)
    if id is None and (locations is not None or table.has("id")):
        id = "id"
    records, left_out = read_records(
        table,
        Columns(start, end, fate, id),
        censored=_listed(censored),
        lost=_listed(lost),
        lost_deaths=lost_deaths,
        study_end=_day(study_end, date_order),
        date_order=date_order,
    )
    weeks, located = animal_weeks(records), None
    if "map" in smooths and locations is not None and id is not None:
        fixes = read_table(locations, expect=(id, date, x, y), decimal=decimal)
        located = locate(weeks, records, fixes, (id, date, x, y), date_order)
    if gap := support.unwatched(weeks):
        notify(f"{gap}, so the annual rates suppose that those weeks are like the rest")

    constant = constant_hazard(records)
    fitted = _fit_splines(smooths, weeks, located, records.outcomes, census_week, seed)
    models = {"constant": constant} | {name: fitted[name] for name in fitted.keys() & {"seasonal"}}
    annual = pd.concat(models, names=["model"]).reset_index("model").reset_index(drop=True)
    curves = survival_curves(records, np.random.default_rng(seed))
    for each in (annual, curves, left_out, *fitted.values()):
        each.attrs = {
            "collars": Path(table.source).name,
            "censored": _listed(censored),
            "lost": _listed(lost),
            "lost_deaths": lost_deaths,
            "study_end": None if study_end is None else str(study_end),
            "census_week": census_week,
            "seed": seed,
        }
    deaths = constant[constant["quantity"] == "mortality"]
    return SurvivalEstimate(
        records_used=len(records.start),
        animal_years=float(records.days.sum() / YEAR),
        annual_survival=float(constant["estimate"].iloc[0]),
        causes=dict(zip(deaths["cause"], deaths["estimate"], strict=True)),
        annual=annual,
        curves=curves,
        season=fitted.get("season"),
        trend=fitted.get("trend"),
        map=fitted.get("map"),
        left_out=left_out,
    )


def _fit_splines(
    smooths: list[str],
    weeks: AnimalWeeks,
    located: Located | None,
    outcomes: Outcomes,
    census_week: int,
    seed: int,
) -> dict[str, pd.DataFrame]:
    """Each model's table by name, and under "seasonal" the season's annual rates."""
    if smooths and (why := support.against_season(weeks, outcomes)):
        notify(f"no spline model is fitted: {why}")
        return {}
    fitted = {}
    for name in smooths:
        rng, why = np.random.default_rng([seed, _SMOOTHS.index(name)]), None
        try:
            if name == "season":
                fitted[name], fitted["seasonal"] = fit_season(weeks, outcomes, census_week, rng)
            elif name == "trend" and not (why := support.against_trend(weeks)):
                fitted[name] = fit_trend(weeks, outcomes, rng)
            elif name == "map" and located is not None:
                why = support.against_season(located.weeks, outcomes)
                if not (why := why or support.against_map(located.places)):
                    fitted[name] = fit_map(located, outcomes, rng)
        except NotConverged as failure:
            why = f"the fit failed in {failure}"
        if why:
            notify(f"no {name} is fitted: {why}")
    counts = zip(outcomes.deaths, weeks.ends.sum(axis=0), strict=False)
    rare = [f"'{cause}' ({count:.0f})" for cause, count in counts if count < support.FEW_EVENTS]
    if fitted and rare:
        notify(f"too few deaths to show a pattern of their own in time or space: {', '.join(rare)}")
    return fitted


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
        return [name for name in _SMOOTHS if name != "map" or has_locations]
    names = {name.strip().lower() for name in ",".join(_listed(smooth)).split(",")} - {"", "none"}
    if unknown := names.difference(_SMOOTHS):
        raise InputError(f"--smooth has '{min(unknown)}'; {suggest(min(unknown), _SMOOTHS)}")
    if "map" in names and not has_locations:
        raise InputError("--smooth map needs a table of where the animals were; give --locations")
    if has_locations and "map" not in names:
        notify("--locations is not used, since --smooth leaves out the map")
    return [name for name in _SMOOTHS if name in names]


def _listed(labels: str | Sequence[str]) -> list[str]:
    return [str(labels)] if isinstance(labels, str | int) else [str(label) for label in labels]


def _day(date: str | dt.date | None, order: str | None) -> np.datetime64 | None:
    if date is None:
        return None
    moments = parse_dates(pd.Series([date]), order, (), lambda _: "--study-end")
    day: np.datetime64 = moments.astype("datetime64[D]")[0]
    if np.isnat(day):
        raise InputError(f"--study-end is '{date}'; write a date like 2019-03-14")
    return day

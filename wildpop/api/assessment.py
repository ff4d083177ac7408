"""The viability report: the risk, the options side by side, and the rates that matter."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

import pandas as pd

from compare.risk.changes import described, held_at_each_site
from compare.risk.engines import engine_for
from compare.risk.option_tables import curves_table, option_sites, options_table, ranking_table
from compare.risk.options import side_by_side
from compare.risk.viability import Loss
from compare.risk.wording import answer, caveats_of
from compare.runs.ensemble import Ensemble
from compare.runs.pairing import with_shared_weather
from compare.runs.settings import RunOptions, Settings, takes_run_options
from scenario.errors import InputError, collecting, whole_number
from scenario.resolve.life_cycle import LifeCycle
from scenario.resolve.parameters.differences import differences
from wildpop.api.scenarios import BASE, Source, options_of, prepared
from wildpop.api.simulation import run_record
from wildpop.output import check_folder, together, write_text
from wildpop.result import Result, keeps_caveats

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["Assessment", "assess"]

REPORT = "report.html"
_RUNS, _FEWEST_RUNS, _MOST_OPTIONS = 10_000, 200, 20


@dataclass(frozen=True, eq=False, repr=False)
class Assessment(Result):
    """`_low` and `_high` are 95% intervals. They show the error of simulation, and no other."""

    _STEM, _TABLES = "assessment", ("options", "curves", "uncertainty", "sites")

    summary: tuple[str, ...]
    """The answer, in sentences."""
    options: pd.DataFrame
    """By `name`, the scenario itself first: the risks of `extinction` and `quasi_extinction`, the
    mean last `size`, yearly `harvest`, last gene `diversity`, chance of a `decline` and
    `median_size`, the `harvest_sd` among a run's years, the share of `closed_seasons`, and each
    one's `_change`. `above_base`, `level_with_base` and `below_base` are
    the chances that an option ends with more animals than the base, as many, or fewer, when both
    meet the same parameters and weather and their animals' fates are independent."""
    curves: pd.DataFrame
    """By `name` and `year`: the size's quantiles and the risks."""
    uncertainty: pd.DataFrame
    """The uncertain rates, by their `effect`: `risk_if_high` less `risk_if_low`, which are the
    risks in the fifths of runs that drew the highest and the lowest values."""
    sites: pd.DataFrame | None
    """By `name` and `site`, as in `extinction_risk`."""
    caveats: tuple[str, ...] = field()
    provenance: dict[str, Any]
    changes: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """By the name of each option: what it really changes, in sentences."""

    def _headline(self) -> str:
        return f"{self.provenance['scenario']['name']}: {self.summary[0]}"

    def _remarks(self) -> list[str]:
        return list(self.summary[1:])

    def figure(self) -> "Figure":
        """Each option's risk, year by year."""
        from wildpop.figures.assessment import risks

        facts = self.provenance
        return risks(self.curves, Loss(facts["extinct"], facts["threshold"]))

    def _as_dict(self) -> dict[str, Any]:
        return {
            "summary": list(self.summary),
            "options": self.options.to_dict("records"),
            "uncertainty": self.uncertainty.to_dict("records"),
            "curves": self.curves.to_dict("list"),
            **({} if self.sites is None else {"sites": self.sites.to_dict("records")}),
            "changes": {name: list(lines) for name, lines in self.changes.items()},
            "provenance": self.provenance,
        }

    def save(self, folder: str | Path) -> Path:
        """Write `report.html` beside the JSON and the tables, and give the report's path."""
        from wildpop.reports.assessment import render

        with together():
            return write_text(super().save(folder) / REPORT, render(self))

    @classmethod
    def _check_destination(cls, folder: str | Path) -> None:
        super()._check_destination(folder)
        check_folder(folder, [REPORT])


@keeps_caveats
@takes_run_options
def assess(
    scenario: Source,
    *,
    years: int | None = None,
    replicates: int | None = None,
    threshold: int | None = None,
    extinct: str = "none-left",
    engine: str | None = None,
    **options: Unpack[RunOptions],
) -> Assessment:
    """Run the scenario and each of its [[option]] blocks on the same parameters and weather.

    Each takes 10,000 runs, or fewer if it is very large. `threshold` and `extinct` are as in
    `extinction_risk`; with a threshold, its risk is the one that options and rates are ranked by.
    """
    base, settings, loss = prepared(scenario, years), Settings(**options), Loss(extinct, threshold)
    if not base.steps:
        raise InputError(f"{base.scenario.name}: a risk needs at least one year")
    if replicates is not None:
        whole_number("replicates", replicates, 2)
    lives = {BASE: base, **_options(base, loss)}
    engine, why = engine_for(list(lives.values()), engine, settings)

    def remarks(task: str, done: int, total: int) -> None:
        if settings.progress and not total:
            settings.progress(task, done, total)

    ensembles, quiet = [], replace(settings, progress=remarks)
    for name, life in lives.items():
        try:
            ensembles.append(
                Ensemble(with_shared_weather(life, engine, settings.seed), engine, quiet)
            )
        except InputError as error:
            raise InputError(
                f"option.{name}: {error}" if life is not base else str(error)
            ) from None
    replay = Ensemble(ensembles[0].life, engine, quiet.apart("replay")) if ensembles[1:] else None
    runs = replicates or min(each.affordable(_RUNS, _FEWEST_RUNS) for each in ensembles)
    settings.afford(sum(each.cost(runs) for each in (*ensembles, replay) if each))

    def report(done: int) -> None:
        if settings.progress:
            settings.progress("Runs" + " of each option" * (len(lives) > 1), done, runs)

    courses, paired = side_by_side(ensembles, replay, loss, runs, report)
    table, ranking = options_table(lives, courses, paired), ranking_table(base, paired)
    summary = answer(base, loss, table, paired, ranking)
    if threshold is None:
        table = table.drop(columns=table.filter(like="quasi_").columns)
    with collecting() as notices:
        caveats = caveats_of(lives, loss, [*held_at_each_site(base), *notices])
    return Assessment(
        tuple(summary),
        table,
        curves_table(list(lives), list(lives.values()), courses, threshold is not None),
        ranking,
        option_sites(lives, courses, threshold is not None),
        (*caveats, *why),
        run_record(ensembles[0], runs, extinct=extinct, threshold=threshold),
        {
            name: tuple(described(differences(base, life), base, life))
            for name, life in lives.items()
            if name != BASE
        },
    )


def _options(base: LifeCycle, loss: Loss) -> dict[str, LifeCycle]:
    def check(life: LifeCycle) -> None:
        loss.check(life)
        life.require_animals()

    loss.check(base)
    if len(base.scenario.option) > _MOST_OPTIONS:
        raise InputError(f"option: the limit is {_MOST_OPTIONS}; `wildpop sweep` takes more")
    return options_of(base, check)

"""Do the animals agree with the matrix?"""

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

import pandas as pd

from compare.intervals import clopper_pearson
from compare.runs.settings import RunOptions, Settings, takes_run_options
from compare.verdicts.advice import advice
from compare.verdicts.findings import NO_BUG, REFOUNDS, Finding, coverage, findings_of
from compare.verdicts.forecast import Forecast, forecast_of
from compare.verdicts.judging import Check, Verdict, judge, overall, silent_alarms
from compare.verdicts.margins import Margins
from compare.verdicts.outcome import Outcome
from compare.verdicts.outside import judge_outside_runs
from compare.verdicts.tables import structure_table, trajectory_table
from compare.verdicts.trial import Trial
from compare.verdicts.wording import HEADER, answers, headline, overview, title
from estimate.counts import read_counts
from scenario.errors import InputError, notify, whole_number
from scenario.resolve.life_cycle import LifeCycle
from wildpop.api.scenarios import Source, doubts, prepared, record
from wildpop.output import to_json, together, write_text
from wildpop.result import Result, keeps_caveats

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["Check", "Comparison", "Finding", "Forecast", "compare"]

TableSource = str | Path | pd.DataFrame


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Result):
    _STEM = "comparison"

    verdict: Verdict
    """Whether the animals behave as the reference scenario says."""
    summary: str
    """That verdict in plain words, with what it did not check."""
    checks: tuple[Check, ...]
    findings: tuple[Finding, ...]
    warnings: tuple[str, ...]
    trajectory: pd.DataFrame
    """By year: the runs' mean, variance and quantiles beside the theory's."""
    structure: pd.DataFrame
    """By class, at the last census: `simulated` and `projected`."""
    provenance: dict[str, Any]
    forecast: Forecast
    """Whether the deterministic matrix would have forecast them, and until which year."""
    extinction: dict[str, float | None]
    """The share of runs with no animal in the last `year`: its `estimate`, a 95% interval from
    `low` to `high`, and the `reference`'s."""
    advice: tuple[dict[str, Any], ...]
    """If inconclusive: arguments of `compare` that should settle the open checks."""
    alarms: tuple[Check, ...] = ()
    """Estimates that could only have made the verdict "different", and did not. They include each
    yearly variance that is not among the `checks`."""

    def table(self) -> pd.DataFrame:
        """The checks, a row each."""
        return pd.DataFrame([vars(check) for check in self.checks])

    def figure(self) -> "Figure":
        """The spread of the runs, over the projection."""
        from wildpop.figures.comparison import fan

        return fan(self.trajectory, self.provenance["projection"])

    def _as_dict(self) -> dict[str, Any]:
        return {
            **vars(self),
            "checks": [vars(check) for check in self.checks],
            "alarms": [vars(check) for check in self.alarms],
            "findings": [vars(finding) for finding in self.findings],
            "trajectory": self.trajectory.to_dict("list"),
            "structure": self.structure.to_dict("list"),
            "forecast": asdict(self.forecast),
        }

    def save(self, folder: str | Path) -> Path:
        """Write `report.html`, its figures and `comparison.json`, and give the report's path."""
        from wildpop.figures.style import save_figure
        from wildpop.reports.comparison import figures_of, render

        page = render(self, drawn := figures_of(self))
        with together():
            for name, figure in drawn.items():
                save_figure(figure, Path(folder) / f"{name}.png")
            write_text(Path(folder) / "comparison.json", to_json(self.to_dict()))
            return write_text(Path(folder) / "report.html", page)

    def _headline(self) -> str:
        name, agent = self.provenance["scenario"]["name"], self.provenance.get("agent")
        return title(name, agent, self.verdict, self.forecast.verdict)

    def _answers(self) -> list[tuple[str, str, str]]:
        found = {finding.name for finding in self.findings}
        return answers(
            self.verdict,
            self.summary,
            self.forecast,
            self.extinction,
            NO_BUG in found,
            REFOUNDS in found,
        )

    def _remarks(self) -> list[str]:
        return [f"{question} {answer}. {text}" for question, answer, text in self._answers()]

    def _tables(self) -> dict[str, pd.DataFrame]:
        return {
            "checks": pd.DataFrame(
                [line.cells for line in overview(self.checks, self.alarms)], columns=HEADER
            )
        }


@keeps_caveats
@takes_run_options
def compare(
    scenario: Source,
    *,
    years: int | None = None,
    replicates: int | None = None,
    engine: str | None = None,
    against: Source | None = None,
    runs: TableSource | None = None,
    counts: "TableSource | pd.Series[float] | None" = None,
    margins: Mapping[str, float] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    **options: Unpack[RunOptions],
) -> Comparison:
    """Test whether the animals follow the scenario, and whether its matrix forecasts them.

    Without `replicates`, a discarded pilot chooses the number. Without `engine`, both engines take
    the one-step checks and the whole run, Mesa as far as its budget goes. `against` is another
    scenario to take as the reference. `runs` is another simulator's table, judged in place of our
    animals. `counts` are observed counts to lay over the runs. `sheet` and `decimal` are for those
    tables.
    """
    settings, limits = Settings(**options), Margins.of(margins)
    life = prepared(scenario, years)
    if not life.steps:
        raise InputError(f"{life.scenario.name}: years = 0 leaves nothing to compare")
    observed = None if counts is None else _observed(counts, life, sheet, decimal)
    theory = life if against is None else prepared(against, life.steps)
    if runs is not None:
        unused = {
            "replicates": replicates,
            "engine": engine,
            "against": against,
            "agent": settings.agent,
        }
        for name in (name for name, value in unused.items() if value is not None):
            raise InputError(f"not supported: --{name} with --runs, whose animals are already run")
        outcome = judge_outside_runs(life, runs, settings, limits, sheet=sheet, decimal=decimal)
    else:
        if replicates is not None:
            whole_number("replicates", replicates, 1)
        outcome = Trial(life, theory, engine, settings, limits).run(replicates)
    facts: dict[str, Any] = {"against": theory.scenario.to_dict()} if against is not None else {}
    facts |= {"runs": str(runs)} if isinstance(runs, str | Path) else {}
    return _comparison(outcome, observed, settings, facts)


def _comparison(
    outcome: Outcome, observed: "pd.Series[float] | None", settings: Settings, facts: dict[str, Any]
) -> Comparison:
    checks = judge(outcome.questions)
    verdict = overall([check.verdict for check in checks])
    findings, trajectory = list(findings_of(outcome, checks)), trajectory_table(outcome)
    if observed is not None:
        trajectory["observed"] = trajectory["year"].map(observed)
        findings.append(coverage(trajectory))
    sizes = {engine: summary.runs for engine, summary in outcome.summaries.items()}
    if settings.agent:
        facts["agent"] = settings.agent.__qualname__
    steps = advice(outcome) if verdict == "inconclusive" else []
    source = "counts" if outcome.reference.engine == "counts" else "reference"
    simulated = {
        source if engine == next(iter(sizes)) else f"{source} for {engine}": runs.runs
        for engine, runs in outcome.references.items()
        if runs is not outcome.main
    }
    return Comparison(
        verdict,
        headline(verdict, checks, outcome, steps),
        tuple(checks),
        tuple(findings),
        tuple(doubts(outcome.life)),
        trajectory,
        structure_table(outcome),
        record(
            outcome.life,
            seed=settings.seed,
            engine=" and ".join(sizes),
            replicates=sizes | simulated,
            projection=outcome.reference.projection_name,
            **facts,
        ),
        forecast_of(outcome),
        _extinction(outcome),
        tuple(steps),
        tuple(silent_alarms(outcome.questions)),
    )


def _extinction(outcome: Outcome) -> dict[str, float | None]:
    runs, exact, simulated = outcome.main, outcome.reference.extinction, outcome.simulated
    low, high = clopper_pearson(runs.extinct, runs.runs, 0.025)
    reference = float(exact[-1]) if exact is not None else simulated.extinct if simulated else None
    year = int(outcome.life.years[-1])
    return {
        "year": year,
        "estimate": runs.extinct,
        "low": low,
        "high": high,
        "reference": reference,
    }


def _observed(
    counts: "TableSource | pd.Series[float]",
    life: LifeCycle,
    sheet: str | None,
    decimal: str | None,
) -> "pd.Series[float]":
    if not isinstance(counts, pd.Series):
        counts = read_counts(counts, sheet=sheet, decimal=decimal)
    first, last = life.years[[0, -1]]
    if not counts.index.isin(life.years[1:]).any():
        raise InputError(
            f"--counts: its years, {counts.index.min()} to {counts.index.max()}, miss the "
            f"scenario's, {first + 1} to {last}; set start_year and years to match"
        )
    if outside := int((~counts.index.isin(life.years)).sum()):
        notify(f"--counts: {outside} counts lie outside {first} to {last}, and are left out")
    return counts

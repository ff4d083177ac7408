"""Where the risk, and the gap from the matrix, come from."""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cache, partial, reduce
from itertools import pairwise
from operator import add
from typing import TYPE_CHECKING, Any, Unpack

import pandas as pd

from compare.risk.endings import Row, change, endings_of
from compare.risk.ladder import DEMOGRAPHY, MATRIX, deterministic, label_of, sources_of, with_only
from compare.risk.wording import percent
from compare.runs.ensemble import Ensemble, fitting_engine
from compare.runs.settings import RunOptions, Settings, takes_run_options
from matrix.forecasts.projection import at_mean_rates, project
from matrix.theory import Theory
from scenario.errors import InputError, notify, whole_number
from scenario.resolve.features import ENVIRONMENT, INBREEDING, MATES
from scenario.resolve.life_cycle import LifeCycle
from wildpop.api.scenarios import Source, prepared, record
from wildpop.result import Result, keeps_caveats

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["Explanation", "explain"]

_RUNS, _FEWEST_RUNS = 10_000, 200
_WORTH_TELLING = 0.05  # of the total


@dataclass(frozen=True, eq=False, repr=False)
class Explanation(Result):
    """Both tables give the last census's `mean` and `sd`, and the risk of `extinction` by then.

    Each has `_low` and `_high` for a 95% interval. NaN marks a model that could not be run.
    """

    _STEM, _TABLES, _SHOWN = "explanation", ("steps", "without"), 2

    steps: pd.DataFrame
    """By `name`, each with all the sources above it. `mean_change` and `extinction_change` are
    from the step before. A `name` is the same for every species, and `label` suits this one."""
    without: pd.DataFrame
    """The full model less one source; the changes are from the full model."""
    provenance: dict[str, Any]
    in_average_years: float | None = None
    """Where the matrix would end in average years, if the first step follows a Markov chain."""

    def _headline(self) -> str:
        name, (first, last) = self.provenance["scenario"]["name"], self.steps["mean"].iloc[[0, -1]]
        risk = self.steps["extinction"].iloc[-1]
        ends = f"the matrix ends at {first:,.1f} and the animals at {last:,.1f}"
        return f"{name}: {ends}, with {percent(risk)} extinct"

    def figure(self) -> "Figure":
        """The mean and the risk at each step, and without each source."""
        from wildpop.figures.explanation import draw

        return draw(self.steps, self.without, self.provenance["scenario"], self.in_average_years)

    def _as_dict(self) -> dict[str, Any]:
        tables = {name: table.to_dict("records") for name, table in self._tables().items()}
        return {**tables, "in_average_years": self.in_average_years, "provenance": self.provenance}


@keeps_caveats
@takes_run_options
def explain(
    scenario: Source,
    *,
    years: int | None = None,
    replicates: int | None = None,
    **options: Unpack[RunOptions],
) -> Explanation:
    """Add the scenario's sources of chance one at a time, and take each out of the full model.

    The order is: the deterministic matrix, demographic chance, the environment, counting error,
    mates and packs, heterogeneity, inbreeding, parameter uncertainty.
    Each model takes 10,000 runs, or fewer if it is very large.
    """
    life, settings = prepared(scenario, years), Settings(**options)
    if settings.agent:
        raise InputError("not supported: explain with an agent class, which cannot be taken apart")
    if replicates is not None:
        whole_number("replicates", replicates, 2)
    sources, full = tuple(sources_of(life)), Ensemble(life, fitting_engine([life]), settings)
    settings.afford(max(2 * len(sources), 1) * full.cost(replicates or _FEWEST_RUNS))

    @cache
    def outcome(kept: tuple[str, ...]) -> Row:
        label = ", ".join(label_of(life, step) for step in (DEMOGRAPHY, *kept))
        own = settings if kept == sources else settings.apart(", ".join((DEMOGRAPHY, *kept)))
        try:
            return _run(with_only(life, kept), own, replicates, f"Runs with {label}")
        except InputError as error:
            if kept == sources:
                raise
            notify(f"the model with only {label} is left out: {error}")
            return defaultdict(lambda: math.nan)

    total = float(project(Theory(deterministic(life))).total[-1])
    average = None if life.environment.process.following is None else _in_average_years(life, total)
    _tell_other_matrix(life, total)
    certain = {"mean": total, "sd": 0.0, "extinction": float(total == 0)}
    rows = [{name + end: value for name, value in certain.items() for end in ("", "_low", "_high")}]
    rows += [outcome(sources[:count]) for count in range(len(sources) + 1)]
    steps = pd.DataFrame([rows[0], *({**row, **change(row, last)} for last, row in pairwise(rows))])
    less = [outcome(tuple(each for each in sources if each != source)) for source in sources]
    without = pd.DataFrame(
        [{**row, **change(row, rows[-1])} for row in less], columns=steps.columns
    )
    steps.insert(0, "name", [MATRIX, DEMOGRAPHY, *sources])
    without.insert(0, "name", list(sources))
    for table in (steps, without):
        table["label"] = [label_of(life, step) for step in table["name"]]
    if {MATES, INBREEDING} <= set(sources):
        notify(
            f"without {label_of(life, MATES)}, inbreeding still needs fathers, so any male of "
            "breeding age sires"
        )
    facts = record(life, seed=settings.seed, replicates=replicates)
    return Explanation(steps, without, facts, average)


def _in_average_years(life: LifeCycle, total: float) -> float:
    """Return where the matrix ends without its Markov chain, and say what that means."""
    average = float(at_mean_rates(Theory(with_only(life, ())))[-1].sum())
    notify(
        f"the matrix follows the Markov chain, and the step for {DEMOGRAPHY} has only average "
        f"years, in which the matrix would end at {average:,.1f}. Hold that step's mean against "
        f"this figure, since the gap of {average - total:+,.1f} belongs to the environment"
    )
    return average


def _tell_other_matrix(life: LifeCycle, total: float) -> None:
    """A year with mean rates is not the mean of the years, where rates multiply or are capped."""
    other = float(project(Theory(with_only(life, [ENVIRONMENT]), "never")).total[-1])
    if abs(other - total) > _WORTH_TELLING * max(total, 1):
        notify(
            f"the matrix here has each rate at its mean, and ends at {total:,.1f}. That of "
            f"`wildpop project` averages what the good and the bad years give, and ends at "
            f"{other:,.1f}. The gap is counted under the environment"
        )


def _run(life: LifeCycle, settings: Settings, replicates: int | None, task: str) -> Row:
    ensemble = Ensemble(life, fitting_engine([life]), settings)
    usual = ensemble.affordable(_RUNS, _FEWEST_RUNS)
    return reduce(add, ensemble.map(replicates or usual, partial(endings_of, life), task)).row(life)

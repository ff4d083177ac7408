"""The minimum viable population, the largest safe quota, the smallest release that will do."""

import math
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any, Unpack

import pandas as pd

from compare.risk.changes import at_each_site
from compare.risk.engines import engine_for
from compare.risk.search import Answer, Search, Trial
from compare.risk.viability import Loss
from compare.risk.wording import percent
from compare.runs.ensemble import Ensemble
from compare.runs.settings import RunOptions, Settings, takes_run_options
from scenario.errors import InputError, notify, whole_number
from scenario.interventions import intervention
from scenario.resolve.consequences import changed_again
from scenario.resolve.life_cycle import LifeCycle
from wildpop.api.scenarios import Source, doubts, record, scenario_of, spelt_out
from wildpop.result import Result, keeps_caveats
from wildpop.sweeps.design import Design

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["Solution", "solve"]

_LOSSES, _FEWEST_LOSSES = 200, 10  # expected among a trial's runs at the target
_TRIALS = 15  # about so many times `replicates`
_RAREST = 1e-4


@dataclass(frozen=True, eq=False, repr=False)
class Solution(Result):
    """`value`, with its 95% interval `low` to `high`, is None unless `outcome` is "found"."""

    _STEM, _TABLES = "solution", ("trials",)

    key: str
    value: float | None
    low: float | None
    high: float | None
    outcome: str
    """"found", "never safe", "always safe", "not monotone" or "not confirmed"."""
    summary: str
    confirmation: dict[str, float] | None
    """The `risk` at `value` in fresh `runs`, with its `low` and `high`."""
    trials: pd.DataFrame
    """Every value that was tried, by `phase`, with its `risk`."""
    provenance: dict[str, Any]

    def _headline(self) -> str:
        return f"{self.provenance['scenario']['name']}: {self.summary}"

    def figure(self) -> "Figure":
        """The risk at each value tried, the target and the answer."""
        from wildpop.figures.solution import draw

        return draw(self)

    def _as_dict(self) -> dict[str, Any]:
        return {**vars(self), "trials": self.trials.to_dict("records")}


@keeps_caveats
@takes_run_options
def solve(
    scenario: Source,
    key: str,
    low: float,
    high: float,
    *,
    risk: float = 0.05,
    threshold: int | None = None,
    extinct: str = "none-left",
    years: int | None = None,
    replicates: int | None = None,
    engine: str | None = None,
    **options: Unpack[RunOptions],
) -> Solution:
    """The value of a dotted `key`, from `low` to `high`, at which the risk just stays under `risk`.

    The key "total" scales the founders. A key that ends in ".times" or ".plus" finds a relative
    change, as in "stage.adult.survival.times".
    `threshold` and `extinct` are as in `extinction_risk`.
    The search takes about 15 times `replicates` runs, which is 200 / `risk` unless given.
    """
    base, settings, loss = spelt_out(scenario, years), Settings(**options), Loss(extinct, threshold)
    runs, design = _runs(risk, replicates), Design.of({}, {key: (low, high)}, 2)
    low, high = design.ranges[key]

    def life_at(value: float) -> LifeCycle:
        try:
            life = intervention(base, {key: value})
            life.require_animals()
        except InputError as error:
            raise InputError(f"--for {key}={value:g}: {error}") from None
        return life

    ends, whole = [life_at(low), life_at(high)], design.is_whole(scenario_of(base), key)
    engine, _ = engine_for(ends, engine, settings)
    for life in ends:
        loss.check(life)
        settings.afford(Ensemble(life, engine, settings).cost(_TRIALS * runs))

    def lost_in(value: float, runs: int, purpose: str) -> int:
        ensemble = Ensemble(life := life_at(value), engine, settings.apart(purpose))
        task = f"Runs for the {purpose.split()[0]}"
        return sum(int(lost[-1]) for lost in ensemble.map(runs, partial(loss.tally, life), task))

    search = Search(lost_in, low, high, whole, risk, runs)
    found = search.answer()
    told = (
        life_at(round(found.value) if whole else found.value)
        if found.value is not None
        else ends[1]
    )
    for doubt in (*doubts(told), *changed_again(base, [key]), *loss.caveats(told)):
        notify(doubt, base.scenario.name)
    number = int if whole else float
    value = first = last = None
    if found.value is not None:
        first, value, last = map(number, sorted((found.daring, found.value, found.cautious)))  # type: ignore[type-var, arg-type]
        value = number(found.value)
    facts = {"range": [low, high], "risk": risk, "threshold": threshold, "extinct": extinct}
    return Solution(
        key,
        value,
        first,
        last,
        found.outcome,
        _summary(
            key,
            f"the risk of {loss.words} within {told.steps:,} years",
            search,
            found,
            at_each_site(told, key, value),
        ),
        None if value is None else _row(found.evidence[0]),
        pd.DataFrame({"phase": t.phase, "value": t.value, **_row(t)} for t in search.trials),
        record(base, seed=settings.seed, engine=engine, replicates=runs, **facts),
    )


def _runs(risk: float, replicates: int | None) -> int:
    if (
        isinstance(risk, bool)
        or not isinstance(risk, int | float)
        or not _RAREST <= risk <= 1 - _RAREST
    ):
        raise InputError(
            f"--risk {risk}: give a chance from {_RAREST} to {1 - _RAREST}, as in 0.05"
        )
    rarer = min(risk, 1 - risk)
    if replicates is None:
        return max(round(_LOSSES / rarer), 2000)
    whole_number("replicates", replicates, 1)
    if replicates < (fewest := math.ceil(_FEWEST_LOSSES / rarer - 1e-9)):
        raise InputError(f"--replicates {replicates}: a risk of {risk:g} needs at least {fewest:,}")
    return replicates


def _row(trial: Trial) -> dict[str, float]:
    low, high = trial.interval
    return {"risk": trial.risk, "low": low, "high": high, "runs": trial.runs}


def _summary(key: str, what: str, search: Search, found: Answer, where: str) -> str:
    def shown(value: float | None) -> str:
        return f"{value:,.0f}" if search.whole else f"{value:.4g}"

    def seen(trial: Trial) -> str:
        low, high = map(percent, trial.interval)
        return f"{percent(trial.risk)} ({low} to {high}) at {shown(trial.value)}"

    span, target = (
        f"{key} from {shown(search.low)} to {shown(search.high)}{where.partition(', ')[0]}",
        f"{100 * search.target:g}%",
    )
    evidence = ", then ".join(map(seen, found.evidence))
    if found.outcome == "found":
        ends = " to ".join(map(shown, (found.daring, found.cautious)[:: search.safer]))
        text = (
            f"The {'smallest' if search.safer > 0 else 'largest'} {key} that keeps {what} under "
            f"{target} is {shown(found.value)}{where} (95% interval {ends}). "
            f"Fresh runs give {evidence}."
        )
        if found.cautious == (search.high if search.safer > 0 else search.low):
            return f"{text} The interval reaches the end of the range, and may go past it."
        sure = shown(found.cautious) != shown(found.value)
        return text + f" To be sure of the target, take {shown(found.cautious)}." * sure
    return {
        "never safe": f"No {span} keeps {what} under {target}: at best it is {evidence}. Widen "
        "the range, or change something else as well.",
        "always safe": f"Every {span} keeps {what} under {target}: at worst it is {evidence}. "
        "The limit, if there is one, lies outside that range.",
        "not monotone": f"Over {span}, {what} is not monotone: it is {evidence}. No one value "
        "parts the safe from the unsafe; narrow the range, or use `wildpop sweep`.",
        "not confirmed": f"Fresh runs did not confirm any {span}: {what} came to {evidence}. "
        "Raise --replicates.",
    }[found.outcome]

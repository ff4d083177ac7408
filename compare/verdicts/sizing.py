"""How many runs a comparison needs, from a pilot, and how many it can afford."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from compare.runs.ensemble import Ensemble, work_of
from compare.runs.summary import EXTINCTION
from compare.verdicts.diversity import KIND as DIVERSITY
from compare.verdicts.forecast import forecast_questions
from compare.verdicts.judging import POWER, Question, judge, round_up, runs_needed, tail_of
from compare.verdicts.outcome import Outcome
from compare.verdicts.whole_run import MEAN, VARIANCES

MOST_RUNS = 1_000_000
MOST_WORK = {"compiled": 4e9, "mesa": 8e6}  # animal-years; Mesa's take about 20 s on two cores
MOST_MESA_WORK = 6e7  # for means and extinction, which are never left out
_PILOT_WORK = {"compiled": 4e7, "mesa": 3e4}
_PILOT_RUNS = 4096
_FEW_MESA_RUNS = 12
_AMPLE = 4  # times the residuals needed, past which Mesa stops following its groups
_HOPELESS = 4  # times the cap
_FOR_FORECAST = 4  # times the runs that the verdict needs


@dataclass(frozen=True)
class Size:
    runs: int
    pooled: int  # the first so many also give one-step residuals
    whole_run: bool = False
    # The kinds of check of the whole run that these runs are too few for, and what each needs.
    too_costly: Mapping[str, float] = field(default_factory=dict)


def pilot_size(ensemble: Ensemble, whole_run: bool) -> Size:
    runs = int(np.clip(_PILOT_WORK[ensemble.engine] / ensemble.work, 1, _PILOT_RUNS))
    return Size(runs, min(runs, _PILOT_RUNS // 8), whole_run)


def size_from(pilot: Outcome, ensemble: Ensemble) -> Size:
    engine, tail = ensemble.engine, tail_of(pilot.questions)
    questions = [q for q in pilot.questions if q.engine == engine and not q.alarm_only]
    work = _work(pilot, ensemble)
    cap = most = _runs(MOST_WORK[engine] / work)
    whole_run = any(question.year is not None for question in questions)
    if whole_run:
        most = _runs(
            MOST_MESA_WORK / work if engine == "mesa" else min(cap, pilot.reference.affordable)
        )
    decided = _is_different(pilot.questions)

    def needed(question: Question) -> float:
        runs, limit = runs_needed(question, POWER, tail), cap if question.pooled else most
        if decided and not question.pooled:  # no need to settle a year on the margin
            runs = min(runs, 5 * question.runs)
        # A check that the cap could never settle is not worth running up to it.
        return min(runs, limit) if runs < _HOPELESS * limit else limit / 20

    pooled = max([1, *(needed(question) for question in questions if question.pooled)])
    runs = max([pooled, *map(needed, questions)])
    if engine == "mesa":
        # No other engine speaks for a user's agent, so its alarms get the whole budget.
        worth = cap * (_HOPELESS if ensemble.settings.agent else 1)
        if whole_run and not decided and pilot.runs_for_variances <= worth:
            runs = max(runs, min(pilot.runs_for_variances, cap))
        # A pilot of a run or two cannot show how many of them die out early.
        fewest = min(_FEW_MESA_RUNS, cap // 8)
        runs, pooled = min(round_up(max(runs, fewest)), max(cap, most)), max(pooled, fewest)
        return Size(runs, min(round_up(_AMPLE * pooled), runs), whole_run)
    runs, forecast = max(runs, 1000), forecast_questions(pilot)
    if not _is_different(forecast):
        runs = np.clip(max(map(needed, forecast)), runs, _FOR_FORECAST * runs)
    runs = min(round_up(runs), most)
    return Size(runs, min(round_up(2 * pooled), runs), whole_run)


def with_what_fits(size: Size, pilot: Outcome, mesa: Ensemble) -> Size:
    """Give the Mesa agents as much of the whole run as fits their budget, beside the other engine.

    That engine's pilot is of the same scenario and far larger, so it tells what each check needs.
    """
    tail, decided, needs = (
        tail_of(pilot.questions),
        _is_different(pilot.questions),
        dict[str, float](),
    )
    for question in pilot.questions:
        if question.pooled or question.alarm_only or question.kind == DIVERSITY:
            continue
        if decided:  # no need to settle a year on the margin
            agreeing = replace(question.estimate, observed=question.estimate.expected)
            question = replace(question, estimate=agreeing, guide=None)
        runs = runs_needed(replace(question, engine="mesa"), POWER, tail)
        needs[question.kind] = max(needs.get(question.kind, 0), runs)
    budget = min(MOST_WORK["mesa"] / _work(pilot, mesa), mesa.most_runs / 1.1)  # runs round up
    needs |= {kind: max(needs.get(each, 0) for each in VARIANCES) for kind in VARIANCES}
    too_costly = {kind: runs for kind, runs in needs.items() if runs > budget}
    if mesa.life.steps < pilot.life.steps or too_costly.keys() & {MEAN, EXTINCTION}:
        return replace(size, too_costly={MEAN: max(needs[MEAN], needs[EXTINCTION])})
    runs = round_up(max(runs for runs in needs.values() if runs <= budget))
    return Size(max(runs, size.runs), size.pooled, True, too_costly)


def _work(pilot: Outcome, ensemble: Ensemble) -> float:
    """By the runs themselves, since a projection knows nothing of territories or extinction."""
    runs, censuses = pilot.main, ensemble.life.steps + 1
    alive = runs.alive[:censuses] / runs.runs if ensemble.engine == "mesa" else None
    return work_of(ensemble.life, runs.totals.mean[:censuses], alive)


def _runs(affordable: float) -> int:
    return int(np.clip(affordable, 1, MOST_RUNS))


def _is_different(questions: list[Question]) -> bool:
    return any(check.verdict == "different" for check in judge(questions))

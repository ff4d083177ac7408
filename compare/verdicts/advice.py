"""What to run next, when some checks are open."""

import math
from typing import Any

from compare.verdicts.judging import POWER, Question, round_up, runs_needed, still_open, tail_of
from compare.verdicts.outcome import Outcome
from compare.verdicts.whole_run import VARIANCES


def advice(outcome: Outcome) -> list[dict[str, Any]]:
    """Arguments of `compare` that should settle them. Each open check stays in one of these."""
    tail, unsettled = tail_of(outcome.questions), still_open(outcome.questions)

    def needed(questions: list[Question], power: float = POWER) -> int:
        runs = [(runs_needed(q, power, tail), 1.5 * q.runs) for q in questions]
        return max((round_up(max(each)) for each in runs if math.isfinite(each[0])), default=0)

    mesa = [q for q in unsettled if q.engine == "mesa"]
    limit, steps = outcome.mesa_limit, []
    if mesa and limit and needed(mesa, 0.975) > limit:
        # Beside the compiled engine Mesa's runs are capped. Alone, it takes the whole run too.
        whole = [
            q for q in outcome.questions if not (q.pooled or q.alarm_only or q.kind in VARIANCES)
        ]
        runs = max([needed(mesa), *(runs_needed(q, POWER, tail) for q in whole if q not in mesa)])
        if needed(mesa) and math.isfinite(runs):
            steps.append({"engine": "mesa", "replicates": round_up(runs)})
        unsettled = [q for q in unsettled if q.engine != "mesa"]
    if runs := needed(unsettled):
        steps.insert(0, {"replicates": max(runs, outcome.main.runs)})
    return steps

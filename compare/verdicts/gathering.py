"""Adding an engine's checks of the whole run to an outcome, and saying which it could not take."""

from collections.abc import Mapping
from dataclasses import replace

from compare.verdicts.judging import POWER, is_suspect, round_up, tail_of
from compare.verdicts.outcome import Outcome, traits_in_words
from compare.verdicts.whole_run import VARIANCES, WholeRun
from scenario.changes.reach import few

_WORTH_LISTING = 0.95  # the power from which Mesa takes the yearly variances
_UNLESS_SUSPECT = ", apart from those that clearly differ from the reference's"


def about(runs: float) -> str:
    return f"about {round_up(runs):,}" if runs < 1e15 else "far more"


def with_whole_run(
    outcome: Outcome, whole: WholeRun, too_costly: Mapping[str, float], *, own_agent: bool = False
) -> Outcome:
    """The kinds of check in `too_costly`, each with the runs that it needs, are only alarms.

    With a user's own agent, one that looks wrong stays a check, and so bars "equivalent".
    """
    not_checked, alarms, for_variances = list(outcome.not_checked), dict(too_costly), 0.0
    if unmatched := whole.unmatched():
        why = (
            "the file has no columns for that"
            if whole.engine == "file"
            else "the two scenarios differ there"
        )
        not_checked.append(f"There is no check of {traits_in_words(unmatched)}: {why}.")
    if others := [kind for kind in alarms if kind not in VARIANCES]:
        not_checked.append(
            f"The Mesa agents had only an alarm on {few([repr(kind) for kind in others])}: "
            f"a check needs {about(max(alarms[kind] for kind in others))} Mesa runs."
        )
    tail = tail_of((asked := list(whole.questions())) + outcome.questions)
    suspects = [each for each in asked if own_agent and is_suspect(each, tail)]
    if whole.engine == "mesa":
        for_variances = whole.runs_for_variances(POWER)
        if len(others) < len(alarms) or whole.runs.runs < whole.runs_for_variances(_WORTH_LISTING):
            alarms |= dict.fromkeys(VARIANCES, for_variances)
            some = any(each.kind in VARIANCES and not each.alarm_only for each in suspects)
            not_checked.insert(
                0,
                f"The Mesa agents' yearly variances were only alarms{_UNLESS_SUSPECT * some}. An "
                "alarm can show a difference but not agreement, and a check needs "
                f"{about(for_variances)} Mesa runs (--engine mesa with that many --replicates).",
            )
    questions = [
        replace(each, alarm_only=True) if each.kind in alarms and each not in suspects else each
        for each in asked
    ]
    return replace(
        outcome,
        questions=questions + outcome.questions,
        not_checked=list(dict.fromkeys(not_checked)),
        references={whole.engine: whole.simulated} | outcome.references,
        runs_for_variances=max(for_variances, outcome.runs_for_variances),
    )

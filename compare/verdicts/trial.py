"""Running a comparison: a discarded pilot sizes it once, and then the runs that count are made."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial, reduce
from operator import add
from typing import Any

import numpy as np

from compare.runs.ensemble import Ensemble, expected_sizes
from compare.runs.settings import Settings
from compare.runs.summary import Summary, examine
from compare.verdicts.diversity import diversity_question
from compare.verdicts.judging import POWER, REFERENCE_RUNS, round_up
from compare.verdicts.margins import Margins
from compare.verdicts.one_step import one_step_questions, why_not_one_step
from compare.verdicts.outcome import Outcome, traits_in_words
from compare.verdicts.reference import Reference
from compare.verdicts.sizing import Size, pilot_size, size_from
from compare.verdicts.whole_run import VARIANCE, WholeRun
from matrix.theory import Theory
from scenario.errors import InputError
from scenario.resolve.life_cycle import LifeCycle

_LONGEST_MESA_RUN = 300_000  # animal-years
_FAR_BEYOND = 32  # times the pilot
_WORTH_LISTING = 0.95  # the power from which Mesa takes the yearly variances
_LABELS = ("name", "description", "source", "species")


class Trial:
    """Animals from `life` against the reference `against`, which is often the same scenario."""

    def __init__(
        self,
        life: LifeCycle,
        against: LifeCycle,
        engine: str | None,
        settings: Settings,
        margins: Margins,
    ) -> None:
        self.life, self.settings, self.margins = life, settings, margins
        main = settings.engine(engine)
        self.ensembles = {main: Ensemble(life, main, settings)}
        against.require_animals()
        self.reference = Reference.of(against)
        self.not_checked: list[str] = []
        obstacle = why_not_one_step(life, against)
        self.theory = None if obstacle else Theory(against)
        if obstacle:
            self.not_checked.append(f"There are no one-step checks: {obstacle}.")
        # An engine held against itself is no evidence, so then the whole run is Mesa's to check.
        self.is_own_reference = main == self.reference.engine and _alike(life, against)
        if engine is None and main == "compiled":
            self._add_mesa()
        judged = "mesa" if self.is_own_reference else main
        self.whole_run = judged if judged in self.ensembles else None
        if self.is_own_reference:
            self._own_up(obstacle)

    def _add_mesa(self) -> None:
        """For one-step checks alone, the agents live as many years as they can afford."""
        life, sizes = self.life, expected_sizes(self.life)
        years = max(int(np.searchsorted(np.cumsum(sizes[:-1]), _LONGEST_MESA_RUN)), 1)
        if self.is_own_reference:
            years = life.steps
        elif not self.theory:
            self.not_checked.append("The Mesa agents were not checked; --engine mesa checks them.")
            return
        if sizes[: years + 1].max() > 2 * _LONGEST_MESA_RUN:
            self.not_checked.append("The Mesa agents were not checked: they would be too many.")
            return
        if not self.is_own_reference:
            span = f", over the first {years} of the {life.steps} years" * (years < life.steps)
            self.not_checked.append(f"The Mesa agents took only the one-step checks{span}.")
        self.ensembles["mesa"] = Ensemble(
            life.shortened(min(years, life.steps)), "mesa", self.settings
        )

    def _own_up(self, obstacle: str | None) -> None:
        beyond = self.reference.theory.beyond_counts
        if self.whole_run:
            self.not_checked.append(
                f"No theory follows {beyond} over the whole run, so a fault that both engines "
                "share could pass."
            )
        elif obstacle:
            raise InputError(
                f"not supported: the compiled engine alone with {beyond}, when {obstacle}; "
                "leave out --engine"
            )
        else:
            self.not_checked.append(
                "The whole run was not checked (yearly means, variances, extinction and shares): "
                "the compiled engine is its own reference here, so that needs the Mesa agents."
            )

    def run(self, replicates: int | None) -> Outcome:
        engines = list(self.ensembles)
        if replicates is None:
            sizes = asked = self._sizes(engines)
        else:
            self.settings.afford(self.ensembles[engines[0]].cost(replicates))
            asked = (
                self._sizes(engines if self.is_own_reference else engines[1:])
                if engines[1:]
                else {}
            )
            sizes = {engines[0]: Size(replicates, replicates)}
            if engines[1:]:
                sizes["mesa"] = Size(*[min(asked["mesa"].runs, replicates)] * 2)
        outcome = self._outcome(sizes, self.settings, "Runs")
        return replace(outcome, mesa_limit=asked["mesa"].runs if engines[1:] else None)

    def _sizes(self, engines: Iterable[str]) -> dict[str, Size]:
        pilots = {engine: pilot_size(self.ensembles[engine]) for engine in engines}
        sizes = self._piloted(pilots, "Pilot")
        # A size far beyond its pilot rests on a few rare runs, so it is worth a larger one.
        larger = {
            engine: replace(pilot, runs=sizes[engine].runs // 8)
            for engine, pilot in pilots.items()
            if engine == self.whole_run and sizes[engine].runs > _FAR_BEYOND * pilot.runs
        }
        if larger:
            sizes = self._piloted(pilots | larger, "Larger pilot")
        if self.is_own_reference and self.whole_run:  # so that nearly all the error is Mesa's
            runs = max(sizes["compiled"].runs, self._reference_runs(sizes["mesa"].runs))
            sizes["compiled"] = replace(sizes["compiled"], runs=runs)
        return sizes

    def _piloted(self, pilots: dict[str, Size], task: str) -> dict[str, Size]:
        pilot = self._outcome(pilots, self.settings.apart("pilot"), task)
        return {engine: size_from(pilot, self.ensembles[engine]) for engine in pilots}

    def _reference_runs(self, runs: int) -> int:
        assert self.whole_run
        return min(REFERENCE_RUNS[self.whole_run] * runs, max(self.reference.affordable, runs))

    def _outcome(self, sizes: dict[str, Size], settings: Settings, task: str) -> Outcome:
        summaries = {
            engine: self._runs(engine, size, settings, task) for engine, size in sizes.items()
        }
        questions = [
            question
            for engine, runs in summaries.items()
            if runs.pooled
            for question in one_step_questions(engine, self.life, runs.pooled, self.margins)
        ]
        not_checked = list(self.not_checked)
        if self.theory and self.theory.life.genetics and self.life.genetics:
            engine, runs = next(iter(summaries.items()))
            question, caveat = diversity_question(engine, self.theory, runs, self.margins)
            questions += [question] if question else []
            not_checked += [caveat] if caveat else []
        outcome = Outcome(
            self.life, self.reference, self.margins, summaries, None, questions, not_checked
        )
        if self.whole_run is None or self.whole_run not in summaries:
            return outcome
        runs = summaries[self.whole_run]
        wanted = self._reference_runs(runs.runs)
        if self.is_own_reference and outcome.main.runs >= wanted:
            return with_whole_run(outcome, self.whole_run, outcome.main)
        simulated = self.reference.simulated(wanted, settings, task)
        return with_whole_run(replace(outcome, simulated=simulated), self.whole_run, simulated)

    def _runs(self, engine: str, size: Size, settings: Settings, task: str) -> Summary:
        life = self.ensembles[engine].life
        digests = Ensemble(life, engine, settings).map(
            size.runs,
            partial(examine, life, self.theory, size.pooled),
            f"{task}, {engine} engine",
            followed=size.pooled if self.theory else 0,
        )
        return reduce(add, digests)


def with_whole_run(outcome: Outcome, engine: str, simulated: Summary) -> Outcome:
    runs, not_checked = outcome.summaries[engine], list(outcome.not_checked)
    whole = WholeRun(
        engine, outcome.life.years, runs, outcome.reference, simulated, outcome.margins
    )
    questions, for_variances = list(whole.questions()), 0.0
    if unmatched := whole.unmatched():
        why = (
            "the file has no columns for that"
            if engine == "file"
            else "the two scenarios differ there"
        )
        not_checked.append(f"There is no check of {traits_in_words(unmatched)}: {why}.")
    if engine == "mesa":
        for_variances = whole.runs_for_variances(POWER)
        if runs.runs < whole.runs_for_variances(_WORTH_LISTING):
            questions = [
                replace(q, alarm_only=True) if q.kind == VARIANCE else q for q in questions
            ]
            cost = f"about {round_up(for_variances):,}" if for_variances < 1e15 else "far more"
            not_checked.insert(
                0,
                f"The yearly variances were not checked, beyond an alarm: they need {cost} "
                "Mesa runs.",
            )
    return replace(
        outcome,
        questions=questions + outcome.questions,
        not_checked=not_checked,
        runs_for_variances=for_variances,
    )


def _alike(life: LifeCycle, other: LifeCycle) -> bool:
    def rules(node: Any) -> Any:
        if isinstance(node, dict):
            return {key: rules(value) for key, value in node.items() if key not in _LABELS}
        return list(map(rules, node)) if isinstance(node, list) else node

    return bool(rules(life.scenario.to_dict()) == rules(other.scenario.to_dict()))

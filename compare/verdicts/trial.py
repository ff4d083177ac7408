"""Running a comparison: a discarded pilot sizes it once, and then the runs that count are made."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial, reduce
from operator import add

import numpy as np

from compare.runs.ensemble import Ensemble, Settings, expected_sizes
from compare.runs.summary import Summary, summarise
from compare.verdicts.evidence import MIN_RUNS
from compare.verdicts.judging import ALPHA, Question, judge, round_up, runs_needed
from compare.verdicts.questions import (
    Margins,
    engine_questions,
    one_step_questions,
    trajectory_questions,
)
from compare.verdicts.reference import Reference
from matrix import one_step
from matrix.theory import Theory
from scenario.errors import InputError
from scenario.resolve.life_cycle import LifeCycle

POWER = 0.999  # of each check, so that dozens of them all pass when the models agree
MOST_RUNS = 1_000_000
MOST_WORK = {"compiled": 4e9, "mesa": 2e6}  # animal-years
MOST_COUNT_CELLS = 2e8  # runs x years x classes in the count projection
_PILOT_WORK = {"compiled": 4e7, "mesa": 3e4}
_PILOT_RUNS = 4096
_COUNT_RUNS, _GUIDE_RUNS = 4096, 20_000  # the fewest, and the most where they only guide
_LONGEST_MESA_RUN = 300_000  # animal-years
_FAR_BEYOND = 32  # times the pilot
_HOPELESS = 4  # times the cap


@dataclass(frozen=True)
class Size:
    runs: int
    pooled: int  # the first so many also give one-step residuals


@dataclass(frozen=True)
class Outcome:
    life: LifeCycle
    reference: Reference
    summaries: dict[str, Summary]  # by engine; the first is the one that figures show
    counts: Summary | None
    questions: list[Question]
    remarks: list[str]  # what was left out, and why

    @property
    def main(self) -> Summary:
        return next(iter(self.summaries.values()))


def why_not_one_step(life: LifeCycle, theory: LifeCycle) -> str | None:
    mine, theirs = life.types, theory.types
    if (len(mine), mine.social, mine.two_sexes) != (len(theirs), theirs.social, theirs.two_sexes):
        return "the two scenarios have different classes"
    if mine.names != theirs.names and sorted(mine.names) == sorted(theirs.names):
        return "the two scenarios list their classes in different orders"
    if theory.climate.random and theory.climate.shape != life.climate.shape:
        return "the two scenarios draw their environments differently"
    if not one_step.is_exact(theory):
        return "a quota that includes young of the year has no exact one-step moments"
    return None


def count_runs(reference: Reference, runs: int, settings: Settings, task: str) -> Summary | None:
    life = reference.theory.life
    if life.types.social:
        return None
    wanted = runs if reference.needs_counts else min(runs, _GUIDE_RUNS)
    runs = max(wanted, min(_COUNT_RUNS, max(_affordable_counts(life), MIN_RUNS)))
    digest = partial(summarise, life, None, 0)
    return reduce(add, Ensemble(life, "counts", settings).map(runs, digest, task))


def _affordable_counts(life: LifeCycle) -> int:
    return int(MOST_COUNT_CELLS / (max(life.steps, 1) * len(life.types)))


class Trial:
    """Animals from `life` against the theory of `against`, which is often the same scenario."""

    def __init__(
        self,
        life: LifeCycle,
        against: LifeCycle,
        engine: str | None,
        settings: Settings,
        margins: Margins,
    ) -> None:
        self.life, self.settings, self.margins = life, settings, margins
        self.main = settings.engine(engine)
        self.ensembles = {self.main: Ensemble(life, self.main, settings)}
        against.require_animals()
        self.reference = Reference.of(Theory(against))
        self.remarks: list[str] = []
        obstacle = why_not_one_step(life, against)
        self.theory = None if obstacle else self.reference.theory
        if obstacle and against.types.social:
            raise InputError(f"not supported: [packs] have only one-step checks, and {obstacle}")
        if obstacle:
            self.remarks.append(f"There are no one-step checks: {obstacle}.")
        elif engine is None and self.main == "compiled":
            self._add_mesa()

    def _add_mesa(self) -> None:
        """The agents take the one-step checks, over as many years as they can afford."""
        life, sizes = self.life, expected_sizes(self.life)
        years = max(int(np.searchsorted(np.cumsum(sizes[:-1]), _LONGEST_MESA_RUN)), 1)
        if sizes[: years + 1].max() > 2 * _LONGEST_MESA_RUN:
            self.remarks.append("The Mesa agents took no check: the population is too large.")
            return
        if years < life.steps:
            self.remarks.append(
                f"The Mesa agents lived the first {years} of the {life.steps} years."
            )
            life = life.shortened(years)
        self.ensembles["mesa"] = Ensemble(life, "mesa", self.settings)

    def run(self, replicates: int | None) -> Outcome:
        if replicates is None:
            sizes = self._sizes(self.ensembles)
        else:
            sizes = {self.main: Size(replicates, replicates)}
            if len(self.ensembles) > 1:
                mesa = min(self._sizes(["mesa"])["mesa"].runs, replicates)
                sizes["mesa"] = Size(mesa, mesa)
        return self._outcome(sizes, self.settings, "Runs")

    def _outcome(self, sizes: dict[str, Size], settings: Settings, task: str) -> Outcome:
        summaries: dict[str, Summary] = {}
        questions: list[Question] = []
        counts = None
        for engine, size in sizes.items():
            life = self.ensembles[engine].life
            digests = Ensemble(life, engine, settings).map(
                size.runs,
                partial(summarise, life, self.theory, size.pooled),
                f"{task}, {engine} engine",
                grouped=engine == "mesa" and self.theory is not None,
            )
            summary = summaries[engine] = reduce(add, digests)
            if engine == self.main:
                counts = count_runs(
                    self.reference, size.runs, settings, f"{task}, count projection"
                )
                if counts:
                    questions += trajectory_questions(
                        engine, life, summary, self.reference, counts, self.margins
                    )
            if summary.pooled:
                questions += one_step_questions(engine, life, summary.pooled, self.margins)
        if len(summaries) > 1 and self._engines_comparable:
            questions += engine_questions(summaries["mesa"], summaries["compiled"], self.margins)
        return Outcome(self.life, self.reference, summaries, counts, questions, self.remarks)

    @property
    def _engines_comparable(self) -> bool:
        steps = {ensemble.life.steps for ensemble in self.ensembles.values()}
        return self.life.types.social and len(self.ensembles) > 1 and len(steps) == 1

    def _sizes(self, engines: Iterable[str]) -> dict[str, Size]:
        engines = list(self.ensembles if self._engines_comparable else engines)
        pilots = {}
        for engine in engines:
            runs = int(np.clip(_PILOT_WORK[engine] / self.ensembles[engine].work, 1, _PILOT_RUNS))
            pilots[engine] = Size(runs, min(runs, _PILOT_RUNS // 8))
        sizes = self._piloted(pilots, "Pilot")
        if "compiled" in sizes and sizes["compiled"].runs > _FAR_BEYOND * pilots["compiled"].runs:
            # Such a size rests on a few rare runs of the pilot, so it is worth a larger one.
            pilots["compiled"] = replace(pilots["compiled"], runs=sizes["compiled"].runs // 8)
            sizes = self._piloted(pilots, "Larger pilot")
        if self._engines_comparable:  # so that nearly all the error is Mesa's
            runs = max(sizes["compiled"].runs, min(20 * sizes["mesa"].runs, self._cap("compiled")))
            sizes["compiled"] = replace(sizes["compiled"], runs=runs)
        return sizes

    def _piloted(self, pilots: dict[str, Size], task: str) -> dict[str, Size]:
        questions = self._outcome(pilots, self.settings.for_pilot(), task).questions
        return {engine: self._size(engine, questions) for engine in pilots}

    def _cap(self, engine: str) -> int:
        cap = min(MOST_RUNS, MOST_WORK[engine] / self.ensembles[engine].work)
        if engine == self.main and self.reference.needs_counts and not self.life.types.social:
            cap = min(cap, _affordable_counts(self.reference.theory.life))
        return max(int(cap), 1)

    def _size(self, engine: str, questions: list[Question]) -> Size:
        cap, tail = self._cap(engine), ALPHA / (2 * len(questions))
        needs = {False: [1.0], True: [1.0]}
        decided = any(check.verdict == "different" for check in judge(questions))
        for question in questions:
            if question.engine == engine and not question.alarm_only:
                needed = runs_needed(question, POWER, tail)
                if decided and not question.pooled:  # no need to settle a year on the margin
                    needed = min(needed, 5 * question.runs)
                # A check that the cap could never settle is not worth running up to it.
                needs[question.pooled].append(needed if needed < _HOPELESS * cap else cap / 20)
        pooled = max(needs[True])
        runs = max(pooled, *needs[False], 1000 if engine == "compiled" else 1)
        runs = min(round_up(runs), cap)
        return Size(runs, runs if engine == "mesa" else min(round_up(2 * pooled), runs))

"""Running a comparison: a discarded pilot sizes it once, and then the runs that count are made."""

from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from compare.runs.ensemble import Ensemble, expected_sizes
from compare.runs.pairing import Batches, in_pairs, with_shared_weather
from compare.runs.settings import Settings
from compare.runs.summary import Summary, examine, summary_of
from compare.verdicts.diversity import diversity_question
from compare.verdicts.gathering import about, with_whole_run
from compare.verdicts.margins import Margins
from compare.verdicts.one_step import one_step_questions, why_not_one_step
from compare.verdicts.outcome import Outcome
from compare.verdicts.reference import Reference
from compare.verdicts.sizing import Size, pilot_size, size_from, with_what_fits
from compare.verdicts.whole_run import MEAN, WholeRun
from matrix.theory import Theory
from scenario.arrays import Bools
from scenario.errors import InputError
from scenario.resolve.life_cycle import LifeCycle

_LONGEST_MESA_RUN = 300_000  # animal-years
_FAR_BEYOND = 32  # times the pilot
_FEWEST_PAIRS = 100  # below this, the reference must meet more years than the runs did
_NO_MESA = "The Mesa agents were not checked; --engine mesa checks them."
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
        """Beside the compiled engine, the agents live as many years as they can afford."""
        life, sizes = self.life, expected_sizes(self.life)
        years = max(int(np.searchsorted(np.cumsum(sizes[:-1]), _LONGEST_MESA_RUN)), 1)
        years = life.steps if self.is_own_reference else min(years, life.steps)
        if sizes[: years + 1].max() > 2 * _LONGEST_MESA_RUN:
            self.not_checked.append("The Mesa agents were not checked: they would be too many.")
        elif years < life.steps and not self.theory:
            self.not_checked.append(_NO_MESA)
        else:
            self.ensembles["mesa"] = Ensemble(life.shortened(years), "mesa", self.settings)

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
        main, *beside = self.ensembles
        if replicates is not None:
            self.settings.afford(self.ensembles[main].cost(replicates))
        asked = self._sizes(replicates is None) if beside or replicates is None else {}
        sizes = dict(asked)
        if replicates is not None:
            for engine, size in asked.items():
                runs = min(size.runs, replicates)
                sizes[engine] = replace(size, runs=runs, pooled=min(size.pooled, runs))
            sizes[main] = Size(replicates, replicates, main == self.whole_run)
        if beside and not sizes["mesa"].whole_run:
            self._excuse_mesa(sizes["mesa"])
            sizes = sizes if self.theory else {main: sizes[main]}
        outcome = self._outcome(sizes, self.settings, "Runs")
        limit, most = asked["mesa"].runs if beside else None, self.ensembles[main].most_runs
        return replace(outcome, mesa_limit=limit, most_runs=most)

    def _excuse_mesa(self, size: Size) -> None:
        years, steps = self.ensembles["mesa"].life.steps, self.life.steps
        span = f", over the first {years} of the {steps} years" * (years < steps)
        self.not_checked.append(
            f"The Mesa agents took only the one-step checks{span}. The whole run needs "
            f"{about(size.too_costly[MEAN])} of their runs, which is beyond their budget; "
            "--engine mesa with that many --replicates gives it to them."
            if self.theory
            else _NO_MESA
        )

    def _sizes(self, sizes_main: bool) -> dict[str, Size]:
        pilots = {
            engine: pilot_size(ensemble, engine == self.whole_run)
            for engine, ensemble in self.ensembles.items()
            if self.theory or self.is_own_reference or engine == self.whole_run
        }
        sizes = self._piloted(pilots, "Pilot")
        # A size far beyond its pilot rests on a few rare runs, so it is worth a larger one.
        larger = {
            engine: replace(pilot, runs=sizes[engine].runs // 8)
            for engine, pilot in pilots.items()
            if pilot.whole_run and (sizes_main or engine == "mesa")
            if sizes[engine].runs > _FAR_BEYOND * pilot.runs
        }
        if larger:
            sizes = self._piloted(pilots | larger, "Larger pilot")
        if self.is_own_reference and self.whole_run:  # so that nearly all the error is Mesa's
            runs = max(sizes["compiled"].runs, self.reference.runs_for("mesa", sizes["mesa"].runs))
            sizes["compiled"] = replace(sizes["compiled"], runs=runs)
        return sizes

    def _piloted(self, pilots: dict[str, Size], task: str) -> dict[str, Size]:
        pilot = self._outcome(pilots, self.settings.apart("pilot"), task)
        sizes = {engine: size_from(pilot, self.ensembles[engine]) for engine in pilots}
        if "mesa" in self.ensembles and self.whole_run == "compiled":
            one_step = sizes.get("mesa", Size(0, 0))
            sizes["mesa"] = with_what_fits(one_step, pilot, self.ensembles["mesa"])
        return sizes

    @cached_property
    def _long_tails(self) -> Bools:
        return self.reference.long_tails(self.settings)

    def _outcome(self, sizes: dict[str, Size], settings: Settings, task: str) -> Outcome:
        summaries: dict[str, Summary] = {}
        wholes = []
        for engine, size in sizes.items():
            life = self.ensembles[engine].life
            batches = Ensemble(life, engine, settings).map(
                size.runs,
                partial(examine, life, self.theory, size.pooled),
                f"{task}, {engine} engine",
                followed=size.pooled if self.theory else 0,
            )
            if size.whole_run:
                at_hand = summaries.get("compiled") if self.is_own_reference else None
                wholes.append(self._whole_run(engine, size.runs, batches, at_hand, settings, task))
            summaries[engine] = wholes[-1].runs if size.whole_run else summary_of(batches)
        outcome = self._one_step(summaries)
        for whole in reversed(wholes):
            too_costly = sizes[whole.engine].too_costly
            outcome = with_whole_run(outcome, whole, too_costly, own_agent=bool(settings.agent))
        return outcome

    def _one_step(self, summaries: dict[str, Summary]) -> Outcome:
        questions = [
            question
            for engine, runs in summaries.items()
            if runs.pooled
            for question in one_step_questions(
                engine, self.life, self.reference.life, runs.pooled, self.margins
            )
        ]
        not_checked = list(self.not_checked)
        if self.theory and self.theory.life.genetics and self.life.genetics:
            engine, runs = next(iter(summaries.items()))
            question, caveat = diversity_question(engine, self.theory, runs, self.margins)
            questions += [question] if question else []
            not_checked += [caveat] if caveat else []
        return Outcome(self.life, self.reference, self.margins, summaries, questions, not_checked)

    def _whole_run(
        self,
        engine: str,
        runs: int,
        batches: Batches,
        at_hand: Summary | None,
        settings: Settings,
        task: str,
    ) -> WholeRun:
        """`at_hand` is an ensemble of the reference that has been run already."""
        reference, tails, pairing = self.reference, self._long_tails, None
        wanted, apart = reference.runs_for(engine, runs), settings.apart(engine)
        random = self.life.environment.random and reference.life.environment.random
        if random and runs >= _FEWEST_PAIRS:
            repeats = max(wanted // runs, 1)
            life = with_shared_weather(reference.life, engine, settings.seed, repeats)
            theirs = replace(reference, life=life).batches(runs * repeats, apart, task)
            summary, simulated, pairing = in_pairs(batches, theirs, repeats)
        elif at_hand and at_hand.runs >= wanted:
            summary, simulated = summary_of(batches), at_hand
        else:
            summary = summary_of(batches)
            simulated = summary_of(reference.batches(wanted, apart, task))
        return WholeRun(
            engine, self.life.years, summary, reference, simulated, self.margins, tails, pairing
        )


def _alike(life: LifeCycle, other: LifeCycle) -> bool:
    def rules(node: Any) -> Any:
        if isinstance(node, dict):
            return {key: rules(value) for key, value in node.items() if key not in _LABELS}
        return list(map(rules, node)) if isinstance(node, list) else node

    return bool(rules(life.scenario.to_dict()) == rules(other.scenario.to_dict()))

"""Running the compiled engine for a batch of replicates."""

import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numba.core import event

from abm.compiled.alias import AliasTables
from abm.compiled.census import BINS
from abm.compiled.conditions import conditions_of
from abm.compiled.formula_tables import FormulaTables
from abm.compiled.generator import BLOCK, LANES, SPARE
from abm.compiled.individual_tables import individuals_of
from abm.compiled.kernel import FINISHED, run_batch
from abm.compiled.layout import AT_ONCE, CONSTANTS, LISTS, REFUSAL, ROW, TOO_MANY_KIN, Work
from abm.compiled.plan import plan_of, sites_of
from abm.compiled.vectors import aligned_zeros
from abm.runs import Genes, Roll, Runs, tally_count, too_many
from scenario.errors import InputError
from scenario.machine_code import load
from scenario.resolve.formulas.model import Record
from scenario.resolve.life_cycle import LifeCycle
from scenario.streams import entropy

_LOADED: set[tuple[bool, bool]] = set()  # a kernel is made with or without individuals and sites
_FIRST_ROOM, _GROWTH = 256, 4  # animals, and by how many times a run that needs more gets it
_SLACK = AT_ONCE  # loops write animals ahead before they know if those stay


class CompiledEngine:
    """Batches may run on several threads at once: the kernel does not hold the GIL."""

    def __init__(self, life: LifeCycle, seed: int, max_animals: int) -> None:
        life.require_animals()
        if life.founders.total > max_animals:
            raise too_many(life, max_animals, "the founders pass")
        self._alias = AliasTables()
        self._sites = sites_of(life, self._alias)
        self.life, self.plan, self.limit = life, plan_of(life, self._alias), max_animals
        self._key = np.array(entropy(seed, "compiled"), dtype=np.uint32).view(np.uint64)
        self._weather_entropy = entropy(seed, "compiled", "weather")
        self._thread = threading.local()

    def prepare(self, on_compile: Callable[[], None]) -> None:
        """Load the machine code, calling `on_compile` first if it has yet to be made."""
        if (kind := (self.life.individual, self.life.types.sites > 1)) in _LOADED:
            return
        with event.install_listener("numba:compile", _FirstCompile(on_compile)):
            load(run_batch, lambda: self.run(range(0)))
        _LOADED.add(kind)

    def run(self, replicates: range, followed: int = 0) -> Runs:
        """Replicates below `followed` also give their roll of individuals, if there are such."""
        runs = self._run(replicates, 0)
        first = range(replicates.start, min(followed, replicates.stop))
        if not (first and self.life.individual):
            return runs
        # Made again, now that their length is known.
        return replace(runs, roll=self._run(first, runs.totals[: len(first), :-1].sum()).roll)

    def _run(self, replicates: range, rolled: int) -> Runs:
        life = self.life
        weather = life.environment.draw(self._weather_entropy, replicates, max(life.steps, 1))
        if not hasattr(self._thread, "work"):
            self._thread.alias, self._thread.formulas = self._alias.copy(), FormulaTables(life)
            self._thread.work = self._allocate(max(_FIRST_ROOM, 2 * life.founders.total))
        alias, formulas = self._thread.alias, self._thread.formulas
        plan, conditions = conditions_of(life, self.plan, alias, weather)
        shape, released = (len(replicates), life.steps + 1), life.releases.sum(axis=1)
        while True:
            counts = np.empty((*shape, len(life.types)), dtype=np.int32)
            tallies = np.zeros((*shape, tally_count(life)), dtype=np.int64)
            calendar = np.zeros(life.causes.hazards.shape[1:], dtype=np.int64)
            record = Record.empty(life.formulas, len(replicates), life.steps, life.types.sites)
            work: Work = self._thread.work
            genes = np.full((*shape, len(Genes)), np.nan) if life.genetics else None
            roll = np.zeros((rolled, len(Roll)), dtype=np.int32)
            if individuals := self._thread.individuals:
                individuals.counters[:] = 0
                individuals = individuals._replace(
                    roll=roll, summary=individuals.summary if genes is None else genes
                )
            arguments = (
                plan,
                work,
                formulas.for_batch(weather[:, 0], conditions.rates.shape[:2], record),
                individuals,
                self._thread.sites,
                self._key,
                replicates.start,
                *conditions,
            )
            step = run_batch(*arguments, released, counts, tallies, calendar)
            if individuals and individuals.counters[REFUSAL] == TOO_MANY_KIN:
                raise life.too_many_kin(f"after {life.years[step]} a run passes")
            assert not (individuals and individuals.counters[REFUSAL]), (
                "an animal has too many lethals"
            )
            if step == FINISHED:
                weather = weather[:, : life.steps]
                runs = Runs(replicates, counts, tallies, weather, calendar, genes=genes, roll=roll)
                return replace(runs, record=record) if life.formulas else runs
            if error := formulas.no_number(step):
                raise error
            # The draws depend on neither the room nor the spare tables, so the batch starts again
            # and comes out the same.
            if formulas.extend_ladder(alias):
                plan, conditions = conditions_of(life, self.plan, alias, weather)
                continue
            if work.room == self.limit:
                raise too_many(life, self.limit, f"after {life.years[step]} a run passes")
            self._thread.work = self._allocate(_GROWTH * work.room)

    def _allocate(self, room: int) -> Work:
        plan, types, rules = self.plan, len(self.life.types), len(self.plan.by_quota)
        room = min(room, self.limit)
        try:
            animals, mothers = (np.empty(size + _SLACK, np.int64) for size in (2 * room, room))
            wolves = np.empty((4, room * bool(plan.territories)), dtype=np.int64)
            self._thread.individuals = (
                individuals_of(self.life, room) if self.life.individual else None
            )
            order, start = np.empty(room + _SLACK, np.int64), np.zeros(plan.sites + 1, np.int64)
            sites = self._sites._replace(order=order, start=start)
            self._thread.sites = sites if plan.sites > 1 else None
        except MemoryError:
            raise InputError(
                f"not enough memory for {room:,} animals; lower --max-animals"
            ) from None
        words = aligned_zeros((SPARE // 2 + LANES,), np.uint64)
        return Work(
            room=room,
            lanes=aligned_zeros((3, LANES), np.uint64),
            counters=np.zeros(2, dtype=np.int64),
            words=words,
            draws=words.view(np.uint32),
            animals=animals,
            mothers=mothers,
            thresholds=np.zeros(types * ROW, dtype=np.int64),
            constants=np.zeros((CONSTANTS, plan.sites)),
            totals=np.zeros(plan.sites, dtype=np.int64),
            excess=np.zeros(plan.sites, dtype=np.int64),
            decisions=np.zeros(len(self.life.formulas.decisions)),
            shares=np.zeros(rules),
            stock=np.zeros((rules, 2), dtype=np.int64),
            packs=np.zeros((plan.territories + 1 + plan.sites) * LISTS, dtype=np.int64),
            wolves=wolves,
            suitors=np.zeros(2, dtype=np.int64),
            bins=np.zeros(types * BINS, dtype=np.int64),
            where=np.zeros(BLOCK + 1, dtype=np.int64),
        )


class _FirstCompile(event.Listener):  # type: ignore[misc]
    def __init__(self, announce: Callable[[], None]) -> None:
        self._announce: Callable[[], None] | None = announce

    def on_start(self, event: Any) -> None:
        if self._announce:
            self._announce()
        self._announce = None

    def on_end(self, event: Any) -> None:
        pass

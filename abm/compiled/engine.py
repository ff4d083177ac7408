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
from abm.compiled.generator import BLOCK, LANES, SPARE
from abm.compiled.individual_tables import individuals_of
from abm.compiled.kernel import FINISHED, run_batch
from abm.compiled.layout import AT_ONCE, LISTS, REFUSAL, ROW, TOO_MANY_KIN, Sites, Work
from abm.compiled.plan import plan_of, routes_of
from abm.compiled.vectors import aligned_zeros
from abm.runs import Genes, Roll, Runs, first_arrival, tally_count, too_many
from scenario.errors import InputError
from scenario.machine_code import load
from scenario.resolve.life_cycle import Constants, LifeCycle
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
        self._routes = routes_of(life, self._alias)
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
            self._thread.alias = self._alias.copy()
            self._thread.work = self._allocate(max(_FIRST_ROOM, 2 * life.founders.total))
        plan, conditions = conditions_of(life, self.plan, self._thread.alias, weather)
        shape, released = (len(replicates), life.steps + 1), life.releases.sum(axis=1)
        while True:
            counts = np.empty((*shape, len(life.types)), dtype=np.int32)
            tallies = np.zeros((*shape, tally_count(life)), dtype=np.int64)
            calendar = np.zeros(life.causes.hazards.shape[1:], dtype=np.int64)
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
                return Runs(replicates, counts, tallies, weather, calendar, genes=genes, roll=roll)
            if work.room == self.limit:
                raise too_many(life, self.limit, f"after {life.years[step]} a run passes")
            # The draws do not depend on the room, so the batch starts again and comes out the same.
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
            self._thread.sites = self._sites(room) if plan.sites > 1 else None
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
            constants=np.zeros((len(Constants._fields), plan.sites)),
            totals=np.zeros(plan.sites, dtype=np.int64),
            excess=np.zeros(plan.sites, dtype=np.int64),
            shares=np.zeros(rules),
            stock=np.zeros((rules, 2), dtype=np.int64),
            packs=np.zeros((plan.territories + 1 + plan.sites) * LISTS, dtype=np.int64),
            wolves=wolves,
            suitors=np.zeros(2, dtype=np.int64),
            bins=np.zeros(types * BINS, dtype=np.int64),
            where=np.zeros(BLOCK + 1, dtype=np.int64),
        )

    def _sites(self, room: int) -> Sites:
        return Sites(
            routes=self._routes,
            arrivals=int(first_arrival(self.life)),
            order=np.empty(room + _SLACK, dtype=np.int64),
            start=np.zeros(self.plan.sites + 1, dtype=np.int64),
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

"""Running the compiled engine for a batch of replicates."""

import threading
from collections.abc import Callable
from typing import Any

import numpy as np
from numba.core import event

from abm.compiled import society
from abm.compiled.fates import BINS
from abm.compiled.generator import LANES, SPARE
from abm.compiled.kernel import FINISHED, run_batch
from abm.compiled.layout import ROW, Work
from abm.compiled.plan import plan_of, yearly_rates
from abm.runs import Runs, tally_count, too_many
from scenario.errors import InputError
from scenario.resolve.life_cycle import LifeCycle
from scenario.streams import entropy

_SLACK = 2  # loops write an animal one place ahead before they know if it stays


class CompiledEngine:
    """Batches may run on several threads at once: the kernel does not hold the GIL."""

    def __init__(self, life: LifeCycle, seed: int, max_animals: int) -> None:
        life.require_animals()
        if life.founders.total > max_animals:
            raise too_many(life, max_animals, "the founders pass")
        self.life, self.plan = life, plan_of(life, max_animals)
        self._key = np.array(entropy(seed, "compiled"), dtype=np.uint32).view(np.uint64)
        self._weather_entropy = entropy(seed, "compiled", "weather")
        self._thread = threading.local()

    def prepare(self, on_compile: Callable[[], None]) -> None:
        """Load the machine code, calling `on_compile` first if it has yet to be made."""
        if not run_batch.signatures:
            with event.install_listener("numba:compile", _FirstCompile(on_compile)):
                self.run(range(0))

    def run(self, replicates: range) -> Runs:
        life = self.life
        weather = life.climate.weather(self._weather_entropy, replicates, life.steps)
        shape = (len(replicates), life.steps + 1)
        runs = Runs(
            replicates,
            counts=np.zeros((*shape, len(life.types)), dtype=np.int32),
            tallies=np.zeros((*shape, tally_count(life)), dtype=np.int64),
            weather=weather,
            calendar=np.zeros(life.causes.hazards.shape, dtype=np.int64),
        )
        step = run_batch(
            self.plan,
            self._work(),
            self._key,
            replicates.start,
            np.ascontiguousarray(weather.state),
            yearly_rates(life, self.plan, weather),
            life.releases.sum(axis=1),
            runs.counts,
            runs.tallies,
            runs.calendar,
        )
        if step != FINISHED:
            raise too_many(life, self.plan.limit, f"after {life.years[step]} a run passes")
        return runs

    def _work(self) -> Work:
        if not hasattr(self._thread, "work"):
            self._thread.work = self._allocate()
        work: Work = self._thread.work
        return work

    def _allocate(self) -> Work:
        plan, types, rules = self.plan, len(self.life.types), len(self.plan.by_quota)
        try:  # only the pages that animals reach ever take up memory
            animals, mothers, young = (np.empty(plan.limit + _SLACK, np.int64) for _ in range(3))
        except MemoryError:
            raise InputError(f"--max-animals {plan.limit:,}: not enough memory; lower it") from None
        words = np.zeros(SPARE // 2 + LANES, dtype=np.uint64)
        return Work(
            lanes=np.zeros((3, LANES), dtype=np.uint64),
            counters=np.zeros(2, dtype=np.int64),
            words=words,
            draws=words.view(np.uint32),
            animals=animals,
            mothers=mothers,
            young=young,
            odds=np.zeros(types * ROW, dtype=np.int64),
            shares=np.zeros(rules),
            stock=np.zeros((rules, 2), dtype=np.int64),
            packs=np.zeros((plan.territories + 1, society.COLUMNS), dtype=np.int64),
            bins=np.zeros(types * BINS, dtype=np.int64),
        )


class _FirstCompile(event.Listener):
    def __init__(self, announce: Callable[[], None]) -> None:
        self._announce: Callable[[], None] | None = announce

    def on_start(self, event: Any) -> None:
        if self._announce:
            self._announce()
        self._announce = None

    def on_end(self, event: Any) -> None:
        pass

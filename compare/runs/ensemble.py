"""Many runs of one scenario by one engine, in batches that never depend on the workers."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial
from typing import TypeVar

import numpy as np

from abm.runs import Runs, Tally, tally_count, too_many
from compare.runs.parallel import all_cores, ordered_map
from compare.runs.settings import Settings
from compare.runs.shipping import packed, patched_agents
from matrix.forecasts.projection import project
from matrix.sampling.counts import block_size, count_block
from matrix.theory import Theory
from matrix.years import mean_years
from scenario.arrays import Floats, Ints
from scenario.errors import InputError, whole_number
from scenario.formulas.holding import count_held
from scenario.limits import MAX_ANIMALS, MAX_KIN, MAX_WORK
from scenario.resolve.life_cycle import LifeCycle
from scenario.streams import entropy

Result = TypeVar("Result")
_BATCH_WORK = {"compiled": 20_000_000, "mesa": 25_000}  # animal-years
_AFFORDABLE = {"compiled": 2e9, "mesa": 2e7}
_WEIGHT, _LEAST_COST = {"compiled": 1, "mesa": 400, "counts": 20}, 1000
_MESA_BATCHES = 32
_MESA_WORK_A_STEP = 1000  # digesting a batch costs a fifth of that for each of its years
_BATCH_CELLS = 2_000_000  # in smaller batches, threads wait more for the GIL
_WORTH_PROCESSES = 500_000  # Mesa animal-years that repay starting them
_MANY = 2000  # animals, past which the count projection is the faster
_WOLVES_A_TERRITORY = 10  # only to size batches


def work_of(life: LifeCycle, sizes: Floats, alive: Floats | None = None) -> float:
    """What a run costs, in animal-years, with the upkeep of its classes while any is alive."""
    years = life.steps if alive is None else alive[:-1].sum()
    # An animal's kinship with every other costs a little too.
    each = 1 + life.individual + (1 + sizes[:-1] / 200) * bool(life.genetics)
    return float((sizes[:-1] * each).sum() + (years + 10) * (10 + len(life.types) / 4))


def expected_sizes(life: LifeCycle) -> Floats:
    """Roughly how many animals each census will hold, to size the work and never to steer it."""
    if life.scenario.packs:
        size = max(life.founders.total, _WOLVES_A_TERRITORY * life.territories.sum())
        return np.full(life.steps + 1, float(size))
    totals = project(Theory.of(life, "never"), mean_years(life.environment)).total
    if life.density_model == "jensen":  # whose equation can swing to any value
        return np.fmin(
            np.abs(totals), max(life.regulation.capacity.sum(axis=1).max(), life.founders.total)
        )
    # A formula may have no value for a fraction of an animal, which no run ever holds.
    return np.where(np.isnan(totals), np.fmax.accumulate(totals), totals)


def fitting_engine(lives: Sequence[LifeCycle]) -> str:
    """The count projection where it applies and runs may grow large; or else the compiled one."""
    for life in lives:
        life.require_animals()
    if any(Theory.of(life).beyond_counts for life in lives):
        return "compiled"
    large = any(life.may_run_away or expected_sizes(life).max() > _MANY for life in lives)
    return "counts" if large else "compiled"


class Ensemble:
    def __init__(self, life: LifeCycle, engine: str, settings: Settings) -> None:
        life.require_animals()
        self.life, self.engine, self.settings = life, engine, settings
        if settings.agent and engine == "mesa":
            from abm.hooks import tell_idle_hooks

            tell_idle_hooks(life, settings.agent)
        if engine == "counts":
            self.theory = Theory.of(life)
            if beyond := self.theory.beyond_counts:
                raise InputError(
                    f"not supported: {beyond} with the count projection, which knows an animal "
                    "only by its class"
                )
            return
        self.limit = settings.max_animals or MAX_ANIMALS[engine]
        self.sizes = expected_sizes(life)
        if life.genetics and (over := self.sizes > MAX_KIN).any():
            raise life.too_many_kin(f"by year {life.years[over][0]} the population would pass")
        if (over := self.sizes > self.limit).any():
            raise too_many(
                life, self.limit, f"by year {life.years[over][0]} the population would pass"
            )

    @property
    def work(self) -> float:
        return work_of(self.life, self.sizes)

    def cost(self, replicates: int) -> float:
        """In animal-years of the compiled engine, which the other two are weighed against."""
        size = self.life.steps * len(self.life.types) if self.engine == "counts" else self.work
        return replicates * max(_WEIGHT[self.engine] * size, _LEAST_COST)

    @property
    def most_runs(self) -> float:
        """Within the user's limit on work."""
        return (self.settings.max_work or MAX_WORK) / self.cost(1)

    def affordable(self, usual: int, fewest: int) -> int:
        """The usual number of runs, or fewer where each is very long."""
        if self.engine == "counts":
            return usual
        return int(np.clip(_AFFORDABLE[self.engine] / self.work, fewest, usual))

    def map(
        self,
        replicates: int,
        digest: Callable[[Runs], Result],
        task: str | None = None,
        *,
        followed: int = 0,
    ) -> Iterator[Result]:
        """`digest` of each batch, in order. It runs in the worker, so big batches stay there."""
        whole_number("replicates", replicates, 1)
        self.settings.afford(self.cost(replicates))
        settings, size = self.settings, self._batch_size(replicates)
        starts = range(0, replicates, size)
        workers = settings.workers or all_cores()
        few = self.engine == "mesa" and replicates * self.work < _WORTH_PROCESSES
        if patched_agents(self.engine) or few:
            workers = 1
        run = partial(self._runner, followed=followed) if followed else self._runner
        job: Callable[[int], tuple[Result, Ints | None]]
        job = partial(_digested, self.life, run, digest, starts)
        processes = "stock" if self.engine == "mesa" else None
        if settings.agent and min(workers, len(starts)) > 1:
            if parcel := packed(job, settings.agent):
                job, processes = parcel, parcel.agent_state
            else:
                workers = 1
        task = task or f"Runs, {self.engine} engine"
        self._report(task, 0, replicates)
        results = ordered_map(job, starts, workers, processes=processes)
        for start, (result, held) in zip(starts, results, strict=True):
            self._report(task, done := min(start + size, replicates), replicates)
            if held is not None:
                count_held(list(self.life.formulas.number), held, (done - start) * self.life.steps)
            yield result

    def _report(self, task: str, done: int, total: int) -> None:
        if self.settings.progress:
            self.settings.progress(task, done, total)

    def _batch_size(self, replicates: int) -> int:
        if self.engine == "counts":
            return block_size(self.theory.life)
        cells = (self.life.steps + 1) * (len(self.life.types) + tally_count(self.life))
        cells += (self.life.steps + 1) * self.life.formulas.cells(self.life.types.sites)
        cells += len(self.life.types) * self.life.types.each * self.life.environment.draws_flows
        work: float = _BATCH_WORK[self.engine]
        if self.engine == "mesa":
            least = max(work, _MESA_WORK_A_STEP * self.life.steps)
            work = max(min(replicates * self.work / _MESA_BATCHES, _MESA_BATCHES * work), least)
        most = max(int(min(work / self.work, _BATCH_CELLS / cells)), 1)
        # Equal batches, in pairs if whole runs allow, so that no second core idles at the end.
        return math.ceil(replicates / (2 * math.ceil(replicates / (2 * most))))

    @cached_property
    def _runner(self) -> Callable[..., Runs]:
        life, settings = self.life, self.settings
        if self.engine == "counts":
            return partial(_count_runs, self.theory, entropy(settings.seed, "counts"))
        if self.engine == "mesa":
            from abm.mesa_engine import run_mesa

            return partial(
                run_mesa, life, settings.seed, max_animals=self.limit, agent=settings.agent
            )
        from abm.compiled.engine import CompiledEngine

        engine = CompiledEngine(life, settings.seed, self.limit)
        remark = "Compiling the fast engine, which takes some seconds and is done only once"
        engine.prepare(lambda: self._report(remark, 0, 0))
        return engine.run


def _digested(
    life: LifeCycle,
    run: Callable[..., Runs],
    digest: Callable[[Runs], Result],
    starts: range,
    start: int,
) -> tuple[Result, Ints | None]:
    """Return a batch's digest, and the number of years in which each formula left its range."""
    runs = run(range(start, min(start + starts.step, starts.stop)))
    held = life.years_held(runs.record.decisions, runs.record.held) if runs.record else None
    return digest(runs), held


def _count_runs(theory: Theory, words: list[int], batch: range) -> Runs:
    life, runs = theory.life, len(batch)
    block = count_block(theory, words, batch.start // block_size(life))
    tallies = np.zeros((runs, life.steps + 1, tally_count(life)), dtype=np.int64)
    tallies[..., Tally.HARVESTED] = block.harvested[:runs]
    tallies[..., Tally.SHORTFALL] = block.shortfall[:runs]
    counts = block.counts[:runs]
    counts = life.types.by_class(counts) if life.lifelong else counts
    return Runs(
        batch, counts, tallies, block.weather[:runs], record=block.record and block.record[:runs]
    )

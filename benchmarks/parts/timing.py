"""Timing and reporting, shared by the benchmarks."""

import time
from collections.abc import Callable
from functools import partial

import numpy as np
import psutil

import wildpop

Job = Callable[[], float]  # gives the work that it did
Clock = Callable[[], float]
_TRIES = 3
TURKEY_MATRIX = [[0, 0.88, 1.86], [0.445, 0, 0], [0, 0.616, 0.61]]


def turkeys(counts: list[int], years: int) -> wildpop.Scenario:
    matrix = {"projection": TURKEY_MATRIX, "counts": counts}
    return wildpop.Scenario(name="Poisson turkeys", years=years, matrix=matrix)


def animal_years(
    scenario: wildpop.Scenario | str, replicates: int, engine: str, workers: int = 1
) -> float:
    """Run through the public function, so that setting up and summarising are timed too."""
    runs = wildpop.summarize_runs(scenario, replicates=replicates, engine=engine, workers=workers)
    return replicates * runs["mean"][:-1].sum()


def timed(job: Job, clock: Clock = time.process_time) -> tuple[float, float]:
    """Its work and its seconds."""
    start = clock()
    work = job()
    return work, clock() - start


def speed_ratio(job: Job, other: Job, rounds: int = 9, clock: Clock = time.process_time) -> float:
    """A shared machine's speed halves and doubles within a minute, so neighbours are compared."""
    ratios = [
        np.divide(*timed(job, clock)) / np.divide(*timed(other, clock)) for _ in range(rounds)
    ]
    return float(np.median(ratios))


def tenfold_cost(large: Job, small: Job, rounds: int = 5) -> float:
    """The time of a job over that of one a tenth its size.

    The small one runs five times before and five after. Run once, it would mostly slip between
    the host's slow spells, which the large one cannot.
    """

    def five_small() -> float:
        return sum(timed(small)[1] for _ in range(5))

    before, ratios = five_small(), []
    for _ in range(rounds):
        seconds, after = timed(large)[1], five_small()
        ratios.append(10 * seconds / (before + after))
        before = after
    return float(np.median(ratios))


class Targets:
    def __init__(self) -> None:
        self.missed = False

    def check(
        self, what: str, value: float, *, least: float = 0, most: float = float("inf")
    ) -> None:
        met = least <= value <= most
        self.missed |= not met
        bounds = [f"at least {least:g}"] * bool(least) + [f"at most {most:g}"] * (most < np.inf)
        report(what, value, ", ".join(bounds) + ("" if met else "   MISSED"))

    def attempt(
        self, what: str, measure: Callable[[], float], *, least: float = 0, most: float = np.inf
    ) -> None:
        """For plain seconds, which a busy host harms and no neighbour makes up for."""
        value = measure()
        for _ in range(_TRIES - 1):
            if not least <= value <= most:
                report(f"{what} (missed; trying again)", value)
                value = measure()
        self.check(what, value, least=least, most=most)


def report(what: str, value: float, remark: str = "") -> None:
    print(f"{what:58}{value:10.3g}   {remark}".rstrip(), flush=True)


def report_second_core(name: str, job: Callable[..., float]) -> None:
    """The same job, which takes `workers`, on two cores and on one. The host decides the gain."""
    both, one = (partial(job, workers=workers) for workers in (2, 1))
    start, stolen = time.perf_counter(), _stolen_seconds()
    report(f"{name}: two cores / one", speed_ratio(both, one, 7, time.perf_counter))
    withheld = (_stolen_seconds() - stolen) / (time.perf_counter() - start)
    report(f"{name}: cores that the host withheld meanwhile", round(withheld, 2))


def _stolen_seconds() -> float:
    """For which a virtual machine's cores were ready but not run. Only Linux tells."""
    return getattr(psutil.cpu_times(), "steal", 0.0)


def uniform_draws() -> float:
    # Into a buffer that stays in cache: the fastest that NumPy gets, so the hardest yardstick.
    rng, buffer = np.random.default_rng(0), np.empty(100_000)
    return sum(len(rng.random(out=buffer)) for _ in range(1000))

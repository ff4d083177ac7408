"""Timing and reporting, shared by the benchmarks."""

import time
from collections.abc import Callable, Mapping

import numpy as np

import wildpop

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


def rates(jobs: Mapping[str, Callable[[], float]], rounds: int = 4) -> dict[str, float]:
    """Each job's work a second at its best. They take turns, so a busy moment hits all alike."""
    best = dict.fromkeys(jobs, 0.0)
    for _ in range(rounds):
        for name, job in jobs.items():
            start = time.perf_counter()
            work = job()
            best[name] = max(best[name], work / (time.perf_counter() - start))
    return best


class Targets:
    def __init__(self) -> None:
        self.missed = False

    def check(
        self, what: str, value: float, *, least: float = 0, most: float = float("inf")
    ) -> None:
        met = least <= value <= most
        self.missed |= not met
        bound = f"at least {least:g}" if least else f"at most {most:g}" * (most < float("inf"))
        print(f"{what:58}{value:10.3g}   {bound}{'' if met else '   MISSED'}")


def uniform_draws() -> float:
    # Into a buffer that stays in cache: the fastest that NumPy gets, so the hardest yardstick.
    rng, buffer = np.random.default_rng(0), np.empty(100_000)
    return sum(len(rng.random(out=buffer)) for _ in range(2000))

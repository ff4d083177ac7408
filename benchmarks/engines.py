"""Animal-years a second of each engine and its baselines, and their ratios within this run."""

import sys
import warnings
from functools import partial

import matpopmod
import numpy as np
from parts.baselines import MICHIGAN, TURKEYS, numpy_animals, plain_mesa, plain_ten_animals
from parts.timing import (
    TURKEY_MATRIX,
    Targets,
    animal_years,
    report_second_core,
    speed_ratio,
    timed,
    turkeys,
    uniform_draws,
)
from parts.workloads import ten_animals

import wildpop

START = [580, 123, 156]


def matpopmod_runs(replicates: int) -> float:
    fertility = np.array(TURKEY_MATRIX) * [[1], [0], [0]]
    model = matpopmod.MPM(S=TURKEY_MATRIX - fertility, F=fertility)
    return len(model.stochastic_trajectories(START, 20, replicates))


def count_runs(replicates: int) -> float:
    animal_years(turkeys(START, 20), replicates, "counts")
    return replicates


def main() -> None:
    warnings.simplefilter("ignore", wildpop.Notice)
    birds, michigan, packs = turkeys(START, 20), "michigan-wolves", "isle-royale-wolves"
    jobs = {
        "NumPy uniform draws": uniform_draws,
        "turkeys, compiled": partial(animal_years, birds, 2000, "compiled"),
        "turkeys, NumPy per animal": partial(numpy_animals, TURKEYS, 100),
        "turkeys, our Mesa": partial(animal_years, birds, 1, "mesa"),
        "turkeys, plain Mesa": partial(plain_mesa, TURKEYS, 1),
        "Michigan, compiled": partial(animal_years, michigan, 15_000, "compiled"),
        "Michigan, NumPy per animal": partial(numpy_animals, MICHIGAN, 1000),
        "Michigan, our Mesa": partial(animal_years, michigan, 25, "mesa"),
        "Michigan, plain Mesa": partial(plain_mesa, MICHIGAN, 25),
        "packs, compiled": partial(animal_years, packs, 40_000, "compiled"),
        "packs, our Mesa": partial(animal_years, packs, 100, "mesa"),
        "10 animals, our Mesa": partial(animal_years, ten_animals(), 1000, "mesa"),
        "10 animals, plain Mesa": partial(plain_ten_animals, 1000),
        "count projection (runs)": partial(count_runs, 50_000),
        "matpopmod (runs)": partial(matpopmod_runs, 1000),
    }
    best = np.max([[np.divide(*timed(job)) for job in jobs.values()] for _ in range(4)], axis=0)
    for name, rate in zip(jobs, best, strict=True):
        print(f"{name:32}{rate / 1e6:10.4g} million a second")
    targets = Targets()
    for fast, slow, least in (
        ("turkeys, compiled", "NumPy uniform draws", 0.7),
        ("turkeys, compiled", "turkeys, plain Mesa", 500),
        ("packs, compiled", "packs, our Mesa", 100),
        ("turkeys, our Mesa", "turkeys, plain Mesa", 1 / 1.5),
        ("Michigan, our Mesa", "Michigan, plain Mesa", 1 / 1.5),
        ("10 animals, our Mesa", "10 animals, plain Mesa", 0.6),
        ("count projection (runs)", "matpopmod (runs)", 30),
    ):
        targets.check(f"{fast} / {slow}", speed_ratio(jobs[fast], jobs[slow]), least=least)
    report_second_core("turkeys, compiled", partial(animal_years, birds, 8000, "compiled"))
    sys.exit(targets.missed)


if __name__ == "__main__":
    main()

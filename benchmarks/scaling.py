"""What ten times the animals, years or replicates costs, and peak memory (Linux and macOS)."""

import os
import subprocess
import sys
import tempfile
import warnings
from functools import partial
from pathlib import Path

from parts.baselines import Workload, plain_mesa
from parts.timing import TURKEY_MATRIX, Job, Targets, animal_years, tenfold_cost

import wildpop


def steady(animals: int, years: int) -> wildpop.Scenario:
    """Lambda is 1, so that ten times the years is ten times the work."""
    stages = [
        {"name": "young", "count": animals // 2, "survival": 0.5},
        {"name": "adult", "count": animals // 2, "survival": 0.5, "fertility": 1, "stays": True},
    ]
    return wildpop.Scenario(name="Steady", census="pre-breeding", years=years, stage=stages)


def plain_steady(animals: int, years: int, replicates: int) -> float:
    founders = [(age, True, animals // 2) for age in (0, 1)]
    life = Workload(years, founders, [0.5, 0.5], [False, True], lambda rng, _: rng.poisson(1))
    return plain_mesa(life, replicates)


def job(engine: str, animals: int, years: int, replicates: int) -> Job:
    if engine == "plain Mesa":
        return partial(plain_steady, animals, years, replicates)
    return partial(animal_years, steady(animals, years), replicates, engine)


def growth(engine: str, base: tuple[int, int, int], which: int) -> float:
    """The time for ten times one of the three sizes."""
    larger = [size * (10 if index == which else 1) for index, size in enumerate(base)]
    return tenfold_cost(job(engine, *larger), job(engine, *base), 7)


def peak_megabytes(*arguments: str) -> float:
    child = subprocess.Popen(
        [sys.executable, "-m", "wildpop", *arguments],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        raise RuntimeError(f"wildpop {' '.join(arguments)} failed")
    return usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def main() -> None:
    warnings.simplefilter("ignore", wildpop.Notice)
    targets = Targets()
    # First, since a child's peak is never reported as lower than its parent's.
    with tempfile.TemporaryDirectory() as folder:
        matrix = Path(folder) / "turkeys.csv"
        matrix.write_text("\n".join(",".join(map(str, row)) for row in TURKEY_MATRIX))
        many = (
            "simulate",
            str(matrix),
            "--initial=5500000,2100000,2400000",
            "--years=2",
            "--replicates=2",
        )
        targets.check(
            "MB for ten million animals, on each of two cores", peak_megabytes(*many), most=1000
        )
        long = ("compare", str(matrix), "--initial=2,1,1", "--replicates=1000000")
        targets.check("MB to compare a million replicates", peak_megabytes(*long), most=1000)
    for engine, base in (("compiled", (100_000, 20, 20)), ("mesa", (2000, 5, 2))):
        for which, name in enumerate(("animals", "years", "replicates")):
            most = 12.0
            if (engine, name) == ("mesa", "animals"):  # many agents slow Mesa itself, erratically
                plain = growth("plain Mesa", base, which)
                targets.check(f"plain Mesa: time for ten times the {name}", plain)
                most = 1.2 * max(plain, 10)
            cost = growth(engine, base, which)
            targets.check(f"{engine}: time for ten times the {name}", cost, most=most)
    sys.exit(targets.missed)


if __name__ == "__main__":
    main()

"""The CPU time of the compiled engine on each study, against release 0.3.1.

Each version runs in a process of its own. They take turns, so that a busy machine slows both alike.
"""

import os
import statistics
import subprocess
import sys
import time
import warnings
from functools import partial
from pathlib import Path

from parts.releases import ROOT, source_of
from parts.timing import Targets, animal_years, turkeys
from workloads import studies

import wildpop

RELEASE = "298eb1a4ebbaa6e71f10f1749259e1ce68f70bb3"
ROUNDS = 15


def jobs() -> dict[str, partial[float]]:
    return {
        "turkeys": partial(animal_years, turkeys([580, 123, 156], 20), 2000, "compiled"),
        "Michigan": partial(animal_years, "michigan-wolves", 15_000, "compiled"),
        **{name: partial(study.job()) for name, study in studies().items()},
    }


def serve() -> None:
    """Say where wildpop came from, and then time each job that is named on standard input."""
    known = jobs()
    print(Path(wildpop.__file__).parents[1], flush=True)
    for name in sys.stdin:
        start = time.process_time()
        work = known[name.strip()]()
        print((time.process_time() - start) / work, flush=True)


class Version:
    def __init__(self, source: Path) -> None:
        self.process = subprocess.Popen(
            [sys.executable, __file__, "--serve"],
            env={**os.environ, "PYTHONPATH": str(source)},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )
        if not source.samefile(found := self.process.stdout.readline().strip()):
            raise RuntimeError(f"wanted the wildpop in {source}, and got that in {found}")

    def cost(self, name: str) -> float:
        """CPU seconds for an animal-year."""
        print(name, file=self.process.stdin, flush=True)
        return float(self.process.stdout.readline())


def main() -> None:
    targets = Targets()
    with source_of(RELEASE) as folder:
        now, then = versions = Version(ROOT), Version(folder)
        for name in jobs():
            for version in versions:
                version.cost(name)  # to compile
            ratios = []
            for number in range(ROUNDS):
                costs = {each: each.cost(name) for each in versions[:: (-1) ** number]}
                ratios.append(costs[now] / costs[then])
            targets.check(f"{name}: CPU time / release 0.3.1", statistics.median(ratios), most=1.1)
        for version in versions:
            version.process.communicate()
    sys.exit(targets.missed)


if __name__ == "__main__":
    warnings.simplefilter("ignore", wildpop.Notice)
    serve() if "--serve" in sys.argv else main()

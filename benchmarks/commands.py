"""What a user waits for: help, the first compile, a tiny study, and each built-in's report."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

from parts.timing import Targets, report

import wildpop

# Their runs vary so much that the verdict needs some 14,000 of them, and only Mesa may make them.
BOUND_BY_MESA = {"isle-royale-inbred"}
KERNELS = {
    "": ("iowa-turkeys",),
    ", with sites": ("iowa-turkeys", '--set=site=[{name="north"},{name="south"}]'),
    ", with individuals": ("isle-royale-inbred",),
}
TINY_STUDY = ("extinction", "michigan-wolves", "--years=5", "--replicates=100")


def seconds(*arguments: str, **variables: str) -> float:
    command, start = [sys.executable, "-m", "wildpop", *arguments], time.perf_counter()
    subprocess.run(command, env=os.environ | variables, check=True, capture_output=True)
    return time.perf_counter() - start


def first_run(*scenario: str) -> float:
    with tempfile.TemporaryDirectory() as empty:
        return seconds("simulate", *scenario, NUMBA_CACHE_DIR=empty)


def cpu_seconds(*arguments: str) -> float:
    """Of a Python with these arguments. Windows does not count a child's."""
    before = os.times()
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
    after = os.times()
    return sum(after[2:4]) - sum(before[2:4])


def over_the_imports(*arguments: str, rounds: int = 9) -> float:
    """A command's CPU time, over that of loading the libraries that any such tool would need."""
    return statistics.median(
        cpu_seconds("-m", "wildpop", *arguments)
        / cpu_seconds("-c", "import numpy, pandas, numba, mesa")
        for _ in range(rounds)
    )


def main() -> None:
    targets = Targets()
    targets.attempt("--help", partial(seconds, "--help"), most=0.5)
    for kind, scenario in KERNELS.items():
        targets.attempt(f"first run and compile{kind}", partial(first_run, *scenario), most=30)
    for arguments in (*KERNELS.values(), ("iowa-turkeys", "--engine=counts")):
        seconds("simulate", *arguments)  # to fill the usual cache
    tiny = over_the_imports(*TINY_STUDY)
    targets.check("CPU time of a tiny extinction study / the imports", tiny, most=1.4)
    with tempfile.TemporaryDirectory() as folder:
        for name in wildpop.scenarios()["name"]:
            what = f"compare {name} --out DIR"
            compare = partial(seconds, "compare", name, "--out", folder)
            if name not in BOUND_BY_MESA:
                targets.attempt(what, compare, most=20)
                continue
            report(what, taken := compare())
            saved = json.loads((Path(folder) / "comparison.json").read_text(encoding="utf-8"))
            runs = saved["provenance"]["replicates"]["mesa"]
            alone = seconds("simulate", name, "--engine=mesa", f"--replicates={runs}")
            targets.check(f"that / its {runs:,} Mesa runs alone", taken / alone, most=2)
    sys.exit(targets.missed)


if __name__ == "__main__":
    main()

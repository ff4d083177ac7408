"""Seconds that a user waits: for help, for the first compile, and for each built-in's report."""

import os
import subprocess
import sys
import tempfile
import time

from parts.timing import Targets

import wildpop


def seconds(*arguments: str) -> float:
    start = time.perf_counter()
    subprocess.run([sys.executable, "-m", "wildpop", *arguments], check=True, capture_output=True)
    return time.perf_counter() - start


def main() -> None:
    targets = Targets()
    targets.check("--help", min(seconds("--help") for _ in range(3)), most=0.5)
    with tempfile.TemporaryDirectory() as folder:
        os.environ["NUMBA_CACHE_DIR"] = folder
        targets.check("first run, with the compile", seconds("simulate", "iowa-turkeys"), most=30)
        for name in wildpop.scenarios()["name"]:
            targets.check(
                f"compare {name} --out DIR", seconds("compare", name, "--out", folder), most=20
            )
    sys.exit(targets.missed)


if __name__ == "__main__":
    main()

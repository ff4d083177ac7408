"""Seconds that a user waits: for help, for the first compile, and for each built-in's report."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from parts.timing import Targets

import wildpop

# Their runs vary so much that the verdict needs some 15,000 of them, and only Mesa may make them.
BOUND_BY_MESA = {"isle-royale-inbred"}
KERNELS = {
    "": ("iowa-turkeys",),
    ", with sites": ("iowa-turkeys", '--set=site=[{name="north"},{name="south"}]'),
    ", with individuals": ("isle-royale-inbred",),
}


def seconds(*arguments: str) -> float:
    start = time.perf_counter()
    subprocess.run([sys.executable, "-m", "wildpop", *arguments], check=True, capture_output=True)
    return time.perf_counter() - start


def main() -> None:
    targets = Targets()
    targets.check("--help", min(seconds("--help") for _ in range(3)), most=0.5)
    with tempfile.TemporaryDirectory() as folder:
        os.environ["NUMBA_CACHE_DIR"] = folder
        for kind, scenario in KERNELS.items():
            targets.check(f"first run and compile{kind}", seconds("simulate", *scenario), most=30)
        seconds("simulate", "michigan-wolves", "--engine=counts")  # whose draws are compiled too
        for name in wildpop.scenarios()["name"]:
            what, taken = f"compare {name} --out DIR", seconds("compare", name, "--out", folder)
            if name not in BOUND_BY_MESA:
                targets.check(what, taken, most=20)
                continue
            targets.check(what, taken)
            report = json.loads((Path(folder) / "comparison.json").read_text(encoding="utf-8"))
            runs = report["provenance"]["replicates"]["mesa"]
            alone = seconds("simulate", name, "--engine=mesa", f"--replicates={runs}")
            targets.check(f"that / its {runs:,} Mesa runs alone", taken / alone, most=2)
    sys.exit(targets.missed)


if __name__ == "__main__":
    main()

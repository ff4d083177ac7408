"""Seconds that the deer paper's three 71 x 71 surfaces take: for its 200 years, and by default."""

import sys
import time
import warnings

import numpy as np

import wildpop

LIMIT = 5


def surfaces(**options):
    wall, cpu = time.perf_counter(), time.process_time()
    for sex in ("all", "female", "male"):
        wildpop.harvest(
            "george-reserve-deer",
            vary=[f"young={sex},0-1", f"old={sex},2+"],
            rest=None if sex == "all" else 0.01,
            rates=np.arange(71) / 100,
            replicates=0,
            **options,
        )
    return time.perf_counter() - wall, time.process_time() - cpu


def main():
    warnings.simplefilter("ignore", wildpop.Notice)
    surfaces(horizon=1)  # imports
    wall, cpu = surfaces(horizon=200)
    print(f"200 years:     {wall:.2f} s ({cpu:.2f} s of CPU); the target is under {LIMIT} s")
    print("until settled: {:.2f} s ({:.2f} s of CPU)".format(*surfaces()))
    sys.exit(cpu >= LIMIT)


if __name__ == "__main__":
    main()

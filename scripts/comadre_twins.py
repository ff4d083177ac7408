"""Compare a seeded sample of COMADRE's matrices with their individual-based twins.

The data file is gzipped JSON lines, each with MatrixID, SpeciesAccepted, matA, matF and matC.
Exits with 1 if any twin is "different". docs/comadre.md explains the rules.
"""

import argparse
import gzip
import json
import math
import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import wildpop

FOUNDERS, YEARS, RUNS = 300, 10, 10_000
ANIMALS_A_RUN = 20_000  # summed over its censuses
VERDICTS = ("equivalent", "inconclusive", "different", "refused")

Record = dict[str, Any]


def matrices(record: Record) -> tuple[np.ndarray, np.ndarray]:
    """A, and its births, sexual and clonal. A gap is NaN."""
    whole, sexual, clonal = (np.array(record[f"mat{part}"], dtype=float) for part in "AFC")
    return whole, sexual + clonal


def is_valid(record: Record) -> bool:
    """No gaps, and no column of survival past 1 by more than rounding."""
    whole, births = matrices(record)
    return bool(((whole - births).sum(axis=0) <= 1.001 + 1e-9).all())  # a gap fails it too


def study_size(whole: np.ndarray) -> tuple[int, int, int]:
    """Founders in each class, years and runs, from the projection alone."""
    totals = [np.linalg.matrix_power(whole, year).sum() for year in range(YEARS + 1)]
    animals = np.cumsum(totals)  # by each census, from one founder in each class
    each = max(min(math.ceil(FOUNDERS / len(whole)), int(ANIMALS_A_RUN / animals[1])), 1)
    years = max(int((each * animals[1:] <= ANIMALS_A_RUN).sum()), 1)
    return each, years, math.ceil(RUNS * min(ANIMALS_A_RUN / (each * animals[years]), 1))


def twin(record: Record, seed: int) -> Record:
    whole, births = matrices(record)
    each, years, runs = study_size(whole)
    row = {"id": record["MatrixID"], "species": record["SpeciesAccepted"], "classes": len(whole)}
    row |= {"founders": each * len(whole), "years": years, "runs": runs}
    matrix = {"projection": whole.tolist(), "fertility": births.tolist()}
    warnings.simplefilter("ignore", wildpop.Notice)  # doubts about the biology change no verdict
    try:
        result = wildpop.compare(
            wildpop.Scenario(
                name=row["id"], years=years, matrix={**matrix, "counts": [each] * len(whole)}
            ),
            replicates=runs,
            seed=seed + int(row["id"]),
            engine="compiled",
            workers=1,
        )
    except wildpop.InputError as error:
        return row | {"verdict": "refused", "cause": str(error)}
    checks = result.table()
    deciding = checks[(checks["verdict"] == result.verdict) & (result.verdict != "equivalent")]
    return row | {
        "verdict": result.verdict,
        "cause": "; ".join(deciding["kind"].unique()),
        "checks": len(checks),
        "checks_equivalent": int((checks["verdict"] == "equivalent").sum()),
        "last_mean": result.trajectory["mean"].iloc[-1],
    }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="comadre.jsonl.gz")
    parser.add_argument("--sample", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--workers", type=int, help="processes; one for each core if not given")
    parser.add_argument("--out", type=Path, default=Path("results"), help="folder to write to")
    options = parser.parse_args()
    try:
        with gzip.open(options.data) as file:
            records = [json.loads(line) for line in file]
    except (OSError, ValueError) as error:
        parser.error(f"{options.data}: cannot be read as gzipped JSON lines ({error})")
    valid = list(filter(is_valid, records))
    if not 1 <= options.sample <= len(valid):
        parser.error(f"--sample {options.sample}: give 1 to {len(valid)}, the valid matrices")
    chosen = np.random.default_rng(options.seed).permutation(len(valid))[: options.sample]
    with ProcessPoolExecutor(options.workers) as pool:
        rows = pool.map(partial(twin, seed=options.seed), [valid[index] for index in chosen])
        table = pd.DataFrame(list(rows))

    print(f"{len(valid):,} of {len(records):,} matrices are valid. Of {len(table)} sampled:")
    for verdict in VERDICTS:
        causes = table.loc[table["verdict"] == verdict, ["id", "cause"]]
        print(f"{len(causes):5} {verdict}")
        if verdict in ("different", "refused"):
            for name, cause in causes.itertuples(index=False):
                print(f"        {name}: {cause}")
    path = options.out / "comadre_twins.csv"
    print("Wrote", wildpop.save_table(table, path, seed=options.seed, engine="compiled"))
    return int((table["verdict"] == "different").any())


if __name__ == "__main__":
    sys.exit(main())

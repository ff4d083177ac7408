"""How much longer ten times the rows take to read, in each layout."""

import sys
import tempfile
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from parts.timing import Targets, tenfold_cost

import wildpop

ROWS, MOST = 3_000, 12


def collars(size):
    rng = np.random.default_rng(1)
    start = np.datetime64("1990-01-01") + rng.integers(10_000, size=size)
    end, fate = start + rng.integers(1, 900, size), rng.choice(["alive", "shot"], size)
    return pd.DataFrame({"id": np.arange(size), "start": start, "end": end, "fate": fate})


def plain(size, path):
    collars(size).to_csv(path, index=False)


def stacked(size, path):
    """With the header again above each 50 rows."""
    table = collars(size)
    path.write_text("\n".join(table[n : n + 50].to_csv(index=False) for n in range(0, size, 50)))


def am_pm(size, path):
    collars(size).to_csv(path, index=False, sep=";", date_format="%m/%d/%Y %I:%M:%S %p")


def workbook(size, path):
    """With each fate merged over its rows."""
    table = collars(size).sort_values("fate").set_index(["fate", "id"])
    with path.open("wb") as file:
        table.to_excel(file, engine="openpyxl")


def long_counts(size, path):
    herd, year = np.divmod(np.arange(size), 30)
    pd.DataFrame({"herd": herd, "year": 1990 + year, "count": 50 + year}).to_csv(path, index=False)


def wide_counts(size, path):
    herds = pd.Index([f"herd {number}" for number in range(size)], name="herd")
    pd.DataFrame(50, herds, range(1990, 2000)).to_csv(path)


def rows_read(read, path, rows):
    read(path)
    return rows


def main():
    warnings.simplefilter("ignore", wildpop.Notice)
    readers = dict.fromkeys(
        (plain, stacked, am_pm, workbook), partial(wildpop.estimate_survival, smooth=())
    )
    readers[long_counts] = partial(wildpop.read_counts, where={"herd": 7})
    readers[wide_counts] = partial(wildpop.read_counts, count="herd 7")
    targets = Targets()
    with tempfile.TemporaryDirectory() as folder:
        files = {Path(folder, "many"): 10 * ROWS, Path(folder, "few"): ROWS}
        for write, read in readers.items():
            for path, rows in files.items():
                write(rows, path)
            many, few = (partial(rows_read, read, *file) for file in files.items())
            what = f"{write.__name__}: time for {10 * ROWS:,} rows / {ROWS:,}"
            targets.check(what, tenfold_cost(many, few), most=MOST)
    sys.exit(targets.missed)


if __name__ == "__main__":
    main()

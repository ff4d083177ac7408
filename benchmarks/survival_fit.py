"""Seconds that `estimate_survival` takes on a study the size of Wisconsin's: 42,000 animal-weeks.

Every animal-week has its own location, so the map pools nothing. Reading the files is included.
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from wildpop.api.survival import estimate_survival

sys.path.insert(0, str(Path(__file__).parents[1] / "tests/estimate/collars"))
from study import Study, locations

LIMIT = 20


def main():
    rng = np.random.default_rng(1)
    collars = Study(eastward=2).run(rng)
    while (collars.end - collars.start).dt.days.sum() < 7 * 42_000:
        collars = Study(eastward=2).run(rng)
    with tempfile.TemporaryDirectory() as folder:
        table, fixes = Path(folder, "collars.csv"), Path(folder, "locations.csv")
        collars.to_csv(table, index=False)
        locations(collars, rng).to_csv(fixes, index=False)
        for smooth in ("none", "season", "trend", "map", "season,trend,map"):
            wall, cpu = time.perf_counter(), time.process_time()
            result = estimate_survival(
                table,
                censored="failed",
                lost="lost",
                smooth=smooth,
                locations=fixes if "map" in smooth else None,
            )
            wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
            print(f"--smooth {smooth:17} {wall:5.2f} s ({cpu:.2f} s of CPU)")
    if result.map is None:
        sys.exit("the map was not fitted")
    print(f"{result.animal_years * 365.25 / 7:,.0f} animal-weeks; the target is under {LIMIT} s")
    sys.exit(wall >= LIMIT)


if __name__ == "__main__":
    main()

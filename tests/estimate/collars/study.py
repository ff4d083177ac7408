"""Simulated collar studies with known hazards. Nothing here comes from the estimator."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import i0

FIRST_DAY = np.datetime64("1980-01-01")
CAUSES = ("illegal", "natural", "other human")
FATES = np.array([*CAUSES, "lost", "failed"])
# Yearly hazards near those of Wisconsin's wolves; the seasons' shapes are assumed.
RATES = np.array([0.108, 0.109, 0.058, 0.246, 0.053])
PEAK_DAY = np.array([328, 15, 258, 45, 1])  # 328 is 24 November
SHARPNESS = np.array([6.0, 1.0, 1.0, 0.5, 0.0])
WIDTH, HEIGHT = 300.0, 200.0


@dataclass(frozen=True)
class Study:
    seasonal: bool = True
    collars: int = 501
    years: int = 34
    eastward: float = 0.0  # rise in the log hazard of illegal killing from west to east
    onward: float = 0.0  # and from the first year to the last

    def hazards(self, day_of_year, year=None, x=WIDTH / 2):
        """Hazards per year, with the fates on the last axis."""
        angle = 2 * np.pi * (np.asarray(day_of_year)[..., None] - PEAK_DAY) / 365.25
        season = 0.4 + 0.6 * np.exp(SHARPNESS * np.cos(angle)) / i0(SHARPNESS)
        time = 0 if year is None else (year - 1980) / (self.years - 1) - 0.5
        tilt = np.asarray(self.eastward * (x / WIDTH - 0.5) + self.onward * time)[..., None]
        return RATES * (season if self.seasonal else 1 + 0 * angle) * np.exp(tilt * np.eye(5)[0])

    def truth(self, lost_deaths=0.0, first_day=1, **where):
        """Annual survival ("all"), mortality by cause and collar loss, by small steps."""
        steps = 3000
        days = first_day - 0.5 + 365.25 * (np.arange(steps) + 0.5) / steps
        hazards = self.hazards(days, **where) / steps
        deadly = hazards[:, :4] * [1, 1, 1, lost_deaths]
        total = deadly.sum(axis=1)
        died = np.exp(total / 2 - total.cumsum()) @ deadly
        truth = {"all": np.exp(-total.sum()), "lost": 1 - np.exp(-hazards[:, 3].sum())}
        return truth | dict(zip([*CAUSES, "hidden"], died, strict=True))

    def run(self, rng):
        """One row a collar, with the animal's home. Most are collared in summer."""
        n = self.collars
        last = (FIRST_DAY.astype("M8[Y]") + np.timedelta64(self.years, "Y")).astype(
            "M8[D]"
        ) - np.timedelta64(1, "D")
        year = FIRST_DAY.astype("M8[Y]") + rng.integers(self.years, size=n)
        start = year.astype("M8[D]") + rng.triangular(0, 170, 360, n).astype(int)
        x, y = rng.uniform(0, WIDTH, n), rng.uniform(0, HEIGHT, n)

        # Thinning (Lewis and Shedler 1979): propose ends too fast, keep each by its hazard.
        ceiling = self.hazards(np.arange(367), 1979 + self.years, WIDTH).sum(axis=1).max() * 1.01
        end, fate = np.full(n, last), np.full(n, "alive", dtype=object)
        elapsed, going = np.zeros(n), np.arange(n)
        while len(going):
            elapsed[going] += rng.exponential(365.25 / ceiling, len(going))
            day = start[going] + np.ceil(elapsed[going]).astype(int)
            going, day = going[day <= last], day[day <= last]
            year = day.astype("M8[Y]")
            hazards = self.hazards((day - year).astype(int) + 1, year.astype(int) + 1970, x[going])
            drawn = (rng.uniform(0, ceiling, (len(going), 1)) > hazards.cumsum(axis=1)).sum(axis=1)
            ended = drawn < len(FATES)
            end[going[ended]], fate[going[ended]] = day[ended], FATES[drawn[ended]]
            going = going[~ended]
        names = [f"W{number:03}" for number in range(1, n + 1)]
        return pd.DataFrame({"id": names, "start": start, "end": end, "fate": fate, "x": x, "y": y})


def locations(collars, rng, every=7):
    """Fixes scattered 3 km about each animal's home, `every` days apart."""
    counts = (collars.end - collars.start).dt.days // every + 1
    fixes = collars.loc[collars.index.repeat(counts)]
    date = fixes.start + pd.to_timedelta(every * fixes.groupby(level=0).cumcount(), unit="D")
    x, y = (fixes[axis] + rng.normal(0, 3, len(fixes)) for axis in "xy")
    return pd.DataFrame({"id": fixes.id, "date": date, "x": x, "y": y}).reset_index(drop=True)

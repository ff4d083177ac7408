"""Extinction as the runs show it."""

import math
from dataclasses import dataclass
from operator import add

import numpy as np
import pandas as pd

from abm.runs import Runs
from compare.intervals import mean_interval, risk_of
from compare.moments import SampleMoments
from compare.risk.sites import SiteLosses, site_losses
from scenario.arrays import Bools, Ints
from scenario.errors import InputError, suggest, whole_number
from scenario.resolve.life_cycle import LifeCycle

_DEFINITIONS = ("none-left", "one-sex")


@dataclass(frozen=True)
class Losses:
    extinct: Ints  # [census]: runs that have been extinct by then
    quasi_extinct: Ints
    lasted: Ints  # [years since the founding]: runs that were lost after so many
    minimum: SampleMoments
    surviving: list[SampleMoments]  # by census: the other runs' totals
    sites: SiteLosses | None

    def __add__(self, other: "Losses") -> "Losses":
        return Losses(
            self.extinct + other.extinct,
            self.quasi_extinct + other.quasi_extinct,
            self.lasted + other.lasted,
            self.minimum + other.minimum,
            list(map(add, self.surviving, other.surviving)),
            self.sites + other.sites if self.sites and other.sites else None,
        )


@dataclass(frozen=True)
class Loss:
    """What counts as lost. A run is quasi-extinct once extinct, or at `threshold` or fewer."""

    extinct: str = "none-left"
    threshold: int | None = None

    def check(self, life: LifeCycle) -> None:
        if self.extinct not in _DEFINITIONS:
            hint = suggest(self.extinct, _DEFINITIONS)
            raise InputError(f"--extinct {self.extinct}: is no definition; {hint}")
        if self.extinct == "one-sex" and not life.types.two_sexes:
            raise InputError(
                f"{life.scenario.name}: --extinct one-sex needs a scenario with sexes = 2"
            )
        if self.threshold is not None:
            whole_number("threshold", self.threshold, 0)

    @property
    def words(self) -> str:
        """As in "the risk of ..."."""
        if self.threshold is not None:
            return f"falling to {self.threshold:,} animal{'s' * (self.threshold != 1)} or fewer"
        return "extinction" if self.extinct == "none-left" else "losing one sex"

    def caveats(self, life: LifeCycle) -> list[str]:
        since = (
            "its first census above it, or the last release" if life.last_release else "the start"
        )
        low_start = "the population starts at or below the threshold, whose risk counts from "
        small = self.threshold is not None and life.founders.total <= self.threshold
        founding = f"the population is founded in {life.years[life.founded]}; times count from then"
        found = {
            founding: life.founded,
            low_start + since: small,
            "a run counts as extinct from its first loss, even if a later release refounds it": (
                life.refounds or (life.last_release and self.extinct == "one-sex")
            ),
            "under Jensen's equation nothing dies at K, so it understates the risk of extinction": (
                life.density_model == "jensen"
            ),
        }
        return [text for text, holds in found.items() if holds]

    def by_census(self, life: LifeCycle, runs: Runs) -> tuple[Bools, Bools, Bools]:
        """[run, census]: whether it has been founded, extinct and quasi-extinct by then."""
        totals = runs.totals
        viable = totals > 0
        if self.extinct == "one-sex":
            males = runs.counts[..., life.types.male].sum(axis=2)
            viable = (males > 0) & (males < totals)
        founded, large = _begun(life, viable), totals > (self.threshold or 0)
        gone = np.logical_or.accumulate(founded & ~viable, axis=1)
        return founded, gone, np.logical_or.accumulate(_begun(life, large) & ~large, axis=1) | gone

    def tally(self, life: LifeCycle, runs: Runs) -> Ints:
        """[census]: the runs that have been quasi-extinct, or with no threshold extinct."""
        return np.asarray(self.by_census(life, runs)[2].sum(axis=0))


def losses_of(life: LifeCycle, loss: Loss, runs: Runs) -> Losses:
    totals, (founded, gone, low) = runs.totals, loss.by_census(life, runs)
    lasted = (founded & ~gone).sum(axis=1)[gone[:, -1]]
    return Losses(
        gone.sum(axis=0),
        low.sum(axis=0),
        np.bincount(lasted, minlength=totals.shape[1]),
        SampleMoments.of(totals[:, life.founded :].min(axis=1)),
        [SampleMoments.of(sizes[~lost]) for sizes, lost in zip(totals.T, gone.T, strict=True)],
        site_losses(life, loss.threshold or 0, runs) if life.scenario.site else None,
    )


def _begun(life: LifeCycle, reached: Bools) -> Bools:
    """[run, census]: a state cannot be lost before it is reached, while releases are to come."""
    due = np.arange(life.steps + 1) >= life.last_release
    return np.logical_or.accumulate(reached | due, axis=1)


def curve_of(losses: Losses, years: Ints, quasi: bool) -> pd.DataFrame:
    runs = losses.minimum.n
    table = pd.DataFrame({"year": years})
    curves = {"extinct": losses.extinct} | (
        {"quasi_extinct": losses.quasi_extinct} if quasi else {}
    )
    for name, hits in curves.items():
        table[[name, f"{name}_low", f"{name}_high"]] = [risk_of(each, runs) for each in hits]
    table[["surviving_mean", "surviving_low", "surviving_high"]] = list(
        map(_mean, losses.surviving)
    )
    return table


def summary_of(losses: Losses, quasi: bool) -> pd.DataFrame:
    """Rows of `estimate`, `low` and `high`; NaN where the runs do not reach it."""
    runs, lasted = losses.minimum.n, losses.lasted
    shares, lows, highs = np.transpose([risk_of(hits, runs) for hits in lasted.cumsum()])
    rows = {
        "extinction": risk_of(losses.extinct[-1], runs),
        **({"quasi_extinction": risk_of(losses.quasi_extinct[-1], runs)} if quasi else {}),
        "median_time_to_extinction": tuple(
            float(np.argmax(p >= 0.5)) if p[-1] >= 0.5 else math.nan for p in (shares, highs, lows)
        ),
        "mean_time_if_extinct": _mean(SampleMoments.of_tally(lasted)),
        "expected_minimum_abundance": _mean(losses.minimum),
    }
    return pd.DataFrame.from_dict(rows, orient="index", columns=["estimate", "low", "high"])


def _mean(sample: SampleMoments) -> tuple[float, ...]:
    return float(sample.mean) if sample.n else math.nan, *map(float, mean_interval(sample))

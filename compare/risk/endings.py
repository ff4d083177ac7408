"""How the runs of a scenario end: their last census, and whether they were ever lost."""

import math
from dataclasses import dataclass

from abm.runs import Runs
from compare.intervals import LONG_TAIL, rests_on_a_handful, risk_of
from compare.moments import Additive, SampleMoments
from compare.risk.viability import Loss
from compare.risk.yields import mean_of, spread_of
from scenario.errors import notify
from scenario.resolve.life_cycle import LifeCycle

Row = dict[str, float]


@dataclass(frozen=True)
class Endings(Additive):
    last: SampleMoments
    lost: int

    def row(self, life: LifeCycle) -> Row:
        """Return each value with its 95% interval, which a long tail denies the mean and the SD."""
        values = {
            "mean": mean_of(self.last),
            "sd": spread_of(self.last),
            "extinction": risk_of(self.lost, self.last.n),
        }
        if life.may_run_away and rests_on_a_handful(self.last):
            values |= {name: (values[name][0], math.nan, math.nan) for name in ("mean", "sd")}
            notify(LONG_TAIL)
        return {
            name + end: value
            for name, interval in values.items()
            for end, value in zip(("", "_low", "_high"), interval, strict=True)
        } | {"replicates": self.last.n}


def endings_of(life: LifeCycle, runs: Runs) -> Endings:
    lost = int(Loss().tally(life, runs)[-1])
    return Endings(SampleMoments.of(runs.totals[:, -1]), lost)


def change(row: Row, base: Row) -> Row:
    """From `base`, whose runs are independent: the intervals' arms add in squares."""
    found = {}
    for name in ("mean", "extinction"):
        gap, low, high = row[name] - base[name], f"{name}_low", f"{name}_high"
        found[f"{name}_change"] = gap
        found[f"{name}_change_low"] = gap - math.hypot(
            row[name] - row[low], base[high] - base[name]
        )
        found[f"{name}_change_high"] = gap + math.hypot(
            row[high] - row[name], base[name] - base[low]
        )
    return found

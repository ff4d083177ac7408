"""A grid of harvest policies as tables, and what is doubtful about the one chosen."""

import math
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from matrix.asymptotics.growth_curve import THRESHOLD, GrowthCurve, why_no_curve
from matrix.asymptotics.yields import (
    LowDensity,
    Outcome,
    crossing,
    equilibria,
    unhunted,
    within_jensen,
)
from matrix.averaging import rough_means
from matrix.processes.heterogeneity import with_quality_classes
from matrix.processes.mating import mates_limit
from scenario.arrays import Floats
from scenario.errors import InputError, notify, suggest
from scenario.policy import Policies
from scenario.resolve.features import left_out
from scenario.resolve.life_cycle import life_cycle

MOST_POLICIES = 100_000
_STEPS = {1: 100, 2: 50}  # from 0 to 1, by the number of rates
_COARSE = 3  # steps from 0 within which an optimum is poorly placed
_STATUS = np.array([outcome.name.lower() for outcome in Outcome])

Row = dict[str, Any]


class Grid:
    def __init__(
        self,
        policies: Policies,
        rates: Iterable[float] | Mapping[str, Iterable[float]] | None,
        horizon: int,
    ) -> None:
        self.names, self.horizon = tuple(policies.free), horizon
        self.axes = _axes(self.names, rates)
        unhunted_year = life_cycle(policies.at([0.0] * len(self.names))).shortened(1)
        self.life = life = with_quality_classes(unhunted_year)
        rules = zip(life.hunting.site.tolist(), life.hunting.number.tolist(), strict=True)
        places = {rule: index for index, rule in enumerate(rules)}
        self.followers = {places[f[:2]]: f for f in policies.followers if f[:2] in places}
        curve = None if why_no_curve(life) else GrowthCurve(life, harvested=True)
        limited = life.density_model or (life.answers_to_size and (not curve or curve.ever_falls))
        self.low_density = None if limited else LowDensity(life, settles=True)
        if life.answers_to_size and not limited:
            notify(
                "no formula slows growth as the animals increase, so lambda is given for the "
                f"starting total of {max(life.founders.total, 1):,}, at the structure to which "
                "it settles"
            )
        if not self.low_density:
            life.require_counts()
            # The founders may be too few to reach the upper equilibrium.
            found = curve.equilibria() if curve and life.answers_to_size else []
            upper = [each.counts for each in found if each.kind != THRESHOLD]
            self.start = upper[-1] if upper else unhunted(life, horizon)
        elif life.hunting.by_quota.any():
            raise InputError(
                f"{life.scenario.name}: not supported: a harvest quota without [density], which "
                "has neither an equilibrium nor a growth rate; give every rule a rate"
            )
        elif life.hunting.threshold:
            notify("lambda is that of a population above harvest.threshold")
        for message in left_out(unhunted_year, "harvest") + rough_means(unhunted_year):
            notify(message)

    def row(self, rates: float | Sequence[float]) -> Row:
        values = _rates("--at", np.atleast_1d(rates))
        if len(values) != len(self.names):
            raise InputError(f"--at has {len(values)} rate(s); give {' and '.join(self.names)}")
        return _record(self._table(values[None]), 0)

    def search(self) -> tuple[pd.DataFrame, Row | None, pd.DataFrame | None]:
        """The surface, its optimum, and the break-even rates."""
        surface = self._table(_crossed(self.axes))
        if self.low_density:
            cells = _crossed([*self.axes[:-1], np.zeros(1)])
            cells[:, -1] = [crossing(partial(self._growth, cell[:-1]), 0, 1) for cell in cells]
            return surface, None, pd.DataFrame(cells, columns=self.names)
        take = surface["yield"].where(surface["status"] == "settled", 0).to_numpy()
        if not take.max() > 0:
            mend = "; try a longer --horizon" if (surface["status"] == "unsettled").any() else ""
            notify(f"none of these rates settles at a yield above 0, so there is no optimum{mend}")
            return surface, None, None
        self._tell_limits(surface, best := int(take.argmax()))
        return surface, _record(surface, best), None

    def _by_rule(self, cells: Floats) -> Floats:
        rates = np.tile(self.life.hunting.rate[0], (len(cells), 1))
        for rule, (_, _, varied, by, _) in self.followers.items():
            rates[:, rule] = np.clip(cells[:, varied] * by.times + by.plus, 0, 1)
        return rates

    def _growth(self, others: Floats, last: float) -> float:
        assert self.low_density
        return self.low_density.growth_rate(self._by_rule(np.append(others, last)[None])[0])

    def _table(self, cells: Floats) -> pd.DataFrame:
        table, rates = pd.DataFrame(cells, columns=self.names), self._by_rule(cells)
        if self.low_density:
            table["lambda"] = [self.low_density.growth_rate(each) for each in rates]
            return table
        found = equilibria(self.life, rates, self.start, self.horizon)
        table["yield"], table["total"] = found.take, found.total
        table["status"] = _STATUS[found.outcome]
        if self.life.density_model == "jensen":
            table["valid"] = within_jensen(self.life, rates, found.counts)
        return table

    def _tell_limits(self, surface: pd.DataFrame, best: int) -> None:
        """Say where the optimum is the grid's doing, and not the population's."""
        status = surface["status"].to_numpy().reshape([len(axis) for axis in self.axes])
        place = np.unravel_index(best, status.shape)
        for name, axis, index in zip(self.names, self.axes, place, strict=True):
            if len(axis) > 1 and index in (0, len(axis) - 1) and 0 < axis[index] < 1:
                notify(f"the optimum lies on the grid's edge, {name} = {axis[index]:g}; widen it")
        around = set(status[tuple(slice(max(i - 1, 0), i + 2) for i in place)].flat)
        for kind, message in {
            "negative": "policies whose classes go negative, so the yield has no true peak there",
            "unsettled": "policies that cycle, or need a longer --horizon",
            "collapsed": "policies that wipe the population out, so it leaves no room for error",
        }.items():
            if kind in around:
                notify(f"the optimum borders on {message}")
        if all(
            a[0] == 0 and i < min(_COARSE, len(a) - 1)
            for a, i in zip(self.axes, place, strict=True)
        ):
            notify("the optimum lies in the grid's first steps; place it better with finer --rates")

    def tell_doubts(self, policy: Row) -> None:
        life, status = self.life, policy.get("status")
        if status in ("negative", "unsettled"):
            notify(
                f"under this policy the projection is {status}, so its yield is no equilibrium "
                "that lasts"
            )
        elif not policy.get("valid", True):
            notify(
                "at this equilibrium Jensen's equation asks for a negative chance, since a rate "
                "exceeds N/K or N exceeds K; no animals can follow it there"
            )
        rates = self._by_rule(np.array([[policy[name] for name in self.names]]))[0]
        hunting = life.hunting
        rules = np.concatenate([hunting.rule[0], hunting.late_rule[0], hunting.young_rule[0]])
        male, measures = np.tile(life.types.male, 3), life.formulas.measures
        counts_males = life.formulas.effects and any(
            (each.weights != each.weights[life.types.brother]).any() for each in measures
        )
        if (
            male.any()
            and not (mates_limit(life) or counts_males)
            and (rates[rules[male]] > rates[rules[~male]]).any()
        ):
            mend = "; [mating] with max_mates makes a shortage of males cost births"
            notify(
                "this policy takes males harder than females, and the matrix lets females breed "
                f"even with no male left{mend}"
            )


def _record(table: pd.DataFrame, index: int) -> Row:
    return {str(key): value for key, value in table.iloc[[index]].to_dict("records")[0].items()}


def _crossed(axes: Sequence[Floats]) -> Floats:
    return np.column_stack([each.ravel() for each in np.meshgrid(*axes, indexing="ij")])


def _axes(
    names: tuple[str, ...], rates: Iterable[float] | Mapping[str, Iterable[float]] | None
) -> list[Floats]:
    steps = _STEPS[len(names)]
    axes = dict.fromkeys(names, np.arange(steps + 1) / steps)
    if isinstance(rates, Mapping):
        for name, values in rates.items():
            if name not in names:
                raise InputError(f"--rates: '{name}' is not varied; {suggest(name, names)}")
            axes[name] = np.unique(_rates("--rates", values))
    elif rates is not None:
        axes = dict.fromkeys(names, np.unique(_rates("--rates", rates)))
    if (size := math.prod(map(len, axes.values()))) > MOST_POLICIES:
        raise InputError(f"--rates: {size:,} policies pass {MOST_POLICIES:,}; take wider steps")
    return list(axes.values())


def _rates(option: str, values: Iterable[float]) -> Floats:
    try:
        rates = np.fromiter(values, np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{option}: {values!r} is no list of numbers; give one") from None
    if not len(rates):
        raise InputError(f"{option}: is empty; give rates from 0 to 1")
    for rate in rates[~((rates >= 0) & (rates <= 1))]:
        raise InputError(f"{option}: holds {rate:g}; give rates from 0 to 1")
    return rates

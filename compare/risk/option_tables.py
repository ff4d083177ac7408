"""The tables of an assessment."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from compare.intervals import LONG_TAIL, mean_interval, rests_on_a_handful, risk_of
from compare.moments import SampleMoments
from compare.risk.medians import median_change, median_of
from compare.risk.options import (
    CONTESTS,
    MEASURES,
    RISKS,
    Course,
    Paired,
    Z,
    estimates_of,
    paired_change,
)
from compare.risk.sites import sites_table
from compare.risk.viability import curve_of
from compare.risk.wording import has_animals
from compare.runs.tables import band_table
from scenario.errors import notify
from scenario.resolve.life_cycle import LifeCycle

ENDS = ("", "_low", "_high")
_NONE = (math.nan,) * 3
_GROWING = ("size", "harvest", "harvest_sd")  # the measures that grow with the population


def options_table(
    lives: Mapping[str, LifeCycle], courses: Sequence[Course], paired: Paired
) -> pd.DataFrame:
    rows, base = [], next(iter(lives.values()))
    long_tails = [
        {
            name
            for name in _GROWING
            if life.may_run_away and rests_on_a_handful(own[MEASURES.index(name)])
        }
        for life, own in zip(lives.values(), paired.own, strict=True)
    ]
    if any(long_tails):
        notify(LONG_TAIL)
    for option, ((name, life), course) in enumerate(zip(lives.items(), courses, strict=True)):
        found: dict[str, tuple[float, ...]] = {}
        changes, runs = paired.change[option], course.sizes.runs
        # Where not one run differs in anything, the option is the base.
        same = not any(each.mean or each.m2 for each in changes)
        for index, measure in enumerate(MEASURES):
            own, change = _mean(paired.own[option, index]), _change(changes[index])
            if measure == "closed_seasons":
                own = tuple(np.minimum(own, 1))
            if measure in RISKS:
                own = risk_of(round(own[0] * runs), runs)
                only = paired.only[RISKS.index(measure)]
                change = (
                    (0, 0, 0) if same else paired_change(only[option, 0], only[0, option], runs)
                )
            found |= {measure: own, f"{measure}_change": change}
        unsure = [f"{name}_change" for name in long_tails[0] | long_tails[option] if not same]
        for label in (*long_tails[option], *unsure):
            found[label] = (found[label][0], math.nan, math.nan)
        if not has_animals(life):  # so there is nothing to decline from
            found["decline"] = _NONE
        if not (has_animals(life) and has_animals(base)):
            found["decline_change"] = _NONE
        found["median_size"] = median_of(course.last)
        found["median_size_change"] = (
            (0, 0, 0) if same else median_change(course.last, courses[0].last)
        )
        found |= dict.fromkeys(CONTESTS, _NONE)
        if option and paired.contests is not None:
            for contest, hits in zip(CONTESTS, paired.contests[option], strict=True):
                found[contest] = risk_of(hits, runs)
        numbers = {
            label + end: float(x)
            for label, values in found.items()
            for end, x in zip(ENDS, values, strict=True)
        }
        rows.append({"name": name, **numbers})
    return pd.DataFrame(rows)


def curves_table(
    names: Sequence[str], lives: Sequence[LifeCycle], courses: Sequence[Course], quasi: bool
) -> pd.DataFrame:
    parts = []
    for name, life, course in zip(names, lives, courses, strict=True):
        risks = curve_of(course.losses, life.years, quasi).filter(like="extinct")
        sizes = band_table(life, course.sizes).drop(columns=["variance", "extinct"])
        parts.append(pd.concat([sizes, risks], axis=1).assign(name=name))
    table = pd.concat(parts, ignore_index=True)
    return table[["name", *table.columns[:-1]]]


def option_sites(
    lives: Mapping[str, LifeCycle], courses: Sequence[Course], quasi: bool
) -> pd.DataFrame | None:
    parts = {
        name: sites_table(life, course.losses.sites, quasi)
        for (name, life), course in zip(lives.items(), courses, strict=True)
        if course.losses.sites
    }
    return (
        pd.concat(parts, names=["name"]).reset_index("name").reset_index(drop=True)
        if parts
        else None
    )


def ranking_table(life: LifeCycle, paired: Paired) -> pd.DataFrame:
    """The base's risk and size among the runs that drew the lowest and the highest fifth."""
    rows: list[tuple[Any, ...]] = []
    for name, sums in zip(estimates_of(life.environment.uncertainty), paired.fifths, strict=True):
        runs = sums[:, 0]
        if not runs.all():
            continue
        risk, size, value = sums[:, 1:].T / runs
        eased = (sums[:, 1] + 1) / (runs + 2)
        reach = Z * math.sqrt((eased * (1 - eased) / (runs + 2)).sum())
        swing = risk[1] - risk[0]
        rows.append((name, *value, *risk, swing, swing - reach, swing + reach, *size))
    halves = [f"{what}_if_{end}" for what in ("value", "risk", "size") for end in ("low", "high")]
    columns = ["name", *halves[:4], "effect", "effect_low", "effect_high", *halves[4:]]
    rows.sort(key=lambda row: (-abs(row[5]), -abs(row[-1] - row[-2])))
    return pd.DataFrame(rows, columns=columns)


def _mean(sample: SampleMoments) -> tuple[float, ...]:
    if not sample.n:
        return _NONE
    mean = float(sample.mean)
    return (mean, *map(float, mean_interval(sample))) if sample.m2 else (mean,) * 3


def _change(sample: SampleMoments) -> tuple[float, ...]:
    if sample.n < 2:
        return _NONE
    mean, reach = float(sample.mean), Z * math.sqrt(sample.variance / sample.n)
    return mean, mean - reach, mean + reach

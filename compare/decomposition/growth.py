"""The variance of a year's growth N'/N, split by its sources over an ensemble of runs."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from abm.runs import Runs, Tally
from compare.decomposition.fox_kendall import reproduction_variance, survival_variance
from compare.decomposition.mean_variance import MeanVariance
from compare.intervals import z_score
from compare.moments import Additive
from compare.runs.roll import Predictor
from matrix.forecasts.one_step import one_step
from matrix.theory import Theory
from scenario.arrays import Floats
from scenario.errors import InputError

# A run's sums over its years, of terms in g = N'/N - 1 and r = ln(N'/N). N' is taken
# before any ceiling, where the parts add up; `capped` is g after it.
_TERMS = (
    "years", "g", "gg", "logs", "r", "rr", "environment", "uncertainty", "alike",
    "capped", "capped squared",
    "survival", "reproduction", "covariance",
    "survival theory", "reproduction theory", "covariance theory",
)  # fmt: skip
_SOURCES = ("survival", "reproduction", "covariance")
Sums = dict[str, float]


@dataclass(frozen=True)
class GrowthSums(Additive):
    """Runs are independent and their years are not, so intervals treat a run as the unit."""

    runs: int
    sums: Floats
    products: Floats

    def estimate(self, formula: Callable[[Sums], float]) -> tuple[float, float, float]:
        """The formula's value and its 95% interval, by the delta method."""
        mean = self.sums / self.runs

        def at(point: Floats) -> float:
            with np.errstate(all="ignore"):
                return float(formula(dict(zip(_TERMS, point, strict=True))))

        steps = 1e-6 * np.abs(mean) + 1e-300
        slope = np.array([at(mean + step) - at(mean - step) for step in np.diag(steps)]) / (
            2 * steps
        )
        variance = slope @ (self.products / self.runs - np.outer(mean, mean)) @ slope
        reach = (
            z_score(0.025) * math.sqrt(max(variance, 0) / (self.runs - 1))
            if self.runs > 1
            else math.nan
        )
        return at(mean), at(mean) - reach, at(mean) + reach


def growth_sums(theory: Theory, words: list[int], runs: Runs) -> GrowthSums:
    assert runs.tallies is not None and runs.weather is not None
    environment, totals = theory.life.environment, runs.totals
    rng = np.random.default_rng([runs.replicates.start, *words])
    others = environment.draw(words, runs.replicates, theory.life.steps)
    predictor = Predictor(theory, runs, len(totals), theory.life)
    sums = np.zeros((len(_TERMS), len(totals)))
    for step in range(theory.life.steps):
        before, after = totals[:, step], totals[:, step + 1]
        left, after = after, after + runs.tallies[:, step + 1, Tally.CULLED]
        size = np.maximum(before, 1).astype(float)
        predicted = predictor.whole(step, runs.weather[:, step])
        by_survival, by_births = (
            runs.tallies[:, step + 1, [Tally.SURVIVORS, Tally.RECRUITS]].T - predicted.mean[1:]
        ) / size
        swing = wider = np.zeros(len(totals))
        if environment.random or environment.covariates or theory.life.formulas.covariates:
            # Half the squared gap to the same census in another year is the variance among years.
            other = replace(
                others[:, step], step=rng.integers(len(theory.life.hunting.rule), size=len(totals))
            )
            same_run = replace(other, parameters=runs.weather.parameters)
            swing = wider = (predicted.mean[0] - predictor.whole(step, same_run).mean[0]) / size
            if environment.uncertainty:  # what another run's parameters add to that is theirs
                wider = (predicted.mean[0] - predictor.whole(step, other).mean[0]) / size
        growth, log = after / size - 1, np.log(np.maximum(after, 1) / size) * (after > 0)
        survives = predicted.mean[1] / size
        terms = [
            *(before > 0, growth, growth**2, after > 0, log, log**2),
            *(swing**2 / 2, (wider**2 - swing**2) / 2, survives * (1 - survives) / size),
            *(left / size - 1, (left / size - 1) ** 2),
            *(by_survival**2, by_births**2, 2 * by_survival * by_births),
            *(predicted.variance[1:] / size**2),
            2 * predicted.covariance / size**2,
        ]
        sums += np.array(terms) * (before > 0)
    return GrowthSums(len(totals), sums.sum(axis=1), sums @ sums.T)


def _total(s: Sums) -> float:
    return s["gg"] / s["years"] - (s["g"] / s["years"]) ** 2


def _after_ceiling(s: Sums) -> float:
    return s["capped squared"] / s["years"] - (s["capped"] / s["years"]) ** 2


def _per_year(term: str) -> Callable[[Sums], float]:
    return lambda s: s[term] / s["years"]


def table_of(sums: GrowthSums, ceiling: bool, uncertain: bool) -> pd.DataFrame:
    """A row for each part: `theory`, `simulated` with its 95% interval, and its `share`."""
    conditions = ("environment", "uncertainty")[: 1 + uncertain]
    explained = (*_SOURCES, *conditions)
    rows: dict[str, tuple[Callable[[Sums], float] | None, Callable[[Sums], float]]] = {
        **{part: (_per_year(f"{part} theory"), _per_year(part)) for part in _SOURCES},
        **{part: (None, _per_year(part)) for part in conditions},
        "remainder": (None, lambda s: _total(s) - sum(s[part] for part in explained) / s["years"]),
        "total": (None, _total),
        "total_log": (None, lambda s: s["rr"] / s["logs"] - (s["r"] / s["logs"]) ** 2),
        "survival_if_alike": (_per_year("alike"), lambda s: math.nan),
        "variance_reduction": (
            lambda s: 1 - s["survival theory"] / s["alike"],
            lambda s: 1 - s["survival"] / s["alike"],
        ),
    }
    if ceiling:
        rows["removed_by_ceiling"] = (None, lambda s: _total(s) - _after_ceiling(s))
        rows["total_after_ceiling"] = (None, _after_ceiling)
    records = []
    for part, (theory, simulated) in rows.items():
        share = (math.nan,) * 3
        if part in (*explained, "remainder", "total", "removed_by_ceiling", "total_after_ceiling"):
            share = sums.estimate(lambda s, part=simulated: part(s) / _total(s))  # type: ignore[misc]
        predicted = sums.estimate(theory)[0] if theory else math.nan
        records.append((part, predicted, *sums.estimate(simulated), *share))
    columns = ["part", "theory", "simulated", "low", "high", "share", "share_low", "share_high"]
    return pd.DataFrame(records, columns=columns).set_index("part")


def founder_terms(
    theory: Theory, observed: float | None, relation: MeanVariance | None
) -> dict[str, float | None]:
    """Fox and Kendall's formulas for the founders in an ordinary year."""
    life = theory.life
    census, present = life.founders.mean, np.flatnonzero(life.founders.mean > 0)
    alone = present[:, None] == np.arange(len(census))
    weather = life.environment.calm((len(present),))
    each = one_step(theory, 0, weather, np.tile(census, (len(present), 1)), alone.astype(float))
    counts, survival = census[present], np.clip(each.mean[1], 0, 1)  # rounding only
    means, variances = each.mean[2], each.variance[2]
    relation = relation or _own_relation(counts, means, variances)
    exact = survival_variance(counts, survival)
    if observed is not None and counts.sum() < 2:
        raise InputError(
            "observed survival goes with the paper's convention, which needs two animals"
        )
    paper = None
    if counts.sum() > 1:
        paper = survival_variance(counts, survival, convention="paper", observed=observed)
    births = reproduction_variance(counts, means, relation)
    return {
        "mean_survival": exact.mean,
        "survival_among": exact.among,
        "paper_survival_among": paper.among if paper else None,
        "paper_survival": paper.variance if paper else None,
        "mean_young": births.mean,
        "young_among": births.among,
        "reproduction_taylor": births.taylor,
        "reproduction_exact": births.exact,
    }


def _own_relation(counts: Floats, means: Floats, variances: Floats) -> MeanVariance:
    """A power law through the breeders' own means and variances; linear if they are all alike."""
    varied = (means > 0) & (variances > 0)
    if not varied.any():
        return MeanVariance.power_law(0, 1)
    x, y, weights = np.log(means[varied]), np.log(variances[varied]), counts[varied]
    exponent = np.polyfit(x, y, 1, w=np.sqrt(weights))[0] if np.ptp(x) > 1e-9 else 1.0
    return MeanVariance.power_law(math.exp(np.average(y - exponent * x, weights=weights)), exponent)

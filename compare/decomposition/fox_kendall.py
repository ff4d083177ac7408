"""Demographic variance of one year's growth N'/N among unlike animals (Fox and Kendall 2002).

For r = ln(N'/N) these variances hold to first order only, and fail as N falls. The "paper" is
Vucetich and Peterson (2004), Oikos 107: 309-320, who applied them to the Isle Royale wolves.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Literal, TypeAlias

import numpy as np

from compare.decomposition.mean_variance import MeanVariance
from scenario.arrays import Floats
from scenario.errors import InputError, notify

# A number for each status: in order, or by name in a dict or a pandas Series.
ByStatus: TypeAlias = Iterable[float] | Mapping[Any, float]

STATUSES = ("dominant", "subordinate", "non-territorial")


@dataclass(frozen=True)
class SurvivalVariance:
    variance: float
    """(p (1 - p) - Var[s]) / N."""
    among: float
    """Var[s], the variance of survival among the animals."""
    homogeneous: float
    """p (1 - p) / N, the variance were all animals alike."""
    reduction: float
    """1 - variance / homogeneous, the share that their differences remove; NaN if p is 0 or 1."""
    mean: float
    """p."""


@dataclass(frozen=True)
class ReproductionVariance:
    taylor: float
    """(Vm(E m) + Vm''(E m) Var[m] / 2) / N, Fox and Kendall's approximation."""
    exact: float
    """The mean of Vm(m_i) over the animals, divided by N."""
    among: float
    """Var[m], the variance of expected young among the animals."""
    homogeneous: float
    """Vm(E m) / N, the variance were all animals alike."""
    mean: float
    """E m."""


@dataclass(frozen=True)
class StatusRates:
    rates: tuple[float, float, float]
    """Dominant, subordinate and non-territorial survival."""
    mean: float
    """Their mean over the animals: the observed survival, unless `notes` says otherwise."""
    notes: tuple[str, ...]
    """Each limit of the rule that was met."""


def survival_variance(
    counts: ByStatus,
    rates: ByStatus,
    *,
    convention: Literal["exact", "paper"] = "exact",
    observed: float | None = None,
) -> SurvivalVariance:
    """Variance of the share that survives a year: (p (1 - p) - Var[s]) / N.

    "exact": p is the mean rate and Var[s] has divisor N, which gives sum n s (1 - s) / N^2.
    "paper" (its equations 9 and 10): Var[s] has divisor N - 1 and is taken about p = `observed`,
    the share seen to survive (by default the mean rate). That can be negative, with a notice.
    The rate of a status with no animals is ignored and may be NaN.
    """
    if convention not in ("exact", "paper"):
        raise InputError(f"convention is '{convention}'; choose 'exact' or 'paper'")
    if observed is not None and convention == "exact":
        raise InputError("observed survival belongs to convention='paper'; add that, or omit it")
    animals, survival = _occupied(counts, rates, "rates", most=1)
    size = float(animals.sum())
    if convention == "paper" and size <= 1:
        raise InputError("the paper's convention divides by N - 1; it needs two animals or more")
    mean = float(animals @ survival / size) if observed is None else _share(observed, "observed")
    among = float(animals @ (survival - mean) ** 2 / (size - (convention == "paper")))
    binomial = mean * (1 - mean)
    if convention == "exact":  # the same value, without a subtraction that could fall below 0
        variance = float(animals @ (survival * (1 - survival)) / size**2)
    else:
        variance = (binomial - among) / size
    if variance < 0:
        notify(f"the paper's convention gives a negative variance ({variance:.3g}); use 'exact'")
    reduction = among / binomial if binomial > 0 else math.nan
    return SurvivalVariance(variance, among, binomial / size, reduction, mean)


def reproduction_variance(
    counts: ByStatus, means: ByStatus, relation: MeanVariance
) -> ReproductionVariance:
    """Variance of young per animal, by Fox and Kendall's Taylor formula and exactly.

    `means` holds the expected young of one animal of each status; list those that do not breed
    too, with 0, since N is the sum of `counts`. Var[m] has divisor N. The formula is exact for a
    quadratic Vm, and can be far off where most animals do not breed.
    """
    animals, young = _occupied(counts, means, "means", most=math.inf)
    size = float(animals.sum())
    return _reproduction(animals, young, relation, divisor=size, population=size)


def females_only_variance(
    pups: Iterable[float], population: float, relation: MeanVariance
) -> ReproductionVariance:
    """The reproduction term as the paper computes it (its equation 11).

    `pups` holds one year's surviving pups of each female, with 0 for those that had none. Each is
    halved to stand for her expected daughters, and Var[m] is their sample variance. `population`
    is the N that divides: all animals for the paper's share of Var[r], or the number of females
    for the variance of the females' own growth.
    """
    daughters = _numbers(pups, "pups") / 2
    _check_range(2 * daughters, "pups", math.inf)
    females = len(daughters)
    if females < 2:
        raise InputError("pups: a sample variance needs two females or more; list barren ones as 0")
    if not females <= population < math.inf:
        raise InputError(f"population is {population}, but pups lists {females} females; raise it")
    return _reproduction(np.ones(females), daughters, relation, females - 1, population)


def status_rates(
    counts: ByStatus, observed: float, *, advantage: float = 0.25, floor: float = 0.1
) -> StatusRates:
    """The paper's yearly rule for survival by status, given the share p seen to survive.

    `counts` holds dominants, subordinates and non-territorial animals. Subordinates survive at p;
    dominants at p + `advantage`, at most 1; non-territorial animals at the rate that makes the
    mean p, at least `floor`. At the cap of 1 the mean is still p. At the floor, or with no
    non-territorial animals (their rate is then NaN), the mean exceeds p and no other rate is
    moved, as in the paper. An empty dominant or subordinate status keeps its rate, with no weight.
    """
    animals = _counts(_in_order(counts, STATUSES, "counts"))
    if len(animals) != len(STATUSES):
        raise InputError(f"counts has {len(animals)} numbers; give three: {', '.join(STATUSES)}")
    dominants, _, loners = animals.tolist()
    observed, floor = _share(observed, "observed"), _share(floor, "floor")
    dominant = observed + _share(advantage, "advantage")
    notes = []
    if dominant > 1:
        dominant = 1.0
        notes.append("dominant survival is held at 1")
    surplus = dominants * (dominant - observed)
    if loners == 0:
        loner = math.nan
        if surplus > 0:
            notes.append("no non-territorial animals balance the dominants: the mean is too high")
    else:
        loner = observed - surplus / loners
        if loner < floor:
            loner = floor
            notes.append(f"non-territorial survival is held at {floor:g}: the mean is too high")
    rates = (dominant, observed, loner)
    return StatusRates(rates, float(np.nansum(animals * rates) / animals.sum()), tuple(notes))


def _reproduction(
    animals: Floats, young: Floats, relation: MeanVariance, divisor: float, population: float
) -> ReproductionVariance:
    exact = float(np.average([relation(m) for m in young.tolist()], weights=animals))
    varied = np.ptp(young) > 0
    mean = float(np.average(young, weights=animals) if varied else young[0])
    among = float(animals @ (young - mean) ** 2 / divisor)
    alike = relation(mean)
    taylor = alike + relation.curvature(mean) * among / 2 if varied else alike
    if taylor < 0:
        notify("the Taylor formula gives a negative variance for these animals; use `exact`")
    return ReproductionVariance(
        taylor / population, exact / population, among, alike / population, mean
    )


def _occupied(counts: ByStatus, values: ByStatus, name: str, most: float) -> tuple[Floats, Floats]:
    """Counts and values of the statuses that hold animals, paired by name if both have names."""
    if hasattr(counts, "keys"):
        values = _in_order(values, list(counts.keys()), name)
    animals, numbers = _counts(counts), _numbers(values, name)
    if len(animals) != len(numbers):
        raise InputError(f"{len(animals)} counts but {len(numbers)} {name}; give one a status")
    _check_range(numbers[animals > 0], name, most)
    return animals[animals > 0], numbers[animals > 0]


def _in_order(values: Any, statuses: Iterable[Any], name: str) -> ByStatus:
    statuses = list(statuses)
    keys = list(values.keys()) if hasattr(values, "keys") else statuses
    if keys == statuses or keys == list(range(len(keys))):  # in order already, or unnamed
        return _numbers(values, name)
    if set(keys) != set(statuses):
        raise InputError(f"{name} names the statuses {keys}; name exactly {statuses}")
    return [values[status] for status in statuses]


def _numbers(values: ByStatus, name: str) -> Floats:
    try:
        return np.fromiter(values.values() if isinstance(values, Mapping) else values, np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{name} is {values!r}; give a list of numbers") from None


def _counts(counts: ByStatus) -> Floats:
    animals = _numbers(counts, "counts")
    _check_range(animals, "counts", math.inf)
    if animals.sum() == 0:
        raise InputError("counts holds no animals; give at least one")
    return animals


def _check_range(numbers: Floats, name: str, most: float) -> None:
    bad = numbers[~(np.isfinite(numbers) & (numbers >= 0) & (numbers <= most))]
    if bad.size:
        allowed = "of 0 or more" if most == math.inf else f"from 0 to {most:g}"
        raise InputError(f"{name} holds {bad[0]:g}; give numbers {allowed}")


def _share(value: float, name: str) -> float:
    if not 0 <= value <= 1:
        raise InputError(f"{name} is {value}; give a share from 0 to 1")
    return float(value)

"""How the variance of an animal's number of young depends on its expected number."""

import math
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from scenario.errors import InputError, notify
from scenario.limits import MAX_LITTER

_MIN_GROUPS = 3


class MeanVariance(ABC):
    """The relation Vm(m) of Fox and Kendall (2002). Call it with a mean to get the variance.

    Make one with `power_law`, `fit` or `truncated_poisson`.
    """

    @abstractmethod
    def __call__(self, mean: float) -> float:
        """Vm(mean)."""

    @abstractmethod
    def curvature(self, mean: float) -> float:
        """The second derivative Vm''(mean); NaN at an end of the range of means."""

    @staticmethod
    def power_law(coefficient: float, exponent: float) -> "PowerLaw":
        """Vm = coefficient * m^exponent, and 0 at m = 0. Poisson births are (1, 1)."""
        return PowerLaw(coefficient, exponent)

    @staticmethod
    def truncated_poisson(largest: int, *, female_share: float = 0.5) -> "TruncatedPoisson":
        """Daughters in Poisson litters of 0 to `largest`, each female with `female_share`.

        m counts daughters; with `female_share=1` it counts all young.
        """
        return TruncatedPoisson(largest, female_share)

    @staticmethod
    def fit(young: Iterable[float], groups: Iterable[Hashable]) -> "PowerLaw":
        """A power law from litter records: each female's young, and her group (usually the year).

        Females of one group are taken to share an expected litter. The groups' sample variances
        are regressed on their log means by a gamma model with log link and weights n - 1. Unlike
        a line through the log variances, that keeps groups whose variance is 0 and is not biased
        low. The means are taken as exact, so groups of two or three give only a rough exponent.
        For daughters as Vucetich and Peterson (2004) count them, halve the litters first.
        """
        return _fit_power_law(list(young), list(groups))


@dataclass(frozen=True)
class PowerLaw(MeanVariance):
    coefficient: float
    exponent: float

    def __post_init__(self) -> None:
        if not (0 <= self.coefficient < math.inf and math.isfinite(self.exponent)):
            raise InputError(
                f"power law {self.coefficient} m^{self.exponent}: give finite numbers, "
                "with a coefficient of 0 or more"
            )

    def __call__(self, mean: float) -> float:
        _check_mean(mean, math.inf)
        return float(self.coefficient * mean**self.exponent) if mean > 0 else 0.0

    def curvature(self, mean: float) -> float:
        variance = self(mean)
        return self.exponent * (self.exponent - 1) * variance / mean**2 if mean > 0 else math.nan


@dataclass(frozen=True)
class TruncatedPoisson(MeanVariance):
    """Vm = f (1 - f) E[L] + f^2 Var[L], for the litter L whose mean after truncation is m / f."""

    largest: int
    female_share: float

    def __post_init__(self) -> None:
        if not 1 <= self.largest <= MAX_LITTER or self.largest % 1:
            raise InputError(
                f"largest litter is {self.largest}; give a whole number from 1 to {MAX_LITTER:,}"
            )
        if not 0 < self.female_share <= 1:
            raise InputError(f"female_share is {self.female_share}; give a share above 0, up to 1")

    def __call__(self, mean: float) -> float:
        share = self.female_share
        return (1 - share) * mean + share**2 * self._cumulants(mean)[0]

    def curvature(self, mean: float) -> float:
        # In an exponential family each cumulant is the derivative of the one before it.
        second, third, fourth = self._cumulants(mean)
        return (fourth * second - third**2) / second**3 if second > 0 else math.nan

    def _cumulants(self, mean: float) -> tuple[float, float, float]:
        """The litter's second, third and fourth cumulants."""
        _check_mean(mean, self.female_share * self.largest)
        litter = mean / self.female_share
        if litter == 0 or math.isclose(litter, self.largest, rel_tol=1e-12):
            return 0.0, 0.0, 0.0
        sizes = np.arange(self.largest + 1)
        log_factorials = special.gammaln(sizes + 1)

        def excess(log_rate: float) -> float:
            return float(special.softmax(sizes * log_rate - log_factorials) @ sizes - litter)

        log_rate = optimize.brentq(excess, math.log(litter) - 1, 60, xtol=1e-14)
        chances = special.softmax(sizes * log_rate - log_factorials)
        second, third, fourth = (float(chances @ (sizes - litter) ** k) for k in (2, 3, 4))
        return second, third, fourth - 3 * second**2


def _check_mean(mean: float, most: float) -> None:
    if not (math.isfinite(mean) and 0 <= mean <= most * (1 + 1e-13)):
        allowed = "of 0 or more" if most == math.inf else f"from 0 to {most:g}"
        raise InputError(f"expected young is {mean:g}; this relation needs a number {allowed}")


def _fit_power_law(young: list[float], groups: list[Hashable]) -> PowerLaw:
    import pandas as pd
    from statsmodels.genmod import families
    from statsmodels.genmod.generalized_linear_model import GLM

    if len(young) != len(groups):
        raise InputError(f"{len(young)} litters but {len(groups)} groups; give each litter a group")
    records = pd.DataFrame({"young": pd.to_numeric(young, errors="coerce"), "group": groups})
    bad = ~records.young.between(0, math.inf, inclusive="left") | records.group.isna()
    if bad.any():
        at = int(bad.argmax())
        raise InputError(
            f"litter record {at + 1} has {young[at]} young in group {groups[at]}; "
            "give a number of 0 or more and a group, or leave the record out"
        )
    table = records.groupby("group", sort=False).young.agg(["size", "mean", "var"])
    usable = (table["size"] > 1) & (table["mean"] > 0)
    if not usable.all():
        names = ", ".join(map(str, table.index[~usable]))
        notify(f"groups with one record or no young are left out of the fit: {names}")
    table = table[usable]
    if len(table) < _MIN_GROUPS or table["mean"][table["var"] > 0].nunique() < 2:
        raise InputError(
            f"too few litter records to fit a mean-variance relation: it needs {_MIN_GROUPS} "
            "groups of two or more, two of them with unequal litters and different means; "
            "add records, or use MeanVariance.truncated_poisson"
        )
    design = np.column_stack([np.ones(len(table)), np.log(table["mean"])])
    model = GLM(
        table["var"].to_numpy(),
        design,
        family=families.Gamma(families.links.Log()),
        var_weights=table["size"].to_numpy() - 1,
    )
    # A fixed scale: it does not move the estimates, and a perfect fit would make it 0.
    fitted = model.fit(scale=1.0, tol_criterion="params", maxiter=1000)
    if not fitted.converged:
        raise InputError(
            "no power law fits these litter records; add records, or use "
            "MeanVariance.truncated_poisson"
        )
    return PowerLaw(math.exp(fitted.params[0]), float(fitted.params[1]))

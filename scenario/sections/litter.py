"""How many young a breeding female has."""

import math
from functools import lru_cache
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from scenario.arrays import Floats
from scenario.limits import MAX_LITTER
from scenario.sections.fields import Count, NonNegative, Positive, Probability, Section

_KEYS = {
    "poisson": {"mean"},
    "truncated-poisson": {"mean", "max"},
    "binomial": {"mean", "max"},
    "negative-binomial": {"mean", "variance"},
    "fixed": {"mean"},
    "tabulated": {"probabilities"},
}


class Litter(Section):
    """`mean` is always the mean of the litters as drawn, after any truncation."""

    distribution: Literal[
        "poisson", "truncated-poisson", "binomial", "negative-binomial", "fixed", "tabulated"
    ] = "poisson"
    mean: NonNegative | None = None
    min: Count | None = None
    max: Count | None = None
    variance: Positive | None = None
    probabilities: tuple[Probability, ...] | None = None

    @model_validator(mode="after")
    def _fits_its_distribution(self) -> Self:
        kind, needed = self.distribution, _KEYS[self.distribution]
        given = set(self.given("mean", "min", "max", "variance", "probabilities"))
        if missing := needed - given:
            raise ValueError(f"a {kind} litter needs '{min(missing)}'")
        if unused := given - needed - ({"min"} if kind == "truncated-poisson" else set()):
            raise ValueError(f"a {kind} litter takes no '{min(unused)}'; remove it")
        mean, low, high = self.average, self.min or 0, self.max or 0
        if kind == "tabulated" and abs((total := sum(self.probabilities or ())) - 1) > 1e-9:
            raise ValueError(f"probabilities (of 0, 1, 2, ... young) sum to {total:.10g}, not 1")
        if kind == "fixed" and mean != int(mean):
            raise ValueError(f"a fixed litter needs a whole number, not mean = {mean}")
        if "max" in needed and not low < mean < high:
            raise ValueError(f"mean = {mean} must lie between {low} and max = {high}")
        if self.variance is not None and not 0 < mean < self.variance:
            raise ValueError(f"variance = {self.variance} must exceed mean = {mean}, above 0")
        if max(high, mean if kind == "fixed" else 0) > MAX_LITTER:
            raise ValueError(f"litters are limited to {MAX_LITTER:,} young")
        return self

    @property
    def average(self) -> float:
        if self.mean is not None:
            return self.mean
        return math.fsum(size * share for size, share in enumerate(self.probabilities or ()))

    @property
    def binomial(self) -> tuple[int, float]:
        """Trials and chance of success."""
        assert self.max
        return self.max, self.average / self.max

    @property
    def negative_binomial(self) -> tuple[float, float]:
        """Successes awaited and chance of success, as NumPy takes them."""
        assert self.variance
        return self.average**2 / (self.variance - self.average), self.average / self.variance

    def table(self) -> tuple[int, Floats]:
        """Smallest size and the chances from there up: fixed, tabulated and truncated litters."""
        if self.distribution == "fixed":
            return int(self.average), np.ones(1)
        if self.probabilities is not None:
            return 0, np.array(self.probabilities) / sum(self.probabilities)
        assert self.distribution == "truncated-poisson" and self.max
        return self.min or 0, _truncated_poisson(self.average, self.min or 0, self.max)


@lru_cache(maxsize=256)
def _truncated_poisson(mean: float, low: int, high: int) -> Floats:
    from scipy.optimize import brentq
    from scipy.special import gammaln, softmax

    sizes = np.arange(low, high + 1)

    def chances(log_rate: float) -> Floats:
        return np.asarray(softmax(sizes * log_rate - gammaln(sizes + 1)), dtype=np.float64)

    return chances(brentq(lambda x: float(chances(x) @ sizes) - mean, -750, 750, xtol=1e-14))

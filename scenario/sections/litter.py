"""How many young a breeding female has."""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, Literal, Self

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
    "normal": {"mean", "sd"},
    "fixed": {"mean"},
    "tabulated": {"probabilities"},
}
_BOUNDS = {"truncated-poisson": {"min"}, "normal": {"min", "max"}}


class Litter(Section):
    """`mean` is always the mean of the litters as drawn, after any truncation."""

    distribution: Literal[
        "poisson",
        "truncated-poisson",
        "binomial",
        "negative-binomial",
        "normal",
        "fixed",
        "tabulated",
    ] = "poisson"
    mean: NonNegative | None = None
    min: Count | None = None
    max: Count | None = None
    variance: Positive | None = None
    sd: Positive | None = None
    probabilities: tuple[Probability, ...] | None = None

    @model_validator(mode="before")
    @classmethod
    def _chosen_by_its_sd(cls, keys: Any) -> Any:
        """Wider than a Poisson and with no bounds, it is negative binomial; or else normal."""
        if not isinstance(keys, Mapping) or "sd" not in keys or "distribution" in keys:
            return keys
        mean, sd = keys.get("mean"), keys["sd"]
        plain = set(keys) == {"mean", "sd"} and all(type(x) in (int, float) for x in (mean, sd))
        wide = plain and sd > 0 and sd**2 > mean
        return {**keys, "distribution": "negative-binomial" if wide else "normal"}

    @model_validator(mode="after")
    def _fits_its_distribution(self) -> Self:
        kind, needed = self.distribution, _KEYS[self.distribution]
        given = set(self.given("mean", "min", "max", "variance", "sd", "probabilities"))
        if kind == "negative-binomial" and "variance" not in given and self.sd:
            needed = {"mean", "sd"}
        if missing := needed - given:
            raise ValueError(f"a {kind} litter needs '{min(missing)}'")
        if unused := given - needed - _BOUNDS.get(kind, set()):
            raise ValueError(f"a {kind} litter takes no '{min(unused)}'; remove it")
        mean, low, high = self.average, self.min or 0, self._largest
        if kind == "tabulated" and abs((total := sum(self.probabilities or ())) - 1) > 1e-9:
            raise ValueError(f"probabilities (of 0, 1, 2, ... young) sum to {total:.10g}, not 1")
        if kind == "fixed" and mean != int(mean):
            raise ValueError(f"a fixed litter needs a whole number, not mean = {mean}")
        if ("max" in needed or kind == "normal") and not low < mean < high:
            raise ValueError(f"mean = {mean} must lie between {low} and max = {high}")
        if kind == "negative-binomial" and not 0 < mean < self._variance:
            raise ValueError(f"variance = {self._variance} must exceed mean = {mean}, above 0")
        least, most = (
            math.sqrt(mean % 1 * (1 - mean % 1)),
            math.sqrt(abs((mean - low) * (high - mean))),
        )
        if kind == "normal" and not least < (self.sd or 0) < most:
            raise ValueError(
                f"sd = {self.sd}: whole litters of {low} to {high} with mean {mean} have an SD "
                f"between {least:.4g} and {most:.4g}"
            )
        if max(high, mean if kind == "fixed" else 0) > MAX_LITTER:
            raise ValueError(f"litters are limited to {MAX_LITTER:,} young")
        return self

    @property
    def average(self) -> float:
        if self.mean is not None:
            return self.mean
        return math.fsum(size * share for size, share in enumerate(self.probabilities or ()))

    @property
    def _variance(self) -> float:
        return self.variance or (self.sd or 0) ** 2

    @property
    def _largest(self) -> int:
        if self.max is None and self.distribution == "normal":
            return math.ceil(self.average + 10 * (self.sd or 0)) + 1
        return self.max or 0

    @property
    def tabulated(self) -> bool:
        return self.distribution not in ("poisson", "binomial", "negative-binomial")

    @property
    def scalable(self) -> bool:
        """Whether a new mean says what the sizes become. A negative binomial keeps its shape k."""
        return self.distribution in ("poisson", "negative-binomial")

    @property
    def binomial(self) -> tuple[int, float]:
        """Trials and chance of success."""
        assert self.max
        return self.max, self.average / self.max

    @property
    def negative_binomial(self) -> tuple[float, float]:
        """Successes awaited and chance of success, as NumPy takes them."""
        return self.average**2 / (self._variance - self.average), self.average / self._variance

    def table(self) -> tuple[int, Floats]:
        """Smallest size and the chances from there up, for a litter that is `tabulated`."""
        if self.distribution == "fixed":
            return int(self.average), np.ones(1)
        if self.probabilities is not None:
            return 0, np.array(self.probabilities) / sum(self.probabilities)
        if self.sd:
            return self.min or 0, _discrete_normal(
                self.average, self.sd, self.min or 0, self._largest
            )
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


@lru_cache(maxsize=256)
def _discrete_normal(mean: float, sd: float, low: int, high: int) -> Floats:
    """Chances exp(a k + b k^2) with exactly this mean and SD: those of greatest entropy."""
    from scipy.optimize import brentq
    from scipy.special import softmax

    gaps = (np.arange(low, high + 1) - mean) / max(sd, 1)

    def centred(bend: float) -> Floats:
        reach = 100 + 2 * abs(bend) * np.abs(gaps).max() + 100 * sd
        tilt = brentq(
            lambda a: softmax(a * gaps + bend * gaps**2) @ gaps, -reach, reach, xtol=1e-14
        )
        return np.asarray(softmax(tilt * gaps + bend * gaps**2), dtype=np.float64)

    return centred(brentq(lambda b: centred(b) @ gaps**2 - min(sd, 1) ** 2, -1e3, 1e3, xtol=1e-14))

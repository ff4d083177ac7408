"""An estimate with its uncertainty, ready to be held against a margin."""

import math
from dataclasses import dataclass, replace
from typing import ClassVar, Literal, Self

from compare.intervals import clopper_pearson, z_score
from compare.moments import RatioSums

Scale = Literal["ratio", "difference", "exact"]

MIN_RUNS = 30  # and as many that survive to the year in question
MIN_RESIDUALS = 100
MAX_ERROR = 0.2  # relative; past it a skewed estimate is too far from normal to judge


@dataclass(frozen=True)
class Estimate:
    """The ratio observed / expected, with a normal error."""

    observed: float
    expected: float
    error: float
    shortage: float = 0.0  # how many times the runs are needed for any verdict; under 1 if none
    may_differ: bool = True
    their_runs: int = 0  # of a reference that is simulated, and so has an error of its own

    null: ClassVar[float] = 1.0
    scale: ClassVar[Scale] = "ratio"

    @property
    def value(self) -> float:
        return self.observed / self.expected if self.expected > 0 else math.nan

    def interval(self, tail: float) -> tuple[float, float]:
        reach = z_score(tail) * self.error
        return max(self.value - reach, 0.0), self.value + reach

    def bounds(self, margin: float) -> tuple[float, float]:
        return 1 / (1 + margin), 1 + margin

    def scaled(self, value: float) -> float:
        """On the scale of `error`."""
        return value

    def tolerance(self, margin: float) -> float:
        """The margin, on the scale of `value`."""
        return margin

    def paired(self, share: float) -> Self:
        """Return the estimate with the share of its sampling variance that pairing leaves."""
        return replace(self, error=self.error * math.sqrt(share))


class LogEstimate(Estimate):
    """A ratio whose logarithm has the normal error."""

    def interval(self, tail: float) -> tuple[float, float]:
        factor = math.exp(z_score(tail) * self.error)
        return self.value / factor, self.value * factor

    def scaled(self, value: float) -> float:
        return math.log(value) if value > 0 else -math.inf


class Exact(Estimate):
    """Theory leaves nothing to chance: the observed is 0 as it must be, or it is not."""

    scale = "exact"

    @property
    def value(self) -> float:
        return 1.0 if abs(self.observed - self.expected) < 1e-9 else math.nan

    def interval(self, tail: float) -> tuple[float, float]:
        return self.value, self.value


@dataclass(frozen=True)
class Difference(Estimate):
    """observed - expected, with a normal error. The margin is a share of `floor`."""

    floor: float = 1.0

    null = 0.0
    scale = "difference"

    @property
    def value(self) -> float:
        return self.observed - self.expected

    def interval(self, tail: float) -> tuple[float, float]:
        reach = z_score(tail) * self.error
        return self.value - reach, self.value + reach

    def tolerance(self, margin: float) -> float:
        return margin * self.floor

    def bounds(self, margin: float) -> tuple[float, float]:
        return -self.tolerance(margin), self.tolerance(margin)


@dataclass(frozen=True)
class Proportions(Difference):
    runs: int = 0
    narrowing: float = 1.0

    def paired(self, share: float) -> Self:
        return replace(super().paired(share), narrowing=math.sqrt(share))

    def interval(self, tail: float) -> tuple[float, float]:
        """Clopper-Pearson limits, with two samples' distances added in squares."""
        low, high = clopper_pearson(self.observed, self.runs, tail)
        their_low, their_high = clopper_pearson(self.expected, self.their_runs, tail)
        return (
            self.value
            - self.narrowing * math.hypot(self.observed - low, their_high - self.expected),
            self.value
            + self.narrowing * math.hypot(high - self.observed, self.expected - their_low),
        )


def proportions(share: float, runs: int, expected: float, their_runs: int = 0) -> Proportions:
    # This error only sizes a run. The 0.01 allows for the skew of an interval on rare events.
    likely = (share * runs + expected * their_runs) / (runs + their_runs)
    spread = max(likely * (1 - likely), expected * (1 - expected)) + 0.01
    error = math.sqrt(spread * _weight(runs, their_runs))
    return Proportions(share, expected, error, too_few(runs), their_runs=their_runs, runs=runs)


def too_few(*counts: float) -> float:
    return MIN_RUNS / min(counts) if min(counts) else math.inf


def _weight(runs: int, their_runs: int) -> float:
    return 1 / runs + (1 / their_runs if their_runs else 0)


def mean_estimate(
    observed: float,
    expected: float,
    variance: float,
    runs: int,
    usable: int,
    *,
    floor: float,
    their_runs: int = 0,
) -> Estimate:
    """`variance` is one run's, and `usable` the runs that a ratio can rest on."""
    if expected <= 0 and not their_runs:
        return Exact(observed, expected, 0)
    if expected < floor:
        error = math.sqrt(variance * _weight(runs, their_runs))
        return Difference(observed, expected, error, too_few(runs), True, their_runs, floor)
    shares = 1 / runs + (max(observed / expected, 1) ** 2 / their_runs if their_runs else 0)
    error = math.sqrt(variance * shares) / expected
    return Estimate(observed, expected, error, too_few(usable), their_runs=their_runs)


def variance_ratio(
    observed: float, expected: float, kurtosis: float, runs: int, usable: int, their_runs: int = 0
) -> Estimate:
    """Var[s^2] / sigma^4 = (kurtosis - (n - 3) / (n - 1)) / n, whatever the distribution."""
    sizes = [max(size, 2) for size in (runs, their_runs) if size]
    error = math.sqrt(sum((kurtosis - (n - 3) / (n - 1)) / n for n in sizes))
    shortage = max(too_few(usable), (error / MAX_ERROR) ** 2)
    return LogEstimate(observed, expected, error, shortage, their_runs=their_runs)


def variance_difference(
    observed: float, expected: float, fourth: float, runs: int, floor: float, their_runs: int = 0
) -> Estimate:
    """Var[s^2] is at most `fourth`, the fourth central moment, over n."""
    error = math.sqrt(fourth * _weight(runs, their_runs))
    return Difference(observed, expected, error, too_few(runs), True, their_runs, floor)


def pooled_ratio(sums: RatioSums) -> Estimate:
    expected, observed = float(sums.expected), float(sums.expected + sums.r)
    if expected == 0:
        return Exact(observed, 0, 0)
    bias = sums.r / expected
    sample = max(float(sums.rr - 2 * bias * sums.re + bias**2 * sums.ee), 0)
    in_theory = math.sqrt(sums.variance) / expected
    error = max(math.sqrt(sample) / expected, in_theory)
    shortage = max(MIN_RESIDUALS / float(sums.n), (in_theory / MAX_ERROR) ** 2)
    return Estimate(observed, expected, error, shortage if sums.variance else 0)

"""Summaries that merge batch by batch, so that memory does not grow with the runs."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from scenario.arrays import Floats, Ints


class Additive:
    """For a dataclass that merges field by field. A field that is None stays so."""

    def __add__(self, other: Self) -> Self:
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return type(self)(*(None if mine is None else mine + theirs for mine, theirs in pairs))


@dataclass(frozen=True)
class SampleMoments:
    """Of each column. `m2` to `m4` are sums of powers of deviations."""

    n: int
    mean: Floats
    m2: Floats
    m3: Floats
    m4: Floats

    @staticmethod
    def of(values: ArrayLike) -> "SampleMoments":
        sample = np.asarray(values, dtype=float)
        if not len(sample):
            return SampleMoments(0, *np.zeros((4, *sample.shape[1:])))
        mean = sample.mean(axis=0)
        deviation = sample - mean
        square = deviation * deviation
        sums = (power.sum(axis=0) for power in (square, square * deviation, square * square))
        return SampleMoments(len(sample), mean, *sums)

    @staticmethod
    def of_tally(times: Ints) -> "SampleMoments":
        """Of a sample that holds each of 0, 1, 2, ... so many times."""
        n, values = int(times.sum()), np.arange(len(times), dtype=float)
        mean = times @ values / max(n, 1)
        return SampleMoments(n, mean, *(times @ (values - mean) ** k for k in (2, 3, 4)))

    def __add__(self, other: "SampleMoments") -> "SampleMoments":
        if not other.n:
            return self
        n = self.n + other.n
        a, b, gap = self.n / n, other.n / n, other.mean - self.mean
        return SampleMoments(
            n,
            self.mean + b * gap,
            self.m2 + other.m2 + n * a * b * gap**2,
            self.m3
            + other.m3
            + n * a * b * (a - b) * gap**3
            + 3 * gap * (a * other.m2 - b * self.m2),
            self.m4
            + other.m4
            + n * a * b * (a * a - a * b + b * b) * gap**4
            + 6 * gap**2 * (a * a * other.m2 + b * b * self.m2)
            + 4 * gap * (a * other.m3 - b * self.m3),
        )

    def __getitem__(self, column: int) -> "SampleMoments":
        return SampleMoments(self.n, *(m[column] for m in (self.mean, self.m2, self.m3, self.m4)))

    @property
    def variance(self) -> Floats:
        return self.m2 / max(self.n - 1, 1)

    @property
    def kurtosis(self) -> Floats:
        """1, the least there is, where nothing varies."""
        varies = self.m2 > 0
        return np.where(varies, self.n * self.m4 / np.where(varies, self.m2, 1) ** 2, 1)


@dataclass(frozen=True)
class RatioSums(Additive):
    """Of each column: observed against expected, over uncorrelated residuals r."""

    n: Floats
    expected: Floats
    variance: Floats  # of the observed sum, in theory
    r: Floats
    rr: Floats
    re: Floats
    ee: Floats

    @staticmethod
    def of(observed: ArrayLike, expected: Floats, variance: Floats) -> "RatioSums":
        r = np.asarray(observed) - expected
        terms = ((expected > 0) | (r != 0), expected, variance, r, r * r, r * expected, expected**2)
        return RatioSums(*(term.sum(axis=0, dtype=float) for term in terms))

    def __getitem__(self, column: int) -> "RatioSums":
        return RatioSums(*(term[column] for term in vars(self).values()))

"""Intervals that verdicts, risks and yields share."""

from statistics import NormalDist

from scipy.special import betaincinv


def z_score(tail: float) -> float:
    return -NormalDist().inv_cdf(tail)


def clopper_pearson(share: float, runs: int, tail: float) -> tuple[float, float]:
    if not runs:
        return share, share
    hits = round(share * runs)
    low = betaincinv(hits, runs - hits + 1, tail) if hits else 0
    high = betaincinv(hits + 1, runs - hits, 1 - tail) if hits < runs else 1
    return float(low), float(high)

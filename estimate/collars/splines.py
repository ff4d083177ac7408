"""SciPy's spline bases, turned so that each roughness penalty is a plain sum of squares."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.cluster.vq import kmeans
from scipy.interpolate import CubicSpline, RBFInterpolator
from scipy.spatial.distance import cdist
from scipy.special import xlogy

from scenario.arrays import Floats

_SEASON_KNOTS, _TREND_KNOTS, _MAP_KNOTS = 26, 15, 40


@dataclass(frozen=True)
class Term:
    """A smooth function with mean zero: `straight` linear columns, then the penalised ones.

    Coefficients of standard deviation s on the penalised columns give a curve whose root mean
    square is s, so one prior for s suits every term.
    """

    columns: Callable[[Floats], Floats]
    straight: int
    curved: int


def cyclic(period: float) -> Term:
    """A cubic spline whose ends join, penalised by its squared second derivative."""
    knots = np.linspace(0, period, _SEASON_KNOTS + 1)
    values = np.eye(_SEASON_KNOTS)
    spline = CubicSpline(knots, np.vstack([values, values[0]]), bc_type="periodic")
    return _term(spline, _curvature(spline), knots[:-1], straight=0)


def natural(values: Floats) -> Term:
    """A natural cubic spline over three or more distinct values, with the same penalty."""
    values = np.unique(values)
    knots = np.quantile(values, np.linspace(0, 1, min(len(values), _TREND_KNOTS)))
    spline = CubicSpline(knots, np.eye(len(knots)), bc_type="natural")
    return _term(spline, _curvature(spline), values, straight=1)


def thin_plate(points: Floats) -> Term:
    """A thin-plate spline over points of a plane, penalised by its bending energy.

    The knots are the centres of k-means clusters. The points must not lie on one line.
    """
    points = np.unique(points, axis=0)
    centre, scale = points.mean(axis=0), np.sqrt(points.var(axis=0).sum())
    knots = (points - centre) / scale
    if len(knots) > _MAP_KNOTS:
        knots, _ = kmeans(knots, _MAP_KNOTS, iter=1, thresh=1e-4, rng=np.random.default_rng(0))
    count = len(knots)
    spline = RBFInterpolator(knots, np.eye(count), kernel="thin_plate_spline")

    # The bending energy matrix of Bookstein (1989).
    distance = cdist(knots, knots)
    plane = np.column_stack([np.ones(count), knots])
    system = np.block([[xlogy(distance**2, distance), plane], [plane.T, np.zeros((3, 3))]])
    energy = np.linalg.inv(system)[:count, :count]
    return _term(lambda at: spline((at - centre) / scale), energy, points, straight=2)


def _curvature(spline: "CubicSpline[np.float64]") -> Floats:
    """Integrals of products of second derivatives. Two Gauss points an interval are exact."""
    half = np.diff(spline.x)[:, None] / 2
    nodes = spline.x[:-1, None] + half * (1 + np.array([-1, 1]) / np.sqrt(3))
    second = spline(nodes.ravel(), 2) * np.sqrt(np.repeat(half, 2))[:, None]
    return np.asarray(second.T @ second)


def _term(basis: Callable[[Floats], Floats], penalty: Floats, at: Floats, straight: int) -> Term:
    roughness, shapes = np.linalg.eigh(penalty)
    free = 1 + straight  # the penalty ignores a constant and any slopes
    turn = shapes[:, free:] / np.sqrt(roughness[free:])

    flat = at.reshape(len(at), -1)[:, :straight]
    centre, spread = flat.mean(axis=0), np.sqrt(flat.var(axis=0).sum())

    def plane(x: Floats) -> Floats:
        slopes = (x.reshape(len(x), -1)[:, :straight] - centre) / spread
        return np.column_stack([np.ones(len(x)), slopes])

    curves = basis(at) @ turn
    overlap = np.linalg.lstsq(plane(at), curves)[0]
    size = np.sqrt(((curves - plane(at) @ overlap) ** 2).sum(axis=1).mean())

    def columns(x: Floats) -> Floats:
        line = plane(x)
        return np.column_stack([line[:, 1:], (basis(x) @ turn - line @ overlap) / size])

    return Term(columns, straight, turn.shape[1])

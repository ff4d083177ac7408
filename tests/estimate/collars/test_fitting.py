"""The calendar, the spline terms and the penalised fit."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from pytest import approx
from scipy.special import digamma

from estimate.collars import splines
from estimate.collars.likelihoods import Causes, Endings
from estimate.collars.penalised import fit_penalised, fit_smooth
from estimate.collars.records import WEEK_MIDDLE, YEAR, Outcomes, Records, animal_weeks


def test_animal_weeks_match_a_count_of_days(seed):
    rng = np.random.default_rng(seed)
    start = np.datetime64("1967-12-20") + rng.integers(0, 1500, 60)
    end = start + rng.integers(1, 500, 60)
    weeks = animal_weeks(Records(start, end, np.zeros(60, int), Outcomes(("a",))))
    for record in range(60):
        days = pd.date_range(start[record] + np.timedelta64(1, "D"), end[record]).to_series().dt
        week = ((days.day_of_year - 1) // 7).clip(upper=51)
        counted = week.groupby([days.year, week]).size()
        own = weeks.record == record
        assert list(zip(weeks.year[own], weeks.week[own], strict=True)) == list(counted.index)
        assert list(weeks.days[own]) == list(counted)
        assert list(weeks.ends[own, 0]) == [0] * (len(counted) - 1) + [1]


def cost(term, at, values):
    """The penalty of the term's closest curve to the values."""
    design = np.column_stack([np.ones(len(at)), term.columns(at)])
    return (np.linalg.lstsq(design, values)[0][1 + term.straight :] ** 2).sum()


def test_the_seasonal_penalty_is_squared_curvature():
    term, days = splines.cyclic(YEAR), np.linspace(0, YEAR, 200)
    once, twice = (cost(term, days, np.sin(k * 2 * np.pi * days / YEAR + 1)) for k in (1, 2))
    assert twice / once == approx(2**4, rel=1e-3)
    assert term.columns(np.array([10.0])) == approx(term.columns(np.array([10 + YEAR])))


def test_the_map_penalty_spares_planes_and_ignores_units_and_direction(seed):
    points = np.random.default_rng(seed).uniform(size=(30, 2))
    bump = np.exp(-(points**2).sum(axis=1))
    moved = 1e5 * points @ np.array([[0.6, 0.8], [-0.8, 0.6]]) + 5e6
    term = splines.thin_plate(points)
    assert cost(term, points, 3 + points @ [1, -2]) == approx(0, abs=1e-12)
    assert cost(splines.thin_plate(moved), moved, bump) == approx(cost(term, points, bump))


@pytest.fixture
def design(seed):
    return np.column_stack([np.ones(80), np.random.default_rng(seed).normal(size=(80, 2))])


def test_unpenalised_endings_match_statsmodels(design, seed):
    days = np.full(80, 30.0)
    ends = np.random.default_rng([seed, 1]).binomial(30, 0.2, 80).astype(float)
    fit, _ = fit_penalised(Endings(days, ends), design, np.full((1, 3), 1e-9), np.zeros((1, 3)))
    family = sm.families.Binomial(sm.families.links.CLogLog())
    theirs = sm.GLM(np.column_stack([ends, days - ends]), design, family).fit(method="newton")
    assert fit.mode[0] == approx(theirs.params, abs=1e-6)
    assert fit.covariance == approx(theirs.cov_params(), abs=1e-7)


def test_unpenalised_causes_match_statsmodels(design, seed):
    cause = np.random.default_rng([seed, 1]).integers(3, size=80)
    counts = Causes(np.eye(3)[cause])
    fit, _ = fit_penalised(counts, design, np.full((3, 3), 1e-5), np.zeros((3, 3)))
    theirs = sm.MNLogit(cause, design).fit(disp=False)
    assert fit.mode[1:] - fit.mode[0] == approx(theirs.params.T, abs=1e-4)


@pytest.mark.parametrize(
    "likelihood", [Endings(np.array([9.0]), np.array([4.0])), Causes(np.array([[1.0, 0, 3]]))]
)
def test_skew_is_the_slope_of_the_information(likelihood, seed):
    rng, size = np.random.default_rng(seed), 1 if isinstance(likelihood, Endings) else 3
    eta, root = rng.normal(size=(1, size)), rng.normal(size=(size, size))
    covariance = (root @ root.T)[None]
    changes = (
        likelihood.information(eta + step) - likelihood.information(eta - step)
        for step in 1e-5 * np.eye(size)
    )
    slopes = [(change * covariance).sum() / 2e-5 for change in changes]
    assert likelihood.skew(eta, covariance)[0] == approx(slopes, abs=1e-6)


def test_draws_are_centred_on_the_posterior_mean():
    """A rate with 5 events has a gamma posterior, whose log has mean digamma(5), not log(5)."""
    few = Endings(np.array([1e6]), np.array([5.0]))
    fit, _ = fit_penalised(few, np.ones((1, 1)), np.full((1, 1), 1e-9), few.start()[None])
    assert fit.mean[0, 0] == approx(digamma(5) - np.log(1e6), abs=0.005)


def test_the_chosen_smoothing_matches_mgcv():
    """mgcv 1.8-41: s(day, bs = "cc", k = 27), binomial("cloglog"), method = "REML"."""
    week = np.arange(1, 53)
    peak = 45 * np.exp(3 * np.cos(2 * np.pi * (week - 47) / 52) - 3)
    ends = np.round(20 + peak + 4 * np.sin(week**2))
    term = splines.cyclic(YEAR)
    design = np.column_stack([np.ones(52), term.columns(WEEK_MIDDLE)])
    fit = fit_smooth(Endings(np.full(52, 20000.0), ends), design, [term])
    rows = design[[0, 12, 25, 38, 46]]
    theirs = [-6.174319, -6.931542, -6.929556, -6.418995, -5.764719]
    errors = [0.06387524, 0.08323306, 0.08312179, 0.06851954, 0.05467432]
    assert rows @ fit.mode[0] == approx(theirs, abs=0.01)
    assert np.sqrt(np.diag(rows @ fit.covariance @ rows.T)) == approx(errors, rel=0.03)

import json

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from pytest import approx
from scipy import stats

from wildpop import InputError, Notice
from wildpop.api.growth import count_viability

pytestmark = pytest.mark.filterwarnings("ignore::scenario.errors.Notice")

FALLING = {1990: 100, 1991: 80, 1994: 90, 1995: 60, 1997: 66, 2002: 41}


def test_grizzlies_match_popbio(shared):
    popbio = json.loads(shared("data/popbio_results.json").read_text())["grizzly_count_pva"]
    counts = pd.Series(popbio["counts"], index=popbio["years"])
    for case in popbio["extinction"]:
        result = count_viability(counts, threshold=case["Ne"], years=100)
        curve = result.extinction.set_index("years")["probability"]
        assert list(curve[case["t"]]) == approx(case["cdf"], rel=1e-9, abs=1e-14)
    assert (result.mu, result.sigma2) == approx((popbio["mu"], popbio["sigma2"]))
    assert result.mu_interval == approx(popbio["mu_ci95"])
    assert result.sigma2_interval == approx(popbio["sigma2_ci95"])


def test_gaps_give_the_regression_through_the_origin():
    root = np.sqrt(np.diff(list(FALLING)))
    line = sm.OLS(np.diff(np.log(list(FALLING.values()))) / root, root).fit()
    result = count_viability(FALLING)
    assert (result.mu, result.sigma2) == approx((line.params[0], line.scale))
    assert result.mu_interval == approx(line.conf_int()[0])


def test_time_to_the_threshold_is_inverse_gaussian():
    result = count_viability(FALLING, threshold=10, start=50)
    mean, shape = np.log(5) / -result.mu, np.log(5) ** 2 / result.sigma2
    expected = stats.invgauss.cdf(range(1, 51), mean / shape, scale=shape)
    assert list(result.extinction["probability"]) == approx(expected, rel=1e-6, abs=0)
    assert result.eventual == 1


def test_a_growing_population_tends_to_its_eventual_risk():
    result = count_viability({-year: n for year, n in FALLING.items()}, threshold=70, years=300)
    assert 0 < result.eventual == approx(result.extinction["probability"].iloc[-1])


def test_growth_without_noise_crosses_on_time():
    curve = count_viability({1: 80, 2: 40, 3: 20}, threshold=3, years=4).extinction
    assert list(curve["probability"]) == [0, 0, 1, 1]


def test_an_introduction_is_pointed_out():
    with pytest.warns(Notice, match="from 7 to 8 is an outlier"):
        count_viability(dict(enumerate([20, 21, 19, 20, 22, 21, 20, 21, 90, 88])))


@pytest.mark.slow
def test_interval_of_the_risk_covers_at_its_level(seed):
    rng, studies = np.random.default_rng(seed), 600
    years = np.array([0, 1, 2, 3, 5, 6, 7, 10, 11, 12, 14, 15])
    mean, shape = np.log(1.5) / 0.03, np.log(1.5) ** 2 / 0.04
    truth = stats.invgauss.cdf(3, mean / shape, scale=shape)
    covered = 0
    for walk in np.exp(rng.normal(-0.03, 0.2, (studies, 16)).cumsum(axis=1)):
        result = count_viability(pd.Series(walk[years], years), start=15, threshold=10, years=3)
        covered += result.extinction["low"][2] <= truth <= result.extinction["high"][2]
    assert stats.binomtest(int(covered), studies, 0.95).pvalue > 1e-4


@pytest.mark.parametrize(
    ("counts", "options", "message"),
    [
        ([4, 5, 6], {}, "need their years"),
        ({1: 4, 2: 5}, {}, "3 counts or more"),
        ({1: 4, 2: 0, 3: 5}, {}, "is 0; log growth needs counts above 0"),
        (FALLING, {"threshold": 0}, "--threshold is 0"),
        (FALLING, {"years": 0}, "--years is 0"),
    ],
)
def test_bad_input_is_named(counts, options, message):
    with pytest.raises(InputError, match=message):
        count_viability(counts, **options)

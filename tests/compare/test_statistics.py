from functools import reduce
from operator import add

import numpy as np
import pytest
from scipy import stats

from compare.intervals import clopper_pearson
from compare.moments import SampleMoments
from compare.runs.parallel import ordered_map
from compare.verdicts.evidence import variance_ratio
from compare.verdicts.judging import overall


def test_merged_moments_are_those_of_the_whole_sample(seed):
    sample = 1e9 + np.random.default_rng(seed).lognormal(size=(1000, 3))
    merged = reduce(add, map(SampleMoments.of, np.split(sample, [1, 7, 400])))

    assert merged.variance == pytest.approx(sample.var(axis=0, ddof=1), rel=1e-6)
    assert merged.kurtosis == pytest.approx(stats.kurtosis(sample - 1e9, fisher=False), rel=1e-5)


@pytest.mark.parametrize("hits", [0, 3, 50])
def test_clopper_pearson_is_scipys(hits):
    expected = stats.binomtest(hits, 50).proportion_ci(0.9)
    assert clopper_pearson(hits / 50, 50, 0.05) == pytest.approx(tuple(expected))


def test_the_error_of_a_normal_variance_is_that_of_chi_square():
    assert variance_ratio(1, 1, 3, 501, 501).error == pytest.approx(np.sqrt(2 / 500))


@pytest.mark.parametrize(
    ("verdicts", "expected"),
    [
        (["equivalent", "equivalent"], "equivalent"),
        (["equivalent", "inconclusive"], "inconclusive"),
        (["inconclusive", "different", "equivalent"], "different"),
        ([], "inconclusive"),
    ],
)
def test_the_overall_verdict(verdicts, expected):
    assert overall(verdicts) == expected


def test_workers_do_not_run_far_ahead_of_their_reader():
    started = []
    results = ordered_map(lambda item: started.append(item) or item, range(100), 2, processes=None)

    assert next(results) == 0
    assert len(started) <= 5
    assert list(results) == list(range(1, 100))

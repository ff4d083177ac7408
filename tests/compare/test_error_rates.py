"""The verdict's own arithmetic, on thousands of samples from known distributions."""

import numpy as np
import pytest
from zoo import at_most_five_percent

from compare.moments import RatioSums, SampleMoments
from compare.verdicts.evidence import (
    mean_estimate,
    pooled_ratio,
    proportions,
    variance_difference,
    variance_ratio,
)
from compare.verdicts.judging import Question, is_suspect, judge

TRIALS, RUNS = 2000, 4000


def mean(rng, truth, expected=20.0):
    return mean_estimate(rng.normal(truth, 0.1), expected, 40, RUNS, RUNS, floor=1)


def small_mean(rng, truth):
    return mean_estimate(rng.poisson(truth * RUNS) / RUNS, 0.3, truth, RUNS, RUNS, floor=1)


def two_means(rng, truth):
    mine, theirs = rng.normal([truth, 20], 0.1)
    return mean_estimate(mine, theirs, 40, RUNS, RUNS, floor=1, their_runs=RUNS)


def variance(rng, truth):
    sample = SampleMoments.of(rng.laplace(0, np.sqrt(truth / 2), 12_000))
    return variance_ratio(float(sample.variance), 9, float(sample.kurtosis), sample.n, sample.n)


def small_variance(rng, truth):
    sample = SampleMoments.of(rng.poisson(truth, RUNS))
    return variance_difference(float(sample.variance), 0.2, float(sample.m4) / RUNS, RUNS, 1)


def extinction(rng, truth):
    return proportions(rng.binomial(2 * RUNS, truth) / (2 * RUNS), 2 * RUNS, 0.1)


def pooled(rng, truth):
    expected = np.full(RUNS, 2.0)
    return pooled_ratio(RatioSums.of(rng.poisson(truth, RUNS), expected, expected))


# The margin; the true value where the models agree, on either margin, and well outside.
CHECKS = {
    mean: (0.05, 20, (21, 20 / 1.05), 22),
    two_means: (0.05, 20, (21, 20 / 1.05), 18),
    small_mean: (0.05, 0.3, (0.35, 0.25), 0.41),
    variance: (0.1, 9, (9.9, 9 / 1.1), 7),
    small_variance: (0.1, 0.2, (0.3, 0.1), 0.4),
    extinction: (0.02, 0.1, (0.12, 0.08), 0.15),
    pooled: (0.05, 2, (2.1, 2 / 1.05), 2.25),
}
each_check = pytest.mark.parametrize("check", CHECKS, ids=lambda check: check.__name__)


def verdicts(check, truth, seed, trials, together=1):
    rng, margin = np.random.default_rng(seed), CHECKS[check][0]
    for _ in range(trials):
        asked = [
            Question("", "compiled", "", margin, RUNS, check(rng, truth)) for _ in range(together)
        ]
        yield {each.verdict for each in judge(asked)}


@pytest.mark.quick(5)
@each_check
@pytest.mark.parametrize("side", [0, 1])
def test_on_the_margin_either_verdict_is_rare(check, side, seed):
    found = list(verdicts(check, CHECKS[check][2][side], seed, TRIALS))

    assert at_most_five_percent(found.count({"equivalent"}), TRIALS)
    assert found.count({"different"}) <= 0.05 * TRIALS
    assert found.count({"equivalent"}) > 0.02 * TRIALS, "the interval is needlessly wide"


@each_check
def test_off_the_margin_the_right_verdict_is_usual(check, seed):
    _, agreed, _, apart = CHECKS[check]
    assert list(verdicts(check, agreed, seed, 200)).count({"equivalent"}) > 180
    assert list(verdicts(check, apart, seed, 200)).count({"different"}) > 180


def test_many_checks_on_the_margin_raise_no_more_alarms_than_one(seed):
    found = verdicts(mean, 21, seed, 500, together=20)
    assert sum("different" in each for each in found) <= 0.05 * 500


def suspects(truth, seed, trials):
    """Variances of 600 runs against 9. Their error is 9%, so no margin of 10% can settle them."""
    rng = np.random.default_rng(seed)
    for _ in range(trials):
        sample = SampleMoments.of(rng.laplace(0, np.sqrt(truth / 2), 600))
        estimate = variance_ratio(float(sample.variance), 9, 6, sample.n, sample.n)
        yield is_suspect(Question("", "mesa", "", 0.1, sample.n, estimate), 0.025)


def test_a_variance_is_rarely_suspect_if_it_is_right_and_usually_if_it_is_far_off(seed):
    assert at_most_five_percent(sum(suspects(9, seed, TRIALS)), TRIALS)
    assert sum(suspects(9 * 1.45, seed, 200)) > 180
    assert sum(suspects(9 / 1.45, seed, 200)) > 180


def test_a_clear_difference_inside_the_margin_is_not_suspect():
    estimate = variance_ratio(1.08, 1, 3, 100_000, 100_000)
    assert not is_suspect(Question("", "mesa", "", 0.1, 100_000, estimate), 0.025)


def test_too_few_runs_decide_nothing():
    exact = mean_estimate(20, 20, 1e-6, 29, 29, floor=1)
    assert judge([Question("", "compiled", "", 0.05, 29, exact)])[0].verdict == "inconclusive"

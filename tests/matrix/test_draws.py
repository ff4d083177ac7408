"""The count projection's own draws on small counts, against SciPy's distributions."""

import numpy as np
import pytest
from scipy import stats

from matrix.sampling.draws import binomial, sample, spread
from matrix.sampling.small_draws import binomial_quantiles


@pytest.mark.parametrize("trials", [0, 1, 2, 7, 64, 255, 256, 511])
@pytest.mark.parametrize("chance", [1e-9, 0.03, 0.3, 0.5, 0.5001, 0.8, 1 - 1e-9])
def test_a_binomial_draw_is_scipys_quantile(trials, chance, seed):
    uniforms = np.random.default_rng(seed).random(500)
    drawn = binomial_quantiles(np.full(500, trials), np.full(500, chance), uniforms)
    rarer = stats.binom.ppf(uniforms, trials, min(chance, 1 - chance))
    assert (drawn == (rarer if chance <= 0.5 else trials - rarer)).all()


def test_certain_fates_and_the_highest_uniform_stay_within_the_trials():
    trials, highest = np.array([5, 5, 3, 511]), np.full(4, 1 - 2.0**-53)
    drawn = binomial_quantiles(trials, np.array([0, 1, 0.4, 0.5]), highest)
    assert drawn[:3].tolist() == [0, 5, 3]
    assert 300 < drawn[3] <= 511


@pytest.mark.parametrize("order", ["C", "F"])
@pytest.mark.parametrize("largest", [3, 511, 512, 10**6])
def test_each_count_meets_its_own_chance_at_any_size(largest, order):
    counts = np.ones((400, 3), dtype=np.int64, order=order)
    counts[:, 1], counts[7, 2] = 2, largest
    chances = np.array([[1.0, 0, 1], [0, 1, 1]]).repeat(200, axis=0)
    assert (binomial(np.random.default_rng(0), counts, chances) == counts * chances).all()


def test_a_count_past_the_compiled_draws_range_is_still_binomial(seed):
    counts = np.zeros((2000, 20), dtype=np.int64)
    counts[:, 0] = 600
    drawn = binomial(np.random.default_rng(seed), counts, np.array([0.3]))[:, 0]
    assert drawn.mean() == pytest.approx(180, abs=5 * np.sqrt(126 / 2000))


@pytest.mark.parametrize("chance", [-0.1, 1.1, np.nan])
def test_what_is_no_chance_is_refused(chance):
    with pytest.raises(ValueError, match="p"):
        binomial(np.random.default_rng(0), np.ones((2, 1), dtype=np.int64), np.array([chance]))


@pytest.mark.parametrize(("stock", "wanted"), [((3, 0, 1, 4), 3), ((2, 90, 0, 3), 80)])
def test_a_sample_is_multivariate_hypergeometric(stock, wanted, seed):
    rows = np.tile(stock, (60_000, 1))
    drawn = sample(np.random.default_rng(seed), rows, np.tile([wanted, 0, wanted], 20_000))
    assert not drawn[1::3].any()
    outcomes, seen = np.unique(np.delete(drawn, np.s_[1::3], 0), axis=0, return_counts=True)
    expected = 40_000 * stats.multivariate_hypergeom.pmf(outcomes, stock, wanted)
    assert expected.sum() == pytest.approx(40_000, rel=1e-3)
    assert stats.chi2.sf(((seen - expected) ** 2 / expected).sum(), len(seen) - 1) > 1e-5


def test_a_sample_of_everything_leaves_nothing():
    stock = np.array([[3, 0, 2], [0, 0, 0], [0, 1, 9]])
    assert (sample(np.random.default_rng(0), stock, stock.sum(axis=1)) == stock).all()


def test_two_ways_share_out_a_count_by_their_chances(seed):
    flow = np.array([[0.2], [0], [0.8]])
    arrived = spread(np.random.default_rng(seed), np.full((10_000, 1), 10), flow)
    assert (arrived[:, 0] + arrived[:, 2] == 10).all()
    assert arrived[:, 0].mean() == pytest.approx(2, abs=5 * np.sqrt(1.6 / 10_000))


@pytest.mark.parametrize("wanted", [3, 10**6, 4 * 10**11, 10**12 - 70])
def test_a_sample_from_more_than_a_billion_is_hypergeometric(wanted, seed):
    stock, runs = np.array([3, 0, 7]) * 10**11, 4000
    drawn = sample(np.random.default_rng(seed), np.tile(stock, (runs, 1)), np.full(runs, wanted))
    variance = wanted * 0.3 * 0.7 * (10**12 - wanted) / (10**12 - 1)

    assert (drawn.sum(axis=1) == wanted).all() and (drawn <= stock).all()
    assert abs(drawn[:, 0].mean() - 0.3 * wanted) < 4.5 * (variance / runs) ** 0.5
    assert drawn[:, 0].var() == pytest.approx(variance, rel=0.1)

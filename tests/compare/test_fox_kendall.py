import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

from wildpop import InputError, Notice
from wildpop.api.fox_kendall import (
    MeanVariance,
    females_only_variance,
    reproduction_variance,
    status_rates,
    survival_variance,
)

WOLVES_1985, RATES_1985 = [6, 13, 3], [0.98, 0.73, 0.30]
ISLE_ROYALE = MeanVariance.power_law(0.456, 0.0173)


def test_exact_survival_term_of_1985():
    result = survival_variance(WOLVES_1985, RATES_1985)
    assert result.variance == approx(6.8386e-3, abs=5e-8)
    assert result.homogeneous == approx(8.755e-3, abs=5e-7)
    assert result.reduction == approx(1 - 6.8386 / 8.755, abs=1e-4)
    assert result.variance == approx(result.homogeneous - result.among / 22)


def test_survival_term_is_the_variance_of_the_convolved_binomials():
    chances = [1.0]
    for count, rate in zip(WOLVES_1985, RATES_1985, strict=True):
        chances = np.convolve(chances, stats.binom.pmf(range(count + 1), count, rate))
    survivors = stats.rv_discrete(values=(range(23), chances))
    assert survival_variance(WOLVES_1985, RATES_1985).variance == approx(survivors.var() / 22**2)


def test_papers_survival_term_of_1985():
    result = survival_variance(WOLVES_1985, RATES_1985, convention="paper", observed=0.73)
    assert result.among == approx(0.04427, abs=5e-6)
    assert result.variance == approx(6.947e-3, abs=5e-7)


def test_certain_fates_have_no_variance_but_the_papers_goes_negative():
    assert survival_variance([2, 2], [0, 1]).variance == 0
    assert math.isnan(survival_variance([5], [1]).reduction)
    with pytest.warns(Notice, match="negative"):
        assert survival_variance([2, 2], [0, 1], convention="paper").variance == approx(-1 / 48)


@pytest.mark.parametrize("table", [dict, pd.Series])
def test_named_statuses_are_paired_by_name(table):
    result = survival_variance(table({"a": 1, "b": 3}), table({"b": 1.0, "a": 0.5}))
    assert result.variance == 0.25 / 16


def test_yearly_rule_balances_the_observed_survival():
    result = status_rates(WOLVES_1985, 0.73)
    assert result.rates == approx((0.98, 0.73, 0.23))
    assert (result.mean, result.notes) == (approx(0.73), ())
    assert status_rates({"non-territorial": 3, "dominant": 6, "subordinate": 13}, 0.73) == result


@pytest.mark.parametrize(
    ("counts", "observed", "rates", "mean", "note"),
    [
        ([6, 13, 3], 0.9, (1, 0.9, 0.7), 0.9, "held at 1"),
        ([6, 3, 1], 0.5, (0.75, 0.5, 0.1), 0.61, "held at 0.1"),
        ([5, 5, 0], 0.5, (0.75, 0.5, math.nan), 0.625, "no non-territorial"),
    ],
)
def test_yearly_rule_reports_its_limits(counts, observed, rates, mean, note):
    result = status_rates(counts, observed)
    assert result.rates == approx(rates, nan_ok=True)
    assert result.mean == approx(mean) == survival_variance(counts, result.rates).mean
    assert note in result.notes[0]


def test_taylor_formula_is_exact_for_a_quadratic_relation():
    result = reproduction_variance([3, 7], [2, 0.5], MeanVariance.power_law(1.5, 2))
    assert result.taylor == approx(result.exact) == 1.5 * (3 * 4 + 7 * 0.25) / 100


def test_taylor_formula_fails_when_few_breed():
    result = reproduction_variance([3, 8], [1, 0], ISLE_ROYALE)
    assert result.exact == approx(3 * 0.456 / 11**2)
    assert result.taylor > 3 * result.exact


def test_no_breeders_give_no_variance():
    result = reproduction_variance([4, 2], [0, 0], ISLE_ROYALE)
    assert (result.taylor, result.exact) == (0, 0)


def test_females_only_follows_the_papers_equation_with_its_printed_derivative():
    result = females_only_variance([4, 2, 0, 0, 0, 0], 22, ISLE_ROYALE)
    assert (result.mean, result.among) == approx((0.5, 0.7))
    printed = (0.456 * 0.5**0.0173 - 0.00775 * 0.5**-1.983 * 0.7 / 2) / 22
    assert result.taylor == approx(printed, rel=1e-4)


@pytest.mark.parametrize("rate", [0.2, 3, 20])
def test_truncated_poisson_matches_enumerated_daughters(rate):
    sizes = np.arange(7)
    litters = stats.poisson.pmf(sizes, rate) / stats.poisson.cdf(6, rate)
    daughters = stats.rv_discrete(
        values=(sizes, stats.binom.pmf(sizes[:, None], sizes, 0.4) @ litters)
    )
    relation, m, step = MeanVariance.truncated_poisson(6, female_share=0.4), daughters.mean(), 1e-3
    assert relation(m) == approx(daughters.var())
    difference = (relation(m + step) - 2 * relation(m) + relation(m - step)) / step**2
    assert relation.curvature(m) == approx(difference, abs=1e-5)


def test_truncated_poisson_at_its_ends():
    relation = MeanVariance.truncated_poisson(6)
    assert (relation(0), relation(3)) == (0, 1.5)
    assert MeanVariance.truncated_poisson(200)(2.5) == approx(2.5)


def test_fit_finds_the_poisson_relation(seed):
    means = np.repeat(np.linspace(0.5, 6, 100), 400)
    relation = MeanVariance.fit(np.random.default_rng(seed).poisson(means), means)
    assert (relation.coefficient, relation.exponent) == approx((1, 1), abs=0.07)


def test_fit_keeps_groups_without_variance_and_names_those_left_out():
    # Variances 0 and 2 * 2 at mean 2, and 8 at mean 4: on average m^2 / 2.
    young = [2, 2, 2 - 2**0.5, 2 + 2**0.5, 2, 6, 3, 0, 0]
    with pytest.warns(Notice, match="left out of the fit: d, e"):
        relation = MeanVariance.fit(young, "aabbccdee")
    assert (relation.coefficient, relation.exponent) == approx((0.5, 2))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: survival_variance([1, 2], [0.5]), "2 counts but 1 rates"),
        (lambda: survival_variance([1], [73]), "rates holds 73"),
        (lambda: survival_variance([-1], [0.5]), "counts holds -1"),
        (lambda: survival_variance([0], [0.5]), "no animals"),
        (lambda: survival_variance(22, 0.5), "list of numbers"),
        (lambda: survival_variance({"a": 1}, {"b": 0.5}), "name exactly"),
        (lambda: survival_variance([2], [0.5], observed=0.5), "convention='paper'"),
        (lambda: survival_variance([1], [0.5], convention="paper"), "two animals"),
        (lambda: status_rates([1, 2], 0.5), "give three"),
        (lambda: females_only_variance([1, 2, 0], 2, ISLE_ROYALE), "3 females"),
        (lambda: MeanVariance.truncated_poisson(6)(3.5), "from 0 to 3"),
        (lambda: MeanVariance.fit([1, 2, 3, 5], "aabb"), "too few"),
        (lambda: MeanVariance.fit([1, None], "aa"), "record 2"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()

"""Variance and extinction over an ensemble."""

import numpy as np
import pytest
from scipy import stats
from zoo import one_class, turkeys

import wildpop

pytestmark = pytest.mark.filterwarnings("ignore::wildpop.Notice")


def near(row, truth):
    """Within twice the 95% interval, which is about four standard errors."""
    return abs(row["simulated"] - truth) < row["high"] - row["low"]


@pytest.mark.slow
def test_isle_royales_survival_term(cli, seed):
    found = cli(
        "decompose", "isle-royale-wolves", "--observed", 0.73, "--seed", seed, "--json"
    ).json

    assert found["survival"]["theory"] == pytest.approx(6.8386e-3, abs=5e-8)
    assert found["survival"]["simulated"] == pytest.approx(6.8386e-3, rel=0.03)
    assert found["reproduction"]["simulated"] == pytest.approx(
        found["reproduction"]["theory"], rel=0.03
    )
    assert found["survival_if_alike"]["theory"] == pytest.approx(8.755e-3, abs=5e-7)
    assert found["fox_kendall"]["paper_survival_among"] == pytest.approx(0.04427, abs=5e-6)
    assert found["fox_kendall"]["paper_survival"] == pytest.approx(6.947e-3, abs=5e-7)


def test_isle_royales_assumed_values_give_about_22_wolves(seed):
    curve = wildpop.extinction_risk("isle-royale-wolves", seed=seed).curve
    assert curve["surviving_mean"].mean() == pytest.approx(22, abs=1)


@pytest.mark.slow
@pytest.mark.parametrize(("engine", "replicates"), [("compiled", 100_000), ("mesa", 2000)])
def test_survival_and_births_covary_after_a_post_breeding_census(engine, replicates, seed):
    n, s, m = 10, 0.6, 0.8
    scenario = one_class(n, s, "post-breeding", fertility=m)
    parts = wildpop.decompose(scenario, engine=engine, replicates=replicates, seed=seed).start
    truth = {
        "survival": s * (1 - s) / n,
        "reproduction": (s * m + s * (1 - s) * m**2) / n,
        "covariance": 2 * s * (1 - s) * m / n,
    }
    for part, value in truth.items():
        assert parts.loc[part, "theory"] == pytest.approx(value)
        assert near(parts.loc[part], value)
    assert near(parts.loc["total"], sum(truth.values()))


def test_the_environments_share_is_the_variance_of_its_rate(seed):
    varied = one_class(100, 0.7, years=3, fertility=0.3).changed(
        {"environment.variation": [{"rate": "survival", "sd": 0.1}]}
    )
    parts = wildpop.decompose(varied, replicates=20_000, seed=seed).ensemble

    assert near(parts.loc["environment"], 0.1**2)
    assert near(parts.loc["remainder"], 0)


def test_a_covariate_counts_as_environment(seed):
    covariate = {
        "rate": "fertility",
        "values": np.log([0.1, 0.5]).tolist(),
        "slope": 1,
        "centre": 0,
    }
    driven = one_class(100, 0.7, years=2, fertility=1).changed(
        {"environment.covariate": [covariate]}
    )
    assert near(
        wildpop.decompose(driven, replicates=20_000, seed=seed).ensemble.loc["environment"], 0.2**2
    )


@pytest.mark.slow
def test_the_intervals_have_their_stated_width(seed):
    rows = [
        wildpop.decompose(
            one_class(20, 0.7), replicates=500, seed=1000 * seed + trial, workers=1
        ).start.loc["survival"]
        for trial in range(120)
    ]
    errors = [(row["simulated"] - 0.21 / 20) / ((row["high"] - row["low"]) / 3.92) for row in rows]
    assert stats.kstest(errors, "norm").pvalue > 1e-3


def test_extinction_of_barren_animals_follows_the_longest_life(seed):
    risk = wildpop.extinction_risk(
        one_class(4, 0.5, years=40), replicates=50_000, threshold=2, seed=seed
    )
    curve, summary, years = risk.curve, risk.summary["estimate"], np.arange(41)
    alive = stats.binom(4, 0.5**years)

    assert curve["exact"].to_numpy() == pytest.approx(alive.cdf(0))
    assert curve["extinct"].to_numpy() == pytest.approx(alive.cdf(0), abs=0.01)
    assert curve["quasi_extinct"].to_numpy() == pytest.approx(alive.cdf(2), abs=0.01)
    assert curve["surviving_mean"][2] == pytest.approx(1 / alive.sf(0)[2], abs=0.02)
    assert summary["mean_time_if_extinct"] == pytest.approx(alive.sf(0).sum(), abs=0.04)
    assert summary["median_time_to_extinction"] == 3


def test_expected_minimum_abundance(seed):
    summary = wildpop.extinction_risk(one_class(30, 0.9, years=2), seed=seed).summary
    assert summary.loc["expected_minimum_abundance", "estimate"] == pytest.approx(
        30 * 0.81, abs=0.1
    )
    assert np.isnan(summary.loc["median_time_to_extinction", "estimate"])


def test_one_sex_left_counts_as_extinct_if_the_user_says_so(seed):
    pair = one_class({"female": 1, "male": 2}, 0.5, sexes=2)
    lost = [
        wildpop.extinction_risk(pair, extinct=rule, replicates=50_000, seed=seed).curve["extinct"][
            1
        ]
        for rule in ("none-left", "one-sex")
    ]
    assert lost == pytest.approx([0.125, 1 - 0.5 * 0.75], abs=0.01)


def test_demographic_variance_of_the_turkeys():
    found = wildpop.analyze(turkeys())
    assert [found.demographic_variance, found.log_demographic_variance] == pytest.approx(
        [0.76034, 0.57165], abs=5e-6
    )


@pytest.mark.parametrize("quota", [2, "N / 5"])
def test_the_steadiness_of_a_quota_is_not_put_down_to_differences(quota, seed):
    alike = one_class(10, 0.7, stays=True)
    hunted, unhunted = (
        wildpop.decompose(each, replicates=20, seed=seed)
        for each in (alike.changed({"harvest.quota": quota}), alike)
    )
    # The eight that are left vary by 8 * 0.7 * 0.3, and ten that survive with 0.56 by more.
    reduction = 1 - 8 * 0.7 * 0.3 / (10 * 0.56 * 0.44)
    assert hunted.start.loc["variance_reduction", "theory"] == pytest.approx(reduction)
    assert any("variance_reduction" in text for text in hunted.caveats)
    assert not any("variance_reduction" in text for text in unhunted.caveats)

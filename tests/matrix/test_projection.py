"""Projections, moments and extinction, against published figures and closed forms."""

import itertools

import numpy as np
import pytest
from scipy import stats
from zoo import POST, YOUNG, herd, rules, turkeys

import wildpop
from matrix.forecasts.one_step import one_step
from matrix.processes.breeding import chance_of_none, factorial_moments
from matrix.theory import Theory
from scenario.resolve.life_cycle import life_cycle
from scenario.sections.litter import Litter
from wildpop import Scenario

pytestmark = pytest.mark.filterwarnings("ignore::wildpop.Notice")


def by_year(scenario, **options):
    return wildpop.project(scenario, **options).set_index("year")


def test_michigans_sexless_matrix_gives_the_papers_forecast():
    leslie = np.diag([0.6134] + [0.87] * 8, k=-1)
    leslie[0, 1:] = 1.07
    matrix = {"projection": leslie.tolist(), "counts": [8, 5, 0, 4, 0, 0, 0, 0, 0, 0]}
    density = {"model": "jensen", "K": 969}
    total = by_year(Scenario(name="M", start_year=1991, years=21, matrix=matrix, density=density))[
        "total"
    ]

    assert total[[2001, 2012]].round().tolist() == [269, 929]


def test_the_built_in_michigan_wolves():
    table = by_year("michigan-wolves")
    assert table["total"][[2001, 2012]].round(1).tolist() == [270.4, 929.5]
    assert table[["variance", "extinction"]].isna().all(axis=None)


@pytest.mark.parametrize(
    ("counts", "mean", "variance"),
    [((580, 123, 156), 12943.110, 913240.30), ((2, 1, 1), 72.4025, 5092.30)],
)
def test_the_turkeys_exact_moments(counts, mean, variance):
    last = by_year(turkeys(counts)).loc[20]
    assert [last["total"], last["variance"]] == pytest.approx([mean, variance], rel=1e-6)


def test_the_turkeys_exact_extinction():
    assert by_year(turkeys((2, 1, 1))).loc[20, "extinction"] == pytest.approx(0.174775, abs=5e-7)


def test_the_built_in_turkeys_have_lis_matrix_and_more_than_poisson_variance():
    assert wildpop.analyze("iowa-turkeys").matrix == pytest.approx(
        np.array(turkeys().matrix.projection), abs=1e-12
    )
    assert by_year("iowa-turkeys").loc[20, "variance"] > 1.2 * 913240.30


def one_class(census, survival, **stage):
    stages = [{"name": "all", "count": 10, "survival": survival, "stays": True, **stage}]
    return Scenario(name="One class", census=census, years=1, stage=stages)


def test_a_parent_must_survive_to_breed_after_a_post_breeding_census():
    s, m = 0.6, 2.0
    before = by_year(one_class("pre-breeding", s, fertility=s * m)).loc[1]
    after = by_year(one_class("post-breeding", s, fertility=m)).loc[1]

    assert before["total"] == pytest.approx(after["total"])
    assert before["variance"] == pytest.approx(10 * (s * (1 - s) + s * m))
    assert after["variance"] == pytest.approx(10 * (s * (1 - s) * (1 + m) ** 2 + s * m))
    assert after["extinction"] == pytest.approx((1 - s) ** 10)


def test_the_same_rates_give_the_same_lambda_under_either_census():
    keys = herd().changed({**POST, "stage.adult.breeding.newborn_survival": 1}).to_dict()
    keys["stage"].insert(0, {"name": "newborn", "survival": 0.8})

    assert wildpop.analyze(Scenario(**keys)).growth_rate == pytest.approx(
        wildpop.analyze(herd()).growth_rate, rel=1e-12
    )


def test_harvest_before_and_after_breeding_follow_their_matrices():
    whole = np.array(turkeys().matrix.projection)
    fertility = whole * [[1], [0], [0]]
    n, h, young = np.array([580, 123, 156]), np.array([0, 0.3, 0.3]), 0.2
    older = {"rate": 0.3, "ages": [2, 3]}
    before = by_year(turkeys(**rules(older))).loc[1]
    after = by_year(
        turkeys(**rules(older, {"rate": young, "stages": [YOUNG]}, timing="after-breeding"))
    ).loc[1]

    assert before["total"] == pytest.approx((whole @ ((1 - h) * n)).sum())
    assert before["harvested"] == pytest.approx(h @ n)
    born = (fertility @ n).sum()
    assert after["total"] == pytest.approx(((whole - fertility) @ ((1 - h) * n)).sum() + 0.8 * born)
    assert after["harvested"] == pytest.approx(h @ n + young * born)


@pytest.mark.parametrize(
    ("h", "c", "survival"), [(0.1, 0, 0.72), (0.1, 0.5, 0.76), (0.1, 1, 0.8), (0.3, 1, 0.7)]
)
def test_compensation(h, c, survival):
    scenario = one_class("pre-breeding", 0.8).changed({"harvest": {"rate": h, "compensation": c}})
    assert by_year(scenario).loc[1, "total"] == pytest.approx(10 * survival)


@pytest.mark.parametrize(
    ("model", "equilibrium"),
    [("beverton-holt", (0.5 / 0.2 - 1) / 0.01), ("ricker", np.log(0.5 / 0.2) / 0.01)],
)
def test_recruitment_settles_where_it_replaces_the_dead(model, equilibrium):
    density = {"model": model, "strength": 0.01, "acts_on": "recruitment"}
    scenario = one_class("pre-breeding", 0.8, fertility=0.5).changed({"density": density})
    assert by_year(scenario, years=400).loc[400, "total"] == pytest.approx(equilibrium)


def test_founders_of_unstated_sex_start_the_covariance():
    stage = {"name": "all", "count": 40, "survival": {"female": 1, "male": 0}, "stays": True}
    table = by_year(Scenario(name="F", census="pre-breeding", years=1, sexes=2, stage=[stage]))

    assert table["variance"].tolist() == pytest.approx([0, 10])
    assert table.loc[1, "extinction"] == pytest.approx(0.5**40, rel=1e-9, abs=0)


def test_a_varying_survival_gives_the_beta_binomial_variance():
    n, mean, sd = 10, 0.7, 0.15
    variation = {"environment.variation": [{"rate": "survival", "sd": sd}]}
    table = by_year(one_class("pre-breeding", mean).changed(variation))

    assert table.loc[1, "variance"] == pytest.approx(n * mean * (1 - mean) + n * (n - 1) * sd**2)
    assert np.isnan(table.loc[1, "extinction"])


def test_a_release_must_also_die_out():
    scenario = one_class("pre-breeding", 0.5).changed(
        {"years": 3, "release": [{"year": 1, "count": 2}]}
    )
    assert by_year(scenario)["extinction"].tolist() == pytest.approx(
        [0, 0, 0.75**10 * 0.5**2, 0.875**10 * 0.75**2]
    )


def test_negative_classes_are_flagged():
    hunted = wildpop.load_scenario("michigan-wolves", changes={"harvest.rate": 0.5})
    with pytest.warns(wildpop.Notice, match="goes negative, first in 1992.*adult_4_female"):
        wildpop.project(hunted)


@pytest.mark.parametrize(
    ("keys", "law"),
    [
        ({"mean": 2.5}, stats.poisson(2.5)),
        ({"distribution": "binomial", "mean": 2, "max": 5}, stats.binom(5, 0.4)),
        ({"distribution": "negative-binomial", "mean": 2, "variance": 6}, stats.nbinom(1, 1 / 3)),
        ({"distribution": "fixed", "mean": 5}, stats.randint(5, 6)),
        ({"distribution": "tabulated", "probabilities": [0, 0.5, 0.5]}, stats.randint(1, 3)),
    ],
)
def test_litter_moments_and_generating_functions_are_scipys(keys, law):
    litter, k = Litter(**keys), np.arange(300.0)
    falling = np.cumprod(k[:, None] - np.arange(4), axis=1)

    assert factorial_moments(litter) == pytest.approx(law.pmf(k) @ falling)
    assert chance_of_none(litter, np.array([0.3])) == pytest.approx(law.pmf(k) @ 0.7**k)


def test_one_step_moments_under_a_quota_are_those_of_every_outcome_listed():
    stages = [
        {"name": "a", "count": 2, "survival": 0.3},
        {"name": "b", "count": 3, "survival": 0.9, "stays": True, "fertility": 2},
    ]
    life = life_cycle(
        Scenario(name="Q", census="pre-breeding", years=1, stage=stages, harvest={"quota": 2})
    )
    means, variances = np.array([0.3] * 2 + [2.9] * 3), np.array([0.21] * 2 + [2.09] * 3)
    spared = [list(three) for three in itertools.combinations(range(5), 3)]
    given = np.array([(means[s].sum(), variances[s].sum()) for s in spared])
    found = one_step(Theory(life), 0, life.environment.calm(), np.array([[2, 3]]))

    assert found.mean[0, 0] == pytest.approx(given[:, 0].mean())
    assert found.variance[0, 0] == pytest.approx(given[:, 0].var() + given[:, 1].mean())


def test_the_fourth_cumulant_is_that_of_a_bernoulli_and_a_poisson():
    life = life_cycle(one_class("pre-breeding", 0.7, fertility=1.5))
    found = one_step(Theory(life), 0, life.environment.calm(), np.array([[10]]))
    bernoulli = stats.bernoulli(0.7).stats("k") * 0.21**2

    assert found.fourth_cumulant[:, 0] == pytest.approx(
        10 * np.array([bernoulli + 1.5, bernoulli, 1.5])
    )


def test_the_count_projection_does_not_mind_a_trillion_animals(seed):
    scenario = turkeys((6e11, 2e11, 2e11), years=5)
    runs = wildpop.summarize_runs(scenario, engine="counts", replicates=4000, seed=seed).iloc[-1]
    exact = wildpop.project(scenario).iloc[-1]

    assert runs["mean"] == pytest.approx(exact["total"], abs=5 * np.sqrt(exact["variance"] / 4000))
    assert runs["variance"] == pytest.approx(exact["variance"], rel=5 * np.sqrt(2 / 4000))

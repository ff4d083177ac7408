"""Uncertain parameters and years with a memory, against closed forms."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from zoo import CASES, PACKS, herd, one_class, uncertain

import wildpop
from scenario.resolve.life_cycle import life_cycle

pytestmark = pytest.mark.filterwarnings("ignore::wildpop.Notice")
ENGINES = [
    ("compiled", 20_000),
    ("counts", 20_000),
    pytest.param("mesa", 500, marks=pytest.mark.slow),
]
SURVIVAL = "stage.all.survival"


def assert_mean(scenario, expected, engine, runs, seed):
    last = wildpop.summarize_runs(scenario, replicates=runs, engine=engine, seed=seed).iloc[-1]
    assert last["mean"] == pytest.approx(expected, abs=4.5 * math.sqrt(last["variance"] / runs))


def beta(mean, sd):
    size = mean * (1 - mean) / sd**2 - 1
    return stats.beta(size * mean, size * (1 - mean))


@pytest.mark.parametrize(("engine", "runs"), ENGINES)
@pytest.mark.parametrize(
    ("block", "moment"),
    [
        ({"se": 0.2}, beta(0.7, 0.2).moment(6)),  # 0.25, where a known 0.7 gives 0.12
        ({"low": 0.4, "high": 1}, stats.uniform(0.4, 0.6).moment(6)),
        ({"draws": [[0.45], [0.95]]}, (0.45**6 + 0.95**6) / 2),
    ],
)
def test_a_cohort_with_an_uncertain_survival_averages_its_moment(block, moment, engine, runs, seed):
    scenario = one_class(20, 0.7, years=6).changed(uncertain({"key": SURVIVAL, **block}))
    assert_mean(scenario, 20 * moment, engine, runs, seed)


@pytest.mark.parametrize(("engine", "runs"), ENGINES)
def test_an_uncertain_fertility_is_a_gamma(engine, runs, seed):
    scenario = one_class(10, 0, years=3, fertility=1).changed(
        uncertain({"key": "stage.all.fertility", "se": 0.5})
    )
    assert_mean(scenario, 10 * stats.gamma(4, scale=0.25).moment(3), engine, runs, seed)


@pytest.mark.parametrize(("engine", "runs"), ENGINES)
def test_uncertain_entries_of_a_matrix_move_survival_and_growth(engine, runs, seed):
    draws = np.array([[0.1, 0.8, 0.2], [0.7, 0.1, 1.4], [0.4, 0.3, 0.8]])
    matrix = {"projection": [[0.4, 0.8], [0.4, 0.7]], "fertility": [[0, 0.8], [0, 0]]}
    keys = [f"matrix.projection.{entry}" for entry in ("1.1", "2.1", "1.2")]
    scenario = wildpop.Scenario(
        name="M",
        years=4,
        matrix={**matrix, "counts": [20, 0]},
        **uncertain({"key": keys, "draws": draws.tolist()}),
    )
    ends = [np.linalg.matrix_power([[a, f], [g, 0.7]], 4)[:, 0].sum() for a, g, f in draws]
    assert_mean(scenario, 20 * np.mean(ends), engine, runs, seed)


def chain(years=6):
    states = [
        {"name": "good", "probability": 0.2, "next": {"good": 0.9, "poor": 0.1}},
        {
            "name": "poor",
            "probability": 0.8,
            "next": {"good": 0.2, "poor": 0.8},
            "set": {SURVIVAL: 0.5},
        },
    ]
    steps, rates = np.array([[0.9, 0.1], [0.2, 0.8]]), np.diag([0.95, 0.5])
    mean = 20 * np.array([0.2, 0.8]) @ np.linalg.matrix_power(rates @ steps, years) @ np.ones(2)
    return one_class(20, 0.95, years=years).changed({"environment.state": states}), mean


@pytest.mark.parametrize(("engine", "runs"), ENGINES)
def test_a_chain_of_two_states_has_its_closed_form(engine, runs, seed):
    assert_mean(*chain(), engine, runs, seed)


def test_the_projection_follows_a_chain_and_claims_no_exact_variance():
    scenario, mean = chain()
    last = wildpop.project(scenario).iloc[-1]

    assert last["total"] == pytest.approx(mean, rel=1e-12)
    assert math.isnan(last["variance"])
    # Two years in three are good in the long run.
    growth = wildpop.analyze(scenario).stochastic_growth
    assert growth.simulated == pytest.approx(math.log(0.95**2 * 0.5) / 3, abs=0.005)
    assert growth.tuljapurkar is None


@pytest.mark.parametrize(("engine", "runs"), ENGINES)
def test_autocorrelated_lognormal_years_have_their_closed_form(engine, runs, seed):
    variation = {"rate": "fertility", "sd": 0.25, "scale": "log", "autocorrelation": 0.7}
    scenario = one_class(10, 0, years=4, fertility=1).changed(
        {"environment.variation": [variation]}
    )
    variance = 0.25**2 * (0.7 ** np.abs(np.subtract.outer(range(4), range(4)))).sum()
    assert_mean(scenario, 10 * math.exp(variance / 2), engine, runs, seed)


def test_scores_are_stationary_with_their_correlations(seed):
    variations = [
        {"name": rate, "rate": rate, "sd": 0.5, "scale": "logit", "autocorrelation": memory}
        for rate, memory in (("survival", 0.6), ("breeding", -0.2))
    ]
    link = [{"between": ["survival", "breeding"], "value": 0.4}]
    environment = life_cycle(
        herd(environment={"variation": variations, "correlation": link})
    ).environment
    rates = environment.rates(environment.draw([seed], range(40_000), 4), np.arange(4))
    survival, breeding = rates.survival[..., 0], rates.breeding.max(axis=2)
    logits = np.log(survival / (1 - survival))

    assert np.median(survival) == pytest.approx(0.7, abs=0.003)
    assert logits.std(axis=0) == pytest.approx([0.5] * 4, rel=0.02)
    assert np.corrcoef(logits.T)[0] == pytest.approx(0.6 ** np.arange(4), abs=0.02)
    for year in (0, 3):
        assert np.corrcoef(survival[:, year], breeding[:, year])[0, 1] == pytest.approx(
            0.4, abs=0.02
        )


@pytest.mark.parametrize(
    "forgetful",
    [
        {"environment.variation.1.autocorrelation": 0},
        {"uncertainty": None},
    ],
)
def test_a_theory_that_forgets_is_different(forgetful, seed):
    scenario = herd(years=10).changed(
        {
            "environment.variation": [{"rate": "survival", "sd": 0.04, "autocorrelation": 0.8}],
            **uncertain({"key": "stage.*.survival", "se": 0.025}),
        }
    )
    options = {"engine": "compiled", "replicates": 4000, "seed": seed}
    assert (
        wildpop.compare(scenario, against=scenario.changed(forgetful), **options).verdict
        == "different"
    )


def test_decompose_gives_uncertainty_its_share(seed):
    scenario = one_class(50, 0.7).changed(uncertain({"key": SURVIVAL, "se": 0.1}))
    parts = wildpop.decompose(scenario, replicates=40_000, seed=seed).start["simulated"]

    assert parts["uncertainty"] == pytest.approx(0.01, rel=0.05)
    assert parts["survival"] == pytest.approx((0.21 - 0.01) / 50, rel=0.05)
    assert parts["environment"] == 0


def test_explain_has_a_rung_for_uncertainty_and_keeps_it_without_the_weather(seed):
    variation = {"rate": "survival", "sd": 0.5, "scale": "logit"}
    scenario = one_class(20, 0.7, years=6).changed(
        {**uncertain({"key": SURVIVAL, "se": 0.2}), "environment.variation": [variation]}
    )
    found = wildpop.explain(scenario, replicates=4000, seed=seed)
    mean = stats.norm(math.log(0.7 / 0.3), 0.5).expect(
        lambda x: 1 / (1 + math.exp(-x)), lb=-9, ub=9
    )

    assert found.steps["name"].iloc[-1] == "parameter uncertainty"
    assert found.steps["mean"][0] == pytest.approx(20 * mean**6, rel=1e-6)
    assert found.without["mean"][0] > 1.7 * found.steps["mean"][0]


def shrike(*errors):
    keys = [
        "*.breeding.newborn_survival",
        "*.survival",
        "first-year.breeding.litter",
        "adult.breeding.litter",
    ]
    blocks = [{"key": f"stage.{key}", "se": se} for key, se in zip(keys, errors, strict=False)]
    return wildpop.load_scenario(CASES / "shrike.toml", changes=uncertain(*blocks))


SHRIKE_YEARS = {
    "environment.variation": [
        {"rate": "newborn_survival", "sd": 0.25, "scale": "logit"},
        {"rate": "survival", "sd": 0.07, "scale": "logit"},
        {"rate": "fertility", "sd": 0.3, "stages": ["first-year"]},
        {"rate": "fertility", "sd": 0.3, "stages": ["adult"]},
    ]
}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("errors", "years", "risk"),
    [((), {}, 0.289), ((), SHRIKE_YEARS, 0.347), ((0.005, 0.005, 0.05, 0.03), SHRIKE_YEARS, 0.380)],
)
def test_the_shrikes_risks(errors, years, risk, seed):
    found = wildpop.assess(
        shrike(*errors).changed(years), replicates=30_000, engine="counts", seed=seed
    )
    assert found.options["extinction"][0] == pytest.approx(risk, abs=0.015)


def test_the_shrikes_interval_on_lambda(seed):
    found = wildpop.analyze(shrike(0.03, 0.015, 0.3, 0.1), seed=seed)
    spread = found.lambda_interval

    assert found.growth_rate == pytest.approx(1.020818, abs=1e-6)
    assert (spread.low, spread.high) == pytest.approx((0.910, 1.155), abs=0.01)
    assert (spread.mean, spread.sd) == pytest.approx((1.0223, 0.0627), abs=0.002)


def test_a_file_of_draws_is_kept_in_the_scenario(tmp_path):
    (tmp_path / "draws.csv").write_text("chain;sa;sj\n1;0,5;0,2\n1;0,6;0,4\n")
    block = """
    [[uncertainty]]
    file = "draws.csv"
    key = ["stage.*.breeding.newborn_survival", "stage.*.survival"]
    column = ["sj", "sa"]
    """
    (tmp_path / "s.toml").write_text((CASES / "shrike.toml").read_text() + block)
    scenario = wildpop.load_scenario(tmp_path / "s.toml")
    (tmp_path / "draws.csv").unlink()
    roots = [
        max(np.linalg.eigvals([[1.3 * sj, 1.8 * sj], [sa, sa]]))
        for sj, sa in ((0.2, 0.5), (0.4, 0.6))
    ]
    spread = wildpop.analyze(wildpop.Scenario(**scenario.to_dict())).lambda_interval

    assert [spread.low, spread.high] == pytest.approx(roots)


def test_a_key_goes_by_name_before_position():
    causes = [{"name": name, "annual": 0.1} for name in ("0", "1")]
    changes = {"stage.adult.survival": None, "mortality": {"stages": ["adult"], "cause": causes}}
    keys = ("mortality.cause.0.annual", "mortality.cause.1.annual", "stage.1.survival")
    life = life_cycle(herd().changed(changes | uncertain(*({"key": k, "se": 0.01} for k in keys))))

    assert [each.key for each in life.environment.uncertainty.each] == [
        *keys[:2],
        "stage.young.survival",
    ]


def test_a_table_of_draws_may_name_the_keys_itself():
    table = pd.DataFrame({"draw": [1, 2], "stage.young.survival": [0.6, 0.8]})
    assert herd(uncertainty=[{"file": table}]).uncertainty[0].draws == ((0.6,), (0.8,))


def test_impossible_draws_are_made_again_and_told(seed):
    keys = ("matrix.projection.1.1", "matrix.projection.2.1")
    matrix = {"projection": [[0.4, 0.8], [0.4, 0.7]], "fertility": [[0, 0.8], [0, 0]]}
    scenario = wildpop.Scenario(
        name="M", years=1, matrix=matrix, **uncertain(*({"key": k, "se": 0.07} for k in keys))
    )
    life = life_cycle(scenario)
    draws = life.environment.draw([seed], range(5000), 1).parameters.values(
        life.environment.uncertainty
    )

    assert 0.98 < draws.sum(axis=1).max() <= 1
    assert "drawn again" in life.notices[0]


STATES = [{"name": "a", "probability": 1, "next": {"a": 1}}, {"name": "b", "probability": 0}]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (uncertain({"key": "stage.adult.survivl", "se": 0.1}), "uncertainty.1.key.*did you mean"),
        (uncertain({"key": "harvest.rate", "se": 0.1}), "no vital rate"),
        (uncertain({"key": "stage.young.survival", "se": 0.5}), "below 0.458"),
        (uncertain({"key": "stage.young.survival", "se": 0.1, "low": 0}), "either 'se'"),
        (uncertain({"key": "stage.young.survival", "low": 0.5, "high": 1.1}), "high is 1.1"),
        (uncertain({"key": "stage.young.survival", "draws": [[0.5], [2]]}), "draw 2 is 2"),
        (uncertain(*[{"key": "stage.young.survival", "se": 0.1}] * 2), "already uncertain"),
        (uncertain({"key": "stage.young.survival", "file": "none.csv"}), "none.csv"),
        ({"environment.state": STATES}, "state.b.next: is missing"),
        ({"environment.state": STATES, "environment.state.b.next": {"c": 1}}, "no state 'c'"),
        ({"environment.state": STATES, "environment.state.b.next": {"a": 0.9}}, "sum to 0.9"),
        (
            {"environment.variation": [{"rate": "survival", "sd": 1, "scale": "log"}]},
            "could pass 1",
        ),
        (
            {"environment.variation": [{"rate": "survival", "sd": 0.1, "autocorrelation": 1}]},
            "below 1",
        ),
        ({"stage.adult.breeding.litter": {"mean": 2.5, "sd": 0.3}}, "SD between 0.5 and"),
        ({"total": 9, "structure": "stable", "packs": PACKS}, "packs have no stable structure"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(wildpop.InputError, match=message):
        herd().changed(changes)


def test_chances_that_sum_to_one_within_rounding_are_scaled_and_told():
    life = life_cycle(herd(environment={"state": [{"probability": 0.333}] * 3}))

    assert life.environment.state_chances == pytest.approx([1 / 3] * 3)
    assert "sum to 0.999" in life.notices[0]
    with pytest.raises(wildpop.InputError, match=r"sum to 0\.993"):
        herd(environment={"state": [{"probability": 0.331}] * 3})


def test_a_states_matrix_file_is_put_in_the_scenarios_order(tmp_path):
    Path(tmp_path / "dry.csv").write_text(",old,young\nold,0.7,0.3\nyoung,1.5,0\n")
    matrix = {"projection": [[0, 2], [0.5, 0.8]], "classes": ["young", "old"]}
    states = [{"probability": 0.5}, {"probability": 0.5, "matrix": tmp_path / "dry.csv"}]
    scenario = wildpop.Scenario(name="M", years=1, matrix=matrix, environment={"state": states})

    assert wildpop.analyze(scenario).matrix == pytest.approx(np.array([[0, 1.75], [0.4, 0.75]]))

"""Changes that could go astray in silence, with their right values. Risks are of 10,000 runs."""

import tomllib
import warnings

import pytest
from pytest import approx
from zoo import CASES, one_class

import wildpop
from wildpop import InputError

pytestmark = pytest.mark.filterwarnings("ignore::wildpop.Notice")


def case(name):
    return CASES / "changes" / f"{name}.toml"


def near(risk):
    """Four standard errors of the difference between two studies of 10,000 runs."""
    return approx(risk, abs=4 * (2 * max(risk, 0.001) * (1 - risk) / 10_000) ** 0.5)


def with_option(name, changes):
    return wildpop.load_scenario(case(name), changes={"option": [{"name": "new", "set": changes}]})


def outcomes(scenario, seed):
    return wildpop.assess(scenario, seed=seed).options


@pytest.mark.parametrize(("name", "risk"), [("unquoted_env", 0.341), ("unquoted_key", 0.083)])
def test_an_options_unquoted_key_is_that_one_key(name, risk, seed):
    _, unquoted, quoted = outcomes(case(name), seed)["extinction"]
    assert unquoted == quoted == near(risk)


def test_a_sites_unquoted_key_is_that_one_key(seed):
    sites = wildpop.extinction_risk(case("unquoted_key_site"), seed=seed).sites
    assert sites["extinction"].tolist() == [near(0.079)] * 2


def test_an_option_cannot_take_a_sites_uncertainty_away(cli, seed):
    done = cli("assess", case("site_option_drops_uncertainty"))
    assert done.code == 2 and "uncertainty.1" in done.err
    assert "times" in done.err and "plus" in done.err

    worse = {"site.pond.stage.adult.survival": {"plus": -0.005}}
    base, option = outcomes(with_option("site_option_drops_uncertainty", worse), seed).itertuples()
    assert base.extinction == near(0.1) and option.extinction == approx(0.1, abs=0.025)
    assert option.size_change_high < 0


def test_bounds_that_miss_a_site_say_so(cli):
    warnings.simplefilter("always")
    done = cli("extinction", case("site_own_value_certain"), "--replicates", 100)
    assert "the site 'pond' keeps its own stage.adult.survival" in done.err
    assert "do not reach" in done.err


@pytest.mark.parametrize("value", [0.75, 0.7499])
def test_a_states_value_is_its_own_even_if_it_equals_the_base(value, seed):
    changes = {"environment.state.good.stage.adult.survival": value}
    scenario = wildpop.load_scenario(case("state_equal_value"), changes=changes)
    assert wildpop.extinction_risk(scenario, seed=seed).summary.iloc[0, 0] == near(0.067)


def test_a_refuge_is_not_hunted():
    found = wildpop.harvest(case("refuge_is_hunted"), vary="hunt", replicates=0)
    assert (found.optimum["hunt"], found.optimum["yield"]) == (0.14, approx(12.6545, abs=5e-5))
    assert any("'refuge' keeps its own" in line for line in found.caveats)


def test_removal_reaches_sites_that_have_their_own_value(seed):
    _, nowhere, not_the_pond = outcomes(case("sites_shadow_option"), seed).itertuples()
    assert (nowhere.extinction, nowhere.harvest) == (near(0.0018), 0)
    assert not_the_pond.extinction == near(0.021)


@pytest.mark.parametrize(
    "command",
    [
        "assess",
        "solve --for stage.adult.survival=0.5:0.95",
        "sweep --vary stage.adult.survival=0.5,0.95 --out sweep",
        "project --set stage.adult.survival=0.95",
    ],
)
def test_a_change_that_every_state_overrides_is_refused(cli, command):
    name, *options = command.split()
    done = cli(name, case("states_shadow_option"), *options)
    assert done.code == 2 and '"environment.state.*.stage.adult.survival"' in done.err


def test_the_spelling_that_the_refusal_offers_works(seed):
    scenario = with_option(
        "states_shadow_option", {"environment.state.*.stage.adult.survival": 0.95}
    )
    assert outcomes(scenario, seed)["extinction"][1] == near(0)


def test_an_option_keeps_a_covariates_centre(seed):
    assert outcomes(case("covariate_recentred"), seed)["extinction"][1] == near(0.584)


def test_an_option_keeps_the_strength_behind_an_equilibrium(seed):
    assert outcomes(case("smooth_K_option"), seed)["size"][1] == approx(46.5, abs=0.6)


def test_a_wildcard_reaches_a_site_that_has_no_set(cli):
    done = cli("extinction", case("site_star"), "--set", "site.*.density.K=5", "--json")
    assert [site["site"] for site in done.json["sites"] if site["mean"] <= 5] == ["lake", "pond"]


@pytest.mark.parametrize("order", [1, -1])
def test_the_order_of_a_states_keys_does_not_matter(order):
    keys = tomllib.loads(case("state_key_order").read_text())
    dry = keys["environment"]["state"][1]
    dry["set"] = dict(list(dry["set"].items())[::order])
    found = wildpop.analyze(wildpop.Scenario(**keys))
    assert found.sites["lambda_alone"][1] == approx(0.8088, abs=5e-5)


def test_explain_follows_a_markov_chain(seed):
    steps = wildpop.explain(case("markov_absorbing"), seed=seed).steps.set_index("name")
    projected = wildpop.project(case("markov_absorbing"))["total"].iloc[-1]
    assert steps["mean"]["deterministic matrix"] == approx(projected) == approx(32.1, abs=0.05)
    changes = steps["extinction_change"]
    assert changes["demographic chance"] < changes["environment"]


def test_the_average_years_of_a_chain_give_its_mean_growth_in_each_year(seed):
    # The first year is good and the rest are bad, so nothing is left to the environment's chance.
    states = [
        {"name": "good", "probability": 1, "next": {"bad": 1}},
        {"name": "bad", "probability": 0, "next": {"bad": 1}, "set": {"stage.1.survival": 0.5}},
    ]
    stage = [{"name": "all", "count": 1000, "survival": 0.9, "stays": True}]
    scenario = wildpop.Scenario(
        name="Turn", census="pre-breeding", years=3, stage=stage, environment={"state": states}
    )
    means = wildpop.explain(scenario, replicates=400, seed=seed).steps["mean"]
    assert means.tolist() == approx([1000 * 0.9 * 0.5**2] * 3, abs=3)


def test_explain_says_what_part_of_a_change_in_the_mean_is_the_chains():
    # All years are good or all are bad: the mean is 1000 (0.9^3 + 0.5^3) / 2, not 1000 x 0.7^3.
    states = [
        {"name": name, "probability": 0.5, "next": {name: 1}, "set": {"stage.1.survival": survival}}
        for name, survival in (("good", 0.9), ("bad", 0.5))
    ]
    scenario = one_class(1000, 0.7, years=3).changed({"environment.state": states})
    said = " ".join(wildpop.explain(scenario, replicates=20).caveats)
    assert "would end at 343.0." in said and "the gap of -84.0" in said


@pytest.mark.parametrize(
    "analysis", [wildpop.analyze, wildpop.sensitivity, lambda s: wildpop.harvest(s, replicates=0)]
)
def test_analyses_of_a_markov_chain_say_that_they_use_the_long_run(analysis):
    assert any("long run" in line for line in analysis(case("markov_absorbing")).caveats)


@pytest.mark.slow
def test_solve_says_that_its_answer_holds_at_each_site(cli):
    done = cli("solve", case("solve_total_per_site"), "--for", "total=3:12", "--replicates", 20_000)
    assert "is 6 at each of 3 sites, 18 in all" in done.out


@pytest.mark.usefixtures("undrawn")
def test_assess_says_which_numbers_hold_at_each_site(cli, tmp_path):
    done = cli("assess", case("each_site"), "--replicates", 200, "--out", "report")
    for text in (done.out, (tmp_path / "report/report.html").read_text()):
        assert "quota is 1 at each of 3 sites, 3 in all" in text
        assert "is 10 at each of 3 sites, 30 in all" in text


def test_bounds_that_reach_nothing_are_refused():
    with pytest.raises(InputError, match="every state or site sets its own"):
        wildpop.load_scenario(
            case("site_own_value_certain"), changes={"site.lake.stage.adult.survival": 0.7}
        )

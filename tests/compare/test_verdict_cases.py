"""Ordinary studies on which the verdict must be right, and what it tells their reader."""

import re

import pandas as pd
import pytest
from zoo import CASES, herd, one_class

import wildpop

pytestmark = pytest.mark.filterwarnings("ignore::wildpop.Notice")
SHRIKE, RICKER, ISLET, KIN = (
    CASES / "verdicts" / f"{name}.toml" for name in ("shrike", "ricker", "islet", "kin_avoidance")
)
LOG = "variance of log(total + 1)"
FEW = one_class(12, 0.9, years=2, fertility=0.1)


def kinds(checks, engine):
    return {check.kind for check in checks if check.engine == engine}


def finding(result, name):
    return next((each for each in result.findings if each.name == name), None)


@pytest.fixture(scope="module")
def shrike(seed):
    return wildpop.compare(SHRIKE, engine="compiled", seed=seed)


def test_the_shrike_is_equivalent_within_sixty_thousand_runs(shrike):
    assert shrike.verdict == "equivalent"
    assert shrike.provenance["replicates"]["compiled"] <= 60_000


def test_a_long_tail_is_judged_on_the_log_scale_with_the_raw_variance_as_an_alarm(shrike):
    judged = {
        check.year: check.kind for check in shrike.checks if "variance of " in check.kind[:12]
    }
    alarms = {check.year for check in shrike.alarms if check.kind == "variance of the total"}

    assert (judged[1], judged[15]) == ("variance of the total", LOG)
    assert alarms == {year for year, kind in judged.items() if kind == LOG}


def test_shared_weather_narrows_the_interval_as_a_prototype_found(seed):
    """With 20,000 runs a side, its standard errors were 0.012 apart and 0.008 in pairs."""
    result = wildpop.compare(SHRIKE, engine="compiled", replicates=20_000, seed=seed)
    check = next(check for check in result.checks if check.name == f"{LOG}, 15")
    assert (check.high - check.low) / (2 * 1.645) == pytest.approx(0.008, abs=0.0015)


def test_a_correct_ricker_model_follows_the_scenario_but_not_the_projection(seed):
    result = wildpop.compare(RICKER, engine="compiled", seed=seed)

    assert (result.verdict, result.forecast.verdict) == ("equivalent", "different")
    assert not finding(result, "why they differ")


def test_correct_animals_are_not_blamed_for_jensens_projection(seed):
    deer = wildpop.load_scenario("george-reserve-deer", changes={"harvest.rate": 0.37})
    result = wildpop.compare(deer, engine="compiled", replicates=2000, seed=seed)

    assert result.verdict == "different" and finding(result, "why they differ")
    assert result.summary.startswith("The animals depart from the Jensen projection")
    assert "follow the scenario?" not in result._repr_html_()


def flooded(chance):
    return wildpop.load_scenario(
        ISLET, changes={"environment.catastrophe.flood.probability": chance}
    )


def test_a_risk_at_one_site_is_checked(seed):
    result = wildpop.compare(
        flooded(0.008), against=ISLET, engine="compiled", replicates=4000, seed=seed
    )
    (check,) = (check for check in result.checks if check.verdict == "different")

    assert check.kind == "extinction at islet"
    assert (check.observed, check.expected) == pytest.approx((0.089, 0.012), rel=0.2, abs=0.007)


@pytest.mark.parametrize(("survival", "told"), [(0.988, True), (0.994, False), (0.996, False)])
def test_small_risks_that_differ_twofold_are_pointed_out_inside_the_margin(survival, told, seed):
    lone = one_class(1, survival)  # its risk is 1.2%, 0.6% or 0.4%, against 0.4%
    result = wildpop.compare(
        lone, against=one_class(1, 0.996), engine="compiled", replicates=40_000, seed=seed
    )
    assert next(c.verdict for c in result.checks if c.kind == "extinction") == "equivalent"
    assert bool(finding(result, "risks differ twofold")) == told


class TakesAnyMate(wildpop.Animal):
    def accepts(self, male):
        return True


@pytest.mark.slow
def test_animals_that_do_not_avoid_their_kin_are_different(seed):
    result = wildpop.compare(KIN, agent=TakesAnyMate, seed=seed)
    check = next(check for check in result.checks if check.kind == "inbreeding")

    assert (result.verdict, check.verdict, check.scale) == ("different", "different", "ratio")
    assert result.trajectory["inbreeding"].iloc[-1] == pytest.approx(0.057, abs=0.008)


class Own(wildpop.Animal):
    pass


@pytest.mark.slow
def test_the_advice_is_within_a_factor_of_two_of_what_the_default_takes(seed):
    four = herd().changed({"stage.young.count": 0, "stage.adult.count": {"female": 2, "male": 2}})
    short, settled = (
        wildpop.compare(four, agent=Own, replicates=runs, seed=seed) for runs in (500, None)
    )

    assert (short.verdict, settled.verdict) == ("inconclusive", "equivalent")
    assert 0.5 < short.advice[0]["replicates"] / settled.provenance["replicates"]["mesa"] < 2


def test_by_default_mesa_takes_the_whole_run_of_a_small_population(seed):
    result = wildpop.compare(FEW, seed=seed, workers=1)

    assert result.verdict == "equivalent" and "not checked" not in result.summary
    assert kinds(result.checks, "mesa") == kinds(result.checks, "compiled")
    assert {"mean total", "variance of the total", "extinction"} <= kinds(result.checks, "mesa")


def test_a_slow_fault_in_the_stock_agents_is_caught_by_default(seed, monkeypatch):
    """0.9% a year is inside the one-step margin, and comes to 14% in sixteen years."""
    usual = wildpop.Animal.survival_chance
    monkeypatch.setattr(wildpop.Animal, "survival_chance", lambda self: 0.991 * usual(self))
    result = wildpop.compare(one_class(40, 0.99, years=16), replicates=150, seed=seed)
    wrong = {(check.engine, check.kind) for check in result.checks if check.verdict == "different"}

    assert ("mesa", "mean total") in wrong and {engine for engine, _ in wrong} == {"mesa"}


@pytest.mark.parametrize(
    ("budget", "takes", "says"),
    [
        (3e5, {"mean total", "extinction"}, r"variances were only alarms.* about [\d,]+ Mesa runs"),
        (3e4, set(), r"only the one-step checks\. The whole run needs about [\d,]+ of their runs"),
    ],
)
def test_mesa_takes_what_fits_its_budget_and_says_so(budget, takes, says, seed, monkeypatch):
    monkeypatch.setattr("compare.verdicts.sizing.MOST_WORK", {"compiled": 4e9, "mesa": budget})
    result = wildpop.compare(FEW, seed=seed, workers=1)
    whole_run = {"mean total", "variance of the total", "extinction"}

    assert kinds(result.checks, "mesa") & whole_run == takes
    assert re.search(says, result.summary)


@pytest.mark.slow
def test_the_report_names_the_agent_lists_every_variance_and_saves_its_figures(seed, tmp_path):
    result = wildpop.compare(FEW, agent=Own, replicates=100, seed=seed)
    page = result.save(tmp_path).read_text()
    listed = page[page.index("All 3 yearly variances") :]

    assert "with the agent Own" in re.search("<h1>(.*)</h1>", page)[1]
    assert {"fan.png", "ratios.png", "variances.png"} <= {path.name for path in tmp_path.iterdir()}
    assert f"{result.trajectory['variance'][2]:,.5g}" in listed and "alarm only" in listed


def test_a_bar_outside_the_margin_that_is_inconclusive_is_explained():
    """Of 1,000 runs of one animal, 450 die. That is 3.2 standard errors from the 400 expected."""
    rows = [(run, year, int(not year or run >= 450)) for run in range(1000) for year in (0, 1)]
    runs = pd.DataFrame(rows, columns=["replicate", "year", "total"])
    result = wildpop.compare(one_class(1, 0.6), runs=runs)

    assert result.verdict == "inconclusive"
    assert "'extinction'" in finding(result, "outside the margin, but inconclusive").message


FIRE = {"name": "fire", "probability": 0.2, "survival": 0.3}
FLOOD = {"probability": 0.3, "breeding": 0.5}
BLOCKS = {
    "environment.state": [
        {"probability": 0.7, "name": "wet", "next": {"wet": 0.8, "dry": 0.2}},
        {
            "probability": 0.3,
            "name": "dry",
            "next": {"wet": 0.5, "dry": 0.5},
            "set": {"stage.all.fertility": 0.1},
        },
    ],
    "environment.variation": [{"rate": "survival", "sd": 0.1}, {"rate": "fertility", "sd": 0.2}],
    "environment.catastrophe": [FLOOD, FIRE],
    "uncertainty": [
        {"key": "stage.all.survival", "se": 0.05},
        {"key": "stage.all.fertility", "se": 0.1},
    ],
}
STEADY = one_class(20, 0.7, years=4, fertility=0.3)


@pytest.mark.parametrize("key", BLOCKS)
def test_the_same_blocks_in_another_order_are_not_different(key, seed):
    mine, theirs = (STEADY.changed({key: BLOCKS[key][::order]}) for order in (1, -1))
    result = wildpop.compare(mine, against=theirs, engine="compiled", replicates=2000, seed=seed)
    assert result.verdict != "different" and "in different orders" in result.summary


@pytest.mark.parametrize("key", BLOCKS)
def test_an_option_that_only_reorders_blocks_differs_by_exactly_zero(key, seed):
    option = {"name": "Reordered", "set": {key: BLOCKS[key][::-1]}}
    both = STEADY.changed({key: BLOCKS[key], "option": [option]})
    changes = wildpop.assess(both, replicates=200, seed=seed).options.filter(like="size_change")
    assert (changes.iloc[1] == 0).all()


@pytest.mark.parametrize("sites", [[], [{"name": "a"}, {"name": "b"}]])
def test_removing_a_catastrophe_leaves_the_other_in_its_years(sites, seed):
    options = [
        {"name": "Removed", "set": {"environment.catastrophe.1": "none"}},
        {"name": "Never strikes", "set": {"environment.catastrophe.1.probability": 0}},
    ]
    years = {"catastrophe": [FLOOD, FIRE]} | ({"site_correlation": 0.5} if sites else {})
    both = STEADY.changed({"environment": years, "site": sites, "option": options})
    removed, never = wildpop.assess(both, replicates=200, seed=seed).options.iloc[1:].itertuples()
    assert (removed.size, removed.above_base) == (never.size, never.above_base)


def test_a_fault_under_smooth_density_is_not_put_down_to_the_density(seed):
    ricker = {"model": "ricker", "strength": 0.005, "acts_on": "recruitment"}
    sound = STEADY.changed({"density": ricker})
    faulty = sound.changed({"stage.all.survival": 0.6})
    result = wildpop.compare(faulty, against=sound, engine="compiled", replicates=2000, seed=seed)
    said = finding(result, "distance from the projection").message
    own = float(re.search(r"which gives ([\d.]+) there", said)[1])
    assert own == pytest.approx(wildpop.project(sound)["total"].iloc[-1], abs=0.6)


def test_a_file_that_lacks_one_sites_column_is_told_which(seed):
    two = STEADY.changed({"site": [{"name": "pond"}, {"name": "lake"}]})
    runs = wildpop.simulate(two, replicates=50, seed=seed)
    result = wildpop.compare(two, runs=runs[["replicate", "year", "total", "total_pond"]])
    assert any("has no total_lake" in text for text in result.caveats)
    assert "statuses" not in result.summary and "sites occupied" in result.summary

"""Scenarios on which a plausible shortcut gives a wrong number."""

import shutil

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from zoo import CASES, herd, one_class

import wildpop
from abm.compiled.engine import CompiledEngine
from compare.risk.viability import Loss, losses_of, summary_of
from scenario.resolve.environment.beta import TABLE_ERROR, Beta
from scenario.resolve.life_cycle import life_cycle
from wildpop import InputError

pytestmark = pytest.mark.filterwarnings("always::wildpop.Notice")
VALLEY, WINTER, DOES = (CASES / f"{n}.toml" for n in ("reintroduction", "hard_winter", "doe_hunt"))


def test_an_empty_valley_is_not_extinct_before_its_founding(cli):
    found = cli("extinction", VALLEY, "--threshold", 3, "--json").json

    assert found["summary"]["extinction"]["estimate"] == 0
    assert found["summary"]["quasi_extinction"]["estimate"] < 0.01
    assert 25 < found["summary"]["expected_minimum_abundance"]["estimate"] <= 30
    assert found["curve"]["exact"][-1] == pytest.approx(5.4e-13, rel=0.01, abs=0)
    assert cli("project", VALLEY, "--json").json["extinction"][0] == 0
    assert cli("simulate", VALLEY, "--json").json["extinct"][0] == 0


def test_times_to_extinction_count_from_the_founding(seed):
    late = one_class(0, 0.5, years=40).changed({"release": [{"year": 6, "count": 1, "age": 1}]})
    summary = wildpop.extinction_risk(late, seed=seed).summary
    assert summary.loc["mean_time_if_extinct", "estimate"] == pytest.approx(2, abs=0.07)


def test_one_sex_is_no_loss_until_the_other_has_come(seed):
    release = [{"year": 3, "count": 2, "age": 1, "sex": "male"}]
    late = one_class({"female": 2, "male": 0}, 0.8, years=4, sexes=2).changed({"release": release})
    curve = wildpop.extinction_risk(late, extinct="one-sex", replicates=50_000, seed=seed).curve
    females, males = (1 - (1 - 0.8 ** np.array(years)) ** 2 for years in ([3, 4], [0, 1]))

    assert curve["extinct"].tolist() == pytest.approx([0, 0, 0, *(1 - females * males)], abs=0.01)


@pytest.mark.parametrize(("threshold", "risk"), [(12, [0] * 5), (15, [0, 0, 0, 1, 1])])
def test_a_threshold_counts_once_it_is_passed_or_the_releases_end(threshold, risk):
    release = [{"year": 1, "last_year": 3, "count": 5, "age": 1}]
    built_up = one_class(0, 1, years=4).changed({"release": release})
    curve = wildpop.extinction_risk(built_up, threshold=threshold, replicates=5).curve
    assert curve["quasi_extinct"].tolist() == risk


def test_a_covariate_file_keeps_its_calendar_years(cli, tmp_path):
    shutil.copy(CASES / "snow.csv", tmp_path)
    text = WINTER.read_text().replace("centre=0", "")  # the default centre must follow too
    (tmp_path / "a.toml").write_text(text)
    (tmp_path / "b.toml").write_text(text.replace("2000", "1998"))
    moved = cli("project", WINTER, "--set", "start_year=2002", "--json").json
    saved = wildpop.Scenario(**wildpop.load_scenario("a.toml").to_dict())

    assert moved["total"][:3] == pytest.approx([100, 100, 68.2], abs=0.05)
    assert moved["year"][2] == 2004
    assert wildpop.project(saved.changed({"start_year": 1998})).equals(wildpop.project("b.toml"))
    with pytest.raises(InputError, match="no value for 2008"):
        saved.changed({"start_year": 2004})


@pytest.mark.parametrize("change", [{"values": [5, 0, 0, 0, 0]}, {"values.1": 5}])
def test_values_set_over_a_files_run_from_the_start(change):
    changes = {f"environment.covariate.1.{key}": value for key, value in change.items()}
    totals = wildpop.project(wildpop.load_scenario(WINTER, changes=changes))["total"]
    assert totals[1] == pytest.approx(68.2, abs=0.05)


def test_lambda_is_the_females_in_every_command(cli):
    hunted = 1.10369 * 0.6
    moved = cli("sensitivity", DOES, "--json").json
    surface = wildpop.harvest(DOES, vary="does", rates=[0, 0.4, 0.9], replicates=0).surface

    assert cli("analyze", DOES, "--json").json["harvested_lambda"] == pytest.approx(hunted, 1e-5)
    assert moved["lambda"] == pytest.approx(hunted, 1e-5)
    assert moved["rates"]["harvest.rule.does.rate"]["sensitivity"] == pytest.approx(-1.10369, 1e-5)
    assert surface["lambda"].tolist() == pytest.approx(1.10369 * np.array([1, 0.6, 0.1]), 1e-5)


def test_males_that_outlive_the_females_do_not_set_the_long_run(seed):
    years = [{"probability": 0.5}, {"probability": 0.5, "set": {"stage.all.fertility": 0.2}}]
    frail = one_class(9, {"female": 0.4, "male": 0.95}, sexes=2, fertility=0.6)
    found = wildpop.analyze(frail.changed({"environment.state": years}), seed=seed)

    assert (found.growth_rate, found.R0) == pytest.approx((0.6, 0.2 / 0.6))
    assert found.stochastic_growth.simulated == pytest.approx(np.log(0.7 * 0.5) / 2, abs=0.002)
    assert found.sensitivity[0, 0] == pytest.approx(1)
    assert found.matrix[1, 1] == 0.95
    assert "Males outlast the females" in found.warnings[0]


@pytest.mark.slow
def test_shares_of_variance_are_taken_before_the_ceiling(seed):
    full = wildpop.load_scenario(CASES / "at_ceiling.toml")
    parts = wildpop.decompose(full, years=5, seed=seed)
    free = wildpop.decompose(full.changed({"density": None}), years=1, seed=seed).start

    for table in (parts.start, parts.ensemble):
        shares = table["share"]
        assert shares[["survival", "reproduction", "environment"]].between(0, 1).all()
        assert shares["remainder"] > -0.02
        assert 0.5 < shares["removed_by_ceiling"] < 1
        assert shares["removed_by_ceiling"] + shares["total_after_ceiling"] == pytest.approx(1)
    assert parts.start.loc["total", "simulated"] == pytest.approx(
        free.loc["total", "simulated"], rel=0.02
    )


@pytest.mark.parametrize(("replicates", "given"), [(6, 0), (90, 300)])
def test_a_mean_time_has_an_interval_that_covers_or_none(replicates, given, seed):
    lone = life_cycle(one_class(1, 0.7, years=45))  # geometric: skewed, with mean 1 / 0.3
    engine = CompiledEngine(lone, seed, 10)
    studies = (range(n * replicates, (n + 1) * replicates) for n in range(300 if given else 10))
    rows = pd.DataFrame(
        summary_of(losses_of(lone, Loss(), engine.run(study)), False).loc["mean_time_if_extinct"]
        for study in studies
    ).dropna()
    covered = ((rows["low"] < 1 / 0.3) & (rows["high"] > 1 / 0.3)).sum()

    assert 0.9 * given <= len(rows) <= given
    assert covered >= stats.binom.ppf(0.001, len(rows), 0.95)


@pytest.mark.parametrize(("census", "age", "years"), [("before", 1, 5), ("after", 0, 2.5)])
def test_life_expectancy_says_from_which_age(cli, census, age, years):
    file = CASES / f"counted_{census}.toml"
    found = cli("analyze", file, "--json").json

    assert (found["life_expectancy_from_age"], found["life_expectancy"]) == pytest.approx(
        (age, years)
    )
    assert f"Life expectancy from age {age}" in cli("analyze", file).out


def test_the_summary_gives_the_thresholds_risk(cli, seed):
    risk = wildpop.extinction_risk(one_class(4, 0.5), threshold=2, seed=seed)
    estimate, low, high = risk.summary.loc["quasi_extinction"]

    assert estimate == pytest.approx(11 / 16, abs=0.02)
    assert high - low == pytest.approx(2 * 1.96 * np.sqrt(11 * 5 / 256 / 10_000), rel=0.05)
    assert "quasi_extinction (3 or fewer)" in cli("extinction", VALLEY, "--threshold", 3).out


@pytest.mark.usefixtures("undrawn")
def test_extinction_saves_to_a_folder_or_a_file(cli):
    assert [cli("extinction", VALLEY, "--out", out).code for out in ("risk", "r.csv")] == [0, 0]
    assert pd.read_csv("risk/curve.csv").equals(pd.read_csv("r.csv"))
    assert pd.read_csv("risk/summary.csv")["measure"][0] == "extinction"


def test_under_a_ceiling_the_plain_projection_stands_beside_the_average():
    years = [{"probability": 0.5}, {"probability": 0.5, "set": {"stage.all.fertility": 0.1}}]
    ceiling = {"model": "ceiling", "K": 100, "acts_on": "survival"}
    swinging = one_class(100, 0.7, fertility=0.7).changed(
        {"environment.state": years, "density": ceiling}
    )
    last = wildpop.project(swinging).iloc[-1]

    assert (last["total"], last["total_at_mean_rates"]) == pytest.approx(((100 + 80) / 2, 100))
    assert "total_at_mean_rates" not in wildpop.project(herd(density=ceiling))


@pytest.mark.parametrize(
    ("mean", "sd", "top"),
    [(0.8, 0.06, 1), (0.98, 0.1, 1), (0.5, 0.49, 1), (3, 1, 8), (0.01, 0.02, 1)],
)
def test_a_tabulated_rate_is_within_its_stated_error(mean, sd, top, seed):
    size = mean * (top - mean) / sd**2 - 1
    law = stats.beta(size * mean / top, size * (1 - mean / top), scale=top)
    scores = np.random.default_rng(seed).uniform(-5.5, 5.5, 20_000)

    error = Beta(mean, sd, top).at(scores) - law.ppf(stats.norm.cdf(scores))
    assert np.abs(error).max() < TABLE_ERROR * top

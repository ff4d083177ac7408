"""Each command honours formulas, or says what it leaves out."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats
from zoo import effects, lifelong, measures, one_class, sites, uncertain

import wildpop
from wildpop import InputError
from wildpop.explorer.knobs import knobs_of, turned
from wildpop.sweeps.notation import parse_axes

pytestmark = pytest.mark.filterwarnings("ignore::wildpop.Notice")
# Growth is 0.6 + 0.8 N / (N + 10) (1 - N / 200), which is 1 at the roots of N^2 - 100 N + 1000.
ALLEE = one_class(20, 0.6, years=10, fertility=0.8).changed(
    {"parameters": {"allee": 10}, **effects(fertility="base * N / (N + allee) * (1 - N / 200)")}
)
ROOTS = sorted(np.roots([1, -100, 1000]))


def growth(total, allee=10):
    return 0.6 + 0.8 * total / (total + allee) * (1 - total / 200)


def test_analyze_finds_the_threshold_and_the_upper_equilibrium(cli, tmp_path):
    found = wildpop.analyze(ALLEE)
    assert found.growth_rate == approx(growth(20)) and "starting census" in found.warnings[-1]
    assert found.equilibria["total"].tolist() == approx(ROOTS)
    assert found.equilibria["kind"].tolist() == ["threshold", "stable"]
    assert found.growth_curve["growth"].tolist() == approx(
        growth(found.growth_curve["total"]).tolist()
    )
    found.save(tmp_path)
    assert (tmp_path / "growth_curve.png").exists()
    assert pd.read_csv(tmp_path / "equilibria.csv")["stable"].tolist() == [False, True]


@pytest.mark.parametrize(
    ("lag", "r", "kind"),
    [(0, 1.9, "stable"), (0, 2.1, "cycles"), (1, 0.9, "stable"), (1, 1.1, "cycles")],
)
def test_rickers_equilibrium_is_stable_below_an_r_of_two_or_with_a_lag_of_one(lag, r, kind):
    keys = {**measures(n={"lag": lag}), **effects(fertility=f"base * exp({r} * (1 - n / 100))")}
    (row,) = wildpop.analyze(one_class(50, 0, fertility=1).changed(keys)).equilibria.itertuples()
    assert (row.total, row.kind) == (approx(100), kind)


def test_a_harvest_rule_has_equilibria_of_its_own():
    switched = ALLEE.changed({"harvest.rate": "ifelse(N > 50, 0.3, 0)"})
    hunted = wildpop.analyze(switched).equilibria.query("harvested")
    assert hunted["total"].tolist() == approx([ROOTS[0], 50])
    assert hunted["kind"].tolist() == ["threshold", "switch"]


def test_the_older_forms_have_a_curve_and_match_their_formulas():
    ricker = {"model": "ricker", "strength": 0.01, "acts_on": "recruitment"}
    plain = one_class(20, 0.6, years=30, fertility=0.8)
    old, new = (
        plain.changed(k) for k in ({"density": ricker}, effects(fertility="base * exp(-N / 100)"))
    )
    assert wildpop.project(old)["total"].tolist() == approx(wildpop.project(new)["total"].tolist())
    assert wildpop.analyze(old).equilibria["total"].tolist() == approx([100 * np.log(2)])
    assert wildpop.analyze(plain).growth_curve is None


def test_a_projection_reads_a_measure_at_its_mean_and_its_lag():
    keys = {**measures(seen={"detection": 0.5, "lag": 2}), "harvest.quota": "seen / 2"}
    path = wildpop.project(one_class(64, 1, years=5).changed(keys))
    assert path["total"].tolist() == approx([64, 48, 32, 16, 4, 0])
    assert any("at its mean" in text for text in path.attrs["caveats"])


def test_harvest_starts_from_the_upper_equilibrium_however_few_the_founders():
    found = wildpop.harvest(ALLEE.changed({"stage.all.count": 3}), rates=[0.05], replicates=0)
    total = found.optimum["total"]
    assert total > 40 and 0.95 * growth(total) == approx(1)


def test_sensitivity_has_a_row_for_each_parameter():
    row = wildpop.sensitivity(ALLEE, years=1).rates.loc["parameters.allee"]
    assert row["sensitivity"] == approx(-0.8 * 20 / 30**2 * 0.9, rel=1e-5)
    assert growth(20, row["break_even"]) == approx(1)
    assert row["size_10"] == approx((growth(20, 11) - growth(20, 9)) / 0.2 / growth(20))


def test_decompose_has_the_rates_of_the_census(seed):
    start = wildpop.decompose(ALLEE, replicates=4000, seed=seed).start
    assert start.loc["reproduction", "theory"] == approx((growth(20) - 0.6) / 20)
    assert start.loc["reproduction", "simulated"] == approx((growth(20) - 0.6) / 20, rel=0.12)


def test_explain_sets_the_counting_error_apart(seed):
    keys = {**measures(seen={"detection": 0.5}), "harvest.quota": "seen"}
    steps = wildpop.explain(one_class(16, 1).changed(keys), replicates=2000, seed=seed).steps
    assert steps["name"].tolist()[1:] == ["demographic chance", "counting error"]
    assert steps["sd"].tolist() == approx([0, 0, 2], rel=0.08)


def test_assess_gives_the_yields_variation_and_the_closed_seasons(tmp_path):
    options = [
        {"name": "Every other year", "set": {"harvest.quota": "6 * (year == 0 or year == 2)"}},
        {"name": "Until none is left", "set": {"harvest.quota": 10}},
        {"name": "Above a threshold", "set": {"harvest": {"quota": 4, "threshold": 10}}},
    ]
    found = wildpop.assess(one_class(20, 1, years=4).changed({"option": options}), replicates=5)
    table = found.options
    assert table["closed_seasons"].tolist() == [1, 0.5, 0.5, 0.25]
    assert table["harvest_sd"].tolist() == approx([0, 3, 5, 3**0.5])
    found.save(tmp_path)
    report = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "change +5.0 points" not in report and "change -75.0 points" in report


def test_solve_finds_a_rules_parameter(seed):
    rule = {"parameters": {"share": 0.1}, "harvest.rate": "share * N / 3"}
    found = wildpop.solve(
        one_class(3, 1).changed(rule), "parameters.share", 0.1, 0.9, risk=0.125, seed=seed
    )
    assert found.value == approx(0.5, abs=0.03)  # all three are taken with chance share^3


def test_a_parameter_follows_relative_changes_at_every_site_and_in_every_draw(seed):
    keys = {"parameters": {"q": 4}, "harvest.quota": "q", **sites(a={}, b={"parameters.q": 6})}
    base = one_class(30, 1).changed(
        {**keys, **uncertain({"key": "site.a.parameters.q", "draws": [[2], [5]]})}
    )
    doubled = wildpop.simulate(base.changed({"parameters.q": {"times": 2}}), seed=seed).query(
        "year == 1"
    )
    assert (set(doubled["total_a"]), set(doubled["total_b"])) == ({26, 20}, {18})
    rows = wildpop.show(base).to_dict()
    assert "parameters.q" in str(rows) and "uncertainty.1" in str(rows)


def test_what_no_formula_uses_or_a_formula_overrides_is_told():
    told = wildpop.project(ALLEE.changed({"parameters.alee": 3})).attrs["caveats"]
    assert any("parameters.alee is changed" in text and "'allee'" in text for text in told)
    with pytest.raises(InputError, match=r"option.Typo.set: parameters.alee is changed"):
        wildpop.assess(ALLEE.changed({"option": [{"name": "Typo", "set": {"parameters.alee": 3}}]}))
    told = wildpop.project(ALLEE.changed({"effect.1.formula": "allee / 20"})).attrs["caveats"]
    assert any("does not use base" in text for text in told)
    with pytest.raises(InputError, match=r"put one of \[parameters\] in it"):
        ALLEE.changed({"harvest.rate": "N / 900"}).changed({"harvest.rate": {"times": 2}})


@pytest.mark.usefixtures("undrawn")
def test_a_sweep_varies_a_parameter_and_says_where_it_was_held(tmp_path, seed):
    scenario = one_class(10, 0.5).changed({"parameters": {"x": 0}, **effects(survival="base + x")})
    table = wildpop.sweep(
        scenario, {"parameters.x": [0.25, 0.75]}, replicates=400, seed=seed, out=tmp_path
    )
    ends = table.query("year == 1")
    assert ends["held"].tolist() == [0, 1] and ends["projection"].tolist() == [7.5, 10]
    assert stats.binomtest(round(ends["mean"].iloc[0] * 400), 4000, 0.75).pvalue > 1e-4


def test_the_explorers_sliders_turn_parameters_and_formulas():
    scenario = ALLEE.changed({"harvest.quota": "N / 10"})
    knobs = knobs_of(scenario)
    values = [
        {"allee": 20, "Harvest, times the scenario's": 2}.get(k.label, k.start) for k in knobs
    ]
    path = wildpop.project(turned(scenario, knobs, values))
    assert path["total"][1] == approx(16 * growth(20, 20))


def test_a_formula_with_no_value_for_a_fraction_of_an_animal_still_runs(seed):
    fading = one_class(4, 0.5, years=6).changed(effects(survival="base + 0 * sqrt(N - 1)"))
    lost = wildpop.summarize_runs(fading, replicates=2000, seed=seed)["extinct"].iloc[-1]
    assert lost == approx((1 - 0.5**6) ** 4, abs=0.03)
    assert (
        wildpop.compare(fading, engine="compiled", replicates=500, seed=seed).verdict != "different"
    )
    with pytest.raises(
        InputError, match=r"in year 3 of the matrix model, where base = 0.5, N = 0.5"
    ):
        wildpop.project(fading)


def test_a_file_of_runs_records_that_a_formula_was_held(tmp_path):
    wildpop.summarize_runs(ALLEE.changed({"harvest.quota": "-1"}), out=tmp_path / "runs.csv")
    assert "left its range in" in (tmp_path / "runs.csv.json").read_text()


def test_lambdas_interval_has_an_uncertain_chance_of_catastrophe():
    blow = {"environment.catastrophe": [{"probability": 0.3, "survival": 0.5}]}
    drawn = uncertain({"key": "environment.catastrophe.1.probability", "draws": [[0], [0.6]]})
    spread = wildpop.analyze(one_class(9, 0.8, fertility=0.3).changed(blow | drawn)).lambda_interval
    assert (spread.low, spread.high) == approx((1.1 - 0.6 * 0.4, 1.1))


@pytest.mark.parametrize(("key", "value"), [("total", 15), ("dispersal.1.rate", 0.3)])
def test_an_option_cannot_state_what_every_run_draws_but_can_move_it(key, value, seed):
    two = {"total": 20, **sites(("a", "b", 0.5), a={}, b={})}
    draws = {"total": [[10], [30]], "dispersal.1.rate": [[0], [1]]}[key]
    base = one_class(1, 1).changed({**two, **uncertain({"key": key, "draws": draws})})
    with pytest.raises(InputError, match=f"each run draws {key}"):
        wildpop.assess(base.changed({"option": [{"name": "Plain", "set": {key: value}}]}))
    table = wildpop.simulate(base.changed({key: {"times": 0.5}}), replicates=400, seed=seed)
    if key == "total":
        assert set(table.query("year == 0")["total_a"]) == {5, 15}
    else:
        assert table.query("year == 1")["total_a"].mean() == approx(15, abs=1.2)


@pytest.mark.parametrize("sd", [0.1, 0.15])
def test_very_long_lived_animals_still_have_their_stable_equilibrium(sd):
    unlike = one_class(40, 0.8, fertility=0.4).changed(
        {**lifelong(survival=sd), **effects(fertility="base * exp(-N / 100)")}
    )
    size = 0.8 * 0.2 / sd**2 - 1  # of the beta, whose mean of 1 / (1 - s) is the years lived
    years = (size - 1) / (0.2 * size - 1)
    (row,) = wildpop.analyze(unlike).equilibria.itertuples()
    assert row.kind == "stable" and row.total > 100 * np.log(0.4 * 5)
    if sd == 0.1:
        assert row.total == approx(100 * np.log(0.4 * years), rel=0.01)


@pytest.mark.slow
def test_harvest_finds_the_equilibria_of_crowded_dispersal_and_those_that_need_a_hunt():
    sink = sites(("a", "b", "0.002 * N"), a={}, b={"stage.all.fertility": 0.1})
    plain = one_class(40, 0.7, fertility=0.4)
    source = (1 - 1 / (1.1 * 0.95)) / 0.002
    right = source + 0.045 * source / (1 - 0.95 * 0.8)
    found = wildpop.harvest(plain.changed(sink), rates=[0.05], replicates=0)
    assert found.optimum["total"] == approx(right, rel=1e-5)
    slowed = plain.changed(effects(fertility="0.48 + 0.8 * base * exp(-N / 200)"))
    found = wildpop.harvest(slowed, rates=[0.25], replicates=0)
    assert found.optimum["total"] == approx(-200 * np.log((1 / 0.75 - 1.18) / 0.32), rel=1e-5)


@pytest.mark.quick(2)
@pytest.mark.parametrize(
    "command",
    ["analyze", "harvest --rates=0,0.05 --replicates=9", "sensitivity", "project", "show"],
)
def test_the_commands_print_a_scenario_with_formulas(cli, command):
    name, *options = command.split()
    done = cli(name, Path(__file__).parents[2] / "examples/formulas/sparrow.toml", *options)
    assert done.code == 0 and done.out


def test_jensens_K_is_an_equilibrium_beside_that_of_a_rule():
    jensen = {"density": {"model": "jensen", "K": 200}, "harvest.rate": "0.2 * N / K"}
    found = wildpop.analyze(one_class(40, 0.7, fertility=0.5).changed(jensen)).equilibria
    assert found["total"].tolist() == approx([200, 100]) and found["stable"].all()


def test_a_harvest_of_the_year_is_left_out_of_the_curve():
    found = wildpop.analyze(ALLEE.changed({"harvest.rate": "ifelse(year < 5, 0, 0.002 * N)"}))
    assert "harvested_growth" not in found.growth_curve and found.harvested_growth_rate is None
    assert any("leaves out the harvest" in text for text in found.warnings)


def test_sensitivity_follows_a_parameter_into_a_harvest_rate_and_leaves_a_quotas_blank():
    plain = one_class(40, 0.7, fertility=0.4).changed({"parameters": {"h": 0.08}})
    by_rate, by_quota = (
        wildpop.sensitivity(plain.changed({f"harvest.{key}": "h"})).rates.loc["parameters.h"]
        for key in ("rate", "quota")
    )
    assert (by_rate["sensitivity"], by_rate["break_even"]) == approx((-1.1, 1 / 11))
    assert by_quota[["sensitivity", "break_even"]].isna().all() and by_quota["size_5"] < 0


def test_stags_matter_to_the_red_deers_lambda_as_their_hunt_does():
    deer = Path(__file__).parents[2] / "examples/formulas/red_deer.toml"
    found = wildpop.sensitivity(deer, only=["harvest", "stage.young.survival.male"], years=1)
    assert found.rates["break_even"]["harvest.rule.hunt.rate"] == approx(0.233256, rel=1e-5)
    assert found.rates["sensitivity"]["stage.young.survival.male"] > 0.01


SINK = one_class(0, 0, years=2).changed(
    {"release": [{"year": 1, "last_year": 2, "age": 1, "count": 1, "distribution": "poisson"}]}
)


def test_solve_takes_a_mean_of_immigrants_as_a_fraction(seed):
    one_year = SINK.changed({"years": 1})
    found = wildpop.solve(one_year, "release.1.count", 0, 5, risk=0.2, replicates=4000, seed=seed)
    assert found.value == approx(-np.log(0.2), abs=0.08)


def test_a_population_that_can_be_refounded_is_not_said_to_be_extinct_by_a_year(seed):
    result = wildpop.compare(SINK, engine="compiled", replicates=200, seed=seed)
    assert "Chance that no animal is left in year 2" in result._repr_html_()
    for table in (wildpop.project(SINK), wildpop.summarize_runs(SINK)):
        assert any("ever having been empty" in text for text in table.attrs["caveats"])


def test_an_option_that_sets_a_parameter_where_no_formula_reads_it_is_refused():
    keys = {"parameters": {"p": 0.9}, **sites(a={}, b={})}
    keys["effect"] = [{"rate": "survival", "formula": "base * p", "sites": ["a"]}]
    keys["option"] = [{"name": "Idle", "set": {"site.b.parameters.p": 1.1}}]
    with pytest.raises(InputError, match="changed at 'b', where no formula uses it"):
        wildpop.assess(one_class(9, 0.7).changed(keys))


def test_a_sweeps_formulas_keep_their_commas():
    values, _ = parse_axes(["harvest.quota=max(0,seen-10),0.1*seen"])
    assert values == {"harvest.quota": ["max(0,seen-10)", "0.1*seen"]}

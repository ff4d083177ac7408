import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import stats

import wildpop
from wildpop import InputError, Notice

pytestmark = pytest.mark.filterwarnings("ignore::scenario.errors.Notice")

DEER = wildpop.load_scenario("george-reserve-deer")
TURKEYS = wildpop.load_scenario("iowa-turkeys")


def herd(survival=0.8, fertility=0.6, count=100, years=10, **sections):
    """One class, so that lambda = survival + fertility."""
    stage = {"name": "adult", "count": count, "survival": survival, "fertility": fertility}
    return wildpop.Scenario(
        name="herd", census="pre-breeding", years=years, stage=[stage | {"stays": True}], **sections
    )


def search(scenario, **options):
    return wildpop.harvest(scenario, replicates=0, **options)


def test_logistic_yield_is_schaefers_parabola():
    result = search(herd(density={"model": "jensen", "K": 500}))
    table = result.surface.set_index("rate")
    rates = table.index[table.index < 0.39].to_numpy()
    assert list(table["yield"][rates]) == approx(500 * rates * (1 - rates / 0.4), rel=1e-5)
    assert set(table["status"].loc[0.42:0.5]) == {"collapsed"}
    assert table["status"][0.4] == "unsettled"  # lambda is 1, so it dwindles ever more slowly
    best = {"rate": 0.2, "yield": approx(50), "total": approx(250)}
    assert result.optimum == result.policy == {**best, "status": "settled", "valid": True}


def test_the_optimum_does_not_depend_on_how_few_the_founders_are():
    # From 17 wolves Jensen's equation goes negative at almost any rate.
    with pytest.warns(Notice, match="from the starting counts the projection goes negative"):
        best = wildpop.harvest("michigan-wolves", replicates=30, engine="counts").optimum
    gain = wildpop.analyze("michigan-wolves").growth_rate - 1
    assert best["rate"] == approx(gain / 2, abs=0.005)
    assert best["yield"] == approx(969 * gain / 4, rel=1e-3)


def test_beverton_holt_equilibrium():
    density = {"model": "beverton-holt", "strength": 0.01, "acts_on": "recruitment"}
    total = (0.6 / (1 / 0.9 - 0.8) - 1) / 0.01  # (1 - h) (s + f / (1 + b N)) = 1
    row = search(herd(density=density), rates=[0.1]).optimum
    assert (row["total"], row["yield"]) == approx((total, 0.1 * total), rel=1e-6)


def test_a_ceilings_optimum_is_the_brink_and_says_so():
    with pytest.warns(Notice, match="no room for error"):
        result = search(
            herd(density={"model": "ceiling", "K": 300, "acts_on": "survival"}),
            rates=[0.1, 0.28, 0.3],
        )
    assert (result.optimum["rate"], result.optimum["yield"]) == approx((0.28, 0.28 * 300))


def test_cycles_are_left_out_of_the_optimum():
    # Ricker's equilibrium is stable only while log((1 - h) f) < 2, that is for h above 0.63.
    density = {"model": "ricker", "strength": 0.01, "acts_on": "recruitment"}
    result = search(herd(0, 20, density=density), rates=[0.5, 0.6, 0.9], horizon=500)
    assert list(result.surface["status"]) == ["unsettled", "unsettled", "settled"]
    assert result.optimum["rate"] == 0.9
    assert result.optimum["total"] == approx(np.log(2) / 0.01)
    with pytest.warns(Notice, match="no optimum; try a longer --horizon"):
        assert search(herd(0, 20, density=density), rates=[0.5], horizon=500).policy is None


@pytest.mark.parametrize(("growth", "status"), [(1.95, "settled"), (2.05, "unsettled")])
def test_standing_on_an_unstable_equilibrium_is_not_settling(growth, status):
    # Ricker's map has the slope 1 - r at N = r / b, where these founders stand when half are taken.
    density = {"model": "ricker", "strength": growth / 100, "acts_on": "recruitment"}
    row = search(herd(0, 2 * np.exp(growth), density=density), at=0.5, rates=[0.9]).policy
    assert (row["status"], row["total"]) == (status, approx(100))


def test_a_swing_too_slow_to_show_before_the_rest_has_settled_is_found():
    vary = ["young=male,0-1", "old=male,2+"]
    result = search(DEER, vary=vary, rest=0.01, rates={"young": [0.44, 0.48], "old": [0.01]})
    # The Jacobian's spectral radius is below 1 at the first, and 1.02 at the second.
    assert list(result.surface["status"] == "settled") == [True, False]
    assert result.optimum["young"] == 0.44


def test_groups_and_the_rest_match_the_equation_written_out():
    rates = {"young": [0.2, 0.55], "old": [0.1, 0.6]}
    vary = ["young=male,fawn,yearling", "old=male,2+"]
    table = search(DEER, vary=vary, rest=0.01, rates=rates, horizon=200).surface
    leslie = wildpop.analyze(DEER).matrix
    for row in table.to_dict("records"):
        taken = np.array([0.01] * 9 + [row["young"]] * 2 + [row["old"]] * 7)
        counts, negative = np.tile([26.0, 25, 15, 11, 8, 6, 4, 3, 2], 2), False
        for _ in range(200):
            take = taken @ counts
            counts += (1 - counts.sum() / 200) * (leslie @ counts - counts) - taken * counts
            negative |= counts.min() < 0
        assert (row["yield"], row["total"]) == approx((take, counts.sum()), rel=1e-6)
        assert (row["status"] == "negative") == negative
    assert 0 < (table["status"] == "negative").sum() < len(table)


def test_a_named_rule_is_varied_and_the_others_stay():
    rules = [
        {"name": "does", "sex": "female", "rate": 0.1},
        {"name": "bucks", "sex": "male", "ages": [2, 8], "quota": 3},
    ]
    hunted = DEER.changed({"harvest": {"rule": rules}})
    result = search(hunted, vary="does", rates=[0.25], rest=0.05)
    expected = [rules[0] | {"rate": 0.25}, rules[1], {"sex": "male", "ages": [0, 1], "rate": 0.05}]
    assert result.scenario.to_dict()["harvest"]["rule"] == expected
    last = wildpop.project(result.scenario, years=400).iloc[-1]
    assert result.optimum["yield"] == approx(last["harvested"], rel=1e-6)


def test_without_density_there_is_lambda_and_a_break_even_rate():
    result, root = search(TURKEYS), 1.1532888971358553  # popbio
    assert list(result.surface["lambda"]) == approx(list(root * (1 - result.surface["rate"])))
    assert result.optimum is None
    assert result.policy == approx({"rate": 1 - 1 / root, "lambda": 1})


def test_break_even_with_compensation_and_with_two_rates():
    # (1 - h) f + s (1 - (1 - C) h) = 1
    compensated = herd(0.5, 0.7, harvest={"rate": 0.0, "compensation": 0.4})
    assert search(compensated).policy["rate"] == approx(0.2 / (0.7 + 0.5 * 0.6))
    fall = herd(harvest={"rate": 0.0, "timing": "after-breeding"})
    result = search(fall, vary=["young=young-of-the-year", "adult"], rates=[0, 0.5, 1])
    assert list(result.break_even["adult"]) == approx([0.5, 0.125, np.nan], nan_ok=True)
    assert result.policy is None


def test_no_break_even_where_the_rate_cannot_matter():
    result = wildpop.harvest("wisconsin-wolves", vary="male", rates=[0.5])
    assert result.break_even["male"].isna().all()
    assert result.animals is None


def test_a_random_environment_is_averaged_with_a_notice():
    stormy = herd(environment={"catastrophe": [{"probability": 0.1, "survival": 0.5}]})
    with pytest.warns(Notice, match="average year"):
        assert search(stormy).policy["rate"] == approx(1 - 1 / (0.76 + 0.6))


@pytest.mark.parametrize("engine", ["compiled", "counts"])
def test_animals_of_a_cohort_are_binomial(engine, seed):
    cohort, runs = herd(0.8, 0, count=20, years=3), 20_000
    result = wildpop.harvest(cohort, at=0.25, collapse=5, replicates=runs, engine=engine, seed=seed)
    last, alive = stats.binom(20, 0.6**2 * 0.25), stats.binom(20, 0.6**3)
    expected = {
        "mean_yield": 20 * 0.25 * (1 + 0.6 + 0.36) / 3,
        "final_yield": last.mean(),
        "final_yield_sd": last.std(),
        "final_total": alive.mean(),
        "collapse": alive.cdf(5),
        "extinction": alive.pmf(0),
    }
    assert list(result.animals.index) == list(expected)
    for measure, (matrix, estimate, low, high) in result.animals.iterrows():
        assert estimate == approx(expected[measure], abs=1.15 * (high - low))  # 4.5 errors
        assert np.isnan(matrix) or matrix == approx(expected[measure])
    width = result.animals["high"] - result.animals["low"]
    assert width["final_total"] == approx(3.92 * alive.std() / runs**0.5, rel=0.03)
    error = last.std() * np.sqrt((last.stats("k") + 2) / runs) / 2
    assert width["final_yield_sd"] == approx(3.92 * error, rel=0.08)


def test_runs_do_not_depend_on_the_workers():
    one, two = (wildpop.harvest(DEER, rates=[0.3], replicates=50, workers=n) for n in (1, 2))
    pd.testing.assert_frame_equal(one.animals, two.animals)


def test_no_years_outside_jensen_still_has_an_upper_limit():
    calm = herd(count=5000, density={"model": "jensen", "K": 10_000})
    row = wildpop.harvest(calm, rates=[0.2], replicates=100).animals.loc["outside_jensen"]
    assert (row["estimate"], row["high"]) == approx((0, 1 - 0.025 ** (1 / 100)))


@pytest.mark.quick(3)
@pytest.mark.parametrize(
    ("scenario", "options", "words"),
    [
        (DEER, {"rates": [0.1, 0.2]}, "grid's edge"),
        (DEER, {"rates": [0, 0.4, 0.8]}, "finer --rates"),
        (DEER, {"at": 0.6}, "is negative, so its yield is no equilibrium"),
        (DEER, {"vary": ["0-1", "2+"], "rates": [0.1], "at": [0.34, 0.62]}, "negative chance"),
        (DEER, {"vary": "male", "rest": 0.01, "rates": [0.2]}, "even with no male left"),
        (DEER, {"vary": "female", "rates": [0.2]}, "replace the scenario's own harvest"),
        ("michigan-wolves", {"rates": [0.15]}, "not its equilibrium"),
        (herd(environment={"additive_noise": 0.1}), {}, "no animals are run"),
        (herd(years=0), {}, "no animals are run"),
    ],
)
def test_doubts_are_told(scenario, options, words):
    with pytest.warns(Notice, match=words):
        wildpop.harvest(scenario, replicates=30, engine="counts", **options)


def ruled(*rules):
    return TURKEYS.changed({"harvest": {"rule": list(rules)}})


POULTS = {"name": "a", "stages": ["poult"], "rate": 0.1}
COVARIATE = {"rate": "survival", "values": [*range(10)], "slope": 0.1}


@pytest.mark.parametrize(
    ("scenario", "options", "words"),
    [
        ("isle-royale-wolves", {}, r"\[packs\]"),
        (herd(release=[{"year": 2, "count": 5}]), {}, r"\[\[release\]\]"),
        (herd(environment={"covariate": [COVARIATE]}), {}, "covariate"),
        (ruled(POULTS | {"first_year": 3}), {"vary": "a"}, "schedule of harvest.rule.a"),
        (ruled({"name": "a", "quota": 5}), {"vary": "a"}, "varying a quota"),
        (ruled(POULTS, {"stages": ["adult"], "quota": 5}), {"vary": "a"}, "quota without"),
        (DEER, {"vary": "femal"}, "did you mean 'female'"),
        (DEER, {"vary": "male,female"}, "sex twice"),
        (DEER, {"vary": ["a=0-2", "b=2+"]}, "same animals"),
        (DEER, {"vary": ["0", "1", "2"]}, "one rate or two"),
        (DEER, {"vary": "yield=0"}, "is taken"),
        (DEER, {"vary": "20+"}, "selects no animals"),
        (DEER, {"rest": 0.1}, "under a rate already"),
        (DEER, {"rates": [0.1, 37]}, "holds 37"),
        (DEER, {"rates": {"rat": [0.1]}}, "did you mean 'rate'"),
        (DEER, {"at": [0.1, 0.2]}, "2 rate"),
        (DEER, {"collapse": 200}, "start with only 200"),
    ],
)
def test_refusals_name_the_cause(scenario, options, words):
    with pytest.raises(InputError, match=words):
        search(scenario, **options)


def test_command_saves_tables_and_a_figure(cli, tmp_path):
    groups = ["--vary", "young=0-1", "--vary", "old=2+", "--replicates", 40]
    grids = ["--rates", "young=0.07:0.7:0.07", "--rates", "old=0.3,0.7"]
    done = cli("harvest", "george-reserve-deer", *groups, *grids, "--out", "out")
    assert done.code == 0
    for words in ("neg", "Maximum sustainable yield", "outside Jensen's valid region"):
        assert words in done.out
    surface = pd.read_csv(tmp_path / "out/surface.csv")
    assert list(surface["young"].unique()) == list(np.arange(7, 71, 7) / 100)
    assert (tmp_path / "out/harvest.png").read_bytes().startswith(b"\x89PNG")


def test_command_without_density(cli):
    found = cli("harvest", "iowa-turkeys", "--at", 0.2, "--replicates", 30, "--json").json
    assert found["optimum"] is None
    assert found["policy"]["lambda"] == approx(0.8 * 1.1532889)
    assert found["animals"]["collapse"]["matrix"] is None
    assert "none exists" in cli("harvest", "wisconsin-wolves", "--vary", "male").out
    two = cli(
        "harvest",
        "iowa-turkeys",
        "--vary",
        "1",
        "--vary",
        "2+",
        "--rates",
        "0,0.1,1",
        "--out",
        "two",
    )
    assert "Choose a pair with --at" in two.out


@pytest.mark.parametrize("grid", ["0:1", "0:1:0", "1:0:0.1", "0:1:1e-9", "0:nan:1", "a,b"])
def test_command_refuses_a_bad_grid(cli, grid):
    done = cli("harvest", "iowa-turkeys", "--rates", grid)
    assert (done.code, done.out) == (2, "")
    assert f"--rates {grid}" in done.err

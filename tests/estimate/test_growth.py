import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from pytest import approx
from scipy import optimize, stats
from statsmodels.tools.eval_measures import aicc

from estimate.growth.ranking import random_walk_statistics
from wildpop import InputError, Notice
from wildpop.api.growth import growth, measurement_error_regression, production_efficiency

pytestmark = pytest.mark.filterwarnings("ignore::scenario.errors.Notice")

DATA = Path(__file__).parents[2] / "experiments/data"
ISLE_ROYALE = pd.read_csv(DATA / "isle_royale_1959_2003.csv")
STEPS = ISLE_ROYALE.assign(r=np.log(ISLE_ROYALE["wolves"]).diff().shift(-1))[:-1]


def wolves(*models, table=ISLE_ROYALE, **options):
    return growth(table, count="wolves", models=models, years=1, **options)


def test_papers_equation_with_moose():
    result = wolves("(year<=1980) + log(N) + (year<=1980)*log(N) + log(moose)", last_year=2002)
    printed = [1.21, -0.96, -0.59, 0.38, 0.067]
    assert list(result.coefficients["estimate"]) == approx(printed, abs=0.005)
    assert result.models["r2"][0] == approx(0.306, abs=5e-4)


def test_papers_differences_in_aicc():
    both = "log(N) + (year<=1980) + (year<=1980)*log(N)"
    models = [both, "log(N) + (year<=1980)*log(N)", f"{both} + log(moose)", "0+log(N)+log(moose)"]
    deltas = wolves(*models, last_year=2002).models["delta"]
    assert list(deltas) == approx([0, 0.2, 2.3, 3.7], abs=0.1)  # its Table 3


def test_theta_without_a_best_value_is_left_out():
    counts = pd.DataFrame({"year": range(8), "n": [50, 51, 50, 51, 50, 51, 52, 10]})
    with pytest.warns(Notice, match="theta has no best value"):
        assert "N^theta" not in set(growth(counts, years=1).models["model"])


def test_old_moose_explain_most():
    result = wolves("log(N) + log(old_moose) + (year<=1980)*log(old_moose)")
    assert list(result.steps["year"]) == list(range(1959, 1996))
    assert result.models["r2"][0] == approx(0.478, abs=5e-4)  # the paper's own data give 0.515
    assert result.shares["share"][0] == approx(0.094, abs=0.005)
    assert result.shares["share"].sum() == approx(1)


def test_kill_rate_regression_and_efficiency():
    kills = pd.read_csv(DATA / "isle_royale_kill_rate.csv")
    fit = measurement_error_regression(kills["kill_rate"], kills["log_growth_rate"], 0.03)
    assert (fit.naive_slope, fit.naive_r2) == approx((0.358, 0.156), abs=5e-4)
    assert (fit.slope, fit.intercept, fit.r2) == approx((0.496, -0.436, 0.216), abs=5e-4)
    efficiency = production_efficiency(fit.slope, consumer_mass=35, food_per_kill=211)
    assert efficiency == approx(0.0069, abs=5e-5)


def test_fullers_interval_covers_the_true_slope(seed):
    rng, studies = np.random.default_rng(seed), 1500
    covered = 0
    for true, error, noise in rng.normal(size=(studies, 3, 300)):
        low, high = measurement_error_regression(
            true + error / 2, true + noise, 0.25
        ).slope_interval
        covered += low <= 1 <= high
    assert stats.binomtest(covered, studies, 0.95).pvalue > 1e-4


def test_survival_share_of_the_variance():
    shares = wolves("1", mortality="wolf_mortality", first_year=1971).shares
    assert shares["share"][0] == approx(0.090, abs=5e-4)


def test_given_demographic_variance_is_divided_by_each_count():
    shares = wolves("N", demographic_variance=0.5).shares.set_index("source")["share"]
    assert shares["demographic"] == approx((0.5 / STEPS["wolves"]).mean() / STEPS["r"].var())
    assert shares.sum() == approx(1)


def test_models_share_their_rows_and_match_statsmodels():
    with pytest.warns(Notice, match="steps from 1996-2002, which lack calves"):
        result = wolves("N + calves", "moose/N", "0 + N", "calves + N")
    formulas = {
        "calves + N": "calves + wolves",
        "moose / N": "I(moose / wolves)",
        "0 + N": "0 + wolves",
    }
    models = result.models.set_index("model")
    assert set(models.index) == set(formulas)
    for ours, theirs in formulas.items():
        fit = smf.ols(f"r ~ {theirs}", STEPS[:37]).fit()
        assert models["aicc"][ours] == approx(aicc(fit.llf, 37, len(fit.params) + 1))
        own = result.coefficients.query("model == @ours")
        assert own[["low", "high"]].to_numpy() == approx(fit.conf_int().to_numpy())
        assert list(own["p"]) == approx(list(fit.pvalues))
    likelihood = np.exp(-models["aicc"] / 2)
    assert list(models["weight"]) == approx(list(likelihood / likelihood.sum()))
    assert models["aicc"].is_monotonic_increasing


def test_theta_logistic_matches_nonlinear_least_squares(seed):
    counts = [5.0]
    for noise in np.random.default_rng(seed).normal(0, 0.01, 40):
        counts.append(counts[-1] * np.exp(0.2 * (1 - (counts[-1] / 100) ** 2) + noise))
    result = growth(pd.DataFrame({"year": range(41), "n": counts}), years=1)
    assert result.models["model"][0] == "N^theta"
    estimates, covariance = optimize.curve_fit(
        lambda n, a, b, theta: a + b * n**theta,
        counts[:-1],
        np.diff(np.log(counts)),
        (0.2, -2e-5, 2),
    )
    assert list(result.coefficients["estimate"][:3]) == approx(estimates, rel=1e-3)
    assert list(result.coefficients["se"][:3]) == approx(np.sqrt(np.diag(covariance)), rel=1e-2)


def test_partial_correlations_match_the_inverse_correlation_matrix():
    table = wolves("N + moose", covariates=["calves"]).partial_correlations.set_index("term")
    for term, columns in (("moose", ["wolves"]), ("calves", ["wolves", "moose"])):
        rows = STEPS[["r", term, *columns]].dropna()
        inverse = np.linalg.inv(rows.corr())
        expected = -inverse[0, 1] / np.sqrt(inverse[0, 0] * inverse[1, 1])
        p = smf.ols(f"r ~ {' + '.join(rows.columns[1:])}", rows).fit().pvalues[term]
        assert list(table.loc[term, ["n", "correlation", "p"]]) == approx([len(rows), expected, p])


@pytest.mark.parametrize(("critical", "p"), [(-3.75, 0.01), (-3.00, 0.05), (-2.63, 0.10)])
def test_random_walks_give_fullers_critical_values(critical, p):
    # Fuller (1976), Table 8.5.2: 25 counts, with an intercept.
    assert (random_walk_statistics(np.ones(23)) <= critical).mean() == approx(p, rel=0.12)


def test_random_walk_test_is_of_the_gompertz_slope():
    t = smf.ols("r ~ np.log(wolves)", STEPS).fit().tvalues.iloc[1]
    expected = (random_walk_statistics(np.ones(43)) <= t).mean()
    assert wolves().random_walk_p == approx(expected, abs=1e-4)


def test_a_predictor_is_not_taken_for_the_counts():
    table = ISLE_ROYALE[["year", "moose", "wolves"]]
    assert growth(table, prey="moose", years=1).counts.name == "wolves"


def test_candidates_cover_prey_and_periods():
    models = set(wolves(prey="moose", covariates="calves", breaks=[1980]).models["model"])
    assert {"1", "moose / N", "log(N) + calves + log(moose)", "log(N) + (year <= 1980)"} < models


@pytest.mark.parametrize(
    ("term", "values"),
    [
        ("lag(log(N), 2)", np.log(STEPS["wolves"]).shift(2)),
        ("(N + moose)", STEPS["wolves"] + STEPS["moose"]),
        ("2*N^2", 2 * STEPS["wolves"] ** 2),
        ("'a^b (c)'", STEPS["moose"]),
        ("'N'", STEPS["calves"]),
        ("(calves > 200)", (STEPS["calves"] > 200).where(STEPS["calves"].notna()).astype(float)),
    ],
)
def test_terms_are_plain_arithmetic(term, values):
    table = ISLE_ROYALE.assign(**{"a^b (c)": ISLE_ROYALE["moose"], "N": ISLE_ROYALE["calves"]})
    line = stats.linregress(values.dropna(), STEPS["r"][values.notna()])
    estimates = wolves(term, table=table).coefficients["estimate"]
    assert list(estimates) == approx([line.intercept, line.slope])


def test_longer_steps_stay_out_of_the_regressions_only():
    with pytest.warns(Notice, match="1-year steps only, and leave out those from 1969"):
        result = wolves(table=ISLE_ROYALE.query("year != 1970"))
    assert (len(result.steps), result.viability.steps) == (42, 43)


def test_counts_every_other_year_give_yearly_growth():
    steps = wolves(table=ISLE_ROYALE[::2]).steps
    assert steps["growth"][0] == approx(np.log(22 / 20) / 2)


def test_three_counts_give_viability_without_models(cli):
    Path("few.csv").write_text("year,n\n2000,10\n2001,12\n2002,11\n")
    warnings.simplefilter("always", Notice)
    done = cli("growth", "few.csv", "--out", "out")
    assert (done.code, "No model" in done.out, "needs 4 steps" in done.err) == (0, True, True)


def test_a_model_that_repeats_itself_is_left_out():
    with pytest.warns(Notice, match="repeats the others"):
        assert list(wolves("N + wolves", "N").models["model"]) == ["N"]


@pytest.mark.parametrize(
    ("models", "options", "message"),
    [
        (["log(mose)"], {}, "did you mean 'moose'"),
        (["log(wolf_mortality)"], {}, r"undefined in 1970 \(wolf_mortality is 0\)"),
        (["nothing"], {"table": ISLE_ROYALE.assign(nothing=np.nan)}, "'nothing' is empty"),
        (["N +"], {}, "cannot be read"),
        (["N - 1"], {}, "start with 0 +"),
        (["N + year <= 1980"], {}, "comparison in brackets"),
        (["sin(N)"], {}, "cannot read sin"),
        (["(year < 1900)"], {}, "no model can be fitted"),
        (["N"], {"breaks": [1980]}, "replaces --break"),
        ([], {"first_year": 2010}, "has counts for 1959-2003"),
        ([], {"mortality": "calves"}, "is 69; give a share"),
        ([], {"measured": "moose"}, "give both"),
        ([], {"measured": "moose", "error_variance": 1e9}, "these data allow"),
    ],
)
def test_bad_input_is_named(models, options, message):
    with pytest.raises(InputError, match=message):
        wolves(*models, **options)


@pytest.mark.parametrize(
    ("name", "column", "span", "last"),
    [
        ("isle_royale_2011.xlsx", "wolf abundance", 52, 16),
        ("isle_royale_2019.csv", "wolves", 60, 15),
    ],
)
def test_command_reads_the_projects_files_unedited(cli, shared, name, column, span, last):
    warnings.simplefilter("always", Notice)
    done = cli("growth", shared(f"data/{name}"), "--json")
    assert f"'{column}' is taken as the counts" in done.err
    assert done.json["viability"]["mu"] == approx(np.log(last / 20) / span)
    assert {model["n"] for model in done.json["models"]} == {span}


def test_command_gives_efficiency_and_saves(cli, shared, tmp_path):
    file = shared("data/isle_royale_2019.csv")
    options = "--error-variance 0 --consumer-mass 35 --food-per-kill 211 --to 2002 --out out"
    done = cli("growth", file, "--measured", "kill rate", *options.split())
    table = pd.read_csv(file, header=1)[12:44]
    slope = stats.linregress(
        table["kill rate"][:-1].astype(float), np.diff(np.log(table["wolves"]))
    )
    assert f"production efficiency: {slope.slope / 12 * 35 / 211:.2%}" in done.out
    assert len(pd.read_csv("out/extinction.csv")) == 50
    assert (tmp_path / "out/growth.png").read_bytes().startswith(b"\x89PNG")

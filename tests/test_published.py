"""The papers' models against values from independent scripts, and against R's popbio."""

import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import wildpop

pytestmark = pytest.mark.filterwarnings("ignore::scenario.errors.Notice")

ROOT = Path(__file__).parents[1]
COUNTS = ROOT / "experiments/data/michigan_wolf_counts.csv"
SIGMAS = 4.5


def michigan(first_survival=0.61, pup_survival=None, years=21, **sections):
    """Sexless: any adult breeds with chance 0.5 x 0.89, and has a Poisson litter."""
    recruits = 1.07 / 0.445 if pup_survival is None else 5 * pup_survival
    adult = {"name": "adult", "ages": [2, 10], "count": [5, 0, 4] + [0] * 6, "survival": 0.87}
    return wildpop.Scenario(
        name="Miller",
        census="pre-breeding",
        start_year=1991,
        years=years,
        stage=[
            {"name": "pup", "count": 8, "survival": first_survival},
            {**adult, "breeding": {"probability": 0.445, "litter": {"mean": recruits}}},
        ],
        density={"model": "jensen", "K": 969},
        **sections,
    )


def projected(scenario, **options):
    return wildpop.project(scenario, **options).set_index("year")


def rate(scenario):
    return np.log(wildpop.analyze(scenario).growth_rate)


def means(scenario, replicates, seed):
    """The mean total by year, and its standard error."""
    runs = wildpop.summarize_runs(scenario, replicates=replicates, seed=seed).set_index("year")
    return runs["mean"], np.sqrt(runs["variance"] / replicates)


def gaps(scenario, replicates, seed):
    """How far the runs average below the projection, as a share of it, and the standard error."""
    (mean, error), total = means(scenario, replicates, seed), projected(scenario)["total"]
    return 1 - mean / total, error / total


def test_michigan_rate_of_increase():
    assert rate(michigan()) == approx(0.297, abs=5e-4)
    early = wildpop.read_counts(COUNTS, count="wolves").loc[:2000]
    assert np.polyfit(early.index, np.log(early), 1)[0] == approx(0.2896, abs=5e-5)


@pytest.mark.parametrize(
    ("scenario", "totals"),
    [
        (michigan(0.6134), [268.9, 929.2]),
        (michigan(0.61), [265.7, 927.2]),
        ("michigan-wolves", [270.4, 929.5]),
    ],
)
def test_michigan_projection(scenario, totals):
    assert list(projected(scenario)["total"][[2001, 2012]]) == approx(totals, abs=0.05)


@pytest.mark.parametrize(("survival", "r", "years"), [(0.2, 0.082, 82), (0.75, 0.426, 14)])
def test_michigan_pup_survival(survival, r, years):
    scenario = michigan(pup_survival=survival, years=100)
    assert rate(scenario) == approx(r, abs=5e-4)
    assert (projected(scenario)["total"] >= 0.95 * 969).argmax() == years


@pytest.mark.slow
def test_michigan_noise_band(seed):
    runs = 200_000  # as in the reference, whose error therefore equals ours
    band = projected(michigan(environment={"additive_noise": 0.1}), replicates=runs, seed=seed)
    low, high = band["noise_low"], band["noise_high"]
    # A normal 2.5% quantile has a standard error of 2.67 SD / sqrt(n).
    error = 2.67 * (1170 - 675) / 3.92 * np.sqrt(2 / runs)
    assert (low[2012], high[2012]) == approx((675, 1170), abs=0.5 + SIGMAS * error)
    assert (high >= 920).idxmax() == 2007
    early = wildpop.read_counts(COUNTS, count="wolves").loc[:2000]
    outside = ~early.between(low[early.index], high[early.index])
    assert list(early.index[outside]) == [1994, 1995, 1996]
    error = np.sqrt(2 * 0.61 * 0.39 / runs)
    assert band.attrs["negative_share"] == approx(0.61, abs=0.005 + SIGMAS * error)


@pytest.mark.slow
def test_michigan_sexless_individuals_follow_the_closure(seed):
    year = projected(michigan()).loc[2005]
    assert (year["total"], year["closure_mean"]) == approx((573.1, 557.0), abs=0.05)
    mean, error = means(michigan(), 20_000, seed)
    assert mean[2005] == approx(557.5, abs=SIGMAS * error[2005])


def test_michigan_built_in_gap(seed):
    gap, error = gaps("michigan-wolves", 20_000, seed)
    assert gap.idxmax() in (2005, 2006, 2007)  # which differ by less than the runs' error
    assert gap[2006] == approx(0.034, abs=5e-4 + SIGMAS * error[2006])


def test_michigan_founders_of_random_sex_widen_the_gap_past_five_percent():
    unsexed = {"stage.pup.count": 8, "stage.adult.count": [5, 0, 4] + [0] * 6}
    table = projected(wildpop.load_scenario("michigan-wolves", changes=unsexed))
    assert (1 - table["closure_mean"] / table["total"]).max() > 0.05


@pytest.mark.slow
def test_michigan_animals_of_random_sex_fall_more_than_five_percent_short(seed):
    unsexed = {"stage.pup.count": 8, "stage.adult.count": [5, 0, 4] + [0] * 6}
    gap, _ = gaps(wildpop.load_scenario("michigan-wolves", changes=unsexed), 150_000, seed)
    assert gap.max() > 0.05


def turkeys(counts=(580, 123, 156), f2=0.88, f3=1.86):
    matrix = {"projection": [[0, f2, f3], [0.445, 0, 0], [0, 0.616, 0.61]], "counts": counts}
    return wildpop.Scenario(name="Li", years=20, matrix=matrix)


@pytest.mark.parametrize("scenario", [turkeys(), "iowa-turkeys"])
def test_iowa_long_run(scenario):
    found = wildpop.analyze(scenario)
    assert found.growth_rate == approx(1.1533, abs=5e-5)
    assert found.stable_stage == approx([0.55, 0.21, 0.24], abs=0.005)
    assert found.matrix[0] == approx([0, 0.880, 1.860], abs=5e-4)
    other = max(np.linalg.eigvals(found.matrix), key=np.imag)
    assert (other.real, other.imag) == approx((-0.27, 0.40), abs=0.005)
    rates = wildpop.sensitivity(scenario).rates
    for measure in ("elasticity", "size_5", "size_10", "size_15"):
        assert rates[measure].idxmax() in ("matrix.projection.2.1", "stage.poult.survival")


def test_iowa_break_even_values():
    even = wildpop.sensitivity(turkeys()).rates["break_even"]
    expected = {"2.1": 0.26193, "3.2": 0.28667, "3.3": 0.16196, "1.3": 0.86559, "1.2": np.nan}
    expected = {f"matrix.projection.{place}": value for place, value in expected.items()}
    assert even.to_dict() == approx(expected, abs=5e-6, nan_ok=True)


@pytest.mark.parametrize(("f2", "f3", "root"), [(0.88, 0.8, 0.987), (0.4, 1.13, 0.993)])
def test_iowa_cases_printed_as_0999(f2, f3, root):
    assert wildpop.analyze(turkeys(f2=f2, f3=f3)).growth_rate == approx(root, abs=5e-4)


def test_iowa_moments_with_poisson_births():
    flock, few = projected(turkeys()).loc[20], projected(turkeys((2, 1, 1))).loc[20]
    assert flock["total"] == approx(12943.110, abs=5e-4)
    assert flock["variance"] == approx(913240.30, abs=5e-3)
    assert few["total"] == approx(72.4025, abs=5e-5)
    assert few["variance"] == approx(5092.30, abs=5e-3)
    assert few["extinction"] == approx(0.174775, abs=5e-7)
    found = wildpop.analyze(turkeys())
    assert found.demographic_variance == approx(0.76034, abs=5e-6)
    assert found.log_demographic_variance == approx(0.57165, abs=5e-6)


def deer_surface(sex):
    return wildpop.harvest(
        "george-reserve-deer",
        vary=[f"young={sex},0-1", f"old={sex},2+"],
        rest=None if sex == "all" else 0.01,
        rates=np.arange(71) / 100,
        horizon=200,
        replicates=0,
    )


def test_deer_uniform_optimum_is_the_one_fitted():
    assert wildpop.analyze("george-reserve-deer").growth_rate == approx(1.74, abs=5e-4)
    best = wildpop.harvest("george-reserve-deer", replicates=0).optimum
    assert (best["rate"], best["yield"] / 200) == approx((0.37, 0.185), abs=5e-4)


@pytest.mark.quick(1)
@pytest.mark.parametrize(
    ("sex", "rates", "share", "rounding"),
    [("all", (0.34, 0.62), 0.1867, 5e-5), ("female", (0.31, 0.70), 0.051, 5e-4)],
)
def test_deer_optima_by_age(sex, rates, share, rounding):
    best = deer_surface(sex).optimum
    assert (best["young"], best["old"]) == rates
    assert best["yield"] / 200 == approx(share, abs=rounding)


def test_deer_males_go_negative_where_the_papers_jump_begins():
    # Along equal rates; over the whole surface the edge runs from 0.50 to 0.66.
    line = deer_surface("male").surface.query("young == old").set_index("young")
    assert list(line.index[line["status"] == "negative"]) == list(np.arange(51, 71) / 100)
    assert (line["yield"].loc[0.15:0.5] / 200).between(0.02, 0.03).all()
    assert line["yield"][0.55] > 4 * line["yield"][0.45]


def test_deer_at_a_moderate_harvest(seed):
    gap, error = gaps("george-reserve-deer", 10_000, seed)
    assert gap[30] == approx(0.018, abs=5e-4 + SIGMAS * error[30])


def test_deer_at_the_optimum(seed):
    runs = 10_000
    result = wildpop.harvest("george-reserve-deer", rates=[0.37], replicates=runs, seed=seed)
    total, outside = result.animals.loc["final_total"], result.animals.loc["outside_jensen"]
    assert total["matrix"] == approx(100, abs=0.05)
    assert total["estimate"] == approx(83.3, abs=SIGMAS * (total["high"] - total["low"]) / 3.92)
    # The reference also counts the years of herds that have died out, since there h > N/K = 0.
    empty = wildpop.summarize_runs(result.scenario, replicates=runs, seed=seed)["extinct"][:-1]
    error = (outside["high"] - outside["low"]) / 3.92
    assert outside["estimate"] + empty.mean() == approx(0.22, abs=0.005 + SIGMAS * error)


def test_popbios_stochastic_growth_rate(shared, seed):
    case = json.loads(shared("data/popbio_results.json").read_text())["hudsonia_stochastic"]
    matrices = list(case["matrices"].values())
    states = [
        {"probability": chance, "set": {"matrix.projection": matrix}}
        for chance, matrix in zip(case["prob"], matrices, strict=True)
    ]
    scenario = wildpop.Scenario(
        name="Hudsonia", years=1, matrix={"projection": matrices[0]}, environment={"state": states}
    )
    found = wildpop.analyze(scenario, seed=seed)
    growth, root, theirs = found.stochastic_growth, found.growth_rate, case["simulations"][-1]
    error = np.hypot(growth.high - growth.low, np.ptp(theirs["ci95"])) / 3.92
    assert growth.simulated == approx(theirs["log_lambda"], abs=SIGMAS * error)
    # popbio takes the four matrices for a sample, and so scales their covariance by 4/3.
    scaled = np.log(root) + 4 / 3 * (growth.tuljapurkar - np.log(root))
    assert scaled == approx(case["log_lambda_tuljapurkar"], rel=1e-9)


@pytest.mark.slow
def test_the_page_of_published_figures_is_what_its_script_writes(tmp_path):
    script, fresh = ROOT / "scripts/published_figures.py", tmp_path / "page.md"
    subprocess.run([sys.executable, script, "--out", fresh], check=True)
    ours, kept = (
        re.split(r"≈(-?\d+(?:\.\d+)?)", page.read_text(encoding="utf-8"))
        for page in (fresh, ROOT / "docs/published-figures.md")
    )
    assert ours[::2] == kept[::2]
    for new, old in zip(ours[1::2], kept[1::2], strict=True):  # another library, other draws
        last_digit = 10.0 ** -len(old.partition(".")[2])
        assert float(new) == approx(float(old), abs=last_digit + 0.02 * abs(float(old)))

"""Transients, life tables and LTREs, against R's popdemo and popbio and closed forms."""

import math

import numpy as np
import pytest

import wildpop
from scenario.files.matrix import read_matrix

pytestmark = pytest.mark.filterwarnings("ignore::wildpop.Notice")
BEARS = [f"data/polar_bear/Y{year}.csv" for year in range(2001, 2006)]


def test_the_tortoises_indices(shared, cli):
    found = cli("analyze", shared("data/tortoise.csv"), "--initial", "1,1,2,3,5,8,13,21", "--json")
    expected = {
        "reactivity": 2.631922, "reactivity_low": 0.747344, "reactivity_high": 3.580154,
        "inertia": 4.144233, "inertia_low": 0.195497, "inertia_high": 5.123709,
        "max_amplification": 5.110659, "max_amplification_year": 6,
    }  # fmt: skip
    assert {key: found.json["transients"][key] for key in expected} == pytest.approx(
        expected, abs=1e-5
    )


def test_a_stable_start_has_no_transient_and_a_cycle_no_inertia():
    stable = wildpop.analyze(wildpop.load_scenario(np.array([[0, 1], [0.5, 0.5]]), initial=[5, 5]))
    cycle = wildpop.analyze(wildpop.load_scenario(np.array([[0, 4], [0.25, 0]]), initial=[0, 5]))

    assert (stable.transients.reactivity, stable.transients.inertia) == pytest.approx((1, 1))
    assert (cycle.transients.max_amplification, cycle.transients.inertia) == (
        pytest.approx(4),
        None,
    )


def test_the_life_table_and_generation_times_where_lambda_is_one():
    # Half reach age 2, and half live on each year after, with one daughter a year.
    found = wildpop.analyze(np.array([[0, 1], [0.5, 0.5]]))
    table = found.life_table

    assert found.generation_time is None
    assert (found.cohort_generation_time, found.mean_age_of_mothers) == pytest.approx((3, 3))
    assert table["survivorship"].tolist() == pytest.approx(0.5 ** np.arange(10))
    assert table["fertility"].tolist() == pytest.approx([0] + [1] * 9)
    assert table["life_expectancy"].tolist() == pytest.approx([2] * 10)


def test_generation_times_of_a_growing_leslie_matrix():
    found = wildpop.analyze(np.array([[0, 2, 4], [0.5, 0, 0], [0, 0.5, 0]]))
    root = max(np.roots([1, 0, -1, -1]).real)  # l m is 1 at ages 2 and 3

    assert found.cohort_generation_time == pytest.approx(2.5)
    assert found.mean_age_of_mothers == pytest.approx(2 * root**-2 + 3 * root**-3)
    assert found.generation_time == pytest.approx(math.log(2) / math.log(root))


def test_the_polar_bears_ltre(shared):
    years = np.array([read_matrix(shared(name)).values for name in BEARS])
    found = wildpop.analyze(years[3:].mean(axis=0), against=years[:3].mean(axis=0)).ltre

    assert found.sum == pytest.approx(-0.272317, abs=1e-5)
    assert found.contributions[4, 3] == pytest.approx(-0.2414, abs=5e-5)


@pytest.mark.quick(1)
@pytest.mark.parametrize(
    ("poor", "after_good", "after_poor", "growth"),
    [(0.2, None, None, -0.0110), (0.5, None, None, -0.1021), (0.5, 0.2, 0.8, -0.0990)],
)
def test_the_polar_bears_growth_rates(shared, seed, poor, after_good, after_poor, growth):
    def chances(poor):
        return {str(year): (1 - poor) / 3 if year < 3 else poor / 2 for year in range(5)}

    states = [
        {"name": name, "probability": chance, "matrix": shared(BEARS[int(name)])}
        | ({"next": chances(after_good if name < "3" else after_poor)} if after_good else {})
        for name, chance in chances(poor).items()
    ]
    scenario = wildpop.Scenario(name="Bears", years=1, matrix={}, environment={"state": states})
    found = wildpop.analyze(scenario, seed=seed).stochastic_growth

    error = math.hypot(0.0003, (found.high - found.low) / 3.92)
    assert found.simulated == pytest.approx(growth, abs=3.5 * error)


def test_an_ltre_in_the_terminal_and_between_unlike_life_cycles(cli):
    found = cli(
        "analyze", "iowa-turkeys", "--set", "stage.3.survival=0.5", "--against", "iowa-turkeys"
    )
    assert "contributions, which sum to -0." in found.out
    assert "other classes" in cli("analyze", "iowa-turkeys", "--against", "michigan-wolves").err

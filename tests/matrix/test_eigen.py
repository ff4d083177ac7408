import json
import math

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from matrix.algebra.eigen import analyze, growth_rate, perron_vectors
from scenario.errors import InputError

pytestmark = pytest.mark.filterwarnings("error")

TURKEYS = np.array([[0, 0.88, 1.86], [0.445, 0, 0], [0, 0.616, 0.61]])


def analysed(projection, fertility=None):
    classes = [f"c{index}" for index in range(len(projection))]
    fertility = None if fertility is None else np.array(fertility, dtype=float)
    return analyze(np.array(projection, dtype=float), fertility, classes)


def says(analysis, words):
    return any(words in warning for warning in analysis.warnings)


def test_turkeys_match_li_1994():
    result = analysed(TURKEYS)
    assert result.growth_rate == pytest.approx(1.1533, abs=5e-5)
    assert_allclose(result.stable_stage, [0.55, 0.21, 0.24], atol=0.005)
    assert pytest.approx(0.445 * (0.88 + 0.616 * 1.86 / 0.39)) == result.R0
    assert result.life_expectancy == pytest.approx(1 + 0.445 * (1 + 0.616 / 0.39))
    assert result.warnings == ()


def test_popbio_results(shared):
    cases = json.loads(shared("data/popbio_results.json").read_text())["cases"]
    assert len(cases) == 8
    for case in cases:
        result = analysed(case["A"], case["F"])
        for key, expected in case["expected"].items():
            found = getattr(result, "growth_rate" if key == "lambda" else key)
            if expected is None:
                assert found is None
            else:
                assert_allclose(found, expected, rtol=0, atol=1e-8, err_msg=case["name"])


def test_sensitivity_is_the_slope_of_lambda():
    result = analysed(TURKEYS)
    for entry in np.ndindex(3, 3):
        nudged = TURKEYS.copy()
        nudged[entry] += 1e-7
        slope = (max(np.linalg.eigvals(nudged).real) - result.growth_rate) / 1e-7
        assert result.sensitivity[entry] == pytest.approx(slope, abs=1e-5)


def test_males_are_a_sink_with_no_reproductive_value():
    births = TURKEYS * [[1], [0], [0]]
    fertility = np.kron([[1, 0], [1, 0]], births)
    two_sexes = np.kron(np.eye(2), TURKEYS - births) + fertility
    both, females = analysed(two_sexes, fertility), analysed(TURKEYS)
    for name in ("growth_rate", "R0", "generation_time", "life_expectancy"):
        assert getattr(both, name) == pytest.approx(getattr(females, name))
    assert_allclose(both.stable_stage, np.tile(females.stable_stage / 2, 2))
    assert_array_equal(both.reproductive_value[3:], 0)
    assert both.warnings == ()
    structure, value = perron_vectors(two_sexes)
    assert (structure.sum(), structure @ value) == pytest.approx((1, 1))


@pytest.mark.parametrize("size", [2, 3, 150])
def test_a_periodic_cycle_even_with_rates_far_apart(size):
    projection = np.diag(np.full(size - 1, 0.5), -1)
    projection[0, -1] = 3 * 2.0 ** (size - 1)
    result = analysed(projection)
    assert result.growth_rate == pytest.approx(3 ** (1 / size), rel=1e-12)
    assert result.damping_ratio == 1
    assert result.generation_time == pytest.approx(size)
    assert_allclose(result.elasticity, (projection > 0) / size)


def test_a_defective_root_is_exact_and_has_no_sensitivity():
    chain = 0.7 * np.eye(6) + 0.2 * np.eye(6, k=-1)
    result = analysed(chain, np.zeros((6, 6)))
    assert result.growth_rate == 0.7
    assert_array_equal(result.stable_stage, [0, 0, 0, 0, 0, 1])
    assert_array_equal(result.reproductive_value, [1, 0, 0, 0, 0, 0])
    assert result.sensitivity is result.elasticity is perron_vectors(chain) is None
    assert says(result, "repeated root")


def test_separate_populations_with_one_lambda_have_no_single_structure():
    births = np.kron(np.eye(2), TURKEYS * [[1], [0], [0]])
    result = analysed(np.kron(np.eye(2), TURKEYS), births)
    assert result.stable_stage is result.reproductive_value is None
    assert result.damping_ratio == 1
    assert says(result, "stable stage, reproductive value, sensitivity and elasticity")


@pytest.mark.parametrize(("survival", "expectancy"), [(0, 1), (0.5, 1.75)])
def test_zero_and_nilpotent_matrices(survival, expectancy):
    result = analysed(survival * np.eye(3, k=-1))
    assert (result.growth_rate, result.R0, result.life_expectancy) == (0, 0, expectancy)
    assert result.stable_stage is result.damping_ratio is result.generation_time is None
    assert says(result, "lambda is 0")


def test_ages_with_equal_rates_have_no_second_eigenvalue():
    projection = 0.5 * np.eye(12, k=-1)
    projection[0], projection[-1, -1] = 0.7, 0.5
    result = analysed(projection)
    assert result.growth_rate == pytest.approx(1.2)
    assert result.damping_ratio is None
    assert says(result, "damping ratio is undefined")


def test_lambda_set_by_animals_past_breeding():
    result = analysed([[0, 0.5, 0], [0.5, 0, 0], [0, 0.5, 0.9]])
    assert (result.growth_rate, result.R0, result.generation_time) == (0.9, 0.25, None)
    assert says(result, "linger in 'c2'")


def test_immortals_end_r0_only_if_they_breed():
    breeding = analysed([[0, 1], [0.5, 1]])
    assert breeding.R0 is breeding.generation_time is breeding.life_expectancy is None
    retired = analysed([[0, 4, 0], [0.5, 0, 0], [0, 0.5, 1]])
    assert (retired.R0, retired.life_expectancy) == (2, None)
    assert retired.generation_time == pytest.approx(math.log(2) / math.log(math.sqrt(2)))


@pytest.mark.parametrize("projection", [[[0.2, 1], [0.5, 0.3]], [[0, 1], [0.5, 1.3]]])
def test_an_ambiguous_first_row_asks_for_the_fertility(projection):
    assert says(analysed(projection), "--fertility")
    assert not says(analysed(projection, [[0, 1], [0, 0]]), "--fertility")


@pytest.mark.parametrize(
    ("projection", "fertility", "message"),
    [
        ([[0, 1], [math.nan, 0]], None, "nan from 'c0' to 'c1'"),
        ([[0, 1], [0.5, 0]], [[0, 2], [0, 0]], "more than the whole"),
        ([[0, 1], [0.5, 0]], [[1]], "shape"),
    ],
)
def test_refusals(projection, fertility, message):
    with pytest.raises(InputError, match=message):
        analysed(projection, fertility)


def test_random_sparse_matrices_satisfy_the_eigen_equations(seed):
    rng = np.random.default_rng(seed)
    for size in rng.integers(1, 10, 150):
        projection = 10 ** rng.uniform(-4, 4, (size, size)) * (rng.random((size, size)) < 0.3)
        rate, vectors = growth_rate(projection), perron_vectors(projection)
        assert (vectors is None) == (not np.linalg.matrix_power(projection, size).any())
        if vectors:
            assert rate == pytest.approx(max(abs(np.linalg.eigvals(projection))), rel=1e-6)
            assert_allclose(projection @ vectors[0], rate * vectors[0], rtol=1e-10)
            assert_allclose(vectors[1] @ projection, rate * vectors[1], rtol=1e-10)

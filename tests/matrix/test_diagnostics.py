import numpy as np
import pytest

from matrix.algebra.diagnostics import diagnose


def warnings_for(projection, fertility=None, **options):
    classes = "abcdefghijklmnopqrstuvwxyz"[: len(projection)]
    return diagnose(np.array(projection, dtype=float), fertility, classes, **options)


def test_no_false_alarm_on_turkeys_or_wolves():
    assert warnings_for([[0, 0.88, 1.86], [0.445, 0, 0], [0, 0.616, 0.61]]) == []
    wolves = np.diag([0.6134] + [0.87] * 8, -1)
    wolves[0, 1:] = 1.07
    assert warnings_for(wolves) == []


def test_no_false_alarm_on_two_sexes_of_deer():
    rates = np.array([0.713, 0.645, 0.648, 0.560, 0.563, 0.777, 0.643, 0.643, 0.643])
    survival = np.diag(rates[:-1], -1)
    survival[-1, -1] = rates[-1]
    fertility = np.zeros((18, 18))
    fertility[[0, 9], :9] = rates * 3.0936 / 2
    deer = np.kron(np.eye(2), survival) + fertility
    assert warnings_for(deer, fertility, post_breeding=True) == []


@pytest.mark.parametrize(
    ("projection", "words"),
    [
        ([[0, 1, 2], [0.5, 0.6, 0], [0, 0.6, 0.5]], "from 'b' sums to 1.2, so more"),
        ([[0, 1, 2], [0.5, 0.6, 0], [0, 0.4001, 0.5]], "1.0001, which is taken for rounding"),
        ([[0, 1, 2], [0.5, 0.6, 0], [0, 0.401, 0.5]], "1.001, which is taken for rounding"),
        ([[0, 1, 2], [0.5, 0.6, 0], [0, 0, 0.5]], "'c' cannot be reached"),
        ([[0, 1, 2], [0.5, 0, 0], [0, 0.5, 1]], "in 'c' are immortal"),
        ([[0, 1, 2], [0.5, 0.3, 0.6], [0, 0.7, 0.4]], "in 'b' and 'c' are immortal"),
        ([[0, 0, 6], [0.5, 0, 0], [0, 1 / 3, 0]], "repeats every 3 steps"),
        ([[0, 0], [0.5, 0.5]], "No class breeds"),
    ],
)
def test_each_error_gets_its_one_warning(projection, words):
    (warning,) = warnings_for(projection)
    assert words in warning


def test_certain_survival_into_a_mortal_class_is_no_error():
    assert warnings_for([[0, 1, 2], [1, 0, 0], [0, 1, 0.5]]) == []


def test_late_first_breeding_after_a_post_breeding_census():
    late = np.array([[0, 0, 0.8 * 2], [0.4, 0, 0], [0, 0.7, 0.8]])
    (warning,) = warnings_for(late, post_breeding=True)
    assert "enter 'c' from 'b'" in warning
    assert warnings_for(late) == []
    late[0, 1] = 0.7 * 2
    assert warnings_for(late, post_breeding=True) == []


def test_delayed_maturity_and_retirement_are_not_late_breeding():
    ages = np.diag([0.4, 0.7, 0.8, 0.8, 0.8], -1)
    ages[0, 2:4], ages[-1, -1] = 1.6, 0.5
    assert warnings_for(ages, post_breeding=True) == []

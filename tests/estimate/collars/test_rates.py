"""Constant hazards and the curves, against R and against sums that can be done by hand."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from scenario.errors import Notice
from wildpop.api.survival import estimate_survival

pytestmark = pytest.mark.filterwarnings("ignore::scenario.errors.Notice", "error::RuntimeWarning")
FOUR_YEARS = 1461


def estimate(days, fates, **options):
    start = np.datetime64("2000-01-01")
    table = pd.DataFrame({"start": start, "end": start + np.array(days), "fate": list(fates)})
    return estimate_survival(table, smooth=(), **options)


def on_day(curves, day):
    return curves[curves.day == curves.day[curves.day <= day].max()].set_index("cause")


def test_caribou_match_r(shared):
    """R survival 3.5.3, on the workbook as published."""
    with pytest.warns(Notice, match="21 rows left out"):
        result = estimate_survival(
            shared("data/caribou_collars.xlsx"),
            start="rstart_dat",
            end="rend_dat",
            fate="mortcaus",
            censored="FADE",
            smooth=(),
        )
    assert (result.records_used, len(result.left_out)) == (575, 21)
    assert result.animal_years == approx(1402.853, abs=5e-4)
    assert result.annual_survival == approx(0.855465, abs=5e-7)
    survival = result.annual.iloc[0]
    assert [survival.events, survival.low, survival.high] == approx(
        [219, 0.83676, 0.87219], abs=5e-6
    )
    for day, alive, eaten in [
        (365, 0.84706, 0.06387),
        (730, 0.74012, 0.10352),
        (1826, 0.47927, 0.19339),
    ]:
        found = on_day(result.curves, day).estimate
        assert [found["all"], found["PRED"]] == approx([alive, eaten], abs=5e-6)


def test_curves_and_their_intervals_match_r():
    """survfit(Surv(days, fate) ~ 1, conf.type = "log-log") in R survival 3.5.3, with ties."""
    days = [10, 25, 25, 40, 60, 60, 75, 90, 120, 150, 150, 200]
    curves = estimate(days, "acbaabcacbca", censored="c").curves
    found = on_day(curves, 150)
    assert list(found.at_risk) == [3, 3, 3]
    assert list(found.estimate) == approx([0.2962963, 0.37962963, 0.32407407])
    assert list(found.low) == approx([0.05546755, 0.113576591, 0.070265211])
    assert list(found.high) == approx([0.5995164, 0.6496910, 0.6199471])
    assert list(on_day(curves, 0).estimate) == [1, 0, 0]
    assert curves.groupby("day").estimate.sum().to_numpy() == approx(1)


def test_causes_share_the_years_deaths():
    result = estimate([FOUR_YEARS] * 10, "aaabcccccc", censored="c")
    died = 1 - np.exp(-4 / 40)
    assert result.annual_survival == approx(1 - died)
    assert result.causes == approx({"a": 0.75 * died, "b": 0.25 * died})


def test_a_sole_cause_has_the_interval_of_a_log_rate():
    cause = estimate([FOUR_YEARS] * 10, "aaaacccccc", censored="c").annual.iloc[1]
    hazards = 0.1 * np.exp(np.array([-1, 1]) * 1.959964 / np.sqrt(4))
    assert [cause.low, cause.high] == approx(1 - np.exp(-hazards))


def test_no_deaths_still_leave_doubt():
    result = estimate([FOUR_YEARS] * 10, ["alive"] * 10)
    assert (result.annual_survival, result.causes) == (1, {})
    # At the lower limit, 40 animal-years pass without a death one time in forty.
    assert result.annual.low[0] ** 40 == approx(0.025)
    assert (result.curves.estimate == 1).all()


def test_animals_that_all_die_within_days():
    result = estimate([1, 2, 1, 3], "abab")
    assert 0 <= result.annual_survival < 1e-15  # exp(-209), as 1 less the deaths
    slower = estimate([10, 20, 10, 30], "abab")
    assert slower.annual_survival == approx(np.exp(-4 * 365.25 / 70), rel=1e-5, abs=0)
    assert result.causes == approx({"a": 0.5, "b": 0.5})
    assert result.annual[["low", "high"]].stack().between(0, 1).all()


@pytest.mark.parametrize("share", [0, 0.25, 1])
def test_a_share_of_lost_collars_are_deaths(share):
    result = estimate([FOUR_YEARS] * 10, "aallllcccc", censored="c", lost="l", lost_deaths=share)
    deaths = 2 + 4 * share
    assert result.annual_survival == approx(np.exp(-deaths / 40))
    hidden = (1 - result.annual_survival) * 4 * share / deaths
    assert result.causes.get("hidden", 0) == approx(hidden)
    assert result.annual.estimate.iloc[-1] == approx(1 - np.exp(-4 / 40))
    assert on_day(result.curves, FOUR_YEARS).estimate["all"] == approx(1 - deaths / 10)


def test_part_deaths_have_the_error_of_a_mean(seed):
    """When all records end on one day, survival is the mean of 0, 0.5 and 1 over collars."""
    fates = "a" * 100 + "l" * 200 + "c" * 100
    result = estimate([100] * 400, fates, censored="c", lost="l", lost_deaths=0.5, seed=seed)
    found = on_day(result.curves, 100).loc["all"]
    assert (found.high - found.low) / 2 == approx(1.96 * np.sqrt(0.125 / 400), rel=0.15)

"""Known hazards go into simulated studies, and must come back out."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from scenario.errors import Notice
from wildpop.api.survival import estimate_survival

from .study import CAUSES, HEIGHT, WIDTH, Study, locations

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
FATES = {"censored": "failed", "lost": "lost"}
# A true coverage between 94 and 96% falls outside 90 to 99% less than once in 10,000 runs.
STUDIES = 600
NOVEMBER = range(44, 49)


@pytest.fixture
def rng(seed):
    return np.random.default_rng(seed)


def coverage(results, model, truth):
    rates = pd.concat(result.annual for result in results).query("model == @model")
    covered = rates.cause.map(truth).between(rates.low, rates.high)
    return covered.groupby(rates.cause).mean()


def peak_week(result, cause="illegal"):
    return result.season[result.season.cause == cause].set_index("week").estimate.idxmax()


@pytest.mark.slow
def test_constant_hazard_intervals_cover(rng):
    study, options = Study(seasonal=False), {"smooth": (), **FATES}
    results = (estimate_survival(study.run(rng), **options) for _ in range(STUDIES))
    covered = coverage(results, "constant", study.truth())
    assert set(covered.index) == {"all", "lost", *CAUSES}
    assert covered.between(0.90, 0.99).all(), covered


@pytest.mark.slow
def test_spline_intervals_cover_and_november_is_found(rng):
    study, options = Study(), {"smooth": "season", **FATES}
    results = [estimate_survival(study.run(rng), seed=i, **options) for i in range(STUDIES)]
    covered = coverage(results, "seasonal", study.truth())
    assert set(covered.index) == {"all", "lost", *CAUSES}
    assert covered.between(0.90, 0.99).all(), covered
    assert np.mean([peak_week(result) in NOVEMBER for result in results]) > 0.9


@pytest.mark.slow
def test_a_gradient_is_found_with_501_collars(rng):
    study, slopes = Study(eastward=2), []
    for _ in range(8):
        collars = study.run(rng)
        cells = estimate_survival(collars, locations=collars, smooth="map", **FATES).map
        cells = cells[cells.cause == "illegal"]
        slopes.append(np.polyfit(cells.x / WIDTH, np.log(cells.estimate), 1)[0])
    truth = np.log(study.truth(x=WIDTH)["illegal"] / study.truth(x=0)["illegal"])
    # One study's slope has a standard error of about 0.4.
    assert np.mean(slopes) == approx(truth, abs=4 * 0.4 / np.sqrt(8))


@pytest.mark.slow
def test_each_cause_has_its_own_season(rng):
    study = Study(collars=10_000)
    result = estimate_survival(study.run(rng), smooth="season", **FATES)
    assert peak_week(result) in NOVEMBER
    for cause, week in [("natural", 3), ("other human", 37)]:
        assert abs((peak_week(result, cause) - week + 26) % 52 - 26) <= 6
    weekly = result.season[result.season.cause == "illegal"].set_index("week").estimate
    assert weekly[47] == approx(study.hazards(326)[0] * 7 / 365.25, rel=0.25)


@pytest.mark.slow
def test_the_years_first_risks_take_most(rng):
    """From week 43, illegal killing comes before the winter's other deaths."""
    study = Study(collars=10_000)
    collars, options = study.run(rng), {"smooth": "season", "lost_deaths": 0.5, **FATES}
    found = {}
    for week in (1, 43):
        annual = estimate_survival(collars, census_week=week, **options).annual
        found[week] = annual.query("model == 'seasonal'").set_index("cause").estimate
        assert found[week].drop("lost").sum() == approx(1)
    january, october = study.truth(0.5), study.truth(0.5, first_day=295)
    assert found[1].to_dict() == approx(january, abs=0.015)
    assert found[43]["all"] == approx(found[1]["all"])
    ratio = october["illegal"] / january["illegal"]
    assert found[43]["illegal"] / found[1]["illegal"] == approx(ratio, abs=0.03)


@pytest.mark.slow
def test_a_trend_is_found_in_its_own_cause(rng):
    study = Study(collars=10_000, years=12, onward=1.5)
    trend = estimate_survival(study.run(rng), smooth="trend", **FATES).trend
    found = trend.pivot(index="year", columns="cause", values="estimate")
    assert list(found.index) == list(range(1980, 1992))
    for year in (1982, 1989):
        truth = study.truth(year=year)
        for cause in ("illegal", "natural"):
            assert found[cause][year] == approx(truth[cause], rel=0.3)


@pytest.mark.slow
def test_a_gradient_is_found_in_its_own_cause_and_direction(rng):
    study = Study(collars=4000, years=4, eastward=2)
    collars = study.run(rng)
    fixes = locations(collars, rng, every=90)
    cells = estimate_survival(collars, locations=fixes, smooth="map", **FATES).map
    for cause, truth in [("illegal", [2, 0]), ("natural", [0, 0])]:
        rows = cells[cells.cause == cause]
        plane = np.column_stack([rows.x / WIDTH, rows.y / HEIGHT, np.ones(len(rows))])
        assert np.linalg.lstsq(plane, np.log(rows.estimate))[0][:2] == approx(truth, abs=0.8)


def test_a_cause_with_one_death_is_neither_lost_nor_a_spike(rng):
    collars = Study(collars=200, years=6).run(rng)
    collars.loc[collars.index[collars.fate == "natural"][0], "fate"] = "lightning"
    with pytest.warns(Notice, match=r"too few deaths.*'lightning' \(1\)"):
        result = estimate_survival(collars, **FATES)
    constant, seasonal = result.annual.query("cause == 'lightning'").itertuples()
    assert seasonal.estimate == approx(constant.estimate, rel=0.5)
    assert seasonal.low < seasonal.estimate / 3 < seasonal.estimate * 3 < seasonal.high
    weekly = result.season.query("cause == 'lightning'").estimate
    assert weekly.max() < 4 * weekly.mean()


def test_names_and_order_of_causes_do_not_matter(rng):
    collars = Study(collars=200).run(rng)
    renamed = collars.replace({"illegal": "poached"})[::-1]
    first, second = (
        estimate_survival(table, smooth="season", **FATES).season for table in (collars, renamed)
    )
    assert list(second.query("cause == 'poached'").estimate) == approx(
        list(first.query("cause == 'illegal'").estimate), rel=1e-3
    )


def test_one_cause_and_no_lost_collar(rng):
    collars = Study(seasonal=False).run(rng)
    collars["fate"] = np.where(collars.fate.isin(CAUSES), "dead", "alive")
    with pytest.warns(Notice, match="no fate is 'lost'"):
        result = estimate_survival(collars, lost="lost", lost_deaths=0.5, smooth="season")
    seasonal = result.annual.query("model == 'seasonal'").set_index("cause").estimate
    assert seasonal["all"] == approx(result.annual_survival, abs=0.01)
    assert seasonal["lost"] == seasonal["hidden"] == 0
    assert "hidden" not in result.mortality_section()

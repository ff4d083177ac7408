"""Where a few lucky runs make the mean, a sample that lacks them must not be trusted."""

import math

import pytest
from zoo import environment, one_class, uncertain

import wildpop

pytestmark = pytest.mark.filterwarnings("ignore::wildpop.Notice")


def voles(years, keeps=None, **keys):
    """Growth is 1.6 or 0.4 at even odds, so with independent years the mean stays at 20."""
    good, bad = ({"name": name, "probability": 0.5} for name in ("good", "bad"))
    bad["set"] = {"stage.all.survival": 0.3, "stage.all.fertility": 0.1}
    if keeps:
        good["next"] = {"good": keeps, "bad": 1 - keeps}
        bad["next"] = {"good": 1 - keeps, "bad": keeps}
    herd = one_class(20, 0.5, years=years, fertility=1.1)
    return herd.changed({**environment(state=[good, bad]), **keys})


@pytest.mark.slow
def test_a_markov_chain_with_a_long_tail_is_rarely_called_different(seed):
    """At a true rate of 5%, over 7 of 40 would be different once in a thousand times."""
    scenario = voles(45, 0.7, **{"stage.all.fertility": 0.85})
    results = [
        wildpop.compare(scenario, engine="compiled", replicates=400, seed=40 * seed + n)
        for n in range(40)
    ]
    assert sum(each.verdict == "different" for each in results) <= 7
    assert sum(each.forecast.verdict == "different" for each in results) <= 7


def test_a_mean_that_is_truly_low_under_a_chain_is_still_different(seed):
    frail = voles(6, 0.6, **{"stage.all.fertility": 0.9})
    result = wildpop.compare(
        frail, against=voles(6, 0.6), engine="compiled", replicates=2000, seed=seed
    )
    assert "mean total" in {each.kind for each in result.checks if each.verdict == "different"}


def test_a_mean_that_rests_on_a_handful_of_runs_has_no_interval(seed):
    options = {"option": [{"name": "Frail", "set": {"stage.all.survival.times": 0.9}}]}
    explained = wildpop.explain(voles(60), replicates=1000, seed=seed)
    assessed = wildpop.assess(voles(30, **options), replicates=1000, seed=seed)

    assert explained.steps["mean_change_low"].isna().tolist() == [True, False, True]
    assert math.isnan(assessed.options["size_change_low"][1])
    for result in (explained, assessed):
        assert any("a handful of very large runs" in each for each in result.caveats)


def test_advice_past_the_limit_on_work_is_not_offered(seed):
    result = wildpop.compare(voles(8), engine="compiled", replicates=100, max_work=2e7, seed=seed)
    assert "past the limit on work" in result.summary and "use --replicates" not in result.summary


def test_a_small_quota_can_be_taken_from_a_run_of_many_billions(seed):
    """With growth from 1.1 to 2.1 for 40 years, some runs pass 10^12."""
    bounds = uncertain({"key": "stage.all.fertility", "low": 0.3, "high": 1.3})
    scenario = one_class(500, 0.8, years=40, fertility=0.8).changed({"harvest.quota": 3, **bounds})
    last = wildpop.simulate(scenario, engine="counts", replicates=50, seed=seed).query("year == 40")
    assert last["total"].max() > 1e12 and (last["harvested"] == 3).all()


@pytest.mark.slow
def test_a_printed_interval_rarely_misses_a_long_tailed_mean(seed):
    """Growth is 1, or 3 in a year out of ten, less a hunt of 15%. So the mean grows by 2%."""
    mast = {"probability": 0.1, "set": {"stage.all.fertility": 2.4}}
    scenario = one_class(20, 0.6, years=30, fertility=0.4).changed(
        {"harvest.rate": 0.15, **environment(state=[{"probability": 0.9}, mast])}
    )
    rows = [
        wildpop.assess(scenario, replicates=1000, seed=40 * seed + n).options.iloc[0]
        for n in range(40)
    ]
    truth = 20 * 1.02**30
    assert sum(row["size_high"] < truth or truth < row["size_low"] for row in rows) <= 7
    animals = wildpop.harvest(scenario, at=0.15, replicates=1000, seed=seed).animals
    assert math.isnan(animals.loc["final_total", "high"])

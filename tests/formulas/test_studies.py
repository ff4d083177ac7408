"""Five studies, against values that were computed by other means."""

from functools import cache
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import wildpop

pytestmark = pytest.mark.filterwarnings("ignore::wildpop.Notice")
EXAMPLES = Path(__file__).parents[2] / "examples/formulas"
SLOW = pytest.mark.slow


@cache
def study(name):
    return wildpop.load_scenario(EXAMPLES / f"{name}.toml")


def runs(compiled, mesa):
    cases = [("compiled", compiled), ("counts", compiled), pytest.param("mesa", mesa, marks=SLOW)]
    return pytest.mark.parametrize(("engine", "replicates"), cases)


def last(scenario, **options):
    return wildpop.summarize_runs(scenario, **options).iloc[-1]


@runs(10_000, 1500)
def test_the_sparrow_dies_out_as_its_markov_chain_does(engine, replicates, seed):
    lost = last(study("sparrow"), engine=engine, replicates=replicates, seed=seed)["extinct"]
    assert stats.binomtest(round(lost * replicates), replicates, 0.871874).pvalue > 1e-4


def test_the_sparrows_equilibrium_is_where_growth_is_one():
    (row,) = wildpop.analyze(study("sparrow")).equilibria.itertuples()
    assert (row.total, row.kind) == (approx(100 * np.log(1.1), rel=1e-8), "stable")


def test_the_cormorants_settle_at_twenty_thousand_breeders():
    end = wildpop.project(study("cormorant")).iloc[-1]
    breeders = 0.1 * end["three"] + 0.6 * end["four"] + end["adult"]
    assert (breeders, end["total"]) == approx((20_000.2, 29_409.8), rel=1e-5)
    assert wildpop.analyze(study("cormorant")).equilibria["total"].tolist() == approx(
        [29_409.8], 1e-5
    )


@runs(40, 3)
def test_cormorants_stay_there(engine, replicates, seed):
    counts = wildpop.project(study("cormorant")).iloc[-1]
    settled = study("cormorant").changed(
        {f"stage.{each.name}.count": round(counts[each.name]) for each in study("cormorant").stage}
    )
    table = wildpop.simulate(settled, years=8, engine=engine, replicates=replicates, seed=seed)
    error = 170 / replicates**0.5  # a population of 30,000 strays by less than its root
    assert table.query("year == 8")["measure_breeders"].mean() == approx(20_000.2, abs=4 * error)


def test_the_red_deers_growth_and_break_even_rate():
    totals = wildpop.project(study("red_deer"), years=300)["total"]
    assert totals.iloc[-1] / totals.iloc[-2] == approx(1.0111253, rel=1e-7)
    found = wildpop.harvest(study("red_deer"), vary="hunt", rates=[0], replicates=0)
    assert found.surface["lambda"][0] == approx(1.0111253, rel=1e-7)
    assert found.break_even["hunt"][0] == approx(0.233256, rel=1e-5)


@runs(400, 40)
@pytest.mark.parametrize(("rate", "growth"), [(0, 1.0111253), (0.233256, 1)])
def test_a_large_herd_of_red_deer_grows_at_that_rate(engine, replicates, rate, growth, seed):
    hunted = study("red_deer").changed({"harvest.rule.hunt.rate": rate})
    path = wildpop.project(hunted, years=300)
    stable = path[path.attrs["classes"]].iloc[-1] * 3000 / path["total"].iloc[-1]
    start = wildpop.load_scenario(hunted.changed({"total": None}), initial=stable.round().tolist())
    ends = wildpop.summarize_runs(start, years=10, engine=engine, replicates=replicates, seed=seed)
    error = np.sqrt(ends["variance"][10] / replicates)
    assert ends["mean"][10] == approx(ends["mean"][0] * growth**10, abs=4 * error + 1)


@pytest.mark.quick(1)
@runs(4000, 150)
def test_the_shrikes_mean(engine, replicates, seed):
    table = wildpop.simulate(study("shrike"), engine=engine, replicates=replicates, seed=seed)
    settled = table.query("year > 100").groupby("replicate")["total"].mean()  # as in year 200
    assert settled.mean() == approx(53.43, abs=4 * np.hypot(settled.sem(), 0.02))


@runs(20_000, 2000)
def test_the_surveys_quota_gives_its_markov_chains_mean_and_sd(engine, replicates, seed):
    end = last(study("survey_quota"), engine=engine, replicates=replicates, seed=seed)
    error = 6.0291 / replicates**0.5
    assert end["mean"] == approx(30.84799, abs=4 * error)
    assert end["variance"] ** 0.5 == approx(6.02910, abs=4 * error)

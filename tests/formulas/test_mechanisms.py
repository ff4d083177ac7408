"""Measures, effects and decisions in each engine, against closed forms."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from zoo import PACKS, effects, genetics, herd, measures, one_class, sites, uncertain

import wildpop
from wildpop import InputError

pytestmark = pytest.mark.filterwarnings("ignore::wildpop.Notice")
RUNS = {"compiled": 4000, "counts": 4000, "mesa": 500}
IMMORTAL = one_class(20, 1, years=3)


@pytest.fixture(params=RUNS)
def run(request, seed):
    def run(scenario, few=False, **changes):
        changed = scenario.changed(changes) if changes else scenario
        options = {"engine": request.param, "replicates": 3 if few else RUNS[request.param]}
        return wildpop.simulate(changed, seed=seed, **options)

    return run


def at(table, year, column="total"):
    return table.loc[table["year"] == year, column].to_numpy()


def follows(sample, law):
    """By its mean and its variance."""
    mean, variance, excess = law.stats("mvk")
    errors = np.sqrt(np.array([variance, variance**2 * (excess + 2)]) / len(sample))
    return (np.abs([sample.mean() - mean, sample.var() - variance]) < 4.5 * errors).all()


def test_a_survey_sees_each_animal_by_chance_or_errs_by_a_lognormal(run):
    table = run(IMMORTAL, **measures(seen={"detection": 0.6}, guess={"cv": 0.3}))
    assert follows(at(table, 3, "measure_seen"), stats.binom(20, 0.6))
    sigma = np.sqrt(np.log(1.09))
    assert follows(at(table, 0, "measure_guess"), stats.lognorm(sigma, scale=20 / 1.09**0.5))


def test_a_measure_weighs_lags_and_sums_its_sites(run):
    counts = measures(now={"weight": {"young": 0.5}}, old={"lag": 2}, b={"sites": ["b"]})
    table = run(herd(), True, **counts, **sites(a={}, b={"stage.young.count": 0}))
    young = table.filter(regex="^young_.*_a$").sum(axis=1)
    assert (table["measure_now_a"] == table["total_a"] - young / 2).all()
    assert (table["measure_now"] == table["measure_now_a"] + table["measure_now_b"]).all()
    assert (table["measure_b"] == table["total_b"]).all() and "measure_b_a" not in table
    for year, earlier in ((1, 0), (2, 0), (4, 2)):
        assert (at(table, year, "measure_old") == at(table, earlier)).all()


def test_all_that_use_a_measure_read_one_draw(run):
    rules = [{"quota": "seen", "sex": sex} for sex in ("female", "male")]
    table = run(herd(), True, **measures(seen={"detection": 0.1}), harvest={"rule": rules})
    assert (at(table, 1, "harvested") == 2 * at(table, 0, "measure_seen")).all()


def test_a_fraction_of_an_animal_is_rounded_at_random(run):
    taken = at(run(IMMORTAL, harvest={"quota": "N / 16"}), 1, "harvested")
    assert follows(taken - 1, stats.bernoulli(0.25))


def test_immigration_is_poisson_and_has_exact_theory(run):
    release = {"year": 1, "last_year": 9, "age": 1, "count": 0.8, "distribution": "poisson"}
    sink = one_class(0, 0.5, years=3).changed({"release": [release]})
    mean = 0.8 * (1 + 0.5 + 0.25)
    assert follows(at(run(sink), 3), stats.poisson(mean))
    theory = wildpop.project(sink).iloc[-1][["total", "variance", "extinction"]]
    assert theory.tolist() == approx([mean, mean, np.exp(-mean)])


def test_an_empty_place_is_restocked_by_its_rule(run):
    release = {"year": 1, "last_year": 3, "age": 1, "count": "ifelse(N == 0, 5, 0)"}
    table = run(one_class(0, 0, years=3), True, release=[release])
    assert table["total"].tolist() == [0, 5, 0, 5] * 3


def test_effects_act_in_their_order_on_what_the_year_left(run):
    blow = {"catastrophe": [{"probability": 1, "survival": 0.5}]}
    order = [{"rate": "survival", "formula": text} for text in ("base + 0.3", "base ^ 2")]
    assert follows(at(run(IMMORTAL, environment=blow, effect=order), 1), stats.binom(20, 0.64))


@pytest.mark.quick(1)
@pytest.mark.parametrize("mean", [0.002, 40])
def test_a_litters_mean_needs_no_bound(run, mean):
    mothers = one_class(int(2 + 1 / mean), 0, fertility=1)
    born = at(run(mothers, **effects(fertility=f"{mean} * base")), 1)
    assert follows(born, stats.poisson(mean * mothers.stage[0].count))


def test_a_negative_binomial_keeps_its_shape_as_its_mean_moves(run):
    brood = {"litter": {"distribution": "negative-binomial", "mean": 2, "variance": 4}}  # k = 2
    born = at(run(one_class(1, 0, breeding=brood), **effects(fertility="3 * base")), 1)
    assert follows(born, stats.nbinom(2, 2 / 8))


def test_a_translocation_moves_so_many_in_its_years(run):
    link = {"count": 8, "survival": 0.75, "first_year": 1, "last_year": 1}
    table = run(IMMORTAL, **sites(("a", "b", None, link), a={}, b={"stage.all.count": 0}))
    assert [set(at(table, year, "total_a")) for year in (1, 2, 3)] == [{20}, {12}, {12}]
    assert follows(at(table, 3, "total_b"), stats.binom(8, 0.75))


@pytest.mark.parametrize("engine", ["compiled", "mesa"])
def test_translocated_animals_keep_their_kinship(engine, seed):
    """All move at the first year's end, and their young at the new site are as inbred as any."""
    moved = sites(("a", "b", None, {"count": 1000}), a={}, b={"stage.*.count": 0})
    kin = herd(years=2).changed({**genetics(0, founder_kinship=0.25), **moved})
    table = wildpop.life_histories(kin, seed=seed) if engine == "mesa" else None
    if table is not None:
        assert table.query("first_site == 'b'")["inbreeding"].min() == approx(0.25)
    end = wildpop.simulate(kin, engine=engine, replicates=5, seed=seed).query("year == 2")
    young = end.filter(regex="^young").sum(axis=1) / end["total"]
    assert (end["total_a"] == 0).all() and (end["inbreeding"] >= 0.25 * young - 1e-6).all()


def test_dispersal_rates_past_one_are_scaled_and_told(run):
    links = sites(("a", "b", "N / 20"), ("a", "c", "N / 40"), a={}, b={}, c={})
    table = run(IMMORTAL, years=1, **links)
    assert follows(at(table, 1, "total_b") - 20, stats.binom(20, 2 / 3))
    assert sum("in 100% of run-years" in text for text in table.attrs["caveats"]) == 2


def test_a_value_outside_its_range_is_held_and_the_result_says_how_often(run):
    raised = IMMORTAL.changed({"years": 4, **effects(survival="base + (year == 2)")})
    table = run(raised, True)
    assert set(table["total"]) == {20}
    for caveats, years in ((table.attrs, "run-years"), (wildpop.project(raised).attrs, "the proj")):
        assert f"left its range in 25% of {years}" in " ".join(caveats["caveats"])


def test_no_number_stops_the_run_and_gives_the_values(run):
    # The projection never meets it, so the engine must.
    keys = {**measures(seen={"detection": 0.5}), **effects(survival="base + 0 * sqrt(seen - 9)")}
    said = r'effect.1.formula = ".*": gives no number in year 199\d .*base = 1, seen = [0-8]\.'
    with pytest.raises(InputError, match=said):
        run(IMMORTAL, start_year=1990, **keys)


@pytest.mark.parametrize("census", ["pre-breeding", "post-breeding"])
def test_no_number_is_harmless_where_no_animal_meets_it(run, census):
    males = {"stage.*.count": {"female": 0, "male": 9}, "census": census}
    keys = {**measures(hinds={"sex": "female"}), **effects(breeding="base * hinds / hinds")}
    assert not run(herd(), True, **males, **keys).attrs["caveats"]
    with pytest.raises(InputError, match="gives no number"):
        run(herd(), True, **males | {"stage.*.count": 40}, **keys | effects(breeding="0 / 0"))


def test_a_run_is_the_same_alone_and_in_any_batch(seed):
    keys = {**measures(seen={"cv": 0.3}), **effects(fertility="base * (80 / seen) ^ 3")}
    scenario = herd(harvest={"quota": "seen / 9"}, **keys)
    few, many = (wildpop.simulate(scenario, replicates=n, seed=seed) for n in (3, 500))
    assert few.equals(many[: len(few)])
    model = wildpop.Population(scenario, seed=seed, replicate=1)
    for _ in range(4):
        model.step()
    batch = wildpop.simulate(scenario, engine="mesa", replicates=2, seed=seed)
    assert model.total == batch["total"].iloc[-1]


def test_a_new_formula_causes_no_compile():
    from abm.compiled.kernel import run_batch

    wildpop.simulate(herd(), replicates=1)
    kernels = len(run_batch.signatures)
    keys = {**measures(seen={"cv": 0.2}), **effects(fertility="base * expit(2 - seen / k)")}
    wildpop.simulate(herd(parameters={"k": 50}, harvest={"quota": "seen / 9"}, **keys))
    assert len(run_batch.signatures) == kernels


def mixed(mean, variance, count=20):
    """A binomial whose chance is drawn from a beta."""
    size = mean * (1 - mean) / variance - 1
    return stats.betabinom(count, mean * size, (1 - mean) * size)


TWO_SITES = sites(("a", "b", 0.4, {"survival": 0.9}), a={}, b={"stage.all.count": 0})
BLOW = {"environment.catastrophe": [{"probability": 0.4, "survival": 0}]}
DRAWN = {
    "harvest.rate": ({"harvest.rate": 0.4}, "harvested"),
    "dispersal.1.rate": (TWO_SITES | {"dispersal.1.survival": 1}, "total_b"),
    "dispersal.1.survival": (
        TWO_SITES | {"dispersal.1.rate": 1, "dispersal.1.survival": 0.4},
        "total_b",
    ),
    "measure.seen.detection": (measures(seen={"detection": 0.4}), "measure_seen"),
    "environment.catastrophe.1.survival": (
        {"environment.catastrophe": [{"probability": 1, "survival": 0.4}]},
        "total",
    ),
}


@pytest.mark.quick(5)
@pytest.mark.parametrize("key", DRAWN)
def test_an_uncertain_chance_mixes_the_binomial(run, key):
    changes, column = DRAWN[key]
    table = run(IMMORTAL.changed(changes), years=1, **uncertain({"key": key, "se": 0.2}))
    assert follows(at(table, 1, column), mixed(0.4, 0.04))


def test_an_uncertain_parameter_is_normal_and_is_kept_for_the_run(run):
    keys = {"parameters": {"q": -3}, **uncertain({"key": "parameters.q", "se": 5})}
    table = run(one_class(100, 1, years=2), harvest={"quota": "25 + q"}, **keys)
    first, second = (at(table, year, "harvested") for year in (1, 2))
    assert follows(first, stats.norm(22, (25 + 1 / 6) ** 0.5)) and (abs(first - second) <= 1).all()


def test_uncertain_founders_keep_their_mean_and_their_shares(run):
    table = run(herd(years=0), total=80, **uncertain({"key": "total", "low": 40, "high": 120}))
    assert follows(at(table, 0), stats.uniform(40, 80))
    assert (abs(table["adult_male"] - table["total"] / 4) < 1.25).all()
    table = run(herd(years=0), **uncertain({"key": "stage.adult.count.male", "se": 5}))
    assert follows(at(table, 0, "adult_male"), stats.gamma(16, scale=1.25))
    assert set(table["total"] - table["adult_male"]) == {60}


@pytest.mark.quick(1)
def test_an_uncertain_sd_slope_and_chance_of_catastrophe(run):
    def either(key, *values):
        return uncertain({"key": f"environment.{key}", "draws": [[each] for each in values]})

    many = one_class(100, 0.5, years=2)
    varying = {"environment": {"variation": [{"rate": "survival", "sd": 0.2}]}, "years": 1}
    shares = at(run(many, **varying, **either("variation.1.sd", 0.01, 0.4)), 1) / 100
    assert np.mean(abs(shares - 0.5) < 0.15) == approx(0.5 + 0.5 * 0.1, abs=0.1)
    assert shares.var() == approx(0.08 + 0.17 / 100, rel=0.2)
    snow = {"covariate": [{"rate": "survival", "values": [1, 1], "centre": 0, "slope": 1}]}
    left = at(run(many, environment=snow, **either("covariate.1.slope", -20, 20)), 2)
    assert set(left) == {0, 100}
    struck = run(IMMORTAL.changed(BLOW), **either("catastrophe.1.probability", 0, 1))
    assert (at(struck, 3) == at(struck, 1)).all() and at(struck, 3).mean() == approx(10, abs=2)


@pytest.mark.parametrize("engine", ["compiled", "mesa"])
def test_an_uncertain_pack_rate_is_each_runs_own(engine, seed):
    drawn = uncertain({"key": "packs.pairing", "draws": [[0], [1]]})
    floaters = herd(years=1, packs=PACKS | {"territories": 5}, **drawn)
    packs = at(wildpop.simulate(floaters, engine=engine, replicates=60, seed=seed), 1, "packs")
    assert set(packs) == {0, 5}


def test_a_key_that_takes_in_a_stage_still_leaves_its_count_certain():
    whole = one_class(20, 0.5).changed(uncertain({"key": "stage.all", "se": 0.1}))
    assert set(at(wildpop.simulate(whole), 0)) == {20}

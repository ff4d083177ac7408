"""What both individual-based engines promise."""

import gc
import os
import shutil
import subprocess
import sys
import tracemalloc
import weakref
from pathlib import Path

import numba
import numpy as np
import pandas as pd
import pytest
from processes import PROCESSES
from scipy import stats
from zoo import POISSON_TURKEYS, herd, turkeys

import abm
import wildpop
from abm.compiled.alias import AliasTables, thinned_litter
from abm.compiled.engine import CompiledEngine
from abm.compiled.generator import CERTAIN, LANES, fill
from scenario.resolve.life_cycle import life_cycle
from scenario.sections.litter import Litter
from wildpop import InputError, Scenario

pytestmark = pytest.mark.filterwarnings("ignore::wildpop.Notice")
both_engines = pytest.mark.parametrize("engine", ["compiled", "mesa"])
VARYING = herd().changed(PROCESSES["correlated variation"])


@pytest.mark.quick(1)
@pytest.mark.parametrize(
    ("engine", "replicates"), [("compiled", 500), ("counts", 5000), ("mesa", 40)]
)
def test_the_same_seed_gives_the_same_runs_with_one_worker_or_two(engine, replicates, monkeypatch):
    monkeypatch.setattr("compare.runs.ensemble._WORTH_PROCESSES", 0)
    one, two, other = (
        wildpop.simulate(VARYING, replicates=replicates, engine=engine, seed=seed, workers=workers)
        for seed, workers in ((7, 1), (7, 2), (8, 1))
    )
    pd.testing.assert_frame_equal(one, two)
    assert not one.equals(other)


@pytest.mark.parametrize("engine", ["compiled", "mesa", "counts"])
def test_a_replicate_does_not_depend_on_how_many_there_are(engine):
    few, many = (wildpop.simulate(VARYING, replicates=n, engine=engine) for n in (70, 131))
    pd.testing.assert_frame_equal(few, many[many["replicate"] < 70])


@both_engines
@pytest.mark.parametrize("process", ["harvest after breeding", "quota", "jensen", "packs"])
@pytest.mark.parametrize(
    "counts", [[0, 0, 0, 0], [0, 1, 0, 0], [0, 0, 3, 3]], ids=["0", "1", "males"]
)
def test_none_one_and_one_sex_run_to_the_end(engine, process, counts):
    scenario = wildpop.load_scenario(herd(years=15).changed(PROCESSES[process]), initial=counts)
    runs = wildpop.simulate(scenario, replicates=20, engine=engine)
    totals = runs.pivot(index="replicate", columns="year", values="total").to_numpy()

    assert totals.shape == (20, 16)
    assert (totals[:, 0] == sum(counts)).all()
    assert not (totals[:, 1:] * (totals[:, :-1] == 0)).any()
    if not counts[1]:
        assert (np.diff(totals) <= 0).all()


@pytest.mark.quick(1)
@pytest.mark.parametrize(
    ("engine", "replicates", "years"), [("compiled", 400_000, 20), ("mesa", 3000, 7)]
)
def test_extinction_is_the_exact_one(engine, replicates, years, seed):
    births, survival = np.array(POISSON_TURKEYS[0]), np.sum(POISSON_TURKEYS[1:], axis=0)
    gone = np.zeros(3)  # the chance that a bird of each class has left no descendant
    for _ in range(years):
        gone = (1 - survival + survival * gone[[1, 2, 2]]) * np.exp(births * (gone[0] - 1))
    runs = wildpop.summarize_runs(
        turkeys((2, 1, 1), years), replicates=replicates, engine=engine, seed=seed
    )
    lost = round(runs["extinct"].iloc[-1] * replicates)
    assert stats.binomtest(lost, replicates, np.prod(gone ** [2, 1, 1])).pvalue > 1e-4


@both_engines
def test_a_quota_past_the_stock_takes_what_is_there_and_reports_the_rest(engine):
    scenario = herd(harvest={"rule": [{"quota": 25, "stages": ["adult"], "sex": "male"}]})
    runs = wildpop.simulate(scenario, replicates=30, engine=engine)
    stock = runs.groupby("replicate")["adult_male"].shift()
    later = runs["year"] > 0

    assert (runs["harvested"] == np.minimum(stock, 25))[later].all()
    assert (runs["harvested"] + runs["shortfall"] == 25)[later].all()
    assert (runs["shortfall"][runs["year"] == 1] == 5).all()


@both_engines
def test_hunting_stops_below_the_threshold(engine):
    runs = wildpop.simulate(
        herd(years=10, harvest={"quota": 20, "threshold": 60}), replicates=20, engine=engine
    )
    before = runs.groupby("replicate")["total"].shift()
    assert set(runs["harvested"][before < 60]) == {0}
    assert set(runs["harvested"][before >= 60]) == {20}


@both_engines
def test_at_jensens_k_nothing_is_born_and_nothing_dies(engine):
    runs = wildpop.simulate(
        herd(density={"model": "jensen", "K": 80}), replicates=3, engine=engine, events=True
    )
    assert set(runs["total"]) == {80}
    assert set(runs["births"]) == set(runs["deaths"]) == {0}


def test_under_jensens_rule_age_advances_while_class_does_not():
    lives = wildpop.life_histories(herd(density={"model": "jensen", "K": 80}))
    assert lives.groupby("stage")["age"].unique().map(list).to_dict() == {
        "young": [5],
        "adult": [6],
    }


@pytest.mark.slow
@pytest.mark.parametrize(("engine", "replicates"), [("compiled", 2000), ("mesa", 400)])
def test_wisconsins_wolves_die_as_the_paper_says(engine, replicates, seed):
    runs = wildpop.simulate(
        "wisconsin-wolves", years=3, replicates=replicates, engine=engine, seed=seed, events=True
    )
    exposed = runs["total"][runs["year"] < 1998].sum()
    tolls = runs[["deaths", "died_illegal", "died_natural", "died_other_human"]].sum() / exposed
    published = np.array([0.24, 0.094, 0.095, 0.051])
    assert (np.abs(tolls - published) < 4.5 * np.sqrt(published * (1 - published) / exposed)).all()

    weeks = wildpop.deaths_by_week(
        "wisconsin-wolves", years=3, replicates=replicates, engine=engine, seed=seed
    )
    # From the census in week 14: the hazard is deaths over the wolves still alive that week.
    deaths = weeks.pivot(index="week", columns="cause", values="deaths").iloc[
        np.roll(range(52), -13)
    ]
    hazard = deaths.div(exposed - deaths.sum(axis=1).cumsum().shift(fill_value=0), axis=0)
    for cause, week in {"illegal": 47, "natural": 3, "other_human": 37}.items():
        peak = stats.circmean(np.repeat(hazard.index, (1e6 * hazard[cause]).astype(int)), high=52)
        assert peak == pytest.approx(week, abs=4 if cause == "other_human" else 2)


def test_memory_stays_flat_over_many_mesa_runs():
    scenario = turkeys((1, 1, 0), years=1)

    def left_behind(replicates):
        wildpop.summarize_runs(scenario, replicates=replicates, engine="mesa", workers=1)
        gc.collect()
        return len(gc.get_objects())

    assert left_behind(100) > left_behind(1100) - 100  # one leaked model is dozens of objects


def test_a_closed_model_is_freed():
    model = wildpop.Population(herd())
    model.run_model()
    model.close()
    reference = weakref.ref(model)
    del model
    gc.collect()
    assert reference() is None


@pytest.mark.slow
def test_summaries_take_no_more_memory_for_ten_times_the_runs(monkeypatch):
    # Memory grows until a batch is full, so both sizes must fill many.
    monkeypatch.setattr("compare.runs.ensemble._BATCH_CELLS", 125_000)

    def peak(replicates):
        tracemalloc.start()
        wildpop.compare(
            turkeys((2, 1, 1), years=5),
            replicates=replicates,
            engine="compiled",
            workers=1,
            max_animals=10_000,
        )
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    peak(10)
    assert peak(120_000) < 1.2 * peak(12_000)


@both_engines
def test_a_run_that_outgrows_the_limit_by_chance_is_refused(engine):
    with pytest.raises(InputError, match=r"run passes the limit of 80 animals.*--engine counts"):
        wildpop.simulate(turkeys((2, 1, 1)), replicates=200, engine=engine, max_animals=80)


def test_stepping_a_population_by_hand_gives_that_replicate():
    model = wildpop.Population(herd(), seed=3, replicate=2)
    totals = [len(model.agents)]
    while model.running:
        model.step()
        totals.append(len(model.agents))
    runs = wildpop.simulate(herd(), seed=3, replicates=3, engine="mesa")

    assert totals == runs["total"][runs["replicate"] == 2].tolist()
    with pytest.raises(InputError, match="ends in 4"):
        model.step()


@pytest.mark.parametrize(
    ("name", "species"),
    [
        ("michigan-wolves", wildpop.Wolf),
        ("george-reserve-deer", wildpop.Deer),
        ("iowa-turkeys", wildpop.Turkey),
    ],
)
def test_each_built_in_has_its_own_agents(name, species):
    assert {type(agent) for agent in wildpop.Population(wildpop.load_scenario(name)).agents} == {
        species
    }


def test_the_generator_is_numpys_sfc64():
    work = CompiledEngine(life_cycle(herd()), 0, 100)._allocate(100)
    references = [np.random.SFC64(lane) for lane in range(LANES)]
    states = np.array([each.state["state"]["state"] for each in references])
    work.lanes[:], work.counters[0] = states[:, :3].T, states[0, 3]
    numba.njit(lambda work: fill(work, 0, 20 * LANES))(work)

    expected = np.array([each.random_raw(10) for each in references]).T
    assert (work.words[: 10 * LANES] == expected.ravel()).all()


@pytest.mark.parametrize(
    ("keys", "law"),
    [
        ({"mean": 40_000}, stats.poisson(20_000)),
        ({"distribution": "fixed", "mean": 9}, stats.binom(9, 0.5)),
        ({"distribution": "binomial", "mean": 2, "max": 5}, stats.binom(5, 0.2)),
        (
            {"distribution": "negative-binomial", "mean": 2, "variance": 402},
            stats.nbinom(0.01, 1 / 101),
        ),
    ],
)
def test_an_alias_table_holds_the_thinned_litter(keys, law):
    tables = AliasTables()
    name = tables.add(*thinned_litter(Litter(**keys), 0.5))
    cut, below, above, _ = tables.packed().reshape(-1, 4)[name >> 32 :].T
    chances = np.bincount([*below, *above], [*cut, *(CERTAIN - cut)]) / CERTAIN / len(cut)

    assert chances == pytest.approx(law.pmf(np.arange(len(chances))), abs=1e-9)
    assert law.sf(len(chances) - 1) < 1e-9


def test_a_million_eggs_of_which_few_live_need_no_room(seed):
    spawn = {"litter": {"mean": 1e6}, "newborn_survival": 2e-6}
    stage = {"name": "fish", "count": 50, "breeding": spawn}
    scenario = Scenario(name="Fish", census="pre-breeding", years=1, stage=[stage])
    runs = wildpop.summarize_runs(scenario, replicates=2000, max_animals=500, seed=seed)
    assert runs["mean"][1] == pytest.approx(100, abs=5 * np.sqrt(100 / 2000))


def compiles(folder, *, to_the_end=True, **environment):
    """Whether a command in a new process compiles the engine, which it says before it starts."""
    command = [sys.executable, "-m", "wildpop", "simulate", "iowa-turkeys", "--years=1"]
    pipes = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=folder, env=environment or None, **pipes) as process:
        said = ""
        for line in process.stderr:
            said += line
            if "Compiling the fast engine" in line and not to_the_end:
                process.kill()
                return True
    assert process.returncode == 0, said
    return "Compiling the fast engine" in said


@pytest.mark.slow
@pytest.mark.parametrize("user_cache", [True, False])
def test_the_engine_compiles_where_its_own_folder_cannot_be_written(user_cache, tmp_path):
    # A file in the way blocks a cache folder even for root, whom permissions do not stop.
    shutil.copytree(Path(abm.__file__).parent, tmp_path / "abm", ignore=lambda *_: ["__pycache__"])
    (tmp_path / "abm/compiled/__pycache__").touch()
    home = tmp_path / "home"
    home.mkdir() if user_cache else home.touch()
    path = os.pathsep.join(map(str, (tmp_path, Path(abm.__file__).parents[1])))
    environment = {"PYTHONPATH": path, "HOME": str(home)}

    assert compiles(tmp_path, **environment)
    assert not (user_cache and compiles(tmp_path, **environment))


def test_a_small_population_reserves_little_and_a_large_one_gets_room():
    def peak(scenario, **options):
        tracemalloc.start()
        runs = wildpop.simulate(scenario, replicates=3, workers=1, **options)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size, runs

    peak("michigan-wolves")
    assert peak("michigan-wolves")[0] < 10**7
    growing = peak(turkeys(years=40))[1]
    assert growing["total"].max() > 100_000
    assert growing.query("year <= 5").reset_index(drop=True).equals(peak(turkeys(years=5))[1])


@pytest.mark.slow
def test_a_damaged_or_outdated_cache_is_made_anew(tmp_path):
    for package in ("abm", "scenario"):
        shutil.copytree(Path(abm.__file__).parents[1] / package, tmp_path / package)

    def damage(ending):
        for file in tmp_path.rglob(f"*.{ending}"):
            file.write_bytes(file.read_bytes()[:100])

    compiles(tmp_path)
    damage("nbc")
    assert compiles(tmp_path)
    assert not compiles(tmp_path)
    weeks = tmp_path / "scenario/sections/mortality.py"
    weeks.write_text(weeks.read_text().replace("WEEKS = 52", "WEEKS = 53"))
    assert compiles(tmp_path, to_the_end=False)
    damage("nbi")
    assert compiles(tmp_path, to_the_end=False)

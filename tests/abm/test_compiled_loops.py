"""The edges of the compiled engine's loops, which work in vectors, tiles and blocks."""

import os
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest
from processes import PROCESSES
from scipy import stats
from zoo import density, genetics, herd

import wildpop
from abm.compiled.engine import CompiledEngine
from abm.compiled.vectors import aligned_zeros, load, repeated, store, total
from abm.runs import Genes, Roll
from scenario.resolve.life_cycle import life_cycle

pytestmark = pytest.mark.filterwarnings("ignore::wildpop.Notice")


def test_vectors_do_what_numpy_does():
    @numba.njit
    def work(words, floats):
        some = load(words, 1, 4)
        store(words, 2, ((some << 3) ^ (some >> 60)) * some + repeated(np.uint64(5), 4))
        return total(load(floats, 3, 8) * 0.5 + load(floats, 0, 8))

    words = np.random.default_rng(0).integers(2**64, size=7, dtype=np.uint64)
    expected, some, floats = words.copy(), words[1:5].copy(), np.arange(12, dtype=np.float32) ** 2
    expected[2:6] = ((some << 3) ^ (some >> 60)) * some + 5
    assert work(words, floats) == (floats[3:11] / 2 + floats[:8]).sum()
    assert (words == expected).all()
    assert all(aligned_zeros((n, 3), np.int32).ctypes.data % 64 == 0 for n in range(1, 9))


@pytest.mark.parametrize("litter", [1, 7, 8, 9, 40])
def test_every_newborn_of_a_litter_is_its_own_mothers(litter):
    brood = {"litter": {"distribution": "fixed", "mean": litter}}
    stages = [{"name": "young", "survival": 0}, {"name": "adult", "count": 3, "breeding": brood}]
    places = [{"name": "north"}, {"name": "south", "set": {"stage.adult.count": 2}}]
    scenario = wildpop.Scenario(
        name="Litters", census="pre-breeding", years=1, stage=stages, site=places
    )
    born = wildpop.simulate(scenario, replicates=1).iloc[-1]
    assert (born["young_north"], born["young_south"]) == (3 * litter, 2 * litter)


def test_a_ceiling_takes_a_fair_sample_at_each_site(seed):
    stages = [
        {"name": "young", "count": 10, "survival": 1, "to": {"young": 1}},
        {"name": "adult", "count": 30, "survival": 1, "stays": True},
    ]
    ceilings = {"low": 4, "high": 31, "roomy": 50}
    scenario = wildpop.Scenario(
        name="Ceilings",
        census="pre-breeding",
        years=1,
        stage=stages,
        site=[{"name": name, "set": {"density.K": k}} for name, k in ceilings.items()],
        density={"model": "ceiling", "K": 1, "acts_on": "survival"},
    )
    left = wildpop.simulate(scenario, replicates=20_000, seed=seed).query("year == 1")
    for name, ceiling in ceilings.items():
        assert (left[f"total_{name}"] == min(ceiling, 40)).all()
        seen = np.bincount(left[f"young_{name}"], minlength=11).cumsum() / len(left)
        law = stats.hypergeom.cdf(np.arange(11), 40, 10, min(ceiling, 40))
        assert np.abs(seen - law).max() < stats.kstwo.isf(1e-5, len(left))


def test_subordinates_leave_in_every_block_of_a_large_population():
    founders = [
        {"pack": pack, "status": status, "sex": sex, "stage": "adult", "count": count}
        for pack in range(1, 31)
        for status, count in (("dominant", 1), ("subordinate", 40))
        for sex in ("female", "male")
    ]
    rules = {"replacement": 0, "dispersal": 1, "pairing": 0, "dissolution": 0, "dispersal_age": 1}
    scenario = wildpop.Scenario(
        name="Exodus",
        census="pre-breeding",
        years=1,
        sexes=2,
        stage=[{"name": "adult", "survival": 1, "stays": True, "fertility": 1e-12}],
        packs={"territories": 30, "founders": founders, **rules},
    )
    after = wildpop.simulate(scenario, replicates=1).iloc[-1]
    assert after[["packs", "dominant", "subordinate", "non_territorial"]].tolist() == [
        30,
        60,
        0,
        2400,
    ]


@pytest.mark.parametrize("ceiling", [15, 17, 70])
def test_diversity_is_that_of_the_recorded_pedigree(ceiling, seed):
    """By the tabular method, as rows of the dead are given to the young and to strangers."""
    strangers = [{"year": 3, "last_year": 6, "count": 2, "stage": "adult", "sex": "male"}]
    changes = genetics(0) | density("ceiling", K=ceiling, acts_on="survival")
    scenario = herd(years=14, release=strangers).changed(changes)
    runs = CompiledEngine(life_cycle(scenario), seed, 10_000).run(range(2), followed=2)
    censuses = iter(np.split(runs.roll, runs.totals[:, :-1].cumsum()[:-1]))
    for genes in runs.genes:
        kin = np.zeros((runs.roll[:, Roll.ID].max() + 1,) * 2)  # row 0 is the unknown parent
        for expected in genes[:-1]:
            animals = next(censuses)[:, [Roll.ID, Roll.MOTHER, Roll.FATHER]]
            for own, mother, father in animals[kin.diagonal()[animals[:, 0]] == 0]:
                kin[own] = kin[:, own] = (kin[mother] + kin[father]) / 2
                kin[own, own] = (1 + kin[mother, father]) / 2
            if len(living := animals[:, 0]):
                among = kin[np.ix_(living, living)]
                assert expected[Genes.DIVERSITY] == pytest.approx(1 - among.mean(), abs=1e-6)
                assert expected[Genes.INBREEDING] == pytest.approx(
                    2 * among.diagonal().mean() - 1, abs=1e-6
                )


@pytest.mark.parametrize("room", [130, 131, 137, 1000])
@pytest.mark.parametrize("timing", ["before-breeding", "after-breeding"])
def test_newborns_and_released_animals_do_not_overwrite_each_other(timing, room):
    """The 100 founders die, but are still in place when their 40 young are born after breeding."""
    twins = {"litter": {"distribution": "fixed", "mean": 2}}
    scenario = wildpop.Scenario(
        name="Turnover",
        census="pre-breeding",
        years=1,
        stage=[
            {"name": "young", "count": 80, "survival": 0},
            {"name": "adult", "count": 20, "survival": 0, "breeding": twins},
        ],
        release=[{"year": 1, "count": 90, "age": 2}],
        harvest={"rate": 0, "timing": timing},
    )
    last = wildpop.simulate(scenario, replicates=1, engine="compiled", max_animals=room).iloc[-1]
    assert (last["young"], last["adult"]) == (40, 90)


def run_every_process_in_just_enough_room():
    for changes in PROCESSES.values():
        scenario = herd().changed(changes)
        roomy = wildpop.simulate(scenario, replicates=20, workers=1)
        for room in range(roomy["total"].max(), 10_000, 3):
            try:
                tight = wildpop.simulate(scenario, replicates=20, workers=1, max_animals=room)
            except wildpop.InputError:
                continue
            break
        assert tight.equals(roomy)


@pytest.mark.slow
def test_no_loop_leaves_its_arrays(tmp_path):
    """Loops write ahead of the animals that stay, and Numba checks no index unless it is asked."""
    here = Path(__file__).parent
    script = f"import {Path(__file__).stem} as t; t.run_every_process_in_just_enough_room()"
    checking = {
        "NUMBA_BOUNDSCHECK": "1",
        "NUMBA_CACHE_DIR": str(tmp_path),
        "PYTHONPATH": os.pathsep.join(map(str, (here, *here.parents[:2]))),
    }
    done = subprocess.run(
        [sys.executable, "-W", "ignore", "-c", script],
        env=os.environ | checking,
        cwd=tmp_path,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr[-3000:]

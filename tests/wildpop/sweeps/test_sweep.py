import json
import shutil
import sys

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

import wildpop
from wildpop.sweeps.design import Design
from wildpop.sweeps.notation import parse_axes
from wildpop.sweeps.tables import last_census

pytestmark = pytest.mark.filterwarnings("ignore:.*No class breeds")

STAGE = {"name": "adult", "count": 10, "survival": 0.8, "stays": True}
DYING = wildpop.Scenario(name="$Dying^$", census="pre-breeding", years=4, stage=[STAGE])
RATES = {"harvest.rate": [0, 0.25, 0.5]}
QUICK = {"engine": "counts", "workers": 1, "replicates": 50}


def contents(folder):
    return {p: p.read_bytes() for p in folder.rglob("*") if p.is_file()}


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    path = tmp_path_factory.mktemp("sweep")
    return path, wildpop.sweep(DYING, RATES, out=path, **QUICK)


@pytest.fixture
def folder(original, tmp_path):
    return shutil.copytree(original[0], tmp_path / "copy")


def test_cells_follow_the_binomial_law(seed):
    runs = 4000
    values = RATES | {"stage.adult.count": [3, 10]}
    table = wildpop.sweep(DYING, values, replicates=runs, seed=seed, workers=1)
    assert len(table) == 3 * 2 * 5 and table["seed"].nunique() == 6
    rate, n, year = table["harvest.rate"], table["stage.adult.count"], table["year"]
    yearly = 0.8 * (1 - rate)
    alive = yearly**year
    variance, extinct = n * alive * (1 - alive), (1 - alive) ** n
    harvest = (n * rate * yearly ** (year - 1)).where(year > 0, 0)
    assert np.allclose(table["projection"], n * alive)
    assert np.allclose(table["projected_harvest"], harvest)
    assert (abs(table["mean"] - n * alive) <= 5 * np.sqrt(variance / runs)).all()
    assert (abs(table["harvested"] - harvest) <= 5 * np.sqrt(harvest / runs)).all()
    assert (abs(table["extinct"] - extinct) <= 5 * np.sqrt(extinct / runs) + 1 / runs).all()
    assert np.allclose(table["mean_se"], np.sqrt(variance / runs), rtol=0.15)
    assert np.allclose(table["extinct_high"][year == 0], 1 - 0.025 ** (1 / runs))


@pytest.mark.usefixtures("undrawn")
def test_a_cell_is_the_scenario_run_with_its_seed(original):
    cell = original[1].query("cell == 1").reset_index(drop=True)
    changed = DYING.changed({"harvest.rate": 0.25})
    alone = wildpop.summarize_runs(changed, seed=int(cell["seed"][0]), **QUICK)
    pd.testing.assert_frame_equal(cell[alone.columns], alone, check_exact=True)


def test_yearly_harvest_is_undefined_where_the_projection_overflows(original):
    projected = last_census(original[1])["projected_harvest"]
    assert projected[2] == pytest.approx(10 * 0.5 * (1 + 0.4 + 0.4**2 + 0.4**3) / 4)
    with pytest.warns(wildpop.Notice) as notices:
        table = wildpop.sweep("george-reserve-deer", {"density.K": [20, 200]}, **QUICK)
    assert any("cell 0 (density.K=20): `projection` overflows" in str(n.message) for n in notices)
    assert last_census(table)["projected_harvest"].isna().tolist() == [True, False]


def test_hypercube_fills_each_stratum_once_and_keeps_whole_numbers(seed):
    ranges = {
        "stage.adult.survival": (0, 1),
        "harvest.quota": (0, 1),
        "density.K": (11, 30),
        "stage.adult.count": (1, 10),
    }
    values = {"density.model": ["ceiling"], "density.acts_on": ["survival", "recruitment"]}
    table = wildpop.sweep(DYING, values, ranges=ranges, samples=20, seed=seed, **QUICK)
    cells = table.query("year == 0")
    assert sorted((cells["stage.adult.survival"] * 20).astype(int)) == list(range(20))
    assert sorted(cells["density.K"]) == list(range(11, 31))
    assert sorted(cells["mean"]) == sorted(2 * list(range(1, 11)))
    assert cells["harvest.quota"].value_counts().to_dict() == {0: 10, 1: 10}
    assert set(cells["density.acts_on"].value_counts()) == {10}
    design = Design.of({}, {"harvest.rate": (0, 1)}, 5)
    assert design.cells(DYING, 1) == design.cells(DYING, 1) != design.cells(DYING, 2)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0:0.3:0.1", [0, 0.1, 0.2, 0.3]),
        ("ricker, beverton-holt", ["ricker", "beverton-holt"]),
        ('true,none,"a,b"', [True, None, "a,b"]),
        ("[1, 2],{female = 1, male = [2,3]}", [[1, 2], {"female": 1, "male": [2, 3]}]),
    ],
)
def test_notation(text, expected):
    assert parse_axes([f"key={text}"]) == ({"key": expected}, {})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("harvest.rate=0.1,0.2,1.5", "cell 2 (harvest.rate=1.5)"),
        ("harvest.rat=0.1", "did you mean 'rate'"),
        ("years=5,500", "cell 1 (years=500)"),
        ("harvest.rate=0:0.4", "needs --samples"),
        ("harvest.rate=0:0.4:9", "do not land on 0.4"),
        ("harvest.rate=0.4:0 --samples 5", "from low to high"),
        ("harvest.rate=0:1:1e-9", "the limit is 100,000"),
        ("harvest.rate=0,0.0", "twice"),
        ("harvest.rate=0,", "empty value"),
        ("harvest.rate=nan", "finite"),
        ("harvest.rate=[0.1,0.2", "not valid TOML"),
        ("harvest.rate", "write KEY="),
        ("harvest.rate=0 --vary harvest.rate=1", "twice"),
        ("harvest.rate=0 --vary harvest={quota=1}", "overwritten"),
        ("harvest.rate=0 --workers 2 --scheduler tcp://127.0.0.1:1", "leave it out"),
        ("harvest.rate=0 --scheduler 127.0.0.1", "is not an address"),
        ("harvest.rate=0 --scheduler http://127.0.0.1:1", "is not an address"),
        ("harvest.rate=0 --scheduler=", "is not an address"),
    ],
)
def test_bad_designs_are_refused_before_any_work(cli, tmp_path, arguments, message):
    done = cli("sweep", "iowa-turkeys", "--vary", *arguments.split())
    assert done.code == 2 and message in done.err
    assert "Running" not in done.err and not any(tmp_path.iterdir())


@pytest.mark.usefixtures("undrawn")
def test_a_cell_that_fails_by_chance_is_named_and_the_sweep_resumes(tmp_path, seed):
    # Ten animals that each leave one on average: about one run in six passes twelve.
    steady = DYING.changed({"stage.adult.survival": 0.5, "stage.adult.fertility": 0})
    values = {"stage.adult.fertility": [0.001, 0.5]}
    options = {"years": 1, "engine": "mesa", "replicates": 100, "workers": 1, "seed": seed}
    with pytest.raises(wildpop.InputError, match=r"cell 1 \(stage.adult.fertility=0.5\).*limit"):
        wildpop.sweep(steady, values, out=tmp_path, max_animals=12, **options)
    assert [file.name for file in (tmp_path / "cells").iterdir()] == ["00000.parquet"]
    resumed = wildpop.sweep(steady, values, out=tmp_path, **options)
    pd.testing.assert_frame_equal(resumed, wildpop.sweep(steady, values, **options))


def test_missing_dask_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(wildpop.InputError, match=r"\[dask\]"):
        wildpop.sweep(DYING, RATES, scheduler="tcp://127.0.0.1:1")


def test_command_saves_what_it_prints(cli, tmp_path):
    arguments = ["sweep", "george-reserve-deer", "--years=3", "--engine=counts", "--workers=1"]
    arguments += ["--vary=harvest=none,{rate=0.5}", "--vary=density.K=300,400", "--seed=7"]
    done, file = cli(*arguments, "--json"), tmp_path / "sweep" / "results.parquet"
    assert done.code == 0 and "outside the region" in done.err
    saved, record = pd.read_parquet(file), json.loads(pq.read_schema(file).metadata[b"wildpop"])
    assert done.json == {**saved.to_dict("list"), "provenance": record}
    assert list(saved["harvest"].unique()) == ["none", '{"rate": 0.5}']
    assert (record["seed"], record["engine"], record["scenario"]["years"]) == (7, "counts", 3)
    assert file.with_suffix(".png").read_bytes().startswith(b"\x89PNG")
    again = cli(*arguments)
    assert "4 of 4 cells are done" in again.err and "4 cells of 1,000 runs" in again.out


@pytest.mark.usefixtures("undrawn")
def test_only_missing_and_damaged_cells_are_run_again(original, folder):
    kept, missing, damaged = sorted((folder / "cells").iterdir())
    missing.unlink()
    damaged.write_bytes(damaged.read_bytes()[:100])
    draft = kept.with_name(f".{missing.name}.{'0' * 32}.part")
    draft.write_text("half")
    (folder / ".DS_Store").touch()
    inode = kept.stat().st_ino
    with pytest.warns(wildpop.Notice, match="damaged"):
        table = wildpop.sweep(DYING, RATES, out=folder, **QUICK)
    pd.testing.assert_frame_equal(table, original[1], check_exact=True)
    assert kept.stat().st_ino == inode and not draft.exists()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"seed": 1}, "seed: 0 there, 1 here"),
        ({"replicates": 51}, "replicates"),
        ({"engine": "mesa"}, "engine"),
        ({"years": 5}, "scenario.years"),
        ({"samples": 3}, "samples"),
        ({"values": {"harvest.rate": [0, 0.25]}}, "values.harvest.rate"),
        ({"scenario": DYING.changed({"stage.adult.survival": 0.7})}, "stage.1.survival"),
    ],
)
def test_other_settings_are_refused(folder, change, message):
    before = contents(folder)
    with pytest.raises(wildpop.InputError, match=f"other settings.*{message}"):
        wildpop.sweep(**{"scenario": DYING, "values": RATES, **QUICK, **change}, out=folder)
    assert contents(folder) == before


def test_another_version_is_refused(folder):
    settings = json.loads((folder / "sweep.json").read_text())
    settings["versions"]["wildpop"] = "0.0.1"
    (folder / "sweep.json").write_text(json.dumps(settings))
    with pytest.raises(wildpop.InputError, match=r"versions.wildpop: 0\.0\.1 there"):
        wildpop.sweep(DYING, RATES, out=folder, **QUICK)


@pytest.mark.parametrize(
    "name", ["notes.txt", "sweep.json", "cells/00001.parquet", "cells/00003.parquet", None]
)
def test_foreign_files_are_refused(folder, name):
    if name:
        shutil.copy(folder / "cells" / "00000.parquet", folder / name)
    else:
        (folder / "sweep.json").unlink()
    before = contents(folder)
    with pytest.raises(wildpop.InputError, match="no part of this sweep"):
        wildpop.sweep(DYING, RATES, out=folder, **QUICK)
    assert contents(folder) == before

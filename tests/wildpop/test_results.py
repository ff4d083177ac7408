"""Every result has one shape, and is saved whole or not at all."""

import errno
import json
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from zoo import POISSON_TURKEYS, herd

import wildpop
from wildpop import InputError

pytestmark = pytest.mark.filterwarnings("ignore::wildpop.Notice")
EXAMPLES = Path(__file__).parents[2] / "examples"
HERD = herd(name="<b>Herd</b>")
UNEXPLOITED = {"unexploited_mean": 0.28, "unexploited_variance": 0.031}
RESULTS = {
    "analysis": lambda: wildpop.analyze(HERD),
    "sensitivity": lambda: wildpop.sensitivity(HERD),
    "harvest": lambda: wildpop.harvest(HERD, replicates=40, rates=[0, 0.2]),
    "comparison": lambda: wildpop.compare(HERD, replicates=40, engine="compiled"),
    "decomposition": lambda: wildpop.decompose(HERD, replicates=40),
    "explanation": lambda: wildpop.explain(HERD, replicates=40),
    "extinction": lambda: wildpop.extinction_risk(HERD, replicates=40, threshold=70),
    "survival": lambda: wildpop.estimate_survival(EXAMPLES / "collars.csv", smooth=()),
    "growth": lambda: wildpop.growth(EXAMPLES / "isle_royale_counts.csv"),
    "viability": lambda: wildpop.count_viability({1: 9, 2: 12, 3: 10, 4: 15}),
    "compensation": lambda: wildpop.compensation(
        EXAMPLES / "simulated_mortality.csv", human="illegal", **UNEXPLOITED
    ),
}


@pytest.mark.quick(4)
@pytest.mark.parametrize("name", RESULTS)
def test_a_result_reads_well_and_saves_itself(name, tmp_path):
    result = RESULTS[name]()
    result.save(tmp_path)
    saved = json.loads((tmp_path / f"{name}.json").read_text())

    assert len(repr(result)) < 160 and "\n" not in repr(result)
    assert "<table" in result._repr_html_() and "<b>Herd" not in result._repr_html_()
    assert set(result.to_dict()) <= set(saved) and saved["provenance"]["format"] == 1
    assert name in ("analysis", "viability") or result.figure().axes


def test_an_array_or_a_frame_serves_as_a_matrix():
    array, names = np.array(POISSON_TURKEYS), ["poult", "yearling", "adult"]
    frame = pd.DataFrame(array, names, names)
    for matrix in (array, frame, frame[names[::-1]], frame.reset_index()):
        assert wildpop.analyze(matrix).growth_rate == pytest.approx(1.1533, abs=5e-5)
    births = array * [[1], [0], [0]]
    scenario = wildpop.load_scenario(
        frame.T, fertility=births.T, orientation="rows", initial=[2, 1, 1]
    )

    assert wildpop.analyze(frame).classes == tuple(names)
    assert wildpop.project(scenario)["extinction"].iloc[-1] == pytest.approx(0.174775, abs=1e-6)


@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (np.ones((2, 3)), "has 2 rows and 3 columns"),
        (np.ones((2, 2, 2)), "is no table"),
        (np.array([[0, 1], [np.nan, 0]]), "row 2, column 1: is nan"),
        (pd.DataFrame([[0, -1], [0.5, 0]]), "row 1, column 2: is -1"),
        (np.array(POISSON_TURKEYS).T, "looks transposed"),
    ],
)
def test_a_bad_array_is_refused_with_its_place(matrix, message):
    with pytest.raises(InputError, match=message):
        wildpop.analyze(matrix)


FEW = ("--replicates", 5)
SAVING = {
    "analyze": ((), "classes.csv"),
    "project": ((), "projection.csv"),
    "sensitivity": ((), "rates.csv"),
    "simulate": (FEW, "runs.csv"),
    "decompose": (FEW, "ensemble.csv"),
    "extinction": (FEW, "curve.csv"),
    "collars": (("--collars", 5), "collars.csv"),
}


@pytest.mark.parametrize("command", SAVING)
@pytest.mark.usefixtures("undrawn")
def test_out_takes_a_folder_which_is_checked_first(cli, command, monkeypatch):
    more, table = SAVING[command]
    assert cli(command, "wisconsin-wolves", "--years", 2, *more, "--out", "made").code == 0
    assert len(pd.read_csv(f"made/{table}")) > 1

    monkeypatch.setattr("wildpop.api.scenarios.life_cycle", lambda _: pytest.fail("work began"))
    refused = cli(command, "wisconsin-wolves", "--out", f"made/{table}/deeper")
    assert (refused.code, "is a file" in refused.err) == (2, True)


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


@pytest.mark.parametrize("held", ["curve.csv", "curve.csv.json", "summary.csv"])
@pytest.mark.usefixtures("undrawn")
def test_a_file_that_is_open_leaves_all_the_old_files_as_they_were(held, tmp_path, monkeypatch):
    wildpop.extinction_risk(HERD, replicates=9).save(tmp_path)
    before, replace = contents(tmp_path), os.replace

    def as_on_windows(source, target):
        if Path(target).name == held:
            raise PermissionError(errno.EACCES, "in use")
        replace(source, target)

    monkeypatch.setattr(os, "replace", as_on_windows)
    new = wildpop.extinction_risk(HERD, replicates=7)
    with pytest.raises(InputError, match=f"{held}: cannot be written.*close it"):
        new.save(tmp_path)
    with pytest.raises(InputError, match="close it"):
        wildpop.save_table(new.curve, tmp_path / held.removesuffix(".json"))

    assert contents(tmp_path) == before

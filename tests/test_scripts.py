"""The scripts that measure the verdict itself."""

import runpy
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

SCRIPTS = Path(__file__).parents[1] / "scripts"


def test_each_mutant_still_fits_the_code():
    script = runpy.run_path(str(SCRIPTS / "verdict_mutants.py"))
    folder = script["ROOT"] / "compare/verdicts"
    texts = [((folder / f"{name}.py").read_text(), old) for name, old, _ in script["MUTANTS"]]
    assert [old for text, old in texts if text.count(old) != 1] == []


def script(name, *arguments, folder):
    command = [sys.executable, SCRIPTS / name, *map(str, arguments), "--out", folder]
    return subprocess.run(command, capture_output=True, text=True)


@pytest.mark.slow
def test_no_fault_that_matters_is_equivalent(seed, tmp_path):
    done = script("fault_battery.py", "--seed", seed, folder=tmp_path)
    table = pd.read_csv(tmp_path / "faults.csv")

    assert done.returncode == 0, done.stdout
    assert len(table) >= 30 and table["matters"].sum() >= 15
    # It moves only the variance, for which an agent's runs are too few to show agreement.
    assert table.set_index("fault")["verdict"]["agents: senescence"] != "equivalent"


@pytest.mark.slow
def test_a_slice_of_random_scenarios_is_equivalent(seed, tmp_path):
    done = script("random_scenarios.py", "--count", 10, "--seed", seed, folder=tmp_path)
    verdicts = pd.read_csv(tmp_path / "random.csv")["verdict"]

    assert set(verdicts) <= {"equivalent", "inconclusive"}, done.stdout
    assert (verdicts == "equivalent").sum() >= 8, done.stdout  # at 95%, 7 is a 1.2% chance

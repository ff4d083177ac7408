"""Every experiment runs with --quick, and leaves a table, a figure and a finding."""

import json
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from matplotlib.image import imread

ROOT = Path(__file__).parents[1]
SCRIPTS = sorted(path for path in (ROOT / "experiments").glob("*.py") if path.stem != "common")
each_script = pytest.mark.parametrize("script", SCRIPTS, ids=lambda path: path.stem)


@each_script
def test_the_manual_lists_it(script):
    assert f"| `{script.name}` |" in (ROOT / "docs/experiments.md").read_text(encoding="utf-8")


@pytest.mark.slow
@each_script
def test_a_quick_run_gives_a_table_a_figure_and_a_finding(script, tmp_path):
    command = [sys.executable, "-W", "error::RuntimeWarning", script, "--quick", "--out", "made"]
    finished = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert finished.returncode == 0, finished.stderr
    made = tmp_path / "made" / script.stem

    table = pd.read_csv(f"{made}.csv")
    assert len(table) > 1 and not table.select_dtypes("number").empty
    assert table.notna().any().all(), "a column is empty"
    assert not table.columns.str.startswith("Unnamed").any()
    record = json.loads(Path(f"{made}.csv.json").read_text(encoding="utf-8"))
    assert (record["experiment"], record["quick"]) == (script.stem, True)

    pixels = imread(f"{made}.png")[..., :3]
    assert (pixels.max(axis=-1) - pixels.min(axis=-1) > 0.1).any(), "nothing is drawn in colour"

    finding = "\n".join(line for line in finished.stdout.splitlines() if line[:6] != "Wrote ")
    assert re.search(r"\d", finding) and not re.search(r"\b(nan|inf)\b", finding), finding

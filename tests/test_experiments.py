"""Every experiment runs with --quick, and leaves a table, a figure and a finding."""

import json
import re
import runpy
import sys
from pathlib import Path

import pandas as pd
import pytest
from matplotlib.image import imread

ROOT = Path(__file__).parents[1]
SCRIPTS = sorted(path for path in (ROOT / "experiments").glob("*.py") if path.stem != "common")
each_script = pytest.mark.parametrize("script", SCRIPTS, ids=lambda path: path.stem)

# What each must print at #: a value from its paper or from theory, and the room a quick run needs.
FINDINGS = {
    # Without density or packs, theory makes each ratio 1.
    "cross_validation": {
        "Survival: .* median of #": (1, 0.02),
        "Reproduction: .* median of #": (1, 0.02),
        "Variance: .* median of #": (1, 0.15),
    },
    "harvest_rules": {"Deer: .* takes #% of it": (100, 8), "Wolves: .* takes #% of it": (100, 15)},
    "george_reserve_harvest": {
        r"Uniform: .*\(#% of K": (18.5, 0.01),  # (lambda - 1) / 4
        r"Uniform: .* and herds #": (0.37 * 83.3, 4),
    },
    "iowa_harvest": {
        "Lambda #": (1.1533, 5e-5),
        "spring, hens +#": (1 - 1 / 1.1533, 1e-4),
        "0.06 leaves room for #": (1 - 1 / (0.94 * 1.1533), 1e-4),
    },
    "isle_royale_inbreeding": {  # an independent simulator's 600 runs
        "No inbreeding, B = 0: .* in #% of runs": (1, 1.5),
        "Inbreeding, B = 3.02: .* in #% of runs": (55, 9),
        "Inbreeding, B = 3.02: .* holds # of": (17, 2),
    },
    # With no density, only lost mates part the outbred turkeys from their matrix.
    "safe_founding_size": {"Turkey, outbred: .* at worst [+]?#% off": (0, 35)},
    "isle_royale_old_moose": {
        "1981-1995: .* against # observed": (17, 0.5),
        "(?s)Driven by old moose.*?mean # wolves": (28, 4),  # a fit must find the counts' mean
    },
    "isle_royale_regressions": {
        "allowing for error, #": (0.496, 1e-3),
        "efficiency #%": (0.69, 0.01),
    },
    "isle_royale_variance": {"Exactly: #": (6.8386e-3, 1e-7), "survival makes #%": (9.0, 0.1)},
    "lost_collars": {
        # Half of the kills, 0.047, pass for lost collars, and so for survivors.
        r"as censored .*: survival #": (0.76 + 0.047, 0.04),
        r"true share dead .*: survival #": (0.76, 0.04),
    },
    "michigan_recovery": {"2012: # wolves": (929, 0.5), "K, by pup.* # at 0.75": (14, 0)},
    "packs_against_leslie": {
        # Only a pair can breed, and half of all twos are of one sex.
        r"From 2, .* and #% die": (75, 25),
        r"From 512, .* and #% die": (0, 0),
    },
    "small_n": {"within #% of exact": (0, 35), "the runs are within #": (0, 0.09)},
    "variance_reduction": {
        "Fixed statuses: .* variance #": (6.839e-3, 7e-4),
        "All alike: .* variance #": (8.755e-3, 9e-4),
    },
    # The edge's matrix [[0, 0.5775], [0.72, 0.72]] has lambda 1.09851.
    "wisconsin_core_and_edge": {"above a harvest of #": (1 - 1 / 1.09851, 1e-3)},
    # Additive: the matrix [[0, 0.5775], [0.76, 0.76]] has lambda 1.14374.
    "wisconsin_compensation": {"Compensation 0: .* harvest of #": (1 - 1 / 1.14374, 1e-3)},
}


@each_script
def test_the_manual_lists_it(script):
    assert f"| `{script.name}` |" in (ROOT / "docs/experiments.md").read_text(encoding="utf-8")


@pytest.mark.slow
@each_script
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_quick_run_gives_a_table_a_figure_and_a_finding(script, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(script.parent)
    monkeypatch.setattr(sys, "argv", [str(script), "--quick", "--out", "made"])
    runpy.run_path(str(script), run_name="__main__")
    printed, made = capsys.readouterr().out, tmp_path / "made" / script.stem

    table = pd.read_csv(f"{made}.csv")
    assert len(table) > 1 and not table.select_dtypes("number").empty
    assert table.notna().any().all(), "a column is empty"
    assert not table.columns.str.startswith("Unnamed").any()
    record = json.loads(Path(f"{made}.csv.json").read_text(encoding="utf-8"))
    assert (record["experiment"], record["quick"]) == (script.stem, True)

    pixels = imread(f"{made}.png")[..., :3]
    assert (pixels.max(axis=-1) - pixels.min(axis=-1) > 0.1).any(), "nothing is drawn in colour"

    finding = "\n".join(line for line in printed.splitlines() if line[:6] != "Wrote ")
    assert not re.search(r"\b(nan|inf)\b", finding), finding
    for pattern, (value, within) in FINDINGS[script.stem].items():
        found = re.search(pattern.replace("#", r"(-?[\d.]*\d(?:e-\d+)?)"), finding)
        assert found and float(found[1]) == pytest.approx(value, abs=within), (pattern, finding)

"""COMADRE v4.23.3.1 by the user's own path: a scenario with a [matrix], analysed or compared."""

import gzip
import json
import subprocess
import sys
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import wildpop
from wildpop.output import to_json

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("error")]
TWINS = Path(__file__).parents[1] / "scripts" / "comadre_twins.py"


def exceeds_lambda(rate, projection):
    """A rate passes lambda if, and only if, rate I - A has only positive pivots.

    Each subtraction that can cancel is on the diagonal, so floats settle a margin of 1e-8.
    """
    rest = rate * np.eye(len(projection)) - projection
    while len(rest) and rest[0, 0] > 0:
        rest = rest[1:, 1:] - np.outer(rest[1:, 0], rest[0, 1:]) / rest[0, 0]
    return not len(rest)


def analysed(**matrix):
    return wildpop.analyze(wildpop.Scenario(name="COMADRE", years=1, matrix=matrix))


def test_each_matrix_is_analysed_or_refused_with_its_cause(shared):
    with gzip.open(shared("data/comadre.jsonl.gz")) as file:
        records = [json.loads(line) for line in file]
    outcomes = Counter()
    for record in records:
        name, classes = record["MatrixID"], record["classes"]
        whole, sexual, clonal = (np.array(record[f"mat{part}"], dtype=float) for part in "AFC")
        births = sexual + clonal
        matrix = {"projection": whole.tolist(), "fertility": births.tolist(), "classes": classes}
        faults = {
            "projection": (np.isnan(whole).any(), "must be a finite number"),
            "fertility": (np.isnan(births).any(), "must be a finite number"),
            "classes": (len(set(classes)) < len(classes), "is used twice"),
        }
        for key, cause in ((key, cause) for key, (found, cause) in faults.items() if found):
            with pytest.raises(wildpop.InputError, match=f"matrix.{key}.*{cause}"):
                analysed(**matrix)
            outcomes[f"refused for its {key}"] += 1
            if key == "projection":
                break
            del matrix[key]  # which a user can do without
        else:
            result = analysed(**matrix)
            assert exceeds_lambda(result.growth_rate + 1e-8, whole), name
            assert not exceeds_lambda(result.growth_rate - 1e-8, whole), name
            assert json.loads(to_json(result.to_dict()))["lambda"] == result.growth_rate
            outcomes["analysed"] += 1
    assert (outcomes["analysed"], outcomes["refused for its projection"]) == (3488 - 33, 33)


def test_a_few_twins_are_compared_and_none_is_different(shared, seed, tmp_path):
    options = ["--sample", "5", "--seed", str(seed), "--workers", "1", "--out", tmp_path]
    command = [sys.executable, TWINS, shared("data/comadre.jsonl.gz"), *options]
    finished = subprocess.run(command, capture_output=True, text=True)
    assert finished.returncode == 0, finished.stdout + finished.stderr
    verdicts = pd.read_csv(tmp_path / "comadre_twins.csv").verdict
    assert len(verdicts) == 5 and "different" not in set(verdicts)
    assert f"{(verdicts == 'equivalent').sum()} equivalent" in finished.stdout

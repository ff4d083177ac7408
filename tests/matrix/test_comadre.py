"""Every complete matrix of COMADRE v4.23.3.1."""

import gzip
import json
from fractions import Fraction

import numpy as np
import pytest

from matrix.algebra.diagnostics import diagnose
from matrix.algebra.eigen import analyze
from scenario.files.orientation import sign_of_transposition

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture(scope="module")
def matrices(shared):
    """A and its births (None where they have gaps), by MatrixID."""
    with gzip.open(shared("data/comadre.jsonl.gz")) as file:
        records = [json.loads(line) for line in file]
    complete = {}
    for record in records:
        whole, sexual, clonal = (np.array(record[f"mat{part}"], dtype=float) for part in "AFC")
        if not np.isnan(whole).any():
            births = sexual + clonal
            complete[record["MatrixID"]] = whole, None if np.isnan(births).any() else births
    assert len(complete) == 3488 - 33
    return complete


def exceeds_lambda(rate, projection):
    """Exactly: a rate passes lambda if, and only if, rate I - A has only positive pivots."""
    rows = [[-Fraction(str(entry)) for entry in row] for row in projection.tolist()]
    for k, row in enumerate(rows):
        row[k] += rate
        if row[k] <= 0:
            return False
        for below in rows[k + 1 :]:
            if factor := below[k] / row[k]:
                below[k:] = [
                    b - factor * r if r else b for b, r in zip(below[k:], row[k:], strict=True)
                ]
    return True


@pytest.mark.parametrize("step", [25, pytest.param(1, marks=pytest.mark.slow)])
def test_lambda_lies_within_exact_bounds_and_gaps_have_reasons(matrices, step):
    margin = Fraction(1, 10**9)
    for name, (projection, births) in list(matrices.items())[::step]:
        classes = [str(index) for index in range(len(projection))]
        result = analyze(projection, births, classes)
        diagnose(projection, births, classes, post_breeding=True)
        rate = Fraction(f"{result.growth_rate:.11f}")
        assert exceeds_lambda(rate + margin, projection), name
        assert not exceeds_lambda(rate - margin, projection), name
        values = [
            value for key, value in vars(result).items() if key not in ("classes", "warnings")
        ]
        assert all(np.isfinite(value).all() for value in values if value is not None), name
        assert result.warnings or all(value is not None for value in values), name


def test_transposition_is_seldom_suspected_wrongly_and_mostly_caught(matrices):
    suspected = [name for name, (whole, _) in matrices.items() if sign_of_transposition(whole)]
    caught = [name for name, (whole, _) in matrices.items() if sign_of_transposition(whole.T)]
    assert len(suspected) < 0.002 * len(matrices)
    assert len(caught) > 0.85 * len(matrices)

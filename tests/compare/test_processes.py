"""Every process, in both engines, against the matrix side."""

import pytest
from zoo import PROCESSES, herd

import wildpop

pytestmark = pytest.mark.filterwarnings("ignore::wildpop.Notice")


def standard_errors_from_agreement(check):
    error = (check.high - check.low) / (2 * 1.645)
    gap = check.estimate - (check.scale != "difference")
    return abs(gap) / error if error else abs(gap) * 1e9


@pytest.mark.parametrize("process", PROCESSES)
def test_a_process_is_equivalent_in_both_engines(process, seed):
    result = wildpop.compare(herd().changed(PROCESSES[process]), seed=seed, workers=1)

    # Only the mean of a non-linear model may stray from a deterministic projection.
    straying = "density" in PROCESSES[process]
    exact = [c for c in result.checks if not (straying and c.reference[:6] in ("Leslie", "Jensen"))]
    assert [c for c in exact if c.verdict != "equivalent"] == []
    # Margins are wide beside the errors, so this is the sharper test.
    assert [c for c in exact if standard_errors_from_agreement(c) > 5] == []
    if process != "quota with young":
        assert {check.engine for check in exact} == {"compiled", "mesa"}


def test_mesa_follows_a_quota_that_includes_young(seed):
    scenario = herd().changed(PROCESSES["quota with young"])
    result = wildpop.compare(scenario, engine="mesa", replicates=600, seed=seed, workers=1)

    assert max(map(standard_errors_from_agreement, result.checks)) < 5
    assert {c.verdict for c in result.checks if c.kind.startswith("mean")} == {"equivalent"}
    assert "no one-step checks" in result.findings[-1].message


@pytest.mark.parametrize("process", PROCESSES)
def test_a_process_shows_against_the_theory_without_it(process, seed):
    scenario = herd().changed(PROCESSES[process])
    result = wildpop.compare(
        scenario, against=herd(), replicates=4000, engine="compiled", seed=seed, workers=1
    )
    assert result.verdict == "different"

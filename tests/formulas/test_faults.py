"""Faults in how a count is read, planted in the engines themselves, and `compare` on each."""

from dataclasses import replace

import pytest
from zoo import measures, one_class, sites

import wildpop
from compare.runs.ensemble import Ensemble

pytestmark = pytest.mark.filterwarnings("ignore::wildpop.Notice")
HUNTED = one_class(30, 0.75, years=8, fertility=0.4).changed(
    {**measures(seen={"detection": 0.6}), "harvest.quota": "max(0, seen - 15)"}
)
BLURRED = HUNTED.changed({**measures(seen={"cv": 0.25}), "harvest.quota": "max(0, seen - 25) / 2"})
CROWDED = one_class(30, 0.75, years=8, fertility=0.5).changed(
    {
        **measures(seen={}),
        "effect": [{"rate": "fertility", "formula": "base * exp(-(seen / 40) ^ 4)"}],
    }
)
FAULTS = {
    "a survey read a year late": (HUNTED, {"lag": 1}),
    "a true count read a year late": (CROWDED, {"lag": 1}),
    "the true size for the survey's": (HUNTED, {"detection": None, "errs": False}),
    "the true size for a survey's that has the same mean": (BLURRED, {"errs": False}),
    "the total for a site's": (
        HUNTED.changed(sites(a={}, b={"stage.all.count": 6})),
        {"whole": True},
    ),
}


def plant(monkeypatch, fault):
    """The agents or the compiled engine misread every measure. The theory is left alone."""
    start = Ensemble.__init__

    def misreading(self, life, engine, settings):
        start(self, life, engine, settings)
        if engine != "counts":
            wrong = tuple(replace(each, **fault) for each in life.formulas.measures)
            self.life = replace(life, formulas=replace(life.formulas, measures=wrong))

    monkeypatch.setattr(Ensemble, "__init__", misreading)


@pytest.mark.quick(3)
@pytest.mark.parametrize(("engine", "replicates"), [("compiled", 2000), ("mesa", 400)])
@pytest.mark.parametrize("name", FAULTS)
def test_a_misread_count_is_different(name, engine, replicates, monkeypatch, seed):
    scenario, fault = FAULTS[name]
    plant(monkeypatch, fault)
    result = wildpop.compare(scenario, engine=engine, replicates=replicates, seed=seed)
    assert any(each.verdict == "different" and each.year is None for each in result.checks)


@pytest.mark.slow
@pytest.mark.parametrize("scenario", {id(s): s for s, _ in FAULTS.values()}.values())
def test_without_a_fault_both_engines_are_equivalent(scenario, seed):
    result = wildpop.compare(scenario, seed=seed)
    assert result.verdict == "equivalent"
    assert {each.engine for each in result.checks if each.year} == {"compiled", "mesa"}


def test_another_simulators_runs_take_the_checks_that_they_can(seed):
    for scenario, one_step in ((CROWDED, True), (HUNTED, False)):
        runs = wildpop.simulate(scenario, replicates=3000, seed=seed)
        result = wildpop.compare(scenario, runs=runs, seed=seed + 1)
        assert result.verdict != "different"
        assert ("no one-step checks" not in result.summary) == one_step

"""Each feature declares what it implies, and leaving a declaration out is noticed."""

from dataclasses import replace
from functools import cache

import pytest
from processes import PROCESSES
from zoo import herd, turkeys

import wildpop
from abm.compiled.alias import AliasTables
from abm.compiled.plan import plan_of
from compare.risk.ladder import sources_of
from compare.verdicts.diversity import _beyond_the_formula
from compare.verdicts.reference import Reference
from matrix.theory import Theory
from scenario.resolve import features
from scenario.resolve.life_cycle import life_cycle
from scenario.sections.density import Density
from scenario.sections.environment import Environment
from scenario.sections.harvest import Harvest
from scenario.sections.whole import Sections

pytestmark = pytest.mark.filterwarnings("ignore::wildpop.Notice")

# These only say who the animals are and where they live, which every engine and analysis follows.
PLAIN = {
    *("format", "name", "description", "source", "species", "census", "years", "start_year"),
    *("sexes", "total", "structure", "stage", "matrix", "mortality", "site", "option"),
    "environment",
}


def test_every_key_is_plain_or_brings_a_declared_feature():
    keys = set(Sections.model_fields)
    for section in (Density, Harvest, Environment):
        keys |= {
            f"{section.__name__.lower()}.{key}" for key in section.model_fields if key != "source"
        }
    assert keys - PLAIN == {key for feature in features.FEATURES for key in feature.keys}


@cache
def example(name):
    if name == "noise":
        return turkeys(environment={"additive_noise": 0.1}, years=2)
    return herd().changed({k: v for each in name.split(" + ") for k, v in PROCESSES[each].items()})


def life(name):
    return life_cycle(example(name))


def says(function, name, text):
    result = function(example(name))
    return (
        any(text in line for line in result.attrs["caveats"])
        if hasattr(result, "attrs")
        else any(text in line for line in result.caveats)
    )


def refuses(function, name, text):
    try:
        function(example(name))
    except wildpop.InputError as error:
        return text in str(error)
    return False


def harvest(scenario):
    return wildpop.harvest(scenario, rates=[0.1], replicates=0, horizon=5)


def on_counts(scenario):
    return wildpop.simulate(scenario, engine="counts", replicates=1)


def rates_are_renewed(name):
    return not plan_of(life(name), AliasTables()).steady


def is_coupled(name):
    """Exact moments suppose that each animal's fate is its own."""
    return wildpop.project(example(name))["variance"].isna().any()


def beyond_drift(name):
    found = life(f"inbreeding + {name}")
    return _beyond_the_formula(Theory(found), 100 * found.founders.mean, 1, 1000)


# What must hold for the smallest scenario with each feature. It is written from the model, and not
# from the declarations.
CHECKS = {
    "any density": lambda: says(wildpop.analyze, "ceiling on survival", "density dependence"),
    "ceiling": lambda: (
        is_coupled("ceiling on survival")
        and Reference.of(life("ceiling on survival")).mean_simulated
    ),
    "K by year": lambda: refuses(harvest, "a K by year", "a K that changes by year"),
    "harvest": lambda: says(wildpop.analyze, "compensation", "without harvest"),
    "quota": lambda: rates_are_renewed("quota") and is_coupled("quota"),
    "threshold": lambda: rates_are_renewed("harvest threshold") and is_coupled("harvest threshold"),
    "releases": lambda: refuses(harvest, "releases", "[[release]]"),
    "mates": lambda: rates_are_renewed("need for a mate") and is_coupled("need for a mate"),
    "no limit on mates": lambda: says(wildpop.sensitivity, "polygyny", "without a mate"),
    "smooth": lambda: (
        rates_are_renewed("ricker on recruitment") and is_coupled("ricker on recruitment")
    ),
    "packs": lambda: (
        refuses(on_counts, "packs", "[packs]") and says(wildpop.project, "packs", "matched")
    ),
    "inbreeding": lambda: (
        refuses(on_counts, "inbreeding", "[genetics]") and says(harvest, "inbreeding", "inbreeding")
    ),
    "bonds": lambda: refuses(on_counts, "monogamy for life", "monogamy for life"),
    "avoidance": lambda: beyond_drift("avoidance of kin") == "the avoidance of kin",
    "lifelong": lambda: sources_of(life("lifelong survival")) == ["heterogeneity"],
    "uncertainty": lambda: Reference.of(life("uncertain moves and sex ratio")).mean_simulated,
    "jensen": lambda: beyond_drift("jensen") == "Jensen's equation",
    "schedule": lambda: rates_are_renewed("harvest schedule"),
    "random years": lambda: (
        rates_are_renewed("catastrophes") and says(harvest, "catastrophes", "average year")
    ),
    "chain": lambda: says(wildpop.analyze, "a chain of years", "long run"),
    "autocorrelation": lambda: Reference.of(life("autocorrelated years")).mean_simulated,
    "scales": lambda: says(wildpop.analyze, "variation on other scales", "median"),
    "covariates": lambda: rates_are_renewed("covariates"),
    "noise": lambda: says(wildpop.analyze, "noise", "additive noise"),
    "effects": lambda: rates_are_renewed("effects of density"),
    "effects of N": lambda: is_coupled("effects of density"),
    "harvest formula": lambda: rates_are_renewed("a harvest rate from a poor count"),
    "following the count": lambda: is_coupled("a harvest rate from a poor count"),
    "counting error": lambda: sources_of(life("a quota from a survey")) == ["counting error"],
    "formulas by year": lambda: refuses(
        harvest, "effects of the year, the age and a covariate", "a formula of the year"
    ),
    "dispersal formula": lambda: says(wildpop.analyze, "dispersal by a formula", "starting census"),
    "translocations": lambda: says(wildpop.sensitivity, "translocations", "translocations out"),
}


@pytest.mark.parametrize("check", CHECKS)
def test_a_feature_has_its_consequences(check):
    assert CHECKS[check]()


def test_a_scenario_without_features_has_none_of_them():
    plain = "binomial litters"
    assert features.features_of(life(plain)) == []
    assert not (rates_are_renewed(plain) or is_coupled(plain) or beyond_drift(plain))
    assert not Reference.of(life(plain)).mean_simulated


@pytest.mark.parametrize("number", range(len(features.FEATURES)))
def test_leaving_a_declaration_out_fails_a_check(number, monkeypatch):
    """So a new feature needs a check above, as well as its declaration."""
    declared = features.FEATURES
    monkeypatch.setattr(features, "FEATURES", declared[:number] + declared[number + 1 :])
    checks = list(CHECKS.values())
    assert not all(check() for check in checks[number:] + checks[:number])


@pytest.mark.slow
@pytest.mark.parametrize("process", PROCESSES)
def test_rates_that_are_declared_steady_need_no_renewing(process, monkeypatch, seed):
    """The compiled engine works steady rates out once. Doing so yearly must give the same runs."""
    declared = wildpop.simulate(example(process), replicates=20, seed=seed)
    always = replace(features.FEATURES[0], present=lambda life: True, varies=True)
    monkeypatch.setattr(features, "FEATURES", (*features.FEATURES, always))
    assert wildpop.simulate(example(process), replicates=20, seed=seed).equals(declared)

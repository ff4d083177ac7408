"""No setting is silently ignored: changing each in turn changes what each model puts out."""

from functools import cache
from pathlib import Path

import pytest
from processes import PROCESSES
from pydantic import BaseModel
from zoo import effects, genetics, herd, measures, turkeys

import wildpop
from scenario.sections.fields import BySex, Section
from scenario.sections.individuals import Genetics

pytestmark = pytest.mark.filterwarnings("ignore::wildpop.Notice")

THREE = [{"name": name, "rate": name, "sd": 0.1} for name in ("survival", "breeding", "fertility")]
AGES = {"stage.adult.count": 0, "stage.adult.ages": [2, 3]}
BASES = {
    **{name: herd().changed(changes) for name, changes in PROCESSES.items()},
    "full": wildpop.load_scenario(Path(__file__).parents[1] / "released/scenarios/format_1.toml"),
    "herd": herd(),
    "one sex": wildpop.load_scenario("iowa-turkeys", initial=[9, 9, 9], years=2),
    "ages": herd().changed(AGES),
    "matrix": turkeys((20, 10, 10), years=3),
    "noise": turkeys(environment={"additive_noise": 0.1}),
    "rule": herd(harvest={"rule": [{"rate": 0.2}]}),
    "three": herd(
        environment={
            "variation": THREE,
            "correlation": [{"between": ["survival", "breeding"], "value": 0.5}],
        }
    ),
    "one": herd(
        environment={"variation": THREE[:1], "catastrophe": [{"probability": 0.5, "survival": 0.5}]}
    ),
    "mates": herd().changed({**PROCESSES["need for a mate"], "needs_mate": False}),
}
SPLIT = [[0, 0.88, 1.86], [0, 0, 0], [0, 0, 0.3]]
NARROWER = {"stages": ["young"], "ages": [1, 1], "sex": "male"}
EVEN = [
    {"probability": 0.5},
    {"probability": 0.5, "set": {"stage.adult.breeding.probability": 0.4}},
]

CHANGES = {
    "full": {
        "years": 3,
        "stage.pup.count": 13,
        "stage.pup.survival.female": 0.5,
        "stage.pup.survival.male": 0.5,
        "stage.pup.to": {"young": 1},
        "stage.young.fertility": [1, 1],
        "stage.adult.breeding.probability": 0.5,
        "stage.adult.breeding.litter.mean": 3,
        "stage.adult.breeding.newborn_survival": 0.4,
        "stage.adult.breeding.female_share": 0.7,
        "density.model": "ricker",
        "density.strength": 0.01,
        "density.acts_on": "survival",
        "harvest.compensation": 0.9,
        "harvest.threshold": 500,
        "harvest.rule.hunt.rate": [0.3, 0.3],
        "harvest.rule.hunt.ages": [1, 3],
        "harvest.rule.hunt.sex": "female",
        "harvest.rule.control.quota": 4,
        "harvest.rule.control.stages": ["adult"],
        "harvest.rule.control.status": "dominant",
        "release.1.year": 2002,
        "release.1.last_year": 2003,
        "release.1.count": 5,
        "release.1.age": 3,
        "release.1.sex": "male",
        "mortality.stages": ["young", "adult"],
        "mortality.cause.illegal.annual": 0.3,
        "mortality.census_week": 40,
        "mortality.cause.illegal.peak_week": 20,
        "mortality.cause.illegal.peak_ratio": 40,
        "mortality.cause.natural.weekly": list(range(52)),
        "environment.variation.winter.status": "subordinate",
        "environment.catastrophe.disease.probability": 0.5,
        "environment.catastrophe.disease.survival": 0.2,
        "environment.catastrophe.disease.breeding": 0.0,
        "environment.catastrophe.disease.status": "dominant",
        "environment.covariate.prey.rate": "survival",
        "environment.covariate.prey.values": [4, 1, 1, 1],
        "environment.covariate.prey.slope": 1,
        "environment.covariate.prey.centre": 0,
        "environment.state": EVEN,
        "environment.state.lean.set": {"stage.adult.breeding.probability": 0.1},
        "packs.territories": 3,
        "packs.replacement": 0.1,
        "packs.dispersal": 0.9,
        "packs.dispersal_age": 4,
        "packs.pairing": 0.1,
        "packs.dissolution": 1,
        "packs.survival.dominant": 0.5,
        "packs.survival.subordinate": 0.5,
        "packs.survival.non_territorial": 0.9,
        "packs.founders.2.pack": 2,
        "packs.founders.2.status": "subordinate",
        "packs.founders.3.count": 5,
        "packs.founders.3.sex": "female",
        "packs.founders.3.age": 2,
    },
    "herd": {
        "census": "post-breeding",
        "start_year": 1990,
        "stage.adult.stays": False,
        "stage.adult.breeding.litter": {"distribution": "binomial", "mean": 1.5, "max": 3},
    },
    "one sex": {"sexes": 2},
    "ages": {"stage.adult.ages": [2, 4]},
    "mates": {"needs_mate": True},
    "truncated litters": {
        "stage.adult.breeding.litter.min": 0,
        "stage.adult.breeding.litter.max": 9,
    },
    "binomial litters": {
        "stage.adult.breeding.litter.distribution": "truncated-poisson",
        "stage.adult.breeding.litter.max": 5,
    },
    "negative binomial litters": {"stage.adult.breeding.litter.variance": 9},
    "tabulated litters": {"stage.adult.breeding.litter.probabilities": [0.5, 0.5]},
    "jensen": {"density.K": 200, "harvest.rate": 0.2},
    "quota": {"harvest.quota": 5, "harvest.timing": "after-breeding"},
    "rule": {"harvest.rule.1.first_year": 1, "harvest.rule.1.last_year": 2},
    "matrix": {
        "matrix.projection.2.1": 0.3,
        "matrix.fertility": SPLIT,
        "matrix.counts": [5, 5, 5],
        "matrix.classes": ["a", "b", "c"],
    },
    "noise": {"environment.additive_noise": 0.2},
    "three": {
        "environment.variation.fertility.sd": 0.5,
        "environment.variation.fertility.max": 1.55,
        "environment.variation.fertility.rate": "newborn_survival",
        "environment.correlation.1.value": -0.5,
        "environment.correlation.1.between": ["survival", "fertility"],
    },
    "one": {
        f"environment.{kind}.1.{key}": value
        for kind in ("variation", "catastrophe")
        for key, value in NARROWER.items()
    },
    "covariates": {f"environment.covariate.1.{key}": value for key, value in NARROWER.items()},
}
BASES["by stage"] = herd(release=[{"year": 1, "count": 3, "stage": "young", "sex": "male"}])
CHANGES["by stage"] = {"release.1.stage": "adult"}
BOOK = [
    {"id": "a", "sex": "female"},
    {"id": "b", "sex": "male"},
    {"id": "c", "sex": "female", "born": -2, "alive": True, "mother": "a", "father": "b"},
    {"id": "d", "sex": "male", "born": -3, "alive": True, "mother": "a", "father": "b", "pack": 1},
    {"id": "e", "sex": "male", "born": -2, "alive": True},
    {"id": "f", "sex": "female"},
    {"id": "g", "sex": "male"},
]
BASES["studbook"] = herd(packs=PROCESSES["packs"]["packs"], **genetics(3, pedigree=BOOK))
CHANGES["studbook"] = {
    f"genetics.pedigree.{key}": value
    for key, value in {
        "3.mother": "f",
        "3.father": "g",
        "4.status": "dominant",
        "5.pack": 2,
        "5.sex": "female",
        "5.born": -1,
        "5.alive": False,
        "5.stage": "young",
    }.items()
}
CHANGES["related releases"] = {
    "genetics.lethal_equivalents": 1,
    "genetics.lethal_share": 1,
    "genetics.founder_kinship": 0.2,
    "genetics.avoid_above": 0.1,
    "release": [{"year": 1, "count": 9, "age": 2, "sex": "male"}],
}
BASES["kin"] = BASES["by stage"].changed(genetics(1))
CHANGES["kin"] = {"release.1.kinship": 0.25}
CHANGES["polygyny"] = {"mating.system": "monogamy", "mating.max_mates": 3}
CHANGES["monogamy for life"] = {"mating.bond": "year"}
CHANGES["lifelong survival"] = {
    f"heterogeneity.1.{key}": value
    for key, value in {"rate": "breeding", "sd": 0.1, **NARROWER}.items()
}
CHANGES["packs of unlike wolves"] = {"heterogeneity.1.status": "dominant"}
BASES["dated"] = BASES["covariates"].changed(
    {"environment.covariate.1.first_year": 1, "environment.covariate.1.other_years": {-1: 2, 0: 3}}
)
CHANGES["dated"] = {
    "environment.covariate.1.first_year": 0,
    "environment.covariate.1.other_years": {0: 9},
}
BASES["packs too"] = BASES["covariates"].changed(
    {
        "packs": {
            **PROCESSES["packs"]["packs"],
            "founders": [{"status": "non_territorial", "sex": "male", "stage": "young"}],
        }
    }
)
CHANGES["packs too"] = {
    "environment.covariate.1.status": "dominant",
    "packs.founders.1.stage": "adult",
}

CHANGES["herd"] |= {"total": 40, "structure": "stable"}
CHANGES["litters by mean and SD"] = {"stage.adult.breeding.litter.sd": 1.2}
CHANGES["autocorrelated years"] = {
    "environment.variation.1.autocorrelation": -0.5,
    "environment.variation.1.scale": "logit",
}
CHANGES["a chain of years"] = {"environment.state.poor.next": {"good": 1}}
CHANGES["uncertain rates in varying years"] = {
    "uncertainty.1.key": "stage.young.survival",
    "uncertainty.1.se": 0.1,
    "uncertainty.2.low": 0.5,
    "uncertainty.2.high": 3,
}
BASES["draws"] = herd(uncertainty=[{"key": "stage.young.survival", "draws": [[0.6], [0.8]]}])
CHANGES["draws"] = {"uncertainty.1.draws": [[0.5], [0.9]]}
BASES["moved"] = BASES["draws"].changed({"stage.young.survival": {"times": 1.1}})
MOVED = {"times": 0.8, "plus": -0.1, "key": "stage.adult.survival.male"}
CHANGES["moved"] = {f"uncertainty.1.moved.1.{key}": value for key, value in MOVED.items()}

CHANGES["rule"]["harvest.rule.1.timing"] = "after-breeding"
CHANGES["theta-logistic"] = {"density.theta": 1}
BASES["places"] = BASES["sites"].changed(
    {
        "harvest.rule": [{"rate": 0.1}],
        "release": [{"year": 1, "count": 3, "stage": "young", "sex": "male"}],
        "environment": {
            "variation": THREE[:1],
            "catastrophe": [{"probability": 0.5, "survival": 0.5}],
            "covariate": [{"rate": "breeding", "values": [1, 5, 2, 4], "slope": 0.4}],
        },
    }
)
SELECTIONS = (
    "harvest.rule",
    "release",
    *(f"environment.{k}" for k in ("variation", "catastrophe", "covariate")),
)
CHANGES["places"] = {f"{block}.1.sites": ["a"] for block in SELECTIONS} | {
    "environment.site_correlation": 0.2,
    "site.b.set": {},
    "dispersal.1.rate": 0.5,
    "dispersal.1.survival": 0.2,
    **{f"dispersal.3.{key}": value for key, value in NARROWER.items()},
}
CHANGES["sites with their own ceilings and quotas"] = {
    "dispersal.1.from": "c",
    "dispersal.1.to": "c",
}
CHANGES["sites of unlike animals"] = {"heterogeneity.1.sites": ["a"]}
CHANGES["sites of packs"] = {"dispersal.4.status": "dominant"}
BASES["book of sites"] = BASES["sites"].changed(
    genetics(3, pedigree=[{**entry, "pack": None, "site": "a"} for entry in BOOK])
)
CHANGES["book of sites"] = {"genetics.pedigree.3.site": "b"}

BASES["formulas"] = BASES["sites"].changed(
    {
        "parameters": {"crowding": 0.004},
        **measures(seen={"detection": 0.5}, guess={"cv": 0.1}),
        **effects(breeding="base * exp(-crowding * (seen + guess))"),
    }
)
CHANGES["formulas"] = {
    "parameters.crowding": 0.01,
    "measure.seen.detection": 0.9,
    "measure.guess.cv": 0.5,
    "measure.seen.weight": {"young": 3},
    "measure.seen.lag": 2,
    "measure.seen.whole": True,
    "effect.1.rate": "survival",
    "effect.1.formula": "base / 2",
    "effect.1.max": 0.3,
    **{f"{block}.1.sites": ["a"] for block in ("measure", "effect")},
    **{f"measure.1.{key}": value for key, value in NARROWER.items()},
}
CHANGES["effects of density"] = {f"effect.1.{key}": value for key, value in NARROWER.items()}
BASES["formulas in packs"] = BASES["packs"].changed(
    {**measures(n={}), **effects(survival="base - n / 500")}
)
CHANGES["formulas in packs"] = {f"{block}.1.status": "dominant" for block in ("measure", "effect")}
CHANGES["translocations"] = {
    "dispersal.1.count": 3,
    "dispersal.1.first_year": 1,
    "dispersal.1.last_year": 0,
}
CHANGES["releases"] = {"release.1.distribution": "poisson"}

# Settings that one side has no use for, and why.
NOT_IN_THE_PROJECTION = {
    "mortality.census_week": "it has no weeks",
    "mortality.cause.illegal.peak_week": "it has no weeks",
    "mortality.cause.illegal.peak_ratio": "it has no weeks",
    "mortality.cause.natural.weekly": "it has no weeks",
    "environment.variation.winter.status": "with packs it gives no variance",
    **{f"genetics.{key}": "it has no pedigree" for key in Genetics.model_fields},
    **{
        f"genetics.pedigree.{key}": "it has no pedigree"
        for key in ("3.mother", "3.father", "4.status", "5.pack")
    },
    "measure.guess.cv": "it takes a measure's mean",
    "release.1.kinship": "it has no pedigree",
    "environment.variation.1.autocorrelation": "its years are average ones",
    **{
        f"uncertainty.{key}": "it takes the stated values"
        for key in (
            "1.key",
            "1.se",
            "2.low",
            "2.high",
            "1.draws",
            *(f"1.moved.1.{k}" for k in MOVED),
        )
    },
    "mating.bond": "as many are paired either way",
    "heterogeneity.1.status": "the matched matrix has no quality classes",
    **{f"packs.{rule}": "no matrix has social rules" for rule in PROCESSES["packs"]["packs"]},
}
LABELS = {
    "id",
    "row",
    "name",
    "description",
    "species",
    "format",
    "source",
    "published",
    "derived",
    "assumed",
}
CASES = [(base, key) for base, changes in CHANGES.items() for key in changes]


def output(scenario, model):
    if model == "matrix":
        return wildpop.project(scenario).round(9).to_csv()
    options = {"replicates": 300 if model == "compiled" else 25, "engine": model, "workers": 1}
    weeks = wildpop.deaths_by_week(scenario, **options).to_csv() if scenario.mortality else ""
    return wildpop.simulate(scenario, **options).to_csv() + weeks


@cache
def unchanged(base, model):
    return output(BASES[base], model)


@pytest.mark.slow
@pytest.mark.parametrize(("base", "key"), CASES)
def test_a_setting_changes_the_output(base, key):
    changes = {key: CHANGES[base][key]}
    if key == "mortality.stages":  # which takes over the last stage that used it
        changes["packs.survival"] = None
    scenario = BASES[base].changed(changes)
    models = ["matrix"] * (key not in NOT_IN_THE_PROJECTION) + ["compiled", "mesa"] * (
        base != "noise"
    )

    assert [model for model in models if output(scenario, model) == unchanged(base, model)] == []


def fields_on(node, path):
    """The (section, key) pairs that a dotted key passes through."""
    for step in path:
        if isinstance(node, BaseModel):
            step = "origin" if step == "from" else step
            yield "BySex" if isinstance(node, BySex) else type(node).__name__, step
            node = getattr(node, step)
        elif isinstance(node, tuple):
            node = (
                node[int(step) - 1] if step.isdecimal() else next(n for n in node if n.name == step)
            )


def sections(kind=Section):
    for child in kind.__subclasses__():
        yield child
        yield from sections(child)


def test_every_setting_is_among_those_changed():
    changed = {pair for base, key in CASES for pair in fields_on(BASES[base], key.split("."))}
    changed.add(("State", "probability"))  # by "environment.state": they must sum to 1 together
    changed |= {("Scenario", "option"), ("Option", "set")}  # which `assess` alone reads
    changed.add(("Dispersal", "sites"))  # which is refused: its site is the one in `from`
    every = {
        (kind.__name__.split("[")[0], key)
        for kind in sections()
        if kind.__name__ not in ("Selection", "Sections")
        for key in kind.model_fields
    }
    assert {pair for pair in every - changed if pair[1] not in LABELS} == set()

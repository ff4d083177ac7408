"""Small scenarios, and helpers that change them, shared by the tests of every package."""

from pathlib import Path

from scipy import stats

from wildpop import Scenario

CASES = Path(__file__).parent / "cases"
POISSON_TURKEYS = [[0, 0.88, 1.86], [0.445, 0, 0], [0, 0.616, 0.61]]


def at_most_five_percent(hits, trials):
    """A true rate of 5% fails once in a thousand times, and one of 15% at least 19 times in 20."""
    most = stats.binom.isf(0.001, trials, 0.05)
    assert stats.binom.cdf(most, trials, 0.15) < 0.05, "too few trials to tell 5% from 15%"
    return hits <= most


def turkeys(counts=(580, 123, 156), years=20, **keys):
    """Li's matrix with Poisson births."""
    matrix = {"projection": POISSON_TURKEYS, "counts": counts}
    return Scenario(name="Poisson turkeys", years=years, matrix=matrix, **keys)


def herd(**keys):
    """Two sexes, counted before breeding, growing slowly."""
    brood = {"probability": 0.7, "litter": {"mean": 1.5}, "newborn_survival": 0.8}
    stages = [
        {"name": "young", "count": {"female": 15, "male": 15}, "survival": 0.7},
        {
            "name": "adult",
            "count": {"female": 30, "male": 20},
            "survival": {"female": 0.85, "male": 0.75},
            "breeding": brood,
            "stays": True,
        },
    ]
    return Scenario(
        **{
            "name": "Herd",
            "census": "pre-breeding",
            "years": 4,
            "sexes": 2,
            "stage": stages,
            **keys,
        }
    )


def one_class(count, survival, census="pre-breeding", years=1, sexes=1, **stage):
    stages = [{"name": "all", "count": count, "survival": survival, "stays": True, **stage}]
    return Scenario(name="One class", census=census, years=years, sexes=sexes, stage=stages)


def pair_bonded(young, years=1, **keys):
    """One pair of an annual species, whose every litter is of this size."""
    brood = {"litter": {"distribution": "fixed", "mean": young}}
    stage = {"name": "all", "count": {"female": 1, "male": 1}, "survival": 0, "breeding": brood}
    return Scenario(name="Pair", census="pre-breeding", years=years, sexes=2, stage=[stage], **keys)


def litter(**keys):
    return {"stage.adult.breeding.litter": keys}


def rules(*rule, **keys):
    return {"harvest": {"rule": list(rule), **keys}}


def density(model, **keys):
    return {"density": {"model": model, **keys}}


def environment(**keys):
    return {"environment": keys}


def mating(system, **keys):
    return {"mating": {"system": system, **keys}}


def genetics(lethal_equivalents, **keys):
    return {"genetics": {"lethal_equivalents": lethal_equivalents, **keys}}


def lifelong(**sds):
    return {"heterogeneity": [{"rate": rate, "sd": sd} for rate, sd in sds.items()]}


def sites(*links, **sets):
    """Each link is (from, to, rate), and may end with further keys."""
    ways = [{"from": a, "to": b, "rate": rate, **dict(*more)} for a, b, rate, *more in links]
    return {"site": [{"name": name, "set": keys} for name, keys in sets.items()], "dispersal": ways}


def uncertain(*blocks):
    return {"uncertainty": list(blocks)}


def effects(**formulas):
    return {"effect": [{"rate": rate, "formula": text} for rate, text in formulas.items()]}


def measures(**keys):
    return {"measure": [{"name": name, **each} for name, each in keys.items()]}


FEW_MALES = {
    "stage.young.count": {"female": 20, "male": 1},
    "stage.adult.count": {"female": 40, "male": 1},
    "stage.young.survival": {"female": 0.7, "male": 0.04},
}
FEW_FOUNDERS = {"stage.young.count": 0, "stage.adult.count": {"female": 8, "male": 2}}
POST = {"census": "post-breeding"}
YOUNG = "young-of-the-year"
LATE = {"timing": "after-breeding"}
PACKS = {
    "territories": 12,
    "replacement": 0.6,
    "dispersal": 0.4,
    "dispersal_age": 2,
    "pairing": 0.7,
    "dissolution": 0.6,
}
CAUSES = {
    "stage.adult.survival": None,
    "mortality": {
        "stages": ["adult"],
        "census_week": 10,
        "cause": [
            {"name": "cars", "annual": 0.15},
            {"name": "cold", "annual": 0.2, "peak_week": 3, "peak_ratio": 8},
        ],
    },
}

EARLY = {"timing": "before-breeding"}
POOR = {"stage.young.survival": 0.4, "stage.adult.count": {"female": 9, "male": 2}}
LINKS = (
    ("a", "b", 0.3, {"stages": ["young"], "survival": 0.7}),
    ("b", "a", 0.2, {"sex": "male"}),
    ("a", "b", 0.1),
)

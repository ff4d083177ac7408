"""The studies that users bring, as variations on one."""

from pathlib import Path

import wildpop

HEADLINE = Path(__file__).parents[2] / "tests" / "cases" / "good_and_bad_years.toml"


def headline(**changes: object) -> wildpop.Scenario:
    """About 80 animals for 100 years, with varying rates, catastrophes and a ceiling."""
    return wildpop.load_scenario(HEADLINE, changes=changes)


def ten_animals() -> wildpop.Scenario:
    """So few that a Mesa run's setting up, and each year's, count for as much as the animals."""
    stage = {"name": "all", "count": 10, "survival": 0.7, "fertility": 0.3, "stays": True}
    return wildpop.Scenario(name="Ten animals", census="pre-breeding", years=20, stage=[stage])


def uncertain() -> wildpop.Scenario:
    keys = {"stage.*.survival": 0.02, "stage.adult.breeding.probability": 0.03, "density.K": 10}
    return headline(uncertainty=[{"key": key, "se": se} for key, se in keys.items()])


def with_a_formula() -> wildpop.Scenario:
    """Breeding falls as the herd nears its ceiling."""
    return headline(effect=[{"rate": "breeding", "formula": "base * (1 - 0.2 * (N / K) ^ 2)"}])


def kinship(animals: int) -> wildpop.Scenario:
    """At its ceiling throughout, in a constant environment."""
    genetics = {"lethal_equivalents": 0.5}
    return headline(environment=None, genetics=genetics, total=animals, **{"density.K": animals})


def ring(sites: int) -> wildpop.Scenario:
    """Each site sends yearlings to both of its neighbours."""
    young = {"rate": 0.05, "stages": ["yearling"], "survival": 0.9}
    links = [
        {"from": f"s{n}", "to": f"s{(n + side) % sites}", **young}
        for n in range(sites)
        for side in (-1, 1)
    ]
    places = [{"name": f"s{n}"} for n in range(sites)]
    return headline(site=places, dispersal=links, **{"environment.site_correlation": 0.5})

"""The methods that a user's agent overrides, and whether the scenario calls them."""

from abm.agents import Animal
from scenario.errors import notify
from scenario.resolve.life_cycle import LifeCycle

_STOCK_ACCEPTS = Animal.accepts


def is_choosy(life: LifeCycle, agent: type[Animal]) -> bool:
    """Say whether `accepts` can refuse a mate. Otherwise no time is spent on asking it."""
    avoids_kin = life.genetics is not None and life.genetics.avoid_above is not None
    return avoids_kin or agent.accepts is not _STOCK_ACCEPTS


def tell_idle_hooks(life: LifeCycle, agent: type[Animal]) -> None:
    """Without this, a verdict of "equivalent" would suggest that the change does not matter."""
    idle = [
        (
            "risk_harvest",
            life.hunting.by_quota.any(),
            "a quota draws its animals at random and does not call it",
        ),
        ("risk_harvest", not life.hunting.exists, "this scenario has no harvest"),
        (
            "disperse",
            life.translocations,
            "a translocation catches its animals at random and calls only travel",
        ),
        ("disperse", not life.has_journeys, "this scenario has no dispersal"),
        ("choose_mate", not life.mating, "only [mating] outside packs calls it"),
        ("accepts", not (life.mating or life.scenario.packs), "only [mating] and [packs] call it"),
    ]
    for name, holds, why in idle:
        if holds and getattr(agent, name, None) not in (None, getattr(Animal, name)):
            notify(f"{agent.__name__} overrides {name}, but {why}")

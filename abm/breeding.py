"""What breeding needs beyond the mother herself."""

from abm.conditions import Conditions
from scenario.flows import site_sums


def require_a_mate(year: Conditions) -> None:
    life = year.life
    if life.needs_mate:
        males = site_sums(year.census * (life.mature & life.types.male), life.types.sites)
        if not males.all():
            year.breeding = year.scaled(year.breeding, (males > 0).tolist())

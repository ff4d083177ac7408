"""What breeding needs beyond the mother herself."""

import numpy as np

from abm.conditions import Conditions


def require_a_mate(year: Conditions) -> None:
    life = year.life
    if life.needs_mate and not np.dot(year.census, life.mature & life.types.male):
        year.breeding = [0.0] * len(year.census)

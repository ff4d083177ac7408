"""Exact extinction, from the generating function of the multitype branching process."""

import numpy as np

from matrix.fates import Fates, onward
from matrix.processes import releases
from matrix.processes.breeding import chance_of_none
from matrix.processes.dispersal import Movement
from matrix.theory import Theory
from matrix.year import fates
from scenario.arrays import Floats
from scenario.flows import expected


def extinction(theory: Theory) -> Floats | None:
    """The chance that no animal is left at each census: prod_j q_j^(n_j).

    It is 0 before the founding. None unless animals are independent: coupled fates or a random
    environment rule it out.
    """
    life = theory.life
    if theory.couplings or life.environment.random or life.obstacle:
        return None
    # Row t: the chance that an animal now leaves no descendant at census t. "Now" runs backwards.
    gone = np.zeros((life.steps + 1, len(life.types)))
    chance = np.ones(life.steps + 1)
    for step in reversed(range(life.steps)):
        later = slice(step + 1, None)
        chance[later] *= releases.all_gone(releases.released(life, step), gone[later])
        year = fates(theory, step, life.environment.calm(), np.ones(len(life.types)))
        chance[later] *= releases.supplies_gone(life, year.decisions, gone[later])
        gone[later] = _generating_function(year, gone[later])
    chance[: life.founded] = 0
    return chance * releases.all_gone(releases.founders(life), gone)


def _generating_function(year: Fates, gone: Floats) -> Floats:
    """q_j = E[prod_i q'_i^(x_i)], where x counts an animal of type j and its young next year."""
    if (last := year.cycle.onward) is not None:  # a line also ends on the way to another site
        gone = 1 - (
            last.worth(1 - gone) if isinstance(last, Movement) else onward(last.T, 1 - gone)
        )
    founds_line = year.kept * expected(year.counted_offspring(), 1 - gone)
    barren = np.ones_like(gone)
    for mother, litter in enumerate(year.cycle.litters):
        if litter:
            barren[:, mother] -= year.breeding[mother] * (
                1 - chance_of_none(litter, founds_line[:, mother])
            )
    moves = year.cycle.moves
    if year.breeds_first:
        breeds_and_dies = year.reaches_breeding - year.advances
        lines_end = barren * (breeds_and_dies + year.advances * expected(moves, gone))
    else:
        lines_end = year.advances * expected(moves, gone * barren)
    return np.asarray(np.minimum(1 - year.reaches_breeding + lines_end, 1))  # rounding only

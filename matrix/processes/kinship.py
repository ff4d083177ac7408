"""Kinship worked out anew from recorded parents, by code that the engines do not use."""

import numpy as np
from numpy.typing import NDArray

from scenario.arrays import Floats, Ints
from scenario.resolve.life_cycle import LifeCycle


def kinship_with_mates(life: LifeCycle, sizes: Ints, pedigree: NDArray[np.integer]) -> Floats:
    """For one run's rows of (id, mother, father, mate), which come `sizes` to a census.

    From census to census f' = P f P', where a survivor's row of P has a 1 for itself and a
    newborn's has 1/2 for each parent. A newborn's own entry is (1 + f(mother, father)) / 2.
    """
    assert life.genetics
    found, first = np.zeros(len(pedigree)), 0
    place = np.zeros(pedigree.max(initial=0) + 1, dtype=np.intp)  # by id; 0 is nobody
    table, earlier = np.zeros((1, 1)), place[:0]
    for census, size in enumerate(sizes.tolist()):
        if not size and not len(earlier):
            continue
        ids, mothers, fathers, mates = pedigree[first : first + size].T
        own, parents = place[ids], place[[mothers, fathers]]
        one, other = np.where(own > 0, own, parents)
        halves = (table[one] + table[other]) / 2
        new = (halves[:, one] + halves[:, other]) / 2
        fresh, strangers = np.flatnonzero(own == 0), np.flatnonzero(one + other == 0)
        if len(strangers):
            among = life.release_kinship[census - 1] if census else life.genetics.founder_kinship
            new[np.ix_(strangers, strangers)] = among
        new[fresh, fresh] = (1 + table[one[fresh], other[fresh]]) / 2
        table = np.zeros((size + 1, size + 1))
        table[1:, 1:] = life.studbook.kinship if life.studbook and not census else new
        place[earlier] = 0
        place[ids], earlier = np.arange(1, size + 1), ids
        found[first : first + size] = table[place[ids], place[mates]]
        first += size
    return found

"""The drift that a life cycle causes, and the effective size that stands for it.

After Hill (1972) and Engen, Lande and Saether (2005), written for classes: an animal's worth W is
the reproductive value of what it passes on in a year, itself and half of each of its young.
"""

from dataclasses import dataclass

import numpy as np

from matrix.algebra.eigen import growth_rate, perron_vectors
from matrix.fates import Fates
from matrix.processes.mating import mates_limit, of_breeding_age
from matrix.theory import Theory
from matrix.year import fates, natural_fates
from scenario.arrays import Floats
from scenario.resolve.life_history.classes import Role


@dataclass(frozen=True)
class Drift:
    loss: float  # N animals lose this / N of their gene diversity in a year
    generation_time: float

    @property
    def effective_share(self) -> float:
        """Ne / N, from a yearly loss of 1 / (2 Ne T)."""
        return 1 / (2 * self.loss * self.generation_time)


def drift_of_vital_rates(theory: Theory) -> Drift | None:
    """At the stable structure; where density would stop growth, at the point where it has."""
    life, density = theory.life, theory.life.scenario.density
    if life.scenario.site:  # whose animals do not mate at random
        return None
    year = natural_fates(theory, 0, life.environment.calm())
    lives, births = year.matrices()
    growth, survivors, recruits = growth_rate(lives + births), 1.0, 1.0
    if density and growth > 1 and (density.acts_on == "survival" or growth_rate(lives) >= 1):
        survivors = recruits = 1 / growth
    elif density and growth > 1:
        from scipy.optimize import brentq

        recruits = brentq(lambda share: growth_rate(lives + share * births) - 1, 0, 1)
    vectors = perron_vectors(survivors * lives + recruits * births)
    return _drift(theory, year, vectors[0], survivors, recruits) if vectors else None


def drift_of_runs(
    theory: Theory, counts: Floats, survivors: float, recruits: float
) -> Drift | None:
    """For an average census, with survival and births scaled to give what it really left."""
    year = fates(theory, 0, theory.life.environment.calm(), counts, mates_known=True)
    expected = np.sum(year.following(counts), axis=1)
    if theory.life.scenario.site or not expected[1]:
        return None
    scales = survivors / expected[0] if expected[0] else 1, recruits / expected[1]
    return _drift(theory, year, counts / counts.sum(), *scales)


def _drift(
    theory: Theory, year: Fates, shares: Floats, survivors: float, recruits: float
) -> Drift | None:
    """loss = (sum_j u_j Var[W_j] / 2 + sum of the newborns' v^2 / 4) / (lambda u . v)^2.

    v is the left eigenvector of U + F / 2 + (the fathers' F) / 2. The second term is Mendel's.
    """
    life, moves = theory.life, year.cycle.moves
    lives, births = year.matrices()
    lives, births = survivors * lives, recruits * births
    dams, sires = (
        sex & (np.array(life.types.role) == Role.PAIRED) for sex in of_breeding_age(life)
    )
    females, males, newborns = shares @ dams, shares @ sires, births @ shares
    flow = lives + (births + np.outer(newborns, sires / (males or 1))) / 2
    if not (females and males and newborns.any() and (vectors := perron_vectors(flow))):
        return None
    value = vectors[1]
    young = recruits * year.moved_on(year.counted_offspring())
    brood = year.fecundity * (value @ young)
    squared = year.fecundity * (value**2 @ young) + year.brood_pairs * (value @ young) ** 2
    if year.breeds_first:
        with_itself = (value @ lives) * brood
    else:
        with_itself, squared = survivors * year.advances * (value * brood @ moves), squared @ moves
    mean, squared = value @ births, year.reaches_breeding * squared
    variance = value**2 @ lives + squared / 4 + with_itself - (value @ lives + mean / 2) ** 2
    # A sire has the broods of his mates, whose number is Poisson, or less varied under a limit.
    limit = 1 if life.types.social else mates_limit(life) or np.inf
    mates = min(females / males, limit)
    each = shares @ mean / (mates * males)
    of_sires = shares @ squared - mates * males * each**2 * mates / limit
    total = shares @ variance + of_sires / 4
    worth = float(value @ flow @ shares)
    return Drift(
        float(total / 2 + value**2 @ newborns / 4) / worth**2, worth / float(value @ newborns)
    )

"""A cohort of newborn females through its life: the life table, and the ages of mothers."""

from dataclasses import dataclass

import numpy as np

from matrix.algebra.eigen import growth_rate, perron_vectors
from matrix.algebra.spectrum import Spectrum
from scenario.arrays import Floats

_LAST_SHARE, _MOST_AGES = 1e-3, 300


@dataclass(frozen=True)
class Cohort:
    """By the years x since its first census, until under 0.1% are left, for at most 300."""

    survivorship: Floats  # l_x = sum(U^x c), where c is a generation's mix of newborns
    survival: Floats  # l_(x+1) / l_x
    fertility: Floats  # m_x: daughters at the next census, for each female alive at this one
    life_expectancy: Floats  # further censuses alive, this one included
    generation_time: float  # sum((x + 1) l_x m_x) / sum(l_x m_x), over all ages


def cohort(survival: Floats, fertility: Floats) -> Cohort | None:
    """None if some class never dies out, or no newborn ever has young."""
    if growth_rate(survival) >= 1 - 1e-12:
        return None
    visits = np.linalg.inv(np.eye(len(survival)) - survival)
    lifetime = fertility @ np.maximum(visits, 0)
    if not np.isfinite(lifetime).all() or not (spectrum := Spectrum(lifetime)).root:
        return None
    if (newborn := spectrum.right) is None:
        return None
    alive = [newborn]
    while len(alive) < _MOST_AGES and (survival @ alive[-1]).sum() >= _LAST_SHARE:
        alive.append(survival @ alive[-1])
    left = np.sum(alive, axis=1)
    lives, young, years = (
        alive @ each.sum(axis=0) / left for each in (survival, fertility, visits)
    )
    return Cohort(
        left, lives, young, years, float((lifetime @ visits @ newborn).sum() / spectrum.root)
    )


def mean_age_of_mothers(projection: Floats, fertility: Floats) -> float | None:
    """At the stable structure: lambda (v . u) / (v F u). It exists where lambda is 1, too."""
    if (vectors := perron_vectors(projection)) is None:
        return None
    births = vectors[1] @ fertility @ vectors[0]
    return growth_rate(projection) / float(births) if births > 0 else None

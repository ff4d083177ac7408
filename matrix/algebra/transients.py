"""The years before a population settles at its stable structure, in the terms of R's popdemo."""

from dataclasses import dataclass

import numpy as np

from matrix.algebra.eigen import perron_vectors
from scenario.arrays import Floats

_MOST_YEARS, _SETTLED = 2000, 1e-9


@dataclass(frozen=True)
class Transients:
    """Sizes over those of a population at the stable structure: the sum of (A / lambda)^t n, for
    n that sums to 1. `_low` and `_high` are the bounds over every n. The founders' own values are
    None without counts, and inertia where the structure cycles and never settles.

    Attributes:
        reactivity: after one year. Below 1 it is also called first-step attenuation.
        inertia: in the long run, v . n with u . v = 1.
        max_amplification, max_attenuation: the largest and smallest over the years from 0 on,
            with the year of each; that is None where the size only creeps up to its limit.
    """

    reactivity: float | None
    reactivity_low: float
    reactivity_high: float
    inertia: float | None
    inertia_low: float | None
    inertia_high: float | None
    max_amplification: float | None
    max_amplification_year: int | None
    max_amplification_high: float
    max_attenuation: float | None
    max_attenuation_year: int | None
    max_attenuation_low: float


def transients(projection: Floats, root: float, counts: Floats, cycles: bool) -> Transients | None:
    """None where lambda is 0 or a repeated root."""
    if (vectors := perron_vectors(projection)) is None:
        return None
    value = vectors[1]
    rows = [np.ones(len(value))]  # what one animal of each class comes to, year by year
    while len(rows) < 2 or (len(rows) < _MOST_YEARS and np.abs(rows[-1] - value).max() > _SETTLED):
        rows.append(rows[-1] @ projection / root)
    sizes = np.array(rows if cycles else [*rows, value])
    own = sizes @ counts / counts.sum() if counts.any() else None

    def extreme(sign: int) -> tuple[float | None, int | None]:
        if own is None:
            return None, None
        peak = (sign * own).max()
        year = int(np.argmax(sign * own >= peak - _SETTLED))
        creeps = year > 0 and not cycles and peak < sign * own[-1] + 100 * _SETTLED
        return float(sign * peak), None if creeps else year

    return Transients(
        None if own is None else float(own[1]),
        float(sizes[1].min()),
        float(sizes[1].max()),
        None if own is None or cycles else float(own[-1]),
        None if cycles else float(value.min()),
        None if cycles else float(value.max()),
        *extreme(1),
        float(sizes.max()),
        *extreme(-1),
        float(sizes.min()),
    )

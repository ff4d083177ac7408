"""Animals that are put in. Their numbers are certain, but a sex or a quality may be drawn."""

import numpy as np

from matrix.processes.heterogeneity import Twin
from matrix.sampling.draws import spread
from scenario.arrays import Floats, Ints
from scenario.flows import after, expected, unchanged, whole
from scenario.resolve.life_cycle import LifeCycle

Lots = list[tuple[Ints, Floats]]  # so many of each type, and a flow to what each turns out to be


def founders(life: LifeCycle) -> Lots:
    same, given = unchanged(len(life.types), life.types.sites), life.founders
    quality = same if given.qualities is None else given.qualities
    return [
        (given.known, quality),
        (given.unsexed, after(quality, same + same[:, given.brother]) / 2),
    ]


def released(life: LifeCycle, step: int) -> Lots:
    if not life.releases[step].any():
        return []
    if isinstance(life, Twin) and life.founders.qualities is not None:
        return [(life.released[step], life.founders.qualities)]
    return [(life.releases[step], unchanged(len(life.types), life.types.sites))]


def covariance_of(lots: Lots) -> Floats | int:
    """The sum of multinomials: diag(L n) - L diag(n) L'."""
    laws = ((counts, whole(law)) for counts, law in lots)
    return sum(np.diag(law @ counts) - law * counts @ law.T for counts, law in laws)


def all_gone(lots: Lots, gone: Floats) -> Floats:
    """prod_j (q L)_j^(n_j), where q [..., type] is the chance that one animal's line ends."""
    return np.asarray(
        np.prod([(expected(law, gone) ** counts).prod(axis=-1) for counts, law in lots], axis=0)
    )


def draw(rng: np.random.Generator, lots: Lots, runs: int) -> Ints | int:
    return sum(spread(rng, np.tile(counts, (runs, 1)), law) for counts, law in lots if counts.any())

"""Animals that are put in. Their number, their sex or their quality may be drawn."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from matrix.processes.formulas import variance_of_decisions
from matrix.processes.heterogeneity import Twin
from matrix.sampling.draws import spread
from scenario.arrays import Floats, Ints
from scenario.flows import after, carried, expected, unchanged, whole
from scenario.resolve.environment.draws import EnvironmentDraws
from scenario.resolve.formulas.model import Form
from scenario.resolve.life_cycle import LifeCycle

Lots = list[
    tuple[NDArray[Any], Floats]
]  # so many of each type, and a flow to what each turns out to be


def _qualities(life: LifeCycle) -> Floats:
    drawn = life.founders.qualities
    return unchanged(len(life.types), life.types.sites) if drawn is None else drawn


def founders(life: LifeCycle, weather: EnvironmentDraws | None = None) -> Lots:
    """Given the weather [run], uncertain counts are each run's own."""
    same, given = unchanged(len(life.types), life.types.sites), life.founders
    known, unsexed = given.known, given.unsexed
    if weather and given.uncertain:
        counts, unsexed = given.in_runs(life.environment, weather)
        known = counts @ (given.groups[:, :1] == np.arange(len(life.types)))
    quality = _qualities(life)
    return [(known, quality), (unsexed, after(quality, same + same[:, given.brother]) / 2)]


def supplied(life: LifeCycle, decisions: Floats) -> Floats:
    """Return the releases [..., type] whose numbers are decided, before any quality is drawn."""
    types, numbers = life.supplies.T
    return np.asarray(decisions[..., numbers] @ (types[:, None] == np.arange(len(life.types))))


def mean_released(life: LifeCycle, step: int, decisions: Floats) -> Floats:
    if not len(life.supplies):
        return np.asarray(life.releases[step])
    return np.asarray(life.releases[step] + carried(_qualities(life), supplied(life, decisions)))


def covariance_of_supplies(life: LifeCycle, means: Floats) -> Floats | int:
    """The numbers released add L diag(variance) L' to the covariance of their qualities."""
    if not len(life.supplies):
        return 0
    law, spread = _qualities(life), supplied(life, variance_of_decisions(life, means))
    return covariance_of([(supplied(life, means), law)]) + whole(law) * spread @ whole(law).T


def supplies_gone(life: LifeCycle, means: Floats, gone: Floats) -> Floats:
    """Return the chance that every decided release dies out, by its generating function."""
    chance = np.ones(gone.shape[:-1])
    for type, number in life.supplies:
        each, (whole_part, part) = (
            expected(_qualities(life), gone)[..., type],
            divmod(means[number], 1),
        )
        if life.formulas.decisions[number].form == Form.POISSON:
            chance *= np.exp(-means[number] * (1 - each))
        else:
            chance *= each**whole_part * (1 - part + part * each)
    return chance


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
    each = (
        (np.zeros((runs, 1), dtype=np.int64) + counts, law) for counts, law in lots if counts.any()
    )
    return sum(spread(rng, counts, law) for counts, law in each)


def draw_released(
    rng: np.random.Generator, life: LifeCycle, step: int, decisions: Floats, runs: int
) -> Ints | int:
    lots = released(life, step)
    if len(life.supplies):
        lots.append((supplied(life, decisions).astype(np.int64), _qualities(life)))
    return draw(rng, lots, runs)

"""What either engine hands back."""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from scenario.arrays import Floats, Ints
from scenario.errors import InputError
from scenario.resolve.environment.draws import EnvironmentDraws
from scenario.resolve.formulas.model import Record
from scenario.resolve.life_cycle import LifeCycle


class Tally(IntEnum):
    """Events since the census before. Survivors and recruits are counted before they disperse."""

    SURVIVORS = 0
    RECRUITS = 1
    HARVESTED = 2
    HARVESTED_YOUNG = 3  # the part of the harvest that no census counted
    CULLED = 4  # by a ceiling
    SHORTFALL = 5
    PACKS = 6  # at the census itself
    LOST_ON_THE_WAY = 7  # between sites
    CAUSES = 8  # and on: deaths by each cause, and then the dispersers that reached each site


@dataclass(frozen=True)
class Groups:
    """Small groups of one census's animals, fixed before the year's draws, and how they fared."""

    run: Ints  # position in the batch
    step: Ints
    members: Ints  # [group, type]
    survivors: Ints
    recruits: Ints


class Roll(IntEnum):
    """The columns of `Runs.roll`. An id of 0 stands for none, or for one that is not known."""

    TYPE = 0
    ID = 1
    MOTHER = 2
    FATHER = 3
    MATE = 4  # a female's, in the year that follows
    SURVIVAL = 5  # its lifelong quantiles
    BREEDING = 6
    SHARED = 7  # recessive lethals that she and her mate both carry


class Genes(IntEnum):
    """Means over the living; NaN in an empty census."""

    INBREEDING = 0
    DIVERSITY = 1
    LETHALS = 2


@dataclass(frozen=True)
class Runs:
    replicates: range
    counts: NDArray[np.integer]  # [run, census, type]
    # The rest is absent from runs that no individual-based engine of ours made.
    tallies: Ints | None = None  # [run, census, tally]
    weather: EnvironmentDraws | None = None  # [run, step]
    calendar: Ints | None = None  # [cause, weeks since the census]: deaths over all runs
    groups: Groups | None = None
    genes: Floats | None = None  # [run, census, column], with [genetics]
    # Of the first runs, where animals are individuals: a row for each at each census but the last.
    roll: NDArray[np.int32] | None = None
    record: Record | None = None  # with formulas

    @cached_property
    def totals(self) -> Ints:
        # No engine holds more animals than its counts' type does, and a cast first is slow.
        return np.asarray(np.einsum("rct->rc", self.counts), dtype=np.int64)


def tally_count(life: LifeCycle) -> int:
    return first_arrival(life) + life.types.sites * bool(life.routes)


def first_arrival(life: LifeCycle) -> int:
    return Tally.CAUSES + len(life.causes.names)


def too_many(life: LifeCycle, limit: int, what: str) -> InputError:
    return InputError(
        f"{life.scenario.name}: {what} the limit of {limit:,} animals at once. The count "
        "projection (`wildpop simulate --engine counts`) takes any size; or shorten --years, "
        "or raise --max-animals"
    )

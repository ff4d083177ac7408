"""The compiled engine's data.

An animal is one 64-bit word: its type (class, sex and social role) in bits 0 to 15, its age in
bits 16 to 31, and its pack's territory, or 0, above that.
"""

from typing import Any, NamedTuple

from scenario.arrays import Bools, Floats, Ints

TYPE = 0xFFFF
AGE_SHIFT, PACK_SHIFT = 16, 32
ONE_YEAR = 1 << AGE_SHIFT
NO_PACK = (1 << PACK_SHIFT) - 1  # mask that leaves type and age

NO_DENSITY, JENSEN, CEILING, BEVERTON_HOLT, RICKER = range(5)

# Columns of a type's row in `Plan.tables`. A table is a start and a size in `Plan.alias`.
NEXT, MOVES, MOVES_SIZE, LITTER, LITTER_SIZE, YOUNG, YOUNG_SIZE, ONLY_YOUNG, MAY_BREED = range(9)

# Rows of a year's rates. KEPT thins a litter from the table down to its counted recruits.
SURVIVAL, BREEDING, KEPT = range(3)

# Columns of a type's row in `Work.odds`. An animal's one draw u decides its year:
#   0 .. harvested .. REMOVED .. crowded out .. DIES .. dies .. LIVES .. moves up .. STAYS .. stays
# It breeds if BREEDS <= u < BREEDS + BREEDS_SPAN. The last two are for its litter's draws.
REMOVED, DIES, LIVES, STAYS, BREEDS, BREEDS_SPAN, HAS_LITTER, NEWBORN_LIVES = range(8)


class Plan(NamedTuple):
    """A scenario, in the types that Numba takes."""

    steps: int
    limit: int
    steady: bool  # every year has the same odds
    breeds_first: bool
    branching: bool  # some survivors have a choice of stage
    newborn_age: int
    tables: Ints  # [state, type, column]
    alias: Ints  # rows of (cut, outcome below it, outcome above it)
    moves: Floats  # [state, to, from]
    mean_litter: Floats  # [state, type], of the table
    founders: Ints  # rows of (animal, count, added to it for a male if its sex is drawn)
    releases: Ints  # [step, type]
    ages: Ints
    male: Bools
    mature: Bools
    needs_mate: bool
    density: int
    capacity: float
    strength: float
    on_recruitment: bool
    rule: Ints
    young_rule: Ints
    rate: Floats
    quota: Ints
    by_quota: Bools
    has_quota: bool
    after_breeding: bool
    compensation: float
    hunting_threshold: int
    has_cause: Bools
    deaths: int  # the table of cause and week
    deaths_size: int
    classes: int
    territories: int
    replacement: float
    dispersal: float
    dispersal_age: int
    pairing: float
    dissolution: float


class Work(NamedTuple):
    """Space that all runs of a batch reuse."""

    rng: Any
    animals: Ints
    mothers: Ints
    young: Ints
    odds: Ints  # [type, column]
    shares: Floats  # [rule]
    stock: Ints  # [rule, still to be seen or still to be taken]
    packs: Ints  # [territory, column]
    bins: Ints  # [type, lane]

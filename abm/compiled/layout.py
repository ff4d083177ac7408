"""The compiled engine's data.

An animal is one 64-bit word: its type (class, sex and social role) in bits 0 to 15, its age in
bits 16 to 31, and its pack's territory, or 0, above that.
"""

from typing import Any, NamedTuple

import numpy as np

from scenario.arrays import Bools, Floats, Ints

U: Any = np.uint64  # an unsigned index spares Numba's test for a negative one
TYPE = 0xFFFF
AGE_SHIFT, PACK_SHIFT = 16, 32
ONE_YEAR = 1 << AGE_SHIFT
NO_PACK = (1 << PACK_SHIFT) - 1  # mask that leaves type and age

NO_DENSITY, JENSEN, CEILING, BEVERTON_HOLT, RICKER = range(5)

# Rows of a year's rates. KEPT thins a litter from its table down to the counted recruits.
SURVIVAL, BREEDING, KEPT = range(3)

# Each type has a row of `Work.thresholds`. The first columns come from `Plan.tables`:
#   MOVE, STAY          what a year adds to an animal that moves up, and to one that does not
#   MOVES, YOUNG        the alias tables of its next type, and of a newborn's
#   LITTER, NO_LITTER   the alias table of its litter, and one that is always 0
#   NEWBORN             a newborn's age, plus its type if that is certain, or else a type
#                       that has the same young as its mother
MOVE, STAY, MOVES, YOUNG, LITTER, NO_LITTER, NEWBORN, MAY_BREED = range(8)
# The rest are the year's thresholds. An animal's one draw u decides its fate:
#   0 .. harvested .. REMOVED .. crowded out .. DIES .. dies .. LIVES .. moves up .. STAYS .. stays
# It breeds if BREEDS <= u < BREEDS + BREEDS_SPAN. The last two are for its litter's draws.
REMOVED, DIES, LIVES, STAYS, BREEDS, BREEDS_SPAN, HAS_LITTER, NEWBORN_LIVES = range(8, 16)
FIXED, ROW = REMOVED, 16

# An alias table is named by start << 32 | size. Each entry: a cut, and the outcomes either side.
ENTRY = 4


class Plan(NamedTuple):
    """A scenario, in the types that Numba takes."""

    steps: int
    steady: bool  # every year has the same thresholds
    breeds_first: bool
    branching: bool  # some survivors have a choice of stage
    plain: bool  # and otherwise: a fate is only to live or die, and every female breeds first
    young_draw: bool  # newborns have a sex, a stage or a death left to draw
    tables: Ints  # [state, type, column]
    alias: Ints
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
    deaths: int  # the alias table of cause and week, or 0
    role: Ints
    in_role: Ints  # [role, type]
    territories: int
    replacement: float
    dispersal: float
    dispersal_age: int
    pairing: float
    dissolution: float


class Work(NamedTuple):
    """Space that all runs of a batch reuse."""

    room: int  # for so many animals
    lanes: Any  # [SFC64's a, b or c; lane]
    counters: Ints
    words: Any  # the latest output
    draws: Any  # the same memory, as 32-bit draws
    animals: Ints
    mothers: Ints
    young: Ints
    thresholds: Ints  # [type * ROW + column]
    shares: Floats  # [rule]
    stock: Ints  # [rule, still to be seen or still to be taken]
    packs: Ints  # [territory, column]
    bins: Ints

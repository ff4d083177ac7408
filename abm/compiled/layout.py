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

NO_DENSITY, JENSEN, CEILING, BEVERTON_HOLT, RICKER, THETA_LOGISTIC = range(6)

# Rows of a year's rates. KEPT thins a litter from its table down to the mean RECRUITS. The last
# two rows are left out where nothing needs them.
SURVIVAL, BREEDING, KEPT, RECRUITS, LITTER_TABLE = range(5)
CAPACITY, STRENGTH, LETHAL_EQUIVALENTS = range(3)  # rows of `Work.constants`; K is a factor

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

# The lists of a pack's wolves; the first two have one for each sex. Each site's floaters are
# listed in the same way, after the last territory.
DOMINANT, MATURE, IMMATURE, LISTS = 0, 2, 4, 8
NOBODY = -1
AT_ONCE = 8  # newborns that are laid together, whatever the litter


class Plan(NamedTuple):
    """A scenario, in the types that Numba takes."""

    steps: int
    steady: bool  # every year has the same thresholds
    breeds_first: bool
    branching: bool  # some survivors have a choice of stage
    plain: bool  # and otherwise: a fate is only to live or die, and every female breeds first
    young_draw: bool  # newborns have a sex, a stage or a death left to draw
    newborn: int  # what every mother bears, before that draw; NOBODY where that differs
    tables: Ints  # [state, type, column]
    alias: Ints
    moves: Floats  # [state, to, from]
    founders: Ints  # rows of (animal, count, added to it for a male if its sex is drawn)
    releases: Ints  # [step, type]
    ages: Ints
    male: Bools
    mature: Bools
    fertile: Any  # the types within a site that have a litter, at any site and in any state
    needs_mate: bool
    density: int
    capacity: Floats  # [step, site]
    theta: Floats  # [site]
    on_recruitment: bool
    sites: int
    each: int  # types at a site
    site: Ints  # [type]
    profile: Ints  # [type]: its column in the rates
    first_territory: Ints  # [site, and one past the last]
    rule: Ints  # [step, type], of the year's last season
    early_rule: Ints  # of a season before that one
    two_seasons: bool
    early: Bools  # [rule]
    rule_site: Ints
    young_rule: Ints
    rate: Floats
    quota: Ints
    by_quota: Bools
    has_quota: bool
    after_breeding: bool
    compensation: Floats  # [site]
    hunting_threshold: Ints  # [site]
    has_cause: Bools
    deaths: Ints  # [site]: the alias table of cause and week; empty without causes
    role: Ints
    in_role: Ints  # [role, type]
    pack_list: Ints  # [type]: its place in `Work.packs`, from that of its territory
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
    animals: Ints  # twice the room: within a year, the newborns lie behind the rest
    mothers: Ints
    thresholds: Ints  # [type * ROW + column]
    constants: Floats  # [constant, site], of the run
    totals: Ints  # [site], at the census
    excess: Ints  # [site], over its ceiling
    shares: Floats  # [rule]
    stock: Ints  # [rule, still to be seen or still to be taken]
    packs: Ints  # [territory * LISTS + list]: the place of its first wolf
    wolves: Ints  # [row, position]: places
    suitors: Ints  # [sex]: how many
    bins: Ints
    where: Ints  # the sites of a block's dead, or the places of its wolves that leave home


class Sites(NamedTuple):
    """The routes and the space for a scenario with several sites. Others pass None."""

    routes: Ints  # [type]: the alias table of what dispersal adds to it; -1 - type if it dies
    arrivals: int  # the first of their columns in a tally
    order: Ints  # the animals' places, site by site
    start: Ints  # [site, and one past the last], in `order`


# Individuals. Within a year the bits above an animal's age hold its place at the census instead of
# its territory. A newborn has its mother's place and the BORN flag, and a released animal ARRIVED.
PLACE, BORN, ARRIVED = (1 << 29) - 1, 1 << 62, 1 << 61
NO_MATES, BY_YEAR, FOR_LIFE, IN_PACKS = range(4)
# Columns of `Individuals.facts`. MATE is a place, or -1; KIN is its row of `kinship` and `genes`.
ID, MOTHER, FATHER, MATE, KIN, TERRITORY, QUANTILE = range(7)
FACTS = QUANTILE + 2  # one quantile for survival, and one for breeding
TILE = 16  # rows and columns of `Individuals.kinship` that are worked on together
LAST_ID, LAST_LETHAL, ROWS_USED, SPARE_ROWS, ROLLED, REFUSAL = range(6)  # of `Individuals.counters`
TOO_MANY_KIN, TOO_MANY_LETHALS = 1, 2


class Individuals(NamedTuple):
    """The rules and the space for animals that are individuals. Other scenarios pass None."""

    mating: int
    max_mates: int  # or 0 for no limit
    has_kinship: bool
    lethal_share: float  # of B; 0 where there is no B
    avoid_from: float  # above 1 where kin are not avoided
    founder_kinship: float
    release_kinship: Floats  # [step]
    book_parents: Ints
    book_living: Ints
    book_kinship: Any
    differs: Bools  # [survival or breeding]
    beta_of: Ints  # [survival or breeding, type]
    class_mean: Floats
    own_rate: Floats  # [beta, quantile]
    counters: Ints
    facts: Any  # [place, column]
    next_facts: Any
    viability: Floats  # [place]: of her young, by their inbreeding
    places: Any  # [3, animal], for whoever needs it
    kinship: Any  # [row, row]
    present: Any  # [row]: 1 for the living
    spare_rows: Any
    newborns: Any  # [its row, its mother's or its father's; one of this year's]
    genes: Any  # [row, or past them the studbook's animal]: a count, then its lethals in order
    summary: Floats  # [run, census, column]
    roll: Any

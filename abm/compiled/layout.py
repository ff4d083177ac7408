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

# Rows of a year's rates. KEPT thins a litter from its table down to the mean RECRUITS. The rows
# from there on are left out where nothing needs them; the last three are for effects on litters.
SURVIVAL, BREEDING, KEPT, RECRUITS, LITTER_TABLE, FERTILITY, NEWBORN_SURVIVAL, COUNTED = range(8)
# Rows of `Work.constants`. K is a factor, and the last four are the packs' rates.
CAPACITY, STRENGTH, LETHAL_EQUIVALENTS, THETA, COMPENSATION = range(5)
REPLACEMENT, DISPERSAL, PAIRING, DISSOLUTION, CONSTANTS = range(5, 10)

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
    founders: Ints  # rows of (animal, added to it for a male if its sex is drawn)
    releases: Ints  # [step, type]
    supplies: Ints  # rows of a type, and the decision that says how many more are released
    ages: Ints
    male: Bools
    mature: Bools
    fertile: Any  # the types within a site that have a litter, at any site and in any state
    needs_mate: bool
    density: int
    capacity: Floats  # [step, site]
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
    rule_decision: Ints  # [rule]: what stands in place of its rate or quota, or UNDECIDED
    hunting_threshold: Ints  # [site]
    has_cause: Bools
    deaths: Ints  # [site]: the alias table of cause and week; empty without causes
    role: Ints
    in_role: Ints  # [role, type]
    pack_list: Ints  # [type]: its place in `Work.packs`, from that of its territory
    territories: int
    dispersal_age: int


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
    decisions: Floats  # this year's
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
    # Where any route's numbers are decided, these stand in place of the alias tables.
    first_route: Ints  # [type, and one past the last]; empty otherwise
    ways: Ints  # [route]: what it adds to an animal, and the decisions for its two chances
    chances: Floats  # [route]: of taking it and of surviving it, as stated
    translocations: Ints  # rows of the decisions for the count and for the survival
    carried: Ints  # [translocation, type]: what it adds to an animal; 0 if that cannot be caught
    arrivals: int  # the first of their columns in a tally
    order: Ints  # the animals' places, site by site
    start: Ints  # [site, and one past the last], in `order`


# The first of `Formulas.values`. Then come measures, covariates, kept numbers and constants.
BASE, AGE, TOTAL, K, YEAR, MEASURED = range(6)
# Columns of `Formulas.tasks`. An effect has a row of the rates, and a decision its form.
FORMULA, FIRST_STEP, END_STEP, SITE, ROW_OR_FORM, PROFILE, ITS_AGE, IF_EMPTY = range(8)
LAG, WHOLE, ERRS, DETECTION, CV = range(5)  # of `Formulas.measures`; the last two are places


class Formulas(NamedTuple):
    """The formulas of a scenario, the space to work them out, and a batch's record of them."""

    exist: bool
    start_year: int
    steps: Ints  # of all the formulas, end to end
    tasks: Ints  # each effect for each profile that it selects, and then the decisions
    top: Floats  # [task]
    acts: Bools  # [state, an effect's task]
    due: Bools  # [step, decision]
    measures: Ints
    weights: Floats  # [measure, type]
    covariates: Floats  # [step, covariate]
    ladder_of: Ints  # [state, profile], or -1
    ladder_mean: Floats
    ladders: Ints  # [ladder, rung]: alias tables of litters, or 0 where none is made yet
    rung_sizes: Floats
    values: Floats  # [site, place]
    stack: Floats
    refusal: Ints  # the task that gave no number, and the ladder and rung that were missed; or -1
    kept: Floats  # [run, site, number], with one run where all have the same
    rates: Floats  # [row, profile], of the year
    surveys: Floats
    decisions: Floats
    held: Bools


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

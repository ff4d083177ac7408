"""Sizes past which input is refused, all well above real use."""

MAX_FILE_BYTES = 500_000_000
MAX_SCENARIO_BYTES = 10_000_000
MAX_CLASSES = 500
MAX_SITES, MAX_SITE_CLASSES = 500, 10_000  # the second is over all sites
MAX_LETHAL_EQUIVALENTS = 50
MAX_KIN = 5_000  # animals at a census with [genetics], whose memory grows as their square
MAX_ANCESTORS = 10_000
MAX_YEARS = 10_000
MAX_LITTER = 10_000_000
MAX_FORMULA_LENGTH, MAX_FORMULA_DEPTH = 1000, 50  # characters, and operations inside one another
MAX_PARAMETERS, MAX_MEASURES, MAX_EFFECTS, MAX_LAG = 200, 50, 200, 100
KINSHIP_ROUNDING = 1e-6  # a kinship this near to avoid_above is taken to reach it
ROUNDED_SURVIVAL = 1.001  # published survival may sum to this through rounding

# One command's work, in animal-years of the compiled engine. `max_work` (--max-work) replaces it.
MAX_WORK = 2e11

# Animals alive at once in one run. `max_animals` (--max-animals) replaces these.
MAX_ANIMALS = {"compiled": 20_000_000, "mesa": 1_000_000}

"""The count projection: binomial and multinomial draws on class counts, whatever their size."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from matrix.fates import Fates, by_state, fates
from matrix.litters import draw_young
from matrix.theory import Theory
from scenario.arrays import Floats, Ints
from scenario.errors import InputError
from scenario.resolve.climate import Weather
from scenario.resolve.life_cycle import LifeCycle

_LARGEST = 1e17  # sums of counts must fit in 64 bits
_LARGEST_URN = 10**9  # NumPy's limit for drawing without replacement
_BLOCK_CELLS = 2_000_000


@dataclass(frozen=True)
class CountRuns:
    counts: Ints  # [run, census, type]
    harvested: Ints  # [run, census]
    shortfall: Ints


def block_size(life: LifeCycle) -> int:
    return int(np.clip(_BLOCK_CELLS // ((life.steps + 1) * len(life.types)), 1, 2048))


def count_block(theory: Theory, entropy: Sequence[int], block: int) -> CountRuns:
    """One block of runs, which share a generator. Callers that want fewer cut the last block."""
    life, runs = theory.life, block_size(theory.life)
    rng = np.random.Generator(np.random.SFC64([block, *entropy]))
    counts = np.zeros((life.steps + 1, runs, len(life.types)), dtype=np.int64)
    harvested, shortfall = np.zeros((2, life.steps + 1, runs), dtype=np.int64)
    founders = life.founders
    males = rng.binomial(founders.unsexed, 0.5, size=counts[0].shape)
    counts[0] = founders.known + founders.unsexed - males + np.roll(males, founders.brother, axis=1)
    for step in range(life.steps):
        living = np.flatnonzero((_totals(counts[step]) > 0) | life.releases[step].any())
        if life.hunting.threshold == 0:  # a quota stands, unfilled, where no animal is left
            shortfall[step + 1] = life.hunting.quota[step].sum()
        if not len(living):
            continue
        weather = (
            life.climate.draw(rng, (len(living),)) if life.climate.random else life.climate.calm()
        )
        for part, its_weather in by_state(theory, weather):
            rows = living[part]
            counts[step + 1, rows], harvested[step + 1, rows], shortfall[step + 1, rows] = _year(
                theory, step, its_weather, counts[step, rows], rng
            )
    return CountRuns(counts.swapaxes(0, 1), harvested.T, shortfall.T)


def _year(
    theory: Theory, step: int, weather: Weather, counts: Ints, rng: np.random.Generator
) -> tuple[Ints, Ints, Ints]:
    life, census = theory.life, counts.astype(float)
    year = fates(theory, step, weather, census)
    if float(_totals(counts).max()) * max(year.cycle.factorial[0].max(), 1) > _LARGEST:
        raise InputError(
            f"{life.scenario.name}: by {life.years[step]} the population is too large to count "
            "in 64 bits; shorten the run or add density dependence"
        )
    young = np.zeros_like(counts)
    if year.harvested_breed:
        young = _young(rng, year, counts)
    harvested = shortfall = np.zeros(len(counts), dtype=np.int64)
    if life.hunting.exists:
        taken, shares, shortfall = _hunt(rng, life, step, counts, young)
        harvested = _totals(taken[0] + taken[1])
        counts, young = counts - taken[0], young - taken[1]
        if life.hunting.quota_takes_young:  # compensation answers to the share really taken
            year = fates(theory, step, weather, census, shares=shares)
    unchanged = np.zeros_like(counts)
    if life.density_model == "jensen":
        counts, unchanged = _jensen(rng, year, counts)
    if life.breeds_first and not year.harvested_breed:
        young = _young(rng, year, counts)
    survivors = _spread(rng, rng.binomial(counts, year.survival), year.cycle.moves)
    if not life.breeds_first:
        young = _young(rng, year, survivors)
    return (
        _capped(rng, life, survivors + unchanged + life.releases[step], young),
        harvested,
        shortfall,
    )


def _hunt(
    rng: np.random.Generator, life: LifeCycle, step: int, counts: Ints, young: Ints
) -> tuple[Ints, Floats, Ints]:
    """The take [counted or young, run, type], each rule's share, and the quotas' shortfall."""
    hunting = life.hunting
    is_open = _totals(counts) >= hunting.threshold
    stock = np.hstack([counts, young])
    rule = np.concatenate([hunting.rule[step], hunting.young_rule[step]])
    shares = np.outer(is_open, hunting.rate[step])
    taken, shortfall = np.zeros_like(stock), np.zeros(len(counts), dtype=np.int64)
    for number in np.unique(rule[rule > 0]):
        exposed = stock[:, rule == number]
        if hunting.by_quota[number]:
            quota, present = hunting.quota[step, number] * is_open, _totals(exposed)
            filled = np.minimum(quota, present)
            taken[:, rule == number] = _sample(rng, exposed, filled)
            shares[:, number] = filled / np.maximum(present, 1)
            shortfall += quota - filled
        else:
            taken[:, rule == number] = rng.binomial(exposed, shares[:, [number]])
    return np.array(np.hsplit(taken, 2)), shares, shortfall


def _jensen(rng: np.random.Generator, year: Fates, counts: Ints) -> tuple[Ints, Ints]:
    """Split the unharvested into those that live a Leslie year and those that stay as they are."""
    spared = np.where(year.harvest < 1, 1 - year.harvest, 1)
    living = rng.binomial(counts, year.leslie / spared)
    idle = spared - year.leslie
    stays = year.unchanged / np.where(idle > 0, idle, 1)
    removed = (stays < 1) & (idle > 0)
    unchanged = counts - living
    if removed.any():
        rows = removed.any(axis=1)
        unchanged[rows] = rng.binomial(unchanged[rows], stays[rows])
    return living, unchanged


def _young(rng: np.random.Generator, year: Fates, females: Ints) -> Ints:
    young = np.zeros_like(females)
    for mothers in _alike(year):
        first = mothers[0]
        litter, offspring = year.cycle.litters[first], year.cycle.offspring[:, [first]]
        assert litter
        litters, chance = _totals(females[:, mothers]), year.breeding[..., first]
        if (chance < 1).any():
            litters = rng.binomial(litters, chance)
        counted = min(offspring.sum(), 1)
        if counted:
            born = draw_young(rng, litter, litters, year.kept[..., first] * counted)
            young += _spread(rng, born[:, None], offspring / offspring.sum())
    return young


def _alike(year: Fates) -> list[list[int]]:
    """Mothers with the same rates, whose litters can be drawn in one go."""
    groups: dict[object, list[int]] = {}
    for mother, litter in enumerate(year.cycle.litters):
        if litter:
            rates = (year.breeding, year.kept, year.cycle.offspring)
            key = (litter, *(rate[..., mother].tobytes() for rate in rates))
            groups.setdefault(key, []).append(mother)
    return list(groups.values())


def _spread(rng: np.random.Generator, counts: Ints, shares: Floats) -> Ints:
    """Send each column of counts to the types in its column of `shares`."""
    arrived = np.zeros((len(counts), len(shares)), dtype=np.int64)
    for column, its_shares in enumerate(shares.T):
        ways = np.flatnonzero(its_shares)
        if len(ways) == 1:
            arrived[:, ways[0]] += counts[:, column]
        elif len(ways):
            arrived[:, ways] += rng.multinomial(counts[:, column], its_shares[ways])
    return arrived


def _sample(rng: np.random.Generator, stock: Ints, wanted: Ints) -> Ints:
    """Multivariate hypergeometric, a column at a time for all rows."""
    drawn, rows = np.zeros_like(stock), np.flatnonzero(wanted)
    stock, wanted = stock[rows], wanted[rows]
    rest = _totals(stock)
    if rest.max(initial=0) >= _LARGEST_URN:
        raise InputError("the count projection takes quotas and ceilings below a billion animals")
    for column in np.flatnonzero(np.einsum("rt->t", stock)):
        rest = rest - stock[:, column]
        drawn[rows, column] = taken = rng.hypergeometric(stock[:, column], rest, wanted)
        wanted = wanted - taken
    return drawn


def _totals(counts: Ints) -> Ints:
    """Of each row; `sum` is slow along a short axis."""
    return np.asarray(np.einsum("rt->r", counts))


def _capped(rng: np.random.Generator, life: LifeCycle, older: Ints, recruits: Ints) -> Ints:
    counts = older + recruits
    if life.scenario.density is None or life.density_model != "ceiling":
        return counts
    exposed = recruits if life.scenario.density.acts_on == "recruitment" else counts
    excess = np.clip(_totals(counts) - int(life.capacity), 0, _totals(exposed))
    return counts - _sample(rng, exposed, excess)

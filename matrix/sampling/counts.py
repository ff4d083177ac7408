"""The count projection: binomial and multinomial draws on class counts, whatever their size."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from matrix.processes import releases
from matrix.processes.breeding import draw_young
from matrix.processes.density import draw_capped, draw_jensen
from matrix.processes.dispersal import draw_dispersed
from matrix.processes.harvest import draw_harvest
from matrix.processes.mating import draw_mated
from matrix.processes.survival import draw_survivors
from matrix.sampling.draws import totals_of
from matrix.theory import Theory
from matrix.year import by_state, fates
from scenario.arrays import Ints
from scenario.errors import InputError
from scenario.resolve.environment.draws import EnvironmentDraws
from scenario.resolve.life_cycle import LifeCycle

_LARGEST = 1e17  # sums of counts must fit in 64 bits
_MOSTLY = 0.8  # of the runs alive: the empty then cost less than it does to pick out the rest
_BLOCK_CELLS, _ROOMIEST = 8_000_000, 4
_USUAL_YEARS = 200


@dataclass(frozen=True)
class CountRuns:
    counts: Ints  # [run, census, type]
    harvested: Ints  # [run, census]
    shortfall: Ints
    weather: EnvironmentDraws


def block_size(life: LifeCycle) -> int:
    """Runs in a block share a generator, so its size is the same for all but very long runs."""
    censuses = max(life.steps, _USUAL_YEARS) + 1
    cells = max(censuses, life.types.each * life.environment.draws_flows) * len(life.types)
    # Each site adds calls that only many runs at once repay.
    return int(np.clip(_BLOCK_CELLS * min(life.types.sites, _ROOMIEST) // cells, 1, 2048))


def count_block(theory: Theory, entropy: Sequence[int], block: int) -> CountRuns:
    """One block of runs, which share a generator. Callers that want fewer cut the last block."""
    life, runs = theory.life, block_size(theory.life)
    rng = np.random.Generator(np.random.SFC64([block, *entropy]))
    counts = np.zeros((life.steps + 1, len(life.types), runs), dtype=np.int64).swapaxes(1, 2)
    harvested, shortfall = np.zeros((2, life.steps + 1, runs), dtype=np.int64)
    counts[0] = releases.draw(rng, releases.founders(life), runs)
    weather = life.environment.draw(
        [*entropy, 1], range(block * runs, (block + 1) * runs), life.steps
    )
    life.environment.look_ahead(weather)
    for step in range(life.steps):
        living = np.flatnonzero((totals_of(counts[step]) > 0) | life.releases[step].any())
        shortfall[step + 1] = life.hunting.unfilled(step)
        if not len(living):
            continue
        chosen = slice(None) if len(living) > _MOSTLY * runs else living
        for part, its_weather in by_state(theory, weather[chosen, step]):
            rows = chosen if isinstance(part, slice) else np.arange(runs)[chosen][part]
            counts[step + 1, rows], harvested[step + 1, rows], shortfall[step + 1, rows] = _year(
                theory, step, its_weather, np.asfortranarray(counts[step, rows]), rng
            )
    return CountRuns(counts.swapaxes(0, 1), harvested.T, shortfall.T, weather)


def _year(
    theory: Theory, step: int, weather: EnvironmentDraws, counts: Ints, rng: np.random.Generator
) -> tuple[Ints, Ints, Ints]:
    life, census, counted = theory.life, counts.astype(float), counts
    year = fates(theory, step, weather, census, mates_known=True)
    if float(totals_of(counts).max()) * max(year.cycle.factorial[0].max(), 1) > _LARGEST:
        raise InputError(
            f"{life.scenario.name}: by {life.years[step]} the population is too large to count "
            "in 64 bits; shorten the run or add density dependence"
        )
    hunting, young, unchanged = life.hunting, np.zeros_like(counts), np.zeros_like(counts)
    harvested = shortfall = np.zeros(len(counts), dtype=np.int64)
    shares = np.zeros(1)
    if hunting.before_breeding:
        taken, shares, shortfall = draw_harvest(rng, life, step, counted, counts, late=False)
        counts, harvested = counts - taken, totals_of(taken)
    if life.density_model == "jensen":
        counts, unchanged = draw_jensen(rng, year, counts)
    if life.breeds_first:
        young = draw_young(rng, year, draw_mated(rng, life, counted, counts))
    if hunting.after_breeding:
        stock = np.hstack([counts, young])
        taken, late, unfilled = draw_harvest(rng, life, step, counted, stock, late=True)
        counts, young = np.hsplit(stock - taken, 2)
        harvested, shortfall = harvested + totals_of(taken), shortfall + unfilled
        if hunting.random_stock:  # compensation answers to the share really taken
            year = fates(theory, step, weather, census, shares=shares + late, mates_known=True)
    survivors = draw_survivors(rng, year, counts)
    if not life.breeds_first:
        young = draw_young(rng, year, draw_mated(rng, life, counted, survivors))
    older, young = (draw_dispersed(rng, life.routes, n) for n in (survivors + unchanged, young))
    older = older + releases.draw(rng, releases.released(life, step), len(counts))
    return draw_capped(rng, life, year, older, young), harvested, shortfall

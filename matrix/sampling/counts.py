"""The count projection: binomial and multinomial draws on class counts, whatever their size."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from matrix.fates import Fates
from matrix.processes import releases
from matrix.processes.breeding import draw_young
from matrix.processes.density import draw_capped, draw_jensen
from matrix.processes.dispersal import draw_dispersed, draw_translocated
from matrix.processes.formulas import FormulaYear, draw_decisions
from matrix.processes.harvest import draw_harvest
from matrix.processes.mating import draw_mated
from matrix.processes.measures import draw_surveys, lagged
from matrix.processes.survival import draw_survivors
from matrix.sampling.draws import totals_of
from matrix.theory import Theory
from matrix.year import by_state, fates
from scenario.arrays import Ints
from scenario.errors import InputError
from scenario.resolve.environment.draws import EnvironmentDraws, Readings
from scenario.resolve.formulas.model import Record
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
    record: Record | None


def block_size(life: LifeCycle) -> int:
    """Runs in a block share a generator, so its size is the same for all but very long runs."""
    censuses = max(life.steps, _USUAL_YEARS) + 1
    cells = max(censuses, life.types.each * life.environment.draws_flows) * len(life.types)
    cells += censuses * life.formulas.cells(life.types.sites)
    # Each site adds calls that only many runs at once repay.
    return int(np.clip(_BLOCK_CELLS * min(life.types.sites, _ROOMIEST) // cells, 1, 2048))


def count_block(theory: Theory, entropy: Sequence[int], block: int) -> CountRuns:
    """One block of runs, which share a generator. Callers that want fewer cut the last block."""
    life, runs = theory.life, block_size(theory.life)
    rng = np.random.Generator(np.random.SFC64([block, *entropy]))
    counts = np.zeros((life.steps + 1, len(life.types), runs), dtype=np.int64).swapaxes(1, 2)
    harvested, shortfall = np.zeros((2, life.steps + 1, runs), dtype=np.int64)
    weather = life.environment.draw(
        [*entropy, 1], range(block * runs, (block + 1) * runs), max(life.steps, 1)
    )
    counts[0] = releases.draw(rng, releases.founders(life, weather[:, 0]), runs)
    life.environment.look_ahead(weather)
    record = (
        Record.empty(life.formulas, runs, life.steps, life.types.sites) if life.formulas else None
    )
    for step in range(life.steps):
        # Formulas go on where no animal is left: a count may lag, and a release may follow it.
        goes_on = life.releases[step].any() or record is not None
        living = np.flatnonzero((totals_of(counts[step]) > 0) | goes_on)
        shortfall[step + 1] = life.hunting.unfilled(step)
        if not len(living):
            continue
        chosen = slice(None) if len(living) > _MOSTLY * runs else living
        now = weather[chosen, step]
        if record:
            now = _survey_and_decide(rng, theory, step, now, counts[step], record)
        for part, its_weather in by_state(theory, now):
            rows = chosen if isinstance(part, slice) else np.arange(runs)[chosen][part]
            census = np.asfortranarray(counts[step, rows])
            year = fates(theory, step, its_weather, census.astype(float), mates_known=True)
            counts[step + 1, rows], harvested[step + 1, rows], shortfall[step + 1, rows] = _year(
                theory, step, its_weather, year, census, rng
            )
            for number, held in year.held.items():
                assert record
                record.held[rows, step, number] = held
    if record:
        record.surveys[:, -1] = draw_surveys(rng, life, weather[:, 0], counts[-1])
    return CountRuns(
        counts.swapaxes(0, 1), harvested.T, shortfall.T, weather[:, : life.steps], record
    )


def _survey_and_decide(
    rng: np.random.Generator,
    theory: Theory,
    step: int,
    weather: EnvironmentDraws,
    counts: Ints,
    record: Record,
) -> EnvironmentDraws:
    """Fill in the record, and return the weather with its readings."""
    life = theory.life
    record.surveys[:, step] = draw_surveys(rng, life, weather, counts)
    readings = Readings(counts.astype(float), lagged(life, record.surveys, step))
    record.decisions[:, step] = FormulaYear(life, step, weather, readings, theory.stops).decisions()
    record.decisions[:, step] = made = draw_decisions(rng, life, record.decisions[:, step])
    return replace(weather, readings=replace(readings, decisions=made))


def _year(
    theory: Theory,
    step: int,
    weather: EnvironmentDraws,
    year: Fates,
    counts: Ints,
    rng: np.random.Generator,
) -> tuple[Ints, Ints, Ints]:
    life, counted, decisions = theory.life, counts, year.decisions
    litter = year.cycle.factorial[0] * (np.maximum(year.kept, 1) if life.formulas else 1)
    if float(totals_of(counts).max()) * max(litter.max(), 1) > _LARGEST:
        raise InputError(
            f"{life.scenario.name}: by {life.years[step]} the population is too large to count "
            "in 64 bits; shorten the run or add density dependence"
        )
    hunting, young, unchanged = life.hunting, np.zeros_like(counts), np.zeros_like(counts)
    harvested = shortfall = np.zeros(len(counts), dtype=np.int64)
    shares = np.zeros(1)
    if hunting.before_breeding:
        taken, shares, shortfall = draw_harvest(rng, life, step, decisions, counted, counts, False)
        counts, harvested = counts - taken, totals_of(taken)
    if life.density_model == "jensen":
        counts, unchanged = draw_jensen(rng, year, counts)
    if life.breeds_first:
        young = draw_young(rng, year, draw_mated(rng, life, counted, counts))
    if hunting.after_breeding:
        stock = np.hstack([counts, young])
        taken, late, unfilled = draw_harvest(rng, life, step, decisions, counted, stock, True)
        counts, young = np.hsplit(stock - taken, 2)
        harvested, shortfall = harvested + totals_of(taken), shortfall + unfilled
        if hunting.random_stock:  # compensation answers to the share really taken
            census = counted.astype(float)
            year = fates(theory, step, weather, census, shares=shares + late, mates_known=True)
    survivors = draw_survivors(rng, year, counts)
    if not life.breeds_first:
        young = draw_young(rng, year, draw_mated(rng, life, counted, survivors))
    older, young = (
        draw_dispersed(rng, life.routes, decisions, n) for n in (survivors + unchanged, young)
    )
    older, young = draw_translocated(rng, life, decisions, older, young)
    older = older + releases.draw_released(rng, life, step, decisions, len(counts))
    return draw_capped(rng, life, year, older, young), harvested, shortfall

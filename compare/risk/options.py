"""Options side by side: run i of each has the same parameters and the same weather."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from operator import add

import numpy as np

from abm.runs import Genes, Runs, Tally
from compare.intervals import z_score
from compare.moments import Additive, SampleMoments
from compare.risk.medians import tally_of
from compare.risk.viability import Loss, Losses, losses_of
from compare.risk.yields import closed_seasons
from compare.runs.ensemble import Ensemble
from compare.runs.summary import Summary, of_totals
from scenario.arrays import Floats, Ints
from scenario.resolve.life_cycle import LifeCycle
from scenario.resolve.parameters.uncertainty import ParameterUncertainty

# What each run comes to. Diversity is NaN where there is none.
MEASURES = (
    *("extinction", "quasi_extinction", "size", "harvest", "diversity", "decline"),
    *("harvest_sd", "closed_seasons"),
)
RISKS, _AT_RISK, _SIZE = ("extinction", "quasi_extinction", "decline"), 1, 2
# How an option's run ends beside a replay of the base.
CONTESTS = ("above_base", "level_with_base", "below_base")
Z = z_score(0.025)
_FIFTH, _QUANTILES = 0.2, 20_000


@dataclass(frozen=True)
class Course(Additive):
    """One option's runs, year by year."""

    losses: Losses
    sizes: Summary
    last: Ints  # a tally of the last census, for its median


@dataclass(frozen=True)
class Paired(Additive):
    """The arrays of objects hold SampleMoments, as [option, measure]."""

    own: np.ndarray
    change: np.ndarray  # from the first option
    only: Ints  # [risk, i, j]: runs that option i lost and option j did not
    fifths: Floats  # [estimate; lowest or highest; runs, lost, and sums of size and of draw]
    contests: Ints | None  # [option, contest]: numbers of runs


def side_by_side(
    ensembles: Sequence[Ensemble],
    replay: Ensemble | None,
    loss: Loss,
    replicates: int,
    report: Callable[[int], None],
) -> tuple[list[Course], Paired]:
    """The options advance together, so that no run is kept past its batch.

    They also share the draws that decide the animals' fates, but each engine uses those in its own
    way. That sharpens a change in a mean or a risk and leaves its expectation alone, whereas the
    share of runs that one option wins would depend on the engine. So `replay` is the base again,
    with the same parameters and weather and with draws of its own for the animals.
    """
    courses: dict[int, Course] = {}
    estimates = estimates_of(ensembles[0].life.environment.uncertainty)

    def outcomes(option: int) -> Iterator[Floats]:
        ensemble = ensembles[option]
        for course, rows in ensemble.map(replicates, partial(_digest, ensemble.life, loss)):
            courses[option] = courses[option] + course if option in courses else course
            yield rows

    def parts() -> Iterator[Paired]:
        streams = [outcomes(option) for option in range(len(ensembles))]
        if replay:
            streams.append(replay.map(replicates, _last_size))
        waiting, done = [np.empty(0)] * len(streams), 0
        while done < replicates:
            waiting = [w if len(w) else next(s) for w, s in zip(waiting, streams, strict=True)]
            ready = min(map(len, waiting))
            batch = [rows[:ready] for rows in waiting]
            replayed = batch.pop() if replay else None
            yield _paired(batch, replayed, estimates)
            waiting, done = [rows[ready:] for rows in waiting], done + ready
            report(done)

    report(0)
    paired = reduce(add, parts())
    return [courses[option] for option in range(len(ensembles))], paired


def estimates_of(uncertainty: ParameterUncertainty | None) -> dict[str, tuple[int, float, float]]:
    """Return, for each estimate, a parameter that shows it and where its outer fifths begin."""
    found: dict[str, tuple[int, float, float]] = {}
    for index, each in enumerate(uncertainty.each if uncertainty else ()):
        if each.estimate not in found:
            from scipy.special import ndtri

            values = each.at(ndtri((np.arange(_QUANTILES) + 0.5) / _QUANTILES))
            low, high = np.quantile(values, [_FIFTH, 1 - _FIFTH]).tolist()
            found[each.estimate] = index, low, high
    return found


def _digest(life: LifeCycle, loss: Loss, runs: Runs) -> tuple[Course, Floats]:
    """Return the batch's course, and a row for each run: its measures, then its parameters."""
    assert runs.tallies is not None and runs.weather is not None
    totals, (_, gone, low) = runs.totals, loss.by_census(life, runs)
    harvest = runs.tallies[:, 1:, Tally.HARVESTED]
    genes = (
        np.full(len(totals), np.nan) if runs.genes is None else runs.genes[:, -1, Genes.DIVERSITY]
    )
    last = totals[:, -1]
    columns = [gone[:, -1], low[:, -1], last, harvest.mean(axis=1), genes]
    first = np.take_along_axis(totals, (totals > 0).argmax(axis=1)[:, None], axis=1)[:, 0]
    columns += [last < first, harvest.std(axis=1), closed_seasons(life, runs)]
    if life.environment.uncertainty and runs.weather.parameters:
        columns.append(runs.weather.parameters.values(life.environment.uncertainty)[: len(totals)])
    course = Course(losses_of(life, loss, runs), of_totals(totals, None), tally_of(last))
    return course, np.column_stack(columns)


def _last_size(runs: Runs) -> Floats:
    return runs.totals[:, -1].astype(float)


def _paired(
    rows: list[Floats], replayed: Floats | None, estimates: dict[str, tuple[int, float, float]]
) -> Paired:
    measures = np.array([each[:, : len(MEASURES)].T for each in rows])  # [option, measure, run]
    lost, base = measures[:, list(map(MEASURES.index, RISKS))].astype(np.int64), measures[0]
    contests = None
    if replayed is not None:
        gaps = measures[:, _SIZE] - replayed
        contests = np.sum([gaps > 0, gaps == 0, gaps < 0], axis=2).T
    fifths = np.zeros((len(estimates), 2, 4))
    for sums, (index, low, high) in zip(fifths, estimates.values(), strict=True):
        drawn = rows[0][:, len(MEASURES) + index]
        terms = np.array([np.ones(len(drawn)), base[_AT_RISK], base[_SIZE], drawn])
        sums[:] = np.array([drawn <= low, drawn >= high]) @ terms.T
    return Paired(
        _moments(measures),
        _moments(measures - base),
        np.einsum("ikr,jkr->kij", lost, 1 - lost),
        fifths,
        contests,
    )


def _moments(values: Floats) -> np.ndarray:
    return np.array([[SampleMoments.of(row[~np.isnan(row)]) for row in rows] for rows in values])


def paired_change(more: int, fewer: int, runs: int) -> tuple[float, float, float]:
    """In a risk, from the runs that only one side lost: Wald's interval, with one added to each."""
    up, down = (more + 1) / (runs + 2), (fewer + 1) / (runs + 2)
    reach = Z * math.sqrt((up + down - (up - down) ** 2) / (runs + 2))
    change = (more - fewer) / runs
    return change, max(min(up - down - reach, change), -1), min(max(up - down + reach, change), 1)

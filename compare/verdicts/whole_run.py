"""The checks of the whole run: a fault too small to see in one year can add up over many."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from compare.intervals import rests_on_a_handful
from compare.moments import SampleMoments
from compare.runs.pairing import Pairing
from compare.runs.summary import EXTINCTION, HARVEST, LOG_TOTAL, TOTAL, Summary
from compare.runs.traits import EMPTIED, INBREEDING, LETHALS, PACKS, SITE, SMALLEST, STAGE
from compare.verdicts.evidence import (
    Estimate,
    Exact,
    mean_estimate,
    proportions,
    variance_difference,
    variance_ratio,
)
from compare.verdicts.judging import ALPHA, Question, runs_needed
from compare.verdicts.margins import (
    INBREEDING_FLOOR,
    MEAN_FLOOR,
    MOST_KURTOSIS,
    SD_FLOOR,
    SHARE_FLOOR,
    Margins,
)
from compare.verdicts.reference import Reference
from scenario.arrays import Bools, Ints

MEAN, VARIANCE, LOG_VARIANCE = "mean total", "variance of the total", f"variance of {LOG_TOTAL}"
VARIANCES = (VARIANCE, LOG_VARIANCE)


@dataclass(frozen=True)
class WholeRun:
    """The `runs` of one engine against the reference, of which `simulated` is an ensemble."""

    engine: str
    years: Ints
    runs: Summary
    reference: Reference
    simulated: Summary
    margins: Margins
    long_tails: Bools  # [census]
    pairing: Pairing | None = None  # if the two share their weather

    def questions(self) -> Iterator[Question]:
        yield from self._means()
        yield from self._variances()
        yield self._extinction()
        yield from self._harvest()
        yield from self._traits()
        yield self._linkage()

    def runs_for_variances(self, power: float) -> float:
        """Judged from the reference alone, so the runs' luck cannot take a check off the list."""
        alike = replace(self, runs=self.simulated)._variances()
        tail = ALPHA / len(self.years)
        return max(runs_needed(each, power, tail) for each in alike if not each.alarm_only)

    def unmatched(self) -> list[str]:
        """The reference's traits that the runs cannot be held against."""
        mine, theirs = self.runs.traits, self.simulated.traits
        assert mine and theirs
        stages = [
            {name for name in each.names if name.startswith(STAGE)} for each in (mine, theirs)
        ]
        return [
            name
            for name in theirs.names
            if name not in mine.names or (name in stages[1] and stages[0] != stages[1])
        ]

    def _ask(
        self, kind: str, reference: str, margin: float, estimate: Estimate, year: int | None = None
    ) -> Question:
        return Question(kind, self.engine, reference, margin, self.runs.runs, estimate, year)

    @property
    def _repeats(self) -> int:
        return self.pairing.repeats if self.pairing else 1

    def _varies(self, census: int) -> bool:
        return bool(census or self.reference.life.founders.uncertain)

    def _paired(
        self, estimate: Estimate, name: str, census: int = 0, *, of_variance: bool = False
    ) -> Estimate:
        if not (self.pairing and estimate.their_runs):
            return estimate
        ratio = estimate.value if estimate.scale == "ratio" else 1
        return estimate.paired(self.pairing.share(name, census, ratio, of_variance=of_variance))

    def _means(self) -> Iterator[Question]:
        reference, simulated = self.reference, self.simulated
        name = reference.simulator if reference.mean_simulated else reference.projection_name
        for census, year in enumerate(self.years.tolist()):
            guide = None
            if reference.mean_simulated and self._varies(census):
                estimate = self._two_means(
                    self.runs.totals[census],
                    simulated.totals[census],
                    min(self.runs.alive[census], simulated.alive[census]),
                    MEAN_FLOOR,
                )
                estimate = self._paired(estimate, TOTAL, census)
            else:
                estimate = projected_mean(census, self.runs, reference, simulated)
                if not reference.exact:  # density pulls the mean away from the projection
                    guide = projected_mean(census, simulated, reference, simulated)
                    guide = guide.paired(self._repeats)  # as its runs repeat their weather
            yield replace(self._ask(MEAN, name, self.margins.mean, estimate, year), guide=guide)

    def _two_means(
        self, mine: SampleMoments, theirs: SampleMoments, usable: int, floor: float
    ) -> Estimate:
        variance = float(max(mine.variance, theirs.variance))
        observed, expected = float(mine.mean), float(theirs.mean)
        return mean_estimate(
            observed, expected, variance, mine.n, int(usable), floor=floor, their_runs=theirs.n
        )

    def _variances(self) -> Iterator[Question]:
        simulator, margin = self.reference.simulator, self.margins.variance
        name = "exact recursion" if self.reference.exact else simulator
        for census, year in enumerate(self.years.tolist()):
            long_tail = bool(self.long_tails[census])
            plain = self._ask(VARIANCE, name, margin, self._variance(census), year)
            yield replace(plain, alarm_only=long_tail)
            if long_tail:
                yield self._ask(LOG_VARIANCE, simulator, margin, self._log_variance(census), year)

    def _variance(self, census: int) -> Estimate:
        exact, varies = self.reference.exact, self._varies(census)
        mine, theirs = self.runs.totals[census], self.simulated.totals[census]
        observed = float(mine.variance)
        expected = float(self.reference.variance(self.simulated)[census]) * varies
        if expected == 0 and (exact or not varies):
            return Exact(observed, 0, 0)
        floor = self._variance_floor(census, theirs, SD_FLOOR * float(theirs.mean), MEAN_FLOOR)
        estimate = self._two_variances(census, mine, theirs, floor, expected if exact else None)
        if exact and observed < expected:
            # If the count projection falls as short, the variance lies in runs too rare to sample.
            control = float(theirs.variance) / expected
            return replace(estimate, may_differ=control**2 > observed / expected)
        return self._paired(estimate, TOTAL, census, of_variance=True)

    def _log_variance(self, census: int) -> Estimate:
        assert self.runs.logs and self.simulated.logs
        mine, theirs = self.runs.logs[census], self.simulated.logs[census]
        floor = self._variance_floor(census, theirs, SD_FLOOR, math.log1p(MEAN_FLOOR))
        estimate = self._two_variances(census, mine, theirs, floor, None)
        return self._paired(estimate, LOG_TOTAL, census, of_variance=True)

    def _two_variances(
        self,
        census: int,
        mine: SampleMoments,
        theirs: SampleMoments,
        floor: float,
        exact: float | None,
    ) -> Estimate:
        observed, usable = float(mine.variance), int(self.runs.alive[census])
        expected, their_runs = (float(theirs.variance), theirs.n) if exact is None else (exact, 0)
        # A small sample misses the rare runs that make a tail, so the reference's is a floor.
        if expected <= floor:
            fourth = max(float(mine.m4) / mine.n, float(theirs.m4) / theirs.n, expected**2)
            return variance_difference(observed, expected, fourth, mine.n, floor, their_runs)
        kurtosis = float(max(mine.kurtosis, theirs.kurtosis))
        usable = min(usable, int(self.simulated.alive[census])) if their_runs else usable
        return variance_ratio(observed, expected, kurtosis, mine.n, usable, their_runs)

    def _variance_floor(
        self, census: int, theirs: SampleMoments, least_sd: float, one_animal: float
    ) -> float:
        sizes, life = self.simulated.sample[:, census], self.reference.theory.life
        ceiling = life.regulation.capacity[max(census - 1, 0)].sum()
        full = ceiling if life.density_model == "ceiling" else math.inf
        if np.mean((sizes == 0) | (sizes >= full)) > 0.5:
            return max(least_sd**2, math.sqrt(theirs.m4 / theirs.n / MOST_KURTOSIS), one_animal**2)
        return least_sd**2

    def _extinction(self) -> Question:
        runs, simulated, exact = self.runs, self.simulated, self.reference.extinction
        if exact is None:
            name, expected, their_runs = self.reference.simulator, simulated.extinct, simulated.runs
        else:
            name, expected, their_runs = "generating function", float(exact[-1]), 0
        estimate = self._paired(
            proportions(runs.extinct, runs.runs, expected, their_runs), EXTINCTION
        )
        return self._ask(EXTINCTION, name, self.margins.extinction, estimate)

    def _harvest(self) -> Iterator[Question]:
        runs, simulated, reference = self.runs, self.simulated, self.reference
        hunted = reference.theory.life.hunting.exists
        if not (runs.harvest and simulated.harvest and (runs.harvested_runs or hunted)):
            return
        # Runs that should have been hunted count, or a harvest that never happens could not show.
        usable = round(
            max(runs.harvested_runs, simulated.harvested_runs * runs.runs / simulated.runs)
        )
        if reference.mean_simulated and hunted:
            name, usable = reference.simulator, min(usable, simulated.harvested_runs)
            estimate = self._two_means(runs.harvest, simulated.harvest, usable, MEAN_FLOOR)
            estimate = self._paired(estimate, HARVEST)
        else:
            name, expected = (
                reference.projection_name,
                _finite(reference.projection.harvested.sum()),
            )
            variance = float(max(runs.harvest.variance, simulated.harvest.variance))
            estimate = mean_estimate(
                float(runs.harvest.mean), expected, variance, runs.runs, usable, floor=MEAN_FLOOR
            )
        yield self._ask(HARVEST, name, self.margins.mean, estimate)

    def _traits(self) -> Iterator[Question]:
        mine, theirs, unmatched = self.runs.traits, self.simulated.traits, self.unmatched()
        assert mine and theirs
        for name in (name for name in theirs.names if name not in unmatched):
            if name.startswith(EMPTIED):
                margin, risks = self.margins.extinction, (mine[name], theirs[name])
                estimate: Estimate = proportions(
                    float(risks[0].mean), risks[0].n, float(risks[1].mean), risks[1].n
                )
            else:
                margin = self.margins.mean
                estimate = self._two_means(mine[name], theirs[name], self.runs.runs, _floor(name))
            yield self._ask(name, self.reference.simulator, margin, self._paired(estimate, name))

    def _linkage(self) -> Question:
        """Years that do not follow on from each other show here even in a growing population."""
        mine, theirs = _swings(self.runs.sample), _swings(self.simulated.sample[:: self._repeats])
        floor = (SD_FLOOR / 2) ** 2  # a swing is about half the relative change
        estimate = self._two_means(mine, theirs, mine.n, floor)
        name, margin = self.reference.simulator, self.margins.variance
        return replace(
            self._ask("variance of yearly change", name, margin, estimate), alarm_only=True
        )


def projected_mean(
    census: int, runs: Summary, reference: Reference, simulated: Summary | None
) -> Estimate:
    """The runs' mean total against the deterministic projection."""
    observed, expected = (
        float(runs.totals.mean[census]),
        _finite(reference.projection.total[census]),
    )
    variance = float(runs.totals.variance[census])
    if simulated:
        variance = max(variance, float(reference.variance(simulated)[census]))
    # Only theory can show a total to be certain: runs that never vary may all have died out.
    if variance == 0 and expected > 0 and (census == 0 or reference.exact):
        return Estimate(observed, expected, 0)
    usable = int(runs.alive[census])
    estimate = mean_estimate(observed, expected, variance, runs.runs, usable, floor=MEAN_FLOOR)
    if observed < expected and reference.life.may_run_away and not reference.exact:
        return replace(estimate, may_differ=_is_truly_low(census, runs, reference, simulated))
    return estimate


def _is_truly_low(
    census: int, runs: Summary, reference: Reference, simulated: Summary | None
) -> bool:
    """Without an exact variance, a low mean may only lack runs that are too rare to sample."""
    if reference.mean_simulated or not simulated:
        return not rests_on_a_handful(runs.totals[census])
    # The projection is the exact mean, so the reference's own runs show what sampling loses.
    ratio, control = (
        each.totals.mean[census] / reference.projection.total[census] for each in (runs, simulated)
    )
    return bool(control**2 > ratio)


def _floor(trait: str) -> float:
    if trait in (SMALLEST, PACKS, LETHALS) or trait.startswith(SITE):
        return MEAN_FLOOR
    return INBREEDING_FLOOR if trait == INBREEDING else SHARE_FLOOR


def _finite(projected: float) -> float:
    """Where the equation has blown up, no animals can match it."""
    return float(projected) if math.isfinite(projected) else -math.inf


def _swings(totals: Ints) -> SampleMoments:
    """Each run's mean square of (N' - N) / (N' + N), about that year's mean over the runs."""
    before, after = totals[:, :-1].astype(float), totals[:, 1:]
    change = (after - before) / np.maximum(after + before, 1)
    squares = ((change - change.mean(axis=0)) ** 2).mean(axis=1)
    return SampleMoments.of(squares * len(totals) / max(len(totals) - 1, 1))

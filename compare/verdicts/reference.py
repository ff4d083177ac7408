"""What the reference scenario predicts, by the best means that the scenario allows."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from compare.runs.ensemble import Ensemble, expected_sizes, work_of
from compare.runs.pairing import Batches
from compare.runs.settings import Settings
from compare.runs.summary import Summary, examine, summary_of
from compare.verdicts.evidence import MIN_RUNS
from compare.verdicts.judging import REFERENCE_RUNS
from compare.verdicts.margins import MOST_KURTOSIS
from matrix.forecasts.extinction import extinction
from matrix.forecasts.moments import Moments, closure, exact_moments
from matrix.forecasts.projection import Trajectory, project
from matrix.theory import Theory
from scenario.arrays import Bools, Floats
from scenario.resolve.features import features_of
from scenario.resolve.life_cycle import LifeCycle

COUNTS, COMPILED = "count projection", "compiled engine"
_MOST_COUNT_CELLS = 3e8  # runs x years x classes
_MOST_COMPILED_WORK = 4e9  # animal-years
_FEWEST_RUNS = 4096


@dataclass(frozen=True)
class Reference:
    life: LifeCycle
    theory: Theory  # with quality classes, where the animals differ for life
    projection: Trajectory
    exact: Moments | None
    closure: Moments | None
    extinction: Floats | None
    mean_simulated: bool  # no deterministic equation claims to give the mean

    @staticmethod
    def of(life: LifeCycle) -> "Reference":
        theory = Theory.of(life)
        counted = theory.beyond_counts is None
        plain = not any(feature.beyond_projection for feature in features_of(life))
        return Reference(
            life,
            theory,
            project(Theory(theory.life, "never")),  # the runs may do where it has no value
            exact_moments(theory) if counted else None,
            closure(theory),
            extinction(theory) if counted else None,
            mean_simulated=bool(theory.switches) or not (counted and theory.years.exact and plain),
        )

    @property
    def projection_name(self) -> str:
        life = self.theory.life
        if life.types.social:
            return "matched matrix"
        return "Jensen projection" if life.density_model == "jensen" else "Leslie projection"

    @property
    def engine(self) -> str:
        """What simulates the reference. No count projection follows packs or kinship."""
        return "compiled" if self.theory.beyond_counts else "counts"

    @property
    def simulator(self) -> str:
        return COMPILED if self.engine == "compiled" else COUNTS

    @property
    def affordable(self) -> int:
        life = self.theory.life
        if self.engine == "compiled":
            return int(_MOST_COMPILED_WORK / work_of(self.life, expected_sizes(self.life)))
        return int(_MOST_COUNT_CELLS / (max(life.steps, 1) * len(life.types)))

    def runs_for(self, engine: str, runs: int) -> int:
        """Return how many runs of the reference to hold against so many of an engine's."""
        wanted = min(REFERENCE_RUNS[engine] * runs, max(self.affordable, runs))
        return max(wanted, min(_FEWEST_RUNS, max(self.affordable, MIN_RUNS)))

    def batches(self, runs: int, settings: Settings, task: str) -> Batches:
        """Run the reference with the stock animals, whose draws the runs judged do not share."""
        stock = replace(settings.apart("reference"), agent=None)
        return Ensemble(self.life, self.engine, stock).map(
            runs, partial(examine, self.life, None, 0), f"{task}, reference by the {self.simulator}"
        )

    def long_tails(self, settings: Settings) -> Bools:
        """Say at which censuses the variance of log(total + 1) replaces that of the total.

        A pilot of the reference decides, so neither luck nor a fault in the runs can change it.
        """
        runs = self.runs_for("compiled", 1)
        pilot = summary_of(self.batches(runs, settings.apart("tails"), "Pilot of the tails"))
        assert pilot.logs
        kurtosis = pilot.totals.kurtosis
        begun = np.logical_or.accumulate((kurtosis > MOST_KURTOSIS) & (pilot.totals.m3 > 0))
        return np.asarray(begun & (pilot.logs.kurtosis < kurtosis / 2))

    def variance(self, simulated: Summary) -> Floats:
        return self.exact.variance if self.exact else simulated.totals.variance

"""What the matrix side predicts, by the best means that the scenario allows."""

from dataclasses import dataclass

from compare.runs.summary import Summary
from matrix.extinction import extinction
from matrix.moments import Moments, closure, exact_moments
from matrix.projection import Trajectory, project
from matrix.theory import Theory
from scenario.arrays import Floats

COUNTS = "count projection"


@dataclass(frozen=True)
class Reference:
    theory: Theory
    projection: Trajectory
    exact: Moments | None
    closure: Moments | None
    extinction: Floats | None
    mean_by_counts: bool  # no deterministic equation claims to give the mean

    @staticmethod
    def of(theory: Theory) -> "Reference":
        return Reference(
            theory,
            project(theory),
            exact_moments(theory),
            closure(theory),
            extinction(theory),
            mean_by_counts=bool(theory.switches) or not theory.years.exact,
        )

    @property
    def projection_name(self) -> str:
        life = self.theory.life
        if life.types.social:
            return "matched matrix"
        return "Jensen projection" if life.density_model == "jensen" else "Leslie projection"

    @property
    def needs_counts(self) -> bool:
        """Whether the count projection is a reference, and not just a guide to the tails."""
        return self.exact is None or self.extinction is None

    def variance(self, counts: Summary) -> Floats:
        return self.exact.variance if self.exact else counts.totals.variance

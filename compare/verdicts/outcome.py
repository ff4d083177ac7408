"""All that a comparison has gathered, before any of it is judged."""

import math
from dataclasses import dataclass, field

from compare.runs.summary import Summary
from compare.runs.traits import EMPTIED, MALE, OCCUPIED, SITE, STAGE
from compare.verdicts.judging import Question
from compare.verdicts.margins import Margins
from compare.verdicts.reference import Reference
from scenario.resolve.life_cycle import LifeCycle


@dataclass(frozen=True)
class Outcome:
    life: LifeCycle
    reference: Reference
    margins: Margins
    summaries: dict[str, Summary]  # by engine; the first is the one that figures show
    questions: list[Question]
    not_checked: list[str]  # what was left out, and why
    # The reference's ensemble, for each engine that took the whole run.
    references: dict[str, Summary] = field(default_factory=dict)
    mesa_limit: int | None = None  # the most runs that Mesa takes beside the compiled engine
    most_runs: float = math.inf  # of the first engine, within the user's limit on work
    runs_for_variances: float = field(default=0, repr=False)

    @property
    def main(self) -> Summary:
        return next(iter(self.summaries.values()))

    @property
    def simulated(self) -> Summary | None:
        """The ensemble that the first engine was held against."""
        return self.references.get(next(iter(self.summaries)))


def traits_in_words(names: list[str]) -> str:
    def words(name: str) -> str:
        if name.startswith("share ") and name != OCCUPIED:
            kind = "sexes" if name == MALE else "stages" if name.startswith(STAGE) else "statuses"
            return f"the shares of the {kind}"
        if name.startswith((SITE, EMPTIED)):
            return f"the {SITE if name.startswith(SITE) else EMPTIED}each site"
        return f"the {name}"

    return " or ".join(dict.fromkeys(map(words, names)))

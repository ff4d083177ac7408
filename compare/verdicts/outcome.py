"""All that a comparison has gathered, before any of it is judged."""

from dataclasses import dataclass, field

from compare.runs.summary import Summary
from compare.runs.traits import MALE, STAGE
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
    simulated: Summary | None  # the reference's ensemble, unless that is the first of these
    questions: list[Question]
    not_checked: list[str]  # what was left out, and why
    mesa_limit: int | None = None  # the most runs that Mesa takes beside the compiled engine
    runs_for_variances: float = field(default=0, repr=False)

    @property
    def main(self) -> Summary:
        return next(iter(self.summaries.values()))


def traits_in_words(names: list[str]) -> str:
    def words(name: str) -> str:
        if name.startswith("share "):
            kind = "sexes" if name == MALE else "stages" if name.startswith(STAGE) else "statuses"
            return f"the shares of the {kind}"
        return f"the {name}"

    return " or ".join(dict.fromkeys(map(words, names)))

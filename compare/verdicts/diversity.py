"""The loss of gene diversity, against what the effective size predicts."""

import math

from compare.runs.genes import FEWEST_ANIMALS
from compare.runs.summary import Summary
from compare.verdicts.evidence import Estimate, too_few
from compare.verdicts.judging import Question
from compare.verdicts.margins import Margins
from matrix.asymptotics.effective_size import drift_of_runs
from matrix.processes.mating import of_breeding_age
from matrix.theory import Theory
from scenario.arrays import Floats
from scenario.resolve.features import features_of

KIND = "yearly loss of diversity"
_FEWEST_OF_A_SEX, _FEW_FOR_SELECTION = 6, 40
_STEEP = 0.96  # yearly growth
_FEWEST_YEARS = 3  # in an average run


def diversity_question(
    engine: str, theory: Theory, runs: Summary, margins: Margins
) -> tuple[Question | None, str | None]:
    """The check, or else why there is none."""
    assert runs.genes
    sums, (years, *left) = runs.genes.loss, runs.genes.flows
    said = "The loss of diversity was not checked against the effective size"
    if years < _FEWEST_YEARS * runs.runs:
        size = f"{FEWEST_ANIMALS} animals"
        return None, f"{said}: few runs hold {size} two generations after the last arrival."
    counts = runs.genes.counts / years
    drift = drift_of_runs(theory, counts, left[0] / years, left[1] / years)
    if drift is None:
        return None, f"{said}, which this life cycle does not have."
    rate = 1 + sums.r / sums.expected
    spread = max(float(sums.rr - 2 * (rate - 1) * sums.re + (rate - 1) ** 2 * sums.ee), 0)
    observed, expected = (float(each * sums.expected / years) for each in (rate, drift.loss))
    if reason := _beyond_the_formula(
        theory, counts, sum(left) / years / counts.sum(), years / float(sums.expected)
    ):
        return None, (
            f"{said}, whose formula does not hold with {reason}: the runs lose {observed:.2%} a "
            f"year, and it gives {expected:.2%}."
        )
    estimate = Estimate(
        observed, expected, math.sqrt(spread) / years / expected, too_few(float(sums.n))
    )
    return Question(KIND, engine, "effective size", margins.diversity, runs.runs, estimate), None


def _beyond_the_formula(theory: Theory, counts: Floats, growth: float, size: float) -> str | None:
    """It takes each year's mates and fates to be independent of earlier years', and of kinship."""
    life = theory.life
    assert life.genetics
    found = {
        **dict.fromkeys(filter(None, (each.beyond_drift for each in features_of(life))), True),
        "so few adults of one sex": min(counts @ sex for sex in of_breeding_age(life))
        < _FEWEST_OF_A_SEX,
        "so steep a decline": growth < _STEEP,
        "selection against the inbred among so few": life.genetics.lethal_equivalents
        and size < _FEW_FOR_SELECTION,
    }
    return next((name for name, present in found.items() if present), None)

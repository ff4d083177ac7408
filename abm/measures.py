"""Counting the agents, as a survey does."""

import math
import random

from abm.agents import Animal
from scenario.resolve.formulas.model import DECIMALS, Survey
from scenario.resolve.life_history.classes import Types


def survey(
    measure: Survey,
    animals: list[Animal],
    types: Types,
    kept: dict[str, list[float]],
    generator: random.Random,
) -> list[float]:
    """Return the count for each site."""
    weights, counts = measure.weights.tolist(), [0.0] * (1 if measure.whole else types.sites)
    detection = kept[measure.detection][0] if measure.detection else 1.0
    for animal in animals:
        if weight := weights[animal.type]:
            seen = generator.random() < detection if measure.errs and detection < 1 else detection
            counts[0 if measure.whole else animal.type // types.each] += weight * seen
    if measure.errs and measure.cv:
        sigma = math.sqrt(math.log1p(kept[measure.cv][0] ** 2))
        counts = [count * generator.lognormvariate(-(sigma**2) / 2, sigma) for count in counts]
    return [round(count, DECIMALS) for count in counts] * (types.sites // len(counts))

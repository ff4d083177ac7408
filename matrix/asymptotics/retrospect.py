"""How lambda differs: between two matrices, and over the draws of uncertain parameters."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from matrix.algebra.eigen import growth_rate, perron_vectors
from matrix.averaging import average_years
from matrix.theory import Theory
from matrix.year import natural_fates
from scenario.arrays import Floats
from scenario.resolve.life_cycle import LifeCycle

_DRAWS, _FEWEST_DRAWS, _WORK, _CELLS = 20_000, 500, 3e8, 1_000_000
_KINDS = 64  # of year, past which fewer draws are made


@dataclass(frozen=True, eq=False)
class Ltre:
    """A life table response experiment.

    Attributes:
        contributions: (A - B) times the sensitivities of (A + B) / 2, entry by entry.
        sum: of them all, which comes close to `difference`, lambda(A) - lambda(B).
    """

    contributions: Floats
    sum: float
    difference: float


@dataclass(frozen=True)
class GrowthInterval:
    """Lambda over so many `draws`: 95% lie from `low` to `high`, and a share `below_one`."""

    mean: float
    sd: float
    low: float
    high: float
    below_one: float
    draws: int


def ltre(matrix: Floats, other: Floats) -> Ltre | None:
    """None where the mid matrix has no sensitivities."""
    if (vectors := perron_vectors((matrix + other) / 2)) is None:
        return None
    parts = (matrix - other) * np.outer(vectors[1], vectors[0])
    return Ltre(parts, float(parts.sum()), growth_rate(matrix) - growth_rate(other))


def growth_interval(life: LifeCycle, entropy: Sequence[int]) -> GrowthInterval | None:
    """Of the females' mean matrix; None if every parameter is known."""
    environment, size = replace(life.environment, covariates=()), len(life.types)
    if environment.uncertainty is None:
        return None
    theory = Theory(replace(life, environment=environment), stops="always")
    years = average_years(theory.life)
    afforded = min(_WORK / size**3, _DRAWS) * min(_KINDS / len(years.weights), 1)
    draws, chunk = int(max(afforded, _FEWEST_DRAWS)), _CELLS // size**2 + 1
    female, roots = ~life.types.male_class, []
    for first in range(0, draws, chunk):
        runs = range(first, min(first + chunk, draws))
        drawn, mean = environment.draw(entropy, runs, 1)[:, 0], np.zeros((len(runs), size, size))
        for kind, weight in enumerate(years.weights):
            weather = years.weather[np.full(len(runs), kind)]
            year = natural_fates(
                theory, 0, replace(weather, run=drawn.run, parameters=drawn.parameters)
            )
            own = np.full(len(runs), weight)
            process = environment.process
            for number, (key, chance) in enumerate(
                zip(process.strike_keys, process.strikes, strict=True)
            ):
                if key in environment.uncertainty.constants:
                    theirs = environment.drawn(key, np.array([chance]), drawn)[:, 0]
                    struck = years.weather.struck[kind, number * process.sites]
                    own *= theirs / chance if struck else (1 - theirs) / (1 - chance)
            mean += own[:, None, None] * np.add(*year.matrices())
        females = theory.by_class(mean)[:, female][..., female]
        roots.append(np.abs(np.linalg.eigvals(females)).max(axis=1))
    values = np.concatenate(roots)
    low, high = np.quantile(values, [0.025, 0.975]).tolist()
    below = float((values < 1).mean())
    return GrowthInterval(float(values.mean()), float(values.std(ddof=1)), low, high, below, draws)

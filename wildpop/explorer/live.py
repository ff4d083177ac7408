"""The run on the page, and what the matrix expects of it."""

from dataclasses import dataclass

import numpy as np

from abm.model import Population
from compare.runs.ensemble import Ensemble
from compare.runs.settings import Settings
from matrix.forecasts.projection import NEGATIVE, project
from matrix.sampling.counts import count_block
from matrix.theory import Theory
from scenario.arrays import Floats
from scenario.errors import InputError
from scenario.resolve.features import left_out
from scenario.resolve.life_cycle import LifeCycle
from scenario.streams import entropy

_BAND_RUNS = 2000


@dataclass(frozen=True, eq=False)
class Forecast:
    life: LifeCycle
    seed: int
    classes: Floats  # [census, class], deterministic
    low: Floats  # to `high`: the central 95% of the count projection's totals
    high: Floats

    @staticmethod
    def of(life: LifeCycle, seed: int) -> "Forecast":
        Ensemble(life, "mesa", Settings(seed))  # which refuses what the agents cannot run
        theory, words = Theory.of(life), entropy(seed, "counts")
        blocks: list[Floats] = []
        while sum(map(len, blocks)) < _BAND_RUNS:
            blocks.append(count_block(theory, words, len(blocks)).counts.sum(axis=2, dtype=float))
        low, high = np.quantile(np.vstack(blocks)[:_BAND_RUNS], [0.025, 0.975], axis=0)
        classes = theory.life.types.by_class(project(theory).counts)
        # Jensen's equation can pass through zero, and then swings to any value.
        classes[np.logical_or.accumulate(~(classes.sum(axis=1) >= NEGATIVE))] = np.nan
        return Forecast(life, seed, classes, low, high)

    @property
    def total(self) -> Floats:
        return np.asarray(self.classes.sum(axis=1))

    @property
    def caveats(self) -> list[str]:
        found = {
            "The projection holds a negative class, which no animals can follow.": (
                self.classes < NEGATIVE
            ).any(),
            "The projection falls below zero, so its line stops.": np.isnan(self.classes).any(),
        }
        return left_out(self.life, "explore") + [text for text, holds in found.items() if holds]


class LiveRun(Population):
    """Mesa's controls may step past the end, and would show a refusal as a traceback."""

    def __init__(self, forecast: Forecast, replicate: int) -> None:
        super().__init__(forecast.life, seed=forecast.seed, replicate=replicate)
        self.forecast, self.replicate = forecast, replicate
        self.refusal: str | None = None

    @property
    def latest(self) -> int:
        """The last census that is complete, while another thread may be playing on."""
        return len(self.tallies) - 1

    def close(self) -> None:
        self.running = False  # or a run that was playing when it left the page would go on
        super().close()

    def step(self) -> None:
        try:
            if self.running:
                super().step()
        except InputError as error:
            self.refusal, self.running = str(error), False

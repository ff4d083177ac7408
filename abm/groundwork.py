"""What many runs of one scenario share, made once: a small run costs less than making it would."""

from functools import lru_cache

import numpy as np

from abm.releases import Arrivals
from abm.survival import Mortality
from scenario.arrays import Floats
from scenario.errors import whole_number
from scenario.resolve.environment.draws import EnvironmentDraws
from scenario.resolve.life_cycle import LifeCycle
from scenario.streams import entropy

_MOST_RUNS, _MOST_CELLS = 64, 50_000  # of the weather that is drawn at once


class Groundwork:
    def __init__(self, life: LifeCycle, seed: int) -> None:
        life.require_animals()
        self.life, self.arrivals = life, Arrivals(life)
        self.mortality = Mortality(life.causes, life.types.site)
        self._key = sum(word << 32 * at for at, word in enumerate(entropy(seed, "mesa")))
        self._weather_entropy = entropy(seed, "mesa", "weather")
        self._years = max(life.steps, 1)
        self._block = min(max(_MOST_CELLS // (self._years * len(life.types)), 1), _MOST_RUNS)
        self._drawn: tuple[range, EnvironmentDraws, Floats] | None = None

    def key(self, replicate: int) -> int:
        """The seed of a run's animals: the replicate's number above 128 bits from the seed."""
        whole_number("replicate", replicate, 0)
        return int(replicate) << 128 | self._key

    def weather(self, replicate: int) -> tuple[EnvironmentDraws, Floats]:
        """A run's draws [step], and the vital rates [step, rate, type] that they mean."""
        run = replicate if self.life.environment.random else 0
        drawn = self._drawn  # read once, as another thread may replace it
        if drawn is None or run not in drawn[0]:
            drawn = self._drawn = self._draw(run - run % self._block)
        runs, weather, rates = drawn
        return weather[run - runs.start], rates[run - runs.start]

    def _draw(self, first: int) -> tuple[range, EnvironmentDraws, Floats]:
        environment = self.life.environment
        runs = range(first, first + (self._block if environment.random else 1))
        weather = environment.draw(self._weather_entropy, runs, self._years)
        rates = environment.rates(weather, np.arange(self._years))
        each = (rates.survival, rates.breeding, rates.newborn_survival, rates.fertility)
        return runs, weather, np.stack(each, axis=-2)


def groundwork_of(life: LifeCycle, seed: int) -> Groundwork:
    whole_number("seed", seed, 0)  # before the cache, to which 1.0 and True are 1
    return _latest(life, seed)


_latest = lru_cache(maxsize=1)(Groundwork)

"""When in the year an agent dies, and of what."""

import math
import random
from bisect import bisect_right

from scenario.arrays import Ints
from scenario.resolve.life_history.causes import Causes
from scenario.sections.mortality import OLD_AGE, UNATTRIBUTED


class Mortality:
    def __init__(self, causes: Causes, sites: Ints) -> None:
        self._names, self._applies = causes.names, causes.applies.tolist()
        self._weeks = causes.weeks.tolist()
        self._sites = sites
        self._hazards = causes.hazards.mT.tolist() if causes.names else []
        self._cumulative = (
            causes.hazards.sum(axis=1).cumsum(axis=1).tolist() if causes.names else []
        )

    def cause_and_week(
        self, type: int, last_class: bool, generator: random.Random
    ) -> tuple[str, int | None]:
        if not self._applies[type]:
            if last_class:
                return OLD_AGE, None
            return UNATTRIBUTED if self._names else "natural", None
        # It dies when the hazard it has run up passes its own exponential threshold.
        cumulative = self._cumulative[site := self._sites.item(type)]
        threshold = -math.log1p(generator.random() * math.expm1(-cumulative[-1]))
        week = bisect_right(cumulative, threshold)
        return generator.choices(self._names, self._hazards[site][week])[0], self._weeks[week]

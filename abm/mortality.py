"""When in the year an agent dies, and of what."""

import math
from bisect import bisect_right
from typing import TYPE_CHECKING

from scenario.resolve.causes import Causes
from scenario.sections.mortality import OLD_AGE, UNATTRIBUTED

if TYPE_CHECKING:
    from abm.agents import Animal


class Mortality:
    def __init__(self, causes: Causes) -> None:
        self._names, self._applies = causes.names, causes.applies.tolist()
        self._weeks = causes.weeks.tolist()
        self._hazards = causes.hazards.T.tolist()
        self._cumulative = causes.hazards.sum(axis=0).cumsum().tolist()

    def cause_and_week(self, animal: "Animal") -> tuple[str, int | None]:
        """For an animal that is known to die this year."""
        model = animal.model
        if not self._applies[animal.type]:
            if not model.conditions.biology.moves[animal.type][0]:
                return OLD_AGE, None
            return UNATTRIBUTED if self._names else "natural", None
        # It dies when the hazard it has run up passes its own exponential threshold.
        threshold = -math.log1p(model.random.random() * math.expm1(-self._cumulative[-1]))
        week = bisect_right(self._cumulative, threshold)
        return model.random.choices(self._names, self._hazards[week])[0], self._weeks[week]

"""The value of one key at which a risk crosses its target, from noisy estimates of that risk.

A grid shows which way the risk runs, and halving closes in on the crossing. The answer and its
interval then come from fresh runs, since the search has picked among its own by their luck.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import combinations
from typing import Literal

import numpy as np
from scipy.special import chdtrc, logit

from compare.intervals import risk_of, z_score

Outcome = Literal["found", "never safe", "always safe", "not monotone", "not confirmed"]
_GRID, _FITTED, _HALVINGS = 7, 7, 14
_NEAR, _FAR = 0.25, 0.9  # logits from the target, between which the fit's ends should lie
_TAIL, _ALARM = 0.025, 0.001


@dataclass(frozen=True)
class Trial:
    phase: str
    value: float
    lost: int
    runs: int

    @property
    def risk(self) -> float:
        return self.lost / self.runs

    @property
    def logit(self) -> float:
        return math.log((self.lost + 0.5) / (self.runs - self.lost + 0.5))

    @property
    def variance(self) -> float:
        """Of that logit."""
        return 1 / (self.lost + 0.5) + 1 / (self.runs - self.lost + 0.5)

    @property
    def interval(self) -> tuple[float, float]:
        return risk_of(self.lost, self.runs)[1:]


@dataclass(frozen=True)
class Answer:
    outcome: Outcome
    evidence: tuple[Trial, ...]  # the confirmation, or else what shows that there is no answer
    value: float | None = None
    daring: float | None = None  # the ends of its 95% interval
    cautious: float | None = None


@dataclass
class Search:
    lost_in: Callable[[float, int, str], int]  # runs lost at a value, of so many, for a purpose
    low: float
    high: float
    whole: bool
    target: float
    runs: int
    trials: list[Trial] = field(default_factory=list)
    safer: int = 1  # the direction in which the risk falls

    def answer(self) -> Answer:
        spaced = np.geomspace if 0 < 10 * self.low < self.high else np.linspace
        grid = self._run("grid", spaced(self.low, self.high, _GRID).tolist(), self.runs // 2)
        self.safer = 1 if grid[0].risk >= grid[-1].risk else -1
        if verdict := self._without_an_answer(grid):
            return verdict
        ends = self._bracket()
        if turn := _turn(sorted(self.trials, key=lambda trial: trial.value)):
            return Answer("not monotone", turn)
        values = self._distinct(np.linspace(*ends, _FITTED).tolist())
        fresh = self._run("estimate", values, self.runs * _FITTED // max(len(values), 3))
        found = self._fitted(fresh) or self._read_off(fresh)
        if found is None:
            return Answer("never safe", (self._in_order(fresh)[-1],))
        value, daring, cautious = found
        for each in dict.fromkeys((value, cautious)):
            (check,) = self._run("confirmation", [each], 2 * self.runs)
            if check.interval[0] <= self.target:
                return Answer("found", (check,), each, daring, cautious)
        return Answer("not confirmed", (check,))

    def _distinct(self, values: list[float]) -> list[float]:
        return list(dict.fromkeys(map(round, values) if self.whole else values))

    def _run(self, phase: str, values: list[float], runs: int) -> list[Trial]:
        for value in (values := self._distinct(values)):
            purpose = f"{phase} {len(self.trials)}"
            self.trials.append(Trial(phase, value, self.lost_in(value, runs, purpose), runs))
        return self.trials[-len(values) :]

    def _in_order(self, trials: list[Trial]) -> list[Trial]:
        """From the riskiest value to the safest."""
        return sorted(trials, key=lambda trial: self.safer * trial.value)

    def _without_an_answer(self, grid: list[Trial]) -> Answer | None:
        if turn := _turn(grid):
            return Answer("not monotone", turn)
        worst, *_, best = self._in_order(grid)
        for end, outcome, side in ((best, "never safe", 1), (worst, "always safe", -1)):
            if end.interval[0] <= self.target <= end.interval[1]:
                (end,) = self._run("grid", [end.value], 4 * self.runs)
            if (end.risk > self.target) == (side > 0):
                return Answer(outcome, (end,))  # type: ignore[arg-type]
        return None

    def _bracket(self) -> tuple[float, float]:
        """Values on either side of the target, close enough for a parabola to follow the risk."""
        goal, finest = logit(self.target), 1 if self.whole else (self.high - self.low) * 1e-5
        for _ in range(_HALVINGS):
            trials = self._in_order(self.trials)
            risky = [index for index, each in enumerate(trials) if each.logit > goal + _NEAR]
            first = min(max(risky, default=0), len(trials) - 2)
            safe = (i for i in range(first + 1, len(trials)) if trials[i].logit < goal - _NEAR)
            last = next(safe, len(trials) - 1)
            gaps = [
                (trials[end].value + trials[inner].value) / 2
                for end, inner in ((first, first + 1), (last, last - 1))
                if abs(trials[end].logit - goal) > _FAR
                and abs(trials[end].value - trials[inner].value) > finest
            ]
            if not gaps:
                break
            self._run("search", gaps, self.runs // 2)
        return trials[first].value, trials[last].value

    def _fitted(self, fresh: list[Trial]) -> tuple[float, float, float] | None:
        """Where a parabola through the logits, and its 95% band, cross the target.

        None where there are too few whole values, or the risk has a step that it cannot follow.
        """
        fresh, goal = self._in_order(fresh), logit(self.target)
        start, width = fresh[0].value, fresh[-1].value - fresh[0].value
        if len(fresh) < _FITTED or (self.whole and abs(width) < _FITTED):
            return None
        x, y, variance = np.array(
            [((t.value - start) / width, t.logit, t.variance) for t in fresh]
        ).T
        terms, covariance = np.polyfit(x, y, 2, w=variance**-0.5, cov="unscaled")
        if chdtrc(len(x) - 3, ((y - np.polyval(terms, x)) ** 2 / variance).sum()) < _ALARM:
            return None
        places = np.linspace(0, 1, 2001)
        powers = np.vander(places, 3)
        error = np.sqrt(np.einsum("pi,ij,pj->p", powers, covariance, powers))
        gap = (powers @ terms - goal) / error
        if gap[0] <= 0 or gap[-1] > 0:
            return None
        values, reach = start + width * places, z_score(_TAIL)
        daring, cautious = self._shown(fresh)
        if gap[0] > reach:
            daring = values[np.argmax(gap <= reach)]
        if gap[-1] < -reach:
            cautious = values[np.flatnonzero(gap >= -reach)[-1]]
        found = values[np.argmax(gap <= 0)], daring, cautious
        if self.whole:  # each rounds to the safe side
            found = tuple(self.safer * math.ceil(self.safer * each) for each in found)  # type: ignore[assignment]
        return found

    def _read_off(self, fresh: list[Trial]) -> tuple[float, float, float] | None:
        safe = [trial.value for trial in self._in_order(fresh) if trial.risk <= self.target]
        daring, cautious = self._shown(fresh)
        if not safe and not any(trial.risk <= self.target for trial in self.trials):
            return None
        return safe[0] if safe else cautious, daring, cautious

    def _shown(self, fresh: list[Trial]) -> tuple[float, float]:
        """The last value shown to be unsafe (or the next whole one), and the first shown safe."""
        ends, fresh = [self.low, self.high][:: self.safer], self._in_order(fresh)
        least, most = sorted((fresh[0].value, fresh[-1].value))
        trials = self._in_order(fresh + [t for t in self.trials if not least <= t.value <= most])
        middle = next(
            (i for i, t in enumerate(trials) if t in fresh and t.risk <= self.target),
            trials.index(fresh[-1]) + 1,
        )
        unsafe = [t.value for t in trials[:middle] if t.interval[0] > self.target]
        safe = [t.value for t in trials[middle:] if t.interval[1] < self.target]
        return unsafe[-1] + self.safer * self.whole if unsafe else ends[0], safe[
            0
        ] if safe else ends[1]


def _turn(trials: list[Trial]) -> tuple[Trial, ...]:
    """Three trials, in order of value, that show the risk both to rise and to fall."""
    reach = z_score(_ALARM / math.comb(len(trials), 2))

    def step(one: Trial, other: Trial) -> float:
        return (other.logit - one.logit) / math.sqrt(one.variance + other.variance)

    turns = {
        min(abs(step(a, b)), abs(step(b, c))): (a, b, c)
        for a, b, c in combinations(trials, 3)
        if step(a, b) * step(b, c) < 0
    }
    return turns[max(turns)] if turns and max(turns) > reach else ()

"""The raw draws behind a run's conditions."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from statistics import NormalDist
from typing import Any

import numpy as np

from scenario.arrays import Bools, Floats, Ints
from scenario.resolve.environment.beta import Beta
from scenario.resolve.environment.states import long_run_shares
from scenario.resolve.parameters.uncertainty import ParameterUncertainty

_BLOCK = 64  # runs that share a generator
_JUMP = 0x9E3779B97F4A7C15F39CC0605CEDC835  # the stride of NumPy's own PCG64.jumped


class ParameterDraws:
    """The normal scores [run, block] of some runs' parameters. What they mean is kept."""

    def __init__(self, scores: Floats) -> None:
        self.scores = scores
        self._kept: dict[tuple[ParameterUncertainty, str | None], Floats] = {}

    def values(self, uncertainty: ParameterUncertainty) -> Floats:
        if (uncertainty, None) not in self._kept:
            self._kept[uncertainty, None] = uncertainty.values(self.scores)
        return self._kept[uncertainty, None]

    def rate(self, uncertainty: ParameterUncertainty, name: str) -> Floats:
        if (uncertainty, name) not in self._kept:
            self._kept[uncertainty, name] = uncertainty.rate(name, self.values(uncertainty))
        return self._kept[uncertainty, name]


@dataclass(frozen=True)
class Readings:
    """What a year's formulas read. With the weather, they fix every animal's chances."""

    census: Floats  # [..., type]
    measures: Floats  # [..., measure, site], after any lag
    decisions: Floats | None = None  # [..., decision], as a run made them

    def __getitem__(self, index: Any) -> "Readings":
        made = None if self.decisions is None else self.decisions[index]
        return Readings(self.census[index], self.measures[index], made)


@dataclass(frozen=True)
class EnvironmentDraws:
    """The leading axes are shared, and are usually [run, step]."""

    state: Ints
    scores: Floats  # [..., variation], standard normal; each once for every site that has its own
    struck: Bools  # [..., catastrophe], likewise
    step: Ints | None = None  # whose covariates apply, if not those of the year itself
    run: Ints | None = None  # its row of `parameters`
    parameters: ParameterDraws | None = None  # without them, the parameters are as stated
    _drawn: dict[tuple[int, Beta], Floats] = field(default_factory=dict)
    readings: Readings | None = None  # for the theory, where it is given them

    def __getitem__(self, index: Any) -> "EnvironmentDraws":
        step, run = (None if each is None else each[index] for each in (self.step, self.run))
        drawn = {key: rates[index] for key, rates in self._drawn.items()}
        return EnvironmentDraws(
            self.state[index],
            self.scores[index],
            self.struck[index],
            step,
            run,
            self.parameters,
            drawn,
            self.readings and self.readings[index],
        )

    def rate(self, variation: int, beta: Beta) -> Floats:
        """Kept, since beta quantiles are slow and a projection asks for the same ones yearly."""
        if (variation, beta) not in self._drawn:
            self._drawn[variation, beta] = beta.at(self.scores[..., variation])
        return self._drawn[variation, beta]


@dataclass(frozen=True)
class EnvironmentProcess:
    """The law of the draws. Each kind has its own stream, so that an option which adds a
    catastrophe keeps the other years as they were."""

    first: Floats = field(default_factory=lambda: np.ones(1))  # the chances of the states
    following: Floats | None = None  # [from, to], in a Markov chain
    mixing: Floats = field(default_factory=lambda: np.zeros((0, 0)))  # makes scores correlated
    # Scores follow z' = r z + e, where `innovations` mixes the e. None where every r is 0.
    autocorrelation: Floats | None = None
    innovations: Floats | None = None
    strikes: tuple[float, ...] = ()  # the chance of each catastrophe
    strike_keys: tuple[str, ...] = ()  # of those chances
    sites: int = 1  # that have weather of their own
    site_correlation: float = 1.0
    schedule: Ints | None = None  # [step]: the state of each year, if those are not left to chance
    # An option's blocks keep the places that they have in its base, whatever it adds or removes.
    state_order: tuple[int, ...] = ()
    score_streams: tuple[int, ...] = ()
    strike_streams: tuple[int, ...] = ()

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.first), len(self.mixing) * self.sites, len(self.strikes) * self.sites

    @property
    def remembers(self) -> bool:
        return self.following is not None or self.autocorrelation is not None

    @cached_property
    def long_run(self) -> Floats:
        return self.first if self.following is None else long_run_shares(self.first, self.following)

    def draw(
        self,
        entropy: Sequence[int],
        runs: range,
        steps: int,
        uncertainty: ParameterUncertainty | None,
    ) -> EnvironmentDraws:
        blocks = range(runs.start // _BLOCK, (runs.stop - 1) // _BLOCK + 1)
        wanted = slice(runs.start % _BLOCK, runs.start % _BLOCK + len(runs))

        def drawn(stream: int, places: Sequence[int], method: Callable[..., Any]) -> Floats:
            """Draw values [run, step, place]. The last axis is the outermost in memory."""
            count = len(places)
            values = np.empty((len(blocks), count, steps, _BLOCK))
            for block, parts in zip(blocks, values, strict=True) if count else ():
                bits = np.random.PCG64([block, stream, *entropy])
                generator, start = np.random.Generator(bits), bits.state
                # Each starts at its own place and goes year by year, so a longer run has the same
                # past, and one more variation leaves the others as they were.
                for index, part in zip(places, parts, strict=True):
                    bits.state = start
                    bits.advance(index * _JUMP % 2**128)
                    method(generator, out=part)
            by_run = values.transpose(1, 0, 3, 2).reshape(count, len(blocks) * _BLOCK, steps)
            return by_run.transpose(1, 2, 0)[wanted]

        def by_site(stream: int, count: int, places: Sequence[int]) -> Floats:
            """[run, step, site, count]: normal scores with a part that all sites share."""
            places, sites = places or range(count), range(self.sites)
            shared = drawn(stream, places, normal)[:, :, None]
            if self.sites == 1:
                return shared
            own = drawn(
                stream + 3, [n * self.sites + site for n in places for site in sites], normal
            )
            own = own.reshape(len(runs), steps, count, self.sites).swapaxes(2, 3)
            return np.asarray(
                self.site_correlation**0.5 * shared + (1 - self.site_correlation) ** 0.5 * own
            )

        def flat(values: Any) -> Any:
            return values.swapaxes(2, 3).reshape(len(runs), steps, values.shape[3] * self.sites)

        uniform, normal = np.random.Generator.random, np.random.Generator.standard_normal
        state = np.zeros((len(runs), steps), dtype=np.int64)
        if self.schedule is not None:
            state += self.schedule[:steps]
        elif len(self.first) > 1:
            state = self._states(drawn(0, [0], uniform))
        run = draws = None
        if uncertainty:
            entropies = [[block, 3, *entropy] for block in blocks]
            draws = ParameterDraws(uncertainty.scores(entropies, _BLOCK)[wanted])
            run = np.broadcast_to(np.arange(len(runs))[:, None], state.shape)
        strikes = by_site(2, len(self.strikes), self.strike_streams)
        struck = strikes < self._strike_scores(uncertainty, draws)
        scores = self._scores(by_site(1, len(self.mixing), self.score_streams))
        return EnvironmentDraws(state, flat(scores), flat(struck), None, run, draws)

    def _strike_scores(
        self, uncertainty: ParameterUncertainty | None, draws: ParameterDraws | None
    ) -> Floats:
        """Return the score below which each catastrophe strikes, by run if that is uncertain."""
        scores = np.array([_score_at(chance) for chance in self.strikes])
        for number, key in enumerate(self.strike_keys):
            if uncertainty and draws and key in uncertainty.constants:
                chances = uncertainty.at_sites(key, draws.values(uncertainty), np.zeros(1))[:, 0]
                scores = scores * np.ones((len(chances), 1, 1, 1))
                scores[:, 0, 0, number] = list(map(_score_at, chances.tolist()))
        return scores

    def _states(self, uniform: Floats) -> Ints:
        order = np.argsort(self.state_order or np.arange(len(self.first)))
        state = np.searchsorted(self.first[order].cumsum()[:-1], uniform[..., 0], side="right")
        if self.following is not None:
            cuts = self.following[np.ix_(order, order)].cumsum(axis=1)[:, :-1]
            for step in range(1, state.shape[1]):
                state[:, step] = (uniform[:, step] >= cuts[state[:, step - 1]]).sum(axis=1)
        return order[state]

    def _scores(self, normal: Floats) -> Floats:
        def mixed(root: Floats) -> Floats:
            alone = np.array_equal(root, np.diag(root.diagonal()))
            return normal * root.diagonal() if alone else np.tensordot(normal, root.T, 1)

        if self.autocorrelation is None or self.innovations is None:
            return mixed(self.mixing)
        scores = mixed(self.innovations)
        scores[:, :1] = normal[:, :1] @ self.mixing.T
        for step in range(1, scores.shape[1]):
            scores[:, step] += self.autocorrelation * scores[:, step - 1]
        return scores


def _score_at(chance: float) -> float:
    return NormalDist().inv_cdf(chance) if 0 < chance < 1 else math.copysign(math.inf, chance - 0.5)

"""Which kinds of year come, and in what order."""

from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from scenario.arrays import Floats
from scenario.errors import InputError, suggest
from scenario.sections.environment import State

_MOST_ROUNDING = 0.02


def chances_of(states: Sequence[State], notices: list[str]) -> tuple[Floats, Floats | None]:
    """Of the first year's state, and for a Markov chain of the next one's, [from, to]."""
    stated = [state.probability for state in states] or [1.0]
    first = _summing_to_one(stated, "environment: the states' probabilities", notices)
    if all(state.next is None for state in states):
        return first, None
    names = [state.name or str(number) for number, state in enumerate(states, start=1)]
    if len(set(names)) < len(names):
        raise InputError("environment.state: a name is used twice; rename one")
    rows = []
    for own, state in zip(names, states, strict=True):
        place = f"environment.state.{own}.next"
        if state.next is None:
            raise InputError(f"{place}: is missing; once one state says what follows it, all must")
        for name in state.next:
            if name not in names:
                raise InputError(f"{place}: there is no state '{name}'; {suggest(name, names)}")
        chances = [state.next.get(name, 0.0) for name in names]
        rows.append(_summing_to_one(chances, f"{place}: the chances", notices))
    return first, np.array(rows)


def long_run_shares(first: Floats, following: Floats) -> Floats:
    """The share of years in each state. Staying put half the time evens out any cycle."""
    lazy = (following + np.eye(len(first))) / 2
    for _ in range(60):
        lazy = lazy @ lazy
        lazy /= lazy.sum(axis=1, keepdims=True)
    return np.asarray(first @ lazy)


def _summing_to_one(chances: list[float], what: str, notices: list[str]) -> Floats:
    """Each may be off by half of its last decimal, as three times 0.33 is."""
    total = sum(chances)
    places = max(-int(Decimal(repr(chance)).as_tuple().exponent) for chance in chances)
    rounding = min(np.count_nonzero(chances) / 2 * 10.0**-places, _MOST_ROUNDING)
    if abs(total - 1) > rounding + 1e-9:
        raise InputError(f"{what} sum to {total:.10g}, not 1")
    if abs(total - 1) > 1e-9:
        notices.append(f"{what} sum to {total:.10g}; this is taken for rounding, and scaled to 1")
    return np.array([chance / total for chance in chances])

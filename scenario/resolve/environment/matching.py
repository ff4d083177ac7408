"""Which blocks of two scenarios are the same block, and so must meet the same draws."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import count
from typing import Any

from pydantic import BaseModel

from scenario.changes.positions import partners
from scenario.resolve.environment.draws import EnvironmentProcess
from scenario.sections.environment import Environment
from scenario.sections.whole import Sections

_DRAWN = ("state", "variation", "catastrophe")


def _partners(old: Sections, new: Sections, kind: str) -> dict[int, int]:
    def blocks(scenario: Sections) -> list[Any]:
        each: Sequence[BaseModel] = getattr(scenario.environment or Environment(), kind)
        return [block.model_dump() for block in each]

    return partners(blocks(old), blocks(new))


def with_draws_of(process: EnvironmentProcess, own: Sections, base: Sections) -> EnvironmentProcess:
    """Each block takes the draws of its partner in the base. One that has none takes new ones."""
    streams = []
    for kind in _DRAWN:
        found = _partners(base, own, kind)
        fresh = count(len(getattr(base.environment, kind, ())))
        places = range(len(getattr(own.environment, kind, ())))
        streams.append(tuple(found[place] if place in found else next(fresh) for place in places))
    states, variations, strikes = streams
    return replace(process, state_order=states, score_streams=variations, strike_streams=strikes)


def drawn_alike(one: Sections, other: Sections) -> bool:
    """Say whether the draws in each place stand for the same thing in both scenarios."""

    def subjects(scenario: Sections) -> list[object]:
        variations = scenario.environment.variation if scenario.environment else ()
        return [each.rate for each in variations] + [each.keys for each in scenario.uncertainty]

    places = (pair for kind in _DRAWN for pair in _partners(one, other, kind).items())
    return subjects(one) == subjects(other) and all(new == old for new, old in places)

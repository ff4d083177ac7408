"""Dispersal in theory: the matrix M of A = M (U + F), translocations, and their draws on counts.

This is the block form of Hunter and Caswell (2005), with demography first and then movement.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from matrix.sampling.draws import binomial, sample, totals_of
from scenario.arrays import Floats, Ints
from scenario.resolve.formulas.model import decided
from scenario.resolve.life_cycle import LifeCycle
from scenario.resolve.processes.dispersal import Routes


def movement(routes: Routes, types: int) -> Any:
    """M [to, from], sparse. A column falls short of 1 by the deaths on the way."""
    from scipy import sparse

    stay = np.maximum(1 - np.bincount(routes.origin, routes.chance, types), 0)
    places = (routes.destination, routes.origin)
    arriving = sparse.csr_array((routes.chance * routes.survival, places), shape=(types, types))
    return (sparse.diags_array(stay) + arriving).tocsr()


def chances_of(routes: Routes, decisions: Floats) -> tuple[Floats, Floats]:
    """Return the chances [..., route] of taking each route, and of surviving it."""
    if not routes.vary:
        return routes.chance, routes.survival
    chance = decided(routes.chance, routes.chance_from, decisions)
    survival = decided(routes.survival, routes.survival_from, decisions)
    return chance / np.maximum(routes.leaving(decisions), 1), survival


@dataclass(frozen=True)
class Movement:
    """This stands for M where it differs by year or by run. In packs, `dealing` follows it."""

    routes: Routes
    chance: Floats  # [..., route]
    survival: Floats
    dealing: Any

    def for_columns(self) -> "Movement":
        """Return the same movement, for counts that have one more axis before the last."""
        return replace(self, chance=self.chance[..., None, :], survival=self.survival[..., None, :])

    def worth(self, values: Floats) -> Floats:
        """Multiply values [..., to] by M, which gives what each type is worth once it has moved."""
        origin, arriving = self.routes.origin, values[..., self.routes.destination] * self.survival
        gains = self.chance * (arriving - values[..., origin])
        return np.asarray(values + _gathered(gains, origin, values.shape[-1]))

    def moved(self, counts: Floats) -> Floats:
        leaving, types = counts[..., self.routes.origin] * self.chance, counts.shape[-1]
        arriving = _gathered(leaving * self.survival, self.routes.destination, types)
        return np.asarray(counts - _gathered(leaving, self.routes.origin, types) + arriving)


def _gathered(values: Any, places: Ints, size: int) -> Any:
    """Return the sums [..., size] of the values [..., n] that share a place."""
    sums = np.zeros((size, *values.shape[:-1]), dtype=values.dtype)
    np.add.at(sums, places, np.moveaxis(values, -1, 0))
    return np.moveaxis(sums, 0, -1)


def journeys(routes: Routes, decisions: Floats, counts: Floats, site: Ints) -> Floats:
    """Return for each row the expected deaths on the way, and then the arrivals at each site."""
    chance, survival = chances_of(routes, decisions)
    leaving = counts[:, routes.origin] * chance
    arrivals = _gathered(leaving * survival, site[routes.destination], site[-1] + 1)
    return np.column_stack([(leaving * (1 - survival)).sum(axis=1), arrivals])


def translocated(life: LifeCycle, decisions: Floats, *parts: Floats) -> list[Floats]:
    """Each part of the population, such as the recruits, loses the share count / stock."""
    found, types = list(parts), len(life.types)
    for each in life.translocations:
        stock = sum(part[..., each.origin].sum(axis=-1) for part in found)
        share = np.minimum(decisions[..., each.count_from], stock) / np.where(stock > 0, stock, 1)
        for number, part in enumerate(found):
            caught = part[..., each.origin] * share[..., None]
            alive = caught * decisions[..., [each.survival_from]]
            found[number] = part - _gathered(caught, each.origin, types)
            found[number] = found[number] + _gathered(alive, each.destination, types)
    return found


def draw_dispersed(
    rng: np.random.Generator, routes: Routes, decisions: Floats, counts: Ints
) -> Ints:
    """A multinomial for each type that may leave, and a binomial for each journey."""
    if not routes:
        return counts
    moved, (chance, survival) = counts.copy(), chances_of(routes, decisions)
    for type, own in routes.by_origin.items():
        chances = chance[..., own] / np.maximum(chance[..., own].sum(axis=-1, keepdims=True), 1)
        chances = np.concatenate([chances, 0 * chances[..., :1]], axis=-1)  # the rest stay
        leaving = rng.multinomial(counts[:, type], chances)[:, :-1]
        moved[:, type] -= leaving.sum(axis=1)
        if (survival[..., own] < 1).any():
            leaving = rng.binomial(leaving, survival[..., own])
        for destination, arrived in zip(routes.destination[own], leaving.T, strict=True):
            moved[:, destination] += arrived
    return moved


def draw_translocated(
    rng: np.random.Generator, life: LifeCycle, decisions: Floats, older: Ints, young: Ints
) -> list[Ints]:
    if not life.translocations:
        return [older, young]
    counts, types = np.hstack([older, young]), len(life.types)
    for each in life.translocations:
        origin, to = (np.append(side, side + types) for side in (each.origin, each.destination))
        wanted = np.minimum(decisions[..., each.count_from], totals_of(counts[:, origin]))
        caught = sample(rng, counts[:, origin], wanted.astype(np.int64))
        counts[:, origin] -= caught
        counts += _gathered(
            binomial(rng, caught, decisions[..., [each.survival_from]]), to, 2 * types
        )
    return np.hsplit(counts, 2)

"""Density dependence in theory: smooth forms, Jensen's equation and ceilings."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from matrix.fates import Fates
from matrix.processes.harvest import allowed, shares_taken
from matrix.sampling.draws import binomial, sample
from scenario.arrays import Bools, Floats, Ints
from scenario.flows import for_types, site_sums
from scenario.resolve.environment.draws import EnvironmentDraws
from scenario.resolve.formulas.model import Record
from scenario.resolve.life_cycle import LifeCycle


def density_dependent(life: LifeCycle, year: Fates, totals: Floats) -> Fates:
    """A rate times 1 / (1 + x) (Beverton-Holt), exp(-x) (Ricker) or 1 - x (theta-logistic).

    x = b (N / K)^theta, where N is the site's total.
    """
    rule = life.regulation
    if not rule.smooth:
        return year
    fullness = totals / year.constants.capacity
    if rule.model == "theta-logistic":
        with np.errstate(over="ignore"):
            factor = np.maximum(
                1 - year.constants.strength * np.abs(fullness) ** year.constants.theta, 0
            )
    else:
        pressure = year.constants.strength * fullness
        factor = np.exp(-pressure) if rule.model == "ricker" else 1 / (1 + pressure)
    factor = for_types(factor, len(life.types))
    if rule.on_recruitment:
        return replace(year, kept=year.kept * factor)
    return replace(year, survival=year.survival * factor)


def jensen(year: Fates, unhunted: Fates, counts: Floats, fullness: Floats, literal: bool) -> Fates:
    """n' = (1 - D - h) n + D M n, with D = 1 - N/K. `fullness` is N/K [..., site]."""
    sites, types = fullness.shape[-1], counts.shape[-1]
    room, spared = for_types(1 - fullness, types), 1 - year.harvest
    if literal:
        return replace(year, leslie=room, unchanged=spared - room)
    leslie = np.minimum(np.maximum(room, 0), spared)
    unchanged = spared - leslie
    if (room < 0).any():
        # Above K, remove as many as the equation's total would lose.
        excess = (fullness - 1) * site_sums(np.add(*unhunted.at_home(counts)) - counts, sites)
        left = site_sums(spared * counts, sites)
        removal = np.clip(excess / np.where(left > 0, left, np.inf), 0, 1) * (fullness > 1)
        unchanged = unchanged * (1 - for_types(removal, types))
    return replace(year, leslie=leslie, unchanged=unchanged)


def outside_jensen(
    life: LifeCycle, counts: NDArray[np.integer], weather: EnvironmentDraws, record: Record | None
) -> Bools:
    """[run, step]: whether Jensen's equation asks a negative chance of some animal counted."""
    capacity = life.constants(weather, np.arange(counts.shape[1])).capacity
    fullness = site_sums(counts, life.types.sites) / capacity
    outside: Bools = np.any(fullness > 1, axis=2)
    for step in range(counts.shape[1] if life.hunting.exists else 0):
        census, full = counts[:, step].astype(float), for_types(fullness[:, step], len(life.types))
        decisions = record.decisions[:, step] if record else np.zeros(len(life.formulas.decisions))
        shares = shares_taken(life, step, census, None, *allowed(life, step, decisions))
        harvest = shares[..., life.hunting.rule[step]]
        outside[:, step] |= ((harvest > full + 1e-12) & (census > 0)).any(axis=1)
    return outside


def capped(life: LifeCycle, step: int, older: Floats, recruits: Floats) -> Floats:
    """n - e max(N - K, 0) / sum(e) at each site, for the exposed part e: all, or the recruits."""
    counts, sites = older + recruits, life.types.sites
    if life.density_model != "ceiling":
        return counts
    exposed = recruits if life.regulation.on_recruitment else counts
    stock = site_sums(exposed, sites)
    excess = np.clip(site_sums(counts, sites) - life.regulation.capacity[step], 0, stock)
    lost = for_types(excess / np.where(stock > 0, stock, 1), len(life.types))
    return np.asarray(counts - exposed * lost)


def draw_jensen(rng: np.random.Generator, year: Fates, counts: Ints) -> tuple[Ints, Ints]:
    """Split the unharvested into those that live a Leslie year and those that stay as they are."""
    spared = np.where(year.harvest < 1, 1 - year.harvest, 1)
    living = binomial(rng, counts, year.leslie / spared)
    idle = spared - year.leslie
    stays = year.unchanged / np.where(idle > 0, idle, 1)
    removed = (stays < 1) & (idle > 0)
    unchanged = counts - living
    if removed.any():
        rows = removed.any(axis=1)
        unchanged[rows] = rng.binomial(unchanged[rows], stays[rows])
    return living, unchanged


def draw_capped(
    rng: np.random.Generator, life: LifeCycle, year: Fates, older: Ints, recruits: Ints
) -> Ints:
    counts, sites = older + recruits, life.types.sites
    if life.density_model != "ceiling":
        return counts
    exposed = recruits if life.regulation.on_recruitment else counts
    excess = site_sums(counts, sites) - year.constants.capacity.astype(np.int64)
    excess = np.clip(excess, 0, site_sums(exposed, sites))
    culled = sample(rng, exposed.reshape(-1, life.types.each), excess.ravel())
    return counts - culled.reshape(counts.shape)

"""Density dependence in theory: smooth forms, Jensen's equation and ceilings."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from matrix.draws import sample, totals_of
from matrix.fates import Fates
from matrix.harvest import shares_taken
from scenario.arrays import Bools, Floats, Ints
from scenario.resolve.life_cycle import LifeCycle
from scenario.resolve.weather import Weather


def density_dependent(life: LifeCycle, year: Fates, total: Floats) -> Fates:
    """A rate times 1 / (1 + b N) (Beverton-Holt) or exp(-b N) (Ricker)."""
    density = life.scenario.density
    if density is None or density.strength is None:
        return year
    pressure = year.constants.strength * total
    factor = np.exp(-pressure) if density.model == "ricker" else 1 / (1 + pressure)
    if density.acts_on == "survival":
        return replace(year, survival=year.survival * factor)
    return replace(year, kept=year.kept * factor)


def jensen(year: Fates, unhunted: Fates, counts: Floats, fullness: Floats, literal: bool) -> Fates:
    """n' = (1 - D - h) n + D M n, with D = 1 - N/K."""
    room, spared = 1 - fullness, 1 - year.harvest
    if literal:
        return replace(year, leslie=room, unchanged=spared - room)
    leslie = np.minimum(np.maximum(room, 0), spared)
    unchanged = spared - leslie
    if (room < 0).any():
        # Above K, remove as many as the equation's total would lose.
        growth = unhunted.survivors(counts) + unhunted.recruits(counts) - counts
        excess = -room * growth.sum(axis=-1, keepdims=True)
        left = (spared * counts).sum(axis=-1, keepdims=True)
        removal = np.clip(excess / np.where(left > 0, left, np.inf), 0, 1)
        unchanged = unchanged * (1 - removal * (room < 0))
    return replace(year, leslie=leslie, unchanged=unchanged)


def outside_jensen(
    life: LifeCycle, counts: NDArray[np.integer], totals: Ints, weather: Weather
) -> Bools:
    """[run, step]: whether Jensen's equation asks a negative chance of some animal counted."""
    fullness = totals / life.constants(weather).capacity[..., 0]
    outside = fullness > 1
    for step in range(counts.shape[1] if life.hunting.exists else 0):
        census = counts[:, step].astype(float)
        harvest = shares_taken(life, step, census, None, None)[..., life.hunting.rule[step]]
        outside[:, step] |= ((harvest > fullness[:, [step]] + 1e-12) & (census > 0)).any(axis=1)
    return outside


def capped(life: LifeCycle, older: Floats, recruits: Floats) -> Floats:
    """n - e max(N - K, 0) / sum(e), where e is the exposed part of n: all, or the recruits."""
    counts = older + recruits
    if life.scenario.density is None or life.density_model != "ceiling":
        return counts
    exposed = recruits if life.scenario.density.acts_on == "recruitment" else counts
    stock = exposed.sum(axis=-1, keepdims=True)
    excess = np.clip(counts.sum(axis=-1, keepdims=True) - life.capacity, 0, stock)
    return np.asarray(counts - exposed * excess / np.where(stock > 0, stock, 1))


def draw_jensen(rng: np.random.Generator, year: Fates, counts: Ints) -> tuple[Ints, Ints]:
    """Split the unharvested into those that live a Leslie year and those that stay as they are."""
    spared = np.where(year.harvest < 1, 1 - year.harvest, 1)
    living = rng.binomial(counts, year.leslie / spared)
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
    counts = older + recruits
    if life.scenario.density is None or life.density_model != "ceiling":
        return counts
    exposed = recruits if life.scenario.density.acts_on == "recruitment" else counts
    ceiling = year.constants.capacity[..., 0].astype(np.int64)
    excess = np.clip(totals_of(counts) - ceiling, 0, totals_of(exposed))
    return counts - sample(rng, exposed, excess)

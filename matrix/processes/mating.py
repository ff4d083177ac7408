"""A shortage of males in theory: with k mates for each, min(F, k M) of F females have one."""

import numpy as np

from matrix.sampling.draws import sample, totals_of
from scenario.arrays import Bools, Floats, Ints
from scenario.flows import for_types, site_sums
from scenario.resolve.life_cycle import LifeCycle


def mates_limit(life: LifeCycle) -> int | None:
    return life.mating.limit if life.mating else None


def of_breeding_age(life: LifeCycle) -> tuple[Bools, Bools]:
    """Females and males."""
    return life.mature & ~life.types.male, life.mature & life.types.male


def share_mated(life: LifeCycle, counts: Floats) -> Floats:
    """[..., type]: min(1, k M / F) at each site, and 1 where there is no limit or no female."""
    if (limit := mates_limit(life)) is None:
        return np.ones(1)
    females, males = (site_sums(counts * sex, life.types.sites) for sex in of_breeding_age(life))
    share = np.where(females > 0, limit * males / np.where(females > 0, females, 1), 1)
    return for_types(np.clip(share, 0, 1), len(life.types))


def draw_mated(rng: np.random.Generator, life: LifeCycle, census: Ints, present: Ints) -> Ints:
    """Those of the females `present` at the breeding season that got a mate at the census.

    Who has a mate is independent of who lives that long, so it is a hypergeometric draw.
    """
    if (limit := mates_limit(life)) is None:
        return present
    females, males = (
        site_sums(census * sex, life.types.sites).ravel() for sex in of_breeding_age(life)
    )
    stock = present * np.any([state.fertile for state in life.environment.states], axis=0)
    stock = stock.reshape(-1, life.types.each)  # a row for each run and site
    stock = np.column_stack([stock, females - totals_of(stock)])
    unmated = females - np.minimum(females, min(limit, int(females.max())) * males)
    return np.asarray((stock - sample(rng, stock, unmated))[:, :-1].reshape(census.shape))

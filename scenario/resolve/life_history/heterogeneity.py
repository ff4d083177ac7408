"""Lifelong differences: the rate that each quantile has in each class."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from scenario.arrays import Floats, Ints
from scenario.errors import InputError
from scenario.resolve.environment.beta import Beta
from scenario.resolve.environment.model import EnvironmentModel
from scenario.resolve.life_history.classes import Types
from scenario.sections.individuals import Heterogeneity, LifelongRate

QUANTILES = 1024  # equally likely; each stands for the mean of its slice of the beta


@dataclass(frozen=True, eq=False)
class Lifelong:
    """One rate's differences. An animal keeps its quantile from class to class."""

    mean: Floats  # [type]: the class's rate, averaged over the environment's states
    betas: tuple[Beta, ...]
    beta_of: Ints  # [type]: its place in `betas`, or -1 where the animals are alike

    @cached_property
    def table(self) -> Floats:
        """[beta, quantile]."""
        return np.array([_slices(beta) for beta in self.betas])

    def at(self, types: Ints, quantiles: Ints) -> Floats:
        """An animal's own rate in an average year."""
        beta = self.beta_of[types]
        return np.where(beta < 0, self.mean[types], self.table[beta, quantiles])


@lru_cache(maxsize=256)
def _slices(beta: Beta) -> Floats:
    from scipy.special import betainc, betaincinv

    a, b = beta.shapes
    cuts = betaincinv(a, b, np.linspace(0, 1, QUANTILES + 1))
    means = np.diff(betainc(a + 1, b, cuts)) * beta.mean * QUANTILES
    # Where the cuts crowd against 0 or 1, the difference above is rounding error.
    return np.asarray(np.clip(means, cuts[:-1], cuts[1:]))


def lifelong_of(
    blocks: tuple[Heterogeneity, ...], environment: EnvironmentModel, types: Types
) -> dict[LifelongRate, Lifelong]:
    found = {}
    for rate in dict.fromkeys(block.rate for block in blocks):
        mean = environment.state_chances @ [getattr(state, rate) for state in environment.states]
        betas: dict[Beta, int] = {}
        beta_of = np.full(len(types), -1)
        for number, block in enumerate(blocks, start=1):
            if block.rate != rate:
                continue
            place = f"heterogeneity.{block.name or number}"
            chosen = np.flatnonzero(types.select(block, place) & (mean > 0))
            if not len(chosen):
                raise InputError(f"{place}: none of the animals it selects has any {rate}")
            if (beta_of[chosen] >= 0).any():
                raise InputError(f"{place}: another block already spreads {rate} for these animals")
            for type in chosen:
                beta = Beta(float(mean[type]), block.sd, 1.0)
                beta.check(place)
                beta_of[type] = betas.setdefault(beta, len(betas))
        found[rate] = Lifelong(mean, tuple(betas), beta_of)
    return found

"""The matched matrix, which stands in for packs: statuses are dealt anew each year."""

import numpy as np

from scenario.arrays import Floats
from scenario.flows import unchanged
from scenario.resolve.life_cycle import LifeCycle
from scenario.resolve.life_history.classes import Role


def status_shares(life: LifeCycle) -> Floats:
    """[type]: its share of its class, as the founders of its site, sex and maturity are shared."""
    types, founders = life.types, life.founders.mean
    shares = np.ones(len(types))
    for site in range(types.sites if life.scenario.packs else 0):
        here = types.at(site)
        role, mature, male = np.array(types.role[here]), life.mature[here], types.male[here]
        present, pairs = founders[here], 0.0
        if not present[role == Role.PAIRED].any():  # match the packs that they could form, or one
            adults = [present[mature & (male == sex)].sum() for sex in (False, True)]
            pairs = max(min(life.territories[site], *adults), 1)
        for members in (mature & male, mature & ~male, ~mature):
            counts = np.bincount(role[members], present[members], minlength=len(Role))
            if pairs or not counts.any():
                paired, everyone = pairs * mature[members].any(), max(counts.sum(), pairs) or 1
                counts = np.array([paired, 0, everyone - paired, 0])
            shares[here][members] = (counts / counts.sum())[role[members]]
    return shares


def redeal(life: LifeCycle) -> Floats:
    """The flow that deals statuses anew within each class."""
    types = life.types
    if not life.scenario.packs:
        return unchanged(len(types), types.sites)
    within = types.class_of % types.classes_each
    shares = status_shares(life).reshape(types.sites, -1).T.repeat(types.each, axis=1)
    return np.asarray(shares * (within[: types.each, None] == within))

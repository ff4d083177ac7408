"""The matched matrix, which stands in for packs: statuses are dealt anew each year."""

import numpy as np

from scenario.arrays import Floats
from scenario.resolve.classes import Role
from scenario.resolve.life_cycle import LifeCycle


def status_shares(life: LifeCycle) -> Floats:
    """[type, class]: each class over its roles, as the founders of its sex and maturity are."""
    types, founders = life.types, life.founders.mean
    if not life.scenario.packs:
        return types.merge.T
    role, mature, male = np.array(types.role), life.mature, types.male
    pairs = 0.0
    if not founders[role == Role.PAIRED].any():  # match the packs that they could form, or else one
        adults = [founders[mature & (male == sex)].sum() for sex in (False, True)]
        pairs = max(min(life.scenario.packs.territories, *adults), 1)
    shares = np.zeros(len(types))
    for members in (mature & male, mature & ~male, ~mature):
        counts = np.bincount(role[members], founders[members], minlength=len(Role))
        if pairs or not counts.any():
            paired, everyone = pairs * mature[members].any(), max(counts.sum(), pairs) or 1
            counts = np.array([paired, 0, everyone - paired, 0])
        shares[members] = (counts / counts.sum())[role[members]]
    return np.asarray(types.merge.T * shares[:, None])

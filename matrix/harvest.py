"""Harvest in theory: the share that each rule takes, what that does to the fates, and its draw."""

from dataclasses import replace

import numpy as np

from matrix.draws import sample, totals_of
from matrix.fates import NEVER, Fates
from scenario.arrays import Floats, Ints
from scenario.resolve.life_cycle import LifeCycle


def by_rule(counts: Floats, rule: Ints, rules: int) -> Floats:
    """[..., rule]: the animals under each."""
    return counts @ np.eye(rules)[rule]


def shares_taken(
    life: LifeCycle, step: int, counts: Floats, young: Floats | None, rates: Floats | None
) -> Floats:
    """[..., rule]: the share taken. That of a quota is quota / stock, and at most everything."""
    hunting = life.hunting
    shares = hunting.rate[step] if rates is None else rates
    if hunting.by_quota.any():
        rules = len(hunting.by_quota)
        stock = by_rule(counts, hunting.rule[step], rules)
        if young is not None:
            stock = stock + by_rule(young, hunting.young_rule[step], rules)
        needed = np.minimum(hunting.quota[step], stock) / np.where(stock > 0, stock, np.inf)
        shares = np.where(hunting.by_quota, needed, shares)
    if hunting.threshold:
        shares = shares * (counts.sum(axis=-1, keepdims=True) >= hunting.threshold)
    return np.asarray(shares)


def hunted(life: LifeCycle, step: int, year: Fates, shares: Floats) -> Fates:
    """Overall survival is min(S0 (1 - (1 - C) h), 1 - h), for compensation C and share h."""
    hunting = life.hunting
    harvest = shares[..., hunting.rule[step]]
    spared, survival = 1 - harvest, year.survival
    if hunting.compensation:
        overall = np.minimum(survival * (1 - (1 - hunting.compensation) * harvest), spared)
        survival = overall / np.where(spared > 0, spared, 1)
    young = shares[..., hunting.young_rule[step]] if hunting.after_breeding else NEVER
    return replace(
        year,
        survival=survival,
        harvest=harvest,
        leslie=spared,
        young_harvest=young,
        harvested_breed=hunting.after_breeding,
    )


def draw_harvest(
    rng: np.random.Generator, life: LifeCycle, step: int, counts: Ints, young: Ints
) -> tuple[Ints, Floats, Ints]:
    """The take [counted or young, run, type], each rule's share, and the quotas' shortfall."""
    hunting = life.hunting
    is_open = totals_of(counts) >= hunting.threshold
    stock = np.hstack([counts, young])
    rule = np.concatenate([hunting.rule[step], hunting.young_rule[step]])
    shares = np.outer(is_open, hunting.rate[step])
    taken, shortfall = np.zeros_like(stock), np.zeros(len(counts), dtype=np.int64)
    for number in np.unique(rule[rule > 0]):
        exposed = stock[:, rule == number]
        if hunting.by_quota[number]:
            quota, present = hunting.quota[step, number] * is_open, totals_of(exposed)
            filled = np.minimum(quota, present)
            taken[:, rule == number] = sample(rng, exposed, filled)
            shares[:, number] = filled / np.maximum(present, 1)
            shortfall += quota - filled
        else:
            taken[:, rule == number] = rng.binomial(exposed, shares[:, [number]])
    return np.array(np.hsplit(taken, 2)), shares, shortfall

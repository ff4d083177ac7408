"""Harvest in theory: the share that each rule takes, what that does to the fates, and its draw."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from matrix.fates import NEVER, Fates
from matrix.sampling.draws import binomial, sample, totals_of
from scenario.arrays import Floats, Ints
from scenario.flows import for_types, site_sums
from scenario.resolve.formulas.model import UNDECIDED, decided
from scenario.resolve.life_cycle import LifeCycle


def by_rule(counts: Floats, rule: Ints, rules: int) -> Floats:
    """[..., rule]: the animals under each."""
    return np.asarray(counts @ (rule[:, None] == np.arange(rules)).astype(float))


def allowed(
    life: LifeCycle,
    step: int,
    decisions: Floats,
    rates: Floats | None = None,
    *,
    drawn: bool = True,
) -> tuple[Floats, Floats]:
    """Return the year's rates and quotas [..., rule]. Any `rates` replace the stated ones.

    Unless the parameters are `drawn`, an uncertain rule keeps its stated value too.
    """
    hunting = life.hunting
    if not life.formulas.decisions:
        return hunting.rate[step] if rates is None else rates, hunting.quota[step]
    numbers = np.where(hunting.by_formula | drawn, hunting.decision, UNDECIDED)
    rates = hunting.rate[step] if rates is None else rates
    return (
        decided(rates, np.where(hunting.by_quota, UNDECIDED, numbers), decisions),
        decided(hunting.quota[step], np.where(hunting.by_quota, numbers, UNDECIDED), decisions),
    )


def shares_taken(
    life: LifeCycle,
    step: int,
    counts: Floats,
    young_of: Callable[[Floats], Floats] | None,
    rates: Floats,
    quotas: Floats,
) -> Floats:
    """[..., rule]: the share taken. That of a quota is quota / stock, and at most everything.

    A late quota's stock is what the early season is expected to leave, with its young.
    """
    hunting, rules = life.hunting, len(life.hunting.by_quota)
    is_open = np.ones(1, dtype=bool)
    if hunting.threshold:
        is_open = (site_sums(counts, life.types.sites) >= hunting.thresholds)[..., hunting.site]
    shares = rates * is_open

    def with_quotas(stock: Floats, late: bool) -> Floats:
        needed = np.minimum(quotas, stock) / np.where(stock > 0, stock, np.inf)
        return np.where(hunting.by_quota & (hunting.late == late), needed * is_open, shares)

    if (hunting.by_quota & ~hunting.late).any():
        shares = with_quotas(by_rule(counts, hunting.rule[step], rules), late=False)
    if (hunting.by_quota & hunting.late).any():
        left = counts * (1 - shares[..., hunting.rule[step]])
        stock = by_rule(left, hunting.late_rule[step], rules)
        if young_of:
            stock = stock + by_rule(young_of(left), hunting.young_rule[step], rules)
        shares = with_quotas(stock, late=True)
    return np.asarray(shares)


def hunted(life: LifeCycle, step: int, year: Fates, shares: Floats) -> Fates:
    """Overall survival is min(S0 (1 - (1 - C) h), 1 - h), for compensation C and share h.

    Over two seasons, h = h1 + (1 - h1) h2.
    """
    hunting, late, young = life.hunting, NEVER, NEVER
    harvest = shares[..., hunting.rule[step]]
    if hunting.after_breeding:
        late = (1 - harvest) * shares[..., hunting.late_rule[step]]
        harvest, young = harvest + late, shares[..., hunting.young_rule[step]]
    spared, survival = 1 - harvest, year.survival
    if hunting.compensated:
        additive = 1 - for_types(year.constants.compensation, len(life.types))
        overall = np.minimum(survival * (1 - additive * harvest), spared)
        survival = overall / np.where(spared > 0, spared, 1)
    return replace(
        year,
        survival=survival,
        harvest=harvest,
        leslie=spared,
        young_harvest=young,
        late_harvest=late,
    )


def draw_harvest(
    rng: np.random.Generator,
    life: LifeCycle,
    step: int,
    decisions: Floats,
    census: Ints,
    stock: Ints,
    late: bool,
) -> tuple[Ints, Floats, Ints]:
    """One season's take, its rules' shares and its quotas' shortfall.

    A `late` season's stock has the young of the year after the counted animals.
    """
    hunting = life.hunting
    is_open = (site_sums(census, life.types.sites) >= hunting.thresholds)[:, hunting.site]
    is_open &= hunting.late == late
    rule = (
        np.append(hunting.late_rule[step], hunting.young_rule[step]) if late else hunting.rule[step]
    )
    rates, quotas = allowed(life, step, decisions)
    shares = is_open * rates
    taken, shortfall = np.zeros_like(stock), np.zeros(len(stock), dtype=np.int64)
    for number in np.unique(rule[rule > 0]):
        exposed = stock[:, under := np.flatnonzero(rule == number)]
        if hunting.by_quota[number]:
            quota = quotas[..., number].astype(np.int64) * is_open[:, number]
            present = totals_of(exposed)
            filled = np.minimum(quota, present)
            taken[:, under] = sample(rng, exposed, filled)
            shares[:, number] = filled / np.maximum(present, 1)
            shortfall += quota - filled
        else:
            taken[:, under] = binomial(rng, exposed, shares[:, [number]])
    return taken, shares, shortfall

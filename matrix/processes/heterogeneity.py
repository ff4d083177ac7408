"""Lifelong differences in theory: a twin of the life cycle in which quality is part of the type."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from matrix.fates import Fates
from scenario.arrays import Floats, Ints
from scenario.flows import carried
from scenario.resolve.environment.beta import normal_nodes
from scenario.resolve.life_cycle import LifeCycle
from scenario.resolve.life_history.heterogeneity import Lifelong
from scenario.resolve.life_history.vital_rates import VitalRates

_SIZES = (3, 4, 6, 8, 12, 16, 24)  # quality classes for one rate
_MOST_TYPES = 500
_POWERS = np.array([2, 10])  # of the rate: its spread, and a decade of selection
_AIM, _FAIR = 2e-5, 5e-3  # relative errors in those moments


@dataclass(frozen=True)
class Twin(LifeCycle):
    """`releases` are means here. `released` has the numbers, before quality is drawn."""

    own: dict[str, tuple[Floats, Floats]]  # by rate: each type's usual rate, and its class's mean
    released: Ints
    faithful: bool  # whether the classes hold the betas well enough to serve as a reference


def own_rate(this_year: Floats, usual: Floats, mean: Floats) -> Floats:
    """s r / m in a year whose rate r is under the mean m, and else 1 - (1 - s)(1 - r) / (1 - m).

    s is the animal's usual rate. Over the animals, both average r.
    """
    worse = usual * this_year / np.where(mean > 0, mean, 1)
    better = 1 - (1 - usual) * (1 - this_year) / np.where(mean < 1, 1 - mean, 1)
    return np.asarray(
        np.where(usual == mean, this_year, np.where(this_year <= mean, worse, better))
    )


def by_quality(life: LifeCycle, year: Fates) -> Fates:
    if not isinstance(life, Twin):
        return year
    return replace(year, **{k: own_rate(getattr(year, k), *own) for k, own in life.own.items()})  # type: ignore[arg-type]


def with_quality_classes(life: LifeCycle) -> LifeCycle:
    """The twin, by Gauss-Hermite nodes of the quantile. The matched matrix of packs has none."""
    if not life.lifelong or life.types.social or isinstance(life, Twin):
        return life
    most = (_MOST_TYPES / life.types.each) ** (1 / len(life.lifelong))
    nodes = {rate: _nodes(spread, most) for rate, spread in life.lifelong.items()}
    sizes = [len(weights) for weights, _, _ in nodes.values()]
    types = replace(life.types, qualities=int(np.prod(sizes)))
    quality, base = types.quality_and_type
    weight, own = np.ones(len(types)), {}
    for (rate, (weights, usual, _)), node in zip(
        nodes.items(), np.unravel_index(quality, sizes), strict=True
    ):
        mean = np.where(life.lifelong[rate].beta_of < 0, usual[0], weights @ usual)
        weight, own[str(rate)] = weight * weights[node], (usual[node, base], mean[base])
    here = slice(types.each)  # every site has the same qualities
    drawn = (base[here, None] == base % life.types.each) * weight[here, None]  # a flow

    def padded(counts: Ints) -> Ints:
        return np.asarray(counts[..., base] * (quality == 0))

    def repeated(state: VitalRates) -> VitalRates:
        return VitalRates(
            state.survival[base],
            state.moves[np.ix_(base[here], base)] * (quality[here, None] == quality),
            state.breeding[base],
            tuple(state.litters[type] for type in base),
            state.newborn_survival[base],
            state.offspring[np.ix_(base[here], base)] * weight[here, None],
        )

    hunting, founders, routes = life.hunting, life.founders, life.routes
    copies = base.argsort(kind="stable").reshape(len(life.types), -1)  # [type, quality]

    def between_copies(new: Any, old: Any) -> Any:
        origin, destination = copies[old.origin].ravel(), copies[old.destination].ravel()
        return replace(new, origin=origin, destination=destination)

    groups = np.column_stack([copies[founders.groups[:, 0], 0], founders.groups[:, 1:]])
    changes: dict[str, Any] = {
        "types": types,
        "environment": life.environment.for_types(base).with_states(
            lambda states: tuple(map(repeated, states))
        ),
        "founders": replace(
            founders,
            groups=groups,
            unsexed=padded(founders.unsexed),
            brother=types.brother,
            qualities=drawn,
            uncertain=tuple((key, chosen[base]) for key, chosen in founders.uncertain),
        ),
        "mature": life.mature[base],
        "hunting": replace(
            hunting,
            rule=hunting.rule[:, base],
            late_rule=hunting.late_rule[:, base],
            young_rule=hunting.young_rule[:, base],
        ),
        "releases": carried(drawn, padded(life.releases).astype(float)),
        "supplies": np.column_stack([copies[life.supplies[:, 0], 0], life.supplies[:, 1]]),
        "routes": between_copies(routes[np.arange(len(routes)).repeat(types.qualities)], routes),
        "translocations": tuple(between_copies(each, each) for each in life.translocations),
        "formulas": life.formulas.for_types(base),
        "causes": replace(life.causes, applies=life.causes.applies[base]),
    }
    given = {name: getattr(life, name) for name in LifeCycle.__dataclass_fields__}
    faithful = max(error for _, _, error in nodes.values()) < _FAIR
    return Twin(**(given | changes), own=own, released=padded(life.releases), faithful=faithful)


def _nodes(spread: Lifelong, most: float) -> tuple[Floats, Floats, float]:
    """Weights, usual rates [node, type] and the error, with the fewest nodes that will do."""
    steps = np.arange(_POWERS.max())
    truth = [
        np.cumprod((a + steps) / (a + b + steps))[_POWERS - 1]
        for a, b in (beta.shapes for beta in spread.betas)
    ]
    for size in [size for size in _SIZES if size <= most] or [2]:
        scores, weights = normal_nodes(size)
        rates = np.array([beta.exact(scores) for beta in spread.betas])
        error = float(np.abs(rates[:, None] ** _POWERS[:, None] @ weights / truth - 1).max())
        if error < _AIM:
            break
    return weights, np.where(spread.beta_of < 0, spread.mean, rates[spread.beta_of].T), error

"""Founders from a total: in the stated proportions, or at the stable structure."""

from typing import Any

import numpy as np

from scenario.arrays import Floats, Ints
from scenario.errors import InputError
from scenario.resolve.environment.model import EnvironmentModel
from scenario.resolve.life_history.classes import Types
from scenario.sections.packs import Founder
from scenario.sections.whole import Sections


def from_total(
    scenario: Sections,
    types: Types,
    environment: EnvironmentModel,
    site: slice,
    stated: Floats,
    notices: list[str],
) -> tuple[Floats, tuple[Founder, ...]]:
    """`stated` is [known or unsexed, class]. A pack's dominants stay as they are listed."""
    listed = scenario.packs.founders if scenario.packs else ()
    leaders = sum(each.count for each in listed if each.status == "dominant")
    others = [each.count * (each.status != "dominant") for each in listed]
    total = round(stated.sum()) if scenario.total is None else scenario.total
    if scenario.total is None and not total:
        raise InputError("structure: there are no animals to share out; give their 'total'")
    if total < leaders:
        raise InputError(f"total = {total}: the packs' dominants alone are {leaders}")
    if scenario.structure or not (stated.any() or any(others)):
        if scenario.packs:
            raise InputError(
                "total: packs have no stable structure, as territories decide who breeds; give "
                "counts, or founders other than dominants, for it to scale"
            )
        stated = np.array([_stable(scenario, environment, site), 0 * stated[1]])
    shares = apportioned(np.append(stated, others), total - leaders)
    counts, members = shares[: stated.size].reshape(stated.shape), shares[stated.size :].tolist()
    parts = [f"{types.names[i]} {n:,}" for i, n in enumerate(counts[0]) if n]
    parts += [f"{types.classes[i].stage} {n:,}" for i, n in enumerate(counts[1]) if n]
    parts += [f"{leaders + sum(members):,} in packs.founders"] * bool(listed)
    notices.append(f"the {total:,} founders are, in whole animals: {', '.join(parts) or 'none'}")
    return counts.astype(float), tuple(
        each if each.status == "dominant" else each.model_copy(update={"count": count})
        for each, count in zip(listed, members, strict=True)
    )


def apportioned(weights: Floats, total: int) -> Ints:
    """By Webster's method, under which a larger total never gives any class fewer."""
    counts: Ints = np.floor(weights / weights.sum() * total + 0.5).astype(np.int64)
    while counts.sum() < total:
        counts[np.argmax(weights / (counts + 0.5))] += 1
    while counts.sum() > total:
        claims = np.where(counts > 0, weights / (counts - 0.5), np.inf)
        counts[len(counts) - 1 - np.argmin(claims[::-1])] -= 1
    return counts


def mean_matrix(
    scenario: Sections,
    environment: EnvironmentModel,
    site: slice,
    survival: float = 1,
    recruitment: float = 1,
) -> Floats:
    """A of one site, averaged over the states at their stated rates, which may be scaled."""
    matrix: Any = 0
    for chance, state in zip(environment.state_chances, environment.states, strict=True):
        lives = survival * state.survival[site] * state.moves[:, site]
        young = state.breeding[site] * state.fertility[site] * state.newborn_survival[site]
        young = recruitment * young * state.offspring[:, site]
        after = scenario.stage and scenario.census == "post-breeding"
        matrix += chance * (lives + (young @ lives if after else young))
    return np.asarray(matrix)


def _stable(scenario: Sections, environment: EnvironmentModel, site: slice) -> Floats:
    """At low density, with no harvest or dispersal."""
    growth = mean_matrix(scenario, environment, site)
    growth += np.eye(len(growth))  # A + I has the same vector, and settles where A would cycle
    for _ in range(40):
        growth = growth @ growth
        growth /= growth.max()
    shares = growth.sum(axis=1) / growth.sum()
    if shares @ np.any([state.fertile[site] for state in environment.states], axis=0) < 1e-9:
        raise InputError(
            "total: in the long run this life cycle has no breeding females, so it has no stable "
            "structure to start from; give counts for the total to scale"
        )
    return np.asarray(shares.round(12))  # so that equal shares tie on every machine

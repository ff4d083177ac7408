"""Trying the draws of the uncertain parameters out, before any run is made with them."""

from functools import cache, partial

import numpy as np

from scenario.arrays import Floats
from scenario.errors import InputError
from scenario.limits import MAX_LETHAL_EQUIVALENTS
from scenario.resolve.environment.model import EnvironmentModel
from scenario.resolve.environment.moving_beta import keeps_sd
from scenario.resolve.parameters.distributions import MOST_IMPOSSIBLE
from scenario.resolve.parameters.uncertainty import (
    LOAD,
    ParameterUncertainty,
)
from scenario.sections.whole import Sections

_TRIAL = 4096
_FEW = 1000  # of those, whose rates are spelt out for every type


def try_draws(scenario: Sections, environment: EnvironmentModel, notices: list[str]) -> None:
    """Refuse draws that are impossible too often, and tell of those that fit less well."""
    uncertainty = environment.uncertainty
    assert uncertainty
    _check_rows(scenario, uncertainty)
    scores = np.random.default_rng(0).standard_normal((_TRIAL, uncertainty.blocks))
    values = uncertainty.values(scores)
    _try_out(uncertainty, values, notices)
    notices += _narrowed(environment, values[:_FEW])


def _check_rows(scenario: Sections, uncertainty: ParameterUncertainty) -> None:
    """Each row of joint draws, with every other parameter as stated."""
    from scipy.special import ndtri

    for number, block in enumerate(scenario.uncertainty):
        if not block.draws:
            continue
        scores = ndtri((np.arange(len(block.draws)) + 0.5) / len(block.draws))
        values = [
            u.at(scores) if u.block == number else 0 * scores + u.stated for u in uncertainty.each
        ]
        for row in np.flatnonzero(uncertainty.impossible(np.column_stack(values)))[:1]:
            raise InputError(
                f"uncertainty.{block.name or number + 1}: draw {row + 1} puts a survival outside "
                "0 to 1; the entries of a column, or the causes of death, add up past 1"
            )


def _narrowed(environment: EnvironmentModel, values: Floats) -> list[str]:
    """Return a notice for each variation whose SD is too wide for some draws of its mean."""
    assert environment.uncertainty
    means, shares = cache(partial(environment.uncertainty.rate, values=values)), dict[str, float]()
    for each in environment.variations:
        if not each.scale and (drawn := environment.draws_mean(each)).any():
            least, most = keeps_sd(each.distribution.sd, each.top)
            own = means(each.rate)[:, each.state, each.types[drawn]]
            share = ((own < least) | (own > most)).any(axis=1).mean()
            shares[each.key] = max(share, shares.get(each.key, 0))
    return [
        f"{key}: in about {share:.1%} of the runs the drawn rate lies too near an end of its "
        "range, or past its 'max', to vary so much; there it varies less"
        for key, share in shares.items()
        if share
    ]


def _try_out(uncertainty: ParameterUncertainty, values: Floats, notices: list[str]) -> None:
    share = uncertainty.impossible(values).mean()
    what = f"uncertainty: about {share:.1%} of the draws put a survival outside 0 to 1"
    if any(each.key == LOAD for each in uncertainty.each):
        what += f", or B past {MAX_LETHAL_EQUIVALENTS}"
    if any(each.key.endswith((".sd", ".cv")) for each in uncertainty.each):
        what += ", or an sd or a cv past its limit"
    if share > MOST_IMPOSSIBLE:
        raise InputError(
            f"{what}. Entries of a column, and causes of death, add up; narrow their ranges, or "
            "give a file of joint draws"
        )
    if share:
        notices.append(f"{what}; those are drawn again")

"""Density dependence at each site and in each year."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np

from scenario.arrays import Floats
from scenario.errors import InputError
from scenario.resolve.environment.model import EnvironmentModel
from scenario.resolve.life_history.classes import Types
from scenario.resolve.parameters.table import blaming
from scenario.resolve.start.total import mean_matrix
from scenario.sections.density import Model
from scenario.sections.whole import Sections

NO_CEILING = 1e15
# By a site's name and what density acts on there: the share of that rate which is left at K.
Factors = dict[tuple[str | None, str | None], float]


@dataclass(frozen=True)
class Regulation:
    """A smooth form's pressure is strength (N / capacity)^theta. Without one, strength is 0."""

    model: Model | None
    on_recruitment: bool
    capacity: Floats  # [step, site]; 1 where the strength is stated
    strength: Floats  # [site]
    theta: Floats  # [site]
    factors: Factors  # where the strength is worked out from a stated equilibrium

    @property
    def smooth(self) -> bool:
        return self.model not in (None, "ceiling", "jensen")

    @property
    def steady(self) -> bool:
        return bool((self.capacity == self.capacity[0]).all())


def regulation_of(
    scenario: Sections,
    sites: list[Sections],
    types: Types,
    environment: EnvironmentModel,
    kept: Factors,
    notices: list[str],
) -> Regulation:
    first = next((site.density for site in sites if site.density), None)
    model, steps = first and first.model, max(scenario.years, 1)
    capacity = np.full((steps, len(sites)), NO_CEILING if model == "ceiling" else 1.0)
    strength, theta = np.zeros(len(sites)), np.ones(len(sites))
    factors: Factors = {}
    for number, density in enumerate(site.density for site in sites):
        with blaming(scenario, number):
            if density is None and model == "jensen":
                raise InputError("density: Jensen's equation holds at every site, or at none")
            if density is None or first is None:
                continue
            if (density.model, density.acts_on) != (model, first.acts_on):
                raise InputError(
                    f"density: the sites share one model and acts_on, here {model}; they may "
                    'differ in its numbers, or set density = "none"'
                )
            if isinstance(density.K, tuple) and len(density.K) < steps:
                raise InputError(
                    f"density.K: has {len(density.K)} yearly values, but the run has {steps} "
                    "years; give one for each year, or shorten the run"
                )
            capacity[:, number], theta[number] = density.capacities[:steps] or 1, density.theta or 1
            if density.strength:
                strength[number] = density.strength
            elif model not in ("ceiling", "jensen"):
                key = (scenario.site[number].name if scenario.site else None, density.acts_on)
                surplus = partial(_surplus, density.acts_on, scenario, types, environment, number)
                factors[key] = kept.get(key) or _factor_at_K(density.acts_on, scenario, surplus)
                strength[number] = _pressure(density.model, factors[key])
                if key in kept and abs(surplus(kept[key])) > 1e-9:
                    notices.append(
                        "density dependence keeps the strength that it has in the scenario as it "
                        "stands, so with these rates the equilibrium is no longer K"
                    )
    recruitment = first is not None and first.acts_on == "recruitment"
    return Regulation(model or None, recruitment, capacity, strength, theta, factors)


def either_way(
    factors: Factors, scenario: Sections, types: Types, environment: EnvironmentModel
) -> Factors:
    """Add the factors that the same rates would need, if density acted on the other rate."""
    found = dict(factors)
    for (site, own), acts_on in product(factors, ("survival", "recruitment")):
        number = types.site_names.index(site) if site else 0
        with suppress(InputError):
            if acts_on != own:
                surplus = partial(_surplus, acts_on, scenario, types, environment, number)
                found[site, acts_on] = _factor_at_K(acts_on, scenario, surplus)
    return found


def _surplus(
    acts_on: str | None,
    scenario: Sections,
    types: Types,
    environment: EnvironmentModel,
    site: int,
    factor: float,
) -> float:
    """Return lambda - 1 with the rate that density acts on scaled, and no harvest or dispersal."""
    female = np.ix_(*[~types.male[types.at(site)]] * 2)
    scales = (1, factor) if acts_on == "recruitment" else (factor, 1)
    matrix = mean_matrix(scenario, environment, types.at(site), *scales)[female]
    return float(np.abs(np.linalg.eigvals(matrix)).max()) - 1


def _factor_at_K(
    acts_on: str | None, scenario: Sections, surplus: Callable[[float], float]
) -> float:
    from scipy.optimize import brentq

    if scenario.packs:
        raise InputError(
            "density.K: packs have no lambda from which to work out a strength, as territories "
            "decide who breeds; state the strength of a Beverton-Holt or Ricker form"
        )
    if surplus(1) <= 0 or surplus(0) >= 0:
        raise InputError(
            f"density.K: there is no equilibrium to state, as lambda is {surplus(1) + 1:.4g} at "
            f"low density and {surplus(0) + 1:.4g} with no {acts_on}; use a ceiling, or "
            "state a strength"
        )
    return float(brentq(surplus, 0, 1, xtol=1e-15))


def _pressure(model: Model, factor: float) -> float:
    pressures = {"beverton-holt": 1 / factor - 1, "ricker": -np.log(factor)}
    return float(pressures.get(model, 1 - factor))

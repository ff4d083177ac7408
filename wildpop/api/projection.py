"""The matrix's forecast."""

from typing import Any

import numpy as np
import pandas as pd

from matrix.averaging import rough_means
from matrix.forecasts.extinction import extinction
from matrix.forecasts.moments import affordable, closure, exact_moments
from matrix.forecasts.projection import NEGATIVE, at_mean_rates, noisy_totals
from matrix.forecasts.projection import project as project_counts
from matrix.processes.heterogeneity import Twin
from matrix.theory import Theory
from scenario.arrays import Floats
from scenario.errors import InputError, notify, whole_number
from scenario.flows import site_sums
from scenario.formulas.holding import held_in_words
from scenario.resolve.features import left_out
from scenario.resolve.life_cycle import EMPTY_ONLY
from scenario.streams import entropy
from wildpop.api.scenarios import Source, prepared, record
from wildpop.result import keeps_caveats

__all__ = ["project"]

_NOISY_RUNS = 20_000
_MOST_NOISY_CELLS = 50_000_000


@keeps_caveats
def project(
    scenario: Source, *, years: int | None = None, replicates: int | None = None, seed: int = 0
) -> pd.DataFrame:
    """The matrix's forecast, a row for each census.

    `total`, `harvested` and the classes are deterministic. `variance` and `extinction` are exact,
    and NaN where no exact value exists. Jensen's equation adds `closure_mean` and
    `closure_variance`. Additive noise adds the 95% band `noise_low` to `noise_high`, from
    `replicates` runs (20,000). Under a ceiling in a random environment, `total` is the average
    over kinds of year of what the ceiling leaves, and `total_at_mean_rates` is the plain
    projection, which has only average years. With lifelong differences `total` is that of the twin
    with quality classes, and `total_if_alike` that of like animals.
    """
    life = prepared(scenario, years)
    life.require_counts()
    theory = Theory.of(life)
    path, noisy = project_counts(theory), life.additive_noise is not None
    moments, gone = (None, None) if noisy else (exact_moments(theory), extinction(theory))
    columns: dict[str, Any] = {
        "year": life.years,
        "total": path.total,
        "variance": moments.variance if moments else np.nan,
        "extinction": np.nan if gone is None else gone,
        "harvested": path.harvested,
    }
    if theory.life is not life:
        columns["total_if_alike"] = project_counts(Theory(life)).total
    if life.density_model == "ceiling" and life.environment.years_differ:
        columns["total_at_mean_rates"] = at_mean_rates(theory).sum(axis=1)
    if not noisy and (closed := closure(theory)):
        columns |= {"closure_mean": closed.total, "closure_variance": closed.variance}
    facts: dict[str, Any] = {}
    if noisy:
        facts = {"seed": seed, "replicates": _NOISY_RUNS if replicates is None else replicates}
        columns["noise_low"], columns["noise_high"], facts["negative_share"] = _noise(
            theory, **facts
        )
    elif replicates is not None:
        raise InputError("--replicates: this projection has no additive noise, so it draws nothing")
    by_site = site_sums(path.counts, life.types.sites).T
    columns |= {
        f"total_{name}": each for name, each in zip(life.types.site_names, by_site, strict=False)
    }
    columns |= dict(zip(life.types.names, life.types.by_class(path.counts).T, strict=True))
    held = {each: (int(path.held[n]), life.steps) for each, n in life.formulas.number.items()}
    weather = " (in some kind of weather)" * life.environment.years_differ
    for message in held_in_words(held, f"the projection's years{weather}"):
        notify(message)
    _tell_limits(theory, path.counts, exact=moments is not None and gone is not None)
    table = pd.DataFrame(columns)
    table.attrs.update(record(life, engine="matrix", classes=life.types.names, **facts))
    return table


def _noise(theory: Theory, seed: int, replicates: int) -> tuple[Floats, Floats, float]:
    whole_number("replicates", replicates, 2)
    if replicates * max(theory.life.steps, len(theory.life.types)) > _MOST_NOISY_CELLS:
        raise InputError(
            f"--replicates {replicates:,}: times the years, passes {_MOST_NOISY_CELLS:,}"
        )
    totals, negative = noisy_totals(
        theory, replicates, np.random.default_rng(entropy(seed, "noise"))
    )
    if negative:
        notify(f"{negative:.0%} of the noisy runs hold a negative class at some time")
    low, high = np.quantile(totals, [0.025, 0.975], axis=0)
    return low, high, negative


def _tell_limits(theory: Theory, counts: Floats, exact: bool) -> None:
    life = theory.life
    for census, type in np.argwhere(counts < NEGATIVE)[:1]:
        classes = np.array(life.types.names)[(life.types.by_class(counts) < NEGATIVE).any(axis=0)]
        notify(
            f"the projection goes negative, first in {life.years[census]} "
            f"({counts[census, type]:.3g}), in {', '.join(classes)}; no animals can follow it there"
        )
    for census in np.flatnonzero(~np.isfinite(counts).all(axis=1))[:1]:
        notify(f"the projection overflows in {life.years[census]}, and is undefined from then on")
    for message in left_out(life, "project") + rough_means(life):
        notify(message)
    if life.refounds and exact:
        notify(EMPTY_ONLY)
    if life.types.social and life.lifelong:
        notify("Lifelong differences are left out of the matched matrix.")
    if isinstance(life, Twin) and not life.faithful:
        notify("the quality classes hold these lifelong differences only roughly, and so does this")
    if life.obstacle:
        notify(f"variance and extinction are undefined: {life.obstacle}")
    elif not exact:
        random = ["a random environment"] * bool(
            life.environment.years_differ or life.additive_noise
        )
        random += ["uncertain parameters"] * bool(life.environment.uncertainty)
        random += ["so many sites"] * (not affordable(life))
        notify(f"with {' and '.join(theory.couplings + random)}, some exact values do not exist")

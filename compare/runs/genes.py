"""Inbreeding and diversity over an ensemble, and how fast the diversity goes."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd

from abm.runs import Genes, Runs, Tally
from compare.moments import Additive, RatioSums
from matrix.asymptotics.effective_size import drift_of_vital_rates
from matrix.theory import Theory
from scenario.arrays import Floats
from scenario.resolve.life_cycle import LifeCycle
from scenario.resolve.life_history.classes import GENETIC_COLUMNS

FEWEST_ANIMALS = 20  # below this, the formula's error of order 1 / N is too large
_SETTLING = 2  # generations, in which newcomers' kinship takes its usual shape


@dataclass(frozen=True)
class GeneSums(Additive):
    means: Floats  # [census, column], summed over the runs that are not empty
    unlike: Floats  # [census, sum or count]: 1 - kinship between two animals
    # Over the years in which the effective size should hold:
    loss: RatioSums  # each run's share of diversity lost, against its sum of 1 / N
    counts: Floats  # [type]
    flows: Floats  # years; survivors and recruits, after any ceiling


def columns_of(life: LifeCycle) -> tuple[str, ...]:
    return GENETIC_COLUMNS[: 2 + bool(life.genetics.lethals)] if life.genetics else ()


def gene_sums(life: LifeCycle, runs: Runs) -> GeneSums | None:
    if runs.genes is None or runs.tallies is None:
        return None
    totals, genes = runs.totals.astype(float), runs.genes
    with np.errstate(all="ignore"):
        # Gene diversity counts each animal's kinship with itself, which only tells the size.
        kinship = (1 - genes[..., Genes.DIVERSITY]) * totals - (
            1 + genes[..., Genes.INBREEDING]
        ) / 2
        unlike = np.where(totals > 1, 1 - kinship / (totals - 1), np.nan)
        loss = 1 - genes[:, 1:, Genes.DIVERSITY] / genes[:, :-1, Genes.DIVERSITY]
    counted = (totals[:, :-1] >= FEWEST_ANIMALS) & (unlike[:, :-1] > 0.01) & np.isfinite(loss)
    counted &= _settled(life)
    survivors, recruits, culled = (
        runs.tallies[:, 1:, tally][counted]
        for tally in (Tally.SURVIVORS, Tally.RECRUITS, Tally.CULLED)
    )
    of_young = (
        1 if life.regulation.on_recruitment else recruits / np.maximum(survivors + recruits, 1)
    )
    inverse = np.where(counted, 1 / np.maximum(totals[:, :-1], 1), 0).sum(axis=1)
    return GeneSums(
        np.nansum(genes, axis=0),
        np.column_stack([np.nansum(unlike, axis=0), (totals > 1).sum(axis=0)]),
        RatioSums.of(np.where(counted, loss, 0).sum(axis=1), inverse, 0 * inverse),
        runs.counts[:, :-1][counted].sum(axis=0, dtype=float),
        np.array(
            [
                counted.sum(),
                (survivors - culled * (1 - of_young)).sum(),
                (recruits - culled * of_young).sum(),
            ]
        ),
    )


@lru_cache(maxsize=8)  # every batch asks
def _generation(life: LifeCycle) -> float:
    drift = drift_of_vital_rates(Theory(life))
    return drift.generation_time if drift else math.nan


def _settled(life: LifeCycle) -> np.ndarray:
    """[step]: long enough after the founding and the latest release."""
    steps = np.arange(life.steps)
    latest = np.maximum.accumulate((steps + 1) * life.may_release)
    return np.asarray(steps - latest >= _SETTLING * _generation(life))


def gene_table(life: LifeCycle, sums: GeneSums, alive: np.ndarray) -> pd.DataFrame:
    """By year, over the runs that are not empty.

    `effective_size` is the Ne at which (1 - 1 / (2 Ne))^(t / T) gives the loss so far.
    """
    with np.errstate(all="ignore"):
        table = pd.DataFrame(dict(zip(columns_of(life), sums.means.T / alive, strict=False)))
        unlike, years = sums.unlike[:, 0] / sums.unlike[:, 1], np.arange(len(table)) - life.founded
        kept = (unlike / unlike[life.founded]) ** (_generation(life) / years)
        # A release brings diversity, so past one the loss is no longer drift's alone.
        undisturbed = np.cumsum(np.pad(life.may_release, (1, 0)) & (years > 0)) == 0
        table["effective_size"] = np.where(
            (kept < 1) & (years > 0) & undisturbed, 0.5 / (1 - kept), np.nan
        )
    return table

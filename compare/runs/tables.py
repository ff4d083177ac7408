"""Runs and summaries as tidy tables."""

import numpy as np
import pandas as pd

from abm.runs import Runs, Tally
from compare.runs.genes import columns_of, gene_table
from compare.runs.summary import Summary
from matrix.processes.measures import lagged
from scenario.flows import site_sums
from scenario.resolve.formulas.building import measure_columns
from scenario.resolve.life_cycle import LifeCycle
from scenario.resolve.life_history.classes import STATUSES


def census_table(life: LifeCycle, runs: Runs, events: bool) -> pd.DataFrame:
    """A row for each run and census. Columns for packs, quotas and causes come where they apply."""
    assert runs.tallies is not None
    types, totals, tallies = life.types, runs.totals, runs.tallies
    replicate, year = np.meshgrid(runs.replicates, life.years, indexing="ij")
    by_class = types.by_class(runs.counts).astype(np.int64)
    columns = {"replicate": replicate, "year": year, "total": totals}
    columns["harvested"] = tallies[..., Tally.HARVESTED]
    by_site = np.moveaxis(site_sums(by_class, types.sites), 2, 0)
    columns |= {
        f"total_{name}": each for name, each in zip(types.site_names, by_site, strict=False)
    }
    columns |= {name: by_class[..., index] for index, name in enumerate(types.names)}
    if types.social:
        columns |= {s: runs.counts[..., types.with_status(s)].sum(axis=2) for s in STATUSES}
        columns["packs"] = tallies[..., Tally.PACKS]
    if runs.genes is not None:
        columns |= {name: runs.genes[..., index] for index, name in enumerate(columns_of(life))}
    if life.hunting.by_quota.any():
        columns["shortfall"] = tallies[..., Tally.SHORTFALL]
    if runs.record:
        read = lagged(life, runs.record.surveys, np.arange(life.steps + 1))
        for measure, values in zip(life.formulas.measures, read.transpose(2, 3, 0, 1), strict=True):
            whole = values[0] if measure.whole else values.sum(axis=0)
            columns |= dict(zip(measure_columns(measure, types), [whole, *values], strict=False))
    if runs.calendar is not None:
        for index, cause in enumerate(life.causes.names):
            columns[f"died_{cause}"] = tallies[..., Tally.CAUSES + index]
    if events:
        young = tallies[..., Tally.HARVESTED_YOUNG]
        lost = np.pad(totals[:, :-1], ((0, 0), (1, 0))) - tallies[..., Tally.SURVIVORS]
        columns["births"] = tallies[..., Tally.RECRUITS] + young
        columns["deaths"] = (
            lost + young + tallies[..., [Tally.CULLED, Tally.LOST_ON_THE_WAY]].sum(axis=2)
        )
        columns["released"] = released = np.zeros(totals.shape, dtype=np.int64)
        released[:, 1:] = life.releases.sum(axis=1)
        if runs.record:
            released[:, 1:] += runs.record.decisions[..., life.supplies[:, 1]].sum(
                axis=2, dtype=int
            )
    return pd.DataFrame({name: values.ravel() for name, values in columns.items()})


def band_table(life: LifeCycle, runs: Summary) -> pd.DataFrame:
    """By year. `low` to `high` holds the central 95% of the first runs, at most 10,000."""
    low, lower, median, upper, high = np.quantile(
        runs.sample, [0.025, 0.25, 0.5, 0.75, 0.975], axis=0
    )
    table = pd.DataFrame(
        {
            "year": life.years,
            "mean": runs.totals.mean,
            "variance": runs.totals.variance if runs.runs > 1 else np.nan,
            "low": low,
            "lower_quartile": lower,
            "median": median,
            "upper_quartile": upper,
            "high": high,
            "extinct": (1 - runs.alive / runs.runs) * (np.arange(life.steps + 1) >= life.founded),
        }
    )
    if runs.sites is not None:
        names = [f"total_{name}" for name in life.types.site_names]
        table = table.join(pd.DataFrame(runs.sites / runs.runs, columns=names))
    return table.join(gene_table(life, runs.genes, runs.alive)) if runs.genes else table

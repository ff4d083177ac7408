"""One number for each run, of things that the yearly totals cannot show."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from abm.runs import Runs, Tally
from compare.moments import SampleMoments
from compare.runs.genes import columns_of
from scenario.arrays import Bools, Floats, Ints
from scenario.flows import site_sums
from scenario.resolve.life_cycle import LifeCycle
from scenario.resolve.life_history.classes import GENETIC_COLUMNS, STATUSES

SMALLEST, PACKS, MALE = "smallest census", "number of packs", "share male"
INBREEDING, DIVERSITY, LETHALS = "inbreeding", "loss of gene diversity", "lethals carried"
STAGE, SITE, OCCUPIED = "share in stage ", "mean animals at ", "share of sites occupied"
EMPTIED = "extinction at "


@dataclass(frozen=True)
class Traits:
    names: tuple[str, ...]
    moments: SampleMoments  # [name]

    @staticmethod
    def of(values: Mapping[str, Any]) -> "Traits":
        return Traits(tuple(values), SampleMoments.of(np.column_stack(list(values.values()))))

    def __add__(self, other: "Traits") -> "Traits":
        return Traits(self.names, self.moments + other.moments)

    def __getitem__(self, name: str) -> SampleMoments:
        return self.moments[self.names.index(name)]


def groups_of(life: LifeCycle) -> dict[str, Bools]:
    """The types in each sex, stage and status, by the name of its share."""
    types = life.types
    groups = {MALE: types.male} if types.two_sexes else {}
    if len(types.stages) > 1:
        groups |= {STAGE + stage: types.in_stages((stage,), "stage") for stage in types.stages}
    if types.social:
        groups |= {f"share {status}": types.with_status(status) for status in STATUSES}
    return groups


def groups_in(life: LifeCycle, runs: Runs) -> dict[str, Any]:
    """[run]: the animals of each group, and the packs, summed over the censuses after the first."""
    lived = runs.counts[:, 1:].sum(axis=1, dtype=float)
    groups = {name: lived @ members for name, members in groups_of(life).items()}
    if life.types.social and runs.tallies is not None:
        groups[PACKS] = runs.tallies[:, 1:, Tally.PACKS].sum(axis=1)
    if life.types.site_names:
        groups |= site_groups(life, site_sums(runs.counts, life.types.sites))
    if runs.genes is not None:
        groups |= gene_groups(
            runs.totals, dict(zip(columns_of(life), np.moveaxis(runs.genes, 2, 0), strict=False))
        )
    return groups


def site_groups(life: LifeCycle, totals: Ints) -> dict[str, Floats]:
    """The same from each site's totals [run, census, site]."""
    lived = totals[:, 1:].sum(axis=1, dtype=float).T
    groups = {SITE + name: sums for name, sums in zip(life.types.site_names, lived, strict=True)}
    emptied = fallen(totals > 0)[:, -1].T
    groups |= {
        EMPTIED + name: lost for name, lost in zip(life.types.site_names, emptied, strict=True)
    }
    return groups | {OCCUPIED: (totals[:, 1:] > 0).mean(axis=2).sum(axis=1)}


def fallen(above: Bools) -> Bools:
    """Say, by [run, census, ...], whether a run has been above a level and later fallen."""
    return np.logical_or.accumulate(np.logical_or.accumulate(above, axis=1) & ~above, axis=1)


def gene_groups(totals: Ints, columns: Mapping[str, Floats]) -> dict[str, Floats]:
    """The same for means over the living, which each of them then counts."""
    names = dict(zip(GENETIC_COLUMNS, (INBREEDING, DIVERSITY, LETHALS), strict=True))
    return {
        names[column]: np.nansum(
            (totals * (1 - means if names[column] == DIVERSITY else means))[:, 1:], axis=1
        )
        for column, means in columns.items()
    }


def traits_of(life: LifeCycle, totals: Ints, groups: Mapping[str, Any]) -> dict[str, Any]:
    everyone = np.maximum(totals[:, 1:].sum(axis=1, dtype=float), 1)
    values = {SMALLEST: totals[:, life.founded :].min(axis=1)}
    for name, sums in groups.items():
        yearly = name in (PACKS, OCCUPIED) or name.startswith(SITE)
        values[name] = sums / (
            1 if name.startswith(EMPTIED) else life.steps if yearly else everyone
        )
    return values

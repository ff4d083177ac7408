"""Survival by group, and the log-rank test of whether the groups differ."""

from typing import TypeVar

import numpy as np
import pandas as pd
from scipy.stats import chi2

from estimate.collars.annual import constant_hazard
from estimate.collars.curves import survival_curves
from estimate.collars.fates import label_key, spellings
from estimate.collars.records import Records
from estimate.collars.totals import Totals
from scenario.arrays import Floats
from scenario.errors import InputError, notify
from scenario.files.places import leave_out
from scenario.files.table import Table

Sample = TypeVar("Sample", Records, Totals)

_MAX_GROUPS = 30
_FEW_EXPECTED = 5


def compare_groups(
    sample: Sample, table: Table, by: str | None, seed: int
) -> tuple[dict[str, pd.DataFrame], dict[str, float] | None]:
    """The tables `groups` and, of collars, `group_curves`; and the test of their difference."""
    if by is None:
        return {}, None
    groups = _split(sample, table, by)
    rates = {
        name: constant_hazard(part).assign(records=len(part), animal_years=part.animal_years)
        for name, part in groups.items()
    }
    tables = {"groups": _stacked(rates)}
    if isinstance(sample, Records):
        rng = np.random.default_rng(seed)
        curves = {name: survival_curves(part, rng) for name, part in groups.items()}
        tables["group_curves"] = _stacked(curves)
    return tables, _log_rank(groups, sample)


def _stacked(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    return pd.concat(tables, names=["group"]).reset_index("group").reset_index(drop=True)


def _split(sample: Sample, table: Table, by: str) -> dict[str, Sample]:
    """The sample's groups, whose labels match in any letter case."""
    labels = table.text(by).fillna("").to_numpy(dtype=object)[sample.index]
    keys, spelling = np.array([label_key(label) for label in labels]), spellings(labels)
    rows = table.rows[sample.index][keys == ""].tolist()
    leave_out(table.source, rows, f"of the groups, as '{table.find(by)}' is empty")
    groups = sorted(spelling.keys() - {""})
    if not 2 <= len(groups) <= _MAX_GROUPS:
        raise InputError(
            f"{table.source}: --by needs 2 to {_MAX_GROUPS} groups, and the rows used have "
            f"{len(groups)} in '{table.find(by)}'"
        )
    return {spelling[key]: sample.only(keys == key) for key in groups}


def _log_rank(groups: dict[str, Sample], everyone: Sample) -> dict[str, float]:
    """Mantel's test: `chi_square`, `df` and `p`, which is NaN if no death tells the groups apart.

    Written out, as statsmodels' takes neither totals nor the part-deaths of lost collars.
    """
    sets: Floats = np.array([part.risk_sets(everyone) for part in groups.values()])
    at_risk, deaths = sets[:, :, sets[:, 0].sum(axis=0) > 1].swapaxes(0, 1)
    total, dead = at_risk.sum(axis=0), deaths.sum(axis=0)
    share = at_risk / total
    weight = dead * (total - np.maximum(dead, 1)) / (total - 1)
    covariance = np.diag(share @ weight) - (share * weight) @ share.T
    excess = deaths.sum(axis=1) - share @ dead
    values, vectors = np.linalg.eigh(covariance)
    free = values > 1e-9
    statistic = float(((excess @ vectors[:, free]) ** 2 / values[free]).sum())
    if few := [name for name, n in zip(groups, share @ dead, strict=True) if n < _FEW_EXPECTED]:
        notify(
            f"the log-rank test is rough: it expects under {_FEW_EXPECTED} deaths in "
            f"{', '.join(map(repr, few))}"
        )
    df = int(free.sum())
    return {"chi_square": statistic, "df": df, "p": float(chi2.sf(statistic, df))}

"""Steps from one count to the next, with the columns as they stood at each step's start."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from estimate.counts import Yearly, ranges
from estimate.growth.formula import COUNT, YEAR, Term
from scenario.arrays import Bools, Floats, Ints
from scenario.errors import InputError, notify


@dataclass(frozen=True)
class Steps:
    yearly: Yearly
    length: int
    """Years from each step's first count to its second."""
    years: Ints
    growth: Floats
    """r = ln(N'/N) / length."""
    _columns: "dict[str, pd.Series[float]]"

    def column(self, name: str, lag: int = 0) -> Floats:
        if name == YEAR:
            return np.asarray(self.years - lag, dtype=np.float64)
        if name not in self._columns:
            self._columns[name] = self.yearly.numbers(name)
            if self._columns[name].isna().all():
                raise InputError(f"{self.yearly.table.source}: column '{name}' is empty; omit it")
        return np.asarray(self._columns[name].reindex(self.years - lag), dtype=np.float64)

    def where(self, kept: Bools) -> "Steps":
        return replace(self, years=self.years[kept], growth=self.growth[kept])

    def known(self, terms: Iterable[Term]) -> Bools:
        """Which steps have every value that the terms read. An undefined term is an error."""
        complete = np.ones(len(self.years), dtype=np.bool_)
        for term in terms:
            inputs = term.inputs(self.column)
            present = np.isfinite([self.growth, *inputs.values()]).all(axis=0)
            # At a fractional theta, which shows up a negative base.
            undefined = present & ~np.isfinite(term.values(self.column, theta=0.5))
            if undefined.any():
                at = int(undefined.argmax())
                values = ", ".join(f"{name} is {x[at]:g}" for (name, _), x in inputs.items())
                raise InputError(
                    f"{self.yearly.table.source}: {term.label} is undefined in {self.years[at]} "
                    f"({values}); change the term, or leave that year out with --from or --to"
                )
            complete &= present
        return complete


def steps_of(yearly: Yearly, counts: "pd.Series[float]") -> Steps:
    """The steps of the commonest length: a longer one answers to density differently."""
    years = counts.index.to_numpy(np.int64)
    gaps = np.diff(years)
    length = int(np.bincount(gaps).argmax())
    usual = gaps == length
    if not usual.all():
        notify(
            f"the regressions use {length}-year steps only, and leave out those from "
            f"{ranges(years[:-1][~usual].tolist())}; viability uses every count"
        )
    growth = np.diff(np.log(counts.to_numpy(np.float64))) / length
    return Steps(yearly, length, years[:-1][usual], growth[usual], {COUNT: counts})

"""Whether natural mortality falls when people kill more."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from estimate.compensation import Summary, Unexploited, estimate, sensitivity, summarise
from estimate.counts import Yearly, ranges, read_yearly
from scenario.errors import InputError, notify
from scenario.files.table import Where
from wildpop.output import call_record
from wildpop.result import Result, keeps_caveats

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["Compensation", "compensation", "compensation_from_summary"]


@dataclass(frozen=True, eq=False, repr=False)
class Compensation(Result):
    _STEM, _TABLES = "compensation", ("periods", "sensitivity")

    periods: pd.DataFrame
    """A row a `period`: its statistics, `bias`, and `C` with `low`, `high` and a `verdict`."""
    sensitivity: pd.DataFrame
    """C for each period, with `unexploited_mean` 10% and `unexploited_variance` 30% either way."""
    mortality: pd.DataFrame
    """The `year`, `natural` and `human` mortality used; empty if only a summary was given."""
    provenance: dict[str, Any] = field(default_factory=dict)

    def _headline(self) -> str:
        return "C = {C:.3f} over {period}: {verdict}".format(**self.periods.iloc[0])

    def _as_dict(self) -> dict[str, Any]:
        tables = {name: table.to_dict("records") for name, table in self._tables().items()}
        return {"level": self.provenance["options"]["level"], **tables}

    def figure(self) -> "Figure":
        """Natural against human-caused mortality, and C by period."""
        from wildpop.figures.compensation import draw

        return draw(self.periods, self.mortality)


@keeps_caveats
def compensation(
    source: str | Path | pd.DataFrame,
    *,
    unexploited_mean: float,
    unexploited_variance: float,
    natural: str | Sequence[str] = "natural",
    human: str | Sequence[str] = "human",
    year: str | None = None,
    periods: Sequence[tuple[int, int]] = (),
    level: float = 0.95,
    sheet: str | None = None,
    decimal: str | None = None,
    where: Where | None = None,
    cell_range: str | None = None,
) -> Compensation:
    """Péron's (2013) bias-corrected rate of compensation: 0 is additive, and 1 complete.

    C = -(rho - b) sn / sh, from the correlation and standard deviations of yearly `natural` and
    `human` mortality; several columns are summed. The bias b needs the mean and variance of natural
    mortality in an unexploited population. C is given for all years, then for each of `periods`,
    (first, last). The interval takes the years as independent and normal, and the unexploited
    values as known. C is not on the scale of a scenario's harvest compensation.
    """
    facts = call_record("compensation", locals())
    unexploited = Unexploited(unexploited_mean, unexploited_variance)
    causes = {
        kind: [names] if isinstance(names, str) else list(names)
        for kind, names in (("natural", natural), ("human", human))
    }
    expect = causes["natural"] + causes["human"]
    yearly = read_yearly(
        source,
        year=year,
        expect=expect,
        sheet=sheet,
        decimal=decimal,
        where=where,
        cell_range=cell_range,
    )
    mortality = _mortality(yearly, causes)
    summaries = {}
    for first, last in [(mortality.index[0], mortality.index[-1]), *periods]:
        part = mortality.loc[first:last]
        # Named for the years that it holds, which may be fewer than were asked for.
        label = f"{part.index[0]}-{part.index[-1]}" if len(part) else f"{first}-{last}"
        if label not in summaries:
            summaries[label] = summarise(
                label, part["natural"].to_numpy(), part["human"].to_numpy()
            )
    return _result(list(summaries.values()), unexploited, level, mortality.reset_index(), facts)


@keeps_caveats
def compensation_from_summary(
    *,
    human_mean: float,
    natural_sd: float,
    human_sd: float,
    correlation: float,
    unexploited_mean: float,
    unexploited_variance: float,
    years: int | None = None,
    level: float = 0.95,
) -> Compensation:
    """`compensation` from the statistics that a paper prints. The interval needs `years`."""
    facts = call_record("compensation", locals())
    summary = Summary("given", years, math.nan, human_mean, natural_sd, human_sd, correlation)
    unexploited = Unexploited(unexploited_mean, unexploited_variance)
    return _result(
        [summary], unexploited, level, pd.DataFrame(columns=["year", "natural", "human"]), facts
    )


def _result(
    summaries: list[Summary],
    unexploited: Unexploited,
    level: float,
    mortality: pd.DataFrame,
    facts: dict[str, Any],
) -> Compensation:
    return Compensation(
        pd.DataFrame([estimate(summary, unexploited, level) for summary in summaries]),
        pd.DataFrame([row for part in summaries for row in sensitivity(part, unexploited, level)]),
        mortality,
        facts,
    )


def _mortality(yearly: Yearly, causes: dict[str, list[str]]) -> pd.DataFrame:
    source, used = yearly.table.source, set()
    for kind, names in causes.items():
        if not names:
            raise InputError(f"--{kind} names no column; give at least one")
        for name in names:
            try:
                column = yearly.table.find(name)
            except InputError as error:
                raise InputError(f"{error} (--{kind} names the column)") from None
            if column in used:
                raise InputError(f"{source}: column '{column}' is named twice; name it once")
            used.add(column)
    table = pd.DataFrame({kind: sum(map(yearly.shares, names)) for kind, names in causes.items()})
    total = table["natural"] + table["human"]
    if total.max() > 1 + 1e-9:
        raise InputError(
            f"{source}: the causes sum to {total.max():g} in {total.idxmax()}; give each as the "
            "share of all animals that die of it"
        )
    if total.isna().all():
        raise InputError(f"{source}: no year has every cause of mortality; fill in the columns")
    if total.isna().any():
        notify(
            f"{source}: years lacking a mortality are left out: {ranges(total.index[total.isna()])}"
        )
    return table.dropna()

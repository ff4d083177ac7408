"""Which vital rates matter most."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from typing import TYPE_CHECKING, Any

import pandas as pd

from matrix.asymptotics.parameters import MeanParameter, MeanParameters
from matrix.asymptotics.sensitivity import Perturbation, fits
from matrix.averaging import rough_means
from scenario.changes.reach import few, keep_their_own
from scenario.errors import InputError, notify, suggest
from scenario.resolve.features import left_out
from scenario.resolve.life_cycle import LifeCycle
from wildpop.api.scenarios import Source, prepared, record
from wildpop.result import Result, keeps_caveats

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["Sensitivity", "sensitivity"]

_PERCENTS = (5, 10, 15)
_MOST_RATES = 1000


@dataclass(frozen=True, eq=False, repr=False)
class Sensitivity(Result):
    _STEM, _TABLES = "sensitivity", ("rates",)

    growth_rate: float
    """Lambda at low density, in the average year."""
    harvested: bool
    """Whether lambda is under the scenario's harvest, as it is if that is by steady rates."""
    rates: pd.DataFrame
    """By dotted `key`: the `value`, its `age` if it is one of a list, the `sensitivity` and
    `elasticity` of lambda, the `break_even` value (NaN where none exists), and Li's sensitivity of
    the last year's total to a change of 5, 10 and 15%: `size_5`, `size_10` and `size_15`."""
    provenance: dict[str, Any]

    def _headline(self) -> str:
        name, elasticity = (
            self.provenance["scenario"]["name"],
            self.rates["elasticity"].abs().dropna(),
        )
        most = f", most elastic to {elasticity.idxmax()}" if len(elasticity) else ""
        return f"{name}: lambda {self.growth_rate:.5g}{most}"

    def figure(self) -> "Figure":
        """The largest elasticities."""
        from wildpop.figures.parts import elasticities

        return elasticities(self.rates["elasticity"], self.provenance["scenario"]["name"])

    def _as_dict(self) -> dict[str, Any]:
        rates = self.rates.astype(object).where(self.rates.notna(), None).to_dict("index")
        growth = {"lambda": self.growth_rate, "harvested": self.harvested}
        return {**growth, "rates": rates, "provenance": self.provenance}


@keeps_caveats
def sensitivity(
    scenario: Source, *, only: str | Sequence[str] = (), years: int | None = None
) -> Sensitivity:
    """How lambda and the projected total answer to each vital rate, moved alone.

    Sensitivity is d lambda / dp, and elasticity p / lambda times that. Li's (1994) measure is
    (Q(p + dp) - Q(p - dp)) / (2 d Q(p)), for the total Q after the scenario's years; it is NaN
    where p + dp is impossible. `only` keeps the keys that match a pattern, such as "*survival*".
    """
    life = prepared(scenario, years)
    parameters = MeanParameters(life)
    chosen = _chosen(list(parameters), [only] if isinstance(only, str) else only)
    moves, rows = Perturbation(parameters), []
    counted = not (life.scenario.matrix and life.scenario.matrix.counts is None)
    for each in chosen:
        slope, root = moves.sensitivity(each), moves.growth_rate
        row = {"key": each.key, "age": each.age, "value": each.value, "sensitivity": slope}
        row["elasticity"] = slope * each.value / root + 0.0 if root > 0 else math.nan
        row["break_even"] = moves.break_even(each)
        for percent in _PERCENTS:
            row[f"size_{percent}"] = moves.of_size(each, percent / 100) if counted else math.nan
        rows.append(row)
    table = pd.DataFrame(rows).astype({"age": float}).set_index("key")
    _tell_scope(life, chosen)
    if moves.vectors is None:
        notify("lambda is 0 or a repeated root, so its sensitivities are undefined")
    if counted:
        _tell_gaps(chosen, table)
    else:
        notify("the sensitivity of population size needs starting counts; give --initial")
    facts = record(life, engine="matrix")
    table.attrs.update(facts)
    return Sensitivity(moves.growth_rate, life.hunting.exists and parameters.steady, table, facts)


def _chosen(parameters: list[MeanParameter], patterns: Sequence[str]) -> list[MeanParameter]:
    keys, kept = [each.key for each in parameters], set()
    if not keys:
        raise InputError("this scenario has no vital rate to move; give it survival or births")
    for pattern in patterns or ["*"]:
        found = [k for k in keys if fnmatchcase(k, pattern) or f"{k}.".startswith(f"{pattern}.")]
        if not found:
            raise InputError(f"--only {pattern}: matches no rate; {suggest(pattern, keys)}")
        kept.update(found)
    if len(kept) > _MOST_RATES:
        raise InputError(
            f"{len(kept):,} rates pass the limit of {_MOST_RATES:,}; choose some with --only. "
            "`wildpop analyze` gives the sensitivity to every entry of a matrix"
        )
    return [each for each in parameters if each.key in kept]


def _tell_scope(life: LifeCycle, chosen: list[MeanParameter]) -> None:
    for message in left_out(life, "sensitivity") + rough_means(life):
        notify(message)
    own = {
        (origin.layer, each.key)
        for each in chosen
        for state, stated in each.by_state.items()
        if (origin := life.table.origin(stated.path, each.site, state)).layer.state is not None
    }
    if own:
        who, keys = (sorted(set(each), key=str) for each in zip(*own, strict=True))
        notify(
            f"{keep_their_own(life.table.layers, who, few(keys))}. Here a value is the mean over "
            "the states, and all of them move in proportion, as they do under { times = ... }"
        )
    states = (life.environment.state_chances > 0).sum()
    if life.scenario.stage and (keys := [e.key for e in chosen if 0 < len(e.by_state) < states]):
        notify(
            f"the states do not all write {few(keys)} alike, as by sex or age, so each of these "
            "rows is of those states alone that have its key"
        )


def _tell_gaps(chosen: list[MeanParameter], table: pd.DataFrame) -> None:
    bounded = sum(not fits(each, percent / 100) for each in chosen for percent in _PERCENTS)
    if bounded:
        notify("the sensitivity of size is left out where the raised rate would be impossible")
    if table.filter(like="size_").isna().to_numpy().sum() > bounded:
        notify(
            "the sensitivity of size is left out where a projection goes negative, overflows or "
            "ends with no animals"
        )

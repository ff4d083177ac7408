"""Collar records of simulated animals, whose true rates are known."""

from collections.abc import Mapping
from numbers import Real
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from abm.collars import ALIVE, LOST, Calendar, Study, collar_table
from estimate.collars.fates import label_key
from scenario.errors import InputError, notify, suggest, whole_number
from scenario.model import Scenario
from scenario.sections.mortality import CROWDING, HARVEST, JOURNEY, OLD_AGE, UNATTRIBUTED
from scenario.streams import entropy
from wildpop.api.scenarios import Source, scenario_of, spelt_out
from wildpop.api.simulation import life_histories
from wildpop.result import keeps_caveats

if TYPE_CHECKING:
    from abm.agents import Animal

__all__ = ["virtual_collars"]

_MOST_COLLARS = 10_000_000
_UNDATED_START = 2000
_EARLIEST, _LATEST = 1700, 2260  # the dates that every version of pandas can hold


@keeps_caveats
def virtual_collars(
    scenario: Source,
    *,
    collars: int = 100,
    years: int | None = None,
    loss: float = 0.0,
    hidden: Mapping[str, float] | None = None,
    min_age: int = 0,
    seed: int = 0,
    max_animals: int | None = None,
    agent: "type[Animal] | None" = None,
) -> pd.DataFrame:
    """Collar the Mesa agents of one run: a row of `id`, `start`, `end` and `fate` for each.

    Each collar goes, on a random day of the run, on a random animal that is alive, has never been
    collared, and was aged `min_age` or more at the last census. `loss` is a collar's yearly chance
    of falling silent on a living animal. `hidden` maps a cause of death to the share of its deaths
    that are recorded as lost collars, as in {"illegal": 0.5}.

    `fate` is a cause of death, "alive" or "lost"; read it by `estimate_survival(table,
    lost="lost")`. `true_fate` gives the cause of a hidden death. `id` is that of `life_histories`
    with the same seed. A death with no week, such as harvest, is dated by a constant hazard over
    its year. A scenario without `start_year` is dated from 2000.
    """
    life = spelt_out(scenario, years)
    scenario, study = scenario_of(life), Study(collars, min_age, loss, dict(hidden or {}))
    _check_study(study)
    calendar = _calendar(scenario)
    lives = life_histories(scenario, seed=seed, max_animals=max_animals, agent=agent)
    _check_causes(study, scenario, [*life.causes.names, *lives["cause"].dropna().unique()])
    rng = np.random.default_rng(entropy(seed, "collars"))
    table = collar_table(lives, life.years, calendar, study, rng)
    if table.empty:
        raise InputError(
            f"{scenario.name}: no animal aged {min_age} or more was alive on any day of capture; "
            "start with more animals, or lower --min-age"
        )
    if len(table) < collars:
        notify(
            f"only {len(table):,} of {collars:,} collars were fitted: on the other days of "
            "capture no uncollared animal was left"
        )
    deaths = lives[lives["id"].isin(table["id"][~table["true_fate"].isin([ALIVE, LOST])])]
    if undated := sorted(deaths["cause"][deaths["week"].isna()].unique()):
        notify(
            f"deaths by {', '.join(undated)} have no week in this scenario, so they are spread "
            "over their year and show no season"
        )
    table.attrs.update(lives.attrs, **vars(study))
    return table


def _check_study(study: Study) -> None:
    whole_number("--collars", study.collars, 1)
    whole_number("--min-age", study.min_age, 0)
    if study.collars > _MOST_COLLARS:
        raise InputError(f"--collars {study.collars:,}: the limit is {_MOST_COLLARS:,}")
    if not (_is_share(study.loss) and study.loss < 1):
        raise InputError(f"--loss {study.loss!r}: give a yearly chance from 0 to below 1, as 0.2")
    for cause, share in study.hidden.items():
        if not _is_share(share):
            raise InputError(f"--hidden {cause}={share!r}: give a share from 0 to 1, such as 0.5")


def _is_share(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and 0 <= float(value) <= 1


def _calendar(scenario: Scenario) -> Calendar:
    first = scenario.start_year or _UNDATED_START
    if not scenario.years:
        raise InputError(f"{scenario.name}: years = 0 leaves no time for a study")
    if first < _EARLIEST or first + scenario.years > _LATEST:
        raise InputError(
            f"{scenario.name}: the study would run from {first} to {first + scenario.years}, but "
            f"dates must lie within {_EARLIEST} to {_LATEST}; change start_year or years"
        )
    week = scenario.mortality.census_week if scenario.mortality else 1
    return Calendar(scenario.start_year, first, week)


def _check_causes(study: Study, scenario: Scenario, causes: list[str]) -> None:
    for cause in causes:
        if label_key(cause) in (ALIVE, LOST, "censored"):
            raise InputError(
                f"{scenario.name}: a collar table cannot show '{cause}' as a cause of death, since "
                "it is the fate of a living animal there; rename the cause"
            )
    # A cause that happens to kill nobody in this run is still no mistake.
    known = [*causes, OLD_AGE, UNATTRIBUTED if scenario.mortality else "natural"]
    known += [HARVEST] * bool(scenario.harvest or scenario.site) + [JOURNEY] * bool(
        scenario.dispersal
    )
    known += [CROWDING] * bool(scenario.density or scenario.site)
    for cause in study.hidden:
        if cause not in known:
            hint = suggest(str(cause), known)
            raise InputError(f"--hidden {cause}: is no cause of death in {scenario.name}; {hint}")

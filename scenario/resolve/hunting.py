"""Which harvest rule an animal falls under, year by year."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scenario.arrays import Bools, Floats, Ints
from scenario.errors import InputError
from scenario.resolve.classes import Types
from scenario.sections.harvest import YOUNG, Rule
from scenario.sections.whole import Sections


@dataclass(frozen=True)
class Hunting:
    """Rule 0 is "not hunted"; the scenario's rules count from 1."""

    rule: Ints  # [step, type], for animals counted at the census
    young_rule: Ints  # [step, type], for young of the year
    rate: Floats  # [step, rule]
    quota: Ints  # [step, rule]
    by_quota: Bools  # [rule]
    after_breeding: bool = False
    compensation: float = 0.0
    threshold: int = 0

    @property
    def exists(self) -> bool:
        return len(self.by_quota) > 1

    @cached_property
    def quota_takes_young(self) -> bool:
        return bool(self.by_quota[self.young_rule].any())

    @property
    def steady(self) -> bool:
        tables = (self.rule, self.young_rule, self.rate, self.quota)
        return all((table == table[:1]).all() for table in tables)


def hunting_of(scenario: Sections, types: Types, born: Bools, notices: list[str]) -> Hunting:
    harvest = scenario.harvest
    rules = harvest.rules if harvest else ()
    steps = max(scenario.years, 1)  # a scenario of no years is still analysed
    after_breeding = harvest is not None and harvest.timing == "after-breeding"
    covered = np.zeros((2, steps, len(types)), dtype=np.int64)
    rate = np.zeros((steps, len(rules) + 1))
    quota = np.zeros(rate.shape, dtype=np.int64)
    labels = [f"harvest.rule.{rule.name or n}" for n, rule in enumerate(rules, start=1)]
    for number, rule in enumerate(rules, start=1):
        place = labels[number - 1] if harvest and harvest.rule else "harvest"
        season, values = _schedule(rule, scenario.start_year, steps, place)
        if not len(season):
            notices.append(f"{place}: its years lie outside the run, so it never applies")
        (rate if rule.quota is None else quota)[season, number] = values
        for table, chosen in zip(
            covered, _targets(rule, types, born, after_breeding, place), strict=True
        ):
            cells = np.ix_(season, np.flatnonzero(chosen))
            if other := table[cells].max(initial=0):
                raise InputError(
                    f"{place}: covers some of the same animals in the same year as "
                    f"{labels[other - 1]}; narrow one by stages, ages, sex, status or years"
                )
            table[cells] = number
    return Hunting(
        rule=covered[0],
        young_rule=covered[1],
        rate=rate,
        quota=quota,
        by_quota=np.array([False, *(rule.quota is not None for rule in rules)]),
        after_breeding=after_breeding,
        compensation=harvest.compensation if harvest else 0.0,
        threshold=harvest.threshold if harvest else 0,
    )


def _schedule(rule: Rule, start_year: int, steps: int, place: str) -> tuple[Ints, Floats]:
    """The steps in which a rule applies, and its rate or quota in each."""
    first = start_year if rule.first_year is None else rule.first_year
    last = start_year + steps - 1 if rule.last_year is None else rule.last_year
    season = np.arange(max(first - start_year, 0), min(last - start_year + 1, steps))
    value = rule.rate if rule.quota is None else rule.quota
    if not isinstance(value, tuple):
        return season, np.full(len(season), value, dtype=float)
    needed = last - first + 1
    if len(value) < needed or (len(value) > needed and rule.last_year is not None):
        raise InputError(
            f"{place}: has {len(value)} yearly values, but the hunts of {first} to {last} need "
            f"{needed}; give one for each year, or end a [[harvest.rule]] with last_year"
        )
    return season, np.array(value, dtype=float)[season + start_year - first]


def _targets(
    rule: Rule, types: Types, born: Bools, after_breeding: bool, place: str
) -> tuple[Bools, Bools]:
    young = np.zeros(len(types), dtype=bool)
    if rule.stages and YOUNG in rule.stages:
        if not after_breeding:
            raise InputError(
                f"{place}.stages: '{YOUNG}' needs harvest.timing = 'after-breeding' and a "
                "pre-breeding census; after a post-breeding census they are the first stage"
            )
        young = born & types.select(rule.model_copy(update={"stages": None, "ages": None}), place)
        rule = rule.model_copy(update={"stages": tuple(s for s in rule.stages if s != YOUNG)})
    counted = types.select(rule, place)
    if not (counted.any() or young.any()):
        raise InputError(f"{place}: selects no animals; check its stages, ages, sex and status")
    return counted, young

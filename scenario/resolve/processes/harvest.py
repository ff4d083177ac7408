"""Which harvest rule an animal falls under, year by year."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from scenario.arrays import Bools, Floats, Ints
from scenario.changes.paths import label
from scenario.errors import InputError
from scenario.resolve.formulas.model import UNDECIDED, Form
from scenario.resolve.formulas.vocabulary import Vocabulary
from scenario.resolve.life_history.classes import Types, types_of
from scenario.resolve.parameters.table import ParameterTable, blaming
from scenario.sections.harvest import YOUNG, Rule
from scenario.sections.whole import Sections


@dataclass(frozen=True)
class Hunting:
    """Rule 0 is "not hunted". The others count from 1, and each site has its own."""

    rule: Ints  # [step, type], for the counted animals before they breed
    late_rule: Ints  # [step, type], for those still alive after breeding
    young_rule: Ints  # [step, type], for young of the year
    rate: Floats  # [step, rule]
    quota: Ints  # [step, rule]
    by_quota: Bools  # [rule]
    late: Bools  # [rule]
    site: Ints  # [rule]
    number: Ints  # [rule]: from 1, where a rule that its site has removed still counts
    keys: tuple[str, ...]  # [rule]: the dotted key of its block
    thresholds: Ints  # [site]
    compensation: Floats  # [site]
    decision: Ints  # [rule]: what stands in place of its rate or quota, if anything does
    by_formula: Bools  # [rule]; another rule's decision is only a run's draw of the stated value
    dated: bool  # whether a formula reads the year or a covariate

    @property
    def exists(self) -> bool:
        return len(self.by_quota) > 1

    @cached_property
    def before_breeding(self) -> bool:
        return not self.late[1:].all()

    @cached_property
    def after_breeding(self) -> bool:
        return bool(self.late.any())

    @cached_property
    def compensated(self) -> bool:
        return bool(self.compensation.any())

    @cached_property
    def threshold(self) -> bool:
        return bool(self.thresholds.any())

    @cached_property
    def quota_takes_young(self) -> bool:
        return bool(self.by_quota[self.young_rule].any())

    @cached_property
    def random_stock(self) -> bool:
        """Whether the census leaves open how many animals some quota is taken from."""
        return self.quota_takes_young or bool(
            (self.by_quota[self.late_rule] & (self.rule > 0)).any()
        )

    @cached_property
    def steady(self) -> bool:
        tables = (self.rule, self.late_rule, self.young_rule, self.rate, self.quota)
        return not self.dated and all((table == table[:1]).all() for table in tables)

    @property
    def by_steady_rates(self) -> bool:
        """Whether the hunted population has a lambda."""
        return self.steady and not self.by_quota.any()

    @property
    def closed(self) -> "Hunting":
        """The same hunt with every rate and quota at 0."""
        none, off = np.full_like(self.decision, UNDECIDED), np.zeros_like(self.by_formula)
        return replace(
            self, rate=0 * self.rate, quota=0 * self.quota, decision=none, by_formula=off
        )

    def unfilled(self, step: int) -> int:
        """The quotas that stand where no animal is left."""
        return int(self.quota[step] @ (self.thresholds[self.site] == 0))


def hunting_of(
    scenario: Sections,
    parameters: ParameterTable,
    types: Types,
    born: Bools,
    vocabulary: Vocabulary,
    notices: list[str],
) -> Hunting:
    sites = parameters.sites
    steps, local = max(scenario.years, 1), types_of(sites[0])  # no years can still be analysed
    rules = [
        (site, number, rule, each.harvest)
        for site, each in enumerate(sites)
        if each.harvest
        for number, rule in zip(
            parameters.numbers(site, "harvest", "rule") or [1], each.harvest.rules, strict=True
        )
        if rule.sites is None or site in [types.site_number(s, "harvest.rule") for s in rule.sites]
    ]
    covered = np.zeros((3, steps, len(types)), dtype=np.int64)
    rate = np.zeros((steps, len(rules) + 1))
    quota, places = np.zeros(rate.shape, dtype=np.int64), [""]
    decision, by_formula = np.full(len(rules) + 1, UNDECIDED), np.zeros(len(rules) + 1, dtype=bool)
    for index, (site, number, rule, harvest) in enumerate(rules, start=1):
        place = f"harvest.rule.{label(rule.name, number)}" if harvest.rule else "harvest"
        places.append(place)
        with blaming(scenario, site):
            season, values = _schedule(rule, scenario.start_year, steps, place)
            if not len(season):
                notices.append(f"{place}: its years lie outside the run, so it never applies")
            (rate if rule.quota is None else quota)[season, index] = values
            key, form = ("rate", Form.RATE) if rule.quota is None else ("quota", Form.COUNT)
            value, due = getattr(rule, key), vocabulary.due(rule.first_year, rule.last_year)
            decision[index] = vocabulary.decision(f"{place}.{key}", value, site, due, form)
            by_formula[index] = isinstance(value, str)
            late, anywhere = harvest.is_late(rule), rule.model_copy(update={"sites": None})
            targets = _targets(anywhere, local, born[types.at(site)], late, place)
            for table, chosen in zip((covered[int(late)], covered[2]), targets, strict=True):
                cells = np.ix_(season, np.flatnonzero(chosen) + site * types.each)
                if other := table[cells].max(initial=0):
                    raise InputError(
                        f"{place}: covers some of the same animals in the same year as "
                        f"{places[other]}; narrow one by stages, ages, sex, status, sites or "
                        "years, or give it another timing"
                    )
                table[cells] = index
    return Hunting(
        rule=covered[0],
        late_rule=covered[1],
        young_rule=covered[2],
        decision=decision,
        by_formula=by_formula,
        dated=any(vocabulary.is_dated(number) for number in decision[by_formula]),
        rate=rate,
        quota=quota,
        by_quota=np.array([False, *(rule.quota is not None for _, _, rule, _ in rules)]),
        late=np.array([False, *(harvest.is_late(rule) for _, _, rule, harvest in rules)]),
        site=np.array([0, *(site for site, *_ in rules)]),
        number=np.array([0, *(number for _, number, *_ in rules)]),
        keys=tuple(places),
        thresholds=np.array([site.harvest.threshold if site.harvest else 0 for site in sites]),
        compensation=np.array(
            [site.harvest.compensation if site.harvest else 0.0 for site in sites]
        ),
    )


def _schedule(rule: Rule, start_year: int, steps: int, place: str) -> tuple[Ints, Floats]:
    """The steps in which a rule applies, and its rate or quota in each."""
    first = start_year if rule.first_year is None else rule.first_year
    last = start_year + steps - 1 if rule.last_year is None else rule.last_year
    season = np.arange(max(first - start_year, 0), min(last - start_year + 1, steps))
    value = rule.rate if rule.quota is None else rule.quota
    if not isinstance(value, tuple):
        return season, np.full(len(season), 0 if isinstance(value, str) else value, dtype=float)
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
                f"{place}.stages: '{YOUNG}' needs harvest.timing = 'after-breeding', or its "
                "own, and a "
                "pre-breeding census; after a post-breeding census they are the first stage"
            )
        young = born & types.select(rule.model_copy(update={"stages": None, "ages": None}), place)
        rule = rule.model_copy(update={"stages": tuple(s for s in rule.stages if s != YOUNG)})
    counted = types.select(rule, place)
    if not (counted.any() or young.any()):
        raise InputError(f"{place}: selects no animals; check its stages, ages, sex and status")
    return counted, young

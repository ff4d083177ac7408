"""Harvest policies: which animals each free rate falls on, and the scenario that a choice makes."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any, get_args

from scenario.errors import InputError, notify, suggest
from scenario.model import Scenario
from scenario.resolve.life_cycle import life_cycle
from scenario.resolve.life_history.classes import types_of
from scenario.sections.harvest import YOUNG, Timing

UNIFORM = "rate"
_SEXES = ("female", "male")
_AGES = re.compile(r"(\d{1,4})(?:(\+)|-(\d{1,4}))?")
_COLUMNS = ("status", "valid", "total", "yield", "lambda")

Keys = dict[str, Any]


@dataclass(frozen=True)
class Policies:
    scenario: Scenario
    rules: tuple[Keys, ...]
    free: dict[str, int]  # each varied rate's name, and its place among the rules

    def at(self, rates: Sequence[float]) -> Scenario:
        rules = [dict(rule) for rule in self.rules]
        for place, rate in zip(self.free.values(), rates, strict=True):
            rules[place]["rate"] = float(rate)
        harvest = self.scenario.to_dict().get("harvest", {})
        kept = {key: harvest[key] for key in harvest if key not in ("rate", "quota")}
        return self.scenario.changed({"harvest": {**kept, "rule": rules}})


def policies_of(scenario: Scenario, vary: Sequence[str], rest: float | None) -> Policies:
    """Each of `vary` is a harvest rule's name, or a group such as "young=female,0-1".

    The scenario's rules stay if one of them is named, and are otherwise replaced. `rest` is the
    rate on the counted animals that are then under no rule.
    """
    if len(vary) > 2:
        raise InputError(f"--vary is given {len(vary)} times; vary one rate or two")
    if rest is not None and not 0 <= rest <= 1:
        raise InputError(f"--rest {rest}: give a rate from 0 to 1")
    harvest = scenario.to_dict().get("harvest", {})
    own: list[Keys] = harvest.get("rule", [])
    names = [rule["name"] for rule in own if "name" in rule]
    keep = any(text in names for text in vary)
    rules = list(own) if keep else []
    free: dict[str, int] = {}
    for text in vary or [f"{UNIFORM}=all"]:
        rule = _own_rule(own, text) if text in names else _group(scenario, text, names)
        if rule["name"] in (*free, *_COLUMNS):
            raise InputError(f"--vary {text}: the name '{rule['name']}' is taken; use another")
        rules += [] if text in names else [rule]
        free[rule["name"]] = rules.index(rule)
    _refuse_what_never_settles(scenario, rules)
    found = Policies(scenario, tuple(rules), free)
    others = _others(found.at([0.0] * len(free)))
    if rest is not None and not others:
        raise InputError(f"--rest {rest}: every animal is under a rate already; leave it out")
    one_rate = isinstance(harvest.get("rate"), float)
    if harvest and not keep and not (one_rate and (rest is not None or not others)):
        left = f"; the other animals are taken at {rest or 0:g} (--rest)" if others else ""
        notify(f"the varied rates replace the scenario's own harvest{left}")
    fixed = [{**group, "rate": float(rest)} for group in others] if rest else []
    return Policies(scenario, (*rules, *fixed), free)


def _own_rule(rules: list[Keys], name: str) -> Keys:
    rule, *twins = (rule for rule in rules if rule.get("name") == name)
    if twins:
        raise InputError(f"--vary {name}: {len(twins) + 1} harvest rules have this name; rename")
    if "quota" in rule:
        raise InputError(
            f"--vary {name}: not supported: varying a quota, whose yield is the quota itself "
            "until the stock fails; give that rule a rate"
        )
    return rule


def _group(scenario: Scenario, text: str, rule_names: list[str]) -> Keys:
    name, _, words = (part.strip() for part in text.rpartition("="))
    types = types_of(scenario)
    stages = types.stages
    rule: Keys = {"name": name or words, "rate": 0.0}
    for word in (part.strip() for part in words.split(",")):
        value: object
        if word in (*stages, YOUNG):
            rule.setdefault("stages", []).append(word)
            continue
        if word == "all":
            continue
        if word in types.site_names:
            rule.setdefault("sites", []).append(word)
            continue
        if word in _SEXES:
            key, value = "sex", word
        elif word in get_args(Timing):
            key, value = "timing", word
        elif ages := _AGES.fullmatch(word):
            low = int(ages[1])
            oldest = max(int(types.age.max()), low)
            key, value = "ages", [low, oldest if ages[2] else int(ages[3] or low)]
        else:
            known = [
                *rule_names,
                *stages,
                *_SEXES,
                *types.site_names,
                *get_args(Timing),
                YOUNG,
                "all",
            ]
            raise InputError(
                f"--vary {text}: '{word}' is no harvest rule, stage, sex or ages (3, 0-1, 2+), "
                f"nor a site or a timing; {suggest(word, known)}"
            )
        if key in rule:
            raise InputError(f"--vary {text}: gives the {key} twice; give it once, or not at all")
        rule[key] = value
    return rule


def _refuse_what_never_settles(scenario: Scenario, rules: list[Keys]) -> None:
    environment, life = scenario.environment, life_cycle(scenario)
    scheduled = [
        f"harvest.rule.{rule.get('name', number)}"
        for number, rule in enumerate(rules, start=1)
        if {"first_year", "last_year"} & set(rule)
        or isinstance(rule.get("rate", rule.get("quota")), list)
    ]
    for present, what, mend in (
        (scenario.packs, "[packs], for which no matrix is exact", "simulate each rate instead"),
        (not life.regulation.steady, "a K that changes by year", "give one K"),
        (
            any(site.release for site in life.sites),
            "[[release]], which follows a calendar",
            "--set release=none",
        ),
        (
            environment and environment.covariate,
            "[[environment.covariate]], which differs every year",
            "--set environment.covariate=none",
        ),
        (
            scheduled,
            f"the schedule of {' and '.join(scheduled)}",
            "give each rule one value, and no first_year or last_year",
        ),
    ):
        if present:
            raise InputError(
                f"{scenario.name}: not supported: a harvest equilibrium with {what}; {mend}"
            )


def _others(scenario: Scenario) -> list[Keys]:
    """The classes under no rule, as runs of ages of one sex."""
    life = life_cycle(scenario)
    classes = zip(
        life.types.classes, life.hunting.rule[0] + life.hunting.late_rule[0] > 0, strict=True
    )
    groups: list[Keys] = []
    for (site, sex, covered), run in groupby(
        classes, lambda pair: (pair[0].site, pair[0].sex, pair[1])
    ):
        ages = [each.age for each, _ in run]
        if not covered:
            group = {"ages": [ages[0], ages[-1]], "sex": sex, "sites": site and [site]}
            groups.append({key: value for key, value in group.items() if value})
    return groups

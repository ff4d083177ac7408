"""Harvest policies: which animals each free rate falls on, and the scenario that a choice makes."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import NamedTuple, cast, get_args

from scenario.changes.layers import FORMS, SITES, Layer, Layers, Origin
from scenario.changes.moves import STILL, Move
from scenario.changes.notes import noted
from scenario.changes.paths import Keys, Path, overlap, spelt, value_at, with_value, without_gaps
from scenario.changes.reach import keep_their_own
from scenario.errors import InputError, listed, notify, suggest
from scenario.model import Scenario, redescribed
from scenario.resolve.features import features_of
from scenario.resolve.life_cycle import LifeCycle, life_cycle
from scenario.resolve.life_history.classes import types_of
from scenario.resolve.parameters.settling import made_certain
from scenario.sections.fields import NONE
from scenario.sections.harvest import YOUNG, Timing

UNIFORM = "rate"
_SEXES = ("female", "male")
_AGES = re.compile(r"(\d{1,4})(?:(\+)|-(\d{1,4}))?")
_COLUMNS = ("status", "valid", "total", "yield", "lambda")
_RULES = ("harvest", "rule")


class Follower(NamedTuple):
    """A rule at one site that takes one of the varied rates, perhaps with a relative change."""

    site: int
    number: int  # of the rule, from 1
    varied: int
    by: Move
    key: str


@dataclass(frozen=True)
class Policies:
    keys: Keys  # the scenario, with all the rules and the varied rates at 0
    free: dict[str, int]  # each varied rate's name, and its place among the rules

    def at(self, rates: Sequence[float]) -> Scenario:
        keys = self.keys
        for place, rate in zip(self.free.values(), rates, strict=True):
            keys = with_value(keys, (*_RULES, place, "rate"), float(rate))
        moved = {each.key: each.by.of(rates[each.varied]) for each in self.followers}
        held = {key: float(rate > 1) for key, rate in moved.items() if not 0 <= rate <= 1}
        scenario = redescribed(keys, held)[0].scenario
        source = noted(scenario.source, {"harvest": keys["harvest"]}, ())
        return cast(Scenario, scenario.model_copy(update={"source": source}))

    @cached_property
    def followers(self) -> list[Follower]:
        layers, found = Layers(self.keys), []
        for site in dict.fromkeys(Layer(cell.site) for cell in layers.cells()):
            view = layers.view(site)
            for varied, place in enumerate(self.free.values()):
                if (origin := view.origin(path := (*_RULES, place, "rate"))).source is None:
                    key = layers.prefix(site) + spelt(view.tree, path)
                    found.append(Follower(site.site or 0, place + 1, varied, origin.move, key))
        return found

    def tell_reach(self) -> None:
        """Say which sites do not take a varied rate as it is, and refuse one that none takes."""
        layers = Layers(self.keys)
        names = [block["name"] for block in layers.blocks(SITES)]
        for varied, (name, place) in enumerate(self.free.items()):
            chosen = value_at(self.keys, (*_RULES, place, "sites")) or names
            sites = {site for site, each in enumerate(names) if each in chosen}
            moves = {each.site: each.by for each in self.followers if each.varied == varied}
            if sites and not sites & set(moves):
                raise InputError(
                    f"--vary {name}: every site sets its own harvest in place of it, among those "
                    "that it covers; write a site's rate with times or plus if it should follow"
                )
            if own := [Layer(site) for site in sorted(sites - set(moves))]:
                notify(f"{name} is varied, but {keep_their_own(layers, own, 'harvest')}")
            for site in sorted(site for site in sites if moves.get(site, STILL) != STILL):
                notify(
                    f"at the site '{names[site]}', each value of {name} is moved ({moves[site]}), "
                    "and held from 0 to 1"
                )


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
    _refuse_schedules(scenario, rules)
    keys = scenario.to_dict() if keep else _with_own_hunts(scenario.to_dict())
    kept = {key: harvest[key] for key in harvest if key not in FORMS}

    def policies(rules: list[Keys]) -> Policies:
        return Policies({**keys, "harvest": {**kept, "rule": rules}}, free)

    if scenario.uncertainty:
        varied = {(*_RULES, place, "rate") for place in free.values()} if keep else None
        keys["uncertainty"] = _left_uncertain(scenario, policies(rules).keys, varied)
    life = life_cycle(policies(rules).at([0.0] * len(free)))
    for what, mend in filter(None, (feature.unsettling for feature in features_of(life))):
        raise _unsettled(scenario, what, mend)
    others = _others(life)
    if rest is not None and not others:
        raise InputError(f"--rest {rest}: every animal is under a rate already; leave it out")
    one_rate = isinstance(harvest.get("rate"), float)
    if harvest and not keep and not (one_rate and (rest is not None or not others)):
        left = f"; the other animals are taken at {rest or 0:g} (--rest)" if others else ""
        notify(f"the varied rates replace the scenario's own harvest{left}")
    fixed = [{**group, "rate": float(rest)} for group in others] if rest else []
    found = policies([*rules, *fixed])
    found.tell_reach()
    return found


def _left_uncertain(scenario: Scenario, keys: Keys, varied: Collection[Path] | None) -> list[Keys]:
    """A policy is a decision, so no run draws it. Without `varied`, the base's whole hunt goes."""

    def is_fixed(origin: Origin) -> bool:
        is_hunt = origin.path[0] == "harvest" and origin.path[-1] in FORMS
        return is_hunt and not origin.source and (varied is None or origin.path in varied)

    blocks, fixed = made_certain(life_cycle(scenario), keys, is_fixed)
    if fixed:
        notify(f"the policy sets the hunt, so the runs no longer draw {listed(fixed)}")
    return blocks


def _with_own_hunts(keys: Keys) -> Keys:
    """The base's hunt is to go. A site keeps its own whole, and a relative rate follows the new."""
    layers = Layers(keys)
    for number, site in enumerate(layers.blocks(SITES)):
        view = layers.view(Layer(number))
        own = [w for w in view.writes if any(overlap(w.path, ("harvest", form)) for form in FORMS)]
        stated = {
            k: v for k, v in site.get("set", {}).items() if k not in {w.change.key for w in own}
        }
        if own and all(write.move and write.path == ("harvest", "rate") for write in own):
            stated = {k: v for k, v in stated.items() if not k.startswith("harvest.rate.")}
            stated["harvest.rule.*.rate"] = view.origin(("harvest", "rate")).move.as_written()
        elif own:
            stated = {k: v for k, v in stated.items() if k.split(".")[0] != "harvest"}
            stated["harvest"] = without_gaps(view.tree.get("harvest", NONE))
        keys = with_value(keys, (*SITES, number, "set"), stated)
    return keys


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


def _refuse_schedules(scenario: Scenario, rules: list[Keys]) -> None:
    scheduled = [
        f"harvest.rule.{rule.get('name', number)}"
        for number, rule in enumerate(rules, start=1)
        if {"first_year", "last_year"} & set(rule)
        or isinstance(rule.get("rate", rule.get("quota")), list)
    ]
    if scheduled:
        mend = "give each rule one value, and no first_year or last_year"
        raise _unsettled(scenario, f"the schedule of {' and '.join(scheduled)}", mend)


def _unsettled(scenario: Scenario, what: str, mend: str) -> InputError:
    return InputError(f"{scenario.name}: not supported: a harvest equilibrium with {what}; {mend}")


def _others(life: LifeCycle) -> list[Keys]:
    """The classes under no rule, as runs of ages of one sex."""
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

"""A hunting season among the agents."""

import random

from abm.agents import Animal
from abm.conditions import Conditions
from abm.runs import Tally
from scenario.sections.mortality import HARVEST


def hunt(
    year: Conditions,
    counted: list[Animal],
    young: list[Animal],
    chance: random.Random,
    tally: list[int],
) -> None:
    hunting, step = year.life.hunting, year.step
    if year.total < hunting.threshold:
        return
    rule_of, young_rule_of = hunting.rule[step].tolist(), hunting.young_rule[step].tolist()
    shares: list[float] = hunting.rate[step].tolist()
    stocks: list[list[Animal]] = [[] for _ in shares]
    for animals, rules in ((counted, rule_of), (young, young_rule_of)):
        for animal in animals:
            stocks[rules[animal.type]].append(animal)
    for rule, stock in enumerate(stocks[1:], start=1):
        if not hunting.by_quota[rule]:
            for animal in stock:
                if animal.alive:
                    animal.risk_harvest(shares[rule])
            continue
        quota = int(hunting.quota[step, rule])
        bag = chance.sample(stock, min(quota, len(stock)))
        for animal in bag:
            animal.die(HARVEST)
        tally[Tally.SHORTFALL] += quota - len(bag)
        shares[rule] = len(bag) / len(stock) if stock else 0.0
    tally[Tally.HARVESTED_YOUNG] = sum(not animal.alive for animal in young)
    year.harvest = [shares[rule] for rule in rule_of]
    _compensate(year)


def _compensate(year: Conditions) -> None:
    """Overall survival is min(S0 (1 - (1 - C) h), 1 - h), so the spared may do better."""
    if relief := year.life.hunting.compensation:
        year.survival = [
            min(natural * (1 - (1 - relief) * h) / (1 - h), 1.0) if h < 1 else natural
            for natural, h in zip(year.survival, year.harvest, strict=True)
        ]

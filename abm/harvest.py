"""A hunting season among the agents."""

import random

from abm.agents import Animal
from abm.conditions import Conditions
from abm.runs import Tally
from scenario.resolve.formulas.model import UNDECIDED
from scenario.sections.mortality import HARVEST


def hunt(
    year: Conditions,
    counted: list[Animal],
    young: list[Animal],
    generator: random.Random,
    tally: list[int],
    *,
    late: bool,
) -> None:
    """The season before breeding, or the `late` one after it."""
    hunting, step = year.life.hunting, year.step
    rule_of = (hunting.late_rule if late else hunting.rule)[step].tolist()
    shares: list[float] = hunting.rate[step].tolist()
    quotas: list[float] = hunting.quota[step].tolist()
    for rule, number in enumerate(hunting.decision.tolist() if year.decisions else ()):
        if number != UNDECIDED:
            shares[rule] = quotas[rule] = year.decisions[number]
    stocks: list[list[Animal]] = [[] for _ in shares]
    for animals, rules in ((counted, rule_of), (young, hunting.young_rule[step].tolist())):
        for animal in animals:
            stocks[rules[animal.type]].append(animal)
    for rule, stock in enumerate(stocks[1:], start=1):
        site = hunting.site.item(rule)
        if hunting.late.item(rule) != late or year.totals[site] < hunting.thresholds.item(site):
            shares[rule] = 0.0
        elif hunting.by_quota[rule]:
            quota = int(quotas[rule])
            bag = generator.sample(stock, min(quota, len(stock)))
            for animal in bag:
                animal.die(HARVEST)
            tally[Tally.SHORTFALL] += quota - len(bag)
            shares[rule] = len(bag) / len(stock) if stock else 0.0
        else:
            for animal in stock:
                if animal.alive:
                    animal.risk_harvest(shares[rule])
    if late:
        tally[Tally.HARVESTED_YOUNG] = sum(not animal.alive for animal in young)
    year.harvest = [h + (1 - h) * shares[r] for h, r in zip(year.harvest, rule_of, strict=True)]
    if hunting.compensated and late == hunting.after_breeding:
        _compensate(year)


def _compensate(year: Conditions) -> None:
    """Overall survival is min(S0 (1 - (1 - C) h), 1 - h), so the spared may do better."""
    compensations = year.life.hunting.compensation[year.life.types.site].tolist()
    year.survival = [
        min(natural * (1 - (1 - compensation) * h) / (1 - h), 1.0) if h < 1 else natural
        for natural, h, compensation in zip(year.survival, year.harvest, compensations, strict=True)
    ]

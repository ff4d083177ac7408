"""A hunting season among the agents."""

from typing import TYPE_CHECKING

from abm.runs import Tally
from scenario.sections.mortality import HARVEST

if TYPE_CHECKING:
    from abm.agents import Animal
    from abm.model import Population


def hunt(model: "Population", counted: "list[Animal]", young: "list[Animal]") -> list[float]:
    """Apply each rule, and give the share that each type of counted animal lost to it."""
    hunting, step = model.life.hunting, model.years_done
    rule_of, young_rule_of = hunting.rule[step].tolist(), hunting.young_rule[step].tolist()
    shares: list[float] = hunting.rate[step].tolist()
    stocks: list[list[Animal]] = [[] for _ in shares]
    for animals, rules in ((counted, rule_of), (young, young_rule_of)):
        for animal in animals:
            stocks[rules[animal.type]].append(animal)
    for rule, stock in enumerate(stocks[1:], start=1):
        if not hunting.by_quota[rule]:
            for animal in stock:
                animal.risk_harvest(shares[rule])
            continue
        quota = int(hunting.quota[step, rule])
        bag = model.random.sample(stock, min(quota, len(stock)))
        for animal in bag:
            animal.die(HARVEST)
        model.tally[Tally.SHORTFALL] += quota - len(bag)
        shares[rule] = len(bag) / len(stock) if stock else 0.0
    model.tally[Tally.HARVESTED_YOUNG] = sum(not animal.alive for animal in young)
    return [shares[rule] for rule in rule_of]

"""The harvest that an animal's one draw cannot settle: quotas, and young of the year."""

from abm.compiled.generator import uniform
from abm.compiled.jit import compiled
from abm.compiled.layout import TYPE, Plan, Work
from abm.runs import Tally
from scenario.arrays import Ints

_UNSEEN, _WANTED = 0, 1
_HARVESTED, _YOUNG = int(Tally.HARVESTED), int(Tally.HARVESTED_YOUNG)
_SHORTFALL = int(Tally.SHORTFALL)


@compiled
def open_season(
    plan: Plan, work: Work, count: int, born: int, step: int, tally: Ints
) -> tuple[int, int]:
    """Set each rule's share, and take quotas and young. Give the older and the young left."""
    is_open = count >= plan.hunting_threshold
    for rule in range(len(work.shares)):
        work.shares[rule] = plan.rate[step, rule] * is_open
    if not is_open:
        return count, born
    left = count
    if plan.has_quota:
        _set_quotas(plan, work, count, born, step, tally)
        left = _take(plan, work, work.animals, count, plan.rule[step], False)
    young_left = _take(plan, work, work.young, born, plan.young_rule[step], True)
    tally[_YOUNG] = born - young_left
    tally[_HARVESTED] = count - left + born - young_left
    return left, young_left


@compiled
def _set_quotas(plan: Plan, work: Work, count: int, born: int, step: int, tally: Ints) -> None:
    stock = work.stock
    for rule in range(len(stock)):
        stock[rule, _UNSEEN] = 0
    for index in range(count):
        stock[plan.rule[step, work.animals[index] & TYPE], _UNSEEN] += 1
    for index in range(born):
        stock[plan.young_rule[step, work.young[index] & TYPE], _UNSEEN] += 1
    for rule in range(len(stock)):
        if plan.by_quota[rule]:
            stock[rule, _WANTED] = min(plan.quota[step, rule], stock[rule, _UNSEEN])
            tally[_SHORTFALL] += plan.quota[step, rule] - stock[rule, _WANTED]
            work.shares[rule] = stock[rule, _WANTED] / max(stock[rule, _UNSEEN], 1)


@compiled
def _take(plan: Plan, work: Work, animals: Ints, count: int, rules: Ints, by_rate: bool) -> int:
    """Selection sampling, in which every set of the quota's size is equally likely."""
    left = 0
    for index in range(count):
        rule, taken = rules[animals[index] & TYPE], False
        if plan.by_quota[rule]:
            wanted = work.stock[rule, _WANTED]
            taken = wanted > 0 and uniform(work) * work.stock[rule, _UNSEEN] < wanted
            work.stock[rule, _UNSEEN] -= 1
            work.stock[rule, _WANTED] -= taken
        elif by_rate and work.shares[rule]:
            taken = uniform(work) < work.shares[rule]
        animals[left] = animals[index]
        left += not taken
    return left

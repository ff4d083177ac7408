"""The harvest that an animal's one draw cannot settle: quotas, and young of the year."""

from abm.compiled.generator import uniform
from abm.compiled.jit import compiled
from abm.compiled.layout import TYPE, Plan, Work
from abm.runs import Tally
from scenario.arrays import Ints
from scenario.resolve.formulas.model import UNDECIDED

_UNSEEN, _WANTED = 0, 1
_HARVESTED, _YOUNG = int(Tally.HARVESTED), int(Tally.HARVESTED_YOUNG)
_SHORTFALL = int(Tally.SHORTFALL)


@compiled
def open_season(
    plan: Plan, work: Work, count: int, young: Ints, step: int, tally: Ints, early: bool
) -> tuple[int, int]:
    """Set each rule's share, and take quotas and young. Give the older and the young left.

    An `early` season, which has another after it, takes its rates here too.
    """
    rules = plan.early_rule[step] if early else plan.rule[step]
    stock, born = work.stock, len(young)
    if plan.has_quota:
        for rule in range(len(stock)):
            stock[rule, _UNSEEN] = 0
        for index in range(count):
            stock[rules[work.animals[index] & TYPE], _UNSEEN] += 1
        for index in range(born):
            stock[plan.young_rule[step, young[index] & TYPE], _UNSEEN] += 1
    for rule in range(1, len(stock)):
        if plan.early[rule] != early:
            continue
        site = plan.rule_site[rule]
        is_open = work.totals[site] >= plan.hunting_threshold[site]
        rate, quota = plan.rate[step, rule], plan.quota[step, rule]
        if plan.rule_decision[rule] != UNDECIDED:
            rate = work.decisions[plan.rule_decision[rule]]
            quota = int(rate)
        work.shares[rule], quota = rate * is_open, quota * is_open
        if plan.by_quota[rule]:
            stock[rule, _WANTED] = min(quota, stock[rule, _UNSEEN])
            tally[_SHORTFALL] += quota - stock[rule, _WANTED]
            work.shares[rule] = stock[rule, _WANTED] / max(stock[rule, _UNSEEN], 1)
    left = count
    if plan.has_quota or early:
        left = _take(plan, work, work.animals, count, rules, early)
    young_left = _take(plan, work, young, born, plan.young_rule[step], True)
    tally[_YOUNG] = born - young_left
    tally[_HARVESTED] += count - left + born - young_left
    return left, young_left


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

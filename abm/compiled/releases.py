"""Animals that are put in: the founders, and those released later."""

from abm.compiled.generator import uniform
from abm.compiled.jit import compiled
from abm.compiled.layout import AGE_SHIFT, Plan, Work
from scenario.arrays import Ints


@compiled
def found(plan: Plan, work: Work, founders: Ints) -> int:
    """Give their number. Past `work.room`, the animals themselves are not valid."""
    count = 0
    for row in range(len(founders)):
        animal, brother = plan.founders[row, 0], plan.founders[row, 1]
        if count + founders[row] > work.room:
            return int(count + founders[row])
        for _ in range(founders[row]):
            work.animals[count] = animal + (brother if brother and uniform(work) < 0.5 else 0)
            count += 1
    return count


@compiled
def supplied(plan: Plan, work: Work) -> int:
    count = 0
    for row in range(len(plan.supplies)):
        count += int(work.decisions[plan.supplies[row, 1]])
    return count


@compiled
def release(plan: Plan, work: Work, count: int, step: int, flag: int) -> int:
    types = len(plan.ages)
    for row in range(types + len(plan.supplies)):
        if row < types:
            type, number = row, plan.releases[step, row]
        else:
            type = plan.supplies[row - types, 0]
            number = int(work.decisions[plan.supplies[row - types, 1]])
        for _ in range(number):
            work.animals[count] = type + (plan.ages[type] << AGE_SHIFT) + flag
            count += 1
    return count

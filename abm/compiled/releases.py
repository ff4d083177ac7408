"""Animals that are put in: the founders, and those released later."""

from abm.compiled.generator import uniform
from abm.compiled.jit import compiled
from abm.compiled.layout import AGE_SHIFT, Plan, Work


@compiled
def found(plan: Plan, work: Work) -> int:
    count = 0
    for row in range(len(plan.founders)):
        animal, brother = plan.founders[row, 0], plan.founders[row, 2]
        for _ in range(plan.founders[row, 1]):
            work.animals[count] = animal + (brother if brother and uniform(work) < 0.5 else 0)
            count += 1
    return count


@compiled
def release(plan: Plan, work: Work, count: int, step: int, flag: int) -> int:
    for type in range(len(plan.ages)):
        for _ in range(plan.releases[step, type]):
            work.animals[count] = type + (plan.ages[type] << AGE_SHIFT) + flag
            count += 1
    return count

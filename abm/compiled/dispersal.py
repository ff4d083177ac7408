"""Moving from site to site, and finding each site's animals."""

from abm.compiled.alias import pick
from abm.compiled.generator import BLOCK, fill
from abm.compiled.jit import compiled
from abm.compiled.layout import NO_PACK, TYPE, Persons, Plan, Sites, Work
from abm.runs import Tally
from scenario.arrays import Ints

_LOST = int(Tally.LOST_ON_THE_WAY)


@compiled
def disperse(
    plan: Plan, work: Work, persons: Persons | None, sites: Sites, animals: Ints, tally: Ints
) -> int:
    """Give the number left. An individual's territory is among its facts, and goes in `settle`."""
    left, kept = 0, NO_PACK & ~TYPE
    if persons is not None:
        kept = ~TYPE
    for start in range(0, len(animals), BLOCK):
        block = animals[start : start + BLOCK]
        fill(work, 0, len(block))
        for index in range(len(block)):
            animal = block[index]
            type = now = animal & TYPE
            if sites.routes[type]:
                now = pick(plan.alias, sites.routes[type], work.draws[index])
            if now < 0:
                tally[_LOST] += 1
                continue
            if now != type:
                tally[sites.arrivals + now // plan.each] += 1
                animal = (animal & kept) + now
            animals[left], left = animal, left + 1
    return left


@compiled
def sort_by_site(plan: Plan, work: Work, sites: Sites | None, count: int) -> None:
    if sites is not None:
        for site in range(plan.sites + 1):
            sites.start[site] = 0
        for place in range(count):
            sites.start[site_of(plan, work.animals[place])] += 1
        for site in range(plan.sites):
            sites.start[site + 1] += sites.start[site]
        for place in range(count - 1, -1, -1):
            site = site_of(plan, work.animals[place])
            sites.start[site] -= 1
            sites.order[sites.start[site]] = place


@compiled
def site_of(plan: Plan, animal: int) -> int:
    return plan.site[animal & TYPE]  # type: ignore[no-any-return]


@compiled
def span(sites: Sites | None, site: int, count: int) -> tuple[int, int]:
    """Of a site's positions, once they are sorted."""
    if sites is not None:
        return sites.start[site], sites.start[site + 1]
    return 0, count


@compiled
def place_at(sites: Sites | None, position: int) -> int:
    if sites is not None:
        return sites.order[position]  # type: ignore[no-any-return]
    return position

"""Moving from site to site, and finding each site's animals."""

from abm.compiled.alias import pick
from abm.compiled.generator import BLOCK, fill
from abm.compiled.jit import compiled
from abm.compiled.layout import NO_PACK, TYPE, Individuals, Plan, Sites, U, Work
from abm.runs import Tally
from scenario.arrays import Ints

_LOST = int(Tally.LOST_ON_THE_WAY)


@compiled
def disperse(
    plan: Plan,
    work: Work,
    individuals: Individuals | None,
    sites: Sites,
    animals: Ints,
    tally: Ints,
) -> int:
    """Give the number left. An individual's territory is among its facts, and goes in `settle`."""
    left, kept = 0, NO_PACK
    if individuals is not None:
        kept = -1
    alias, routes, draws = plan.alias, sites.routes, work.draws
    for start in range(0, len(animals), BLOCK):
        block = animals[start : start + BLOCK]
        fill(work, 0, len(block))
        for index in range(len(block)):
            animal = block[index]
            move = pick(alias, routes[animal & TYPE], draws[index])
            if move:
                if (animal & TYPE) + move < 0:
                    tally[_LOST] += 1
                    continue
                animal = (animal & kept) + move
                tally[sites.arrivals + site_of(plan, animal)] += 1
            animals[U(left)], left = animal, left + 1
    return left


@compiled
def count_by_site(plan: Plan, work: Work, sites: Sites | None, count: int, totals: Ints) -> None:
    totals[0] = count
    if sites is not None:
        for site in range(len(totals)):
            totals[site] = 0
        site_by_type = plan.site
        for animal in work.animals[:count]:
            totals[U(site_by_type[animal & TYPE])] += 1


@compiled
def sort_by_site(plan: Plan, work: Work, sites: Sites | None, count: int) -> None:
    if sites is not None:
        count_by_site(plan, work, sites, count, sites.start)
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

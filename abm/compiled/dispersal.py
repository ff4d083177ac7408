"""Moving from site to site, and finding each site's animals."""

from abm.compiled.alias import pick
from abm.compiled.generator import BLOCK, CERTAIN, fill, uniform
from abm.compiled.jit import compiled
from abm.compiled.layout import NO_PACK, TYPE, Individuals, Plan, Sites, U, Work
from abm.runs import Tally
from scenario.arrays import Ints
from scenario.resolve.formulas.model import UNDECIDED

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
    arrivals = tally[sites.arrivals :]
    for start in range(0, len(animals), BLOCK):
        block = animals[start : start + BLOCK]
        fill(work, 0, len(block))
        # There are two loops, because a choice within one slows plain dispersal.
        if len(sites.first_route):
            for index in range(len(block)):
                move = _decided_move(work, sites, block[index] & TYPE, draws[index] / CERTAIN)
                left = _arrive(plan, arrivals, block[index], move, kept, animals, left)
        else:
            for index in range(len(block)):
                move = pick(alias, routes[block[index] & TYPE], draws[index])
                left = _arrive(plan, arrivals, block[index], move, kept, animals, left)
    tally[_LOST] += len(animals) - left
    return left


@compiled
def _arrive(
    plan: Plan, arrivals: Ints, animal: int, move: int, kept: int, animals: Ints, left: int
) -> int:
    """Give the number left, which stays the same if the animal dies on the way."""
    if move:
        if (animal & TYPE) + move < 0:
            return left
        animal = (animal & kept) + move
        arrivals[U(site_of(plan, animal))] += 1
    animals[U(left)] = animal
    return left + 1


@compiled
def _decided_move(work: Work, sites: Sites, type: int, draw: float) -> int:
    """Return the move that an alias table of the type's routes would give for this draw."""
    first, end, leaving = sites.first_route[type], sites.first_route[type + 1], 0.0
    for route in range(first, end):
        leaving += _chance(work, sites, route, 0)
    draw *= max(leaving, 1.0)
    for route in range(first, end if draw < leaving else first):
        chance = _chance(work, sites, route, 0)
        if draw < chance:
            lives = draw < chance * _chance(work, sites, route, 1)
            return int(sites.ways[route, 0] if lives else -1 - type)
        draw -= chance
    return 0


@compiled
def _chance(work: Work, sites: Sites, route: int, which: int) -> float:
    number = sites.ways[route, 1 + which]
    return float(sites.chances[route, which] if number == UNDECIDED else work.decisions[number])


@compiled
def translocate(
    work: Work,
    individuals: Individuals | None,
    sites: Sites,
    count: int,
    young: Ints,
    born: int,
    tally: Ints,
) -> tuple[int, int]:
    """Move animals by selection sampling, the older before the young. Return the numbers left."""
    kept = NO_PACK
    if individuals is not None:
        kept = -1
    for number in range(len(sites.translocations)):
        carried, unseen = sites.carried[number], 0
        wanted = work.decisions[sites.translocations[number, 0]]
        survival = work.decisions[sites.translocations[number, 1]]
        if not wanted:
            continue
        # One loop that chose between the two arrays would not compile under Numba 0.61.
        for animal in work.animals[:count]:
            unseen += carried[animal & TYPE] != 0
        for animal in young[:born]:
            unseen += carried[animal & TYPE] != 0
        for is_young in range(2):
            animals, left = young[:born] if is_young else work.animals[:count], 0
            for animal in animals:
                move = carried[animal & TYPE]
                if move:
                    caught, unseen = uniform(work) * unseen < wanted, unseen - 1
                    wanted -= caught
                    if caught and uniform(work) >= survival:
                        tally[_LOST] += 1
                        continue
                    animal = (animal & kept) + move if caught else animal
                animals[left], left = animal, left + 1
            count, born = (count, left) if is_young else (left, born)
    return count, born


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

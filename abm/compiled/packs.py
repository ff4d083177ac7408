"""The social rules of `abm.packs`, in time proportional to the number of wolves."""

from abm.compiled.dispersal import place_at, sort_by_site, span
from abm.compiled.generator import uniform
from abm.compiled.jit import compiled
from abm.compiled.kinship import accepts
from abm.compiled.layout import AGE_SHIFT, NO_PACK, PACK_SHIFT, TYPE, Persons, Plan, Sites, Work
from abm.compiled.mating import any_accepted
from scenario.resolve.classes import Role

_PAIRED, _SINGLE, _SUBORDINATE, _FLOATER = (int(role) for role in Role)

# Columns of `Work.packs`; all but SIZE have one for each sex. Row 0 is a site's mature floaters.
SIZE, LED, CANDIDATES, HEIR, COLUMNS = 0, 1, 3, 5, 7


@compiled
def _role(plan: Plan, wolf: int) -> int:
    return plan.role[wolf & TYPE]  # type: ignore[no-any-return]


@compiled
def _in_role(plan: Plan, wolf: int, role: int) -> int:
    return wolf - (wolf & TYPE) + plan.in_role[role, wolf & TYPE]  # type: ignore[no-any-return]


@compiled
def _place(plan: Plan, work: Work, index: int, territory: int, role: int) -> None:
    wolf = work.animals[index]
    work.packs[wolf >> PACK_SHIFT, SIZE] -= 1
    work.packs[territory, SIZE] += 1
    wolf = _in_role(plan, wolf, role)
    work.animals[index] = (wolf & NO_PACK) + (territory << PACK_SHIFT)


@compiled
def _suitor(work: Work, sex: int, place: int) -> int:
    """Mature floaters are listed in `mothers`, which is free by now: each sex from one end."""
    return len(work.mothers) - 1 - place if sex else place


@compiled
def _add_suitor(plan: Plan, work: Work, index: int) -> None:
    type = work.animals[index] & TYPE
    sex = int(plan.male[type])
    work.mothers[_suitor(work, sex, work.packs[0, CANDIDATES + sex])] = index
    work.packs[0, CANDIDATES + sex] += plan.mature[type]


@compiled
def _crown(plan: Plan, work: Work, territory: int, sex: int) -> None:
    """Fill a vacancy with the pack's heir, or else with a random floater if there is one."""
    packs = work.packs
    if packs[territory, CANDIDATES + sex]:
        _lead(plan, work, packs[territory, HEIR + sex], territory, sex)
    elif packs[0, CANDIDATES + sex]:
        position = int(uniform(work) * packs[0, CANDIDATES + sex])
        _lead(plan, work, _take_suitor(work, sex, position), territory, sex)


@compiled
def _lead(plan: Plan, work: Work, index: int, territory: int, sex: int) -> None:
    _place(plan, work, index, territory, _SINGLE)
    work.packs[territory, LED + sex] = 1


@compiled
def _take_suitor(work: Work, sex: int, position: int) -> int:
    suitors, slot = work.mothers, _suitor(work, sex, position)
    work.packs[0, CANDIDATES + sex] -= 1
    chosen, suitors[slot] = (
        suitors[slot],
        suitors[_suitor(work, sex, work.packs[0, CANDIDATES + sex])],
    )
    return int(chosen)


@compiled
def _crown_no_kin(
    plan: Plan,
    work: Work,
    persons: Persons,
    sites: Sites | None,
    here: tuple[int, int],
    territory: int,
    sex: int,
) -> bool:
    """`_crown` where the other dominant avoids its kin; False where that does not arise."""
    if persons.avoid_from > 1 or not work.packs[territory, LED + 1 - sex]:
        return False
    candidates, heirs, widow = persons.places[0], 0, 0
    for position in range(here[0], here[1]):
        index = place_at(sites, position)
        wolf = work.animals[index]
        if wolf >> PACK_SHIFT == territory and _role(plan, wolf) <= _SINGLE:
            widow = index
        elif wolf >> PACK_SHIFT == territory and plan.male[wolf & TYPE] == sex:
            candidates[heirs] = index
            heirs += plan.mature[wolf & TYPE]
    choice = any_accepted(persons, work, widow, candidates[:heirs])
    if choice >= 0:
        _lead(plan, work, candidates[choice], territory, sex)
        return True
    floaters = work.packs[0, CANDIDATES + sex]
    for position in range(floaters):
        candidates[position] = work.mothers[_suitor(work, sex, position)]
    choice = any_accepted(persons, work, widow, candidates[:floaters])
    if choice >= 0:
        _lead(plan, work, _take_suitor(work, sex, choice), territory, sex)
    return True


@compiled
def _pair_no_kin(plan: Plan, work: Work, persons: Persons, territory: int) -> bool:
    """Settle any two floaters that are not close kin; False where kin are not avoided."""
    if persons.avoid_from > 1:
        return False
    couples = she = he = 0
    for female in range(work.packs[0, CANDIDATES]):
        for male in range(work.packs[0, CANDIDATES + 1]):
            if accepts(persons, work.mothers[female], work.mothers[_suitor(work, 1, male)]):
                couples += 1
                if uniform(work) * couples < 1:  # each equally likely
                    she, he = female, male
    for sex in range(2 if couples else 0):
        _lead(plan, work, _take_suitor(work, sex, he if sex else she), territory, sex)
    return True


@compiled
def survey(plan: Plan, work: Work, count: int) -> int:
    """Note each pack's size and dominants; give the number of packs."""
    packs = work.packs
    for territory in range(len(packs)):
        for column in range(COLUMNS):
            packs[territory, column] = 0
    for index in range(count):
        wolf = work.animals[index]
        packs[wolf >> PACK_SHIFT, SIZE] += 1
        packs[wolf >> PACK_SHIFT, LED + plan.male[wolf & TYPE]] += _role(plan, wolf) <= _SINGLE
    return _count_packs(work)


@compiled
def _count_packs(work: Work) -> int:
    found = 0
    for territory in range(1, len(work.packs)):
        found += work.packs[territory, SIZE] > 0
    return found


@compiled
def _replace_breeders(
    plan: Plan,
    work: Work,
    persons: Persons | None,
    sites: Sites | None,
    site: int,
    here: tuple[int, int],
) -> None:
    packs = work.packs
    packs[0, CANDIDATES] = packs[0, CANDIDATES + 1] = 0
    for position in range(here[0], here[1]):
        index = place_at(sites, position)
        wolf = work.animals[index]
        territory, sex = wolf >> PACK_SHIFT, int(plan.male[wolf & TYPE])
        if territory == 0:
            _add_suitor(plan, work, index)
        elif not packs[territory, LED + sex] and plan.mature[wolf & TYPE]:
            packs[territory, CANDIDATES + sex] += 1
            if uniform(work) * packs[territory, CANDIDATES + sex] < 1:  # each equally likely
                packs[territory, HEIR + sex] = index
    for territory in range(plan.first_territory[site], plan.first_territory[site + 1]):
        for sex in range(2):
            vacant = packs[territory, SIZE] and not packs[territory, LED + sex]
            if vacant and uniform(work) < plan.replacement:
                if persons is not None:  # noqa: SIM102, as Numba drops only a test for None alone
                    if _crown_no_kin(plan, work, persons, sites, here, territory, sex):
                        continue
                _crown(plan, work, territory, sex)


@compiled
def _leave_home(plan: Plan, work: Work, sites: Sites | None, here: tuple[int, int]) -> None:
    for position in range(here[0], here[1]):
        index = place_at(sites, position)
        wolf = work.animals[index]
        old_enough = (wolf & NO_PACK) >> AGE_SHIFT >= plan.dispersal_age
        if (_role(plan, wolf) == _SUBORDINATE) & old_enough & (uniform(work) < plan.dispersal):
            _place(plan, work, index, 0, _FLOATER)
            _add_suitor(plan, work, index)


@compiled
def _settle_pairs(plan: Plan, work: Work, persons: Persons | None, site: int) -> None:
    packs = work.packs
    for territory in range(plan.first_territory[site], plan.first_territory[site + 1]):
        possible = packs[0, CANDIDATES] and packs[0, CANDIDATES + 1] and not packs[territory, SIZE]
        if possible and uniform(work) < plan.pairing:
            if persons is not None:  # noqa: SIM102
                if _pair_no_kin(plan, work, persons, territory):
                    continue
            packs[territory, CANDIDATES] = packs[territory, CANDIDATES + 1] = 0
            for sex in range(2):
                _crown(plan, work, territory, sex)


@compiled
def _dissolve_and_mark_pairs(plan: Plan, work: Work, count: int) -> None:
    packs = work.packs
    for territory in range(1, len(packs)):
        leaderless = (
            packs[territory, SIZE] and not packs[territory, LED] + packs[territory, LED + 1]
        )
        if leaderless and uniform(work) < plan.dissolution:
            packs[territory, LED] = -1
    for index in range(count):
        wolf = work.animals[index]
        territory, role = wolf >> PACK_SHIFT, _role(plan, wolf)
        leaders = packs[territory, LED] + packs[territory, LED + 1]
        if leaders < 0:
            _place(plan, work, index, 0, _FLOATER)
        else:
            due = _PAIRED if leaders == 2 else _SINGLE
            work.animals[index] = _in_role(plan, wolf, role + (due - role) * (role <= _SINGLE))


@compiled
def reorganise(
    plan: Plan, work: Work, persons: Persons | None, sites: Sites | None, count: int
) -> int:
    """Give the number of packs afterwards."""
    survey(plan, work, count)
    sort_by_site(plan, work, sites, count)
    for site in range(plan.sites):
        here = span(sites, site, count)
        _replace_breeders(plan, work, persons, sites, site, here)
        _leave_home(plan, work, sites, here)
        _settle_pairs(plan, work, persons, site)
    _dissolve_and_mark_pairs(plan, work, count)
    return _count_packs(work)

"""From a life cycle to the tables that the compiled engine draws from."""

import numpy as np

from abm.compiled import layout
from abm.compiled.alias import ALWAYS_ZERO, AliasTables, thinned_litter
from abm.compiled.layout import AGE_SHIFT, ONE_YEAR, PACK_SHIFT, Plan, Sites
from abm.runs import first_arrival
from scenario.arrays import Bools, Floats, Ints
from scenario.resolve.features import features_of
from scenario.resolve.life_cycle import LifeCycle
from scenario.resolve.life_history.causes import incidence
from scenario.resolve.life_history.classes import Role
from scenario.resolve.life_history.vital_rates import VitalRates

_DENSITY = {
    None: layout.NO_DENSITY,
    "jensen": layout.JENSEN,
    "ceiling": layout.CEILING,
    "beverton-holt": layout.BEVERTON_HOLT,
    "ricker": layout.RICKER,
    "theta-logistic": layout.THETA_LOGISTIC,
}


def _type_tables(
    life: LifeCycle, rates: VitalRates, scales: Floats, young_draw: bool, alias: AliasTables
) -> Ints:
    recruits = {
        (litter, scale): alias.add(*thinned_litter(litter, scale))
        for litter, scale in dict.fromkeys(zip(rates.litters, scales, strict=True))
        if litter
    }
    varies, profiles = litters_vary(life), life.environment.profiles[0]
    rows, own_flows = [], life.environment.draws_flows
    alike: dict[tuple[int, bytes], int] = {}  # mothers whose newborns face the same draws
    for type, litter in enumerate(rates.litters):
        first = int(life.types.first[type])
        onward, young = np.flatnonzero(rates.moves[:, type]) + first, rates.offspring[:, type]
        kind = (profiles[type] if varies else first, young.tobytes())
        like = alike.setdefault(kind, type) if litter and scales[type] and not own_flows else type
        row = {
            layout.MOVE: ONE_YEAR + (onward[0] - type if len(onward) == 1 else 0),
            layout.STAY: ONE_YEAR,
            layout.MOVES: alias.add(first - type, rates.moves[:, type]),
            layout.YOUNG: alias.add(first - type, young),
            layout.LITTER: recruits[litter, scales[type]] if litter else ALWAYS_ZERO,
            layout.NO_LITTER: ALWAYS_ZERO,
            layout.NEWBORN: life.types.age[0] * ONE_YEAR
            + (like if young_draw else first + young.argmax()),
            layout.MAY_BREED: bool(litter) if life.breeds_first else rates.fertile[onward].any(),
        }
        rows.append([row[column] for column in range(layout.FIXED)])
    return np.array(rows, dtype=np.int64)


def _mothers(life: LifeCycle) -> Bools:
    """[state, type]."""
    return np.array([list(map(bool, state.litters)) for state in life.environment.states])


def _one_newborn(life: LifeCycle, tables: Ints) -> int:
    """A newborn takes its mother's place or pack, where she has one."""
    kinds = np.unique(tables[..., layout.NEWBORN][_mothers(life)])
    alike = len(kinds) == 1 and not (life.individual or life.types.social)
    return int(kinds[0]) if alike else layout.NOBODY


def _founders(life: LifeCycle) -> Ints:
    founders, aged = life.founders, np.arange(len(life.types)) + (life.types.age << AGE_SHIFT)
    rows = [
        (type + (age << AGE_SHIFT) + (pack << PACK_SHIFT), 0)
        for (type, pack, _), age in zip(founders.groups, founders.ages, strict=True)
    ]
    rows += [(aged[t], founders.brother[t] - t) for t in np.flatnonzero(founders.unsexed)]
    return np.array(rows, dtype=np.int64).reshape(-1, 2)


def _pack_lists(life: LifeCycle) -> Ints:
    types, role = life.types, np.array(life.types.role)
    others = np.where(life.mature, layout.MATURE + types.male, layout.IMMATURE)
    floaters = (life.territories.sum() + 1 + types.site) * layout.LISTS * (role == Role.FLOATER)
    return np.where(role <= Role.SINGLE, layout.DOMINANT + types.male, others + floaters)


def _has_choice(shares: list[Floats]) -> bool:
    return bool((np.count_nonzero(shares, axis=1) > 1).any())


def litters_vary(life: LifeCycle) -> bool:
    moved = map(life.environment.moves, ("fertility", "newborn_survival", "offspring"))
    return litters_answer(life) or any(moved)


def litters_answer(life: LifeCycle) -> bool:
    """Say whether an effect acts on litters, so that only the kernel can choose their tables."""
    return life.formulas.moves("fertility", "newborn_survival")


def sites_of(life: LifeCycle, alias: AliasTables) -> Sites:
    """Return the sites' tables, which have no room yet for the order of the animals."""
    types, moves = len(life.types), life.translocations
    routes = life.routes[
        np.argsort(life.routes.origin, kind="stable") if life.routes.vary else slice(0)
    ]
    carried = np.zeros((len(moves), types), dtype=np.int64)
    for row, each in zip(carried, moves, strict=True):
        row[each.origin] = each.destination - each.origin
    ways = routes.destination - routes.origin, routes.chance_from, routes.survival_from
    decisions = [(each.count_from, each.survival_from) for each in moves]
    return Sites(
        routes=_route_tables(life, alias),
        first_route=np.searchsorted(routes.origin, np.arange((types + 1) * life.routes.vary)),
        ways=np.column_stack(ways),
        chances=np.column_stack([routes.chance, routes.survival]),
        translocations=np.array(decisions, dtype=np.int64).reshape(-1, 2),
        carried=carried,
        arrivals=int(first_arrival(life)),
        order=np.zeros(0, dtype=np.int64),
        start=np.zeros(0, dtype=np.int64),
    )


def _route_tables(life: LifeCycle, alias: AliasTables) -> Ints:
    routes, tables = life.routes, np.full(len(life.types), ALWAYS_ZERO)
    for type, own in routes.by_origin.items():
        arrives, leaves = routes.chance[own] * routes.survival[own], routes.chance[own]
        chances = [max(1 - leaves.sum(), 0), (leaves - arrives).sum(), *arrives]
        tables[type] = alias.of(
            np.array([type, -1, *routes.destination[own]]) - type, np.array(chances)
        )
    return tables


def plan_of(life: LifeCycle, alias: AliasTables) -> Plan:
    scenario, environment, hunting = life.scenario, life.environment, life.hunting
    regulation, packs, types = life.regulation, scenario.packs, life.types
    # Litters are tabulated as the recruits that the census will count.
    scales = [state.newborn_survival * state.offspring.sum(axis=0) for state in environment.states]
    young_draw = (
        life.genetics is not None
        or litters_vary(life)
        or (regulation.smooth and regulation.on_recruitment)
        or _has_choice([state.offspring for state in environment.states])
    )
    tables = np.array(
        [
            _type_tables(life, state, scale, young_draw, alias)
            for state, scale in zip(environment.states, scales, strict=True)
        ]
    )
    deaths = [alias.add(0, incidence(each).ravel()) for each in life.causes.hazards if len(each)]
    hunts = hunting.rate.any() or hunting.quota.any() or hunting.after_breeding
    hunts = bool(hunts or hunting.by_formula.any())
    two_seasons = hunting.before_breeding and hunting.after_breeding
    return Plan(
        steps=life.steps,
        steady=not any(feature.varies for feature in features_of(life)),
        breeds_first=life.breeds_first,
        branching=_has_choice([state.moves for state in environment.states]),
        plain=life.breeds_first and not hunts and life.density_model != "jensen",
        young_draw=young_draw,
        newborn=_one_newborn(life, tables),
        tables=tables,
        alias=alias.packed(),
        moves=np.array([state.moves for state in environment.states], order="C"),
        founders=_founders(life),
        releases=life.releases,
        supplies=life.supplies,
        ages=life.types.age,
        male=life.types.male,
        mature=life.mature,
        fertile=np.unique(np.nonzero(_mothers(life))[1] % types.each).astype(np.uint64),
        needs_mate=life.needs_mate,
        density=_DENSITY[life.density_model],
        capacity=regulation.capacity,
        on_recruitment=regulation.on_recruitment,
        sites=types.sites,
        each=types.each,
        site=types.site,
        profile=environment.profiles[0],
        first_territory=np.append(0, life.territories.cumsum()) + 1,
        rule=hunting.late_rule if hunting.after_breeding else hunting.rule,
        early_rule=hunting.rule,
        two_seasons=two_seasons,
        early=~hunting.late & two_seasons,
        rule_site=hunting.site,
        young_rule=hunting.young_rule,
        rate=hunting.rate,
        quota=hunting.quota,
        by_quota=hunting.by_quota,
        has_quota=bool(hunting.by_quota.any()),
        after_breeding=hunting.after_breeding,
        rule_decision=hunting.decision,
        hunting_threshold=hunting.thresholds,
        has_cause=life.causes.applies,
        deaths=np.array(deaths, dtype=np.int64),
        role=np.array(life.types.role, dtype=np.int64),
        in_role=life.types.in_role,
        pack_list=_pack_lists(life),
        territories=int(life.territories.sum()) if packs else 0,
        dispersal_age=packs.dispersal_age if packs else 0,
    )

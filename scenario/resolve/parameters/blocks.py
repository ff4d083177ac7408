"""Checking the [[uncertainty]] blocks against the scenario, and finding what each one moves."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from scenario.changes.draft import value_named
from scenario.changes.layers import Layer, Origin
from scenario.changes.moves import STILL, Move
from scenario.changes.paths import ANY, is_under, spelt, value_at
from scenario.changes.reach import few, keep_their_own, places
from scenario.errors import InputError, suggest
from scenario.limits import MAX_LETHAL_EQUIVALENTS
from scenario.resolve.environment.model import EnvironmentModel
from scenario.resolve.life_history.vital_rates import VitalRates
from scenario.resolve.parameters.distributions import distribution_of
from scenario.resolve.parameters.naming import named, split_for
from scenario.resolve.parameters.numbers import of_a_site, of_all_sites
from scenario.resolve.parameters.parameter import Parameter, parameters_of, with_value
from scenario.resolve.parameters.table import ParameterTable
from scenario.resolve.parameters.trials import try_draws
from scenario.resolve.parameters.uncertainty import (
    CAPACITY,
    LOAD,
    STRENGTH,
    Cell,
    ParameterUncertainty,
    States,
    UncertainParameter,
)
from scenario.sections.decisions import Uncertainty
from scenario.sections.whole import Sections

_SUMMED = (("matrix",), ("mortality",))
_CONSTANTS = (CAPACITY, STRENGTH, LOAD)
Cells = dict[Parameter, list[Cell]]


class _Claim(NamedTuple):
    """One parameter, at one site and in one state, that a block's key names."""

    parameter: Parameter
    cell: Cell
    origin: Origin
    reached: bool


def uncertainty_of(
    scenario: Sections,
    table: ParameterTable,
    environment: EnvironmentModel,
    rates_of: Callable[[Sections], VitalRates],
    notices: list[str],
) -> ParameterUncertainty | None:
    """`rates_of` spells out the scenario of one site and state."""
    if not scenario.uncertainty:
        return None
    labels = [f"uncertainty.{b.name or n}" for n, b in enumerate(scenario.uncertainty, start=1)]
    targets = [
        _sites_and_rate(key, scenario, place)
        for block, place in zip(scenario.uncertainty, labels, strict=True)
        for key in block.keys
    ]
    grid, sites, states = split_for(targets, table.grid), len(table.sites), environment.states
    found: Cells = {}
    for state, site in np.ndindex(len(grid), sites):
        for parameter in _parameters(grid[state][site]):
            found.setdefault(parameter, []).append((state, site))
    numbers: Cells = {}
    for site in range(sites):
        for parameter in of_a_site(table, site):
            numbers.setdefault(parameter, []).extend((state, site) for state in range(len(grid)))
    shared = {parameter: [(0, 0)] for parameter in of_all_sites(scenario, environment)}
    size = len(states[0].survival) // sites

    def halved(parameter: Parameter, cells: list[Cell]) -> States:
        parts = [[s.at(slice(n * size, (n + 1) * size)) for n in range(sites)] for s in states]
        for state, site in cells:
            parts[state][site] = rates_of(
                with_value(grid[state][site], parameter, parameter.value / 2)
            )
        return tuple(map(VitalRates.joined, parts))

    each, taken, missed = [], dict[Cell, list[Parameter]](), dict[str, list[_Claim]]()
    for number, (block, place) in enumerate(zip(scenario.uncertainty, labels, strict=True)):
        for column, key in enumerate(block.keys):
            among = _among(key, scenario, found, numbers, shared, place)
            claims = _claims(block, key, scenario, table, among, place)
            missed.setdefault(place, []).extend(claim for claim in claims if not claim.reached)
            if among is numbers:
                notices += _not_one_number(key, scenario, table, claims, place)
            for (parameter, by), cells in _alike(block, key, claims, table, place).items():
                for state, site in cells:
                    _check(parameter, taken.setdefault((state, site), []), grid[state][site], place)
                    taken[state, site].append(parameter)
                is_rate = among is found and parameter.key not in _CONSTANTS
                if is_rate and (block.draws or by != STILL) and parameter.path[:1] in _SUMMED:
                    # The other entries of a draw may give way, or may have been moved as well.
                    loose = not block.se and parameter.top < math.inf
                    parameter = replace(parameter, top=1.0) if loose else parameter
                each.append(
                    UncertainParameter(
                        key=parameter.key,
                        path=parameter.path,
                        block=number,
                        column=column,
                        stream=block.keys[0],
                        estimate=key if block.draws else block.name or ", ".join(block.keys),
                        stated=parameter.value,
                        top=parameter.top,
                        at=distribution_of(block, column, parameter, by, place, notices),
                        halved=halved(parameter, cells) if is_rate else None,
                        sites=np.isin(range(sites), [site for _, site in cells])
                        | (among is shared),
                        cells=tuple(cells),
                    )
                )
    for place, claims in missed.items():
        notices += _left_certain(place, claims, taken, table)
    if not each:
        return None
    uncertainty = ParameterUncertainty(tuple(each), states, bare=scenario.matrix is not None)
    try_draws(scenario, replace(environment, uncertainty=uncertainty), notices)
    return uncertainty


def _parameters(scenario: Sections) -> Iterator[Parameter]:
    """The vital rates and the constants. A K by year moves in proportion to its first."""
    yield from parameters_of(scenario)
    if (density := scenario.density) and density.strength:
        yield Parameter(STRENGTH, ("density", "strength"), density.strength, math.inf)
    elif density:
        path = ("density", "K", 0) if isinstance(density.K, tuple) else ("density", "K")
        yield Parameter(CAPACITY, path, density.capacities[0], math.inf)
    if genetics := scenario.genetics:
        path = ("genetics", "lethal_equivalents")
        yield Parameter(LOAD, path, genetics.lethal_equivalents, MAX_LETHAL_EQUIVALENTS)


def _among(
    key: str, scenario: Sections, rates: Cells, numbers: Cells, shared: Cells, place: str
) -> Cells:
    """The rates come first, so that a key such as stage.adult does not take in the counts."""
    sites, rate = _sites_and_rate(key, scenario, place)
    among = next((each for each in (rates, numbers, shared) if named(rate, each)), None)
    if (
        among is None
        and re.match(r"(stage|matrix).*\.count", rate)
        and scenario.given("total", "structure")
    ):
        raise InputError(
            f"{place}.key: the founders come from 'total', so {key} cannot be drawn; give a "
            "'total', and make that uncertain"
        )
    if among is None:
        known = dict.fromkeys(parameter.key for parameter in (*rates, *numbers, *shared))
        raise InputError(
            f"{place}.key: '{key}' is no vital rate of this scenario, nor another number that a "
            f"run can draw; {suggest(key, known)} (a change that removes it must also set "
            f"{place} to none)"
        )
    if among is shared and sites is not None:
        raise InputError(f"{place}.key: {rate} is the same at every site; write it without one")
    return among


def _claims(
    block: Uncertainty,
    key: str,
    scenario: Sections,
    table: ParameterTable,
    found: Cells,
    place: str,
) -> list[_Claim]:
    """An `se` reaches every value. Bounds and draws reach the base's, and a named site's own."""
    sites, rate = _sites_and_rate(key, scenario, place)
    claims = []
    for parameter in named(rate, found):
        for state, site in found[parameter]:
            if sites is None or site in sites:
                origin = table.origin(parameter.path, site, state)
                reached = bool(block.se) or origin.layer.height <= (sites is not None)
                if reached and sites is not None and not block.se:  # they replace the site's value
                    by_state = tuple(each for each in origin.movers if each.layer.height > 1)
                    origin = Origin(origin.path, origin.source, by_state)
                claims.append(_Claim(parameter, (state, site), origin, reached))
    covered = {claim.cell for claim in claims}
    whole = re.sub(r"(\.(female|male|\d+))+$", "", rate) if rate.startswith("stage.") else rate
    # A site may have one count where the key names one sex or age.
    for parameter in named(whole, found) if whole != rate and whole.count(".") > 1 else ():
        for state, site in set(found[parameter]) - covered:
            if sites is None or site in sites:
                origin = table.origin(parameter.path, site, state)
                claims.append(_Claim(parameter, (state, site), origin, reached=False))
    return claims


def _alike(
    block: Uncertainty, key: str, claims: list[_Claim], table: ParameterTable, place: str
) -> dict[tuple[Parameter, Move], list[Cell]]:
    """Group the cells that a key reaches by their value, and by how that was moved."""
    records = {each.key: Move(each.times, each.plus) for each in block.moved}
    for name in records:
        if value_named(table.layers, name) is None:
            raise InputError(f"{place}.moved: '{name}' names no value of this scenario; mend it")
    groups: dict[tuple[Parameter, Move], list[Cell]] = {}
    cancelled, of_a_site = False, key.startswith("site.") and not block.se
    for parameter, (state, site), origin, reached in claims:
        # A site that was added after a move has no record of its own, and takes the base's.
        own = spelt(table.view(site, state).tree, origin.path)
        layers = [table.layer(site)] * of_a_site + [origin.layer]
        moves = (_recorded(records, table.layers.prefix(layer) + own) for layer in layers)
        by = next(filter(None, moves), STILL).then(origin.move)
        if reached and by.times and (parameter.value or parameter.signed):
            groups.setdefault((parameter, by), []).append((state, site))
        elif reached and by.times and by.plus:
            raise InputError(
                f"{place}: {parameter.key} is moved to 0, so half its draws are below 0"
            )
        cancelled |= reached and not by.times  # every draw comes to the stated value
    if groups or cancelled or _opened_before(claims, table):
        return groups
    if claims and not any(claim.parameter.value for claim in claims):
        raise InputError(
            f"{place}.key: {key} is 0 wherever this block would draw it; state its best estimate "
            f"(a change that ends it may be written as {{ times = 0 }}, or set {place} to none too)"
        )
    raise InputError(
        f"{place}: every state or site sets its own {key}; give an 'se' for them all, name one "
        "site, as in site.NAME.stage.adult.survival, or write theirs with times or plus"
    )


def _recorded(records: dict[str, Move], key: str) -> Move | None:
    """A value that is stated for both sexes, or for all ages, was moved as a whole."""
    wholes = (key, re.sub(r"\.survival\.(fe)?male", ".survival", key))
    names = [name for name in records if any(f"{each}.".startswith(f"{name}.") for each in wholes)]
    return records[max(names, key=len)] if names else None


def _opened_before(claims: list[_Claim], table: ParameterTable) -> bool:
    """Format 1 accepts bounds where a site or state only repeats the base. They get a notice."""
    return any(
        not claim.reached
        and claim.parameter.value == value_at(table.layers.keys, claim.origin.path)
        for claim in claims
    )


def _left_certain(
    place: str, claims: list[_Claim], taken: dict[Cell, list[Parameter]], table: ParameterTable
) -> list[str]:
    layers: dict[Layer, None] = {}
    keys: dict[str, None] = {}
    for parameter, cell, origin, _ in claims:
        if parameter.value and parameter not in taken.get(cell, ()):
            layers[origin.layer] = keys[parameter.key] = None
    if not layers:
        return []
    return [
        f"{place}: {keep_their_own(table.layers, layers, few(list(keys)))}, which this "
        "block's draws do not reach, so it is taken as certain there. To let it follow them, "
        "write it as { times = ... } or { plus = ... }"
    ]


def _not_one_number(
    key: str, scenario: Sections, table: ParameterTable, claims: list[_Claim], place: str
) -> Iterator[str]:
    """Yield a notice where some sites have a formula or a list by year for a drawn number."""
    sites = _sites_and_rate(key, scenario, place)[0] or range(len(table.sites))
    for path, name in {each.parameter.path: each.parameter.key for each in claims}.items():
        drawn = {each.cell[1] for each in claims if is_under(each.parameter.path, path)}
        if others := [
            table.layer(site)
            for site in sites
            if site not in drawn and isinstance(value_at(table.view(site).tree, path), str | list)
        ]:
            yield (
                f"{place}: {name} is a formula or a list at {places(table.layers, others)}, so "
                "this block does not draw it there. To make it uncertain, write it as a formula "
                "of a number in [parameters], and draw that number"
            )


def _sites_and_rate(key: str, scenario: Sections, place: str) -> tuple[Sequence[int] | None, str]:
    section, name, rate = [*key.split(".", 2), "", ""][:3]
    if section != "site" or not rate:
        return None, key
    names = [site.name for site in scenario.site]
    if name not in (*names, ANY):
        raise InputError(f"{place}.key: there is no site '{name}'; {suggest(name, names)}")
    if rate == LOAD:
        raise InputError(f"{place}.key: B is the same at every site; write {LOAD}")
    return range(len(names) or 1) if name == ANY else [names.index(name)], rate


def _check(parameter: Parameter, taken: list[Parameter], scenario: Sections, place: str) -> None:
    if parameter in taken:
        raise InputError(f"{place}: {parameter.key} is already uncertain; give each rate once")
    if parameter.path[2:3] == ("to",) and any(
        other.path[:3] == parameter.path[:3] and other.key != parameter.key for other in taken
    ):
        raise InputError(
            f"{place}: {parameter.key}: a stage's shares sum to 1, so let one be uncertain, and "
            "the others will give way in proportion"
        )
    if "litter" in parameter.path[2:]:
        breeding = scenario.stage[int(parameter.path[1])].breeding
        if breeding and not breeding.litter.scalable:
            kind = breeding.litter.distribution
            raise InputError(
                f"{place}: not supported: an uncertain mean of {kind} litters, as a new mean "
                "alone does not say what their sizes become; let breeding.probability or "
                "breeding.newborn_survival be uncertain, or use Poisson or "
                "negative-binomial litters"
            )

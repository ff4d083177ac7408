"""Changes to a scenario in words, and the numbers that hold at each of several sites."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

import numpy as np

from compare.risk.wording import plain, sentence
from scenario.changes.change import split
from scenario.changes.paths import ANY, is_default, is_number, leaves, located, spelt, value_at
from scenario.changes.reach import applies, few
from scenario.errors import InputError
from scenario.resolve.life_cycle import LifeCycle
from scenario.resolve.parameters.differences import Difference
from scenario.resolve.parameters.table import BY_SITE

_ADDITIVE = {"total", "count", "counts", "quota", "K", "territories"}  # they add up over sites
_SEXES = ("female", "male")
_WORDS = {
    "count": "starting count",
    "stays": "staying in the stage",
    "total": "the starting total",
    "density": "density dependence",
    "genetics": "inbreeding",
}
_MOST_VALUES, _MOST_ENTRIES = 8, 12


def described(found: Sequence[Difference], base: LifeCycle, life: LifeCycle) -> list[str]:
    """Return a sentence for each key that differs. `life` is the changed scenario."""
    new_block = any(each.key.startswith("uncertainty") for each in found)
    old, new = ({}, {}) if new_block else (_drawn(base), _drawn(life))
    drawn = {at for at, draws in new.items() if draws != old.get(at)}
    by_key: dict[str, dict[tuple[str, str], list[Difference]]] = {}
    for each in found:
        values = repr(each.before), repr(each.after)
        by_key.setdefault(each.key, {}).setdefault(values, []).append(each)
    sentences = []
    for key, groups in by_key.items():
        parts = [_part(alike, life) for alike in groups.values()]
        if (rest := len(parts) - _MOST_VALUES) > 1:
            parts[_MOST_VALUES:] = [f"changes in {rest:,} more ways, which `wildpop show` lists"]
        text = f"{_subject(key, life)} {'; it '.join(parts)}."
        follows = any(
            (key, each.site, each.state) in drawn for alike in groups.values() for each in alike
        )
        sentences.append(sentence(text) + " Each run's draw of it follows." * follows)
    return sentences or ["It changes nothing."]


def _drawn(life: LifeCycle) -> dict[tuple[str, str | None, str | None], list[float]]:
    """Return a few draws of each key that the runs draw, by the site and state in which they do."""
    uncertainty, table = life.environment.uncertainty, life.table
    found: dict[tuple[str, str | None, str | None], list[float]] = {}
    for each in uncertainty.each if uncertainty else ():
        draws = each.at(np.linspace(-2, 2, 5)).tolist()
        keys = {each.key, each.key.rstrip("0123456789").removesuffix(".")}  # or its whole list
        for key, (state, site) in product(keys, each.cells):
            site_name, state_name = table.layers.names(table.layer(site, state))
            for name in {state_name, None}:
                found.setdefault((key, site_name, name), []).extend(draws)
    return found


def _subject(key: str, life: LifeCycle) -> str:
    """Name a key as `plain` does, but with the ages, classes and chains of this scenario."""
    stages = {stage.name: stage for stage in life.scenario.stage}
    names = life.types.stages
    match key.split("."):
        case ["stage" | "effect" | "dispersal" as kind, "order"]:
            return f"the order of the {kind} blocks"
        case ["stage", name, "to"]:
            return f"where the survivors go ({name})"
        case ["stage", name, *rate] if name in stages and rate and rate[0] not in ("to", "ages"):
            ages, who = stages[name].ages, [name, *(step for step in rate if step in _SEXES)]
            if rate[-1].isdecimal() and "litter" not in rate:
                who.append(
                    f"age {ages[0] + int(rate.pop()) - 1}" if ages else f"entry {rate.pop()}"
                )
            who += ["before it is scaled to the total"] * (
                rate[0] == "count" and life.scenario.total is not None
            )
            rate = [_WORDS.get(step, step) for step in rate if step not in _SEXES]
            return f"{plain('.'.join(['stage', ANY, *rate]))} ({', '.join(who)})"
        case ["matrix", "projection" | "fertility" as part, row, column]:
            return f"the {part} entry from '{names[int(column) - 1]}' to '{names[int(row) - 1]}'"
        case ["environment", "state", state, "next", following]:
            return f"the chance that the state '{following}' follows '{state}'"
        case ["environment", "state", state, "probability"]:
            first = " in the first year" * (life.environment.process.following is not None)
            return f"the chance of the state '{state}'{first}"
    return _WORDS.get(key) or plain(key)


def _part(alike: Sequence[Difference], life: LifeCycle) -> str:
    key, old, new = alike[0].key, alike[0].before, alike[0].after
    where, sites = _where(alike, life), len({each.site for each in alike})
    number: Any = new.get("count", new.get("quota")) if isinstance(new, dict) else new
    adds_up = isinstance(new, dict) or _ADDITIVE & set(key.split(".")[-3:])
    if sites > 1 and adds_up and is_number(number) and not number % 1:
        yearly = isinstance(new, dict) and ("last_year" in new or "quota" in new)
        where += f", {number * sites:,.0f} in all{' each year' * yearly}"
    if new is None:
        was = in_words(_stated(key, old))
        return f"is removed{where}" + f" (it was {was})" * bool(was)
    if old is None and isinstance(new, dict):
        has = in_words(_stated(key, new))
        return "is added" + f" ({has})" * bool(has) + where
    if old is None:
        return f"is set to {in_words(new)}{where}"
    verb = "changes" if not (is_number(old) and is_number(new)) else ("falls", "rises")[new > old]
    return f"{verb} from {in_words(old)} to {in_words(new)}{where}"


def _stated(key: str, block: Any) -> Any:
    """Leave out a block's name, which its key gives, and its defaults."""
    if not isinstance(block, dict):
        return block
    return {k: v for k, v in block.items() if k != "name" and not is_default(f"{key}.{k}", v)}


def _where(alike: Sequence[Difference], life: LifeCycle) -> str:
    by_sites: dict[str, list[str]] = {}
    for state in dict.fromkeys(each.state for each in alike):
        sites = [each.site for each in alike if each.state == state and each.site]
        place = f" at {few([repr(site) for site in sites])}" if sites else ""
        if len(sites) > 1 and sites == life.types.site_names:
            place = f" at each of {len(sites):,} sites"
        by_sites.setdefault(place, []).extend([repr(state)] if state else [])
    return ", and".join(
        place + (f" in the state{'s' * bool(states[1:])} {few(states)}" if states else "")
        for place, states in by_sites.items()
    )


def in_words(value: Any) -> str:
    if isinstance(value, dict):
        parts = [(key.replace("_", " "), each) for key, each in value.items() if each is not None]
        return ", ".join(
            f"{key} ({in_words(each)})" if isinstance(each, dict) else f"{key} {in_words(each)}"
            for key, each in parts
        )
    if isinstance(value, list):
        shown = [in_words(each) for each in value[:_MOST_ENTRIES] if each is not None]
        more = f", and {len(value) - _MOST_ENTRIES:,} more" * (len(value) > _MOST_ENTRIES)
        return f"[{('; ' if value and isinstance(value[0], dict) else ', ').join(shown)}{more}]"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def at_each_site(life: LifeCycle, key: str, value: float | None = None) -> str:
    """Return " at each of 3 sites, 18 in all" for a key's value, or "" if it is no site's."""
    site, state, steps = split(key)
    if steps[0] not in BY_SITE or steps[-1] == "times" or site not in (None, ANY) or state:
        return ""
    steps, everywhere = (steps[:-1], True) if steps[-1] == "plus" else (steps, False)
    counts = []
    for number in range(life.types.sites):
        view = life.table.view(number)
        try:
            paths = located(view.tree, steps, key)
        except InputError:  # this site has removed it
            paths = []
        origins = [
            view.origin(path)
            for path in paths
            if applies(life.table.layers, life.table.layer(number), path)
            and not (everywhere and value_at(view.tree, path) is None)
        ]
        counts.append(
            sum(everywhere or (e.layer.height == bool(site) and not e.movers) for e in origins)
        )
    if (sites := sum(map(bool, counts))) < 2:
        return ""
    if sites < len(counts):
        return f" at each of {sites:,} of the {len(counts):,} sites"
    adds_up = value is not None and set(counts) == {1} and _ADDITIVE & set(steps)
    return f" at each of {sites:,} sites" + (
        f", {(value or 0) * sites:,.10g} in all" if adds_up else ""
    )


def held_at_each_site(life: LifeCycle) -> list[str]:
    """Return a sentence on the numbers that are stated once, and hold at each of several sites."""
    if life.types.sites < 2:
        return []
    founders = [round(life.founders.mean[life.types.at(n)].sum()) for n in range(life.types.sites)]
    parts = list(_stated_once(life))
    if len(set(founders)) == 1 and founders[0]:
        whole = f"at each of {len(founders):,} sites, {sum(founders):,} in all"
        parts.insert(0, f"the population starts with {founders[0]:,} animals {whole}")
    return parts


def _stated_once(life: LifeCycle) -> Iterator[str]:
    keys = life.table.layers.keys
    for section in ("density", "harvest", "release", "packs"):
        names = {
            spelt(keys, path[:depth]): value_at(keys, path[:depth])
            for path in leaves(keys.get(section), (section,))
            for depth, step in enumerate(path, start=1)
            if step in _ADDITIVE and "founders" not in path
        }
        for key, value in names.items():
            if where := at_each_site(life, key, value if is_number(value) else None):
                yield f"{plain(key)} is {in_words(value)}{where}"

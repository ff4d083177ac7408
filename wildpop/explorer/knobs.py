"""What the sliders for N, K and harvest mean in a given scenario."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from scenario.model import Scenario
from scenario.resolve.life_cycle import LifeCycle, life_cycle
from scenario.sections.whole import Sections

Changes = dict[str, Any]

_MOST_SITES = _MOST_PARAMETERS = 4
_ROUND = (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 8)


@dataclass(frozen=True)
class Knob:
    label: str
    stops: tuple[float | None, ...]  # None is "no limit"
    start: float | None  # the scenario's own value, which changes nothing
    changes: Callable[[Any], Changes]

    def caption(self, value: float | None) -> str:
        return f"{self.label}: {'none' if value is None else format(value, ',.10g')}"


def knobs_of(scenario: Scenario) -> list[Knob]:
    life = life_cycle(scenario)
    size = life.founders.total
    founders = [_founders(scenario, size)] if size else []
    if scenario.site:
        return [*_site_knobs(scenario, life), *_parameters(scenario)]
    usual = [*founders, _capacity(scenario, size), *_territories(scenario), _harvest(scenario)]
    return [*usual, *_parameters(scenario)]


def _parameters(scenario: Scenario) -> Iterator[Knob]:
    """The first few, from 0 to three times their value. Sites with their own keep it."""
    for name, value in list(scenario.numbers.items())[:_MOST_PARAMETERS]:
        stops = (float(f"{step / 10 * (value or 1):.6g}") for step in range(31))
        yield _knob(f"{name:.20}", stops, value, partial(_set, f"parameters.{name}"))


def _set(key: str, value: Any) -> Changes:
    return {key: value}


def _times(value: Any, factor: float) -> Any:
    return f"{factor} * ({value})" if isinstance(value, str) else factor * value


def _site_knobs(scenario: Scenario, life: LifeCycle) -> Iterator[Knob]:
    """Dispersal as a whole, and the first few sites' own harvest and K."""
    if links := {
        n: link.rate for n, link in enumerate(scenario.dispersal, 1) if link.count is None
    }:
        most = max(np.bincount(life.routes.origin, life.routes.chance).max(initial=0), 1e-9)
        factors = (step / 10 for step in range(31) if step / 10 * most <= 1)
        yield _knob(
            "Dispersal, times the scenario's",
            factors,
            1,
            lambda by: {f"dispersal.{n}.rate": _times(rate, by) for n, rate in links.items()},
        )
    for number, (site, own) in enumerate(
        zip(scenario.site[:_MOST_SITES], life.sites, strict=False), 1
    ):
        for knob in [*([_capacity(own, 0)] if own.density else []), _harvest(own)]:
            changes = partial(_at_site, number, knob.changes)
            yield replace(knob, label=f"{site.name:.20}: {knob.label}", changes=changes)


def _at_site(number: int, changes: Callable[[Any], Changes], value: Any) -> Changes:
    return {f"site.{number}.{key}": each for key, each in changes(value).items()}


def turned(scenario: Scenario, knobs: Sequence[Knob], values: Sequence[float | None]) -> Scenario:
    changes: Changes = {}
    for knob, value in zip(knobs, values, strict=True):
        if value != knob.start:
            changes |= knob.changes(value)
    return scenario.changed(changes)


def _knob(
    label: str, stops: Iterable[float], start: float | None, changes: Callable[[Any], Changes]
) -> Knob:
    ordered = (*sorted(set(stops)), None) if start is None else tuple(sorted({*stops, start}))
    return Knob(label, ordered, start, changes)


def _round_numbers(low: float, high: float) -> list[int]:
    numbers = {round(digits * 10**power) for digits in _ROUND for power in range(15)}
    return [number for number in numbers if low <= number <= high]


def _founders(scenario: Scenario, size: int) -> Knob:
    founders = scenario.packs.founders if scenario.packs else ()
    dominants = sum(founder.count for founder in founders if founder.status == "dominant")
    stops = _round_numbers(max(size / 100, dominants), max(10 * size, 100))
    return _knob("N at the start", stops, size, partial(_resized, scenario, dominants))


def _resized(scenario: Scenario, dominants: int, size: int) -> Changes:
    """The same mix of founders, by largest remainders. A pack keeps its one dominant pair."""
    if scenario.given("total", "structure"):
        return {"total": size}
    keys = scenario.to_dict()
    slots = [slot for stage in keys.get("stage", ()) for slot in _numbers(stage, "count")]
    slots += _numbers(keys.get("matrix", {}), "counts")
    wolves = keys.get("packs", {}).get("founders", [])
    for wolf in wolves:
        wolf.setdefault("count", 1)
    slots += [(wolf, "count") for wolf in wolves if wolf["status"] != "dominant"]
    if not any(holder[key] for holder, key in slots):  # only dominants: add floaters like them
        floaters = [{**wolf, "status": "non_territorial", "pack": None} for wolf in wolves]
        wolves += floaters
        slots = [(wolf, "count") for wolf in floaters]
    weights = np.array([holder[key] for holder, key in slots], dtype=float)
    shares = (size - dominants) * weights / weights.sum()
    counts = np.floor(shares).astype(int)
    counts[np.argsort(counts - shares, kind="stable")[: size - dominants - counts.sum()]] += 1
    for (holder, key), count in zip(slots, counts.tolist(), strict=True):
        holder[key] = count
    stages = enumerate(keys.get("stage", ()), start=1)
    changes = {f"stage.{n}.count": stage["count"] for n, stage in stages if "count" in stage}
    changes |= {"matrix.counts": keys["matrix"]["counts"]} if "matrix" in keys else {}
    return changes | ({"packs.founders": wolves} if wolves else {})


def _numbers(holder: Any, key: str | int) -> Iterator[tuple[Any, Any]]:
    """Where each number under `holder[key]` is held, through any lists by age and tables by sex."""
    value = holder.get(key) if isinstance(holder, dict) else holder[key]
    if isinstance(value, dict | list):
        for inner in value if isinstance(value, dict) else range(len(value)):
            yield from _numbers(value, inner)
    elif value is not None:
        yield holder, key


def _capacity(scenario: Sections, size: int) -> Knob:
    density = scenario.density
    if density is None:
        ceiling = {"model": "ceiling", "acts_on": "survival"}
        stops = _round_numbers(size / 10, 100 * max(size, 10))
        return _knob("K, a ceiling", stops, None, lambda K: {"density": {**ceiling, "K": K}})
    if density.strength:
        scale = float(f"{1 / density.strength:.4g}")
        stops = _round_numbers(scale / 10, scale * 10)
        return _knob("K, as 1 / strength", stops, scale, lambda K: {"density.strength": 1 / K})
    label = "K, a ceiling" if density.model == "ceiling" else "K, carrying capacity"
    first, by_year = density.capacities[0], isinstance(density.K, tuple)

    def scaled(K: float) -> Changes:
        series = [max(round(each * K / first), 1) for each in density.capacities]
        return {"density.K": series if by_year else K}

    stops = _round_numbers(first / 10, first * 10)
    return _knob(label + " at first" * by_year, stops, first, scaled)


def _territories(scenario: Scenario) -> list[Knob]:
    if not (packs := scenario.packs):
        return []
    least = max((founder.pack or 1 for founder in packs.founders), default=1)
    stops = _round_numbers(least, min(10 * packs.territories, 50_000))
    return [_knob("Territories", stops, packs.territories, lambda n: {"packs.territories": n})]


def _harvest(scenario: Sections) -> Knob:
    harvest = scenario.harvest
    if harvest is None or isinstance(harvest.rate, float):
        rates = (percent / 100 for percent in range(101))
        start: Any = harvest.rate if harvest else 0
        return _knob("Harvest rate", rates, start, lambda rate: {"harvest.rate": rate})
    if isinstance(harvest.quota, int):
        stops = [0, *_round_numbers(harvest.quota / 100, 10 * max(harvest.quota, 10))]
        return _knob("Harvest quota", stops, harvest.quota, lambda n: {"harvest.quota": n})
    stated = (rule.rate for rule in harvest.rules if not isinstance(rule.rate, str))
    highest = max((float(np.max(rate or 0)) for rate in stated), default=0)
    factors = (step / 10 for step in range(31) if step / 10 * highest <= 1)
    return _knob("Harvest, times the scenario's", factors, 1, partial(_scaled_harvest, scenario))


def _scaled_harvest(scenario: Sections, factor: float) -> Changes:
    harvest = scenario.to_dict()["harvest"]
    for rule in harvest.get("rule", [harvest]):
        for holder, key in _numbers(rule, "rate"):
            holder[key] = _times(holder[key], factor)
        for holder, key in _numbers(rule, "quota"):
            scaled = _times(holder[key], factor)
            holder[key] = scaled if isinstance(scaled, str) else round(scaled)
    return {"harvest": harvest}

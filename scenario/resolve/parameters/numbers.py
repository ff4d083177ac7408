"""The numbers besides vital rates, K and B that a run can draw once and keep."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from scenario.changes.paths import Path, label
from scenario.resolve.environment.beta import Beta
from scenario.resolve.environment.model import EnvironmentModel
from scenario.resolve.parameters.parameter import Parameter, spread
from scenario.resolve.parameters.table import ParameterTable
from scenario.sections.environment import WIDEST_SCALED
from scenario.sections.whole import Sections

PACK_RATES = ("replacement", "dispersal", "pairing", "dissolution")
THETA, COMPENSATION = "density.theta", "harvest.compensation"
_ANY = math.inf


def of_a_site(table: ParameterTable, number: int) -> Iterator[Parameter]:
    site = table.sites[number]
    for name, value in site.numbers.items():
        yield Parameter(f"parameters.{name}", ("parameters", name), value, _ANY, signed=True)
    yield from starting_counts(site)
    yield from _of(site.density, "density", ("density",), theta=_ANY)
    yield from _of(site.harvest, "harvest", ("harvest",), rate=1, quota=_ANY, compensation=1)
    rules = site.harvest.rule if site.harvest else None
    for path, blocks in ((("harvest", "rule"), rules), (("release",), site.release)):
        by_number = dict(zip(table.numbers(number, *path), blocks or (), strict=True))
        spaced = [by_number.get(n + 1) for n in range(max(by_number, default=0))]
        yield from _of_blocks(spaced, path, rate=1, quota=_ANY, count=_ANY)


def of_all_sites(scenario: Sections, environment: EnvironmentModel) -> Iterator[Parameter]:
    yield from _of(scenario.packs, "packs", ("packs",), **dict.fromkeys(PACK_RATES, 1))
    yield from _of_blocks(scenario.dispersal, ("dispersal",), rate=1, count=_ANY, survival=1)
    yield from _of_blocks(scenario.measure, ("measure",), detection=1, cv=10)
    if not (years := scenario.environment):
        return
    for each in _of_blocks(years.variation, ("environment", "variation"), sd=WIDEST_SCALED):
        laws = (one.distribution for one in environment.variations if one.key == each.key)
        widest = [law.widest_sd * (1 - 1e-6) for law in laws if isinstance(law, Beta)]
        yield replace(each, top=min(widest, default=each.top))
    for each in _of_blocks(years.covariate, ("environment", "covariate"), slope=_ANY):
        yield replace(each, signed=True)
    blows = {"probability": 1, "survival": 1, "breeding": 1}
    for each in _of_blocks(years.catastrophe, ("environment", "catastrophe"), **blows):
        if each.value < 1:
            yield each


def starting_counts(site: Sections) -> Iterator[Parameter]:
    """A pack's founders are listed one by one, so they have no total to draw."""
    if site.total is not None and not site.packs:
        yield Parameter("total", ("total",), site.total, _ANY)
    if site.given("total", "structure"):
        return
    yield from spread(("matrix", "counts"), site.matrix and site.matrix.counts, _ANY)
    for index, stage in enumerate(site.stage):
        for each in spread(("count",), stage.count, _ANY):
            key = f"stage.{label(stage.name, index + 1)}.{each.key}"
            yield replace(each, key=key, path=("stage", index, *each.path))


def _of_blocks(blocks: Any, path: tuple[str, ...], **tops: float) -> Iterator[Parameter]:
    for index, block in enumerate(blocks or ()):
        key = ".".join([*path, label(getattr(block, "name", None), index + 1)])
        yield from _of(block, key, (*path, index), **tops)


def _of(block: Any, key: str, path: Path, **tops: float) -> Iterator[Parameter]:
    """Lists by year and formulas are not one number."""
    for name, top in tops.items():
        if isinstance(value := getattr(block, name, None), int | float):
            yield Parameter(f"{key}.{name}", (*path, name), value, top)

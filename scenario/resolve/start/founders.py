"""The animals at the first census."""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np

from scenario.arrays import Bools, Floats, Ints
from scenario.errors import InputError
from scenario.flows import carried, for_types
from scenario.limits import MAX_YEARS
from scenario.resolve.environment.draws import EnvironmentDraws
from scenario.resolve.environment.model import EnvironmentModel
from scenario.resolve.life_history.classes import Role, Types, types_of
from scenario.resolve.life_history.vital_rates import by_age, by_sex_and_age
from scenario.resolve.parameters.numbers import starting_counts
from scenario.resolve.parameters.table import blaming
from scenario.resolve.start.studbook import place_of
from scenario.resolve.start.total import from_total
from scenario.sections.fields import BySex
from scenario.sections.individuals import StudbookEntry
from scenario.sections.packs import Founder, Packs
from scenario.sections.whole import Sections


@dataclass(frozen=True)
class Founders:
    groups: Ints  # rows of (type, pack number or 0, count)
    unsexed: Ints  # listed under the female type; each is a male with chance 1/2
    brother: Ints  # [type], as in Types
    ages: Ints  # [group]: true ages, which in a studbook may pass those of the classes
    qualities: Floats | None = None  # a flow: how a matrix twin shares them out
    uncertain: tuple[tuple[str, Bools], ...] = ()  # each key that runs draw, and its [type]

    @property
    def known(self) -> Ints:
        counts = np.zeros_like(self.unsexed)
        np.add.at(counts, self.groups[:, 0], self.groups[:, 2])
        return counts

    @property
    def mean(self) -> Floats:
        males = np.bincount(self.brother, self.unsexed, minlength=len(self.unsexed))
        mean: Floats = (2 * self.known + self.unsexed + males) / 2.0
        return np.asarray(mean if self.qualities is None else carried(self.qualities, mean))

    @property
    def total(self) -> int:
        return int(self.groups[:, 2].sum() + self.unsexed.sum())

    def in_runs(
        self, environment: EnvironmentModel, weather: EnvironmentDraws
    ) -> tuple[Ints, Ints]:
        """The counts [run, group] and the unsexed [run, type], for weather [run]."""
        counts, types = np.append(self.groups[:, 2], self.unsexed), np.arange(len(self.unsexed))
        if self.uncertain and weather.parameters:
            factors = np.ones((len(weather.state), len(types)))
            for key, chosen in self.uncertain:
                factors *= np.where(
                    chosen, for_types(environment.factor(key, weather), len(types)), 1
                )
            factors = factors[:, np.append(self.groups[:, 0], types)]
            factors[:, np.flatnonzero(self.groups[:, 1])] = 1  # a pack's members are listed
            # Rounding sums at random keeps each mean. A score's far digits are a uniform draw.
            luck = weather.parameters.scores[weather.run, :1] * 1e6 % 1
            sums = np.floor((counts * factors).cumsum(axis=1) + luck)
            counts = np.diff(sums, prepend=0).astype(np.int64)
        counts = np.broadcast_to(counts, (len(weather.state), counts.shape[-1]))
        return counts[:, : len(self.groups)], counts[:, len(self.groups) :]


def founders_of(
    scenario: Sections,
    sites: list[Sections],
    types: Types,
    environment: EnvironmentModel,
    mature: Bools,
    notices: list[str],
) -> Founders:
    book = scenario.genetics.pedigree if scenario.genetics else None
    living = [entry for entry in book or () if entry.alive]
    homes = np.array([_home(entry, types) for entry in living], dtype=np.int64)
    local, parts, territories = types_of(sites[0]), [], 0
    for number, site in enumerate(sites):
        here, told = types.at(number), list[str]()
        with blaming(scenario, number):
            if book and (given := site.given("total", "structure")):
                raise InputError(f"{given[0]}: a studbook names each founder, so none can be added")
            if book:
                entries = [
                    entry for entry, home in zip(living, homes, strict=True) if home == number
                ]
                groups, unsexed, ages = _from_studbook(site, entries, local, mature[here], told)
            else:
                groups, unsexed, ages = _listed(site, local, environment, here, mature[here], told)
        notices += (
            [f"site.{types.site_names[number]}: {text}" for text in told] if scenario.site else told
        )
        groups[:, 0] += here.start
        groups[:, 1] += territories * (groups[:, 1] > 0)
        territories += site.packs.territories if site.packs else 0
        parts.append((groups, unsexed, ages))
    groups, unsexed, ages = map(np.concatenate, zip(*parts, strict=True))
    order = homes.argsort(kind="stable").argsort() if book else slice(None)  # as in the studbook
    uncertain = tuple(_uncertain(sites, types, environment).items())
    return Founders(groups[order], unsexed, types.brother, ages[order], uncertain=uncertain)


def _uncertain(
    sites: list[Sections], types: Types, environment: EnvironmentModel
) -> dict[str, Bools]:
    drawn = environment.uncertainty.constants if environment.uncertainty else {}
    found: dict[str, Bools] = {}
    for number, site in enumerate(sites if drawn else ()):
        for each in (each for each in starting_counts(site) if each.key in drawn):
            chosen, (section, *steps) = types.site == number, each.path
            if section == "stage":
                chosen &= types.in_stages((site.stage[int(steps[0])].name,), each.key)
            if steps[2:3] in (["female"], ["male"]):
                chosen &= types.male == (steps[2] == "male")
            if steps and isinstance(steps[-1], int):
                chosen &= types.age == types.age[chosen].min() + steps[-1]
            found[each.key] = found.get(each.key, False) | chosen
    return found


def _home(entry: StudbookEntry, types: Types) -> int:
    if entry.site is None and types.site_names:
        raise InputError(f"{place_of(entry)}: is alive, so it needs a site")
    return types.site_number(entry.site, place_of(entry)) if entry.site and types.site_names else 0


def _listed(
    scenario: Sections,
    types: Types,
    environment: EnvironmentModel,
    site: slice,
    mature: Bools,
    notices: list[str],
) -> tuple[Ints, Ints, Ints]:
    """One site's groups, unsexed animals and ages."""
    stated, listed = (
        np.array(_stated(scenario, types)),
        scenario.packs.founders if scenario.packs else (),
    )
    if scenario.given("total", "structure"):
        stated, listed = from_total(scenario, types, environment, site, stated, notices)
    known, unsexed = (_whole(counts, types, notices) for counts in stated)
    loose = [types.of(index, Role.FLOATER) for index in range(len(known))]
    groups = [(type, 0, count) for type, count in zip(loose, known, strict=True) if count]
    by_type = np.zeros(len(types), dtype=np.int64)
    by_type[loose] = unsexed
    if scenario.packs:
        placed = {f"packs.founders.{n}": founder for n, founder in enumerate(listed, start=1)}
        groups += _pack_founders(scenario.packs, placed, types, mature)
    table = np.array(groups, dtype=np.int64).reshape(-1, 3)
    return table, by_type, types.age[table[:, 0]]


def _from_studbook(
    scenario: Sections,
    entries: list[StudbookEntry],
    types: Types,
    mature: Bools,
    notices: list[str],
) -> tuple[Ints, Ints, Ints]:
    """A group for each living animal, in the studbook's order."""
    if np.any(_stated(scenario, types)) or (scenario.packs and scenario.packs.founders):
        notices.append("the studbook's living animals are the founders, in place of those listed")
    last, placed, ages = scenario.stage[-1], {}, []
    oldest = math.inf if last.stays or last.to else types.age.max()
    for entry in entries:
        place = place_of(entry)
        if entry.sex is None or entry.born is None:
            raise InputError(f"{place}: is alive, so it needs a sex and a birth year")
        ages.append(age := scenario.start_year - entry.born)
        if not types.age.min() <= age <= min(oldest, MAX_YEARS):
            raise InputError(
                f"{place}: born in {entry.born}, it is aged {age} in the start_year, "
                f"{scenario.start_year}, and no class holds that age"
            )
        if not scenario.packs and entry.given("status", "pack"):
            raise InputError(f"{place}: only animals in [packs] have a status or a pack")
        status = entry.status or ("subordinate" if entry.pack else "non_territorial")
        if (entry.pack is None) != (status == "non_territorial"):
            raise InputError(f"{place}: dominants and subordinates need a pack; others have none")
        its_age = types.classes[types.of_age(entry.stage, age, entry.sex, place)].age
        placed[place] = Founder(status=status, pack=entry.pack, sex=entry.sex, age=its_age)
    groups = np.array(_pack_founders(scenario.packs, placed, types, mature), dtype=np.int64)
    return groups.reshape(-1, 3), np.zeros(len(types), np.int64), np.array(ages, dtype=np.int64)


def _stated(scenario: Sections, types: Types) -> tuple[Floats, Floats]:
    known, unsexed = np.zeros((2, len(types.classes)))
    if scenario.matrix and scenario.matrix.counts:
        known[:] = scenario.matrix.counts
    for stage in scenario.stage:
        if not stage.count:
            continue
        members = np.array([each.stage == stage.name for each in types.classes])
        parts = [stage.count]
        if isinstance(stage.count, BySex):
            parts = [stage.count.female, stage.count.male]
        if stage.span > 1 and any(part and not isinstance(part, tuple) for part in parts):
            raise InputError(
                f"stage.{stage.name}.count: the stage has {stage.span} ages; "
                "give a list with a count for each"
            )
        if scenario.sexes == 2 and len(parts) == 1:
            unsexed[members & ~types.male_class] = by_age(stage.count, stage, "count")
        else:
            known[members] = by_sex_and_age(stage.count, stage, "count", scenario.sexes).ravel()
    return known, unsexed


def _whole(counts: Floats, types: Types, notices: list[str]) -> Ints:
    whole = np.array([math.floor(count + 0.5) for count in counts], dtype=np.int64)
    changes = [
        f"{types.names[index]} {counts[index]:g} to {whole[index]}"
        for index in np.flatnonzero(whole != counts)
    ]
    if changes:
        notices.append(f"starting counts are rounded to whole animals: {', '.join(changes)}")
    return whole


def _pack_founders(
    packs: Packs | None, placed: dict[str, Founder], types: Types, mature: Bools
) -> list[tuple[int, int, int]]:
    dominants: Counter[tuple[int | None, str]] = Counter()
    for founder in placed.values():
        dominants[founder.pack, founder.sex] += founder.count * (founder.status == "dominant")
    groups = []
    for place, founder in placed.items():
        index = types.find(founder.stage, founder.age, founder.sex, place)
        if packs and (founder.pack or 0) > packs.territories:
            raise InputError(
                f"{place}.pack = {founder.pack}: there are only {packs.territories} territories"
            )
        role = Role.SUBORDINATE if founder.pack else Role.FLOATER
        if founder.status == "dominant":
            if dominants[founder.pack, founder.sex] > 1:
                raise InputError(f"{place}: pack {founder.pack} has two dominant {founder.sex}s")
            if not mature[types.of(index, role)]:
                raise InputError(f"{place}: a dominant must be of an age or stage that breeds")
            paired = dominants[founder.pack, "female"] and dominants[founder.pack, "male"]
            role = Role.PAIRED if paired else Role.SINGLE
        if founder.count:
            groups.append((types.of(index, role), founder.pack or 0, founder.count))
    return groups

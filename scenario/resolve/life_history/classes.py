"""The classes of a census, and the types that split them by social role.

A type is what an animal's rates depend on. Without packs the types are the classes. With packs
there is one for each role and class. Each site has its own classes, and its types lie together.
"""

from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scenario.arrays import Bools, Floats, Ints
from scenario.errors import InputError, suggest
from scenario.limits import MAX_CLASSES, MAX_SITE_CLASSES
from scenario.sections.fields import Selection, Sex, Status
from scenario.sections.harvest import YOUNG
from scenario.sections.whole import Sections


class Role(IntEnum):
    PAIRED = 0  # a dominant whose pack has both, and so may breed; without packs, every animal
    SINGLE = 1  # a dominant without a mate
    SUBORDINATE = 2
    FLOATER = 3


STATUS_OF: tuple[Status, ...] = ("dominant", "dominant", "subordinate", "non_territorial")
STATUSES = STATUS_OF[1:]
GENETIC_COLUMNS = ("inbreeding", "gene_diversity", "lethals")
_COLUMNS = {
    *("replicate", "year", "total", "harvested", "births", "deaths", "released", "shortfall"),
    *("variance", "extinction", "closure_mean", "closure_variance", "noise_low", "noise_high"),
}


@dataclass(frozen=True)
class AnimalClass:
    name: str
    stage: str
    age: int  # of an animal that has moved up a class every year
    sex: Sex | None
    site: str | None = None


@dataclass(frozen=True)
class Types:
    """The only code that knows how types are numbered. All other code reads these tables."""

    classes: tuple[AnimalClass, ...]
    social: bool
    qualities: int = 1  # the matrix twin of lifelong differences repeats every type for each

    def __len__(self) -> int:
        return len(self.classes) * (len(Role) if self.social else 1) * self.qualities

    def of(self, animal_class: int, role: Role) -> int:
        site, within = divmod(animal_class, self.classes_each)
        return site * self.each + within + role * self.classes_each * self.social

    @cached_property
    def site_names(self) -> list[str]:
        """Empty in a scenario without sites."""
        return list(dict.fromkeys(each.site for each in self.classes if each.site))

    @cached_property
    def sites(self) -> int:
        return len(self.site_names) or 1

    @cached_property
    def each(self) -> int:
        """The number of types at one site."""
        return len(self) // self.sites

    @cached_property
    def classes_each(self) -> int:
        return len(self.classes) // self.sites

    @cached_property
    def site(self) -> Ints:
        return np.arange(len(self)) // self.each

    @cached_property
    def first(self) -> Ints:
        """[type]: the first type of its site, from which a flow's rows count."""
        return self.site * self.each

    def at(self, site: int) -> slice:
        return slice(site * self.each, (site + 1) * self.each)

    def moved(self, types: Ints, site: int) -> Ints:
        """The types that these animals have on arriving at a site, where they are in no pack."""
        loose = self.in_role[Role.FLOATER, types] if self.social else types
        return np.asarray(loose % self.each + site * self.each)

    @property
    def names(self) -> list[str]:
        return [each.name for each in self.classes]

    @property
    def stages(self) -> list[str]:
        return list(dict.fromkeys(each.stage for each in self.classes[: self.classes_each]))

    @property
    def two_sexes(self) -> bool:
        return self.classes[0].sex is not None

    @cached_property
    def class_of(self) -> Ints:
        return self.site * self.classes_each + np.arange(len(self)) % self.classes_each

    @cached_property
    def described(self) -> list[AnimalClass]:
        """The class of each type."""
        return [self.classes[index] for index in self.class_of]

    @cached_property
    def role(self) -> list[Role]:
        return [
            Role(type % self.each // self.classes_each * self.social) for type in range(len(self))
        ]

    @cached_property
    def quality_and_type(self) -> tuple[Ints, Ints]:
        """Each type's quality class, and the type that it is without one."""
        plain = self.each // self.qualities
        quality, within = np.divmod(np.arange(len(self)) % self.each, plain)
        return quality, self.site * plain + within

    @cached_property
    def in_role(self) -> Ints:
        """[role, type]: the type of the same animal in that role."""
        return np.array([[self.of(index, role) for index in self.class_of] for role in Role])

    @cached_property
    def age(self) -> Ints:
        return np.array([each.age for each in self.described])

    @cached_property
    def age_class(self) -> Ints:
        """Each type's place among the classes of its sex."""
        return self.age - self.classes[0].age

    @cached_property
    def male(self) -> Bools:
        return np.array([each.sex == "male" for each in self.described])

    @cached_property
    def male_class(self) -> Bools:
        return np.array([each.sex == "male" for each in self.classes])

    @cached_property
    def brother(self) -> Ints:
        """The type that an animal would have, were it male."""
        return np.arange(len(self)) + self.two_sexes * ~self.male * (self.classes_each // 2)

    @cached_property
    def merge(self) -> Floats:
        """[class, type]: 1 where the type is of the class."""
        return np.eye(len(self.classes))[:, self.class_of]

    def by_class(self, counts: NDArray[Any]) -> NDArray[Any]:
        """[..., class] from [..., type]."""
        rows, kinds = counts.shape[:-1], counts.shape[-1] // len(self.classes)
        summed = counts.reshape(*rows, self.sites, kinds, self.classes_each).sum(axis=-2)
        return np.asarray(summed.reshape(*rows, len(self.classes)))

    def ageing(self, moves: Floats) -> Floats:
        """[to, from] at one site, from the same by age class: an animal keeps its sex and role."""
        line = np.arange(len(self)) - self.age_class
        return np.asarray(moves[np.ix_(self.age_class, self.age_class)] * (line[:, None] == line))

    def with_status(self, status: Status) -> Bools:
        return np.asarray((np.array(STATUS_OF) == status)[self.role])

    def in_stages(self, stages: tuple[str, ...], place: str) -> Bools:
        known = self.stages
        for stage in stages:
            if stage not in known:
                raise InputError(f"{place}: there is no stage '{stage}'; {suggest(stage, known)}")
        here = [each.stage in stages for each in self.described[: self.each]]
        return np.tile(here, self.sites)

    def site_number(self, name: str, place: str) -> int:
        if name not in self.site_names:
            hint = suggest(name, self.site_names) if self.site_names else "add a [[site]] block"
            raise InputError(f"{place}: there is no site '{name}'; {hint}")
        return self.site_names.index(name)

    def select(self, selection: Selection, place: str) -> Bools:
        chosen = np.ones(len(self), dtype=bool)
        if selection.stages is not None:
            chosen &= self.in_stages(selection.stages, f"{place}.stages")
        if selection.ages is not None:
            low, high = selection.ages
            chosen &= (low <= self.age) & (self.age <= high)
        if selection.sex is not None:
            if not self.two_sexes:
                raise InputError(f"{place}.sex: this scenario has one sex; set sexes = 2")
            chosen &= self.male == (selection.sex == "male")
        if selection.status is not None:
            if not self.social:
                raise InputError(f"{place}.status: only animals in [packs] have a status")
            chosen &= self.with_status(selection.status)
        if selection.sites is not None:
            chosen &= np.isin(
                self.site, [self.site_number(s, f"{place}.sites") for s in selection.sites]
            )
        return chosen

    def of_age(self, stage: str | None, age: int | None, sex: Sex | None, place: str) -> int:
        """As `find`, for a true age: the last class of a stage, or of all, takes any older one."""
        ages = [each.age for each in self.classes if stage in (None, each.stage)]
        if ages and (age is not None or stage is not None):
            age = ages[0] if age is None else min(age, ages[-1])
        return self.find(stage, age, sex, place)

    def find(self, stage: str | None, age: int | None, sex: Sex | None, place: str) -> int:
        """The one class, of the first site, that a founder or a released animal belongs to."""
        if self.two_sexes and sex is None:
            raise InputError(f"{place}.sex: is missing")
        if stage is not None:
            self.in_stages((stage,), f"{place}.stage")
        wanted = Selection(
            stages=None if stage is None else (stage,),
            ages=None if age is None else (age, age),
            sex=sex,
        )
        found = np.unique(self.class_of[self.select(wanted, place) & (self.site == 0)])
        if len(found) != 1:
            raise InputError(
                f"{place}: {len(found)} classes fit; name one by 'stage', by 'age' "
                f"({self.age.min()} to {self.age.max()}) or by both"
            )
        return int(found[0])


def types_of(scenario: Sections) -> Types:
    first_age = 0 if scenario.census == "post-breeding" else 1
    if scenario.matrix:
        size = len(scenario.matrix.projection)
        names = scenario.matrix.classes or [f"class_{number + 1}" for number in range(size)]
        classes = [AnimalClass(name, name, first_age + i, None) for i, name in enumerate(names)]
    else:
        classes = _stage_classes(scenario, first_age)
    if (size := len(classes) * len(scenario.site)) > MAX_SITE_CLASSES:
        raise InputError(
            f"site: {size:,} classes over all sites; the limit is {MAX_SITE_CLASSES:,}"
        )
    if scenario.site:
        classes = [
            replace(each, name=f"{each.name}_{site.name}", site=site.name)
            for site in scenario.site
            for each in classes
        ]
    _check_names(scenario, [each.name for each in classes])
    return Types(tuple(classes), social=scenario.packs is not None)


def _stage_classes(scenario: Sections, age: int) -> list[AnimalClass]:
    size = scenario.sexes * sum(stage.span for stage in scenario.stage)
    if size > MAX_CLASSES:
        raise InputError(f"stage: {size:,} classes; the limit is {MAX_CLASSES}")
    ages: list[tuple[str, str, int]] = []
    for stage in scenario.stage:
        if stage.ages and stage.ages[0] != age:
            raise InputError(
                f"stage.{stage.name}.ages = {list(stage.ages)}: must start at {age}. Ages follow "
                "on from stage to stage, from 1 at a pre-breeding census and 0 at a post-breeding"
            )
        for each in range(age, age + stage.span):
            ages.append(
                (f"{stage.name}_{each}" if stage.span > 1 else stage.name, stage.name, each)
            )
        age += stage.span
    if scenario.sexes == 1:
        return [AnimalClass(name, stage, age, None) for name, stage, age in ages]
    sexes: tuple[Sex, ...] = ("female", "male")
    return [
        AnimalClass(f"{name}_{sex}", stage, age, sex) for sex in sexes for name, stage, age in ages
    ]


def _check_names(scenario: Sections, classes: list[str]) -> None:
    """Each name heads a column of the census table, which is read back in any letter case."""
    causes = [cause.name for cause in scenario.mortality.cause] if scenario.mortality else []
    reserved = _COLUMNS | {YOUNG} | ({"packs", *STATUSES} if scenario.packs else set())
    reserved |= {*GENETIC_COLUMNS, "effective_size"} if scenario.genetics else set()
    reserved |= {f"total_{site.name}".lower() for site in scenario.site}
    for place, names in (
        ("stage", [stage.name for stage in scenario.stage]),
        ("mortality.cause", causes),
        ("site", [site.name for site in scenario.site]),
        ("matrix.classes" if scenario.matrix else "stage", classes + [f"died_{c}" for c in causes]),
    ):
        seen: set[str] = set()
        for name in names:
            if name.lower() in seen:
                raise InputError(f"{place}: the name '{name}' is used twice; rename one")
            seen.add(name.lower())
    if taken := [name for name in classes if name.lower() in reserved]:
        raise InputError(f"the class name '{taken[0]}' is a column of the results; rename it")

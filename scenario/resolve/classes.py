"""The classes of a census, and the types that split them by social role.

A type is what an animal's rates depend on. Without packs the types are the classes. With packs
there is one for each role and class.
"""

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scenario.arrays import Bools, Floats, Ints
from scenario.errors import InputError, suggest
from scenario.limits import MAX_CLASSES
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


@dataclass(frozen=True)
class Types:
    """The only code that knows how types are numbered. All other code reads these tables."""

    classes: tuple[AnimalClass, ...]
    social: bool
    qualities: int = 1  # the matrix twin of lifelong differences repeats every type for each

    def __len__(self) -> int:
        return len(self.classes) * (len(Role) if self.social else 1) * self.qualities

    def of(self, animal_class: int, role: Role) -> int:
        return animal_class + (role * len(self.classes) if self.social else 0)

    @property
    def names(self) -> list[str]:
        return [each.name for each in self.classes]

    @property
    def stages(self) -> list[str]:
        return list(dict.fromkeys(each.stage for each in self.classes))

    @property
    def two_sexes(self) -> bool:
        return self.classes[0].sex is not None

    @cached_property
    def class_of(self) -> Ints:
        return np.arange(len(self)) % len(self.classes)

    @cached_property
    def described(self) -> list[AnimalClass]:
        """The class of each type."""
        return [self.classes[index] for index in self.class_of]

    @cached_property
    def role(self) -> list[Role]:
        return [Role(type // len(self.classes) * self.social) for type in range(len(self))]

    @cached_property
    def quality_and_type(self) -> tuple[Ints, Ints]:
        """Each type's quality class, and the type that it is without one."""
        return np.divmod(np.arange(len(self)), len(self) // self.qualities)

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
        return np.arange(len(self)) + self.two_sexes * ~self.male * (len(self.classes) // 2)

    @cached_property
    def merge(self) -> Floats:
        """[class, type]: 1 where the type is of the class."""
        return np.eye(len(self.classes))[:, self.class_of]

    def by_class(self, counts: NDArray[Any]) -> NDArray[Any]:
        """[..., class] from [..., type]."""
        return np.asarray(counts.reshape(*counts.shape[:-1], -1, len(self.classes)).sum(axis=-2))

    def ageing(self, moves: Floats) -> Floats:
        """[to, from] by type, from the same by age class: an animal keeps its sex and role."""
        line = np.arange(len(self)) - self.age_class
        return np.asarray(moves[np.ix_(self.age_class, self.age_class)] * (line[:, None] == line))

    def with_status(self, status: Status) -> Bools:
        return np.array([STATUS_OF[role] == status for role in self.role])

    def in_stages(self, stages: tuple[str, ...], place: str) -> Bools:
        known = self.stages
        for stage in stages:
            if stage not in known:
                raise InputError(f"{place}: there is no stage '{stage}'; {suggest(stage, known)}")
        return np.array([each.stage in stages for each in self.described])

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
        return chosen

    def of_age(self, stage: str | None, age: int | None, sex: Sex | None, place: str) -> int:
        """As `find`, for a true age: the last class of a stage, or of all, takes any older one."""
        ages = [each.age for each in self.classes if stage in (None, each.stage)]
        if ages and (age is not None or stage is not None):
            age = ages[0] if age is None else min(age, ages[-1])
        return self.find(stage, age, sex, place)

    def find(self, stage: str | None, age: int | None, sex: Sex | None, place: str) -> int:
        """The one class that a founder or a released animal belongs to."""
        if self.two_sexes and sex is None:
            raise InputError(f"{place}.sex: is missing")
        if stage is not None:
            self.in_stages((stage,), f"{place}.stage")
        wanted = Selection(
            stages=None if stage is None else (stage,),
            ages=None if age is None else (age, age),
            sex=sex,
        )
        found = np.unique(self.class_of[self.select(wanted, place)])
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
    for place, names in (
        ("stage", [stage.name for stage in scenario.stage]),
        ("mortality.cause", causes),
        ("matrix.classes" if scenario.matrix else "stage", classes + [f"died_{c}" for c in causes]),
    ):
        seen: set[str] = set()
        for name in names:
            if name.lower() in seen:
                raise InputError(f"{place}: the name '{name}' is used twice; rename one")
            seen.add(name.lower())
    if taken := [name for name in classes if name.lower() in reserved]:
        raise InputError(f"the class name '{taken[0]}' is a column of the results; rename it")

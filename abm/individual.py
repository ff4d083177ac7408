"""What ties an animal to its model: its place in the census, and its birth and death.

`type` numbers its class and role. It is kept here, so that `agents.py` need not know of it.
"""

from collections.abc import Callable
from operator import attrgetter
from random import Random
from typing import TYPE_CHECKING, Any, Generic, TypeVar, cast

import mesa

from abm.conditions import Rates
from abm.dispersal import Route
from abm.heterogeneity import OwnRates
from scenario.errors import InputError
from scenario.resolve.life_history.classes import Role
from scenario.sections.fields import Sex, Status

if TYPE_CHECKING:
    from abm.model import Population

REMOVED = "removed"
Value = TypeVar("Value")


class _read_afresh(Generic[Value]):
    """A property that gives way to a subclass's own attribute of the same name."""

    def __init__(self, read: Callable[[Any], Value]) -> None:
        self._read, self.__doc__ = read, read.__doc__

    def __get__(self, animal: Any, kind: Any = None) -> Value:
        return cast(Value, self) if animal is None else self._read(animal)


class Individual(mesa.Agent):  # type: ignore[misc]
    """Make one as `Animal(model, stage="adult", sex="male")`, or as `Animal(model, mother=her)`.

    `age` is its true age, which runs ahead of its class where Jensen's rule or an open-ended stage
    holds it back. `mother` and `father` are ids, or None where they are unknown.
    """

    model: "Population"
    alive: bool
    status: Status | None = None
    father: int | None = None
    mate: Any = None  # this year's, or one for life
    inbreeding = 0.0  # its F, with [genetics]
    lethals: frozenset[int] = frozenset()
    _death: tuple[str, int | None] = (REMOVED, None)  # its cause and week
    random: Random = cast(Random, property(attrgetter("model.random")))  # Mesa's, but faster

    def __init__(
        self,
        model: "Population",
        type: int | None = None,
        age: int | None = None,
        mother: "Individual | None" = None,
        *,
        stage: str | None = None,
        sex: Sex | None = None,
        site: str | None = None,
    ) -> None:
        self.alive = True
        self.type = _type_for(model, stage, age, sex, site, mother) if type is None else type
        self.age = model.life.types.described[self.type].age if age is None else age
        self.mother: int | None = mother.unique_id if mother else None
        if model.life.lifelong:
            self.quantiles = {rate: model.random.random() for rate in model.life.lifelong}
        if mother and model.follows_fathers and mother.mate:
            self._descend_from(mother, mother.mate, model)
        super().__init__(model)
        if mother:
            self.born_to(mother)

    def _descend_from(
        self, mother: "Individual", father: "Individual", model: "Population"
    ) -> None:
        self.father = father.unique_id
        if pedigree := model.pedigree:
            self.inbreeding = pedigree.kinship(mother, father)
            self.lethals = pedigree.inherit(mother.lethals, father.lethals)

    def kinship(self, other: "Individual") -> float:
        """The inbreeding that their young would have."""
        if self.model.pedigree is None:
            raise InputError("kinship is followed only in a scenario with [genetics]")
        return self.model.pedigree.kinship(self, other)

    def born_to(self, mother: "Individual") -> None:
        """Called once on a newborn."""

    @property
    def rates(self) -> Rates:
        model = self.model
        if model.life.lifelong:
            return OwnRates(model, self.type, self.quantiles)
        return model.rates[self.type]

    @property
    def animal_class(self) -> int:
        return int(self.model.life.types.class_of[self.type])

    @property
    def stage(self) -> str:
        return self.model.life.types.described[self.type].stage

    @property
    def sex(self) -> Sex | None:
        """None in a scenario of one sex."""
        return self.model.life.types.described[self.type].sex

    @_read_afresh
    def site(self) -> str | None:
        """None in a scenario without sites."""
        return self.model.life.types.described[self.type].site

    @_read_afresh
    def dispersal_routes(self) -> list[Route]:
        """The routes to other sites that are open to this animal."""
        return self.ways  # so that a subclass may override either name

    @_read_afresh
    def ways(self) -> list[Route]:
        """Another name for `dispersal_routes`."""
        return self.model.ways.get(self.type, [])

    def arrive(self, way: Route) -> None:
        self.type = way.type

    def move_up(self) -> None:
        """Pass to the next class, or to one of several stages."""
        model = self.model
        if moves := model.conditions.biology.moves[self.type]:
            self.type = moves.draw(model.random) if moves.only is None else moves.only

    def give_birth(self) -> "Individual":
        """To one newborn, whose sex and class are drawn."""
        model = self.model
        return model.add_newborn(_newborn_type(model, self), self)

    def die(self, cause: str, week: int | None = None) -> None:
        """Mesa's `remove()` is a death too, whose cause is "removed"."""
        self._death = cause, week
        self.remove()


class Member(Individual):
    """Of a society, whose role is part of its type."""

    @property
    def mature(self) -> bool:
        """Whether it is of an age at which females breed."""
        return self.model.life.mature.item(self.type)

    @property
    def role(self) -> Role:
        return self.model.life.types.role[self.type]

    @role.setter
    def role(self, role: Role) -> None:
        self.type = self.model.life.types.in_role.item(role, self.type)


def _newborn_type(model: "Population", mother: Individual) -> int:
    if young := model.conditions.biology.offspring[mother.type]:
        return young.draw(model.random) if young.only is None else young.only
    raise InputError(
        f"a {mother.sex or 'mother'} in stage '{mother.stage}' has no young in this scenario; "
        "give the newborn's stage and sex"
    )


def _type_for(
    model: "Population",
    stage: str | None,
    age: int | None,
    sex: Sex | None,
    site: str | None,
    mother: Individual | None,
) -> int:
    types = model.life.types
    if mother and stage is None and age is None:
        if sex is None and site is None:
            return _newborn_type(model, mother)
        age = types.classes[0].age
    if types.two_sexes and sex is None:
        sex = model.random.choice(("female", "male"))
    site = site or (mother.site if mother else None)
    if types.site_names and site is None:
        raise InputError(f"a new animal needs a site: one of {', '.join(types.site_names)}")
    first = types.site_number(site, "a new animal") * types.each if site else 0
    return first + types.of(types.of_age(stage, age, sex, "a new animal"), Role.FLOATER)

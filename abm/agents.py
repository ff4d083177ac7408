"""The animals. These agents define the model; subclass one to change it."""

from bisect import bisect
from typing import TYPE_CHECKING

import mesa

from abm.conditions import Choices
from scenario.resolve.classes import STATUS_OF, Role
from scenario.sections.fields import Sex, Status
from scenario.sections.mortality import CROWDING, HARVEST

if TYPE_CHECKING:
    from abm.model import Population
    from abm.packs import Pack


class Animal(mesa.Agent):  # type: ignore[misc]
    """One animal of any species.

    `type` numbers its class (and with packs its role), which sets its rates. `age` is its true
    age, which runs ahead of its class where Jensen's rule or an open-ended stage holds it back.
    """

    model: "Population"
    alive = True

    def __init__(
        self, model: "Population", type: int, age: int, mother: "Animal | None" = None
    ) -> None:
        super().__init__(model)
        self.type = type
        self.age = age
        self.mother: int | None = mother.unique_id if mother else None

    @property
    def animal_class(self) -> int:
        return self.type % len(self.model.life.types.classes)

    @property
    def stage(self) -> str:
        return self.model.life.types.classes[self.animal_class].stage

    @property
    def sex(self) -> Sex | None:
        """None in a scenario of one sex."""
        return self.model.life.types.classes[self.animal_class].sex

    def risk_harvest(self, rate: float) -> None:
        if self.model.random.random() < rate:
            self.die(HARVEST)

    def risk_crowding(self, chance: float) -> None:
        if self.model.random.random() < chance:
            self.die(CROWDING)

    def breed(self) -> None:
        """Bear this year's young. Only those that will live to be counted become agents."""
        model = self.model
        year, draw = model.conditions, model.random.random
        chance = year.breeding[self.type]
        if not chance or draw() >= chance:
            return
        lives = year.newborn_survival[self.type]
        types, cumulative = year.biology.offspring[self.type]
        if not types:
            return
        lives *= cumulative[-1]  # a model of females leaves the sons out
        for _ in range(self.litter_size()):
            if lives >= 1 or draw() < lives:
                model.add_newborn(self._choose((types, cumulative)), self)

    def litter_size(self) -> int:
        year, rng = self.model.conditions, self.model.rng
        if table := year.biology.litter_tables[self.type]:
            return self._choose(table)
        litter = year.biology.litters[self.type]
        assert litter
        if litter.distribution == "poisson":
            return int(rng.poisson(year.fertility[self.type]))
        if litter.distribution == "binomial":
            return int(rng.binomial(*litter.binomial))
        return int(rng.negative_binomial(*litter.negative_binomial))

    def survival_chance(self) -> float:
        return self.model.conditions.survival[self.type]

    def risk_death(self) -> None:
        if self.model.random.random() >= self.survival_chance():
            self.die(*self.model.mortality.cause_and_week(self))

    def move_up(self) -> None:
        """Pass to the next class, or to one of several stages."""
        ways = self.model.conditions.biology.moves[self.type]
        if ways[0]:
            self.type = self._choose(ways)

    def die(self, cause: str, week: int | None = None) -> None:
        self.alive = False
        self.model.record_death(self, cause, week)
        self.remove()

    def _choose(self, choices: Choices) -> int:
        outcomes, cumulative = choices
        if len(outcomes) == 1:
            return outcomes[0]
        return outcomes[bisect(cumulative, self.model.random.random() * cumulative[-1])]


class Deer(Animal):
    """A deer lives by the common rules."""


class Turkey(Animal):
    """A turkey lives by the common rules; its litter is a clutch."""


class Wolf(Animal):
    """An animal that may belong to a pack. Without [packs] it has no status."""

    pack: "Pack | None" = None

    def __init__(
        self, model: "Population", type: int, age: int, mother: Animal | None = None
    ) -> None:
        super().__init__(model, type, age, mother)
        if isinstance(mother, Wolf) and mother.pack:
            self.join(mother.pack, Role.SUBORDINATE)

    @property
    def role(self) -> Role:
        return self.model.life.types.role[self.type]

    @role.setter
    def role(self, role: Role) -> None:
        self.type = self.model.life.types.of(self.animal_class, role)

    @property
    def status(self) -> Status | None:
        return STATUS_OF[self.role] if self.model.life.types.social else None

    @property
    def mature(self) -> bool:
        return bool(self.model.life.mature[self.type])

    def join(self, pack: "Pack", role: Role) -> None:
        if self.pack is not pack:
            pack.members.append(self)
        self.pack, self.role = pack, role

    def leave_pack(self) -> None:
        if self.pack:
            self.pack.members.remove(self)
        self.pack, self.role = None, Role.FLOATER

    def die(self, cause: str, week: int | None = None) -> None:
        super().die(cause, week)
        if self.pack:  # which would otherwise keep the dead wolf acting
            self.pack.members.remove(self)
            self.pack = None


SPECIES: dict[str, type[Animal]] = {"wolf": Wolf, "deer": Deer, "turkey": Turkey}

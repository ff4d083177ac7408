"""The animals. These agents define the model; subclass one to change it."""

import math
from typing import TypeVar

from abm.dispersal import Route
from abm.individual import Individual, Member
from scenario.limits import KINSHIP_ROUNDING
from scenario.resolve.life_history.classes import STATUS_OF, Role, Types
from scenario.sections.fields import Status
from scenario.sections.mortality import CROWDING, HARVEST, JOURNEY

Kind = TypeVar("Kind", bound="Animal")
_SUBORDINATE = Role.SUBORDINATE  # looking an enum's member up is slow


class Animal(Individual):
    """One animal of any species, with an `age`, `sex`, `stage`, `site`, `mother` and `father`.

    `rates` are those of its class in this year's weather and density. `Population.step` calls
    these methods in the order of the year.
    """

    def step(self) -> None:
        """Called at the start of each year, for whatever else a subclass wants to do."""

    def risk_harvest(self, rate: float) -> None:
        if self.random.random() < rate:
            self.die(HARVEST)

    def risk_crowding(self, chance: float) -> None:
        if self.random.random() < chance:
            self.die(CROWDING)

    def accepts(self, other: "Animal") -> bool:
        """As a mate: anyone but close kin, where those are avoided."""
        genetics = self.model.life.genetics
        if genetics is None or genetics.avoid_above is None:
            return True
        return self.kinship(other) < genetics.avoid_above - KINSHIP_ROUNDING

    def choose_mate(self, males: list["Animal"]) -> "Animal":
        return self.random.choice(males)

    def breed(self) -> None:
        """Bear this year's young. Only those that will live to be counted become agents."""
        chance = self.rates.breeding
        if not chance or (chance < 1 and self.random.random() >= chance):
            return
        if self.model.life.mating and self.mate is None:
            return
        if litter := self.litter_size():
            counted = self.newborn_chance() * self.rates.share_counted
            for _ in range(litter):
                if counted >= 1 or self.random.random() < counted:
                    self.give_birth()

    def litter_size(self) -> int:
        return self.rates.draw_litter()

    def newborn_chance(self) -> float:
        """That one of her newborns lives to be counted."""
        chance = self.rates.newborn_survival
        if self.model.pedigree and self.mate:
            chance *= math.exp(-self.model.pedigree.genetics.load * self.kinship(self.mate))
            chance *= 0.75 ** len(self.lethals & self.mate.lethals)  # a quarter get both copies
        return chance

    def survival_chance(self) -> float:
        return self.rates.survival

    def risk_death(self) -> None:
        if self.random.random() >= self.survival_chance():
            cause, week = self.rates.draw_cause_and_week()
            self.die(cause, week)

    def disperse(self) -> None:
        """Take one of the dispersal routes that are open to its class, or stay."""
        draw = self.random.random()
        for route in self.dispersal_routes:
            if (draw := draw - route.chance) < 0:
                return self.travel(route)

    def travel(self, way: Route) -> None:
        if self.random.random() < way.survival:
            self.arrive(way)
        else:
            self.die(JOURNEY)


class Deer(Animal):
    """A deer lives by the common rules."""


class Turkey(Animal):
    """A turkey lives by the common rules; its litter is a clutch."""


class Wolf(Animal, Member):
    """An animal that may belong to a pack. Without [packs] it has no status."""

    pack: "Pack | None" = None

    def born_to(self, mother: Individual) -> None:
        if isinstance(mother, Wolf) and mother.pack:
            self.join(mother.pack, Role.SUBORDINATE)

    @property
    def status(self) -> Status | None:  # type: ignore[override]
        return STATUS_OF[self.role] if self.model.society else None

    def join(self, pack: "Pack", role: Role) -> None:
        if self.pack is not pack:
            if self.pack:
                self.pack.members.remove(self)
            pack.members.append(self)
        self.pack, self.role = pack, role

    def take_over(self, pack: "Pack") -> None:
        """Become the pack's dominant of this sex, and drive out any that there is."""
        for rival in pack.dominants:
            if rival.sex == self.sex and rival is not self:
                rival.leave_pack()
        self.join(pack, Role.SINGLE)

    def arrive(self, way: Route) -> None:
        if self.pack:
            self.leave_pack()
            self.mate = None
        super().arrive(way)

    def leave_pack(self) -> None:
        if self.pack:
            self.pack.members.remove(self)
        self.pack, self.role = None, Role.FLOATER


class Pack:
    """The wolves on one territory, which is free while it has none."""

    def __init__(self, territory: int, site: int = 0) -> None:
        self.territory, self.site = territory, site
        self.members: list[Wolf] = []

    @property
    def dominants(self) -> list[Wolf]:
        return [wolf for wolf in self.members if wolf.role is not _SUBORDINATE]

    @property
    def subordinates(self) -> list[Wolf]:
        return [wolf for wolf in self.members if wolf.role is _SUBORDINATE]


def by_site(animals: list[Kind], types: Types) -> list[list[Kind]]:
    if types.sites == 1:
        return [animals]
    found: list[list[Kind]] = [[] for _ in range(types.sites)]
    for animal in animals:
        found[animal.type // types.each].append(animal)
    return found


SPECIES: dict[str, type[Animal]] = {"wolf": Wolf, "deer": Deer, "turkey": Turkey}

"""A population of Mesa agents, a year at a step."""

from typing import Protocol, cast

import mesa
import numpy as np

from abm.agents import SPECIES, Animal, Wolf
from abm.conditions import Conditions, biology_of
from abm.hunt import hunt
from abm.mortality import Mortality
from abm.packs import Society
from abm.runs import Tally, tally_count, too_many
from scenario.errors import InputError
from scenario.limits import MAX_ANIMALS
from scenario.model import Scenario
from scenario.resolve.life_cycle import LifeCycle, life_cycle
from scenario.sections.mortality import CROWDING, HARVEST
from scenario.streams import entropy


class Observer(Protocol):
    def arrived(self, animal: Animal, origin: str) -> None: ...
    def died(self, animal: Animal, cause: str, week: int | None) -> None: ...


class Population(mesa.Model):  # type: ignore[misc]
    """One run of a scenario. `step()` takes it from one census to the next.

    `agent` replaces the species' class by a subclass of your own. Run `replicate` of a seed is
    the same here as in `simulate(..., engine="mesa")`.
    """

    def __init__(
        self,
        scenario: Scenario | LifeCycle,
        *,
        seed: int = 0,
        replicate: int = 0,
        agent: type[Animal] | None = None,
        max_animals: int | None = None,
        _observer: Observer | None = None,
    ) -> None:
        super().__init__(rng=np.random.default_rng([replicate, *entropy(seed, "mesa")]))
        self.random.seed(int(self.rng.integers(2**63)))  # Mesa's own 31 bits would repeat
        self.life = life = life_cycle(scenario) if isinstance(scenario, Scenario) else scenario
        life.require_animals()
        self.species = _species(life, agent)
        self.max_animals = max_animals or MAX_ANIMALS["mesa"]
        self.weather = life.climate.weather(
            entropy(seed, "mesa", "weather"), range(replicate, replicate + 1), life.steps
        )[0]
        self._rates = life.climate.rates(self.weather, np.arange(life.steps))
        self._biologies = [biology_of(state) for state in life.climate.states]
        self._observer = _observer
        self._newborn_age = life.types.classes[0].age
        self.mortality = Mortality(life.causes)
        self.society = Society(life.scenario.packs, self.random) if life.scenario.packs else None
        self.calendar = np.zeros(life.causes.hazards.shape, dtype=np.int64)
        self.years_done = 0
        self.tally = [0] * tally_count(life)
        self.censuses: list[list[int]] = []
        self.tallies: list[list[int]] = []
        self.young: list[Animal] = []
        self.survivors: list[Animal] = []  # of the last year, before any ceiling
        self._active: list[Animal] = []  # those that the year's next phase acts on
        self.animals = self._founders()
        self._take_census()

    @property
    def year(self) -> int:
        """Of the latest census."""
        return self.life.scenario.start_year + self.years_done

    def step(self) -> None:
        self._begin_year()
        if self.life.hunting.after_breeding:
            self.breed()
            self.harvest()
            self.survive()
        elif self.life.breeds_first:
            self.harvest()
            self.crowd()
            self.breed()
            self.survive()
        else:
            self.harvest()
            self.crowd()
            self.survive()
            self.breed()
        self.grow_older()
        self.release()
        self.apply_ceiling()
        if self.society:
            self.society.reorganise(cast(list[Wolf], self.animals))
        self.years_done += 1
        self._take_census()

    def harvest(self) -> None:
        hunting = self.life.hunting
        if hunting.exists and self.conditions.total >= hunting.threshold:
            self.conditions.feel_harvest(hunt(self, self._active, self.young))
            self._active = _living(self._active)

    def crowd(self) -> None:
        """Jensen's rule: only some live an ordinary year; the rest stay as they are."""
        if self.life.density_model != "jensen":
            return
        if self.conditions.total > self.life.capacity:
            chance = self.conditions.removal_chance()
            for animal in self._active:
                animal.risk_crowding(chance)
        chances, draw = self.conditions.leslie_chances(), self.random.random
        self._active = [animal for animal in self._active if draw() < chances[animal.type]]

    def breed(self) -> None:
        for animal in self._active:
            if animal.alive:
                animal.breed()

    def survive(self) -> None:
        for animal in self._active:
            if animal.alive:
                animal.risk_death()
            if animal.alive:
                animal.move_up()

    def grow_older(self) -> None:
        self.survivors, self.young = _living(self.animals), _living(self.young)
        for animal in self.survivors:
            animal.age += 1
        self.animals = self.survivors + self.young
        self.tally[Tally.SURVIVORS] = len(self.survivors)
        self.tally[Tally.RECRUITS] = len(self.young)

    def release(self) -> None:
        released = self.life.releases[self.years_done]
        for type in released.nonzero()[0].tolist():
            self.animals += self._introduce(type, int(released[type]), "released")

    def apply_ceiling(self) -> None:
        density = self.life.scenario.density
        if density is None or density.model != "ceiling":
            return
        exposed = self.young if density.acts_on == "recruitment" else self.animals
        excess = min(max(len(self.animals) - int(self.life.capacity), 0), len(exposed))
        for animal in self.random.sample(exposed, excess):
            animal.die(CROWDING)
        self.tally[Tally.CULLED] = excess
        self.animals = _living(self.animals)

    def add_newborn(self, type: int, mother: Animal) -> Animal:
        if len(self.young) >= self.max_animals:
            raise self._too_many()
        newborn = self.species(self, type, self._newborn_age, mother)
        self.young.append(newborn)
        if self._observer:
            self._observer.arrived(newborn, "born")
        return newborn

    def record_death(self, animal: Animal, cause: str, week: int | None) -> None:
        causes = self.life.causes
        if cause == HARVEST:
            self.tally[Tally.HARVESTED] += 1
        elif week is not None and cause in causes.names:
            number = causes.names.index(cause)
            self.tally[Tally.CAUSES + number] += 1
            self.calendar[number, week - causes.weeks[0]] += 1
        if self._observer:
            self._observer.died(animal, cause, week)

    def close(self) -> None:
        """Let go of a finished model, which Mesa before 3.4.2 would keep alive for ever."""
        getattr(mesa.Agent, "_ids", {}).pop(self, None)

    def _begin_year(self) -> None:
        step = self.years_done
        if step >= self.life.steps:
            raise InputError(f"the scenario ends in {self.year}; give it more years to go on")
        biology = self._biologies[self.weather.state[step]]
        self.conditions = Conditions(self.life, biology, self._rates, step, self.censuses[-1])
        self.tally = [0] * len(self.tally)
        self._active, self.young = self.animals, []

    def _take_census(self) -> None:
        if len(self.animals) > self.max_animals:
            raise self._too_many()
        counts = [0] * len(self.life.types)
        for animal in self.animals:
            counts[animal.type] += 1
        self.tally[Tally.PACKS] = len(self.society.packs) if self.society else 0
        self.censuses.append(counts)
        self.tallies.append(self.tally)
        self.running = self.years_done < self.life.steps

    def _founders(self) -> list[Animal]:
        founders, animals = self.life.founders, []
        for type, territory, count in founders.groups.tolist():
            for animal in self._introduce(type, count, "founder"):
                if self.society and territory:
                    role = self.life.types.role[type]
                    cast(Wolf, animal).join(self.society.territories[territory - 1], role)
                animals.append(animal)
        for type in founders.unsexed.nonzero()[0].tolist():
            males = int(self.rng.binomial(founders.unsexed[type], 0.5))
            animals += self._introduce(type, int(founders.unsexed[type]) - males, "founder")
            animals += self._introduce(type + founders.brother, males, "founder")
        return animals

    def _introduce(self, type: int, count: int, origin: str) -> list[Animal]:
        if len(self.agents) + count > self.max_animals:
            raise self._too_many()
        age = int(self.life.types.age[type])
        animals = [self.species(self, type, age) for _ in range(count)]
        for animal in animals if self._observer else ():
            cast(Observer, self._observer).arrived(animal, origin)
        return animals

    def _too_many(self) -> InputError:
        return too_many(self.life, self.max_animals, f"after {self.year} a Mesa run passes")


def _living(animals: list[Animal]) -> list[Animal]:
    return [animal for animal in animals if animal.alive]


def _species(life: LifeCycle, agent: type[Animal] | None) -> type[Animal]:
    needed = Wolf if life.types.social else Animal
    if agent is None:
        return Wolf if life.types.social else SPECIES.get(life.scenario.species or "", Animal)
    if not (isinstance(agent, type) and issubclass(agent, needed)):
        raise InputError(f"agent = {agent!r}: must be a subclass of wildpop.{needed.__name__}")
    return agent

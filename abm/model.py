"""A population of Mesa agents, a year at a step."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any, cast

import mesa
import numpy as np

from abm import breeding, density, harvest, mating, releases
from abm.agents import SPECIES, Animal, Wolf
from abm.conditions import Conditions, Rates, biology_of
from abm.dispersal import routes_by_type, routes_of_the_year
from abm.formulas import RunFormulas
from abm.groundwork import groundwork_of
from abm.hooks import is_choosy
from abm.individual import Individual
from abm.kinship import Pedigree
from abm.packs import Society
from abm.records import Observer, Records
from abm.registry import LazyRegistry
from abm.runs import Tally, first_arrival, too_many
from abm.translocation import translocate
from scenario.errors import InputError
from scenario.limits import MAX_ANIMALS
from scenario.load import load_scenario
from scenario.model import Scenario
from scenario.resolve.life_cycle import LifeCycle, life_cycle

_NOT_GIVEN: Any = object()
# Looking an enum's member up is slow.
_SURVIVORS, _RECRUITS, _PACKS = int(Tally.SURVIVORS), int(Tally.RECRUITS), int(Tally.PACKS)


class Population(LazyRegistry):
    """One run of a scenario. `step()` takes it from one census to the next.

    `agent` replaces the species' class by a subclass of your own. Run `replicate` of a `seed` is
    the same here as in `simulate(..., engine="mesa")`. The seed is 0 unless given; None draws a
    fresh one, and `rng` is Mesa's name for it. `datacollector` records the end of every step.
    """

    conditions: Conditions  # of the year under way, or between steps of the next
    young: list[Animal]  # all that have come since the year began, but for releases
    survivors: list[Animal]  # of the last year, before any dispersal or ceiling
    _counted: list[Animal]  # at the census that began the year
    _active: list[Animal]  # those of them that the next phase acts on
    _formulas: RunFormulas | None
    _origin: str | None
    _last_id: int

    def __init__(
        self,
        scenario: Scenario | LifeCycle | str | Path,
        *,
        seed: int | None = _NOT_GIVEN,
        rng: Any = _NOT_GIVEN,
        replicate: int = 0,
        agent: type[Animal] | None = None,
        max_animals: int | None = None,
        _observer: Observer | None = None,
        _collects: bool = True,
    ) -> None:
        self.seed = seed = _seed_of(seed, rng)
        shared = groundwork_of(_life_of(scenario), seed)
        super().__init__(rng=shared.key(replicate))  # Mesa seeds both generators with an int
        self.weather, self._yearly_rates = shared.weather(replicate)
        self.life = shared.life.in_run(self.weather)
        self.mortality, self._arrivals = shared.mortality, shared.arrivals
        if self.life.founders.uncertain:
            self._arrivals = releases.Arrivals(self.life)
        self.species = _species(self.life, agent)
        self.max_animals = max_animals or MAX_ANIMALS["mesa"]
        self._set_up_processes()
        self._open_records(_observer, _collects)
        self._place_founders()

    def step(self) -> None:
        """The year."""
        self._begin_year()
        self.act()
        self.choose_mates()
        self.harvest()
        self.crowd()
        if self._breeds_first:
            self.breed()
        self.harvest_late()
        self.survive()
        if not self._breeds_first:
            self.breed()
        self.grow_older()
        self.disperse()
        self.release()
        self.apply_ceiling()
        self.reorganise_packs()
        self._end_year()

    def act(self) -> None:
        """Every agent's own `step()`, in random order, if any has one."""
        if self._any_steps():
            agents = list(self.agents)
            self.random.shuffle(agents)
            for agent in agents:
                if agent in self.agents:  # an earlier one may have removed it
                    agent.step()

    def _any_steps(self) -> bool:
        if not self._filled:
            return self.species.step is not Animal.step
        return any(kind.step is not Animal.step for kind in self.agent_types)

    def choose_mates(self) -> None:
        if self.life.mating:
            mating.choose_mates(self.life, _living(self._active), self.random, self._choosy)
        if self.society:
            for one, other in self.society.pairs:
                one.mate, other.mate = other, one

    def harvest(self) -> None:
        if self.life.hunting.before_breeding:
            self._hunt(late=False)

    def harvest_late(self) -> None:
        if self.life.hunting.after_breeding:
            self._hunt(late=True)

    def _hunt(self, late: bool) -> None:
        counted, young = _living(self._active), _living(self.young) if late else []
        harvest.hunt(self.conditions, counted, young, self.random, self.records.tally, late=late)

    def crowd(self) -> None:
        if self._density == "jensen":
            self._active = density.jensen(self.conditions, self._active, self.random)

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
        self.survivors, self.young = _living(self._counted), _living(self.young)
        if len(self.survivors) + len(self.young) < len(self._animals):
            for animal in self.animals:
                if not animal.alive:  # set by a subclass, in place of calling `die`
                    animal.remove()
        for animal in self.survivors:
            animal.age += 1
        self.records.tally[_SURVIVORS] = len(self.survivors)
        self.records.tally[_RECRUITS] = len(self.young)

    def disperse(self) -> None:
        """Let the animals disperse, and then make any translocations."""
        if self.ways:
            size, first = self.life.types.each, first_arrival(self.life)
            for animal in self.survivors + self.young:
                home = animal.type // size
                animal.disperse()
                if animal.alive and animal.type // size != home:
                    self.records.tally[first + animal.type // size] += 1
        if self.life.translocations:
            translocate(self.conditions, self.survivors + self.young, self.random)

    def release(self) -> None:
        if groups := self._arrivals.of_the_year(self.years_done, self.conditions.decisions):
            released = self._introduce(groups, "released")
            if self.pedigree:
                self.pedigree.introduce(list(released), self.life.release_kinship[self.years_done])

    def apply_ceiling(self) -> None:
        if self._density == "ceiling":
            culled = density.ceiling(self.conditions, self.animals, self.young, self.random)
            self.records.tally[Tally.CULLED] = culled

    def reorganise_packs(self) -> None:
        if self.society:
            self.society.reorganise(cast(list[Wolf], self.animals))

    @property
    def year(self) -> int:
        """Of the latest census."""
        return self.life.scenario.start_year + self.years_done

    @property
    def total(self) -> int:
        """At the latest census."""
        return sum(self.censuses[-1])

    @property
    def harvested(self) -> int:
        """In the year up to the latest census."""
        return self.tallies[-1][Tally.HARVESTED]

    @property
    def animals(self) -> list[Animal]:
        """Those of Mesa's `agents` that are animals."""
        return list(self._animals)

    def _year(self, step: int, census: list[int], *, for_real: bool = False) -> Conditions:
        life = self.life
        biology = biology_of(life.environment.states[self.weather.state.item(step)])
        year = Conditions(life, biology, self._yearly_rates, step, census)
        if self._formulas:
            self._formulas.adjust(year, for_real=for_real)
        if self._formulas and for_real:
            self._formulas.decide(year, self.random, self.rng)
            if life.routes.vary:
                self.ways = routes_of_the_year(life.routes, year.decisions)
        if self._smooth:
            density.depress_rates(year)
        if self._needs_mate:
            breeding.require_a_mate(year)
        return year

    def register_agent(self, agent: mesa.Agent) -> None:
        if type(agent) is not self.species:
            self._fill_registry()
        if self._filled:
            super().register_agent(agent)
        # Mesa before 3.4.2 keeps its count outside the model, so a copy would start again at 1.
        agent.unique_id = self._last_id = self._last_id + 1
        if isinstance(agent, Animal):
            self._animals[agent] = None
            if self._origin is None:
                self.young.append(agent)
            if self._observer:
                origin = self._origin or ("added" if agent.mother is None else "born")
                self._observer.arrived(agent, origin)

    def deregister_agent(self, agent: mesa.Agent) -> None:
        """Every death comes here, whether by `die` or by Mesa's `remove`."""
        if len(self._animals) == 1:  # Mesa remembers a class of which none is left
            self._fill_registry()
        if self._filled:
            super().deregister_agent(agent)
        if isinstance(agent, Animal):
            del self._animals[agent]  # if it is dead already, `remove` expects the KeyError
            agent.alive = False
            cause, week = agent._death
            self.record_death(agent, cause, week)
            if self.society:
                self.society.forget(agent)

    def add_newborn(self, type: int, mother: Individual) -> Animal:
        if len(self.young) >= self.max_animals:
            raise self._too_many()
        return self.species(self, type, self._newborn_age, mother)

    def record_death(self, animal: Animal, cause: str, week: int | None) -> None:
        self.records.death(cause, week)
        if self._observer:
            self._observer.died(animal, cause, week)

    def close(self) -> None:
        """Let Mesa before 3.4.2 forget the model, which it would keep alive for ever."""
        getattr(mesa.Agent, "_ids", {}).pop(self, None)

    def _set_up_processes(self) -> None:
        life = self.life
        packs, genetics = life.scenario.packs, life.genetics
        self.rates = [Rates(self, type) for type in range(len(life.types))]
        self.ways = routes_by_type(life.routes)  # the dispersal routes, by their released name
        self._choosy = is_choosy(life, self.species)
        self.society = Society(packs, life, self.random, self._choosy) if packs else None
        self.pedigree = Pedigree(life, genetics, self.rng) if genetics else None
        self._formulas = RunFormulas(life, self.weather) if life.formulas else None
        # These are asked for every year, or at every birth.
        self._years, self._newborn_age = life.steps, life.types.classes[0].age
        self._breeds_first, self._needs_mate = life.breeds_first, life.needs_mate
        self._density, self._smooth = life.density_model, life.regulation.smooth
        self.follows_fathers = bool(packs or life.mating)

    def _open_records(self, observer: Observer | None, collects: bool) -> None:
        self.records, self._observer = Records(self.life), observer
        self.censuses, self.tallies = self.records.censuses, self.records.tallies
        self._collector, self._filled = None, collects
        if collects:
            reporters = {name: name for name in ("year", "total", "harvested")}
            self.datacollector = self._collector = mesa.DataCollector(reporters)

    def _place_founders(self) -> None:
        self.years_done = self._last_id = 0
        self.young, self.survivors, self._counted, self._active = [], [], [], []
        self._animals, self._origin = {}, None
        self.conditions = self._year(0, self._arrivals.known)
        founders = self._introduce(self._arrivals.founders(self.rng), "founder")
        if self.pedigree:
            self.pedigree.found(list(founders))
        if self.society:
            for pack in self.society.packs:
                self.society.mark_pair(pack.dominants)
        self._take_census()

    def _begin_year(self) -> None:
        if self.years_done >= self._years:
            raise InputError(f"the scenario ends in {self.year}; give it more years to go on")
        census, animals = self.censuses[-1], list(self._animals)
        if animals != self._counted:  # some came or went between the steps
            census = self.records.count(animals)
            if self._formulas:
                self._formulas.survey(self.years_done, animals, self.random)
        self._active = self._counted = animals
        self.young, self.conditions = [], self._year(self.years_done, census, for_real=True)

    def _end_year(self) -> None:
        self.years_done += 1
        self._take_census()
        if self._collector:
            self._collector.collect(self)

    def _take_census(self) -> None:
        self._counted = list(self._animals)
        if len(self._counted) > self.max_animals:
            raise self._too_many()
        if self.society:
            self.records.tally[_PACKS] = len(self.society.packs)
        self.records.take_census(self._counted)
        if self._formulas:
            self._formulas.survey(self.years_done, self._counted, self.random)
        if self.pedigree:
            self.pedigree.keep(self._counted)
            self.records.genes.append(self.pedigree.means(list(self._counted)))
        self.running = self.years_done < self._years
        if self._collector:  # in a batch nobody looks between the steps, and each run is closed
            step = min(self.years_done, len(self._yearly_rates) - 1)
            self.conditions = self._year(step, self.censuses[-1])
            Population.close(self)

    def _introduce(self, groups: Iterable[releases.Group], origin: str) -> list[Animal]:
        animals, self._origin = [], origin
        for type, territory, count, age in groups:
            if len(self._animals) + count > self.max_animals:
                raise self._too_many()
            for _ in range(count):
                animals.append(animal := self.species(self, type, age))
                if self.society and territory:
                    cast(Wolf, animal).join(self.society.territories[territory - 1], animal.role)
        self._origin = None
        return animals

    def _too_many(self) -> InputError:
        return too_many(self.life, self.max_animals, f"after {self.year} a Mesa run passes")


def _living(animals: list[Animal]) -> list[Animal]:
    return [animal for animal in animals if animal.alive]


def _seed_of(seed: Any, rng: Any) -> int:
    given = [each for each in (seed, rng) if each is not _NOT_GIVEN]
    stated = [each for each in given if each is not None]
    if len(stated) > 1:
        raise InputError("give Population a seed or an rng, not both")
    source = stated[0] if stated else None if given else 0
    if source is None or (source is rng and not isinstance(rng, int | np.integer)):
        return int(np.random.default_rng(source).integers(2**63))
    return cast(int, source)


def _life_of(scenario: Scenario | LifeCycle | str | Path) -> LifeCycle:
    if isinstance(scenario, tuple):  # what iterating over a Scenario gives
        raise InputError("batch_run takes each parameter as a list of values; write [scenario]")
    if isinstance(scenario, LifeCycle):
        return scenario
    return life_cycle(scenario if isinstance(scenario, Scenario) else load_scenario(scenario))


def _species(life: LifeCycle, agent: type[Animal] | None) -> type[Animal]:
    needed = Wolf if life.types.social else Animal
    if agent is None:
        return Wolf if life.types.social else SPECIES.get(life.scenario.species or "", Animal)
    if not (isinstance(agent, type) and issubclass(agent, needed)):
        raise InputError(f"agent = {agent!r}: must be a subclass of wildpop.{needed.__name__}")
    return agent

"""A scenario spelt out as arrays: what the agents and the matrices each start from."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from scenario.arrays import Bools, Floats, Ints
from scenario.changes.notes import caveats_noted
from scenario.errors import InputError
from scenario.flows import carried, expected
from scenario.formulas.formula import Formula
from scenario.limits import MAX_KIN
from scenario.resolve.environment.building import environment_of
from scenario.resolve.environment.draws import EnvironmentDraws
from scenario.resolve.environment.model import EnvironmentModel
from scenario.resolve.formulas.building import formulas_of, told_apart
from scenario.resolve.formulas.model import UNDECIDED, Formulas
from scenario.resolve.formulas.vocabulary import Vocabulary
from scenario.resolve.life_history.causes import Causes, causes_of
from scenario.resolve.life_history.classes import Types, types_of
from scenario.resolve.life_history.heterogeneity import Lifelong, lifelong_of
from scenario.resolve.life_history.vital_rates import (
    VitalRates,
    dies_by_cause,
    from_matrix,
    from_stages,
)
from scenario.resolve.parameters.blocks import uncertainty_of
from scenario.resolve.parameters.numbers import COMPENSATION, PACK_RATES, THETA
from scenario.resolve.parameters.table import ParameterTable, blaming, table_of
from scenario.resolve.parameters.uncertainty import CAPACITY, LOAD, STRENGTH
from scenario.resolve.processes.density import Factors, Regulation, regulation_of
from scenario.resolve.processes.dispersal import Routes, Translocation, routes_of
from scenario.resolve.processes.harvest import Hunting, hunting_of
from scenario.resolve.processes.releases import releases_of
from scenario.resolve.start.founders import Founders, founders_of
from scenario.resolve.start.studbook import Studbook, studbook_of
from scenario.sections.environment import Environment
from scenario.sections.individuals import Genetics, LifelongRate, Mating
from scenario.sections.whole import Sections

EMPTY_ONLY = (
    "a release can refound the population, and extinction means that the year's census is empty; "
    "`wildpop extinction` gives the chance of ever having been empty"
)


class Constants(NamedTuple):
    """[..., site] over the rows of some weather, or [site] where all runs have the same."""

    capacity: Floats
    strength: Floats
    lethal_equivalents: Floats  # one for all sites
    theta: Floats
    compensation: Floats


@dataclass(frozen=True, eq=False)
class LifeCycle:
    scenario: Sections
    table: ParameterTable
    types: Types
    environment: EnvironmentModel
    founders: Founders
    mature: Bools  # [type]: of an age to breed before the next census, whatever its sex or role
    regulation: Regulation
    hunting: Hunting
    routes: Routes
    translocations: tuple[Translocation, ...]
    releases: Ints  # [step, type]
    supplies: Ints  # further releases: rows of a type, and the decision that gives its number
    formulas: Formulas
    causes: Causes
    obstacle: str | None  # why a bare matrix can be projected but not lived by
    notices: tuple[str, ...]
    mating: Mating | None  # outside packs
    lifelong: dict[LifelongRate, Lifelong]
    studbook: Studbook | None
    release_kinship: Floats  # [step]

    @property
    def sites(self) -> tuple[Sections, ...]:
        """The scenario as it stands at each site, or itself if it names none."""
        return self.table.sites

    @property
    def genetics(self) -> Genetics | None:
        return self.scenario.genetics

    @property
    def individual(self) -> bool:
        """Whether an animal carries anything that its type does not."""
        return bool(self.mating or self.genetics or self.lifelong)

    @property
    def needs_mate(self) -> bool:
        return self.scenario.needs_mate or self.mating is not None

    @property
    def steps(self) -> int:
        return self.scenario.years

    @property
    def years(self) -> Ints:
        return self.scenario.start_year + np.arange(self.steps + 1)

    @property
    def has_journeys(self) -> bool:
        return bool(self.routes or self.translocations)

    @property
    def growth_formulas(self) -> list[Formula]:
        """The formulas of the effects, the hunts and natural dispersal, which bear on lambda."""
        formulas, numbers = self.formulas, {*self.hunting.decision, *self.routes.chance_from}
        used = [each.formula for n, each in enumerate(formulas.decisions) if n in numbers]
        return used + [each.formula for each in formulas.effects]

    @property
    def answers_to_size(self) -> bool:
        """Whether an effect, a hunt or natural dispersal reads the animals."""
        return any(map(self.formulas.reads_animals, self.growth_formulas))

    @property
    def may_run_away(self) -> bool:
        """Whether nothing holds the luckiest runs, which then outgrow the mean many times over."""
        held = self.scenario.packs or all(site.density for site in self.sites)
        return self.environment.random and not held

    @property
    def refounds(self) -> bool:
        """Whether a census can be empty and a later one not. Only sure, yearly releases bar it."""
        return not self.releases[self.founded : self.last_release].any(axis=1).all()

    @cached_property
    def may_release(self) -> Bools:
        """Whether animals may be released in each step."""
        due = [self.formulas.decisions[number].due[: self.steps] for number in self.supplies[:, 1]]
        return np.asarray(np.any([self.releases.any(axis=1), *due], axis=0))

    @property
    def founded(self) -> int:
        """The first census that can hold animals. An empty place has lost nothing before then."""
        arrivals = np.flatnonzero(self.may_release)
        return 0 if self.founders.total or not len(arrivals) else int(arrivals[0]) + 1

    @property
    def last_release(self) -> int:
        """The last census that may count newly released animals, or 0."""
        return int(np.flatnonzero(self.may_release).max(initial=-1)) + 1

    @property
    def breeds_first(self) -> bool:
        """A bare matrix already holds its census timing: its births are independent of survival."""
        return self.scenario.matrix is not None or self.scenario.census == "pre-breeding"

    @property
    def density_model(self) -> str | None:
        return self.regulation.model

    @cached_property
    def territories(self) -> Ints:
        """[site]."""
        return np.array([site.packs.territories if site.packs else 0 for site in self.sites])

    def constants(self, weather: EnvironmentDraws, step: int | Ints) -> Constants:
        """The year's K, and the other numbers of density, inbreeding and harvest, as drawn."""
        factors = (self.environment.factor(key, weather) for key in (CAPACITY, STRENGTH, LOAD))
        load = self.genetics.lethal_equivalents if self.genetics else 0.0
        stated = self.regulation.capacity[step], self.regulation.strength, load
        capacity, strength, loads = map(np.multiply, stated, factors)
        whole = self.density_model == "ceiling"
        return Constants(
            capacity.round() if whole else capacity,
            strength,
            loads[..., :1],
            self.environment.drawn(THETA, self.regulation.theta, weather),
            self.environment.drawn(COMPENSATION, self.hunting.compensation, weather),
        )

    def pack_rates(self, weather: EnvironmentDraws) -> dict[str, Floats]:
        """Return each rate of the packs [..., site], as the runs have drawn it."""
        packs, drawn = self.scenario.packs, self.environment.drawn
        stated = {name: np.array([getattr(packs, name, 0.0)]) for name in PACK_RATES}
        return {name: drawn(f"packs.{name}", rate, weather) for name, rate in stated.items()}

    def years_held(self, decisions: Floats, held: Bools) -> Ints:
        """Count the years in which each formula was held, as when dispersal rates sum past 1."""
        if self.routes.vary:
            held, scaled = held.copy(), self.routes.leaving(decisions) > 1 + 1e-9
            for route in np.flatnonzero(self.routes.chance_from != UNDECIDED):
                formula = self.formulas.decisions[self.routes.chance_from[route]].formula
                held[..., self.formulas.number[formula]] |= scaled[..., route]
        return np.asarray(held.sum(axis=tuple(range(held.ndim - 1))))

    def in_run(self, weather: EnvironmentDraws) -> "LifeCycle":
        """With the constants and flows of the run whose weather [step] this is."""
        if self.environment.uncertainty is None:
            return self
        scenario, environment, first = self.scenario, self.environment, weather[:1]
        capacity, *others = self.constants(first, np.arange(len(weather.state)))
        strength, load, theta, compensation = map(np.ravel, others)
        regulation = replace(self.regulation, capacity=capacity, strength=strength, theta=theta)
        hunting, founders = self.hunting, self.founders
        if compensation.tolist() != hunting.compensation.tolist():
            hunting = replace(hunting, compensation=compensation)
        if founders.uncertain:
            (counts,), (unsexed,) = founders.in_runs(environment, first)
            groups = np.column_stack([founders.groups[:, :2], counts])
            founders = replace(founders, groups=groups, unsexed=unsexed)
        if packs := scenario.packs:
            rates = {name: rate.flat[0] for name, rate in self.pack_rates(first).items()}
            scenario = scenario.model_copy(update={"packs": packs.model_copy(update=rates)})
        if genetics := scenario.genetics:
            genetics = genetics.model_copy(update={"lethal_equivalents": load.item()})
            scenario = scenario.model_copy(update={"genetics": genetics})
        states = environment.states
        if environment.draws_flows:
            states = tuple(
                replace(
                    rates,
                    moves=environment.flow("moves", first, state).reshape(rates.moves.shape),
                    offspring=environment.flow("offspring", first, state).reshape(
                        rates.moves.shape
                    ),
                )
                for state, rates in enumerate(states)
            )
        return replace(
            self,
            scenario=scenario,
            regulation=regulation,
            hunting=hunting,
            founders=founders,
            environment=replace(environment, states=states),
        )

    @property
    def additive_noise(self) -> float | None:
        return self.scenario.environment.additive_noise if self.scenario.environment else None

    def shortened(self, years: int) -> "LifeCycle":
        return life_cycle(
            self.scenario.model_copy(update={"years": years}), self.regulation.factors
        )

    def too_many_kin(self, what: str) -> InputError:
        return InputError(
            f"{self.scenario.name}: {what} the limit of {MAX_KIN:,} animals for [genetics]: "
            "kinship is kept for every pair, so memory grows as their square. Add a ceiling, "
            "shorten --years, or use --set genetics=none, as inbreeding is slow among so many"
        )

    def require_counts(self) -> None:
        if all(s.matrix and not s.matrix.counts and s.total is None for s in self.sites):
            raise InputError(
                f"{self.scenario.name}: a matrix needs starting counts; give one for each of its "
                f"{self.types.each} classes, as in --initial 580,123,156 "
                "(or matrix.counts; in Python, load_scenario(..., initial=[...])), or start from "
                "the stable structure with --set total=100"
            )

    def require_animals(self) -> None:
        """Refuse what only the matrix equation can follow."""
        self.require_counts()
        if self.obstacle:
            raise InputError(f"{self.scenario.name}: {self.obstacle}")
        if self.genetics and self.founders.total > MAX_KIN:
            raise self.too_many_kin(f"its {self.founders.total:,} founders pass")
        if self.additive_noise:
            raise InputError(
                f"{self.scenario.name}: not supported: environment.additive_noise with animals. "
                "It is a term of the matrix equation, which `project` follows; give animals "
                "[[environment.variation]] in their vital rates"
            )


def life_cycle(scenario: Sections, kept: Factors | None = None) -> LifeCycle:
    """`kept` is the density dependence of the scenario in which this one intervenes."""
    notices = caveats_noted(scenario.source)
    types, genetics = types_of(scenario), scenario.genetics
    table = table_of(scenario, types, notices)
    sites = list(table.sites)
    environment, obstacle = _environment(scenario, table, types, notices)
    mature = _mature(scenario, environment.states, types)
    everyone = np.ones(len(types))
    born = np.sum([carried(state.offspring, everyone) for state in environment.states], axis=0) > 0
    lives_on = np.sum([state.moves for state in environment.states], axis=(0, 1)) > 0
    studbook = None
    if genetics and genetics.pedigree is not None:
        studbook = studbook_of(genetics.pedigree, genetics.founder_kinship)
    vocabulary = Vocabulary(scenario, sites, environment.uncertainty)
    routes, translocations = routes_of(scenario.dispersal, types, vocabulary, notices)
    releases, supplies, release_kinship = releases_of(scenario, table, types, vocabulary, notices)
    founders = founders_of(scenario, sites, types, environment, mature, notices)
    regulation = regulation_of(scenario, sites, types, environment, kept or {}, notices)
    hunting = hunting_of(scenario, table, types, born, vocabulary, notices)
    formulas = formulas_of(scenario, vocabulary, types, environment, notices)
    if regulation.factors and formulas.effects:
        notices.append("density.K is the equilibrium of the stated rates, without the effects")
    mortal = dies_by_cause(scenario, types) & lives_on
    return LifeCycle(
        scenario=scenario,
        table=table,
        types=types,
        environment=told_apart(environment, formulas, types),
        founders=founders,
        mature=mature,
        regulation=regulation,
        hunting=hunting,
        routes=routes,
        translocations=translocations,
        releases=releases,
        supplies=supplies,
        formulas=formulas,
        causes=causes_of(
            [site.mortality for site in sites], mortal, bool(routes or translocations)
        ),
        obstacle=obstacle,
        mating=_mating(scenario, notices),
        lifelong=lifelong_of(scenario.heterogeneity, environment, types),
        studbook=studbook,
        release_kinship=release_kinship,
        notices=tuple(dict.fromkeys(notices)),
    )


def _mating(scenario: Sections, notices: list[str]) -> Mating | None:
    if scenario.packs is None:
        return scenario.mating or (Mating(system="polygyny") if scenario.genetics else None)
    if scenario.mating and not scenario.mating.for_life:
        notices.append("[mating] is not used: in packs the dominant pair breeds, and stays a pair")
    return None


def _environment(
    scenario: Sections, table: ParameterTable, types: Types, notices: list[str]
) -> tuple[EnvironmentModel, str | None]:
    local = types_of(table.sites[0])
    states, obstacles = [], []
    for state, row in enumerate(table.grid):
        found = []
        for site, each in enumerate(row):
            with blaming(scenario, site, None if each is table.sites[site] else state):
                if each.matrix and len(each.matrix.projection) != len(local):
                    raise InputError(f"matrix.projection: must keep its {len(local)} classes")
                found.append(_vital_rates(each, local, notices))
        states.append(VitalRates.joined([rates for rates, _ in found]))
        obstacles += [obstacle for _, obstacle in found]
    years = range(scenario.start_year, scenario.start_year + max(scenario.years, 1))
    environment = environment_of(
        scenario.environment or Environment(), states, types, years, notices
    )
    uncertainty = uncertainty_of(
        scenario,
        table,
        environment,
        lambda each: _vital_rates(each, local, [])[0],
        notices,
    )
    return replace(environment, uncertainty=uncertainty), next(filter(None, obstacles), None)


def _vital_rates(
    scenario: Sections, types: Types, notices: list[str]
) -> tuple[VitalRates, str | None]:
    if scenario.matrix:
        return from_matrix(scenario.matrix, types, notices)
    return from_stages(scenario, types, notices), None


def _mature(scenario: Sections, states: tuple[VitalRates, ...], types: Types) -> Bools:
    """The same at every site, so that a male from a poor one is still of an age to breed."""
    breeds = np.zeros(len(types), dtype=bool)
    for state in states:
        later = scenario.census == "post-breeding"
        breeds |= expected(state.moves, state.fertile.astype(float)) > 0 if later else state.fertile
    return np.isin(types.age_class, types.age_class[breeds])

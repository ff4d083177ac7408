"""A scenario spelt out as arrays: what the agents and the matrices each start from."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Literal, NamedTuple

import numpy as np
from pydantic import ValidationError

from scenario.arrays import Bools, Floats, Ints
from scenario.edit import edited
from scenario.errors import InputError
from scenario.limits import MAX_KIN
from scenario.messages import describe
from scenario.resolve.causes import Causes, causes_of
from scenario.resolve.classes import Types, types_of
from scenario.resolve.climate import Climate
from scenario.resolve.environment import climate_of
from scenario.resolve.founders import Founders, founders_of, release_kinship_of, releases_of
from scenario.resolve.heterogeneity import Lifelong, lifelong_of
from scenario.resolve.hunting import Hunting, hunting_of
from scenario.resolve.studbook import Studbook, studbook_of
from scenario.resolve.uncertainty import unknowns_of
from scenario.resolve.unknowns import CAPACITY, LOAD, STRENGTH
from scenario.resolve.vital_rates import VitalRates, dies_by_cause, from_matrix, from_stages
from scenario.resolve.weather import Weather
from scenario.sections.environment import Environment, State
from scenario.sections.individuals import Genetics, LifelongRate, Mating
from scenario.sections.stages import Matrix, Stage
from scenario.sections.whole import Sections

_STATE_MAY_SET = {"survival", "fertility", "breeding", "to", "projection"}


class Constants(NamedTuple):
    """Each is [..., 1] over the rows of some weather, or [1] where all runs have the same."""

    capacity: Floats
    strength: Floats
    lethal_equivalents: Floats


@dataclass(frozen=True)
class LifeCycle:
    scenario: Sections
    types: Types
    climate: Climate
    founders: Founders
    mature: Bools  # [type]: of an age to breed before the next census, whatever its sex or role
    hunting: Hunting
    releases: Ints  # [step, type]
    causes: Causes
    obstacle: str | None  # why a bare matrix can be projected but not lived by
    notices: tuple[str, ...]
    mating: Mating | None  # outside packs
    lifelong: dict[LifelongRate, Lifelong]
    studbook: Studbook | None
    release_kinship: Floats  # [step]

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
    def founded(self) -> int:
        """The first census with any animal. An empty place has lost nothing before then."""
        arrivals = np.flatnonzero(self.releases.any(axis=1))
        return 0 if self.founders.total or not len(arrivals) else int(arrivals[0]) + 1

    @property
    def last_release(self) -> int:
        """The last census that counts newly released animals, or 0."""
        return int(np.flatnonzero(self.releases.any(axis=1)).max(initial=-1)) + 1

    @property
    def breeds_first(self) -> bool:
        """A bare matrix already holds its census timing: its births are independent of survival."""
        return self.scenario.matrix is not None or self.scenario.census == "pre-breeding"

    @cached_property
    def breeding_season(
        self,
    ) -> Literal["before the harvest", "after the harvest", "after the deaths"]:
        if not self.breeds_first:
            return "after the deaths"
        return "before the harvest" if self.hunting.after_breeding else "after the harvest"

    @property
    def density_model(self) -> str | None:
        return self.scenario.density.model if self.scenario.density else None

    @property
    def capacity(self) -> float:
        assert self.scenario.density and self.scenario.density.K is not None
        return self.scenario.density.K

    def constants(self, weather: Weather) -> Constants:
        """K, the strength of density dependence and B, as drawn; 0 where there is none."""
        density, genetics = self.scenario.density, self.genetics
        stated = {
            CAPACITY: density and density.K,
            STRENGTH: density and density.strength,
            LOAD: genetics and genetics.lethal_equivalents,
        }
        capacity, strength, load = (
            np.array([value or 0.0])
            if (own := self.climate.constant(key, weather)) is None
            else own
            for key, value in stated.items()
        )
        whole = self.density_model == "ceiling"
        return Constants(capacity.round() if whole else capacity, strength, load)

    def in_run(self, weather: Weather) -> "LifeCycle":
        """With the constants and flows of the run whose weather [step] this is."""
        if self.climate.unknowns is None:
            return self
        scenario, climate, first = self.scenario, self.climate, weather[:1]
        capacity, strength, load = (float(each.item()) for each in self.constants(first))
        own = {}
        if density := scenario.density:
            drawn = {"K": capacity} if density.K else {"strength": strength}
            own["density"] = density.model_copy(update=drawn)
        if genetics := scenario.genetics:
            own["genetics"] = genetics.model_copy(update={"lethal_equivalents": load})  # type: ignore[assignment]
        states = climate.states
        if climate.draws_flows:
            square = (len(self.types),) * 2
            states = tuple(
                replace(
                    rates,
                    moves=climate.flow("moves", first, state).reshape(square),
                    offspring=climate.flow("offspring", first, state).reshape(square),
                )
                for state, rates in enumerate(states)
            )
        return replace(
            self, scenario=scenario.model_copy(update=own), climate=replace(climate, states=states)
        )

    @property
    def additive_noise(self) -> float | None:
        return self.scenario.environment.additive_noise if self.scenario.environment else None

    def shortened(self, years: int) -> "LifeCycle":
        return life_cycle(self.scenario.model_copy(update={"years": years}))

    def too_many_kin(self, what: str) -> InputError:
        return InputError(
            f"{self.scenario.name}: {what} the limit of {MAX_KIN:,} animals for [genetics]: "
            "kinship is kept for every pair, so memory grows as their square. Add a ceiling, "
            "shorten --years, or use --set genetics=none, as inbreeding is slow among so many"
        )

    def require_effect(self, before: "LifeCycle") -> None:
        """Refuse a change to a value that the runs ignore, as they draw it from elsewhere."""
        mine, theirs = self.climate.unknowns, before.climate.unknowns
        for own, old in product(mine.each if mine else (), theirs.each if theirs else ()):
            block = self.scenario.uncertainty[own.block]
            kept = not block.se and block == before.scenario.uncertainty[old.block]
            if kept and own.key == old.key and own.stated != old.stated:
                raise InputError(
                    f"each run draws {own.key} from uncertainty.{block.name or own.block + 1}, "
                    "whatever its stated value; change that block too, or give it an 'se', which "
                    "follows the value"
                )

    def require_counts(self) -> None:
        if self.scenario.matrix and not self.scenario.matrix.counts and self.scenario.total is None:
            raise InputError(
                f"{self.scenario.name}: a matrix needs starting counts; give one for each of its "
                f"{len(self.types)} classes, as in --initial 580,123,156 "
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


def life_cycle(scenario: Sections) -> LifeCycle:
    notices: list[str] = []
    types = types_of(scenario)
    climate, obstacle = _climate(scenario, types, notices)
    states, genetics = climate.states, scenario.genetics
    mature = _mature(scenario, states, types)
    born = np.sum([state.offspring for state in states], axis=(0, 2)) > 0
    lives_on = np.sum([state.moves for state in states], axis=(0, 1)) > 0
    studbook = None
    if genetics and genetics.pedigree is not None:
        studbook = studbook_of(genetics.pedigree, genetics.founder_kinship)
    return LifeCycle(
        scenario=scenario,
        types=types,
        climate=climate,
        founders=founders_of(scenario, types, climate, mature, notices),
        mature=mature,
        hunting=hunting_of(scenario, types, born, notices),
        releases=releases_of(scenario, types, notices),
        causes=causes_of(scenario.mortality, dies_by_cause(scenario, types) & lives_on),
        obstacle=obstacle,
        mating=_mating(scenario, notices),
        lifelong=lifelong_of(scenario.heterogeneity, climate, types),
        studbook=studbook,
        release_kinship=release_kinship_of(scenario),
        notices=tuple(dict.fromkeys(notices)),
    )


def _mating(scenario: Sections, notices: list[str]) -> Mating | None:
    if scenario.packs is None:
        return scenario.mating or (Mating(system="polygyny") if scenario.genetics else None)
    if scenario.mating and not scenario.mating.for_life:
        notices.append("[mating] is not used: in packs the dominant pair breeds, and stays a pair")
    return None


def in_each_state(scenario: Sections) -> list[Sections]:
    states, found = scenario.environment.state if scenario.environment else (), []
    for number, state in enumerate(states):
        with _blaming_state(scenario, number):
            found.append(_in_state(scenario, state))
    return found or [scenario]


@contextmanager
def _blaming_state(scenario: Sections, number: int) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        if not (scenario.environment and scenario.environment.state):
            raise
        name = scenario.environment.state[number].name or number + 1
        raise InputError(f"environment.state.{name}.set: {error}") from None


def _climate(scenario: Sections, types: Types, notices: list[str]) -> tuple[Climate, str | None]:
    in_states, found = in_each_state(scenario), []
    for number, each in enumerate(in_states):
        with _blaming_state(scenario, number):
            found.append(_vital_rates(each, types, notices))
    states, obstacles = zip(*found, strict=True)
    years = range(scenario.start_year, scenario.start_year + max(scenario.years, 1))
    climate = climate_of(scenario.environment or Environment(), states, types, years, notices)
    obstacle = next(filter(None, obstacles), None)
    unknowns = unknowns_of(
        scenario, in_states, states, lambda each: _vital_rates(each, types, [])[0], notices
    )
    return replace(climate, unknowns=unknowns), obstacle


def _vital_rates(
    scenario: Sections, types: Types, notices: list[str]
) -> tuple[VitalRates, str | None]:
    if scenario.matrix:
        return from_matrix(scenario.matrix, types, notices)
    return from_stages(scenario, types, notices), None


def _in_state(scenario: Sections, state: State) -> Sections:
    section, depth = ("matrix", 1) if scenario.matrix else ("stage", 2)
    for key in state.set or {}:
        path = key.split(".")
        if path[0] != section or len(path) <= depth or path[depth] not in _STATE_MAY_SET:
            raise InputError(
                f"'{key}' is not a vital rate. A state sets a stage's survival, fertility, "
                "breeding or to, or a matrix's projection or fertility; quote each key, as in "
                '"stage.adult.survival" = 0.5'
            )
    keys = edited(scenario.to_dict(), state.set or {})
    if scenario.matrix:
        return scenario.model_copy(update={"matrix": _checked(Matrix, keys["matrix"], "matrix")})
    stages = tuple(_checked(Stage, stage, f"stage.{stage['name']}") for stage in keys["stage"])
    return scenario.model_copy(update={"stage": stages})


def _checked(kind: type[Matrix | Stage], keys: dict[str, object], place: str) -> Matrix | Stage:
    try:
        return kind.model_validate(keys)
    except ValidationError as error:
        raise InputError(f"{place}: {describe(error, keys)}") from None


def _mature(scenario: Sections, states: tuple[VitalRates, ...], types: Types) -> Bools:
    breeds = np.zeros(len(types), dtype=bool)
    for state in states:
        breeds |= (
            state.fertile @ state.moves > 0 if scenario.census == "post-breeding" else state.fertile
        )
    return np.isin(types.age_class, types.age_class[breeds])

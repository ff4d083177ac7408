"""Each type's vital rates, read from stages or from a bare matrix."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from scenario.arrays import Bools, Floats, Ints
from scenario.errors import InputError, suggest
from scenario.limits import ROUNDED_SURVIVAL
from scenario.resolve.life_history.classes import STATUSES, Role, Types
from scenario.sections.environment import Rate
from scenario.sections.fields import BySex
from scenario.sections.litter import Litter
from scenario.sections.stages import Matrix, Stage
from scenario.sections.whole import Sections

RATES: tuple[Rate, ...] = ("survival", "breeding", "newborn_survival", "fertility")


@dataclass(frozen=True, eq=False)
class VitalRates:
    survival: Floats
    moves: Floats  # a flow [to, from]: where a survivor goes
    breeding: Floats  # chance of having a litter
    litters: tuple[Litter | None, ...]
    newborn_survival: Floats
    offspring: Floats  # [young, mother]; short of 1 where sons are not counted

    @cached_property
    def fertility(self) -> Floats:
        """Mean litter."""
        return np.array([litter.average if litter else 0.0 for litter in self.litters])

    @cached_property
    def fertile(self) -> Bools:
        return np.array([litter is not None for litter in self.litters])

    @staticmethod
    def joined(sites: Sequence["VitalRates"]) -> "VitalRates":
        if len(sites) == 1:
            return sites[0]
        survival, moves, breeding, newborn, offspring = (
            np.concatenate([getattr(site, name) for site in sites], axis=-1)
            for name in ("survival", "moves", "breeding", "newborn_survival", "offspring")
        )
        litters = tuple(litter for site in sites for litter in site.litters)
        return VitalRates(survival, moves, breeding, litters, newborn, offspring)

    def at(self, site: slice | Ints) -> "VitalRates":
        """Of one site's types, or of any."""
        return VitalRates(
            self.survival[site],
            self.moves[:, site],
            self.breeding[site],
            self.litters[site] if isinstance(site, slice) else tuple(self.litters[t] for t in site),
            self.newborn_survival[site],
            self.offspring[:, site],
        )


def by_age(value: Any, stage: Stage, key: str) -> Floats:
    """One value for each age of a stage, from one number or a list."""
    if not isinstance(value, tuple):
        return np.full(stage.span, float(value))
    if len(value) != stage.span:
        raise InputError(
            f"stage.{stage.name}.{key}: has {len(value)} values, but the stage has "
            f"{stage.span} age(s); give one for each of its 'ages'"
        )
    return np.array(value, dtype=float)


def by_sex_and_age(value: Any, stage: Stage, key: str, sexes: int) -> Floats:
    if not isinstance(value, BySex):
        return np.tile(by_age(value, stage, key), (sexes, 1))
    if sexes == 1:
        raise InputError(f"stage.{stage.name}.{key}: is given by sex; set sexes = 2")
    return np.array([by_age(value.female, stage, key), by_age(value.male, stage, key)])


def from_stages(scenario: Sections, types: Types, notices: list[str]) -> VitalRates:
    moves = types.ageing(_moves(scenario))
    survival = _survival(scenario, types, notices) * moves.any(axis=0)
    rates = _breeding(scenario, types, survival, moves)
    if scenario.census == "post-breeding":
        for index in np.flatnonzero(rates.fertile & ~moves.any(axis=1)):
            raise InputError(
                f"stage.{types.described[index].stage}: no animal survives into "
                f"'{types.described[index].name}', so its breeding would never be used. After a "
                "post-breeding census an animal breeds at the age it has next year: give the "
                "breeding rates to that stage"
            )
    return rates


def _moves(scenario: Sections) -> Floats:
    """Where the survivors of one sex go. A column of zeros is a last class that dies out."""
    ends = np.cumsum([stage.span for stage in scenario.stage])
    first = {stage.name: end - stage.span for stage, end in zip(scenario.stage, ends, strict=True)}
    moves = np.eye(ends[-1], k=-1)
    for stage, end in zip(scenario.stage, ends, strict=True):
        shares = {stage.name: 1.0} if stage.stays else stage.to
        if shares is None:
            continue
        moves[:, end - 1] = 0
        for name, share in shares.items():
            if name not in first:
                place = f"stage.{stage.name}.to"
                raise InputError(f"{place}: there is no stage '{name}'; {suggest(name, first)}")
            row = end - 1 if name == stage.name else first[name]
            moves[row, end - 1] = share / sum(shares.values())
    return moves


def _survival(scenario: Sections, types: Types, notices: list[str]) -> Floats:
    """A stage's survival is its own, or that of [mortality], or that of its social status."""
    survival = np.zeros(len(types))
    by_status = scenario.packs.survival if scenario.packs else None
    by_cause, status_used = dies_by_cause(scenario, types), False
    for stage in scenario.stage:
        place = f"stage.{stage.name}.survival"
        members = types.in_stages((stage.name,), place)
        ends_life = stage is scenario.stage[-1] and not stage.stays and stage.to is None
        if scenario.mortality and by_cause[members].any():
            if stage.survival is not None:
                raise InputError(
                    f"{place}: [mortality] sets this stage's survival too; remove one, or "
                    "leave the stage out of mortality.stages"
                )
            survival[members] = 1 - scenario.mortality.annual
        elif stage.survival is not None:
            values = by_sex_and_age(stage.survival, stage, "survival", scenario.sexes)
            within = types.age_class[members] - types.age_class[members].min()
            survival[members] = values[types.male[members].astype(int), within]
            if (
                ends_life
                and values[:, -1].any()
                and (stage.span == 1 or np.ptp(values, axis=1).any())
            ):
                notices.append(
                    f"{place}: the last class dies out, so its survival is not used; "
                    "write stays = true if its animals live on"
                )
        elif by_status:
            status_used = True
            for status in STATUSES:
                survival[members & types.with_status(status)] = getattr(by_status, status)
        elif not (ends_life and stage.span == 1):
            raise InputError(f"{place}: is missing")
    if by_status and not status_used:
        raise InputError("packs.survival: no stage uses it; remove the stages' own survival")
    return survival


def dies_by_cause(scenario: Sections, types: Types) -> Bools:
    if scenario.mortality and scenario.mortality.stages is not None:
        if not scenario.mortality.stages:
            raise InputError("mortality.stages: is empty; name the stages that the causes act on")
        return types.in_stages(scenario.mortality.stages, "mortality.stages")
    return np.full(len(types), scenario.mortality is not None)


def _breeding(scenario: Sections, types: Types, survival: Floats, moves: Floats) -> VitalRates:
    size = len(types)
    breeding, newborn, offspring = np.zeros(size), np.zeros(size), np.zeros((size, size))
    litters: list[Litter | None] = [None] * size
    broods = [brood for stage in scenario.stage for brood in _broods(stage)]  # by age class
    for mother, role in enumerate(types.role):
        chance, litter, lives, female_share = broods[types.age_class[mother]]
        if chance and litter.average and role is Role.PAIRED and not types.male[mother]:
            breeding[mother], litters[mother], newborn[mother] = chance, litter, lives
            daughter = types.of(0, Role.SUBORDINATE)
            share = 1 / scenario.sexes if female_share is None else female_share
            offspring[daughter, mother] = share
            if types.two_sexes:
                offspring[types.brother[daughter], mother] = 1 - share
    return VitalRates(survival, moves, breeding, tuple(litters), newborn, offspring)


def _broods(stage: Stage) -> list[tuple[float, Litter, float, float | None]]:
    if stage.breeding is None:
        means = by_age(0 if stage.fertility is None else stage.fertility, stage, "fertility")
        return [(1.0, Litter(mean=mean), 1.0, None) for mean in means]
    breeding = stage.breeding
    chances = by_age(breeding.probability, stage, "breeding.probability")
    lives = by_age(breeding.newborn_survival, stage, "breeding.newborn_survival")
    return [
        (chance, breeding.litter, live, breeding.female_share)
        for chance, live in zip(chances, lives, strict=True)
    ]


def matrix_parts(matrix: Matrix) -> tuple[Floats, Floats]:
    """U and F of A = U + F."""
    projection = np.array(matrix.projection)
    fertility = np.zeros_like(projection)
    fertility[0] = projection[0]
    if matrix.fertility is not None:
        fertility = np.array(matrix.fertility)
    for row, column in np.argwhere(fertility > projection * (1 + 1e-9)):
        raise InputError(
            f"matrix.fertility, row {row + 1}, column {column + 1}: {fertility[row, column]} "
            f"exceeds the projection's {projection[row, column]}, which must be the whole A = U + F"
        )
    transitions = projection - fertility
    return np.where(transitions > 1e-14 * projection, transitions, 0), fertility


def from_matrix(matrix: Matrix, types: Types, notices: list[str]) -> tuple[VitalRates, str | None]:
    """The rates, and the reason if no animal could live by them."""
    transitions, fertility = matrix_parts(matrix)
    survival, means = transitions.sum(axis=0), fertility.sum(axis=0)
    rates = VitalRates(
        survival=survival,
        moves=transitions / np.where(survival > 0, survival, 1),
        breeding=(means > 0).astype(float),
        litters=tuple(Litter(mean=mean) if mean else None for mean in means),
        newborn_survival=(means > 0).astype(float),
        offspring=fertility / np.where(means > 0, means, 1),
    )
    if obstacle := _obstacle(matrix, survival, types):
        return rates, obstacle
    for index in np.flatnonzero(survival > 1 + 1e-9):
        notices.append(
            f"survival from '{types.names[index]}' sums to {survival[index]:.10g}; this is taken "
            "for rounding, and projections and runs scale it to 1"
        )
    return replace(rates, survival=np.minimum(survival, 1)), None


def _obstacle(matrix: Matrix, survival: Floats, types: Types) -> str | None:
    ask = "give the fertility matrix with --fertility F.csv (matrix.fertility in a scenario file)"
    if survival.max() > ROUNDED_SURVIVAL + 1e-9:
        worst = int(survival.argmax())
        mend = "mend the matrix" if matrix.fertility else f"if the column holds births, {ask}"
        return (
            f"matrix column {worst + 1} ('{types.names[worst]}'): survival sums to "
            f"{survival[worst]:.10g}, which is above 1; {mend}"
        )
    if matrix.fertility is None and matrix.projection[0][0] > 0:
        return (
            f"matrix row 1, column 1: {matrix.projection[0][0]} may be births, or survivors that "
            f"stay in '{types.names[0]}', and the two vary differently; {ask}"
        )
    return None

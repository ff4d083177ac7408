"""Checking the [[uncertainty]] blocks against the scenario, and finding what each one moves."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from scenario.arrays import Floats
from scenario.errors import InputError, suggest
from scenario.limits import MAX_LETHAL_EQUIVALENTS
from scenario.resolve.beta import Beta
from scenario.resolve.slots import Slot, slots_of, with_value
from scenario.resolve.unknowns import CAPACITY, LOAD, STRENGTH, States, Unknown, Unknowns
from scenario.resolve.vital_rates import VitalRates
from scenario.sections.decisions import Uncertainty
from scenario.sections.whole import Sections

_TRIAL, _MOST_REDRAWN = 4096, 0.05
_OFF_CENTRE = 0.25  # SDs between the draws' mean and the stated value that earn a notice


def unknowns_of(
    scenario: Sections,
    in_states: Sequence[Sections],
    states: States,
    rates_of: Callable[[Sections], VitalRates],
    notices: list[str],
) -> Unknowns | None:
    if not scenario.uncertainty:
        return None
    found: dict[Slot, list[int]] = {}  # the states that have each
    for state, its_scenario in enumerate(in_states):
        for slot in (*slots_of(its_scenario), *_constants(scenario)):
            found.setdefault(slot, []).append(state)
    own = {(slot.key, slot.value) for slot in (*slots_of(scenario), *_constants(scenario))}
    each, taken = [], set[Slot]()
    for number, block in enumerate(scenario.uncertainty):
        place = f"uncertainty.{block.name or number + 1}"
        for column, key in enumerate(block.keys):
            for slot in _named(key, found, None if block.se else own, place):
                _check(slot, taken, [in_states[state] for state in found[slot]], place)
                taken.add(slot)
                halved = tuple(
                    rates_of(with_value(in_states[state], slot, slot.value / 2))
                    if state in found[slot] and slot.path
                    else rates
                    for state, rates in enumerate(states)
                )
                estimate = key if block.draws else block.name or ", ".join(block.keys)
                if (
                    block.draws
                    and slot.top < math.inf
                    and slot.path[:1] in (("matrix",), ("mortality",))
                ):
                    slot = replace(slot, top=1.0)  # the other entries of a draw may give way
                at = _distribution(block, column, slot, place, notices)
                each.append(
                    Unknown(
                        slot.key,
                        number,
                        estimate,
                        slot.value,
                        slot.top,
                        at,
                        halved if slot.path else None,
                    )
                )
    unknowns = Unknowns(tuple(each), states, bare=scenario.matrix is not None)
    _check_rows(scenario, unknowns)
    _try_out(unknowns, notices)
    return unknowns


def _constants(scenario: Sections) -> Iterator[Slot]:
    if density := scenario.density:
        key = CAPACITY if density.K else STRENGTH
        yield Slot(key, (), density.K or density.strength or 0, math.inf)
    if scenario.genetics:
        yield Slot(LOAD, (), scenario.genetics.lethal_equivalents, MAX_LETHAL_EQUIVALENTS)


def _named(
    key: str, slots: dict[Slot, list[int]], own: set[tuple[str, float]] | None, place: str
) -> list[Slot]:
    """A key takes in all that lie under it. Stated bounds and draws leave a state's own alone."""
    steps = key.split(".")

    def matches(slot: Slot) -> bool:
        names, positions = slot.key.split("."), [*slot.path, *[None] * len(steps)]
        return len(steps) <= len(names) and all(
            step in ("*", name) or (isinstance(position, int) and step == str(position + 1))
            for step, name, position in zip(steps, names, positions, strict=False)
        )

    named = [slot for slot in slots if matches(slot)] if len(steps) > 1 else []
    if not named:
        known = dict.fromkeys(slot.key for slot in slots)
        raise InputError(
            f"{place}.key: '{key}' is no vital rate, K or B of this scenario; {suggest(key, known)}"
        )
    if not (named := [slot for slot in named if slot.value]):
        raise InputError(f"{place}.key: {key} is 0 in the scenario; state its best estimate there")
    if own is not None and not (named := [s for s in named if (s.key, s.value) in own]):
        raise InputError(f"{place}: every state sets its own {key}, so give an 'se' for them all")
    return named


def _check(slot: Slot, taken: set[Slot], scenarios: list[Sections], place: str) -> None:
    if slot in taken:
        raise InputError(f"{place}: {slot.key} is already uncertain; give each rate once")
    if slot.path[2:3] == ("to",) and any(
        other.path[:3] == slot.path[:3] and other.key != slot.key for other in taken
    ):
        raise InputError(
            f"{place}: {slot.key}: a stage's shares sum to 1, so let one be uncertain, and the "
            "others will give way in proportion"
        )
    for scenario in scenarios if "litter" in slot.path[2:] else ():
        breeding = scenario.stage[int(slot.path[1])].breeding
        if breeding and (kind := breeding.litter.distribution) != "poisson":
            raise InputError(
                f"{place}: not supported: an uncertain mean of {kind} litters, as a new mean "
                "alone does not say what their sizes become; let breeding.probability or "
                "breeding.newborn_survival be uncertain, or use Poisson litters"
            )


def _distribution(
    block: Uncertainty, column: int, slot: Slot, place: str, notices: list[str]
) -> Callable[[Floats], Floats]:
    if block.se and slot.top > 1:
        return partial(_gamma, slot.value, block.se)
    if block.se:
        beta = Beta(slot.value, block.se, slot.top)
        if block.se >= beta.widest_sd:
            raise InputError(
                f"{place}.se = {block.se}: {slot.key} lies between 0 and {slot.top:g} with mean "
                f"{slot.value:g}, so its standard error is below {beta.widest_sd:.4g}"
            )
        return beta.exact
    values = np.array(block.draws)[:, column] if block.draws else np.array([block.low, block.high])
    if values.max() > slot.top or (values.min() == 0 and slot.key == CAPACITY):
        worst = int(values.argmax() if values.max() > slot.top else values.argmin())
        which = f"draw {worst + 1}" if block.draws else ("low", "high")[worst]
        bound = f"at most {slot.top:g}" if values[worst] else "above 0"
        raise InputError(f"{place}: {which} is {values[worst]:g}, but {slot.key} must be {bound}")
    if abs(values.mean() - slot.value) > _OFF_CENTRE * values.std() + 1e-12:
        notices.append(
            f"{place}: its draws of {slot.key} average {values.mean():.4g}. The runs use them, "
            f"and the deterministic matrix uses the stated {slot.value:g}"
        )
    return partial(_row if block.draws else _uniform, values)


def _gamma(mean: float, se: float, score: Floats) -> Floats:
    from scipy.special import gammainccinv, ndtr

    return np.asarray(gammainccinv((mean / se) ** 2, ndtr(-score)) * se**2 / mean)


def _uniform(ends: Floats, score: Floats) -> Floats:
    from scipy.special import ndtr

    return np.asarray(ends[0] + (ends[1] - ends[0]) * ndtr(score))


def _row(values: Floats, score: Floats) -> Floats:
    from scipy.special import ndtr

    return np.asarray(values[np.minimum((ndtr(score) * len(values)).astype(int), len(values) - 1)])


def _check_rows(scenario: Sections, unknowns: Unknowns) -> None:
    """Each row of joint draws, with every other parameter as stated."""
    from scipy.special import ndtri

    for number, block in enumerate(scenario.uncertainty):
        if not block.draws:
            continue
        scores = ndtri((np.arange(len(block.draws)) + 0.5) / len(block.draws))
        values = [
            u.at(scores) if u.block == number else 0 * scores + u.stated for u in unknowns.each
        ]
        for row in np.flatnonzero(unknowns.impossible(np.column_stack(values)))[:1]:
            raise InputError(
                f"uncertainty.{block.name or number + 1}: draw {row + 1} puts a survival outside "
                "0 to 1; the entries of a column, or the causes of death, add up past 1"
            )


def _try_out(unknowns: Unknowns, notices: list[str]) -> None:
    scores = np.random.default_rng(0).standard_normal((_TRIAL, unknowns.blocks))
    share = unknowns.impossible(unknowns.values(scores)).mean()
    what = f"uncertainty: about {share:.1%} of the draws put a survival outside 0 to 1"
    if any(each.key == LOAD for each in unknowns.each):
        what += f", or B past {MAX_LETHAL_EQUIVALENTS}"
    if share > _MOST_REDRAWN:
        raise InputError(
            f"{what}. Entries of a column, and causes of death, add up; narrow their ranges, or "
            "give a file of joint draws"
        )
    if share:
        notices.append(f"{what}; those are drawn again")

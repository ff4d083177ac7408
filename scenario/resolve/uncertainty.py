"""Checking the [[uncertainty]] blocks against the scenario, and finding what each one moves."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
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
_SUMMED = (("matrix",), ("mortality",))
_OFF_CENTRE = 0.25  # SDs between the draws' mean and the stated value that earn a notice


Cell = tuple[int, int]  # a state and a site


def unknowns_of(
    scenario: Sections,
    sites: Sequence[Sections],
    grid: Sequence[Sequence[Sections]],
    states: States,
    rates_of: Callable[[Sections], VitalRates],
    notices: list[str],
) -> Unknowns | None:
    """`grid` has the scenario in each state and at each site, and `rates_of` spells one out."""
    if not scenario.uncertainty:
        return None
    found: dict[Slot, list[Cell]] = {}
    for state, site in np.ndindex(len(grid), len(sites)):
        for slot in _slots(grid[state][site]):
            found.setdefault(slot, []).append((state, site))
    stated = {(slot.key, slot.value, n) for n, site in enumerate(sites) for slot in _slots(site)}
    own = {(slot.key, slot.value) for slot in _slots(scenario)}
    size = len(states[0].survival) // len(sites)

    def halved(slot: Slot, cells: list[Cell]) -> States:
        parts = [[s.at(slice(n * size, (n + 1) * size)) for n in range(len(sites))] for s in states]
        for state, site in cells:
            parts[state][site] = rates_of(with_value(grid[state][site], slot, slot.value / 2))
        return tuple(map(VitalRates.joined, parts))

    each, taken = [], dict[Cell, list[Slot]]()
    for number, block in enumerate(scenario.uncertainty):
        place = f"uncertainty.{block.name or number + 1}"
        for column, key in enumerate(block.keys):
            where, rate = _site_and_rate(key, scenario, place)
            chosen = {
                slot: [
                    (state, site)
                    for state, site in found[slot]
                    if where in (None, site)
                    # Stated bounds and draws leave alone a state or a site with its own value.
                    and (
                        block.se
                        or ((slot.key, slot.value, site) in stated and where is not None)
                        or (slot.key, slot.value) in own
                    )
                ]
                for slot in _named(rate, found, place)
            }
            if not any(chosen.values()):
                raise InputError(
                    f"{place}: every state or site sets its own {key}; give an 'se' for them all, "
                    "or name one site, as in site.NAME.stage.adult.survival"
                )
            for slot, cells in ((slot, cells) for slot, cells in chosen.items() if cells):
                for state, site in cells:
                    _check(slot, taken.setdefault((state, site), []), grid[state][site], place)
                    taken[state, site].append(slot)
                top = slot.top
                if block.draws and top < math.inf and slot.path[:1] in _SUMMED:
                    top = 1.0  # the other entries of a draw may give way
                each.append(
                    Unknown(
                        key=slot.key,
                        block=number,
                        estimate=key if block.draws else block.name or ", ".join(block.keys),
                        stated=slot.value,
                        top=top,
                        at=_distribution(block, column, replace(slot, top=top), place, notices),
                        halved=halved(slot, cells) if slot.path else None,
                        sites=np.isin(range(len(sites)), [site for _, site in cells]),
                    )
                )
    unknowns = Unknowns(tuple(each), states, bare=scenario.matrix is not None)
    _check_rows(scenario, unknowns)
    _try_out(unknowns, notices)
    return unknowns


def _slots(scenario: Sections) -> Iterator[Slot]:
    """The vital rates and the constants. A K by year moves in proportion to its first."""
    yield from slots_of(scenario)
    if density := scenario.density:
        key = CAPACITY if density.K else STRENGTH
        yield Slot(key, (), density.strength or density.capacities[0], math.inf)
    if scenario.genetics:
        yield Slot(LOAD, (), scenario.genetics.lethal_equivalents, MAX_LETHAL_EQUIVALENTS)


def _site_and_rate(key: str, scenario: Sections, place: str) -> tuple[int | None, str]:
    section, name, rate = [*key.split(".", 2), "", ""][:3]
    if section != "site" or not rate:
        return None, key
    names = [site.name for site in scenario.site]
    if name not in (*names, "*"):
        raise InputError(f"{place}.key: there is no site '{name}'; {suggest(name, names)}")
    if rate == LOAD:
        raise InputError(f"{place}.key: B is the same at every site; write {LOAD}")
    return None if name == "*" else names.index(name), rate


def _named(key: str, slots: Iterable[Slot], place: str) -> list[Slot]:
    """A key takes in all that lie under it."""
    steps = key.split(".")

    def matches(slot: Slot, by_position: bool) -> bool:
        names, positions = slot.key.split("."), [*slot.path * by_position, *[None] * len(steps)]
        return len(steps) <= len(names) and all(
            step in ("*", name) or (isinstance(position, int) and step == str(position + 1))
            for step, name, position in zip(steps, names, positions, strict=False)
        )

    named = [s for s in slots if matches(s, False)] or [s for s in slots if matches(s, True)]
    if not named or len(steps) < 2:
        known = dict.fromkeys(slot.key for slot in slots)
        raise InputError(
            f"{place}.key: '{key}' is no vital rate, K or B of this scenario; {suggest(key, known)}"
        )
    if not (named := [slot for slot in named if slot.value]):
        raise InputError(f"{place}.key: {key} is 0 in the scenario; state its best estimate there")
    return named


def _check(slot: Slot, taken: list[Slot], scenario: Sections, place: str) -> None:
    if slot in taken:
        raise InputError(f"{place}: {slot.key} is already uncertain; give each rate once")
    if slot.path[2:3] == ("to",) and any(
        other.path[:3] == slot.path[:3] and other.key != slot.key for other in taken
    ):
        raise InputError(
            f"{place}: {slot.key}: a stage's shares sum to 1, so let one be uncertain, and the "
            "others will give way in proportion"
        )
    if "litter" in slot.path[2:]:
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
        return beta.at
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

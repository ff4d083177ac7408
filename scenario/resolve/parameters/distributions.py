"""Checking the [[uncertainty]] blocks against the scenario, and finding what each one moves."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from scenario.arrays import Floats
from scenario.errors import InputError, suggest
from scenario.limits import MAX_LETHAL_EQUIVALENTS
from scenario.resolve.environment.beta import Beta
from scenario.resolve.life_history.vital_rates import VitalRates
from scenario.resolve.parameters.parameter import Parameter, parameters_of, with_value
from scenario.resolve.parameters.uncertainty import (
    CAPACITY,
    LOAD,
    STRENGTH,
    ParameterUncertainty,
    States,
    UncertainParameter,
)
from scenario.sections.decisions import Uncertainty
from scenario.sections.whole import Sections

_TRIAL, _MOST_REDRAWN = 4096, 0.05
_SUMMED = (("matrix",), ("mortality",))
_OFF_CENTRE = 0.25  # SDs between the draws' mean and the stated value that earn a notice


Cell = tuple[int, int]  # a state and a site


def uncertainty_of(
    scenario: Sections,
    sites: Sequence[Sections],
    grid: Sequence[Sequence[Sections]],
    states: States,
    rates_of: Callable[[Sections], VitalRates],
    notices: list[str],
) -> ParameterUncertainty | None:
    """`grid` has the scenario in each state and at each site, and `rates_of` spells one out."""
    if not scenario.uncertainty:
        return None
    found: dict[Parameter, list[Cell]] = {}
    for state, site in np.ndindex(len(grid), len(sites)):
        for parameter in _parameters(grid[state][site]):
            found.setdefault(parameter, []).append((state, site))
    stated = {
        (parameter.key, parameter.value, n)
        for n, site in enumerate(sites)
        for parameter in _parameters(site)
    }
    own = {(parameter.key, parameter.value) for parameter in _parameters(scenario)}
    size = len(states[0].survival) // len(sites)

    def halved(parameter: Parameter, cells: list[Cell]) -> States:
        parts = [[s.at(slice(n * size, (n + 1) * size)) for n in range(len(sites))] for s in states]
        for state, site in cells:
            parts[state][site] = rates_of(
                with_value(grid[state][site], parameter, parameter.value / 2)
            )
        return tuple(map(VitalRates.joined, parts))

    each, taken = [], dict[Cell, list[Parameter]]()
    for number, block in enumerate(scenario.uncertainty):
        place = f"uncertainty.{block.name or number + 1}"
        for column, key in enumerate(block.keys):
            where, rate = _site_and_rate(key, scenario, place)
            chosen = {
                parameter: [
                    (state, site)
                    for state, site in found[parameter]
                    if where in (None, site)
                    # Stated bounds and draws leave alone a state or a site with its own value.
                    and (
                        block.se
                        or ((parameter.key, parameter.value, site) in stated and where is not None)
                        or (parameter.key, parameter.value) in own
                    )
                ]
                for parameter in _named(rate, found, place)
            }
            if not any(chosen.values()):
                raise InputError(
                    f"{place}: every state or site sets its own {key}; give an 'se' for them all, "
                    "or name one site, as in site.NAME.stage.adult.survival"
                )
            for parameter, cells in (
                (parameter, cells) for parameter, cells in chosen.items() if cells
            ):
                for state, site in cells:
                    _check(parameter, taken.setdefault((state, site), []), grid[state][site], place)
                    taken[state, site].append(parameter)
                top = parameter.top
                if block.draws and top < math.inf and parameter.path[:1] in _SUMMED:
                    top = 1.0  # the other entries of a draw may give way
                each.append(
                    UncertainParameter(
                        key=parameter.key,
                        block=number,
                        estimate=key if block.draws else block.name or ", ".join(block.keys),
                        stated=parameter.value,
                        top=top,
                        at=_distribution(
                            block, column, replace(parameter, top=top), place, notices
                        ),
                        halved=halved(parameter, cells) if parameter.path else None,
                        sites=np.isin(range(len(sites)), [site for _, site in cells]),
                    )
                )
    uncertainty = ParameterUncertainty(tuple(each), states, bare=scenario.matrix is not None)
    _check_rows(scenario, uncertainty)
    _try_out(uncertainty, notices)
    return uncertainty


def _parameters(scenario: Sections) -> Iterator[Parameter]:
    """The vital rates and the constants. A K by year moves in proportion to its first."""
    yield from parameters_of(scenario)
    if density := scenario.density:
        key = CAPACITY if density.K else STRENGTH
        yield Parameter(key, (), density.strength or density.capacities[0], math.inf)
    if scenario.genetics:
        yield Parameter(LOAD, (), scenario.genetics.lethal_equivalents, MAX_LETHAL_EQUIVALENTS)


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


def _named(key: str, parameters: Iterable[Parameter], place: str) -> list[Parameter]:
    """A key takes in all that lie under it."""
    steps = key.split(".")

    def matches(parameter: Parameter, by_position: bool) -> bool:
        names, positions = (
            parameter.key.split("."),
            [*parameter.path * by_position, *[None] * len(steps)],
        )
        return len(steps) <= len(names) and all(
            step in ("*", name) or (isinstance(position, int) and step == str(position + 1))
            for step, name, position in zip(steps, names, positions, strict=False)
        )

    named = [s for s in parameters if matches(s, False)] or [
        s for s in parameters if matches(s, True)
    ]
    if not named or len(steps) < 2:
        known = dict.fromkeys(parameter.key for parameter in parameters)
        raise InputError(
            f"{place}.key: '{key}' is no vital rate, K or B of this scenario; {suggest(key, known)}"
        )
    if not (named := [parameter for parameter in named if parameter.value]):
        raise InputError(f"{place}.key: {key} is 0 in the scenario; state its best estimate there")
    return named


def _check(parameter: Parameter, taken: list[Parameter], scenario: Sections, place: str) -> None:
    if parameter in taken:
        raise InputError(f"{place}: {parameter.key} is already uncertain; give each rate once")
    if parameter.path[2:3] == ("to",) and any(
        other.path[:3] == parameter.path[:3] and other.key != parameter.key for other in taken
    ):
        raise InputError(
            f"{place}: {parameter.key}: a stage's shares sum to 1, so let one be uncertain, and "
            "the others will give way in proportion"
        )
    if "litter" in parameter.path[2:]:
        breeding = scenario.stage[int(parameter.path[1])].breeding
        if breeding and (kind := breeding.litter.distribution) != "poisson":
            raise InputError(
                f"{place}: not supported: an uncertain mean of {kind} litters, as a new mean "
                "alone does not say what their sizes become; let breeding.probability or "
                "breeding.newborn_survival be uncertain, or use Poisson litters"
            )


def _distribution(
    block: Uncertainty, column: int, parameter: Parameter, place: str, notices: list[str]
) -> Callable[[Floats], Floats]:
    if block.se and parameter.top > 1:
        return partial(_gamma, parameter.value, block.se)
    if block.se:
        beta = Beta(parameter.value, block.se, parameter.top)
        if block.se >= beta.widest_sd:
            raise InputError(
                f"{place}.se = {block.se}: {parameter.key} lies between 0 and {parameter.top:g} "
                f"with mean {parameter.value:g}, so its standard error is below "
                f"{beta.widest_sd:.4g}"
            )
        return beta.at
    values = np.array(block.draws)[:, column] if block.draws else np.array([block.low, block.high])
    if values.max() > parameter.top or (values.min() == 0 and parameter.key == CAPACITY):
        worst = int(values.argmax() if values.max() > parameter.top else values.argmin())
        which = f"draw {worst + 1}" if block.draws else ("low", "high")[worst]
        bound = f"at most {parameter.top:g}" if values[worst] else "above 0"
        raise InputError(
            f"{place}: {which} is {values[worst]:g}, but {parameter.key} must be {bound}"
        )
    if abs(values.mean() - parameter.value) > _OFF_CENTRE * values.std() + 1e-12:
        notices.append(
            f"{place}: its draws of {parameter.key} average {values.mean():.4g}. The runs use "
            f"them, and the deterministic matrix uses the stated {parameter.value:g}"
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


def _check_rows(scenario: Sections, uncertainty: ParameterUncertainty) -> None:
    """Each row of joint draws, with every other parameter as stated."""
    from scipy.special import ndtri

    for number, block in enumerate(scenario.uncertainty):
        if not block.draws:
            continue
        scores = ndtri((np.arange(len(block.draws)) + 0.5) / len(block.draws))
        values = [
            u.at(scores) if u.block == number else 0 * scores + u.stated for u in uncertainty.each
        ]
        for row in np.flatnonzero(uncertainty.impossible(np.column_stack(values)))[:1]:
            raise InputError(
                f"uncertainty.{block.name or number + 1}: draw {row + 1} puts a survival outside "
                "0 to 1; the entries of a column, or the causes of death, add up past 1"
            )


def _try_out(uncertainty: ParameterUncertainty, notices: list[str]) -> None:
    scores = np.random.default_rng(0).standard_normal((_TRIAL, uncertainty.blocks))
    share = uncertainty.impossible(uncertainty.values(scores)).mean()
    what = f"uncertainty: about {share:.1%} of the draws put a survival outside 0 to 1"
    if any(each.key == LOAD for each in uncertainty.each):
        what += f", or B past {MAX_LETHAL_EQUIVALENTS}"
    if share > _MOST_REDRAWN:
        raise InputError(
            f"{what}. Entries of a column, and causes of death, add up; narrow their ranges, or "
            "give a file of joint draws"
        )
    if share:
        notices.append(f"{what}; those are drawn again")

"""Long-run analysis of a projection matrix A = U + F."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from matrix.algebra.graph import reached_from
from matrix.algebra.parts import named, split
from matrix.algebra.spectrum import Spectrum, accumulate
from scenario.arrays import Bools, Floats
from scenario.limits import ROUNDED_SURVIVAL

# Nearer to 1 than this, log(lambda) has too few good digits to divide by.
_STATIONARY = 1e-8


@dataclass(frozen=True, eq=False)
class Analysis:
    """A value is None where it is undefined, and `warnings` then says why. Times are in steps.

    Attributes:
        growth_rate: lambda, the dominant eigenvalue of A.
        stable_stage: u, with A u = lambda u and sum 1.
        reproductive_value: v, with v A = lambda v and its first positive value 1.
        sensitivity: d lambda / d A[i, j] = v[i] u[j] / (v . u), also where A[i, j] is 0.
        elasticity: sensitivity x A / lambda, which sums to 1.
        damping_ratio: lambda over the modulus of the next largest eigenvalue.
        R0: the net reproductive rate, the dominant eigenvalue of F (I - U)^-1.
        generation_time: log(R0) / log(lambda).
        life_expectancy: censuses at which an animal of the first class is alive, this one
            included: the sum of the first column of (I - U)^-1.
    """

    growth_rate: float
    stable_stage: Floats | None
    reproductive_value: Floats | None
    sensitivity: Floats | None
    elasticity: Floats | None
    damping_ratio: float | None
    R0: float | None
    generation_time: float | None
    life_expectancy: float | None
    classes: tuple[str, ...]
    warnings: tuple[str, ...]


def growth_rate(projection: Floats) -> float:
    """Lambda, the dominant eigenvalue of a non-negative matrix."""
    return Spectrum(projection).root


def without_lingering_males(projection: Floats, male: Bools) -> Floats:
    """A with the males' rows and columns at 0, if males die out no faster than females grow.

    Only females bear young, so lambda is the root of their block. The whole matrix would then give
    the survival of leftover males in its place.
    """
    if male.any():
        females, males = (growth_rate(projection[np.ix_(sex, sex)]) for sex in (~male, male))
        if males >= females * (1 - _STATIONARY):
            return np.asarray(projection * np.outer(~male, ~male))
    return projection


def perron_vectors(projection: Floats) -> tuple[Floats, Floats] | None:
    """Stable structure u and reproductive value v, with sum(u) = 1 and u . v = 1.

    None if lambda is 0 or a repeated root.
    """
    return _paired_vectors(Spectrum(projection))


def analyze(projection: Floats, fertility: Floats | None, classes: Sequence[str]) -> Analysis:
    """Analyse A, of which `fertility` is the part F; without it, F is the first row."""
    survival, births = split(projection, fertility, classes)
    spectrum = Spectrum(projection)
    warnings = _first_row_doubts(survival, births, classes) if fertility is None else []
    warnings += _long_run_doubts(spectrum, births, classes)

    value = sensitivity = elasticity = None
    with np.errstate(all="ignore"):
        if spectrum.left is not None:
            value = spectrum.left / spectrum.left[spectrum.left > 0][0]
        if vectors := _paired_vectors(spectrum):
            sensitivity = np.outer(vectors[1], vectors[0])
            elasticity = sensitivity * spectrum.matrix / spectrum.root
        net_rate = _net_reproductive_rate(survival, births, classes, warnings)
    if spectrum.root > 0 and len(spectrum.dominant) == 1 and sensitivity is None:
        warnings.append(
            "The rates span too many orders of magnitude for the eigenvectors to be held in "
            "floating point, so what depends on them is left out."
        )
    return Analysis(
        growth_rate=spectrum.root,
        stable_stage=spectrum.right,
        reproductive_value=value if value is not None and np.isfinite(value).all() else None,
        sensitivity=sensitivity,
        elasticity=elasticity,
        damping_ratio=_damping_ratio(spectrum, warnings),
        R0=net_rate,
        generation_time=_generation_time(spectrum, births, net_rate, warnings),
        life_expectancy=_life_expectancy(survival, births, classes, warnings),
        classes=tuple(classes),
        warnings=tuple(warnings),
    )


def _paired_vectors(spectrum: Spectrum) -> tuple[Floats, Floats] | None:
    if len(spectrum.dominant) > 1 or spectrum.right is None or spectrum.left is None:
        return None
    with np.errstate(all="ignore"):
        value = spectrum.left / (spectrum.left @ spectrum.right)
    return (spectrum.right, value) if np.isfinite(value).all() else None


def _first_row_doubts(survival: Floats, births: Floats, classes: Sequence[str]) -> list[str]:
    doubts = []
    if births[0, 0] > 0:
        doubts.append(
            f"the {births[0, 0]:g} from '{classes[0]}' to itself may be animals that stay there"
        )
    if (excess := survival.sum(axis=0) > ROUNDED_SURVIVAL).any():
        doubts.append(f"the other rows sum past 1 for {named(classes, excess)}, so may hold births")
    if not doubts:
        return []
    return [
        f"The first row was taken as fertility, but {', and '.join(doubts)}. R0, generation time "
        "and life expectancy depend on this; give the births apart with --fertility."
    ]


def _long_run_doubts(spectrum: Spectrum, births: Floats, classes: Sequence[str]) -> list[str]:
    if spectrum.root == 0:
        return [
            "No class leads back to itself, so every population dies out and lambda is 0. Stable "
            "stage, reproductive value, sensitivity, elasticity and damping ratio are undefined."
        ]
    on_top = named(classes, spectrum.members(at_least=spectrum.root))
    doubts = []
    if len(spectrum.dominant) > 1:
        vectors = {"stable stage": spectrum.right, "reproductive value": spectrum.left}
        lost = [name for name, vector in vectors.items() if vector is None]
        doubts.append(
            f"Lambda is a repeated root: {len(spectrum.dominant)} separate parts of the life cycle "
            f"({on_top}) grow at that same rate, so {', '.join([*lost, 'sensitivity'])} and "
            "elasticity are undefined."
        )
    if births.any() and not _renews(spectrum, births):
        doubts.append(
            f"Lambda is only the rate at which animals linger in {on_top}; the breeding part of "
            "the population shrinks faster. The long-run figures describe those last survivors."
        )
    return doubts


def _renews(spectrum: Spectrum, births: Floats) -> bool:
    """Whether births are part of a loop that sets lambda."""
    return any(births[np.ix_(block.members, block.members)].any() for block in spectrum.dominant)


def _damping_ratio(spectrum: Spectrum, warnings: list[str]) -> float | None:
    if spectrum.root == 0:
        return None
    if spectrum.second_modulus == 0:
        warnings.append(
            "The damping ratio is undefined: lambda is the only eigenvalue that is not 0, so the "
            "stable structure is reached exactly."
        )
        return None
    return max(spectrum.root / spectrum.second_modulus, 1.0)


def _never_dying(survival: Floats, among: Bools) -> Bools:
    """Those of the classes in which survival alone keeps numbers up."""
    spectrum = Spectrum(survival * np.outer(among, among))
    return spectrum.members(at_least=1.0)


def _net_reproductive_rate(
    survival: Floats, births: Floats, classes: Sequence[str], warnings: list[str]
) -> float | None:
    # Only the classes between birth and breeding count; others may be immortal without harm.
    newborn, breeding = np.any(births, axis=1), np.any(births, axis=0)
    counted = reached_from(survival, newborn) & reached_from(survival.T, breeding)
    if (immortal := _never_dying(survival, counted)).any():
        warnings.append(
            f"R0 and generation time are undefined: survival alone keeps up the numbers in "
            f"{named(classes, immortal)}, so a lifetime's births have no end."
        )
        return None
    if not counted.any():
        return 0.0
    within = np.ix_(counted, counted)
    # The transpose of F (I - U)^-1.
    lifetime = accumulate(survival[within].T, births[within].T)
    if not np.isfinite(lifetime).all():
        warnings.append("R0 and generation time are left out: R0 is too large to be held.")
        return None
    return growth_rate(lifetime)


def _generation_time(
    spectrum: Spectrum, births: Floats, net_rate: float | None, warnings: list[str]
) -> float | None:
    if net_rate is None:
        return None
    if net_rate == 0:
        reason = "R0 is 0, as no newborn goes on to breed"
    elif not _renews(spectrum, births):
        reason = "lambda is not set by the classes that breed"
    elif abs(spectrum.root - 1) < _STATIONARY:
        reason = "lambda and R0 are 1, so log(R0) / log(lambda) is 0 / 0"
    else:
        return math.log(net_rate) / math.log(spectrum.root)
    warnings.append(f"Generation time is undefined: {reason}.")
    return None


def _life_expectancy(
    survival: Floats, births: Floats, classes: Sequence[str], warnings: list[str]
) -> float | None:
    first = np.arange(len(classes)) == 0
    lived = reached_from(survival, first)
    if (immortal := _never_dying(survival, lived)).any():
        warnings.append(
            "Life expectancy is undefined: survival alone keeps up the numbers in "
            f"{named(classes, immortal)}."
        )
        return None
    if births.any() and not births[0].any():
        warnings.append(
            f"Life expectancy is counted from the first class, '{classes[0]}', although animals "
            f"are born into {named(classes, np.any(births, axis=1))}."
        )
    with np.errstate(all="ignore"):
        visits = accumulate(survival[np.ix_(lived, lived)], first[lived].astype(float))
    return float(visits.sum())

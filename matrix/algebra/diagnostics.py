"""Warnings for the errors most often made in building a projection matrix."""

from collections.abc import Iterator, Sequence

import numpy as np

from matrix.algebra.graph import reached_from
from matrix.algebra.parts import DUST, named, split
from matrix.algebra.spectrum import Spectrum
from scenario.arrays import Floats
from scenario.limits import ROUNDED_SURVIVAL


def diagnose(
    projection: Floats,
    fertility: Floats | None,
    classes: Sequence[str],
    *,
    post_breeding: bool = False,
) -> list[str]:
    """What looks wrong with A = U + F, and the mend. Without `fertility`, F is the first row."""
    survival, births = split(projection, fertility, classes)
    return [
        *_excess_survival(survival, classes, first_row_assumed=fertility is None),
        *_unreached(survival, births, classes),
        *_immortal(survival, classes),
        *_periodic(projection, classes),
        *(_late_breeding(survival, births, classes) if post_breeding else ()),
    ]


def _excess_survival(
    survival: Floats, classes: Sequence[str], *, first_row_assumed: bool
) -> Iterator[str]:
    sums = survival.sum(axis=0)
    excess = sums > ROUNDED_SURVIVAL + DUST
    rounded = (sums > 1 + DUST) & ~excess
    if excess.any():
        births = "name them with --fertility" if first_row_assumed else "count them as fertility"
        yield (
            f"Survival from {named(classes, excess)} sums to {'up to ' * int(excess.sum() > 1)}"
            f"{sums.max():.6g}, so more animals survive than there were. Correct the rates, or if "
            f"some of them are births, {births}."
        )
    if rounded.any():
        yield (
            f"Survival from {named(classes, rounded)} sums to {'up to ' * int(rounded.sum() > 1)}"
            f"{sums[rounded].max():.10g}, which is taken for rounding. Give more digits to bring "
            "it down to 1."
        )


def _unreached(survival: Floats, births: Floats, classes: Sequence[str]) -> Iterator[str]:
    if not births.any():
        yield "No class breeds. Unless one cohort is meant, add the fertilities."
        return
    unreached = ~reached_from(survival, np.any(births, axis=1))
    if unreached.any():
        yield (
            f"{named(classes, unreached)} cannot be reached from birth, and will hold only "
            "founders. Add the missing transition, or drop what is not needed."
        )


def _immortal(survival: Floats, classes: Sequence[str]) -> Iterator[str]:
    # Survival of 1 is harmless in a class that leads on to a mortal one.
    immortal = ~reached_from(survival.T, survival.sum(axis=0) < 1 - DUST)
    if immortal.any():
        yield (
            f"Animals in {named(classes, immortal)} are immortal: survival is 1 or more there and "
            "wherever they go next. Give a survival below 1, even if no death was seen."
        )


def _periodic(projection: Floats, classes: Sequence[str]) -> Iterator[str]:
    spectrum = Spectrum(projection)
    if spectrum.period > 1:
        cycle = spectrum.members(at_least=spectrum.root)
        yield (
            f"The life cycle through {named(classes, cycle)} is periodic: its structure repeats "
            f"every {spectrum.period} steps and never settles to the stable stage, and lambda is "
            "the mean growth over a cycle. Unless the species breeds in such strict rhythm, look "
            "for a missing fertility, or survival within the last class."
        )


def _late_breeding(survival: Floats, births: Floats, classes: Sequence[str]) -> Iterator[str]:
    """The delay described by Kendall et al. (2019, Ecological Modelling 406: 33-43).

    After a post-breeding census animals survive, move and then breed, so F[j] is the sum over k of
    U[k, j] m[k]. A class without fertility thus says that m is 0 wherever it leads. If a breeding
    class leads only to such places, newcomers are denied the births that others there have.
    """
    moves = survival > 0
    breeding = np.any(births, axis=0)
    entered_barren = np.any(moves[:, ~breeding], axis=1)
    at_odds = breeding & moves.any(axis=0) & ~moves[~entered_barren].any(axis=0)
    # Breeders that only retire to a barren class are no sign of it.
    adult = np.any(moves[:, at_odds], axis=1) & breeding
    if adult.any():
        maturing = moves[adult].any(axis=0) & ~breeding
        yield (
            f"First breeding looks a year late: animals that enter {named(classes, adult)} from "
            f"{named(classes, maturing)} have no young that year, although others there do. After "
            "a post-breeding census they breed on arrival, so unless they really wait a year, give "
            f"{named(classes, maturing)} a fertility of that transition times the births per "
            "breeder (Kendall et al. 2019)."
        )

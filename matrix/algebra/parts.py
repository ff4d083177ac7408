"""A projection matrix split into survival and births, A = U + F, and its classes in words."""

from collections.abc import Sequence

import numpy as np

from scenario.arrays import Bools, Floats
from scenario.errors import InputError, listed

# Differences this small come from floating point, not from the user's figures.
DUST = 1e-9
_NAMES_SHOWN = 8


def split(
    projection: Floats, fertility: Floats | None, classes: Sequence[str]
) -> tuple[Floats, Floats]:
    """U and F. Without a fertility matrix, F is the first row."""
    projection = np.asarray(projection, dtype=float)
    if fertility is None:
        fertility = np.zeros_like(projection)
        fertility[:1] = projection[:1]
    fertility = np.asarray(fertility, dtype=float)
    for name, matrix in (("projection", projection), ("fertility", fertility)):
        if not len(classes) or matrix.shape != (len(classes), len(classes)):
            raise InputError(
                f"the {name} matrix has shape {matrix.shape} for {len(classes)} classes; give it "
                "one row and one column for each"
            )
        for to, origin in np.argwhere(~np.isfinite(matrix) | (matrix < 0))[:1]:
            raise InputError(
                f"the {name} matrix has {matrix[to, origin]:g} from '{classes[origin]}' to "
                f"'{classes[to]}'; give a number, 0 or more"
            )
    survival = projection - fertility
    survival[np.abs(survival) <= 1e-14 * projection] = 0
    for to, origin in np.argwhere(survival < -DUST * projection)[:1]:
        raise InputError(
            f"fertility from '{classes[origin]}' to '{classes[to]}' is {fertility[to, origin]:g}, "
            f"more than the whole matrix's {projection[to, origin]:g}; the whole matrix must "
            "hold survival and fertility added together"
        )
    return np.maximum(survival, 0), fertility


def named(classes: Sequence[str], chosen: Bools) -> str:
    """The chosen classes as part of a sentence."""
    names = [f"'{name}'" for name, wanted in zip(classes, chosen, strict=True) if wanted]
    if len(names) > _NAMES_SHOWN:
        names[_NAMES_SHOWN - 1 :] = [f"{len(names) - _NAMES_SHOWN + 1} more"]
    return listed(names)

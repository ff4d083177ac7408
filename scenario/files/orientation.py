"""Whether a projection matrix seems to have been typed with its from-classes in rows."""

import numpy as np

from scenario.arrays import Floats
from scenario.limits import ROUNDED_SURVIVAL


def sign_of_transposition(values: Floats) -> str | None:
    """What makes the matrix look transposed, in words; None if nothing does.

    In the usual layout, births run along the first row and growth lies below the diagonal. Each
    sign asks both that the matrix is odd as it stands and that its transpose is ordinary.
    """
    ordinary_transposed = (values[:, 1:].sum(axis=1) <= ROUNDED_SURVIVAL).all()
    if ordinary_transposed and (leaving := values[1:, 0].sum()) > ROUNDED_SURVIVAL:
        return f"its first column sums to {leaving:g} below the first row, too much for survival"
    # Two classes have one entry each side of the diagonal, so their pattern says nothing.
    if len(values) < 3:
        return None
    inner = values[1:, 1:]
    only_back = np.triu(inner, 1).any() and not np.tril(inner, -1).any()
    if ordinary_transposed and only_back and values[0, 1] > 0 and not values[0, 2:].any():
        return "classes lead only to earlier ones, and the later ones have no young"
    back, forward = (np.count_nonzero(np.diag(values, side)) for side in (1, -1))
    if back >= 2 * forward + 2 and values[2:, 0].any():
        return "survival seems to run above the diagonal, and births down the first column"
    return None

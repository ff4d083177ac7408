"""Whether a projection matrix seems to have been typed with its from-classes in rows."""

import numpy as np

from scenario.arrays import Floats


def looks_transposed(values: Floats) -> bool:
    """Whether classes lead on one to the next above the diagonal, and not below it."""
    return bool(
        len(values) > 2 and np.diag(values, 1).all() and not np.tril(values, -1)[:, 1:].any()
    )

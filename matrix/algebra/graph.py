"""The life-cycle graph of a matrix, in which entry [i, j] > 0 leads from class j to class i."""

import numpy as np

from scenario.arrays import Bools, Floats


def components(matrix: Floats) -> list[Bools]:
    """The strongly connected components, as masks, in the order of their first classes."""
    from scipy.sparse import csgraph, csr_array

    _, labels = csgraph.connected_components(csr_array(matrix), connection="strong")
    return [labels == label for label in dict.fromkeys(labels.tolist())]


def reached_from(matrix: Floats, start: Bools) -> Bools:
    """The `start` classes and all they lead to. Transpose the matrix for all that lead to them."""
    reached, newest = start.copy(), start
    while newest.any():
        newest = np.any(matrix[:, newest] > 0, axis=1) & ~reached
        reached |= newest
    return reached


def period(block: Floats) -> int:
    """Greatest common divisor of the lengths of an irreducible block's loops; 0 if it has none."""
    from scipy.sparse import csgraph, csr_array

    edges = block.T > 0
    depth = csgraph.shortest_path(csr_array(edges), unweighted=True, indices=0).astype(np.int64)
    origins, ends = np.nonzero(edges)
    return int(np.gcd.reduce(depth[origins] + 1 - depth[ends]))

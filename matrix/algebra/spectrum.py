"""Perron-Frobenius theory of a non-negative matrix, one strongly connected component at a time.

A general eigensolver on the whole matrix loses half its digits at a repeated root, puts rounding
dust where the graph says zero, and fails on long life cycles whose rates span many orders of
magnitude. Within a component the dominant root is simple and can be bracketed.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from matrix.algebra.graph import components, period, reached_from
from scenario.arrays import Bools, Floats
from scenario.errors import InputError

# Roots this close, relatively, are one repeated root.
_TIE = 1e-11
_BRACKET = 1e-13
_MAX_STEPS = 200


@dataclass(frozen=True)
class Block:
    """One component: its dominant root and vector, and its matrix rescaled to equal row sums."""

    members: Bools
    root: float
    vector: Floats
    balanced: Floats


class Spectrum:
    """The dominant root of a matrix, the components that have it, and its eigenvectors."""

    def __init__(self, matrix: Floats) -> None:
        self.matrix = np.asarray(matrix, dtype=float)
        self.blocks = [_solve_block(self.matrix, members) for members in components(self.matrix)]
        self.root = max(block.root for block in self.blocks)
        self.dominant = [block for block in self.blocks if block.root >= self.root * (1 - _TIE)]

    def members(self, *, at_least: float) -> Bools:
        """The classes of the components whose own root is at least this."""
        chosen = np.zeros(len(self.matrix), dtype=bool)
        for block in self.blocks:
            chosen |= block.members & (block.root >= at_least * (1 - _TIE))
        return chosen

    @cached_property
    def right(self) -> Floats | None:
        """The non-negative u with A u = root u and sum 1; None if there are several, or root 0."""
        return self._eigenvector(transposed=False)

    @cached_property
    def left(self) -> Floats | None:
        """The non-negative v with v A = root v and sum 1; None if there are several, or root 0."""
        return self._eigenvector(transposed=True)

    @cached_property
    def period(self) -> int:
        """Years after which the long-run structure repeats; 1 if it settles, 0 if the root is 0."""
        inside = (np.ix_(block.members, block.members) for block in self.dominant)
        return math.lcm(*(period(self.matrix[entries]) for entries in inside))

    @cached_property
    def second_modulus(self) -> float:
        """Modulus of the next largest eigenvalue, counting repeats."""
        if len(self.dominant) > 1 or self.period != 1:
            return self.root
        (top,) = self.dominant
        moduli = np.sort(np.abs(np.linalg.eigvals(_without_zero_roots(top.balanced))))
        return float(max([0, *moduli[:-1], *(b.root for b in self.blocks if b is not top)]))

    def _eigenvector(self, *, transposed: bool) -> Floats | None:
        if self.root == 0:
            return None
        matrix = self.matrix.T if transposed else self.matrix
        on_top = self.members(at_least=self.root)
        # Each dominant component that feeds no other carries one such vector.
        feeds = ((b, reached_from(matrix, b.members) & ~b.members) for b in self.dominant)
        carriers = [(block, fed) for block, fed in feeds if not (fed & on_top).any()]
        if len(carriers) > 1:
            return None
        ((block, fed),) = carriers
        vector = np.zeros(len(matrix))
        vector[block.members] = (
            _solve_block(matrix, block.members) if transposed else block
        ).vector
        with np.errstate(all="ignore"):
            vector[fed] = accumulate(matrix[np.ix_(fed, fed)], matrix[fed] @ vector, self.root)
            vector /= vector.sum()
        return vector if np.isfinite(vector).all() else None


def accumulate(matrix: Floats, inflow: Floats, rate: float = 1.0) -> Floats:
    """Solve (rate I - matrix) x = inflow, for a rate above the matrix's dominant root.

    Elimination without pivoting keeps the signs of such a system, so x is never negative and is
    exactly zero wherever the inflow cannot reach.
    """
    flows, total = matrix.astype(float), inflow.astype(float)
    for k in range(len(flows)):
        pivot = rate - flows[k, k]
        flows[k, k + 1 :] /= pivot
        total[k] /= pivot
        flows[k + 1 :, k + 1 :] += np.outer(flows[k + 1 :, k], flows[k, k + 1 :])
        total[k + 1 :] += np.multiply.outer(flows[k + 1 :, k], total[k])
    for k in reversed(range(len(flows))):
        total[k] += flows[k, k + 1 :] @ total[k + 1 :]
    return total


def _solve_block(matrix: Floats, members: Bools) -> Block:
    """Noda's inverse iteration, kept as a rescaling of the block.

    The root lies between the least and the greatest row sum, and the rescaling draws them together.
    """
    block = matrix[np.ix_(members, members)]
    log_vector = np.zeros(len(block))
    floor = 0.0
    with np.errstate(all="ignore"):
        for _ in range(_MAX_STEPS):
            sums = block.sum(axis=1)
            low, high = sums.min(), sums.max()
            if high - low <= _BRACKET * high:
                break
            # From far above, Noda's own shift creeps, so halve the bracket where that works.
            floor = max(floor, low)
            shift = np.sqrt(floor) * np.sqrt(high)
            scale = _inverse_step(block, shift) if floor < 0.99 * high else None
            if scale is None:
                floor = shift
                scale = _inverse_step(block, high * (1 + _BRACKET))
            if scale is None:
                scale = 1 + sums / high
            block = block * (scale / scale[:, None])
            log_vector += np.log(scale)
        else:
            raise InputError(
                "the matrix's entries span too many orders of magnitude for lambda to be found; "
                "check them for a slip in an exponent"
            )
        return Block(members, float(np.median(sums)), np.exp(log_vector - log_vector.max()), block)


def _inverse_step(block: Floats, shift: float) -> Floats | None:
    """A positive x with (shift I - block) x constant, which exists if the shift passes the root."""
    try:
        scale = np.linalg.solve(np.eye(len(block)) - block / shift, np.ones(len(block)))
    except np.linalg.LinAlgError:
        return None
    scale = scale / np.abs(scale).max()
    return scale.astype(float) if (scale > 1e-150).all() else None


def _without_zero_roots(block: Floats) -> Floats:
    """A smaller matrix with the same non-zero eigenvalues.

    Rounding scatters a k-fold zero root over a circle of radius eps^(1/k), where it would pass for
    a real one. Ages that share their rates make such roots.
    """
    negligible = _BRACKET * block.sum(axis=1).max()
    while True:
        _, singular, directions = np.linalg.svd(block)
        kept = directions[singular > negligible]
        if len(kept) in (0, len(block)):
            return block
        block = kept @ block @ kept.T

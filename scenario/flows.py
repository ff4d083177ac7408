"""Flows between the types of one site, for all sites at once.

A flow is [..., to, from], where `from` runs over every type and `to` over those of the same site.
It is the diagonal blocks of a block matrix side by side, so its size grows only as the sites do.
With one site it is the matrix itself.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from scenario.arrays import Floats


def in_sites(values: NDArray[Any], sites: int) -> NDArray[Any]:
    """[..., site, type within it] from [..., type]."""
    return values.reshape(*values.shape[:-1], sites, values.shape[-1] // sites)


def site_sums(values: NDArray[Any], sites: int) -> NDArray[Any]:
    """[..., site]. `sum` is slow along a short axis."""
    return np.asarray(np.einsum("...t->...", in_sites(values, sites)))


def for_types(by_site: NDArray[Any], types: int) -> NDArray[Any]:
    """[..., type] from [..., site], or as it is where one value broadcasts."""
    sites = by_site.shape[-1]
    return by_site if sites == 1 else np.repeat(by_site, types // sites, axis=-1)


def blocks(flow: Floats) -> Floats:
    """[..., site, to, from]."""
    return in_sites(flow, flow.shape[-1] // flow.shape[-2]).swapaxes(-3, -2)


def carried(flow: Floats, counts: Floats) -> Floats:
    """The matrix times counts [..., from]."""
    return counts @ flow.T if flow.shape == flow.shape[-1:] * 2 else _times(blocks(flow), counts)


def expected(flow: Floats, values: Floats) -> Floats:
    """Values [..., to] times the matrix: what each type comes to, by where it goes."""
    return values @ flow if flow.shape == flow.shape[-1:] * 2 else _times(blocks(flow).mT, values)


def _times(matrices: Floats, values: Floats) -> Floats:
    parts = in_sites(values, matrices.shape[-3])
    if matrices.ndim == 3:  # one product for each site, over all the rows
        rows = parts.reshape(-1, *parts.shape[-2:]).swapaxes(0, 1)
        return np.asarray((rows @ matrices.mT).swapaxes(0, 1).reshape(values.shape))
    product = (matrices @ parts[..., None])[..., 0]
    return np.asarray(product.reshape(*product.shape[:-2], values.shape[-1]))


def after(second: Floats, first: Floats) -> Floats:
    """The product of two flows."""
    product = (blocks(second) @ blocks(first)).swapaxes(-3, -2)
    return np.asarray(product.reshape(*product.shape[:-2], first.shape[-1]))


def unchanged(types: int, sites: int) -> Floats:
    return np.tile(np.eye(types // sites), sites)


def whole(flow: Floats) -> Floats:
    """The block matrix, [..., type, type]."""
    size, types = flow.shape[-2:]
    if size == types:
        return flow
    matrix = np.zeros((*flow.shape[:-2], types, types))
    for first in range(0, types, size):
        matrix[..., first : first + size, first : first + size] = flow[..., first : first + size]
    return matrix

"""Closed-form determinants, inverses and normal matrices of affine transforms, in batches."""

import numpy as np
from numpy.typing import ArrayLike

from viewer.geometry.arrays import Floats, affine, as_matrices

_NEXT, _LAST = [1, 2, 0], [2, 0, 1]
_ROUNDING = 16 * np.finfo(np.float64).eps


def _factor(matrix: ArrayLike) -> tuple[Floats, Floats, Floats]:
    """Split T = U diag(scales) and return cofactors(U) (3, 3, ...), det U (...) and scales (3, ...).

    The scales are powers of two, so the split is exact, and U's products neither overflow nor vanish.
    A determinant that is no larger than its own rounding error is returned as 0: its sign means nothing.
    """
    linear = np.ascontiguousarray(np.moveaxis(as_matrices(matrix)[..., :3, :3], (-2, -1), (0, 1)))
    scales = np.ldexp(1.0, np.frexp(np.abs(linear).max(axis=0))[1] - 1)
    unit = linear / scales
    below, above = unit[_NEXT], unit[_LAST]
    plus, minus = below[:, _NEXT] * above[:, _LAST], below[:, _LAST] * above[:, _NEXT]
    cofactors = plus - minus
    determinant = (unit[0] * cofactors[0]).sum(axis=0)
    noise = _ROUNDING * (np.abs(unit[0]) * (np.abs(plus[0]) + np.abs(minus[0]))).sum(axis=0)
    return cofactors, np.where(np.abs(determinant) <= noise, 0.0, determinant), scales


def _stacked(matrices: Floats) -> Floats:
    return np.ascontiguousarray(np.moveaxis(matrices, (0, 1), (-2, -1)))


def determinants(matrix: ArrayLike) -> Floats:
    """Return det T of (..., 4, 4) or (..., 3, 3). Negative reverses the winding; 0 is a flattened object."""
    _, determinant, scales = _factor(matrix)
    with np.errstate(over="ignore"):
        return np.asarray(determinant * scales[0] * scales[1] * scales[2])


def normal_matrix(matrix: ArrayLike) -> Floats:
    """Return T^-T (..., 3, 3), which carries normals, of (..., 4, 4) or (..., 3, 3).

    A singular T gets the limit of that direction: its cofactor matrix, scaled so that the largest entry is 1.
    """
    cofactors, determinant, scales = _factor(matrix)
    singular = determinant == 0
    result = cofactors / np.where(singular, 1, determinant) / scales
    if singular.any():
        largest = np.abs(result).max(axis=(0, 1))
        result /= np.where(singular & (largest > 0), largest, 1)
    return _stacked(result)


def invert_affine(matrix: ArrayLike) -> Floats:
    """Return [T^-1, -T^-1 t; 0 1] of (..., 4, 4). A singular T has no inverse, and gives NaN."""
    matrix = as_matrices(matrix)
    cofactors, determinant, scales = _factor(matrix)
    inverse = _stacked(cofactors / np.where(determinant == 0, np.nan, determinant) / scales).swapaxes(-1, -2)
    return affine(inverse, -np.einsum("...ij,...j->...i", inverse, matrix[..., :3, 3]))

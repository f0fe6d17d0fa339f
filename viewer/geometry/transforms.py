"""Model transforms, and how each kind of thing is carried by one.

The `transform_*` functions take one matrix and any array of rows, or stacks of both that broadcast together.
"""

import numpy as np
from numpy.typing import ArrayLike

from viewer.geometry.arrays import Floats, Mat4, affine, as_matrices, as_rows, normalized
from viewer.geometry.inverses import normal_matrix
from viewer.geometry.quaternions import quaternion_from_rotation, rotation_from_quaternion


def translation(offset: ArrayLike) -> Mat4:
    """Return the matrix that adds `offset` (..., 3) to points."""
    return affine(np.eye(3), offset)


def scaling(factors: ArrayLike) -> Mat4:
    """Return the matrix that scales by one factor, or by one for each axis (..., 3)."""
    factors = np.asarray(factors, dtype=np.float64)
    factors = as_rows(np.full(3, factors) if factors.ndim == 0 else factors, 3, "factors")
    return affine(factors[..., None] * np.eye(3))


def shear(*, xy: float = 0, xz: float = 0, yx: float = 0, yz: float = 0, zx: float = 0, zy: float = 0) -> Mat4:
    """Return a shear. `xy` is how much x grows for each unit of y, and so on."""
    return affine([[1, xy, xz], [yx, 1, yz], [zx, zy, 1]])


def compose_trs(translations: ArrayLike, quaternions_xyzw: ArrayLike, scales: ArrayLike) -> Floats:
    """Return translation @ rotation @ scaling (..., 4, 4) from (..., 3), (..., 4) and (..., 3)."""
    rotations = rotation_from_quaternion(quaternions_xyzw)[..., :3, :3]
    return affine(rotations * as_rows(scales, 3, "scales")[..., None, :], translations)


def decompose(matrix: ArrayLike) -> tuple[Floats, Floats, Floats, Floats]:
    """Split one affine matrix into translation, quaternion (xyzw), scales and the shear factors (xy, xz, yz).

    It equals translation @ rotation @ shear @ scaling. A mirror shows as a negative x scale.
    """
    matrix = as_matrices(matrix)
    rotation, upper = np.linalg.qr(matrix[:3, :3])
    signs = np.where(np.diag(upper) < 0, -1.0, 1.0)
    signs[0] *= np.sign(np.linalg.det(rotation * signs))
    upper = signs[:, None] * upper
    scales = np.diag(upper).copy()
    factors = (upper / np.where(scales == 0, 1, scales))[np.triu_indices(3, 1)]
    return matrix[:3, 3].copy(), quaternion_from_rotation(rotation * signs), scales, factors


def _apply(matrix: Floats, rows: Floats) -> Floats:
    result: Floats = rows @ matrix.T if matrix.ndim == 2 else np.einsum("...ij,...j->...i", matrix, rows)
    return result


def transform_points(matrix: ArrayLike, points: ArrayLike) -> Floats:
    """Carry points (..., 3), which have w = 1, by an affine matrix."""
    matrix = as_matrices(matrix)
    return _apply(matrix[..., :3, :3], as_rows(points, 3, "points")) + matrix[..., :3, 3]


def transform_directions(matrix: ArrayLike, directions: ArrayLike) -> Floats:
    """Carry directions (..., 3), which have w = 0 and so ignore translation."""
    return _apply(as_matrices(matrix)[..., :3, :3], as_rows(directions, 3, "directions"))


def transform_normals(matrix: ArrayLike, normals: ArrayLike) -> Floats:
    """Carry normals (..., 3) by T^-T and normalise them. That of a face flattened to a line is zero."""
    return normalized(_apply(normal_matrix(matrix), as_rows(normals, 3, "normals")))


def transform_planes(matrix: ArrayLike, planes: ArrayLike) -> Floats:
    """Carry planes (..., 4) by M^-T, for any invertible M. Nothing is divided out, so each side keeps its sign."""
    inverse = np.asarray(np.linalg.inv(as_matrices(matrix)), dtype=np.float64)
    return _apply(inverse.swapaxes(-1, -2), as_rows(planes, 4, "planes"))


def clip_coordinates(matrix: ArrayLike, points: ArrayLike) -> Floats:
    """Return M @ (x, y, z, 1) (..., 4) for points (..., 3): the result before the divide."""
    matrix = as_matrices(matrix)
    return _apply(matrix[..., :3], as_rows(points, 3, "points")) + matrix[..., 3]


def project_points(matrix: ArrayLike, points: ArrayLike) -> Floats:
    """Carry points (..., 3) by any 4x4 matrix and divide by w. Nothing is clipped; w = 0 gives inf or NaN."""
    clip = clip_coordinates(matrix, points)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        return clip[..., :3] / clip[..., 3:]

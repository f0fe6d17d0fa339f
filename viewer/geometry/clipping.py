"""The view volume as planes, clipping before the divide, and the back-face test."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from viewer.geometry.arrays import Floats, as_matrices, as_rows

PLANE_NAMES = ("left", "right", "bottom", "top", "near", "far")

_SIDES = [[1.0, 0, 0, 1], [-1, 0, 0, 1], [0, 1, 0, 1], [0, -1, 0, 1]]
_CUBE = np.array([*_SIDES, [0, 0, 1, 1], [0, 0, -1, 1]])
_HALF_CUBE = np.array([*_SIDES, [0, 0, -1, 0], [0, 0, 1, 1]])


def frustum_planes(clip_from_space: ArrayLike) -> Floats:
    """Return the planes (..., 6, 4) of the view volume, in the order of PLANE_NAMES.

    `plane @ (x, y, z, 1)` is the signed distance, >= 0 inside. An infinite far plane is (0, 0, 0, 1).
    """
    planes = _CUBE @ as_matrices(clip_from_space)
    lengths = np.hypot(np.hypot(planes[..., 0], planes[..., 1]), planes[..., 2])
    lengths = np.where(lengths > 0, lengths, np.abs(planes[..., 3]))
    unit: Floats = planes / np.where(lengths > 0, lengths, 1)[..., None]
    return unit


def clip_distances(clip: ArrayLike, *, half_cube: bool = False) -> Floats:
    """Return w + x, w - x and so on (..., 6) for clip coordinates (..., 4): negative outside that plane."""
    distances: Floats = as_rows(clip, 4, "clip") @ (_HALF_CUBE if half_cube else _CUBE).T
    return distances


def inside_clip(clip: ArrayLike, *, half_cube: bool = False) -> NDArray[np.bool_]:
    """Return whether -w <= x, y, z <= w (in the half cube, -w <= z <= 0) for clip coordinates (..., 4)."""
    return np.asarray((clip_distances(clip, half_cube=half_cube) >= 0).all(axis=-1))


def clip_segments(
    starts: ArrayLike, ends: ArrayLike, planes: ArrayLike = _CUBE
) -> tuple[Floats, Floats, NDArray[np.bool_]]:
    """Clip edges between homogeneous points (..., 4) to planes (P, 4), by default those of clip space.

    Return where each edge enters and leaves, as t from 0 to 1, and whether any of it is left. Being found before the
    divide, that t interpolates attributes correctly.
    """
    normals = as_rows(planes, 4, "planes").T
    first, second = as_rows(starts, 4, "starts") @ normals, as_rows(ends, 4, "ends") @ normals
    crossing = first / np.where((first < 0) != (second < 0), first - second, np.inf)
    enter = np.where(first < 0, crossing, 0.0).max(axis=-1)
    leave = np.where(second < 0, crossing, 1.0).min(axis=-1)
    return enter, leave, (enter <= leave) & ~((first < 0) & (second < 0)).any(axis=-1)


def clip_polygon(vertices: ArrayLike, planes: ArrayLike = _CUBE) -> Floats:
    """Clip one convex polygon (Sutherland and Hodgman, 1974) to planes (P, 4), by default those of clip space.

    Each row is x, y, z, w and then any attributes, which are interpolated. No rows are left of one that is outside.
    """
    polygon = np.asarray(vertices, dtype=np.float64)
    for plane in as_rows(planes, 4, "planes"):
        here = polygon[:, :4] @ plane
        there = np.roll(here, -1)
        crosses = np.sign(here) * np.sign(there) < 0
        t = here / np.where(crosses, here - there, np.inf)
        crossings = polygon + t[:, None] * (np.roll(polygon, -1, axis=0) - polygon)
        polygon = np.stack([polygon, crossings], axis=1)[np.stack([here >= 0, crosses], axis=1)]
    return polygon


def triangle_planes(corners: ArrayLike) -> Floats:
    """Return the planes (..., 4) of triangles (..., 3, 3), positive on the side from which they run anticlockwise."""
    a, b, c = np.moveaxis(as_rows(corners, 3, "corners"), -2, 0)
    normals = np.cross(b - a, c - a)
    return np.concatenate([normals, -(normals * a).sum(axis=-1, keepdims=True)], axis=-1)


def faces_eye(planes: ArrayLike, clip_from_space: ArrayLike) -> NDArray[np.bool_]:
    """Return whether each plane (..., 4) turns its positive side to the eye, for one invertible clip matrix.

    The plane is carried by the inverse transpose, and faces the eye when its c is negative.
    """
    matrix = as_matrices(clip_from_space)
    c_row = np.linalg.inv(matrix)[:, 2]
    # That row is minus the eye as a homogeneous point. A perspective whose depth runs backwards has the other sign.
    if matrix[3, :3].any() and c_row[3] > 0:
        c_row = -c_row
    # Not `@`: on long arrays that wakes the BLAS threads, which then spin on the cores that a rasteriser needs.
    return np.asarray(np.einsum("...i,i->...", as_rows(planes, 4, "planes"), c_row) < 0)

"""clip_from_view matrices. View space looks down -Z; NDC is OpenGL's left-handed cube [-1, 1]^3, near at -1."""

import math

import numpy as np
from numpy.typing import ArrayLike

from viewer.geometry.arrays import Mat4, as_matrix


def _window_size(left: float, right: float, bottom: float, top: float) -> tuple[float, float]:
    if not 0 < right - left < math.inf:
        raise ValueError(f"left must be less than right, and both finite, not left={left}, right={right}")
    if not 0 < top - bottom < math.inf:
        raise ValueError(f"bottom must be less than top, and both finite, not bottom={bottom}, top={top}")
    return right - left, top - bottom


def _depth_row(near: float, far: float) -> list[float]:
    if not 0 < near < far:
        raise ValueError(f"a perspective needs 0 < near < far, not near={near}, far={far}")
    if far == math.inf:
        return [0, 0, -1, -2 * near]
    return [0, 0, -(far + near) / (far - near), -2 * near * (far / (far - near))]


def orthographic(*, left: float, right: float, bottom: float, top: float, near: float, far: float) -> Mat4:
    """Return clip_from_view for a box: z = -near lands on -1 and z = -far on +1. An empty or endless box raises."""
    width, height = _window_size(left, right, bottom, top)
    depth = far - near
    if not 0 < depth < math.inf:
        raise ValueError(f"a parallel projection needs finite near < far, not near={near}, far={far}")
    rows = [
        [2 / width, 0, 0, -(right + left) / width],
        [0, 2 / height, 0, -(top + bottom) / height],
        [0, 0, -2 / depth, -(far + near) / depth],
        [0, 0, 0, 1],
    ]
    return np.array(rows, dtype=np.float64) + 0.0


def frustum(*, left: float, right: float, bottom: float, top: float, near: float, far: float) -> Mat4:
    """Return clip_from_view for the frustum with this near face. It needs 0 < near < far; far may be infinite."""
    depth_row = _depth_row(near, far)
    width, height = _window_size(left, right, bottom, top)
    rows = [
        [2 * near / width, 0, (right + left) / width, 0],
        [0, 2 * near / height, (top + bottom) / height, 0],
        depth_row,
        [0, 0, -1, 0],
    ]
    return np.array(rows, dtype=np.float64)


def perspective(
    *, fov_y_degrees: float, aspect: float, near: float, far: float, shift_x: float = 0, shift_y: float = 0
) -> Mat4:
    """Return the frustum of a vertical field of view and an aspect (width / height).

    A lens shift slides the window right and up, by that fraction of its width and height.
    """
    if not 0 < fov_y_degrees < 180:
        raise ValueError(f"fov_y_degrees must be between 0 and 180, not {fov_y_degrees}")
    if not 0 < aspect < math.inf:
        raise ValueError(f"aspect must be positive and finite, not {aspect}")
    focal = 1 / math.tan(math.radians(fov_y_degrees) / 2)
    rows = [
        [focal / aspect, 0, 2 * shift_x, 0],
        [0, focal, 2 * shift_y, 0],
        _depth_row(near, far),
        [0, 0, -1, 0],
    ]
    return np.array(rows, dtype=np.float64)


def oblique_shear(*, angle_degrees: float, depth_scale: float, distance: float = 0) -> Mat4:
    """Return the shear that makes `orthographic(...) @ shear` oblique. The plane z = -distance stays where it is.

    A unit step away from the eye is drawn `depth_scale` long (cavalier 1, cabinet 1/2), at `angle_degrees`
    anticlockwise from the picture's +X.
    """
    x = depth_scale * math.cos(math.radians(angle_degrees))
    y = depth_scale * math.sin(math.radians(angle_degrees))
    rows = [
        [1, 0, -x, -x * distance],
        [0, 1, -y, -y * distance],
        [0, 0, 1, 0],
        [0, 0, 0, 1],
    ]
    return np.array(rows, dtype=np.float64)


def calibrated(K: ArrayLike, *, size: tuple[int, int], near: float, far: float) -> Mat4:
    """Return clip_from_view for OpenCV's K = [fx s cx; 0 fy cy; 0 0 1], whose pixel centres are on integers."""
    (fx, skew, cx), (_, fy, cy), _ = as_matrix(K, "K", order=3).tolist()
    width, height = size
    rows = [
        [2 * fx / width, -2 * skew / width, 1 - 2 * (cx + 0.5) / width, 0],
        [0, 2 * fy / height, 2 * (cy + 0.5) / height - 1, 0],
        _depth_row(near, far),
        [0, 0, -1, 0],
    ]
    return np.array(rows, dtype=np.float64) + 0.0

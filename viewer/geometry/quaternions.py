"""Quaternions, stored (x, y, z, w) as in glTF. They are normalised on the way in; zero stands for no rotation."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from viewer.geometry.arrays import Floats, as_matrices, as_rows, library_of, normalized


def _unit(quaternions: Any) -> Floats:
    if library_of(quaternions) == "glm" and hasattr(quaternions, "w"):  # GLM's order is (w, x, y, z)
        quaternions = (quaternions.x, quaternions.y, quaternions.z, quaternions.w)
    unit = normalized(as_rows(quaternions, 4, "quaternions"))
    unit[..., 3] += ~unit.any(axis=-1)
    return unit


def rotation_from_quaternion(quaternions_xyzw: ArrayLike) -> Floats:
    """Return the rotations (..., 4, 4) of quaternions (..., 4)."""
    x, y, z, w = np.moveaxis(_unit(quaternions_xyzw), -1, 0)
    zero = np.zeros_like(x)
    rows = [
        [1 - 2 * (y * y + z * z), 2 * (x * y - z * w), 2 * (x * z + y * w), zero],
        [2 * (x * y + z * w), 1 - 2 * (x * x + z * z), 2 * (y * z - x * w), zero],
        [2 * (x * z - y * w), 2 * (y * z + x * w), 1 - 2 * (x * x + y * y), zero],
        [zero, zero, zero, zero + 1],
    ]
    return np.ascontiguousarray(np.moveaxis(np.array(rows), (0, 1), (-2, -1)))


def quaternion_from_rotation(rotation: ArrayLike) -> Floats:
    """Return the unit quaternions (..., 4), with w >= 0, of rotations (..., 4, 4) or (..., 3, 3)."""
    (a, b, c), (d, e, f), (g, h, i) = np.moveaxis(as_matrices(rotation)[..., :3, :3], (-2, -1), (0, 1))
    # This is 4 q q^T. Every row is a multiple of q; the one with the largest diagonal is exact even at 180 degrees.
    rows = [
        [1 + a - e - i, b + d, c + g, h - f],
        [b + d, 1 - a + e - i, f + h, c - g],
        [c + g, f + h, 1 - a - e + i, d - b],
        [h - f, c - g, d - b, 1 + a + e + i],
    ]
    outer = np.moveaxis(np.array(rows), (0, 1), (-2, -1))
    best = np.diagonal(outer, axis1=-2, axis2=-1).argmax(axis=-1)
    unit = normalized(np.take_along_axis(outer, best[..., None, None], axis=-2)[..., 0, :])
    return np.where(unit[..., 3:] < 0, -unit, unit)


def multiply_quaternions(left: ArrayLike, right: ArrayLike) -> Floats:
    """Return the rotation `right` followed by `left`, in the order of their matrices' product."""
    p, q = _unit(left), _unit(right)
    vector = p[..., 3:] * q[..., :3] + q[..., 3:] * p[..., :3] + np.cross(p[..., :3], q[..., :3])
    scalar = p[..., 3:] * q[..., 3:] - (p[..., :3] * q[..., :3]).sum(axis=-1, keepdims=True)
    return np.concatenate([vector, scalar], axis=-1)


def slerp(q0: ArrayLike, q1: ArrayLike, t: ArrayLike) -> Floats:
    """Turn from q0 to q1 (..., 4) at constant speed, the shortest way, as t (...) goes from 0 to 1."""
    start, end = _unit(q0), _unit(q1)
    share = np.asarray(t, dtype=np.float64)[..., None]
    end = np.where((start * end).sum(axis=-1, keepdims=True) < 0, -end, end)
    chord = np.linalg.norm(end - start, axis=-1, keepdims=True)
    half_turns = 2 * np.arcsin(chord / 2) / np.pi
    # sin(t a) / a = t sinc(t a), which needs no special case at a = 0.
    blend = (1 - share) * np.sinc((1 - share) * half_turns) * start + share * np.sinc(share * half_turns) * end
    return normalized(blend)

"""The view matrix and its inverse. Plain floats are used: on single vectors they are many times faster than NumPy."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from viewer.geometry.arrays import Mat3, Mat4, as_vector

_PARALLEL_SINE = 1e-12


def _cross(a: Sequence[float], b: Sequence[float]) -> list[float]:
    return [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]


def _unit(vector: Sequence[float], name: str) -> list[float]:
    length = math.hypot(*vector)
    if not 0 < length < math.inf:
        raise ValueError(f"{name} must have a direction, not {tuple(vector)}")
    return [vector[0] / length, vector[1] / length, vector[2] / length]


def view_basis(gaze: ArrayLike, up: ArrayLike = (0, 1, 0)) -> Mat3:
    """Return R, whose rows are u (right), v (up) and w (backwards).

    Where `up` is parallel to `gaze`, u is as near to +X as it can be (to -Z when the gaze is along X).
    """
    w = [0.0 - value for value in _unit(as_vector(gaze, "gaze").tolist(), "gaze")]
    u = _cross(_unit(as_vector(up, "up").tolist(), "up"), w)
    if math.hypot(*u) < _PARALLEL_SINE:
        u = [1.0, 0.0, 0.0] if abs(w[0]) < 0.9 else [0.0, 0.0, -1.0]
    v = _unit(_cross(w, u), "up")
    # u once more: the first one is not quite perpendicular to w when up is nearly parallel to it.
    basis: Mat3 = np.array([_cross(v, w), v, w]) + 0.0  # adding zero turns -0 into 0
    return basis


def look_at_placement(*, eye: ArrayLike, target: ArrayLike, up: ArrayLike = (0, 1, 0)) -> Mat4:
    """Return world_from_view = [R^T, e; 0 1], which puts any node at `eye` and aims its -Z at `target`."""
    eye = as_vector(eye, "eye")
    gaze = as_vector(target, "target") - eye
    if not any(gaze.tolist()):
        raise ValueError(f"eye and target must differ, but both are {tuple(eye.tolist())}")
    matrix = np.eye(4)
    matrix[:3, :3] = view_basis(gaze, up).T
    matrix[:3, 3] = eye
    return matrix


def invert_rigid(matrix: Mat4) -> Mat4:
    """Return [R^T, -R^T t; 0 1] for one matrix that only rotates and translates."""
    inverse = np.eye(4)
    inverse[:3, :3] = matrix[:3, :3].T
    inverse[:3, 3] -= matrix[:3, 3] @ matrix[:3, :3]
    return inverse


def look_at(*, eye: ArrayLike, target: ArrayLike, up: ArrayLike = (0, 1, 0)) -> Mat4:
    """Return view_from_world = [R, -R e; 0 1]: the eye goes to the origin, and the target onto -Z."""
    return invert_rigid(look_at_placement(eye=eye, target=target, up=up))

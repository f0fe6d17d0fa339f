"""Right-hand-rule rotations: about an axis, and by Euler angles."""

import numpy as np
from numpy.typing import ArrayLike

from viewer.geometry.arrays import Floats, Mat4, as_matrices, as_rows, normalized
from viewer.geometry.quaternions import quaternion_from_rotation, rotation_from_quaternion


def _about(axis: int, angle_radians: ArrayLike) -> Mat4:
    angle = np.asarray(angle_radians, dtype=np.float64)
    first, second = (axis + 1) % 3, (axis + 2) % 3
    matrix = np.tile(np.eye(4), (*angle.shape, 1, 1))
    matrix[..., first, first] = matrix[..., second, second] = np.cos(angle)
    matrix[..., second, first] = np.sin(angle)
    matrix[..., first, second] = -np.sin(angle)
    return matrix


def rotation_x(angle_radians: ArrayLike) -> Mat4:
    """Return the rotation that turns +Y towards +Z."""
    return _about(0, angle_radians)


def rotation_y(angle_radians: ArrayLike) -> Mat4:
    """Return the rotation that turns +Z towards +X."""
    return _about(1, angle_radians)


def rotation_z(angle_radians: ArrayLike) -> Mat4:
    """Return the rotation that turns +X towards +Y."""
    return _about(2, angle_radians)


def rotation_from_axis_angle(axis: ArrayLike, angle_radians: ArrayLike) -> Mat4:
    """Return the rotation (..., 4, 4) about `axis` (..., 3), which may have any length but zero."""
    unit, half = normalized(as_rows(axis, 3, "axis")), np.asarray(angle_radians, dtype=np.float64)[..., None] / 2
    if not unit.any(axis=-1).all():
        raise ValueError("axis must not be (0, 0, 0)")
    vector = unit * np.sin(half)
    return rotation_from_quaternion(np.concatenate([vector, np.cos(half) + 0 * vector[..., :1]], axis=-1))


def axis_angle_from_rotation(rotation: ArrayLike) -> tuple[Floats, Floats]:
    """Return the unit axis u, with R u = u, and the angle in [0, pi]. No rotation at all is reported about +X."""
    quaternion = quaternion_from_rotation(rotation)
    axis = normalized(quaternion[..., :3])
    angle = 2 * np.arctan2((axis * quaternion[..., :3]).sum(axis=-1), quaternion[..., 3])
    axis[..., 0] += ~axis.any(axis=-1)
    return axis, angle


def _axes(order: str) -> list[int]:
    axes = ["xyz".find(letter) for letter in order]
    if len(axes) != 3 or -1 in axes or axes[1] in (axes[0], axes[2]):
        raise ValueError(f"order must be three of x, y and z with no letter twice in a row, not {order!r}")
    return axes


def rotation_from_euler(angles_radians: ArrayLike, order: str = "xyz", *, intrinsic: bool = False) -> Mat4:
    """Turn about the axes of `order`, one after the other, by the three angles (..., 3) in that same order.

    The axes are the world's, or with `intrinsic` the body's own as it turns. So "xyz" is Rz Ry Rx, and "zxy" is
    Unity's Ry Rx Rz.
    """
    angles = as_rows(angles_radians, 3, "angles_radians")
    first, second, third = (_about(axis, angles[..., index]) for index, axis in enumerate(_axes(order)))
    return first @ second @ third if intrinsic else third @ second @ first


def euler_from_rotation(rotation: ArrayLike, order: str = "xyz", *, intrinsic: bool = False) -> Floats:
    """Invert `rotation_from_euler`. In gimbal lock, the leftmost factor's angle is 0 and the rightmost takes it all."""
    i, j, last = _axes(order) if intrinsic else _axes(order)[::-1]
    k, sign = 3 - i - j, 1 if (j - i) % 3 == 1 else -1
    matrix = as_matrices(rotation)[..., :3, :3]
    # R = Ri(a) Rj(b) Rlast(c), and c does not move the column of its own axis.
    along_i, along_j, along_k = (matrix[..., row, last] for row in (i, j, k))
    across = np.hypot(along_j, along_k)
    if last == i:
        a, b = np.arctan2(along_j, -sign * along_k), np.arctan2(across, along_i)
    else:
        a, b = np.arctan2(-sign * along_j, along_k), np.arctan2(sign * along_i, across)
    a = np.where(across < 1e-15, 0.0, a)
    rest = (_about(j, -b) @ _about(i, -a))[..., :3, :3] @ matrix
    c = np.arctan2(rest[..., (last + 2) % 3, (last + 1) % 3], rest[..., (last + 1) % 3, (last + 1) % 3])
    return np.stack([a, b, c] if intrinsic else [c, b, a], axis=-1)

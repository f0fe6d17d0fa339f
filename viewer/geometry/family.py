"""What tells the members of the family of projections apart: directions of view and vanishing points."""

import math

import numpy as np
from numpy.typing import ArrayLike

from viewer.geometry.arrays import Floats, Mat3, Vec3, as_matrices, as_vector, normalized

ISOMETRIC_ELEVATION_DEGREES = math.degrees(math.atan(math.sqrt(0.5)))


def upright_axes(up: ArrayLike) -> Mat3:
    """Return the rows right, up and front of a world with this up axis.

    Right is +X where it can be, so the front is +Z when +Y is up, and -Y when +Z is up.
    """
    up = normalized(as_vector(up, "up"))
    if not up.any():
        raise ValueError("up must have a direction, not (0, 0, 0)")
    right = np.array([1.0, 0, 0]) if abs(up[0]) < 0.9 else np.cross(up, (0, 0, 1))
    front = normalized(np.cross(right, up))
    axes: Mat3 = np.array([np.cross(up, front), up, front]) + 0.0
    return axes


def orbit_direction(*, azimuth_degrees: ArrayLike, elevation_degrees: ArrayLike, up: ArrayLike = (0, 1, 0)) -> Vec3:
    """Return the unit vector (..., 3) from a target to an eye: azimuth 0 is the front, 90 the right."""
    azimuth, elevation = np.broadcast_arrays(np.radians(azimuth_degrees), np.radians(elevation_degrees))
    local = np.stack([np.sin(azimuth) * np.cos(elevation), np.sin(elevation), np.cos(azimuth) * np.cos(elevation)], -1)
    # cos 90 is 6e-17 in floating point, and an elevation drawing should be exactly square to its axes.
    return np.where(np.abs(local) < 1e-15, 0.0, local) @ upright_axes(up)


def vanishing_points(clip_from_world: ArrayLike) -> Floats:
    """Return the NDC (x, y) where lines along world X, Y and Z meet (3, 2); NaN for those that stay parallel."""
    columns = as_matrices(clip_from_world)[:, :3].T
    w = columns[:, 3:]
    finite = np.abs(w) > 1e-12 * np.abs(w).max()
    points: Floats = columns[:, :2] / np.where(finite, w, np.nan)
    return points

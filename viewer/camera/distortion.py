"""OpenCV's lens distortion models, forwards and backwards.

Both work in OpenCV's camera axes (+Z ahead, +Y down), between directions and the image plane before K is applied.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import ArrayLike

from viewer.geometry import Floats, Mat3, rotation_x, rotation_y

_TOLERANCE = 1e-14
_ACCEPTED = 1e-10
_MOST_STEPS = 30
_WIDEST_RADIUS = 1e3  # tan 89.94 degrees
_BLOCK = 16384  # pixels at a time, so that Newton's temporaries stay in the cache


def _coefficients(values: Any, counts: tuple[int, ...], model: str) -> tuple[float, ...]:
    try:
        array = np.asarray(values, dtype=np.float64).ravel()
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{model} coefficients must be numbers, not {values!r:.80}") from None
    if len(array) not in counts:
        raise ValueError(f"{model} takes {' or '.join(map(str, counts))} coefficients, not {len(array)}")
    if not (np.abs(array) < 1e30).all():
        raise ValueError(f"{model} coefficients must be finite and below 1e30, not {array.tolist()}")
    return tuple(array.tolist())


def _first_root(coefficients: ArrayLike) -> float:
    """Return the smallest positive r at which a polynomial in r^2 is zero, or inf."""
    roots = polynomial.polyroots(polynomial.polytrim(np.asarray(coefficients, dtype=np.float64), 1e-100))
    real = roots.real[(np.abs(roots.imag) <= 1e-9 * np.abs(roots)) & (roots.real > 0)]
    return math.sqrt(real.min()) if len(real) else math.inf


def _in_blocks(solve: Callable[[Floats], Floats], points: Floats) -> Floats:
    directions = np.empty((len(points), 3))
    with np.errstate(all="ignore"):
        for start in range(0, len(points), _BLOCK):
            directions[start : start + _BLOCK] = solve(points[start : start + _BLOCK])
    return directions


@dataclass(frozen=True, init=False)
class RadialTangential:
    """OpenCV's standard model: (k1, k2, p1, p2[, k3[, k4, k5, k6[, s1, s2, s3, s4[, tau_x, tau_y]]]]).

    Eight coefficients make it rational, twelve add a thin prism, and fourteen a tilted sensor.
    """

    coefficients: tuple[float, ...]

    def __init__(self, coefficients: ArrayLike) -> None:
        object.__setattr__(self, "coefficients", _coefficients(coefficients, (4, 5, 8, 12, 14), "distortion"))

    def distort(self, directions: Floats) -> Floats:
        """Return the image-plane points (N, 2) of directions (N, 3)."""
        with np.errstate(all="ignore"):
            x, y = self._bend(directions[:, 0] / directions[:, 2], directions[:, 1] / directions[:, 2])
            return self._tilted(np.stack([x, y], axis=1), backwards=False)

    def undistort(self, points: Floats) -> Floats:
        """Return the unit directions (N, 3) of image-plane points (N, 2): NaN beyond where the model folds back."""
        limit = self._fold_radius()
        radii = np.tan(np.linspace(0, math.atan(limit), 2048, endpoint=False))
        bent_radii = radii * self._radial(radii * radii)[0]

        def solve(block: Floats) -> Floats:
            u, v = np.ascontiguousarray(self._tilted(block, backwards=True).T)
            bent = np.sqrt(u * u + v * v)
            # Starting from the inverse of the radial part keeps Newton's method on the near side of the fold.
            scale = np.interp(bent, bent_radii, radii) / np.where(bent > 0, bent, 1)
            x, y = self._newton(u * scale, v * scale, u, v)
            r2 = x * x + y * y
            z = np.where(r2 <= limit * limit, 1 / np.sqrt(1 + r2), np.nan)
            return np.stack([x * z, y * z, z], axis=1)

        return _in_blocks(solve, points)

    @property
    def _padded(self) -> tuple[float, ...]:
        return self.coefficients + (0.0,) * (14 - len(self.coefficients))

    def _radial(self, r2: Floats) -> tuple[Floats, Floats]:
        """Return the radial gain and its derivative by r^2."""
        k1, k2, _, _, k3, k4, k5, k6 = self._padded[:8]
        gain, slope = 1 + r2 * (k1 + r2 * (k2 + r2 * k3)), k1 + r2 * (2 * k2 + r2 * (3 * k3))
        if k4 or k5 or k6:
            below = 1 + r2 * (k4 + r2 * (k5 + r2 * k6))
            gain = gain / below
            slope = (slope - gain * (k4 + r2 * (2 * k5 + r2 * (3 * k6)))) / below
        return gain, slope

    def _bend(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        (p1, p2), (s1, s2, s3, s4) = self._padded[2:4], self._padded[8:12]
        r2 = x * x + y * y
        gain = self._radial(r2)[0] + 2 * p1 * y + 2 * p2 * x
        return x * gain + r2 * (p2 + s1 + s2 * r2), y * gain + r2 * (p1 + s3 + s4 * r2)

    def _newton(self, x: Floats, y: Floats, u: Floats, v: Floats) -> tuple[Floats, Floats]:
        """Solve bend(x, y) = (u, v), going on with only those points that have not settled."""
        found_x, found_y, index = np.full_like(x, np.nan), np.full_like(y, np.nan), np.arange(len(x))
        for steps_left in range(_MOST_STEPS, -1, -1):
            bent_x, bent_y = self._bend(x, y)
            miss_x, miss_y = bent_x - u, bent_y - v
            miss = (np.abs(miss_x) + np.abs(miss_y)) / (1 + np.abs(u) + np.abs(v))
            settled = miss <= (_TOLERANCE if steps_left else _ACCEPTED)
            found_x[index[settled]], found_y[index[settled]] = x[settled], y[settled]
            going = np.isfinite(miss) & ~settled
            if not going.any():
                break
            if not going.all():
                index, x, y, u, v, miss_x, miss_y = (a[going] for a in (index, x, y, u, v, miss_x, miss_y))
            xx, xy, yx, yy = self._jacobian(x, y)
            determinant = xx * yy - xy * yx
            determinant[determinant <= 0] = np.nan
            x, y = x - (yy * miss_x - xy * miss_y) / determinant, y - (xx * miss_y - yx * miss_x) / determinant
        return found_x, found_y

    def _jacobian(self, x: Floats, y: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        (p1, p2), (s1, s2, s3, s4) = self._padded[2:4], self._padded[8:12]
        r2 = x * x + y * y
        gain, slope = self._radial(r2)
        gain = gain + 2 * p1 * y + 2 * p2 * x
        u_by_r2, v_by_r2 = x * slope + (p2 + s1) + 2 * s2 * r2, y * slope + (p1 + s3) + 2 * s4 * r2
        xx, xy = gain + 2 * x * (p2 + u_by_r2), 2 * (p1 * x + y * u_by_r2)
        return xx, xy, 2 * (p2 * y + x * v_by_r2), gain + 2 * y * (p1 + v_by_r2)

    def _fold_radius(self) -> float:
        """Return the radius at which r * gain stops growing, or has a pole."""
        k1, k2, _, _, k3, k4, k5, k6 = self._padded[:8]
        above, below = np.array([1, k1, k2, k3]), np.array([1, k4, k5, k6])
        growth = np.convolve(above * (1, 3, 5, 7), below) - np.convolve(above, below * (0, 2, 4, 6))
        return min(_first_root(growth), _first_root(below), _WIDEST_RADIUS)

    def _tilted(self, points: Floats, *, backwards: bool) -> Floats:
        tau_x, tau_y = self._padded[12:]
        if not (tau_x or tau_y):
            return points
        turn = (rotation_y(-tau_y) @ rotation_x(-tau_x))[:3, :3]
        tilt: Mat3 = np.array([[turn[2, 2], 0, -turn[0, 2]], [0, turn[2, 2], -turn[1, 2]], [0, 0, 1]]) @ turn
        matrix = np.linalg.inv(tilt) if backwards else tilt
        moved: Floats = points @ matrix[:, :2].T + matrix[:, 2]
        return moved[:, :2] / moved[:, 2:]


@dataclass(frozen=True, init=False)
class Fisheye:
    """OpenCV's fisheye model (Kannala and Brandt, 2006): (k1, k2, k3, k4). It holds beyond 90 degrees off axis."""

    coefficients: tuple[float, ...]

    def __init__(self, coefficients: ArrayLike = (0, 0, 0, 0)) -> None:
        object.__setattr__(self, "coefficients", _coefficients(coefficients, (4,), "a fisheye"))

    def distort(self, directions: Floats) -> Floats:
        """Return the image-plane points (N, 2) of directions (N, 3)."""
        across = np.hypot(directions[:, 0], directions[:, 1])
        with np.errstate(all="ignore"):
            on_axis = np.where(directions[:, 2] > 0, 1, np.nan)
            scale = self._radius(np.arctan2(across, directions[:, 2])) / np.where(across > 0, across, on_axis)
            points: Floats = directions[:, :2] * scale[:, None]
        return points

    def undistort(self, points: Floats) -> Floats:
        """Return the unit directions (N, 3) of image-plane points (N, 2): NaN outside the image circle."""
        growth = np.array([1, *self.coefficients]) * (1, 3, 5, 7, 9)
        angles = np.linspace(0, min(_first_root(growth), math.pi), 2048)
        radii = self._radius(angles)

        def solve(block: Floats) -> Floats:
            radius = np.sqrt(block[:, 0] ** 2 + block[:, 1] ** 2)
            angle = np.interp(radius, radii, angles, right=np.nan)
            for _ in range(_MOST_STEPS):
                miss = self._radius(angle) - radius
                if not (np.abs(miss) > _TOLERANCE).any():
                    break
                angle = np.clip(angle - miss / polynomial.polyval(angle * angle, growth), 0, angles[-1])
            angle[~(np.abs(miss) <= _ACCEPTED)] = np.nan
            scale = np.sin(angle) / np.where(radius > 0, radius, 1)
            return np.stack([block[:, 0] * scale, block[:, 1] * scale, np.cos(angle)], axis=1)

        return _in_blocks(solve, points)

    def _radius(self, angle: Floats) -> Floats:
        k1, k2, k3, k4 = self.coefficients
        a2 = angle * angle
        return angle * (1 + a2 * (k1 + a2 * (k2 + a2 * (k3 + a2 * k4))))


Distortion: TypeAlias = RadialTangential | Fisheye


def as_distortion(value: Distortion | ArrayLike | None) -> Distortion | None:
    """Return the model for OpenCV's plain coefficient array; None where nothing is distorted."""
    if value is None or isinstance(value, Fisheye):
        return value
    if not isinstance(value, RadialTangential):
        if np.size(value) == 0:
            return None
        value = RadialTangential(value)
    return value if any(value.coefficients) else None

"""Three routes to the frustum matrix, each as named steps in the order in which they act on a point."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from viewer.geometry.arrays import Mat4
from viewer.geometry.projections import frustum, orthographic
from viewer.geometry.transforms import scaling, shear, translation


class Step(NamedTuple):
    """One factor of a derivation."""

    name: str
    matrix: Mat4


def compose_steps(steps: Iterable[Step]) -> Mat4:
    """Return the matrix that does all the steps, the first one first."""
    product = np.eye(4)
    for step in steps:
        product = step.matrix @ product
    return product


def _with_depth_rows(z_row: tuple[float, float], w_row: tuple[float, float], xy_scale: float = 1) -> Mat4:
    return np.array([[xy_scale, 0, 0, 0], [0, xy_scale, 0, 0], [0, 0, *z_row], [0, 0, *w_row]], dtype=np.float64)


def _check_volume(left: float, right: float, bottom: float, top: float, near: float, far: float) -> None:
    frustum(left=left, right=right, bottom=bottom, top=top, near=near, far=far)
    if far == math.inf:
        raise ValueError("this derivation scales by the far plane, so far must be finite, not inf")


def squish(*, near: float, far: float) -> Mat4:
    """Return S, which turns a frustum into the box behind its near face. It leaves w = z, negative where visible."""
    return _with_depth_rows((-(near + far), -near * far), (1, 0), -near)


def squish_steps(*, left: float, right: float, bottom: float, top: float, near: float, far: float) -> list[Step]:
    """Squish, then box. After two steps NDC is right-handed, near at +1; the third gives the frustum matrix."""
    _check_volume(left, right, bottom, top, near, far)
    box = orthographic(left=left, right=right, bottom=bottom, top=top, near=near, far=far)
    return [
        Step("squish the frustum into a box", squish(near=near, far=far)),
        Step("move the box onto the right-handed cube", scaling((1, 1, -1)) @ box),
        Step("flip depth and make w positive", np.diag([-1.0, -1, 1, -1])),
    ]


def warp(front: float) -> Mat4:
    """Return Q, which takes the unit pyramid cut at z = front (-1 < front < 0) onto the half cube, near at 0."""
    return _with_depth_rows((1 / (1 + front), -front / (1 + front)), (-1, 0))


def unwarp(front: float) -> Mat4:
    """Return the inverse of `warp`."""
    return _with_depth_rows((0, -1), (-(1 + front) / front, -1 / front))


def shear_scale_warp_steps(
    *, left: float, right: float, bottom: float, top: float, near: float, far: float
) -> list[Step]:
    """Shear, scale, warp. Four steps reach the half cube, -1 <= z <= 0; the fifth gives the frustum matrix."""
    _check_volume(left, right, bottom, top, near, far)
    centring = shear(xz=(left + right) / (2 * near), yz=(bottom + top) / (2 * near))
    return [
        Step("shear the window's centre onto the axis", centring),
        Step("scale the sides to 45 degrees", scaling((2 * near / (right - left), 2 * near / (top - bottom), 1))),
        Step("scale the back plane to z = -1", scaling(1 / far)),
        Step("warp the pyramid into the half cube", warp(-near / far)),
        Step("stretch the half cube to OpenGL's cube", far * _with_depth_rows((-2, -1), (0, 1))),
    ]


def parallel_steps(*, left: float, right: float, bottom: float, top: float, near: float, far: float) -> list[Step]:
    """The parallel case of shear and scale, for a window in the plane z = -1.

    The projectors run from the origin through the window's centre: a centred window gives the orthographic matrix,
    and any other an oblique one. Three steps reach the half cube.
    """
    orthographic(left=left, right=right, bottom=bottom, top=top, near=near, far=far)
    return [
        Step("shear the window's centre onto the axis", shear(xz=(left + right) / 2, yz=(bottom + top) / 2)),
        Step("move the front plane to z = 0", translation((0, 0, near))),
        Step("scale the box to the half cube", scaling((2 / (right - left), 2 / (top - bottom), 1 / (far - near)))),
        Step("stretch the half cube to OpenGL's cube", _with_depth_rows((-2, -1), (0, 1))),
    ]


def image_plane_projection(d: float, *, alpha: float | None = None) -> Mat4:
    """Project from the origin onto the plane z = d.

    Alone it is singular. With `alpha`, between 0 and d, it keeps depth order: z' = d^2 / (d - alpha) (1 - alpha / z).
    """
    if d == 0 or (alpha is not None and not 0 < alpha / d < 1):
        raise ValueError(f"d must not be 0, and alpha must lie between 0 and d, not d={d}, alpha={alpha}")
    return _with_depth_rows((1, 0) if alpha is None else (d / (d - alpha), -alpha * d / (d - alpha)), (1 / d, 0))


def image_plane_steps(*, left: float, right: float, bottom: float, top: float, near: float, far: float) -> list[Step]:
    """Project onto the far plane (d = -far, alpha = -near), then fit that box to the cube: the frustum matrix."""
    _check_volume(left, right, bottom, top, near, far)
    grown = far / near
    box = orthographic(left=left * grown, right=right * grown, bottom=bottom * grown, top=top * grown, near=0, far=far)
    return [
        Step("project onto the image plane, keeping depth order", image_plane_projection(-far, alpha=-near)),
        Step("move the box onto OpenGL's cube", far * box),
    ]

"""The numbers that can be edited live, and the cameras and matrices that they make. Bad numbers raise ValueError."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from viewer import geometry
from viewer.camera import Camera, Frustum, MatrixLens, Oblique, Orthographic, Perspective
from viewer.camera.lenses import ParallelLens
from viewer.geometry import Mat4
from viewer.inspector.volume import Volume, section_at, window_at

KINDS = ("perspective", "orthographic", "oblique")
EULER_ORDERS = ("xyz", "xzy", "yxz", "yzx", "zxy", "zyx")
SHEARS = ("xy", "xz", "yz", "yx", "zx", "zy")

Numbers = tuple[float, ...]


def kind_of(camera: Camera) -> str:
    """Return one of KINDS."""
    if not camera.lens.is_parallel:
        return "perspective"
    return "oblique" if isinstance(camera.lens, Oblique) or camera.clip_from_view[:2, 2].any() else "orthographic"


def with_volume(camera: Camera, volume: Volume) -> Camera:
    """Return the camera with these six numbers, as glFrustum or glOrtho takes them."""
    lens = camera.lens
    if not lens.is_parallel:
        return camera.with_lens(Frustum(**volume._asdict()))
    left, right, bottom, top, near, far = volume
    lens = lens if isinstance(lens, ParallelLens) else Orthographic()
    lens = replace(lens, width=right - left, height=top - bottom, center_x=0, center_y=0, near=near, far=far)
    x, y, _ = section_at(camera.with_lens(lens), near).mean(axis=0).tolist()
    return camera.with_lens(replace(lens, center_x=(left + right) / 2 - x, center_y=(bottom + top) / 2 - y))


def with_planes(camera: Camera, near: float, far: float) -> Camera:
    """Move near and far, and keep the sides of the volume where they are."""
    if not isinstance(camera.lens, Frustum | MatrixLens):
        return camera.with_lens(replace(camera.lens, near=near, far=far))
    return with_volume(camera, Volume(*window_at(camera, near), near, far))


def with_kind(camera: Camera, kind: str, distance: float) -> Camera:
    """Change the kind of projection. What is `distance` ahead keeps its place and size in the picture."""
    left, right, bottom, top = window_at(camera, distance)
    width, height, x, y = right - left, top - bottom, (left + right) / 2, (bottom + top) / 2
    has_square_pixels = math.isclose(width / height, camera.size[0] / camera.size[1])
    near, far = camera.lens.near, camera.lens.far
    if kind != "perspective":
        lens = Oblique(depth_scale=0.5, distance=distance) if kind == "oblique" else Orthographic()
        lens = replace(lens, width=None if has_square_pixels else width, height=height, center_x=x, center_y=y)
        return camera.with_lens(replace(lens, near=near, far=None if far == math.inf else far))
    near, far = (plane if plane is not None and plane > 0 else None for plane in (near, far))
    if has_square_pixels:
        fov = math.degrees(2 * math.atan(height / 2 / distance))
        return camera.with_lens(Perspective(fov, shift_x=x / width, shift_y=y / height, near=near, far=far))
    near = near or min(distance, far or distance) / 2
    left, right, bottom, top = (edge * near / distance for edge in (left, right, bottom, top))
    return camera.with_lens(Frustum(left=left, right=right, bottom=bottom, top=top, near=near, far=far))


@dataclass(frozen=True)
class Parts:
    """An affine matrix as translation @ rotation @ shear @ scale.

    `degrees` are about x, y and z, whatever the `order` in which they are applied; `shears` follow SHEARS.
    """

    translation: Numbers
    degrees: Numbers
    scales: Numbers
    shears: Numbers
    order: str = "xyz"

    @classmethod
    def of(cls, matrix: Mat4) -> Self:
        offset, quaternion, scales, shears = geometry.decompose(matrix)
        degrees = np.degrees(geometry.euler_from_rotation(geometry.rotation_from_quaternion(quaternion)))
        factors = (*shears.round(12).tolist(), 0.0, 0.0, 0.0)
        return cls(tuple(offset.tolist()), tuple(degrees.round(12).tolist()), tuple(scales.tolist()), factors)

    @property
    def matrix(self) -> Mat4:
        angles = np.radians([self.degrees["xyz".index(axis)] for axis in self.order])
        rotation = geometry.rotation_from_euler(angles, self.order)
        shear = geometry.shear(**dict(zip(SHEARS, self.shears, strict=True)))
        return geometry.translation(self.translation) @ rotation @ shear @ geometry.scaling(self.scales)

    @property
    def rotation_formula(self) -> str:
        """The rotation as a product, such as "Rz Ry Rx"."""
        return " ".join(f"R{axis}" for axis in self.order[::-1])

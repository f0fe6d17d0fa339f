"""Cameras and lights that ride on nodes. Both look down their node's -Z, with +Y up."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal

import numpy as np

from viewer.camera import Camera
from viewer.geometry import look_at
from viewer.geometry.arrays import Mat4

if TYPE_CHECKING:
    from viewer.camera import Lens


@dataclass(frozen=True, kw_only=True)
class Light:
    """A punctual light as in KHR_lights_punctual: lux for a directional one, candela for the others."""

    kind: Literal["directional", "point", "spot"]
    color: tuple[float, float, float] = (1.0, 1.0, 1.0)
    intensity: float = 1.0
    range: float = math.inf
    inner_cone_radians: float = 0.0
    outer_cone_radians: float = math.pi / 4


@dataclass(frozen=True)
class NodeCamera:
    """A camera stored in a file. `aspect` is the width over the height that the file asks for, if it does."""

    lens: "Lens"
    aspect: float | None = None
    name: str = ""


@dataclass(frozen=True, eq=False)
class PlacedCamera:
    """A file's camera where the hierarchy puts it."""

    stored: NodeCamera
    world_from_node: Mat4

    def camera(self, size: tuple[int, int]) -> Camera:
        """Return it for a picture of this size. Scale and shear on its path move the eye but do not warp the view."""
        eye, up = self.world_from_node[:3, 3], self.world_from_node[:3, 1]
        view_from_world = look_at(eye=np.zeros(3), target=-self.world_from_node[:3, 2], up=up)
        view_from_world[:3, 3] = -view_from_world[:3, :3] @ eye
        return Camera(view_from_world=view_from_world, lens=self.stored.lens, size=size)

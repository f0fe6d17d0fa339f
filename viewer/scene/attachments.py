"""Cameras and lights that ride on nodes. Both look down their node's -Z, with +Y up."""

import math
from dataclasses import dataclass
from typing import Literal

from viewer.camera import Camera, Lens
from viewer.geometry.arrays import Mat4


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

    lens: Lens
    aspect: float | None = None
    name: str = ""


@dataclass(frozen=True, eq=False)
class PlacedCamera:
    """A file's camera where the hierarchy puts it."""

    stored: NodeCamera
    world_from_node: Mat4

    def camera(self, size: tuple[int, int]) -> Camera:
        """Return it for a picture of this size. Scale and shear on its path move the eye but do not warp the view."""
        return Camera.placed(self.world_from_node, lens=self.stored.lens, size=size)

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

    def __post_init__(self) -> None:
        if self.kind not in ("directional", "point", "spot"):
            raise ValueError(f"a light's kind must be directional, point or spot, not {self.kind!r}")
        object.__setattr__(self, "color", tuple(map(float, self.color)))
        numbers = (*self.color, self.intensity, self.inner_cone_radians, self.outer_cone_radians)
        if len(self.color) != 3 or not all(map(math.isfinite, numbers)) or math.isnan(self.range):
            raise ValueError(f"a light needs finite numbers, three of them for its color, unlike {self}")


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

"""What a camera file holds."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from viewer.camera import Camera
from viewer.geometry import Floats


@dataclass(eq=False)
class Reconstruction:
    """Cameras by name, with the photographs and the sparse points that go with them, where there are any."""

    cameras: dict[str, Camera]
    photographs: dict[str, Path] = field(default_factory=dict)
    """Only those that were found."""
    points: Floats = field(default_factory=lambda: np.zeros((0, 3)))
    colors: NDArray[np.uint8] = field(default_factory=lambda: np.zeros((0, 3), np.uint8))
    """sRGB, one row a point."""
    posed: bool = True
    """False for a bare calibration, whose world is the camera's own OpenCV frame."""
    warnings: list[str] = field(default_factory=list)

    @property
    def up(self) -> tuple[float, float, float]:
        """The world axis that is most nearly up in the pictures, since no format states one."""
        total = sum((camera.world_from_view[:3, 1] for camera in self.cameras.values()), np.zeros(3))
        axis = int(np.abs(total).argmax())
        x, y, z = (float(np.copysign(1, total[axis])) if index == axis else 0.0 for index in range(3))
        return x, y, z


def add_camera(cameras: dict[str, Camera], name: str, camera: Camera) -> str:
    """Add a camera without losing another of the same name, and return the name it got."""
    while name in cameras:
        name = f"{name} ({len(cameras) + 1})"
    cameras[name] = camera
    return name


@contextmanager
def at(place: str) -> Iterator[None]:
    """Put a place in the file, such as "line 3", before the message of any ValueError."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{place}: {error}") from None

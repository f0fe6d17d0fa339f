"""What COLMAP's text and binary files share: its camera models and its poses."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from viewer.camera import Calibrated, Camera, Size, as_size
from viewer.camera.poses import pose_from_opencv
from viewer.formats.cameras.pinholes import lens_from_parameters, parameters_of
from viewer.formats.cameras.reconstruction import at
from viewer.geometry import Mat3, quaternion_from_rotation, rotation_from_quaternion

_ROUNDED = 2e-6

# In the order of their ids in binary files, with their parameters; None for those that we refuse.
MODELS: dict[str, str | None] = {
    "SIMPLE_PINHOLE": "f cx cy",
    "PINHOLE": "fx fy cx cy",
    "SIMPLE_RADIAL": "f cx cy k1",
    "RADIAL": "f cx cy k1 k2",
    "OPENCV": "fx fy cx cy k1 k2 p1 p2",
    "OPENCV_FISHEYE": "fx fy cx cy k1 k2 k3 k4",
    "FULL_OPENCV": "fx fy cx cy k1 k2 p1 p2 k3 k4 k5 k6",
    "FOV": None,
    "SIMPLE_RADIAL_FISHEYE": "f cx cy k1",
    "RADIAL_FISHEYE": "f cx cy k1 k2",
    "THIN_PRISM_FISHEYE": None,
    "RAD_TAN_THIN_PRISM_FISHEYE": None,
    "SIMPLE_DIVISION": None,
    "DIVISION": None,
    "SIMPLE_FISHEYE": "f cx cy",
    "FISHEYE": "fx fy cx cy",
    "EUCM": None,
    "EQUIRECTANGULAR": None,
}


class Sensor(NamedTuple):
    """A row of COLMAP's cameras file."""

    model: str
    size: Size
    parameters: tuple[float, ...]

    def lens(self) -> tuple[Calibrated, Size]:
        names = parameter_names(self.model)
        if len(names) != len(self.parameters):
            raise ValueError(f"{self.model} has {len(names)} parameters, not {len(self.parameters)}")
        values = dict(zip(names, self.parameters, strict=True))
        return lens_from_parameters(values, fisheye="FISHEYE" in self.model), as_size(self.size)


class Shot(NamedTuple):
    """A row of COLMAP's images file. The pose is qw, qx, qy, qz, tx, ty, tz of camera_from_world."""

    name: str
    sensor: int
    pose: Sequence[float]

    def camera(self, lenses: Mapping[int, tuple[Calibrated, Size]]) -> Camera:
        if self.sensor not in lenses:
            raise ValueError(f"it uses camera {self.sensor}, which the cameras file does not have")
        pose = pose_from_opencv(_rotation(*self.pose[:4]), self.pose[4:])
        lens, size = lenses[self.sensor]
        return Camera(view_from_world=pose.view_from_world, lens=lens, size=size)


def _rotation(w: float, x: float, y: float, z: float) -> Mat3:
    """COLMAP does not normalise a quaternion rounded to six digits. Doing so would move points by over 0.001 px."""
    length = math.hypot(w, x, y, z)
    if not 0 < length < math.inf:
        raise ValueError(f"its quaternion {(w, x, y, z)} is not a rotation")
    rotation = rotation_from_quaternion((x, y, z, w))[:3, :3]
    return np.eye(3) + length**2 * (rotation - np.eye(3)) if 1e-14 < abs(length - 1) < _ROUNDED else rotation


def _quaternion(rotation: Mat3) -> list[float]:
    """Invert `_rotation`, giving (w, x, y, z): a quaternion that was not of unit length gets its length back."""
    turn = rotation - np.eye(3)
    if np.trace(turn) < -1e-6:
        squared = float((turn * turn).sum() / (-2 * np.trace(turn)))
        if abs(squared - 1) < _ROUNDED:
            unit = quaternion_from_rotation(np.eye(3) + turn / squared)
            restored: list[float] = (np.roll(unit, 1) * math.sqrt(squared)).tolist()
            if np.abs(_rotation(*restored) - rotation).max() < 1e-13:
                return restored
    return list(np.roll(quaternion_from_rotation(rotation), 1).tolist())


def parameter_names(model: str) -> list[str]:
    """Return a model's parameters, or refuse it by name."""
    names = MODELS.get(model)
    if names is None:
        known = ", ".join(name for name, parameters in MODELS.items() if parameters)
        raise ValueError(f"the camera model {model:.40} is not supported; these are: {known}")
    return names.split()


def rows_of(cameras: Mapping[str, Camera]) -> tuple[dict[Sensor, int], list[Shot]]:
    """Return the sensors with their ids, and the shots. Cameras with equal intrinsics share a sensor."""
    sensors: dict[Sensor, int] = {}
    shots = []
    for name, camera in cameras.items():
        with at(f"camera {name!r}"):
            model, values = parameters_of(camera)
        sensor = sensors.setdefault(Sensor(model, camera.size, tuple(values.values())), len(sensors) + 1)
        quaternion = _quaternion(camera.to_opencv()["R"])
        # From the eye: a quaternion cannot hold R's rounding, and at map coordinates the old t would magnify that.
        t = 0.0 - _rotation(*quaternion) @ camera.eye
        shots.append(Shot(name, sensor, (*quaternion, *t.tolist())))
    return sensors, shots

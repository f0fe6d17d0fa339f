"""Keyframes and skins, as the glTF specification defines them."""

from dataclasses import KW_ONLY, dataclass
from typing import Literal

import numpy as np

from viewer.geometry import slerp
from viewer.geometry.arrays import Floats
from viewer.scene.node import Node


@dataclass(frozen=True, eq=False)
class Curve:
    """A value through time, held constant before the first key and after the last.

    `times` is (K,), in seconds, ascending. `values` is (K, C); for "cubic", (K, 3, C): in-tangent, value, out-tangent.
    """

    times: Floats
    values: Floats
    interpolation: Literal["step", "linear", "cubic"] = "linear"

    @classmethod
    def constant(cls, *value: float) -> "Curve":
        return cls(np.zeros(1), np.array([value], dtype=np.float64), "step")

    def at(self, time: float, *, is_rotation: bool = False) -> Floats:
        """Return the value at a time. Rotations are quaternions, and move along the sphere."""
        keys = self.values[:, 1] if self.interpolation == "cubic" else self.values
        after = int(self.times.searchsorted(time, side="right"))
        value: Floats = keys[max(after - 1, 0)]
        if after in (0, len(self.times)) or self.interpolation == "step":
            return value
        span = float(self.times[after] - self.times[after - 1])
        t = (time - float(self.times[after - 1])) / span
        if self.interpolation == "linear":
            return slerp(value, keys[after], t) if is_rotation else value + t * (keys[after] - value)
        tangents = (t**3 - 2 * t**2 + t) * self.values[after - 1, 2] + (t**3 - t**2) * self.values[after, 0]
        change: Floats = (3 * t**2 - 2 * t**3) * (keys[after] - value) + span * tangents
        return value + change


@dataclass(frozen=True, eq=False)
class Track:
    """What an animation does to one node.

    If any of translation, rotation (x, y, z, w) and scale is given, the three replace the node's transform, and those
    not given are the identity; a part that should keep its rest value is a `Curve.constant`.
    """

    node: Node
    _: KW_ONLY
    translation: Curve | None = None
    rotation: Curve | None = None
    scale: Curve | None = None
    morph_weights: Curve | None = None

    @property
    def moves(self) -> bool:
        return bool(self.translation or self.rotation or self.scale)

    def parts_at(self, time: float) -> Floats:
        """Return ten numbers: translation, unit quaternion, scale."""
        parts = np.array([0.0, 0, 0, 0, 0, 0, 1, 1, 1, 1])
        if self.translation:
            parts[:3] = self.translation.at(time)
        if self.rotation:
            quaternion = self.rotation.at(time, is_rotation=True)
            if length := float(np.sqrt(quaternion @ quaternion)):
                parts[3:7] = quaternion / length
        if self.scale:
            parts[7:] = self.scale.at(time)
        return parts


@dataclass(frozen=True, eq=False)
class Animation:
    tracks: tuple[Track, ...]
    name: str = ""

    @property
    def duration(self) -> float:
        """The time of the last key, in seconds."""
        curves = [(track.translation, track.rotation, track.scale, track.morph_weights) for track in self.tracks]
        return max((float(curve.times[-1]) for four in curves for curve in four if curve), default=0.0)


@dataclass(frozen=True, eq=False)
class Skin:
    """Joints, and for each the (4, 4) `joint_from_model` of the pose in which the mesh was bound to it."""

    joints: tuple[Node, ...]
    joint_from_model: Floats

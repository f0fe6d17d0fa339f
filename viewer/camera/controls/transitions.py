"""The way from one rig to another."""

import math
from typing import Any

import numpy as np

from viewer.camera.controls.rig import Rig
from viewer.camera.lenses import Lens, Oblique, Perspective
from viewer.geometry import Floats, quaternion_from_rotation, rotation_from_quaternion, slerp

_FLATTEST = 2e-3  # the slope of a frustum's top that stands in for parallel


def between(start: Rig, end: Rig, share: float) -> Rig:
    """Return the rig `share` of the way, with the picture size of `end`. A change of lens is a dolly zoom.

    The pivot moves in a straight line, and the pivot plane's height changes geometrically.
    """
    if share >= 1:
        return end

    def mixed(first: Any, second: Any) -> Any:
        return first + (second - first) * share

    (center_0, (_, height_0)), (center_1, (_, height_1)) = start.window(), end.window()
    height = height_0 * (height_1 / height_0) ** share
    x, y = mixed(center_0 / height_0, center_1 / height_1)
    lens: Lens
    if start.camera.lens.is_parallel and end.camera.lens.is_parallel:
        distance = max(start.distance, end.distance)
        across, along = mixed(_slant(start), _slant(end))
        lens = Oblique(
            height=height,
            center_x=x * height,
            center_y=y * height,
            angle_degrees=math.degrees(math.atan2(along, across)),
            depth_scale=math.hypot(across, along),
            distance=distance,
        )
    else:
        slope = max(mixed(_slope(start, height_0), _slope(end, height_1)), _FLATTEST)
        distance, (width, rows) = height / 2 / slope, end.camera.size
        lens = Perspective(math.degrees(2 * math.atan(slope)), shift_x=x * rows / width, shift_y=y)
    turn = slerp(quaternion_from_rotation(start.axes), quaternion_from_rotation(end.axes), share)
    axes, pivot = rotation_from_quaternion(turn)[:3, :3], mixed(start.pivot, end.pivot)
    offset = mixed(start.pivot_view[:2] / height_0, end.pivot_view[:2] / height_1) * height
    return end.placed(axes, pivot - axes @ (*offset, -distance), pivot, lens)


def _slope(rig: Rig, height: float) -> float:
    return 0.0 if rig.camera.lens.is_parallel else height / 2 / rig.distance


def _slant(rig: Rig) -> Floats:
    lens = rig.camera.lens
    if not isinstance(lens, Oblique):
        return np.zeros(2)
    angle = math.radians(lens.angle_degrees)
    return np.array([lens.depth_scale * math.cos(angle), lens.depth_scale * math.sin(angle)])

"""Camera controls as plain functions: each takes a rig and some numbers, and returns a rig. None knows a window."""

from viewer.camera.controls.moves import levelled, looked, panned, tumbled, turned, walked, zoomed
from viewer.camera.controls.rig import Extent, Rig, has_own_aspect, plain_perspective
from viewer.camera.controls.transitions import between
from viewer.camera.controls.views import facing, framed, toggled, with_field_of_view

__all__ = [
    "Extent",
    "Rig",
    "between",
    "facing",
    "framed",
    "has_own_aspect",
    "levelled",
    "looked",
    "panned",
    "plain_perspective",
    "toggled",
    "tumbled",
    "turned",
    "walked",
    "with_field_of_view",
    "zoomed",
]

"""How a picture looks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from numbers import Real
from typing import Any, Literal, get_args

import numpy as np

from viewer.scene import Environment

Shading = Literal["pbr", "unlit", "clay", "normal", "depth"]
SHADINGS: tuple[Shading, ...] = get_args(Shading)
Color = str | Sequence[float]

_NAMED = {"white": "#ffffff", "black": "#000000", "grey": "#808080", "gray": "#808080", "transparent": "#00000000"}


@dataclass(frozen=True, kw_only=True)
class Look:
    """Immutable settings for colour. Only `section`, `point_size` and `line_width` touch the other outputs.

    background              "#rrggbb", "#rrggbbaa", "white", "black", or 3 or 4 sRGB numbers from 0 to 1; None is clear
    background_bottom       makes the background a gradient down to this colour
    exposure                multiplies all light before tone mapping
    environment             light from a panorama (`viewer.load_environment`) in place of the built-in studio
    light_follows_camera    by default the studio does, so that every view is well lit, and a panorama does not
    light_rotation_degrees  turns the environment about its up axis
    scene_lights            whether the file's own punctual lights shine too
    point_size, line_width  in pixels; by default a point's size follows from how many there are
    section                 a world-space plane (a, b, c, d): only what has ax + by + cz + d >= 0 is drawn
    """

    shading: Shading = "pbr"
    background: Color | None = None
    background_bottom: Color | None = None
    exposure: float = 1.0
    environment: Environment | None = None
    environment_strength: float = 1.0
    light_follows_camera: bool | None = None
    light_rotation_degrees: float = 0.0
    scene_lights: bool = True
    edges: bool = False
    grid: bool = False
    ground_shadow: bool = False
    ambient_occlusion: bool = False
    point_size: float | None = None
    line_width: float = 1.5
    section: Sequence[float] | None = None

    def __post_init__(self) -> None:
        if self.shading not in SHADINGS:
            raise ValueError(f"shading must be one of {', '.join(SHADINGS)}, not {self.shading!r}")
        for name in ("background", "background_bottom"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, rgba(getattr(self, name), name))
        _check_range("exposure", self.exposure, 0, 1e12)
        _check_range("environment_strength", self.environment_strength, 0, 1e12)
        _check_range("light_rotation_degrees", self.light_rotation_degrees, -1e6, 1e6)
        _check_range("point_size", 1 if self.point_size is None else self.point_size, 1, 64)
        _check_range("line_width", self.line_width, 0.5, 32)
        if self.environment is not None and not isinstance(self.environment, Environment):
            raise ValueError(f"environment must come from viewer.load_environment, not be {self.environment!r:.80}")
        if self.section is not None:
            plane = tuple(map(float, np.ravel(self.section)))
            if len(plane) != 4 or not all(map(math.isfinite, plane)) or not any(plane[:3]):
                raise ValueError(f"section must be a plane (a, b, c, d) with a normal, not {plane}")
            object.__setattr__(self, "section", plane)


def changed_look(look: Look, changes: dict[str, Any]) -> Look:
    """Return the look with the fields that a caller gave as keywords."""
    if not isinstance(look, Look):
        raise ValueError(f"look must be a viewer.Look, not {look!r:.80}")
    names = [field.name for field in fields(Look)] if changes else []
    if unknown := [name for name in changes if name not in names]:
        raise ValueError(f"there is no option {unknown[0]!r}; a Look has: {', '.join(names)}")
    return replace(look, **changes) if changes else look


def rgba(color: Any, name: str = "a colour") -> tuple[float, ...]:
    """Return four sRGB numbers from 0 to 1."""
    try:
        if isinstance(color, str):
            digits = _NAMED.get(color.lower(), color).removeprefix("#")
            values = [
                byte / 255 for byte in bytes.fromhex("".join(2 * d for d in digits) if len(digits) == 3 else digits)
            ]
        else:
            values = [float(value) for value in color]
    except (TypeError, ValueError):
        values = []
    if len(values) not in (3, 4) or not all(0 <= value <= 1 for value in values):
        raise ValueError(f"{name} must be '#rrggbb', 'white', 'black' or 3 or 4 numbers from 0 to 1, not {color!r}")
    return (*values, 1.0)[:4]


def _check_range(name: str, value: Any, least: float, most: float) -> None:
    if not (isinstance(value, Real) and least <= float(value) <= most):
        raise ValueError(f"{name} must be from {least:g} to {most:g}, not {value!r}")

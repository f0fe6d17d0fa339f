"""The flags that set a Look, shared by every command that draws."""

import argparse
from dataclasses import fields, replace

from viewer.render.look import SHADINGS, Look

_DEFAULT_LOOK = Look()
_SWITCHES = {
    "edges": "draw the triangles' edges",
    "grid": "draw a grid on the ground",
    "ground-shadow": "draw a soft shadow on the ground",
    "ambient-occlusion": "darken creases and contacts",
    "scene-lights": "let the file's own lights shine (default: on)",
    "light-follows-camera": "turn the light with the view (default: on for the studio, off for a panorama)",
}


def add_look_flags(parser: argparse.ArgumentParser) -> None:
    """Add a flag for each field of Look. Each is None unless it is given."""
    group = parser.add_argument_group("look")
    add = group.add_argument
    add("--shading", choices=SHADINGS, metavar="NAME", help="%(choices)s (default: pbr)")
    add("--background", metavar="COLOR", help="rrggbb, rrggbbaa, white, grey, black or transparent")
    add("--background-bottom", metavar="COLOR", help="make the background a gradient down to this colour")
    add("--exposure", type=float, metavar="FACTOR", help="multiply all light (default: 1)")
    add("--environment", metavar="FILE", help="light from an .hdr or .exr panorama; `studio` is the built-in light")
    add("--environment-strength", type=float, metavar="FACTOR", help="multiply its light (default: 1)")
    add("--light-rotation", dest="light_rotation_degrees", type=float, metavar="DEGREES", help="turn it about up")
    for name, text in _SWITCHES.items():
        add(f"--{name}", action=argparse.BooleanOptionalAction, help=text)
    add("--point-size", type=float, metavar="PIXELS", help="(default: by the number of points)")
    add("--line-width", type=float, metavar="PIXELS", help="(default: 1.5)")
    add("--section", type=float, nargs=4, metavar=tuple("ABCD"), help="draw only where Ax + By + Cz + D >= 0")


def look_from_flags(args: argparse.Namespace, base: Look = _DEFAULT_LOOK) -> Look:
    """Return `base` with the flags that were given. Raises ValueError for a bad value, FileError for a bad panorama."""
    changes = {field.name: value for field in fields(Look) if (value := getattr(args, field.name)) is not None}
    if "background" in changes:
        changes.setdefault("background_bottom", None)  # one colour was asked for, not half of the base's gradient
    if args.environment == "studio":
        changes["environment"] = None
    elif args.environment is not None:
        from viewer.formats.images.environments import load_environment

        changes["environment"] = load_environment(args.environment)
    return replace(base, **changes)

"""Frustum: an exact 3D viewer and renderer.

Each name is imported when it is first used, so that a program pays only for what it needs.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

_HOMES = {
    "camera": (
        "Calibrated",
        "Camera",
        "Fisheye",
        "Frustum",
        "MatrixLens",
        "Oblique",
        "Orthographic",
        "Perspective",
        "RadialTangential",
        "orbit_cameras",
        "path_cameras",
        "projection_camera",
        "screen_camera",
        "sphere_cameras",
        "stereo_pair",
    ),
    "errors": ("ContextError", "FileError", "ViewerError"),
    "formats.cameras": ("load_cameras", "save_cameras"),
    "formats.loading": ("load",),
    "render.frame": ("Frame",),
    "render.look": ("Look",),
    "render.renderer": ("Renderer",),
    "scene": ("Environment", "Light", "Material", "Mesh", "Node", "Scene", "Texture"),
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names}


def __getattr__(name: str) -> Any:
    if name == "geometry":
        return import_module("viewer.geometry")
    if name not in _HOME_OF:
        raise AttributeError(f"module 'viewer' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"viewer.{_HOME_OF[name]}"), name)
    return value

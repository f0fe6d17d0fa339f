"""Whatever stands for a scene, as a scene."""

from typing import Any

from viewer.scene.scene import Scene


def as_scene(thing: Any) -> Scene:
    if isinstance(thing, Scene):
        return thing
    raise ValueError(f"cannot draw a {type(thing).__name__}")

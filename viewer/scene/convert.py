"""Whatever stands for a scene, as a scene."""

import os
from typing import Any

import numpy as np

from viewer.scene.mesh import Mesh
from viewer.scene.node import Node
from viewer.scene.scene import Scene


def as_scene(thing: Any) -> Scene:
    """Return a Scene as it is, and make one of anything else that can be drawn, or raise ValueError.

    That is a Node, a Mesh, (positions, triangles), (N, 3) points, or trimesh's Trimesh, PointCloud, Path or Scene.
    """
    if isinstance(thing, Scene):
        return thing
    if isinstance(thing, Node):
        return Scene([thing])
    if isinstance(thing, Mesh):
        return Scene([Node(thing, name=thing.name)])
    if any(kind.__module__.partition(".")[0] == "trimesh" for kind in type(thing).__mro__):
        from viewer.scene.from_trimesh import scene_from_trimesh

        return scene_from_trimesh(thing)
    if isinstance(thing, tuple | list) and len(thing) == 2 and np.ndim(thing[0]) == 2:
        return Scene([Node(Mesh(*thing))])
    if hasattr(thing, "__array__") or (isinstance(thing, tuple | list) and len(thing) and np.ndim(thing[0]) == 1):
        return Scene([Node(Mesh(thing))])
    if isinstance(thing, str | os.PathLike):
        raise ValueError(f"{os.fspath(thing)!r} is a path; open it with viewer.load")
    raise ValueError(
        f"cannot draw a {type(thing).__name__}: give a Scene, Node, Mesh, trimesh object, "
        "(positions, triangles) or (N, 3) points"
    )

"""A whole scene."""

import importlib
import math
from collections.abc import Iterable, Sequence
from numbers import Real
from typing import Any

import numpy as np

from viewer.geometry.arrays import Floats
from viewer.scene.animation import Animation
from viewer.scene.attachments import PlacedCamera
from viewer.scene.changes import CLOCK, WatchedList
from viewer.scene.layout import Layout, fingerprint, walk
from viewer.scene.node import Node
from viewer.scene.pose import Pose


class Scene:
    """A forest of nodes, in the coordinates of its file.

    up        the direction that is upright, for framing and lighting; it changes no coordinate
    unit      the name of the unit of length ("m", "mm", "in", ...), or "" where the file does not say
    warnings  what was wrong with the file but did not stop it from loading
    """

    def __init__(
        self,
        nodes: Iterable[Node] | Node = (),
        *,
        up: Sequence[float] = (0.0, 1.0, 0.0),
        unit: str = "",
        animations: Iterable[Animation] = (),
        warnings: Iterable[str] = (),
        name: str = "",
    ) -> None:
        self._nodes: list[Node] = WatchedList([nodes] if isinstance(nodes, Node) else nodes)
        self.up = up
        self.unit = unit
        self.animations = list(animations)
        self.warnings = list(warnings)
        self.name = name
        self._layout: tuple[int, list[Any], Layout] | None = None
        self._poses: dict[bool, tuple[tuple[Any, ...], Pose]] = {}  # the last one at rest, and the last in motion

    @property
    def nodes(self) -> list[Node]:
        """The roots. The list can be edited."""
        return self._nodes

    @nodes.setter
    def nodes(self, nodes: Iterable[Node]) -> None:
        self._nodes = WatchedList(nodes)
        CLOCK.structure += 1

    @property
    def up(self) -> tuple[float, float, float]:
        return self._up

    @up.setter
    def up(self, direction: Sequence[float]) -> None:
        length = math.hypot(*direction)
        if len(direction) != 3 or not 0 < length < math.inf:
            raise ValueError(f"up must be a direction of three finite numbers, not {direction}")
        self._up = (float(direction[0] / length), float(direction[1] / length), float(direction[2] / length))

    def walk(self) -> list[Node]:
        """Return every node, in depth-first order."""
        return list(self.layout().nodes)

    @property
    def objects(self) -> list[Node]:
        """The nodes that have a mesh, in depth-first order: `frame.object_id` indexes this list."""
        return list(self.layout().objects)

    @property
    def bounds(self) -> Floats:
        """(2, 3): the box around the visible geometry at rest, in world space; zeros if there is none."""
        return self.pose().bounds.copy()

    def outline_points(self) -> Floats:
        """Return world points whose hull holds the scene snugly; `Camera.framing` fits them into the picture."""
        return self.pose().outline_points

    def cameras(self, time: float | None = None, animation: int | str = 0) -> dict[str, PlacedCamera]:
        """Return the file's own cameras by name, each placed through the hierarchy."""
        pose = self.pose(time, animation)
        cameras: dict[str, PlacedCamera] = {}
        for index, node in enumerate(pose.layout.nodes):
            if node.camera is not None:
                name = node.camera.name or node.name or f"camera {len(cameras)}"
                while name in cameras:
                    name = f"{name} {len(cameras)}"
                cameras[name] = PlacedCamera(node.camera, pose.world_from_node[index])
        return cameras

    def layout(self) -> Layout:
        """Return the flattened structure. It is the same object for as long as the structure is the same."""
        now, known = CLOCK.structure, self._layout
        if known is None or known[0] != now:
            walked = walk(self._nodes)
            found = fingerprint(*walked)
            layout = known[2] if known and known[1] == found else Layout(*walked)
            layout.refresh_visibility()
            known = self._layout = (now, found, layout)
        return known[2]

    def pose(self, time: float | None = None, animation: int | str = 0) -> Pose:
        """Return where everything is, `time` seconds into an animation, given by index or name; None is at rest."""
        if time is not None and not (isinstance(time, Real) and math.isfinite(time)):
            raise ValueError(f"time must be a finite number of seconds, not {time!r}")
        playing = None if time is None else self._animation(animation)
        key = (CLOCK.structure, CLOCK.motion, playing, playing and time)
        known = self._poses.get(playing is None)
        if known is None or known[0] != key:
            with np.errstate(over="ignore", invalid="ignore"):
                known = self._poses[playing is None] = (key, Pose(self.layout(), playing, time or 0.0))
        return known[1]

    def _animation(self, choice: int | str) -> Animation | None:
        for index, animation in enumerate(self.animations):
            if choice in (index, animation.name):
                return animation
        if choice == 0:
            return None
        names = ", ".join(f"{index} {animation.name!r}" for index, animation in enumerate(self.animations))
        raise ValueError(f"there is no animation {choice!r}; the scene has: {names or 'none'}")

    def __getstate__(self) -> dict[str, Any]:
        # Pickle recurses only into what it has not met, so with children before parents any depth is shallow to it.
        return {"leaves first": walk(self._nodes)[0][::-1], **self.__dict__, "_layout": None, "_poses": {}}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update({name: value for name, value in state.items() if name != "leaves first"})

    def _repr_png_(self) -> bytes | None:
        """Show it in a notebook. The renderer lies above this package, so it is looked up only now."""
        picture: bytes | None = importlib.import_module("viewer.render.notebook").scene_png(self)
        return picture

    def __repr__(self) -> str:
        layout = self.layout()
        return f"<Scene {self.name!r}: {len(layout.nodes)} nodes, {len(layout.meshes)} meshes>"

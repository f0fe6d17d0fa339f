"""The scene as it is seen from outside, at any moment of a journey, as a shot for the ordinary renderer."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from viewer import geometry
from viewer.camera import Camera, Perspective, Size
from viewer.camera.lenses import ParallelLens
from viewer.geometry import Floats, Mat4
from viewer.inspector.diagram import Diagram
from viewer.inspector.journey import Journey, Moment
from viewer.inspector.normals import Normals
from viewer.inspector.palette import Palette, Rgb, fractions, linear
from viewer.inspector.trace import Trace
from viewer.render.renderer import Renderer
from viewer.render.shot import Shot, Staging
from viewer.scene import Mesh, Node, Scene, Texture
from viewer.scene.pose import Pose

_LENS = Perspective(20)
_PICTURE_SIDE = 512
_GLASS_OPACITY = 0.16


@dataclass(frozen=True, eq=False)
class Outside:
    """What the outside view shows. Its cameras live in the journey's shown space."""

    journey: Journey
    position: float
    palette: Palette
    picture: Texture | None = None
    trace: Trace | None = None
    normals: Normals | None = None
    is_brief: bool = False
    """Leaves out the labels that a small panel has no room for."""

    @cached_property
    def moment(self) -> Moment:
        return self.journey.at(self.position)

    @cached_property
    def diagram(self) -> Diagram:
        diagram = Diagram(self.journey, self.moment, self.palette)
        diagram.axes()
        if self.trace is not None:
            diagram.projector(self.trace)
        diagram.camera()
        diagram.volume(self.picture)
        diagram.name_the_volume(is_brief=self.is_brief)
        diagram.ground()
        if self.normals is not None:
            diagram.normals(self.normals)
        return diagram

    @cached_property
    def _staging(self) -> Staging:
        moment, camera = self.moment, self.journey.camera
        shown_from_world = moment.shown_from_view @ camera.view_from_world
        planes = moment.room_planes @ shown_from_world
        return Staging(
            overlay=self.diagram.sketch.scene(moment.world_from_shown),
            clip_planes=planes / np.linalg.norm(planes[:, :3], axis=1, keepdims=True).clip(1e-300),
            warp=moment.world_from_shown @ shown_from_world,
            subject=camera if moment.grown > 0.5 else None,
            dim_color=linear(self.palette.dimmed),
            two_sided=True,
        )

    @cached_property
    def _cast(self) -> Scene | None:
        journey, grown = self.journey, self.moment.grown
        if grown == 1 or journey.placement is None:
            return None
        return Cast.of(journey.pose).growing(journey.placement, journey.world_from_model, grown)

    def shot(self, inside: Shot, camera: Camera) -> Shot:
        """Return the view through a camera in shown space. `inside` gives the scene, its time and its look."""
        look = replace(
            inside.look,
            background=fractions(self.palette.paper),
            background_bottom=None,
            grid=False,
            ground_shadow=False,
            ambient_occlusion=False,
            section=None,
            shading="clay" if inside.look.shading == "depth" else inside.look.shading,
        )
        given = inside.staging
        staging = replace(self._staging, pixel_ratio=given.pixel_ratio, normals_by_transform=given.normals_by_transform)
        shot = replace(inside, camera=self._in_world(camera), look=look, staging=staging)
        return shot if self._cast is None else replace(shot, scene=self._cast, time=None, animation=0)

    def _in_world(self, camera: Camera) -> Camera:
        world_from_shown = self.moment.world_from_shown
        scale, distance = float(np.linalg.norm(world_from_shown[:3, 0])), float(np.linalg.norm(camera.eye))
        reach = 2 * self.moment.room
        lens = replace(camera.lens, near=scale * max(distance - reach, 0.02), far=scale * (distance + reach))
        if isinstance(lens, ParallelLens):
            lens = replace(lens, height=lens.height * scale, near=scale * (distance - reach))
        return Camera.placed(world_from_shown @ camera.world_from_view, lens=lens, size=camera.size)


class Cast:
    """A second scene, with a root for each placement and the same meshes, whose objects can be moved one by one."""

    def __init__(self, pose: Pose) -> None:
        self._pose = pose
        self._scene = Scene(Node(self.mesh(placement)) for placement in range(len(pose.shown)))

    @staticmethod
    @lru_cache(maxsize=1)
    def of(pose: Pose) -> "Cast":
        return Cast(pose)

    def mesh(self, placement: int) -> Mesh:
        """Return a placement's mesh; a copy in its present shape if it is skinned or morphed."""
        mesh = self._pose.mesh_of(placement)
        if placement not in self._pose.deformations:
            return mesh
        model_from_world = np.linalg.pinv(self._pose.world_from_model[placement])
        positions = geometry.transform_points(model_from_world, self._pose.vertices_world(placement))
        still = Mesh.unchecked(**vars(mesh))
        still.update(positions=positions, normals=None, tangents=None, joints=None, weights=None, morph_targets=())
        return still

    def growing(self, placement: int, world_from_model: Mat4, grown: float) -> Scene:
        """Return one placement as it is, and the others growing about their centres during the last half of the way."""
        pose, size = self._pose, max(2 * grown - 1, 0)
        centers = pose.world_boxes.mean(axis=1)
        matrices = geometry.affine(size * np.eye(3), (1 - size) * centers) @ pose.world_from_model
        matrices[placement] = world_from_model
        for index, (node, matrix) in enumerate(zip(self._scene.nodes, matrices, strict=True)):
            node.transform = matrix
            if node.visible != (visible := bool(pose.shown[index]) and (size > 0 or index == placement)):
                node.visible = visible
        return self._scene


@dataclass(frozen=True)
class _Points:
    points: Floats
    up = (0.0, 1.0, 0.0)

    @property
    def bounds(self) -> Floats:
        return np.array([self.points.min(axis=0), self.points.max(axis=0)])

    def outline_points(self) -> Floats:
        return self.points


def outside_camera(points: Floats, size: Size, *, fill: float = 0.84) -> Camera:
    """Return a camera in shown space that frames the points from the left of the eye and a little behind it."""
    back = geometry.orbit_direction(azimuth_degrees=-56, elevation_degrees=16)
    return Camera.framing(_Points(points), size, direction=-back, lens=_LENS, fill=fill)


def near_picture(renderer: Renderer, inside: Shot, journey: Journey, tint: Rgb) -> Texture:
    """Return the camera's picture for the near plane, on tinted glass where it shows nothing."""
    camera = journey.camera
    shrink = min(_PICTURE_SIDE * inside.staging.pixel_ratio / max(camera.size), 1)
    size = (max(round(camera.size[0] * shrink), 1), max(round(camera.size[1] * shrink), 1))
    look = replace(inside.look, background=(*fractions(tint), _GLASS_OPACITY), background_bottom=None, grid=False)
    shot = replace(inside, camera=camera.resized(size), look=replace(look, ground_shadow=False))
    color: NDArray[np.uint8] | None = renderer._render(shot, "color").color
    assert color is not None
    return Texture(color, wrap_u="clamp", wrap_v="clamp")

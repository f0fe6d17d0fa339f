"""Reading numbers out of pictures, and random cameras to take them with."""

import math

import numpy as np
from support.raycast import pixel_centers
from support.shapes import turned

import viewer
from viewer import Camera, Material, Mesh, Node, Scene, geometry as g
from viewer.camera import PROJECTIONS

MEASURES = ("depth", "normal", "object_id", "face_id")
EVERYTHING = ("color", *MEASURES)
LENS_KINDS = (
    *("symmetric", "infinite", "shifted", "frustum", "calibrated", "parallel", "oblique"),
    *("matrix", "mirrored matrix", "mirrored parallel matrix", "slanted near plane"),
)
CAMERA_KINDS = (*LENS_KINDS, *PROJECTIONS)


def linear(color):
    """Decode sRGB bytes."""
    encoded = color[..., :3] / 255
    return np.where(encoded > 0.04045, ((encoded + 0.055) / 1.055) ** 2.4, encoded / 12.92)


def encoded(light):
    """Encode linear light as sRGB levels from 0 to 255, without rounding."""
    light = np.clip(light, 0, 1)
    return 255 * np.where(light > 0.0031308, 1.055 * light ** (1 / 2.4) - 0.055, 12.92 * light)


def difference(first, second):
    return np.abs(np.asarray(first, float) - second)


def assert_same(first, second, names=EVERYTHING):
    for name in names:
        np.testing.assert_array_equal(getattr(first, name), getattr(second, name), err_msg=name)


def _random_lens(kind, rng, size):
    fov, (x, y), (width, height) = rng.uniform(30, 50), rng.uniform(-0.15, 0.15, 2), size
    plain = g.perspective(fov_y_degrees=fov, aspect=width / height, near=1, far=20)
    slanted = plain.copy()
    slanted[2] += (0.3, -0.2, 0, 0)
    return {
        "symmetric": viewer.Perspective(fov),
        "infinite": viewer.Perspective(fov, near=0.5, far=math.inf),
        "shifted": viewer.Perspective(fov, shift_x=x, shift_y=y),
        "frustum": viewer.Frustum(left=x - 0.9, right=x + 1.1, bottom=y - 0.8, top=y + 0.6, near=2, far=15),
        "calibrated": viewer.Calibrated(
            fx=width * (1 + x), fy=width * (1 + y), cx=width * (0.5 + y), cy=height * (0.5 + x), skew=40 * x
        ),
        "parallel": viewer.Orthographic(fov / 10, center_x=x, center_y=y),
        "oblique": viewer.Oblique(5, angle_degrees=rng.uniform(0, 360), depth_scale=0.6, distance=7),
        "matrix": viewer.MatrixLens(g.rotation_z(fov) @ plain @ g.translation((x, y, 0.3)) @ g.rotation_y(0.03)),
        "mirrored matrix": viewer.MatrixLens(g.scaling((1, -1, 1)) @ plain),
        "mirrored parallel matrix": viewer.MatrixLens(
            g.orthographic(left=-3, right=3, bottom=-2, top=2, near=1, far=12) @ g.scaling((-1, 1, 1))
        ),
        "slanted near plane": viewer.MatrixLens(slanted),
    }[kind]


class _Ball:
    up = (0, 1, 0)
    bounds = np.array([[-1.5] * 3, [1.5] * 3])

    def outline_points(self):
        return g.box_corners(self.bounds)


def random_camera(kind, seed=0, size=None):
    """Return a seeded camera that sees most of a ball of radius 2 about the origin."""
    rng = np.random.default_rng([seed, CAMERA_KINDS.index(kind)])
    size = size or (int(rng.integers(80, 100)), int(rng.integers(60, 80)))
    if kind in PROJECTIONS:
        return viewer.projection_camera(kind, _Ball(), size, up=rng.normal(size=3))
    return Camera.placed(turned(rng) @ g.translation((0, 0, 7)), lens=_random_lens(kind, rng, size), size=size)


def pixels_by_matrices(camera, points_world):
    clip = np.column_stack([points_world, np.ones(len(points_world))]) @ camera.view_from_world.T
    clip = clip @ camera.clip_from_view.T
    return (clip[:, :2] / clip[:, 3:] * (1, -1) + 1) / 2 * camera.size


def markers(camera, points_world, radii):
    """Return a scene with a spot at each point: it faces the camera, and fades from white to black at its rim."""
    turns = np.arange(12) * np.pi / 6
    rim = np.column_stack([np.cos(turns), np.sin(turns), np.zeros(12)])
    fan = [[12, index, (index + 1) % 12] for index in range(12)]
    spot = Mesh([*rim, (0, 0, 0)], fan, colors=[[0.0] * 3] * 12 + [[1.0] * 3], material=Material(unlit=True))
    rotation = camera.world_from_view[:3, :3]
    radii = np.broadcast_to(radii, len(points_world))
    return Scene(
        [Node(spot, g.affine(rotation * radius, point)) for point, radius in zip(points_world, radii, strict=True)]
    )


def centroids(color, expected, reach):
    """Return the centre of the light within `reach` pixels of each expected place."""
    light, centers = linear(color)[..., 0] * color[..., 3], pixel_centers(color.shape[1::-1])
    weights = [light * (np.abs(centers - place).max(axis=-1) < reach) for place in expected]
    assert all(weight.any() for weight in weights), "a marker is missing"
    return np.array([np.tensordot(weight, centers) / weight.sum() for weight in weights])


def marker_error(renderer, camera, predict=pixels_by_matrices, distances=(6, 8), **options):
    """Draw six spots across the picture; return how many pixels the worst is from where `predict` puts it."""
    rng = np.random.default_rng(1)
    places = (np.array([[x, y] for x in (1, 3, 5) for y in (1.5, 4.5)]) / 6) * camera.size + rng.uniform(-1, 1, (6, 2))
    wanted, reach = np.column_stack([places, rng.uniform(*distances, 6)]), min(camera.size) / 6
    points = camera.unproject(wanted)
    radii = np.linalg.norm(camera.unproject(wanted + np.array([0.55 * reach, 0, 0])) - points, axis=1)
    expected = predict(camera, points)
    color = renderer.render(markers(camera, points, radii), camera, **options).color
    return np.abs(centroids(color, expected, reach) - expected).max()

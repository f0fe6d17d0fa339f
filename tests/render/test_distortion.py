"""Rendered lens distortion against OpenCV's own projection."""

import cv2
import numpy as np
import pytest
from support.pixels import EVERYTHING, MEASURES, centroids, difference, markers
from support.raycast import Caster, pixel_centers
from support.shapes import box, crowd, scene_of, square

from viewer import Camera, Fisheye, Node, geometry as g

SIZE = (160, 121)
K = np.array([[140.0, 0, 81.3], [0, 135, 58.2], [0, 0, 1]])
WIDE_K = np.array([[38.0, 0, 80.2], [0, 38, 60.4], [0, 0, 1]])
POSE = {"R": np.array([0.2, -0.3, 0.1]), "t": np.array([0.1, -0.2, 6.0])}
MODELS = {
    "radial-tangential": np.array([-0.28, 0.09, 0.002, -0.003, -0.01]),
    "rational": np.array([0.6, 0.1, 0.001, 0.002, 0.01, 0.9, 0.2, 0.03]),
    "fisheye": Fisheye([0.03, -0.02, 0.005, -0.001]),
}


def camera_of(model):
    return Camera.from_opencv(K=K, **POSE, size=SIZE, distortion=MODELS[model])


def opencv_pixels(model, points):
    if model == "fisheye":
        pixels, _ = cv2.fisheye.projectPoints(points[None], *POSE.values(), K, np.array(MODELS[model].coefficients))
    else:
        pixels, _ = cv2.projectPoints(points, *POSE.values(), K, MODELS[model])
    return pixels.reshape(-1, 2) + 0.5


def opencv_rays(model):
    """View-space directions with z = -1, for every pixel."""
    pixels, until = (pixel_centers(SIZE) - 0.5).reshape(-1, 1, 2), (cv2.TERM_CRITERIA_COUNT, 200, 0)
    if model == "fisheye":
        plane = cv2.fisheye.undistortPoints(pixels, K, np.array(MODELS[model].coefficients))
    elif hasattr(cv2, "undistortPointsIter"):
        plane = cv2.undistortPointsIter(pixels, K, MODELS[model], None, None, until)
    else:
        plane = cv2.undistortPoints(pixels, K, MODELS[model], criteria=until)
    return np.column_stack([plane.reshape(-1, 2), np.ones(len(plane))]) * (1, -1, -1)


def wide_rays():
    """The equidistant fisheye in closed form: the angle off the axis is the distance from the centre over f."""
    offsets = ((pixel_centers(SIZE) - 0.5 - WIDE_K[:2, 2]) / 38).reshape(-1, 2)
    angles = np.hypot(*offsets.T)
    return np.column_stack([offsets * (np.sin(angles) / angles)[:, None] * (1, -1), -np.cos(angles)])


@pytest.mark.parametrize("model", MODELS)
def test_depth_on_a_plane(either, model):
    camera, tilt = camera_of(model), g.rotation_x(-0.5) @ g.rotation_y(0.4)
    plane = Node(square(100), camera.world_from_view @ g.translation((0, 0, -5)) @ tilt)
    frame = either.render(scene_of(plane), camera, ("depth", "points"))
    expected = -5 * tilt[2, 2] / (opencv_rays(model) @ tilt[:3, 2])
    np.testing.assert_allclose(frame.depth.ravel(), expected, rtol=1e-4)
    seen = opencv_pixels(model, frame.points.reshape(-1, 3))
    np.testing.assert_allclose(seen, pixel_centers(SIZE).reshape(-1, 2), atol=1e-6)


@pytest.mark.parametrize("model", MODELS)
def test_colour_lands_where_opencv_says(renderer, model):
    camera = camera_of(model)
    points = g.transform_points(camera.world_from_view, [[x, y, -6] for x in (-2.4, 0, 2.3) for y in (-1.6, 1.7)])
    expected = opencv_pixels(model, points)
    color = renderer.render(markers(camera, points, 0.25), camera).color
    assert np.abs(centroids(color, expected, 12) - expected).max() < 0.05


@pytest.mark.parametrize("model", MODELS)
def test_nothing_is_blended_across_edges_and_colour_lines_up(renderer, model):
    scene, camera, rays = crowd(1, box(crease_degrees=0)), camera_of(model), opencv_rays(model)
    frame = renderer.render(scene, camera, EVERYTHING, samples=1)
    caster = Caster(scene, camera)
    truth = caster.along(0 * rays, rays)
    objects, faces, mask = frame.object_id.ravel(), frame.face_id.ravel(), frame.mask.ravel()
    same = (objects == truth.object_id) & (faces == truth.face_id)
    assert same.mean() > 0.97
    assert (frame.color[..., 3].ravel() == 255 * mask).all()
    # Every depth, at an edge too, lies on the plane of the very face that its pixel names.
    a, b, c = np.moveaxis(caster.corners[12 * objects[mask] + faces[mask]], 1, 0)
    normals = np.cross(b - a, c - a)
    np.testing.assert_allclose(
        frame.depth.ravel()[mask], (normals * a).sum(axis=1) / (normals * rays[mask]).sum(axis=1), rtol=1e-4
    )
    np.testing.assert_allclose(frame.normal.reshape(-1, 3)[same], truth.normal[same], atol=1e-3)


def test_a_fisheye_sees_beyond_a_half_sphere(renderer):
    camera = Camera.from_opencv(K=WIDE_K, R=POSE["R"], t=(0.1, 0.2, -0.3), size=SIZE, distortion=Fisheye())
    scene, rays = scene_of(box(2, crease_degrees=0)), wide_rays()
    frame = renderer.render(scene, camera, EVERYTHING)
    truth = Caster(scene, camera).along(0 * rays, rays)
    same = frame.face_id.ravel() == truth.face_id
    assert same.mean() > 0.98
    assert (truth.depth < -1).any()
    np.testing.assert_allclose(frame.depth.ravel()[same], truth.depth[same], rtol=1e-4)
    assert np.abs(frame.points).max(axis=2).ravel()[same] == pytest.approx(2, rel=1e-4)
    assert (frame.color[..., 3] == 255).all()
    along_walls = frame.face_id[:, 1:] // 2 == frame.face_id[:, :-1] // 2
    steps = difference(frame.color[:, 1:], frame.color[:, :-1]).max(axis=2)
    assert np.quantile(steps[along_walls], 0.9) <= 2


def test_a_slight_distortion_looks_like_none(renderer):
    scene, look = crowd(), {"background": "#406080", "background_bottom": "#102030", "grid": True, "samples": 16}
    plain, bent = (
        renderer.render(scene, Camera.from_opencv(K=K, **POSE, size=SIZE, distortion=distortion), **look).color
        for distortion in (None, [1e-9, 0, 0, 0])
    )
    assert difference(plain, bent).mean() < 1


def test_a_region_of_a_distorted_picture(renderer):
    scene, camera = crowd(1, box(crease_degrees=0)), camera_of("rational")
    whole, part = (renderer.render(scene, camera, MEASURES, region=region) for region in (None, (60, 40, 50, 30)))
    same = (part.object_id == whole.object_id[40:70, 60:110]) & (part.face_id == whole.face_id[40:70, 60:110])
    assert same.mean() > 0.9
    np.testing.assert_allclose(part.depth[same], whole.depth[40:70, 60:110][same], rtol=1e-4)


def test_pixels_that_no_ray_reaches_are_empty(renderer):
    camera = Camera.from_opencv(K=WIDE_K, size=SIZE, distortion=[-0.3, 0, 0, 0])
    frame = renderer.render(scene_of(box(5)), camera, EVERYTHING)
    assert frame.mask[60, 80]
    assert (frame.depth[0, 0], frame.face_id[0, 0], frame.color[0, 0, 3]) == (np.inf, -1, 0)
    assert not renderer.render(scene_of(box(5)), camera, "mask", region=(0, 0, 4, 4)).mask.any()

import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.camera_samples import LENSES

from viewer import geometry as g
from viewer.camera import Camera, Fisheye

K = np.array([[520, 0, 300.2], [0, 510, 250.7], [0, 0, 1]])
SKEWED = K + [[0, 3, 0], [0, 0, 0], [0, 0, 0]] * np.ones(3)
RVEC, T, SIZE = np.array([[0.3], [-0.2], [0.5]]), np.array([[0.1], [-0.2], [4.0]]), (641, 479)
COEFFICIENTS = np.array([-0.28, 0.09, 0.001, -0.002, 0.01, 0.05, -0.02, 0.01, 0.002, -0.001, 0.001, 0.003, 0.02, -0.01])
POINTS = np.random.default_rng(0).uniform(-1.2, 1.2, (500, 3))
GRID = np.stack(np.meshgrid(np.linspace(0, 641, 161), np.linspace(0, 479, 121)), -1).reshape(-1, 2)


def test_calibrated_worked_example():
    camera = Camera.from_opencv(K=SKEWED, R=np.eye(3), t=(0, 0, 0), size=SIZE)
    assert_allclose(camera.project([(0.3, -0.2, 2)]), [(378.4, 200.2, 2)], atol=1e-12)
    assert (camera.view_from_world == np.diag([1, -1, -1, 1])).all()


@pytest.mark.parametrize("count", [0, 4, 5, 8, 12, 14])
def test_projection_agrees_with_opencv(count):
    distortion = COEFFICIENTS[None, :count] if count else None
    camera = Camera.from_opencv(K=K, R=RVEC, t=T, size=SIZE, distortion=distortion)
    expected = cv2.projectPoints(POINTS, RVEC, T, K, distortion)[0].reshape(-1, 2)
    assert np.abs(camera.project(POINTS)[:, :2] - 0.5 - expected).max() < 1e-8
    points = camera.unproject(np.column_stack([GRID, np.full(len(GRID), 3)]))
    assert np.abs(cv2.projectPoints(points, RVEC, T, K, distortion)[0].reshape(-1, 2) + 0.5 - GRID).max() < 1e-8


def test_fisheye_projection_with_skew_agrees_with_opencv():
    coefficients = np.array([0.0008, 0.031, -0.03, 0.005])
    camera = Camera.from_opencv(K=SKEWED, R=RVEC, t=T, size=SIZE, distortion=Fisheye(coefficients))
    expected = cv2.fisheye.projectPoints(POINTS[None] * 2, RVEC, T, K, coefficients, alpha=3 / 520)[0].reshape(-1, 2)
    assert np.abs(camera.project(POINTS * 2)[:, :2] - 0.5 - expected).max() < 1e-8


def test_a_fisheye_sees_behind_itself_and_ends_at_its_image_circle():
    camera = Camera.from_opencv(K=np.diag([100, 100, 1]), size=SIZE, distortion=Fisheye())
    angles = np.radians([0, 45, 100, 170])
    points, pixels = np.column_stack([np.sin(angles), 0 * angles, np.cos(angles)]), angles[:, None] * (100, 0) + 0.5
    assert_allclose(camera.project(points)[:, :2], pixels, atol=1e-12)
    assert_allclose(camera.unproject(camera.project(points)), points, atol=1e-12)
    assert np.isnan(camera.view_rays([(320, 0)])[1]).all()


@pytest.mark.parametrize("distortion", [[-0.5, 0, 0, 0], Fisheye([-0.5, 0, 0, 0])])
def test_there_is_a_ray_exactly_where_the_model_has_not_folded_back(distortion):
    camera = Camera.from_opencv(K=K, size=SIZE, distortion=distortion)
    radii = np.linalg.norm((GRID - 0.5 - K[:2, 2]) / (520, 510), axis=1)
    directions = camera.view_rays(GRID)[1]
    has_ray = np.isfinite(directions).all(axis=1)
    assert 0.5 < has_ray.mean() < 0.95
    assert (has_ray == (radii < (2 / 3) ** 1.5)).all()  # the largest value of r - r^3 / 2
    assert_allclose(camera.project(directions[has_ray] * (1, -1, -1))[:, :2], GRID[has_ray], atol=1e-8)


def test_a_wide_rational_lens_has_a_ray_for_every_pixel():
    wide = [0.52, -2.6, 0.0006, -0.0002, 1.5, 0.4, -2.43, 1.43]
    camera = Camera.from_opencv(K=[[300, 0, 320], [0, 300, 240], [0, 0, 1]], size=SIZE, distortion=wide)
    assert_allclose(camera.project(camera.view_rays(GRID)[1] * (1, -1, -1))[:, :2], GRID, atol=1e-8)


def test_everything_reads_back_as_given():
    given = {
        "K": SKEWED,
        "R": cv2.Rodrigues(RVEC)[0].astype(np.float32),
        "t": T[:, 0],
        "size": SIZE,
        "distortion": COEFFICIENTS[:5],
    }
    camera = Camera.from_opencv(**given)
    for key, value in camera.to_opencv().items():
        assert np.array_equal(value, given[key])
    assert_allclose(camera.unproject(camera.project(POINTS)), POINTS, atol=1e-12)
    assert Camera.from_opencv(**given | {"distortion": np.zeros(5)}).distortion is None


@pytest.mark.parametrize("name", ["perspective", "shifted", "frustum", "fisheye"])
def test_any_pinhole_has_a_k(name):
    camera = Camera(view_from_world=g.look_at(eye=(3, 4, 12), target=(0, 0, 0)), lens=LENSES[name], size=SIZE)
    assert_allclose(Camera.from_opencv(**camera.to_opencv()).project(POINTS), camera.project(POINTS), atol=1e-10)

"""Calibrated cameras, stereo pairs and screens, on the pixels."""

import numpy as np
import pytest
from support.pixels import centroids, marker_error, markers
from support.shapes import scene_of

import viewer
from viewer import Camera, Mesh, geometry as g


@pytest.mark.parametrize("size", [(321, 243), (250, 301)])
@pytest.mark.parametrize("samples", [1, 4])
def test_a_calibrated_camera_is_right_to_a_hundredth_of_a_pixel(either, size, samples):
    K = np.array([[310.0, 14.0, 101.3], [0, 287.0, 160.9], [0, 0, 1]])
    R, t = g.rotation_from_axis_angle((1, -2, 0.5), 0.9)[:3, :3], np.array([0.3, -0.2, 4])

    def by_opencvs_formula(_, points):
        scaled = (points @ R.T + t) @ K.T
        return scaled[:, :2] / scaled[:, 2:] + 0.5

    camera = Camera.from_opencv(K=K, R=R, t=t, size=size)
    assert marker_error(either, camera, by_opencvs_formula, samples=samples) < 0.01
    np.testing.assert_array_equal(either.render(viewer.Scene(), camera).camera.to_opencv()["K"], K)


def test_a_stereo_pair_has_the_disparity_of_its_geometry_and_none_upwards(renderer):
    camera = Camera.look_at((0, 0, 0), (0, 0, -1), lens=viewer.Perspective(90), size=(200, 200))
    distances = np.array([2.0, 4, 16])
    points = np.array([[-0.5, 0.5, -1], [0, 0, -1], [0.5, -0.4, -1]]) * distances[:, None]
    scene, middle = markers(camera, points, 0.12 * distances), [[50, 50], [100, 100], [150, 140]]
    left, right = (
        centroids(renderer.render(scene, eye).color, middle, 20)
        for eye in viewer.stereo_pair(camera, separation=0.3, convergence=4)
    )
    assert left[:, 0] - right[:, 0] == pytest.approx(100 * 0.3 * (1 / distances - 1 / 4), abs=0.02)
    assert left[:, 1] == pytest.approx(right[:, 1], abs=0.02)


@pytest.mark.parametrize("eye", [(0, 1, 4), (5, -2, 2.5)])
def test_what_lies_on_a_screen_stays_put_wherever_the_eye_is(renderer, eye):
    corner, across, upward = np.array([-1.0, 0, 0]), np.array([2.0, 0, 0.5]), np.array([0, 1.5, 0])
    camera = viewer.screen_camera(
        eye=eye, lower_left=corner, lower_right=corner + across, upper_left=corner + upward, size=(40, 20)
    )
    patch = [corner + u * across + v * upward for u, v in ((0.1, 0.2), (0.6, 0.2), (0.6, 0.9), (0.1, 0.9))]
    expected = np.zeros((20, 40), bool)
    expected[2:16, 4:24] = True
    mask = renderer.render(scene_of(Mesh(patch, [[0, 1, 2], [0, 2, 3]])), camera, "mask").mask
    np.testing.assert_array_equal(mask, expected)

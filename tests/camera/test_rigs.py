import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.camera_samples import LENSES, box, filled

from viewer import geometry as g
from viewer.camera import (
    Camera,
    Orthographic,
    Perspective,
    orbit_cameras,
    path_cameras,
    screen_camera,
    sphere_cameras,
    stereo_pair,
)


@pytest.mark.parametrize("name", ["perspective", "shifted", "frustum", "calibrated"])
def test_stereo_disparity_is_horizontal_and_vanishes_at_the_convergence(name):
    camera = Camera.look_at((3, 4, 12), lens=LENSES[name])
    left, right = stereo_pair(camera, separation=0.3, convergence=10)
    depths = np.array([5, 10, 40])
    points = camera.unproject(np.column_stack([(10, 300, 600), (400, 20, 100), depths]))
    disparity = camera.to_opencv()["K"][0, 0] * 0.3 * (1 / depths - 1 / 10)
    assert_allclose(left.project(points) - right.project(points), disparity[:, None] * (1, 0, 0), atol=1e-10)


def test_a_raw_matrix_converges_too_and_a_parallel_lens_cannot():
    left, right = stereo_pair(Camera.look_at((0, 0, 10), lens=LENSES["matrix"]), separation=0.3, convergence=10)
    assert_allclose(left.project((1, 2, 0)), right.project((1, 2, 0)))
    with pytest.raises(ValueError, match="perspective"):
        stereo_pair(left.with_lens(Orthographic()), separation=1)


@pytest.mark.parametrize("lean", [0, 0.01])
def test_a_screen_fills_the_picture_from_any_eye(lean):
    turn = g.rotation_from_euler((0.2, 0.4, 0.1))
    a, b, c, eye = g.transform_points(turn, [(-1, 0, 0), (2, 0, 0), (-1 + lean, 1, 0), (3, -1, 2)])
    camera = screen_camera(eye=eye, lower_left=a, lower_right=b, upper_left=c, size=(800, 600))
    assert_allclose(camera.project([a, b, c]), [(0, 600, 2), (800, 600, 2), (0, 0, 2)], atol=1e-10)
    with pytest.raises(ValueError, match="in front"):
        screen_camera(eye=-eye, lower_left=a, lower_right=b, upper_left=c)


@pytest.mark.parametrize("name", ["perspective", "shifted", "orthographic", "oblique", "fisheye"])
@pytest.mark.parametrize("make", [orbit_cameras, sphere_cameras])
def test_cameras_around_a_scene_share_a_distance_and_show_all_of_it(make, name):
    cameras, center = make(box(), 12, lens=LENSES[name]), box().bounds.mean(0)
    assert len(set(cameras)) == 12
    assert len({camera.lens for camera in cameras}) == 1
    assert np.ptp([np.linalg.norm(camera.eye - center) for camera in cameras]) < 1e-12
    assert max(filled(camera, box()) for camera in cameras) > 0.55


def test_an_orbit_turns_evenly_about_the_up_axis():
    cameras = orbit_cameras(box(up=(0, 0, 1)), 4, elevation_degrees=0, start_degrees=0)
    assert_allclose([c.view_from_world[2, :3] for c in cameras], [(0, -1, 0), (1, 0, 0), (0, 1, 0), (-1, 0, 0)])
    with pytest.raises(ValueError, match=r"count.*0"):
        orbit_cameras(box(), 0)


def test_sphere_samples_are_seeded_and_even_by_area():
    assert sphere_cameras(box(), 3, seed=1) == sphere_cameras(box(), 3, seed=1) != sphere_cameras(box(), 3, seed=2)
    heights = np.sort([c.view_from_world[2, 1] for c in sphere_cameras(box(), 400, elevation_range_degrees=(0, 90))])
    assert np.abs(heights - np.linspace(0, 1, 400)).max() < 0.08  # even in angle would be off by 0.21


def test_a_path_passes_through_its_cameras_and_blends_between():
    keys = [
        Camera.look_at(eye, lens=Perspective(fov)) for eye, fov in (((0, 0, 5), 30), ((5, 0, 0), 50), ((0, 0, -5), 40))
    ]
    path = path_cameras(keys, 41)
    assert [path[0], path[20], path[40]] == keys
    assert path[10].lens.fov_y_degrees == pytest.approx(40)
    assert_allclose(path[10].view_from_world[2, :3], g.normalized((1, 0, 1)), atol=1e-15)
    steps = g.normalized(np.diff([camera.eye for camera in path], axis=0))
    assert (steps[1:] * steps[:-1]).sum(axis=1).min() > 0.95  # straight legs would turn by 90 degrees
    assert path_cameras(keys, 6, closed=True)[::2] == keys
    assert path_cameras(keys[:1], 2) == [keys[0]] * 2
    assert path_cameras([keys[0], keys[1].with_lens(Orthographic())], 4)[2].lens == Orthographic()

"""The grid, the shadow on the ground, and ambient occlusion."""

import numpy as np
import pytest
from support.pixels import EVERYTHING, LENS_KINDS, MEASURES, assert_same, difference, random_camera
from support.shapes import MAP_OFFSET, box, scene_of, sphere, square

from viewer import Camera, Node, Orthographic, Perspective, geometry as g

FLAT = g.rotation_x(-np.pi / 2)


def alpha_at(color, camera, points):
    column, row = camera.project(points)[:, :2].astype(int).T
    return color[row, column, 3]


@pytest.mark.parametrize("up", [(0, 1, 0), (0, 0, 1), (-1, 0, 0)])
@pytest.mark.parametrize("offset", [np.zeros(3), MAP_OFFSET])
@pytest.mark.parametrize("lens", [Perspective(45), Orthographic(8)])
def test_grid_lines_lie_on_round_world_coordinates_under_the_scene(renderer, up, offset, lens):
    up = np.array(up)
    first, second = np.eye(3)[up == 0]
    center = offset + 0.3 * first + 0.2 * second
    scene = scene_of(Node(box(0.25), g.translation(center + 0.25 * up)), up=up)
    camera = Camera.look_at(center + 7 * up + 4 * first + 2 * second, center, up, lens=lens, size=(200, 200))
    color = renderer.render(scene, camera, grid=True).color
    # These lie nearer and farther than the box, outside its fitted near and far.
    cells = np.array([offset + a * first + b * second for a in (-2, 2) for b in (-2, 1)])
    assert alpha_at(color, camera, cells + 0.5 * first).min() > 5
    assert alpha_at(color, camera, cells + 0.5 * second).min() > 5
    assert alpha_at(color, camera, cells + 0.5 * (first + second)).max() == 0


@pytest.mark.parametrize("samples", [1, 4, 16])
@pytest.mark.parametrize("lens", [Perspective(45), Orthographic(3)])
@pytest.mark.parametrize("eye", [(1, 3, 2), (1, 0.4, 2.5)])
def test_a_face_lying_on_the_grid_hides_it(either, samples, lens, eye):
    scene, camera = scene_of(Node(square(), FLAT)), Camera.look_at(eye, lens=lens, size=(96, 72))
    plain, drawn = (either.render(scene, camera, EVERYTHING, samples=samples, grid=grid) for grid in (False, True))
    is_covered = plain.color[..., 3] == 255
    assert difference(drawn.color, plain.color)[is_covered].max() <= 1
    assert drawn.color[plain.color[..., 3] == 0].any()
    assert_same(drawn, plain, MEASURES)


def test_the_grid_is_in_front_of_the_scene_from_below_and_absent_above_the_horizon(renderer):
    scene, below = scene_of(sphere()), Camera.look_at((1, -4, 2), size=(64, 64))
    plain, drawn = (renderer.render(scene, below, grid=grid).color for grid in (False, True))
    assert difference(plain, drawn)[plain[..., 3] == 255].max() > 10
    color = renderer.render(scene, Camera.look_at((0, 0, 2), (0, 0, 3), size=(65, 65)), grid=True).color
    assert not color[:33, :, 3].any()


@pytest.mark.parametrize("up", [(0, 1, 0), (0, 0, 1)])
def test_the_shadow_lies_under_each_object(renderer, up):
    up = np.array(up)
    first, second = np.eye(3)[up == 0]
    feet = np.array([2 * first + 2 * second, -2 * first + 2 * second, -2 * first - 2 * second])
    scene = scene_of(*(Node(sphere(), g.translation(foot + 0.5 * up) @ g.scaling([0.5] * 3)) for foot in feet), up=up)
    camera = Camera.look_at(2 * up + 6 * first + 2 * second, up=up, lens=Orthographic(8), size=(160, 160))
    frame = renderer.render(scene, camera, ("color", "mask"), ground_shadow=True)
    beside = alpha_at(frame.color, camera, feet + 0.45 * first)
    assert ((beside > 15) & (beside < 200)).all()
    assert alpha_at(frame.color, camera, [2 * first - 2 * second]) <= 1
    assert not frame.color[(frame.color[..., 3] < 200) & (np.arange(160) > 100)[:, None]][:, :3].mean() > 5


@pytest.mark.parametrize("samples", [1, 4, 16])
@pytest.mark.parametrize("lens", [Perspective(30), Orthographic(2)])
def test_ambient_occlusion_darkens_a_corner_but_not_a_plane(either, samples, lens):
    floor, wall = Node(square(3), FLAT), Node(square(3))
    camera = Camera.look_at((0, 2.5, 3), lens=lens, size=(64, 96))

    def darkening(scene):
        plain, dimmed = (either.render(scene, camera, samples=samples, ambient_occlusion=on) for on in (False, True))
        return plain.color[..., 1].astype(int) - dimmed.color[..., 1]

    assert np.abs(darkening(scene_of(floor))).max() <= 1
    corner = darkening(scene_of(floor, wall))
    assert corner[46:50].mean() > 10
    assert max(corner[:8].max(), corner[-8:].max()) <= 1


@pytest.mark.parametrize("kind", LENS_KINDS)
def test_the_grid_is_drawn_over_what_is_behind_it_and_no_more_under_every_lens(either, kind):
    lens = random_camera(kind, size=(96, 72)).lens
    for height in (6, -6):
        camera = Camera.look_at((1, height, 3), lens=lens, size=(96, 72))
        scene = scene_of(Node(square(0.01), FLAT), Node(square(1.5), g.translation((0, 0.2, 0)) @ FLAT))
        plain, drawn = (either.render(scene, camera, grid=grid, samples=1).color for grid in (False, True))
        changed = (difference(plain, drawn)[plain[..., 3] == 255].max(axis=1) > 1).mean()
        assert changed == 0 if height > 0 else changed > 0.05

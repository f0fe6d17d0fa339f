import math

import numpy as np
import pytest
from hypothesis import given, strategies as st
from support.camera_samples import LENSES as SAMPLES, box, filled

from viewer.camera import Camera, MatrixLens, Orthographic, Perspective, controls
from viewer.camera.controls import Extent, Rig
from viewer.camera.controls.lenses import KINDS, kind_of, with_kind, with_plane

UP = np.array([0.0, 1, 0])
PIVOT = np.array([0.3, 0.1, -0.2])
EXTENT = Extent(np.zeros(3), 2.0)
SQUARE = ("perspective", "shifted", "orthographic", "oblique")
LENSES = {**SAMPLES, "parallel matrix": MatrixLens(SAMPLES["oblique"].clip_from_view((640, 480)))}
every_lens = pytest.mark.parametrize("name", LENSES)
angles = st.floats(-10, 10)


def rig_with(lens, offset=(0, 0, 0)):
    return Rig(Camera.look_at(np.add((3, 4, 12), offset), offset, lens=lens, size=(640, 480)), PIVOT + offset)


def on_pivot_plane(rig):
    return rig.pivot + np.array([(0, 0), (1, 0), (0, 1), (-0.7, 0.4)]) @ rig.axes[:, :2].T


def pixels(rig, points):
    return rig.camera.project(points)[..., :2]


def test_a_quarter_turn_to_the_right_shows_the_left_side():
    rig = Rig(Camera.look_at((0, 0, 5)), np.zeros(3))
    turned = controls.turned(rig, right_radians=math.pi / 2, down_radians=0, up=UP)
    assert turned.camera.eye == pytest.approx([-5, 0, 0], abs=1e-12)
    assert controls.turned(rig, right_radians=0, down_radians=math.pi / 6, up=UP).camera.eye[1] == pytest.approx(2.5)


@given(st.lists(st.tuples(angles, angles), min_size=1, max_size=6))
def test_the_turntable_stays_level_and_upright_and_keeps_the_pivot(turns):
    rig = start = rig_with(Perspective())
    for right, down in turns:
        rig = controls.turned(rig, right_radians=right, down_radians=down, up=UP)
    assert rig.axes[1, 0] == pytest.approx(0, abs=1e-12)
    assert rig.axes[1, 1] > -1e-12
    assert rig.camera.project(PIVOT) == pytest.approx(start.camera.project(PIVOT), abs=1e-9)


@pytest.mark.parametrize("pole", [1, -1])
def test_at_a_pole_the_turntable_stops_spins_and_comes_back(pole):
    top = controls.turned(Rig(Camera.look_at((0, 0, 5)), np.zeros(3)), right_radians=0, down_radians=9 * pole, up=UP)
    assert top.camera.eye == pytest.approx([0, 5 * pole, 0], abs=1e-12)
    spun = controls.turned(top, right_radians=math.pi / 2, down_radians=pole, up=UP)
    assert spun.camera.eye == pytest.approx(top.camera.eye, abs=1e-12)
    back = controls.turned(spun, right_radians=0, down_radians=-pole * math.pi / 2, up=UP)
    assert back.camera.eye == pytest.approx([-5, 0, 0], abs=1e-12)


def test_the_trackball_goes_over_the_pole_rolls_at_its_rim_and_can_be_levelled():
    rig = Rig(Camera.look_at((0, 0, 5), size=(400, 400)), np.zeros(3))
    over = controls.tumbled(rig, (200, 100), (200, 300))  # 30 degrees each side of the middle, doubled
    assert over.camera.eye == pytest.approx([0, 5 * math.sin(math.radians(120)), -2.5], abs=1e-12)
    rolled = controls.tumbled(rig, (400, 200), (400, 160))
    assert abs(rolled.axes[1, 0]) > 0.2
    level = controls.levelled(rolled, UP)
    assert level.axes[1, 0] == pytest.approx(0, abs=1e-12)
    assert level.camera.eye == pytest.approx(rolled.camera.eye)
    assert controls.tumbled(rig, (10, 10), (10, 10)) is rig


def test_looking_keeps_the_eye_and_walking_keeps_the_gaze():
    rig = Rig(Camera.look_at((0, 0, 5)), np.zeros(3))
    looked = controls.looked(rig, right_radians=math.pi / 2, down_radians=0, up=UP)
    assert (*looked.camera.eye, *looked.pivot) == pytest.approx([0, 0, 5, 5, 0, 5], abs=1e-12)
    walked = controls.walked(looked, np.array([1.0, 2, 3]))
    assert (*walked.camera.eye, *walked.pivot) == pytest.approx([1, 2, 8, 6, 2, 8], abs=1e-12)


@every_lens
@pytest.mark.parametrize("offset", [(0, 0, 0), (500000, 4649776, 120)])
def test_panning_keeps_the_point_under_the_cursor(name, offset):
    rig = rig_with(LENSES[name], offset)
    point = rig.camera.unproject((200, 150, 9.0))
    assert pixels(controls.panned(rig, (200, 150), (420, 333), 9.0), point) == pytest.approx([420, 333], abs=1e-5)


@every_lens
@pytest.mark.parametrize("factor", [1.5, 0.4])
def test_zooming_holds_the_point_under_the_cursor_and_magnifies_around_it(name, factor):
    rig = rig_with(LENSES[name])
    points = rig.camera.unproject([(200, 150, 9.0), (200.1, 150, 9.0)])
    zoomed = controls.zoomed(rig, factor, EXTENT, (200, 150), 9.0)
    held, beside = pixels(zoomed, points)
    assert held == pytest.approx([200, 150], abs=1e-6)
    assert math.dist(held, beside) == pytest.approx(0.1 * factor, rel=1e-3)
    assert pixels(zoomed, zoomed.pivot) == pytest.approx(pixels(rig, rig.pivot), abs=1e-6)


@pytest.mark.parametrize("has_surface", [False, True])
def test_zooming_gets_past_the_pivot_and_through_a_surface(has_surface):
    rig = Rig(Camera.look_at((0, 0, 5)), np.zeros(3))
    for _ in range(70):
        depth = rig.camera.eye[2] if has_surface and rig.camera.eye[2] > 0 else None
        rig = controls.zoomed(rig, 1.2, EXTENT, (320, 240), depth)
        assert rig.distance > 0
    assert rig.camera.eye[2] < -0.05


@pytest.mark.parametrize("lens", [Perspective(), Orthographic()])
@pytest.mark.parametrize("factor", [100, 0.01])
def test_endless_zooming_stays_finite(lens, factor):
    rig = rig_with(lens)
    for _ in range(200):
        rig = controls.zoomed(rig, factor, EXTENT)
    assert 1e-9 < rig.window()[1][1] < 1e7


@pytest.mark.parametrize("name", [*SQUARE, "frustum"])
def test_the_pivot_plane_keeps_its_size_through_toggle_zoom_and_toggle(name):
    lens = LENSES[name]
    rig = Rig(Camera.look_at((3, 4, 12), lens=lens, size=(600, 400)), PIVOT)
    points = on_pivot_plane(rig)
    other = controls.toggled(rig, EXTENT)
    assert other.camera.lens.is_parallel != lens.is_parallel
    assert pixels(other, points) == pytest.approx(pixels(rig, points), abs=1e-8)
    zoomed = controls.zoomed(other, 2, EXTENT)
    assert np.ptp(pixels(zoomed, points), axis=0) == pytest.approx(2 * np.ptp(pixels(rig, points), axis=0))
    assert pixels(controls.toggled(zoomed, EXTENT), points) == pytest.approx(pixels(zoomed, points), abs=1e-8)


def test_toggling_twice_gives_the_lens_and_the_eye_back():
    rig = Rig(Camera.look_at((0, 0, 0.5), lens=Perspective(63)), np.zeros(3))
    parallel = controls.toggled(rig, EXTENT)
    assert parallel.camera.eye[2] > EXTENT.radius  # nothing of the scene is behind it
    back = controls.toggled(parallel, EXTENT)
    assert (back.camera.lens, *back.camera.eye) == (Perspective(63), *map(pytest.approx, (0, 0, 0.5)))


@pytest.mark.parametrize("name", ["off-centre", "oblique"])
def test_backing_out_does_not_change_the_picture(name):
    lens = LENSES[name] if name == "oblique" else Orthographic(3, center_x=0.5)
    rig, points = rig_with(lens), box().points
    moved = rig.backed_out(Extent(np.zeros(3), 50))
    assert moved.distance > 50
    assert pixels(moved, points) == pytest.approx(pixels(rig, points))


@pytest.mark.parametrize("name", SQUARE)
def test_the_toggle_is_a_dolly_zoom(name):
    rig = rig_with(LENSES[name])
    other, points = controls.toggled(rig, EXTENT), on_pivot_plane(rig)
    steps = [controls.between(rig, other, share) for share in np.linspace(0.05, 0.95, 7)]
    for step in steps:
        assert pixels(step, points) == pytest.approx(pixels(rig, points), abs=1e-7)
    widening = np.diff([step.camera.lens.fov_y_degrees for step in steps])
    assert (widening > 0).all() if rig.camera.lens.is_parallel else (widening < 0).all()


@pytest.mark.parametrize("name", SQUARE)
def test_a_transition_starts_and_ends_at_its_rigs_and_has_no_jump(name):
    start, points = rig_with(LENSES[name]), box().points
    end = controls.zoomed(controls.facing(start, (0, -1, 0), (0, 0, -1)), 1.5, EXTENT)
    assert end.axes[:, 2] == pytest.approx(UP)
    path = np.array([pixels(controls.between(start, end, share), points) for share in np.linspace(0, 1, 51)])
    assert path[0] == pytest.approx(pixels(start, points), abs=1e-7)
    assert controls.between(start, end, 1) is end
    strides = np.linalg.norm(np.diff(path, axis=0), axis=2).max(axis=1)
    assert strides.max() < 3 * np.median(strides)


@pytest.mark.parametrize("name", SAMPLES)
def test_framing_keeps_the_side_and_shows_everything(name):
    rig, subject = rig_with(LENSES[name]), box((30, 0, 0), (33, 1, 2))
    framed = controls.framed(rig, subject)
    assert framed.axes == pytest.approx(rig.axes)
    assert filled(framed.camera, subject) > 0.5
    assert framed.pivot == pytest.approx([31.5, 0.5, 1])


@pytest.mark.parametrize("first", KINDS)
@pytest.mark.parametrize("second", KINDS)
def test_every_change_of_lens_keeps_the_pivot_plane(first, second):
    rig = rig_with(LENSES["shifted"])
    changed = with_kind(with_kind(rig, first, EXTENT), second, EXTENT)
    assert kind_of(changed.camera.lens) == second
    assert pixels(changed, on_pivot_plane(rig)) == pytest.approx(pixels(rig, on_pivot_plane(rig)), abs=1e-6)


def test_a_frustum_keeps_its_angles_as_near_moves_and_impossible_planes_are_refused():
    rig = rig_with(LENSES["frustum"])
    moved = with_plane(rig, "near", 2.0)
    assert moved.camera.lens.near == 2
    assert pixels(moved, box().points) == pytest.approx(pixels(rig, box().points))
    assert [with_plane(rig, *change) for change in [("near", -1), ("near", None), ("far", 0.1)]] == [None] * 3


def test_a_camera_that_faces_away_gets_a_pivot_ahead_of_it():
    rig = Rig.around(Camera.look_at((0, 0, 5), (0, 0, 9)), EXTENT)
    assert rig.distance > 0
    assert pixels(rig, rig.pivot) == pytest.approx([320, 240])

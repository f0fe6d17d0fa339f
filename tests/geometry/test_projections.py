import math

import numpy as np
import pytest
from hypothesis import given, strategies as st
from numpy.testing import assert_allclose

from viewer import geometry as g

generators = st.integers(0, 2**32).map(np.random.default_rng)
UNIT = {"left": -1, "right": 1, "bottom": -1, "top": 1, "near": 1, "far": 4}


def volume(rng):
    (left, bottom), (width, height, near, depth) = rng.uniform(-2, 1, 2), rng.uniform(0.2, 3, 4)
    return dict(zip(UNIT, (left, left + width, bottom, bottom + height, near, near + depth), strict=True))


def test_look_at_worked_example():
    view = g.look_at(eye=(3, 4, 12), target=(0, 0, 0), up=(0, 1, 0))
    assert_allclose(view[0, :3], (0.970143, 0, -0.242536), atol=1e-6)
    assert_allclose(view[:, 3], (0, 0, -13, 1), atol=1e-14)
    assert g.transform_points(view, (0, 1, 0))[1] > 0
    assert_allclose(view @ g.look_at_placement(eye=(3, 4, 12), target=(0, 0, 0)), np.eye(4), atol=1e-14)


@given(generators)
def test_moving_the_camera_is_moving_the_world_the_other_way(rng):
    eye, target, up = rng.normal(size=(3, 3))
    move = g.compose_trs(rng.normal(size=3), rng.normal(size=4), (1, 1, 1))
    moved = g.look_at(
        eye=g.transform_points(move, eye), target=g.transform_points(move, target), up=g.transform_directions(move, up)
    )
    assert_allclose(moved, g.look_at(eye=eye, target=target, up=up) @ g.invert_affine(move), atol=1e-12)


@pytest.mark.parametrize("gaze", [(0, -1, 0), (1, 0, 0), (0, 0, 2), (1, 2, 3)])
@pytest.mark.parametrize("nudge", [0, 1e-14, 1e-11, 1e-7])
def test_an_up_along_the_gaze_still_gives_a_rotation(gaze, nudge):
    basis = g.view_basis(gaze, np.add(gaze, nudge))
    assert_allclose(basis @ basis.T, np.eye(3), atol=1e-15)
    assert np.linalg.det(basis) == pytest.approx(1)
    assert_allclose(basis[2], -g.normalized(gaze), atol=1e-15)


def test_frustum_worked_example():
    matrix = g.frustum(**UNIT)
    assert_allclose(matrix[2], (0, 0, -5 / 3, -8 / 3))
    assert_allclose(g.project_points(matrix, (1, -1, -2)), (1 / 2, -1 / 2, 1 / 3))
    assert g.frustum(**UNIT | {"near": 3, "far": math.inf})[2].tolist() == [0, 0, -1, -6]


def test_table_worked_example():
    view = g.look_at(eye=(0, 0, 3), target=(0, 1, 3), up=(0, 0, 1))
    matrix = g.perspective(fov_y_degrees=90, aspect=1, near=0.1, far=100) @ view
    clip = g.clip_coordinates(matrix, [(-2, 4, 0), (2, 4, 0), (2, -4, 0), (-2, -4, 0)])
    assert_allclose(clip[:2, :2] / clip[:2, 3:], [(-1 / 2, -3 / 4), (1 / 2, -3 / 4)])
    assert g.inside_clip(clip).tolist() == [True, True, False, False]
    kept = g.clip_polygon(clip)
    expected = [(-2 / 3, -1), (-1 / 2, -3 / 4), (1 / 2, -3 / 4), (2 / 3, -1)]
    assert_allclose(sorted((kept[:, :2] / kept[:, 3:]).tolist()), expected)


@given(generators)
def test_the_corners_of_the_volume_land_on_the_cube(rng):
    v, cube = volume(rng), g.box_corners([(-1, -1, -1), (1, 1, 1)])
    corners = g.box_corners([(v["left"], v["bottom"], -v["near"]), (v["right"], v["top"], -v["far"])])
    assert_allclose(g.project_points(g.orthographic(**v), corners), cube, atol=1e-13)
    corners[4:, :2] *= v["far"] / v["near"]
    assert_allclose(g.project_points(g.frustum(**v), corners), cube, atol=1e-13)


def test_lens_shift_slides_the_window():
    shifted = g.perspective(fov_y_degrees=90, aspect=2, near=1, far=4, shift_x=0.25, shift_y=-0.5)
    assert_allclose(shifted, g.frustum(left=-1, right=3, bottom=-2, top=0, near=1, far=4), atol=1e-15)


@pytest.mark.parametrize("build", [g.frustum, g.orthographic, g.squish_steps, g.shear_scale_warp_steps])
@pytest.mark.parametrize("change", [{"left": 1}, {"top": -1}, {"far": 1}, {"near": math.nan}, {"right": math.inf}])
def test_an_empty_volume_is_named(build, change):
    ((name, value),) = change.items()
    with pytest.raises(ValueError, match=f"{name}={value}"):
        build(**UNIT | change)


@pytest.mark.parametrize(("far", "parallel"), [(40, False), (math.inf, False), (40, True)])
def test_depth_agrees_with_the_matrix_and_inverts(far, parallel):
    planes, distance = {"near": 2, "far": far}, np.array([2, 3, 10, 39.0])
    matrix = (g.orthographic if parallel else g.frustum)(**UNIT | planes)
    z = g.ndc_depth(distance, **planes, parallel=parallel)
    assert_allclose(z, g.project_points(matrix, distance[:, None] * (0, 0, -1))[:, 2], atol=1e-15)
    assert_allclose(g.distance_from_ndc_depth(z, **planes, parallel=parallel), distance)
    step = g.distance_from_ndc_depth(z + 2 / (2**24 - 1), **planes, parallel=parallel) - distance
    assert_allclose(g.depth_resolution(distance, **planes, parallel=parallel), step, rtol=1e-5)


def test_only_reversed_float_depth_parts_two_sheets_far_away():
    steps = {name: g.depth_resolution(1000, near=0.001, far=1e5, buffer=name) for name in g.DEPTH_BUFFERS}
    assert [name for name, step in steps.items() if step < 0.01] == ["reversed-float32"]
    assert steps["reversed-float32"] == pytest.approx(2**-43 * 1000**2 / 0.001)


@given(generators, st.sampled_from([g.squish_steps, g.shear_scale_warp_steps, g.image_plane_steps]))
def test_every_derivation_reaches_the_frustum_matrix(rng, derive):
    v = volume(rng)
    assert_allclose(g.compose_steps(derive(**v)), g.frustum(**v), atol=1e-12)


@given(generators)
def test_squish_then_box(rng):
    v = volume(rng)
    squish, right_handed = g.squish(near=v["near"], far=v["far"]), g.compose_steps(g.squish_steps(**v)[:2])
    assert_allclose(np.diag([-1, -1, 1, -1]) @ right_handed, g.frustum(**v), atol=1e-12)
    assert_allclose(g.orthographic(**v) @ -squish, g.frustum(**v), atol=1e-12)
    on_near = (v["left"], v["top"], -v["near"])
    assert_allclose(g.project_points(squish, on_near), on_near)
    assert g.project_points(squish, (1, 2, -v["far"]))[2] == pytest.approx(-v["far"])
    assert g.project_points(right_handed, on_near)[2] == pytest.approx(1)
    visible = g.project_points(np.linalg.inv(g.frustum(**v)), rng.uniform(-1, 1, (20, 3)))
    for uploaded in (right_handed, g.scaling((1, 1, -1)) @ right_handed):
        assert not g.inside_clip(g.clip_coordinates(uploaded, visible)).any()


@given(generators)
def test_shear_scale_warp_passes_through_the_half_cube(rng):
    v = volume(rng)
    front, half = -v["near"] / v["far"], g.compose_steps(g.shear_scale_warp_steps(**v)[:4])
    assert_allclose(g.warp(front) @ g.unwarp(front), np.eye(4), atol=1e-13)
    assert_allclose(g.project_points(half, (v["right"], v["top"], -v["near"])), (1, 1, 0), atol=1e-13)
    points = g.project_points(np.linalg.inv(g.frustum(**v)), rng.uniform(-1.1, 1.1, (50, 3)))
    inside = g.inside_clip(g.clip_coordinates(g.frustum(**v), points))
    assert (g.inside_clip(g.clip_coordinates(half, points), half_cube=True) == inside).all()
    plane = rng.normal(size=4)
    assert g.transform_planes(g.warp(front), plane)[2] == pytest.approx(-(1 + front) * plane[3] / front)
    assert (g.transform_planes(half, plane)[2] > 0) == (plane[3] > 0)


def test_an_off_centre_parallel_window_is_oblique():
    assert_allclose(g.compose_steps(g.parallel_steps(**UNIT)), g.orthographic(**UNIT), atol=1e-15)
    oblique = g.compose_steps(g.parallel_steps(**UNIT | {"left": -2, "right": 0}))
    assert_allclose(oblique, g.orthographic(**UNIT) @ g.oblique_shear(angle_degrees=0, depth_scale=1), atol=1e-15)


def test_projecting_onto_an_image_plane():
    flat, ordered = g.image_plane_projection(4), g.image_plane_projection(4, alpha=1)
    assert np.linalg.matrix_rank(flat) == 3
    assert np.linalg.matrix_rank(ordered) == 4
    assert_allclose(g.project_points(flat, (2, 6, 8)), (1, 3, 4))
    assert_allclose(g.project_points(ordered, (2, 6, 8)), (1, 3, 4**2 / (4 - 1) * (1 - 1 / 8)))


def test_an_edge_is_clipped_before_the_divide():
    (x1, _, _, w1), (x2, _, _, w2) = start, end = g.clip_coordinates(g.frustum(**UNIT), [(0, 0, -1.5), (6, 0, -3.5)])
    enter, leave, kept = g.clip_segments(start, end)
    assert (enter, kept) == (0, True)
    assert leave == pytest.approx((x1 - w1) / ((w2 - w1) - (x2 - x1)))
    assert 6 * leave == pytest.approx(1.5 + 2 * leave)  # in view space too, it is on the plane x = -z
    assert (1 - x1 / w1) / (x2 / w2 - x1 / w1) != pytest.approx(leave, abs=0.1)


@given(generators)
def test_a_clipped_edge_keeps_exactly_what_is_inside(rng):
    starts, ends = rng.normal((0, 0, 0, 1), 1, (2, 30, 4))
    enter, leave, kept = g.clip_segments(starts, ends)
    t = np.linspace(0, 1, 41)[:, None]
    assert (g.inside_clip(starts + t[..., None] * (ends - starts)) == kept & (enter <= t) & (t <= leave)).all()


@given(generators, st.sampled_from(["frustum", "infinite", "orthographic"]))
def test_planes_boxes_and_faces_agree_with_clip_space(rng, kind):
    v = volume(rng) | ({"far": math.inf} if kind == "infinite" else {})
    view = g.look_at(eye=rng.normal(size=3), target=rng.normal(size=3)) @ g.scaling(rng.choice([-1, 1, 2], 3))
    matrix = (g.orthographic if kind == "orthographic" else g.frustum)(**v) @ view
    planes, points = g.frustum_planes(matrix), rng.normal(0, 3, (200, 3))
    sides = points @ planes[:, :3].T + planes[:, 3] >= 0
    assert (sides == (g.clip_distances(g.clip_coordinates(matrix, points)) >= 0)).all()

    half_sizes = rng.uniform(0, 1, (200, 3))
    corners = g.clip_coordinates(matrix, g.box_corners(np.stack([points - half_sizes, points + half_sizes], 1)))
    assert (g.boxes_outside(planes, points, half_sizes) == (g.clip_distances(corners) < 0).all(1).any(1)).all()

    ndc = rng.uniform(-0.9, 0.9, (30, 3, 3))
    faces = g.triangle_planes(g.project_points(np.linalg.inv(matrix), ndc))
    anticlockwise = g.triangle_planes(ndc)[:, 2] > 0
    assert (g.faces_eye(faces, matrix) == (anticlockwise ^ (g.determinants(view) < 0))).all()
    if kind != "orthographic":
        assert (g.faces_eye(faces, g.scaling((1, 1, -1)) @ matrix) == g.faces_eye(faces, matrix)).all()


def test_the_planes_are_in_the_order_of_their_names():
    outside = [(-9, 0, -2), (9, 0, -2), (0, -9, -2), (0, 9, -2), (0, 0, -0.5), (0, 0, -5)]
    distances = np.column_stack([outside, np.ones(6)]) @ g.frustum_planes(g.frustum(**UNIT)).T
    assert g.PLANE_NAMES == ("left", "right", "bottom", "top", "near", "far")
    assert ((distances < 0) == np.eye(6)).all()
    assert distances[5, 5] == pytest.approx(-1)


def test_windows_count_from_the_bottom_and_pixels_from_the_top():
    assert g.transform_points(g.window_from_ndc((640, 480), origin=(10, 20)), (-1, 0.5, 0)).tolist() == [10, 380, 0.5]
    assert g.transform_points(g.pixel_from_ndc((640, 480)), (-1, 0.5, 0)).tolist() == [0, 120, 0.5]


@given(generators)
def test_a_tile_sees_the_same_pixels_less_its_corner(rng):
    x, y, width, height = rng.integers((-50, -50, 1, 1), 900).tolist()
    tile, ndc = g.tile_from_clip(size=(641, 479), x=x, y=y, width=width, height=height), rng.normal(size=(5, 3))
    whole = g.transform_points(g.pixel_from_ndc((641, 479)), ndc)
    assert_allclose(g.transform_points(g.pixel_from_ndc((width, height)) @ tile, ndc), whole - (x, y, 0), atol=1e-10)

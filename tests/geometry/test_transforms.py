import itertools
import math

import numpy as np
import pytest
from hypothesis import given, strategies as st
from numpy.testing import assert_allclose

from viewer import geometry as g

generators = st.integers(0, 2**32).map(np.random.default_rng)
ORDERS = ["".join(o) for o in itertools.product("xyz", repeat=3) if o[0] != o[1] != o[2]]


def test_rotations_follow_the_right_hand_rule():
    x, y, z = np.eye(3)
    for rotation, start, end in ((g.rotation_x, y, z), (g.rotation_y, z, x), (g.rotation_z, x, y)):
        assert_allclose(g.transform_points(rotation(math.pi / 2), start), end, atol=1e-15)


def test_each_shear_factor_adds_its_second_axis_to_its_first():
    matrix = g.shear(xy=1, xz=2, yx=3, yz=4, zx=5, zy=6)
    assert g.transform_points(matrix, (1, 10, 100)).tolist() == [211, 413, 165]


def test_directions_ignore_translation():
    assert g.transform_points(g.translation((1, 2, 3)), (1, 0, 0)).tolist() == [2, 2, 3]
    assert g.transform_directions(g.translation((1, 2, 3)), (1, 0, 0)).tolist() == [1, 0, 0]


def test_the_two_common_euler_orders():
    x, y, z = g.rotation_x(0.1), g.rotation_y(0.2), g.rotation_z(0.3)
    assert_allclose(g.rotation_from_euler((0.1, 0.2, 0.3), "xyz"), z @ y @ x, atol=1e-15)
    assert_allclose(g.rotation_from_euler((0.3, 0.1, 0.2), "zxy"), y @ x @ z, atol=1e-15)
    assert_allclose(g.rotation_from_euler((0.2, 0.1, 0.3), "yxz", intrinsic=True), y @ x @ z, atol=1e-15)


@pytest.mark.parametrize("intrinsic", [False, True])
@pytest.mark.parametrize("order", ORDERS)
def test_euler_angles_come_back_even_in_gimbal_lock(order, intrinsic):
    angles = np.random.default_rng(0).uniform((-3, 0.1, -3), (3, 1.5, 3), (40, 3))
    angles[:6, 1] = 0, math.pi / 2, -math.pi / 2, math.pi, 1e-9, math.pi / 2 - 1e-9
    rotations = g.rotation_from_euler(angles, order, intrinsic=intrinsic)
    found = g.euler_from_rotation(rotations, order, intrinsic=intrinsic)
    assert_allclose(found[6:], angles[6:], atol=1e-13)
    assert_allclose(g.rotation_from_euler(found, order, intrinsic=intrinsic), rotations, atol=1e-14)


@pytest.mark.parametrize("order", ["xxy", "xy", "XYZ", "xyw"])
def test_a_wrong_euler_order_is_named(order):
    with pytest.raises(ValueError, match=order):
        g.rotation_from_euler((0, 0, 0), order)


@given(generators, st.sampled_from([0, 1e-12, 1e-6, 1, 3, math.pi - 1e-9, math.pi]))
def test_axis_and_angle_come_back(rng, angle):
    rotation = g.rotation_from_axis_angle(rng.normal(size=3), angle)
    axis, found = g.axis_angle_from_rotation(rotation)
    assert found == pytest.approx(angle, abs=1e-14)
    assert np.linalg.norm(axis) == pytest.approx(1)
    assert_allclose(rotation[:3, :3] @ axis, axis, atol=1e-14)
    assert_allclose(g.rotation_from_axis_angle(axis, found), rotation, atol=1e-14)


@given(generators)
def test_quaternions_multiply_as_their_matrices_do(rng):
    p, q = rng.normal(size=(2, 5, 4))
    product = g.rotation_from_quaternion(p) @ g.rotation_from_quaternion(q)
    assert_allclose(g.rotation_from_quaternion(g.multiply_quaternions(p, q)), product, atol=1e-14)
    assert_allclose(g.quaternion_from_rotation(g.rotation_from_quaternion(p)), g.normalized(p * p[:, 3:]), atol=1e-14)


@pytest.mark.parametrize("angle", [0, 1e-10, 1, 3.1])
@pytest.mark.parametrize("sign", [1, -1])
def test_slerp_turns_evenly_the_short_way(angle, sign):
    t = np.linspace(0, 1, 7)
    turned = g.slerp((0, 0, 0, 1), sign * np.array([0, 0, math.sin(angle / 2), math.cos(angle / 2)]), t)
    assert_allclose(g.rotation_from_quaternion(turned), g.rotation_z(angle * t), atol=1e-14)


@given(generators)
def test_compose_and_decompose(rng):
    t, q, s = rng.normal(size=(4, 3)), rng.normal(size=(4, 4)), rng.normal(size=(4, 3))
    assert_allclose(g.compose_trs(t, q, s), g.translation(t) @ g.rotation_from_quaternion(q) @ g.scaling(s), atol=1e-14)
    matrix = g.affine(rng.normal(size=(3, 3)), t[0])
    t, q, s, (xy, xz, yz) = g.decompose(matrix)
    rebuilt = g.translation(t) @ g.rotation_from_quaternion(q) @ g.shear(xy=xy, xz=xz, yz=yz) @ g.scaling(s)
    assert_allclose(rebuilt, matrix, atol=1e-13)
    assert (s[0] < 0) == (np.linalg.det(matrix) < 0)


def test_a_normal_goes_by_the_inverse_transpose():
    normal = g.transform_normals([[2, 1, 0], [0, 1, 0], [0, 0, 1]], (1, 0, 0))
    assert_allclose(normal, np.array([1, -1, 0]) / math.sqrt(2))


@given(generators, st.sampled_from([1e-200, 1e-30, 1, 1e30, 1e200]))
def test_closed_form_inverses_hold_at_any_scale(rng, scale):
    linear = rng.normal(size=(6, 3, 3))
    expected = np.linalg.inv(linear).swapaxes(1, 2)
    assert_allclose(g.normal_matrix(linear * scale) * scale, expected, rtol=1e-9, atol=1e-12)
    matrices = g.affine(linear * scale, rng.normal(size=(6, 3)) * scale)
    assert_allclose(g.invert_affine(matrices) @ matrices, np.tile(np.eye(4), (6, 1, 1)), atol=1e-10)
    assert_allclose(g.determinants(linear), np.linalg.det(linear), atol=1e-13)


@given(generators)
def test_a_flattened_object_keeps_the_normal_of_its_plane(rng):
    outer, inner = g.rotation_from_quaternion(rng.normal(size=(2, 4)))
    flat, nearly = (outer @ g.scaling((2, 3, z)) @ inner for z in (0, 1e-9))
    normals = rng.normal(size=(5, 3))
    assert g.determinants(flat) == 0
    assert_allclose(g.transform_normals(flat, normals), g.transform_normals(nearly, normals), atol=1e-4)
    assert np.isnan(g.invert_affine(flat)[:3]).all()


def test_a_mirror_reverses_the_winding_and_keeps_normals_outward():
    mirror, triangle = g.scaling((-1, 1, 1)), np.array([[1, 0, 0], [1, 1, 0], [1, 0, 1]])
    assert g.determinants(mirror) == -1
    assert g.transform_normals(mirror, (1, 0, 0)).tolist() == [-1, 0, 0]
    assert g.triangle_planes(g.transform_points(mirror, triangle))[0] > 0


@given(generators)
def test_a_carried_plane_holds_the_carried_points(rng):
    matrix, corners = rng.normal(size=(4, 4)), rng.normal(size=(3, 3))
    plane = g.transform_planes(matrix, g.triangle_planes(corners))
    assert_allclose(g.clip_coordinates(matrix, corners) @ plane, 0, atol=1e-10)


def test_a_parent_acts_after_its_child():
    world = g.world_from_nodes([g.translation((1, 2, 1)), g.scaling((2, 2, 2))], [-1, 0])
    assert g.transform_points(world[1], (0, 1, 1)).tolist() == [1, 4, 3]


@given(generators)
def test_the_hierarchy_matches_a_plain_walk(rng):
    parents = [int(rng.integers(max(-1, index - 4), index)) for index in range(30)]
    local = g.compose_trs(rng.normal(size=(30, 3)), rng.normal(size=(30, 4)), rng.uniform(0.8, 1.2, (30, 3)))
    walked = []
    for matrix, parent in zip(local, parents, strict=True):
        walked.append(matrix if parent < 0 else walked[parent] @ matrix)
    assert_allclose(g.world_from_nodes(local, parents), walked, atol=1e-12)
    assert_allclose(g.nodes_from_world(local, parents), np.linalg.inv(walked), atol=1e-11)


def test_deep_empty_and_cyclic_hierarchies():
    steps = g.translation(np.ones((20000, 3)))
    assert g.world_from_nodes(steps, np.arange(20000) - 1)[-1, 0, 3] == 20000
    assert g.nodes_from_world(steps[:0], []).shape == (0, 4, 4)
    with pytest.raises(ValueError, match="node 0 has 1"):
        g.world_from_nodes(steps[:2], [1, 0])


@given(generators)
def test_a_carried_box_is_the_box_of_its_carried_corners(rng):
    matrices, boxes = (
        g.affine(rng.normal(size=(5, 3, 3)), rng.normal(size=(5, 3))),
        np.sort(rng.normal(size=(5, 2, 3)), 1),
    )
    corners = g.transform_points(matrices[:, None], g.box_corners(boxes))
    assert_allclose(g.transform_boxes(matrices, boxes), np.stack([corners.min(1), corners.max(1)], 1), atol=1e-14)


@pytest.mark.parametrize("value", [np.eye(3), np.full((4, 4), np.nan), "matrix", None, [[1, 2], [3]], {}])
def test_what_is_not_a_matrix_is_named(value):
    with pytest.raises(ValueError, match="pose must"):
        g.as_matrix(value, "pose")

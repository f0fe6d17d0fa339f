"""Keyframes against the curves that they sample."""

import copy
import pickle

import numpy as np
import pytest
from support.shapes import box, scene_of

from viewer import Mesh, Node, geometry as g
from viewer.scene import Animation, Curve, MorphTarget, Skin, Track

TIMES = np.array([1.0, 2, 5])


@pytest.mark.parametrize(
    ("interpolation", "expected"), [("step", [10, 10, 10, 20, 20, 50, 50]), ("linear", [10, 10, 15, 20, 40, 50, 50])]
)
def test_a_curve_holds_its_ends(interpolation, expected):
    curve = Curve(TIMES, 10 * TIMES[:, None], interpolation)
    assert [curve.at(time)[0] for time in (-3, 1, 1.5, 2, 4, 5, 99)] == pytest.approx(expected)


def test_cubic_keys_reproduce_a_cubic():
    slopes = 3 * TIMES**2 - 2
    curve = Curve(TIMES, np.column_stack([slopes, TIMES**3 - 2 * TIMES, slopes])[..., None], "cubic")
    times = np.linspace(1, 5, 13)
    assert [curve.at(time)[0] for time in times] == pytest.approx(times**3 - 2 * times)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_rotation_turns_evenly_the_short_way(sign):
    node, keys = Node(box()), np.array([[0, 0, 0, 1], sign * np.array([0, np.sin(1), 0, np.cos(1)])])
    scene = scene_of(node, animations=[Animation((Track(node, rotation=Curve(np.array([0.0, 4]), keys)),))])
    np.testing.assert_allclose(scene.pose(1).world_from_node[0], g.rotation_y(0.5), atol=1e-12)
    assert scene.animations[0].duration == 4


def skinned_scene():
    bone, lift = Node(), MorphTarget(np.tile([0.0, 1, 0], (3, 1)))
    weights = [[1, 0, 0, 0], [0.5, 0.5, 0, 0], [0, 1, 0, 0]]
    mesh = Mesh(np.eye(3), [[0, 1, 2]], joints=[[0, 1, 0, 0]] * 3, weights=weights, morph_targets=[lift])
    root = Node(children=[bone])
    body = Node(mesh, skin=Skin((root, bone), np.array([np.eye(4)] * 2)))
    ramp = np.array([0.0, 1])
    tracks = (
        Track(bone, translation=Curve(ramp, np.array([[0.0, 0, 0], [8, 0, 0]]))),
        Track(body, morph_weights=Curve(ramp, np.array([[0.0], [-4]]))),
    )
    return scene_of(body, root, animations=[Animation(tracks)])


@pytest.mark.parametrize("duplicate", [lambda scene: scene, copy.deepcopy, lambda s: pickle.loads(pickle.dumps(s))])
def test_a_skin_and_a_morph_move_vertices_and_leave_the_rest_pose_alone(duplicate):
    scene = duplicate(skinned_scene())
    pose = scene.pose(0.5)
    assert pose.vertices_world(0).tolist() == [[1, -2, 0], [2, -1, 0], [4, -2, 1]]
    assert (pose.world_boxes[0, 0] <= pose.bounds[0]).all()
    assert (pose.world_boxes[0, 1] >= pose.bounds[1]).all()
    assert scene.bounds.tolist() == [[0, 0, 0], [1, 1, 1]]


def test_a_joint_that_left_the_scene_is_reported():
    scene = skinned_scene()
    scene.nodes.pop()
    with pytest.raises(ValueError, match="joints"):
        scene.pose()


def test_a_still_scene_accepts_a_time():
    assert scene_of(box()).pose(3.0).bounds.max() == 1

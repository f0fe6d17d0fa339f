"""Normals for meshes that come without, against the surfaces that the meshes stand for."""

import numpy as np
import pytest
from support.shapes import MAP_OFFSET, box, lattice, sphere

from viewer.scene.normals import crease_normals


def corner_normals(positions, triangles, degrees=40):
    """Return (T, 3, 3), having checked that every corner is still where it was."""
    positions, triangles = np.asarray(positions, float), np.asarray(triangles, np.uint32)
    split = crease_normals(positions, triangles, degrees)
    np.testing.assert_array_equal(
        np.vstack([positions, positions[split.copied]])[split.triangles], positions[triangles]
    )
    return split.normals[split.triangles]


def flat(positions, triangles):
    a, b, c = np.moveaxis(np.asarray(positions, float)[triangles], 1, 0)
    normals = np.cross(b - a, c - a)
    return (normals / np.linalg.norm(normals, axis=1, keepdims=True))[:, None]


def degrees_between(first, second):
    second = second / np.linalg.norm(second, axis=-1, keepdims=True)
    return np.degrees(2 * np.arcsin(np.linalg.norm(first - second, axis=-1).clip(max=2) / 2))


def ring(count, y):
    turns = np.arange(count) * 2 * np.pi / count
    return np.column_stack([np.sin(turns), np.full(count, y), np.cos(turns)])


def fan(center, first, count):
    around = np.arange(count)
    return np.column_stack([np.full(count, center), first + around, first + (around + 1) % count])


@pytest.mark.parametrize(("scale", "offset"), [(1, 0), (1e-20, 0), (1e20, 0), (0.01, MAP_OFFSET)])
def test_a_cube_is_sharp_at_any_size_and_place(scale, offset):
    cube = box()
    positions = cube.positions * scale + offset
    assert degrees_between(corner_normals(positions, cube.triangles), flat(cube.positions, cube.triangles)).max() < 1e-3
    assert len(crease_normals(positions, cube.triangles, 40).normals) == 24


def test_a_ball_is_smooth_and_keeps_its_vertices():
    ball = sphere(24)
    assert degrees_between(corner_normals(ball.positions, ball.triangles), ball.normals[ball.triangles]).max() < 2
    assert not len(crease_normals(ball.positions, ball.triangles, 40).copied)


@pytest.mark.parametrize("count", [12, 48])
def test_a_cylinder_has_round_sides_and_flat_caps(count):
    positions = np.vstack([ring(count, 3), ring(count, -3), [(0, 3, 0), (0, -3, 0)]])
    sides = lattice(1, count, is_closed=True)
    caps = fan(2 * count, 0, count), fan(2 * count + 1, count, count)[:, ::-1]
    side, top, bottom = np.split(corner_normals(positions, np.vstack([sides, *caps])), [2 * count, 3 * count])
    assert degrees_between(side, positions[sides] * (1, 0, 1)).max() < 0.1
    assert degrees_between(top, np.array([0, 1, 0])).max() < 1e-3
    assert degrees_between(bottom, np.array([0, -1, 0])).max() < 1e-3


@pytest.mark.parametrize("count", [16, 64, 20_000])
@pytest.mark.parametrize("is_shuffled", [False, True])
def test_a_cones_tip_leans_the_way_of_each_face(count, is_shuffled):
    positions, triangles = np.vstack([ring(count, 0), [(0, 2, 0)]]), fan(count, 0, count)
    if is_shuffled:
        triangles = np.random.default_rng(0).permutation(triangles)
    normals = corner_normals(positions, triangles)
    assert degrees_between(normals[:, :1], flat(positions, triangles)).max() < 40
    assert degrees_between(normals[:, 1:], positions[triangles[:, 1:]] + (0, 0.5, 0)).max() < 0.5


def test_faces_without_area_disturb_nothing():
    cube = box()
    positions = np.vstack([cube.positions, [(0, 1, 1), (9, 9, 9)]])
    normals = corner_normals(positions, [*cube.triangles, (0, 0, 0), (1, 2, 2), (3, 8, 7), (9, 9, 9)])
    assert np.isfinite(normals).all()
    assert degrees_between(normals[:12], flat(cube.positions, cube.triangles)).max() < 1e-3


@pytest.mark.parametrize("degrees", [40, 180])
def test_a_face_given_both_ways_round_keeps_both_normals(degrees):
    triangles = np.array([[0, 1, 2], [0, 2, 1]])
    assert degrees_between(corner_normals(np.eye(3), triangles, degrees), flat(np.eye(3), triangles)).max() < 1e-3


@pytest.mark.parametrize(("bend", "is_sharp"), [(39, False), (41, True)])
def test_the_crease_angle_is_the_bend_between_two_faces(bend, is_sharp):
    angle = np.radians(bend)
    positions = [(0, 0, 0), (0, 1, 0), (-1, 0, 0), (np.cos(angle), 0, np.sin(angle))]
    normals = corner_normals(positions, [(0, 1, 2), (0, 3, 1)])
    assert degrees_between(normals[0, 0], normals[1, 0]) == pytest.approx(bend * is_sharp, abs=1e-3)

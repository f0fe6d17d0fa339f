"""What each kind of transform keeps: every "yes" as a property, and every "no" with a counter-example."""

import numpy as np
import pytest
from hypothesis import given, strategies as st

from viewer import geometry as g

PERSPECTIVE = g.frustum(left=-1, right=2, bottom=-1, top=1, near=1, far=9)


def ahead(rng, count):
    return rng.uniform((-2, -2, -9), (2, 2, -5), (count, 3))


def sine(a, b):
    return np.linalg.norm(np.cross(g.normalized(a), g.normalized(b)))


def lines(matrix, rng):
    a, b = ahead(rng, 2)
    p, q, r = g.project_points(matrix, [a, b, 0.3 * a + 0.7 * b])
    return sine(q - p, r - p)


def parallels(matrix, rng):
    (a, b), step = ahead(rng, 2), rng.uniform(-1, 1, 3)
    p, q, r, s = g.project_points(matrix, [a, a + step, b, b + step])
    return sine(q - p, s - r)


def distance(matrix, rng):
    points = ahead(rng, 2)
    return abs(np.linalg.norm(np.subtract(*g.project_points(matrix, points))) - np.linalg.norm(np.subtract(*points)))


def angles(matrix, rng):
    before = ahead(rng, 3)
    first, second = (np.dot(*g.normalized(p[1:] - p[0])) for p in (before, g.project_points(matrix, before)))
    return abs(first - second)


def normals(matrix, rng):
    corners = ahead(rng, 3)
    by_t_itself = g.transform_directions(matrix, g.triangle_planes(corners)[:3])
    return sine(by_t_itself, g.triangle_planes(g.project_points(matrix, corners))[:3])


def convexity(matrix, rng, ends=None):
    a, b = ahead(rng, 2) if ends is None else np.array(ends)
    p, q, between = g.project_points(matrix, [a, b, 0.4 * a + 0.6 * b])
    return np.linalg.norm(between - p) + np.linalg.norm(q - between) - np.linalg.norm(q - p)


def fit_conic(points):
    """Return how far points are from lying on one plane conic, and its discriminant (negative for an ellipse)."""
    centred = points - points.mean(axis=0)
    _, spreads, axes = np.linalg.svd(centred)
    x, y = axes[:2] @ centred.T / spreads[:2, None]
    _, residuals, conics = np.linalg.svd(np.column_stack([x * x, x * y, y * y, x, y, np.ones_like(x)]))
    a, b, c = conics[-1, :3]
    return residuals[-1] + spreads[2] / spreads[0], b * b - 4 * a * c


def circle(center, u, v):
    turn = np.linspace(0.1, 6, 12)[:, None]
    return np.asarray(center) + np.cos(turn) * u + np.sin(turn) * v


def conics(matrix, rng):
    return fit_conic(g.project_points(matrix, circle(ahead(rng, 1), *g.view_basis(rng.normal(size=3))[:2])))[0]


def rigid(rng):
    return g.compose_trs(rng.normal(size=3), rng.normal(size=4), (1, 1, 1))


ALL = [lines, parallels, distance, angles, normals, convexity, conics]
AFFINE = [lines, parallels, convexity, conics]
TABLE = {
    "rigid": (rigid, ALL),
    "uniform scale": (lambda rng: g.scaling(rng.uniform(1.5, 4)), [*AFFINE, angles, normals]),
    "other scale": (lambda rng: g.scaling(rng.uniform((0.2, 1, 3), (0.5, 2, 4))), AFFINE),
    "shear": (lambda rng: g.shear(xy=rng.uniform(0.5, 2), yz=rng.uniform(0.5, 2)), AFFINE),
    "perspective": (lambda rng: PERSPECTIVE @ g.translation(rng.uniform(-1, 1, 3)), [lines, convexity, conics]),
}


@pytest.mark.parametrize("kind", TABLE)
@given(st.integers(0, 2**32).map(np.random.default_rng))
def test_what_is_kept(kind, rng):
    make, kept = TABLE[kind]
    for change in kept:
        assert change(make(rng), rng) < 1e-9, change.__name__


@pytest.mark.parametrize(("kind", "change"), [(k, c) for k, (_, kept) in TABLE.items() for c in ALL if c not in kept])
def test_what_is_lost(kind, change):
    rng = np.random.default_rng(1)
    assert change(TABLE[kind][0](rng), rng) > 1e-3


def test_perspective_tears_a_segment_that_passes_the_eye():
    assert convexity(PERSPECTIVE, None, ends=[(1, 0, -4), (1, 0, 2)]) > 1


def test_perspective_can_turn_a_circle_into_a_hyperbola():
    in_front, around = (g.project_points(PERSPECTIVE, circle((0, -1, z), (2, 0, 0), (0, 0, 2))) for z in (-5, -1))
    assert fit_conic(around)[0] < 1e-9
    assert fit_conic(in_front)[1] < 0 < fit_conic(around)[1]
    assert fit_conic(in_front**3)[0] > 1e-3

"""Scenes and cameras for the inspector's tests."""

import math

import numpy as np

import viewer
from viewer import geometry

CUBE_FACES = np.array([[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]])
CUBE_TRIANGLES = CUBE_FACES[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
ONE_SIDED = viewer.Material(double_sided=False)
SIZE = (96, 72)
K = [[80, 0, 47.5], [0, 80, 35.5], [0, 0, 1]]

LENSES = {
    "perspective": viewer.Perspective(50, near=2, far=9),
    "asymmetric": viewer.Frustum(left=-1, right=2, bottom=-0.7, top=1.5, near=2, far=9),
    "endless": viewer.Perspective(50, near=2, far=math.inf),
    "skewed": viewer.Calibrated(fx=80, fy=70, cx=40.2, cy=39.7, skew=9, near=2, far=9),
    "orthographic": viewer.Orthographic(4, center_x=0.3, near=2, far=9),
    "oblique": viewer.Oblique(5, depth_scale=0.5, distance=5, near=-1, far=9),
    "matrix": viewer.MatrixLens(3 * geometry.perspective(fov_y_degrees=50, aspect=4 / 3, near=2, far=9)),
}


def cube(half=1.0, material=None):
    return viewer.Mesh(geometry.box_corners([[-half] * 3, [half] * 3]), CUBE_TRIANGLES, material=material)


def square(half=1.0, material=None):
    """In the plane z = 0, facing +Z."""
    return viewer.Mesh(
        half * np.array([[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]]), [[0, 1, 2], [0, 2, 3]], material=material
    )


def scene_of(mesh, transform=None):
    return viewer.Scene([viewer.Node(mesh, transform)])


def camera_at(eye=(0, 0, 5), target=(0, 0, 0), lens=None, **planes):
    return viewer.Camera.look_at(eye, target, lens=lens or viewer.Perspective(45, **planes), size=SIZE)

import numpy as np
import pyrr
import pytest
from numpy.testing import assert_allclose
from pyglm import glm

from viewer import geometry as g
from viewer.camera import Camera, MatrixLens

VOLUME = {"left": -1.0, "right": 2.0, "bottom": -0.5, "top": 1.5, "near": 1.0, "far": 4.0}
EYE, TARGET, UP = (3.0, 4.0, 12.0), (1.0, -1.0, 0.5), (0.1, 1.0, 0.0)
CASES = {
    "frustum": (
        g.frustum(**VOLUME),
        pyrr.Matrix44.perspective_projection_bounds(*VOLUME.values()),
        glm.frustum(*VOLUME.values()),
    ),
    "orthographic": (
        g.orthographic(**VOLUME),
        pyrr.Matrix44(pyrr.matrix44.create_orthogonal_projection(*VOLUME.values())),
        glm.ortho(*VOLUME.values()),
    ),
    "perspective": (
        g.perspective(fov_y_degrees=50, aspect=1.5, near=0.5, far=9),
        pyrr.Matrix44.perspective_projection(50, 1.5, 0.5, 9),
        glm.perspective(glm.radians(50), 1.5, 0.5, 9),
    ),
    "look_at": (
        g.look_at(eye=EYE, target=TARGET, up=UP),
        pyrr.Matrix44.look_at(EYE, TARGET, UP),
        glm.lookAt(glm.dvec3(EYE), glm.dvec3(TARGET), glm.dvec3(UP)),
    ),
    "axis_angle": (
        g.rotation_from_axis_angle(EYE, 0.7),
        pyrr.Matrix44(pyrr.matrix44.create_from_axis_rotation(np.array(EYE), 0.7)),
        glm.rotate(0.7, glm.vec3(EYE)),
    ),
    "translation": (g.translation(EYE), pyrr.Matrix44.from_translation(EYE), glm.translate(glm.vec3(EYE))),
}


@pytest.mark.parametrize("name", CASES)
def test_pyrr_and_glm_agree_once_read_in_their_own_conventions(name):
    ours, from_pyrr, from_glm = CASES[name]
    assert_allclose(np.asarray(from_pyrr).T, ours, atol=1e-14)
    assert_allclose(g.as_matrix(from_pyrr), ours, atol=1e-14)
    assert_allclose(g.as_matrix(from_glm), ours, atol=1e-6)  # float32


def test_foreign_matrices_are_recognised_wherever_a_matrix_is_taken():
    ours, *foreign = CASES["look_at"]
    for matrix in foreign:
        assert_allclose(g.transform_points(matrix, EYE), 0, atol=1e-14)
        assert_allclose(Camera(view_from_world=matrix).eye, EYE)
    assert_allclose(g.world_from_nodes(foreign, [-1, -1]), [ours, ours], atol=1e-14)
    assert MatrixLens(CASES["frustum"][1]) == MatrixLens(CASES["frustum"][0])


def test_a_transposed_plain_array_is_refused_as_a_view():
    with pytest.raises(ValueError, match="transposed"):
        Camera(view_from_world=pyrr.matrix44.create_look_at(EYE, TARGET, UP))


def test_glm_quaternions_keep_their_own_order():
    turn = glm.angleAxis(0.7, glm.normalize(glm.dvec3(EYE)))
    assert_allclose(g.rotation_from_quaternion(turn), CASES["axis_angle"][0], atol=1e-6)

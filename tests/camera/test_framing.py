import numpy as np
import pytest
from hypothesis import given, strategies as st
from numpy.testing import assert_allclose
from support.camera_samples import LENSES, Cloud, box, filled

from viewer import geometry as g
from viewer.camera import PROJECTIONS, Camera, Orthographic, Perspective, orbit_cameras, projection_camera
from viewer.scene import Mesh, Node, Scene

generators = st.integers(0, 2**32).map(np.random.default_rng)


@pytest.mark.parametrize("name", LENSES)
@pytest.mark.parametrize("size", [(640, 480), (300, 900), (2000, 200)])
def test_every_lens_frames_at_every_aspect(name, size):
    lens = LENSES[name].resized((640, 480), size)
    share = filled(Camera.framing(box(), size, lens=lens), box())
    assert 0.7 < share <= 0.85 + 1e-9 if name in ("distorted", "fisheye") else share == pytest.approx(0.85)


@given(generators, st.sampled_from([1e-9, 1, 1e9]), st.sampled_from([None, Orthographic()]))
def test_any_cloud_is_centred_and_fills_the_picture(rng, scale, lens):
    scene = Cloud((rng.normal(size=(30, 3)) * rng.uniform(0.3, 2, 3) + 1000) * scale)
    camera = Camera.framing(scene, (640, 480), lens=lens)
    pixels = camera.project(scene.points)[:, :2]
    assert filled(camera, scene) == pytest.approx(0.85)
    assert_allclose(pixels.min(0) + pixels.max(0), (640, 480), atol=1e-6)


@pytest.mark.parametrize("name", ["perspective", "shifted", "off-centre", "oblique"])
def test_a_target_stays_at_the_centre(name):
    camera = Camera.framing(box(), lens=LENSES[name], target=(0, 1, 2), direction=(1, -1, -1))
    assert filled(camera, box()) > 0.4
    assert_allclose(camera.project((0, 1, 2))[:2], (320, 240))
    assert_allclose(camera.world_from_view[:3, 2], g.normalized((-1, 1, 1)))


@pytest.mark.parametrize(("up", "signs"), [((0, 1, 0), [1, 1, 1]), ((0, 0, 1), [1, -1, 1])])
def test_the_default_view_is_from_the_front_right_and_above(up, signs):
    right, _, back = Camera.framing(box(up=up)).view_from_world[:3, :3]
    assert np.sign(back).tolist() == signs
    assert right @ up == pytest.approx(0)


@given(generators)
def test_a_flat_model_is_never_edge_on(rng):
    basis = g.view_basis(rng.normal(size=3))
    scene = Cloud(box((0, 0, 0), (2, 1, 0)).points @ basis)
    camera = Camera.framing(scene)
    assert abs(camera.view_from_world[2, :3] @ basis[2]) > 0.6
    assert filled(camera, scene) == pytest.approx(0.85)


@pytest.mark.parametrize("lens", LENSES.values(), ids=LENSES)
@pytest.mark.parametrize("points", [[], [(5e5, 4.6e6, 1)], [(0, 0, 0), (0, 0, 5)]], ids=["empty", "point", "needle"])
def test_scenes_without_breadth_are_framed(points, lens):
    camera = Camera.framing(Cloud(points), lens=lens, direction=(0, 0, -1))
    assert filled(camera, Cloud(points or [(0, 0, 0)])) < 0.86


@pytest.mark.parametrize("lens", [Perspective(near=50), Orthographic(near=10, far=14)])
def test_given_planes_do_not_cut_the_model(lens):
    camera = Camera.framing(box(), lens=lens)
    assert g.inside_clip(g.clip_coordinates(camera.clip_from_world, box().points)).all()


def drawn_axes(name, up=(0, 1, 0)):
    """Return the world's right, up and front as drawn, in scene units with y up."""
    camera = projection_camera(name, box(up=up))
    pixels = camera.project([(0, 0, 0), *g.upright_axes(up)])[:, :2]
    return (pixels[1:] - pixels[0]) * (1, -1) * camera.lens.height / 480


@pytest.mark.parametrize("up", [(0, 1, 0), (0, 0, 1), (-1, 0, 0)])
def test_the_parallel_family_draws_its_axes_as_the_textbooks_do(up):
    s = 0.5**0.5
    for name, axes in {
        "front": [(1, 0), (0, 1), (0, 0)],
        "back": [(-1, 0), (0, 1), (0, 0)],
        "right": [(0, 0), (0, 1), (-1, 0)],
        "left": [(0, 0), (0, 1), (1, 0)],
        "top": [(1, 0), (0, 0), (0, -1)],
        "bottom": [(1, 0), (0, 0), (0, 1)],
        "cavalier": [(1, 0), (0, 1), (-s, -s)],
        "cabinet": [(1, 0), (0, 1), (-s / 2, -s / 2)],
        "plan-oblique": [(s, -s), (0, 1), (-s, -s)],
    }.items():
        assert_allclose(drawn_axes(name, up), axes, atol=1e-12, err_msg=name)
    isometric, dimetric, trimetric = (np.hypot(*drawn_axes(n, up).T) for n in ("isometric", "dimetric", "trimetric"))
    assert_allclose(isometric, (2 / 3) ** 0.5)
    assert_allclose(dimetric / dimetric[0], (1, 1, 0.5))
    assert np.diff(np.sort(trimetric)).min() > 0.05
    assert round(g.ISOMETRIC_ELEVATION_DEGREES, 4) == 35.2644


@pytest.mark.parametrize(
    ("name", "finite"),
    [("isometric", [0, 0, 0]), ("one-point", [0, 0, 1]), ("two-point", [1, 0, 1]), ("three-point", [1, 1, 1])],
)
def test_vanishing_points_are_counted_by_the_name(name, finite):
    camera = projection_camera(name, box())
    assert np.isfinite(g.vanishing_points(camera.clip_from_world)[:, 0]).tolist() == finite
    assert camera.eye[1] > box().bounds[1, 1]


@pytest.mark.parametrize("name", PROJECTIONS)
def test_the_whole_family_fills_the_picture(name):
    assert filled(projection_camera(name, box()), box()) == pytest.approx(0.85)


@pytest.mark.parametrize(
    "place", [Camera.framing, lambda scene: orbit_cameras(scene, 2), lambda scene: projection_camera("top", scene)]
)
def test_whatever_can_be_drawn_can_be_framed(place):
    arrays = np.diag([1.0, 2, 3]), [(0, 1, 2)]
    assert place(arrays) == place(Mesh(*arrays)) == place(Scene([Node(Mesh(*arrays))]))
    with pytest.raises(ValueError, match=r"viewer\.load"):
        place("part.glb")

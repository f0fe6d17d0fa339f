"""Tiles and regions join into the picture that is drawn in one piece."""

import numpy as np
import pytest
from support.pixels import EVERYTHING, difference, random_camera
from support.raycast import pixel_centers
from support.shapes import crowd, scene_of, sphere, square

import viewer
from viewer import Camera, Material, Mesh, Node, Texture, geometry as g

LOOKS = {
    "plain": {},
    "points": {"point_size": 7},
    "lines": {"line_width": 3},
    "edges": {"edges": True},
    "ground": {"grid": True, "ground_shadow": True},
    "occlusion": {"ambient_occlusion": True},
    "gradient": {"background": "#203040", "background_bottom": "#f0e0d080"},
    "transparency": {},
    "texture": {},
    "depth shading": {"shading": "depth"},
}


@pytest.fixture(scope="module")
def tiler():
    with viewer.Renderer(tile_size=45) as small:
        yield small


def scene_for(case):
    rng = np.random.default_rng(0)
    scene, loose = crowd(), rng.uniform(-2, 2, (80, 3))
    noise = Material(base_color_texture=Texture(rng.integers(256, size=(16, 16, 3), dtype=np.uint8)))
    extra = {
        "points": Mesh(loose),
        "lines": Mesh(loose, lines=np.arange(12).reshape(-1, 2)),
        "transparency": sphere(material=Material(base_color=(0, 0.5, 1, 0.4), alpha_mode="blend")),
        "texture": square(2, material=noise),
    }
    scene.nodes.append(Node(extra.get(case)))
    return scene


def assert_joins(part, whole, window=np.s_[:, :]):
    """A tile's own matrix rounds differently, which may hand a sample on an edge to the face beside it."""
    differs = (part.face_id != whole.face_id[window]) | (part.object_id != whole.object_id[window])
    assert differs.mean() < 1e-3
    np.testing.assert_allclose(part.depth[~differs], whole.depth[window][~differs], rtol=1e-5)
    np.testing.assert_allclose(part.normal[~differs], whole.normal[window][~differs], atol=1e-3)
    assert (difference(part.color, whole.color[window]).max(axis=2) > 1).mean() < 2e-3


@pytest.mark.parametrize("case", LOOKS)
@pytest.mark.parametrize("kind", ["three-point", "oblique"])
def test_tiled_equals_untiled(renderer, tiler, case, kind):
    scene, camera = scene_for(case), random_camera(kind, size=(131, 97))
    whole, tiled = (each.render(scene, camera, EVERYTHING, **LOOKS[case]) for each in (renderer, tiler))
    assert tiler.statistics.draw_calls > 2 * renderer.statistics.draw_calls
    assert_joins(tiled, whole)


@pytest.mark.parametrize("case", LOOKS)
def test_a_region_is_that_part_of_the_picture(renderer, case):
    scene, camera = scene_for(case), random_camera("calibrated", size=(201, 150))
    whole = renderer.render(scene, camera, EVERYTHING, **LOOKS[case])
    part = renderer.render(scene, camera, EVERYTHING, region=(77, 53, 61, 40), **LOOKS[case])
    assert_joins(part, whole, np.s_[53:93, 77:138])


@pytest.mark.parametrize("size", [(20_000, 12), (12, 20_000)])
def test_twenty_thousand_pixels_without_a_seam(renderer, size):
    assert max(size) > renderer.info.max_size or max(size) > 4096
    tilt = g.rotation_x(0.3) @ g.rotation_y(0.4)
    lens = viewer.Calibrated(fx=20_000, fy=20_000, cx=size[0] / 2 - 0.5, cy=size[1] / 2 - 0.5)
    scene = scene_of(Node(square(50), g.translation((0, 0, -5)) @ tilt))
    frame = renderer.render(scene, Camera(view_from_world=np.eye(4), lens=lens, size=size), ("color", "depth"))
    x, y = np.moveaxis((pixel_centers(size) - np.array(size) / 2) / 20_000, -1, 0)
    a, b, c = tilt[:3, 2]
    np.testing.assert_allclose(frame.depth, -5 * c / (a * x - b * y - c), rtol=1e-6)
    assert (frame.color[..., 3] == 255).all()
    assert np.abs(np.diff(frame.color.astype(int), axis=int(size[0] > size[1]))).max() <= 1


def test_five_thousand_by_three_thousand(renderer):
    camera = Camera.look_at((0, 0, 5), lens=viewer.Orthographic(3), size=(5000, 3000))
    color = renderer.render(scene_of(square()), camera, samples=1, shading="unlit").color
    assert color[500:2500, 1500:3500, 3].min() == 255
    assert np.count_nonzero(color[..., 3]) == 2000 * 2000

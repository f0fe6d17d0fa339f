import numpy as np
import pytest
from support.pixels import EVERYTHING, difference, linear
from support.raycast import pixel_centers
from support.shapes import head_on, scene_of, sphere, square

from viewer import Mesh

PIXELS = head_on(height=32)


@pytest.mark.parametrize("samples", [1, 4, 16])
@pytest.mark.parametrize(("size", "area"), [(1, 1), (3, 9), (15, np.pi * 7.5**2)])
def test_a_point_is_centred_and_has_its_size(renderer, samples, size, area):
    frame = renderer.render(scene_of(Mesh([[2.5, 3.5, 1]])), PIXELS, EVERYTHING, samples=samples, point_size=size)
    for cover in (frame.color[..., 3] / 255, frame.mask):
        assert cover.sum() == pytest.approx(area, rel=0.03)
        assert np.tensordot(cover, pixel_centers((32, 32))) / cover.sum() == pytest.approx([18.5, 12.5], abs=0.05)
    assert (frame.depth[frame.mask] == 4).all()


@pytest.mark.parametrize("samples", [1, 4, 16])
@pytest.mark.parametrize("width", [1, 3])
def test_a_line_has_its_width_and_its_vertices_colours(renderer, samples, width):
    line = Mesh([[-16, 0.5, 0], [16, 0.5, 0]], lines=[[0, 1]], colors=[[255, 0, 0], [0, 0, 255]])
    color = renderer.render(scene_of(line), PIXELS, samples=samples, line_width=width).color
    assert color[:, 1:-1, 3].sum(axis=0) / 255 == pytest.approx(width, abs=0.01)
    # OpenGL lets a multisampled line take its colour anywhere within the pixel.
    assert 32 * linear(color[15, 1:-1])[:, 2] == pytest.approx(np.arange(1, 31) + 0.5, abs=0.15 + 0.5 * (samples == 4))


def test_faces_hide_points_and_lines(either):
    loose = Mesh([[-12.5, 0.5, -1], [12.5, 0.5, -1]], lines=[[0, 1]], points=[0, 1])
    ids = either.render(scene_of(loose, square(8)), PIXELS, "object_id", point_size=1).object_id
    assert ids[15, 3:29].tolist() == [0] * 5 + [1] * 16 + [0] * 5


def test_points_with_normals_are_lit_like_their_surface(renderer):
    ball = sphere(80)
    cloud = Mesh(ball.positions, normals=ball.normals)
    surface, dots = (renderer.render(scene_of(m), head_on((64, 64)), point_size=2).color for m in (ball, cloud))
    assert np.median(difference(surface, dots)[surface[..., 3] == 255][:, 0]) <= 3


def test_clouds_with_and_without_normals_keep_their_own_shading_when_merged(renderer, route):
    lit, bare = (Mesh([[x, 0.5, 0]], normals=[[0, -y, y]], colors=[[200] * 3]) for x, y in ((-4.5, 1), (4.5, 0)))
    together = renderer.render(scene_of(bare, lit), PIXELS).color
    assert together[15, 20, 0] == 200
    np.testing.assert_array_equal(together[15, 11], renderer.render(scene_of(lit), PIXELS).color[15, 11])


def test_a_bare_cloud_shows_its_shape(renderer):
    color = renderer.render(scene_of(Mesh(sphere(60).positions)), head_on((64, 64))).color
    assert color[32, 32, 0] > color[32, 1, 0] + 20

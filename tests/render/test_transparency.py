"""Alpha: of blended surfaces, of anti-aliased outlines and of backgrounds."""

import numpy as np
import pytest
from support.pixels import difference, encoded, linear
from support.shapes import head_on, scene_of, sphere, square

from viewer import Camera, Material, Node, Orthographic, Perspective, geometry as g


def glass(*color):
    return Material(base_color=color, alpha_mode="blend", unlit=True)


def composite(layers):
    """Return straight sRGB levels for linear RGBA layers, the nearest first."""
    light, cover = np.zeros(3), 0.0
    for *color, alpha in layers:
        light, cover = light + (1 - cover) * alpha * np.array(color), cover + (1 - cover) * alpha
    return np.append(encoded(light / cover), 255 * cover)


@pytest.mark.parametrize("samples", [1, 4])
@pytest.mark.parametrize("lens", [Perspective(10), Orthographic(1)])
def test_crossing_sheets_blend_in_their_true_order_on_each_side(either, samples, lens):
    red, blue, wall = (1, 0, 0, 0.6), (0, 0, 1, 0.5), (0, 1, 0, 1)
    sheets = [Node(square(material=glass(*color)), g.rotation_y(turn)) for color, turn in ((red, 0.5), (blue, -0.5))]
    others = square(z=-1, material=glass(*wall)), square(z=-2, material=glass(1, 1, 1, 0.9))
    for nodes in (sheets, sheets[::-1]):
        camera = Camera.look_at((0, 0, 5), lens=lens, size=(16, 16))
        color = either.render(scene_of(*nodes, *others), camera, samples=samples).color
        assert difference(color[:, :8], composite([red, blue, wall])).max() < 0.75
        assert difference(color[:, 8:], composite([blue, red, wall])).max() < 0.75


@pytest.mark.parametrize("count", [3, 16])
def test_many_layers_in_any_order(renderer, count):
    rng = np.random.default_rng(0)
    layers = rng.uniform(0, (1, 1, 1, 0.3), (count, 4))
    scene = scene_of(*(square(z=-index / 7, material=glass(*layers[index])) for index in rng.permutation(count)))
    assert difference(renderer.render(scene, head_on((8, 8))).color, composite(layers)).max() < 0.75


def test_layers_beyond_the_sixteenth_still_count(renderer):
    layers = [(1, 0, 0, 0.05)] * 16 + [(0, 1, 0, 0.05)] * 24
    scene = scene_of(*(square(z=-index / 7, material=glass(*layers[index])) for index in range(39, -1, -1)))
    assert difference(renderer.render(scene, head_on((8, 8))).color, composite(layers)).max() < 0.75


def test_a_decal_in_the_plane_of_its_wall_shows(either):
    decal, wall = (1, 0, 0, 0.5), (0, 0, 1, 1)
    scene = scene_of(square(material=glass(*decal)), square(material=glass(*wall)))
    color = either.render(scene, Camera.look_at((1, 1, 3), lens=Perspective(10), size=(16, 16))).color
    assert difference(color, composite([decal, wall])).max() < 0.75


def test_depth_is_that_of_the_nearest_surface_that_can_be_seen_at_all(renderer):
    scene = scene_of(square(z=2, material=glass(1, 1, 1, 0)), square(z=1, material=glass(1, 1, 1, 0.1)), square())
    frame = renderer.render(scene, head_on(), ("color", "depth", "object_id"), samples=1)
    assert (frame.depth == 4).all()
    assert (frame.object_id == 1).all()


def test_an_opaque_material_ignores_alpha(renderer):
    scene = scene_of(square(material=Material(base_color=(1, 1, 1, 0.2)), colors=[[255, 255, 255, 0]] * 4))
    assert (renderer.render(scene, head_on(), shading="unlit").color == 255).all()


@pytest.mark.parametrize("samples", [2, 4, 16])
@pytest.mark.parametrize("material", [Material(unlit=True), Material(emissive=(1e4,) * 3), glass(1, 1, 1, 0.5)])
def test_a_white_object_has_no_dark_fringe(renderer, samples, material):
    color = renderer.render(scene_of(sphere(material=material)), head_on(height=2.5), samples=samples).color
    assert len(np.unique(color[..., 3])) > 2
    assert (color[color[..., 3] > 0][:, :3] == 255).all()


def test_backgrounds_are_exact_and_lie_under_the_picture_in_linear_light(renderer):
    scene, camera = scene_of(sphere()), head_on(height=3)
    clear = renderer.render(scene, camera).color
    color = renderer.render(scene, camera, background="#3a7bd5").color
    assert color[0, 0].tolist() == [0x3A, 0x7B, 0xD5, 255]
    alpha = clear[..., 3:] / 255
    assert difference(color[..., :3], encoded(alpha * linear(clear) + (1 - alpha) * linear(color[0, 0]))).max() < 1.5
    assert renderer.render(scene, camera, background="#3a7bd580").color[0, 0].tolist() == [0x3A, 0x7B, 0xD5, 0x80]
    fade = renderer.render(scene, camera, background="black", background_bottom="white").color
    assert difference(fade[:, 0, 0], 255 * (np.arange(32) + 0.5) / 32).max() < 0.6

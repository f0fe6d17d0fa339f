"""Changing a scene between frames never shows stale data, and uploads only what changed."""

import copy
import pickle
from dataclasses import replace

import moderngl
import numpy as np
import pytest
from support.pixels import EVERYTHING, assert_same, random_camera
from support.raycast import check_frame
from support.shapes import box, crowd, head_on, scene_of, sphere, square

import viewer
from viewer import Light, Material, Node, Scene, Texture, geometry as g

CAMERA = random_camera("symmetric")
RED = Material(base_color=(1, 0, 0))
EDITS = {
    "move": lambda s: setattr(s.objects[0], "transform", g.translation((1, 1, 0))),
    "move a parent": lambda s: setattr(s.nodes[3], "transform", g.rotation_z(1)),
    "mirror": lambda s: setattr(s.nodes[3], "transform", g.scaling((1, -1, 1))),
    "vertices": lambda s: setattr(s.objects[0].mesh, "positions", s.objects[0].mesh.positions * 1.3 + 0.2),
    "triangles": lambda s: setattr(s.objects[0].mesh, "triangles", s.objects[0].mesh.triangles[::2]),
    "normals": lambda s: s.objects[0].mesh.update(normals=None, crease_degrees=0),
    "colours": lambda s: setattr(s.objects[0].mesh, "colors", np.abs(s.objects[0].mesh.positions)),
    "material": lambda s: setattr(s.objects[0].mesh, "material", RED),
    "blending": lambda s: setattr(
        s.objects[0].mesh, "material", Material(base_color=(1, 1, 1, 0.5), alpha_mode="blend")
    ),
    "another mesh": lambda s: setattr(s.objects[1], "mesh", box(crease_degrees=0)),
    "no mesh": lambda s: setattr(s.objects[1], "mesh", None),
    "add a child": lambda s: s.objects[0].children.append(Node(sphere(4), g.translation((0, 2, 0)))),
    "remove a child": lambda s: s.nodes[3].children.pop(0),
    "reorder": lambda s: s.nodes.reverse(),
    "new roots": lambda s: setattr(s, "nodes", s.nodes[2:]),
    "hide": lambda s: setattr(s.nodes[3], "visible", False),
    "instances": lambda s: setattr(s.objects[0], "instances", g.translation([[0, 0, 0], [0, 2, 0]])),
    "light": lambda s: setattr(s.nodes[0], "light", Light(kind="directional", intensity=5)),
}


@pytest.mark.parametrize("edit", EDITS)
def test_an_edit_shows_in_the_next_frame(renderer, route, edit):
    scene, fresh = crowd(), crowd()
    before = renderer.render(scene, CAMERA, EVERYTHING)
    EDITS[edit](scene)
    EDITS[edit](fresh)
    after = renderer.render(scene, CAMERA, EVERYTHING)
    assert any((getattr(after, name) != getattr(before, name)).any() for name in EVERYTHING)
    check_frame(after, scene, CAMERA)
    assert_same(after, renderer.render(fresh, CAMERA, EVERYTHING))


@pytest.fixture
def uploads(monkeypatch):
    """The sizes in bytes of the buffers and images that are made with contents."""
    sizes = []

    def spy(name, place):
        make = getattr(moderngl.Context, name)

        def counted(*arguments, **options):
            if len(arguments) > place:
                sizes.append(np.asarray(arguments[place]).nbytes)
            return make(*arguments, **options)

        monkeypatch.setattr(moderngl.Context, name, counted)

    spy("buffer", 1)
    spy("texture", 3)
    return sizes


def test_only_what_changed_is_uploaded(renderer, uploads):
    painted = Material(base_color_texture=Texture(np.zeros((64, 64, 4), np.uint8)))
    large, small = Node(sphere(30)), Node(square(material=painted))
    scene = Scene([large, small])

    def cost():
        uploads.clear()
        renderer.render(scene, CAMERA)
        return sum(uploads)

    assert cost() > large.mesh.triangles.nbytes + 64 * 64 * 4
    assert cost() == 0
    large.transform = g.rotation_x(1)
    assert cost() == 0
    small.visible = False
    assert cost() == 0
    small.visible = True
    sphere().name = "an edit to a mesh of another scene"
    assert cost() == 0
    large.mesh.material = RED
    small.mesh.material = replace(painted, roughness=0.1)
    assert cost() == 0
    small.mesh.positions = 2 * small.mesh.positions
    assert 0 < cost() < 300
    scene = Scene([large, Node(large.mesh, g.translation((1, 0, 0)))])
    assert cost() == 0


def test_a_new_texture_where_the_old_one_was_in_memory(renderer):
    mesh = square()
    scene = scene_of(mesh)
    for level in range(0, 250, 25):
        mesh.material = None
        mesh.material = Material(base_color_texture=Texture(np.full((2, 2), level, np.uint8)), unlit=True)
        assert renderer.render(scene, head_on((2, 2))).color[0, 0, 0] == level


def test_clusters_and_the_shadow_follow_new_vertices(renderer):
    mesh = sphere(100)
    scene, camera = scene_of(mesh), viewer.Camera.look_at((0, 2, 5), size=(48, 36))
    mesh.positions = mesh.positions + np.array([2.5, 0, 0])
    renderer.prepare(scene)
    renderer.render(scene, camera, ground_shadow=True)
    mesh.positions = mesh.positions * (-1, 1, -0.3) + np.array([1.5, 0, 0])
    renderer.prepare(scene)
    frames = [renderer.render(s, camera, EVERYTHING, ground_shadow=True) for s in (scene, copy.deepcopy(scene))]
    assert_same(*frames)


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda scene: pickle.loads(pickle.dumps(scene))])
def test_a_copy_of_a_drawn_scene_draws_alike_and_is_its_own(renderer, duplicate):
    scene = crowd()
    original = renderer.render(scene, CAMERA, EVERYTHING)
    twin = duplicate(scene)
    assert_same(renderer.render(twin, CAMERA, EVERYTHING), original)
    for edit in ("vertices", "move", "add a child"):
        EDITS[edit](twin)
        check_frame(renderer.render(twin, CAMERA, EVERYTHING), twin, CAMERA)
    assert_same(renderer.render(scene, CAMERA, EVERYTHING), original)
    assert_same(duplicate(original), original)


def test_two_renderers_both_see_an_edit(renderer, fallback):
    scene = crowd()
    for edit in ("move", "vertices", "hide"):
        EDITS[edit](scene)
        for each in (renderer, fallback):
            check_frame(each.render(scene, CAMERA, EVERYTHING), scene, CAMERA)


def test_a_frame_keeps_its_pixels_when_the_next_is_drawn(renderer):
    first = renderer.render(crowd(), CAMERA, EVERYTHING)
    kept = copy.deepcopy(first)
    renderer.render(crowd(1), CAMERA, EVERYTHING)
    assert_same(first, kept)

"""Meshes, nodes and scenes as plain data."""

import copy
import math
import pickle

import numpy as np
import pyrr
import pytest
from support.raycast import placements
from support.shapes import MAP_OFFSET, awkward_transforms, box, crowd, scene_of, sphere, square

from viewer import Camera, Environment, Light, Material, Mesh, Node, Perspective, Scene, Texture, geometry as g
from viewer.scene import MorphTarget, NodeCamera

CORNERS, FACE = np.eye(3), [[0, 1, 2]]
PIXEL = np.zeros((1, 1), np.uint8)


@pytest.mark.parametrize(
    ("make", "named"),
    [
        (lambda: Mesh(np.zeros((3, 2)), FACE), r"\(3, 2\)"),
        (lambda: Mesh([[0, 0, 0], [0, math.nan, 0]]), "row 1"),
        (lambda: Mesh(None), "positions"),
        (lambda: Mesh(CORNERS, [[0, 1, 3]]), "vertex 3"),
        (lambda: Mesh(CORNERS, [[0, 1, -1]]), "-1"),
        (lambda: Mesh(CORNERS, [[0, 1, 2**32]]), "4294967296"),
        (lambda: Mesh(CORNERS, [[0, 1, 1.5]]), "integers"),
        (lambda: Mesh(CORNERS, [[0, 1, 2, 0]]), r"\(1, 4\)"),
        (lambda: Mesh(CORNERS, FACE, normals=np.ones((2, 3))), "2 rows"),
        (lambda: Mesh(CORNERS, FACE, colors=[[0, 0, 256]] * 3), "256"),
        (lambda: Mesh(CORNERS, FACE, material="red"), "red"),
        (lambda: Mesh(CORNERS, FACE, materials=[Material(), Material()]), "material_ids"),
        (lambda: Mesh(CORNERS, FACE, materials=[Material()], material_ids=[1]), "reach 1"),
        (lambda: Mesh(CORNERS, FACE, joints=np.zeros((3, 4), int)), "together"),
        (lambda: Mesh(CORNERS, FACE, crease_degrees=math.nan), "nan"),
        (lambda: Node(CORNERS), "ndarray"),
        (lambda: Node(transform=np.eye(3)), "transform"),
        (lambda: Node(transform=np.full((4, 4), math.inf)), "transform"),
        (lambda: Node(transform=g.translation((1, 2, 3)).T), "transpose"),
        (lambda: Node(instances=np.eye(4)), "instances"),
        (lambda: Node(morph_weights=[math.nan]), "nan"),
        (lambda: Node(light="sun"), "light"),
        (lambda: Node(skin=[Node()]), "skin"),
        (lambda: setattr(Node(), "camera", Camera.look_at((0, 0, 1))), "camera"),
        (lambda: Scene([box()]).bounds, "Mesh"),
        (lambda: Scene(up=(0, 0, 0)), "up"),
        (lambda: Material(base_color=(1, 0)), "base_color"),
        (lambda: Material(base_color="red"), "base_color"),
        (lambda: Material(roughness=math.nan), "NaN"),
        (lambda: Material(alpha_mode="BLEND"), "BLEND"),
        (lambda: Material(base_color_texture=PIXEL), "Texture"),
        (lambda: Texture(np.zeros((2, 2, 3))), "float64"),
        (lambda: Texture(PIXEL, wrap_u="tile"), "tile"),
        (lambda: Texture(PIXEL, uv_transform=np.eye(2)), "uv_transform"),
        (lambda: Light(kind="area"), "area"),
        (lambda: Light(kind="point", intensity=math.nan), "nan"),
        (lambda: Light(kind="point", color=(1, 1)), "color"),
        (lambda: Environment(np.ones((4, 8))), r"\(4, 8\)"),
    ],
)
def test_bad_values_are_named(make, named):
    with pytest.raises(ValueError, match=named):
        make()


def test_a_refused_edit_changes_nothing():
    mesh = box()
    with pytest.raises(ValueError, match="only 3 positions"):
        mesh.positions = CORNERS
    with pytest.raises(AttributeError, match="vertices"):
        mesh.vertices = CORNERS
    assert len(mesh.positions) == 8
    mesh.update(positions=CORNERS, triangles=FACE)
    assert mesh.bounds.tolist() == [[0, 0, 0], [1, 1, 1]]


def test_a_cloud_grows_with_its_positions():
    cloud = Mesh(CORNERS)
    cloud.positions = np.zeros((5, 3))
    assert cloud.points.tolist() == [0, 1, 2, 3, 4]
    cloud.triangles = FACE
    assert not len(cloud.points)


def test_what_was_passed_in_can_be_reused():
    positions, transform, image, glow = np.eye(3), np.eye(4), PIXEL.copy(), [0.0, 0, 0]
    material = Material(base_color_texture=Texture(image), emissive=glow)
    node = Node(Mesh(positions, FACE, material=material), transform)
    positions[:], transform[0, 3], image[:], glow[0] = 7, 7, 7, 7
    assert scene_of(node).bounds.max() == 1
    assert material.base_color_texture.image.max() == material.emissive[0] == 0


@pytest.mark.parametrize("duplicate", [lambda node: node, copy.deepcopy, lambda n: pickle.loads(pickle.dumps(n))])
def test_no_array_can_be_edited_unseen(duplicate):
    material = Material(base_color_texture=Texture(PIXEL))
    mesh = square(material=material, extra_uvs=[np.ones((4, 2))], morph_targets=[MorphTarget(np.ones((4, 3)))])
    node = duplicate(Node(mesh, instances=[np.eye(4)]))
    mesh = node.mesh
    arrays = [mesh.positions, mesh.triangles, mesh.uvs, *mesh.extra_uvs, mesh.morph_targets[0].positions, mesh.bounds]
    arrays += [node.transform, node.instances, mesh.material.base_color_texture.image]
    assert [array.flags.writeable for array in arrays] == [False] * len(arrays)


def test_a_shallow_copy_of_a_scene_follows_edits():
    scene = scene_of(box())
    twin = copy.copy(scene)
    scene.nodes[0].transform = g.translation((5, 0, 0))
    assert twin.bounds[0, 0] == scene.bounds[0, 0] == 4


def test_a_pyrr_matrix_is_read_in_its_own_convention():
    assert Node(transform=pyrr.Matrix44.from_translation([1.0, 2, 3])).transform[:3, 3].tolist() == [1, 2, 3]


@pytest.mark.parametrize("seed", range(4))
def test_bounds_are_exactly_those_of_the_visible_vertices(seed):
    scene = crowd(seed, sphere(14, bumps=0.1))
    scene.objects[seed].visible = False
    scene.objects[5].instances = awkward_transforms(np.random.default_rng(seed))
    scene = scene_of(Node(transform=g.translation(MAP_OFFSET), children=scene.nodes))
    points = np.vstack([mesh.positions @ matrix[:3, :3].T + matrix[:3, 3] for _, mesh, matrix in placements(scene)])
    np.testing.assert_allclose(scene.bounds, [points.min(axis=0), points.max(axis=0)], atol=1e-8, rtol=0)
    pixels = Camera.framing(scene, (100, 100)).project(points)[:, :2]
    assert ((pixels > 0) & (pixels < 100)).all()


def test_a_node_may_be_used_twice_but_not_inside_itself():
    shared = Node(children=[Node(box())])
    scene = Scene([shared, Node(transform=g.translation((4, 0, 0)), children=[shared])])
    assert scene.bounds[:, 0].tolist() == [-1, 5]
    assert len(scene.objects) == 2
    shared.children[0].children.append(shared)
    with pytest.raises(ValueError, match="own descendant"):
        scene.walk()


def test_a_hierarchy_deeper_than_pythons_stack():
    node = Node(box())
    for _ in range(3000):
        node = Node(transform=g.translation((1, 0, 0)), children=[node])
    scene = scene_of(node)
    for each in (scene, pickle.loads(pickle.dumps(scene)), copy.deepcopy(scene)):
        assert each.bounds[:, 0].tolist() == [2999, 3001]


def test_cameras_are_placed_through_the_hierarchy_and_named_apart():
    stored = NodeCamera(Perspective(30), name="eye")
    child = Node(transform=g.translation((0, 0, 1)), camera=stored)
    scene = scene_of(Node(transform=g.rotation_y(np.pi / 2) @ g.scaling((3, 3, 3)), children=[child], camera=stored))
    first, second = scene.cameras().values()
    assert first.camera((4, 3)).eye == pytest.approx([0, 0, 0])
    assert second.camera((4, 3)).project([-2, 0, 0]) == pytest.approx([2, 1.5, 5])


def test_a_scene_shows_itself_in_a_notebook():
    assert scene_of(box())._repr_png_().startswith(b"\x89PNG")


def test_colours_and_indices_as_people_type_them():
    mesh = Mesh(CORNERS, np.array(FACE, float), colors=[[1, 0, 0]] * 3)
    assert mesh.triangles.tolist() == FACE
    assert (mesh.colors.dtype, mesh.colors[0].tolist()) == (np.float32, [1, 0, 0])
    assert Mesh(CORNERS, FACE, colors=[[200, 0, 0]] * 3).colors.dtype == np.uint8
    assert Mesh(CORNERS, FACE, colors=np.ones((3, 3), np.uint8)).colors.dtype == np.uint8
    assert len(Scene(Node(mesh)).objects) == 1

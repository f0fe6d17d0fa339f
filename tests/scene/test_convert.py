import numpy as np
import pytest
import trimesh
from PIL import Image
from support.mesh_files import CORNERS, TWO_TRIANGLES, at_corners, only_mesh, world_triangles
from trimesh.visual.material import PBRMaterial

from viewer.scene import Mesh, Node, Scene
from viewer.scene.convert import as_scene

FACES = [[0, 1, 2], [0, 2, 3]]


def quad(**options):
    return trimesh.Trimesh(CORNERS, FACES, process=False, **options)


def test_a_scene_passes_through():
    scene = Scene()
    assert as_scene(scene) is scene


@pytest.mark.parametrize("thing", [Mesh(CORNERS, FACES), Node(Mesh(CORNERS, FACES)), (CORNERS, FACES), quad()])
def test_surfaces(thing):
    assert np.array_equal(world_triangles(as_scene(thing)), TWO_TRIANGLES)
    assert only_mesh(as_scene(thing)).normals is None


@pytest.mark.parametrize("thing", [CORNERS[:2], CORNERS[:2].tolist(), trimesh.PointCloud(CORNERS[:2])])
def test_points(thing):
    mesh = only_mesh(as_scene(thing))
    assert np.array_equal(mesh.positions[mesh.points], CORNERS[:2])


@pytest.mark.parametrize(
    ("thing", "cause"), [(None, "NoneType"), ("a.glb", "viewer.load"), (np.zeros((4, 2)), "shape")]
)
def test_other_things(thing, cause):
    with pytest.raises(ValueError, match=cause):
        as_scene(thing)


def test_trimesh_colours():
    colors = np.array([[9, 0, 0, 255], [0, 9, 0, 255], [0, 0, 9, 255], [9, 9, 9, 255]], np.uint8)
    assert np.array_equal(only_mesh(as_scene(quad(vertex_colors=colors))).colors, colors)
    assert np.array_equal(only_mesh(as_scene(trimesh.PointCloud(CORNERS, colors))).colors, colors)
    by_face = only_mesh(as_scene(quad(face_colors=colors[:2])))
    assert np.array_equal(at_corners(by_face), TWO_TRIANGLES)
    assert at_corners(by_face, "colors").tolist() == [[color] * 3 for color in colors[:2].tolist()]


def test_trimesh_textures_and_materials():
    image, uvs = Image.new("RGB", (1, 1), (1, 2, 3)), [[0, 0], [1, 0], [1, 0.25], [0, 1]]
    simple = only_mesh(as_scene(quad(visual=trimesh.visual.TextureVisuals(uvs, image=image))))
    assert (simple.uvs[2].tolist(), simple.material.base_color) == ([1, 0.75], (1, 1, 1, 1))
    assert simple.material.base_color_texture.image.tolist() == [[[1, 2, 3]]]
    given = PBRMaterial(baseColorFactor=[1.0, 0.2, 0, 1], metallicFactor=0.25, alphaMode="MASK", normalTexture=image)
    material = only_mesh(as_scene(quad(visual=trimesh.visual.TextureVisuals(uvs, given)))).material
    assert (material.base_color, material.metallic, material.alpha_mode) == ((1, 0.2, 0, 1), 0.25, "mask")
    assert material.normal_texture.image.tolist() == [[[1, 2, 3]]]


def test_a_trimesh_scene_keeps_its_hierarchy_and_sharing():
    given = trimesh.Scene()
    given.add_geometry(quad(), node_name="top", geom_name="quad", transform=np.diag([2.0, 2, 2, 1]))
    given.graph.update("below", "top", translation=[1, 0, 0], geometry="quad")
    scene = as_scene(given)
    assert np.array_equal(world_triangles(scene), [*(2 * TWO_TRIANGLES), *(2 * TWO_TRIANGLES + (2, 0, 0))])
    assert (scene.nodes[0].children[0].name, scene.nodes[0].children[0].mesh) == ("below", scene.nodes[0].mesh)


def test_a_trimesh_path():
    entities = [trimesh.path.entities.Line([0, 1, 2]), trimesh.path.entities.Line([3, 0])]
    mesh = only_mesh(as_scene(trimesh.path.Path3D(entities, CORNERS, process=False)))
    assert np.array_equal(mesh.positions[mesh.lines], CORNERS[[[0, 1], [1, 2], [3, 0]]])

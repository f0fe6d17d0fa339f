"""Object ids and face ids keep the order in which things were given, however they are drawn."""

import numpy as np
import pytest
from support.pixels import EVERYTHING, MEASURES, random_camera
from support.raycast import check_frame, check_ids
from support.shapes import ONE_SIDED, awkward_transforms, box, crowd, head_on, scene_of, sphere, square

from viewer import Camera, Material, Mesh, Node, Orthographic, Scene, geometry as g


def test_object_ids_count_meshes_depth_first_and_keep_hidden_ones(renderer, route):
    mesh = square(0.1)
    a, b, c, d, e = (Node(mesh, g.translation((x, 0, 0))) for x in (-0.875, 0.25, 0.25, 0.125, 0.625))
    a.children, b.children, d.visible = [Node(children=[b])], [c], False
    scene = Scene([Node(), a, d, Node(Mesh(np.empty((0, 3)))), e])
    ids = renderer.render(scene, head_on((8, 1), height=0.25), "object_id").object_id
    assert ids.tolist() == [[0, 1, 2, -1, -1, -1, 5, -1]]
    assert [scene.objects[index] for index in (0, 1, 2, 5)] == [a, b, c, e]


def test_instances_share_their_nodes_id(renderer, route):
    instances = awkward_transforms(np.random.default_rng(0))
    scene = scene_of(box(0.3, crease_degrees=0), Node(sphere(6), g.shear(xy=0.2), instances=instances))
    camera = random_camera("symmetric")
    frame = renderer.render(scene, camera, MEASURES)
    check_frame(frame, scene, camera)
    assert set(frame.object_id.ravel()) == {-1, 0, 1}


def test_face_ids_of_a_mesh_with_interleaved_materials(renderer, route):
    materials = [Material(base_color=color, unlit=True) for color in ((1, 0, 0), (0, 1, 0), (0, 0, 1))]
    ids = np.random.default_rng(0).integers(3, size=len(sphere(6).triangles))
    scene, camera = crowd(1, sphere(6, materials=materials, material_ids=ids)), random_camera("frustum")
    frame = renderer.render(scene, camera, EVERYTHING, samples=1)
    check_frame(frame, scene, camera)
    np.testing.assert_array_equal(frame.color[frame.mask][:, :3], 255 * np.eye(3)[ids[frame.face_id[frame.mask]]])


def test_ids_of_many_distinct_meshes_of_which_most_are_out_of_sight(renderer):
    rng = np.random.default_rng(1)
    nodes = [
        Node(box(rng.uniform(0.1, 0.3), crease_degrees=0), g.translation(rng.uniform(-6, 6, 3)) @ g.scaling((x, 1, 1)))
        for x in rng.choice([-1, 1], 1500)
    ]
    for node in nodes[::7]:
        node.visible = False
    scene, camera = Scene(nodes), Camera.look_at((1, 2, 9), lens=Orthographic(4), size=(96, 72))
    check_frame(renderer.render(scene, camera, MEASURES), scene, camera)
    assert renderer.statistics.elements < 0.9 * 12 * 1500


@pytest.mark.parametrize("copies", [1, 5])
def test_face_ids_of_a_large_mesh_culled_in_ranges_and_cut_by_the_border(renderer, copies):
    mesh = sphere(100, bumps=0.05, material=ONE_SIDED)
    scene = Scene([Node(mesh, g.translation((0.4 * index, 0, -index))) for index in range(copies)])
    camera = Camera.look_at((0.5, 0.6, 1.6), (0.7, 0, 0), size=(64, 48))
    renderer.prepare(scene)
    check_frame(renderer.render(scene, camera, MEASURES), scene, camera)
    assert copies > 1 or renderer.statistics.elements < len(mesh.triangles) / 3


def test_lines_and_points_are_numbered_after_the_triangles(renderer, route):
    xs = np.arange(-14.5, 15, 4)
    strip, dots = [(x, 0.5, -x / 10) for x in xs], [(x, -8.5, x / 10) for x in xs]
    mesh = Mesh(
        [(-4, 6, 0), (4, 6, 0), (0, 14, 0), *strip, *dots],
        [[0, 1, 2]],
        lines=[(3 + index, 4 + index) for index in range(7)],
        points=np.arange(18, 10, -1),
    )
    scene = Scene([Node(mesh, g.translation((0, 0, -z))) for z in (1, 2, 0)])
    frame = renderer.render(scene, head_on(height=32), MEASURES, point_size=1, line_width=1)
    assert frame.face_id[7, 16] == 0
    assert frame.face_id[15, 3:28:4].tolist() == list(range(1, 8))
    assert frame.face_id[24, 1::4].tolist() == list(range(15, 7, -1))
    assert frame.depth[24, 1::4] == pytest.approx(5 - xs / 10, rel=1e-6)
    assert frame.depth[15, 3:28:4] == pytest.approx(5 + (xs[:-1] + 2) / 10, rel=1e-6)
    assert set(frame.object_id.ravel()) == {-1, 2}


def test_ids_in_a_cloud_large_enough_for_clusters(renderer):
    row, column = np.divmod(np.arange(200 * 200), 200)
    scene = scene_of(Mesh(np.column_stack([column - 99.5, 99.5 - row, 0 * row])))
    renderer.prepare(scene)
    ids = renderer.render(scene, head_on((40, 40), height=40), "face_id", point_size=1).face_id
    np.testing.assert_array_equal(ids, np.arange(200 * 200).reshape(200, 200)[80:120, 80:120])
    assert renderer.statistics.elements < 12_000


def test_more_objects_than_sixteen_bits_can_number(renderer):
    row, column = np.divmod(np.arange(260 * 260), 260)
    red, green = (square(0.5, material=Material(base_color=color)) for color in ((1, 0, 0), (0, 1, 0)))
    places = g.translation(np.column_stack([column - 129.5, 129.5 - row, 0 * row]))
    scene = scene_of(Node(red, instances=places[:-260]), Node(green, instances=places[-260:]))
    frame = renderer.render(scene, head_on((260, 260), height=260), ("color", "object_id"), samples=1)
    assert (frame.object_id == (row == 259).reshape(260, 260)).all()
    assert (frame.color[..., :3].argmax(axis=2) == frame.object_id).all()


@pytest.mark.parametrize("samples", [4, 16])
def test_anti_aliasing_blends_no_label_where_two_cubes_cross(renderer, samples):
    cube = box(crease_degrees=0)
    scene = scene_of(cube, Node(), *[Node(cube, visible=False)] * 8, Node(cube, g.rotation_from_euler((0.6, 0.7, 0))))
    camera = random_camera("symmetric", 2)
    frame = renderer.render(scene, camera, EVERYTHING, samples=samples)
    check_frame(frame, scene, camera)
    assert set(frame.object_id.ravel()) == {-1, 0, 9}
    assert ((frame.color[..., 3] > 0) & (frame.color[..., 3] < 255)).any()


@pytest.mark.parametrize("kind", ["symmetric", "oblique"])
def test_a_section_plane_cuts_every_output_and_shows_the_inside(renderer, route, kind):
    scene, camera = crowd(2, sphere(6, material=ONE_SIDED)), random_camera(kind)
    section = (*(-camera.world_from_view[:3, 2] + (0.2, 0.1, 0)), 0.1)
    frame = renderer.render(scene, camera, EVERYTHING, section=section, samples=1)
    check_frame(frame, scene, camera, section)
    red, green = frame.color[frame.mask].T[:2].astype(int)
    assert 0.05 < (red > green + 60).mean() < 0.95
    check_ids(renderer.render(scene, camera, MEASURES), scene, camera)

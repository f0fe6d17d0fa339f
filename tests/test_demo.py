import subprocess
import sys

import numpy as np
from PIL import Image

import viewer
from viewer.resources import ASSETS, DEMO_SCENE


def test_the_script_makes_the_asset(tmp_path):
    subprocess.run([sys.executable, ASSETS / "make_bears.py", tmp_path / "bears.glb"], check=True)
    assert (tmp_path / "bears.glb").read_bytes() == DEMO_SCENE.read_bytes()
    assert DEMO_SCENE.stat().st_size < 500_000


def test_the_bears_are_stretched_sheared_and_mirrored_copies_of_a_few_shapes():
    scene = viewer.load(DEMO_SCENE)
    assert scene.warnings == []
    assert [node.name for node in scene.nodes[0].children] == ["Honey", "Cream"]
    assert all(node.name for node in scene.walk())
    assert len({node.mesh.name for node in scene.objects}) < 10 < 80 < len(scene.objects)
    linear = scene.pose().world_from_node[:, :3, :3]
    assert (np.linalg.det(linear) < 0).sum() > 30
    axes = linear / np.linalg.norm(linear, axis=1, keepdims=True)
    assert (np.abs(axes.transpose(0, 2, 1) @ axes - np.eye(3)).max(axis=(1, 2)) > 0.03).sum() > 30


def test_every_shape_is_wound_to_match_its_outward_normals():
    for mesh in {node.mesh for node in viewer.load(DEMO_SCENE).objects}:
        a, b, c = mesh.positions[mesh.triangles].transpose(1, 0, 2)
        faces = np.cross(b - a, c - a)
        assert (faces * a).sum() > 0, mesh.name
        assert ((faces * mesh.normals[mesh.triangles].sum(axis=1)).sum(axis=1) >= 0).all(), mesh.name


def test_the_readmes_picture_is_light():
    path = ASSETS.parent / "docs" / "images" / "demo.png"
    with Image.open(path) as picture:
        assert picture.size == (1280, 640)
    assert path.stat().st_size < 250_000

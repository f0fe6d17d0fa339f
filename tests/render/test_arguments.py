import math
import pickle

import numpy as np
import pytest
from support.pixels import EVERYTHING
from support.shapes import box, head_on, scene_of

import viewer
from viewer import Camera, Mesh, Node, Scene

SCENE = scene_of(box())


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"outputs": ["colour"]}, "colour"),
        ({"outputs": []}, "outputs"),
        ({"outputs": None}, "outputs"),
        ({"samples": 3}, "3"),
        ({"samples": 0}, "samples"),
        ({"samples": "4"}, "'4'"),
        ({"shading": "phong"}, "phong"),
        ({"shadng": "unlit"}, "shadng"),
        ({"look": "clay"}, "look"),
        ({"time": math.nan}, "nan"),
        ({"time": "soon"}, "soon"),
        ({"time": 0, "animation": "walk"}, "walk"),
        ({"region": (0, 0, 33, 1)}, "33"),
        ({"region": (0, 0, 0, 1)}, "region"),
        ({"region": (0, 0, 1.5, 1)}, "1.5"),
        ({"region": (0, 0)}, "region"),
        ({"background": "#12"}, "#12"),
        ({"background": (255, 0, 0)}, "255"),
        ({"exposure": math.nan}, "nan"),
        ({"exposure": "bright"}, "bright"),
        ({"point_size": 0}, "point_size"),
        ({"section": (0, 0, 0, 1)}, "section"),
        ({"section": 3}, "section"),
        ({"environment": "sky.hdr"}, "sky.hdr"),
        ({"camera": np.eye(4)}, "ndarray"),
    ],
)
def test_a_bad_argument_is_named_and_does_no_harm(renderer, options, named):
    with pytest.raises(ValueError, match=named):
        renderer.render(SCENE, **{"camera": head_on(), **options})
    assert renderer.render(SCENE, head_on(), "mask").mask.all()


def test_render_many_checks_its_arguments_at_the_call(renderer):
    with pytest.raises(ValueError, match="samples"):
        renderer.render_many(SCENE, [head_on()], samples=3)


def test_a_size_that_no_memory_could_hold_is_named(renderer):
    with pytest.raises(ValueError, match="1000000"):
        renderer.render(SCENE, head_on((1_000_000, 1_000_000)))


@pytest.mark.parametrize("options", [{"device": 99}, {"device": -1}, {"tile_size": 3}, {"tile_size": 20.5}])
def test_a_bad_renderer_option_is_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        viewer.Renderer(**options)


def test_a_renderer_says_why_it_cannot_be_pickled(renderer):
    with pytest.raises(TypeError, match="each process"):
        pickle.dumps(renderer)


@pytest.mark.parametrize(
    "scene",
    [
        Scene(),
        Scene([Node()]),
        scene_of(Mesh(np.empty((0, 3)))),
        scene_of(Mesh(np.eye(3), np.empty((0, 3), int))),
        scene_of(Node(box(), visible=False)),
        scene_of(Node(box(), instances=np.empty((0, 4, 4)))),
        scene_of(Node(box(), np.diag([0.0, 0, 0, 1]))),
        scene_of(Mesh(np.zeros((3, 3)), [[0, 1, 2]])),
    ],
)
def test_a_scene_with_nothing_to_see_gives_the_empty_values(renderer, scene):
    frame = renderer.render(scene, Camera.framing(scene, (5, 3)), (*EVERYTHING, "points", "window_depth"))
    for name, shape, kind, empty in (
        ("color", (3, 5, 4), np.uint8, 0),
        ("depth", (3, 5), np.float32, np.inf),
        ("normal", (3, 5, 3), np.float32, 0),
        ("object_id", (3, 5), np.int32, -1),
        ("face_id", (3, 5), np.int32, -1),
        ("window_depth", (3, 5), np.float32, 1),
        ("points", (3, 5, 3), np.float64, np.nan),
    ):
        np.testing.assert_array_equal(getattr(frame, name), np.full(shape, empty, kind), strict=True)
    extras = {"grid": True, "ground_shadow": True, "ambient_occlusion": True, "edges": True, "background": "white"}
    assert (renderer.render(scene, frame.camera, **extras).color[..., 3] == 255).all()


def test_one_pixel(renderer):
    assert renderer.render(SCENE, head_on((1, 1), height=1), EVERYTHING).depth.tolist() == [[4]]

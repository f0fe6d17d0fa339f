import pytest
from support.display import virtual_display
from support.window_scenes import obj_box, two_cubes


@pytest.fixture(scope="module")
def display():
    with virtual_display((1400, 1000)) as name:
        yield name


@pytest.fixture
def box(tmp_path):
    return obj_box(tmp_path / "box.obj")


@pytest.fixture
def cubes(tmp_path):
    return two_cubes(tmp_path / "cubes.glb")

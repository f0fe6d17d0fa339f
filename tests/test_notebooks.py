import base64
import io

import nbclient
import nbformat
import numpy as np
from PIL import Image
from support.batches import write_pyramid

import viewer
from viewer.render import notebook

CELLS = [
    "import trimesh, viewer\nviewer.load('a.obj')",
    "renderer = viewer.Renderer()\n"
    "camera = viewer.Camera.look_at((0, 0, 5), lens=viewer.Orthographic(2), size=(40, 40))\n"
    "renderer.render(trimesh.Scene(trimesh.creation.box()), camera)",
    "renderer.render(([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]], [[0, 1, 2], [0, 2, 3]]), camera, 'depth')",
    "viewer.render_batch('a.obj', 'out', orbit=1, size=(16, 16))",
]


def test_a_notebook_shows_scenes_and_frames_and_runs_a_batch(tmp_path):
    write_pyramid(tmp_path / "a.obj")
    book = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in CELLS])
    nbclient.NotebookClient(book, timeout=120, resources={"metadata": {"path": tmp_path}}).execute()
    shown = [next(output.data for output in cell.outputs if "data" in output) for cell in book.cells]
    scene, box, square = (np.asarray(Image.open(io.BytesIO(base64.b64decode(d["image/png"])))) for d in shown[:3])
    assert 0.1 < (scene != scene[:, :1]).any(axis=2).mean() < 0.6
    assert np.array_equal(box[..., 3] > 0, np.pad(np.ones((20, 20), bool), 10))
    assert np.array_equal(square > 0, np.pad(np.ones((20, 20), bool), ((0, 20), (20, 0))))
    assert "1 done" in shown[3]["text/plain"]


def test_without_opengl_a_scene_falls_back_to_its_text(monkeypatch):
    def refuse():
        raise viewer.ContextError("no OpenGL")

    assert viewer.Scene()._repr_png_().startswith(b"\x89PNG")
    monkeypatch.setattr(notebook, "Renderer", refuse)
    assert viewer.Scene()._repr_png_() is None

"""The peers' half of exactness.py: `exactness_peers.py PEER FOLDER` turns its cases.json into depths.npz.

Each peer is given the same near and far, and is asked for depth in its documented way.
"""

import json
import math
import sys
from importlib.metadata import version
from pathlib import Path
from types import SimpleNamespace

import numpy as np


def with_pyrender(case):
    import pyrender

    width, height = case.size
    planes = {"znear": case.near, "zfar": case.far if math.isfinite(case.far) else None}
    if case.parallel:
        camera = pyrender.OrthographicCamera(xmag=case.half_height * width / height, ymag=case.half_height, **planes)
    elif any(case.shift):
        focal = height / 2 / case.half_height
        cx, cy = (width - case.shift[0] * height) / 2, (height + case.shift[1] * height) / 2
        camera = pyrender.IntrinsicsCamera(focal, focal, cx, cy, **planes)
    else:
        camera = pyrender.PerspectiveCamera(math.radians(case.fov_y_degrees), **planes)
    scene = pyrender.Scene()
    primitive = pyrender.Primitive(positions=np.array(case.positions), indices=np.array(case.triangles))
    scene.add(pyrender.Mesh([primitive]), pose=np.array(case.world_from_model))
    scene.add(camera, pose=np.array(case.world_from_view))
    renderer = pyrender.OffscreenRenderer(width, height)
    try:
        return renderer.render(scene, pyrender.RenderFlags.DEPTH_ONLY)
    finally:
        renderer.delete()


def with_pyvista(case):
    import pyvista

    if math.isinf(case.far):
        return None
    plotter = pyvista.Plotter(off_screen=True, window_size=case.size)
    plotter.disable_anti_aliasing()
    actor = plotter.add_mesh(pyvista.PolyData.from_regular_faces(np.array(case.positions), case.triangles))
    actor.user_matrix = np.array(case.world_from_model)
    _, up, back, eye = np.array(case.world_from_view)[:3].T
    plotter.camera_position = [eye, eye - case.distance * back, up]
    camera = plotter.camera
    camera.view_angle = case.fov_y_degrees
    camera.SetWindowCenter(case.shift[0] * case.size[1] / case.size[0], case.shift[1])
    camera.parallel_projection, camera.parallel_scale = case.parallel, case.half_height
    plotter.show(auto_close=False)
    camera.clipping_range = (case.near, case.far)
    plotter.render()
    try:
        return -plotter.get_image_depth(reset_camera_clipping_range=False)
    finally:
        plotter.close()


if __name__ == "__main__":
    peer, folder = sys.argv[1], Path(sys.argv[2])
    title, draw = {"pyrender": ("pyrender", with_pyrender), "pyvista": ("PyVista", with_pyvista)}[peer]
    depths = {case["name"]: draw(SimpleNamespace(**case)) for case in json.loads((folder / "cases.json").read_text())}
    np.savez(folder / "depths.npz", **{name: depth for name, depth in depths.items() if depth is not None})
    print(title, version(peer))

"""The loops that a user of pyrender or PyVista would write: colour as PNG and depth as .npy, for given cameras.

batch.py runs this with the peers' interpreter. Each loop keeps one context for all models, and uses 4 samples.
"""

import json
import math
import sys
from pathlib import Path

import numpy as np
from PIL import Image


def pyrender(job):
    import pyrender
    import trimesh

    renderer = pyrender.OffscreenRenderer(*job["size"])  # it always multisamples
    for model in job["models"]:
        scene = pyrender.Scene.from_trimesh_scene(trimesh.load(model["path"], force="scene"), bg_color=(0, 0, 0, 0))
        lens = pyrender.PerspectiveCamera(math.radians(job["fov_y_degrees"]), znear=model["near"], zfar=model["far"])
        camera = scene.add(lens)
        scene.add(pyrender.DirectionalLight(intensity=3), parent_node=camera)
        for name, world_from_view in model["views"].items():
            scene.set_pose(camera, world_from_view)
            yield model["folder"], name, *renderer.render(scene, pyrender.RenderFlags.RGBA)


def pyvista(job):
    import pyvista as pv

    plotter = pv.Plotter(off_screen=True, window_size=job["size"])
    if job["samples"] > 1:
        plotter.enable_anti_aliasing("msaa", multi_samples=job["samples"])
    else:
        plotter.disable_anti_aliasing()
    plotter.show(auto_close=False)
    for model in job["models"]:
        plotter.renderer.RemoveAllViewProps()
        plotter.import_gltf(model["path"], set_camera=False)
        for name, world_from_view in model["views"].items():
            _, up, back, eye = np.array(world_from_view)[:3].T
            plotter.camera_position = [eye, eye - back * model["near"], up]
            plotter.camera.view_angle = job["fov_y_degrees"]
            plotter.camera.clipping_range = (model["near"], model["far"])
            plotter.render()
            color = plotter.screenshot(transparent_background=True, return_img=True)
            yield (
                model["folder"],
                name,
                color,
                -plotter.get_image_depth(fill_value=0, reset_camera_clipping_range=False),
            )


def main():
    loop, job, output = sys.argv[1], json.loads(Path(sys.argv[2]).read_text()), Path(sys.argv[3])
    for folder, name, color, depth in {"pyrender": pyrender, "PyVista": pyvista}[loop](job):
        (output / folder).mkdir(parents=True, exist_ok=True)
        Image.fromarray(color).save(output / folder / f"{name}.color.png")
        np.save(output / folder / f"{name}.depth.npy", depth.astype(np.float32, copy=False))


if __name__ == "__main__":
    main()

"""Render a dataset, then read it back as a point cloud. Give models or folders of them, or none for the demo."""

import sys
from pathlib import Path

import numpy as np

import viewer

models = sys.argv[1:] or Path(__file__).parents[1] / "assets" / "bears.glb"
result = viewer.render_batch(models, "dataset", sphere=8, seed=1, size=(256, 256), outputs=("color", "depth"))

for model, folder in result.folders.items():
    clouds = []
    for name, camera in viewer.load_cameras(folder).items():
        depth = np.load(folder / f"{name}.depth.npy")
        rows, columns = np.nonzero(np.isfinite(depth))
        clouds.append(camera.unproject(np.column_stack([columns + 0.5, rows + 0.5, depth[rows, columns]])))
    cloud = np.concatenate(clouds)
    print(f"{model.name}: {len(cloud)} points, spanning {np.ptp(cloud, axis=0).round(3)}")

if result.failures:
    sys.exit(1)

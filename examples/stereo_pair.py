"""A rectified stereo pair, with the true disparity of the left picture."""

from pathlib import Path

import numpy as np

import viewer

BASELINE = 0.06  # metres, like the scene

scene = viewer.load(Path(__file__).parents[1] / "assets" / "bears.glb")
cameras = viewer.stereo_pair(viewer.Camera.framing(scene, size=(640, 480), fill=0.7), separation=BASELINE)

with viewer.Renderer() as renderer:
    left, right = renderer.render_many(scene, cameras, outputs=("color", "depth"), background="white")

focal_length = left.camera.to_opencv()["K"][0, 0]
disparity = focal_length * BASELINE / left.depth  # 0 where nothing is, since depth is inf there

viewer.save_frame(left, "left.png")
viewer.save_frame(right, "right.png")
np.save("disparity.npy", disparity)
print(f"disparity runs from {disparity[left.mask].min():.1f} to {disparity.max():.1f} px")

"""Metric depth from a calibrated camera with lens distortion, and the world point behind a pixel."""

from pathlib import Path

import numpy as np

import viewer

scene = viewer.load(Path(__file__).parents[1] / "assets" / "bears.glb")  # in metres

# As OpenCV has them: x_camera = R x + t, with x to the right, y down and z ahead.
K = np.array([[610.0, 0.0, 322.5], [0.0, 608.0, 236.0], [0.0, 0.0, 1.0]])
R = np.diag([1.0, -1.0, -1.0])
t = np.array([0.0, 0.18, 0.8])
camera = viewer.Camera.from_opencv(K=K, R=R, t=t, size=(640, 480), distortion=[-0.12, 0.05, 0.001, -0.002])

with viewer.Renderer() as renderer:
    frame = renderer.render(scene, camera, outputs=("color", "depth"))

viewer.save_frame(frame, color="color.png", depth="depth.png")  # 16 bits, in millimetres
row, column = 300, 280
print(f"pixel ({column}, {row}) is {frame.depth[row, column]:.4f} m deep, at {frame.points[row, column].round(4)}")

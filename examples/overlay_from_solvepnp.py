"""Stand a model on a chessboard in a photograph, with the pose that OpenCV's solvePnP finds."""

from pathlib import Path

import cv2
import numpy as np
from PIL import Image

import viewer

K = np.array([[700.0, 0.0, 319.5], [0.0, 700.0, 239.5], [0.0, 0.0, 1.0]])
SIZE, CORNERS, SQUARE = (640, 480), (9, 6), 0.07


def photograph() -> Image.Image:
    """A chessboard seen from above and to one side. Open a real photograph here, and give its K above."""
    squares = np.pad(np.indices((7, 10)).sum(axis=0) % 2, 1, constant_values=1)
    board = np.kron(30 + 210 * squares, np.ones((40, 40))).astype(np.uint8)
    turn, _ = cv2.Rodrigues(np.array([-0.95, 0.25, 0.15]))
    plane_from_board = np.array([[SQUARE / 40, 0, -6 * SQUARE], [0, SQUARE / 40, -4.5 * SQUARE], [0, 0, 1]])
    homography = K @ np.column_stack([turn[:, 0], turn[:, 1], (0, 0.1, 1.25)]) @ plane_from_board
    return Image.fromarray(cv2.warpPerspective(board, homography, SIZE, borderValue=150))


photo = photograph()
found, pixels = cv2.findChessboardCornersSB(np.asarray(photo), CORNERS)
if not found:
    raise SystemExit("no chessboard was found")
pixels = pixels.reshape(-1, 2)
if pixels[0, 1] > pixels[-1, 1]:  # start from the far row, so that the model faces us
    pixels = pixels[::-1].copy()

# The board is the model's floor, y = 0, with its middle at the origin.
z, x = np.indices(CORNERS[::-1]).reshape(2, -1)
corners = SQUARE * np.column_stack([x - x.mean(), np.zeros(len(x)), z - z.mean()])
_, rvec, tvec = cv2.solvePnP(corners, pixels, K, None)
camera = viewer.Camera.from_opencv(K=K, R=rvec, t=tvec, size=SIZE)

with viewer.Renderer() as renderer:
    scene = viewer.load(Path(__file__).parents[1] / "assets" / "bears.glb")
    frame = renderer.render(scene, camera, ground_shadow=True)

Image.alpha_composite(photo.convert("RGBA"), Image.fromarray(frame.color)).save("overlay.png")
error = camera.project(corners)[:, :2] - 0.5 - pixels  # OpenCV's pixel centres are half a pixel before ours
print(f"the corners reproject to within {np.abs(error).max():.2f} px")

"""Between view space and pixels, for every lens. Nothing here depends on near or far."""

import numpy as np

from viewer.camera.distortion import Distortion
from viewer.camera.lenses import Calibrated, Lens
from viewer.camera.values import Size
from viewer.geometry import Floats, pixel_from_ndc

OPENCV_FROM_VIEW = np.array([1.0, -1.0, -1.0])  # the diagonal; it is its own inverse


def distortion_of(lens: Lens) -> Distortion | None:
    """Return the lens's distortion model, or None."""
    return lens.distortion if isinstance(lens, Calibrated) else None


def pixel_from_view(lens: Lens, size: Size) -> Floats:
    """Return the 3x4 matrix that takes (x, y, z, 1) to (pixel x, pixel y, 1) times w, distortion aside."""
    rows: Floats = (pixel_from_ndc(size) @ lens.clip_from_view(size))[[0, 1, 3]]
    return rows


def pixels_of(lens: Lens, size: Size, points_view: Floats) -> Floats:
    """Return the pixels (N, 2) of view-space points (N, 3)."""
    if isinstance(lens, Calibrated) and lens.distortion is not None:
        return lens.distortion.distort(points_view * OPENCV_FROM_VIEW) @ lens.K[:2, :2].T + (lens.K[:2, 2] + 0.5)
    matrix = pixel_from_view(lens, size)
    scaled: Floats = points_view @ matrix[:, :3].T + matrix[:, 3]
    return scaled[:, :2] / scaled[:, 2:]


def rays_of(lens: Lens, size: Size, pixels: Floats) -> tuple[Floats, Floats]:
    """Return the view-space origins and unit directions (N, 3) of the rays through pixels (N, 2)."""
    if isinstance(lens, Calibrated) and lens.distortion is not None:
        y = (pixels[:, 1] - (lens.cy + 0.5)) / lens.fy
        x = (pixels[:, 0] - (lens.cx + 0.5) - lens.skew * y) / lens.fx
        directions = lens.distortion.undistort(np.stack([x, y], axis=1))
        directions *= OPENCV_FROM_VIEW
        return np.zeros_like(directions), directions
    matrix = pixel_from_view(lens, size)
    if lens.is_parallel:
        return _parallel_rays(matrix[:2] / matrix[2, 3], pixels)
    inverse = np.linalg.inv(matrix[:, :3])
    directions = pixels @ inverse[:, :2].T + inverse[:, 2]
    directions /= np.sqrt(np.einsum("ij,ij->i", directions, directions))[:, None]
    return np.tile(0.0 - inverse @ matrix[:, 3], (len(pixels), 1)), directions


def _parallel_rays(matrix: Floats, pixels: Floats) -> tuple[Floats, Floats]:
    """The rays start in the plane of the eye, z = 0."""
    inverse = np.linalg.inv(matrix[:, :2])
    origins = np.zeros((len(pixels), 3))
    origins[:, :2] = (pixels - matrix[:, 3]) @ inverse.T
    direction = np.append(inverse @ matrix[:, 2], -1.0)
    return origins, np.tile(direction / np.linalg.norm(direction), (len(pixels), 1))

"""From NDC to OpenGL's window coordinates (origin bottom left) and to pixels (origin top left)."""

import numpy as np

from viewer.geometry.arrays import Mat4


def window_from_ndc(size: tuple[float, float], *, origin: tuple[float, float] = (0, 0)) -> Mat4:
    """Return OpenGL's viewport transform: y runs up from the bottom left, and depth from 0 to 1."""
    width, height = size
    rows = [
        [width / 2, 0, 0, origin[0] + width / 2],
        [0, height / 2, 0, origin[1] + height / 2],
        [0, 0, 0.5, 0.5],
        [0, 0, 0, 1],
    ]
    return np.array(rows, dtype=np.float64)


def pixel_from_ndc(size: tuple[float, float]) -> Mat4:
    """Return the viewport transform of images and mice: `image[i, j]` has its centre at (j + 0.5, i + 0.5)."""
    matrix = window_from_ndc(size)
    matrix[1, 1] *= -1
    return matrix


def tile_from_clip(*, size: tuple[int, int], x: float, y: float, width: float, height: float) -> Mat4:
    """Crop clip space to a rectangle of the pixels of a `size` image, counted from the top left. It may overhang."""
    if not (width > 0 and height > 0):
        raise ValueError(f"a tile must have a positive width and height, not {width} x {height}")
    rows = [
        [size[0] / width, 0, 0, (size[0] - 2 * x - width) / width],
        [0, size[1] / height, 0, (2 * y + height - size[1]) / height],
        [0, 0, 1, 0],
        [0, 0, 0, 1],
    ]
    return np.array(rows, dtype=np.float64)

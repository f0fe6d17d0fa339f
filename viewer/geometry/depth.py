"""How distance along the view axis becomes NDC depth, and how finely a depth buffer keeps it."""

import numpy as np
from numpy.typing import ArrayLike

from viewer.geometry.arrays import Floats

DEPTH_BUFFERS = ("fixed16", "fixed24", "fixed32", "float32", "reversed-float32")


def ndc_depth(distance: ArrayLike, *, near: float, far: float, parallel: bool = False) -> Floats:
    """Return z_ndc of points at z = -distance: -1 at near and +1 at far, which for a perspective may be infinite."""
    return 2 * _window_depths(np.asarray(distance, dtype=np.float64), near, far, parallel)[0] - 1


def distance_from_ndc_depth(z_ndc: ArrayLike, *, near: float, far: float, parallel: bool = False) -> Floats:
    """Invert `ndc_depth`."""
    z = np.asarray(z_ndc, dtype=np.float64)
    if parallel:
        return near + (far - near) * (z + 1) / 2
    with np.errstate(divide="ignore"):
        return 2 * near / ((1 - z) + (1 + z) * (near / far))


def depth_resolution(
    distance: ArrayLike, *, near: float, far: float, buffer: str = "fixed24", parallel: bool = False
) -> Floats:
    """Return the smallest distance that a buffer (one of DEPTH_BUFFERS) tells apart there: one step of its values."""
    if buffer not in DEPTH_BUFFERS:
        raise ValueError(f"buffer must be one of {', '.join(DEPTH_BUFFERS)}, not {buffer!r}")
    distance = np.asarray(distance, dtype=np.float64)
    if buffer.startswith("fixed"):
        step = np.full_like(distance, 1 / (2 ** int(buffer.removeprefix("fixed")) - 1))
    else:
        forward, backward = _window_depths(distance, near, far, parallel)
        stored = np.abs(forward if buffer == "float32" else backward).astype(np.float32)
        step = np.spacing(stored).astype(np.float64)
    return np.asarray(step * (far - near if parallel else distance * (distance / near) * (1 - near / far)))


def _window_depths(distance: Floats, near: float, far: float, parallel: bool) -> tuple[Floats, Floats]:
    """Return depth in [0, 1] and one minus it, each without cancellation."""
    if not (near < far and (np.isfinite(far - near) if parallel else near > 0)):
        raise ValueError(f"near={near} and far={far} do not bound a view volume")
    if parallel:
        return (distance - near) / (far - near), (far - distance) / (far - near)
    with np.errstate(divide="ignore"):
        return (1 - near / distance) / (1 - near / far), (near / distance - near / far) / (1 - near / far)

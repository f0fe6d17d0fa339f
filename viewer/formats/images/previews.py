"""Outputs as coloured pictures, for the eye only: RGBA, and clear where nothing is."""

import numpy as np

from viewer.formats.images.packing import normal_colors
from viewer.formats.images.strips import Array, Convert, converted, finite_range

# Near to far. Lightness falls all the way, so the order survives in grey and for colour-blind eyes.
_DEPTH_STOPS = np.array([[255, 240, 170], [250, 170, 75], [220, 90, 90], [135, 55, 135], [40, 35, 100]])
_DEPTH_COLORS = np.column_stack(
    [np.interp(np.linspace(0, 4, 1024), np.arange(5), channel) for channel in _DEPTH_STOPS.T]
).round()
_GOLDEN = (5**0.5 - 1) / 2


def preview(name: str, image: Array) -> Array:
    """Return (H, W, 4) uint8."""
    return converted(image, previewer(name, image))


def previewer(name: str, image: Array) -> Convert:
    """Return what colours any rows of this image. Depth and points are stretched over the image's own range."""
    if name in ("depth", "points"):
        low, high = (np.nan_to_num(bound, posinf=0, neginf=0) for bound in finite_range(image))
        span = np.where(high > low, high - low, 1)
        colored = _depth_colors if name == "depth" else _point_colors
        return lambda rows: colored((rows - low) / span)
    if name == "normal":
        return lambda normals: _rgba(normal_colors(normals), np.asarray(normals.any(axis=-1)))
    if name == "mask":
        return lambda mask: _rgba(np.repeat(mask[..., None] * np.uint8(255), 3, axis=-1), np.ones_like(mask))
    return np.asarray if name == "color" else _id_colors


def _depth_colors(fractions: Array) -> Array:
    seen = np.isfinite(fractions)
    return _rgba(_DEPTH_COLORS[(np.where(seen, fractions, 0) * (len(_DEPTH_COLORS) - 1)).astype(np.intp)], seen)


def _point_colors(fractions: Array) -> Array:
    return _rgba(np.nan_to_num(fractions) * 255, np.isfinite(fractions[..., 0]))


def _id_colors(ids: Array) -> Array:
    """Step round the hues by the golden angle, which keeps nearby ids far apart."""
    hue, lightness = ids[..., None] * _GOLDEN, 125 + 20 * (ids[..., None] % 3)
    return _rgba(lightness + 85 * np.cos(2 * np.pi * (hue - np.arange(3) / 3)), ids >= 0)


def _rgba(colors: Array, seen: Array) -> Array:
    pixels = np.full((*seen.shape, 4), 255, np.uint8)
    pixels[..., :3] = colors
    pixels[~seen] = 0
    return pixels

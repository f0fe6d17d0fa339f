"""How each output is packed into a PNG's whole numbers. All but colour keep 0 for "nothing is here".

A value that would not come back raises ValueError: none is clamped.
"""

import math

import numpy as np

from viewer.formats.images.strips import Array, Convert, finite_range

Packing = tuple[Convert, dict[str, str]]
"""The conversion, and the notes that a reader needs to undo it."""

_MOST_16 = 2**16 - 1
_MOST_24 = 2**24 - 1


def packing(name: str, image: Array, depth_scale: float) -> Packing:
    """Return how to pack this image, having checked that it fits."""
    if name == "depth":
        return _depth(image, depth_scale)
    if name == "points":
        return _points(image)
    if name == "object_id":
        _check_ids(image, _MOST_16)
        return lambda ids: (ids + 1).astype(np.uint16), {"encoding": "object_id = value - 1"}
    if name == "face_id":
        _check_ids(image, _MOST_24)
        return _three_bytes, {"encoding": "face_id = 65536 R + 256 G + B - 1"}
    if name == "normal":
        return normal_colors, {"encoding": "normal = value / 127.5 - 1"}
    if name == "mask":
        return lambda mask: mask * np.uint8(255), {}
    return np.asarray, {}


def _depth(image: Array, scale: float) -> Packing:
    low, high = map(float, finite_range(image))
    if low * scale <= 0.5 or high * scale >= _MOST_16 + 0.5:
        fitting = 10.0 ** math.floor(math.log10(_MOST_16 / high)) if low > 0 else 0
        advice = f"use a depth scale of {fitting:g}, or" if low * fitting > 0.5 else "use"
        raise ValueError(
            f"depths from {low:.6g} to {high:.6g} do not fit a 16-bit PNG at a depth scale of {scale:g}, "
            f"which holds {1 / scale:.6g} to {_MOST_16 / scale:.6g}; {advice} .npy or .exr"
        )

    def convert(depth: Array) -> Array:
        counts: Array = np.rint(np.where(np.isfinite(depth), depth, 0).astype(np.float64) * scale)
        return counts.astype(np.uint16)

    return convert, {"encoding": "depth = value / depth_scale", "depth_scale": repr(float(scale))}


def _points(image: Array) -> Packing:
    low, high = (np.nan_to_num(bound, posinf=0, neginf=0) for bound in finite_range(image))
    step = np.where(high > low, high - low, 1) / (_MOST_16 - 1)

    def convert(points: Array) -> Array:
        counts: Array = np.nan_to_num(np.rint((points - low) / step) + 1)
        return counts.astype(np.uint16)

    notes = {name: " ".join(map(repr, vector.tolist())) for name, vector in (("origin", low), ("step", step))}
    return convert, {"encoding": "point = origin + (value - 1) step", **notes}


def _check_ids(image: Array, most: int) -> None:
    if image.max() >= most:
        raise ValueError(f"id {image.max():,} does not fit this PNG, which holds up to {most - 1:,}; use .npy or .exr")


def _three_bytes(ids: Array) -> Array:
    return (ids + 1).astype(">u4")[..., None].view(np.uint8)[..., 1:]


def normal_colors(normals: Array) -> Array:
    """Return 8-bit RGB, with -1 at 0 and +1 at 255; no unit vector is black."""
    colors: Array = np.rint(normals * 127.5 + 127.5) * normals.any(axis=-1, keepdims=True)
    return colors.astype(np.uint8)

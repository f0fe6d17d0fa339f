"""Polygons of any size to triangles, in the order given."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.intp]

_CORNERS_AT_ONCE = 1 << 15
# Ear clipping is cubic on an outline that crosses itself all over. Real outlines turn round a few times at most
# for each notch, while noise is as long as its width many times over; only the latter is left as a fan.
_ALWAYS_CLIPPED = 256
_MOST_CLIPPED = 100_000


def triangulate(positions: NDArray[Any], corners: NDArray[Any], sizes: NDArray[Any]) -> Indices:
    """Return (T, 3) places in `corners`, so that `corners[result]` are the triangles, wound as their polygons are.

    `corners` holds the vertex indices, all in range, of one polygon after another, and `sizes` how many each has.
    A polygon gives exactly `max(size - 2, 0)` triangles: see `triangle_counts`.
    """
    sizes = np.asarray(sizes, dtype=np.intp)
    starts = np.cumsum(sizes) - sizes
    counts = triangle_counts(sizes)
    firsts = np.cumsum(counts) - counts
    result = np.empty((int(counts.sum()), 3), np.intp)
    for size in np.flatnonzero(np.bincount(sizes)[3:]) + 3:
        polygons = np.flatnonzero(sizes == size)
        step = max(_CORNERS_AT_ONCE // size, 1)
        for some in (polygons[start : start + step] for start in range(0, len(polygons), step)):
            local = _fan(3) if size == 3 else _cut(positions[corners[starts[some, None] + np.arange(size)]])
            result[firsts[some, None] + np.arange(size - 2)] = starts[some, None, None] + local
    return result


def triangle_counts(sizes: NDArray[Any]) -> Indices:
    """Return how many triangles each polygon gives: `np.repeat(per_polygon, counts)` is then per triangle."""
    counts: Indices = np.maximum(np.asarray(sizes, dtype=np.intp) - 2, 0)
    return counts


def _fan(size: int) -> Indices:
    return np.stack([np.zeros(size - 2, np.intp), np.arange(1, size - 1), np.arange(2, size)], axis=1)


def _cut(outlines: NDArray[Any]) -> Indices:
    """Cut (P, N, 3) outlines into (P, N - 2, 3) corner numbers: a fan, wherever none of its triangles folds back."""
    count, size = outlines.shape[:2]
    with np.errstate(all="ignore"):
        spokes = (outlines - outlines[:, :1]).astype(np.float64, copy=False)
        areas = np.cross(spokes[:, 1:-1], spokes[:, 2:])
        normals = np.einsum("pti->pi", areas)
        folded = np.flatnonzero((np.einsum("pti,pi->pt", areas, normals) < 0).any(axis=1))
    triangles = np.broadcast_to(_fan(size), (count, size - 2, 3)).copy()
    if size == 4:
        triangles[folded] = ((0, 1, 3), (1, 2, 3))
        return triangles
    for index in folded[np.isfinite(normals[folded]).all(axis=1)]:
        clipped = _clip_ears(spokes[index], normals[index])
        if len(clipped):
            triangles[index] = 0  # corners in a straight line need fewer triangles; the spare ones have no area
            triangles[index, : len(clipped)] = clipped[: size - 2]
    return triangles


def _clip_ears(outline: NDArray[np.float64], normal: NDArray[np.float64]) -> Indices:
    from mapbox_earcut import triangulate_float64

    axis = int(np.abs(normal).argmax())
    flat = outline.take([(axis + 1) % 3, (axis + 2) % 3], axis=1)
    flat /= np.abs(flat).max()
    if len(flat) > _ALWAYS_CLIPPED and _is_tangle(flat):
        return np.empty((0, 3), np.intp)
    triangles = triangulate_float64(flat, np.array([len(flat)], np.uint32)).reshape(-1, 3).astype(np.intp)
    u, v = flat[triangles[:, 1]] - flat[triangles[:, 0]], flat[triangles[:, 2]] - flat[triangles[:, 0]]
    counter_clockwise = (u[:, 0] * v[:, 1] - u[:, 1] * v[:, 0]).sum() > 0
    return triangles if counter_clockwise == (normal[axis] > 0) else triangles[:, ::-1]


def _is_tangle(flat: NDArray[np.float64]) -> bool:
    return len(flat) > _MOST_CLIPPED or bool(np.abs(np.diff(flat, axis=0)).sum() > 1000)

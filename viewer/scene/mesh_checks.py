"""What a mesh accepts, and the types in which it keeps it."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from viewer.scene.changes import locked_copy
from viewer.scene.material import Material

if TYPE_CHECKING:
    from viewer.scene.mesh import Mesh

_FLOAT_WIDTHS = {"normals": (3,), "uvs": (2,), "tangents": (4,), "weights": (4, 8)}
_INDEX_SHAPES = {"triangles": (3,), "lines": (2,), "points": (), "material_ids": ()}
_OPTIONAL = {*_FLOAT_WIDTHS, "colors", "joints", "material_ids"}
_DISPLACED = ("positions", "normals", "tangents")


def convert(name: str, value: Any) -> Any:
    """Return one attribute in its stored form, or raise ValueError."""
    if value is None and name in _OPTIONAL:
        return None
    if name in _FLOAT_WIDTHS:
        return _floats(name, value, _FLOAT_WIDTHS[name])
    if name in _INDEX_SHAPES:
        return _indices(name, [] if value is None else value, [_INDEX_SHAPES[name]], np.uint32)
    match name:
        case "positions":
            return _floats(name, value, (3,), np.float32 if getattr(value, "dtype", None) == "f4" else np.float64)
        case "colors" if _are_bytes(np.asarray(value)):
            return _indices(name, value, [(3,), (4,)], np.uint8)
        case "colors":
            return _floats(name, value, (3, 4))
        case "joints":
            return _indices(name, value, [(4,), (8,)], np.uint16)
        case "extra_uvs":
            return tuple(_floats(name, uvs, (2,)) for uvs in value)
        case "morph_targets":
            return tuple(_morph_target(target) for target in value)
        case "materials":
            if not all(isinstance(material, Material) for material in value):
                raise ValueError(f"materials must be viewer.Material objects, not {value!r}")
            return tuple(value)
        case "crease_degrees":
            if not 0 <= value <= 180:
                raise ValueError(f"crease_degrees must be from 0 to 180, not {value}")
            return float(value)
        case "name":
            return str(value)
    raise AttributeError(f"a Mesh has no attribute {name!r} to set")


def check_together(mesh: "Mesh") -> None:
    """Raise ValueError unless the arrays have matching lengths and the indices are in range."""
    count = len(mesh.positions)
    per_vertex = [(name, getattr(mesh, name)) for name in (*_FLOAT_WIDTHS, "colors", "joints")]
    per_vertex += [("extra_uvs", uvs) for uvs in mesh.extra_uvs]
    per_vertex += [("a morph target", getattr(target, name)) for target in mesh.morph_targets for name in _DISPLACED]
    for name, values in per_vertex:
        if values is not None and len(values) != count:
            raise ValueError(f"{name} has {len(values)} rows, but there are {count} positions")
    for name, indices in (("triangles", mesh.triangles), ("lines", mesh.lines), ("points", mesh.points)):
        if indices.size and indices.max() >= count:
            raise ValueError(f"{name} refer to vertex {indices.max()}, but there are only {count} positions")
    if getattr(mesh.joints, "shape", None) != getattr(mesh.weights, "shape", None):
        raise ValueError("joints and weights must be given together, with the same shape")
    if mesh.material_ids is not None:
        elements = len(mesh.triangles) + len(mesh.lines) + len(mesh.points)
        if len(mesh.material_ids) != elements:
            raise ValueError(f"{len(mesh.material_ids)} material_ids for {elements} triangles, lines and points")
        if elements and mesh.material_ids.max() >= len(mesh.materials):
            raise ValueError(f"material_ids reach {mesh.material_ids.max()}, but {len(mesh.materials)} are given")
    elif len(mesh.materials) > 1:
        raise ValueError("several materials need material_ids")


def _are_bytes(colors: NDArray[Any]) -> bool:
    """Red typed as [1, 0, 0] is not the darkest of bytes, unless its type says so."""
    return bool(colors.dtype == np.uint8 or (colors.dtype.kind in "iu" and not np.isin(colors, (0, 1)).all()))


def _morph_target(target: Any) -> Any:
    given = {name: getattr(target, name) for name in _DISPLACED if getattr(target, name) is not None}
    return replace(target, **{name: _floats(f"morph {name}", values, (3,)) for name, values in given.items()})


def _floats(name: str, values: Any, widths: tuple[int, ...], dtype: Any = np.float32) -> NDArray[Any]:
    array = _shaped(name, locked_copy(values, dtype), [(width,) for width in widths])
    if not np.isfinite(array).all():
        row = int(np.argmin(np.isfinite(array).all(axis=1)))
        raise ValueError(f"{name} must be finite, but row {row} is {array[row].tolist()}")
    return array


def _indices(name: str, values: Any, shapes: list[tuple[int, ...]], dtype: Any) -> NDArray[Any]:
    array = np.asarray(values)
    if array.size and array.dtype != dtype:
        if array.dtype.kind not in "iuf" or (array.dtype.kind == "f" and (array != np.floor(array)).any()):
            raise ValueError(f"{name} must be integers, not {array.dtype}")
        least, greatest, limit = array.min(), array.max(), np.iinfo(dtype).max
        if least < 0 or greatest > limit:
            raise ValueError(f"{name} must be from 0 to {limit}, not {least if least < 0 else greatest}")
    return _shaped(name, locked_copy(array, dtype), shapes)


def _shaped(name: str, array: NDArray[Any], rows: list[tuple[int, ...]]) -> NDArray[Any]:
    if array.shape == (0,):
        return array.reshape((0, *rows[0]))
    if array.ndim == 0 or array.shape[1:] not in rows:
        wanted = " or ".join(f"(N, {row[0]})" if row else "(N,)" for row in rows)
        raise ValueError(f"{name} must have the shape {wanted}, not {array.shape}")
    return array

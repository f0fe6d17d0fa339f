"""Vertices, and the triangles, lines and points made of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from viewer.geometry.arrays import Floats
from viewer.scene import mesh_checks
from viewer.scene.changes import CLOCK, read_only
from viewer.scene.material import PLAIN, VERTEX_COLORED, Material

CREASE_DEGREES = 40.0


@dataclass(frozen=True, eq=False)
class MorphTarget:
    """(N, 3) displacements, added to a mesh's own arrays in proportion to a node's `morph_weights`."""

    positions: NDArray[np.float32] | None = None
    normals: NDArray[np.float32] | None = None
    tangents: NDArray[np.float32] | None = None


class Mesh:
    """Geometry in its own model space. With only `positions`, it is a point cloud.

    positions     (N, 3); float32 stays float32, and anything else is kept as float64
    triangles     (T, 3) vertex indices, counter-clockwise seen from the front
    lines, points (L, 2) and (P,) vertex indices
    normals       (N, 3). A zero one means the face's own. With none, edges beyond `crease_degrees` stay sharp
    colors        (N, 3) or (N, 4): integers are sRGB bytes, floats are linear, from 0 to 1
    uvs           (N, 2), from the image's top-left corner; `extra_uvs` are the sets 1, 2, ...
    tangents      (N, 4), as in glTF. Where they are absent or zero, they follow from the UVs
    joints        (N, 4) or (N, 8) indices into the node's skin, with `weights` of that shape that sum to 1
    material      one; or `materials` with `material_ids`, one for each triangle, then each line, then each point

    The arrays are read-only copies. To change a mesh, assign to an attribute, or call `update` for several at once.
    """

    positions: NDArray[np.floating[Any]]
    triangles: NDArray[np.uint32] = read_only(np.empty((0, 3), np.uint32))
    lines: NDArray[np.uint32] = read_only(np.empty((0, 2), np.uint32))
    points: NDArray[np.uint32] = read_only(np.empty(0, np.uint32))
    normals: NDArray[np.float32] | None = None
    colors: NDArray[Any] | None = None
    uvs: NDArray[np.float32] | None = None
    extra_uvs: tuple[NDArray[np.float32], ...] = ()
    tangents: NDArray[np.float32] | None = None
    joints: NDArray[np.uint16] | None = None
    weights: NDArray[np.float32] | None = None
    morph_targets: tuple[MorphTarget, ...] = ()
    materials: tuple[Material, ...] = ()
    material_ids: NDArray[np.uint32] | None = None
    crease_degrees: float = CREASE_DEGREES
    name: str = ""
    revision: int = 0
    """Counts this mesh's edits."""
    geometry_revision: int = 0
    """Counts those that changed more than its material or its name."""

    _is_cloud = False
    _bounds: Floats | None = None

    def __init__(
        self,
        positions: ArrayLike,
        triangles: ArrayLike | None = None,
        *,
        normals: ArrayLike | None = None,
        colors: ArrayLike | None = None,
        uvs: ArrayLike | None = None,
        material: Material | None = None,
        lines: ArrayLike | None = None,
        points: ArrayLike | None = None,
        extra_uvs: Sequence[ArrayLike] = (),
        tangents: ArrayLike | None = None,
        joints: ArrayLike | None = None,
        weights: ArrayLike | None = None,
        morph_targets: Sequence[MorphTarget] = (),
        materials: Sequence[Material] = (),
        material_ids: ArrayLike | None = None,
        crease_degrees: float = CREASE_DEGREES,
        name: str = "",
    ) -> None:
        given = {key: value for key, value in locals().items() if value is not None and key != "self"}
        if material is not None and materials:
            raise ValueError("give material or materials, not both")
        self.__dict__["_is_cloud"] = triangles is None and lines is None and points is None
        self._assign({**given, "positions": positions})

    @classmethod
    def unchecked(cls, **attributes: Any) -> Self:
        """For loaders that have checked many meshes at once: adopt read-only arrays of the attributes' exact types."""
        mesh = object.__new__(cls)
        mesh.__dict__.update(attributes)
        return mesh

    def update(self, **attributes: Any) -> None:
        """Replace attributes together. If they do not fit each other, raise ValueError and change nothing."""
        self._assign(dict(attributes))
        self.__dict__["revision"] = self.revision + 1
        if attributes.keys() - {"material", "materials", "name"}:
            self.__dict__["geometry_revision"] = self.geometry_revision + 1
        CLOCK.structure += 1

    def _assign(self, attributes: dict[str, Any]) -> None:
        if "material" in attributes:
            material = attributes.pop("material")
            attributes.update(materials=() if material is None else (material,), material_ids=None)
        changed = {name: mesh_checks.convert(name, value) for name, value in attributes.items()}
        if self._is_cloud and changed.keys() & {"triangles", "lines", "points"}:
            changed = {"points": Mesh.points, "_is_cloud": False, **changed}
        elif self._is_cloud and "positions" in changed:
            changed["points"] = read_only(np.arange(len(changed["positions"]), dtype=np.uint32))
        changed["_bounds"] = None
        mesh_checks.check_together(Mesh.unchecked(**{**self.__dict__, **changed}))
        self.__dict__.update(changed)

    def __setattr__(self, name: str, value: Any) -> None:
        self.update(**{name: value})

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        displacements = (values for target in self.morph_targets for values in vars(target).values())
        for value in (*state.values(), *self.extra_uvs, *displacements):
            if isinstance(value, np.ndarray):
                read_only(value)

    @property
    def material(self) -> Material:
        """The first material, or the one that stands in where none was given."""
        if self.materials:
            return self.materials[0]
        return PLAIN if self.colors is None else VERTEX_COLORED

    @material.setter
    def material(self, material: Material | None) -> None:
        self.update(material=material)

    @property
    def bounds(self) -> Floats:
        """(2, 3): the least and the greatest corner of the vertices, in model space; zeros if there are none."""
        bounds = self._bounds
        if bounds is None:
            bounds = self.__dict__["_bounds"] = read_only(box_of(self.positions))
        return bounds

    def __repr__(self) -> str:
        counts = {"triangles": len(self.triangles), "lines": len(self.lines), "points": len(self.points)}
        parts = "".join(f", {count} {kind}" for kind, count in counts.items() if count)
        return f"<Mesh {self.name!r}: {len(self.positions)} vertices{parts}>"


def box_of(points: NDArray[Any]) -> Floats:
    """Return the (2, 3) box around (N, 3) points."""
    if not len(points):
        return np.zeros((2, 3))
    # NumPy reduces long rows ten times faster than rows of three, so most points are taken 256 to a row.
    whole = len(points) // 256 * 256
    if whole:
        rows = points[:whole].reshape(-1, 768)
        points = np.concatenate([rows.min(axis=0).reshape(-1, 3), rows.max(axis=0).reshape(-1, 3), points[whole:]])
    return np.array([points.min(axis=0), points.max(axis=0)], dtype=np.float64)


def boxes_of(meshes: Sequence[Mesh]) -> Floats:
    """Return the (N, 2, 3) bounds of many meshes, measuring the small ones together."""
    boxes = np.zeros((len(meshes), 2, 3))
    counts = np.array([len(mesh.positions) for mesh in meshes], dtype=np.int64)
    small = np.flatnonzero((counts > 0) & (counts < 256))
    if len(small):
        points = np.concatenate([meshes[index].positions for index in small.tolist()])
        starts = np.cumsum(counts[small]) - counts[small]
        boxes[small, 0] = np.minimum.reduceat(points, starts)
        boxes[small, 1] = np.maximum.reduceat(points, starts)
    for index in np.flatnonzero(counts >= 256).tolist():
        boxes[index] = meshes[index].bounds
    return boxes

"""The models that speed is measured on, written by trimesh and kept in out/models. Each is about 2.3 across."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from peers import HERE, OUT

SHARED = HERE.parents[1] / "shared" / "models" / "khronos-samples"


def _bumpy(directions: np.ndarray) -> np.ndarray:
    x, y, z = directions.T
    return directions * (1 + 0.15 * np.sin(7 * x) * np.sin(6 * y) * np.sin(5 * z))[:, None]


def _sphere(subdivisions: int, path: Path) -> None:
    import trimesh

    sphere = trimesh.creation.icosphere(subdivisions)
    mesh = trimesh.Trimesh(_bumpy(sphere.vertices), sphere.faces, process=False)
    normals = np.zeros_like(mesh.vertices)  # trimesh would need SciPy to average them quickly
    np.add.at(normals, mesh.faces, mesh.face_normals[:, None])
    if path.suffix in (".glb", ".obj"):
        mesh.vertex_normals = normals / np.linalg.norm(normals, axis=1, keepdims=True)
    mesh.export(path)


def _boxes(path: Path) -> None:
    import trimesh

    sides = [sign * np.roll(np.eye(3), axis, axis=1) for sign in (1, -1) for axis in range(3)]
    normals = np.repeat([side[2] for side in sides], 4, axis=0)
    square = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
    corners = np.concatenate([square[:: int(side.sum() / 3)] @ side[:2] for side in sides])
    triangles = (4 * np.arange(6)[:, None] + [0, 1, 2, 0, 2, 3]).reshape(-1, 3)
    random, scene = np.random.default_rng(0), trimesh.Scene()
    for index in range(5000):
        positions = (normals + corners) * random.uniform(0.01, 0.035, 3)
        box = trimesh.Trimesh(positions, triangles, vertex_normals=normals, process=False)
        transform = trimesh.transformations.random_rotation_matrix(random.random(3))
        transform[:3, 3] = random.uniform(-1.1, 1.1, 3)
        scene.add_geometry(box, node_name=f"box {index}", geom_name=f"box {index}", transform=transform)
    scene.export(path, include_normals=True)


def _write_ply(path: Path, vertices: np.ndarray, properties: str, triangles: np.ndarray | None = None) -> None:
    header = f"ply\nformat binary_little_endian 1.0\nelement vertex {len(vertices)}\n"
    header += "".join(f"property {entry}\n" for entry in properties.split(","))
    if triangles is not None:
        header += f"element face {len(triangles)}\nproperty list uchar int vertex_indices\n"
    with path.open("wb") as file:
        file.write(f"{header}end_header\n".encode())
        vertices.tofile(file)
        if triangles is not None:
            faces = np.empty(len(triangles), "u1,(3,)<i4")
            faces["f0"], faces["f1"] = 3, triangles
            faces.tofile(file)


def _cloud(count: int, path: Path) -> None:
    directions = np.random.default_rng(0).standard_normal((count, 3), dtype=np.float32)
    directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    points = np.empty(count, "(3,)<f4,(3,)u1")
    points["f0"], points["f1"] = _bumpy(directions), 127 + 127 * directions
    _write_ply(path, points, "float x,float y,float z,uchar red,uchar green,uchar blue")


def _globe(triangle_count: int, path: Path) -> None:
    """The same surface as rows and columns, which can have any number of triangles."""
    rows = round((triangle_count / 4) ** 0.5)
    polar, azimuth = np.meshgrid(np.linspace(0, np.pi, rows + 1), np.arange(2 * rows) * np.pi / rows, indexing="ij")
    directions = np.stack([np.sin(polar) * np.sin(azimuth), np.cos(polar), np.sin(polar) * np.cos(azimuth)], axis=-1)
    grid = np.arange(polar.size, dtype=np.int32).reshape(polar.shape)
    beside = np.roll(grid, -1, axis=1)
    triangles = np.stack([grid[:-1], grid[1:], beside[1:], grid[:-1], beside[1:], beside[:-1]], axis=-1).reshape(-1, 3)
    _write_ply(path, _bumpy(directions.reshape(-1, 3)).astype("<f4"), "float x,float y,float z", triangles)


MAKERS: dict[str, Callable[[Path], None]] = {
    "sphere_82k.glb": partial(_sphere, 6),
    **{f"sphere_1.3m.{suffix}": partial(_sphere, 8) for suffix in ("glb", "ply", "stl", "obj")},
    "boxes_5000.glb": _boxes,
    "globe_1.3m.ply": partial(_globe, 1_300_000),
    "globe_13m.ply": partial(_globe, 13_000_000),
    "cloud_1m.ply": partial(_cloud, 1_000_000),
    "cloud_10m.ply": partial(_cloud, 10_000_000),
}


def model(name: str) -> Path:
    """Return the path of one of MAKERS, making it the first time, or of a public sample such as "CesiumMan"."""
    if name not in MAKERS:
        return SHARED / name / "glTF-Binary" / f"{name}.glb"
    path = OUT / "models" / name
    if not path.is_file():
        path.parent.mkdir(parents=True, exist_ok=True)
        unfinished = path.with_name(f"unfinished_{name}")
        MAKERS[name](unfinished)
        unfinished.replace(path)
    return path

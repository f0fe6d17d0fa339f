"""Small meshes and scenes whose geometry is known exactly."""

import numpy as np

from viewer import Camera, Material, Mesh, Node, Orthographic, Scene, geometry as g

MAP_OFFSET = np.array([500_000.0, 4_649_776.0, 120.0])
ONE_SIDED = Material(double_sided=False)
SQUARE = np.array([[-1.0, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]])
SQUARE_TRIANGLES = np.array([[0, 1, 2], [0, 2, 3]])
SQUARE_UVS = np.array([[0.0, 1], [1, 1], [1, 0], [0, 0]])


def square(half=1.0, z=0.0, **options):
    """Faces +Z, with the image upright on it."""
    return Mesh(SQUARE * half + (0, 0, z), SQUARE_TRIANGLES, **{"uvs": SQUARE_UVS, **options})


def box(half=1.0, **options):
    """Eight shared corners, wound outwards."""
    corners = np.array([[x, y, z] for x in (-1.0, 1) for y in (-1, 1) for z in (-1, 1)])
    quads = np.array([[0, 1, 3, 2], [4, 6, 7, 5], [0, 4, 5, 1], [2, 3, 7, 6], [0, 2, 6, 4], [1, 5, 7, 3]])
    return Mesh(corners * half, quads[:, SQUARE_TRIANGLES].reshape(-1, 3), **options)


def lattice(rows, columns, *, is_closed=False):
    """Triangles over (rows + 1) lines of vertices; a closed line joins its last vertex to its first."""
    width = columns if is_closed else columns + 1
    row, column = np.divmod(np.arange(rows * columns), columns)
    here, right = row * width + column, row * width + (column + 1) % width
    return np.column_stack([here, here + width, right + width, right])[:, SQUARE_TRIANGLES].reshape(-1, 3)


def sphere(rows=12, *, bumps=0.0, with_normals=True, **options):
    """A unit sphere about Y with 4 rows^2 triangles, less the slivers at the poles."""
    polar, turn = np.meshgrid(np.linspace(0, np.pi, rows + 1), np.arange(2 * rows) * np.pi / rows, indexing="ij")
    unit = np.stack([np.sin(polar) * np.sin(turn), np.cos(polar), np.sin(polar) * np.cos(turn)], axis=-1)
    unit = unit.reshape(-1, 3)
    triangles = lattice(rows, 2 * rows, is_closed=True)
    triangles = np.where(triangles < 2 * rows, 0, np.minimum(triangles, len(unit) - 2 * rows))
    triangles = triangles[(np.diff(np.sort(triangles)) > 0).all(axis=1)]
    radii = 1 + bumps * np.sin(7 * unit).prod(axis=1, keepdims=True)
    return Mesh(unit * radii, triangles, **{"normals": unit if with_normals else None, **options})


def turned(rng):
    return g.rotation_from_axis_angle(rng.normal(size=3), rng.uniform(0, np.pi))


def awkward_transforms(rng, count=6):
    """Stretched, sheared and mirrored placements that about fill a ball of radius 2."""
    kinds = [g.scaling((2, 0.5, 0.5)), g.shear(xy=0.9, zx=-0.5), g.scaling((-1, 1, 1)), g.scaling((0.4, -1.5, 1))]
    return [
        g.translation(rng.uniform(-1.2, 1.2, 3)) @ turned(rng) @ kinds[index % 4] @ g.scaling((0.5, 0.5, 0.5))
        for index in range(count)
    ]


def crowd(seed=0, mesh=None):
    """Copies of one mesh that run through each other, half of them under a sheared parent."""
    mesh = mesh or sphere(6)
    nodes = [Node(mesh, transform) for transform in awkward_transforms(np.random.default_rng(seed))]
    return Scene([*nodes[:3], Node(transform=g.shear(yx=0.3) @ g.rotation_y(0.4), children=nodes[3:])])


def scene_of(*things, **options):
    return Scene([thing if isinstance(thing, Node) else Node(thing) for thing in things], **options)


def head_on(size=(32, 32), height=2.0):
    """A camera whose picture is exactly `square()`."""
    return Camera.look_at((0, 0, 5), lens=Orthographic(height), size=size)

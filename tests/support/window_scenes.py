"""Small files with known answers, for tests of the window."""

import numpy as np
from support.gltf_files import Gltf

CORNERS = np.array(list(np.ndindex(2, 2, 2)), float)
FACES = [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]
TRIANGLES = [triangle for a, b, c, d in FACES for triangle in ((a, b, c), (a, c, d))]


def obj_box(path, size=(3, 4, 12)):
    """Write a box from the origin to `size`."""
    lines = [f"v {x} {y} {z}" for x, y, z in CORNERS * size] + [f"f {a + 1} {b + 1} {c + 1}" for a, b, c in TRIANGLES]
    path.write_text("\n".join(lines))
    return path


def two_cubes(path):
    """Write unit cubes "left" at x = -2 and "right" at x = 1, which rises by 1 in 2 s; and a camera that sees them."""
    file = Gltf()
    cube = {"positions": CORNERS.tolist(), "indices": np.ravel(TRIANGLES).tolist()}
    file.shape(file.primitive(**cube), name="left", translation=[-2, 0, 0])
    file.animate(
        file.shape(file.primitive(**cube), name="right", translation=[1, 0, 0]),
        "translation",
        [0, 2],
        [[1, 0, 0], [1, 1, 0]],
    )
    lens = file.add("cameras", type="perspective", perspective={"yfov": 0.5, "znear": 0.1, "zfar": 50}, name="own")
    file.add("nodes", camera=lens, translation=[0, 0.5, 9])
    path.write_bytes(file.glb())
    return path

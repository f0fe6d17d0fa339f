"""Make bears.glb, the demo scene: `python assets/make_bears.py [OUTPUT]`.

Every part is one of a few unit shapes, stretched, sheared or mirrored by the nodes above it. A glTF node holds only a
translation, a rotation and a scale, so a shear is a rotation between two scales. Y is up and the bears face +Z.
"""

import json
import math
import struct
import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np

METRES_PER_UNIT = 0.16

# ---- Unit shapes: grids of points, one ring after another.


def grid(point, rings, sides):
    """Return positions, normals and triangles of point(u, v), where u runs from 0 to 1 and v goes once round."""
    u, v = np.meshgrid(np.linspace(0, 1, rings + 1), np.arange(sides) * 2 * np.pi / sides, indexing="ij")
    inner, step = u.clip(1e-3, 1 - 1e-3), 1e-4  # a pole has no tangents of its own

    def at(u, v):
        return np.stack(np.broadcast_arrays(*point(u, v)), axis=-1).reshape(-1, 3)

    normals = np.cross(at(inner + step, v) - at(inner - step, v), at(inner, v + step) - at(inner, v - step))
    index = np.arange(u.size).reshape(u.shape)
    a, b, c, d = index[:-1], index[1:], np.roll(index[1:], -1, axis=1), np.roll(index[:-1], -1, axis=1)
    triangles = np.concatenate([np.stack([a, b, c], -1)[:-1], np.stack([a, c, d], -1)[1:]]).reshape(-1, 3)
    return at(u, v), normals / np.linalg.norm(normals, axis=1, keepdims=True), triangles


def sphere(u, v):
    return np.sin(np.pi * u) * np.cos(v), np.sin(np.pi * u) * np.sin(v), np.cos(np.pi * u)


def drop(u, v):
    """Plump at +Z and narrow at -Z."""
    x, y, z = sphere(u, v)
    width = (1 + 0.3 * z) * (1 + 0.22 * z * z)
    return x * width, y * width, z


def heart(u, v):
    x, y, z = sphere(u, v)
    return x, 0.8 * y + np.sqrt(x * x + 0.006) * (0.72 - 0.3 * x * x) - 0.1, z


def patch(degrees, thickness):
    """A padded disc that lies on the unit sphere, about +Z."""

    def point(u, v):
        angle, radius = math.radians(degrees) * np.sin(np.pi * u), 1 + thickness * np.cos(np.pi * u)
        return radius * np.sin(angle) * np.cos(v), radius * np.sin(angle) * np.sin(v), radius * np.cos(angle)

    return point


def stitch(u, v):
    """A thread with round ends, along the lowest 140 degrees of the unit circle."""
    along = np.cos(np.pi * u)
    angle, radius = math.radians(70) * along, 0.15 * np.sin(np.pi * u) ** 0.4
    reach = 1 + radius * np.cos(v)
    return reach * np.sin(angle), -reach * np.cos(angle), -radius * np.sin(v)


def cup(u, v):
    """A cushion with a hollow in its front."""
    x, y, z = sphere(u, v)
    return x, y, z - 0.85 * np.exp(-((u / 0.235) ** 6))


SHAPES = {
    "sphere": (sphere, 32, 56),
    "bead": (sphere, 14, 24),
    "drop": (drop, 28, 40),
    "heart": (heart, 20, 56),
    "patch": (patch(39, 0.035), 20, 48),
    "sole": (patch(50, 0.04), 20, 48),
    "spot": (patch(9, 0.008), 10, 28),
    "stitch": (stitch, 24, 10),
    "cup": (cup, 40, 44),
}

# ---- Materials: an sRGB colour and a roughness.

MATERIALS = {
    "honey fur": ("b97f4e", 0.8),
    "honey trim": ("f6dfbb", 0.8),
    "honey ear": ("f0c9a0", 0.8),
    "honey cheek": ("da8870", 0.8),
    "honey pad": ("94593a", 0.65),
    "honey ribbon": ("35949a", 0.4),
    "cream fur": ("f3dbb8", 0.8),
    "cream trim": ("fff3e0", 0.8),
    "cream ear": ("f7b3a5", 0.8),
    "cream cheek": ("fbb8a6", 0.8),
    "cream pad": ("eea094", 0.65),
    "cream ribbon": ("e2525a", 0.4),
    "glass": ("1c0f0a", 0.12),
    "leather": ("40231a", 0.35),
    "thread": ("4a2a1c", 0.9),
    "glint": ("ffffff", 0.3),
    "satin": ("d8343f", 0.38),
}

# ---- The hierarchy.


@dataclass(frozen=True)
class Node:
    name: str
    children: tuple = ()
    shape: str | None = None
    material: str | None = None
    at: tuple = (0, 0, 0)
    turn: tuple = (0, 0, 0)  # degrees about X, Y and Z; the turn about Z comes first and that about Y last
    scale: tuple = (1, 1, 1)


def group(name, *children, **placement):
    return Node(name, children, **placement)


def part(name, shape, material, scale, *children, **placement):
    return Node(name, children, shape, material, scale=scale, **placement)


def both(name, left, right=None):
    """The bear's left, at +X, and its mirror image."""
    return group(f"left {name}", left), group(f"right {name}", right or left, scale=(-1, 1, 1))


def on_ellipsoid(name, radii, right_degrees, up_degrees, *children):
    """A frame on the surface, with +Z along the normal."""
    right, up = math.radians(right_degrees), math.radians(up_degrees)
    direction = np.array([math.sin(right) * math.cos(up), math.sin(up), math.cos(right) * math.cos(up)])
    x, y, z = direction / radii
    turn = (-math.degrees(math.atan2(y, math.hypot(x, z))), math.degrees(math.atan2(x, z)), 0)
    return Node(name, children, at=tuple(direction * radii), turn=turn)


def eye(skull, size, glint_x):
    ball = part("eyeball", "bead", "glass", (0.066 * size, 0.078 * size, 0.045))
    glint = part("glint", "bead", "glint", (0.019 * size, 0.021 * size, 0.01), at=(glint_x * size, 0.03 * size, 0.035))
    return on_ellipsoid("eye socket", skull, 27, -2, ball, glint)


def muzzle(coat):
    radii = np.array([0.255, 0.195, 0.2])
    nose = part("nose tip", "drop", "leather", (0.078, 0.045, 0.056), turn=(-90, 0, 0))
    lip = part("smile", "stitch", "thread", (0.058, 0.055, 0.06), at=(0, 0.04, 0.0), turn=(0, 0, 8))
    return group(
        "muzzle",
        part("snout", "sphere", f"{coat} trim", tuple(radii)),
        on_ellipsoid("nose", radii, 0, 24, nose),
        on_ellipsoid("philtrum", radii, 0, -1, part("thread", "bead", "thread", (0.009, 0.055, 0.009))),
        *both("lip", on_ellipsoid("mouth", radii, 13, -19, lip)),
        at=(0, -0.17, 0.43),
    )


def ear(coat):
    inside = part("inner ear", "sphere", f"{coat} ear", (0.66, 0.66, 0.2), at=(0, 0, 0.22))
    return part("ear", "cup", f"{coat} fur", (0.225, 0.225, 0.125), inside, at=(0.46, 0.43, 0), turn=(6, 10, 0))


def head(coat, *worn, eye_size, turn):
    skull = np.array([0.64, 0.55, 0.54])
    cheeks = both("cheek", part("blush", "spot", f"{coat} cheek", (1, 1, 1), turn=(18, 41, 0)))
    brow = on_ellipsoid(
        "brow",
        skull,
        28,
        14,
        part("thread", "stitch", "thread", (0.05, 0.04, 0.05), at=(0, -0.03, 0), turn=(0, 0, 166)),
    )
    face = group(
        "head",
        part("skull", "sphere", f"{coat} fur", tuple(skull), *cheeks),
        muzzle(coat),
        *both("eye", eye(skull, eye_size, -0.02), eye(skull, eye_size, 0.02)),
        *both("brow", brow),
        *both("ear", ear(coat)),
        *worn,
        at=(0, 0.45, 0.05),
    )
    return group("neck", face, at=(0, 1.1, 0), turn=turn)


def bow(name, coat, **placement):
    ribbon = f"{coat} ribbon"
    fold = part("fold", "drop", ribbon, (0.04, 0.042, 0.085), at=(0.1, 0, 0.018), turn=(0, 88, 0))
    loop = part("loop", "drop", ribbon, (0.05, 0.105, 0.135), at=(0.135, 0, -0.015), turn=(0, 100, 0))
    knot = part("knot", "bead", ribbon, (0.058, 0.068, 0.06), at=(0, 0, 0.025))
    return group(name, knot, *both("wing", group("wing", loop, fold)), **placement)


def arm(coat, turn):
    pad = part("paw pad", "sphere", f"{coat} trim", (0.115, 0.05, 0.125), at=(0, -0.128, 0.5), turn=(-9, 0, 0))
    limb = part("limb", "drop", f"{coat} fur", (0.165, 0.16, 0.4), at=(0, 0, 0.29))
    return group("shoulder", limb, pad, at=(0.36, 0.87, 0.08), turn=turn)


def leg(coat):
    radii = np.array([0.225, 0.275, 0.17])
    pad = f"{coat} pad"
    toes = [
        on_ellipsoid(
            f"toe {n}", radii * 1.02, 26 * side, 29 - 7 * abs(side), part("pad", "bead", pad, (0.036, 0.043, 0.018))
        )
        for n, side in enumerate((-1, 0, 1), 1)
    ]
    heel = on_ellipsoid("heel", radii * 1.02, 0, -11, part("pad", "bead", pad, (0.1, 0.088, 0.024)))
    sole = part("sole", "sole", f"{coat} trim", (1, 1, 1))
    foot = group(
        "foot",
        part("paw", "sphere", f"{coat} fur", tuple(radii), sole),
        heel,
        *toes,
        at=(0, 0.035, 0.6),
        turn=(-14, 0, -10),
    )
    thigh = part("thigh", "drop", f"{coat} fur", (0.21, 0.205, 0.4), at=(0, 0, 0.26), turn=(0, 180, 0))
    return group("hip", thigh, foot, at=(0.27, 0.2, 0.14), turn=(0, 22, 0))


def sheared(name, amount, *children):
    """x += amount * y, by its singular value decomposition: a rotation, a scale and another rotation."""
    stretch = amount / 2 + math.hypot(amount / 2, 1)
    angle = math.degrees(math.atan(stretch))
    inner = group(f"{name} axes", *children, turn=(0, 0, -angle))
    return group(name, inner, turn=(0, 0, 90 - angle), scale=(stretch, 1 / stretch, 1))


def body(coat):
    belly = part("belly", "patch", f"{coat} trim", (1, 1, 1), turn=(7, 0, 0))
    tail = part("tail", "sphere", f"{coat} fur", (0.15, 0.15, 0.15), at=(0, 0.27, -0.46))
    trunk = part("trunk", "sphere", f"{coat} fur", (0.54, 0.63, 0.49), belly, at=(0, 0.59, 0))
    return group("body", trunk, tail)


def honey():
    """The big bear waves its right arm, and has the other behind the cub."""
    tie = bow("bow tie", "honey", at=(0, 1.0, 0.43), turn=(-20, 0, 0))
    arms = both("arm", arm("honey", (24, 92, -35)), arm("honey", (-33, 68, -78)))
    upper = sheared("lean", 0.05, body("honey"), tie, head("honey", eye_size=1, turn=(0, 4, -9)), *arms)
    return group("Honey", upper, *both("leg", leg("honey")), at=(-0.72, 0, 0), turn=(0, 6, 0))


def cream():
    """The cub holds a heart in both paws."""
    gift = part("heart", "heart", "satin", (0.33, 0.35, 0.16), at=(0, 0.62, 0.62), turn=(-10, 0, -5))
    ribbon = bow("hair bow", "cream", at=(0.33, 0.42, 0.27), turn=(-18, 16, -30), scale=(0.72, 0.85, 0.8))
    face = head("cream", ribbon, eye_size=1.15, turn=(-5, 0, 6))
    upper = sheared("lean", -0.05, body("cream"), gift, face, *both("arm", arm("cream", (22, 3, -80))))
    legs = both("leg", leg("cream"))
    return group("Cream", upper, *legs, at=(0.62, -0.012, 0.26), turn=(0, 2, 0), scale=(0.72, 0.68, 0.72))


def bears():
    return group("Bears", honey(), cream(), turn=(0, 16, 0), scale=(METRES_PER_UNIT,) * 3)


# ---- glTF. Numbers are rounded, so that the last digit of a platform's sine does not change the file.


def rounded(values):
    return (np.round(np.asarray(values, float), 7) + 0.0).tolist()


def quaternion(turn):
    (sx, sy, sz), (cx, cy, cz) = np.sin(np.radians(turn) / 2), np.cos(np.radians(turn) / 2)
    return (
        cy * sx * cz + sy * cx * sz,
        sy * cx * cz - cy * sx * sz,
        cy * cx * sz - sy * sx * cz,
        cy * cx * cz + sy * sx * sz,
    )


def material(name):
    digits, roughness = MATERIALS[name]
    srgb = np.array(list(bytes.fromhex(digits))) / 255
    linear = rounded(np.where(srgb <= 0.04045, srgb / 12.92, ((srgb + 0.055) / 1.055) ** 2.4))
    factors = {"baseColorFactor": [*linear, 1], "metallicFactor": 0, "roughnessFactor": roughness}
    return {"name": name, "pbrMetallicRoughness": factors} | ({"emissiveFactor": [0.7] * 3} if name == "glint" else {})


class Document:
    def __init__(self):
        self.nodes, self.accessors, self.views, self.meshes, self.data = [], [], [], {}, b""
        self.primitives = {name: self.add_shape(*grid(*recipe)) for name, recipe in SHAPES.items()}

    def add_shape(self, positions, normals, triangles):
        attributes = {"POSITION": self.add_vectors(positions), "NORMAL": self.add_vectors(normals)}
        indices = self.add_array(triangles.ravel().astype("<u2"), 34963, componentType=5123, type="SCALAR")
        return {"attributes": attributes, "indices": indices}

    def add_vectors(self, vectors):
        array = (np.round(vectors * 2**14) / 2**14 + 0.0).astype("<f4")
        bounds = {"min": array.min(axis=0).tolist(), "max": array.max(axis=0).tolist()}
        return self.add_array(array, 34962, componentType=5126, type="VEC3", **bounds)

    def add_array(self, array, target, **accessor):
        self.accessors.append({"bufferView": len(self.views), "count": len(array), **accessor})
        self.views.append({"buffer": 0, "byteOffset": len(self.data), "byteLength": array.nbytes, "target": target})
        self.data += array.tobytes() + bytes(-array.nbytes % 4)
        return len(self.accessors) - 1

    def add_node(self, node):
        index, record = len(self.nodes), {"name": node.name}
        self.nodes.append(record)
        placement = {"translation": node.at, "rotation": quaternion(node.turn), "scale": node.scale}
        for (key, value), default in zip(placement.items(), ([0, 0, 0], [0, 0, 0, 1], [1, 1, 1]), strict=True):
            if rounded(value) != default:
                record[key] = rounded(value)
        if node.shape:
            record["mesh"] = self.meshes.setdefault((node.shape, node.material), len(self.meshes))
        if node.children:
            record["children"] = [self.add_node(child) for child in node.children]
        return index

    def glb(self, root):
        scene = {"name": root.name, "nodes": [self.add_node(root)]}
        meshes = [
            {"name": shape, "primitives": [{**self.primitives[shape], "material": list(MATERIALS).index(paint)}]}
            for shape, paint in self.meshes
        ]
        content = {
            "asset": {"version": "2.0", "generator": "Frustum's make_bears.py"},
            "scene": 0,
            "scenes": [scene],
            "nodes": self.nodes,
            "meshes": meshes,
            "materials": [material(name) for name in MATERIALS],
            "accessors": self.accessors,
            "bufferViews": self.views,
            "buffers": [{"byteLength": len(self.data)}],
        }
        text = json.dumps(content, separators=(",", ":")).encode()
        chunks = ((b"JSON", text + b" " * (-len(text) % 4)), (b"BIN\0", self.data))
        payload = b"".join(struct.pack("<I4s", len(data), kind) + data for kind, data in chunks)
        return struct.pack("<4sII", b"glTF", 2, 12 + len(payload)) + payload


if __name__ == "__main__":
    output = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).with_name("bears.glb")
    output.write_bytes(Document().glb(bears()))

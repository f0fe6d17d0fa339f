"""Small glTF files, written from the specification and with none of the reader's code."""

import base64
import io
import json
import struct

import numpy as np
from PIL import Image

from viewer.formats.loading import load

TRIANGLE = [[0, 0, 0], [1, 0, 0], [0, 1, 0]]
COMPONENTS = {"i1": 5120, "u1": 5121, "i2": 5122, "u2": 5123, "u4": 5125, "f4": 5126}
TYPES = {1: "SCALAR", 2: "VEC2", 3: "VEC3", 4: "VEC4", 16: "MAT4"}


def encoded(pixels, kind="PNG", **options):
    stream = io.BytesIO()
    (pixels if isinstance(pixels, Image.Image) else Image.fromarray(np.uint8(pixels))).save(stream, kind, **options)
    return stream.getvalue()


def data_uri(data):
    return "data:application/octet-stream;base64," + base64.b64encode(data).decode()


class Gltf:
    def __init__(self):
        self.json = {"asset": {"version": "2.0"}}
        self.binary = b""

    def add(self, key, **entry):
        self.json.setdefault(key, []).append(entry)
        return len(self.json[key]) - 1

    def view(self, data, **more):
        start = len(self.binary)
        self.binary += data + bytes(-len(data) % 4)
        return self.add("bufferViews", buffer=0, byteOffset=start, byteLength=len(data), **more)

    def accessor(self, values, dtype="f4", **more):
        array = np.array(values, dtype).reshape(len(values), -1)
        kind = {"componentType": COMPONENTS[dtype], "type": TYPES[array.shape[1]], "count": len(array)}
        return self.add("accessors", bufferView=self.view(array.tobytes()), **kind, **more)

    def primitive(self, positions=TRIANGLE, indices=None, **more):
        """Upper-case keywords are attributes; they and `positions` are accessors' numbers or their values."""
        given = {"POSITION": positions} | {key: more.pop(key) for key in list(more) if key.isupper()}
        attributes = {key: value if isinstance(value, int) else self.accessor(value) for key, value in given.items()}
        return {"attributes": attributes, **more} | ({"indices": self.accessor(indices, "u2")} if indices else {})

    def shape(self, *primitives, **node):
        """Add a node with a mesh of these primitives, or of one triangle."""
        return self.add("nodes", mesh=self.add("meshes", primitives=list(primitives) or [self.primitive()]), **node)

    def texture(self, pixels, **more):
        return self.add("textures", source=self.add("images", bufferView=self.view(encoded(pixels))), **more)

    def animate(self, node, path, times, values, **more):
        samplers = [{"input": self.accessor(times), "output": self.accessor(values), **more}]
        self.add("animations", samplers=samplers, channels=[{"sampler": 0, "target": {"node": node, "path": path}}])

    def text(self, uri=None):
        buffers = [{"byteLength": len(self.binary), "uri": uri or data_uri(self.binary)}]
        return json.dumps({"buffers": buffers, **self.json}, indent=1, ensure_ascii=False)

    def glb(self):
        text = json.dumps({"buffers": [{"byteLength": len(self.binary)}], **self.json}).encode()
        text += b" " * (-len(text) % 4)
        chunks = struct.pack("<I4s", len(text), b"JSON") + text + struct.pack("<I4s", len(self.binary), b"BIN")
        return struct.pack("<4sII", b"glTF", 2, 12 + len(chunks) + len(self.binary)) + chunks + self.binary

    def save(self, folder):
        path = folder / "model.glb"
        path.write_bytes(self.glb())
        return path

    def load(self, folder, **options):
        return load(self.save(folder), **options)

    def mesh(self, folder):
        return self.load(folder).objects[0].mesh


def one_triangle(**node):
    gltf = Gltf()
    gltf.shape(**node)
    return gltf


def everything():
    """A file with one of nearly every kind of object."""
    gltf = Gltf()
    use = {"index": gltf.texture([[0, 255]], sampler=gltf.add("samplers", wrapS=33071, minFilter=9728))}
    moved = {"index": gltf.texture([[9]]), "extensions": {"KHR_texture_transform": {"rotation": 1, "scale": [2, 2]}}}
    model = {"baseColorTexture": use, "baseColorFactor": [1, 0.5, 0.25, 1], "roughnessFactor": 0.5}
    gltf.add("materials", pbrMetallicRoughness=model, normalTexture=moved, emissiveFactor=[0, 0, 1], alphaMode="MASK")
    sparse = {
        "count": 1,
        "indices": {"bufferView": gltf.view(b"\1"), "componentType": 5121},
        "values": {"bufferView": gltf.view(np.float32([0, 0, 1]).tobytes())},
    }
    skinned = gltf.primitive(
        indices=[0, 1, 2],
        material=0,
        NORMAL=[[0, 0, 1]] * 3,
        TEXCOORD_0=np.array(TRIANGLE)[:, :2],
        TEXCOORD_1=np.zeros((3, 2)),
        COLOR_0=gltf.accessor([[255, 0, 0, 255]] * 3, "u1", normalized=True),
        JOINTS_0=gltf.accessor([[0, 0, 0, 0]] * 3, "u1"),
        WEIGHTS_0=[[1, 0, 0, 0]] * 3,
        targets=[{"POSITION": gltf.add("accessors", count=3, type="VEC3", componentType=5126, sparse=sparse)}],
    )
    joint = gltf.add("nodes", name="Gelenk é", translation=[1, 2, 3], rotation=[0, 0, 0, 1], scale=[1, 2, 1])
    skin = gltf.add("skins", joints=[joint], inverseBindMatrices=gltf.accessor([np.eye(4)]))
    body = gltf.shape(skinned, gltf.primitive(mode=2), skin=skin, weights=[0.5])
    copies = {"EXT_mesh_gpu_instancing": {"attributes": {"TRANSLATION": gltf.accessor(TRIANGLE)}}}
    crowd = gltf.shape(extensions=copies | {"KHR_lights_punctual": {"light": 0}})
    gltf.json["extensions"] = {"KHR_lights_punctual": {"lights": [{"type": "spot", "spot": {}, "color": [1, 1, 0]}]}}
    camera = gltf.add("cameras", type="perspective", perspective={"yfov": 1, "znear": 0.1, "aspectRatio": 2})
    root = gltf.add("nodes", children=[joint, body, crowd], camera=camera, matrix=np.eye(4).ravel().tolist())
    gltf.add("scenes", nodes=[root])
    gltf.animate(joint, "rotation", [0, 1], [[0, 0, 0, 1], [0, 1, 0, 0]])
    gltf.animate(body, "weights", [0, 1], [0, 0, 0, 0, 1, 0], interpolation="CUBICSPLINE")
    return gltf

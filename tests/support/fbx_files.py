"""FBX files of our own, in both encodings. A record is (name, values, *children)."""

import base64
import struct
import zlib

import numpy as np


def properties(**values):
    rows = [
        ("P", [name.replace("_", " "), "", "", "A", *np.atleast_1d(value).tolist()]) for name, value in values.items()
    ]
    return ("Properties70", [], *rows)


def element(kind, number, name, subtype, *children):
    return (kind, [number, (kind, name), subtype], *children)


def layer(kind, mapping, **arrays):
    reference = "IndexToDirect" if kind == "Material" or len(arrays) > 1 else "Direct"
    rows = [("MappingInformationType", [mapping]), ("ReferenceInformationType", [reference])]
    return (f"LayerElement{kind}", [0], *rows, *((name, [np.asarray(values)]) for name, values in arrays.items()))


def fbx(objects, links, *, binary, **settings):
    records = [
        ("FBXHeaderExtension", [], ("FBXVersion", [7400])),
        ("GlobalSettings", [], properties(**{"UnitScaleFactor": 1.0, **settings})),
        ("Objects", [], *objects),
        ("Connections", [], *(("C", ["OP" if len(link) > 2 else "OO", *link]) for link in links)),
    ]
    if not binary:
        return ("; FBX 7.4.0 project file\n" + "".join(map(_text, records))).encode()
    return _packed(b"Kaydara FBX Binary  \0\x1a\0" + struct.pack("<I", 7400), records) + bytes(160)


def _text(record):
    def spelt(value):
        if isinstance(value, np.ndarray):
            return f"*{value.size} {{\na: {','.join(map(repr, value.ravel().tolist()))}\n}}"
        if isinstance(value, bytes):
            return f', "{base64.b64encode(value).decode()}"'
        value = "::".join(value) if isinstance(value, tuple) else value
        return f'"{value}"' if isinstance(value, str) else repr(value)

    name, values, *children = record
    body = f" {{\n{''.join(map(_text, children))}}}" if children else ""
    return f"{name}: {', '.join(map(spelt, values))}{body}\n"


def _packed(data, records):
    for name, values, *children in records:
        fields, start = b"".join(map(_field, values)), len(data)
        data += struct.pack("<IIIB", 0, len(values), len(fields), len(name)) + name.encode() + fields
        data = _packed(data, children) if children else data
        data = data[:start] + struct.pack("<I", len(data)) + data[start + 4 :]
    return data + bytes(13)


def _field(value):
    if isinstance(value, np.ndarray):
        code = "d" if value.dtype.kind == "f" else "i"
        packed = zlib.compress(value.astype(f"<{code}").tobytes())
        return code.encode() + struct.pack("<III", value.size, 1, len(packed)) + packed
    if isinstance(value, int | float):
        return struct.pack("<cq", b"L", value) if isinstance(value, int) else struct.pack("<cd", b"D", value)
    value = "\0\1".join(value[::-1]) if isinstance(value, tuple) else value
    code, data = (b"R", value) if isinstance(value, bytes) else (b"S", value.encode())
    return code + struct.pack("<I", len(data)) + data

"""KHR_draco_mesh_compression."""

from viewer.formats.gltf.accessors import Array
from viewer.formats.gltf.document import Document, Json


def decompress(document: Document, compressed: Json) -> tuple[dict[str, Array], Array | None]:
    """Return a primitive's attributes as stored, by name, and its triangles unless it is a point cloud."""
    import DracoPy

    data = document.view_bytes(compressed["bufferView"])
    document.source.progress(0, "decompressing meshes")
    try:
        decoded = DracoPy.decode(data)
    except MemoryError:
        raise
    except Exception as error:  # DracoPy's errors share no other base.
        raise ValueError(f"its Draco data is damaged ({error})") from None
    by_id = {attribute["unique_id"]: attribute["data"] for attribute in decoded.attributes}
    if any(by_id.get(number) is None for number in compressed["attributes"].values()):
        raise ValueError("its Draco data lacks an attribute that it names")
    attributes = {name: by_id[number] for name, number in compressed["attributes"].items()}
    faces = getattr(decoded, "faces", None)
    document.source.reserve(sum(array.nbytes for array in attributes.values()), "its Draco data")
    return attributes, faces

"""Writing PNG, as the W3C's specification defines it.

One filter for all rows and zlib's quickest setting make this several times as fast as Pillow, which also takes longer
to import than a picture takes to write, and cannot write 16-bit RGB.
"""

import struct
from collections.abc import Iterator, Mapping

import numpy as np
from zlib_ng import zlib_ng as zlib  # the standard library's interface, at a third of its time

from viewer.formats.images.strips import Array, Convert, strips

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_COLOR_TYPES = {1: 0, 3: 2, 4: 6}
_FILTER_SUB = 1  # each byte less that of the pixel to its left: on renders, smaller and quicker than Up


def png_pieces(image: Array, convert: Convert = np.asarray, notes: Mapping[str, str] | None = None) -> Iterator[bytes]:
    """Yield the file of `convert(image)`, which is grey, RGB or RGBA in uint8 or uint16. Notes become tEXt chunks."""
    sample = convert(image[:1])
    channels = sample.shape[2] if sample.ndim == 3 else 1
    header = struct.pack(">IIBB3x", image.shape[1], len(image), 8 * sample.itemsize, _COLOR_TYPES[channels])
    yield _SIGNATURE + _chunk(b"IHDR", header)
    for key, text in (notes or {}).items():
        yield _chunk(b"tEXt", f"{key}\0{text}".encode("latin-1"))
    compressor = zlib.compressobj(1, strategy=zlib.Z_RLE)
    pixel = channels * sample.itemsize
    for strip in strips(image):
        samples = np.ascontiguousarray(convert(strip), sample.dtype.newbyteorder(">"))
        rows = samples.reshape(len(strip), -1).view(np.uint8)
        filtered = np.empty((len(rows), 1 + rows.shape[1]), np.uint8)
        filtered[:, 0], filtered[:, 1 : 1 + pixel] = _FILTER_SUB, rows[:, :pixel]
        np.subtract(rows[:, pixel:], rows[:, :-pixel], out=filtered[:, 1 + pixel :])
        if data := compressor.compress(filtered.data):
            yield _chunk(b"IDAT", data)
    yield _chunk(b"IDAT", compressor.flush()) + _chunk(b"IEND", b"")


def _chunk(kind: bytes, data: bytes) -> bytes:
    return b"".join([struct.pack(">I", len(data)), kind, data, struct.pack(">I", zlib.crc32(data, zlib.crc32(kind)))])

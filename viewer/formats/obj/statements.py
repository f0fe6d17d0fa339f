"""An OBJ file's statements, gathered into arrays."""

import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from viewer.formats.polygons import ranges
from viewer.formats.source import Source
from viewer.formats.text import decode_narrow
from viewer.formats.words import Words, key, pieces, whole_numbers

Array = NDArray[Any]

MISSING = np.iinfo(np.int32).max
"""The index of something that cannot exist; -1 is that of something not given."""

_VERTEX_KINDS = (b"v", b"vt", b"vn")
_ELEMENT_KINDS = (b"f", b"l", b"p")
_STATE_KINDS = (b"o", b"g", b"s", b"usemtl", b"mtllib", b"curv", b"surf")
_SPACED_SLASH = re.compile(rb"(?<=\d)[ \t]+/[ \t]*(/?)[ \t]*(?=[-+\d])")
_CUT_LINE = re.compile(
    rb"(?i)\s*(vn?(\s+\S+){0,2}|vt|f(\s+\S+){0,2}|f\s+\S+/\d+\s.*\s[^\s/]+/*|f\s+\S*/\S*/\d+\s.*\s[^\s/]+/[^\s/]*/?)\s*"
)


class Elements(NamedTuple):
    """Faces, lines or points: how many corners each has, and the corners' indices from 0."""

    sizes: Array
    vertices: Array
    uvs: Array | None
    normals: Array | None


class State(NamedTuple):
    """A statement that applies to the elements after it, with how many faces, lines and points came before."""

    keyword: bytes
    text: str
    before: tuple[int, ...]


class Statements:
    """All that the file says, with relative indices made absolute."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._rows: dict[bytes, list[Array]] = {kind: [] for kind in _VERTEX_KINDS}
        self._colors: list[tuple[int, Array]] = []
        self._elements: dict[bytes, list[Elements]] = {kind: [] for kind in _ELEMENT_KINDS}
        self._totals = dict.fromkeys(_VERTEX_KINDS + _ELEMENT_KINDS, 0)
        self.states: list[State] = []
        piece = b""
        for piece in pieces(source):
            self._add(piece)
        last = piece[max(piece.rfind(b"\n"), piece.rfind(b"\r")) + 1 :]
        if len(last) < 200 and _CUT_LINE.fullmatch(last):
            raise source.error(f"it is cut short: its last line is '{decode_narrow(last)}'")
        self.positions = _drained(self._rows[b"v"], np.empty((0, 3)))
        self.uvs = _drained(self._rows[b"vt"], np.empty((0, 2), np.float32))
        self.normals = _drained(self._rows[b"vn"], np.empty((0, 3), np.float32))
        self.faces, self.lines, self.points = (_joined(self._elements.pop(kind)) for kind in _ELEMENT_KINDS)
        self.colors = np.full((len(self.positions), 3), np.nan, np.float32) if self._colors else None
        while self.colors is not None and self._colors:
            start, colors = self._colors.pop()
            self.colors[start : start + len(colors)] = colors

    def _add(self, piece: bytes) -> None:
        if b"/" in piece:
            text = np.frombuffer(piece, np.uint8)
            if ((text[1:] == ord("/")) & (text[:-1] <= 32)).any():
                piece = _SPACED_SLASH.sub(rb"/\1", piece)
        words = Words(piece, self._source, also_split_at=b"/")
        keys = words.keys(words.firsts)
        lines = {kind: np.flatnonzero(keys == key(kind)) for kind in self._totals}
        for kind in _VERTEX_KINDS:
            if len(lines[kind]):
                self._add_vertices(kind, words, words.firsts[lines[kind]] + 1, words.counts[lines[kind]] - 1)
        for kind in _ELEMENT_KINDS:
            if len(lines[kind]):
                self._elements[kind].append(self._read_elements(words, lines[kind], lines))
        if sum(map(len, lines.values())) < len(keys):
            self._add_states(words, np.flatnonzero(np.isin(keys, [key(kind) for kind in _STATE_KINDS])), lines)
        for kind, found in lines.items():
            self._totals[kind] += len(found)

    def _add_vertices(self, kind: bytes, words: Words, firsts: Array, counts: Array) -> None:
        if kind == b"vt":
            uvs = words.table(firsts, counts, 2, missing=0)
            uvs[:, 1] = 1 - uvs[:, 1]
            self._rows[kind].append(uvs.astype(np.float32))
        elif kind == b"vn":
            self._rows[kind].append(words.table(firsts, counts, 3).astype(np.float32))
        else:
            # A fourth number is a weight that only curves use. With six or seven, the fourth begins a colour.
            self._rows[kind].append(words.table(firsts, counts, 3))
            if counts.max() >= 6:
                self._colors.append((self._totals[kind], words.table(firsts + 3, (counts >= 6) * 3, 3)))

    def _read_elements(self, words: Words, own: Array, lines: dict[bytes, Array]) -> Elements:
        counts = words.counts[own] - 1
        fields = ranges(words.firsts[own] + 1, counts)
        starts = words.starts.take(fields)
        slashed = words.text.take(starts - 1) == ord("/")
        is_normal = slashed & (words.text.take(starts - 2) == ord("/"))
        is_normal[1:] |= slashed[1:] & slashed[:-1]
        indices = whole_numbers(words.numbers(fields), invalid=0)
        if indices.min(initial=1) < 1:
            slots = slashed.astype(np.intp) + is_normal
            known = np.stack([self._totals[kind] + lines[kind].searchsorted(own) for kind in _VERTEX_KINDS])
            absolute = indices + 1 + known[slots, np.arange(len(own)).repeat(counts)]
            indices = np.where(indices < 0, np.where(absolute > 0, absolute, MISSING), indices).astype(np.int32)
        indices -= 1
        if not slashed.any():
            return Elements(counts.astype(np.int32), indices, None, None)
        corners = np.flatnonzero(~slashed)
        vertices = indices.take(corners)
        uvs, normals = (_per_corner(indices, mask, corners, vertices) for mask in (slashed ^ is_normal, is_normal))
        stride = len(fields) // max(len(corners), 1)
        if len(fields) == stride * len(corners) and not slashed[::stride].any() and not (counts % stride).any():
            sizes = counts // stride
        else:
            sizes = np.diff(corners.searchsorted(np.cumsum(counts)), prepend=0)
        return Elements(sizes.astype(np.int32), vertices, uvs, normals)

    def _add_states(self, words: Words, own: Array, lines: dict[bytes, Array]) -> None:
        before = zip(
            *((self._totals[kind] + lines[kind].searchsorted(own)).tolist() for kind in _ELEMENT_KINDS), strict=True
        )
        self._source.reserve(200 * len(own), "its groups")
        for word, counts in zip(words.firsts[own].tolist(), before, strict=True):
            keyword, text = (*words.line(word).split(None, 1), b"")[:2]
            self.states.append(State(keyword.lower(), decode_narrow(text).strip(), counts))


def _per_corner(indices: Array, mask: Array, corners: Array, vertices: Array) -> Array | None:
    """Return the masked indices, one for each corner: `vertices` itself where they are the same, to save memory."""
    fields = np.flatnonzero(mask)
    if not len(fields) or not len(corners):
        return None
    found = indices.take(fields)
    if len(fields) == len(corners) and (fields > corners).all() and (fields[:-1] < corners[1:]).all():
        return vertices if np.array_equal(found, vertices) else found
    spread = np.full(len(corners), -1, np.int32)
    spread[corners.searchsorted(fields) - 1] = found
    return spread


def _drained(blocks: list[Array], empty: Array) -> Array:
    whole = np.concatenate([empty, *blocks])
    blocks.clear()
    return whole


def _joined(parts: list[Elements]) -> Elements:
    def column(blocks: list[Array | None]) -> Array | None:
        if all(block is None for block in blocks):
            return None
        if all(block is part.vertices for block, part in zip(blocks, parts, strict=True)):
            return vertices
        pairs = zip(blocks, parts, strict=True)
        return np.concatenate([np.full_like(part.vertices, -1) if block is None else block for block, part in pairs])

    empty = np.empty(0, np.int32)
    sizes, vertices = (
        _drained([part.sizes for part in parts], empty),
        _drained([part.vertices for part in parts], empty),
    )
    return Elements(sizes, vertices, column([part.uvs for part in parts]), column([part.normals for part in parts]))

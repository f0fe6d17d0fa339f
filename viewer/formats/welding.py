"""Finding equal rows with a hash table, in linear time and a piece at a time, where `np.unique` would sort them all."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

ROWS_AT_ONCE = 3 << 13
_MULTIPLIER = 0x9E3779B1
# The table is at most two thirds full, so by chance one row in 10^11 needs more tries. It then stays a duplicate.
_MOST_TRIES = 64


class Welder:
    """Numbers the distinct rows among at most `capacity`, which come in pieces. A row is a multiple of four bytes."""

    def __init__(self, capacity: int, width: int, dtype: Any) -> None:
        # Row 0 is unused, so that 0 marks a free slot. Pages that are never written take no memory.
        self._rows = np.zeros((capacity + 1, width), dtype)
        self._table = np.zeros(capacity * 3 // 2 + 1, np.uint32)
        self._count = 1

    def add(self, rows: Array) -> NDArray[np.uint32]:
        """Return each row's number."""
        rows = np.add(rows, 0, dtype=self._rows.dtype, order="C")  # makes -0.0 into 0.0
        words = rows.view(np.uint32)
        numbers, clashes = self._try(words, 0)
        for attempt in range(1, _MOST_TRIES):
            if not len(clashes):
                break
            numbers[clashes], again = self._try(words.take(clashes, axis=0), attempt)
            clashes = clashes[again]
        numbers[clashes] = self._append(words.take(clashes, axis=0))
        numbers -= 1
        return numbers

    def rows(self) -> Array:
        """Return the distinct rows."""
        return self._rows[1 : self._count].copy()

    def _try(self, words: Array, attempt: int) -> tuple[NDArray[np.uint32], Array]:
        """Look each row up in one slot, taking it if it is free. Also return the rows that found another there."""
        slots = self._slots(words, attempt)
        numbers = self._table.take(slots)
        new = np.flatnonzero(numbers == 0)
        if len(new):
            free = slots.take(new)
            self._table[free] = new
            winners = new.compress(self._table.take(free) == new)
            self._table[slots.take(winners)] = self._append(words.take(winners, axis=0))
            numbers[new] = self._table.take(free)
        differences = np.flatnonzero(self._rows.view(np.uint32).take(numbers, axis=0) != words) // words.shape[1]
        return numbers, differences.compress(np.diff(differences, prepend=-1) > 0)

    def _slots(self, words: Array, attempt: int) -> Array:
        mixed = np.full(len(words), attempt * _MULTIPLIER & 0xFFFFFFFF, np.uint32)
        for column in words.T:
            mixed ^= column
            mixed *= _MULTIPLIER
            mixed ^= mixed >> 15
        mixed *= _MULTIPLIER
        slots: Array = (mixed.astype(np.uint64) * len(self._table) >> 32).view(np.int64)
        return slots

    def _append(self, words: Array) -> Array:
        start, self._count = self._count, self._count + len(words)
        self._rows.view(np.uint32)[start : self._count] = words
        return np.arange(start, self._count, dtype=np.uint32)


def weld(rows: Array) -> tuple[Array, NDArray[np.uint32]]:
    """Return the distinct rows of an (N, width) array, and for each row its place among them."""
    welder = Welder(len(rows), rows.shape[1], rows.dtype.newbyteorder("="))
    numbers = np.empty(len(rows), np.uint32)
    for start in range(0, len(rows), ROWS_AT_ONCE):
        numbers[start : start + ROWS_AT_ONCE] = welder.add(rows[start : start + ROWS_AT_ONCE])
    return welder.rows(), numbers

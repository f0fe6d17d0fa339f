"""How a scene learns that something in it was edited, without visiting its nodes.

Every edit of any node or mesh advances one of two counters. While they stand still, whatever was derived from a scene
still holds. When they move, the scene compares its contents by value, so an edit elsewhere costs no upload.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

T = TypeVar("T")


class _Clock:
    __slots__ = ("motion", "structure")

    def __init__(self) -> None:
        self.motion = 0
        self.structure = 0


CLOCK = _Clock()


class WatchedList(list[T]):
    """A list whose edits advance the clock."""

    __slots__ = ()


def _watched(method: Callable[..., Any]) -> Callable[..., Any]:
    def edit(*args: Any, **options: Any) -> Any:
        result = method(*args, **options)
        CLOCK.structure += 1
        return result

    return edit


for _name in ("append", "clear", "extend", "insert", "pop", "remove", "reverse", "sort"):
    setattr(WatchedList, _name, _watched(getattr(list, _name)))
for _name in ("__delitem__", "__iadd__", "__imul__", "__setitem__"):
    setattr(WatchedList, _name, _watched(getattr(list, _name)))


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    """Lock an array of our own: an edit in place, which no clock would see, then raises."""
    array.flags.writeable = False
    return array


def locked_copy(values: Any, dtype: Any) -> NDArray[Any]:
    """Return the values as an array that nobody can edit, copying unless they are one already."""
    if isinstance(values, np.ndarray) and values.dtype == dtype and values.flags.c_contiguous:
        owner: Any = values
        while isinstance(owner, np.ndarray) and not owner.flags.writeable:
            owner = owner.base
        if owner is None or isinstance(owner, bytes):
            return values
    with np.errstate(over="ignore"):
        return read_only(np.array(values, dtype=dtype, order="C"))

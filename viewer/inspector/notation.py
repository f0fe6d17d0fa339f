"""Numbers and matrices as text: to read, and to paste into a program."""

import math
import re

import numpy as np
from numpy.typing import ArrayLike

from viewer.geometry import Floats

_MINUS = re.compile(r"(?<![A-Za-df-z\d])-(?=\d|[xyzwXYZ]\b|inf)")
_LONGEST_WHOLE = 1e8  # metres on any map of the Earth are less, and more digits would not fit a column


def number(value: float, digits: int = 4) -> str:
    """Return that many significant digits, but every digit before the point of a map coordinate."""
    if math.isnan(value):
        return "undefined"
    if 10**digits <= abs(value) < _LONGEST_WHOLE:
        return f"{value:.0f}"
    return f"{value + 0.0:.{digits}g}".replace("e-0", "e-").replace("e+0", "e").replace("e+", "e")


def without_noise(values: ArrayLike) -> Floats:
    """Return the values with what is only the rounding error of the largest, such as cos 90 degrees, made zero."""
    array = np.asarray(values, dtype=np.float64)
    largest = np.abs(array).max(initial=0, where=np.isfinite(array))
    return np.where(np.abs(array) < 4e-15 * largest, 0.0, array)


def vector(values: ArrayLike, digits: int = 4) -> str:
    """Return "(x, y, z)"."""
    return "(" + ", ".join(number(value, digits) for value in without_noise(values).tolist()) + ")"


def cells(matrix: ArrayLike) -> list[list[str]]:
    """Return a matrix's entries, row by row. A fixed number of decimals keeps them still while their values change."""
    values = without_noise(matrix)
    block = np.abs(values[:3, :3])
    largest = float(block.max(initial=0, where=np.isfinite(block))) or 1.0
    decimals = min(max(2 - math.floor(math.log10(largest)), 3), 5)
    # A rotation that was stored in float32 leaves this much where a zero was meant.
    if len(values) > 1:
        values[:3, :3][block < 1e-7 * block.max(axis=1, keepdims=True)] = 0
    return [[_cell(value, decimals) for value in row] for row in values.tolist()]


def _cell(value: float, decimals: int) -> str:
    if not 10.0**-decimals <= abs(value) < 1e4:
        return number(value, 2 if abs(value) < 1 else 3)
    if abs(value - round(value, 2)) < 1e-12:
        return f"{round(value, 2):g}"
    return f"{value:.{decimals if abs(value) < 1 else max(4 - len(str(int(abs(value)))), 1)}f}"


def as_numpy(name: str, matrix: Floats) -> str:
    """Return an assignment that gives this matrix to the last bit."""
    rows = "".join(f"    {row},\n" for row in (matrix + 0.0).tolist())
    return f"{name} = np.array([\n{rows}])\n"


def as_glsl(name: str, matrix: Floats) -> str:
    """Return a constant for `name * vector`. GLSL's constructors take one column after another."""
    kind = f"mat{len(matrix)}"
    columns = ",\n".join("    " + ", ".join(f"{value:#.9g}" for value in column) for column in matrix.T + 0.0)
    return f"const {kind} {name} = {kind}(  // a column on each line\n{columns}\n);\n"


def typeset(text: str) -> str:
    """Return text for a proportional font, in which a hyphen is too short for a minus sign."""
    return _MINUS.sub("\u2212", text)

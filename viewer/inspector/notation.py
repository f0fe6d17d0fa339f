"""Numbers and matrices as text: to read, and to paste into a program."""

import math
import re

import numpy as np
from numpy.typing import ArrayLike

from viewer.geometry import Floats

_MINUS = re.compile(r"(?<![A-Za-df-z\d])-(?=\d|[xyzwXYZ]\b|inf)")


def number(value: float, digits: int = 4) -> str:
    """Return that many significant digits, but every digit before the point of a map coordinate."""
    if math.isnan(value):
        return "undefined"
    if 10**digits <= abs(value) < 1e10:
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


def cell(value: float, decimals: int = 3) -> str:
    """Return a table's entry. A fixed number of decimals keeps a column still while its values change."""
    if not math.isfinite(value) or value == 0 or not 10.0 ** (1 - decimals) / 2 <= abs(value) < 1e4:
        return number(value, 3)
    whole_digits = len(f"{abs(value):.0f}")
    return f"{value:.0f}" if value == round(value) else f"{value:.{max(decimals + 1 - whole_digits, 1)}f}"


def cells(matrix: ArrayLike, decimals: int = 3) -> list[list[str]]:
    """Return a matrix's entries, row by row."""
    return [[cell(round(value, 13), decimals) for value in row] for row in without_noise(matrix).tolist()]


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

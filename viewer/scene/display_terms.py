"""Colours as they are displayed, and Phong exponents, in a material's terms."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def linear_from_srgb(values: NDArray[Any]) -> NDArray[Any]:
    """Decode values from 0 to 1, as IEC 61966-2-1 defines it."""
    linear: NDArray[Any] = np.where(values <= 0.04045, values / 12.92, ((values + 0.055) / 1.055) ** 2.4)
    return linear


def srgb_from_linear(values: NDArray[Any]) -> NDArray[Any]:
    """Encode values from 0 to 1."""
    encoded: NDArray[Any] = np.where(values <= 0.0031308, 12.92 * values, 1.055 * np.abs(values) ** (1 / 2.4) - 0.055)
    return encoded


def roughness_from_shininess(exponent: float) -> float:
    """Match the lobes' widths (Walter et al. 2007, section 5.2); a material's roughness is the root of their alpha."""
    return float((2 / (max(exponent, 0) + 2)) ** 0.25)

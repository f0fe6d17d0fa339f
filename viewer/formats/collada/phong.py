"""Display colours and Phong exponents in a material's terms."""

import numpy as np

from viewer.geometry.arrays import Floats


def linear_from_srgb(values: Floats) -> Floats:
    return np.where(values <= 0.04045, values / 12.92, ((values + 0.055) / 1.055) ** 2.4)


def roughness_from_shininess(exponent: float) -> float:
    return float((2 / (max(exponent, 0) + 2)) ** 0.25)

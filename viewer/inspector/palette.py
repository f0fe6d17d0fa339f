"""The inspector's colours, for a white slide and for a dark screen. All are sRGB bytes."""

from typing import NamedTuple, TypeAlias

import numpy as np

from viewer.scene.display_terms import linear_from_srgb

Rgb: TypeAlias = tuple[int, int, int]

GLASS_OPACITY = 0.16


class Palette(NamedTuple):
    paper: Rgb
    card: Rgb
    ink: Rgb
    muted: Rgb
    faint: Rgb
    dimmed: Rgb
    volume: Rgb
    trace: Rgb
    right: Rgb
    wrong: Rgb
    axes: tuple[Rgb, Rgb, Rgb]
    glass: Rgb


LIGHT = Palette(
    paper=(255, 255, 255),
    card=(243, 245, 248),
    ink=(28, 33, 43),
    muted=(98, 108, 125),
    faint=(211, 217, 226),
    dimmed=(200, 204, 212),
    volume=(52, 78, 122),
    trace=(214, 32, 140),
    right=(0, 140, 115),
    wrong=(226, 92, 16),
    axes=((211, 47, 47), (46, 142, 60), (30, 105, 224)),
    glass=(52, 78, 122),
)
DARK = Palette(
    paper=(27, 30, 36),
    card=(38, 42, 51),
    ink=(230, 233, 239),
    muted=(150, 159, 175),
    faint=(62, 68, 81),
    dimmed=(76, 81, 92),
    volume=(176, 200, 238),
    trace=(255, 112, 200),
    right=(70, 215, 180),
    wrong=(255, 150, 70),
    axes=((245, 98, 98), (112, 204, 104), (98, 160, 255)),
    glass=(108, 126, 160),
)
PALETTES = {"light": LIGHT, "dark": DARK}


def mixed(first: Rgb, second: Rgb, share: float) -> Rgb:
    """Return the colour that is that share of the way from the first to the second."""
    red, green, blue = (round(a + share * (b - a)) for a, b in zip(first, second, strict=True))
    return red, green, blue


def fractions(color: Rgb) -> tuple[float, float, float]:
    """Return sRGB numbers from 0 to 1."""
    return color[0] / 255, color[1] / 255, color[2] / 255


def linear(color: Rgb) -> tuple[float, float, float]:
    """Return linear light."""
    red, green, blue = linear_from_srgb(np.array(fractions(color))).tolist()
    return red, green, blue

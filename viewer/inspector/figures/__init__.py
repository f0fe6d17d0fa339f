"""Slides: the inspector's views, laid out and labelled, as images."""

from collections.abc import Callable, Mapping

from viewer.inspector.figures.canvas import Canvas
from viewer.inspector.figures.depth import depth_figure
from viewer.inspector.figures.overview import overview
from viewer.inspector.figures.sheets import derivation_sheet, normals_figure, projection_sheet, stage_sheet
from viewer.inspector.figures.topic import Topic

FIGURES: Mapping[str, Callable[[Canvas, Topic], None]] = {
    "inspector": overview,
    "stages": stage_sheet,
    "derivation": derivation_sheet,
    "normals": normals_figure,
    "depth": depth_figure,
    "projections": projection_sheet,
}

__all__ = ["FIGURES", "Canvas", "Topic"]

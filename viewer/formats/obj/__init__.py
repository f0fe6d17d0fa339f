"""Wavefront OBJ, with its MTL material libraries."""

from viewer.formats.obj.nodes import read

__all__ = ["read"]

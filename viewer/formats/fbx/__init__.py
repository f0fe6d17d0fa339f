"""FBX, binary and ASCII, parsed by ufbx."""

from viewer.formats.fbx.nodes import read

__all__ = ["read"]

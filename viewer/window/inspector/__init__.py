"""The pipeline inspector, as a mode of the window."""

from viewer.window.inspector.mode import Inspector

__all__ = ["Inspector"]

"""The desktop viewer. The only package that imports glfw and Dear ImGui, which it does when a window is opened."""

from viewer.window.opening import show

__all__ = ["show"]

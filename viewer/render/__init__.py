"""Scenes to pixels. The only package that imports moderngl, which it does when a renderer is first made."""

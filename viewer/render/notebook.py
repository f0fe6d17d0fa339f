"""A scene as a picture in a notebook."""

from viewer.camera import Camera
from viewer.errors import ContextError
from viewer.render.renderer import Renderer
from viewer.scene import Scene

_SIZE = (480, 360)


def scene_png(scene: Scene) -> bytes | None:
    """Return a framed view, or None where there is no OpenGL: the notebook then shows the scene's text.

    The renderer is not kept, since a context that outlived the cell would be inherited by any later fork.
    """
    try:
        with Renderer() as renderer:
            # A mid tone, on which white and black models both show, in a light theme or a dark one.
            frame = renderer.render(
                scene, Camera.framing(scene, _SIZE), background="#9aa1ab", background_bottom="#5d636c"
            )
    except ContextError:
        return None
    return frame._repr_png_()

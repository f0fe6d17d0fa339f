"""Make demo.png and outputs.png in docs/images from the demo scene: `python assets/make_pictures.py`."""

from pathlib import Path

import numpy as np
from PIL import Image

import viewer
from viewer.formats.images.outputs import over_white
from viewer.formats.images.previews import preview

HERE = Path(__file__).resolve().parent
GAZE = (-0.36, -0.15, -1)
LOOK = viewer.Look(background="#fbf4ea", exposure=1.12, ground_shadow=True, ambient_occlusion=True)
OUTPUTS = ("color", "depth", "normal", "object_id")


def save_at_half_size(rgba, name):
    Image.fromarray(over_white(rgba)).reduce(2).save(HERE.parent / "docs" / "images" / name, optimize=True)


if __name__ == "__main__":
    scene = viewer.load(HERE / "bears.glb")
    with viewer.Renderer() as renderer:
        camera = viewer.Camera.framing(scene, (2560, 1280), direction=GAZE, fill=0.84)
        save_at_half_size(renderer.render(scene, camera, look=LOOK).color, "demo.png")
        frame = renderer.render(scene, viewer.Camera.framing(scene, (560, 500), direction=GAZE, fill=0.92), OUTPUTS)
        save_at_half_size(np.hstack([preview(name, getattr(frame, name)) for name in OUTPUTS]), "outputs.png")

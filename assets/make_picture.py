"""Make docs/images/demo.png, the picture of the demo scene: `python assets/make_picture.py`."""

from pathlib import Path

from PIL import Image

import viewer

HERE = Path(__file__).resolve().parent
SIZE = (1280, 640)
LOOK = viewer.Look(background="#fbf4ea", exposure=1.12, ground_shadow=True, ambient_occlusion=True)

if __name__ == "__main__":
    scene = viewer.load(HERE / "bears.glb")
    camera = viewer.Camera.framing(scene, (2 * SIZE[0], 2 * SIZE[1]), direction=(-0.36, -0.15, -1), fill=0.84)
    with viewer.Renderer() as renderer:
        color = renderer.render(scene, camera, look=LOOK).color
    Image.fromarray(color[..., :3]).reduce(2).save(HERE.parent / "docs" / "images" / "demo.png", optimize=True)

"""Encoding the demo's picture as PNG, beside Pillow: `python benchmarks/png_writing.py`."""

import io
import time
import timeit
from functools import partial

import PIL
from PIL import Image

import viewer
from viewer.formats.images import encode_output
from viewer.resources import DEMO_SCENE


def with_pillow(color, **options):
    stream = io.BytesIO()
    Image.fromarray(color).save(stream, "PNG", **options)
    return stream.getvalue()


if __name__ == "__main__":
    scene = viewer.load(DEMO_SCENE)
    with viewer.Renderer() as renderer:
        color = renderer.render(scene, viewer.Camera.framing(scene, (1280, 800))).color
    writers = {
        "Frustum": partial(encode_output, "color", color, ".png"),
        f"Pillow {PIL.__version__}": partial(with_pillow, color),
        "Pillow, `compress_level=1`": partial(with_pillow, color, compress_level=1),
    }
    print("| Writer | ms | kB |\n|---|---|---|")
    for name, write in writers.items():
        seconds = min(timeit.repeat(write, timer=time.thread_time, number=1, repeat=15))
        print(f"| {name} | {seconds * 1000:.0f} | {len(write()) / 1000:.0f} |")

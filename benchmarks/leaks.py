"""Long runs: 200 renderers, 150,000 tiny frames and 1,000 scenes, with the process's memory along the way.

python benchmarks/leaks.py [--share 0.1]

Linux only, since memory is read from /proc. Every picture is checked, and the status is 1 if memory grew.
"""

import argparse
import gc
import os
import sys
from pathlib import Path

import numpy as np

import viewer

ALLOWED_GROWTH_MB = 10
CORNERS = np.array([[-9.0, -9, 0], [9, -9, 0], [0, 9, 0]])


def resident_mb():
    gc.collect()
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 2**20


def wall(level, triangles=1, texels=1):
    image = viewer.Texture(np.full((texels, texels, 3), level, np.uint8))
    material = viewer.Material(base_color_texture=image, unlit=True)
    positions = np.vstack([CORNERS, np.zeros((3 * triangles - 3, 3))])
    mesh = viewer.Mesh(positions, np.arange(3 * triangles).reshape(-1, 3), material=material, crease_degrees=0)
    return viewer.Scene([viewer.Node(mesh)])


def check(renderer, scene, level, number):
    distance = 1 + number % 7
    frame = renderer.render(scene, viewer.Camera.look_at((0, 0, distance), size=(8, 8)), ("color", "depth"), samples=1)
    if (frame.color[..., 0] != level).any() or np.abs(frame.depth / distance - 1).max() > 1e-6:
        sys.exit(f"picture {number} is wrong")


def renderers(count):
    for number in range(count):
        with viewer.Renderer() as renderer:
            check(renderer, wall(200), 200, number)
        yield


def frames(count):
    scene = wall(100)
    with viewer.Renderer() as renderer:
        for number in range(count):
            yield check(renderer, scene, 100, number)


def scenes(count):
    with viewer.Renderer() as renderer:
        for number in range(count):
            yield check(renderer, wall(number % 256, triangles=10_000, texels=256), number % 256, number)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--share", type=float, default=1.0, help="run this share of each count")
    share, has_grown = parser.parse_args().share, False
    print("| run | MB after a tenth | after half | at the end |\n|---|---|---|---|")
    for run, whole in ((renderers, 200), (frames, 150_000), (scenes, 1000)):
        count = max(round(whole * share), 10)
        marks = [resident_mb() for done, _ in enumerate(run(count), 1) if done in (count // 10, count // 2, count)]
        print(f"| {count:,} {run.__name__} | {' | '.join(f'{mark:.1f}' for mark in marks)} |", flush=True)
        has_grown |= marks[-1] - marks[0] > ALLOWED_GROWTH_MB
    return int(has_grown)


if __name__ == "__main__":
    sys.exit(main())

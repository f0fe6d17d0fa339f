"""What more outputs and moving nodes add to a frame, and how much of a frame is Python. Prints a Markdown table."""

import cProfile
import pstats
import time
from statistics import median

from contenders import eye_at
from models import model
from speed import FRAMES

import viewer
from viewer.geometry import translation

EVERYTHING = ("color", "depth", "normal", "object_id", "face_id")
STEPS = 40


class _Timed:
    """Stands in for an OpenGL entry point. The profiler sees moderngl's calls, but not those made through ctypes."""

    def __init__(self, function):
        self.function = function

    def __call__(self, *arguments):
        return self.function(*arguments)


def python_milliseconds(renderer, draw):
    """Return a frame's time outside OpenGL, which is what would be left on a fast GPU. Profiling adds to it."""
    functions = renderer._device.gl
    originals = dict(vars(functions))
    vars(functions).update({name: _Timed(function) for name, function in originals.items()})
    with cProfile.Profile() as profile:
        for step in range(STEPS):
            draw(step)
    vars(functions).update(originals)
    entries = pstats.Stats(profile).stats.items()
    own = [
        entry[2] for (file, _, name), entry in entries if "mgl." not in name and (file, name) != (__file__, "__call__")
    ]
    return 1e3 * sum(own) / STEPS


def measure(renderer, workload):
    scene = viewer.load(model(workload.model))
    cameras = [viewer.Camera.look_at(eye_at(step, (0, 0, 0), 4.1), size=workload.size) for step in range(STEPS)]
    nodes = scene.objects
    places = [[translation((0, 0.01 * side, 0)) @ node.transform for node in nodes] for side in (-1, 1)]

    def color(step):
        renderer.render(scene, cameras[step], samples=1)

    def everything(step):
        renderer.render(scene, cameras[step], EVERYTHING, samples=1)

    def moving(step):
        for node, transform in zip(nodes, places[step % 2], strict=True):
            node.transform = transform
        color(step)

    times = {color: [], everything: [], moving: []}
    for step in range(STEPS):
        for draw, seconds in times.items():
            start = time.perf_counter()
            draw(step)
            seconds.append(time.perf_counter() - start)
    plain, full, moved = (1e3 * median(seconds) for seconds in times.values())
    python = python_milliseconds(renderer, color)
    drawn = renderer.statistics
    cells = [
        f"{plain:.1f}",
        f"{full / plain:.2f}x",
        f"{moved / plain:.2f}x",
        f"{python:.1f}",
        drawn.draw_calls,
        drawn.elements,
    ]
    print(f"| {workload.title} | {' | '.join(map(str, cells))} |", flush=True)


if __name__ == "__main__":
    print("\n| | colour, ms | all five outputs | every node moved | Python, ms | draw calls | triangles drawn |")
    print("|---" * 7 + "|")
    with viewer.Renderer() as shared:
        for each in FRAMES[:3]:
            measure(shared, each)

"""Frames a second while the real window is dragged, and its processor time at rest.

    python benchmarks/dragging.py [MODEL ...]

Each model is opened at 1280x720 on a display of its own (Xvfb), and xdotool drags it round without a pause. A frame
counts when it has been swapped to the screen with a new camera. Xvfb and xdotool run on the same cores.
"""

import argparse
import math
import statistics
import subprocess
import sys
import time
from itertools import pairwise
from pathlib import Path

from models import model

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from support.display import virtual_display
from support.window import Window, driven

MODELS = ("sphere_82k.glb", "sphere_1.3m.glb", "cloud_10m.ply")
MOVES_A_SECOND = 125  # as a common mouse reports


def drag(window: Window, seconds: float) -> list[float]:
    """Drag in a figure of eight, and return when each new picture reached the screen."""
    words = ["mousemove", 640, 360, "mousedown", 1]
    for step in range(int(seconds * MOVES_A_SECOND)):
        angle = 2 * step / MOVES_A_SECOND
        place = round(640 + 400 * math.sin(angle)), round(360 + 120 * math.sin(2 * angle))
        words += ["mousemove", *place, "sleep", 1 / MOVES_A_SECOND]
    pane, swaps = window.app.viewing.pane, {}
    with subprocess.Popen(["xdotool", *map(str, words), "mouseup", "1"]) as mouse:

        def note_frame() -> bool:
            swaps.setdefault(pane.revision, time.perf_counter())
            return mouse.poll() is not None

        window.run_until(note_frame, seconds=10 * seconds + 60)
    return list(swaps.values())[1:]


def idle_share(window: Window, seconds: float) -> float:
    """Return the share of one core that the process, with all its threads, takes at rest."""
    window.app.host.make_current()
    start, used = time.perf_counter(), time.process_time()
    while time.perf_counter() - start < seconds:
        window.app.step()
    return (time.process_time() - used) / (time.perf_counter() - start)


def measure(display: str, path: Path, seconds: float) -> str:
    with driven(display, path, "--size", "1280x720") as window:
        swaps = drag(window, seconds)
        quality = window.app.viewing.pane.quality
        window.settle()
        refined = time.perf_counter() - swaps[-1]
        gaps = sorted(1000 * (second - first) for first, second in pairwise(swaps))
        elements = quality.budget or sum(window.app.state.document.counts.values())
        cells = [
            path.name,
            f"{len(gaps) / (swaps[-1] - swaps[0]):.1f}",
            f"{statistics.median(gaps):.0f} / {gaps[int(0.95 * len(gaps))]:.0f} / {gaps[-1]:.0f}",
            f"{elements:,} at {quality.resolution:.0%}" if quality.is_draft else "everything",
            f"{refined:.1f}",
            f"{idle_share(window, 3):.2%}",
        ]
    return f"| {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("models", nargs="*", default=MODELS, help="files, or names that models.py makes")
    parser.add_argument("--seconds", type=float, default=5, help="the length of each drag")
    args = parser.parse_args()
    print("| model | frames a second | ms a frame: median / 95% / worst | last draft | s until at rest | idle CPU |")
    print("|---|---|---|---|---|---|")
    with virtual_display((1280, 720)) as display:
        for name in args.models:
            path = Path(name) if Path(name).exists() else model(name)
            print(measure(display, path, args.seconds), flush=True)


if __name__ == "__main__":
    main()

"""Views a second of `viewer batch`, from its start to its last file, beside a pyrender loop and a PyVista loop.

All write colour and depth from the same cameras. Their depths are compared, to be sure that each drew the model.
"""

import argparse
import compileall
import json
import os
import resource
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from models import model
from peers import HEADLESS, HERE, peer_python

import viewer
from viewer.cli.camera_flags import parse_size

MODELS = ("Duck", "Fox", "GlamVelvetSofa", "BoxTextured", "sphere_82k.glb")
FOV_Y_DEGREES = 30
LEAST_AGREEMENT = 0.9


def timed(command: list, output: Path) -> tuple[float, float]:
    """Return the seconds on the clock, and on all cores together."""
    shutil.rmtree(output, ignore_errors=True)
    before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter()
    done = subprocess.run(list(map(str, command)), env=os.environ | HEADLESS, capture_output=True, text=True)
    seconds, after = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
    if done.returncode:
        sys.exit(done.stderr)
    return seconds, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def peers_job(paths: list[Path], args: argparse.Namespace) -> dict:
    models = []
    for path in paths:
        scene = viewer.load(path)
        cameras = viewer.orbit_cameras(scene, args.views, args.size, lens=viewer.Perspective(FOV_Y_DEGREES))
        distance = float(np.linalg.norm(cameras[0].eye - scene.bounds.mean(axis=0)))
        views = {f"{index:04}": camera.world_from_view.tolist() for index, camera in enumerate(cameras)}
        models.append(
            {"path": str(path), "folder": path.stem, "near": distance / 4, "far": 2 * distance, "views": views}
        )
    return {"size": args.size, "samples": args.samples, "fov_y_degrees": FOV_Y_DEGREES, "models": models}


def agreement(ours: Path, theirs: Path) -> float:
    """Return, for the worst view, the share of covered pixels whose depths agree to 1%."""
    shares = []
    for file in sorted(ours.glob("*/*.depth.npy")):
        a, b = (np.nan_to_num(np.load(folder / file.relative_to(ours)), posinf=0) for folder in (ours, theirs))
        shares.append(np.mean((np.abs(a - b) < 0.01 * a)[(a > 0) | (b > 0)]))
    return float(min(shares))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", nargs="+", default=MODELS, help="names from models.py")
    parser.add_argument("--views", type=int, default=40, help="of each model")
    parser.add_argument("--size", type=parse_size, default=(640, 480))
    parser.add_argument("--samples", type=int, choices=(1, 4), default=4, help="pyrender always takes 4")
    parser.add_argument("--repeats", type=int, default=3)
    args = parser.parse_args()
    compileall.compile_dir(Path(viewer.__file__).parent, quiet=1)  # as pip has done for the peers
    paths = [model(name) for name in args.models]
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "job.json").write_text(json.dumps(peers_job(paths, args)))
        ours = [sys.executable, "-m", "viewer", "batch", *paths, "--orbit", args.views, "--outputs", "color,depth"]
        ours += ["--size", "{}x{}".format(*args.size), "--samples", args.samples, "--fov", FOV_Y_DEGREES]
        loop = [peer_python(), HERE / "batch_loops.py"]
        commands = {
            "viewer batch": [*ours, "-o"],
            "viewer batch --jobs 1": [*ours, "--jobs", 1, "-o"],
            "pyrender": [*loop, "pyrender", folder / "job.json"],
            "PyVista": [*loop, "PyVista", folder / "job.json"],
        }
        runs = {name: [] for name in commands}
        for _ in range(args.repeats):  # in turns, so that a busy moment is shared
            for name, command in commands.items():
                runs[name].append(timed([*command, folder / name], folder / name))
        report(runs, folder, len(paths) * args.views)


def report(runs: dict[str, list[tuple[float, float]]], folder: Path, count: int) -> None:
    medians = {
        name: [statistics.median(column) for column in zip(*timings, strict=True)] for name, timings in runs.items()
    }
    print("| | views a second | CPU ms a view | kB a PNG | depth agrees |\n|---|--:|--:|--:|--:|")
    shares = {name: agreement(folder / "viewer batch", folder / name) for name in runs}
    for name, (seconds, cpu) in medians.items():
        size = sum(file.stat().st_size for file in (folder / name).glob("*/*.color.png")) / count / 1e3
        print(f"| {name} | {count / seconds:.1f} | {1e3 * cpu / count:.0f} | {size:.0f} | {shares[name]:.1%} |")
    faster = min(medians["pyrender"][0], medians["PyVista"][0])
    print(f"\n{faster / medians['viewer batch'][0]:.2f} times the faster loop, over {count} views")
    if min(shares.values()) < LEAST_AGREEMENT:
        sys.exit("the programs did not draw the same thing")


if __name__ == "__main__":
    main()

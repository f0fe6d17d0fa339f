"""Frames, opening and memory beside the peers, in one run. Prints Markdown tables and writes out/speed.png.

python benchmarks/speed.py [frames] [opening] [scaling] [costs] [--rounds N] [--only MODEL_PREFIX]
"""

import argparse
import compileall
import json
import os
import subprocess
import sys
from statistics import median
from typing import NamedTuple

import numpy as np
from models import MAKERS, model
from peers import HEADLESS, HERE, OUT, peer_python

PEERS = ("F3D", "pyrender", "PyVista")
LEAST_OVERLAP = 0.95
SMALL, LARGE = (640, 480), (1280, 720)


class Workload(NamedTuple):
    title: str
    model: str
    size: tuple[int, int]
    goal: float | None = None
    peers: tuple[str, ...] = PEERS
    animated: bool = False


FRAMES = (
    Workload("82 k triangles, 640x480", "sphere_82k.glb", SMALL, 2),
    Workload("1.3 M triangles, 1280x720", "sphere_1.3m.glb", LARGE, 3),
    Workload("5,000 boxes, 1280x720", "boxes_5000.glb", LARGE, 8),
    Workload("textured PBR sofa, 1280x720", "GlamVelvetSofa", LARGE),
    Workload(
        "skinned and animated, 1280x720", "CesiumMan", LARGE, peers=("F3D",), animated=True
    ),  # the others do not skin
)
OPENING = (
    Workload("82 k GLB", "sphere_82k.glb", SMALL, 1.5),
    *(Workload(f"1.3 M {kind.upper()}", f"sphere_1.3m.{kind}", LARGE, 2) for kind in ("glb", "ply", "stl", "obj")),
    Workload("5,000-node GLB", "boxes_5000.glb", LARGE, 5),
)
SCALING = (
    (Workload("1.3 M triangles", "globe_1.3m.ply", LARGE), Workload("13 M triangles", "globe_13m.ply", LARGE)),
    (Workload("1 M points", "cloud_1m.ply", LARGE), Workload("10 M points", "cloud_10m.ply", LARGE)),
)


def run_once(name, workload, frames):
    """Return one contender's measurements, or None if it cannot draw this model."""
    path, target, distance = model(workload.model), [0, 0, 0], 4.1
    if workload.model not in MAKERS:
        import viewer

        bounds = viewer.load(path).bounds
        target, distance = bounds.mean(axis=0).tolist(), 4.1 / 2.3 * float(np.ptp(bounds, axis=0).max())
    job = {
        "path": str(path),
        "size": workload.size,
        "target": target,
        "distance": distance,
        "animated": workload.animated,
        "one_mesh": workload.model.startswith("sphere"),
        "frames": frames,
        "seconds": 3,
        "silhouette": str(OUT / "silhouette.npy"),
    }
    command = [peer_python() if name in PEERS else sys.executable, str(HERE / "contenders.py"), name, json.dumps(job)]
    done = subprocess.run(command, env={**os.environ, **HEADLESS}, capture_output=True, text=True, check=False)
    if done.returncode:
        print(f"{name} failed on {workload.model}: {done.stderr.strip().splitlines()[-1:]}", file=sys.stderr)
        return None
    return {**json.loads(done.stdout.splitlines()[-1]), "silhouette": np.load(job["silhouette"])}


def compare(workload, names, *, rounds, frames):
    """Run the contenders in turn, round after round, so that a drifting machine treats all alike."""
    runs = {name: [] for name in names}
    for _ in range(rounds):
        for name in names:
            runs[name] += filter(None, [run_once(name, workload, frames)])
    ours, results = runs["Frustum"][0]["silhouette"], {}
    for name, done in runs.items():
        if not done:
            continue
        theirs = done[0]["silhouette"]
        overlap = (ours & theirs).sum() / (ours | theirs).sum()
        if not overlap >= LEAST_OVERLAP:
            raise SystemExit(f"{name} drew something else for {workload.model}: the overlap is {overlap:.3f}")
        results[name] = {
            "frame": 1e3 * median([seconds for run in done for seconds in run["frame_seconds"]] or [0]),
            "first": median(run["first_seconds"] for run in done),
            "megabytes": max(run["megabytes"] for run in done),
            "overlap": overlap,
        }
    return results


def report(title, workloads, names, measure, digits, **options):
    print(f"\n| {title} | {' | '.join(names)} | lead | goal | peak MB: ours, leanest peer | least overlap |")
    print("|---" * (len(names) + 5) + "|")
    rows = {}
    for workload in workloads:
        able = {"Frustum", *workload.peers, *(["bare draw"] if workload.model in MAKERS else [])}
        results = compare(workload, [name for name in names if name in able], **options)
        peers, ours = [results[name] for name in PEERS if name in results], results["Frustum"]
        lead = min(peer[measure] for peer in peers) / ours[measure]
        goal = "" if workload.goal is None else f"{workload.goal}x" + ("" if lead >= workload.goal else ", missed")
        cells = [f"{results[name][measure]:.{digits}f}" if name in results else "" for name in names]
        memory = f"{ours['megabytes']:.0f}, {min(peer['megabytes'] for peer in peers):.0f}"
        overlap = min(result["overlap"] for result in results.values())
        print(
            f"| {workload.title} | {' | '.join(cells)} | {lead:.1f}x | {goal} | {memory} | {overlap:.3f} |", flush=True
        )
        rows[workload.title] = {name: result[measure] for name, result in results.items()}
    return rows


def report_scaling(rounds):
    print("\n| model | first picture, s | peak MB | growth of time | of memory |\n|---|---|---|---|---|")
    for pair in SCALING:
        small, large = (compare(workload, ["Frustum"], rounds=rounds, frames=0)["Frustum"] for workload in pair)
        print(f"| {pair[0].title} | {small['first']:.2f} | {small['megabytes']:.0f} | | |")
        growth = " | ".join(f"{large[key] / small[key]:.1f}x" for key in ("first", "megabytes"))
        print(f"| {pair[1].title} | {large['first']:.2f} | {large['megabytes']:.0f} | {growth} |", flush=True)


def main():
    sections = ("frames", "opening", "scaling", "costs")
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(sections)}; by default all")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--only", default="", help="only the models whose name starts so")
    parser.add_argument("--peers", nargs="+", choices=PEERS, default=PEERS)
    args = parser.parse_args()
    if unknown := set(args.sections) - set(sections):
        parser.error(f"unknown section {unknown.pop()}")
    chosen, tables = args.sections or sections, {}
    OUT.mkdir(exist_ok=True)
    compileall.compile_dir(HERE.parent / "viewer", quiet=1)  # as pip did for the peers

    def wanted(workloads):
        present = [w for w in workloads if w.model.startswith(args.only) and model(w.model).is_file()]
        return [w for w in present if set(w.peers) & set(args.peers)]

    if "frames" in chosen:
        names = (*args.peers, "bare draw", "Frustum")
        tables["a frame, ms"] = report("a frame, ms", wanted(FRAMES), names, "frame", 1, rounds=args.rounds, frames=40)
    if "opening" in chosen:
        title, names = "import to first picture, s", (*args.peers, "Frustum")
        tables[title] = report(title, wanted(OPENING), names, "first", 2, rounds=args.rounds, frames=0)
    if "scaling" in chosen:
        report_scaling(args.rounds)
    if "costs" in chosen:
        subprocess.run([sys.executable, str(HERE / "costs.py")], check=True)
    if tables:
        subprocess.run([peer_python(), str(HERE / "plot.py"), json.dumps(tables), str(OUT / "speed.png")], check=True)


if __name__ == "__main__":
    main()

"""The memory of `viewer batch` as it works through 1,000 different textured models. Linux only: it reads /proc."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from PIL import Image

MOST_GROWTH = 1.1


def write_model(folder: Path, index: int) -> None:
    """A patch of rough ground, with its own size, shape and texture."""
    random = np.random.default_rng(index)
    side = int(random.integers(10, 60))
    x, z = np.mgrid[:side, :side].reshape(2, -1) / side
    lines = [f"mtllib {index}.mtl", "usemtl ground"]
    lines += [f"v {a:.4f} {0.05 * random.random():.4f} {b:.4f}\nvt {a:.4f} {b:.4f}" for a, b in zip(x, z, strict=True)]
    corners = 1 + np.arange(side * side).reshape(side, side)[:-1, :-1].ravel()
    lines += ["f " + " ".join(f"{c}/{c}" for c in (i, i + 1, i + side + 1, i + side)) for i in corners.tolist()]
    (folder / f"{index}.obj").write_text("\n".join(lines))
    (folder / f"{index}.mtl").write_text(f"newmtl ground\nmap_Kd {index}.jpg\n")
    Image.fromarray(random.integers(0, 256, (4 * side, 256, 3), np.uint8)).save(folder / f"{index}.jpg")


def megabytes(process: int) -> float:
    return int(Path(f"/proc/{process}/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6


def children(process: int) -> list[int]:
    found = []
    for file in Path("/proc").glob("[0-9]*/stat"):
        try:
            if int(file.read_text().rpartition(")")[2].split()[1]) == process:
                found.append(int(file.parent.name))
        except OSError:
            continue
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", type=int, default=1000)
    count = parser.parse_args().models
    with tempfile.TemporaryDirectory() as scratch:
        models, output = Path(scratch, "models"), Path(scratch, "output")
        models.mkdir()
        output.mkdir()
        for index in range(count):
            write_model(models, index)
        flags = ["--orbit", "2", "--size", "160x120", "--outputs", "color,depth", "--jobs", "1", "--quiet"]
        run = subprocess.Popen([sys.executable, "-m", "viewer", "batch", models, "-o", output, *flags])
        marks, rows, workers = [count // 10, count // 2, count * 19 // 20], [], set()
        while marks and run.poll() is None:
            if (done := len(list(output.iterdir()))) >= marks[0]:
                (worker,) = children(run.pid)
                workers.add(worker)
                rows.append((done, megabytes(run.pid), megabytes(worker)))
                del marks[0]
            time.sleep(0.05)
        if run.wait() or marks or len(workers) != 1:
            sys.exit("the batch failed, or its worker was replaced")
    print("| models done | parent, MB | worker, MB |\n|--:|--:|--:|")
    for done, parent, worker in rows:
        print(f"| {done} | {parent:.0f} | {worker:.0f} |")
    if sum(rows[-1][1:]) > MOST_GROWTH * sum(rows[0][1:]):
        sys.exit("memory grew")


if __name__ == "__main__":
    main()

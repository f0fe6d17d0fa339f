"""Every example runs, and what it makes is right."""

import runpy
import sys
from pathlib import Path

import cv2
import numpy as np
import pytest
from PIL import Image

import viewer

ROOT = Path(__file__).parents[1]


@pytest.fixture
def example(request, tmp_path, monkeypatch):
    """Run the example that the test is named after, and return its variables."""
    path = ROOT / "examples" / f"{request.node.name.removeprefix('test_')}.py"
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", [str(path)])
    return runpy.run_path(str(path), run_name="__main__")


def test_no_example_is_left_out():
    assert all(f"test_{path.stem}" in globals() for path in (ROOT / "examples").glob("*.py"))


def test_depth_from_calibration(example):
    point, distortion = example["frame"].points[300, 280], example["camera"].to_opencv()["distortion"]
    pixel, _ = cv2.projectPoints(point, cv2.Rodrigues(example["R"])[0], example["t"], example["K"], distortion)
    assert pixel.ravel() == pytest.approx([280, 300], abs=1e-3)
    assert np.asarray(Image.open("depth.png"))[300, 280] == round(1000 * (0.8 - point[2]))


def test_overlay_from_solvepnp(example):
    assert np.abs(example["error"]).max() < 0.5
    assert example["camera"].eye[1:].min() > 0.5  # above the board, and in front of the model
    is_coloured = np.ptp(np.asarray(Image.open("overlay.png"))[..., :3], axis=2) > 20
    assert 0.03 < is_coloured.mean() < 0.3


def test_stereo_pair(example):
    left, right = (np.asarray(Image.open(f"{side}.png")).astype(int) for side in ("left", "right"))
    disparity = np.load("disparity.npy")
    rows, columns = np.nonzero(disparity)
    matches = np.rint(columns - disparity[rows, columns]).astype(int)
    assert np.median(np.abs(left[rows, columns] - right[rows, matches]).max(axis=1)) <= 3
    assert np.median(np.abs(left[rows, columns] - right[rows, columns]).max(axis=1)) > 20


def test_small_dataset(example):
    bounds = viewer.load(ROOT / "assets" / "bears.glb").bounds
    assert np.array([example["cloud"].min(axis=0), example["cloud"].max(axis=0)]) == pytest.approx(bounds, abs=0.003)
    assert len(list(Path("dataset/bears").glob("*.color.png"))) == 8

import json
import os
import shutil
import subprocess

import numpy as np
import pytest
from PIL import Image, ImageSequence

from viewer import FileError
from viewer.formats.video import write_video

needs_ffmpeg = pytest.mark.skipif(
    not (shutil.which("ffmpeg") or os.environ.get("REQUIRE_MODELS")), reason="ffmpeg is not installed"
)


def clip(count, background=(255, 255, 255, 255)):
    """33 x 21: a still ramp of hundreds of colours above a moving square whose colour changes."""
    frames = np.full((count, 21, 33, 4), background, np.uint8)
    rows, columns = np.indices((10, 33))
    frames[:, :10] = np.stack([60 + 4 * columns, 60 + 8 * rows, 0 * rows + 90, 0 * rows + 255], axis=-1)
    for index, frame in enumerate(frames):
        frame[12:20, index % 25 : index % 25 + 8] = (200, 7 * index, 30, 255)
    return frames


def decoded(path):
    with Image.open(path) as image:
        assert image.info["loop"] == 0
        read = [(np.asarray(frame.convert("RGBA")), frame.info["duration"]) for frame in ImageSequence.Iterator(image)]
    return np.array([pixels for pixels, _ in read], int), [duration for _, duration in read]


@pytest.mark.parametrize(("suffix", "tick"), [(".gif", 10), (".webp", 1)])
@pytest.mark.parametrize("fps", [24, 30])
def test_every_frame_starts_within_half_a_tick_of_its_time(tmp_path, suffix, tick, fps):
    write_video(tmp_path / f"a{suffix}", clip(30), fps=fps)
    frames, durations = decoded(tmp_path / f"a{suffix}")
    assert np.cumsum(durations) == pytest.approx(np.arange(1, 31) * 1000 / fps, abs=tick / 2 + 1e-9)
    assert np.abs(frames - clip(30)).mean() < 4


def test_what_stands_still_in_a_gif_never_changes_and_white_is_white(tmp_path):
    write_video(tmp_path / "a.gif", clip(30), fps=25)
    frames, _ = decoded(tmp_path / "a.gif")
    assert len(np.unique(clip(30).reshape(-1, 4), axis=0)) > 256
    assert (frames[:, :10] == frames[0, :10]).all()
    assert (frames[:, 20] == 255).all()
    assert np.abs(frames - clip(30)).max() <= 16


@pytest.mark.parametrize("suffix", [".gif", ".webp"])
def test_a_clear_background_stays_clear_and_shows_no_trail(tmp_path, suffix):
    write_video(tmp_path / f"a{suffix}", clip(6, 0), fps=10)
    assert np.array_equal(decoded(tmp_path / f"a{suffix}")[0][..., 3], clip(6, 0)[..., 3])


def test_a_gif_of_one_frame_or_of_equal_frames_keeps_its_length(tmp_path):
    for count in (1, 5):
        write_video(tmp_path / "a.gif", np.zeros((count, 3, 3, 4), np.uint8), fps=10)
        assert sum(decoded(tmp_path / "a.gif")[1]) == 100 * count


@needs_ffmpeg
def test_mp4_has_every_frame_in_its_colours_with_odd_sides_made_even(tmp_path):
    path = tmp_path / "-odd: 100%d.mp4"
    write_video(path, clip(12, 0), fps=24)
    probe = ["ffprobe", "-v", "error", "-show_streams", "-of", "json", f"file:{path}"]
    (stream,) = json.loads(subprocess.check_output(probe))["streams"]
    assert [stream[key] for key in ("width", "height", "pix_fmt", "avg_frame_rate")] == [34, 22, "yuv420p", "24/1"]
    raw = subprocess.check_output(
        ["ffmpeg", "-v", "error", "-i", f"file:{path}", "-f", "rawvideo", "-pix_fmt", "rgb24", "-"]
    )
    frames = np.frombuffer(raw, np.uint8).reshape(12, 22, 34, 3).astype(int)
    assert np.abs(frames[:, 2:7, :33] - clip(12)[:, 2:7, :, :3]).mean() < 4
    assert frames[:, 14:, 28:].mean() > 250


@pytest.mark.parametrize("suffix", [".gif", ".webp", pytest.param(".mp4", marks=needs_ffmpeg)])
def test_an_interruption_leaves_the_old_file(tmp_path, suffix):
    def interrupted():
        yield from clip(3)
        raise KeyboardInterrupt

    (tmp_path / f"a{suffix}").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        write_video(tmp_path / f"a{suffix}", interrupted(), fps=10)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.skipif(os.name == "nt", reason="the stand-in for ffmpeg is a shell script")
def test_a_missing_or_failing_ffmpeg_is_reported(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(FileError, match="MP4 needs ffmpeg"):
        write_video(tmp_path / "a.mp4", clip(2), fps=10)
    (tmp_path / "ffmpeg").write_text("#!/bin/sh\necho No space left on device >&2\nexit 1\n")
    (tmp_path / "ffmpeg").chmod(0o755)
    with pytest.raises(FileError, match=r"a\.mp4: .*No space left"):
        write_video(tmp_path / "a.mp4", clip(30), fps=10)
    assert [path.name for path in tmp_path.iterdir()] == ["ffmpeg"]

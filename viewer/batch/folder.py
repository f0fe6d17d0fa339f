"""One model's folder. Its record is written before its pictures, and no picture there ever disagrees with it."""

import hashlib
import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from viewer.batch.files import is_whole, remove, remove_partials, write_if_changed
from viewer.batch.inputs import Inputs
from viewer.batch.job import Job
from viewer.batch.names import is_safe
from viewer.camera import Camera
from viewer.camera.records import format_json
from viewer.formats.cameras import native
from viewer.scene import Scene

RECORD, CAMERAS = "model.json", "cameras.json"
FORMAT, VERSION = "frustum-batch-model", 1

Record = dict[str, Any]


def read_record(folder: Path) -> Record | None:
    """Return the folder's record, if it has a sound one of ours."""
    with suppress(OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError):
        record: Record = json.loads((folder / RECORD).read_bytes())
        if (
            (record["format"], record["version"]) == (FORMAT, VERSION)
            and isinstance(record["model"], str)
            and {"inputs", "cameras_sha256"} <= record.keys()
            and all(map(is_safe, [*record["views"].values(), *record["settings"]["outputs"]]))
        ):
            return record
    return None


def missing_files(job: Job, folder: Path, view: str) -> dict[str, Path]:
    """Return the paths of a view's outputs that are yet to be made."""
    paths = {output: folder / f"{job.stems[view]}.{output}" for output in job.outputs}
    return {output: path for output, path in paths.items() if not is_whole(path)}


def has_cameras(folder: Path, record: Record) -> bool:
    try:
        return bool(hashlib.sha256((folder / CAMERAS).read_bytes()).hexdigest() == record["cameras_sha256"])
    except OSError:
        return False


def begin(job: Job, folder: Path, model: str, scene: Scene, inputs: Inputs, cameras: dict[str, Camera]) -> None:
    """Make the folder that of this model and these cameras, removing any pictures that were made from others."""
    encoded = native.encode(cameras)
    record = {
        "format": FORMAT,
        "version": VERSION,
        "model": model,
        "inputs": inputs,
        "settings": job.settings,
        "cameras_sha256": hashlib.sha256(encoded).hexdigest(),
        "views": job.stems,
        "warnings": scene.warnings,
    }
    if any(output.startswith("object_id.") for output in job.outputs):
        record["objects"] = [node.name for node in scene.objects]
    if (old := read_record(folder)) != record:
        _remove_pictures(folder, record)
        if old:
            _remove_pictures(folder, old)
    write_if_changed(folder / RECORD, (format_json(record) + "\n").encode())
    write_if_changed(folder / CAMERAS, encoded)


def clear(folder: Path) -> None:
    """Remove what the record says that we made, and then the folder if nothing else is in it."""
    if record := read_record(folder):
        _remove_pictures(folder, record)
        remove(folder / CAMERAS)
        remove(folder / RECORD)
    remove_partials(folder)
    with suppress(OSError):
        folder.rmdir()


def _remove_pictures(folder: Path, record: Record) -> None:
    if folder.is_dir():
        for stem in record["views"].values():
            for output in record["settings"]["outputs"]:
                remove(folder / f"{stem}.{output}")

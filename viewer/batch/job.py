"""What a run asks of its workers, and what they answer."""

import hashlib
from dataclasses import dataclass, field, fields
from functools import cached_property
from pathlib import Path
from typing import Any

import viewer
from viewer.batch.inputs import Inputs
from viewer.batch.views import Views, file_stems
from viewer.render.look import Look
from viewer.scene import Environment


@dataclass(frozen=True)
class Job:
    """What holds for every model. Each of `outputs` is a name and a file type, such as "depth.npy"."""

    output: Path
    views: Views
    outputs: tuple[str, ...]
    look: Look
    samples: int
    time: float | None
    animation: int | str
    up: tuple[float, ...] | None
    scene: int | str | None
    depth_scale: float
    root: str | None
    token: str

    @cached_property
    def stems(self) -> dict[str, str]:
        return file_stems(self.views.names)

    @cached_property
    def settings(self) -> dict[str, Any]:
        """Everything but the model that decides the bytes of a picture, as JSON holds it."""
        look = {entry.name: _plain(getattr(self.look, entry.name)) for entry in fields(self.look)}
        return {
            "viewer": viewer.__version__,
            "cameras": self.views.describe(),
            "outputs": list(self.outputs),
            **{
                name: _plain(getattr(self, name))
                for name in ("samples", "time", "animation", "up", "scene", "depth_scale")
            },
            "look": look,
        }


def _plain(value: Any) -> Any:
    """Return one spelling for equal values: 2, 2.0 and NumPy's 2 must not give different manifests."""
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    if isinstance(value, Environment):
        return {"shape": list(value.image.shape), "sha256": hashlib.sha256(value.image.tobytes()).hexdigest()}
    if value is None or isinstance(value, str | bool):
        return value
    return int(value) if float(value).is_integer() else float(value)


@dataclass(frozen=True)
class Task:
    """A model, or some views of it.

    A model's first task has no `views`: it alone decides what in the folder can be kept. It then draws the rest, unless
    the model is `shared`; further tasks do that, side by side, provided that they find the same `inputs`.
    """

    model: str
    folder: str
    shared: bool = False
    views: tuple[str, ...] | None = None
    inputs: Inputs | None = None


@dataclass
class Outcome:
    """What came of a task. `failure` is why the model is skipped; what stops the whole run is raised instead."""

    kept: int = 0
    drawn: int = 0
    left: tuple[str, ...] = ()
    inputs: Inputs | None = None
    notes: list[str] = field(default_factory=list)
    failure: str | None = None

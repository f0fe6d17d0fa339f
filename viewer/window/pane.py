"""A rectangle of the window that shows a shot. It draws only after a change: a draft in motion, in full at rest."""

import statistics
import time
from collections import deque
from dataclasses import replace

from numpy.typing import ArrayLike

from viewer.geometry import Floats
from viewer.render.screen import Picture, Screen
from viewer.render.shot import Shot
from viewer.scene.layout import Layout
from viewer.window.alarm import Alarm
from viewer.window.documents import element_counts
from viewer.window.events import Point, Rect
from viewer.window.likeness import Likeness
from viewer.window.pacing import Pacer, Quality, ladder
from viewer.window.picking import Hit, Vertex, hits_near, snapped

_FRAME_SECONDS = 0.028  # 30 frames a second, with room to spare
_PATIENCE = 0.2  # seconds for which a single change may hold up the window, rather than show a draft first
_SLOW_PICK = 0.05
_REACH, _SNAP_REACH = 4, 10  # pixels at content scale 1


class Stage:
    """What panes share. `is_held` says that a button is down, so that more changes are likely to come."""

    def __init__(self, screen: Screen, alarm: Alarm) -> None:
        self.screen, self.alarm = screen, alarm
        self.shown: list[Pane] = []
        self.is_held = False
        self.overheads = deque([0.01 if screen.info.is_software else 0.0], maxlen=9)
        """The seconds that recent frames spent on all but their panes."""

    @property
    def allowance(self) -> float:
        """The seconds that a pane in motion may take."""
        moving = sum(pane.is_moving for pane in self.shown)
        return max(_FRAME_SECONDS - statistics.median(self.overheads), _FRAME_SECONDS / 4) / max(moving, 1)


class Pane:
    """`revision` counts the changes of its picture, and `quality` is what it was last drawn with."""

    def __init__(self, stage: Stage) -> None:
        self._stage = stage
        self.picture = Picture()
        self.shot: Shot | None = None
        self.rect = Rect(0, 0, 1, 1)
        self.revision = self._drawn_revision = 0
        self.quality = Quality(0)
        self.pick_seconds = 0.0
        self._likeness: Likeness | None = None
        self._changes = deque([-1e9, -1e9], maxlen=2)
        self._drawn_at = -1e9
        self._pacer = Pacer(is_software=stage.screen.info.is_software)
        self._layout: Layout | None = None
        self._elements = 0
        self._is_new = self._is_unprepared = False

    def show(self, shot: Shot, rect: Rect) -> None:
        """Have this frame show the shot, stretched over `rect`."""
        self.shot, self.rect = shot, rect
        self._stage.shown.append(self)
        if (likeness := Likeness(shot)) != self._likeness:
            self.revision += 1
            self._changes.append(time.monotonic())
        self._likeness = likeness
        if (layout := shot.scene.layout()) is not self._layout:
            self._meet(layout)

    def _meet(self, layout: Layout) -> None:
        is_software = self._stage.screen.info.is_software
        elements = sum(element_counts(layout).values())
        if elements != self._elements:
            self._pacer, self._is_new = Pacer(is_software=is_software), True
            self.pick_seconds = elements * 5e-8 * is_software
        self._layout, self._elements = layout, elements

    @property
    def is_moving(self) -> bool:
        """Whether the picture has changed since it was drawn, or is a draft."""
        return self.revision != self._drawn_revision or self.quality.is_draft

    def _steps(self, shot: Shot) -> list[Quality]:
        width, height = shot.camera.size
        return ladder(self._elements, width * height, samples=shot.samples, has_occlusion=shot.look.ambient_occlusion)

    def refresh(self) -> None:
        """Bring the picture up to date, or one step nearer to full quality."""
        if (shot := self.shot) is None:
            return
        stage, steps = self._stage, self._steps(shot)
        full_seconds = self._pacer.predicted(steps[0], steps[0])
        if self.revision != self._drawn_revision:
            is_motion = stage.is_held or self._changes[1] - self._drawn_at < _PATIENCE
            allowance = stage.allowance if is_motion else _PATIENCE
            self._draw(shot, steps[0] if self._is_new else self._pacer.choose(steps, allowance))
            self._is_unprepared, self._is_new = self._is_unprepared or self._is_new, False
        elif self._is_unprepared:
            self._prepare(shot, steps)
        if self._is_unprepared:
            stage.alarm.within(0)
        # Drawing cannot be interrupted, so the longer it would take, the surer we make that the user has stopped.
        if self.quality.is_draft and not (stage.is_held and full_seconds > _PATIENCE):
            wait = self._drawn_at + min(0.12 + full_seconds / 3, 1.0) - time.monotonic()
            if wait > 0:
                stage.alarm.within(wait)
            else:
                self._draw(shot, steps[0])
                self._drawn_at = -1e9

    def _draw(self, shot: Shot, quality: Quality) -> None:
        self._drawn_revision, self.quality = self.revision, quality
        start = time.monotonic()
        self._stage.screen.draw(quality.applied(shot), self.picture)
        self._drawn_at = time.monotonic()
        self._pacer.record(quality, self._drawn_at - start)

    def _prepare(self, shot: Shot, steps: list[Quality]) -> None:
        """Once the first picture is up, build and time the drafts out of sight, so that the first drag is smooth."""
        self._is_unprepared = False
        screen, scratch = self._stage.screen, Picture()
        screen.prepare(shot)
        for _ in range(4):
            if not (quality := self._pacer.choose(steps, self._stage.allowance)).is_draft:
                return
            start = time.monotonic()
            screen.draw(quality.applied(shot), scratch)
            self._pacer.record(quality, time.monotonic() - start)

    def to_pixel(self, position: Point) -> Point:
        """Return the camera's pixel at a position in the window."""
        rect = self.rect
        width, height = self.shot.camera.size if self.shot else rect.size
        return (position[0] - rect.x) * width / rect.width, (position[1] - rect.y) * height / rect.height

    def to_window(self, points_world: ArrayLike) -> Floats:
        """Return the window x, y and the depth (..., 3) of points."""
        if self.shot is None:
            raise ValueError("the pane has shown nothing yet")
        rect, (width, height) = self.rect, self.shot.camera.size
        return self.shot.camera.project(points_world) * (rect.width / width, rect.height / height, 1) + (*rect[:2], 0)

    def pick(self, position: Point, *, roughly: bool = False) -> Hit | None:
        """Return what is at a position, or just beside it. `roughly` allows a draft, in which only depth is right."""
        hits = self._hits(position, _REACH, 1, roughly and self.pick_seconds > _SLOW_PICK)
        return hits[0] if hits else None

    def snap(self, position: Point) -> tuple[Hit | None, Vertex | None]:
        """Return what is at a position, and the vertex near it if there is one."""
        hits, pixel = self._hits(position, _SNAP_REACH, 12, False), self.to_pixel(position)
        ratio = self.shot.staging.pixel_ratio if self.shot else 1
        return hits[0] if hits else None, snapped(hits, pixel, _SNAP_REACH * ratio)

    def _hits(self, position: Point, reach: int, most: int, roughly: bool) -> list[Hit]:
        if (shot := self.shot) is None or shot.scene.layout() is not self._layout:
            return []
        if roughly:
            budget = self._pacer.choose(self._steps(shot), self._stage.allowance).budget
            shot = replace(shot, staging=replace(shot.staging, budget=budget))
        start = time.monotonic()
        hits = hits_near(
            self._stage.screen, shot, self.to_pixel(position), round(reach * shot.staging.pixel_ratio), most
        )
        if not roughly:
            self.pick_seconds = min(time.monotonic() - start, 2 * self.pick_seconds + 0.005)
        return hits

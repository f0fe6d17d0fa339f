"""The renderer as a window needs it: pictures that stay on the GPU, and putting them on the screen."""

import ctypes
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import moderngl
import numpy as np
from numpy.typing import NDArray

from viewer.camera import Size
from viewer.render import gl
from viewer.render.device import BorrowedContext, Device, DeviceInfo
from viewer.render.flat import FlatMesh, FlatPainter
from viewer.render.frame import Frame
from viewer.render.programs import Program
from viewer.render.renderer import Renderer
from viewer.render.shot import Shot
from viewer.render.view import Region

Rgb = tuple[float, float, float]
_READ_PIXELS = getattr(ctypes, "WINFUNCTYPE", ctypes.CFUNCTYPE)(None, *[ctypes.c_int] * 6, ctypes.c_void_p)
_RGBA, _UNSIGNED_BYTE = 0x1908, 0x1401


class GaveWayError(Exception):
    """See `Screen.giving_way`."""


class Picture:
    """A shot's colour, kept on the GPU until it is drawn again or dropped."""

    def __init__(self) -> None:
        self.framebuffer: Any = None

    def of_size(self, ctx: Any, size: Size) -> Any:
        if self.framebuffer is None or self.framebuffer.size != size:
            texture = ctx.texture(size, 4)
            texture.repeat_x = texture.repeat_y = False
            self.framebuffer = ctx.framebuffer([texture])
        return self.framebuffer


class Backdrop(NamedTuple):
    """The gradient that shows through pictures, and the colour around them. All are sRGB."""

    top: Rgb
    bottom: Rgb
    surround: Rgb


class Screen:
    """Draws with a context that a window owns and keeps current, through the same pipeline as `Renderer`."""

    def __init__(self, address_of: Callable[[str], int | None]) -> None:
        self._device = device = Device(BorrowedContext(address_of), "window")
        self._renderer = Renderer._on(device)
        # moderngl reads only from colour attachments, and a window has a back buffer instead.
        self._read_pixels = _READ_PIXELS(address_of("glReadPixels") or 0)
        with device.current():
            self._window = device.ctx.detect_framebuffer(0)
            self._presenter = Program(device, "screen.vert", "present.frag", frozenset())
            self._flat = FlatPainter(device)

    @property
    def info(self) -> DeviceInfo:
        return self._device.info

    def render(self, shot: Shot, outputs: Iterable[str], region: Sequence[int] | None = None) -> Frame:
        """Return arrays, exactly as `Renderer.render` does."""
        return self._renderer._render(shot, outputs, region)

    def prepare(self, shot: Shot) -> None:
        """Build the culling clusters, and the draft for the shot's budget, before they are needed."""
        with self._renderer._drawing() as pipeline:
            pipeline.prepare(shot)

    def draw(self, shot: Shot, picture: Picture) -> None:
        """Draw into `picture`, and return only when that is done, so that the caller can time it."""
        ctx, size = self._device.ctx, shot.camera.size
        with self._renderer._drawing() as pipeline:
            take = pipeline.begin(shot) if shot.camera.distortion is None else None
            if take is None or max(size) * take.sampling.scale > self.info.max_size:
                pixels = self.render(shot, ["color"]).color
                picture.of_size(ctx, size).color_attachments[0].write(pixels)
            else:
                drawn = pipeline.draw(take, Region(0, 0, *size), ["color"])["color"]
                ctx.copy_framebuffer(picture.of_size(ctx, size), drawn.framebuffer)
            ctx.finish()

    @contextmanager
    def giving_way(self, should_stop: Callable[[], bool]) -> Iterator[None]:
        """Let what is drawn in the block end early, with GaveWayError, and with its picture left as it was.

        Only a software rasteriser takes seconds over a picture. It is fed in portions, and asks after each.
        """
        ctx, functions = self._device.ctx, self._device.gl
        flush = functions.flush

        def flush_and_ask() -> None:
            flush()
            if should_stop():
                raise GaveWayError

        functions.flush = flush_and_ask
        try:
            yield
        except GaveWayError:
            ctx.wireframe, ctx.polygon_offset = False, (0.0, 0.0)
            for index in range(8):
                ctx.disable_direct(gl.CLIP_DISTANCE0 + index)
            raise
        finally:
            functions.flush = flush

    def put_image(self, pixels: NDArray[np.uint8], number: int | None = None) -> int:
        """Upload RGBA pixels for flat meshes, in place of image `number` if that is given. Return their number."""
        with self._device.current():
            return self._flat.put_image(pixels, number)

    def drop_image(self, number: int) -> None:
        self._flat.drop_image(number)

    def present(
        self, size: Size, backdrop: Backdrop, pictures: Sequence[tuple[Picture, Region]], meshes: Iterable[FlatMesh]
    ) -> None:
        """Fill the window's back buffer: the pictures, each stretched over its region, and then the meshes."""
        window, whole = self._window, (0, 0, *size)
        with self._device.current():
            window.viewport = window.scissor = whole
            window.use()
            self._device.ctx.enable_only(0)
            if not any(region == whole for _, region in pictures):
                window.clear(*backdrop.surround, 1.0, viewport=whole)
            for picture, (x, y, width, height) in pictures:
                texture = picture.framebuffer.color_attachments[0]
                texture.filter = (moderngl.NEAREST if texture.size == (width, height) else moderngl.LINEAR,) * 2
                window.viewport = (x, size[1] - y - height, width, height)
                place = (x, size[1] - y, 1 / width, -1 / height)
                colors = {"backdrop_top": backdrop.top, "backdrop_bottom": backdrop.bottom}
                self._presenter.cover_target({"picture": texture, "place": place, **colors})
            self._flat.paint(window, size, meshes)

    def read_window(self, size: Size) -> NDArray[np.uint8]:
        """Return what `present` has just drawn, as opaque RGBA with the top row first."""
        pixels = np.empty((size[1], size[0], 4), np.uint8)
        with self._device.current():
            self._window.use()
            self._read_pixels(0, 0, *size, _RGBA, _UNSIGNED_BYTE, pixels.ctypes.data)
        pixels[..., 3] = 255
        return pixels[::-1].copy()

    def close(self) -> None:
        self._renderer.close()

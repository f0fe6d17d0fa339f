"""The panel of stored cameras."""

from typing import TYPE_CHECKING

from slimgui import imgui

from viewer.window import widgets
from viewer.window.theme import px

if TYPE_CHECKING:
    from viewer.window.app import App


class Photos:
    def __init__(self, app: "App") -> None:
        self._app = app
        self._revealed: str | None = None

    def draw(self, height: float) -> None:
        app, top = self._app, imgui.get_cursor_pos_y()
        stations, station = app.viewing.stations, app.navigator.station
        if not (names := stations.names):
            widgets.hint("This file has no cameras. Drop a camera file on the window to add some.")
            return
        if app.state.document.reconstruction:
            self._draw_options()
        reveal = names.index(station) if station != self._revealed and station in names else None
        self._revealed = station
        room = min(height - (imgui.get_cursor_pos_y() - top) - imgui.get_frame_height_with_spacing(), px(330))
        with widgets.long_list("cameras", len(names), room, reveal) as shown:
            for index in shown:
                if widgets.list_item(index, names[index], is_chosen=names[index] == station):
                    stations.look_through(names[index])
        imgui.begin_disabled(station is None)
        if imgui.button("Back to my view", (-1, 0)):
            stations.leave()
        imgui.end_disabled()

    def _draw_options(self) -> None:
        stations, document = self._app.viewing.stations, self._app.state.document
        if document.reconstruction and document.reconstruction.photographs:
            percent = widgets.slider("Photograph", 100 * stations.opacity, 0, 100, "%.0f%%")
            stations.opacity = stations.opacity if percent is None else percent / 100
        else:
            widgets.hint("No photographs were found beside these cameras.")
        stations.shows_frusta = imgui.checkbox("Frusta", stations.shows_frusta)[1]
        for label, node in document.parts.items():
            imgui.same_line(spacing=px(16))
            if imgui.checkbox(label, node.visible)[0]:
                node.visible = not node.visible
        imgui.separator()

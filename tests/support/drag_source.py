"""The other end of a drag and drop on X11, as a file manager would be: version 5 of the XDND protocol, over Xlib."""

import ctypes
from contextlib import contextmanager
from ctypes import c_long, c_void_p

_CLIENT_MESSAGE, _SELECTION_REQUEST, _SELECTION_NOTIFY = 33, 30, 31
_Event = c_long * 24  # an XEvent: on 64-bit Linux, each field that is used here has one of these to itself


@contextmanager
def dragging(display, target, path):
    """Drop a file on the window `target`. Yield a function to call again and again, which answers its requests."""
    x = ctypes.CDLL("libX11.so.6")
    x.XOpenDisplay.restype = c_void_p
    connection = c_void_p(x.XOpenDisplay(display.encode()))

    def call(name, *arguments):
        return getattr(x, name)(connection, *(c_long(a) if isinstance(a, int) else a for a in arguments))

    def atom(name):
        return call("XInternAtom", name.encode(), 0)

    def send(*fields):
        call("XSendEvent", target, 0, 0, _Event(*fields))
        call("XFlush")

    def serve():
        while call("XPending"):
            call("XNextEvent", event := _Event())
            if event[0] & 0xFFFFFFFF == _SELECTION_REQUEST:
                requestor, selection, kind, place, time = event[5:10]
                text = f"{path.as_uri()}\r\n".encode()
                call("XChangeProperty", requestor, place, kind, 8, 0, text, len(text))
                send(_SELECTION_NOTIFY, 0, 0, 0, requestor, selection, kind, place, time)

    source = call("XCreateSimpleWindow", call("XDefaultRootWindow"), 0, 0, 1, 1, 0, 0, 0)
    call("XSetSelectionOwner", atom("XdndSelection"), source, 0)
    for name, data in (("XdndEnter", (5 << 24, atom("text/uri-list"))), ("XdndDrop", ())):
        send(_CLIENT_MESSAGE, 0, 0, 0, target, atom(name), 32, source, *data)
    try:
        yield serve
    finally:
        call("XCloseDisplay")

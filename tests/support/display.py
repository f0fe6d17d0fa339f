"""A private X display for tests of the real window."""

import os
import select
import shutil
import subprocess
from contextlib import contextmanager

import pytest


def require(*programs):
    """Skip the test if a program is missing; in CI, which has them all, fail it."""
    if missing := [name for name in programs if shutil.which(name) is None]:
        (pytest.fail if os.environ.get("REQUIRE_MODELS") else pytest.skip)(f"not installed: {', '.join(missing)}")


def headless_environment(**variables):
    """Return this process's environment without any display, and with these variables."""
    return {key: value for key, value in os.environ.items() if key not in ("DISPLAY", "WAYLAND_DISPLAY")} | variables


@contextmanager
def virtual_display(size=(1280, 800), arguments=()):
    """Run Xvfb and yield its name, such as ":3". It picks a free number itself, so parallel tests never clash."""
    require("Xvfb")
    reader, writer = os.pipe()
    command = ["Xvfb", "-displayfd", str(writer), "-screen", "0", f"{size[0]}x{size[1]}x24", "-nolisten", "tcp"]
    # Without -noreset the server restarts whenever its last client leaves, and refuses the next for a moment.
    server = subprocess.Popen([*command, "-noreset", *arguments], pass_fds=[writer], stderr=subprocess.DEVNULL)
    os.close(writer)
    try:
        with os.fdopen(reader) as pipe:
            number = pipe.readline().strip() if select.select([pipe], [], [], 60)[0] else ""
        if not number:
            pytest.fail(f"Xvfb did not start (status {server.poll()})")
        yield f":{number}"
    finally:
        server.terminate()
        server.wait()

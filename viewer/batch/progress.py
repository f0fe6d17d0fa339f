"""Telling the user how a long run is going, on standard error."""

import sys
from typing import Any

from viewer.errors import printable

_SECONDS_BETWEEN_LOG_LINES = 30


class Progress:
    """A bar with the rate and the time left. In a log it is drawn seldom, and unless `shown`, nothing is."""

    def __init__(self, total: int, unit: str, *, shown: bool) -> None:
        self._bar: Any = None
        if shown and sys.stderr is not None:
            from tqdm import tqdm

            is_watched = sys.stderr.isatty() or "ipykernel" in sys.modules
            interval = 0.1 if is_watched else _SECONDS_BETWEEN_LOG_LINES
            self._bar = tqdm(
                total=total, unit=unit, mininterval=interval, miniters=0, smoothing=0.05, dynamic_ncols=is_watched
            )

    def advance(self, count: int = 1) -> None:
        if self._bar is not None:
            self._bar.update(count)

    def skip(self, count: int) -> None:
        """Take away what needs no work, which would flatter the rate."""
        if self._bar is not None:
            self._bar.total -= count
            self._bar.update(0)

    def say(self, text: str) -> None:
        if self._bar is not None:
            self._bar.write(printable(text), file=sys.stderr)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.leave = self._bar.n > 0
            self._bar.close()

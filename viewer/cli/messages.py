"""What a command says on standard error. Every message is one printable line."""

import sys

from viewer.errors import printable


def say(text: str) -> None:
    if sys.stderr is not None:  # pythonw has none
        print(printable(text), file=sys.stderr, flush=True)


def warn(text: str) -> None:
    say(f"warning: {text}")


def complain(text: str) -> None:
    say(f"error: {text}")

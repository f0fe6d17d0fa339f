"""One run at a time in a folder. The system lets go of the lock when its process ends, however that comes."""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from viewer.errors import FileError

LOCK = ".running"


@contextmanager
def locked(folder: Path, token: str) -> Iterator[None]:
    """Make the folder, and hold it in the name of `token`."""
    path = folder / LOCK
    try:
        folder.mkdir(parents=True, exist_ok=True)
        descriptor = _acquire(path)
    except OSError as error:
        cause = "it is not a folder" if isinstance(error, FileExistsError) else error.strerror or error
        raise FileError(folder, f"cannot write there: {cause}") from error
    try:
        try:
            os.write(descriptor, token.encode())
            os.fsync(descriptor)  # other machines are about to read it
        except OSError as error:
            raise FileError(folder, f"cannot write there: {error.strerror or error}") from error
        yield
    finally:
        # Removed while held, or another run could lock a file about to go. Windows allows only the reverse order.
        with suppress(OSError):
            path.unlink()
        os.close(descriptor)
        if sys.platform == "win32":
            with suppress(OSError):
                path.unlink()


def is_held_by(folder: Path, token: str) -> bool:
    """Return whether that run still has the folder. A worker on another machine may outlive the run that it serves."""
    try:
        with (folder / LOCK).open("rb", buffering=0) as stream:
            return stream.read(len(token)) == token.encode()
    except OSError:
        return False


def _acquire(path: Path) -> int:
    while True:
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT | getattr(os, "O_NOFOLLOW", 0), 0o666)
        try:
            _lock(descriptor)
        except OSError as error:
            # Some cluster file systems have no locks. There the token still stops the workers of the older run.
            if error.errno in (errno.EAGAIN, errno.EACCES):
                os.close(descriptor)
                raise FileError(path.parent, "another batch is writing to this folder") from None
        with suppress(FileNotFoundError):
            if os.path.samestat(os.fstat(descriptor), path.stat()):
                return descriptor
        os.close(descriptor)


def _lock(descriptor: int) -> None:
    if sys.platform == "win32":
        import msvcrt

        os.lseek(descriptor, 1024, os.SEEK_SET)  # beyond the token, which must stay readable
        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        os.lseek(descriptor, 0, os.SEEK_SET)
    else:
        import fcntl

        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)

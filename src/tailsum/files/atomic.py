"""Write a file whole or not at all."""

import contextlib
import os
from pathlib import Path

from tailsum.errors import TailsumError


def write_atomically(path: Path, content: bytes) -> None:
    """Replace `path` by `content`, leaving the old file in place on any failure."""
    # A fixed name: the next attempt overwrites whatever a killed one left.
    partial = path.parent / f".{path.name}.partial"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("wb") as stream:
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        partial.replace(path)
    except OSError as error:
        raise TailsumError(f"{path}: cannot write: {error.strerror or error}") from None
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()

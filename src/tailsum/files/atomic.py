"""Write files whole or not at all; and those of a fit over nothing but an earlier fit's."""

import contextlib
import hashlib
import json
import os
from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path

from tailsum.errors import TailsumError

LEDGER = ".tailsum-fit.json"
"""The hashes of what fits wrote in its folder."""


def write_atomically(path: Path, content: bytes) -> None:
    """Replace `path` by `content`, leaving the old file in place on any failure."""
    write_together({path: content})


def write_together(files: Mapping[Path, bytes]) -> None:
    """Replace these files in their order, once the disk has taken the bytes of them all."""
    # Fixed names: the next attempt overwrites whatever a killed one left.
    partials = {path: path.parent / f".{path.name}.partial" for path in files}
    try:
        for path, partial in partials.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            with partial.open("wb") as stream:
                stream.write(files[path])
                stream.flush()
                os.fsync(stream.fileno())
        for path, partial in partials.items():
            partial.replace(path)
    except OSError as error:
        raise TailsumError(f"{path}: cannot write: {error.strerror or error}") from None
    finally:
        for partial in partials.values():
            with contextlib.suppress(OSError):
                partial.unlink()


def require_replaceable(folder: str | PathLike[str], names: Iterable[str]) -> None:
    """Users edit these files, and no fit can bring their edits back."""
    ledger = _read_ledger(folder)
    for name in names:
        _own_digests(Path(folder, name), ledger)


def write_own_files(folder: str | PathLike[str], contents: Mapping[str, bytes]) -> None:
    ledger = _read_ledger(folder)
    for name, content in contents.items():
        # The old hash stays, in case the writing below is cut short.
        ledger[name] = sorted(_own_digests(Path(folder, name), ledger) | {_digest(content)})
    text = json.dumps({"format_version": 1, "sha256": ledger}, indent=1)
    files = {LEDGER: f"{text}\n".encode(), **contents}
    write_together({Path(folder, name): content for name, content in files.items()})


def _own_digests(path: Path, ledger: Mapping[str, list[str]]) -> set[str]:
    """The file's hash, if there is a file. One that the ledger does not vouch for is refused."""
    if not path.is_file():
        return set()
    if (digest := _digest(path.read_bytes())) not in ledger.get(path.name, ()):
        raise TailsumError(
            f"{path}: this file was edited, or no fit wrote it, and a new fit would replace "
            "it; move the file, or choose another folder"
        )
    return {digest}


def _read_ledger(folder: str | PathLike[str]) -> dict[str, list[str]]:
    """One that is absent or damaged vouches for nothing."""
    try:
        listed = json.loads(Path(folder, LEDGER).read_bytes())["sha256"]
        return {name: list(digests) for name, digests in listed.items()}
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return {}


def _digest(content: bytes) -> str:
    # git may change the line ends.
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()

"""Read a user's file, compressed or not, in whichever ordinary encoding it was saved."""

import codecs
import io
import re
from os import PathLike
from pathlib import Path

from tailsum.errors import TailsumError, warn
from tailsum.files.spelling import listed

# UTF-32 first: its little-endian mark begins with UTF-16's.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_FOREIGN_FORMATS = {
    b"PK\x03\x04": "a workbook or a zip archive",
    b"\xd0\xcf\x11\xe0": "an old or encrypted Office document, such as .xls",
    b"PAR1": "Parquet",
    b"\x1f\x8b": "compressed",
    b"%PDF": "a PDF",
    b"{\\rtf": "rich text",
}
_PACKED = re.compile(rb"\x1f\x8b|\xfd7zXZ|BZh\d1AY|PK\x03\x04")
_BY_THE_SYSTEM = re.compile(r"(?:^|/)(?:\.[^/]|__MACOSX|Thumbs\.db|desktop\.ini)|/$")
_CODE_FENCE = re.compile(r"^```\w* *$", re.MULTILINE)
_CONTROL_CHARACTER = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x84\x86-\x9f\ufffe\uffff]")


def read_text(path: str | PathLike[str], *, max_bytes: int) -> str:
    """The file's text, without a byte-order mark, and with every line ending as a newline.

    UTF-8, UTF-16 and UTF-32 are recognised. Anything else is read as Windows-1252, with a
    warning, since no file says which code page it uses.
    """
    return decode_text(read_bytes(Path(path), max_bytes), str(path))


def decode_text(content: bytes, path: str) -> str:
    """`read_text`, for bytes that have been read already."""
    for signature, kind in _FOREIGN_FORMATS.items():
        if content.startswith(signature):
            raise TailsumError(f"{path}: this file is {kind}; save it as CSV, .xlsx or YAML")
    encoding = _detect_encoding(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        raise TailsumError(
            f"{path}: byte {error.start} is in no encoding that can be read; save the file as UTF-8"
        ) from None
    # Old Windows tools end a file with Ctrl-Z.
    text = re.sub(r"\r{1,2}\n|\r", "\n", text.lstrip("\ufeff").removesuffix("\x1a"))
    if control := _CONTROL_CHARACTER.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise TailsumError(f"{path}, line {line}: not text (it holds the character {control[0]!r})")
    if encoding == "cp1252":
        warn(
            f"{path} is not UTF-8 and was read as Windows-1252; "
            "if names look wrong, save it as UTF-8"
        )
    # Text copied from a manual may bring its code fence along.
    return _CODE_FENCE.sub("", text)


def read_bytes(path: Path, max_bytes: int) -> bytes:
    try:
        with path.open("rb") as stream:
            # A pipe has no size to ask for.
            content = stream.read(max_bytes + 1)
    except OSError as error:
        raise TailsumError(f"{path}: cannot read: {error.strerror or error}") from None
    if len(content) > max_bytes:
        raise TailsumError(f"{path}: the file is larger than the limit of {max_bytes:,} bytes")
    return content


def read_content(path: str | PathLike[str], max_bytes: int) -> tuple[bytes, str, str | None]:
    """The file's unpacked bytes, its name, and the sheet that follows a # in `path`."""
    source, sheet = str(path), None
    if named := re.fullmatch(r"(.+\.xls[xm])#(.+)", source, re.IGNORECASE):
        source, sheet = named.groups()
    content = read_bytes(Path(source), max_bytes)
    if _PACKED.match(content):
        content = _unpacked(content, source, max_bytes)
    return content, source, sheet


def _unpacked(content: bytes, source: str, max_bytes: int) -> bytes:
    import bz2
    import gzip
    import lzma
    import zipfile
    import zlib

    try:
        if content.startswith(b"\x1f\x8b"):
            content = gzip.open(io.BytesIO(content)).read(max_bytes + 1)  # noqa: SIM115
        elif content.startswith(b"\xfd7zXZ"):
            content = lzma.open(io.BytesIO(content)).read(max_bytes + 1)  # noqa: SIM115
        elif content.startswith(b"BZh"):
            content = bz2.open(io.BytesIO(content)).read(max_bytes + 1)  # noqa: SIM115
        else:
            archive = zipfile.ZipFile(io.BytesIO(content))
            if member := _member(archive.namelist(), source):
                content = archive.open(member).read(max_bytes + 1)
    except TailsumError:
        raise
    except (
        *(OSError, EOFError, RuntimeError, ValueError, OverflowError),
        *(zlib.error, lzma.LZMAError, zipfile.BadZipFile),
    ) as error:
        raise TailsumError(f"{source}: it is damaged ({error}); download it again") from None
    if len(content) > max_bytes:
        raise TailsumError(f"{source}: unpacked, it is over the limit of {max_bytes:,} bytes")
    return content


def _member(names: list[str], source: str) -> str | None:
    """The table in a zip archive; None if the archive is a workbook."""
    if any(name.startswith("xl/") for name in names):
        return None
    if "content.xml" in names:
        raise TailsumError(f"{source}: this is an OpenDocument file; save it as .xlsx or CSV")
    names = [name for name in names if not _BY_THE_SYSTEM.search(name)]
    tables = [name for name in names if not re.search(r"(?i)readme|licen[cs]e|\.pdf$", name)]
    if len(tables or names) != 1:
        held = listed(tables or names or ["nothing"])
        raise TailsumError(f"{source}: the archive holds {held}; unpack the one to be read")
    return (tables or names)[0]


def is_workbook(content: bytes) -> bool:
    """Whether what `read_content` gave is an .xlsx file, whatever its name."""
    return content.startswith(b"PK\x03\x04")


def _detect_encoding(content: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    # In UTF-16, every other byte of mostly Latin text is zero.
    if content[1::2].count(0) > len(content) / 4:
        return "utf-16-le"
    if content[::2].count(0) > len(content) / 4:
        return "utf-16-be"
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"

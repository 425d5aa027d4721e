"""Read a model from YAML, JSON or CSV."""

import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path

from tailsum.errors import TailsumError
from tailsum.files.document import MAX_BYTES, parse_document
from tailsum.files.factor_entry import REMARK_KEYS, TEXT_KEYS, count_of, factor_of
from tailsum.files.spelling import did_you_mean, fold
from tailsum.files.table import parse_table
from tailsum.files.text import read_text
from tailsum.model.model import MAX_FACTORS, Model

FORMAT_VERSION = 1

_TOP_KEYS = ("factors", "format_version", "name")
_LOOKS_LIKE_A_DOCUMENT = re.compile(r"""\b(factors|dist)["']? ?:""", re.IGNORECASE)

# Where an entry is, and its values by folded key.
_Entry = tuple[str, dict[str, object]]


def read_model(path: str | PathLike[str]) -> Model:
    """The model in a YAML, JSON or CSV file. docs/model-files.md gives the formats."""
    text = read_text(path, max_bytes=MAX_BYTES)
    read_entries = _document_entries if _is_document(Path(path), text) else _table_entries
    entries = list(read_entries(text, str(path)))
    # Counted first, since SciPy's laws are slow to build.
    total = 0
    for place, entry in entries:
        with _faults_at(place):
            _check_version(entry.pop("format_version", None))
            if (total := total + count_of(entry)) > MAX_FACTORS:
                raise TailsumError(f"more than the limit of {MAX_FACTORS:,} factors in all")
    factors = []
    for place, entry in entries:
        with _faults_at(place):
            factors += [factor_of(entry)] * count_of(entry)
    return Model(factors)


@contextmanager
def _faults_at(place: str) -> Iterator[None]:
    try:
        yield
    except TailsumError as error:
        raise TailsumError(f"{place}: {error}") from None


def _is_document(path: Path, text: str) -> bool:
    suffix = path.suffix.lower()
    if suffix in (".csv", ".tsv"):
        return False
    return suffix in (".yaml", ".yml", ".json") or bool(_LOOKS_LIKE_A_DOCUMENT.search(text))


def _table_entries(text: str, source: str) -> Iterator[_Entry]:
    table = parse_table(text, source, key="dist", text_columns=TEXT_KEYS, max_rows=MAX_FACTORS)
    for row in table.rows:
        entry: dict[str, object] = {key: row.cells.get(key) for key in ("dist", "name")}
        entry |= {key: table.number(row, key) for key in table.filled(row) if key not in TEXT_KEYS}
        if row.cells.get("loading") == "-":  # How a spreadsheet's accounting format shows 0.
            warnings.warn(
                f"{row.place}: the loading '-' is taken as 1; write 0 for none", stacklevel=2
            )
        yield row.place, entry


def _document_entries(text: str, source: str) -> Iterator[_Entry]:
    content = parse_document(text, source)
    if content is None:
        raise TailsumError(f"{source}: the file is empty")
    if isinstance(content, dict):
        content = _factor_list(_fold_keys(content, source), source)
    if not isinstance(content, list) or not content:
        raise TailsumError(
            f"{source}: expected `factors:` and a list of at least one factor, "
            "each like `- {dist: pareto, alpha: 2}`"
        )
    entries = [_entry(item, f"{source}, factor {number}") for number, item in enumerate(content, 1)]
    # A table exported to JSON has a null for each empty cell. Any other null may be a slip such
    # as {scale 2}, and stays to be checked.
    columns = {key for _, entry in entries for key, value in entry.items() if value is not None}
    for place, entry in entries:
        yield place, {k: v for k, v in entry.items() if v is not None or k not in columns}


def _entry(item: object, place: str) -> _Entry:
    if not isinstance(item, dict):
        raise TailsumError(f"{place}: expected keys and values, like {{dist: normal}}")
    return place, _fold_keys({k: None if v == "" else v for k, v in item.items()}, place)


def _factor_list(content: dict[str, object], source: str) -> object:
    with _faults_at(source):
        _check_version(content.get("format_version"))
    for key in content:
        if key not in _TOP_KEYS and key not in REMARK_KEYS:
            raise TailsumError(f"{source}: unknown key {key!r}{did_you_mean(key, _TOP_KEYS)}")
    return content.get("factors")


def _fold_keys(mapping: dict[str, object], place: str) -> dict[str, object]:
    folded: dict[str, object] = {}
    for key, value in mapping.items():
        if fold(key) in folded:
            raise TailsumError(f"{place}: the key {fold(key)!r} appears twice")
        folded[fold(key)] = value
    return folded


def _check_version(version: object) -> None:
    if version in (None, FORMAT_VERSION, str(FORMAT_VERSION)):
        return
    if isinstance(version, int | float) and version > FORMAT_VERSION:
        raise TailsumError(
            f"format_version {version:g} is newer than this tailsum reads ({FORMAT_VERSION}); "
            "upgrade tailsum"
        )
    raise TailsumError(f"format_version must be {FORMAT_VERSION}, got {version!r:.60}")

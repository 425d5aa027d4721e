"""Read a model from YAML, JSON, CSV or a workbook."""

import re
from collections.abc import Iterator
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from tailsum.errors import TailsumError, faults_at, warn
from tailsum.files.document import MAX_BYTES, parse_document
from tailsum.files.factor_entry import (
    FACTOR_KEYS,
    MODEL_KEYS,
    NESTED_KEYS,
    REMARK_KEYS,
    TEXT_KEYS,
    Placed,
    as_entry,
    entries_of,
    factors_of,
    fitted_of,
    model_of,
)
from tailsum.files.families import COUNTS
from tailsum.files.spelling import did_you_mean, fold, tidy
from tailsum.files.text import decode_text, is_workbook, read_content
from tailsum.model.fitted import noted
from tailsum.model.model import MAX_FACTORS, Model

if TYPE_CHECKING:
    from tailsum.files.tables.table import Table

FORMAT_VERSION = 3

_TOP_KEYS = (*MODEL_KEYS, "fitted", "format_version", "name")
_LOOKS_LIKE_A_DOCUMENT = re.compile(r"""\b(factors|dist)["']? ?:""", re.IGNORECASE)
_NOT_IN_TABLES = NESTED_KEYS | {"reinsurance", "fitted", *MODEL_KEYS}
_VALUES = re.compile(r"values: *\[([^][]*)\]", re.IGNORECASE)
_DEFAULTS = {"loading": "1; write 0 for none", "limit": "no limit", "scale": "1", "count": "1"}
_TIGHT_COMMA = re.compile(r"\d,\d")


def read_model(path: str | PathLike[str], *, sheet: str | None = None) -> Model:
    """The model in a file. docs/model-files.md gives the formats.

    Parameters
    ----------
    path : str or path
        A YAML, JSON, CSV or .xlsx file.
    sheet : str, optional
        The workbook's sheet that holds the model.

    Returns
    -------
    Model

    Raises
    ------
    TailsumError
        If the file cannot be read, or an entry is wrong. The message names the place.

    Examples
    --------
    >>> tailsum.read_model("examples/model.yaml").factors[0]
    Pareto(1.5, scale=2, name='credit')
    """
    content, source, named = read_content(path, MAX_BYTES)
    suffix = Path(source.removesuffix(".gz")).suffix.lower()
    if suffix not in (".csv", ".tsv") and not is_workbook(content) and sheet is None:
        text = decode_text(content, source)
        if suffix in (".yaml", ".yml", ".json") or _LOOKS_LIKE_A_DOCUMENT.search(text):
            return parse_model(text, source)
    from tailsum.files.tables.grid import parse_grid
    from tailsum.files.tables.table import keyed_table

    table = keyed_table(parse_grid(content, source, sheet or named, ["dist"]), "dist", MAX_FACTORS)
    table.report(k for k, key in enumerate(table.keys) if key and key not in REMARK_KEYS)
    return Model(factors_of(list(_unversioned(_table_entries(table)))))


def parse_model(text: str, source: str) -> Model:
    """The model in a YAML or JSON text. Messages name `source` as the file."""
    if (content := parse_document(text, source)) is None:
        raise TailsumError(f"{source}: the file is empty")
    with faults_at(source):
        top = _top_level(content)
    if any(", " in values and _TIGHT_COMMA.search(values) for values in _VALUES.findall(text)):
        warn(f"{source}: every comma in `values` parts two values, so 1,500 is 1 and 500")
    entries = list(_unversioned(entries_of(top.get("factors"), source)))
    model = model_of(entries, top, source)
    with faults_at(source):
        if not (fitted := fitted_of(top)):
            return model
    marked = {key: noted(f, fitted) for key, f in {id(f): f for f in model.factors}.items()}
    return replace(model, factors=tuple(marked[id(factor)] for factor in model.factors))


def _unversioned(entries: Iterator[Placed]) -> Iterator[Placed]:
    """A table has nowhere but its rows to give its version."""
    for place, entry in entries:
        with faults_at(place):
            _check_version(entry.pop("format_version", None))
        yield place, entry


def _table_entries(table: "Table") -> Iterator[Placed]:
    from tailsum.files.tables.cells import is_missing

    columns = {key: k for k, key in enumerate(table.keys) if key}
    rows = [
        {key: tidy(table.columns[k][row]) for key, k in columns.items()}
        for row in range(len(table.rows))
    ]
    for row, cells in enumerate(rows):
        nested = any(not is_missing(cells[key]) for key in _NOT_IN_TABLES & set(cells))
        if nested or fold(cells["dist"]) in ("empirical", "mixture", "spliced"):
            raise TailsumError(
                f"{table.place(row)}: a table cannot hold this law; use YAML or JSON"
            )
        if fold(cells.get("count", "")).startswith(tuple(COUNTS)):
            raise TailsumError(
                f"{table.place(row)}: give a random count in the columns count_dist and count_mean"
            )
    numeric = [key for key in columns if key not in TEXT_KEYS]
    numbers = dict(zip(numeric, table.numbers([columns[key] for key in numeric]), strict=True))
    for row, cells in enumerate(rows):
        entry: dict[str, object] = {key: cells.get(key) for key in ("dist", "name")}
        for key, cell in cells.items():
            if not is_missing(cell):
                entry[key] = float(numbers[key][row]) if key in numbers else cell
            # A dash is how an accounting format shows 0, and the others may be a failed lookup.
            elif key in _DEFAULTS and cell.casefold() not in ("", "na", "n/a", "null", "none"):
                place, taken = table.place(row), _DEFAULTS[key]
                warn(f"{place}: the {key} {cell!r} is taken as {taken}")
        yield table.place(row), entry


def _top_level(content: object) -> dict[str, object]:
    if not isinstance(content, dict):
        return {"factors": content}
    top = as_entry(content)
    _check_version(top.get("format_version"))
    for key in top:
        if key in FACTOR_KEYS:
            raise TailsumError(f"{key} belongs to one entry of factors: indent it, beside its dist")
        if key not in _TOP_KEYS and key not in REMARK_KEYS:
            raise TailsumError(f"unknown key {key!r}{did_you_mean(key, _TOP_KEYS)}")
    return top


def _check_version(version: object) -> None:
    known = range(1, FORMAT_VERSION + 1)
    if version in (None, *known, *map(str, known)):
        return
    if isinstance(version, int | float) and version > FORMAT_VERSION:
        raise TailsumError(
            f"format_version {version:g} is newer than this tailsum reads ({FORMAT_VERSION}); "
            "upgrade tailsum"
        )
    raise TailsumError(f"format_version must be from 1 to {FORMAT_VERSION}, got {version!r:.60}")

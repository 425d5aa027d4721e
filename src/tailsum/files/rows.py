"""Result files: one dataclass instance per CSV line, floats at full precision."""

import csv
import io
from collections.abc import Iterable
from dataclasses import fields
from typing import Any, TypeVar

from pydantic import TypeAdapter, ValidationError

from tailsum.errors import TailsumError

Row = TypeVar("Row")


def format_rows(kind: type[Any], rows: Iterable[Any]) -> bytes:
    """The CSV file of `rows`, which are instances of the dataclass `kind`. None is left empty."""
    names = [field.name for field in fields(kind)]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(names)
    writer.writerows([getattr(row, name) for name in names] for row in rows)
    return text.getvalue().encode()


def parse_rows(kind: type[Row], content: bytes, source: str) -> list[Row]:
    """Read what `format_rows` wrote. Messages name `source` as the file."""
    adapter = TypeAdapter(kind)
    reader = csv.DictReader(io.StringIO(content.decode("utf-8-sig", errors="replace"), newline=""))
    try:
        return [
            adapter.validate_python({name: cell or None for name, cell in line.items() if name})
            for line in reader
        ]
    except ValidationError as error:
        fault = error.errors()[0]
        place = f"line {reader.line_num}, column {fault['loc'][0]}"
        raise TailsumError(f"{source}, {place}: {fault['msg']}") from None
    except csv.Error as error:
        raise TailsumError(f"{source}, line {reader.line_num}: {error}") from None

"""Dates in any usual spelling. One order of day, month and year must fit the whole column."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from datetime import date, timedelta
from functools import lru_cache
from itertools import pairwise

from tailsum.errors import TailsumError
from tailsum.files.tables.cells import is_number

ORDERS = ("ymd", "dmy", "mdy")

# How each month's name begins, in the languages of western Europe, Polish and Turkish.
_MONTHS = (
    "jan|ene|gen|sty|oca", "feb|fev|lut|sub", "mar|maer|mrz|mrt|maa", "apr|avr|abr|kwi|nis",
    "may|mai|mag|mei|maj", "jun|juin|giu|cze|haz", "jul|juil|lug|lip|tem", "aug|aou|ago|sie|agu",
    "sep|set|wrz|eyl", "oct|okt|ott|out|paz|eki", "nov|lis|kas", "dec|dez|dic|des|gru|ara",
)  # fmt: skip
_TIME = re.compile(r"(?:t|,? |,? at )\d{1,2}:\d\d.*")
_FILLER = re.compile(
    r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\b|^[a-z]{2,10}\.?, (?=\d+[./]\d+[./]\d)|"
    r"(?<=\d)(?:st|nd|rd|th)\b|\b(?:de|of)\b"
)
_SERIAL = re.compile(r"(\d{5})(?:[.,]\d+)?")
_SPREADSHEET_EPOCH, _UNIX_EPOCH = date(1899, 12, 30), date(1970, 1, 1)
_LONGEST = 60

Readings = dict[str, date]


@lru_cache(maxsize=2**14)
def date_readings(cell: str) -> Readings:
    """The date that `cell` spells under each of ORDERS that makes it one. A time is dropped."""
    if len(cell) > _LONGEST or cell.startswith(("-", "0.")):
        return {}
    text = unicodedata.normalize("NFKD", cell.strip().lstrip("'").casefold())
    text = _FILLER.sub(" ", _TIME.sub("", re.sub("[\u0300-\u036f]", "", text)))
    if day := _counted_day(text):
        return dict.fromkeys(ORDERS, day)
    if compact := re.fullmatch(r"((?:1[89]|2[01])\d\d)m?(\d\d)(\d\d)?(?:\.0+)?", text):
        text = " ".join(filter(None, compact.groups()))
    elif quarter := re.fullmatch(r"(\d{4})[- ]?q([1-4])", text):
        text = f"{quarter[1]} {3 * int(quarter[2])}"
    parts = re.findall(r"\d+|[a-z]+", text)
    found = {order: day for order in ORDERS if (day := _in_order(parts, order))}
    # A month's name, or a full year in front, leaves no doubt, whatever the other cells do.
    plain = len(found) == 1 and (len(parts[0]) == 4 or not "".join(parts).isdigit())
    return dict.fromkeys(ORDERS, *found.values()) if plain else found


def is_spelled_date(cell: str) -> bool:
    """Unlike 45000 or 2001.5, which may as well be an amount."""
    return not is_number(cell) and bool(date_readings(cell))


def _counted_day(text: str) -> date | None:
    """A spreadsheet's serial number, or Unix time in seconds down to nanoseconds."""
    if (serial := _SERIAL.fullmatch(text)) and 10_000 < int(serial[1]) < 80_000:
        return _SPREADSHEET_EPOCH + timedelta(days=int(serial[1]))
    if unix := re.fullmatch(r"(\d{9}|[1-3]\d{9})(?:\d{3}){0,3}(?:\.\d+)?", text):
        return _UNIX_EPOCH + timedelta(seconds=int(unix[1]))
    return None


def _in_order(parts: list[str], order: str) -> date | None:
    if len(parts) == 2 and (len(parts[0]) == 4 or len(parts[1]) == 4 or parts[0].isalpha()):
        fields = dict(zip(order.replace("d", ""), parts, strict=True), d="1")
    elif len(parts) == 3:
        fields = dict(zip(order, parts, strict=True))
    else:
        return None
    year, month, day = fields["y"], fields["m"], fields["d"]
    if not (year + day).isdigit() or len(year) not in (2, 4) or len(day) > 2:
        return None
    named = [number for number, start in enumerate(_MONTHS, 1) if re.match(start, month)]
    century = 0 if len(year) == 4 else 1900 if int(year) >= 69 else 2000
    try:
        found = date(century + int(year), named[0] if named else int(month), int(day))
    except (ValueError, OverflowError):
        return None
    return found if 1700 < found.year < 2250 else None


def settle_dates(
    cells: Sequence[str], found: Sequence[Readings], order: str | None, place: Callable[[int], str]
) -> list[date]:
    """The column's dates, given each cell's readings, or a refusal if they could be others."""
    orders = [order] if order else list(ORDERS)
    for position, options in enumerate(found):
        if not (orders := [o for o in orders if o in options]):
            wanted = f"the order {order}" if order else "the order of day and month used above it"
            raise TailsumError(
                f"{place(position)}: the date {cells[position]!r} is not in {wanted}"
            )
    columns = {o: [options[o] for options in found] for o in orders}
    if not any(re.search(r"\d{4}", cell) for cell in cells):
        columns = {o: _in_their_century(days) for o, days in columns.items()}
    # With years of two digits, 14-03-15 may begin or end with one. Only the right way is sorted.
    if "ymd" in columns and any(map(_is_sorted, columns.values())):
        columns = {o: days for o, days in columns.items() if _is_sorted(days)}
    first, *others = columns.values()
    for other in others:
        for position, (one, another) in enumerate(zip(first, other, strict=True)):
            if one != another:
                raise TailsumError(
                    f"{place(position)}: the date {cells[position]!r} could be {one} or {another}, "
                    "and no other row settles which is the day and which the month; write dates "
                    f"as {one}, or add --dates {' or --dates '.join(columns)}"
                )
    if not _is_sorted(first) and len({re.sub(r"\w+", "", cell) for cell in cells}) > 1:
        raise TailsumError(
            f"{place(0)}: the dates are out of order and spelled in several ways, as when a "
            "spreadsheet has swapped day and month in some; write them all as 2024-12-31"
        )
    return first


def _in_their_century(days: list[date]) -> list[date]:
    """A year of two digits is read as 1969 to 2068, but in a run from 62 to 22, 62 is 1962."""
    oldest = max(days[:1] + days[-1:], default=date.min).year
    moved = [day.replace(day.year - 100) if day.year >= oldest > 2000 else day for day in days]
    return moved if not _is_sorted(days) and _is_sorted(moved) else days


def _is_sorted(days: Sequence[date]) -> bool:
    """Oldest first or newest first."""
    return all(a <= b for a, b in pairwise(days)) or all(a >= b for a, b in pairwise(days))

"""Numbers as people write them: 1.5, 1,5, 1 234,5, 1,234.5, 25%, (0.8), 0.8- and US$12."""

import math
import re
from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np

from tailsum.errors import TailsumError, warn
from tailsum.files.spelling import listed, tidy
from tailsum.model.factors import Floats

FAILED = frozenset({"#div/0!", "#value!", "#num!", "#ref!", "#wert!"})
_MISSING = FAILED | {"", ".", "..", "...", "-", "--", "–", "—", "na", "n/a", "n.a.", "nan", "nd"}
_MISSING |= {"null", "none", "<na>", "nat", "\\n", "#n/a", "#n/a n/a", "#na", "#nv", "#n/d", "#n/b"}
# What data libraries write for "no value", the last for −99.99%; and the same in single precision.
_CODES = (-99.0, -99.9, -99.99, -999.0, -999.9, -999.99, -9999.0, -99999.0, -0.9999)
MISSING_CODES = np.concatenate([_CODES, np.array(_CODES, np.float32)])

_CURRENCY = re.compile(
    r" ?((?:\b(?:[A-Z]{1,3}|Mex|Can|US ))?[$£¥฿₠-₿＄￡￥](?: ?(?:US|CAN?|AU?)(?![A-Za-z]))?|"
    r"[円元원]|บาท|(?<![^\W\d])(?:BAM|DZD|GEL|IQD|JOD|OMR|RSD|TND|TZS|UGX|UYU|XAF|XOF|Bs|Tk|"
    r"AED|ARS|AUD|BDT|BGN|BRL|CAD|CHF|CLP|CNH|CNY|COP|CZK|DKK|EGP|EUR|GBP|GHS|HKD|HRK|HUF|IDR|ILS|"
    r"INR|ISK|JPY|KES|KRW|KWD|KZT|LKR|MAD|MXN|MYR|NGN|NOK|NZD|PEN|PHP|PKR|PLN|QAR|RMB|RON|RUB|SAR|"
    r"SEK|SGD|THB|TRY|TWD|UAH|USD|VND|ZAR|RM|TL|S/|R(?= |\d+[ ,.])|"
    r"(?i:[dns]?kr|rs|rp|z[łl]|k[čc]|ft|lei|s?fr|ksh|euros?|dollars?|eur|usd|gbp|chf|"
    r"лв|руб|грн|ден))(?![^\W\d])\.?) ?"
)
_POINT_CURRENCY = re.compile(r"(?:(?<!R)\$|[£¥₹]|USD|GBP) ?\d")
# A number that has a unit or a remark, unlike a code such as C100 or Zone 3.
_NEARLY_A_NUMBER = re.compile(
    r"(?!\d+\.[A-Z]{1,3}$)"  # 7203.T is a ticker.
    r"(?:[A-Z]{3} |\W{0,2}|\D{1,10}(?=[\d' ]+[.,]\d))\d[\d.,' ]*(?:[^\W\d]{1,3}|illion)?\W?"
    r"|[-+]?[Ii]nf|(?:\D{0,10}\s)?\d+[.,]\d+\D{1,10}"
)
_PLAIN = re.compile(r"-?[0-9]{1,40}(?:\.[0-9]{1,40})?")
_TO_ASCII = str.maketrans("−–‐‑－’．，０１２３４５６７８９", "-----'.,0123456789")
_ONE_DIGIT = str.maketrans("23456789", "11111111")
_UNMARKED = re.compile(r"\0[^\0\d.,]*[1-9]\d{0,2}[^\0\d.,]*\0")
_OTHER_MARK = {".": ",", ",": "."}
_LONGEST = 100
_FEWEST_GROUPED, _FEWEST_UNROUND = 20, 5


class Stored(str):
    """A number of a workbook or a DataFrame, which no decimal mark bears on."""

    __slots__ = ()


class Unsaved(str):
    """A formula that a script wrote. It has no value until a spreadsheet program has saved it."""

    __slots__ = ()


def _pattern(mark: str, separators: str) -> re.Pattern[str]:
    # In India, the groups before the last have two digits.
    groups = rf"(?P<separator>[{separators}])(?:\d{{2,3}}(?P=separator))*\d{{3}}"
    return re.compile(
        rf"(?P<sign>[-+]?)(?=[{mark}]?\d)(?P<whole>\d*|[1-9]\d{{0,2}}{groups})"
        rf"(?:[{mark}](?:(?P<fraction>\d*)|-+))?(?:[eE](?P<exponent>[-+]?\d+))?(?P<percent> ?%)?",
        re.ASCII,
    )


_PATTERNS = {".": _pattern(".", ", '_"), ",": _pattern(",", ". '_")}


@lru_cache(maxsize=4096)
def _bare(cell: str) -> str:
    return cell if len(cell) > _LONGEST else _CURRENCY.sub("", tidy(cell)).removeprefix("'")


def _readings(cell: str) -> dict[str, float]:
    """The cell's value under each decimal mark that makes it a number."""
    if len(text := _bare(cell).translate(_TO_ASCII)) > _LONGEST:
        return {}
    if text.startswith("(") and text.endswith(")"):
        text = f"-{text[1:-1].strip()}"
    elif text.endswith("-") and not text.rstrip("-").endswith((".", ",")):  # 12.- is 12 francs.
        text = f"-{text[:-1]}"
    found = {}
    for mark, pattern in _PATTERNS.items():
        if match := pattern.fullmatch(text):
            whole = match["whole"].replace(match["separator"] or " ", "")
            # Moving the exponent rounds once, so that 7% is the very number 0.07.
            exponent = int(match["exponent"] or 0) - (2 if match["percent"] else 0)
            found[mark] = float(f"{match['sign']}{whole}.{match['fraction'] or 0}e{exponent}")
    return found


def is_number(cell: str) -> bool:
    return isinstance(cell, Stored | Unsaved) or bool(_PLAIN.fullmatch(cell) or _readings(cell))


def is_meant_as_number(cell: str) -> bool:
    """Also 12k or ~500, which are refused, and never passed over as text."""
    return is_number(cell) or bool(_NEARLY_A_NUMBER.fullmatch(_bare(cell)[:_LONGEST]))


def is_missing(cell: str) -> bool:
    if _PLAIN.fullmatch(cell):
        return False
    # A currency's code alone is text, but "$ -" is how accountants write nothing.
    return _bare(cell).casefold() in _MISSING and bool(_bare(cell) or not tidy(cell))


def are_units(cells: Sequence[str]) -> bool:
    """Whether a row below the header holds only the likes of % and (daily)."""
    if len({*cells}) == len(cells) and all(map(str.isalpha, cells)):
        return False  # Currencies that all differ are more likely the names of exchange rates.
    units = (re.fullmatch(r"%|\(\D*\)|\[.*\]", cell) or not _bare(cell) for cell in cells)
    return all(unit or is_missing(cell) for unit, cell in zip(units, cells, strict=True))


def currency_of(cell: str) -> str | None:
    found = _CURRENCY.search(cell[:_LONGEST])
    return found[1].rstrip(".") if found else None


def decimal_mark(cells: Sequence[str], delimiter: str) -> str | None:
    """The mark of those cells that allow only one; None if they use both, or leave a doubt."""
    # Cells that differ only in their digits from 1 to 9 allow the same marks.
    typed = {cell.translate(_ONE_DIGIT) for cell in cells if not isinstance(cell, Stored)}
    marks = {mark for cell in typed if len(found := _readings(cell)) == 1 for mark in found}
    if marks:
        return marks.pop() if len(marks) == 1 else None
    # Semicolons hint at decimal commas, and so does any comma in a cell, but for that of $1,500.
    commas = [cell for cell in typed if "," in cell and not _POINT_CURRENCY.search(cell)]
    return None if commas or delimiter == ";" else "."


def _column_mark(cells: Sequence[str], mark: str | None, place: Callable[[int], str]) -> str | None:
    """The decimal mark of a column such as 970 and 16.550, where `mark` is the file's.

    Decimals would be written 970.000 if they are padded, and 16.55 if they are not. But a few
    round amounts may have been typed in among padded ones.
    """
    grouped, unround, millions = {}, set(), False
    for position, cell in enumerate(cells):
        if isinstance(cell, Stored):
            continue
        if re.fullmatch(r"-?[1-9]\d{0,2}[.,]\d{3}", text := _bare(cell)):
            grouped[position] = text
        elif re.fullmatch(r"-?[1-9]\d{0,2}", text):
            unround |= {text} if int(text) % 5 else set()
        elif re.fullmatch(r"-?\d+([.,]\d{3}){2,}", text):
            millions = True
        elif text != "0" and is_number(text):
            return mark
    separators = {text[-4] for text in grouped.values()}
    padded = any(text.endswith("0") for text in grouped.values())
    if len(grouped) < _FEWEST_GROUPED or len(separators) > 1 or not padded:
        return mark
    separator = separators.pop()
    if millions or len(unround) >= _FEWEST_UNROUND or mark == _OTHER_MARK[separator]:
        return _OTHER_MARK[separator]
    if mark is None and separator == ".":
        return None  # Each cell is then refused, with both of its readings.
    mark = mark or "."
    position, text = next(iter(grouped.items()))
    taken, other = (_readings(text)[each] for each in (mark, _OTHER_MARK[mark]))
    warn(
        f"{place(position)}: {text!r} is read as {taken:g}, and those like it likewise; if it "
        f"means {other:g}, add a fourth decimal, or drop the thousands separator"
    )
    return mark


def parse_column(cells: Sequence[str], mark: str | None, place: Callable[[int], str]) -> Floats:
    """The cells' values, with NaN for a missing one. `place` names a cell by its position."""
    text = "\0".join(cells)
    if ("." in text or "," in text) and _UNMARKED.search(f"\0{text}\0"):
        mark = _column_mark(cells, mark, place)
    # Python's own parser is ten times as fast, and right wherever the other mark is absent.
    plain = mark is not None and _OTHER_MARK[mark] not in text
    quick = text.replace(",", ".").replace("%", "e-2").split("\0") if plain else [""] * len(cells)
    values = np.empty(len(cells))
    currencies: set[str | None] = set()
    for position, (cell, spelled) in enumerate(zip(cells, quick, strict=False)):
        try:
            values[position] = float(spelled)
        except ValueError:
            try:
                values[position] = _parse(cell, mark)
                currencies.add(currency_of(cell))
                if len(signs := sorted(filter(None, currencies))) > 1:
                    raise TailsumError(f"it mixes {listed(signs)}; convert to one")
            except TailsumError as error:
                raise TailsumError(f"{place(position)}: {error}") from None
    return values


def require_saved(cell: str) -> str:
    if isinstance(cell, Unsaved):
        raise TailsumError(
            f"the formula {cell[:_LONGEST]} has no saved value, as it was never calculated; "
            "recalculate the workbook in a spreadsheet program, and save it"
        )
    return cell


def _parse(cell: str, mark: str | None) -> float:
    if isinstance(require_saved(cell), Stored) or cell.strip().lower() in ("inf", "+inf", "-inf"):
        return float(cell)
    if is_missing(cell):
        return math.nan
    if not (found := _readings(cell)):
        raise TailsumError(f"{tidy(cell[:_LONGEST])!r} is not a number")
    if len(set(found.values())) == 1:
        return found.popitem()[1]
    if mark is None:
        small, large = sorted(found.values(), key=abs)
        raise TailsumError(
            f"{tidy(cell)!r} could mean {small:g} or {large:g}, and the file's other numbers do "
            "not settle it; add a fourth decimal, or drop the thousands separator"
        )
    return found[mark]

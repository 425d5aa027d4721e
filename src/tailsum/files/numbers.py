"""Numbers as spreadsheets write them: 1.5, 1,5, 1 234,5, 1,234.5, 25%, (0.8) and 0.8-."""

import re
from collections.abc import Iterable

from tailsum.errors import TailsumError

_TO_ASCII = str.maketrans("−–‐‑－’．，０１２３４５６７８９", "-----'.,0123456789")
_LONGEST = 100


def _pattern(mark: str, separators: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?P<separator>[{separators}])\d{{3}}(?:(?P=separator)\d{{3}})*"
    return re.compile(
        rf"(?P<sign>[-+]?)(?=[{mark}]?\d)(?P<whole>\d*|{grouped})(?:[{mark}](?P<fraction>\d*))?"
        r"(?:[eE](?P<exponent>[-+]?\d+))?(?P<percent> ?%)?",
        re.ASCII,
    )


_PATTERNS = {".": _pattern(".", ", '_"), ",": _pattern(",", ". '_")}


def readings(text: str) -> dict[str, float]:
    """The value of `text` under each decimal mark that makes it a number."""
    if len(text) > _LONGEST:
        return {}
    text = text.translate(_TO_ASCII)
    if text.startswith("(") and text.endswith(")"):
        text = f"-{text[1:-1]}"
    elif text.endswith("-"):
        text = f"-{text[:-1]}"
    return {
        mark: _value(match)
        for mark, pattern in _PATTERNS.items()
        if (match := pattern.fullmatch(text))
    }


def _value(match: re.Match[str]) -> float:
    whole = match["whole"].replace(match["separator"] or " ", "")
    # Moving the exponent rounds once, so that 7% is the very number 0.07.
    exponent = int(match["exponent"] or 0) - (2 if match["percent"] else 0)
    return float(f"{match['sign']}{whole}.{match['fraction'] or 0}e{exponent}")


def decimal_mark(texts: Iterable[str], *, default: str | None) -> str | None:
    """The mark that the unambiguous numbers among `texts` use; None if they use both."""
    marks = {mark for text in set(texts) if len(found := readings(text)) == 1 for mark in found}
    if len(marks) > 1:
        return None
    return marks.pop() if marks else default


def parse_number(text: str, mark: str | None) -> float:
    """The value of `text`. The file's decimal `mark` settles forms like 1,500."""
    if text.casefold() in ("inf", "+inf", "-inf"):  # An end of scipy.truncnorm, for one.
        return float(text)
    found = readings(text)
    if not found:
        raise TailsumError(f"{text[:_LONGEST]!r} is not a number")
    if len(set(found.values())) == 1:
        return found.popitem()[1]
    if mark is None:
        small, large = sorted(found.values(), key=abs)
        raise TailsumError(
            f"{text!r} could mean {small:g} or {large:g}, and the file's other numbers do not "
            "settle it; add a fourth decimal, or drop the thousands separator"
        )
    return found[mark]

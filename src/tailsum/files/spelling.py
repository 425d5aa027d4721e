"""Names as people write them: compare them, suggest the one that was meant, and show them."""

import difflib
import re
import unicodedata
from collections.abc import Callable, Iterable

_MOST_LISTED = 12
_INVISIBLE = re.compile(r"[\x00-\x08\x0e-\x1f\x7f-\x9f\u200b\u200e\u200f\u2060\ufeff]")


def tidy(text: str) -> str:
    """`text` without invisible characters or surplus spaces, and with its accents composed."""
    return " ".join(_INVISIBLE.sub("", unicodedata.normalize("NFC", text)).split())


def printable(text: str) -> str:
    """With a space for each character that could steer a terminal, or end a line."""
    return "".join(character if character.isprintable() else " " for character in text)


def fold(name: str) -> str:
    """The form in which names are compared: no case, and spaces and hyphens as underscores."""
    return re.sub("[ -]", "_", tidy(name).casefold())


def nearest(name: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The known name that `name` most resembles, if it resembles any."""
    by_folded = {fold(choice): choice for choice in known}
    near = difflib.get_close_matches(fold(name), by_folded, n=1, cutoff=cutoff)
    return by_folded[near[0]] if near else None


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown `name`: the near one, or else the choices.

    It begins with "; ", and is empty when nothing is near and the choices are too many to list.
    """
    choices = list(known)
    if near := nearest(name, choices):
        return f"; did you mean {near!r}?"
    return f"; choose from {', '.join(choices)}" if 0 < len(choices) <= _MOST_LISTED else ""


def listed(names: Iterable[object], most: int = 3) -> str:
    """Such as "a, b, c and 7 more"."""
    words = [str(name) for name in names]
    *first, last = words if len(words) <= most + 1 else [*words[:most], f"{len(words) - most} more"]
    return f"{', '.join(first)} and {last}" if first else last


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def spelled_out(text: str, can_show: Callable[[str], bool]) -> str:
    """`text`, with such as [U+6F22] for each control character, and each that `can_show` denies."""
    return "".join(
        sign
        if sign.isprintable() and (sign.isascii() or can_show(sign))
        else f"[U+{ord(sign):04X}]"
        for sign in text
    )

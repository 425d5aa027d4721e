"""Suggest the name that a user probably meant."""

import difflib
from collections.abc import Iterable

_MOST_LISTED = 12


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown `name`: the near one, or else the choices.

    It begins with "; ", and is empty when nothing is near and the choices are too many to list.
    """
    by_folded = {choice.casefold(): choice for choice in known}
    if near := difflib.get_close_matches(name.casefold(), by_folded, n=1):
        return f"; did you mean {by_folded[near[0]]!r}?"
    if 0 < len(by_folded) <= _MOST_LISTED:
        return f"; choose from {', '.join(by_folded.values())}"
    return ""

"""Pieces of sentences, for messages and pages alike."""

import difflib
import re
from collections.abc import Iterable


def counted(n: int, noun: str) -> str:
    """A number with its noun, in the plural unless it is one."""
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A question to follow a sentence, if one of ``known`` is close to ``word``."""
    close = difflib.get_close_matches(word, known, 1)
    return f" Did you mean {close[0]}?" if close else ""


def anchor(kind: str, name: str) -> str:
    """The HTML id of a figure, a table or a claim."""
    return f"{kind}-{re.sub(r'[^a-z0-9]+', '-', name.lower())}"


def listing(items: Iterable[str]) -> str:
    """Items joined as in a sentence.

    >>> listing(["yen", "euro", "pound"])
    'yen, euro and pound'
    """
    *most, last = list(items) or ["none"]
    return f"{', '.join(most)} and {last}" if most else last

"""The record that describes a paper to the pages that sum up all of them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, Self

import pandas as pd

from volbook.replication.runs import Run


@dataclass(frozen=True)
class Exhibit:
    """A table or figure of a paper, and where the chapter answers it.

    ``ours`` names our outputs as ``"tables/<name>"`` or ``"figures/<name>"``; ``page`` is the page
    that makes them, if not the chapter. ``table`` is the key of its published numbers, if it has
    any. ``cause`` and ``reason`` say why ours differs. The audit page accepts ``other data`` only
    for numbers that lie within the sampling interval given to ``compare``, and ``erratum``
    only where a cell demonstrates it; ``erratum_columns`` limits that to some columns. Where
    several runs have a number, one whose folder's name holds ``prefer`` supplies it.
    """

    label: str
    title: str
    ours: tuple[str, ...]
    table: str | None = None
    cause: Literal["none", "erratum", "other data", "unexplained"] = "none"
    reason: str = ""
    erratum_columns: tuple[str, ...] = ()
    page: str | None = None
    prefer: str = ""

    @classmethod
    def of_table(cls, number: int, title: str, ours: str, *why: Any, **more: Any) -> Self:
        """A numbered table, answered by the tables that ``ours`` names, with spaces between."""
        names = tuple(f"tables/{name}" for name in ours.split())
        return cls(f"Table {number}", title, names, str(number), *why, **more)


@dataclass(frozen=True)
class Digest:
    """What a chapter makes of many runs together, beyond counting their verdicts.

    ``sentence`` states the result in plain text, and ``teaser`` does so for the front page.
    ``html`` shows ``table``.
    """

    table: pd.DataFrame
    sentence: str
    teaser: str
    html: str


@dataclass(frozen=True)
class Paper:
    """One chapter, as the findings, the audit, the front page and a batch know it."""

    #: The name of the chapter's script, of its published numbers and of its entry in ``runs.yml``.
    chapter: str
    #: Two or three words, for a heading.
    title: str
    #: The authors and the year. Without them the claims are the book's own, and are counted apart.
    source: str = ""
    #: The paper's key in the bibliography.
    citation: str = ""
    #: The name of the claim that the paper leads with, and its question in plain words.
    headline: str = ""
    question: str = ""
    #: Every table and figure of the paper.
    exhibits: tuple[Exhibit, ...] = ()
    #: What a reader of the chapter's verdicts should know first.
    remark: str = ""
    #: Ranks the chapters by the length of a run. A batch starts the longest first.
    effort: int = 0
    #: Sums up one or more runs of the chapter. A batch keeps its table as ``digest_file``.
    digest: Callable[[Sequence[Run]], Digest] | None = None
    digest_file: str = ""

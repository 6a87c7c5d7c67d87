"""The record that describes a paper to the pages that sum up all of them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import pandas as pd

from volbook.replication.runs import Run


@dataclass(frozen=True)
class Exhibit:
    """A table or figure of a paper, and where the chapter answers it.

    ``ours`` names our outputs as ``"tables/<name>"`` or ``"figures/<name>"``; ``page`` is the page
    that makes them, if not the chapter. ``table`` is the key of its published numbers, if it has
    any. ``note`` is what a reader should know of it, in words that are true of every build. Where
    several runs have a number, one whose folder's name holds ``prefer`` supplies it.
    """

    label: str
    title: str
    ours: tuple[str, ...]
    table: str | None = None
    note: str = ""
    page: str | None = None
    prefer: str = ""
    #: The cell that demonstrates a slip in it, named as an output.
    erratum: str = ""
    #: Whether a run's outputs answer it, if that takes data of a certain kind.
    made_by: Callable[[Run], bool] | None = None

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
    #: The paper's own data, in a phrase: what, whose and when.
    sample: str = ""
    #: What a reader of the chapter's verdicts should know first.
    remark: str = ""
    #: Ranks the chapters by the length of a run. A batch starts the longest first.
    effort: int = 0
    #: Sums up one or more runs of the chapter. A batch keeps its table as ``digest_file``.
    digest: Callable[[Sequence[Run]], Digest] | None = None
    digest_file: str = ""

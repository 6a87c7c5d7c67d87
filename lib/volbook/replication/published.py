"""The papers' own numbers, and ours set beside them."""

from functools import cache

import pandas as pd

from volbook._resources import ROOT


@cache
def published_numbers(chapter: str) -> pd.DataFrame:
    """Every published number of a paper, as text: ``table, row, column, value``."""
    path = ROOT / "data" / "published" / f"{chapter}.csv"
    return pd.read_csv(path, dtype=str, keep_default_na=False, encoding="utf-8")


def published(chapter: str, table: str | int) -> pd.DataFrame:
    """One of a paper's tables in its printed order; ``"text"`` has the numbers in its prose.

    >>> published("copula-rv", 1).loc["Gu", "MSPE"].item()
    12.41
    """
    numbers = published_numbers(chapter)
    numbers = numbers[numbers["table"] == str(table)]
    wide = numbers.pivot(index="row", columns="column", values="value")
    wide = wide.loc[numbers["row"].unique(), numbers["column"].unique()]
    return wide.apply(_numeric_if_possible).rename_axis(index=None, columns=None)


def compare(
    chapter: str, table: str | int, ours: pd.DataFrame, se: pd.DataFrame | None = None
) -> pd.DataFrame:
    """``table, row, column, paper, ours, se`` for each published number that ``ours`` also has.

    ``ours`` and ``se``, the standard error of ours, carry the labels of :func:`published`.
    """
    paper = published(chapter, table).apply(pd.to_numeric, errors="coerce")
    parts = {"paper": paper, "ours": ours, "se": pd.DataFrame() if se is None else se}
    long = pd.DataFrame({name: part.reindex_like(paper).stack() for name, part in parts.items()})
    long = long.dropna(subset=["paper", "ours"]).astype(float)
    long = long.rename_axis(["row", "column"]).reset_index()
    long.insert(0, "table", str(table))
    return long


def _numeric_if_possible(column: pd.Series) -> pd.Series:
    numbers = pd.to_numeric(column, errors="coerce")
    return numbers if numbers.count() == column.count() else column

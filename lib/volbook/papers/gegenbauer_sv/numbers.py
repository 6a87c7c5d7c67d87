"""The numbers of Peiris, Asai and McAleer (2017) under our names, and ours set beside them."""

import pandas as pd

from volbook.models.gegenbauer import GLMSVFit
from volbook.papers.gegenbauer_sv import CHAPTER
from volbook.papers.gegenbauer_sv.study import PAPER_WINDOW
from volbook.replication.published import compare, published

CURRENCIES = {"JPY": "yen", "EUR": "euro", "GBP": "pound"}


def paper_table(table: int, currency: str) -> pd.DataFrame:
    """One currency's part of Tables 2 to 8, with this book's model names as columns."""
    whole = published(CHAPTER, table).apply(pd.to_numeric, errors="coerce")
    if table <= 5:
        whole = whole.T if table == 2 else whole
        part = whole.filter(like=currency, axis=1)
        return part.rename(columns=lambda name: name.partition("|")[2].lower() or "value")
    part = whole.filter(like=f"{currency}|", axis=0).rename(index=lambda row: row.partition("|")[2])
    part = part.rename(columns=str.lower)
    if table == 8:
        part.columns = pd.MultiIndex.from_tuples([tuple(name.split("|")) for name in part])
    return part


def against_paper(table: int, currency: str, ours: pd.DataFrame) -> pd.DataFrame:
    """:func:`compare`, for frames labelled as by :func:`paper_table`.

    The rows ``<name>|se`` of ``ours`` are the standard errors.
    """
    se = ours.filter(like="|se", axis=0).rename(index=lambda row: row.removesuffix("|se"))

    def as_published(frame: pd.DataFrame) -> pd.DataFrame:
        names = ["|".join(name) if table == 8 else name for name in frame.columns]
        frame = frame.set_axis([name.upper() for name in names], axis=1)
        if table > 5:
            return frame.rename(index=lambda row: f"{currency}|{row}")
        frame = frame.rename(columns=lambda name: f"{currency}|{name}" if table == 4 else currency)
        return frame.T if table == 2 else frame

    return compare(CHAPTER, table, as_published(ours), as_published(se))


def designs() -> dict[str, GLMSVFit]:
    """The four true models of Table 1."""
    truths = published(CHAPTER, 1).filter(like="|true", axis=0).astype(float)
    return {
        str(row).removesuffix("|true"): GLMSVFit(**values.to_dict(), days=PAPER_WINDOW)
        for row, values in truths.iterrows()
    }

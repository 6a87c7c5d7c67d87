"""The numbers of Peiris, Asai and McAleer (2017) under our names, and ours set beside them."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from volbook.models.gegenbauer import GLMSVFit
from volbook.papers.gegenbauer_sv import CHAPTER
from volbook.papers.gegenbauer_sv.study import PAPER_WINDOW
from volbook.replication.published import compare, key_quantity, published

CURRENCIES = {"JPY": "yen", "EUR": "euro", "GBP": "pound"}

#: The rows that are in the returns' unit.
_LEVELS = ("mean", "sd", "w", "mu", "a", "regression_se", "c=2", "c=1")
#: Each key quantity's table, row and column, and our table that shows it.
_KEYS: dict[str, tuple[int, str, Any, str]] = {
    "GARCH’s persistence β": (3, "beta", "value", "garch"),
    "Gegenbauer SV’s memory d, wherever its cycle lies": (5, "d", "value", "glmsv"),
    "Gegenbauer SV’s frequency, radians a day": (5, "omega_g", "value", "glmsv"),
    "GARCH’s R² for squared returns, about zero": (6, "R2", "garch", "regressions"),
    "Gegenbauer SV’s R² for squared returns, about zero": (6, "R2", "glmsv", "regressions"),
    "Slope of squared returns on Gegenbauer SV’s forecast": (6, "b", "glmsv", "regressions"),
    "Share of days beyond Gegenbauer SV’s 1% VaR": (8, "PV", ("glmsv", "1%"), "backtests_paper"),
}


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


def paper_model(currency: str, days: int = PAPER_WINDOW) -> GLMSVFit:
    """One currency's Gegenbauer SV, as Table 5 prints it."""
    values = paper_table(5, currency)["value"][["mu", "sigma_eps", "sigma", "phi", "d", "eta"]]
    return GLMSVFit(**values.to_dict(), days=days)


def against_paper(
    table: int, currency: str, ours: pd.DataFrame, slip: pd.DataFrame | None = None
) -> pd.DataFrame:
    """:func:`compare`, for frames labelled as by :func:`paper_table`.

    The rows ``<name>|se``, ours and the paper's, are the standard errors. A table with a ``slip``
    prints none, so those of the slip stand for them.
    """

    def errors(frame: pd.DataFrame) -> pd.DataFrame:
        return frame.filter(like="|se", axis=0).rename(index=lambda row: row.removesuffix("|se"))

    def as_published(frame: pd.DataFrame) -> pd.DataFrame:
        names = ["|".join(name) if table == 8 else name for name in frame.columns]
        frame = frame.set_axis([name.upper() for name in names], axis=1)
        if table > 5:
            return frame.rename(index=lambda row: f"{currency}|{row}")
        frame = frame.rename(columns=lambda name: f"{currency}|{name}" if table == 4 else currency)
        return frame.T if table == 2 else frame

    levels = [f"{name}{part}" for name in _LEVELS for part in ("", "|se")]
    return compare(
        CHAPTER,
        table,
        as_published(ours),
        as_published(errors(ours)),
        paper_se=as_published(errors(paper_table(table, currency) if slip is None else slip)),
        levels=[f"{currency}|{name}" if table > 5 else name for name in levels],
        slip=None if slip is None else as_published(slip),
    )


def key_quantities(currency: str, ours: Mapping[int, pd.DataFrame]) -> pd.DataFrame:
    """The numbers that the audit opens with, from our versions of the tables, by number."""
    rows = []
    for name, (table, row, column, evidence) in _KEYS.items():
        theirs, own = (
            part[column].reindex([row, f"{row}|se"]).tolist()
            for part in (paper_table(table, currency), ours[table])
        )
        where = f"tables/{evidence}"
        rows.append(key_quantity(name, theirs[0], *own, paper_se=theirs[1], evidence=where))
    return pd.concat(rows).dropna(subset="ours")


def designs() -> dict[str, GLMSVFit]:
    """The four true models of Table 1."""
    truths = published(CHAPTER, 1).filter(like="|true", axis=0).astype(float)
    return {
        str(row).removesuffix("|true"): GLMSVFit(**values.to_dict(), days=PAPER_WINDOW)
        for row, values in truths.iterrows()
    }

"""The numbers of Brownlees and Gallo (2007) under our names, and ours set beside them."""

import re
from collections.abc import Mapping
from functools import cache

import pandas as pd

from volbook.errors import InputError
from volbook.models.mem import MEMFit
from volbook.papers.mem_fic import CHAPTER
from volbook.papers.mem_fic.study import Table
from volbook.replication.published import compare, published

STOCKS = ("AXP", "GE", "MCD", "WMT")
CRITERIA = {"aic": "AIC", "bic": "BIC", "fic_mse": "FIC_s", "fic_mae": "FIC_a"}
_ROWS = {
    "base": "Narrow",
    "full": "Wide",
    **CRITERIA,
    **{f"{ours}_avg": f"a{theirs}" for ours, theirs in CRITERIA.items()},
}
_TABLE_3 = {
    **{name: name for name in ("omega", "alpha", "beta")},
    "leverage": "gamma_1",
    "overnight": "gamma_2",
    "intensity": "gamma_3",
    "range": "gamma_4",
    "jump": "gamma_5",
    "shape": "phi",
    "ljung_box": "LB10_p",
    "ljung_box_squared": "LB10_squared_p",
}


def stock_of(name: str) -> str | None:
    """The paper's stock that an asset's name begins with, if any.

    >>> stock_of("axp-rv"), stock_of("GE"), stock_of("gold")
    ('AXP', 'GE', None)
    """
    ticker = re.split(r"[^A-Z]", name.upper())[0]
    return ticker if ticker in STOCKS else None


def reference_stock(name: str, asked: str) -> str:
    """Whose published numbers to show: those asked for, or else the asset's own, or else AXP's."""
    if asked != "auto" and asked.upper() not in STOCKS:
        raise InputError(f"compare_with is auto or one of {', '.join(STOCKS)}; got {asked!r}.")
    return (stock_of(name) or STOCKS[0]) if asked == "auto" else asked.upper()


@cache
def _published(number: int) -> pd.DataFrame:
    return published(CHAPTER, number)


def paper_table(number: int, stock: str) -> pd.DataFrame:
    """One stock's rows of Table 4, 5, 6, 8, 9 or 10, under our names for the strategies."""
    table = _published(number)
    table = table[table.index.str.startswith(f"{stock}:")]
    ours = {theirs: name for name, theirs in _ROWS.items()}
    return table.rename(index=lambda row: ours.get(row.split(":")[1], row.split(":")[1]))


def chosen_sets() -> dict[str, list[str]]:
    """The regressors that the paper's AIC selects on most days, for each stock.

    >>> chosen_sets()["MCD"]
    ['leverage', 'overnight', 'intensity']
    """
    shares = {stock: paper_table(6, stock).loc["aic"] for stock in STOCKS}
    return {
        stock: [name.removesuffix("_pct") for name in share.index[share > 50]]
        for stock, share in shares.items()
    }


def paper_fit() -> Table:
    """Table 3 under our names for the parameters, a column a stock."""
    table = published(CHAPTER, 3)
    parts = (table.reindex([row + suffix for row in _TABLE_3.values()]) for suffix in ("", "_se"))
    return Table(*(part.set_axis(list(_TABLE_3)) for part in parts))


def comparisons(stock: str, wide: MEMFit, tables: Mapping[int, Table]) -> list[pd.DataFrame]:
    """Our numbers beside one stock's. Proxies are not compared with what they stand in for.

    Nor is omega, which depends on whether the regressors are centred.
    """
    proxied = [name for name, how in wide.treatment.items() if how == "proxy"]
    fit = pd.concat([wide.params, wide.diagnostics()]).drop([*proxied, "omega"])
    values, se = (s.rename(_TABLE_3).to_frame(stock) for s in (fit, wide.standard_errors))
    parts = {
        3: compare(CHAPTER, 3, values, se, paper_se=paper_fit().se.rename(_TABLE_3), levels=["phi"])
    }
    rows = {row: f"{stock}:{_ROWS.get(row, row)}" for row in (*_ROWS, "forecast", "realized")}
    unlike = [*proxied, *(f"{name}_pct" for name in proxied)]
    for number, table in tables.items():
        values, se = (
            frame.rename(index={**rows, "ours": stock}).drop(columns=unlike, errors="ignore")
            for frame in table
        )
        levels = [name for name in values if name.startswith(("RMSPE", "MAPE", "norm"))]
        slip, doubt = (
            frame.filter(like="_slipped").rename(columns=lambda c: c.replace("slipped", "FLF"))
            for frame in (values, se)
        )
        parts[number] = compare(
            CHAPTER, number, values, se, paper_se=doubt, levels=levels, slip=slip
        )
    return [parts[number] for number in sorted(parts)]

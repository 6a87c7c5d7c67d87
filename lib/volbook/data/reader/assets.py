"""Which asset: by its columns in a wide table, or by its rows in a long one.

A ``--symbol`` that the data cannot honour is refused if they name another asset.
"""

import re
from collections.abc import Container, Iterable
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from volbook._words import counted
from volbook.data.raw import PRICES, Report, quoted
from volbook.data.reader.headings import FILLERS, PREFIXED, Meaning, meaning, words
from volbook.data.reader.sheet import Sheet
from volbook.errors import InputError

#: The roles that can stand for an asset, the preferred first.
MAIN_ROLES = ("close", "adj_close", "bid", "ask", "return", "rv")
#: Words beside a price's heading that name no asset.
_GENERIC = {
    *("stock", "share", "index", "fund", "market", "spot", "official", "last", "closing", "trade"),
    *("bid", "ask", "mid", "unit", "exchange", "raw", "final", "end", "day", "simple", "total"),
    *("dollars", "cents", "points", "us", "unadjusted", "gbx", "data", "prices", "ohlc", "ohlcv"),
}

Meanings = dict[int, Meaning]


class OtherAssetError(InputError):
    """A file does not hold the asset asked for, though its neighbours in a folder may."""


def main_role(roles: Container[str]) -> str:
    """The one of ``roles`` that stands for the asset, or nothing if none can."""
    return next((role for role in MAIN_ROLES if role in roles), "")


def matching(symbol: str, names: Iterable[str]) -> set[str]:
    """The names that are ``symbol`` or, failing that, start with it, as "VOD LN Equity" does."""
    wanted, spelt = words(symbol), {name: words(name) for name in set(names)}
    same = {name for name, parts in spelt.items() if "".join(parts) == "".join(wanted) and parts}
    return same or {
        name for name, parts in spelt.items() if wanted and parts[: len(wanted)] == wanted
    }


def _mains(meanings: Meanings) -> list[int]:
    """The columns with the best claim to be the price."""
    claims = {
        p: (MAIN_ROLES.index(m.role), m.rank) for p, m in meanings.items() if m.role in MAIN_ROLES
    }
    best = min(claims.values(), default=None)
    return [p for p, claim in claims.items() if claim == best]


def columns_of(symbol: str, sheet: Sheet, meanings: Meanings) -> set[int]:
    """The columns that the header gives to ``symbol``, if one of them could be its price."""
    priced = bool(_mains(meanings))
    names = {}
    for p, heading in enumerate(sheet.headings):
        # LOW and OPEN are tickers, but not beside a close.
        own = meanings[p].group if p in meanings and (priced or meanings[p].group) else heading
        names[p] = {own, *sheet.labels_of(p)}
    found = matching(symbol, (name for each in names.values() for name in each))
    mine = {p for p, each in names.items() if each & found}
    could = any(p not in meanings or meanings[p].role in MAIN_ROLES or not priced for p in mine)
    return mine if could else set()


def one_asset(
    sheet: Sheet, meanings: Meanings, mine: set[int], settled: bool, report: Report
) -> Meanings:
    """Of a table with a set of columns for each of several assets, keep one set.

    ``mine`` are the columns of the asset asked for, and ``settled`` says that its price is named.
    """
    mains = _mains(meanings)
    rows = [dict(enumerate(row)) for row in sheet.labels]
    tags = max(rows, key=lambda row: len({row.get(p) for p in mains}), default={})
    if len({tags.get(p) for p in mains}) > 1:
        meanings = {p: replace(m, group=tags.get(p, m.group)) for p, m in meanings.items()}
    if mine and not (mains and mine.issuperset(mains)):
        return {p: m for p, m in meanings.items() if p in mine}
    groups = list(dict.fromkeys(meanings[p].group for p in mains))
    if settled and len({(meanings[p].group, *sheet.column(p)) for p in mains}) > 1:
        return {}
    if len(groups) <= 1 or not all(groups):
        own = groups[0] if groups else ""
        taken = {m.role for m in meanings.values() if own and m.group == own}

        def foreign(m: Meaning) -> bool:
            priced = m.rank >= PREFIXED and m.role in (*PRICES, "adj_close")
            return m.group not in ("", own) and (priced or m.role in taken)

        return {p: m for p, m in meanings.items() if not foreign(m)}
    if not (bids := [group for group in groups if group.lower() == "bid"]):
        raise OtherAssetError(
            f"{sheet.label} holds several assets: {', '.join(map(quoted, groups[:12]))}. Choose "
            "one with --symbol."
        )
    report.say("symbol", f"Took the columns of {quoted(bids[0])}; --symbol chooses others.")
    return {p: m for p, m in meanings.items() if m.group == bids[0]}


def refuse_another(symbol: str, sheet: Sheet, price: int) -> None:
    """Stop if the series is named, and not ``symbol``. Plain headings leave it open."""
    heading = sheet.headings[price]
    found = meaning(heading)
    names = [sheet.symbol or "", heading if found is None else ""]
    if found and len(found.group.split()) <= 2:
        names.append(found.group)
    tickers = (cell for cell in sheet.labels_of(price) if re.match(r"[A-Z^][A-Z\d]*\b", cell))
    names += [cell for cell in tickers if not meaning(cell) or len(cell) == 1]
    names = [n for n in names if not set(words(n)) <= FILLERS | _GENERIC]
    if names and not any(set(words(symbol)) <= set(words(name)) for name in names):
        raise OtherAssetError(
            f"The series in {sheet.label} is named {quoted(names[0])}, and not {quoted(symbol)}. "
            "Leave out --symbol if it is the one that you want."
        )


def rows_of(
    symbol: str | None,
    headed: list[pa.ChunkedArray],
    others: list[pa.ChunkedArray],
    main: pa.ChunkedArray,
    label: str,
) -> np.ndarray | None:
    """Which rows are the asset's; None if nothing names it. Any column may hold ``symbol``."""
    columns = [pc.fill_null(pc.cast(column, pa.string()), "") for column in headed + others]
    priced = pc.match_substring_regex(main, r"\d") if pa.types.is_string(main.type) else None
    held = []
    for column in columns:
        spellings = pc.unique(column if priced is None else pc.filter(column, priced)).to_pylist()
        chosen = [text for text in spellings if text.strip().upper() == (symbol or "").upper()]
        if symbol and chosen:
            return pc.is_in(column, pa.array(chosen)).to_numpy()
        held.append(sorted({text.strip().upper() for text in spellings} - {""}))
    held = [names for names in held[: len(headed)] if names]
    if not held or (symbol is None and len(held[0]) == 1):
        return None
    listed = "; or ".join(", ".join(map(quoted, names[:12])) for names in held)
    if len(held[0]) == 1:
        raise OtherAssetError(
            f"{label} holds only {listed}, and not {quoted(symbol)}. Leave out --symbol if that is "
            "the one that you want."
        )
    raise OtherAssetError(
        f"{label} holds {counted(len(held[0]), 'asset')}: {listed}. Choose one with --symbol, or, "
        'if they are one asset under changing names, pass --columns "symbol=".'
    )

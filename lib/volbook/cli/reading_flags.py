"""The flags that say how data are to be read. Their names are ``load``'s options."""

import argparse
from typing import Any

_SWITCH: dict[str, Any] = {"action": "store_true", "default": None}

_FLAGS: dict[str, tuple[str, dict[str, Any]]] = {
    "price": ("the column to use as the price, by heading or number", {"metavar": "COLUMN"}),
    "columns": (
        'what the columns are, as in "date=Day,close=5"; "volume=" leaves one out',
        {"metavar": "ROLE=COLUMN,...", "action": "append"},
    ),
    "symbol": ("the asset to take from a file that holds several", {"metavar": "NAME"}),
    "sheet": ("the sheet of a workbook", {"metavar": "NAME"}),
    "date_order": ("how to read 03/04/2020", {"choices": ("dmy", "mdy", "ymd")}),
    "decimal": ("the decimal mark, which settles 1,234", {"choices": ("point", "comma")}),
    "encoding": ("the text encoding, such as cp1251", {"metavar": "NAME"}),
    "first_date": ("date the rows of an undated file as weekdays from DATE", {"metavar": "DATE"}),
    "returns": (
        "the unit of a column of returns: log-percent, log-decimal, simple-percent or "
        "simple-decimal",
        {"metavar": "UNIT"},
    ),
    "realized": (
        "the unit of a realized measure: variance, volatility (daily) or annual (volatility), "
        "then -percent or -decimal, as in variance-percent; or annual-variance",
        {"metavar": "UNIT"},
    ),
    "timezone": ("the clock of the times, such as Europe/London or UTC-05:00", {"metavar": "ZONE"}),
    "stamp": ("which end of a bar its time marks", {"choices": ("start", "end")}),
    "market": ("the kind of market", {"choices": ("equity", "fx", "commodity", "crypto")}),
    "calendar": ("the exchange's calendar, such as XNYS or XLON", {"metavar": "CODE"}),
    "hours": ("the bars to keep: regular, all, or a span such as 09:30-16:00", {}),
    "day_ends": (
        'when a round-the-clock day ends, such as "17:00 America/New_York"',
        {"metavar": "TIME"},
    ),
    "interval": (
        "the length of a bar, such as 5m or 1h: to ask Yahoo for, or to gather ticks into",
        {"metavar": "LENGTH"},
    ),
    "duplicates": (
        "which to keep of rows that share a time but disagree (default: stop)",
        {"choices": ("stop", "first", "last")},
    ),
    "bad_rows": (
        "what to do at an unreadable row or a price at or below zero (default: stop)",
        {"choices": ("stop", "drop")},
    ),
    "splits": (
        'undo splits, as in "2020-08-31=4" for four new shares for each old one',
        {"metavar": "DATE=RATIO,...", "action": "append"},
    ),
    "unadjusted": ("use the close although there is an adjusted close", _SWITCH),
    "invert": ("use one over the price, to turn an exchange rate round", _SWITCH),
    "refresh": ("download from Yahoo again, although the cache is fresh", _SWITCH),
}


def add_reading_flags(parser: argparse.ArgumentParser) -> None:
    """Add the flags, as a group of their own."""
    group = parser.add_argument_group(
        "reading the data", "Seldom needed: when a file is ambiguous, the message names the flag."
    )
    for name, (text, settings) in _FLAGS.items():
        group.add_argument("--" + name.replace("_", "-"), help=text, **settings)


def reading_options(args: argparse.Namespace) -> dict[str, Any]:
    """The flags that were given, as keyword arguments for ``load``; and ``--invert-pair``."""
    options = {name: getattr(args, name) for name in _FLAGS if getattr(args, name) is not None}
    return options | ({"invert_pair": True} if getattr(args, "invert_pair", False) else {})

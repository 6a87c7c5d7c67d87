"""The catalog and an asset as plain text, for the terminal."""

import textwrap
from collections.abc import Iterable
from typing import TextIO

import numpy as np
import pandas as pd

from volbook._words import counted
from volbook.data.asset import Asset, Note
from volbook.data.catalog import recipes
from volbook.data.downloads import is_local


def _printable(text: str) -> str:
    return "".join(character if character.isprintable() else "?" for character in text)


def catalog_text() -> str:
    rows = [("name", "edition", "here", "from", "to", "content", "title")]
    for name, recipe in recipes().items():
        entry, here = recipe.entry, "yes" if all(map(is_local, recipe.files)) else "no"
        years = str(entry.start.year), str(entry.end.year)
        rows.append((name, entry.edition, here, *years, entry.content, entry.title.split(" (")[0]))
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def series_of(asset: Asset) -> pd.DataFrame:
    """Prices and realized measures in one table. Times of an unknown clock get no zone."""
    table = asset.bars.drop(columns="day", errors="ignore")
    if asset.intraday and asset.timezone is None:
        table = table.tz_localize(None)
    return table if asset.realized is None else table.join(asset.realized, how="outer")


def _iso(times: pd.DatetimeIndex, daily: bool) -> np.ndarray:
    wall = times.tz_localize(None)
    unit = "D" if daily else "s" if (wall == wall.floor("s")).all() else "us"
    text = np.datetime_as_string(wall.to_numpy(), unit)  # type: ignore[call-overload]
    if daily or times.tz is None:
        return text
    minutes = (wall - times.tz_convert(None)) // pd.Timedelta(minutes=1)
    offsets = {
        m: f"{'-' if m < 0 else '+'}{abs(m) // 60:02}:{abs(m) % 60:02}" for m in set(minutes)
    }
    return np.char.add(text, np.array(minutes.map(offsets | {0: "Z"}), dtype=str))


def write_csv(table: pd.DataFrame, stream: TextIO) -> None:
    """Write ``time`` in ISO 8601, then numbers that read back exactly."""
    daily = bool((table.index == table.index.normalize()).all())
    for at in range(0, len(table), 200_000):
        block = table.iloc[at : at + 200_000]
        block.set_axis(_iso(block.index, daily)).to_csv(
            stream,
            header=at == 0,
            index_label="time",
            lineterminator="\n",
            float_format=lambda value: np.format_float_positional(value, trim="-"),
        )


def notes_text(notes: Iterable[Note]) -> str:
    """The notes as a list, the warnings first."""
    return "\n".join(
        textwrap.fill(
            _printable(note.text),
            100,
            initial_indent="Warning: " if note.warning else "- ",
            subsequent_indent="  ",
            break_on_hyphens=False,
        )
        for note in sorted(notes, key=lambda note: not note.warning)
    )


def summary_text(asset: Asset) -> str:
    days, table = asset.days, series_of(asset)
    size = counted(len(days), "day") + (f", {counted(len(table), 'bar')}" if asset.intraday else "")
    market = [asset.market, asset.calendar, asset.timezone, f"{asset.days_per_year} days a year"]
    facts = {
        "Span": f"{days[0]:%Y-%m-%d} to {days[-1]:%Y-%m-%d}: {size}",
        "Market": ", ".join(filter(None, market)),
        "Source": asset.source.credit,
        "Terms": asset.source.licence,
        "Checksum": asset.source.checksum,
    }
    ends = table if len(table) <= 6 else table.iloc[[0, 1, 2, -3, -2, -1]]
    rows = ends.set_axis(_iso(ends.index, not asset.intraday)).to_string(
        float_format=lambda value: f"{value:.0f}" if value >= 1e6 else f"{value:.7g}", na_rep=""
    )
    lines = rows.splitlines()
    if len(table) > 6:
        lines.insert(4, "...")
    title = asset.title if asset.title == asset.name else f"{asset.name}: {asset.title}"
    about = [f"{name:<9}{_printable(text)}" for name, text in facts.items()]
    warnings = notes_text(note for note in asset.report if note.warning)
    routine = notes_text(note for note in asset.report if not note.warning)
    parts = [_printable(title), warnings, "\n".join(about), routine, "\n".join(lines)]
    return "\n\n".join(filter(None, parts))

"""Simulated bars, and the ways to write them down."""

import numpy as np
import pandas as pd


def bars_at(times, seed=0, level=1500.0):
    """Consistent bars in whole cents."""
    rng = np.random.default_rng(seed)
    path = level * np.exp(np.cumsum(rng.normal(0, 0.004, (len(times), 6)).ravel())).reshape(-1, 6)
    bars = {"open": path[:, 0], "high": path.max(1), "low": path.min(1), "close": path[:, -1]}
    volume = rng.integers(10_000, 9_000_000, len(times)).astype(float)
    return pd.DataFrame(bars, pd.DatetimeIndex(times, freq=None)).round(2).assign(volume=volume)


def daily(days=40, start="2021-01-04", **options):
    return bars_at(pd.bdate_range(start, periods=days), **options).rename_axis("date")


def session_times(first, last, opens="09:30", closes="15:55", step="5min"):
    times = pd.date_range(first, f"{last} 23:59", freq=step)
    return times[times.day_of_week < 5].to_series().between_time(opens, closes).index


def as_text(bars, header="Date,Open,High,Low,Close,Volume", sep=",", date="%Y-%m-%d", number=None):
    number = number or (lambda value: f"{value:.2f}")
    stamp = date if callable(date) else lambda time: time.strftime(date)
    rows = [sep.join([stamp(time), *map(number, row)]) for time, *row in bars.itertuples()]
    return "\n".join([header.replace(",", sep)] * bool(header) + rows) + "\n"


def write(folder, content, name="prices.csv", encoding="utf-8"):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
    return path


def assert_same(found, expected):
    found, expected = (table.drop(columns="day", errors="ignore") for table in (found, expected))
    assert list(found.index) == list(expected.index)
    assert list(found) == list(expected)
    np.testing.assert_allclose(found, expected, rtol=1e-12)


def rows(asset, step):
    """How many rows the report says that a step touched."""
    return sum(note.rows for note in asset.report if note.step == step)


def said(asset):
    return " ".join(note.text for note in asset.report)


def warned(asset):
    return " ".join(asset.warnings)


def joined(*lines):
    return "\n".join(lines) + "\n"

"""From two assets to the returns whose dependence is studied, with a record of every step."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from volbook.data.asset import Asset
from volbook.data.calendars import schedule
from volbook.errors import InputError
from volbook.measures.pairs import LONGEST_RETURN, PairedReturns, log_closes, paired_returns
from volbook.measures.seasonality import WeeklyPattern, trading_hours, weekly_pattern

FEWEST_RETURNS = 250
FREQUENCY_NAMES = {
    "1h": "1 hour",
    "2h": "2 hours",
    "4h": "4 hours",
    "8h": "8 hours",
    "12h": "12 hours",
    "1d": "1 day",
}
_CENTRES = {"America/New_York": "XNYS", "Europe/London": "XLON", "Asia/Tokyo": "XTKS"}


@dataclass(frozen=True)
class Pair:
    """Two assets' returns, as the columns ``first`` and ``second``, by frequency, finest first.

    ``patterns`` holds the two weekly patterns, or nothing if the returns were left as they are.
    ``notes`` says what was lost, pooled or left out.
    """

    names: tuple[str, str]
    returns: dict[str, pd.DataFrame]
    log_prices: pd.DataFrame
    patterns: tuple[WeeklyPattern, ...]
    notes: tuple[str, ...]

    @property
    def coarsest(self) -> str:
        """The lowest frequency: ``"1d"``, unless there are too few days."""
        return list(self.returns)[-1]


def prepare_pair(first: Asset, second: Asset, *, deseasonalise: bool = True) -> Pair:
    """Join two assets, and divide their returns by the weekly pattern of volatility.

    Two intraday series are joined on instants, and any other pair on local trading dates. A
    frequency needs 250 returns. Too short an overlap, or an asset paired with itself, is an error.

    >>> from volbook import load
    >>> euro = load("ecb-eurusd", start="2020-01-01", end="2021-12-31", invert=True)
    >>> pair = prepare_pair(euro, load("ecb-usdjpy"))
    >>> pair.coarsest, pair.returns["1d"].shape
    ('1d', (514, 2))
    """
    assets, names = (first, second), _names(first, second)
    closes, notes = _overlapping_closes(assets)
    _refuse_unusable(paired_returns(closes[0], closes[1]), assets)
    patterns: tuple[WeeklyPattern, ...] = ()
    if deseasonalise:
        for asset, name, side in zip(assets, names, closes, strict=True):
            pattern = weekly_pattern(side, clock=_clock(asset), holidays=_holidays(side, notes))
            patterns += (pattern,)
            notes += _pattern_notes(name, pattern)
    variances = (patterns[0].variance, patterns[1].variance) if patterns else None
    joined = paired_returns(closes[0], closes[1], variances)
    key = "trading dates" if closes[0].index.tz is None else "instants"
    lost = joined.unmatched
    notes.append(
        f"Joined the prices on {len(joined.log_prices):,} shared {key}. That loses {lost[0]:,} "
        f"closes of {names[0]} and {lost[1]:,} of {names[1]}; the next return spans each gap."
        if any(lost)
        else f"Joined the prices on {len(joined.log_prices):,} shared {key}, losing none."
    )
    if joined.too_long:
        notes.append(
            f"Left out {joined.too_long:,} returns that span over {LONGEST_RETURN.days} days."
        )

    returns = {f: r for f, r in joined.returns.items() if len(r) >= FEWEST_RETURNS}
    moves = joined.log_prices.diff().iloc[1:]
    for name, zeros in zip(names, (moves == 0).mean(), strict=True):
        if zeros > 0.02:
            notes.append(
                f"{zeros:.0%} of the returns of {name} are exactly zero. They are kept; the "
                "tests assume no ties, so their p-values are approximate."
            )
    notes += _frequency_notes(list(joined.returns), list(returns))
    return Pair(names, returns, joined.log_prices, patterns, tuple(dict.fromkeys(notes)))


def _names(first: Asset, second: Asset) -> tuple[str, str]:
    """Two short labels that differ."""

    def label(asset: Asset, text: str) -> str:
        text = text.replace(", inverted", "").partition(" (")[0]
        if sum(note.step == "inverted" for note in asset.report) % 2 == 0:
            return text
        rate = re.fullmatch(r"([A-Z]{3})/([A-Z]{3})", text)
        return f"{rate[2]}/{rate[1]}" if rate else f"1/{text}"

    for a, b in ((first.title, second.title), (first.name, second.name)):
        short = label(first, a), label(second, b)
        if short[0] != short[1] and max(map(len, short)) <= 24:
            return short
    return f"{short[0][:20]} (1)", f"{short[1][:20]} (2)"


def _overlapping_closes(assets: tuple[Asset, Asset]) -> tuple[list[pd.DataFrame], list[str]]:
    for asset in assets:
        if asset.bars.empty:
            raise InputError(f"{asset.name} has no prices, so no returns. Pair assets with prices.")
    notes = []
    closes = [log_closes(asset.bars, daily=True) for asset in assets]
    start, end = max(side.index[0] for side in closes), min(side.index[-1] for side in closes)
    if len(closes[0].index.intersection(closes[1].index)) < 5:
        spans = [f"{a.name} covers {a.days[0]:%Y-%m-%d} to {a.days[-1]:%Y-%m-%d}" for a in assets]
        raise InputError(
            f"{spans[0]} and {spans[1]}: they overlap on too few days. A pair needs "
            f"{FEWEST_RETURNS} shared returns. Choose series from the same years."
        )
    if all(asset.intraday for asset in assets):
        fine = [log_closes(asset.bars) for asset in assets]
        shared = fine[0].loc[fine[0].index.intersection(fine[1].index)]
        if (assets[0].timezone is None) != (assets[1].timezone is None):
            notes.append("Only one series names its time zone, so we use daily closes.")
        elif len(shared) < 2 * len(closes[0].loc[start:end]):
            notes.append("The two series' bars seldom end together, so we use daily closes.")
        else:
            closes = fine
    elif any(asset.intraday for asset in assets):
        notes.append("Only one series is intraday, so we use its daily closes.")
    clocks = {(asset.market, asset.timezone) for asset in assets}
    if closes[0].index.tz is None and len(clocks) > 1:
        notes.append(
            "These markets may close at different hours. Daily returns then overlap only in part, "
            "which understates their dependence."
        )
    inside = [side[side["day"].between(start, end)] for side in closes]
    outside = sum(map(len, closes)) - sum(map(len, inside))
    if outside:
        notes.append(
            f"Kept the overlap, {start:%Y-%m-%d} to {end:%Y-%m-%d}; {outside:,} closes lie outside."
        )
    return inside, notes


def _clock(asset: Asset) -> str:
    """The zone whose summer time moves the asset's working day."""
    local = asset.market != "fx" and asset.timezone not in (None, "UTC")
    return str(asset.timezone) if local else "America/New_York"


def _holidays(closes: pd.DataFrame, notes: list[str]) -> dict[str, pd.DatetimeIndex]:
    if closes.index.tz is None or trading_hours(closes)[1] < 23 * 60:
        return {}
    start, end = closes["day"].iloc[[0, -1]]
    holidays = {}
    for zone, exchange in _CENTRES.items():
        try:
            sessions = schedule(exchange, start, end)[0].index
            holidays[zone] = pd.bdate_range(start, end).difference(sessions)
        except InputError:
            notes.append(f"The holidays of {zone} are not known for these years, and are ignored.")
    return holidays


def _pattern_notes(name: str, pattern: WeeklyPattern) -> list[str]:
    notes = []
    if pattern.holes:
        notes.append(
            f"{name}: {pattern.holes:,} returns span missing bars, and are scaled to suit."
        )
    if pattern.pooled:
        notes.append(
            f"{name}: {pattern.pooled:,} returns fall at a time of week that is seen too seldom, "
            "and take the volatility of a wider cell."
        )
    return notes


def _frequency_notes(possible: list[str], used: list[str]) -> list[str]:
    def spell(frequencies: list[str]) -> str:
        return ", ".join(FREQUENCY_NAMES[f] for f in frequencies)

    note = f"Frequencies used: {spell(used)}."
    if missing := [f for f in FREQUENCY_NAMES if f not in possible]:
        note += f" Not available from these bars and trading hours: {spell(missing)}."
    if short := [f for f in possible if f not in used]:
        note += f" Left out, with under {FEWEST_RETURNS} returns: {spell(short)}."
    return [note]


def _refuse_unusable(joined: PairedReturns, assets: tuple[Asset, Asset]) -> None:
    if (most := max(map(len, joined.returns.values()))) < FEWEST_RETURNS:
        raise InputError(
            f"{assets[0].name} and {assets[1].name} overlap for only {most:,} returns; the models "
            f"need {FEWEST_RETURNS}. Widen --start and --end, or use longer series."
        )
    moves = joined.log_prices.diff().iloc[1:]
    for asset, moving in zip(assets, (moves != 0).sum(), strict=True):
        if moving < FEWEST_RETURNS / 5:
            raise InputError(
                f"The price of {asset.name} moves only {moving} times in the overlap, which is too "
                "few for a model of its returns. Use a series that trades more often."
            )
    if abs(np.corrcoef(moves.to_numpy().T)[0, 1]) > 0.9999:
        raise InputError(
            f"{assets[0].name} and {assets[1].name} are the same series, or one is the other's "
            "inverse, so there is no dependence to estimate. Give --pair-with a different asset."
        )

"""Yahoo Finance through yfinance: bounded retries, no unfinished bar, and a dated cache.

A download is kept as ``yahoo/<key>/<date>.csv`` with ``<date>.json`` beside it (format 1). The JSON
is written last and holds the CSV's checksum, so a download counts only once it is whole. Its own
checksum, ``seal``, may be absent.
"""

import datetime as dt
import hashlib
import json
import logging
import re
import sys
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from time import sleep
from typing import Any

import pandas as pd

from volbook.data.asset import checksum
from volbook.data.cache import cache_folder, replacing
from volbook.data.cleaning import Span
from volbook.data.options import Reading, parse_interval
from volbook.data.raw import PRICES, Raw, Report, quoted
from volbook.data.snapshots import read_table, write_table
from volbook.errors import InputError

FORMAT = 1
#: Seconds to wait before the second and the third try.
PAUSES = (2.0, 6.0)
#: Yahoo's name for a bar of so many minutes, and the days of history that it keeps.
INTERVALS = {1: ("1m", 8), 2: ("2m", 60), 5: ("5m", 60), 15: ("15m", 60), 30: ("30m", 60)}
INTERVALS |= {60: ("1h", 730)}
#: Quotes are delayed, and closing auctions report late.
SETTLING = pd.Timedelta(minutes=30)

_MARKETS = {"CURRENCY": "fx", "CRYPTOCURRENCY": "crypto", "FUTURE": "commodity"}
_CALENDARS = {
    **{"America/New_York": "XNYS", "America/Toronto": "XTSE", "America/Sao_Paulo": "BVMF"},
    **{"Europe/London": "XLON", "Europe/Paris": "XPAR", "Europe/Amsterdam": "XAMS"},
    **{"Europe/Zurich": "XSWX", "Europe/Madrid": "XMAD", "Europe/Rome": "XMIL"},
    **{"Europe/Berlin": "XETR", "Europe/Stockholm": "XSTO", "Asia/Tokyo": "XTKS"},
    **{"Asia/Hong_Kong": "XHKG", "Asia/Shanghai": "XSHG", "Asia/Seoul": "XKRX"},
    **{"Asia/Kolkata": "XBOM", "Asia/Singapore": "XSES", "Australia/Sydney": "XASX"},
}


@dataclass(frozen=True)
class Listing:
    """What we know of one download."""

    ticker: str
    interval: str
    downloaded: str  # ISO 8601, in UTC
    market: str
    timezone: str
    closes: str | None  # the end of the session that was under way or still to come
    unfinished: int
    checksum: str

    @property
    def date(self) -> str:
        return self.downloaded[:10]

    @property
    def calendar(self) -> str | None:
        return _CALENDARS.get(self.timezone) if self.market == "equity" else None


def now() -> pd.Timestamp:
    return pd.Timestamp.now("UTC")


def read_ticker(ticker: str, reading: Reading, span: Span) -> tuple[Raw, Listing]:
    """All the history that Yahoo gives, from the cache if that cannot lack a finished day."""
    interval, history = _interval(reading)
    safe = re.sub(r"[^A-Z0-9]", "_", ticker.upper())
    digest = hashlib.sha256(ticker.upper().encode()).hexdigest()[:8]
    folder = cache_folder() / "yahoo" / f"{safe}-{interval}-{digest}"
    cached = _newest(folder)
    report = Report()
    report.acted |= {"interval", "refresh"}
    if cached and not reading.refresh and _is_fresh(cached[1], span):
        table, listing = cached
        _check_history(ticker, interval, history, pd.Timestamp(listing.downloaded), span)
    else:
        _check_history(ticker, interval, history, now(), span)
        if history:
            print(
                f"Yahoo keeps {history} days of {interval} bars, about {history * 252 // 365} "
                "trading days. The chapters' usual 500-day window needs more: shorten it, or use "
                "a file.",
                file=sys.stderr,
            )
        table, listing = _download(ticker, interval, cached[1] if cached else None)
        with suppress(OSError):  # a read-only cache only costs a download
            _store(folder, table, listing)
    report.say(
        "read",
        f"Read {ticker} from Yahoo Finance, as downloaded on {listing.date}; --refresh downloads "
        "it again.",
    )
    report.tally("unfinished", listing.unfinished, "Left out {} of a day still in progress.", "bar")
    unknown = table[list(PRICES[:3])] == 0
    text = "Yahoo writes zero for the open, high or low of {}; those values count as missing."
    report.tally("zeros", unknown.any(axis=1).sum(), text, "bar")
    table[list(unknown)] = table[list(unknown)].mask(unknown)
    return Raw(ticker, table, report), listing


def _interval(reading: Reading) -> tuple[str, int | None]:
    minutes = parse_interval(reading.interval or "1d") // pd.Timedelta(minutes=1)
    if minutes == 1440:
        return "1d", None
    if minutes not in INTERVALS:
        names = ", ".join(name for name, _ in INTERVALS.values())
        raise InputError(f"Yahoo has no {reading.interval} bars. --interval takes {names} or 1d.")
    return INTERVALS[minutes]


def _check_history(
    ticker: str, name: str, days: int | None, asked: pd.Timestamp, span: Span
) -> None:
    if days is None:
        return
    oldest = asked.tz_localize(None).normalize() - pd.Timedelta(days=days)
    if any(date is not None and date < oldest for date in (span.start, span.end)):
        raise InputError(
            f"Yahoo keeps only {days} days of {name} bars, so it has none of {ticker} before "
            f"{oldest:%Y-%m-%d}. Ask for later dates, use daily bars, or pass a file."
        )


def _is_fresh(listing: Listing, span: Span) -> bool:
    downloaded = pd.Timestamp(listing.downloaded)
    if span.end is not None and span.end + pd.Timedelta(days=2) < downloaded.tz_localize(None):
        return True
    same_day = (
        now().tz_convert(listing.timezone).date() == downloaded.tz_convert(listing.timezone).date()
    )
    return same_day and (listing.closes is None or now() < pd.Timestamp(listing.closes) + SETTLING)


def _newest(folder: Path) -> tuple[pd.DataFrame, Listing] | None:
    for path in sorted(folder.glob("*.json"), reverse=True):
        with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
            described = json.loads(path.read_text(encoding="utf-8"))
            if described.pop("format") == FORMAT:
                seal = described.pop("seal", None)
                listing, table = Listing(**described), read_table(path.with_suffix(".csv"))
                sound = _seal(listing) == seal if seal else _makes_sense(listing, path)
                if sound and checksum(table, None) == listing.checksum:
                    return table, listing
    return None


def _seal(listing: Listing) -> str:
    return hashlib.sha256(json.dumps(asdict(listing), sort_keys=True).encode()).hexdigest()


def _makes_sense(listing: Listing, path: Path) -> bool:
    """All that can be checked of a listing with no seal."""
    for moment in filter(None, (listing.downloaded, listing.closes)):
        pd.Timestamp(dt.datetime.fromisoformat(moment)).tz_convert(listing.timezone)
    return (
        listing.date == path.stem
        and listing.market in ("equity", *_MARKETS.values())
        and isinstance(listing.unfinished, int)
    )


def _store(folder: Path, table: pd.DataFrame, listing: Listing) -> None:
    write_table(table, folder / f"{listing.date}.csv")
    described = {"format": FORMAT, **asdict(listing), "seal": _seal(listing)}
    with replacing(folder / f"{listing.date}.json") as scratch:
        scratch.write_text(json.dumps(described), encoding="utf-8")


def _download(ticker: str, interval: str, older: Listing | None) -> tuple[pd.DataFrame, Listing]:
    from yfinance import exceptions

    for pause in (*PAUSES, None):
        try:
            frame, about = _ask(ticker, interval)
            table, listing = _finished(ticker, interval, frame, about)
            if table["close"].notna().any():
                return table, listing
            cause = "it sent no finished bar"
        except exceptions.YFRateLimitError:
            cause = "it is limiting our requests; try again in some minutes"
        except exceptions.YFTickerMissingError:
            cause = "it has no prices under that name; check the spelling on its site"
        except json.JSONDecodeError:
            cause = "its reply could not be read"
        except OSError:  # the errors of both HTTP libraries descend from it
            cause = "it could not be reached"
        except Exception as error:  # yfinance passes on whatever an odd reply makes it raise
            cause = f"its reply could not be read ({quoted(error)})"
            if type(error).__module__ in ("peewee", "sqlite3"):
                cause = "yfinance's own cache is damaged; delete py-yfinance among your caches"
        if pause is not None:
            sleep(pause)
    hint = ""
    if older:
        until = dt.date.fromisoformat(older.date) - dt.timedelta(days=3)
        hint = f" The download of {older.date} is still cached: --end {until} uses it."
    raise InputError(
        f"{ticker} is not a file or a catalog name, and Yahoo failed {len(PAUSES) + 1} times: "
        f"{cause}. You can also save the prices as a file and pass its path, as in: volbook run "
        f"copula-rv prices.csv.{hint}"
    )


def _ask(ticker: str, interval: str) -> tuple[pd.DataFrame, dict[str, Any]]:
    import yfinance

    # By default yfinance logs an error and returns an empty table. Its settings are global.
    logger, settings = logging.getLogger("yfinance"), yfinance.config.debug
    hidden, level = settings.hide_exceptions, logger.level
    settings.hide_exceptions = False
    logger.setLevel(logging.CRITICAL)
    try:
        with suppress(AttributeError):  # or a second try would meet the first's reply again
            yfinance.data.YfData.cache_get.cache_clear()
        source = yfinance.Ticker(ticker)
        frame = source.history(
            period="max",
            interval=interval,
            auto_adjust=False,
            actions=False,
            keepna=True,
            timeout=20,
        )
        about = source.get_history_metadata()
        # Only these keys: asking for all of them would start another download.
        return frame, {key: about.get(key) for key in ("instrumentType", "currentTradingPeriod")}
    finally:
        settings.hide_exceptions = hidden
        logger.setLevel(level)


def _finished(
    ticker: str, interval: str, frame: pd.DataFrame, about: dict[str, Any]
) -> tuple[pd.DataFrame, Listing]:
    """The bars of the days that are over."""
    table = frame.rename(columns=lambda name: name.lower().replace(" ", "_"))
    table = table[[*PRICES, "adj_close", "volume"]].astype(float)
    zone, moment = str(getattr(table.index, "tz", None) or "UTC"), now()
    times = pd.DatetimeIndex(table.index, tz=zone)
    market = _MARKETS.get(str(about["instrumentType"]), "equity")

    end = ((about["currentTradingPeriod"] or {}).get("regular") or {}).get("end")
    closes = pd.Timestamp(end, unit="s", tz="UTC") if isinstance(end, int) else end
    today = moment.tz_convert(zone).normalize()
    if interval != "1d" and market in ("fx", "commodity"):  # their day ends at 17:00 in New York
        evening = moment.tz_convert("America/New_York").tz_localize(None) - pd.Timedelta(hours=17)
        today = (evening.normalize() + pd.Timedelta(hours=17)).tz_localize("America/New_York")
        closes = today + pd.Timedelta(days=1)
    elif market == "equity" and closes is not None:
        later_day = closes.tz_convert(zone).normalize() > today
        if later_day or (today <= closes and closes + SETTLING <= moment):
            today, closes = moment, None
    done = times < today
    if interval == "1d":
        table = table[done].set_axis(times[done].tz_localize(None).normalize())
    else:
        table = table[done].set_axis(times[done].tz_convert("UTC"))
    pending = closes.isoformat() if closes is not None and closes + SETTLING > moment else None
    listing = Listing(
        *(ticker.upper(), interval, moment.isoformat(), market, zone, pending),
        *(int((~done).sum()), checksum(table, None)),
    )
    return table, listing

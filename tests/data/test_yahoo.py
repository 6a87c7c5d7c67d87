"""The real yfinance over a stand-in HTTP session. Any connection fails the test."""

import json
import socket

import curl_cffi
import pandas as pd
import pytest
import requests
import yfinance
from yfinance.data import YfData

from tests.data.samples import assert_same, bars_at, daily, rows, session_times, warned
from volbook import InputError, load
from volbook.data import yahoo

NEW_YORK = "America/New_York"
BARS = daily()  # up to Friday 2021-02-26


class StandIn(requests.Session):
    """Answers as Yahoo's chart service does. ``trouble`` is what happens to the next tries."""

    def __init__(self):
        super().__init__()
        self.bars = BARS.shift(freq="570min").tz_localize(NEW_YORK)
        self.kind, self.closes = "EQUITY", "2021-02-26 16:00"
        self.trouble, self.asked, self.pauses = [], [], []

    def request(self, method, url, params=None, **options):
        response = requests.Response()
        response.url, response.status_code, response._content = url, 200, b"crumb"
        if "/chart/" not in url and "/quote" not in url:
            return response
        self.asked.append(url.rpartition("/")[2])
        trouble = self.trouble[len(self.pauses)] if len(self.pauses) < len(self.trouble) else None
        if trouble == "offline":
            raise requests.ConnectionError("no route")
        body = {"chart": {"result": [self.chart(params, trouble == "empty")], "error": None}}
        if trouble == "unknown":
            body = {"chart": {"result": None, "error": {"code": "", "description": "No data"}}}
        response.status_code = {"limit": 429, "unknown": 404}.get(trouble, 200)
        response._content = b"<html>" if trouble == "page" else json.dumps(body).encode()
        return response

    def chart(self, params, empty):
        zone = str(self.bars.index.tz)
        end = int(pd.Timestamp(self.closes, tz=zone).timestamp())
        period = {"timezone": "EST", "start": end - 23_400, "end": end, "gmtoffset": 0}
        meta = {"currency": "USD", "instrumentType": self.kind, "exchangeTimezoneName": zone}
        meta["currentTradingPeriod"] = dict.fromkeys(("pre", "regular", "post"), period)
        meta["validRanges"] = ["1d", "5d", "max"]
        if empty:
            return {"meta": meta, "indicators": {"quote": [{}]}}
        indicators = {"quote": [self.bars.to_dict("list")]}
        if params.get("interval") == "1d":
            indicators["adjclose"] = [{"adjclose": (self.bars["close"] / 2).tolist()}]
        times = self.bars.index.as_unit("s").asi8.tolist()
        return {"meta": meta, "timestamp": times, "indicators": indicators}


@pytest.fixture
def service(tmp_path, monkeypatch):
    def refuse(*arguments, **options):
        pytest.fail("a connection was opened")

    for owner, name in [
        (socket.socket, "connect"),
        (socket, "getaddrinfo"),
        (curl_cffi.Curl, "perform"),
    ]:
        monkeypatch.setattr(owner, name, refuse)
    stand_in = StandIn()
    monkeypatch.setenv("VOLBOOK_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(YfData(), "_session", stand_in)
    monkeypatch.setattr(yahoo, "sleep", stand_in.pauses.append)
    yfinance.set_tz_cache_location(str(tmp_path / "yfinance"))
    stand_in.at = lambda time: monkeypatch.setattr(
        yahoo, "now", lambda: pd.Timestamp(time, tz=NEW_YORK).tz_convert("UTC")
    )
    stand_in.at("2021-02-26 18:00")
    return stand_in


def test_tickers_keep_their_names_and_get_a_cache_each(service, tmp_path):
    tickers = ["EURUSD=X", "^GSPC", "0700.HK", "BRK-B", "BRK.B", "CL=F", "WTI", "yahoo:sp500"]
    for ticker in tickers:
        name = ticker.removeprefix("yahoo:")
        asset = load(ticker)
        assert (asset.name, asset.source.origin, service.asked[-1]) == (name, "yahoo", name.upper())
    assert_same(asset.bars, BARS * [0.5, 0.5, 0.5, 0.5, 1])
    assert len(list(tmp_path.glob("cache/v1/yahoo/*/2021-02-26.csv"))) == len(tickers)


def test_todays_bar_is_left_out_until_the_close_has_settled(service):
    service.at("2021-02-26 11:00")
    asset = load("IBM")
    assert (asset.days[-1], rows(asset, "unfinished")) == (pd.Timestamp("2021-02-25"), 1)
    service.at("2021-02-26 16:10")
    assert load("IBM", refresh=True).days[-1] == pd.Timestamp("2021-02-25")
    service.at("2021-02-26 17:00")
    assert load("IBM").days[-1] == pd.Timestamp("2021-02-26")


def test_a_zero_open_is_missing_but_a_negative_close_stops_the_run(service):
    service.bars.iloc[3, 0] = 0
    asset = load("^GSPC")
    assert (len(asset.bars), asset.bars["open"].isna().sum(), rows(asset, "zeros")) == (40, 1, 1)
    service.bars.iloc[5, 3] = -37
    with pytest.raises(InputError, match=r"CL=F \(2021-01-11\).*--bad-rows drop"):
        load("CL=F")


def test_a_market_that_never_closes_ends_yesterday(service):
    service.bars = bars_at(pd.date_range("2021-01-01", "2021-02-26", tz="UTC"))
    service.kind, service.closes = "CRYPTOCURRENCY", "2021-02-26 23:59"
    asset = load("BTC-USD")
    assert (asset.days[-1], asset.days_per_year) == (pd.Timestamp("2021-02-25"), 365)


def test_the_cache_is_dated_exact_and_refreshable(service):
    first, asked = load("IBM"), len(service.asked)
    service.bars = 2 * service.bars
    again = load("IBM")
    assert (again.source, again.report, len(service.asked)) == (first.source, first.report, asked)
    assert "2021-02-26" in first.source.credit
    assert load("IBM", refresh=True).source.checksum != first.source.checksum


def test_an_old_download_serves_the_past_but_never_stands_in_for_the_present(service):
    load("IBM")
    service.at("2021-03-10 18:00")
    service.trouble = ["offline"] * 3
    assert len(load("IBM", end="2021-01-29").bars) == 20
    with pytest.raises(InputError, match=r"could not be reached.*--end 2021-02-23 uses it"):
        load("IBM")
    assert load("IBM", end="2021-02-23").days[-1] == pd.Timestamp("2021-02-23")


@pytest.mark.parametrize(
    ("trouble", "cause"),
    [
        ("limit", "limiting our requests"),
        ("offline", "could not be reached"),
        ("unknown", "no prices under that name"),
        ("empty", "no prices under that name"),
        ("page", "could not be read"),
    ],
)
def test_trouble_is_retried_twice_and_nothing_is_cached(service, tmp_path, trouble, cause):
    service.trouble = [trouble] * 3
    with pytest.raises(InputError, match=f"{cause}.*as a file"):
        load("IBM")
    assert service.pauses == list(yahoo.PAUSES)
    assert not list(tmp_path.glob("cache/**/*.*"))
    assert yfinance.config.debug.hide_exceptions


def test_passing_trouble_is_overcome(service):
    service.trouble = ["unknown", "limit"]
    assert len(load("IBM").bars) == len(BARS)


def test_intraday_bars_within_yahoos_limits(service, capsys):
    service.bars = bars_at(session_times("2021-02-22", "2021-02-26")).tz_localize(NEW_YORK)[:-40]
    service.at("2021-02-26 12:40")
    for _ in range(2):
        assert_same(load("IBM", interval="5m").bars, service.bars[:"2021-02-25"])
    assert capsys.readouterr().err.count("Yahoo keeps 60 days") == 1
    asked = len(service.asked)
    with pytest.raises(InputError, match="only 60 days"):
        load("IBM", interval="5m", start="2020-01-01")
    with pytest.raises(InputError, match="no 10m bars"):
        load("IBM", interval="10m")
    assert len(service.asked) == asked


def test_a_currency_pair_gets_its_true_closes(service):
    true = service.bars.assign(close=service.bars["open"].shift(-1).fillna(service.bars["open"]))
    true = true.assign(high=true.iloc[:, :4].max(axis=1) + 1, low=true.iloc[:, :4].min(axis=1) - 1)
    service.bars, service.kind = true.assign(close=true["open"]), "CURRENCY"
    service.at("2021-02-27 10:00")
    asset = load("EURUSD=X")
    assert asset.bars["close"].tolist() == pytest.approx((true["close"] / 2).tolist())
    assert "close only repeats the open" in warned(asset)


def test_an_index_keeps_its_own_hours(service):
    times = session_times("2021-02-01", "2021-02-26", "03:00", "16:00", "1h")
    service.bars, service.kind = bars_at(times).tz_localize(NEW_YORK), "INDEX"
    asset = load("^VIX", interval="1h")
    assert_same(asset.bars, service.bars)
    assert (asset.calendar, asset.warnings) == (None, ())


def test_the_advice_for_a_bad_column_works_without_a_file(service):
    service.bars.iloc[3, 4] = -5
    with pytest.raises(InputError, match='--columns "volume="'):
        load("IBM")
    assert list(load("IBM", columns="volume=").bars) == ["open", "high", "low", "close"]


def test_cached_intraday_bars_outlive_yahoos_own(service):
    service.bars = bars_at(session_times("2021-02-22", "2021-02-26")).tz_localize(NEW_YORK)
    load("IBM", interval="5m")
    service.at("2021-08-02 18:00")
    service.trouble = ["offline"] * 3
    assert len(load("IBM", interval="5m", end="2021-02-23").days) == 2


@pytest.mark.parametrize("sealed", [True, False])
def test_a_damaged_download_is_never_used(service, tmp_path, sealed):
    first = load("IBM")
    (listing,) = tmp_path.glob("cache/v1/yahoo/*/*.json")
    if not sealed:
        described = json.loads(listing.read_bytes())
        del described["seal"]
        listing.write_text(json.dumps(described))
    table, about = yahoo._newest(listing.parent)
    for path, stride in ((listing, 5), (listing.with_suffix(".csv"), 197)):
        whole = path.read_bytes()
        flipped = (
            whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :]
            for at in range(0, len(whole), stride)
        )
        for content in (b"", whole[: len(whole) // 2], *flipped):
            path.write_bytes(content)
            if found := yahoo._newest(listing.parent):
                assert found[0].equals(table)
                assert (found[1].market, found[1].timezone) == (about.market, about.timezone)
                assert found[1] == about or not sealed
        path.write_bytes(whole)
    listing.write_bytes(b"")
    assert load("IBM").source == first.source

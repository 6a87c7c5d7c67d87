import hashlib
import subprocess
import sys
import threading
import time
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pandas as pd
import pytest

from tests.data.samples import as_text, daily, rows, write
from volbook import InputError, load
from volbook._resources import ROOT
from volbook.cli import main
from volbook.data import catalog_entries, dow_names, downloads, yahoo
from volbook.data.calendars import schedule
from volbook.data.catalog import PinnedFile, pinned_files, recipes

CORE = [name for name, entry in catalog_entries().items() if entry.edition == "core"]


def returns(closes):
    return np.log(closes).diff()


@pytest.mark.parametrize("name", CORE)
def test_core_series_are_those_of_the_catalog(name):
    asset, entry = load(name), catalog_entries()[name]
    assert (asset.days[0].date(), asset.days[-1].date()) == (entry.start, entry.end)
    assert asset.source.checksum == recipes()[name].checksum
    assert not asset.warnings


@pytest.mark.slow
def test_cross_rates_agree_with_currency_converter():
    from currency_converter import CurrencyConverter

    converter, day = CurrencyConverter(), pd.Timestamp("2016-06-24")
    for name in (name for name in CORE if name.startswith("ecb-")):
        rate = converter.convert(1, name[4:7].upper(), name[7:].upper(), day.date())
        assert load(name).bars["close"][day] == pytest.approx(rate)


@pytest.mark.slow
def test_core_needs_no_heavy_import():
    code = "import sys, volbook; volbook.load('sp500'); print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout
    assert "volbook.data" in modules.split()
    assert not {"arch", "exchange_calendars", "yfinance", "pooch"} & set(modules.split())


def test_every_file_is_pinned_and_used():
    used = {file for recipe in recipes().values() for file in recipe.files if ":" not in file}
    assert used == set(pinned_files())
    assert len(dow_names()) == 30


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("sp50", "Did you mean sp500"),
        ("SP500", "Did you mean sp500"),
        ("ecb_eurusd", "Did you mean ecb-eurusd"),
        ("prices.csv", "There is no file"),
        ("data/prices", "There is no file"),
        ("my prices", "not a file, a catalog name or a ticker"),
        (700, "Put quotes"),
    ],
)
def test_slips_are_not_sent_to_yahoo(monkeypatch, name, message):
    monkeypatch.setattr(yahoo, "read_ticker", lambda *_: pytest.fail("Yahoo was asked"))
    with pytest.raises(InputError, match=message):
        load(name)


def test_the_guide_names_every_series():
    guide = (ROOT / "book" / "guide" / "data-sets.md").read_text(encoding="utf-8")
    assert not [name for name in set(recipes()) - set(dow_names()) if f"`{name}`" not in guide]


def test_a_file_comes_before_the_catalog(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(tmp_path, as_text(daily()), "sp500")
    assert load("sp500").source.origin == "file"
    assert load(write(tmp_path, as_text(daily()), "0700.csv").name).name == "0700"


@pytest.fixture
def server(tmp_path, monkeypatch):
    """A loopback stand-in for the host of ``fed-eurusd``, which serves its ``replies`` in turn."""
    content = as_text(daily()[["close"]], "observation_date,RATE").encode()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            host.asked.append(self.path)
            status, body = host.replies.pop(0) if host.replies else (200, content)
            self.send_response(status)
            self.end_headers()
            self.wfile.write(body)

        def log_message(self, *arguments):
            pass

    host = HTTPServer(("127.0.0.1", 0), Handler)
    host.asked, host.replies, host.content = [], [], content
    name = "fred_eur_usd.csv"
    pinned = PinnedFile(
        name, "a/b/c0ffee/rate.csv", len(content), hashlib.sha256(content).hexdigest()
    )
    monkeypatch.setitem(pinned_files(), name, pinned)
    monkeypatch.setattr(downloads, "HOST", f"http://127.0.0.1:{host.server_port}")
    monkeypatch.setattr(time, "sleep", lambda seconds: None)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("VOLBOOK_CACHE", str(tmp_path / "cache"))
    monkeypatch.delenv("VOLBOOK_DATA", raising=False)
    threading.Thread(target=host.serve_forever, args=(0.01,), daemon=True).start()
    yield host
    host.shutdown()
    host.server_close()


def test_a_file_is_fetched_once_and_again_if_it_is_damaged(server, tmp_path):
    server.replies = [(503, b"")]
    assert main(["data", "fetch", "fed-eurusd"]) == 0
    assert load("fed-eurusd").bars["close"].tolist() == daily()["close"].tolist()
    assert server.asked == ["/a/b/c0ffee/rate.csv"] * 2
    next(tmp_path.rglob("*.csv")).write_bytes(b"damaged")
    assert len(load("fed-eurusd").bars) == len(daily())


@pytest.mark.parametrize(("reply", "cause"), [((404, b""), "404"), ((200, b"x"), "wrong checksum")])
def test_a_failed_fetch_leaves_nothing(server, tmp_path, reply, cause):
    server.replies = [reply] * 9
    with pytest.raises(InputError, match=f"{cause}.*VOLBOOK_DATA"):
        load("fed-eurusd")
    assert len(server.asked) == 3
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


def test_the_data_folder_comes_first_and_is_checked(server, tmp_path, monkeypatch):
    monkeypatch.setenv("VOLBOOK_DATA", str(tmp_path))
    write(tmp_path, server.content, "fred_eur_usd.csv")
    assert len(load("fed-eurusd").bars) == len(daily())
    write(tmp_path, b"other", "fred_eur_usd.csv")
    with pytest.raises(InputError, match="checksum differs"):
        load("fed-eurusd")
    assert not server.asked


@pytest.mark.slow
@pytest.mark.usefixtures("full_data")
class TestFullEdition:
    def test_every_series_covers_its_span(self):
        for name, entry in catalog_entries().items():
            days = load(name).days
            assert (days[0].date(), days[-1].date()) == (entry.start, entry.end), name

    def test_a_remembered_parse_gives_the_same_series(self, tmp_path, monkeypatch):
        monkeypatch.setenv("VOLBOOK_CACHE", str(tmp_path))
        for name in ("sp500-rv", "sp500-oxford", "msm-usddem"):
            assert load(name).source.checksum == load(name).source.checksum

    def test_oxford_dates_are_trading_days_and_match_the_index(self):
        asset = load("sp500-oxford")
        sessions = schedule("XNYS", asset.days[0], asset.days[-1])[0].index
        assert asset.days.isin(sessions).all()
        assert len(sessions) - len(asset.days) == 14
        assert returns(asset.bars["close"]).corr(returns(load("sp500").bars["close"])) > 0.99
        ratio = asset.realized["rv"] / load("sp500-rv").realized["rv"]
        assert 0.8 < ratio.median() < 1.25

    def test_spy_keeps_regular_hours_and_half_days(self):
        assert load("spy-5min").bars.groupby("day").size().value_counts()[42] == 8

    def test_hourly_shares_are_adjusted(self):
        hourly = load("ibm-1h")
        assert rows(hourly, "split") == rows(load("bac-1h"), "split") == 0
        closes = hourly.bars.groupby("day")["close"].last()
        # Two vendors' adjustments agree, though single closes differ.
        yearly = (closes / load("ibm-daily").bars["close"]).dropna().resample("YE").median()
        assert yearly.max() / yearly.min() < 1.01

    def test_the_brokers_clock_matches_the_four_hour_feed(self):
        hourly, coarse = (load(name).bars["close"] for name in ("usdjpy-1h", "usdjpy-4h"))
        misses = {
            hours: np.log(hourly.tz_convert("UTC").shift(-hours, freq="h") / coarse).abs().dropna()
            for hours in (2, 3, 4)
        }
        weekly = pd.DataFrame({h: miss.resample("W").median() for h, miss in misses.items()})
        assert (weekly.dropna().idxmin(axis=1) != 3).sum() == 2  # those of the catalog's caveat

    def test_pairs_are_quoted_as_they_are_named(self):
        for first, second in [
            ("fed-eurusd", "ecb-eurusd"),
            ("fed-usdjpy", "ecb-usdjpy"),
            ("msm-gbpusd", "fed-gbpusd"),
            ("msm-usdcad", "ecb-usdcad"),
        ]:
            ratio = load(first).bars["close"] / load(second).bars["close"]
            assert ratio.median() == pytest.approx(1, abs=0.002)

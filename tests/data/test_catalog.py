import hashlib
import subprocess
import sys
import threading
import time
from functools import cache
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
from volbook.data.catalog_readers import _economatica

CORE = [name for name, entry in catalog_entries().items() if entry.edition == "core"]
loaded = cache(load)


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


def test_series_of_one_asset_share_its_name():
    groups = {}
    for name, entry in catalog_entries().items():
        groups.setdefault(entry.underlying, set()).add(name)
    assert groups["sp500"] == {name for name in recipes() if name.startswith(("sp500", "spy"))}
    assert groups["eurusd"] == {"ecb-eurusd", "fed-eurusd", "eurusd-4h"}
    assert groups["axp"] == {"axp-daily", "axp-rv", "axp-taq"}
    assert groups["usddem"] == {"msm-usddem"}
    assert len({catalog_entries()[name].underlying for name in dow_names()}) == 30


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
def test_a_dow_share_loads_if_its_returns_cannot_be_fetched(full_data, server, monkeypatch):
    def measures_alone(file):
        return None if file.name == "capire_daily_returns.xlsx" else full_data / file.name

    monkeypatch.setattr(downloads, "_in_data_folder", measures_alone)
    monkeypatch.setattr(pd, "read_excel", lambda *_, **__: dict.fromkeys(["RV_5", "BPV_5"], sheet))
    sheet = pd.DataFrame({"KO": [1.0, 2.0]}, ["02-Jan-2003", "03-Jan-2003"])
    server.replies = [(503, b"")] * 3
    asset = load("ko-rv")
    assert asset.bars.empty and asset.realized["rv"].tolist() == [1, 2]
    assert "returns are left out. Could not fetch" in asset.warnings[0]


@pytest.mark.slow
@pytest.mark.usefixtures("full_data")
class TestFullEdition:
    def test_every_series_covers_its_span(self):
        for name, entry in catalog_entries().items():
            asset = loaded(name)
            days = asset.days
            if "index of returns" in entry.content:
                assert any("not prices" in note.text for note in asset.report), name
            assert not asset.warnings or name.endswith("-4h"), name
            assert (days[0].date(), days[-1].date()) == (entry.start, entry.end), name

    def test_a_remembered_parse_gives_the_same_series(self, tmp_path, monkeypatch):
        monkeypatch.setenv("VOLBOOK_CACHE", str(tmp_path))
        for name in ("sp500-rv", "sp500-oxford", "msm-usddem"):
            assert load(name).source.checksum == load(name).source.checksum

    def test_oxford_dates_are_trading_days_and_match_the_index(self):
        asset = loaded("sp500-oxford")
        sessions = schedule("XNYS", asset.days[0], asset.days[-1])[0].index
        assert asset.days.isin(sessions).all()
        assert len(sessions) - len(asset.days) == 14
        assert returns(asset.bars["close"]).corr(returns(loaded("sp500").bars["close"])) > 0.99
        ratio = asset.realized["rv"] / loaded("sp500-rv").realized["rv"]
        assert 0.8 < ratio.median() < 1.25

    def test_every_dow_share_has_a_return_beside_each_measure(self):
        for name in dow_names():
            asset = loaded(name)
            moves, rv = 100 * returns(asset.bars["close"]), asset.realized["rv"]
            assert moves.index.equals(rv["2004-09-22" if name == "crm-rv" else None :].index)
            assert 1 < (moves**2).mean() / rv.mean() < 1.7, name  # the night adds to a return

    @pytest.mark.parametrize("key", ["AXP", "IBM", "MCD", "WMT"])
    def test_dow_returns_are_yahoos_and_carry_on_from_them(self, key):
        ours = returns(loaded(f"{key.lower()}-rv").bars["close"]).dropna()
        yahoos = returns(loaded(f"{key.lower()}-daily").bars["close"])["2003-01-03":]
        second = _economatica(downloads.locate("capire_daily_returns.xlsx"))[key][ours.index]
        assert np.allclose(ours[:"2024-03-08"], yahoos)
        assert (yahoos - second).abs().quantile(0.99) < 0.001
        assert np.allclose(ours["2024-03-09":], second["2024-03-09":])

    @pytest.mark.parametrize("share", ["axp", "ibm", "jpm", "ko", "msft"])
    def test_taq_shares_agree_with_the_dow_files(self, share):
        taq, dow = loaded(f"{share}-taq"), loaded(f"{share}-rv")
        assert np.log(taq.realized["rv"]).corr(np.log(dow.realized["rv"])) > 0.94
        misses = 100 * (returns(taq.bars["close"]) - returns(dow.bars["close"])).dropna()
        assert abs(misses.median()) < 1e-4  # the demeaning is undone
        assert misses[:"2007"].abs().max() < 3  # no spin-off or special dividend is a loss

    def test_taq_has_the_persistence_that_brownlees_and_gallo_report(self):
        for name, published in {"axp-taq": 0.823, "ge-taq": 0.779}.items():
            asset = load(name, end="2005-12-30")
            assert len(asset.bars.dropna()) == len(asset.realized) == 1235
            assert np.sqrt(asset.realized["rv"]).autocorr() == pytest.approx(published, abs=0.015)

    def test_spy_has_true_returns_round_its_missing_days(self):
        spy = loaded("spy-rv")
        moves = 100 * returns(spy.bars["close"])
        misses = moves - 100 * returns(loaded("sp500").bars["close"])
        assert misses["2018-02-02":"2018-03-29"].abs().max(skipna=False) < 0.4  # with a dividend
        assert spy.realized["2018-02-05":"2018-02-09"].empty
        fine = 100 * returns(loaded("spy-5min").bars.groupby("day")["close"].last())
        assert (moves - fine).abs().max() < 0.3  # eight days are skipped in these years
        assert (rows(spy, "zeros"), rows(spy, "filled"), rows(spy, "gaps")) == (4, 10, 11)
        ratio = spy.realized["rv"] / loaded("sp500-rv").realized["rv"]
        assert ratio.median() == pytest.approx(1, abs=0.05)

    def test_the_long_index_and_the_vix(self):
        long = returns(loaded("sp500-1971").bars["close"])
        assert (long - returns(loaded("sp500").bars["close"])).abs().max() < 1e-4
        assert np.expm1(long["1987-10-19"]) == pytest.approx(-0.2047, abs=1e-4)
        vix = loaded("vix").bars["close"]
        assert (vix.idxmax(), vix.max()) == (pd.Timestamp("2008-11-20"), pytest.approx(80.86))
        assert returns(vix).corr(long) < -0.65

    def test_spy_keeps_regular_hours_and_half_days(self):
        assert loaded("spy-5min").bars.groupby("day").size().value_counts()[42] == 8

    def test_hourly_shares_are_adjusted(self):
        hourly = loaded("ibm-1h")
        assert rows(hourly, "split") == rows(loaded("bac-1h"), "split") == 0
        closes = hourly.bars.groupby("day")["close"].last()
        # Two vendors' adjustments agree, though single closes differ.
        yearly = (closes / loaded("ibm-daily").bars["close"]).dropna().resample("YE").median()
        assert yearly.max() / yearly.min() < 1.01

    def test_the_brokers_clock_matches_the_four_hour_feed(self):
        hourly, coarse = (loaded(name).bars["close"] for name in ("usdjpy-1h", "usdjpy-4h"))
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
            ratio = loaded(first).bars["close"] / loaded(second).bars["close"]
            assert ratio.median() == pytest.approx(1, abs=0.002)

"""The right asset and column from wide tables, long tables and headers of several rows."""

import json

import pandas as pd
import pytest

from tests.data.samples import as_text, assert_same, daily, joined, said, warned, write
from volbook import InputError, load

A, B = daily(30), daily(30, seed=1, level=300)
BAR = ["open", "high", "low", "close", "volume"]


def wide(header, columns, by_field=False):
    both = pd.concat({"a": A[columns], "b": B[columns]}, axis=1)
    both = both[[(side, name) for name in columns for side in "ab"]] if by_field else both
    return joined(*header) + as_text(both, "")


WIDE = {
    "adjusted only": wide(["Price,Adj Close,Adj Close", "Ticker,AA,BB", "Date,,"], ["close"]),
    "tickers above": wide([",AA,BB", "Date,Close,Close"], ["close"]),
    "tickers alone": wide(["Date,AA,BB"], ["close"]),
    "long tickers": wide(["Date,AA US Equity,BB US Equity"], ["close"]),
    "suffixes": wide(["Date,AA.Adjusted,BB.Adjusted"], ["close"]),
    "brackets": wide(["Date,Close (AA),Volume (AA),Close (BB),Volume (BB)"], BAR[3:]),
    "merged tickers": wide([",AA,,,,,BB,,,,", "Date" + ",Open,High,Low,Close,Volume" * 2], BAR),
    "merged fields": wide([",Close,,Volume,", ",AA,BB,AA,BB", "Date,,,,"], BAR[3:], True),
    "far above": wide(["Code,AA,BB", "Unit,USD,USD", "Scale,1,1", "Date,Last,Last"], ["close"]),
}


@pytest.mark.parametrize("kind", WIDE)
def test_a_wide_table_gives_the_asset_asked_for_or_none(tmp_path, kind):
    path = write(tmp_path, WIDE[kind])
    for symbol, bars in (("AA", A), ("bb", B)):
        asset = load(path, symbol=symbol)
        columns = BAR if kind == "merged tickers" else BAR[3 : 4 + ("Volume" in WIDE[kind])]
        assert_same(asset.bars, bars[columns])
        assert not asset.warnings
    for symbol in (None, "CC"):
        with pytest.raises(InputError, match=r"(?i)'AA.*'BB"):
            load(path, symbol=symbol)


@pytest.mark.parametrize(("first", "second"), [("C", "V"), ("7203", "6758"), ("LOW", "OPEN")])
def test_tickers_that_look_like_something_else(tmp_path, first, second):
    for header in ([f"Date,{first},{second}"], ["Price,Close,Close", f"Ticker,{first},{second}"]):
        assert_same(
            load(write(tmp_path, wide(header, ["close"])), symbol=second).bars, B[["close"]]
        )
    assert_same(load(A, symbol=second).bars, A)


def test_returns_and_measures_side_by_side():
    returns = pd.DataFrame({"AA ret": A["close"], "BB ret": B["close"]}).pct_change()
    closes = load(returns, symbol="BB", returns="simple-decimal").bars["close"]
    assert closes.iloc[-1] == pytest.approx(100 * B["close"].iloc[-1] / B["close"].iloc[0])
    measures = pd.DataFrame({"AA.rv": 1e-4, "BB.rv": 2e-4}, A.index)
    assert load(measures, symbol="BB").realized["rv"].iloc[0] == pytest.approx(2)
    for table in (returns, measures):
        with pytest.raises(InputError, match="--symbol"):
            load(table)


@pytest.mark.parametrize(
    "content",
    [
        joined("Price,Close", "Ticker,AA", "Date,") + as_text(A[["close"]], ""),
        as_text(A[["close"]], "Date,AA"),
        as_text(A[["close"]], "Date,aa_close"),
        as_text(A[["close"]], "Ticker,Date,Close", date="AA,%Y-%m-%d"),
        json.dumps({"meta": {"symbol": "AA"}, "close": A["close"].rename(str).to_dict()}),
        "Symbol: AA\n\n" + as_text(A[["close"]], "Date,Close"),
        json.dumps({"AA": A["close"].rename(str).to_dict(), "status": "ok"}),
    ],
    ids=range(7),
)
def test_a_file_that_names_another_asset_is_refused(tmp_path, content):
    path = write(tmp_path, content)
    with pytest.raises(InputError, match=r"(?i)'AA'.*not 'BB'.*Leave out --symbol"):
        load(path, symbol="BB")
    for asset in (load(path), load(path, symbol="AA")):
        assert_same(asset.bars, A[["close"]])
        assert not asset.warnings


@pytest.mark.parametrize("heading", ["Close", "Stock price", "Close (USD)", "PX_LAST"])
def test_a_file_that_names_no_asset_only_warns(tmp_path, heading):
    path = write(tmp_path, "Source,Someone\n" + as_text(A[["close"]], f"Date,{heading}"))
    assert "--symbol" in warned(load(path, symbol="BB"))


def test_symbol_and_price_together(tmp_path):
    path = write(tmp_path, WIDE["merged tickers"])
    assert load(path, symbol="BB", price="Open").bars["close"].tolist() == B["open"].tolist()
    with pytest.raises(InputError, match="not a column of 'BB'"):
        load(path, symbol="BB", price=5)


@pytest.mark.parametrize("again", ["", ".1"])
def test_a_chosen_close_takes_no_column_from_its_neighbour(tmp_path, again):
    path = write(tmp_path, wide([f"Date,Close,Volume,Close{again},Volume{again}"], BAR[3:]))
    with pytest.raises(InputError, match="--price"):
        load(path)
    assert_same(load(path, price=4).bars, B[["close"]])


def test_assets_with_their_own_dates(tmp_path):
    late = B[["close"]][5:]
    left, right = (as_text(bars, "").splitlines() for bars in (A[["close"]], late))
    lines = [f"{a},,{b}" for a, b in zip(left, right + [","] * 5, strict=True)]
    path = write(tmp_path, joined("AA,,,BB,", "Date,PX_LAST,,Date,PX_LAST", *lines))
    for choice in ({"symbol": "BB"}, {"price": 5}):
        assert_same(load(path, **choice).bars, late)
    assert_same(load(path, symbol="AA").bars, A[["close"]])


def test_an_asset_that_is_listed_late():
    closes = daily(260)["close"]
    table = pd.DataFrame({"AA": closes, "BB": 2 * closes[230:]})
    assert load(table, symbol="BB").bars["close"].tolist() == (2 * closes[230:]).tolist()
    with pytest.raises(InputError, match="'AA', 'BB'"):
        load(table)


def test_json_columns_keep_the_days_that_the_first_lacks(tmp_path):
    document = {"AA": A["close"][:9].rename(str).to_dict(), "BB": B["close"].rename(str).to_dict()}
    assert_same(load(write(tmp_path, json.dumps(document)), symbol="BB").bars, B[["close"]])


@pytest.mark.parametrize("name", ["Beta per dollar", "RATEB", "3"])
def test_any_line_of_a_header_names_a_column(tmp_path, name):
    header = ["Title,Alpha per dollar,Beta per dollar", "Multiplier,1,1", "", "Units,A,B"]
    header += ["Released,15-Feb-2021,15-Feb-2021", "Series,RATEA,RATEB", "Decimals,2,2"]
    assert_same(load(write(tmp_path, wide(header, ["close"])), price=name).bars, B[["close"]])


@pytest.mark.parametrize(("symbol", "heading"), [("BB", "TICKER"), (2, "TICKER"), ("BB", "Firm")])
def test_a_symbol_is_found_in_any_column(symbol, heading):
    names = {"low": "BIDLO", "high": "ASKHI", "close": "PRC", "open": "OPENPRC"}
    long = pd.concat([A.assign(PERMNO=1, x="AA"), B.assign(PERMNO=2, x="BB")])
    assert_same(load(long.rename(columns=names | {"x": heading}), symbol=symbol).bars, B)


def test_a_long_table_with_an_unknown_heading():
    long = pd.concat([A.assign(Firm="AA"), B.assign(Firm="BB")])
    with pytest.raises(InputError, match=r"several assets.*--symbol"):
        load(long)
    assert_same(load(long, symbol="BB").bars, B)
    assert "several assets" in warned(load(long, duplicates="first"))


@pytest.mark.parametrize("names", [("AA", "BB"), ("1", "2")])
def test_a_folder_or_a_workbook_of_several_assets(tmp_path, names):
    with pd.ExcelWriter(tmp_path / "both.xlsx") as book:
        for name, symbol, bars in zip(names, ("AA", "BB"), (A, B), strict=True):
            bars.to_excel(book, sheet_name=symbol)
            (bars if name == symbol else bars.assign(ticker=symbol)).to_csv(
                tmp_path / f"{name}.csv"
            )
    for source in ("*.csv", "both.xlsx"):
        assert_same(load(str(tmp_path / source), symbol="BB").bars, B)
    with pytest.raises(InputError, match="named 'AA', and not 'BB'"):
        load(tmp_path / "both.xlsx", sheet="AA", symbol="BB")


def test_columns_that_are_not_used_are_named():
    assert "Passed over 'VWAP'" in said(load(A.assign(VWAP=A["close"])))

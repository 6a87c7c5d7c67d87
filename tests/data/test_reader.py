import bz2
import gzip
import json
import re
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.data.samples import as_text, assert_same, bars_at, daily, joined, rows, said, write
from volbook import InputError, load
from volbook.data.reader import limits, text

BARS = daily()
PLAIN = as_text(BARS)
HEADER, *LINES = PLAIN.splitlines()
HOURLY = bars_at(pd.date_range("2021-01-13", periods=50, freq="h"))


def european(value):
    return f"{value:,.2f}".translate(str.maketrans(",.", ".,"))


SPELLINGS = {
    "tabs": as_text(BARS, sep="\t"),
    "pipes": as_text(BARS, sep="|"),
    "spaces": as_text(BARS, sep=" "),
    "aligned": as_text(BARS, sep="    ", date="%d %b %Y"),
    "space after comma": as_text(BARS, sep=", "),
    "decimal comma": as_text(BARS, sep=";", number=european, date="%d.%m.%Y"),
    "quoted decimal comma": as_text(BARS, number=lambda v: f'"{european(v)}"'),
    "thousands": as_text(BARS, number=lambda v: f'"{v:,.2f}"'),
    "swiss": as_text(BARS, sep=";", number=lambda v: f"CHF {v:,.2f}".replace(",", "'")),
    "french": as_text(BARS, sep=";", number=lambda v: european(v).replace(".", "\u202f") + " €"),
    "dollars": as_text(BARS, number=lambda v: f"${v:.2f}"),
    "full width": PLAIN.replace(LINES[3][11:], LINES[3][11:].replace("1", "１")),
    "month first": as_text(BARS, date=lambda t: f"{t.month}/{t.day}/{t.year}"),
    "short years": as_text(BARS, date="%d/%m/%y"),
    "month names": as_text(BARS, date='"%A, %B %d, %Y"'),
    "oracle": as_text(BARS, date="%d-%b-%y"),
    "french months": as_text(BARS, date="%d %b %Y").replace("Jan", "janv.").replace("Feb", "févr."),
    "compact": as_text(BARS, date="%Y%m%d"),
    "chinese": as_text(
        BARS, "日期,开盘,最高,最低,收盘,成交量", date=lambda t: f"{t.year}年{t.month}月{t.day}日"
    ),
    "epoch": as_text(BARS, date=lambda t: str(t.value // 10**6)),
    "serial": as_text(BARS, date=lambda t: str((t - pd.Timestamp("1899-12-30")).days)),
    "midnight in tokyo": as_text(BARS, date="%Y-%m-%d 00:00:00+09:00"),
    "tokyo in utc": as_text(BARS, date=lambda t: str(t.value // 10**9 - 9 * 3600)),
    "stamped at the close": as_text(BARS, date="%Y-%m-%d 16:00"),
    "three date columns": as_text(BARS, "Year,Month,Day" + HEADER[4:], date="%Y,%m,%d"),
    "no header": as_text(BARS, header=""),
    "initials": as_text(BARS, "T,O,H,L,C,V"),
    "german": as_text(BARS, "Datum,Eröffnung,Hoch,Tief,Schlusskurs,Stück"),
    "shouting": as_text(BARS, "<DATE>,PX_OPEN,PX_HIGH,PX_LOW,PX_LAST,VOL"),
    "prefixed": as_text(BARS, "Index,SPY.Open,SPY.High,SPY.Low,SPY.Close,SPY.Volume"),
    "units": as_text(BARS, "Date,Open (USD),High (USD),Low (USD),Close price,Volume [shares]"),
    "row names": joined(HEADER, *(f"{n},{line}" for n, line in enumerate(LINES, 1))),
    "title": joined("Prices", "From,2021-01-04,to,2021-02-26", "", HEADER, *LINES),
    "footer": joined(HEADER, *LINES, "", "Total,1,2,3,4,5", "Source: simulated, 2021"),
    "two-row header": joined("Date,Price,,,,Volume", ",Open,High,Low,Close,", *LINES),
    "header again": joined(HEADER, *LINES[:9], HEADER, *LINES[9:]),
    "newest first": joined(HEADER, *LINES[::-1]),
    "empty rows": joined(HEADER, *LINES[:5], "", ",,,,,", *LINES[5:]),
    "holidays": joined(HEADER, "2021-01-01,.,.,.,.,.", *LINES, "2021-03-01,null,,N/A,-,"),
    "trailing comma": PLAIN.replace("\n", ",\r\n"),
    "old mac": PLAIN.replace("\n", "\r"),
    "lines quoted whole": joined(*(f'"{line}"' for line in [HEADER, *LINES])),
    "previous close first": joined(
        "Date,Prev Close" + HEADER[4:], *(line.replace(",", ",7.5,", 1) for line in LINES)
    ),
}


@pytest.mark.parametrize("kind", SPELLINGS)
def test_spellings_give_the_same_bars(tmp_path, kind):
    assert_same(load(write(tmp_path, SPELLINGS[kind])).bars, BARS)


@pytest.mark.parametrize("kind", ["tabs", "decimal comma", "title", "footer", "empty rows"])
def test_the_path_for_long_files_agrees(tmp_path, monkeypatch, kind):
    monkeypatch.setattr(text, "LONG", 0)
    assert_same(load(write(tmp_path, SPELLINGS[kind])).bars, BARS)


@pytest.mark.parametrize(
    ("encoding", "header"),
    [
        ("utf-8-sig", HEADER),
        ("utf-16", HEADER),
        ("utf-16-le", HEADER),
        ("cp1252", "Date,Ouverture,Plus haut,Plus bas,Clôture,Volume"),
        ("cp1251", "Дата,Откр.,Макс.,Мин.,Цена,Объём"),
        ("gbk", "日期,开盘价,最高价,最低价,收盘价,成交量"),
        ("cp932", "日付,始値,高値,安値,終値,出来高"),
    ],
)
def test_encodings(tmp_path, encoding, header):
    assert_same(load(write(tmp_path, as_text(BARS, header), encoding=encoding)).bars, BARS)


@pytest.mark.parametrize(
    ("heading", "form"),
    [
        ("Time", "%Y-%m-%dT%H:%M:%SZ"),
        ("Time", "%Y%m%d %H%M%S"),
        ("Time", "%Y%m%d%H%M"),
        ("Time", "%m/%d/%Y %I:%M %p"),
        ("Time", "%Y-%m-%d %I-%p"),
        ("Time", "%a %b %d %H:%M:%S %Y"),
        ("Time", "%H:%M %d.%m.%Y"),
        ("Gmt time", "%d.%m.%Y %H:%M:%S.000"),
        ("Date,Time", "%Y.%m.%d,%H:%M"),
        ("Date,Time", lambda t: f"{t:%Y%m%d},{t.hour * 10_000}"),
        ("ts", lambda t: str(t.value)),
        ("ts", lambda t: str(t.value // 10 ** (9 if t.day == 13 else 6))),
        ("Time", lambda t: f"{t + pd.Timedelta(hours=5.5):%Y-%m-%d %H:%M} GMT+0530"),
        ("Time", lambda t: f"{t - pd.Timedelta(hours=5):%Y-%m-%d %H:%M} EST"),
        ("Time", lambda t: f"{t - pd.Timedelta(hours=5):%Y%m%d %H:%M:%S} US/Eastern"),
    ],
)
def test_times_of_day(tmp_path, heading, form):
    bars = load(write(tmp_path, as_text(HOURLY, heading + HEADER[4:], date=form))).bars
    assert_same(bars.tz_convert(None), HOURLY)


@pytest.mark.parametrize("orient", ["records", "index", "columns", "split", "table", "values"])
def test_json_layouts(tmp_path, orient):
    frame = BARS.reset_index() if orient in ("records", "values") else BARS
    path = write(tmp_path, frame.to_json(orient=orient, date_format="iso"), "prices.json")
    assert_same(load(path).bars, BARS)


def test_json_as_services_send_it(tmp_path):
    seconds, columns = (BARS.index.as_unit("s").asi8).tolist(), BARS.to_dict("list")
    short = [
        dict(zip("tohlcv", row, strict=True))
        for row in zip(seconds, *columns.values(), strict=True)
    ]
    documents = [
        json.dumps({"status": "ok", "count": 40, "results": short}),
        json.dumps({"t": seconds, **columns}),
        json.dumps({"chart": {"result": [{"timestamp": seconds, "all": {"quote": [columns]}}]}}),
        "\n".join(map(json.dumps, short)),
    ]
    for document in documents:
        assert_same(load(write(tmp_path, document, "prices.json")).bars, BARS)


def test_workbooks(tmp_path):
    path = tmp_path / "book.xlsx"
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"About": ["Simulated"]}).to_excel(book, sheet_name="Notes")
        BARS.to_excel(book, sheet_name="A", startrow=2, startcol=1)
    assert_same(load(path).bars, BARS)
    with pd.ExcelWriter(path, mode="a") as book:
        (2 * BARS).to_excel(book, sheet_name="B")
    with pytest.raises(InputError, match=r"'A', 'B'.*--sheet"):
        load(path)
    assert_same(load(path, sheet="B").bars, 2 * BARS)


def test_parquet_and_archives(tmp_path):
    BARS.to_parquet(tmp_path / "a.parquet")
    write(tmp_path, gzip.compress(PLAIN.encode()), "a.csv.gz")
    write(tmp_path, bz2.compress(PLAIN.encode()), "a.csv.bz2")
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("inner/a.csv", PLAIN)
        archive.writestr("__MACOSX/._a.csv", "\0")
        archive.writestr("status.txt", "All is well.")
    for path in tmp_path.iterdir():
        asset = load(path)
        assert asset.name == "a"
        assert_same(asset.bars, BARS)


def test_a_column_that_begins_late_is_kept():
    bars = daily(260).assign(trades=[np.nan] * 250 + [7.0] * 10)
    asset = load(bars.assign(adj_close=np.nan))
    assert_same(asset.bars, bars)
    assert rows(asset, "partial") == 250


def test_a_long_file_names_the_line_of_a_fault(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "LONG", 0)
    monkeypatch.setattr(text, "gather", lambda *_: pytest.fail("the slow path was taken"))
    lines = as_text(HOURLY, date="%Y-%m-%d %H:%M").splitlines()
    content = joined("Title", *lines[:9], "", "A remark", *lines[9:], "2021-01-16 00:00,1,1,1,0,1")
    with pytest.raises(InputError, match=r"line 55 \(2021-01-16\): the close is 0"):
        load(write(tmp_path, content))
    assert_same(load(tmp_path / "prices.csv", bad_rows="drop").bars.tz_convert(None), HOURLY)


def test_frames_and_series():
    for frame in (BARS, BARS.reset_index(), BARS.rename(columns=str.upper).rename_axis(None)):
        assert_same(load(frame).bars, BARS)
    assert_same(load(BARS["close"].rename(None)).bars, BARS[["close"]])
    two = pd.concat({"A": BARS, "B": 2 * BARS}, axis=1).swaplevel(axis=1)
    with pytest.raises(InputError, match="--symbol"):
        load(two)
    assert_same(load(two, symbol="B").bars, 2 * BARS)


def test_monthly_files_are_one_asset_and_share_their_date_order(tmp_path):
    bars = BARS[:"2021-02-10"]
    for month, part in bars.groupby(bars.index.month):
        write(tmp_path, as_text(part, date="%d/%m/%Y"), f"abc_{month}.csv")
    write(tmp_path, "Simulated.", "README.txt")
    assert_same(load(tmp_path).bars, bars)
    assert load(str(tmp_path / "abc_*.csv")).name == "abc"
    write(tmp_path, as_text(2 * bars[-1:]), "abc_3.csv")
    with pytest.raises(InputError, match=r"abc_2.csv, line 9 .* abc_3.csv, line 2"):
        load(tmp_path)


def test_ambiguous_dates_ask(tmp_path):
    path = write(tmp_path, as_text(BARS[:7], date="%d/%m/%Y"))
    with pytest.raises(InputError, match=r"--date-order dmy \(for 2021-01-04\)"):
        load(path)
    assert_same(load(path, date_order="dmy").bars, BARS[:7])


def test_an_ambiguous_mark_asks(tmp_path):
    path = write(tmp_path, "Date;Close\n2021-01-04;1,234\n2021-01-05;1,240\n")
    with pytest.raises(InputError, match="--decimal"):
        load(path)
    assert load(path, decimal="comma").bars["close"].tolist() == [1.234, 1.24]
    assert load(path, decimal="point").bars["close"].tolist() == [1234, 1240]


def test_several_prices_ask(tmp_path):
    path = write(tmp_path, as_text(BARS[["open", "close"]], "Date,Gold,Silver"))
    with pytest.raises(InputError, match=r"'Gold', 'Silver'.*--price"):
        load(path)
    for choice in ("silver", 3):
        assert_same(load(path, price=choice).bars, BARS[["close"]])


@pytest.mark.parametrize("header", ["Date,C,IBM", "Date,V,MA", "Date,Price,Last"])
def test_a_heading_that_only_might_be_the_close_asks(tmp_path, header):
    with pytest.raises(InputError, match="--price"):
        load(write(tmp_path, as_text(BARS[["open", "close"]], header)))


def test_columns_by_name_or_number(tmp_path):
    path = write(tmp_path, as_text(BARS[["close", "low", "high", "open"]], header=""))
    with pytest.raises(InputError, match="--columns"):
        load(path)
    assert_same(load(path, columns="close=2,low=3,high=4,open=5").bars, BARS.iloc[:, :4])
    assert "volume" not in load(BARS, columns={"volume": ""}).bars


def test_a_long_table_of_several_symbols_asks():
    long = pd.concat([BARS.assign(ticker="A"), (2 * BARS).assign(ticker="B")])
    with pytest.raises(InputError, match=r"2 assets.*--symbol"):
        load(long)
    assert_same(load(long, symbol="b").bars, 2 * BARS)


@pytest.mark.parametrize(
    ("heading", "write_as"),
    [
        ("return", lambda r: r),
        ("log return", lambda r: r / 100),
        ("Change %", lambda r: 100 * np.expm1(r / 100)),
        ("RET", lambda r: np.expm1(r / 100)),
    ],
)
def test_returns_alone_come_back(heading, write_as):
    returns = 100 * np.log(BARS["close"]).diff().dropna()
    closes = load(write_as(returns).to_frame(heading)).bars["close"]
    np.testing.assert_allclose(100 * np.log(closes).diff().dropna(), returns, atol=1e-10)
    assert closes.index.equals(BARS.index)


def test_intraday_returns():
    closes = load(np.log(HOURLY["close"]).diff().to_frame("return")).bars["close"]
    np.testing.assert_allclose(closes, 100 * HOURLY["close"] / HOURLY["close"].iloc[0])


def test_undated_returns(tmp_path):
    path = write(tmp_path, "XYZ\n0.5\n-1.25\n0.75\n")
    with pytest.raises(InputError, match="--first-date"):
        load(path)
    asset = load(path, first_date="2021-01-08", returns="log-percent")
    assert asset.days[-1] == pd.Timestamp("2021-01-12")
    assert asset.bars["close"].iloc[-1] == pytest.approx(100)


def test_variance_or_volatility_asks():
    variance = pd.Series(np.linspace(0.5, 2, len(BARS)), BARS.index)
    with pytest.raises(InputError, match=r"variance or a volatility.*--realized variance-percent"):
        load(variance.to_frame("rv"))
    for frame, unit in [
        (variance.to_frame("RV"), "variance-percent"),
        (np.sqrt(252 * variance).to_frame("x") / 100, "annual-decimal"),
        (variance.to_frame("Realized variance"), None),
        (variance.to_frame("rv5") / 1e4, None),
    ]:
        asset = load(frame, realized=unit)
        assert asset.bars.empty
        np.testing.assert_allclose(asset.realized["rv"], variance)


def test_returns_beside_a_realized_measure():
    returns = 100 * np.log(BARS["close"]).diff()
    asset = load(pd.DataFrame({"return": returns, "realized variance": 1.0}))
    np.testing.assert_allclose(100 * np.log(asset.bars["close"]).diff(), returns, atol=1e-10)
    assert len(asset.realized) == len(BARS)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("2021-01-08,1,2,1,1.5x,7", r"line 6: '1.5x' is not a number for the close"),
        ("2021-13-45,1,2,1,1.5,7", r"line 6: '2021-13-45' is not a date"),
        ("2021-01-08,1,500.2,1,600.1,1,400.0,7", r"line 6 has 8 fields"),
        ('2021-01-08,1,2,1,1.5,"7', r"line 6 opens a quote"),
    ],
)
def test_a_broken_row_is_named(tmp_path, line, message):
    path = write(tmp_path, joined(HEADER, *LINES[:4], line, *LINES[5:]))
    with pytest.raises(InputError, match=message):
        load(path)
    if "not a" in message:
        assert rows(load(path, bad_rows="drop"), "bad rows") == 1


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "no rows of data"),
        (HEADER, "no rows of data"),
        (PLAIN[:-15], "cut off"),
        ("<!DOCTYPE html><html>Too many requests</html>", "web page"),
        ('{"error": "bad key"}', "no table"),
        ('[{"date": ', "not valid JSON"),
        ('```json\n[{"date": "2021-01-04", "close": 1}]\n```', "fence"),
        (bytes(range(256)) * 4, "not a table"),
        (gzip.compress(PLAIN.encode(), mtime=0)[:-30], "damaged"),
        (b"PK\x03\x04 nothing", "damaged"),
        (b"PAR1 nothing", "damaged"),
        (as_text(bars_at(pd.date_range("2020", periods=30, freq="W"))), "7 days apart"),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "bytes",
)
def test_what_is_not_a_daily_table_is_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        load(write(tmp_path, content))


@pytest.mark.parametrize(
    ("limit", "message"),
    [("FILE_BYTES", "on disk"), ("UNPACKED_BYTES", "when unpacked"), ("ROWS", "30 rows")],
)
def test_limits(tmp_path, monkeypatch, limit, message):
    monkeypatch.setattr(limits, limit, 30)
    with zipfile.ZipFile(tmp_path / "a.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", PLAIN)
    for path in (tmp_path / "a.zip", write(tmp_path, gzip.compress(PLAIN.encode()), "a.gz")):
        with pytest.raises(InputError, match=message):
            load(path)


def test_the_report_names_the_columns_without_control_characters(tmp_path):
    asset = load(write(tmp_path, as_text(BARS[["close"]], "Date,\x1b[2Jgold")))
    assert "' [2Jgold' as close" in said(asset)


@given(
    st.integers(0, len(PLAIN) - 1), st.integers(0, 12), st.text(',;"\n\t-.:/ 09eE%x', max_size=4)
)
def test_a_damaged_file_is_read_or_refused_but_never_crashes(tmp_path_factory, at, cut, filler):
    path = write(tmp_path_factory.mktemp("damaged"), PLAIN[:at] + filler + PLAIN[at + cut :])
    try:
        bars = load(path).bars
    except InputError as error:
        assert re.search(r"prices\.csv", str(error))
    else:
        assert len(bars.index.intersection(BARS.index)) >= len(BARS) - 2


def test_text_that_starts_like_a_zip_file_is_text(tmp_path):
    for content in (joined(*(f"PKG,{line}" for line in LINES)), f"PKO Bank Polski\n{PLAIN}"):
        assert_same(load(write(tmp_path, content)).bars, BARS)


def test_a_long_column_number_is_refused(tmp_path):
    with pytest.raises(InputError, match="no single column"):
        load(write(tmp_path, PLAIN), price="0000000011")

"""Every option on every kind of source, arguments of the wrong type, and the refusals' advice."""

import gzip
import re
import shlex

import numpy as np
import pandas as pd
import pytest

from tests.data.samples import as_text, bars_at, daily, joined, said, session_times, write
from tests.data.test_yahoo import service  # noqa: F401  (a stand-in for Yahoo)
from volbook import InputError, load
from volbook.cli import main
from volbook.data import catalog_readers, next_trading_day, save_snapshot
from volbook.data.options import OPTION_NAMES, flag

BARS = daily(12)
HOURLY = bars_at(session_times("2021-11-01", "2021-11-03", "08:00", "17:00", "1h"))
OPTIONS = {
    **{"price": "open", "columns": "volume=", "symbol": "AA", "sheet": "Sheet1"},
    **{"date_order": "dmy", "decimal": "comma", "encoding": "cp1251", "first_date": "2000-01-03"},
    **{"returns": "log-percent", "realized": "variance-percent", "timezone": "Asia/Tokyo"},
    **{"stamp": "end", "market": "crypto", "calendar": "XNYS", "hours": "09:00-12:00"},
    **{"day_ends": "12:00", "interval": "2h", "duplicates": "last", "bad_rows": "drop"},
    **{"splits": "2021-01-11=2", "unadjusted": True, "invert": True, "refresh": True},
}


def source_of(kind, folder, request):
    path = folder / f"a.{kind}"
    if kind == "xlsx":
        BARS.to_excel(path)
    elif kind == "parquet":
        BARS.to_parquet(path)
    elif kind == "json":
        BARS.to_json(path, date_format="iso")
    elif kind == "csv.gz":
        path.write_bytes(gzip.compress(as_text(BARS).encode()))
    elif kind == "snapshot":
        save_snapshot(load(BARS), path)
    elif kind == "yahoo":
        request.getfixturevalue("service")
        return "IBM"
    elif kind == "catalog":
        request.getfixturevalue("monkeypatch").setitem(
            catalog_readers.READERS, "ecb", lambda *_: BARS
        )
        return "ecb-eurusd"
    else:
        ticks = HOURLY["close"].shift(freq="7s")
        measures = (BARS["volume"] / 4e10).to_frame("rv")
        return {"frame": BARS, "intraday": HOURLY, "ticks": ticks, "measures": measures}[kind]
    return path


def facts(asset):
    return asset.source.checksum, asset.market, asset.timezone, asset.calendar


@pytest.mark.parametrize(
    "kind",
    "csv.gz xlsx parquet json frame intraday ticks measures catalog yahoo snapshot".split(),  # noqa: SIM905
)
def test_every_option_acts_is_refused_or_draws_a_warning(tmp_path, request, kind):
    assert set(OPTIONS) == set(OPTION_NAMES)
    source = source_of(kind, tmp_path, request)
    plain = load(source)
    assert not plain.warnings
    # These are followed, and confirm what would have been chosen anyway.
    confirming = {"xlsx": "sheet", "csv.gz": "encoding", "json": "encoding"}
    confirming |= {"yahoo": "refresh calendar"}
    for name, value in OPTIONS.items():
        try:
            asset = load(source, **{name: value})
        except InputError:
            continue
        idle = any(re.match(rf"(Did not use )?{flag(name)}\b", text) for text in asset.warnings)
        assert idle or flag(name) in said(asset) or name in ("invert", "refresh")
        if name in confirming.get(kind, "").split():
            assert not idle, name
        else:
            assert idle == (facts(asset) == facts(plain)), name


def test_an_option_that_another_overrides_draws_a_warning():
    assert "--day-ends" in load(HOURLY, hours="09:00-12:00", day_ends="12:00").warnings[0]
    assert "--splits" in load(BARS, splits="2030-01-02=2").warnings[0]
    assert "the bpv" in load(BARS.assign(x=1.5), columns="bpv=x").warnings[0]


def test_a_decimal_comma_does_not_garble_numbers_that_are_not_text(tmp_path):
    closes = (BARS[["close"]] / 7).round(3)
    closes.to_excel(tmp_path / "a.xlsx")
    assert (
        load(tmp_path / "a.xlsx", decimal="comma").bars["close"].tolist()
        == closes["close"].tolist()
    )


def test_raw_rows_say_which_flags_they_pass_over(tmp_path, capsys):
    path = write(tmp_path, as_text(BARS))
    assert main(["data", "show", str(path), "--raw", "--invert", "--price", "open"]) == 0
    assert capsys.readouterr().err.startswith("Warning: Did not use --invert:")


@pytest.mark.parametrize("name", [*OPTION_NAMES, "start", "end", "name"])
def test_an_argument_of_the_wrong_type(name):
    for value in (object(), 2.5, b"x", [["a"]], np.arange(3), pd.NaT, {"close": None}):
        with pytest.raises(InputError):
            load(BARS, **{name: value})


def test_other_functions_check_their_arguments(tmp_path):
    asset, mine = load(BARS), write(tmp_path, "my own", "bars.csv")
    for call in (
        lambda: load(None),
        lambda: load("a\0.csv"),
        lambda: next_trading_day("sp500"),
        lambda: save_snapshot(BARS, tmp_path / "new"),
        lambda: save_snapshot(asset, None),
        lambda: save_snapshot(asset, mine),
        lambda: save_snapshot(asset, tmp_path),
    ):
        with pytest.raises(InputError):
            call()
    assert mine.read_text() == "my own"
    assert said(load(save_snapshot(asset, save_snapshot(asset, tmp_path / "new")))) == said(asset)


DAYS = daily(40)
HEADER, *LINES = as_text(DAYS).splitlines()
RETURNS = DAYS[["close"]].pct_change().dropna()
CLOCKED = "%Y-%m-%d %H:%M"


def with_line(line):
    return joined(HEADER, *LINES[:4], line, *LINES[5:])


def exact(table, header, **options):
    return as_text(table, header, number=repr, **options)


#: A file, its flags, and how to complete each flag that the refusal names without its value.
REFUSED = {
    "close": (with_line("2021-01-08,1,2,1,0,7"), "", "--start 2021-01-11|--end 2021-01-07"),
    "volume": (with_line("2021-01-08,1,2,1,1.5,-7"), "", "--start 2021-01-11|--end 2021-01-07"),
    "no trade": (with_line("2021-01-08,0,0,0,1500,7"), "", "--start 2021-01-11|--end 2021-01-07"),
    "text": (with_line("2021-01-08,1,2,1,1.5,7x"), "", ""),
    "date": (with_line("2021-13-45,1,2,1,1.5,7"), "", ""),
    "mark": (as_text(DAYS, sep=";").replace(".", ","), "--decimal point", ""),
    "adjusted": (as_text(DAYS.assign(a=DAYS["close"] - 1500), HEADER + ",Adj Close"), "", ""),
    "repeat": (joined(HEADER, *LINES, LINES[0] + "1"), "", ""),
    "order": (as_text(DAYS[:7], date="%d/%m/%Y"), "", ""),
    "group mark": ("Date;Close\n2021-01-04;1,234\n2021-01-05;1,240\n", "", ""),
    "returns": (exact(RETURNS, "Date,AA"), "", "--returns simple-decimal"),
    "adjusted returns": (exact(RETURNS, "Date,Adj Close"), "", "--returns simple-decimal"),
    "gross": (exact(RETURNS + 1, "Date,ret"), "", "--price ret|--returns log-percent"),
    "variances": (
        exact(RETURNS**2 + 1e-6, "Date,AA"),
        "",
        "--price AA --realized variance-decimal",
    ),
    "unit": (exact(1e4 * RETURNS**2, "Date,rv"), "", ""),
    "logged": (as_text(DAYS[["close"]], "Date,log close"), "", ""),
    "mixed up": (as_text(DAYS, "Date,Open,Low,High,Close,Volume"), "", ""),
    "symbols": (as_text(DAYS, "Ticker," + HEADER, date="A%m,%Y-%m-%d"), "", "--symbol A01"),
    "measure": (as_text(HOURLY.assign(rv=1), HEADER + ",rv", date=CLOCKED), "", ""),
    "zone": (
        as_text(HOURLY, date=CLOCKED),
        "--day-ends '17:00 UTC'",
        "--day-ends '17:00 UTC' --timezone UTC",
    ),
    "exchange": (
        as_text(HOURLY, date=CLOCKED),
        "--hours regular",
        "--hours regular --calendar XLON",
    ),
    "old calendar": (
        as_text(pd.concat([HOURLY.shift(-1300, freq="7D"), HOURLY]), date=CLOCKED),
        "--calendar XTKS",
        "--start 2021 --end 2021",
    ),
}


@pytest.mark.parametrize("kind", REFUSED)
def test_every_piece_of_advice_works(tmp_path, capsys, kind):
    content, flags, completed = REFUSED[kind]
    command = ["data", "show", str(write(tmp_path, content)), *shlex.split(flags)]
    assert main(command) == 2
    message = capsys.readouterr().err
    values = r'"[^"]*"|drop|first|last|dmy|mdy|point|comma|'
    values += r"\w+-(?:percent|decimal|variance)|\d\d:\d\d-[\d:]+"
    advice = re.findall(rf"--unadjusted|--[a-z-]+ (?:{values})", message)
    advice += filter(None, completed.split("|"))
    assert advice and set(re.findall(r"--[a-z-]+", message)) <= set(shlex.split(" ".join(advice)))
    for piece in advice:
        assert main([*command, *shlex.split(piece)]) == 0, piece

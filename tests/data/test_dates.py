"""Dates a day off, swapped, spread over columns, or of a day that is not over."""

import pandas as pd
import pytest

from tests.data.samples import (
    as_text,
    assert_same,
    bars_at,
    daily,
    joined,
    session_times,
    warned,
    write,
)
from volbook import InputError, load

BARS = daily(70, "2021-02-01")  # over the clock changes of March and April
FIELDS = ",Open,High,Low,Close,Volume"


def in_utc(bars, zone, time):
    return bars.shift(freq=pd.Timedelta(f"{time}:00")).tz_localize(zone).tz_convert("UTC")


@pytest.mark.parametrize("naive", [False, True])
@pytest.mark.parametrize(
    ("zone", "time"),
    [
        ("Australia/Sydney", "10:00"),
        ("Australia/Sydney", "00:00"),
        ("Pacific/Auckland", "00:00"),
        ("Pacific/Auckland", "10:00"),
        ("Asia/Kolkata", "00:00"),
        ("Europe/London", "00:00"),
        ("Europe/Berlin", "00:00"),
        ("America/New_York", "19:00"),
        ("America/New_York", "23:59"),
    ],
)
def test_utc_stamps_of_another_zones_day(zone, time, naive):
    stamped = in_utc(BARS, zone, time)
    asset = load(stamped.tz_convert(None) if naive else stamped)
    assert_same(asset.bars, BARS)
    assert "--timezone" in warned(asset)
    named = load(stamped, timezone=zone)
    assert_same(named.bars, BARS)
    assert not named.warnings


@pytest.mark.parametrize("time", ["00:00", "09:30", "16:00"])
def test_stamps_within_the_same_utc_day_are_left_alone(time):
    asset = load(in_utc(BARS, "America/New_York", time))
    assert_same(asset.bars, BARS)
    assert not asset.warnings


def test_a_calendar_names_the_clock_too():
    asset = load(in_utc(BARS, "Australia/Sydney", "10:00"), calendar="XASX")
    assert_same(asset.bars, BARS)
    assert not asset.warnings


def test_a_seven_day_week_on_londons_midnights():
    bars = bars_at(pd.date_range("2021-03-01", periods=60))
    assert_same(load(in_utc(bars, "Europe/London", "00:00")).bars, bars)


@pytest.mark.parametrize(("days", "words"), [(-1, "a day early"), (1, "a day late")])
def test_plain_dates_a_day_off_draw_a_warning(days, words):
    assert words in warned(load(BARS.shift(days, freq="D")))
    assert words in warned(load(pd.concat([BARS[:30], BARS[31:].shift(days, freq="D")])))


def test_other_trading_weeks():
    gulf = BARS.shift(-1, freq="D")
    for bars in (gulf, in_utc(gulf, "Asia/Riyadh", "15:00"), in_utc(gulf, "Asia/Riyadh", "00:00")):
        asset = load(bars, timezone="Asia/Riyadh")
        assert_same(asset.bars, gulf)
        assert not asset.warnings
    days = pd.date_range("1950-01-02", periods=90)
    assert not load(bars_at(days[days.day_of_week < 6])).warnings
    assert "Sunday evening" in warned(load(bars_at(days[days.day_of_week != 5])))


def swap(time):
    return time.replace(month=time.day, day=time.month) if time.day <= 12 else time


@pytest.mark.parametrize(
    "spelling",
    [
        lambda t: f"{swap(t):%d/%m/%Y}",
        lambda t: f"{swap(t):%Y-%m-%d}",
        lambda t: f"{swap(t):%Y-%m-%d}" if t.day <= 12 else f"{t:%d.%m.%Y}",
        lambda t: f"{swap(t):%d-%b-%y}" if t.day <= 12 else f"{t:%m/%d/%Y}",
    ],
)
@pytest.mark.parametrize("step", [1, -1])
def test_swapped_dates_are_swapped_back(tmp_path, spelling, step):
    asset = load(write(tmp_path, as_text(BARS[::step], date=spelling)))
    assert_same(asset.bars, BARS)
    assert "Swapped day and month" in warned(asset)


def test_swapped_dates_in_a_workbook_sorted_or_intraday(tmp_path):
    cells = [swap(t) if t.day <= 12 else f"{t:%m/%d/%Y}" for t in BARS.index]
    BARS.set_axis(pd.Index(cells, name="Date")).to_excel(tmp_path / "a.xlsx")
    assert_same(load(tmp_path / "a.xlsx").bars, BARS)
    assert_same(load(BARS.rename(swap).sort_index()).bars, BARS)
    hourly = bars_at(session_times("2021-02-01", "2021-03-05", "09:00", "12:00", "1h"))
    assert_same(load(hourly.rename(swap)).bars.tz_convert(None), hourly)


def test_rows_that_are_merely_out_of_order_are_not_swapped():
    for bars in (BARS.sample(frac=1, random_state=0), pd.concat([BARS[30:], BARS[:30]])):
        asset = load(bars)
        assert_same(asset.bars, BARS)
        assert not asset.warnings


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("year,mon,day", "%Y,%m,%d"),
        ("YY,MM,DD", "%y,%m,%d"),
        ("Day,Month,Year", "%d,%B,%Y"),
        ("mo,dy,yr", "%m,%d,%Y"),
        ("Jahr,Monat,Tag", "%Y,%m,%d"),
        ("Year,Month,Date", "%Y.0,%b,%d"),
        ("Year,Day,Month,Day", "%Y,%a,%m,%d"),
        ("vuosi,kk,pv", "%Y,%m,%d"),
        ("", "%m,%d,%Y"),
    ],
)
def test_a_date_in_several_columns(tmp_path, header, form):
    assert_same(
        load(write(tmp_path, as_text(BARS, header and header + FIELDS, date=form))).bars, BARS
    )


@pytest.mark.parametrize(
    ("header", "form", "step"),
    [
        ("Year,Month,Day,Time", "%Y,%m,%d,%H:%M", "30min"),
        ("year,month,day,hour", "%Y,%m,%d,%H", "1h"),
        ("yr,mo,dy,hr,min,sec", "%Y,%m,%d,%H,%M,%S", "30min"),
        ("YYYY,MM,DD,HH,MM", "%Y,%m,%d,%H,%M", "30min"),
        ("Date,Hour", "%Y-%m-%d,%H", "1h"),
        ("Year,Mon,Day,HHMM", "%Y,%m,%d,%H%M", "30min"),
        ("Date,Hour", "%Y-%m-%d,%H%M", "30min"),
        ("Fecha,Hora,Minuto", "%Y%m%d,%H,%M", "30min"),
        ("Date,Time,AM/PM", "%Y-%m-%d,%I:%M,%p", "30min"),
        ("Date,Time", "%Y-%m-%d 00:00:00,%H:%M", "30min"),
        ("", "%Y,%m,%d,%H,%M", "30min"),
    ],
)
def test_a_time_of_day_in_several_columns(tmp_path, header, form, step):
    bars = bars_at(session_times("2021-03-01", "2021-03-04", "08:00", "14:00", step))
    asset = load(write(tmp_path, as_text(bars, header and header + FIELDS, date=form)))
    assert_same(asset.bars.tz_convert(None), bars)


def test_the_parts_of_a_date_can_be_named(tmp_path):
    path = write(tmp_path, as_text(BARS, "a,x,b,c" + FIELDS, date="%d,x,%y,%m"))
    with pytest.raises(InputError, match="year=1,month=2,day=3"):
        load(path)
    assert_same(load(path, columns="year=b,month=c,day=a").bars, BARS)


@pytest.mark.parametrize("again", [0, 1])
@pytest.mark.parametrize(
    ("usual", "last"),
    [
        ("%Y-%m-%d", "%Y-%m-%d 11:42:07-05:00"),
        ("%Y-%m-%d", "%Y-%m-%dT15:00:00Z"),
        ("%d.%m.%Y", "%d.%m.%Y 11:42"),
        ("%Y-%m-%d 00:00:00-04:00", "%Y-%m-%d 11:42:07-04:00"),
        ("%Y-%m-%dT13:30:00Z", "%Y-%m-%dT17:12:44Z"),
    ],
)
def test_an_unfinished_last_row_is_left_out(tmp_path, usual, last, again):
    done = BARS if again else BARS[:-1]
    lines = as_text(done, date=usual) + as_text(BARS[-1:] + 1, "", date=last)
    header, *rest = lines.splitlines()
    for content in (lines, joined(header, *rest[::-1])):
        asset = load(write(tmp_path, content))
        assert_same(asset.bars, done)
        assert "may not have been over" in warned(asset)
    assert not load(tmp_path / "prices.csv", end="2021-04-30").warnings


def test_an_unfinished_intraday_day_draws_a_warning_and_a_half_day_does_not():
    times = session_times("2021-11-15", "2021-11-26")
    bars = bars_at(times[times.day != 25])
    assert not load(bars[:"2021-11-26 12:55"]).warnings
    cut = load(bars[:"2021-11-24 13:30"])
    assert "--end 2021-11-23" in warned(cut)
    assert not load(bars[:"2021-11-24 13:30"], end="2021-11-23").warnings
    assert not load(cut, end="2021-11-23").warnings

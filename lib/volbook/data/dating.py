"""Giving rows their true dates: day and month swapped, another zone's day, a day not yet over."""

import numpy as np
import pandas as pd

from volbook.data.calendars import DAY, HOUR, time_of_day, zone_of
from volbook.data.options import Reading
from volbook.data.raw import Raw, Report, stamp
from volbook.errors import InputError

#: Zones in which exchanges trade, or have traded, from Sunday to Thursday.
_SUNDAY_ZONES = {
    *("Asia/Riyadh", "Asia/Jerusalem", "Asia/Tel_Aviv", "Asia/Qatar", "Asia/Kuwait", "Asia/Dubai"),
    *("Asia/Bahrain", "Asia/Muscat", "Asia/Amman", "Asia/Baghdad", "Asia/Tehran", "Asia/Dhaka"),
    *("Asia/Kathmandu", "Africa/Cairo"),
}


def trades_on_sundays(timezone: str | None, calendar: str | None) -> bool:
    return timezone in _SUNDAY_ZONES or (calendar or "").upper() in ("XSAU", "XTAE", "TASE")


def trades_every_day(days: pd.DatetimeIndex) -> bool:
    weekdays = days[:250].day_of_week
    return all((weekdays == day).mean() > 0.1 for day in (2, 4, 5, 6))


def unswap(table: pd.DataFrame, report: Report) -> pd.DataFrame:
    """Undo what a spreadsheet does to a foreign file: it swaps day and month wherever it can."""
    if table.index.tz is not None:
        return table
    days = table.index[:: max(1, len(table) // 20_000)].normalize().unique()
    other = _swapped(days)

    def turns(dates: pd.DatetimeIndex) -> int:
        steps = np.diff(dates.asi8)
        return int(min((steps > 0).sum(), (steps < 0).sum()))

    weekends, other_weekends = ((dates.day_of_week >= 5).sum() for dates in (days, other))
    in_order = turns(other) < turns(days) / 5 and other_weekends <= 1.5 * weekends
    # Rows that were sorted afterwards show it only by their weekdays.
    if not in_order and not (weekends >= 4 and other_weekends < weekends / 10):
        return table
    times = _swapped(table.index)
    moved = times != table.index
    text = (
        "Swapped day and month back in {}, such as "
        f"{table.index[moved][0]:%Y-%m-%d} to {times[moved][0]:%Y-%m-%d}: only so are the dates "
        f"{'in order' if in_order else 'weekdays'}. A spreadsheet does that to a foreign file."
    )
    report.tally("swapped", moved.sum(), text, warning=True)
    return table.set_axis(times)


def _swapped(times: pd.DatetimeIndex) -> pd.DatetimeIndex:
    days = times.to_numpy().astype("M8[D]")
    months = days.astype("M8[Y]").astype("M8[M]") + (times.day.to_numpy() - 1)
    other = months.astype("M8[D]") + (times.month.to_numpy() - 1)
    return times + (np.where(times.day <= 12, other, days) - days)


def unfinished_row(times: pd.DatetimeIndex) -> bool:
    """Whether the last of sorted daily rows has a time of day of its own, as a live quote has."""
    clock = time_of_day(times[-6:])
    if len(clock) < 6 or (clock[:-1] % HOUR).nunique() > 1:
        return False
    apart = abs(clock[-1] - clock[-2])
    apart = min(apart, DAY - apart)
    if apart <= HOUR / 4 or apart == HOUR or clock[-1] == pd.Timedelta(0):
        return False
    return clock[-1] not in time_of_day(times[:-1])  # half days close early too


def dates_of(times: pd.DatetimeIndex, raw: Raw, reading: Reading) -> pd.DatetimeIndex:
    """The dates of sorted daily rows, which may be stamped with a time of day on any clock."""
    wall = times.tz_localize(None)
    timed = (wall != wall.normalize()).any()
    if timed and times.tz is not None and reading.calendar and not reading.timezone:
        times = times.tz_convert(zone_of(reading.calendar))
        wall = times.tz_localize(None)
    dates = wall.normalize()
    steps = np.diff(dates.unique()[:60].as_unit("s").asi8) / 86_400
    if len(steps) >= 10 and np.quantile(steps, 0.25) >= 5:
        raise InputError(
            f"The rows of {raw.label} are about {np.median(steps):.0f} days apart, and the models "
            "need daily or intraday data. Export it daily"
            + ("; if it is, check --date-order." if "date_order" in raw.report.acted else ".")
        )
    sundays = trades_on_sundays(reading.timezone or str(times.tz), reading.calendar)
    if (timed or times.tz is not None) and not sundays:
        # Midnight in New Zealand is 11:00 of the day before in UTC.
        for shift, rows in ((DAY, wall.hour >= 10), (-DAY, wall.hour < 12)):
            moved = dates.where(~rows, dates + shift)
            if rows.sum() >= 3 and _misfits(moved, times) < _misfits(dates, times) / 10:
                text = (
                    f"Moved {{}} by a day, such as {times[rows][0]:%Y-%m-%d %H:%M %Z}".rstrip()
                    + f" to {stamp(moved[rows][0])}: the stamps fit a trading week only on another "
                    "clock. Check that, or name the market's own with --timezone."
                )
                raw.report.tally("dates", rows.sum(), text, warning=reading.timezone is None)
                return moved
    if timed:
        raw.report.say("dates", "There is one row a day, so the time of day was dropped.")
    return dates


def _misfits(dates: pd.DatetimeIndex, times: pd.DatetimeIndex) -> int:
    """Days on a weekend, and different stamps that share a date."""
    weekends = 0 if trades_every_day(dates) else (dates.unique().day_of_week >= 5).sum()
    return int(weekends + times.nunique() - dates.nunique())

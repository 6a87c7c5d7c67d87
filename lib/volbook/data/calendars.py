"""Trading days and hours, from exchange_calendars and pandas' holiday rules."""

from functools import cache

import pandas as pd

from volbook.data.asset import Asset, check_asset
from volbook.data.raw import quoted
from volbook.errors import InputError

DAY, HOUR = pd.Timedelta(days=1), pd.Timedelta(hours=1)
NEW_YORK = "America/New_York"


def time_of_day(times: pd.DatetimeIndex) -> pd.TimedeltaIndex:
    wall = times.tz_localize(None)
    return wall - wall.normalize()


def check_calendar(calendar: str) -> None:
    from exchange_calendars import get_calendar_names

    if calendar.upper() not in get_calendar_names():
        names = ", ".join(get_calendar_names(include_aliases=False))
        raise InputError(f"{quoted(calendar)} is not a trading calendar. They are {names}.")


def schedule(calendar: str, first: pd.Timestamp, last: pd.Timestamp) -> tuple[pd.DataFrame, str]:
    """An exchange's ``open``, ``break_start``, ``break_end`` and ``close`` by day, and its zone."""
    return _schedule(calendar.upper(), first.year, last.year)


def covers(calendar: str, first: pd.Timestamp, last: pd.Timestamp) -> bool:
    try:
        schedule(calendar, first, last)
    except InputError:
        return False
    return True


def zone_of(calendar: str) -> str:
    return _schedule(calendar.upper(), 2024, 2024)[1]  # a year that every calendar covers


@cache
def _schedule(calendar: str, first: int, last: int) -> tuple[pd.DataFrame, str]:
    import exchange_calendars

    try:
        found = exchange_calendars.get_calendar(calendar, f"{first}-01-01", f"{last}-12-31")
    except ValueError as error:
        raise InputError(
            f"The calendar {calendar} does not cover {first} to {last}. Trim the data with --start "
            "and --end, or give the hours, as in --hours 09:00-17:30."
        ) from error
    return found.schedule, str(found.tz)


def next_trading_day(asset: Asset) -> pd.Timestamp:
    """The first trading date after the asset's last.

    It follows the asset's calendar where one is known. Otherwise it is the next day of the week on
    which the asset usually trades, and may turn out to be a holiday.

    >>> from volbook import load
    >>> print(next_trading_day(load("ecb-eurusd", end="2024-03-28")).date())  # over Easter
    2024-04-02
    """
    check_asset(asset, "next_trading_day")
    days = asset.days
    ahead = pd.date_range(days[-1] + DAY, periods=21)
    if asset.calendar in ("TARGET", "FED"):
        return ahead[ahead.day_of_week < 5].difference(_bank_holidays(asset.calendar, ahead))[0]
    if asset.calendar:
        try:
            sessions = schedule(asset.calendar, ahead[0], ahead[-1])[0].index
            return sessions[sessions > days[-1]][0]
        except InputError:  # some exchanges announce their holidays a year at a time
            pass
    if asset.days_per_year == 365:
        return ahead[0]
    counts = days[-60:].day_of_week.value_counts()
    usual = counts.index[counts > counts.max() / 3] if len(days) >= 15 else range(5)
    return ahead[ahead.day_of_week.isin(usual)][0]


def _bank_holidays(calendar: str, days: pd.DatetimeIndex) -> pd.DatetimeIndex:
    from pandas.tseries import holiday

    if calendar == "FED":
        return holiday.USFederalHolidayCalendar().holidays(days[0], days[-1])
    fixed = [(1, 1), (5, 1), (12, 25), (12, 26)]
    rules = [holiday.Holiday("closed", month=month, day=day) for month, day in fixed]
    rules += [holiday.GoodFriday, holiday.EasterMonday]
    return holiday.AbstractHolidayCalendar(rules=rules).holidays(days[0], days[-1])

"""Whether a forecast is plausible, judged from the past of the measure alone."""

import pandas as pd

HALF_LIVES = (2, 12, 60)
#: A rescaled forecast is implausible beyond this factor from the yardstick, either way.
FACTOR = 3.0
#: The same for a model's own number, beside its usual ratio to the yardstick.
UNSCALED_FACTOR = 4.0
#: A shortfall over this many times the largest move in the data draws a warning.
MOST_SHORTFALL = 3.0
#: Marks on more than this share of a model's days draw a warning.
OFTEN = 0.01


def yardstick(actual: pd.Series, index: pd.Index) -> pd.Series:
    """For each day of ``index``, the mean of three exponential means of the days before it.

    They average volatility and not its square, so one day moves them in proportion to its size.
    """
    means = pd.concat([actual.ewm(halflife=days).mean() for days in HALF_LIVES], axis=1)
    return means.mean(axis=1).reindex(index).shift()


def made_plausible(forecasts: pd.DataFrame, centre: pd.Series) -> pd.DataFrame:
    """Rescaled forecasts, with a stand-in for each that is missing or far from ``centre``.

    A stand-in errs on the high side: a forecast that is too high may be right about the direction,
    and is only cut back to the limit.
    """
    too_low = forecasts.isna() | forecasts.lt(centre / FACTOR, axis=0)
    return forecasts.clip(upper=centre * FACTOR, axis=0).mask(too_low, centre, axis=0)


def strangeness(forecasts: pd.DataFrame, daily: pd.DataFrame) -> pd.DataFrame:
    """The factor between each of a model's own one-day forecasts and what would be usual for it.

    A model may aim at a median, or at the variance of returns. So what is usual is the yardstick
    times the median ratio to it of the model's last 250 forecasts. A missing one gives infinity.
    """
    own = forecasts.drop(columns="actual")
    ratios = own.div(yardstick(daily["actual"], daily.index).loc[own.index], axis=0)
    relative = ratios / ratios.rolling(250, min_periods=20).median().shift().fillna(1.0)
    return relative.where(relative >= 1, 1 / relative).fillna(float("inf"))


def beyond_experience(shortfall: pd.Series, returns: pd.Series) -> pd.Series:
    """Which shortfalls are far larger than any of the ``returns`` before their day."""
    return shortfall > MOST_SHORTFALL * returns.abs().max()

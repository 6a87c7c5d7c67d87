"""Whether a forecast is plausible, judged from the past of the measure alone."""

import pandas as pd

HALF_LIVES = (2, 12, 60)
#: A rescaled forecast is implausible beyond this factor from the yardstick, either way.
FACTOR = 3.0
#: The same for a model's own number, which may aim at a median or at the variance of returns.
UNSCALED_FACTOR = 4.0


def yardstick(actual: pd.Series, index: pd.Index) -> pd.Series:
    """For each day of ``index``, the mean of three exponential means of the days before it.

    They average volatility and not its square, so one day moves them in proportion to its size.
    """
    means = pd.concat([actual.ewm(halflife=days).mean() for days in HALF_LIVES], axis=1)
    return means.mean(axis=1).reindex(index).shift()


def nearest_plausible(
    forecasts: pd.DataFrame, centre: pd.Series, factor: float = FACTOR
) -> pd.DataFrame:
    """``forecasts``, each moved if need be to within ``factor`` of that day's ``centre``."""
    return forecasts.clip(centre / factor, centre * factor, axis=0)


def implausible(forecasts: pd.DataFrame, daily: pd.DataFrame) -> pd.DataFrame:
    """True where a model's own one-day forecast is missing, or far from the yardstick."""
    own = forecasts.drop(columns="actual")
    centre = yardstick(daily["actual"], daily.index).loc[own.index]
    return nearest_plausible(own, centre, UNSCALED_FACTOR) != own

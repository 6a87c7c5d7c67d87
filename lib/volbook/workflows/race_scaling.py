"""Putting forecasts on one scale, and combining them, from past days alone.

Forecasts and targets here are variances. A row is dated by the first of the ``horizon`` days that
it covers, so its outcome is known ``horizon`` rows later, and no sooner.
"""

import numpy as np
import pandas as pd

from volbook.evaluation.losses import qlike

SCALE_DAYS = 250
FEWEST_SCALE_DAYS = 60
WEIGHT_DAYS = 60
#: The past errors from which VaR, shortfall and intervals are read.
TAIL_DAYS = 500
COMBINATIONS = ("equal_weights", "loss_weights")


def scales(target: pd.Series, forecasts: pd.DataFrame, horizon: int) -> pd.DataFrame:
    r"""The multiplier that would have made each model right on average over the past year.

    .. math:: c_t = \sum_s x_s \Big/ \sum_s f_s, \qquad t - h - 249 \le s \le t - h

    It is NaN until a model has 60 known outcomes. A mean of the ratios would let one forecast near
    zero spoil a whole year.
    """

    def total(frame: pd.DataFrame) -> pd.DataFrame:
        return frame.shift(horizon).rolling(SCALE_DAYS, min_periods=FEWEST_SCALE_DAYS).sum()

    found = total((forecasts * 0).add(target, axis=0)) / total(forecasts)
    return found.where(found > 0)


def loss_weights(target: pd.Series, forecasts: pd.DataFrame, horizon: int) -> pd.DataFrame:
    r"""Weights in proportion to each model's quasi-likelihood over the last 60 known outcomes.

    .. math:: w_{t,m} \propto \exp\Big(-\frac{1}{2h} \sum_s \mathrm{QLIKE}_{s,m}\Big)

    Dividing by the horizon counts overlapping outcomes once. A model counts as average on days
    before its first forecast, and has no weight on a day for which it has none.
    """
    losses = qlike(target, forecasts, normalised=False)
    excess = losses.sub(losses.mean(axis=1), axis=0).shift(horizon).fillna(0.0)
    score = -excess.rolling(WEIGHT_DAYS, min_periods=1).sum() / (2 * horizon)
    score = score.where(forecasts.notna())
    weights = np.exp(score.sub(score.max(axis=1), axis=0))
    return weights.div(weights.sum(axis=1), axis=0)


def combinations(target: pd.Series, forecasts: pd.DataFrame, horizon: int) -> pd.DataFrame:
    """Each day's plain and loss-weighted mean of the forecasts that exist on that day."""
    weighted = (forecasts * loss_weights(target, forecasts, horizon)).sum(axis=1, min_count=1)
    return pd.concat([forecasts.mean(axis=1), weighted], axis=1, keys=COMBINATIONS)

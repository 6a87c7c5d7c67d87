"""The logarithmic heterogeneous autoregression (HAR) of Corsi (2009)."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from volbook._numeric import Bools, Floats, Ints
from volbook.errors import InputError, check_count
from volbook.models.rolling import Forecaster, Rolled, Schedule, last_refits, mean_ahead

__all__ = ["HAR"]

_MOST_LAGS = 100


@dataclass(frozen=True)
class Regressions:
    """HAR fitted in the window before each day of a schedule."""

    design: Floats  # row t: a constant and the averages known on the eve of day t
    target: Floats  # row t: the log of the mean over the horizon that starts on day t
    ends: Ints  # for each day, one past the last of the rows that were fitted
    rows: int
    coefficients: Floats  # a row a day
    residual_variance: Floats
    singular: Bools

    def smearing(self) -> Floats:
        """Each window's mean of the exponential of its residuals."""
        factors = np.empty(len(self.ends))
        for i, (end, beta) in enumerate(zip(self.ends, self.coefficients, strict=True)):
            fitted = slice(end - self.rows, end)
            factors[i] = np.exp(self.target[fitted] - self.design[fitted] @ beta).mean()
        return factors


class HAR(Forecaster):
    r"""Tomorrow's log volatility from its averages over the last day, week and month.

    .. math:: \ln y_t = \beta_0 + \sum_{L} \beta_L \frac1L \sum_{l=1}^{L} \ln y_{t-l} + e_t

    Sokolinskiy and van Dijk (2011), equation 10, by least squares on the rows of the window that
    have all their lags inside it. The forecast is the plain exponential, which estimates the
    median. To estimate the mean, ``bias_correction`` multiplies it by the window's average of
    :math:`\exp(e_t)` (Duan, 1983). The textbook factor :math:`\exp(s^2/2)` needs normal errors,
    and overshoots badly on squared returns; :math:`s^2` is ``har_variance`` in the ``details``.
    A window whose regressors are collinear gets the shortest solution, and is marked as failed.

    >>> past = pd.DataFrame({"actual": np.exp(3 + np.random.default_rng(0).normal(0, 0.1, 500))})
    >>> round(HAR().forecast(past)["har"])
    20
    """

    min_window = 60
    horizon_rule = "A direct regression of the log of the h-day mean on the same averages."

    def __init__(
        self, lags: Sequence[int] = (1, 5, 22), *, bias_correction: bool = False, name: str = "har"
    ) -> None:
        listed = isinstance(lags, Iterable) and not isinstance(lags, str)
        self.lags = tuple(sorted(check_count("A lag", lag) for lag in lags)) if listed else ()
        if not 0 < len(set(self.lags)) == len(self.lags) <= _MOST_LAGS:
            raise InputError(
                f"HAR's lags must be 1 to {_MOST_LAGS} different whole numbers of days, such as "
                f"[1, 5, 22]; got {lags!r:.60}."
            )
        self.bias_correction = bias_correction
        self.names = (name,)

    def roll(self, daily: pd.DataFrame, schedule: Schedule) -> Rolled:
        actual = daily["actual"].to_numpy(dtype=float)
        fits = [regress(actual, self.lags, schedule, horizon) for horizon in schedule.horizons]
        values = [
            np.exp((fit.design[schedule.days] * fit.coefficients).sum(axis=1))
            * (fit.smearing() if self.bias_correction else 1)
            for fit in fits
        ]
        labels = [f"beta{lag}" for lag in (0, *self.lags)] + ["variance"]
        estimates = [*fits[0].coefficients.T, fits[0].residual_variance]
        return Rolled(
            np.column_stack(values)[:, :, None],
            np.any([fit.singular for fit in fits], axis=0)[:, None],
            {f"{self.names[0]}_{key}": row for key, row in zip(labels, estimates, strict=True)},
        )


def regress(actual: Floats, lags: tuple[int, ...], schedule: Schedule, horizon: int) -> Regressions:
    """Every window's least squares at once, from running sums of the cross products."""
    longest, k = max(lags), len(lags) + 1
    rows = schedule.window - longest - horizon + 1
    if rows < 3 * k:
        raise InputError(
            f"A {schedule.window}-day window is too short for HAR with a {longest}-day lag and a "
            f"{horizon}-day horizon. Use at least {longest + horizon - 1 + 3 * k} days."
        )
    logs = np.log(actual)
    design = np.ones((len(actual) + 1, k))
    for j, lag in enumerate(lags, start=1):
        design[lag:, j] = sliding_window_view(logs, lag).mean(axis=1)

    target = np.nan_to_num(np.log(mean_ahead(actual, horizon)))
    joint = np.column_stack([design, target])
    joint[:longest] = 0
    sums = np.zeros((len(joint) + 1, k + 1, k + 1))
    np.cumsum(joint[:, :, None] * joint[:, None, :], axis=0, out=sums[1:])
    ends = last_refits(schedule) - horizon + 1
    moments = sums[ends] - sums[ends - rows]
    xx, xy, yy = moments[:, :k, :k], moments[:, :k, k:], moments[:, k, k]

    singular = np.linalg.det(xx / rows) < 1e-18
    beta = np.empty_like(xy)
    beta[~singular] = np.linalg.solve(xx[~singular], xy[~singular])
    beta[singular] = np.linalg.pinv(xx[singular], rcond=1e-10) @ xy[singular]
    variance = np.maximum(yy - (beta * xy).sum(axis=(1, 2)), 0) / (rows - k)
    return Regressions(design, target, ends, rows, beta[:, :, 0], variance, singular)

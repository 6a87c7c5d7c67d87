"""The forecaster interface, and the one engine that rolls forecasters through a series.

A forecast is annualised volatility in percent. It is dated by the first day that it is for, and is
made from the ``window`` rows before that day. At a horizon of h days it is the average over those
h days.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import ClassVar, Literal

import numpy as np
import pandas as pd

from volbook._numeric import Bools, Floats, Ints
from volbook.errors import MOST_AHEAD, InputError, check_count

Prediction = float | Mapping[str, float]


@dataclass(frozen=True)
class Schedule:
    """Which days to forecast. Day ``t`` may use rows ``t - window`` to ``t - 1`` and no others.

    ``days`` are consecutive row positions; the last may be one past the table's end. Parameters are
    estimated anew where ``refit`` is true, and without a warm start where ``cold`` is true too.
    Both are true on the first day.
    """

    window: int
    days: Ints
    refit: Bools
    cold: Bools
    horizons: tuple[int, ...]


@dataclass(frozen=True)
class Rolled:
    """One forecaster's answer to a schedule.

    ``values`` is indexed by day, horizon and name. ``failed``, by day and name, marks forecasts
    whose fit did not converge or was replaced by a fallback. ``details`` holds whatever else the
    model reports, such as its estimates: one value a day under each key.
    """

    values: Floats
    failed: Bools | None = None
    details: Mapping[str, np.ndarray] = field(default_factory=dict)


class Forecaster:
    """Past daily data and a horizon in, one or several named forecasts out.

    Set ``names`` and write :meth:`forecast`. A model that can do many windows faster than one at a
    time writes :meth:`roll` instead; each method has a default in terms of the other.
    """

    #: The forecasts that it makes.
    names: tuple[str, ...] = ()
    #: What it estimates: the mean of ``actual``, or the standard deviation of ``return``.
    scale: ClassVar[Literal["measure", "returns"]] = "measure"
    #: The columns of the daily table that it cannot do without.
    needs: ClassVar[tuple[str, ...]] = ("actual",)
    #: The shortest window that it accepts.
    min_window: ClassVar[int] = 1
    #: Days between estimations, unless the caller of the engine says otherwise.
    refit_every: ClassVar[int] = 1
    #: Every so many estimations start cold, on dates fixed by the series' first day. The engine
    #: begins at such a date, so a forecast does not depend on how many others were asked for.
    restart_every: ClassVar[int] = 1
    #: How it reaches beyond one day, in a sentence.
    horizon_rule: ClassVar[str] = "Its own rule."

    def forecast(self, past: pd.DataFrame, horizon: int = 1) -> Prediction:
        """Forecast the ``horizon`` days that follow the last row of ``past``."""
        if type(self).roll is Forecaster.roll:
            raise InputError(f"{type(self).__name__} needs a method forecast(past, horizon).")
        _check(self, past, len(past))
        horizon = check_count("horizon", horizon, 1, MOST_AHEAD)
        always = np.array([True])
        schedule = Schedule(len(past), np.array([len(past)]), always, always, (horizon,))
        return dict(zip(self.names, self.roll(past, schedule).values[0, 0].tolist(), strict=True))

    def roll(self, daily: pd.DataFrame, schedule: Schedule) -> Rolled:
        """Forecast every day of ``schedule``."""
        values = np.empty((len(schedule.days), len(schedule.horizons), len(self.names)))
        for i, day in enumerate(schedule.days):
            for j, horizon in enumerate(schedule.horizons):
                past = daily.iloc[day - schedule.window : day].copy()
                values[i, j] = self._numbers(self.forecast(past, horizon))
        return Rolled(values)

    def _numbers(self, answer: Prediction) -> list[float]:
        try:
            if isinstance(answer, Mapping):
                return [float(answer[name]) for name in self.names]
            return [float(answer)]
        except (TypeError, ValueError, KeyError, OverflowError):
            raise InputError(
                f"The model {', '.join(self.names)} returned {answer!r:.40}. Return one "
                "number, annualised volatility in percent, or a dict with one for each name."
            ) from None


class _Function(Forecaster):
    def __init__(self, function: Callable[[pd.DataFrame, int], Prediction]) -> None:
        self._function = function
        self.names = (getattr(function, "__name__", "model"),)

    def forecast(self, past: pd.DataFrame, horizon: int = 1) -> Prediction:
        return self._function(past, horizon)


Model = Forecaster | Callable[[pd.DataFrame, int], Prediction]


def as_forecaster(model: Model) -> Forecaster:
    """A forecaster as it is, or a function ``f(past, horizon)`` as one that bears its name."""
    if not (isinstance(model, Forecaster) or (callable(model) and not isinstance(model, type))):
        raise InputError(
            "A model is a forecaster, such as HAR(), or a function f(past, horizon); got "
            f"{model!r:.60}."
        )
    return model if isinstance(model, Forecaster) else _Function(model)


@dataclass(frozen=True)
class Forecasts:
    """What :func:`rolling_forecast` made. Every frame is indexed by the day forecast.

    ``horizons`` maps each horizon to a frame of ``actual`` and a column a model. ``actual`` is the
    mean over the horizon, and NaN where that runs past the data. ``failed`` marks the forecasts
    that rest on a failed fit or are not positive numbers; ``details`` has the models' estimates.
    """

    horizons: Mapping[int, pd.DataFrame]
    failed: pd.DataFrame
    details: pd.DataFrame
    window: int

    @property
    def table(self) -> pd.DataFrame:
        """The forecasts at the shortest horizon."""
        return self.horizons[min(self.horizons)]


def rolling_forecast(
    models: Model | Sequence[Model],
    daily: pd.DataFrame,
    *,
    window: int = 500,
    forecast_days: int | None = None,
    horizons: Sequence[int] = (1,),
    refit_every: int | None = None,
    tomorrow: pd.Timestamp | None = None,
) -> Forecasts:
    """Forecast each of the last ``forecast_days`` days from the ``window`` days before it.

    By default, and when the series is too short for ``forecast_days``, that is every day after the
    first window. Refit dates count from the first day of the series. Pass the next trading date as
    ``tomorrow`` to add a last row for it.

    >>> daily = pd.DataFrame({"actual": [10.0, 12.0, 14.0, 20.0]})
    >>> def average(past, horizon):
    ...     return past["actual"].mean()
    >>> rolling_forecast(average, daily, window=2).table["average"].tolist()
    [11.0, 13.0]
    """
    entrants = [as_forecaster(m) for m in (models if isinstance(models, Sequence) else [models])]
    names = [name for entrant in entrants for name in entrant.names]
    if not names or len({"actual", *names}) != len(names) + 1:
        raise InputError(f"Every forecast needs a name of its own, and not 'actual'; got {names}.")
    check_daily(daily)
    window, horizons = check_count("window", window), checked_horizons(horizons)
    if not horizons:
        raise InputError("Give at least one horizon, as in horizons=[1].")
    if refit_every is not None:
        refit_every = check_count("refit_every", refit_every)
    if forecast_days is not None:
        forecast_days = check_count("forecast_days", forecast_days, int(tomorrow is None))

    n = len(daily)
    stop = n + (tomorrow is not None)
    if stop <= window:
        raise InputError(
            f"The series has {n} days, which leaves none to forecast after a {window}-day window. "
            "Use a smaller window or a longer series."
        )
    first = window if forecast_days is None else max(window, n - forecast_days)
    index = daily.index[first:]
    if tomorrow is not None:
        index = index.append(pd.DatetimeIndex([tomorrow], name=index.name))

    values, failed, details = [], [], {}
    for entrant in entrants:
        _check(entrant, daily, window)
        schedule = _schedule(entrant, window, first, stop, tuple(horizons), refit_every)
        rolled = entrant.roll(daily, schedule)
        kept = slice(first - schedule.days[0], None)
        unusable = ~(np.isfinite(rolled.values[kept]) & (rolled.values[kept] > 0)).all(axis=1)
        values.append(rolled.values[kept])
        failed.append(unusable if rolled.failed is None else unusable | rolled.failed[kept])
        details.update({key: column[kept] for key, column in rolled.details.items()})

    stacked = np.concatenate(values, axis=2)
    frames = {}
    for j, horizon in enumerate(horizons):
        actual = mean_ahead(daily["actual"].to_numpy(), horizon)[first:stop]
        frames[horizon] = pd.DataFrame(
            np.column_stack([actual, stacked[:, j]]), index, ["actual", *names]
        )
    return Forecasts(
        frames, pd.DataFrame(np.hstack(failed), index, names), pd.DataFrame(details, index), window
    )


def check_daily(daily: object) -> None:
    """Refuse anything but a daily table."""
    if not (isinstance(daily, pd.DataFrame) and "actual" in daily):
        raise InputError(
            f"The data must be a DataFrame with a column 'actual'; got a {type(daily).__name__}"
            f"{' without one' * isinstance(daily, pd.DataFrame)}. "
            "volbook.workflows.prepare(asset).table is such a table."
        )


def checked_horizons(horizons: Iterable[int]) -> list[int]:
    """The horizons as whole numbers of days."""
    if isinstance(horizons, str) or not isinstance(horizons, Iterable):
        raise InputError(f"horizons must be a list of days, such as [1, 5]; got {horizons!r:.60}.")
    return [check_count("A horizon", each, 1, MOST_AHEAD) for each in horizons]


def mean_ahead(values: Floats, horizon: int) -> Floats:
    """The mean of rows ``t`` to ``t + horizon - 1``, for ``t`` up to one past the end (NaN)."""
    padded = np.concatenate([values, np.full(horizon, np.nan)])
    return np.lib.stride_tricks.sliding_window_view(padded, horizon).mean(axis=1)


def last_refits(schedule: Schedule) -> Ints:
    """For each day, the latest day on which parameters were estimated."""
    return np.maximum.accumulate(np.where(schedule.refit, schedule.days, 0))


def _schedule(
    model: Forecaster,
    window: int,
    first: int,
    stop: int,
    horizons: tuple[int, ...],
    refit_every: int | None,
) -> Schedule:
    # A model without its own roll() is asked afresh every day, so it has no dates to keep to.
    every = 1 if type(model).roll is Forecaster.roll else refit_every or model.refit_every
    block = every * max(1, model.restart_every * model.refit_every // every)
    days = np.arange(first - (first - window) % block, stop, dtype=np.int64)
    age = days - window
    return Schedule(window, days, age % every == 0, age % block == 0, horizons)


def _check(model: Forecaster, daily: pd.DataFrame, window: int) -> None:
    name = model.names[0] if len(model.names) == 1 else type(model).__name__
    if window < model.min_window:
        raise InputError(
            f"{name} needs a window of at least {model.min_window} days; got {window}."
        )
    for column in model.needs:
        if column not in daily.columns:
            raise InputError(f"{name} needs the column '{column}', which these data do not give.")
        values = daily[column].to_numpy(dtype=float)
        bad = ~np.isfinite(values) | ((values <= 0) & (column == "actual"))
        if bad.any():
            raise InputError(
                f"{name} cannot use '{column}' on {bad.sum()} days, the first being "
                f"{daily.index[bad][0]}: it is {values[bad][0]}. Make the table with "
                "volbook.workflows.prepare, passing returns=True for a model of returns."
            )

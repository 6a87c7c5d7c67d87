"""The first half of a race: which days it covers, who can run, and each model's own forecasts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from volbook.errors import InputError
from volbook.models.rolling import Forecasts, mean_ahead, rolling_forecast
from volbook.workflows.race_entrants import COMBINED, OWN, Entrant, explain
from volbook.workflows.race_scaling import (
    COMBINATIONS,
    FEWEST_SCALE_DAYS,
    SCALE_DAYS,
    TAIL_DAYS,
    WEIGHT_DAYS,
)

# The race starts later for the sake of a long window only if this many days remain.
_WORTH_WAITING = 500
# No unit makes a volatility of a number outside these bounds, and its square might overflow.
_USABLE = (1e-30, 1e30)


@dataclass(frozen=True)
class Course:
    """The days of a race. ``start`` is the row of the first that could be scored.

    A model needs ``warm_up`` days of forecasts to set its scale. Each forecasts the last ``replay``
    days, so that the scales, weights and tails of every scored day have their whole past.
    """

    daily: pd.DataFrame
    horizons: Sequence[int]
    tomorrow: pd.Timestamp | None
    warm_up: int
    start: int
    replay: int

    @property
    def index(self) -> pd.Index:
        """Every date of the data, and then tomorrow's."""
        dates = self.daily.index
        return dates if self.tomorrow is None else dates.insert(len(dates), self.tomorrow)

    @property
    def replayed(self) -> pd.Index:
        return self.index[max(len(self.daily) - self.replay, 0) :]

    def outcomes(self, variance: pd.Series, horizon: int) -> pd.Series:
        """The mean of ``variance`` over the ``horizon`` days from each replayed day."""
        ahead = mean_ahead(variance.to_numpy(), horizon)[: len(self.index)]
        return pd.Series(ahead, self.index).loc[self.replayed]


@dataclass(frozen=True)
class Absence:
    """Why a model sits out. ``reason`` follows the word "because"."""

    reason: str


@dataclass(frozen=True)
class Field:
    """The entrants that made forecasts, and the row ``start`` from which the race is scored.

    One that is ready too late for that row is ``absent``, and still joins the combinations.
    """

    course: Course
    rolled: Sequence[tuple[Entrant, Forecasts]]
    absent: Mapping[str, Absence]
    start: int

    @property
    def days(self) -> pd.Index:
        """The days that are scored."""
        return self.course.index[self.start :]

    @cached_property
    def by_name(self) -> dict[str, tuple[Entrant, Forecasts]]:
        return {name: pair for pair in self.rolled for name in pair[0].model.names}

    @property
    def pool(self) -> list[str]:
        """The models to combine: the book's, if there are several."""
        names = [name for name, (entrant, _) in self.by_name.items() if entrant.family != OWN]
        return names if len(names) > 1 else []

    def reading(self, scale: str) -> list[str]:
        """The models of the ``measure``, or of ``returns``."""
        return [name for name, (entrant, _) in self.by_name.items() if entrant.model.scale == scale]

    @cached_property
    def usable(self) -> dict[int, pd.DataFrame]:
        """By horizon, the forecasts that are positive numbers and have not exploded."""
        frames = {}
        for horizon in self.course.horizons:
            flag, columns = "exploded" if horizon == 1 else f"exploded_{horizon}", {}
            for name, (_, result) in self.by_name.items():
                values = result.horizons[horizon][name]
                exploded = np.asarray(result.details.get(f"{name}_{flag}", False), dtype=bool)
                columns[name] = values.where(values.between(*_USABLE) & ~exploded)
            frames[horizon] = pd.DataFrame(columns).reindex(self.course.replayed)
        return frames

    @property
    def running(self) -> pd.DataFrame:
        """Whether each replayed day is one that the model was asked to forecast."""
        days = self.course.replayed
        return pd.DataFrame(
            {name: days >= result.table.index[0] for name, (_, result) in self.by_name.items()},
            days,
        )

    def describe(self) -> pd.DataFrame:
        """A row for each model that is scored, and for each combination."""
        rows: dict[str, tuple] = {
            name: (
                entrant.family,
                entrant.model.scale,
                entrant.window,
                entrant.model.horizon_rule,
                int(result.failed.loc[self.days[0] :, name].sum()),
            )
            for name, (entrant, result) in self.by_name.items()
            if name not in self.absent
        }
        combined = (COMBINED, "forecasts", 0, "Combined afresh at each horizon.", 0)
        rows |= dict.fromkeys(COMBINATIONS if self.pool else (), combined)
        columns = ["family", "reads", "window", "horizon_rule", "failed"]
        return pd.DataFrame.from_dict(rows, orient="index", columns=columns)


def has_returns(daily: pd.DataFrame) -> bool:
    """Whether every day has a return."""
    return "return" in daily and bool(daily["return"].notna().all())


def lay_out(
    daily: pd.DataFrame,
    window: int,
    forecast_days: int | None,
    horizons: Sequence[int],
    tomorrow: pd.Timestamp | None,
) -> Course:
    """The course for these settings. ``horizons`` are in rising order."""
    n, warm_up = len(daily), FEWEST_SCALE_DAYS + horizons[-1] - 1
    if n + (tomorrow is not None) <= window + warm_up:
        smaller = (n - warm_up - 60) // 50 * 50
        fix = f"Use a window of {smaller} days, or" if smaller >= 100 else "Use"
        raise InputError(
            f"The series has {n:,} usable days. A {window}-day window, and {warm_up} days to set "
            f"each model's scale, leave none to forecast. {fix} a longer series."
        )
    start = max(window + warm_up, n - (forecast_days or n))
    replay = n - start + max(TAIL_DAYS, 2 * horizons[-1]) + WEIGHT_DAYS + SCALE_DAYS + 2
    return Course(daily, horizons, tomorrow, warm_up, start, replay)


def roll_field(entrants: Sequence[Entrant], course: Course) -> Field:
    """Roll every entrant that can run over the course."""
    n, start, live = len(course.daily), course.start, course.tomorrow is not None
    rolled, absent = [], {}
    for entrant in entrants:
        result = _unfit(entrant, course.daily) or _roll(entrant, course)
        if isinstance(result, Absence):
            absent.update(dict.fromkeys(entrant.model.names, result))
            continue
        rolled.append((entrant, result))
        ready = entrant.window + course.warm_up
        if not live and n - ready >= _WORTH_WAITING:
            start = max(start, ready)
        if ready > (n if live else start):
            late = Absence(
                f"its {entrant.window:,}-day window and {course.warm_up} days to set its scale "
                f"leave {max(n + live - ready, 0):,} of the {n:,} days to forecast"
            )
            absent.update(dict.fromkeys(entrant.model.names, late))
    return Field(course, rolled, absent, start)


def _unfit(entrant: Entrant, daily: pd.DataFrame) -> Absence | None:
    model, window = entrant.model, entrant.window
    if "return" in model.needs and not has_returns(daily):
        return Absence("it reads returns, and the data do not have a price for every day")
    if missing := [column for column in model.needs if column not in daily]:
        return Absence(f"it reads {', '.join(missing)}, which the data do not have")
    if window < model.min_window:
        return Absence(f"it needs a window of {model.min_window:,} days, not {window:,}")
    if len(daily) <= window:
        return Absence(f"it is fitted to {window:,} days, and the series has {len(daily):,}")
    return None


def _roll(entrant: Entrant, course: Course) -> Forecasts | Absence:
    """One of the book's models may sit out. Trouble with a reader's own is an error."""
    name = ", ".join(entrant.model.names)
    try:
        result = rolling_forecast(
            entrant.model,
            course.daily,
            window=entrant.window,
            forecast_days=course.replay,
            horizons=course.horizons,
            tomorrow=course.tomorrow,
        )
    except InputError as error:
        if entrant.family == OWN:
            raise
        return Absence(str(error).rstrip("."))
    except (Exception, SystemExit) as error:
        if entrant.family != OWN:
            raise
        raise InputError(f"The model {name} stopped with {explain(error)}") from error
    own = result.table.drop(columns="actual")
    if entrant.family == OWN and not ((own >= _USABLE[0]) & (own <= _USABLE[1])).any().all():
        raise InputError(
            f"The model {name} gave no usable forecast. Return annualised volatility in percent, "
            "a positive number such as 20."
        )
    return result

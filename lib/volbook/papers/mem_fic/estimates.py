"""The quantities that the claims are about, each with its 90% interval."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from volbook.papers.mem_fic.numbers import CRITERIA, chosen_sets
from volbook.papers.mem_fic.study import Study
from volbook.replication.intervals import FEWEST_DAYS, LEVEL, Estimate, mean_of, ratio_of, share_of

#: The stretches of days that :func:`slow_mean` compares are this many to a window.
_STRETCHES = 10


def averaging(squares: pd.DataFrame) -> Estimate:
    """The squared error of the four averaged strategies over that of the four that select."""
    averaged = [f"{name}_avg" for name in CRITERIA]
    return ratio_of(squares[averaged].mean(axis=1), squares[list(CRITERIA)].mean(axis=1))


def violations(returns: pd.Series, var: pd.Series) -> Estimate:
    """How often a 99% VaR is violated, over the 1% that it promises."""
    return share_of(-returns > var, 0.01)


def _share_left(days: int, window: int) -> float:
    """The variance of the mean of so many days' choices, over that of one day's.

    Windows k days apart share 1 - k / window of their data, so their estimates have that
    correlation. Whether they pass a threshold has one of at most 2 / pi times its arcsine.
    """
    lags = np.arange(1, min(days, window))
    return float(1 + 4 / np.pi * (1 - lags / days) @ np.arcsin(1 - lags / window)) / days


def slow_mean(daily: pd.Series, window: int) -> Estimate:
    """The mean of a series that is made from overlapping windows, such as AIC's daily choice.

    :func:`_share_left` fixes how the series wanders, and the steps between adjacent stretches of
    days show how far. Noise that lasts a day counts as wandering too, which widens the interval.
    """
    n, stretch = len(daily), window // _STRETCHES
    if n < max(window / 2, FEWEST_DAYS):
        return Estimate(float(daily.mean()), days=n)
    steps = daily.rolling(stretch).mean().diff(stretch)
    whole, one, two = (_share_left(days, window) for days in (n, stretch, 2 * stretch))
    variance = (steps**2).mean() * whole / (4 * (one - two))
    half = float(special.stdtrit(n / stretch - 1, 1 - LEVEL) * np.sqrt(variance))
    found = mean_of(daily)
    return replace(found.widened(found.value - half, found.value + half), on=None)


def shares_held(study: Study) -> pd.DataFrame:
    """The share of the regressors on offer that each criterion selects, day by day."""
    held = {name: study.selection.inclusion(name).sum(axis=1) for name in CRITERIA}
    return pd.DataFrame(held).div(study.used.sum(axis=1).clip(lower=1), axis=0)


def distances(forecasts: pd.DataFrame) -> pd.DataFrame:
    """Each forecast's relative distance from the narrow one, over the wide one's mean distance."""
    apart = (forecasts.div(forecasts["base"], axis=0) - 1).abs()
    return apart / (apart["full"].mean() or 1)


def information(actual: pd.Series, without: pd.Series, with_it: pd.Series, window: int) -> Estimate:
    """The correlation of a forecast's error with the change that one more regressor makes to it.

    It is zero if the regressor tells nothing, whatever its coefficient costs to estimate (the idea
    of Clark and West, 2007). Both are relative to the forecast, as a MEM's errors are.

    A weak regressor, whose correlation is near one over the root of the window, can have the wrong
    sign for months on end. The upper end allows for that luck. With no effect there is none.
    """
    error, change = actual / without - 1, with_it / without - 1
    u, v = (each / (np.sqrt((each**2).mean()) or 1) for each in (error, change))
    rho = (u * v).mean()
    daily = rho + u * v - rho * (u**2 + v**2) / 2
    found, luck = mean_of(daily), float(np.sqrt(_share_left(len(u), window) / window))
    return replace(
        found.widened(found.low, found.high + luck),
        on=lambda keep: information(actual[keep], without[keep], with_it[keep], window),
    )


def forecasts_with(study: Study, sets: Iterable[Iterable[str]]) -> list[pd.Series]:
    """The forecasts, in percent a day, of the submodels with what we have of these regressors."""
    fits = study.selection.submodels
    values, names = fits.forecast(), list(fits.include.columns)
    numbers = (sum(1 << names.index(name) for name in held if name in names) for held in sets)
    return [pd.Series(values[:, number], study.dates) for number in numbers]


def information_in(study: Study, name: str, how: str = "used") -> Estimate | None:
    """What a regressor adds to all the others; None unless it is treated ``how`` on most days."""
    treatment = study.selection.submodels.treatment
    if name not in treatment or (days := treatment[name] == how).mean() <= 0.5:
        return None
    without, wide = forecasts_with(study, [treatment.columns.drop(name), treatment.columns])
    actual, window = study.y[study.dates], study.selection.submodels.window
    return information(actual[days], without[days], wide[days], window)


def borrowed_errors(study: Study, stock: str | None) -> pd.DataFrame | None:
    """Squared errors with the regressors of each of the paper's stocks but ``stock``.

    None if these data lack the regressors in which those stocks differ.
    """
    offered = set(study.used.columns[study.used.mean() > 0.5])
    sets = {other: held for other, held in chosen_sets().items() if other != stock}
    if len({frozenset(offered.intersection(held)) for held in sets.values()}) < 2:
        return None
    forecasts = pd.concat(forecasts_with(study, sets.values()), axis=1, keys=list(sets))
    return (study.annualise * forecasts).sub(study.forecasts["actual"], axis=0) ** 2


def own_against_borrowed(own: pd.Series, borrowed: pd.DataFrame) -> Estimate:
    """An asset's squared error with its own choice, over the mean with other stocks' choices."""
    return ratio_of(own, borrowed.mean(axis=1))

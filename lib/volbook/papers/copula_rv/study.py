"""The experiments of the chapter on copula forecasts of realized volatility."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from volbook.data.asset import Asset
from volbook.errors import InputError
from volbook.evaluation.comparison import (
    diebold_mariano,
    encompassing,
    mean_error,
    mincer_zarnowitz,
)
from volbook.evaluation.losses import squared_error
from volbook.measures import realized
from volbook.measures.daily import MEASURES, Daily, available_measures
from volbook.models import Forecaster, rolling_forecast
from volbook.models.har import HAR
from volbook.models.markov import CopulaHAR, CopulaMarkov
from volbook.models.markov.forecasters import PAPER_FAMILIES
from volbook.replication.claims import Claim
from volbook.replication.forks import Forks, forks
from volbook.replication.intervals import Estimate, ratio_of
from volbook.workflows.preparation import FEWEST_FORECASTS, prepare

#: The ten models of the paper's Table 1, and its three measures.
PAPER_MODELS = ("har", *PAPER_FAMILIES)
PAPER_MEASURES = ("realized_range", "realized_variance", "scaled_range")


def check_settings(window: int, forecast_days: int | None) -> None:
    """Refuse, before any work, a window or a number of forecasts that the chapter cannot use."""
    if window < CopulaHAR.min_window:
        raise InputError(f"window must be at least {CopulaHAR.min_window} days; got {window}.")
    if forecast_days is not None and forecast_days < FEWEST_FORECASTS:
        raise InputError(
            f"forecast_days must be at least {FEWEST_FORECASTS}, or None for all; got "
            f"{forecast_days}. Fewer days cannot tell one model from another."
        )


def has_night(daily: Daily) -> bool:
    """Whether an overnight term was added to the measure."""
    return daily.overnight


def with_following_night(asset: Asset, daily: Daily) -> Daily:
    """The measure as the paper times it: each day carries the night after it, not the one before.

    It is then known only at the next open, so forecasts from it are not made at the close.
    """
    if not has_night(daily):
        raise InputError(
            f"following_night needs an overnight term, and the measure is the {daily.description}. "
            "Use a range or intraday measure with opening prices, and overnight=True."
        )
    # From the bars, not the table: the next row of the table may be more than one night away.
    night = realized.overnight_returns(asset.bars) ** 2
    change = night.shift(-1) - night
    if daily.measure == "scaled_range":
        change *= (realized.scaled_range(asset.bars) / realized.realized_range(asset.bars)).ffill()
    table = daily.table
    moved = table["variance"] + change.reindex(table.index)
    still = moved < 1e-12  # zero, but for the rounding in the subtraction
    moved = moved.mask(still, table["variance"].cummin())
    table = table.assign(variance=moved, actual=np.sqrt(table["days_per_year"] * moved))
    note = (
        "Each day carries the following night, so forecasts use the next morning's open. Days left "
        f"out for want of that open: {moved.isna().sum():,}. Days that are then zero, and raised "
        f"to the smallest measure so far: {still.sum():,}."
    )
    return replace(daily, table=table[moved.notna()], notes=(*daily.notes, note))


def evaluate(forecasts: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The paper's Table 1 for each column but ``actual``, and its Newey-West standard errors.

    Comparisons are with ``har``. A positive DM favours the row; ``enc_b1`` is the slope on HAR.
    """
    actual, har = forecasts["actual"], forecasts["har"]
    losses = squared_error(actual, forecasts)
    values, errors = {}, {}
    for name, forecast in forecasts.drop(columns="actual").items():
        bias, loss = mean_error(actual, forecast), mean_error(losses[name], 0 * actual)
        fit = mincer_zarnowitz(actual, forecast)
        row = {"ME": (bias.mean, bias.se), "MSPE": (loss.mean, loss.se)}
        fits = {"mz": fit}
        if name != "har":
            row["DM"] = (diebold_mariano(losses["har"], losses[name]).statistic, 1.0)
            fits["enc"] = encompassing(actual, har, forecast)
        for prefix, fit in fits.items():
            pairs = zip(fit.coefficients, fit.se, strict=True)
            row |= {f"{prefix}_b{i}": pair for i, pair in enumerate(pairs)}
            row[f"{prefix}_R2"] = (fit.r2, np.nan)
        values[name] = {column: pair[0] for column, pair in row.items()}
        errors[name] = {column: pair[1] for column, pair in row.items()}
    return pd.DataFrame(values).T, pd.DataFrame(errors).T


def across_measures(
    asset: Asset,
    daily: Daily,
    forecasts: pd.DataFrame,
    measured: Callable[[str], Daily],
    models: Sequence[Forecaster],
    window: int,
) -> dict[str, pd.DataFrame]:
    """The contest's forecasts under each measure, on the days that all of them forecast.

    They are the paper's three if the data give them, and otherwise the best other measure.
    ``measured`` makes the daily table for a measure. One with too few days is left out.
    ``models`` make the paper's ten forecasts and ``har_corrected``.
    """
    others = [m for m in available_measures(asset.bars, asset.realized) if m != daily.measure]
    runs, days = {daily.measure: forecasts}, forecasts.index
    for measure in [m for m in others if m in PAPER_MEASURES] or others[:1]:
        try:
            table = measured(measure).table.loc[: days[-1]]
        except InputError:  # flat or short under this measure, or it has no night to move
            continue
        shared = days.intersection(table.index[window:])
        if len(shared) >= FEWEST_FORECASTS:
            span = len(table.loc[shared[0] :])
            runs[measure] = rolling_forecast(models, table, window=window, forecast_days=span).table
            days = shared
    return {measure: run.loc[days] for measure, run in runs.items()}


def headline_forks(
    claim: Claim,
    asset: Asset,
    daily: Daily,
    days: pd.Index,
    *,
    window: int,
    following_night: bool,
    zeros: str,
    lags: Sequence[int],
    ties: str,
    seed: int,
) -> Forks:
    """Gumbel against HAR under each window, measure, overnight term and benchmark.

    Each is judged on as many of the run's own ``days`` as it can forecast.
    """
    models = [CopulaMarkov(["gumbel"], ties=ties), HAR(lags)]
    models.append(HAR(lags, bias_correction=True, name="har_corrected"))

    @cache
    def losses(size: int, measure: str, night: str) -> pd.DataFrame | None:
        try:
            other = prepare(
                asset, measure=measure, overnight=night != "none", zeros=zeros, window=size
            )
            table = (with_following_night(asset, other) if night == "after" else other).table
            span = len(table.loc[days[0] :])
            run = rolling_forecast(models, table, window=size, forecast_days=span).table
        except InputError:  # too short or flat for this window or measure, or with no night to move
            return None
        run = run.loc[: days[-1]]
        usable = len(run) >= FEWEST_FORECASTS and _spans_night(other) == (night != "none")
        return squared_error(run["actual"], run) if usable else None

    def estimate(size: int, measure: str, night: str, benchmark: str) -> Estimate | None:
        loss = losses(size, measure, night)
        return None if loss is None else ratio_of(loss["gumbel"], loss[benchmark], seed=seed)

    nights = {"before": "The night before", "after": "The night after", "none": "None"}
    own = "none" if not _spans_night(daily) else "after" if following_night else "before"
    measures = [daily.measure, *available_measures(asset.bars, asset.realized)]
    choices: dict[str, dict[str, Any]] = {
        "Window": {f"{size:,} days": size for size in (window, 250, 500, 1000)},
        "Measure": {MEASURES[name].capitalize(): name for name in measures},
        "Overnight term": {nights[name]: name for name in (own, *nights)},
        "Benchmark": {"Corrected HAR": "har_corrected", "Plain HAR": "har"},
    }
    return forks(replace(claim, quantity="Gumbel’s squared error over HAR’s"), choices, estimate)


def _spans_night(daily: Daily) -> bool:
    """A return from close to close holds the night before, though nothing is added to it."""
    return has_night(daily) or daily.measure == "squared_return"

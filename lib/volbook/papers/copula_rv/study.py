"""The experiments of the chapter on copula forecasts of realized volatility."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from volbook._numeric import Floats
from volbook.copulas import Gumbel, pseudo_observations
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
from volbook.measures.daily import Daily, available_measures
from volbook.models import Forecaster, rolling_forecast
from volbook.models.markov import CopulaHAR, simulate_chain
from volbook.models.markov.forecasters import PAPER_FAMILIES, separate_fits
from volbook.workflows.preparation import FEWEST_FORECASTS

#: The ten models of the paper's Table 1, and its three measures.
PAPER_MODELS = ("har", *PAPER_FAMILIES)
PAPER_MEASURES = ("realized_range", "realized_variance", "scaled_range")

_PATHS = 199
_LONG_LAGS = slice(22, 66)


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
) -> pd.DataFrame:
    """The contest again under other measures, a row each, on the days that all of them forecast.

    They are the paper's three if the data give them, and otherwise the best other measure.
    ``measured`` makes the daily table for a measure. One with too few days has no row.
    ``models`` make the paper's ten forecasts and ``har_corrected``.
    """
    others = [m for m in available_measures(asset.bars, asset.realized) if m != daily.measure]
    runs, series = {daily.measure: forecasts}, {daily.measure: daily.table["actual"]}
    days = forecasts.index
    for measure in [m for m in others if m in PAPER_MEASURES] or others[:1]:
        try:
            table = measured(measure).table.loc[: days[-1]]
        except InputError:  # flat or short under this measure, or it has no night to move
            continue
        shared = days.intersection(table.index[window:])
        if len(shared) >= FEWEST_FORECASTS:
            span = len(table.loc[shared[0] :])
            runs[measure] = rolling_forecast(models, table, window=window, forecast_days=span).table
            series[measure], days = table["actual"], shared
    losses = {
        measure: squared_error(run.loc[days, "actual"], run.loc[days])
        for measure, run in runs.items()
    }
    ten = list(PAPER_MODELS)
    order = losses[daily.measure][ten].mean().rank()
    rows = {
        measure: {
            "days": len(days),
            "autocorrelation": np.log(series[measure]).autocorr(),
            "ratio": loss["gumbel"].mean() / loss["har"].mean(),
            "DM": diebold_mariano(loss["har"], loss["gumbel"]).statistic,
            "corrected": loss["gumbel"].mean() / loss["har_corrected"].mean(),
            "best": loss[ten].mean().idxmin(),
            "agreement": loss[ten].mean().rank().corr(order),
        }
        for measure, loss in losses.items()
    }
    return pd.DataFrame.from_dict(rows, orient="index")


@dataclass(frozen=True)
class Simulated:
    """A statistic of the data, and its values on paths of a constant Gumbel Markov chain."""

    observed: float
    simulated: Floats

    @property
    def p_value(self) -> float:
        """The chance of a value at least as large under the constant model."""
        return float((1 + (self.simulated >= self.observed).sum()) / (1 + len(self.simulated)))


def drift(
    actual: pd.Series, window: int, seed: int, ties: str = "max"
) -> tuple[Simulated | None, Floats]:
    """Does the Gumbel parameter differ between separate windows by more than chance?

    Gives the standard deviation of the estimates (None with fewer than three windows), and the
    range that holds 90% of single estimates when the parameter is constant.
    """
    count = len(actual) // window

    def estimates(values: Floats) -> Floats:
        windows = values[-count * window :].reshape(count, window)
        return separate_fits("gumbel", windows, ties)[:, 0]

    observed = estimates(actual.to_numpy())
    paths = simulate_chain(Gumbel(observed.mean()), count * window, paths=_PATHS, seed=seed)
    simulated = np.array([estimates(path) for path in paths.T])
    spread = Simulated(float(observed.std()), simulated.std(axis=1)) if count >= 3 else None
    return spread, np.quantile(simulated, [0.05, 0.95])


def memory(actual: pd.Series, seed: int, ties: str = "max") -> tuple[Simulated, pd.DataFrame]:
    """Does a Gumbel chain fitted to the whole series remember as long as the series does?

    Gives the mean autocorrelation of log volatility at lags 22 to 66, and by lag the data's
    autocorrelation, the chain's mean and 90% band, and the decay of a linear AR(1).
    """
    logs = np.log(actual.to_numpy())
    ranks = pseudo_observations(logs, ties=ties)
    copula = Gumbel().fit(ranks[:-1], ranks[1:]).copula
    paths = simulate_chain(copula, len(logs), paths=_PATHS, seed=seed)
    places = np.minimum((paths * len(logs)).astype(int), len(logs) - 1)
    acf = _autocorrelations(np.column_stack([logs, np.sort(logs)[places]]), 100)
    data, chain = acf[0], acf.drop(columns=0)
    curves = {
        "data": data,
        "chain": chain.mean(axis=1),
        "low": chain.quantile(0.05, axis=1),
        "high": chain.quantile(0.95, axis=1),
        "linear": pd.Series(data[1] ** data.index.to_numpy(), data.index),
    }
    long_run = acf.loc[_LONG_LAGS].mean().to_numpy()
    return Simulated(float(long_run[0]), long_run[1:]), pd.DataFrame(curves)


def _autocorrelations(columns: Floats, lags: int) -> pd.DataFrame:
    from scipy import fft

    size = fft.next_fast_len(len(columns) + lags, real=True)
    power = np.abs(fft.rfft(columns - columns.mean(axis=0), size, axis=0)) ** 2
    covariances = fft.irfft(power, size, axis=0)
    return pd.DataFrame(
        covariances[1 : lags + 1] / covariances[0], pd.RangeIndex(1, lags + 1, name="lag")
    )

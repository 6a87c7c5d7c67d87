"""The tables of the Gegenbauer chapter, under the row labels of the paper's own."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from volbook._numeric import Floats
from volbook.errors import InputError, check_count
from volbook.evaluation.comparison import diebold_mariano, mincer_zarnowitz
from volbook.evaluation.durations import duration_tests
from volbook.evaluation.proxy import patton_loss
from volbook.evaluation.var import normal_var
from volbook.models.garch.exponential import MOST_LAGS
from volbook.models.gegenbauer import GLMSV, log_squares
from volbook.models.gegenbauer.bootstrap import MIN_DRAWS, MOST_BOOTSTRAPS
from volbook.models.rolling import Forecasts
from volbook.replication.intervals import ratio_of
from volbook.workflows.preparation import FEWEST_FORECASTS

MODELS = ("garch", "fiegarch", "giegarch", "glmsv")
PAPER_WINDOW = 2048
LEVELS = {"5%": 0.95, "1%": 0.99}
DURATION_TESTS = {"UC": "unconditional", "IND": "independence", "CC": "conditional"}


@dataclass(frozen=True)
class Span:
    """The days in each fit, the days forecast, and a sentence on each that had to shrink."""

    window: int
    forecast_days: int
    notes: tuple[str, ...]


def check_settings(bootstraps: int, lags: int, refit_every: int) -> None:
    """Refuse, before any work, a count that a later step would."""
    check_count("bootstraps", bootstraps, MIN_DRAWS, MOST_BOOTSTRAPS)
    check_count("lags", lags, 1, MOST_LAGS)
    check_count("refit_every", refit_every)


def choose_span(name: str, days: int, window: int | None, forecast_days: int | None) -> Span:
    """Fit the settings to ``days`` returns. Only the default window, ``None``, may shrink."""
    shortest, notes = GLMSV.min_window, []
    if window is not None:
        window = check_count("window", window, shortest)
    if forecast_days is not None:
        forecast_days = check_count("forecast_days", forecast_days, 10)
    if days < shortest + FEWEST_FORECASTS:
        raise InputError(
            f"{name} has {days:,} returns; this chapter needs at least "
            f"{shortest + FEWEST_FORECASTS}: {shortest} to fit and {FEWEST_FORECASTS} to forecast. "
            "Use a longer series."
        )
    fitting = max(shortest, min(PAPER_WINDOW, days - min(250, days // 3)))
    if window is None:
        window = fitting
        if window < PAPER_WINDOW:
            notes.append(
                f"The window is cut from the paper’s {PAPER_WINDOW:,} days to {window:,}, to leave "
                "days to forecast. Long memory is harder to see in a shorter window."
            )
    elif days < window + FEWEST_FORECASTS:
        raise InputError(
            f"{name} has {days:,} returns; a {window}-day window needs at least "
            f"{window + FEWEST_FORECASTS:,}. Pass -p window {fitting}, or use a longer series."
        )
    left = days - window
    if forecast_days is not None and forecast_days > left:
        notes.append(
            f"Only {left:,} days follow the window, so those are forecast, not {forecast_days:,}."
        )
    return Span(window, min(left, forecast_days or left), tuple(notes))


def describe(returns: pd.Series, seed: int) -> pd.DataFrame:
    """Table 2's moments as the column ``value``, and their block-bootstrap errors as ``se``."""
    from arch.bootstrap import StationaryBootstrap

    def moments(values: Floats) -> Floats:
        z = (values - values.mean()) / values.std()
        return np.array([values.mean(), values.std(ddof=1), (z**3).mean(), (z**4).mean()])

    values = returns.to_numpy()
    with np.errstate(invalid="ignore"):  # a resample of a pegged rate may be constant
        draws = StationaryBootstrap(50, values, seed=seed).apply(moments, 200)
    return pd.DataFrame(
        {"value": moments(values), "se": np.nanstd(draws, axis=0)},
        index=["mean", "sd", "skewness", "kurtosis"],
    )


def squared_returns(returns: pd.Series) -> pd.Series:
    """Squares about the mean, with the floor that :func:`log_squares` applies."""
    return pd.Series(np.exp(log_squares(returns)), returns.index)


def fit_health(forecasts: Forecasts) -> pd.DataFrame:
    """Count each model's bad days. One that ever exploded or gave no forecast is not ranked."""
    rows = {}
    for model in forecasts.failed:
        exploded = forecasts.details[f"{model}_exploded"]
        missing = forecasts.table[model].isna()
        rows[model] = {
            "not_converged": int((forecasts.failed[model] & ~exploded & ~missing).sum()),
            "exploded": int(exploded.sum()),
            "missing": int(missing.sum()),
            "ranked": not (exploded | missing).any(),
        }
    return pd.DataFrame.from_dict(rows, orient="index")


def regression_table(squares: pd.Series, variances: pd.DataFrame) -> pd.DataFrame:
    """Table 6: ordinary least squares with Newey-West errors. ``R2`` is about zero, as printed."""
    rows = ["a", "a|se", "b", "b|se", "regression_se", "R2", "R2|se", "centred_R2", "p_value"]
    table = pd.DataFrame(np.nan, rows, list(MODELS))
    for model, variance in variances.items():
        fit = mincer_zarnowitz(squares, variance, weighted=False)
        unexplained = fit.residuals @ fit.residuals
        table[model] = [
            *np.column_stack([fit.coefficients, fit.se]).ravel(),
            np.sqrt(unexplained / (len(squares) - 2)),
            1 - unexplained / (squares @ squares),
            ratio_of(pd.Series(fit.residuals**2, squares.index), squares**2, log=False).se,
            fit.r2,
            fit.p_value,
        ]
    return table


def loss_table(squares: pd.Series, variances: pd.DataFrame, swapped: bool = False) -> pd.DataFrame:
    """Table 7: mean losses and their errors. ``swapped`` exchanges forecast and proxy."""
    rows = [f"c={degree}{part}" for degree in (2, 1, 0) for part in ("", "|se")]
    table = pd.DataFrame(np.nan, rows, list(MODELS))
    for degree in (2, 1, 0):
        for model, loss in daily_losses(squares, variances, degree, swapped).items():
            mean = diebold_mariano(loss, 0 * loss)
            table.loc[[f"c={degree}", f"c={degree}|se"], model] = mean.mean, mean.se
    return table


def daily_losses(
    squares: pd.Series, variances: pd.DataFrame, degree: int = 0, swapped: bool = False
) -> pd.DataFrame:
    """Each model's loss on each day, QLIKE by default. ``swapped`` exchanges forecast and proxy."""
    losses = {
        model: patton_loss(*((variance, squares) if swapped else (squares, variance)), degree)
        for model, variance in variances.items()
    }
    return pd.DataFrame(losses, squares.index)


def squared_residuals(squares: pd.Series, variances: pd.DataFrame) -> pd.DataFrame:
    """Those of Table 6's regressions. The model with the least mean has the highest R²."""
    fits = {m: mincer_zarnowitz(squares, v, weighted=False) for m, v in variances.items()}
    return pd.DataFrame({model: fit.residuals**2 for model, fit in fits.items()}, squares.index)


def rival_tests(squares: pd.Series, variances: pd.DataFrame, swapped: bool = False) -> pd.DataFrame:
    """Diebold-Mariano statistics of each rival against ``glmsv``: positive favours ``glmsv``."""
    table = pd.DataFrame(np.nan, list(MODELS[:-1]), ["mse", "qlike"])
    for name, degree in {"mse": 2, "qlike": 0}.items() if "glmsv" in variances else ():
        losses = daily_losses(squares, variances, degree, swapped)
        for model in losses.columns.drop("glmsv"):
            table.loc[model, name] = diebold_mariano(losses[model], losses["glmsv"]).statistic
    return table


def violations(
    returns: pd.Series, variance: pd.Series, from_variance: bool = False
) -> pd.DataFrame:
    """Whether each day's loss passed the normal value at risk, with a column a level."""
    scale = variance if from_variance else variance**0.5
    return pd.DataFrame({name: -returns > normal_var(scale, p) for name, p in LEVELS.items()})


def backtest_table(
    returns: pd.Series, variances: pd.DataFrame, seed: int, from_variance: bool = False
) -> pd.DataFrame:
    """Table 8. After each statistic come ``|p``, its chi-square p-value, and ``|simulated``.

    ``from_variance`` scales the value at risk by the variance, as printed, not by its root.
    """
    parts = ("", "|p", "|simulated")
    rows = [
        "violations",
        "PV",
        "PV|se",
        *(test + part for test in DURATION_TESTS for part in parts),
    ]
    table = pd.DataFrame(np.nan, rows, pd.MultiIndex.from_product([MODELS, list(LEVELS)]))
    for model, variance in variances.items():
        for name, level in LEVELS.items():
            limit = normal_var(variance if from_variance else variance**0.5, level)
            result = duration_tests(returns, limit, level, seed=seed)
            tests = result.tests.loc[list(DURATION_TESTS.values())].to_numpy().ravel()
            rate = result.violations / result.days
            error = np.sqrt(rate * (1 - rate) / result.days)
            table[model, name] = [result.violations, rate, error, *tests]
    return table

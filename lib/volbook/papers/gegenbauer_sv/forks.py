"""The choices that could move the verdict on Gegenbauer SV against GARCH."""

from dataclasses import replace
from functools import cache
from typing import Any

import pandas as pd

from volbook.models.garch import GARCH
from volbook.models.rolling import Forecaster, rolling_forecast
from volbook.papers.gegenbauer_sv.claims import BEATS_GARCH
from volbook.papers.gegenbauer_sv.errata import PaperGLMSV
from volbook.papers.gegenbauer_sv.study import Span, daily_losses
from volbook.replication.forks import Forks, forks
from volbook.replication.intervals import Estimate, ratio_of


def against_garch(
    daily: pd.DataFrame,
    squares: pd.Series,
    own: PaperGLMSV,
    span: Span,
    refit_every: int,
    swapped: bool,
) -> Forks:
    """The claim by window, level, treatment of zeros and loss. The run's settings come first."""

    def variance(model: Forecaster, window: int) -> pd.Series:
        rolled = rolling_forecast(
            model, daily, window=window, forecast_days=span.forecast_days, refit_every=refit_every
        )
        return rolled.table[model.names[0]] ** 2 / daily["days_per_year"].iloc[0]

    @cache
    def garch(window: int) -> pd.Series:
        return variance(GARCH(), window)

    @cache
    def glmsv(window: int, level: bool, offset: float) -> pd.Series:
        switches = {"drop_pole": own.drop_pole, "smooth_with_sigma": own.smooth_with_sigma}
        return variance(PaperGLMSV(offset, smoothed_level=level, **switches), window)

    def estimate(window: int, level: bool, offset: float, degree: int) -> Estimate | None:
        both = pd.DataFrame({"glmsv": glmsv(window, level, offset), "garch": garch(window)})
        if both.isna().any(axis=None):
            return None
        losses = daily_losses(squares, both, degree, swapped)
        return ratio_of(losses["glmsv"], losses["garch"])

    windows = (span.window, span.window // 2)
    levels = (own.smoothed_level, not own.smoothed_level)
    offsets = (own.offset, 0.0 if own.offset else 0.02)
    choices: dict[str, dict[str, Any]] = {
        "Window": {f"{days:,} days": days for days in windows if days >= own.min_window},
        "Level": {"Smoothed, as printed" if on else "From predictions": on for on in levels},
        "Zero returns": {f"Offset of {c:g}" if c else "No offset": c for c in offsets},
        "Loss": {"QLIKE": 0, "Squared error": 2},
    }
    claim = replace(BEATS_GARCH, quantity="Gegenbauer SV’s loss over GARCH’s")
    return forks(claim, choices, estimate)

"""The Gegenbauer chapter's claims, as saved notebooks call them: with tables, not daily values."""

import numpy as np
import pandas as pd

from volbook.papers.gegenbauer_sv import claims as _claims
from volbook.papers.gegenbauer_sv import study as _study
from volbook.replication.claims import Finding


def rival_tests(squares: pd.Series, variances: pd.DataFrame, swapped: bool = False) -> pd.DataFrame:
    """The table also carries the daily values, in a function so that pandas copies none."""
    table = _study.rival_tests(squares, variances, swapped)
    table.attrs["daily"] = lambda: (
        _study.squared_residuals(squares, variances),
        _study.daily_losses(squares, variances, swapped=swapped),
    )
    return table


def judge_forecasts(
    r2: pd.Series, rivals: pd.DataFrame, backtests: pd.DataFrame, days: int
) -> list[Finding]:
    """The number of violations is all that their interval needs."""
    counts = backtests["glmsv"].loc["violations"]
    violations = pd.DataFrame({level: np.arange(days) < n for level, n in counts.items()})
    residuals, losses = rivals.attrs["daily"]()
    return _claims.judge_forecasts(residuals, losses, violations)

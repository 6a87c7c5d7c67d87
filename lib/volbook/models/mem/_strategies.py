"""The ten strategies as a forecaster for the rolling engine."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from volbook.measures.regressors import NAMES
from volbook.measures.regressors import regressors as make_regressors
from volbook.models.mem._design import MIN_DAYS, check_inputs
from volbook.models.mem._selection import STRATEGIES, Focus, select_submodels
from volbook.models.mem._submodels import fit_windows
from volbook.models.rolling import Forecaster, Rolled, Schedule, last_refits


class MEMStrategies(Forecaster):
    """Ten forecasts from the Gamma MEMs with every subset of the regressors.

    ``base`` has no regressors and ``full`` has all. ``aic``, ``bic``, ``fic_mse`` and ``fic_mae``
    select a submodel each day, and the same names with ``_avg`` average them: see
    :func:`select_submodels`, which also explains ``focus`` and ``information_at``.
    ``regressors`` names some of ``leverage, overnight, intensity, range, jump``, or columns that
    you add to the daily table. Each window uses those that its own days allow. A forecast is
    marked as failed if most of its weight is on fits that did not converge or that hit the floor.
    ``bounded`` limits what the regressors may do, as in :func:`fit_submodels`.

    >>> from volbook.models.mem import simulate_mem
    >>> y = simulate_mem(600, omega=2.0, alpha=0.3, beta=0.6, shape=15)
    >>> 15 < MEMStrategies().forecast(pd.DataFrame({"actual": y}), horizon=22)["base"] < 25
    True
    """

    names = STRATEGIES
    min_window = MIN_DAYS
    horizon_rule = (
        "Each submodel's recursion is iterated, with its regressors following volatility along "
        "their regression line in the window; the weights are those of the one-day forecast."
    )

    def __init__(
        self,
        regressors: Sequence[str] = NAMES,
        *,
        focus: Focus = "level",
        information_at: str = "wide",
        bounded: bool = False,
    ) -> None:
        self.regressors = regressors
        self.focus = focus
        self.information_at = information_at
        self.bounded = bounded

    def roll(self, daily: pd.DataFrame, schedule: Schedule) -> Rolled:
        daily = daily.reset_index(drop=True)
        if "variance" not in daily:  # it only gives the leverage term its unit
            daily = daily.assign(variance=daily["actual"] ** 2)
        data = check_inputs(daily["actual"], make_regressors(daily, self.regressors))
        fits = fit_windows(
            data,
            None,
            schedule.window,
            last_refits(schedule),
            pd.Index(schedule.days),
            self.bounded,
        )
        selection = select_submodels(fits, focus=self.focus, information_at=self.information_at)
        values = np.stack([selection.forecast(h).to_numpy() for h in schedule.horizons], axis=1)
        doubtful = selection.combine((~fits.converged | fits.floored).astype(float))
        return Rolled(values, doubtful.to_numpy() > 0.5)

"""Whether some model beats the benchmark, under other ways to score the race."""

import contextlib
from typing import Any

import numpy as np
import pandas as pd

from volbook.data.asset import Asset
from volbook.display.style import label
from volbook.errors import InputError
from volbook.evaluation.losses import qlike, squared_error
from volbook.measures.daily import Daily
from volbook.models.har import HAR
from volbook.papers.horse_race.claims import BEATEN, best_ratio
from volbook.replication.forks import Forks, forks
from volbook.replication.intervals import Estimate
from volbook.workflows.race import Race, race_data, run_race
from volbook.workflows.race_scaling import scales
from volbook.workflows.race_scores import losses

#: The column of the benchmark's losses. No entrant may take this name.
_REFERENCE = "actual"


def race_forks(race: Race, other: Daily | None, *, window: int, rescale: str, seed: int) -> Forks:
    """The headline claim by benchmark, loss, target and horizon. Only HAR is fitted again.

    ``other`` is the measure with the opposite choice about the night, if the data allow one.
    """
    benchmarks = {label(n): (race, n) for n in (race.benchmark, "har", "garch") if n in race.models}
    for days in (window // 2, 2 * window):
        with contextlib.suppress(InputError):  # the series is too short, or the window is
            alone = run_race(
                race.daily,
                models=[HAR()],
                window=days,
                forecast_days=len(race.table),
                horizons=list(race.forecasts),
                rescale=rescale,
            )
            benchmarks[f"HAR, window {days:,}"] = alone, "har"
    targets = {"The measure": "measure"}
    if other:
        targets[f"{'With' if other.overnight else 'Without'} the night"] = "other"
    if _has_second_target(race):
        targets["Squared returns"] = "returns"

    def scored(each: Race, loss: str, target: str, h: int) -> pd.DataFrame:
        if other and target == "other":
            return _on_another_measure(each, other.table["actual"] ** 2, loss)
        return positive_losses(each, loss, target, h)

    def estimate(benchmark: tuple[Race, str], loss: str, target: str, h: int) -> Estimate | None:
        if target == "other" and h > 1:
            return None
        own = scored(benchmark[0], loss, target, h)[benchmark[1]]
        daily = scored(race, loss, target, h).assign(**{_REFERENCE: own}).dropna()
        return None if daily.empty else best_ratio(daily, _REFERENCE, h, seed)

    choices: dict[str, dict[str, Any]] = {
        "Benchmark": benchmarks,
        "Loss": {"QLIKE": "qlike", "MSE": "mse"},
        "Target": targets,
        "Horizon": {f"{h} day{'s' * (h > 1)}": h for h in race.forecasts},
    }
    return forks(BEATEN, choices, estimate)


def other_night(data: Asset, daily: Daily, zeros: str) -> Daily | None:
    """The same measure with the overnight move if it had none, and without it if it had."""
    with contextlib.suppress(InputError):
        other = race_data(data, measure=daily.measure, overnight=not daily.overnight, zeros=zeros)
        if other.overnight != daily.overnight:
            return other
    return None


def positive_losses(race: Race, loss: str, target: str, horizon: int) -> pd.DataFrame:
    """Daily losses that are zero for a perfect forecast, so that their ratio has no unit.

    QLIKE has the logarithm of the outcome in it, the same for all models. For a squared return of
    zero, that term alone takes the smallest outcome above zero. No difference in loss changes.
    """
    daily = losses(race, loss, horizon=horizon, target=target)
    if (loss, target) != ("qlike", "returns"):
        return daily
    outcome = race.on_returns[horizon]["actual"].loc[daily.index] ** 2
    return daily.sub(np.log(outcome.clip(lower=outcome[outcome > 0].min())) + 1, axis=0)


def _on_another_measure(race: Race, variance: pd.Series, loss: str) -> pd.DataFrame:
    """One-day losses, once the race's forecasts are rescaled to another daily variance."""
    own = race.history[race.models] ** 2
    outcome = variance.reindex(own.index)
    rescaled = own * scales(outcome, own, 1)
    daily = (qlike if loss == "qlike" else squared_error)(outcome, rescaled)
    return daily.loc[race.table.index].dropna()


def _has_second_target(race: Race) -> bool:
    """Whether there are squared returns, and the measure is something else."""
    if not race.on_returns:
        return False
    squares = race.on_returns[1]["actual"]
    return not np.allclose(squares[squares > 0], race.table["actual"][squares > 0])

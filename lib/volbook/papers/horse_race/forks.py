"""Whether some model beats the benchmark, under other ways to run and to score the race."""

import contextlib
from functools import cache

import numpy as np
import pandas as pd

from volbook.data.asset import Asset
from volbook.display.style import label
from volbook.errors import InputError
from volbook.measures.daily import Daily
from volbook.papers.horse_race.claims import BEATEN, best_ratio
from volbook.replication.forks import Forks, forks
from volbook.replication.intervals import Estimate
from volbook.workflows.race import Race, race_data, run_race
from volbook.workflows.race_entrants import book_entrants
from volbook.workflows.race_scores import losses


def race_forks(race: Race, reruns: dict[str, Race], seed: int = 0) -> Forks:
    """The headline claim by loss, target, horizon and benchmark, in this race and in ``reruns``."""
    races = {"The whole field": race} | reruns
    choices = {
        "Race": {name: name for name in races},
        "Benchmark": {label(name): name for name in (race.benchmark, "har", "garch")},
        "Loss": {"QLIKE": "qlike", "MSE": "mse"},
        "Target": {"The measure": "measure", "Squared returns": "returns"},
        "Horizon": {f"{h} day{'s' * (h > 1)}": h for h in race.forecasts},
    }

    @cache
    def scored(name: str, loss: str, target: str, h: int) -> pd.DataFrame | None:
        each = races[name]
        if h not in each.forecasts or (target == "returns" and not _has_second_target(each)):
            return None
        return positive_losses(each, loss, target, h)

    def estimate(name: str, benchmark: str, loss: str, target: str, h: int) -> Estimate | None:
        daily = scored(name, loss, target, h)
        if daily is None or benchmark not in daily:
            return None
        return best_ratio(daily, benchmark, h, seed)

    return forks(BEATEN, choices, estimate)  # type: ignore[arg-type]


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


def quick_races(
    race: Race, data: Asset, daily: Daily, *, window: int, zeros: str, rescale: str
) -> dict[str, Race]:
    """HAR, the three GARCH models and their combinations, raced again one day ahead.

    The first race has the chapter's settings, and each of the others changes one. Any that the
    data do not allow is left out.
    """
    models = [e.model for e in book_entrants(window, window) if e.family in ("HAR", "GARCH")]
    settings = {"": (daily.table, window)}
    settings |= {f", window {days:,}": (daily.table, days) for days in (window // 2, 2 * window)}
    changes = {
        f", {'no' if daily.overnight else 'with'} overnight": (daily.measure, not daily.overnight),
        ", closes alone": ("squared_return", daily.overnight),
    }
    for name, (measure, overnight) in changes.items():
        with contextlib.suppress(InputError):
            other = race_data(data, measure=measure, overnight=overnight, zeros=zeros)
            if (other.measure, other.overnight) != (daily.measure, daily.overnight):
                settings[name] = other.table, window
    races = {}
    for name, (table, days) in settings.items():
        with contextlib.suppress(InputError):
            races[f"Quick models{name}"] = run_race(
                table,
                models=models,
                window=days,
                forecast_days=len(race.table),
                horizons=[1],
                rescale=rescale,
            )
    return races


def _has_second_target(race: Race) -> bool:
    """Whether there are squared returns, and the measure is something else."""
    if not race.on_returns:
        return False
    squares = race.on_returns[1]["actual"]
    return not np.allclose(squares[squares > 0], race.table["actual"][squares > 0])

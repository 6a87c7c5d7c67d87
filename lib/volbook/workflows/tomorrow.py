"""The next trading day's volatility and risk, by every model of the race."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from volbook.data import load, next_trading_day
from volbook.data.loading import AssetLike
from volbook.errors import InputError
from volbook.evaluation.losses import qlike
from volbook.models.rolling import Model
from volbook.workflows.plausibility import MOST_SHORTFALL, beyond_experience
from volbook.workflows.race import Race, race_data, run_race

__all__ = ["forecast"]

RECORD_DAYS = 250
LEVELS = {"99": 0.99, "975": 0.975}
_STAND_IN = "This model's own forecast was implausible or missing, and a stand-in takes its place."


def forecast(
    asset: AssetLike,
    *,
    model: Model | str | Sequence[Model | str] = (),
    benchmark: str = "har",
    window: int = 500,
    long_window: int = 1000,
    measure: str = "auto",
    overnight: bool = True,
    **options: Any,
) -> pd.DataFrame:
    """Forecast the trading day after the asset's last, one row a model.

    The numbers are those that the horse race gives for that day once it is in the data. ``model``
    adds your own, as in :func:`~volbook.workflows.race.run_race`; ``options`` go to
    :func:`volbook.load`. ``attrs["notes"]`` says what was cleaned, and who sits out and why.
    ``attrs["warnings"]`` has those of the notes that should make you doubt the numbers.

    ========================== =================================================================
    ``asset, date, model``     ``date`` is the day forecast
    ``volatility``             annualised, in percent, on the scale of the daily measure
    ``low, high``              a 90% interval for that day's measured volatility
    ``var_99, es_99``          one-day VaR and expected shortfall of a long position, as positive
                               log-return losses in percent; NaN without prices
    ``var_975, es_975``        the same at 97.5%
    ``qlike_ratio``            loss over the last ``record_days``, relative to the benchmark's
    ``violations, var_days``   days on which the 99% VaR was exceeded, of the last ``var_days``
    ``unscaled``               the model's own number, before rescaling; NaN if it gave none
    ``stand_in``               true if that was implausible or missing, and the row rests on another
    ``last_date``              the last day of the data
    ``warning``                what should make you doubt this row; empty as a rule
    ========================== =================================================================

    >>> table = forecast("sp500", end="2001-12-31")
    >>> print(table["date"].iloc[0].date(), table["model"].iloc[0])
    2002-01-02 har
    """
    series = load(asset, **options)
    daily = race_data(series, measure=measure, overnight=overnight)
    date = next_trading_day(series)
    try:
        race = run_race(
            daily.table,
            model,
            benchmark=benchmark,
            window=window,
            long_window=long_window,
            forecast_days=RECORD_DAYS,
            horizons=(1,),
            tomorrow=date,
        )
    except InputError as error:
        raise InputError(f"{series.name}: {error}") from error.__cause__

    table = _last_day(race).rename_axis("model").reset_index()
    table.insert(0, "date", date)
    table.insert(0, "asset", series.name)
    table["last_date"] = daily.table.index[-1]
    warnings = [*series.warnings, *daily.warnings]
    if daily.table.index[-1] < series.days[-1]:
        warnings.append(
            f"The last usable day is {daily.table.index[-1]:%Y-%m-%d}; later ones are not read."
        )
    if table["stand_in"].mean() > 1 / 3:
        warnings.append(
            f"{table['stand_in'].sum()} of the {len(table)} models give no plausible forecast: the "
            "last days are unlike those that they were fitted to. Treat every row as a rough guess."
        )
    doubts = _doubts(table, daily.table)
    table["warning"] = [" ".join([*warnings, *doubts.columns[row]]) for row in doubts.to_numpy()]
    for text, rows in doubts.drop(columns=_STAND_IN).items():
        if rows.any():
            warnings.append(f"{', '.join(table['model'][rows])}: {text}")
    notes = [*(note.text for note in series.report), *daily.notes, *_remarks(race, table)]
    table.attrs = {
        "title": series.title,
        "measure": daily.description,
        "notes": list(dict.fromkeys([*notes, *warnings])),
        "warnings": warnings,
    }
    return table


def _last_day(race: Race) -> pd.DataFrame:
    """A race's last row as forecasts, intervals and risk numbers, with the record before it."""
    low, high = race.interval(0.9)
    found = {"volatility": race.table[race.models], "low": low, "high": high}
    for name, level in LEVELS.items():
        risk = race.risk(level) if race.on_returns else (low * np.nan, low * np.nan)
        found[f"var_{name}"], found[f"es_{name}"] = risk
    table = pd.DataFrame({name: frame.iloc[-1] for name, frame in found.items()})

    record = race.table.iloc[-RECORD_DAYS - 1 : -1] ** 2
    loss = qlike(record["actual"], record[race.models])
    rival = loss.notna().mul(loss[race.benchmark], axis=0).where(loss.notna())
    table["qlike_ratio"] = loss.where(rival.notna()).mean() / rival.mean()
    table["record_days"] = rival.count()
    var = found["var_99"].loc[record.index]
    lost = -race.daily["return"].loc[record.index] if race.on_returns else np.nan
    table["violations"] = var.lt(lost, axis=0).sum().where(var.count() > 0).astype("Int64")
    table["var_days"] = var.count()
    table["unscaled"] = race.unscaled[1].iloc[-1]
    table["stand_in"] = race.stand_ins().iloc[-1]
    return table


def _doubts(table: pd.DataFrame, daily: pd.DataFrame) -> pd.DataFrame:
    """For each warning that may concern a row alone, whether it does."""
    returns = daily.get("return", pd.Series(dtype=float))
    return pd.DataFrame(
        {
            _STAND_IN: table["stand_in"],
            f"The 99% shortfall is over {MOST_SHORTFALL:g} times the largest move in the data, so "
            "it is an extrapolation.": beyond_experience(table["es_99"], returns),
            "A VaR is not above zero, because the price has hardly ever fallen. That does not "
            "make it safe.": table["var_975"] <= 0,
        }
    )


def _absences(race: Race) -> list[str]:
    """A sentence for each reason why models sit out."""
    reasons: dict[str, list[str]] = {}
    for name, reason in race.absent.items():
        reasons.setdefault(reason, []).append(name)
    return [
        f"{', '.join(names)}: each sits out, because {reason}."
        if len(names) > 1
        else f"{names[0]} sits out, because {reason}."
        for reason, names in reasons.items()
    ]


def _remarks(race: Race, table: pd.DataFrame) -> list[str]:
    remarks = _absences(race)
    if table["stand_in"].any():
        names = ", ".join(table["model"][table["stand_in"]])
        remarks.append(
            f"No plausible forecast for this day from {names}. "
            "A stand-in takes its place, and joins no combination."
        )
    for column, what in {"failed": "from a doubtful fit", "stand_ins": "by a stand-in"}.items():
        days = race.entrants[column]
        if counts := ", ".join(f"{name} {n}" for name, n in days[days > 0].items()):
            remarks.append(f"Forecasts {what}, of the last {len(race.table)}: {counts}.")
    if not race.on_returns:
        remarks.append("There is no VaR or expected shortfall: they need a price for every day.")
    if table["low"].isna().any():
        remarks.append("A model has no interval or VaR until it has 100 past forecasts.")
    return remarks

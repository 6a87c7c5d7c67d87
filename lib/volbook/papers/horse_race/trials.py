"""The race's rules, tried on simulated forecasts whose expected losses are known."""

import numpy as np
import pandas as pd
from scipy import optimize, special

from volbook.evaluation.losses import qlike
from volbook.papers.horse_race.claims import (
    ADEQUATE,
    BEATEN,
    DUELS,
    RISK_LEVEL,
    judge_benchmark,
    judge_duel,
    judge_risk,
)
from volbook.replication.claims import Finding
from volbook.replication.trials import Trial, persistent, rivals

_DAYS, _RIVALS, _TAILS = 1000, 24, 5


def _field(rng: np.random.Generator, true: bool) -> list[Finding]:
    expected = {"benchmark": 1.0} | {str(i): 1.0 for i in range(_RIVALS)}
    world = rivals(rng, _DAYS, expected | {"0": BEATEN.paper_value if true else 1}, "qlike") ** 2
    return [judge_benchmark(qlike(world.pop("actual"), world), "benchmark")]


def _duels(rng: np.random.Generator, true: bool) -> list[Finding]:
    """The one-day duels share a rule, so those with one target share a sample and its estimate."""
    findings, estimates = [], {}
    for claim, (_, _, target, horizon) in DUELS.items():
        if (target, horizon) not in estimates:
            gap = claim.paper_value if true else 0
            model, rival = _pair(rng, gap, 1 if target == "returns" else 10, horizon)
            estimates[target, horizon] = judge_duel(claim, model, rival).estimate
        if estimate := estimates[target, horizon]:
            findings.append(claim.judge(estimate))
    return findings


def _pair(
    rng: np.random.Generator, gap: float, freedom: int, horizon: int
) -> tuple[pd.Series, pd.Series]:
    """Two models' daily QLIKE, whose expected difference is ``gap``.

    The outcome is the mean over the horizon of a variance whose surprises persist, if the horizon
    is long, times chi-squared noise. It is in units of its best forecast, which cancel in QLIKE. A
    forecast that errs by a log-normal factor with variance v, and is rescaled, loses v / 2 more.
    """
    days = _DAYS + horizon - 1
    surprise = np.exp(0.6 * persistent(rng, 0.9, days, 1)[:, 0] - 0.18) if horizon > 1 else 1
    daily = surprise * rng.chisquare(freedom, days) / freedom
    outcome = np.convolve(daily, np.full(horizon, 1 / horizon), "valid")
    variances = 2 * np.array([0.03 + gap, 0.03])
    errors = persistent(rng, 0.95 if horizon > 1 else 0.8, _DAYS, 2)
    forecasts = np.exp(np.sqrt(variances) * errors + variances / 2)
    losses = outcome[:, None] / forecasts + np.log(forecasts)
    return pd.Series(losses[:, 0]), pd.Series(losses[:, 1])


def _beyond(limit: float) -> float:
    """The mean of a Student variable times the indicator that it exceeds ``limit``."""
    density = (1 + limit**2 / _TAILS) ** (-(_TAILS + 1) / 2)
    density /= np.sqrt(_TAILS) * special.beta(_TAILS / 2, 0.5)
    return float((_TAILS + limit**2) / (_TAILS - 1) * density)


def _risk(rng: np.random.Generator, true: bool) -> list[Finding]:
    var = float(special.stdtrit(_TAILS, RISK_LEVEL))
    wanted = 1 if true else rng.choice(ADEQUATE.margin or ())
    # The multiple of the right VaR and shortfall at which the quantity is as wanted.
    scale = optimize.brentq(lambda s: _beyond(s * var) / (s * _beyond(var)) - wanted, 0.5, 2)
    level = pd.Series(np.exp(0.4 * persistent(rng, 0.98, _DAYS, 1)[:, 0]))
    returns, es = level * rng.standard_t(_TAILS, _DAYS), _beyond(var) / (1 - RISK_LEVEL)
    return [judge_risk(returns, scale * var * level, scale * es * level)]


TRIALS = (
    Trial(
        f"{_RIVALS} rivals and a benchmark forecast {_DAYS:,} days of realized variance. All are "
        "equally good, or one rival’s loss is 5% lower.",
        _field,
        cost=2,
    ),
    Trial(
        f"Two forecasts with persistent errors are scored on {_DAYS:,} days of realized variance, "
        "squared returns or overlapping 22-day means. They are equally good, or one’s QLIKE is "
        "0.01 lower.",
        _duels,
    ),
    Trial(
        f"{_DAYS:,} fat-tailed returns. VaR and shortfall are right, or so far off that the losses "
        "beyond them are twice or half what they promise.",
        _risk,
    ),
)

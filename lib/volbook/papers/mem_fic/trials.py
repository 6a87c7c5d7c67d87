"""Simulated worlds in which each claim is true at the paper's size, or has no effect."""

from functools import cache

import numpy as np
import pandas as pd
from scipy import optimize, special

from volbook._numeric import Floats
from volbook.evaluation.var import firm_loss
from volbook.papers.mem_fic import estimates
from volbook.papers.mem_fic.claims import CLAIM
from volbook.papers.mem_fic.numbers import CRITERIA, paper_fit
from volbook.replication.claims import Finding
from volbook.replication.intervals import ratio_of
from volbook.replication.trials import Trial, persistent, rivals

_DAYS, _WINDOW = 503, 600
_Z, _COST = float(special.ndtri(0.99)), 0.02
#: Standard deviations, in logs: of volatility, of the error that both VaRs share, and of the FIC's.
_LEVEL, _SHARED, _OWN = 0.3, 0.2, 0.05


def _size(name: str, true: bool) -> float:
    return CLAIM[name].paper_value if true else CLAIM[name].no_effect


def _expected_loss(own: float) -> float:
    """The mean firm's loss of a 99% VaR with such an error of its own, if returns are normal."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(40)
    var = _Z * np.exp(np.hypot(_SHARED, own) * nodes)
    beyond = (1 + var**2) * special.ndtr(-var) - var * np.exp(-(var**2) / 2) / np.sqrt(2 * np.pi)
    idle = _COST * var * special.ndtr(var)
    losses = np.exp(2 * _LEVEL**2) * beyond + np.exp(_LEVEL**2 / 2) * idle
    return float(np.average(losses, weights=weights))


@cache
def _narrow_error(ratio: float) -> float:
    return float(optimize.brentq(lambda s: _expected_loss(_OWN) / _expected_loss(s) - ratio, 0, 1))


def _var_loss(rng: np.random.Generator, true: bool) -> list[Finding]:
    sigma = np.exp(_LEVEL * persistent(rng, 0.98, _DAYS, 1)[:, 0])
    returns, shared = sigma * rng.normal(size=_DAYS), _SHARED * rng.normal(size=_DAYS)
    own = persistent(rng, 0.7, _DAYS, 2) * [_OWN, _narrow_error(_size("fic_var_loss", true))]
    fic, narrow = (firm_loss(returns, _Z * sigma * np.exp(shared + e), _COST) for e in own.T)
    return [CLAIM["fic_var_loss"].judge(ratio_of(pd.Series(fic), pd.Series(narrow)))]


def _squared_errors(rng: np.random.Generator, true: bool) -> list[Finding]:
    others = ["base", *CRITERIA, "first", "second", "third"]
    losses = dict.fromkeys(others, 1.0)
    losses |= {f"{name}_avg": _size("averaging", true) for name in CRITERIA}
    losses |= {"fic": _size("fic_squared_error", true), "own": _size("regressors_differ", true)}
    world = rivals(rng, _DAYS, losses)
    squares = world.sub(world["actual"], axis=0) ** 2
    found = {
        "fic_squared_error": ratio_of(squares["fic"], squares["base"]),
        "averaging": estimates.averaging(squares),
        "regressors_differ": estimates.own_against_borrowed(squares["own"], squares[others[-3:]]),
    }
    return [CLAIM[name].judge(estimate) for name, estimate in found.items()]


def _rolling_sums(values: Floats) -> Floats:
    """For each forecast day, the sum over the window before it."""
    running = np.cumsum(np.insert(values, 0, 0, axis=0), axis=0)
    return np.asarray(running[_WINDOW:-1] - running[:_DAYS])


def _information(rng: np.random.Generator, true: bool) -> list[Finding]:
    # A true correlation r shows as r² / sqrt(r² + 1 / window), once its slope has to be estimated.
    seen, shape = _size("leverage", true) ** 2, 17
    r = np.sqrt((seen + np.sqrt(seen**2 + 4 * seen / _WINDOW)) / 2)
    x = persistent(rng, 0.7, _WINDOW + _DAYS, 1)[:, 0]
    y = (1 + r * x / np.sqrt(shape)) * rng.gamma(shape, 1 / shape, len(x))
    n, sx, sy, sxx, sxy = (_rolling_sums(each) for each in (x**0, x, y, x * x, x * y))
    slope = (sxy - sx * sy / n) / (sxx - sx**2 / n)
    forecasts = (y[_WINDOW:], sy / n, sy / n + slope * (x[_WINDOW:] - sx / n))
    actual, without, with_it = map(pd.Series, forecasts)
    found = estimates.information(actual, without, with_it, _WINDOW)
    return [CLAIM[name].judge(found) for name in ("leverage", "range", "overnight")]


def _gaps(noise: Floats, rng: np.random.Generator, threshold: float) -> dict[str, pd.Series]:
    """The daily values of both claims on choices, if t statistics are MCD's plus ``noise``."""
    t = _t_statistics() + noise
    terms = t * rng.normal(size=t.shape) / 200
    held = {
        "fic_mse": t**2 > threshold * np.exp(0.5 * rng.normal(size=t.shape)),
        "aic": t**2 > 2,
        "bic": t**2 > np.log(_WINDOW),
        "base": False,
        "full": True,
    }
    apart = estimates.distances(pd.DataFrame({k: 1 + (terms * v).sum(1) for k, v in held.items()}))
    return {
        "fic_larger": pd.Series(np.mean(held["fic_mse"], axis=1) - np.mean(held["aic"], axis=1)),
        "bic_near_narrow": apart["fic_mse"] - apart["bic"],
    }


@cache
def _t_statistics() -> Floats:
    values, se = (part.loc["leverage":"jump", "MCD"] for part in paper_fit())
    return np.asarray(values / se * np.sqrt(_WINDOW / 1256))


@cache
def _threshold(name: str, size: float) -> float:
    """The threshold at which a claim's quantity has this size, on many independent days."""
    noise = np.random.default_rng(0).normal(size=(20_000, 5))

    def miss(threshold: float) -> float:
        return float(_gaps(noise, np.random.default_rng(1), threshold)[name].mean() - size)

    return float(optimize.brentq(miss, 1, 10, xtol=0.01))


def _choices(rng: np.random.Generator, true: bool) -> list[Finding]:
    noise = _rolling_sums(rng.normal(size=(_WINDOW + _DAYS, 5))) / np.sqrt(_WINDOW)
    daily = {
        name: _gaps(noise, rng, _threshold(name, _size(name, true)))[name]
        for name in ("bic_near_narrow", "fic_larger")
    }
    return [CLAIM[name].judge(estimates.slow_mean(each, _WINDOW)) for name, each in daily.items()]


def _violations(rng: np.random.Generator, true: bool) -> list[Finding]:
    claim, returns = CLAIM["var_adequate"], pd.Series(rng.normal(size=2500))
    rate = 0.01 * (claim.paper_value if true else rng.choice(claim.margin or ()))
    return [claim.judge(estimates.violations(returns, 0 * returns - special.ndtri(rate)))]


TRIALS = (
    Trial(
        "503 normal returns with a changing volatility, and two 99% VaRs that share most of their "
        "error. The narrow model's own error is as large as the claim needs.",
        _var_loss,
    ),
    Trial(
        "503 days of realized volatility, and forecasts whose expected squared errors are in the "
        "claimed proportion, or equal.",
        _squared_errors,
        cost=2,
    ),
    Trial(
        "A level times a Gamma error like the paper's, moved by a weak regressor or by none. Its "
        "slope is estimated afresh from 600 days, for each of 503 forecasts.",
        _information,
    ),
    Trial(
        "Five t statistics like MCD's in the paper wander as a 600-day window rolls over 503 days. "
        "AIC and BIC select by fixed thresholds, and a stand-in for the FIC by one that varies "
        "daily, around a level that gives the claimed gap or none.",
        _choices,
        cost=2,
    ),
    Trial("2,500 days on which violations are independent, at a set rate.", _violations),
)

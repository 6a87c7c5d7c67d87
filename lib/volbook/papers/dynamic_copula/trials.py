"""Worlds in which the chapter's claims are known to be true, or to have no effect."""

from collections import deque
from functools import cache, lru_cache

import numpy as np
import pandas as pd
from scipy import optimize, special

from volbook._numeric import Floats
from volbook.copulas import Copula, Student
from volbook.copulas.change_points import segment
from volbook.copulas.dynamic import fit_dynamic
from volbook.papers.dynamic_copula import CHAPTER, claims, estimates, risk, worlds
from volbook.papers.dynamic_copula.estimates import PAPER_FITS, Fitted
from volbook.papers.dynamic_copula.study import FAMILIES, breaks_under_drift
from volbook.replication.claims import Finding
from volbook.replication.published import published
from volbook.replication.trials import Trial, persistent

Generator = np.random.Generator
_ROOT = np.sqrt(2 * np.pi)


def _days(n: int) -> pd.DatetimeIndex:
    return pd.date_range("2000-01-03", periods=n)


def _stylised(rng: Generator, true: bool) -> list[Finding]:
    # With this spread of log volatility the ranks' autocorrelations average 0.03.
    volatility = np.exp(0.184 * true * persistent(rng, 0.98, 2000, 2))
    returns = pd.DataFrame(volatility * rng.standard_t(8, (2000, 2)), _days(2000))
    return [claims.STYLISED.judge(estimates.stylised_signs(returns))]


def _horizon(rng: Generator, true: bool) -> list[Finding]:
    nu, times = worlds.DAILY["static_nu"], pd.date_range("2000-01-03", periods=3000, freq="4h")
    heavier = 1 / (1 / nu + true * claims.HORIZON.paper_value)
    fine = Fitted.of(times, *worlds.constant(len(times), rng, heavier))
    return [claims.on_horizon({"4h": fine, "1d": Fitted.of(fine.days, *worlds.constant(500, rng))})]


@cache
def _population(true: bool) -> tuple[pd.DataFrame, Floats]:
    """Points scored by the paper's daily copulas, and chances that give the lead its true value."""
    single, mixed = published(CHAPTER, 9), published(CHAPTER, 10)
    copulas: dict[str, Copula] = {"t": Student(*mixed.loc["1d:t", ["rho", "nu"]])}
    for name, family in FAMILIES.items():
        if "+" in name:
            one, two, share = mixed.loc[f"1d:{name}", ["theta1", "theta2", "theta3"]]
            copulas[name] = family.with_parameters(one, two, 1 - share)
        elif name != "t":
            copulas[name] = family.with_parameters(single["theta"][f"1d:{name}"])
    points = worlds.constant(20_000, 0)[:2]
    parts = pd.DataFrame({name: -2 * each.logpdf(*points) for name, each in copulas.items()})
    leads = 100 * parts.drop(columns="t").sub(parts["t"], axis=0).to_numpy()
    nearest = leads[:, leads.mean(axis=0).argmin()]
    wanted = true * claims.STUDENT.paper_value

    def excess(tilt: float) -> float:
        return float((special.softmax(tilt * nearest) @ leads).min() - wanted)

    return parts, special.softmax(optimize.brentq(excess, -0.005, 0.001) * nearest)


def _student(rng: Generator, true: bool) -> list[Finding]:
    parts, chances = _population(true)
    days = _days(worlds.DAYS)
    drawn = parts.iloc[rng.choice(len(parts), len(days), p=chances)].set_axis(days)
    return [claims.STUDENT.judge(estimates.student_lead([drawn], days))]


def _moving(rng: Generator, true: bool, n: int = worlds.DAYS) -> list[Finding]:
    """The two claims about the recursion, on ``n`` days."""
    fit = Fitted.of(_days(n), *(worlds.moving if true else worlds.constant)(n, rng))
    return [
        claims.MOVES.judge(estimates.dynamic_gain(fit)),
        claims.THIN.judge(estimates.tails_explained([fit], fit.days)),
    ]


def _breaks(rng: Generator, true: bool) -> list[Finding]:
    u, v, _ = (worlds.regimes if true else worlds.constant)(250, rng)
    return [claims.BREAKS.judge(estimates.break_test(u, v, worlds.DAILY["static_nu"]))]


@lru_cache(maxsize=1)
def _recent(rng: Generator) -> deque[float]:
    """The break-free histories that the samples drawn from one generator share."""
    return deque(maxlen=PAPER_FITS)


def _jumps(rng: Generator, true: bool) -> list[Finding]:
    u, v, products = (worlds.regimes if true else worlds.moving)(700, rng)
    dynamic, leads = fit_dynamic(u, v, products), _recent(rng)
    paths = breaks_under_drift(dynamic, max(PAPER_FITS - len(leads), 1), int(rng.integers(2**31)))
    leads.extend(paths.paths["advantage"])
    return [claims.on_jumps(dynamic, segment(u, v), np.array(leads))]


@cache
def _var_error(loss: float) -> float:
    """The spread of a log error in a VaR that multiplies its expected loss by ``loss``."""
    p, (nodes, weights) = 1 - risk.CONFIDENCE, special.roots_hermitenorm(40)

    def expected(spread: float) -> float:
        var = -special.ndtri(p) * np.exp(spread * nodes)
        return float(weights @ (var * (p - special.ndtr(-var)) + np.exp(-(var**2) / 2) / _ROOT))

    return float(optimize.brentq(lambda spread: expected(spread) / expected(0) - loss, 0, 1))


def _risk(rng: Generator, true: bool, n: int = 2500) -> list[Finding]:
    days, factors = _days(n), persistent(rng, 0.98, n, 3).T
    volatility = np.exp(0.4 * factors[0])
    losses = {risk.DYNAMIC: 1.02, risk.CONSTANT: 1.02 / claims.RISK.paper_value**true}
    best = -special.ndtri(1 - risk.CONFIDENCE) * volatility
    var = {
        (portfolio, model): best * np.exp(_var_error(loss) * error)
        for portfolio in risk.PORTFOLIOS
        for (model, loss), error in zip(losses.items(), factors[1:], strict=True)
    }
    returns = dict.fromkeys(risk.PORTFOLIOS, volatility * rng.normal(size=len(days)))
    return [claims.on_risk(risk.Backtest(pd.DataFrame(returns, days), pd.DataFrame(var, days)))]


TRIALS = (
    Trial(
        "Two series of 2,000 heavy-tailed returns, whose volatility either clusters by the amount "
        "that we state or is constant.",
        _stylised,
        6,
    ),
    Trial(
        "500 days of daily and 4-hour draws from Student copulas, whose 1/ν differs by the paper’s "
        "amount or not at all. All the models are fitted.",
        _horizon,
        40,
    ),
    Trial(
        "3,259 days, scored by the paper’s ten daily copulas with no new fit. They are drawn so "
        "that the Student copula leads by as much as we state, or ties with its nearest rival.",
        _student,
        7,
    ),
    Trial(
        "3,259 days from the paper’s daily recursion, set to rest at its usual level, or from "
        "its constant Student copula. Both models are fitted.",
        _moving,
        16,
    ),
    Trial("250 days from the paper’s five regimes, or from its constant copula.", _breaks, 12),
    Trial(
        "700 days from the paper’s five regimes, or from its recursion. Each sample adds one "
        "history from its own fitted recursion, and is tested against the latest 19.",
        _jumps,
        20,
    ),
    Trial(
        "2,500 returns, and two VaRs with persistent errors. The expected loss of one is 2% below "
        "the other’s, or the same.",
        _risk,
        4,
    ),
)

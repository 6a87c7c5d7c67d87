"""Simulated worlds in which the truth of each of the paper's claims is known."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
from scipy import special

from volbook._numeric import Floats
from volbook.models.gegenbauer import GLMSVFit, MemoryTest, fit_glmsv, log_squares, memory_test
from volbook.models.gegenbauer.bootstrap import likelihood_ratios
from volbook.papers.gegenbauer_sv import claims, study
from volbook.papers.gegenbauer_sv.numbers import designs, paper_model
from volbook.replication.claims import Finding
from volbook.replication.trials import Trial, persistent, rivals

_DAYS, _DRAWS, _REPLICATIONS = 500, 99, 25


def log_squares_of_prices(model: GLMSVFit, rng: np.random.Generator) -> Floats:
    """What the chapter would make of prices that follow ``model``."""
    returns = np.exp(model.simulate(seed=rng)[0] / 2) * rng.choice([-1, 1], model.days)
    prices = np.exp(np.cumsum(np.append(0, returns)) / 100)
    return log_squares(100 * np.diff(np.log(prices)))


@cache
def _references() -> tuple[list[Floats], Floats]:
    """The two tests' draws from the nulls fitted to a few samples, and the paper's model's."""
    yen, rng = paper_model("JPY"), np.random.default_rng(0)
    samples = [log_squares_of_prices(replace(yen, d=0.0), rng) for _ in range(5)]
    none = [
        np.concatenate([memory_test(x, null, 20, int(rng.integers(2**31))).draws for x in samples])
        for null in ("short", "long")
    ]
    # Every sample inherits the luck of these draws, so there are three times a run's.
    return none, np.hstack([claims.ratios_under(yen, _DRAWS, seed) for seed in (1, 2, 3)])


def _memory(rng: np.random.Generator, true: bool) -> list[Finding]:
    model = paper_model("JPY") if true else replace(paper_model("JPY"), d=0.0)
    none, paper = _references()
    short, long = (
        MemoryTest(statistic, np.nan, draws, model)
        for statistic, draws in zip(
            likelihood_ratios(log_squares_of_prices(model, rng)), none, strict=True
        )
    )
    return claims.judge_memory(model, short, long, paper)


@cache
def _estimation_errors() -> Floats:
    """Errors in d and phi about their means: by design, parameter and sample."""
    fits = [map(fit_glmsv, designs()[name].simulate(50)) for name in claims.CYCLES]
    errors = np.array([[(fit.d, fit.phi) for fit in each] for each in fits]).transpose(0, 2, 1)
    return errors - errors.mean(axis=2, keepdims=True)


def _bias(rng: np.random.Generator, true: bool) -> list[Finding]:
    errors = rng.choice(_estimation_errors(), _REPLICATIONS, axis=2)
    errors[0, 1] -= 0 if true else 0.05
    bias, se = (
        pd.DataFrame(part, claims.CYCLES, ["d", "phi"])
        for part in (errors.mean(axis=2), errors.std(axis=2, ddof=1) / np.sqrt(_REPLICATIONS))
    )
    return [claims.judge_bias(bias, se, _REPLICATIONS)]


def _forecasts(rng: np.random.Generator, true: bool) -> list[Finding]:
    losses = dict.fromkeys(study.MODELS, 1.0)
    losses["glmsv"] = claims.BEATS_GARCH.paper_value if true else 1.0
    world = rivals(rng, _DAYS, losses, "qlike", freedom=1) ** 2
    daily = study.daily_losses(world.pop("actual"), world)
    return [claims.beats(claim, daily) for claim in (claims.BEATS_GARCH, claims.BEATS_EGARCH)]


def _regressions(rng: np.random.Generator, true: bool) -> list[Finding]:
    # Each forecast is the variance plus an independent error, of the size that sets its R². That
    # depends on how far the variance moves in these days, so it is set for this path.
    variance = np.exp(0.8 * persistent(rng, 0.98, _DAYS, 1))
    squares = pd.Series(variance[:, 0] * rng.chisquare(1, _DAYS))
    noise, signal = 2 * np.mean(variance**2), variance.var()
    unexplained = np.full(len(study.MODELS), noise + 0.7 * signal)
    unexplained[-1] *= claims.HIGHEST_R2.paper_value if true else 1.0
    missed = np.maximum((unexplained - noise) / signal, 0)
    errors = persistent(rng, 0.7, _DAYS, len(missed)) * np.sqrt(signal * missed / (1 - missed))
    # A constant keeps the forecasts positive, and changes no residual.
    forecasts = pd.DataFrame(variance + errors - errors.min(), squares.index, list(study.MODELS))
    return [claims.beats(claims.HIGHEST_R2, study.squared_residuals(squares, forecasts))]


def _value_at_risk(rng: np.random.Generator, true: bool) -> list[Finding]:
    rate = 0.01 * (claims.ADEQUATE_VAR.paper_value if true else 2.0)
    variance = pd.Series((special.ndtri(rate) / special.ndtri(0.01)) ** 2, range(_DAYS))
    return [claims.judge_var(study.violations(pd.Series(rng.normal(size=_DAYS)), variance))]


TRIALS = (
    Trial(
        "Prices for 2,048 days from the paper’s model of the yen, or from the same with d = 0. "
        "To save time, all samples share one set of simulated ratios.",
        _memory,
        cost=4,
    ),
    Trial(
        f"{_REPLICATIONS} of the estimator’s own errors in the two designs with a cycle, shifted "
        "to have no bias, or a bias of 0.05 in one φ.",
        _bias,
        cost=4,
    ),
    Trial(
        f"{_DAYS} squared returns and four noisy forecasts. One leaves 0.977 of the others’ "
        "unexplained variance, given the path of the volatility, or as much.",
        _regressions,
        cost=4,
    ),
    Trial(
        f"{_DAYS} squared returns and four noisy forecasts. One has 0.98 of the others’ QLIKE "
        "loss, or as much.",
        _forecasts,
        cost=2,
    ),
    Trial(
        f"{_DAYS} normal returns, and a value at risk that is violated 1.33 times as often as it "
        "should be at 1%, or twice as often.",
        _value_at_risk,
        cost=2,
    ),
)

"""One Gamma multiplicative error model: fit, inference, forecasts and simulation."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from volbook._fit import About, Fit
from volbook._numeric import Floats, floats
from volbook.errors import MOST_AHEAD, InputError, check_count
from volbook.models.mem._design import (
    PROXY,
    TREATMENTS,
    check_inputs,
    reported_order,
    standardise,
    unit_map,
)
from volbook.models.mem._implied import summarise
from volbook.models.mem._newton import MAX_BETA
from volbook.models.mem._search import fit_models


def gamma_profile(cost: Floats, mean_log: Any, mean: Any, n: int) -> tuple[Floats, Floats]:
    """The shape's ML estimate and the log-likelihood in the data's unit, from a standardised cost.

    The shape solves ``log(shape) - digamma(shape) = gap``. The left side is nearly a constant
    over the shape, so rescaling by its ratio to the gap converges in a few steps.
    """
    gap = np.maximum(cost / n - mean_log - 1.0, 1e-9)
    shape = (3.0 - gap + np.sqrt((gap - 3.0) ** 2 + 24.0 * gap)) / (12.0 * gap)
    for _ in range(7):
        shape = shape * (np.log(shape) - special.digamma(shape)) / gap
    per_day = shape * (np.log(shape) - gap - 1.0) - special.gammaln(shape)
    return shape, n * (per_day - mean_log - np.log(mean))


def carry_over(thetas: Floats, follow: Floats) -> Floats:
    """The share of today's sigma that a model expects tomorrow, between 0 and 1.

    It is alpha plus beta, plus what comes through the regressors, which are expected to ``follow``
    sigma along their regression line in the window.
    """
    through = (thetas[..., 2:-1] * follow).sum(axis=-1)
    return np.clip(thetas[..., 1] + thetas[..., -1] + through, 0.0, 1.0)


def look_ahead(first: Floats, drift: Any, carry: Any, floor: Any, horizon: int) -> Floats:
    """The mean of ``horizon`` forecasts, where each is ``drift + carry *`` the one before."""
    horizon = check_count("horizon", horizon, 1, MOST_AHEAD)
    total = step = np.maximum(first, floor)
    for _ in range(horizon - 1):
        step = np.maximum(drift + carry * step, floor)
        total = total + step
    return total / horizon


@dataclass(frozen=True)
class MEMFit(Fit):
    """A fitted MEM, in the unit of its data.

    ``params`` holds omega, alpha, beta, a coefficient for each regressor used, and the Gamma shape.
    ``standard_errors`` are of the sandwich kind, so they survive errors that are not Gamma; they
    mean little if ``at_bound`` (beta is 0 or 0.999) or not ``converged``. ``sigma`` is each day's
    conditional mean and ``residuals`` the data over it. ``treatment`` says for each regressor
    ``used``, ``proxy``, or why it was left out: ``missing``, ``constant`` or ``collinear``.
    ``filled`` counts the gaps in regressors that took their mean, and ``floored`` says that the
    next forecast was raised to half the smallest ``sigma``, which keeps it positive.

    ``std_err`` is ``standard_errors``, with NaN for beta at a bound. ``loglikelihood`` is that of
    the series itself, and not of returns; a quasi-likelihood unless the errors are Gamma.
    """

    params: pd.Series
    standard_errors: pd.Series
    loglikelihood: float
    sigma: pd.Series = field(repr=False)
    residuals: pd.Series = field(repr=False)
    converged: bool
    at_bound: bool
    treatment: dict[str, str]
    filled: int
    floored: bool
    _outlook: tuple[Floats, float, float, float] = field(repr=False)

    _MODEL = ("params",)
    _DERIVED = ("standard_errors", "loglikelihood")

    @property
    def conditional_volatility(self) -> pd.Series:
        """``sigma``, which is a volatility if the series is one."""
        return self.sigma.rename("conditional_volatility")

    @property
    def std_resid(self) -> pd.Series:
        """``residuals``. Unlike those of a model of returns, they have mean one."""
        return self.residuals.rename("std_resid")

    @property
    def persistence(self) -> float:
        """Alpha plus beta, as in the paper. Regressors that follow volatility add to it."""
        return float(self.params["alpha"] + self.params["beta"])

    def forecast(self, horizon: int = 1) -> float:
        """The expected mean of the series over the next ``horizon`` days; always positive.

        After the first day, regressors are expected to follow sigma along their regression line.
        """
        return float(look_ahead(*self._outlook, horizon))

    def diagnostics(self, lags: int = 10) -> pd.Series:
        """P-values that the residuals, and their squares, are uncorrelated (Ljung-Box), and that
        they are Gamma (Kolmogorov-Smirnov, which is lenient because the shape is estimated)."""
        from scipy import stats
        from statsmodels.stats.diagnostic import acorr_ljungbox

        if not 1 <= lags < len(self.residuals):
            raise InputError(f"lags must be from 1 to {len(self.residuals) - 1}; got {lags}.")
        shape, errors = self.params["shape"], self.residuals.to_numpy()
        tests = {
            name: acorr_ljungbox(errors**power, lags=[lags])["lb_pvalue"].iloc[0]
            for name, power in (("ljung_box", 1), ("ljung_box_squared", 2))
        }
        tests["gamma"] = stats.kstest(errors, stats.gamma(shape, scale=1 / shape).cdf).pvalue
        return pd.Series(tests, name="p_value")

    def _bounds_hit(self) -> tuple[str, ...]:
        return ("beta",) if self.at_bound else ()

    def _about(self) -> About:
        others = [f"{name} ({how})" for name, how in self.treatment.items() if how != "used"]
        return About(
            "Gamma MEM(1, 1)",
            len(self.sigma),
            "The likelihood is that of the series, not of returns, and only if its errors are "
            "Gamma. Otherwise it is a quasi-likelihood.",
            "The standard errors are of the sandwich kind, and hold either way."
            + (f" Regressors left out or replaced: {', '.join(others)}." if others else ""),
        )


def fit_mem(y: Any, regressors: Any = None) -> MEMFit:
    r"""Fit the Gamma MEM(1,1) to a positive series by maximum likelihood.

    .. math:: y_t = \sigma_t \epsilon_t, \quad
        \sigma_t = \omega + \alpha y_{t-1} + \beta \sigma_{t-1} + \gamma' x_{t-1}, \quad
        \epsilon_t \sim \mathrm{Gamma}(\phi, 1/\phi)

    Brownlees and Gallo (2007), equations 1 to 4. Date each row of ``regressors`` by the day on
    which it is observed: the model lags it. Values before the first day are sample means. The only
    constraints are :math:`0 \le \beta \le 0.999` and :math:`\sigma_t > 0`.

    A regressor is left out if it is missing on over a tenth of the days, changes on under a tenth,
    or is 99.9% explained by ``y`` and the columns before it. A column named ``NAME_proxy`` then
    takes the place of ``NAME``. The result's ``treatment`` says what happened.

    >>> y = simulate_mem(3000, omega=0.1, alpha=0.3, beta=0.6, shape=15, seed=1)
    >>> fit = fit_mem(y)
    >>> fit.converged, round(fit.persistence, 1)
    (True, 0.9)
    """
    data = check_inputs(y, regressors)
    n = len(data.y)
    design, centre, spread, treatment, filled = standardise(data.y, data.x, 0, n, 1)
    kept = np.flatnonzero(treatment <= PROXY)
    design, centre, spread = design[np.r_[0, kept + 1]], centre[kept], spread[kept]
    if n < 5 * len(design):
        raise InputError(f"{n} days are too few for {len(kept) - 1} regressors. Use fewer.")
    mean, scaled = centre[0], data.y / centre[0]

    size = len(design)
    thetas, costs, converged = np.zeros((1, size + 1)), np.empty(1), np.zeros(1, bool)
    fit_models(scaled, design, size, 0, 0.0, thetas, costs, converged)
    first, follow = np.empty((1, 1)), np.empty(size - 2)
    information = np.empty((2, size + 1, size + 1))
    slopes, sigma, lowest = summarise(
        design, thetas, n, np.empty(0), first, np.empty(1), information, follow
    )
    theta, errors = thetas[0], scaled / sigma
    shape, loglikelihood = gamma_profile(costs[0], np.log(scaled).mean(), mean, n)

    scores = slopes[1, :, :n] / sigma * (errors - 1.0)
    jacobian = unit_map(centre, spread)
    influence = jacobian @ np.linalg.pinv(n * information[1]) @ scores
    shape_error = (np.log(errors) - errors).std() / (special.polygamma(1, shape) - 1 / shape)
    params = jacobian @ theta
    params[0] += mean
    order = reported_order(len(theta))
    labels = ["omega", "alpha", "beta", *(data.names[j - 1] for j in kept[1:]), "shape"]
    standard_errors = [*np.linalg.norm(influence, axis=1)[order], shape_error / np.sqrt(n)]

    carry = float(carry_over(theta, follow))
    return MEMFit(
        params=pd.Series([*params[order], shape], labels, name="estimate"),
        standard_errors=pd.Series(standard_errors, labels, name="standard_error"),
        loglikelihood=float(loglikelihood),
        sigma=pd.Series(mean * sigma, data.index, name="sigma"),
        residuals=pd.Series(errors, data.index, name="residual"),
        converged=bool(converged[0]),
        at_bound=not 0.0 < theta[-1] < MAX_BETA,
        treatment={name: TREATMENTS[i] for name, i in zip(data.names, treatment[1:], strict=True)},
        filled=filled,
        floored=bool(first[0, 0] < 0.5 * lowest),
        _outlook=(mean * first[0, 0], mean * (1.0 + theta[0] - carry), carry, 0.5 * mean * lowest),
    )._fitted_to(y)


def simulate_mem(
    days: int,
    *,
    omega: float,
    alpha: float,
    beta: float,
    shape: float,
    gamma: Any = (),
    regressors: Any = None,
    seed: int | np.random.Generator = 0,
) -> Floats:
    r"""Draw a series from the model of :func:`fit_mem`, given the regressors' values.

    ``regressors`` has a row for each day and a column for each entry of ``gamma``. The series
    starts at its long-run mean, :math:`(\omega + \gamma' \bar x) / (1 - \alpha - \beta)`.

    >>> y = simulate_mem(5000, omega=0.2, alpha=0.2, beta=0.7, shape=20)
    >>> round(float(y.mean()))
    2
    """
    days = check_count("days", days)
    if not shape > 0 or not (min(alpha, beta) >= 0 and alpha + beta < 1):
        raise InputError(
            "A simulation needs days and shape above 0, alpha and beta from 0, and alpha + beta "
            f"below 1; got days={days}, shape={shape}, alpha={alpha}, beta={beta}."
        )
    weights = np.atleast_1d(floats(gamma))
    x = np.empty((days, 0)) if regressors is None else floats(pd.DataFrame(regressors))
    if x.shape != (days, len(weights)):
        raise InputError(
            f"The regressors need {days} rows and a column for each of gamma's {len(weights)} "
            f"entries; got {x.shape[0]} rows and {x.shape[1]} columns."
        )
    push = omega + x @ weights
    errors = np.random.default_rng(seed).gamma(shape, 1 / shape, days)
    sigma = [push.mean() / (1 - alpha - beta)]
    for added, error in zip(push[:-1].tolist(), errors.tolist(), strict=False):
        sigma.append(added + (alpha * error + beta) * sigma[-1])
    if not np.min(sigma) > 0:
        raise InputError("These parameters drive sigma below zero. Raise omega or shrink gamma.")
    return np.array(sigma) * errors

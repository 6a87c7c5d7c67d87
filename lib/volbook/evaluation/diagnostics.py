"""Tests of what a return series, or a model's residuals, look like."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from volbook._numeric import Floats, floats
from volbook.errors import InputError, check_count

__all__ = ["Diagnostic", "anderson_darling", "arch_lm", "jarque_bera", "ljung_box"]

MOST_LAGS = 1000


class Diagnostic(NamedTuple):
    """A test statistic and its p-value."""

    statistic: float
    p_value: float


def jarque_bera(values: ArrayLike) -> Diagnostic:
    r"""Test for normality from the skewness :math:`S` and the excess kurtosis :math:`K`.

    .. math:: JB = \frac{n}{6} \left(S^2 + K^2 / 4\right) \sim \chi^2_2

    >>> jarque_bera(np.random.default_rng(0).standard_t(3, 1000)).p_value < 0.001
    True
    """
    from scipy import stats

    return Diagnostic(*map(float, stats.jarque_bera(_checked(values, 8))))


def arch_lm(values: ArrayLike, lags: int = 12) -> Diagnostic:
    r"""Engle's test for volatility clustering.

    The statistic is :math:`n R^2` of the squared, centred values on ``lags`` of their own lags.

    >>> calm_then_wild = np.random.default_rng(0).normal(size=1000) * np.repeat([1, 3], 500)
    >>> arch_lm(calm_then_wild).p_value < 0.001
    True
    """
    lags = check_count("lags", lags, 1, MOST_LAGS)
    from statsmodels.regression.linear_model import OLS

    x = _checked(values, 2 * lags + 3)
    windows = np.lib.stride_tricks.sliding_window_view(((x - x.mean()) / x.std()) ** 2, lags + 1)
    design = np.column_stack([np.ones(len(windows)), windows[:, :-1]])
    return _chi_squared(len(windows) * OLS(windows[:, -1], design).fit().rsquared, lags)


def ljung_box(values: ArrayLike, lags: int = 12, fitted: int = 0) -> Diagnostic:
    r"""Test for autocorrelation up to ``lags``; ``fitted`` ARMA coefficients cost a degree each.

    .. math:: Q = n (n + 2) \sum_{k=1}^{m} \frac{\hat\rho_k^2}{n - k} \sim \chi^2_{m - fitted}

    >>> ljung_box(np.sin(np.arange(200) / 5)).p_value < 0.001
    True
    """
    lags = check_count("lags", lags, 1, MOST_LAGS)
    fitted = check_count("fitted", fitted, 0)
    if lags <= fitted:
        raise InputError(f"{lags} lags cannot test {fitted} fitted coefficients. Use more lags.")
    x = _checked(values, lags + 2)
    x, n = x - x.mean(), len(x)
    # statsmodels' version correlates at every lag, which takes seconds on hourly series.
    terms = [(x[k:] @ x[:-k] / (x @ x)) ** 2 / (n - k) for k in range(1, lags + 1)]
    return _chi_squared(n * (n + 2) * sum(terms), lags - fitted)


def anderson_darling(probabilities: ArrayLike) -> Diagnostic:
    r"""Test whether a model's probabilities :math:`u_t = F(z_t)` are uniform, stressing the tails.

    .. math:: A^2 = -n - \frac1n \sum_i (2i - 1) \left[\ln u_{(i)} + \ln(1 - u_{(n+1-i)})\right]

    The p-value is the large-sample one for a known :math:`F`. It is too large, so the test is
    lenient, when :math:`F` was fitted to the same data.

    >>> anderson_darling(np.linspace(0.01, 0.99, 99) ** 2).p_value < 0.001
    True
    """
    u = np.sort(_checked(probabilities, 8))
    if u[0] < 0 or u[-1] > 1:
        raise InputError("Probabilities lie between 0 and 1. Apply the model's cdf first.")
    u, n = np.clip(u, 1e-300, 1 - 1e-16), len(u)
    statistic = -n - np.arange(1, 2 * n, 2) @ (np.log(u) + np.log1p(-u[::-1])) / n
    return Diagnostic(float(statistic), _anderson_darling_tail(statistic))


def _anderson_darling_tail(statistic: float) -> float:
    """Smirnov's formula for the tail of the limit, a sum of chi-squares over j (j + 1)."""
    if statistic < 0.03:  # the series converges slowly here, and the tail is 1 to 15 digits
        return 1.0
    odd = np.arange(1, 60, 2)[:, None]
    angle = (np.arange(128) + 0.5) * np.pi / 128
    # The substitution removes the integrand's poles at both ends of (j, j + 1).
    j = odd + (1 - np.cos(angle)) / 2
    root = j * (j + 1)
    density = np.exp(-statistic * root / 2) * np.sqrt(np.pi / root / np.abs(np.sin(np.pi * j)))
    pieces = (density * (2 * j + 1) * np.sin(angle) / 2).mean(axis=1)
    return float(np.clip(pieces @ (-1.0) ** np.arange(len(odd)), 0, 1))


def _chi_squared(statistic: float, degrees: int) -> Diagnostic:
    from scipy.special import chdtrc

    return Diagnostic(float(statistic), float(chdtrc(degrees, statistic)))


def _checked(values: ArrayLike, fewest: int) -> Floats:
    x = floats(values)
    if x.ndim != 1 or len(x) < fewest:
        raise InputError(f"This test needs one series of at least {fewest} values; got {x.shape}.")
    if not np.isfinite(x).all() or x.min() == x.max():
        raise InputError("The series is constant or has missing values. Drop those rows first.")
    return x

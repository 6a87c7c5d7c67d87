"""The change-point test on one margin: a break in the location, scale or tail of its residuals."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from volbook._numeric import Floats, floats
from volbook.copulas.change_points import FEWEST_POINTS, Scan, trimming
from volbook.errors import InputError

# A fit is the location, the log scale and 1 / nu, with nu from 2 to 200. The floor on the scale
# keeps the likelihood of a run of equal values finite.
_LOW, _HIGH = np.array([-np.inf, -7.0, 0.005]), np.array([np.inf, np.inf, 0.5])
_GROWTH = 0.05
_TRUSTED_GAIN = 0.5


def scan_margin(residuals: ArrayLike) -> Scan:
    """Test for one break in the three parameters of a Student distribution.

    Dias and Embrechts (2004), section 4.2. Both sides are fitted exactly each time they have grown
    by 5%, or sooner if the estimates move, and by one Newton step in between; so the time is
    close to linear in n. The largest ratio is always computed exactly.

    >>> z = np.random.default_rng(0).standard_t(5, 600) * np.repeat([1, 2], 300)
    >>> found = scan_margin(z)
    >>> abs(found.last_before - 299) < 20, found.p_value < 0.001
    (True, True)
    """
    z = floats(residuals)
    if z.ndim != 1 or len(z) < FEWEST_POINTS or not np.isfinite(z).all() or z.min() == z.max():
        raise InputError(f"The scan needs at least {FEWEST_POINTS} finite residuals that vary.")
    z, n, trim = (z - z.mean()) / z.std(), len(z), trimming(len(z))
    theta, whole = _fit(z, np.array([0.0, -0.2, 0.15]))
    total = _running_fits(z, theta, trim) + _running_fits(z[::-1].copy(), theta, trim)[::-1]
    exact = set()
    while (k := int(np.nanargmax(total))) not in exact:
        total[k] = _fit(z[:k], theta)[1] + _fit(z[k:], theta)[1]
        exact.add(k)
    return Scan(2 * (total[1 : n + 1] - whole), changing=3)


def _running_fits(z: Floats, theta: Floats, trim: int) -> Floats:
    """Entry k is the maximised log-likelihood of the first k values."""
    best, k, last = np.full(len(z) + 1, np.nan), trim, len(z) - trim
    while k <= last:
        theta, _ = _fit(z[:k], theta)
        stop = min(k + int(_GROWTH * k), last)
        sums = _totals(z[:stop], theta, k)
        _, gain = _newton(sums, theta)
        doubtful = np.flatnonzero(~(gain[1:] <= _TRUSTED_GAIN))
        count = doubtful[0] + 1 if len(doubtful) else len(gain)
        best[k : k + count] = (sums[0] + np.nan_to_num(gain))[:count]
        k += count
    return best


def _fit(z: Floats, theta: Floats) -> tuple[Floats, float]:
    sums = _totals(z, theta, len(z))[:, 0]
    for _ in range(100):
        step, gain = _newton(sums, theta)
        if gain < 1e-5:
            return theta, float(sums[0] + gain)
        if np.isnan(gain):  # not concave here: follow the slope
            step = sums[1:4] / len(z) * np.array([math.exp(2 * theta[1]), 1.0, 0.2])
        step = step / max(np.abs(step).max(), 1.0)
        for _ in range(20):
            trial = np.clip(theta + step, _LOW, _HIGH)
            better = _totals(z, trial, len(z))[:, 0]
            if better[0] > sums[0]:
                break
            step = step / 2
        else:
            break
        theta, sums = trial, better
    return theta, float(sums[0])


def _totals(z: Floats, theta: Floats, first: int) -> Floats:
    """The log-likelihood, its gradient and its Hessian's upper half, as ten rows.

    There is a column for the ``first`` values, and one more for each value after those.
    """
    scale, nu = math.exp(theta[1]), 1 / theta[2]
    e = (z - theta[0]) / scale
    square = e * e
    w = 1 / (nu + square)
    we, q = w * e, w * square
    parts = np.array([np.log(w * nu), we, q, we * w, we * q, q * q, w, w * w])
    head = parts[:, :first].sum(axis=1, keepdims=True)
    log, we, q, wwe, weq, qq, w, ww = np.hstack([head, parts[:, first:]]).cumsum(axis=1)
    n, m = np.arange(first, len(z) + 1), nu + 1
    halves = np.array([m / 2, nu / 2])
    digamma, trigamma = special.digamma(halves), special.zeta(2, halves)
    by_nu = (n * (digamma[0] - digamma[1] - 1 / nu) + log + m / nu * q) / 2
    by_nu_twice = n * ((trigamma[0] - trigamma[1]) / 4 + 1 / (2 * nu * nu))
    by_nu_twice = by_nu_twice + q / nu - m * (2 * q - qq) / (2 * nu * nu)
    return np.array(
        [
            m / 2 * log - n * (theta[1] + special.betaln(nu / 2, 0.5) + math.log(nu) / 2),
            m * we / scale,
            m * q - n,
            -nu * nu * by_nu,
            m * (w - 2 * nu * ww) / scale**2,
            -2 * m * nu * wwe / scale,
            -2 * m * (q - qq),
            -nu * nu * (weq - wwe) / scale,
            -nu * nu * (q - m * (q - qq) / nu),
            nu**4 * by_nu_twice + 2 * nu**3 * by_nu,
        ]
    )


def _newton(sums: Floats, theta: Floats) -> tuple[Floats, Floats]:
    """Newton's step, kept inside the range of nu, and its gain; NaN where it does not climb."""
    _, g0, g1, g2, h00, h01, h11, h02, h12, h22 = sums
    with np.errstate(all="ignore"):
        det = np.where((h00 < 0) & (h00 * h11 > h01 * h01), h00 * h11 - h01 * h01, np.nan)
        a0, a1 = (h01 * g1 - h11 * g0) / det, (h01 * g0 - h00 * g1) / det
        b0, b1 = (h01 * h12 - h11 * h02) / det, (h01 * h02 - h00 * h12) / det
        slope, bend = g2 + b0 * g0 + b1 * g1, np.minimum(h22 + b0 * h02 + b1 * h12, -1e-3)
        d = np.minimum(np.maximum(-slope / bend, _LOW[2] - theta[2]), _HIGH[2] - theta[2])
    gain = (a0 * g0 + a1 * g1) / 2 + d * (slope + bend * d / 2)
    return np.array([a0 + b0 * d, a1 + b1 * d, d]), gain

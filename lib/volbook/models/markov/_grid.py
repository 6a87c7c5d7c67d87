"""Ranks in a rolling window, and the transforms of every rank that can occur.

Among n values a rank is one of 1, 1.5, ..., n. Twice the rank is its *code*, so that
u = code / (2n + 2). Whatever a copula needs of u alone is tabulated once, and looked up by code.
"""

from functools import lru_cache

import numpy as np
from numpy.polynomial import chebyshev
from scipy import special

from volbook._numeric import Floats, Ints, kernel
from volbook.copulas import Student

# The range of 1 / nu. The Student copula's tables are Chebyshev series over it.
_ETA_LOW, _ETA_HIGH = 1 / Student.RANGES["nu"].high, 1 / Student.RANGES["nu"].low
_TERMS = 16


def _uniforms(n: int) -> Floats:
    """u by code; the two ends, which are never looked up, are kept finite."""
    return np.clip(np.arange(2 * n + 3), 1, 2 * n + 1) / (2 * n + 2)


@lru_cache(maxsize=16)
def transforms(n: int) -> Floats:
    """Rows u, -ln u and ln(-ln u). For 1 - u, look up the code 2n + 2 - code."""
    u = _uniforms(n)
    return np.array([u, -np.log(u), np.log(-np.log(u))])


@lru_cache(maxsize=16)
def normal_scores(n: int) -> Floats:
    """The normal quantile of u, as one row."""
    return special.ndtri(_uniforms(n))[None, :]


@lru_cache(maxsize=4)
def student_series(n: int) -> Floats:
    """A row a Chebyshev term, of the t quantile of u as a function of 1 / nu.

    Column 0 holds the series of the log density's constant instead.
    """
    nodes = chebyshev.chebpts1(_TERMS)
    nu = 1 / (_ETA_LOW + (nodes + 1) / 2 * (_ETA_HIGH - _ETA_LOW))
    lower = special.stdtrit(nu[:, None], _uniforms(n)[: n + 2])
    values = np.hstack([lower, -lower[:, -2::-1]])
    values[:, 0] = special.gammaln(nu[:, None] / 2 + [1, 0, 0.5]) @ [1, 1, -2]
    return np.ascontiguousarray(chebyshev.chebfit(nodes, values, _TERMS - 1))


@kernel
def student_quantiles(
    series: Floats, eta: float, derivatives: np.bool_
) -> tuple[Floats, Floats, Floats]:
    """The sum of :func:`student_series` at eta = 1 / nu, and two ``derivatives`` in eta or none.

        q = sum over k of series[k] T[k](z),    T[k+1] = 2 z T[k] - T[k-1]

    z is eta carried onto [-1, 1]. The recurrence starts from T[0] = 1 and T[-1] = z, and is
    differentiated twice alongside. The flag is numpy's, since numba would compile the kernel anew
    for each of Python's.
    """
    scale = 2 / (_ETA_HIGH - _ETA_LOW)
    z = (eta - _ETA_LOW) * scale - 1
    n = series.shape[1]
    q0, q1, q2 = np.zeros(n), np.zeros(n * derivatives), np.zeros(n * derivatives)
    t0, t1, t2, old0, old1, old2 = 1.0, 0.0, 0.0, z, scale, 0.0
    for k in range(len(series)):
        if derivatives:
            for j in range(n):
                term = series[k, j]
                q0[j], q1[j], q2[j] = q0[j] + t0 * term, q1[j] + t1 * term, q2[j] + t2 * term
        else:
            for j in range(n):
                q0[j] += t0 * series[k, j]
        new0, new1 = 2 * z * t0 - old0, 2 * (scale * t0 + z * t1) - old1
        t0, t1, t2, old0, old1, old2 = new0, new1, 2 * (2 * scale * t1 + z * t2) - old2, t0, t1, t2
    return q0, q1, q2


@kernel
def rolling_ranks(values: Floats, window: int, average_ties: bool) -> tuple[Ints, Floats]:
    """The codes, and the values in ascending order, of every window of ``values``.

    When the window moves on, each count changes by two comparisons; nothing is sorted again.
    """
    days = len(values) - window + 1
    codes, ordered = np.empty((days, window), np.int64), np.empty((days, window))
    below, up_to = np.zeros(len(values), np.int64), np.zeros(len(values), np.int64)
    for day in range(days):
        x = values[day : day + window]
        lower, upper = below[day : day + window], up_to[day : day + window]
        if day > 0:
            gone, new = values[day - 1], x[window - 1]
            for i in range(window - 1):
                lower[i] += np.int64(new < x[i]) - np.int64(gone < x[i])
                upper[i] += np.int64(new <= x[i]) - np.int64(gone <= x[i])
        for i in range(0 if day == 0 else window - 1, window):
            smaller = no_larger = 0
            for j in range(window):
                smaller += x[j] < x[i]
                no_larger += x[j] <= x[i]
            lower[i], upper[i] = smaller, no_larger
        for i in range(window):
            codes[day, i] = upper[i] + (lower[i] + 1 if average_ties else upper[i])
            ordered[day, i] = np.inf
        for i in range(window):
            ordered[day, lower[i]] = x[i]
        for i in range(1, window):  # tied values fill the places that follow their first
            if ordered[day, i] == np.inf:
                ordered[day, i] = ordered[day, i - 1]
    return codes, ordered

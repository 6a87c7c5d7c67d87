"""The exponential variance filter with a long moving average of news, and its gradient."""

import math

import numpy as np

from volbook._numeric import Floats, kernel

# The log variance is held this close to the log of the sample's: a volatility 33 times as high or
# as low. Squared shocks feed back through an exponential, so one outlier could otherwise overflow.
LIMIT = 7.0
MEAN_ABSOLUTE = math.sqrt(2 / math.pi)

# Rows of a filtered path.
LEVEL, SHOCK, SIZE, NEWS, SIGN = range(5)


@kernel
def weights_and_slopes(phi: float, d: float, omega: float, count: int) -> Floats:
    """Weights of 1 / ((1 - phi z)(1 - 2 cos(omega) z + z^2)^d); their slopes in phi, d, omega."""
    out = np.zeros((4, count))
    out[0, 0] = 1.0
    eta, eta_slope = math.cos(omega), -math.sin(omega)
    g2, g1, d2, d1, w2, w1 = 0.0, 1.0, 0.0, 0.0, 0.0, 0.0
    for j in range(1, count):
        a, b = 2 * (d - 1 + j) / j, (2 * d - 2 + j) / j
        d2, d1 = d1, a * eta * d1 - b * d2 + 2 * (eta * g1 - g2) / j
        w2, w1 = w1, a * eta * w1 - b * w2 + a * eta_slope * g1
        g2, g1 = g1, a * eta * g1 - b * g2
        out[0, j] = g1 + phi * out[0, j - 1]
        out[1, j] = out[0, j - 1] + phi * out[1, j - 1]
        out[2, j] = d1 + phi * out[2, j - 1]
        out[3, j] = w1 + phi * out[3, j - 1]
    return out


@kernel
def _dot4(weights: Floats, series: Floats) -> tuple[float, float, float, float]:
    """``weights`` against four shifts of ``series``: each weight is loaded once for all four."""
    a = b = c = d = 0.0
    for j in range(len(weights)):
        w = weights[j]
        a += w * series[j]
        b += w * series[j + 1]
        c += w * series[j + 2]
        d += w * series[j + 3]
    return a, b, c, d


@kernel
def run_filter(
    returns: Floats,
    psi: Floats,
    mu: float,
    gamma1: float,
    gamma2: float,
    absolute: bool,
    most: float,
) -> Floats:
    """The filtered path, for returns of unit variance. News before the first day is zero.

    In the news, a shock counts for no more than ``most`` standard deviations.
    """
    n, lags = len(returns), len(psi)
    path = np.empty((5, n))
    backwards = np.zeros(n + 8)  # news, newest first; that of days to come is still zero
    for first in range(0, n, 4):
        known = _dot4(psi[: first + 3], backwards[n - first :])
        for t in range(first, min(first + 4, n)):
            level = mu + known[3 - (t - first)]
            for s in range(max(first, t - lags), t):
                level += psi[t - 1 - s] * path[NEWS, s]
            level = min(max(level, -LIMIT), LIMIT)
            shock = returns[t] * math.exp(-level / 2)
            sign = min(max(shock, -most), most)
            size = abs(sign) - MEAN_ABSOLUTE if absolute else sign * sign - 1
            path[LEVEL, t], path[SHOCK, t], path[SIZE, t], path[SIGN, t] = level, shock, size, sign
            path[NEWS, t] = backwards[n + 2 - t] = gamma1 * sign + gamma2 * size
    return path


@kernel
def run_adjoint(
    path: Floats, psi: Floats, gamma1: float, gamma2: float, absolute: bool
) -> tuple[Floats, float, float, float]:
    """Slopes of half the sum of level + shock^2 in each weight, mu, gamma1 and gamma2.

    The chain rule runs from the last day to the first, so the cost is that of two filters whatever
    the number of parameters.
    """
    n, lags = path.shape[1], len(psi)
    pull = np.zeros(n + lags + 8)  # the slope in day t's level, at t + 3
    in_mu = in_gamma1 = in_gamma2 = 0.0
    for last in range(n - 1, -1, -4):
        known = _dot4(psi[: n + 2 - last], pull[last + 1 :])
        for t in range(last, max(last - 4, -1), -1):
            in_news = known[3 - (last - t)]
            for s in range(t + 1, min(last, t + lags) + 1):
                in_news += psi[s - 1 - t] * pull[s + 3]
            shock = path[SHOCK, t]
            response = gamma1 * shock + gamma2 * (abs(shock) if absolute else 2 * shock * shock)
            if shock != path[SIGN, t]:  # cut short, so the news does not move with the level
                response = 0.0
            if abs(path[LEVEL, t]) < LIMIT:
                pull[t + 3] = (1 - shock * shock - in_news * response) / 2
            in_mu += pull[t + 3]
            in_gamma1 += in_news * path[SIGN, t]
            in_gamma2 += in_news * path[SIZE, t]
    in_psi = np.zeros(lags + 4)
    for j in range(0, min(lags, n), 4):
        sums = _dot4(path[NEWS, : n - 1 - j], pull[j + 4 :])
        in_psi[j], in_psi[j + 1], in_psi[j + 2], in_psi[j + 3] = sums
    return in_psi[:lags], in_mu, in_gamma1, in_gamma2

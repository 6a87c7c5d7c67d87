"""Compiled forecasts from fitted copulas: a weighted mean of the window's own values."""

import math

import numpy as np

from volbook._numeric import Floats, Ints, kernel
from volbook._vector_math import exp, log
from volbook.models.markov._grid import student_quantiles
from volbook.models.markov._likelihood import (
    CLAYTON,
    CONDITIONAL,
    FRANK,
    GAUSSIAN,
    GUMBEL,
    MIXTURE,
    STUDENT,
    SURVIVAL,
    transform_row,
)

#: Beyond the first day, the chain moves between this many bands of ranks.
BANDS = 50


@kernel
def _student_cdf(nu: float, z: Floats) -> None:
    """The t distribution function, in place, by the incomplete beta's continued fraction."""
    log_beta = math.lgamma(nu / 2) + math.lgamma(0.5) - math.lgamma(nu / 2 + 0.5)
    n, terms = len(z), 24 + 6 * int(math.sqrt(nu))
    x, tail, fraction = np.empty(n), np.empty(n), np.ones(n)
    for i in range(n):
        # The fraction converges fast for the tail's area far out, and for the centre's near zero.
        tail[i] = 1.0 if z[i] * z[i] * (nu + 2) > 3 * nu else 0.0
        x[i] = (nu if tail[i] > 0 else z[i] * z[i]) / (nu + z[i] * z[i]) + 1e-300
    for k in range(terms, 0, -1):
        m, far, near = k // 2, 0.0, 0.0
        for a, b in ((nu / 2, 0.5), (0.5, nu / 2)):
            top = -(a + m) * (a + b + m) if k % 2 else m * (b - m)
            far, near = near, top / ((a + k - 1) * (a + k))
        for i in range(n):
            fraction[i] = 1 + (far if tail[i] > 0 else near) * x[i] / fraction[i]
    for i in range(n):
        a, b = (nu / 2, 0.5) if tail[i] > 0 else (0.5, nu / 2)
        area = exp(a * log(x[i]) + b * log(1 - x[i]) - log_beta) / (a * fraction[i])
        half = (1 - area if tail[i] > 0 else area) / 2
        z[i] = 0.5 + half if z[i] > 0 else 0.5 - half


@kernel
def _part(family: int, t: float, nu: float, x: float, h: Floats) -> None:
    """One family's h(v | u) in place, where ``x`` and ``h`` hold its transform of u and of v."""
    if family == GUMBEL:
        for i in range(len(h)):
            h[i] = 1 + exp(t * (h[i] - x))
        for i in range(len(h)):
            h[i] = log(h[i]) / t
        size = np.exp(x)
        for i in range(len(h)):
            h[i] = size * (1 - exp(h[i])) + (1 - t) * h[i]
        for i in range(len(h)):
            h[i] = exp(h[i])
    elif family == CLAYTON:
        shrink = np.exp(-t * x)
        for i in range(len(h)):
            h[i] = exp(-(1 + 1 / t) * log(1 + shrink * (exp(t * h[i]) - 1)))
    elif family == FRANK:
        t = t if abs(t) > 1e-6 else 1e-6
        eu, e1 = np.exp(-t * x), np.exp(-t)
        for i in range(len(h)):
            ev = exp(-t * h[i])
            h[i] = eu * (1 - ev) / (eu * (1 - ev) + (ev - e1))
    elif family == GAUSSIAN:
        for i in range(len(h)):
            h[i] = math.erfc((t * x - h[i]) / math.sqrt(2 * (1 - t * t))) / 2
    else:
        for i in range(len(h)):
            h[i] = (h[i] - t * x) / math.sqrt((nu + x * x) * (1 - t * t) / (nu + 1))
        _student_cdf(nu + 1, h)


@kernel
def _weights(model: tuple, p: Floats, row: Floats, given: int, state: float, edges: Ints) -> Floats:
    """The chance that the next code is up to the first edge, between each two, and beyond."""
    family, form, _, _ = model
    n = len(edges)
    weights, h = np.zeros(n + 1), np.empty(n)
    for part in range(2 if form == MIXTURE else 1):
        turned = part == 1 or form == SURVIVAL
        origin, sign = (len(row) - 1, -1) if turned else (0, 1)
        for i in range(n):
            h[i] = row[np.uint64(origin + sign * edges[i])]
        theta = p[0] + (p[1] - p[0]) * state if form == CONDITIONAL else p[part]
        _part(family, theta, 1 / p[1], row[origin + sign * given], h)
        share = 1.0 if form != MIXTURE else p[2] if turned else 1 - p[2]
        weights[0] += share * (1 - h[0] if turned else h[0])
        weights[n] += share * (h[n - 1] if turned else 1 - h[n - 1])
        inner, later = weights[1:], h[1:]
        for i in range(n - 1):
            inner[i] += share * sign * (later[i] - h[i])
    return weights


@kernel
def _scores(model: tuple, p: Floats) -> Floats:
    """The transform of each code that the family's conditional distribution is written in."""
    family, _, table, _ = model
    if family == STUDENT:
        return student_quantiles(table, p[1], np.bool_(False))[0]
    return table[transform_row(family)]


@kernel
def forecast_windows(
    model: tuple,
    estimates: Floats,
    today: Ints,
    state: Floats,
    ordered: Floats,
    steps: int,
    levels: Floats,
) -> tuple[Floats, Floats]:
    """Each window's expected value 1 to ``steps`` days ahead, and the next day's quantiles.

    The i-th smallest of n values has the weight h(i / (n + 1)) - h((i - 1) / (n + 1)), and the
    largest takes the remainder. That is the limit of drawing ranks and inverting the empirical
    distribution.
    """
    days, n = ordered.shape
    means, quantiles = np.zeros((days, steps)), np.zeros((days, len(levels)))
    edges, band_edges = np.empty(n - 1, np.int64), np.empty(BANDS - 1, np.int64)
    for i in range(n - 1):
        edges[i] = 2 * (i + 1)
    for band in range(BANDS - 1):
        band_edges[band] = 2 * ((band + 1) * n // BANDS)
    for day in range(days):
        p, values = estimates[day], ordered[day]
        row = _scores(model, p)
        weights = _weights(model, p, row, today[day], state[day], edges)
        mean = 0.0
        for i in range(n):
            mean += weights[i] * values[i]
        means[day, 0] = mean
        for j in range(len(levels)):
            i, mass = 0, weights[0]
            while mass < levels[j] and i < n - 1:
                i += 1
                mass += weights[i]
            quantiles[day, j] = values[i]
        if steps > 1:
            _iterate(model, p, row, weights, values, band_edges, means[day])
    return means, quantiles


@kernel
def _iterate(
    model: tuple,
    p: Floats,
    row: Floats,
    weights: Floats,
    values: Floats,
    edges: Ints,
    means: Floats,
) -> None:
    """Carry tomorrow's distribution further with the transition matrix between bands."""
    n = len(values)
    chances, level, moves = np.zeros(BANDS), np.zeros(BANDS), np.empty((BANDS, BANDS))
    for band in range(BANDS):
        low, high = band * n // BANDS, (band + 1) * n // BANDS
        for i in range(low, high):
            chances[band] += weights[i]
            level[band] += values[i] / (high - low)
        middle = low + high + (band == BANDS - 1)
        onward = _weights(model, p, row, middle, (middle / (2 * n + 2)) ** 2, edges)
        for j in range(BANDS):
            moves[band, j] = onward[j]
    for step in range(1, len(means)):
        following = np.zeros(BANDS)
        for band in range(BANDS):
            chance = chances[band]
            for j in range(BANDS):
                following[j] += chance * moves[band, j]
        chances = following
        for band in range(BANDS):
            means[step] += chances[band] * level[band]

"""Breaks in the correlation of a Student copula: the scan, its p-value, and binary segmentation."""

import itertools
import math
from collections import deque
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
from numpy.polynomial import chebyshev
from numpy.typing import ArrayLike
from scipy import optimize, special

from volbook._numeric import Floats, Ints
from volbook.copulas._running_maximum import split_maxima
from volbook.copulas._student_pairs import NU_RANGE, checked_pairs, free_of_rho, log_density, scores
from volbook.errors import InputError

__all__ = ["Scan", "Segmentation", "break_p_value", "scan", "segment"]

FEWEST_POINTS = 30
_NODES = 10  # values of nu that are scanned when it is estimated again at every split
_FINE = 49


@dataclass(frozen=True, eq=False)
class Scan:
    """One likelihood-ratio test for a break among points ``start`` to ``start + n - 1``.

    ``ratios[i]`` is twice the gain in log-likelihood from ending the old regime at the scan's
    point ``i``, and NaN near both ends. ``changing`` counts the parameters that may break.
    """

    ratios: Floats
    start: int = 0
    changing: int = 1

    @property
    def n(self) -> int:
        """The number of points."""
        return len(self.ratios)

    @property
    def last_before(self) -> int:
        """The position, in the whole sample, of the old regime's last point at the best split."""
        return self.start + int(np.nanargmax(self.ratios))

    @property
    def statistic(self) -> float:
        """The square root of the largest ratio, as the paper reports it."""
        return math.sqrt(max(np.nanmax(self.ratios), 0.0))

    @property
    def p_value(self) -> float:
        """See :func:`break_p_value`."""
        return break_p_value(self.statistic, self.n, self.changing)


@dataclass(frozen=True, eq=False)
class Segmentation:
    """Every test of a binary segmentation, and the model with a correlation for each regime.

    ``rounds[0]`` holds the scan of the whole sample, ``rounds[1]`` those of its two parts, and so
    on; ``breaks`` holds those that rejected, in time order. ``regimes`` has the positions ``first``
    and ``last``, ``rho`` and ``rho_se``. The errors take the dates and ``nu`` as known.
    ``untested`` counts regimes that were too short to scan.

    It is the record of a series of tests, and lacks the shape of a fit: the breaks maximise no one
    likelihood, and errors that take them as known are not those of the whole model.
    """

    rounds: tuple[tuple[Scan, ...], ...]
    breaks: tuple[Scan, ...]
    regimes: pd.DataFrame
    nu: float
    log_densities: Floats
    untested: int

    @property
    def rho(self) -> Floats:
        """The correlation at every point."""
        lengths = self.regimes["last"] - self.regimes["first"] + 1
        return np.repeat(self.regimes["rho"].to_numpy(), lengths)

    @property
    def aic(self) -> float:
        """Akaike's criterion, counting the correlations and nu."""
        return float(2 * (len(self.regimes) + 1 - self.log_densities.sum()))

    @property
    def aic_with_dates(self) -> float:
        """The same, with each date as one more parameter."""
        return self.aic + 2 * len(self.breaks)


def trimming(n: int) -> int:
    """The fewest points on either side of a split, for which the p-value's formula is made."""
    return math.ceil(math.log(n) ** 1.5)


def break_p_value(statistic: float, n: int, changing: int = 1) -> float:
    r"""The chance, with no break, that a scan of ``n`` points reaches ``statistic``.

    .. math:: \frac{x^p e^{-x^2/2}}{2^{p/2} \Gamma(p/2)}
              \left[\left(1 - \frac{p}{x^2}\right) \ln\frac{(1-h)^2}{h^2} + \frac{4}{x^2}\right],
              \qquad h = \frac{(\ln n)^{3/2}}{n}

    Dias and Embrechts (2004), equation 23, where :math:`p` parameters are ``changing``. It is an
    expansion for large :math:`x`, so it is capped at 1, and is 1 to the left of its last peak.

    >>> round(break_p_value(3.10, 747), 3)
    0.072
    """
    if n < FEWEST_POINTS or changing < 1 or not statistic >= 0:
        raise InputError(
            f"The p-value needs a statistic of 0 or more, n of {FEWEST_POINTS} or more and a "
            f"parameter that changes; got {statistic}, {n} and {changing}."
        )
    share, p, z = math.log(n) ** 1.5 / n, changing, statistic**2
    width = 2 * math.log((1 - share) / share)
    offset = 4 / width - p
    # The derivative in z vanishes where z^2 + (offset - p) z - (p - 2) offset = 0.
    discriminant = (offset - p) ** 2 + 4 * (p - 2) * offset
    peak = (p - offset + math.sqrt(discriminant)) / 2 if discriminant >= 0 else 0.0
    if z <= max(peak, 0.0):
        return 1.0
    density = math.exp(special.xlogy(p / 2, z / 2) - z / 2 - math.lgamma(p / 2))
    return min(density * width * (1 + offset / z), 1.0)


def scan(u: ArrayLike, v: ArrayLike, nu: float | None = None) -> Scan:
    r"""Test for one break, at an unknown time, in the correlation of a Student copula.

    .. math:: Z_n = \max_k \; 2 \left[\max_{\rho, \rho', \nu} \{L_{1..k}(\rho, \nu)
              + L_{k+1..n}(\rho', \nu)\} - \max_{\rho, \nu} L_{1..n}(\rho, \nu)\right]

    Dias and Embrechts (2004), equations 21, 22 and 24. The two regimes share ``nu``, which is
    estimated again at every split; give it a value to hold it there, which is ten times as fast.
    Time and memory are linear in n. Splits leave :math:`(\ln n)^{3/2}` points on each side.

    >>> from volbook.copulas.dynamic import draw_along
    >>> u, v = draw_along(np.repeat([0.8, 0.0], 500), nu=6, seed=1)
    >>> found = scan(u, v)
    >>> abs(found.last_before - 499) < 10, found.p_value < 1e-6
    (True, True)
    """
    pairs = checked_pairs(u, v, FEWEST_POINTS)
    return _Scanner(pairs, nu).scan(0, pairs.shape[1])


def segment(
    u: ArrayLike, v: ArrayLike, nu: float | None = None, level: float = 0.05
) -> Segmentation:
    """Find several breaks: :func:`scan`, split where it rejects at ``level``, and scan both parts.

    Dias and Embrechts (2004), section 4.1.3. Each test has its own chance of a false alarm, and a
    correlation that only drifts is cut into steps too. A part of under 30 points is not scanned.

    >>> from volbook.copulas.dynamic import draw_along
    >>> u, v = draw_along(np.repeat([0.8, 0.0, -0.8], 800), nu=6, seed=1)
    >>> segment(u, v, level=0.001).regimes["rho"].round(1).abs().tolist()
    [0.8, 0.0, 0.8]
    """
    if not 0 < level < 1:
        raise InputError(f"level must lie between 0 and 1, such as 0.05; got {level}.")
    pairs = checked_pairs(u, v, FEWEST_POINTS)
    scanner, n = _Scanner(pairs, nu), pairs.shape[1]
    rounds: dict[int, list[Scan]] = {}
    breaks, untested, waiting = [], 0, deque([(0, 0, n)])
    while waiting:
        depth, start, stop = waiting.popleft()
        if stop - start < FEWEST_POINTS:
            untested += 1
            continue
        test = scanner.scan(start, stop)
        rounds.setdefault(depth, []).append(test)
        if test.p_value < level:
            breaks.append(test)
            cut = test.last_before + 1
            waiting += [(depth + 1, start, cut), (depth + 1, cut, stop)]
    breaks.sort(key=lambda test: test.last_before)
    edges = np.array([0, *(test.last_before + 1 for test in breaks), n])
    nu = scanner.common_nu(edges)
    points = scores(pairs, nu)
    fits = np.array([_regime(points[:, a:b], nu) for a, b in itertools.pairwise(edges)])
    regimes = pd.DataFrame(
        {"first": edges[:-1], "last": edges[1:] - 1, "rho": fits[:, 0], "rho_se": fits[:, 1]}
    )
    tests = tuple(map(tuple, rounds.values()))
    densities = log_density(points, nu, np.repeat(fits[:, 0], np.diff(edges))).value
    return Segmentation(tests, tuple(breaks), regimes, nu, densities, untested)


class _Scanner:
    """Scores at a held nu, or at a few values between which the likelihood is interpolated."""

    def __init__(self, pairs: Floats, nu: float | None) -> None:
        if nu is not None and not 1 <= nu <= 1000:
            raise InputError(f"nu must lie between 1 and 1000, or be None; got {nu}.")
        self.nus = [float(nu)] if nu is not None else _nu_at(chebyshev.chebpts2(_NODES)).tolist()
        self.points = [scores(pairs, each) for each in self.nus]
        if nu is None:
            # The terms that split_maxima leaves out are free of rho, but not of nu.
            self.rest = np.zeros((_NODES, pairs.shape[1] + 1))
            for row, each, points in zip(self.rest, self.nus, self.points, strict=True):
                np.cumsum(free_of_rho(points, each), out=row[1:])

    def scan(self, start: int, stop: int) -> Scan:
        n = stop - start
        trim = trimming(n)
        split = self._maxima(start, stop, trim)
        if len(self.nus) > 1:
            split = _over_nu(split + (self.rest[:, stop] - self.rest[:, start])[:, None])
        ratios = np.full(n, np.nan)
        ratios[trim - 1 : n - trim] = 2 * (split[0, :-1] - split[0, -1])
        return Scan(ratios, start)

    def common_nu(self, edges: Ints) -> float:
        if len(self.nus) == 1:
            return self.nus[0]
        parts = [self._maxima(a, b, b - a) for a, b in itertools.pairwise(edges.tolist())]
        return float(_nu_at(_over_nu(sum(parts) + self.rest[:, -1:])[1])[0])

    def _maxima(self, start: int, stop: int, trim: int) -> Floats:
        """A row for each nu; a column for each split, and a last one for no split."""
        each, part = zip(self.points, self.nus, strict=True), slice(start, stop)
        return np.array([split_maxima(p[0, part], p[1, part], nu, trim) for p, nu in each])


def _nu_at(position: Floats) -> Floats:
    """Map [-1, 1] onto the range of nu, on a scale along which likelihoods are smooth."""
    heavy, light = np.log(1 / np.array(NU_RANGE) + 0.1)
    return 1 / (np.exp(((1 + position) * heavy + (1 - position) * light) / 2) - 0.1)


@cache
def _interpolation() -> tuple[Floats, Floats]:
    """A fine grid, and the matrices from values at the nodes to four Taylor terms on that grid."""
    grid = np.linspace(-1, 1, _FINE)
    series = np.linalg.inv(chebyshev.chebvander(chebyshev.chebpts2(_NODES), _NODES - 1))
    terms = [chebyshev.chebval(grid, chebyshev.chebder(series, m)).T for m in range(4)]
    return grid, np.array([term / math.factorial(m) for m, term in enumerate(terms)])


def _over_nu(values: Floats) -> Floats:
    """The peak of the polynomial through each column (first row), and where it is (second)."""
    grid, terms = _interpolation()
    nearest = (values.T @ terms[0].T).argmax(axis=1)
    a, b, c, d = taylor = np.empty((4, len(nearest)))
    for point in np.flatnonzero(np.bincount(nearest)):
        here = np.flatnonzero(nearest == point)
        taylor[:, here] = terms[:, point] @ values.take(here, axis=1)
    with np.errstate(all="ignore"):
        step = np.nan_to_num(b / (np.sqrt(c * c - 3 * b * d) - c))
    gap = grid[1] - grid[0]
    step = np.where(step * b > 0, np.clip(step, -gap, gap), 0.0)
    step = np.clip(step, -1 - grid[nearest], 1 - grid[nearest])
    return np.array([a + step * (b + step * (c + step * d)), grid[nearest] + step])


def _regime(points: Floats, nu: float) -> tuple[float, float]:
    """One regime's correlation and its standard error."""

    def loss(angle: float) -> float:
        return -float(log_density(points, nu, math.tanh(angle)).value.sum())

    # In a short regime there may be a peak on each side of zero.
    sides = [optimize.minimize_scalar(loss, bounds=side) for side in ((-5.17, 0), (0, 5.17))]
    best = min(sides, key=lambda found: found.fun)
    information = (loss(best.x + 1e-3) + loss(best.x - 1e-3) - 2 * best.fun) / 1e-6
    rho = math.tanh(best.x)
    return rho, (1 - rho**2) / math.sqrt(information) if information > 0 else math.nan

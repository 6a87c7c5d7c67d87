"""The data against a constant Gumbel chain: does θ drift, and is the chain's memory as long?"""

import math
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import special

from volbook._numeric import Floats
from volbook.copulas import Gumbel, pseudo_observations
from volbook.models.markov import simulate_chain
from volbook.models.markov.forecasters import separate_fits
from volbook.replication.intervals import LEVEL, Estimate, ratio_of, simulated

#: The standard deviation of Kendall's tau between windows that we take to matter.
DRIFT = 0.05
#: The lags, in days, at which memory counts as long.
FIRST_LAG, LAST_LAG = 22, 66

_PATHS = 199
_FEWEST_WINDOWS = 3
_STEP = 1e-4
_MOST_THETA = Gumbel.RANGES["theta"].high - 2 * _STEP


def drift(
    actual: pd.Series, window: int, seed: int, ties: str = "max"
) -> tuple[Estimate | None, Floats]:
    """Does the Gumbel parameter differ between separate windows by more than chance?

    Gives :func:`spread` (None with fewer than three windows), and the range that holds 90% of
    single estimates when the parameter is constant.
    """
    count = len(actual) // window
    observed = thetas(actual.to_numpy()[-count * window :].reshape(count, window), ties)
    constant = by_chance(observed.mean(), count, window, seed)
    found = spread(observed, constant, count * window, seed) if count >= _FEWEST_WINDOWS else None
    return found, np.quantile(constant, [0.05, 0.95])


def thetas(windows: Floats, ties: str = "max") -> Floats:
    """The Gumbel parameter in each row."""
    return separate_fits("gumbel", windows, ties)[:, 0]


def by_chance(theta: float, count: int, window: int, seed: int) -> Floats:
    """The estimates in ``count`` windows of a constant chain, a row for each simulated series."""
    paths = simulate_chain(Gumbel(theta), window, paths=_PATHS * count, seed=seed)
    return thetas(paths.T).reshape(_PATHS, count)


def spread(observed: Floats, constant: Floats, days: int, seed: int = 0) -> Estimate:
    """The standard deviation of Kendall's tau, 1 - 1/θ, between windows, net of chance.

    It cannot be negative, so an ordinary interval is invalid. We add drifts of each size to the
    ``constant`` chain's estimates, and keep the sizes under which the data's spread is ordinary.
    """
    seen, noise, count = (1 - 1 / observed).std(ddof=1), 1 - 1 / constant, len(observed)
    pattern = np.random.default_rng(seed).normal(size=noise.shape)
    pattern /= pattern.std(axis=1, ddof=1, keepdims=True)
    sizes = np.append(np.linspace(0, 0.6, 1201), DRIFT)
    shared = ((noise - noise.mean(axis=1, keepdims=True)) * pattern).sum(axis=1) / (count - 1)
    spreads = np.sqrt(noise.var(axis=1, ddof=1) + sizes[:, None] * (2 * shared + sizes[:, None]))
    test = simulated(math.nan, seen, spreads[0], spreads[-1], days)
    below = (spreads[:-1] < seen).sum(axis=1)
    rare = LEVEL * (len(noise) + 1) - 1
    # Each is the first size that is not too small, by its own standard.
    low, value, high = (
        float(sizes[np.argmax(below <= most)])
        for most in (len(noise) - rare - 1, len(noise) / 2, rare)
    )
    return replace(test, value=value, low=low, high=high)


@dataclass(frozen=True)
class Memory:
    """The mean autocorrelation of log volatility at the long lags: the data's, and its chain's."""

    data: Estimate
    chain: float
    #: The second over the first.
    share: Estimate
    theta: float


def memory_of(actual: pd.Series, ties: str = "max") -> Memory:
    """Does a Gumbel chain fitted to the whole series remember as long as the series does?

    The share's interval allows for the error in the data's autocorrelation and in the chain's θ.
    """
    logs = pd.Series(np.log(actual))
    x = logs - logs.mean()
    lags = LAST_LAG - FIRST_LAG + 1
    products = x * x.shift(FIRST_LAG, fill_value=0).rolling(lags, min_periods=1).sum() / lags
    ranks = pseudo_observations(x, ties=ties)
    theta = min(Gumbel().fit(ranks[:-1], ranks[1:]).copula.theta, _MOST_THETA)
    chain, nudged = (
        float(chain_autocorrelations(each, x.to_numpy())[FIRST_LAG - 1 :].mean())
        for each in (theta, theta + _STEP)
    )
    covariance = chain * x**2 + x.var(ddof=0) * (nudged - chain) / _STEP * _influence(theta, ranks)
    data = ratio_of(products, x**2, log=False, horizon=LAST_LAG)
    return Memory(data, chain, ratio_of(covariance, products, log=False, horizon=LAST_LAG), theta)


def chain_autocorrelations(theta: float, values: Floats) -> Floats:
    """Those of a Gumbel chain on these values, from lag 1, by its moves between bands of ranks.

    The bands narrow towards the ends, since it is at the highest ranks that the chain lingers.
    """
    edges = np.concatenate([[1e-12], special.ndtr(np.linspace(-4.2, 4.2, 141)), [1]])
    powers, chances = (-np.log(edges)) ** theta, np.diff(edges)
    joint = np.diff(np.diff(np.exp(-((powers[:, None] + powers) ** (1 / theta))), axis=0))
    level = np.quantile(values, edges[:-1] + chances / 2)
    expected = level = level - chances @ level
    covariances = np.empty(LAST_LAG)
    for lag in range(LAST_LAG):
        expected = joint @ expected / chances
        covariances[lag] = (chances * level) @ expected
    return np.asarray(covariances / (chances @ level**2))


def _influence(theta: float, ranks: Floats) -> Floats:
    """What each day adds to the estimate of θ, by its score and by moving the others' ranks.

    Chen and Fan (2006), section 4.
    """

    def score(u: Floats, v: Floats) -> Floats:
        return (Gumbel(theta + _STEP).logpdf(u, v) - Gumbel(theta).logpdf(u, v)) / _STEP

    u, v, step = ranks[:-1], ranks[1:], _STEP * ranks * (1 - ranks)
    own = score(u, v)
    by_u, by_v = score(u + step[:-1], v) - own, score(u, v + step[1:]) - own
    slopes = np.append(by_u, 0) + np.append(0, by_v)
    order = np.argsort(-ranks)
    total = np.append(0, own)
    total[order] += np.cumsum((slopes / step)[order]) / len(own)
    return np.asarray((total - total.mean()) / (own**2).mean())


def memory_curves(actual: pd.Series, theta: float, seed: int) -> pd.DataFrame:
    """By lag: the data's autocorrelation, a chain's mean and 90% band, and a linear AR(1)'s."""
    logs = np.log(actual.to_numpy())
    paths = simulate_chain(Gumbel(theta), len(logs), paths=_PATHS, seed=seed)
    places = np.minimum((paths * len(logs)).astype(int), len(logs) - 1)
    acf = _autocorrelations(np.column_stack([logs, np.sort(logs)[places]]), 100)
    data, chain = acf[0], acf.drop(columns=0)
    curves = {
        "data": data,
        "chain": chain.mean(axis=1),
        "low": chain.quantile(0.05, axis=1),
        "high": chain.quantile(0.95, axis=1),
        "linear": pd.Series(data[1] ** data.index.to_numpy(), data.index),
    }
    return pd.DataFrame(curves)


def _autocorrelations(columns: Floats, lags: int) -> pd.DataFrame:
    from scipy import fft

    size = fft.next_fast_len(len(columns) + lags, real=True)
    power = np.abs(fft.rfft(columns - columns.mean(axis=0), size, axis=0)) ** 2
    covariances = fft.irfft(power, size, axis=0)
    return pd.DataFrame(
        covariances[1 : lags + 1] / covariances[0], pd.RangeIndex(1, lags + 1, name="lag")
    )

"""The next day's whole distribution under any copula, for one window."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from volbook._numeric import Floats
from volbook.copulas import Copula, pseudo_observations
from volbook.errors import MOST_DRAWS, check_count


@dataclass(frozen=True)
class Predictive:
    """The window's values in ascending order, and the chance of each tomorrow."""

    values: Floats
    weights: Floats

    @property
    def mean(self) -> float:
        """The forecast."""
        return float(self.weights @ self.values)

    def quantile(self, level: ArrayLike) -> Floats:
        """The smallest value that is not exceeded with probability ``level``."""
        return self.values[np.searchsorted(self.weights.cumsum()[:-1], level)]


def predictive(window: ArrayLike, copula: Copula, *, given: float | None = None) -> Predictive:
    """Tomorrow's distribution, given the last day's rank or the rank ``given``.

    >>> from volbook.copulas import Gaussian
    >>> predictive([10.0, 30.0, 20.0], Gaussian(0.0)).weights.round(2).tolist()
    [0.25, 0.25, 0.5]
    """
    values = np.asarray(window, dtype=float)
    rank = pseudo_observations(values)[-1] if given is None else given
    steps = copula.conditional(np.arange(1, len(values)) / (len(values) + 1), rank)
    return Predictive(np.sort(values), np.diff(steps, prepend=0, append=1))


def simulate_chain(copula: Copula, days: int, *, paths: int = 1, seed: int = 0) -> Floats:
    """Ranks that follow the Markov chain of ``copula``: a row a day and a column a path.

    >>> from volbook.copulas import Gumbel
    >>> simulate_chain(Gumbel(2.0), 10, paths=3).shape
    (10, 3)
    """
    days = check_count("days", days)
    paths = check_count("paths", paths, 1, MOST_DRAWS)
    ranks = np.random.default_rng(seed).random((days, paths))
    for day in range(1, days):
        ranks[day] = copula.inverse_conditional(ranks[day], ranks[day - 1])
    return ranks

"""Signal extraction and prediction for long memory plus noise (Harvey 1998)."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from volbook._numeric import Floats, floats
from volbook.errors import MOST_AHEAD, InputError, check_count
from volbook.models.gegenbauer.whittle import LOG_CHI2_MEAN, GLMSVFit, log_squares


class Smoother:
    r"""Best linear estimates of the log variance, in and beyond a window of ``fit.days`` days.

    .. math:: \tilde X = (I - \sigma_\epsilon^2 V^{-1})(U - \bar U), \qquad
              \tilde X_{T+h} = R_h V^{-1} (U - \bar U), \qquad
              \tilde\sigma_t^2 = e^{\tilde X_t}\,\overline{r^2 e^{-\tilde X}}

    :math:`V` is the covariance matrix of the log squares :math:`U`, :math:`\bar U` their fitted
    mean, and :math:`R_h` their covariances with day :math:`T + h`. Peiris, Asai and McAleer (2017),
    section 5.3. :math:`V` is Toeplitz and never formed: one Levinson recursion gives the first
    column of its inverse, and the Gohberg-Semencul formula then applies the inverse by FFT.
    Every method takes one window, or a stack of them with one a row.

    >>> fit = GLMSVFit(mu=0, sigma_eps=2.22, sigma=0.2, phi=0.95, d=0.1, eta=0.9, days=200)
    >>> returns = np.random.default_rng(0).normal(size=200)
    >>> Smoother(fit).forecast(returns, horizon=5).shape
    (5,)
    """

    def __init__(self, fit: GLMSVFit, offset: float = 0.0) -> None:
        from scipy.linalg import solve_toeplitz

        self._fit, self._offset = fit, offset
        column = fit.process.autocovariances(fit.days)
        column[0] += fit.sigma_eps**2
        first = solve_toeplitz(column, np.eye(1, fit.days)[0])
        self._size = fft.next_fast_len(2 * fit.days, real=True)
        factors = np.array([first, np.concatenate([[0.0], first[:0:-1]])]) / np.sqrt(first[0])
        self._factors = fft.rfft(factors, self._size)

    def signal(self, series: ArrayLike) -> Floats:
        """The smoothed log variance about its mean, from log squares."""
        return self._extract(floats(series))[0]

    def variance(self, returns: ArrayLike) -> Floats:
        """The smoothed variance of each day, in the returns' unit squared."""
        signal, _, scale = self._from_returns(floats(returns))
        return scale * np.exp(signal)

    def forecast(self, returns: ArrayLike, horizon: int = 1) -> Floats:
        """The variance of each of the next ``horizon`` days, in the returns' unit squared."""
        horizon = check_count("horizon", horizon, 1, MOST_AHEAD)
        _, solved, scale = self._from_returns(floats(returns))
        days = self._fit.days
        gamma = self._fit.process.autocovariances(days + horizon)
        covariances = gamma[np.arange(days, 0, -1)[:, None] + np.arange(horizon)]
        return scale * np.exp(solved @ covariances)

    def _from_returns(self, returns: Floats) -> tuple[Floats, Floats, Floats]:
        signal, solved = self._extract(log_squares(returns, self._offset))
        squares = (returns - returns.mean(axis=-1, keepdims=True)) ** 2
        return signal, solved, np.mean(squares * np.exp(-signal), axis=-1, keepdims=True)

    def _extract(self, series: Floats) -> tuple[Floats, Floats]:
        """The signal, and the centred series times the inverse of V."""
        days, size = self._fit.days, self._size
        if series.shape[-1] != days:
            raise InputError(f"The model was fitted to {days} days; got {series.shape[-1]}.")
        centred = series - (self._fit.mu + LOG_CHI2_MEAN)
        transform = fft.rfft(centred, size)
        plus, minus = (
            factor * fft.rfft(fft.irfft(factor.conj() * transform, size)[..., :days], size)
            for factor in self._factors
        )
        solved = fft.irfft(plus - minus, size)[..., :days]
        return centred - self._fit.sigma_eps**2 * solved, solved

"""Signal extraction and prediction for long memory plus noise (Harvey 1998)."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from volbook._numeric import Floats, floats
from volbook.errors import MOST_AHEAD, InputError, check_count
from volbook.models.gegenbauer.whittle import LOG_CHI2_MEAN, GLMSVFit, log_squares

#: The most that one day adds to a forecast's level, as a share of what the ordinary days add.
#: Those are all but the ``_LARGEST`` few, so that a bad price and its reversal cannot lift the cap.
_MOST_OF_ONE_DAY, _LARGEST = 0.05, 5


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

    A forecast of the variance takes its level from the window's own one-day predictions
    :math:`\hat X_t`, and grows with the variance :math:`P_h` of the prediction's error:

    .. math:: \hat\sigma_{T+h}^2 = e^{\tilde X_{T+h} + (P_h - P_1) / 2}\,
              \overline{r^2 e^{-\hat X}}

    No one day adds more than 5% to that mean. ``smoothed_level`` takes the level of
    :math:`\tilde\sigma_t^2` instead, as the paper does. That runs low, since :math:`\tilde X_t` has
    seen :math:`r_t` and a forecast has not.

    >>> fit = GLMSVFit(mu=0, sigma_eps=2.22, sigma=0.2, phi=0.95, d=0.1, eta=0.9, days=200)
    >>> returns = np.random.default_rng(0).normal(size=200)
    >>> Smoother(fit).forecast(returns, horizon=5).shape
    (5,)
    """

    def __init__(self, fit: GLMSVFit, offset: float = 0.0, *, smoothed_level: bool = False) -> None:
        from scipy.linalg import solve_toeplitz

        self._fit, self._offset, self._smoothed_level = fit, offset, smoothed_level
        column = fit.process.autocovariances(fit.days)
        column[0] += fit.sigma_eps**2
        first = solve_toeplitz(column, np.eye(1, fit.days)[0])
        self._size = fft.next_fast_len(2 * fit.days, real=True)
        factors = np.array([first, np.concatenate([[0.0], first[:0:-1]])]) / np.sqrt(first[0])
        self._factors = fft.rfft(factors, self._size)

    def signal(self, series: ArrayLike) -> Floats:
        """The smoothed log variance about its mean, from log squares."""
        centred = self._centred(floats(series))
        return centred - self._fit.sigma_eps**2 * self._solve(centred)

    def variance(self, returns: ArrayLike) -> Floats:
        """The smoothed variance of each day, in the returns' unit squared."""
        shape = np.exp(self.signal(log_squares(returns, self._offset)))
        return shape * np.mean(_squares(returns) / shape, axis=-1, keepdims=True)

    def forecast(self, returns: ArrayLike, horizon: int = 1) -> Floats:
        """The variance of each of the next ``horizon`` days, in the returns' unit squared."""
        horizon = check_count("horizon", horizon, 1, MOST_AHEAD)
        series, days = log_squares(returns, self._offset), self._fit.days
        centred, gamma = self._centred(series), self._fit.process.autocovariances(days + horizon)
        covariances = gamma[np.arange(horizon)[:, None] + np.arange(days, 0, -1)]
        weights = self._solve(covariances)
        ahead = centred @ weights.T
        if self._smoothed_level:
            ratios = _squares(returns) * np.exp(-self.signal(series))
            return np.exp(ahead) * ratios.mean(axis=-1, keepdims=True)
        # Tomorrow's weights, slid back over the window. Its first tenth has too little past.
        slid = fft.rfft(centred, self._size) * fft.rfft(weights[0, ::-1], self._size)
        first = max(days // 10, 1)
        predicted = fft.irfft(slid, self._size)[..., first - 1 : days - 1]
        level = _capped_mean(_squares(returns)[..., first:] * np.exp(-predicted))
        explained = np.sum(weights * covariances, axis=1)
        return level * np.exp(ahead + (explained[0] - explained) / 2)

    def _centred(self, series: Floats) -> Floats:
        if series.shape[-1] != self._fit.days:
            raise InputError(
                f"The model was fitted to {self._fit.days} days; got {series.shape[-1]}."
            )
        return series - (self._fit.mu + LOG_CHI2_MEAN)

    def _solve(self, rows: Floats) -> Floats:
        """Each row times the inverse of V."""
        days, size = self._fit.days, self._size
        transform = fft.rfft(rows, size)
        plus, minus = (
            factor * fft.rfft(fft.irfft(factor.conj() * transform, size)[..., :days], size)
            for factor in self._factors
        )
        return fft.irfft(plus - minus, size)[..., :days]


def _squares(returns: ArrayLike) -> Floats:
    values = floats(returns)
    return (values - values.mean(axis=-1, keepdims=True)) ** 2


def _capped_mean(ratios: Floats) -> Floats:
    if ratios.shape[-1] > 1 / _MOST_OF_ONE_DAY + _LARGEST:
        ordinary = np.partition(ratios, -_LARGEST)[..., :-_LARGEST].sum(axis=-1, keepdims=True)
        ratios = np.minimum(ratios, _MOST_OF_ONE_DAY * ordinary)
    return ratios.mean(axis=-1, keepdims=True)

"""Whittle estimation of stochastic volatility whose log variance is a Gegenbauer process."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from volbook._fit import About, Fit
from volbook._numeric import Floats, floats
from volbook.errors import MOST_DRAWS, InputError, check_count
from volbook.models.gegenbauer._newton import LOG_RATIO_BOUNDS, MAX_ATANH_PHI
from volbook.models.gegenbauer._search import Search
from volbook.models.gegenbauer.garma import Garma

LOG_CHI2_MEAN = -np.euler_gamma - np.log(2)  # -1.2704
LOG_CHI2_SD = np.pi / np.sqrt(2)  # 2.2214
MIN_DAYS = 100
SMALLEST_RETURN = 1e-4  # in standard deviations
MEMORIES = ("gegenbauer", "long", "short")
_NAMES = ("mu", "sigma_eps", "sigma", "phi", "d", "eta")


@dataclass(frozen=True)
class GLMSVFit(Fit):
    r"""The generalised long-memory stochastic volatility model, with one AR term:

    .. math:: \log r_t^2 = \mu - 1.2704 + X_t + \epsilon_t, \qquad
              (1 - \phi L)(1 - 2\eta L + L^2)^d X_t = v_t.

    ``sigma`` and ``sigma_eps`` are the standard deviations of :math:`v` and :math:`\epsilon`.
    ``objective`` is minus the Whittle log-likelihood, up to a constant, so twice a difference of
    objectives is a likelihood ratio. ``at_bound`` names the parameters that stopped at a bound.
    ``drop_pole`` is as given to :func:`fit_glmsv`.

    ``std_err`` is :meth:`standard_errors` of the fitted series, so NaN for eta. A model made by
    hand has no series, so all its ``std_err`` are NaN.
    """

    mu: float
    sigma_eps: float
    sigma: float
    phi: float
    d: float
    eta: float
    days: int
    objective: float = np.nan
    converged: bool = True
    at_bound: tuple[str, ...] = ()
    drop_pole: bool = False

    _MODEL = (*_NAMES, "days", "drop_pole")
    _DERIVED = ("objective",)

    @property
    def process(self) -> Garma:
        """The process of the log variance about its mean."""
        return Garma(self.d, self.eta, ar=(self.phi,), sigma=self.sigma)

    @property
    def parameters(self) -> pd.Series:
        """The estimates by name."""
        return pd.Series({name: getattr(self, name) for name in _NAMES})

    @property
    def params(self) -> pd.Series:
        """The same as ``parameters``."""
        return self.parameters

    @property
    def loglikelihood(self) -> float:
        """NaN, for the returns' likelihood has no closed form and is not computed.

        The fit minimises ``objective``, which compares the log squares' periodogram with the
        model's spectrum as if they were normal. It cannot be set beside a GARCH likelihood.
        """
        return np.nan

    def spectrum(self) -> pd.Series:
        """The log squares' spectral density at the Fourier frequencies, as it was fitted."""
        omega, signal, _ = self._signal()
        return pd.Series((signal + self.sigma_eps**2) / (2 * np.pi), index=omega)

    def standard_errors(self, series: ArrayLike) -> pd.Series:
        """Asymptotic standard errors given eta, allowing for the fat tails of the noise.

        ``series`` holds the log squares that were fitted. The estimate of eta is not normal and has
        none (see :func:`cycle_interval`); nor has a parameter at a bound.
        """
        omega, signal, d_slope = self._signal()
        ar = 1 - 2 * self.phi * np.cos(omega) + self.phi**2
        slopes = {
            "sigma_eps": np.full(len(omega), 2 * self.sigma_eps),
            "sigma": 2 * signal / self.sigma,
            "phi": 2 * signal * (np.cos(omega) - self.phi) / ar,
            "d": signal * d_slope,
        }
        free = [name for name in slopes if name not in self.at_bound]
        scores = np.array([slopes[name] for name in free]) / (signal + self.sigma_eps**2)
        if self.drop_pole:
            scores = scores[:, ~np.isclose(omega, self.process.frequency)]
        size = np.linalg.norm(scores, axis=1)
        unit = scores / size[:, None]
        variances = pd.Series(np.diag(np.linalg.pinv(unit @ unit.T)) / size**2, index=free)
        if "sigma_eps" in free:
            # Fat-tailed noise moves all ordinates together, as a change in its variance would. So
            # the sandwich's fourth-cumulant term falls on that one parameter.
            centred = floats(series) - floats(series).mean()
            cumulant = np.mean(centred**4) - 3 * np.mean(centred**2) ** 2
            variances["sigma_eps"] += cumulant / self.days / (2 * self.sigma_eps) ** 2
        gamma = self.process.autocovariances(self.days)
        taper = 1 - np.arange(self.days) / self.days
        variances["mu"] = (2 * taper @ gamma - gamma[0] + self.sigma_eps**2) / self.days
        return np.sqrt(variances.reindex(self.parameters.index))

    def simulate(self, paths: int = 1, seed: int | np.random.Generator = 0) -> Floats:
        """Log squares of ``days`` days, one path a row. The noise is a scaled log chi-square."""
        paths = check_count("paths", paths, 1, MOST_DRAWS)
        rng = np.random.default_rng(seed)
        signal = self.process.simulate(self.days, paths, rng)
        noise = np.log(rng.standard_normal(signal.shape) ** 2) - LOG_CHI2_MEAN
        return self.mu + LOG_CHI2_MEAN + signal + noise * self.sigma_eps / LOG_CHI2_SD

    def _standard_errors(self) -> pd.Series | float:
        return self.standard_errors(self._estimated.data) if self._estimated else np.nan

    def _about(self) -> About:
        reached = f", and ends at {self.objective:,.2f}" if np.isfinite(self.objective) else ""
        return About(
            "Generalised long-memory stochastic volatility",
            self.days,
            "The likelihood of the returns has no closed form. A fit minimises Whittle's "
            f"objective, which compares the log squares' periodogram with a spectrum{reached}.",
            "The errors take eta as known. It has none, for its peak is one of many; see "
            "cycle_interval.",
        )

    def _signal(self) -> tuple[Floats, Floats, Floats]:
        """Frequencies, 2 pi times the signal's spectrum, and the slope of its log in d."""
        spacing = 2 * np.pi / self.days
        omega = floats(spacing * np.arange(1, self.days // 2 + 1))
        distance = np.abs(2 * (np.cos(omega) - self.eta))
        on_pole = np.abs(omega - self.process.frequency) < 1e-6 * spacing
        order = 4 if self.eta == -1 else 2
        distance[on_pole] = (spacing / 2) ** 2 if order == 4 else spacing * np.sin(omega[on_pole])
        cell = 1 - order * self.d * on_pole
        ar = 1 - 2 * self.phi * np.cos(omega) + self.phi**2
        signal = self.sigma**2 / ar * distance ** (-2 * self.d) / cell
        return omega, signal, -2 * np.log(distance) + order * on_pole / cell


def log_squares(returns: ArrayLike, offset: float = 0.0) -> Floats:
    r"""Logs of squared returns about their mean, along the last axis.

    An unchanged price becomes minus the mean, which is tiny, so its log is an outlier. With
    ``offset`` :math:`c` (0.02 is usual), Fuller's transformation tames it:

    .. math:: U_t = \log(r_t^2 + c s^2) - \frac{c s^2}{r_t^2 + c s^2},

    where :math:`s^2` is the sample variance. Whatever the offset, a return within
    :math:`10^{-4} s` of the mean is moved out to that distance. No rule depends on a unit.

    >>> log_squares([1.0, -1.0, 0.0]).round(1)
    array([  0. ,   0. , -18.8])
    """
    values = floats(returns)
    if not np.isfinite(values).all():
        raise InputError("The returns hold a missing or infinite value. Remove it before fitting.")
    if not 0 <= offset <= 1:
        raise InputError(f"offset is a share of the variance, such as 0 or 0.02; got {offset}.")
    if values.size == 0 or (np.ptp(values, axis=-1) == 0).any():
        raise InputError("The returns never vary, so there is no volatility to model.")
    squares = (values - values.mean(axis=-1, keepdims=True)) ** 2
    variance = squares.mean(axis=-1, keepdims=True)
    shifted = np.maximum(squares, SMALLEST_RETURN**2 * variance) + offset * variance
    return np.log(shifted) - offset * variance / shifted


def periodogram(series: ArrayLike) -> pd.Series:
    r""":math:`|\sum_t U_t e^{-i\omega t}|^2 / (2\pi T)` at the positive Fourier frequencies.

    >>> periodogram([1.0, 0.0, -1.0, 0.0]).round(3).tolist()
    [0.159, 0.0]
    """
    values = floats(series)
    omega = 2 * np.pi * np.arange(1, len(values) // 2 + 1) / len(values)
    return pd.Series(_power(values) / (2 * np.pi), index=omega)


def fit_glmsv(
    series: ArrayLike, memory: str = "gegenbauer", *, drop_pole: bool = False
) -> GLMSVFit:
    r"""Fit the model to log squared returns, trying every Fourier frequency as the pole.

    .. math:: \min \sum_{j=1}^{\lfloor T/2 \rfloor}
              \log f(\omega_j) + \frac{I(\omega_j)}{f(\omega_j)}

    Peiris, Asai and McAleer (2017), equation 18, with :math:`0 \le d < 1/2` and
    :math:`|\phi| \le 0.999`. The pole's own ordinate is kept, with the spectrum averaged over its
    cell. ``drop_pole`` leaves it out, as the paper does, which rewards any pole that hides a large
    ordinate. ``memory="long"`` fixes :math:`\eta = 1` (ordinary long memory), and ``"short"`` fixes
    :math:`d = 0`. Where no pole improves on :math:`d = 0`, :math:`\eta` means nothing and is given
    as 1. Every frequency is screened from a few starts and the contenders are fitted from many; as
    with any local method, a narrow optimum can be missed.

    >>> truth = GLMSVFit(mu=0, sigma_eps=2.22, sigma=0.52, phi=0.3, d=0.4, eta=0.7, days=2048)
    >>> round(fit_glmsv(truth.simulate()[0]).eta, 1)
    0.7
    """
    if memory not in MEMORIES:
        raise InputError(f"memory must be one of {', '.join(MEMORIES)}; got {memory!r}.")
    search = search_of(series, drop_pole)
    pole, row = 0, search.short_memory()
    if memory == "long":
        row = search.at(search.poles[:1], row)[0]
    elif memory == "gegenbauer":
        pole, row = search.best(row)
    objective, log_ratio, atanh_phi, d, noise, converged = row.tolist()
    bounds = {
        "sigma_eps": log_ratio == LOG_RATIO_BOUNDS[1],
        "sigma": log_ratio == LOG_RATIO_BOUNDS[0],
        "phi": abs(atanh_phi) == MAX_ATANH_PHI,
        "d": d in (0, search.max_d[pole]),
    }
    return GLMSVFit(
        mu=float(floats(series).mean() - LOG_CHI2_MEAN),
        sigma_eps=noise**0.5,
        sigma=float(noise * np.exp(log_ratio)) ** 0.5,
        phi=float(np.tanh(atanh_phi)),
        d=d,
        eta=float(search.eta[pole]),
        days=search.n,
        objective=objective,
        converged=bool(converged),
        at_bound=tuple(name for name, stopped in bounds.items() if stopped),
        drop_pole=drop_pole,
    )._fitted_to(series, data=floats(series).copy())


def profile_glmsv(series: ArrayLike, *, drop_pole: bool = False) -> pd.DataFrame:
    """The best fit with the pole at each Fourier frequency in turn, indexed by that frequency.

    The columns are ``eta``, ``objective``, ``d`` and ``phi``. :func:`fit_glmsv` finds the lowest
    row far sooner, since it gives up on hopeless frequencies.

    >>> profile_glmsv(np.random.default_rng(0).normal(size=100)).shape
    (51, 4)
    """
    search = search_of(series, drop_pole)
    rows = search.at(search.poles, search.short_memory())
    return pd.DataFrame(
        {"eta": search.eta, "objective": rows[:, 0], "d": rows[:, 3], "phi": np.tanh(rows[:, 2])},
        index=pd.Index(2 * np.pi * search.poles / search.n, name="frequency"),
    )


def search_of(series: ArrayLike, drop_pole: bool) -> Search:
    """Check a series of log squares, and prepare the search on its periodogram."""
    values = floats(series)
    if values.ndim != 1 or len(values) < MIN_DAYS:
        raise InputError(
            f"A Whittle fit needs one series of at least {MIN_DAYS} days; got shape {values.shape}."
        )
    if not np.isfinite(values).all():
        raise InputError(
            "The series holds a missing or infinite value. Make it with log_squares()."
        )
    if np.ptp(values) < 1e-9:
        raise InputError("The returns are all of one size, so there is no volatility to model.")
    return Search(_power(values), len(values), bool(drop_pole))


def _power(values: Floats) -> Floats:
    return np.abs(np.fft.rfft(values - values.mean())[1:]) ** 2 / len(values)

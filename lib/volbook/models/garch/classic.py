"""GARCH and GJR, estimated by arch, and the RiskMetrics average."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from volbook._fit import About
from volbook._numeric import Floats
from volbook.errors import InputError
from volbook.models._returns import (
    GAUSSIAN_LIKELIHOOD,
    Block,
    ReturnsFit,
    ReturnsForecaster,
    standardised,
)

_NEAR_BOUND = 1e-6  # the optimiser meets its constraints only to about this


class _Estimation(NamedTuple):
    shocks: Floats
    volatility: Floats
    at_bound: tuple[str, ...]


@dataclass(frozen=True)
class GarchFit(ReturnsFit):
    """Estimates of ``omega``, ``alpha``, ``beta`` and, for GJR, ``gamma``, in the returns' unit.

    ``standard_errors`` are robust to fat tails; ``normal_errors`` assume normal shocks.
    ``std_err`` is the former, with NaN for a parameter at a bound. If the persistence is 1, that
    goes for every parameter in it.
    """

    parameters: pd.Series
    standard_errors: pd.Series
    normal_errors: pd.Series
    log_likelihood: float
    converged: bool

    _DERIVED = ("standard_errors", "normal_errors", "log_likelihood")

    @property
    def params(self) -> pd.Series:
        """The same as ``parameters``."""
        return self.parameters

    @property
    def loglikelihood(self) -> float:
        """``log_likelihood``: Gaussian, so a quasi-likelihood unless the shocks are normal."""
        return self.log_likelihood

    def _filtered(self) -> tuple[Floats, Floats]:
        return self._sample_or_error().data[:2]

    def _bounds_hit(self) -> tuple[str, ...]:
        return self._estimated.data.at_bound if self._estimated else ()

    def _about(self) -> About:
        return About(
            f"{'GJR-' * ('gamma' in self.parameters)}GARCH(1, 1)",
            len(self._filtered()[0]) if self._estimated else None,
            GAUSSIAN_LIKELIHOOD,
            "The errors are robust to fat tails.",
        )


def fit_garch(returns: ArrayLike, asymmetric: bool = False) -> GarchFit:
    r"""Gaussian quasi-maximum likelihood for returns about their mean.

    .. math:: \sigma_t^2 = \omega + (\alpha + \gamma\,1[r_{t-1} < 0])\,r_{t-1}^2
              + \beta\,\sigma_{t-1}^2

    Bollerslev (1986); with ``asymmetric``, which frees :math:`\gamma`, Glosten, Jagannathan and
    Runkle (1993). The recursion starts from the sample variance. arch sees the returns at unit
    variance, so their unit does not matter.

    >>> returns = np.random.default_rng(0).standard_t(5, size=500)
    >>> fit_garch(returns).parameters.index.tolist()
    ['omega', 'alpha', 'beta']
    """
    unit, _, sd = standardised(returns)
    robust = _estimate(unit, asymmetric, "robust")
    names = _names(robust)
    scale = np.where(np.array(names) == "omega", sd**2, 1.0)
    normal = robust.model.compute_param_cov(robust.params.to_numpy(), robust=False)
    variances = np.diag(robust.param_cov), np.diag(normal)
    errors = [pd.Series(np.sqrt(np.where(v > 0, v, np.nan)) * scale, names) for v in variances]
    volatility = robust.conditional_volatility
    at_bound = _at_bound(dict(zip(names, robust.params, strict=True)))
    return GarchFit(
        pd.Series(robust.params.to_numpy() * scale, names),
        errors[0],
        errors[1],
        float(robust.loglikelihood - len(unit) * np.log(sd)),
        robust.convergence_flag == 0,
    )._fitted_to(returns, data=_Estimation(unit / volatility, volatility * sd, at_bound))


class GARCH(ReturnsForecaster):
    """GARCH(1, 1) by :func:`fit_garch`'s method. Between fits, the recursion runs on.

    >>> returns = np.random.default_rng(0).normal(size=500)
    >>> past = pd.DataFrame({"return": returns, "days_per_year": 252})
    >>> round(GARCH().forecast(past, horizon=22)["garch"])
    16
    """

    names = ("garch",)
    horizon_rule = "The expected variance of each day, by iterating the recursion."
    _asymmetric = False

    def _block(self, returns: Floats, window: int, steps: int) -> Block:
        unit, mean, sd = standardised(returns[:window])
        result = _estimate(unit, self._asymmetric, "classic")
        p = dict(zip(_names(result), result.params, strict=True))
        gamma = p.get("gamma", 0.0)
        shocks = (returns[window - 1 :] - mean) / sd
        variances = np.empty((len(shocks), steps))
        variance = result.conditional_volatility[-1] ** 2
        for i, shock in enumerate(shocks):
            news = (p["alpha"] + gamma * (shock < 0)) * shock**2
            variance = variances[i, 0] = p["omega"] + news + p["beta"] * variance
        persistence = p["alpha"] + gamma / 2 + p["beta"]
        for step in range(1, steps):
            variances[:, step] = p["omega"] + persistence * variances[:, step - 1]
        p["omega"] *= sd**2
        return Block(variances * sd**2, result.convergence_flag == 0, estimates=p)


class GJR(GARCH):
    """GARCH in which a fall may raise the variance more than a rise does."""

    names = ("gjr",)
    _asymmetric = True


class RiskMetrics(ReturnsForecaster):
    r"""An average of the window's squared returns, with weights :math:`\lambda^{\text{age}}`.

    Nothing is estimated: the mean is taken as zero, and ``decay`` is :math:`\lambda`.

    >>> past = pd.DataFrame({"return": [1.0, -1.0] * 50, "days_per_year": 256})
    >>> round(RiskMetrics().forecast(past)["riskmetrics"], 6)
    16.0
    """

    names = ("riskmetrics",)
    min_window = 30
    horizon_rule = "Flat: every later day gets the one-day forecast."

    def __init__(self, decay: float = 0.94) -> None:
        if not 0 < decay < 1:
            raise InputError(f"decay must lie between 0 and 1, such as 0.94; got {decay}.")
        self.decay = decay

    def _block(self, returns: Floats, window: int, steps: int) -> Block:
        weights = self.decay ** np.arange(window - 1.0, -1, -1)
        variances = sliding_window_view(returns**2, window) @ (weights / weights.sum())
        return Block(np.repeat(variances[:, None], steps, axis=1))


def _estimate(unit: Floats, asymmetric: bool, cov_type: Any) -> Any:
    from arch import arch_model

    model = arch_model(unit, mean="zero", o=int(asymmetric), rescale=False)
    # The optimiser can stall on the face where persistence is 1; a restart from inside gets it off.
    inside = [np.array([0.1 - a, a, *[0.0] * asymmetric, 0.9]) for a in (0.05, 0.09)]
    settings = {"disp": "off", "show_warning": False, "cov_type": cov_type, "backcast": 1.0}
    attempts = []
    for start, tolerance in [(None, 1e-8), (None, None), *((x, None) for x in inside)]:
        result = model.fit(starting_values=start, tol=tolerance, **settings)
        if result.convergence_flag == 0:
            return result
        attempts.append(result)
    return attempts[0]


def _at_bound(p: dict[str, float]) -> tuple[str, ...]:
    """The parameters of a fit at unit variance that one of arch's constraints has stopped."""
    gamma = p.get("gamma", 0.0)
    room = p | {"gamma": p["alpha"] + gamma}
    integrated = p["alpha"] + gamma / 2 + p["beta"] > 1 - _NEAR_BOUND
    return tuple(name for name in p if room[name] < _NEAR_BOUND or (integrated and name != "omega"))


def _names(result: Any) -> list[str]:
    return [name.removesuffix("[1]") for name in result.params.index]

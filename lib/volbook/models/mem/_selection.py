"""AIC, BIC and the focused information criteria; selecting and averaging submodels with them."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy import special

from volbook._numeric import Floats
from volbook.errors import InputError
from volbook.models.mem._design import reported_order, unit_map
from volbook.models.mem._submodels import Submodels

CRITERIA = ("aic", "bic", "fic_mse", "fic_mae")
STRATEGIES = ("base", "full", *CRITERIA, *(f"{name}_avg" for name in CRITERIA))
Focus = str | Callable[[Floats, Floats], float]


@dataclass(frozen=True)
class Selection:
    """Criteria and weights. Arrays have a row a day and a column a submodel.

    ``weights`` has an entry for ``base`` (the narrow model), ``full`` (the wide one), each of
    ``aic, bic, fic_mse, fic_mae``, and each of those with ``_avg``. ``bias`` and ``variance``
    belong to a submodel's estimate of the focus, times the root of the window and the window.
    """

    submodels: Submodels
    criteria: dict[str, Floats] = field(repr=False)
    weights: dict[str, Floats] = field(repr=False)
    bias: Floats = field(repr=False)
    variance: Floats = field(repr=False)

    @property
    def risk(self) -> Floats:
        """The estimated mean squared error of each submodel's estimate of the focus.

        It is ``fic_mse`` plus a constant, over the window. Being unbiased, it can be negative.
        """
        noise = self.variance[:, -1:] - self.variance
        return (self.bias**2 - noise + self.variance) / self.submodels.window

    def combine(self, values: Floats) -> pd.DataFrame:
        """Weigh a number for each day and submodel into one for each day and strategy."""
        columns = {name: (weight * values).sum(axis=1) for name, weight in self.weights.items()}
        return pd.DataFrame(columns, self.submodels.dates)

    def forecast(self, horizon: int = 1) -> pd.DataFrame:
        """Each strategy's forecast of the series' mean over ``horizon`` days."""
        return self.combine(self.submodels.forecast(horizon))

    def value_at_risk(self, level: float = 0.99) -> pd.DataFrame:
        r"""Each strategy's one-day VaR, a positive loss in the unit of the returns.

        .. math:: \mathrm{VaR} = z_\text{level} \sum_S w_S \hat\kappa_S \hat\sigma_S
        """
        if not 0.5 <= level < 1:
            raise InputError(f"A VaR level is a confidence from 0.5 to 1, like 0.99; got {level}.")
        if not (self.submodels.scale > 0).all():
            raise InputError("A VaR needs returns in every window. Pass returns= to fit_submodels.")
        return special.ndtri(level) * self.combine(self.submodels.scale * self.submodels.forecast())

    def inclusion(self, strategy: str) -> pd.DataFrame:
        """The weight that a strategy puts, each day, on submodels that hold each regressor."""
        if strategy not in self.weights:
            raise InputError(f"No strategy {strategy!r}. Choose from {', '.join(self.weights)}.")
        include = self.submodels.include
        shares = self.weights[strategy] @ include.to_numpy(float)
        return pd.DataFrame(shares, self.submodels.dates, include.columns)

    def table(self, day: int = -1) -> pd.DataFrame:
        """One day's available submodels, a row each; ``day`` is a position among the forecasts."""
        fits = self.submodels
        columns = {
            "loglikelihood": fits.loglikelihood,
            "forecast": fits.forecast(),
            "bias": self.bias,
            "variance": self.variance,
            **self.criteria,
        }
        table = pd.DataFrame({name: values[day] for name, values in columns.items()})
        held = [" + ".join(fits.include.columns[row]) or "none" for row in fits.include.to_numpy()]
        table.insert(0, "regressors", held)
        return table[fits.available[day]].rename_axis("submodel")


def _focus_gradient(fits: Submodels, focus: Focus, place: int) -> Floats:
    """The gradient in the standardised parameters, at the narrow (0) or wide (-1) estimate."""
    inner = fits._inner
    theta, mean = inner.thetas[:, place], inner.centre[:, :1]
    if focus == "forecast":
        return mean * inner.slopes[:, place]
    if focus == "level":
        known = inner.latest.copy()
        known[:, 1] = 0.0
        gap = 1.0 - theta[:, 1:2] - theta[:, -1:]
        gap[gap == 0] = 1e-12
        level = (theta[:, :-1] * known).sum(axis=1, keepdims=True) / gap
        known[:, 1:2] = level
        return mean * np.hstack([known, level]) / gap
    if isinstance(focus, str):
        raise InputError(f"The focus is 'level', 'forecast' or a function; got {focus!r}.")
    x = inner.centre[:, 1:] + inner.spread[:, 1:] * inner.latest[:, 2:]
    order = reported_order(theta.shape[1])
    steps = 1e-6 * unit_map(inner.centre, inner.spread)[:, order].transpose(0, 2, 1)
    gradient = np.array(
        [
            [focus(params + step, latest) - focus(params - step, latest) for step in day]
            for params, latest, day in zip(fits.params[:, place], x, steps, strict=True)
        ],
        float,
    )
    if gradient.shape != theta.shape or not np.isfinite(gradient).all():
        raise InputError("The focus must return one finite number near the estimated parameters.")
    return gradient / 2e-6


def _bias_and_variance(
    fits: Submodels, gradient: Floats, information: Floats
) -> tuple[Floats, Floats, Floats]:
    """Each submodel's bias, the variance that its regressors add, and the variance all share."""
    size = information.shape[-1]
    always, optional = np.array([0, 1, size - 1]), np.arange(2, size - 1)
    # A regressor that sits out has a zero row. A one on the diagonal makes it inert.
    diagonal = np.diagonal(information, axis1=1, axis2=2)
    information = information + np.where(diagonal > 0, 1e-12 * diagonal, 1.0)[:, None] * np.eye(
        size
    )
    own, cross = information[:, always][:, :, always], information[:, always][:, :, optional]
    solved = np.linalg.solve(own, np.concatenate([gradient[:, always, None], cross], axis=2))
    shared = (gradient[:, always] * solved[..., 0]).sum(axis=1, keepdims=True)
    nu = np.einsum("dij,di->dj", cross, solved[..., 0]) - gradient[:, optional]
    precision = (
        information[:, optional][:, :, optional] - cross.transpose(0, 2, 1) @ solved[..., 1:]
    )
    delta = np.sqrt(fits.window) * fits._inner.thetas[:, -1, optional]
    pulled = np.einsum("dij,dj->di", precision, delta)

    # Eliminate one regressor at a time, keeping the table without it too. That doubles the tables
    # in the submodels' order, and leaves minus nu' K_S nu and minus nu' K_S K^-1 delta in each.
    right = np.stack([nu, pulled], axis=2)
    corner = np.concatenate([nu[:, None], np.zeros((len(nu), 1, 2))], axis=2)
    tables = np.concatenate([np.concatenate([precision, right], axis=2), corner], axis=1)[:, None]
    for _ in optional:
        rest = tables[..., 1:, 1:]
        swept = rest - tables[..., 1:, :1] * tables[..., :1, 1:] / tables[..., :1, :1]
        tables = np.concatenate([rest, swept], axis=1)
    bias = (nu * delta).sum(axis=1, keepdims=True) + tables[..., 0, 1]
    return bias, np.maximum(-tables[..., 0, 0], 0.0), shared


def select_submodels(
    submodels: Submodels,
    *,
    focus: Focus = "level",
    information_at: str = "wide",
    summed_information: bool = False,
    unit_free: bool = True,
) -> Selection:
    r"""Score the submodels by AIC, BIC and the two FICs, and select and average by each.

    The FIC (Claeskens and Hjort, 2003; Brownlees and Gallo, 2007, section 4) estimates how well a
    submodel S estimates one number, the focus, from its bias :math:`b_S` and the variance
    :math:`v_S` that its regressors add to the narrow model's :math:`\tau_0^2`:

    .. math:: \mathrm{FIC}_\mathrm{MSE} = b_S^2 + 2 v_S, \qquad
        \mathrm{FIC}_\mathrm{MAE} = E \lvert N(b_S, \tau_0^2 + v_S) \rvert

    ``focus`` is ``"level"``, the paper's :math:`(\omega + \gamma' x) / (1 - \alpha - \beta)` at the
    latest regressors; ``"forecast"``, the next day's :math:`\sigma`; or a function of
    ``(params, x)``, with ``params`` ordered omega, alpha, beta, gammas. Its gradient and the
    expected information are taken at the ``"wide"`` or the ``"narrow"`` estimate.

    Averaging weights are proportional to :math:`\exp(-\text{criterion} / 2)`. A FIC has the
    focus's unit, so it is first divided by the wide model's :math:`v` (for the MAE, by its root);
    ``unit_free=False`` gives the printed weights. ``summed_information=True`` leaves out the
    division of the information by the window, a slip whose effect the chapter shows. Ties go to
    the lowest submodel number.

    >>> from volbook.models.mem import fit_submodels, simulate_mem
    >>> x = np.random.default_rng(0).exponential(size=(900, 2))
    >>> y = simulate_mem(900, omega=0.1, alpha=0.2, beta=0.6, shape=9, gamma=[0.1, 0], regressors=x)
    >>> select_submodels(fit_submodels(y, x)).inclusion("bic").to_numpy()
    array([[1., 0.]])
    """
    if information_at not in ("wide", "narrow"):
        raise InputError(f"information_at is 'wide' or 'narrow'; got {information_at!r}.")
    fits, place = submodels, -1 if information_at == "wide" else 0
    information = fits._inner.information[:, place] * fits.shape[:, place, None, None]
    if summed_information:
        information = information * fits.window
    bias, added, shared = _bias_and_variance(fits, _focus_gradient(fits, focus, place), information)
    deviation = np.sqrt(np.maximum(shared + added, 1e-300))
    ratio = np.clip(bias / deviation, -40.0, 40.0)
    size = 3 + fits.include.to_numpy(int).sum(axis=1)
    criteria = {
        "aic": -2 * fits.loglikelihood + 2 * size,
        "bic": -2 * fits.loglikelihood + np.log(fits.window) * size,
        "fic_mse": bias**2 + 2 * added,
        "fic_mae": bias * special.erf(ratio / np.sqrt(2))
        + deviation * np.sqrt(2 / np.pi) * np.exp(-0.5 * ratio**2),
    }

    unit = np.where(added[:, -1:] > 0, added[:, -1:], 1.0) if unit_free else 1.0
    units = {"fic_mse": unit, "fic_mae": np.sqrt(unit)}
    numbers = np.arange(len(size))
    chosen = {
        "base": np.zeros(len(fits.dates), int),
        "full": (fits.available * numbers).max(axis=1),
    }
    averaged = {}
    for name, values in criteria.items():
        score = np.where(fits.available, values / units.get(name, 1.0), np.inf)
        chosen[name] = score.argmin(axis=1)
        averaged[f"{name}_avg"] = special.softmax(-0.5 * score, axis=1)
    weights = {name: 1.0 * (numbers == best[:, None]) for name, best in chosen.items()}
    return Selection(fits, criteria, weights | averaged, bias, shared + added)

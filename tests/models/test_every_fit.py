"""The shape that all fits share, and its numbers beside independent ones."""

import pickle
from dataclasses import asdict, fields, replace
from functools import cache

import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from IPython.lib.pretty import pretty
from scipy import stats

import volbook
from volbook.copulas import Gumbel, Student, pseudo_observations
from volbook.copulas.dynamic import fit_dynamic, simulate_dynamic
from volbook.measures import log_returns
from volbook.models.garch import EgarchFit, fit_egarch, fit_garch
from volbook.models.gegenbauer import GLMSVFit, fit_glmsv
from volbook.models.margins import fit_margin
from volbook.models.mem import fit_mem, simulate_mem

DAYS = pd.bdate_range("2020-01-01", "2022-12-30")
N = len(DAYS)
CYCLE = GLMSVFit(mu=0, sigma_eps=1.0, sigma=1.0, phi=0.6, d=0.3, eta=0.7, days=N)
OF_RETURNS = ("resid", "std_resid", "conditional_volatility")


@cache
def returns():
    return log_returns(volbook.load("sp500").bars["close"]).to_numpy()[1 : N + 1]


def pairs():
    return simulate_dynamic(N, r0=0.05, r1=0.1, s1=0.9, nu=5, seed=1)[:3]


def volatility():
    return [simulate_mem(N, omega=0.1, alpha=0.3, beta=0.6, shape=9)]


# How to fit, the data, a word of the model's name, and its daily outputs.
FITS = {
    "copula": (Student().fit, lambda: pairs()[:2], "Student copula", ()),
    "dynamic": (fit_dynamic, pairs, "moving correlation", ("conditional_correlation",)),
    "margin": (fit_margin, lambda: [returns()], "ARMA(1, 0)", OF_RETURNS),
    "garch": (fit_garch, lambda: [returns()], "GARCH(1, 1)", OF_RETURNS),
    "egarch": (lambda r: fit_egarch(r, lags=50), lambda: [returns()], "EGARCH", OF_RETURNS),
    "glmsv": (fit_glmsv, CYCLE.simulate, "stochastic volatility", ()),
    "mem": (fit_mem, volatility, "MEM", OF_RETURNS[1:]),
}


@cache
def fitted(name):
    fit, data, *_ = FITS[name]
    return fit(*(pd.Series(values, DAYS) for values in data()))


def changed(fit):
    if hasattr(fit, "copula"):
        return replace(fit, copula=Gumbel())
    if hasattr(fit, "phi"):
        return replace(fit, phi=0.1)
    field = fields(fit)[hasattr(fit, "orders")].name
    return replace(fit, **{field: 0.9 * fit.params})


@pytest.mark.parametrize("name", FITS)
def test_every_fit_has_one_shape(name):
    fit, (refit, data, model, daily) = fitted(name), FITS[name]
    assert fit.params.dtype == fit.std_err.dtype == float
    assert fit.std_err.index.equals(fit.params.index)
    assert (fit.std_err.dropna() > 0).all() and fit.std_err.count() >= 2
    assert type(fit.loglikelihood) is float and np.isnan(fit.loglikelihood) == (name == "glmsv")
    assert fit.converged is True

    text = str(fit.summary())
    assert pretty(fit.summary()) == text and max(map(len, text.splitlines())) < 80
    words = " ".join(text.split())
    assert model in text.splitlines()[0]
    assert f"Observations {N} Sample 2020-01-01 to 2022-12-30" in words and "Converged yes" in words
    for key, value in fit.params.items():
        assert f"{key} {value:.5g} {fit.std_err[key]:.5g}".replace("nan", "NaN") in words

    arrays = [np.array(values) for values in data()]
    undated = refit(*arrays)
    for values in arrays:
        values[:] = 0.5  # what is worked out later must not rest on the caller's arrays
    assert undated.summary() == text.replace("Sample          2020-01-01 to 2022-12-30\n", "")
    for output in daily:
        assert getattr(fit, output).index.equals(DAYS)
        assert getattr(undated, output).tolist() == getattr(fit, output).tolist()


@pytest.mark.parametrize("name", FITS)
def test_a_copy_keeps_its_likelihood_and_errors_only_while_they_are_true(name):
    fit = fitted(name)
    assert replace(pickle.loads(pickle.dumps(fit))).summary() == fit.summary()
    for other in (changed(fit), changed(replace(fit))):
        assert np.isnan(other.loglikelihood) and other.std_err.isna().all()
        assert other.std_err.index.equals(other.params.index)
        assert "not fitted" in other.summary() and "2020" not in other.summary()
    failed = replace(fit, converged=False)
    assert failed.std_err.isna().all() and "did not reach a maximum" in failed.summary()


def test_a_model_made_by_hand_invents_nothing():
    for model in (CYCLE, EgarchFit(**asdict(fitted("egarch")))):
        assert np.isnan(model.loglikelihood) and model.std_err.isna().all()
        assert "by hand" in model.summary()
    with pytest.raises(AttributeError, match="made by hand"):
        _ = model.resid
    assert model == fitted("egarch")


def test_values_given_with_new_estimates_are_kept():
    fit = fitted("garch")
    theirs = replace(fit, parameters=fit.params / 2, log_likelihood=-1.0)
    assert theirs.loglikelihood == -1 and theirs.normal_errors.isna().all()


def test_whittles_objective_is_named_and_does_not_outlive_its_model():
    fit = fitted("glmsv")
    assert "Whittle" in fit.summary() and f"{fit.objective:,.2f}" in fit.summary()
    assert np.isnan(changed(fit).objective)
    pd.testing.assert_series_equal(
        fit.std_err, fit.standard_errors(CYCLE.simulate()[0]), check_names=False
    )


def test_a_pole_has_no_standard_error():
    for fit in (fitted("egarch"), fitted("glmsv")):
        assert fit.d > 0 and fit.eta < 1 and np.isnan(fit.std_err["eta"])
        assert "one of many" in " ".join(fit.summary().split())


@pytest.mark.parametrize(
    ("make", "stopped"),
    [
        (lambda: fit_garch(returns(), asymmetric=True), ["alpha"]),
        (lambda: fit_garch(returns() * np.geomspace(1, 100, N)), ["alpha", "beta"]),
        (lambda: fit_mem(2 + np.sin(np.arange(300) / 5)), ["beta"]),
        (lambda: Gumbel().fit(*Student(-0.5).sample(100)), ["theta"]),
    ],
)
def test_a_parameter_at_a_bound_is_named_and_has_no_error(make, stopped):
    fit = make()
    assert fit.std_err.index[fit.std_err.isna()].tolist() == stopped
    assert f"At a bound      {', '.join(stopped)}\n" in fit.summary()


def test_garch_is_archs_under_archs_names():
    fit, r = fitted("garch"), pd.Series(returns() - returns().mean(), DAYS)
    peer = arch_model(r, mean="Zero").fit(disp="off", backcast=r.var(ddof=0), tol=1e-10)
    assert fit.loglikelihood == pytest.approx(peer.loglikelihood, abs=1e-5)
    for name in ("params", "std_err", *OF_RETURNS):
        np.testing.assert_allclose(getattr(fit, name), getattr(peer, name), rtol=2e-3)


@pytest.mark.parametrize("name", ["margin", "garch", "egarch"])
def test_the_likelihood_is_scipys_density_of_the_daily_outputs(name):
    fit = fitted(name)
    nu = fit.params.get("nu")
    shock = stats.t(nu, scale=np.sqrt(1 - 2 / nu)) if nu else stats.norm()
    density = shock.logpdf(fit.std_resid) - np.log(fit.conditional_volatility)
    assert fit.loglikelihood == pytest.approx(density.sum())
    centred = returns() - fit.params["mu"] if nu else returns() - returns().mean()
    expected = centred - fit.params.get("phi1", 0) * np.r_[0, centred[:-1]]
    np.testing.assert_allclose(fit.resid, expected, atol=1e-10)


def test_the_dynamic_likelihood_is_scipys_along_the_correlation():
    fit = fitted("dynamic")
    nu, rho = fit.params["nu"], fit.conditional_correlation.to_numpy()
    x, y = stats.t.ppf(pairs()[:2], nu)
    spread = np.sqrt((nu + x**2) * (1 - rho**2) / (nu + 1))
    density = stats.t.logpdf(y, nu + 1, rho * x, spread) - stats.t.logpdf(y, nu)
    assert fit.loglikelihood == pytest.approx(density.sum(), abs=1e-3)


def test_consecutive_days_are_dated_by_the_later():
    ranks = pd.Series(pseudo_observations(volatility()[0]), DAYS)
    assert "2020-01-02 to 2022-12-30" in Gumbel().fit(ranks[:-1], ranks[1:]).summary()

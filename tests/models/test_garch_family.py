from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from hypothesis import given
from hypothesis import strategies as st
from scipy import special
from scipy.optimize import approx_fprime, minimize

import volbook
from volbook.errors import InputError
from volbook.models import rolling_forecast
from volbook.models.garch import (
    FIEGARCH,
    GARCH,
    GIEGARCH,
    GJR,
    EgarchFit,
    RiskMetrics,
    fit_egarch,
    fit_garch,
)
from volbook.models.garch._likelihood import Likelihood
from volbook.models.gegenbauer import Garma

TRUTH = EgarchFit(mu=0.2, gamma1=-0.08, gamma2=0.08, phi=0.7, d=0.4, eta=0.6, lags=200)


@pytest.fixture(scope="module")
def returns():
    return 100 * np.diff(np.log(volbook.load("sp500").bars["close"].to_numpy()))[-1500:]


def table_of(returns):
    return pd.DataFrame({"return": returns, "actual": 1.0, "days_per_year": 252})


def simulate(model, shocks, psi=None):
    """Returns and variances from given shocks, by one convolution in place of the filter."""
    psi = Garma(model.d, model.eta, (model.phi,)).weights(model.lags + 1) if psi is None else psi
    size = shocks**2 - 1 if model.news == "squared" else np.abs(shocks) - np.sqrt(2 / np.pi)
    news = model.gamma1 * shocks + model.gamma2 * size
    variance = np.exp(model.mu + np.convolve(np.r_[0, news], psi)[: len(shocks)])
    return np.sqrt(variance) * shocks, variance


def normal(count, seed=0):
    return np.random.default_rng(seed).standard_normal(count)


def test_garch_gives_the_mark_pound_benchmark(full_data):
    """Fiorentini, Calzolari and Panattoni (1996) fit the mean as well, and find -0.00619."""
    fit = fit_garch(pd.read_csv(full_data / "dem2gbp.csv.gz")["DEM2GBP"])
    np.testing.assert_allclose(fit.parameters, [0.0107613, 0.153134, 0.805974], rtol=0.02)
    np.testing.assert_allclose(fit.normal_errors, [0.00285271, 0.0265228, 0.0335527], rtol=0.02)
    np.testing.assert_allclose(fit.standard_errors, [0.00649319, 0.0535317, 0.0724614], rtol=0.05)


def test_garch_is_the_same_for_decimal_returns(returns):
    percent, decimal = fit_garch(returns), fit_garch(returns / 100)
    np.testing.assert_allclose(decimal.parameters * [1e4, 1, 1], percent.parameters, rtol=1e-4)


@pytest.mark.parametrize("model", [GARCH(), GJR()])
def test_rolling_garch_is_archs_forecast_between_refits(returns, model):
    name, sample = model.names[0], returns[:1010]
    rolled = rolling_forecast(model, table_of(sample), window=1000, horizons=(1, 22))
    peer = arch_model(sample - sample[:1000].mean(), mean="Zero", o=int(name == "gjr"))
    fitted = peer.fit(last_obs=1000, disp="off", backcast=sample[:1000].var())
    variances = fitted.forecast(horizon=22, start=999).variance[:-1]
    for horizon, table in rolled.horizons.items():
        expected = np.sqrt(252 * variances.iloc[:, :horizon].mean(axis=1))
        np.testing.assert_allclose(table[name], expected, rtol=1e-3)


def test_riskmetrics_is_an_exponential_average(returns):
    expected = np.sqrt(252 * pd.Series(returns**2).ewm(alpha=0.06).mean().iloc[-1])
    assert RiskMetrics().forecast(table_of(returns), 22)["riskmetrics"] == pytest.approx(expected)


@given(st.integers(1, 60), st.integers(1, 40), st.sampled_from(["squared", "absolute"]))
def test_the_filter_recovers_the_variances_that_made_the_returns(days, lags, news):
    model = replace(TRUTH, lags=lags, news=news)
    sample, variance = simulate(model, normal(days))
    np.testing.assert_allclose(model.variance(sample), variance, rtol=1e-9)


@given(st.integers(5, 60), st.integers(1, 70), st.sampled_from(["squared", "absolute", "bounded"]))
def test_the_gradient_matches_differences(days, lags, news):
    returns = normal(days)
    returns[2] = -9 if news == "bounded" else returns[2]
    likelihood = Likelihood(returns, lags, news)
    x = np.array([0.1, -0.05, 0.06, 0.8, 0.3, 0.7])
    numerical = approx_fprime(x, lambda point: likelihood.terms(point).sum(), 1e-7)
    np.testing.assert_allclose(likelihood.value_and_gradient(x)[1], numerical, atol=1e-3)


def test_giegarch_at_eta_one_is_fiegarch_with_twice_the_memory():
    model, j = replace(TRUTH, d=0.2, eta=1.0), np.arange(201)
    psi = np.convolve(special.binom(j + 0.4 - 1, j), model.phi**j)[:201]
    sample, variance = simulate(model, normal(400), psi)
    np.testing.assert_allclose(model.variance(sample), variance, rtol=1e-9)


def test_fiegarch_without_memory_is_archs_egarch(returns):
    ours = fit_egarch(returns, "short", news="absolute")
    model = arch_model(returns - returns.mean(), mean="Zero", vol="EGARCH", o=1)
    as_arch = [ours.mu * (1 - ours.phi), ours.gamma2, ours.gamma1, ours.phi]
    fixed = model.fix(as_arch).conditional_volatility ** 2
    np.testing.assert_allclose(ours.variance(returns)[400:], fixed[400:], rtol=1e-6)
    peer = model.fit(disp="off")  # it starts its recursion another way
    np.testing.assert_allclose(as_arch, peer.params, atol=0.005)
    errors = ours.standard_errors(returns)[["gamma2", "gamma1", "phi"]]
    np.testing.assert_allclose(errors, peer.std_err[1:], rtol=0.1)


def test_a_larger_model_never_fits_worse(returns):
    fits = [fit_egarch(returns, memory) for memory in ("short", "long", "gegenbauer")]
    assert all(fit.converged for fit in fits)
    assert (np.diff([fit.log_likelihood(returns) for fit in fits]) > -1e-6).all()


@pytest.mark.parametrize("seed", range(3))
def test_giegarch_finds_a_planted_cycle(seed):
    sample, _ = simulate(TRUTH, normal(3000, seed))
    fit = fit_egarch(sample, lags=TRUTH.lags)
    truth = replace(TRUTH, mean=fit.mean)
    ratio = 2 * (fit.log_likelihood(sample) - truth.log_likelihood(sample))
    assert 0 < ratio < special.chdtri(6, 0.001)
    assert abs(fit.eta - TRUTH.eta) < 0.02


@pytest.mark.parametrize("news", ["squared", "absolute"])
def test_longer_horizons_match_simulated_futures(news):
    truth, past = replace(TRUTH, news=news), normal(600)
    sample, _ = simulate(truth, past)
    fit = fit_egarch(sample, lags=200, news=news)
    shocks = (sample - fit.mean) / np.sqrt(fit.variance(sample))
    futures = normal((4000, 5), seed=1)
    paths = np.array([simulate(fit, np.r_[shocks[-210:], future])[1][-5:] for future in futures])
    model = GIEGARCH(lags=200, news=news)
    one, five = (model.forecast(table_of(sample), h)["giegarch"] ** 2 / 252 for h in (1, 5))
    assert one == pytest.approx(paths[0, 0])
    assert five == pytest.approx(paths.mean(), abs=4 * paths.mean(axis=1).std() / np.sqrt(4000))


def test_an_exploded_filter_is_flagged_from_the_next_day_and_stays_finite(returns):
    sample = returns[:520].copy()
    sample[510] = -40
    rolled = rolling_forecast([GARCH(), FIEGARCH()], table_of(sample), window=500)
    exploded = rolled.details["fiegarch_exploded"]
    assert exploded.loc[511] and not exploded.loc[:510].any()
    assert rolled.failed.loc[511].tolist() == [False, True]
    assert np.isfinite(rolled.table).all(axis=None)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fit_garch(np.zeros(200)), "never vary"),
        (lambda: fit_garch(normal(20)), "at least 100"),
        (lambda: fit_egarch(np.r_[normal(200), np.nan]), "missing"),
        (lambda: fit_egarch(normal(200), news="cubed"), "news must be"),
        (lambda: fit_egarch(normal(200), lags=0), "lags must be"),
        (lambda: RiskMetrics(1.0), "decay"),
    ],
)
def test_bad_input_is_explained(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_bounded_news_is_absolute_news_up_to_five_standard_deviations():
    model, returns = replace(TRUTH, news="bounded"), normal(300)
    sample, variance = simulate(replace(model, news="absolute"), returns)
    np.testing.assert_allclose(model.variance(sample), variance, rtol=1e-9)
    after = []
    for size in (4, 5, 50):
        sample[200] = model.mean - size * np.sqrt(variance[200])
        after.append(model.variance(sample)[201])
    assert after[0] < after[1] == pytest.approx(after[2])


def test_a_bounded_fit_is_the_best_whose_size_effect_covers_its_sign_effect():
    truth = EgarchFit(mu=0, gamma1=-0.2, gamma2=0.08, phi=0.95, lags=200, news="absolute")
    sample, _ = simulate(truth, normal(2000))
    free, held = (fit_egarch(sample, "short", lags=200, news=n) for n in ("absolute", "bounded"))
    assert -free.gamma1 > free.gamma2
    assert held.converged and -held.gamma1 == held.gamma2 and "gamma1" in held.at_bound

    def loss(x):
        other = replace(held, mu=x[0], gamma1=-x[1], gamma2=x[1], phi=x[2])
        return -other.log_likelihood(sample)

    best = minimize(loss, [0, 0.1, 0.9], method="Nelder-Mead", options={"fatol": 1e-6})
    assert held.loglikelihood == pytest.approx(-best.fun, abs=1e-3)

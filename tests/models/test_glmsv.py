import tracemalloc
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, special

import volbook
from tests.support.whittle import WhittlePeer
from volbook.errors import InputError
from volbook.models import rolling_forecast
from volbook.models.gegenbauer import (
    GLMSV,
    GLMSVFit,
    Smoother,
    cycle_interval,
    fit_glmsv,
    log_squares,
    memory_test,
    periodogram,
    profile_glmsv,
)

CYCLE = GLMSVFit(mu=0, sigma_eps=2.221, sigma=0.52, phi=0.3, d=0.4, eta=0.7, days=2048)
SHORT = replace(CYCLE, sigma=0.199, phi=0.98, d=0.0, eta=1.0)
LONG = replace(CYCLE, sigma=0.572, d=0.2, eta=1.0)


def draw(truth, days, seed=0):
    return replace(truth, days=days).simulate(seed=seed)[0]


def returns_of(truth, days, seed=0):
    rng = np.random.default_rng(seed)
    return np.exp(truth.process.simulate(days, seed=rng)[0] / 2) * rng.standard_normal(days)


@pytest.mark.parametrize(("truth", "days"), [(CYCLE, 256), (SHORT, 301)])
def test_dropping_the_pole_minimises_the_papers_equation_18(truth, days):
    series = draw(truth, days)
    ordinates = periodogram(series).to_numpy()

    def equation_18(fit):
        terms = np.log(fit.spectrum()) + ordinates / fit.spectrum()
        return terms[~np.isclose(terms.index, fit.process.frequency)].sum()

    fit = fit_glmsv(series, drop_pole=True)
    assert fit.objective == pytest.approx(equation_18(fit) + days // 2 * np.log(2 * np.pi))
    assert fit.objective == pytest.approx(profile_glmsv(series, drop_pole=True)["objective"].min())
    assert equation_18(fit) < equation_18(fit_glmsv(series))
    for name in ("sigma_eps", "sigma", "phi", "d"):
        for factor in (0.99, 1.01) if name not in fit.at_bound else ():
            moved = replace(fit, **{name: factor * getattr(fit, name)})
            assert equation_18(moved) > equation_18(fit) - 1e-9


@pytest.mark.parametrize(("truth", "days"), [(CYCLE, 120), (SHORT, 121)])
def test_no_frequency_is_fitted_worse_than_by_scipy(truth, days):
    series = draw(truth, days)
    peer = WhittlePeer(series).profile(range(days // 2 + 1))
    ours = profile_glmsv(series)["objective"].to_numpy()
    assert (ours < peer + 1e-6).all()
    assert np.mean(np.abs(ours - peer) < 1e-6) > 0.2  # elsewhere scipy's few starts fall short
    assert fit_glmsv(series).objective < peer.min() + 1e-6


@pytest.mark.slow
def test_scipy_does_no_better_at_any_of_the_1025_frequencies():
    closes = volbook.load("ecb-eurusd", start="2005-10-04").bars["close"].to_numpy()
    series = log_squares(np.diff(np.log(closes))[:2048])
    peer = WhittlePeer(series).profile(range(1025))
    assert fit_glmsv(series).objective < peer.min() + 1e-6
    assert (profile_glmsv(series)["objective"] < peer + 1e-6).all()


@pytest.mark.parametrize("truth", [CYCLE, SHORT, LONG])
def test_the_fast_search_finds_the_lowest_point_of_the_profile(truth):
    for series in replace(truth, days=600).simulate(3):
        fit = fit_glmsv(series)
        assert fit.converged
        assert fit.objective == pytest.approx(profile_glmsv(series)["objective"].min(), abs=1e-6)


@given(st.integers(0, 10**6), st.integers(100, 400), st.sampled_from([CYCLE, SHORT, LONG]))
def test_models_nest_and_the_objective_is_that_of_the_fitted_spectrum(seed, days, truth):
    series = draw(truth, days, seed)
    fits = [fit_glmsv(series, memory) for memory in ("gegenbauer", "long", "short")]
    assert fits[0].objective <= fits[1].objective + 1e-7 <= fits[2].objective + 2e-7
    assert (fits[1].eta, fits[2].d) == (1, 0)
    for fit in fits:
        f = fit.spectrum().to_numpy()
        objective = np.sum(np.log(2 * np.pi * f) + periodogram(series).to_numpy() / f)
        assert objective == pytest.approx(fit.objective, abs=1e-6)


def test_a_pole_at_pi_is_found_and_keeps_its_tighter_bound():
    fit = fit_glmsv(draw(replace(CYCLE, sigma_eps=0.2, phi=0.3, d=0.245, eta=-1.0), 1000))
    assert fit.eta == -1 and fit.process.stationary


def test_estimates_centre_on_the_truth_and_standard_errors_match_their_spread():
    truth = replace(CYCLE, sigma_eps=1.0, sigma=1.0, phi=0.6, d=0.3, eta=np.cos(np.pi / 4))
    samples = truth.simulate(100, seed=2)
    fits = [fit_glmsv(sample) for sample in samples]
    estimates = pd.DataFrame([fit.parameters for fit in fits])
    errors = pd.DataFrame([f.standard_errors(s) for f, s in zip(fits, samples, strict=True)])
    np.testing.assert_allclose(estimates.mean(), truth.parameters, atol=0.03)
    np.testing.assert_allclose((errors.mean() / estimates.std()).drop("eta"), 1, atol=0.25)
    assert errors["eta"].isna().all()


def test_the_error_of_the_noise_allows_for_its_fat_tails():
    sample = draw(replace(SHORT, sigma=0.05), 4000)
    error = fit_glmsv(sample, "short").standard_errors(sample)["sigma_eps"]
    assert error == pytest.approx(2.221 * np.sqrt((7 - 1) / 4 / 4000), rel=0.2)  # kurtosis 7


@pytest.mark.parametrize("offset", [0, 0.02])
@given(st.floats(1e-4, 1e4), st.integers(0, 100))
def test_a_unit_only_shifts_log_squares_even_with_zero_returns(offset, unit, seed):
    half = np.random.default_rng(seed).normal(size=50)
    returns = np.concatenate([half, -half, np.zeros(5)])  # the mean is zero but for rounding
    shift = log_squares(unit * returns, offset) - log_squares(returns, offset)
    np.testing.assert_allclose(shift, 2 * np.log(unit), atol=1e-8)


@pytest.mark.parametrize("fit", [CYCLE, SHORT, replace(CYCLE, sigma=0.01, phi=0.999, d=0.4999)])
def test_smoother_and_forecasts_agree_with_dense_algebra(fit):
    days = 301
    fit, returns = replace(fit, days=days), returns_of(CYCLE, days)
    covariance = linalg.toeplitz(fit.process.autocovariances(days + 5))
    noisy = covariance[:days, :days] + fit.sigma_eps**2 * np.eye(days)
    centred = log_squares(returns) - (fit.mu - 1.2703628454614782)
    signal = covariance[:, :days] @ np.linalg.solve(noisy, centred)
    variance = np.exp(signal) * np.mean((returns - returns.mean()) ** 2 / np.exp(signal[:days]))
    smoother = Smoother(fit)
    np.testing.assert_allclose(smoother.signal(log_squares(returns)), signal[:days], atol=1e-8)
    np.testing.assert_allclose(smoother.variance(returns), variance[:days], rtol=1e-8)
    as_printed = Smoother(fit, smoothed_level=True).forecast(returns, 5)
    np.testing.assert_allclose(as_printed, variance[days:], rtol=1e-8)

    weights = np.linalg.solve(noisy, covariance[:days, days:])
    errors = covariance[0, 0] - np.diag(covariance[days:, :days] @ weights)
    predicted = np.array([weights[days - t :, 0] @ centred[:t] for t in range(30, days)])
    ratios = (returns - returns.mean())[30:] ** 2 / np.exp(predicted)
    level = np.minimum(ratios, 0.05 * np.sort(ratios)[:-5].sum()).mean()
    expected = level * np.exp(signal[days:] + (errors - errors[0]) / 2)
    np.testing.assert_allclose(smoother.forecast(returns, 5), expected, rtol=1e-7)


def future_of(truth, paths, days=1000, ahead=22):
    """Windows of returns, and the true variances of the days after each."""
    rng = np.random.default_rng(0)
    variances = np.exp(truth.process.simulate(days + ahead, paths, rng))
    return np.sqrt(variances[:, :days]) * rng.standard_normal((paths, days)), variances[:, days:]


@pytest.mark.parametrize("truth", [CYCLE, SHORT, LONG])
def test_with_the_true_parameters_forecasts_have_the_right_level_at_every_horizon(truth):
    returns, future = future_of(truth, 1500)
    truth = replace(truth, days=1000)
    ours = Smoother(truth).forecast(returns, 22)
    np.testing.assert_allclose((future / ours).mean(axis=0), 1, atol=0.12)
    assert (future / ours).mean() == pytest.approx(1, abs=0.05)
    violated = special.ndtr(-1.645 * np.sqrt(ours[:, 0] / future[:, 0])).mean()
    assert violated == pytest.approx(0.05, abs=0.005)
    printed = Smoother(truth, smoothed_level=True).forecast(returns[:500], 22)
    assert (future[:500] / printed).mean() > 1.2


@pytest.mark.parametrize("truth", [CYCLE, SHORT])
def test_with_estimated_parameters_forecasts_have_the_right_level(truth):
    returns = returns_of(truth, 7000)
    table = pd.DataFrame({"return": returns, "actual": 1.0, "days_per_year": 1})
    rolled = rolling_forecast(GLMSV(), table, window=2000, horizons=(1, 22), refit_every=250)
    for horizon, forecasts in rolled.horizons.items():
        squares = (table["return"] ** 2).rolling(horizon).mean().shift(1 - horizon)
        assert (squares / forecasts["glmsv"] ** 2).mean() == pytest.approx(1, abs=0.08)


def test_a_bad_price_and_its_reversal_barely_move_the_level():
    returns, smoother = returns_of(SHORT, 1000), Smoother(replace(SHORT, days=1000))
    spoilt = returns.copy()
    spoilt[500:502] = 500, -500
    assert 1 < smoother.forecast(spoilt)[0] / smoother.forecast(returns)[0] < 1.12


def test_the_smoothers_memory_grows_linearly():
    def peak(days):
        returns = np.random.default_rng(0).normal(size=days)
        tracemalloc.start()
        Smoother(replace(CYCLE, days=days)).forecast(returns, 22)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    peak(100)  # imports
    assert peak(10_000) < 15 * peak(1_000)


def test_between_refits_the_window_moves_and_the_estimates_stay():
    returns = returns_of(SHORT, 330)
    table = pd.DataFrame({"return": returns, "actual": 1.0, "days_per_year": 365})
    rolled = rolling_forecast(GLMSV(), table, window=300, horizons=(1, 5))
    variances = Smoother(fit_glmsv(log_squares(returns[:300]))).forecast(returns[7:307], 5)
    assert rolled.horizons[1].loc[307, "glmsv"] == pytest.approx(np.sqrt(365 * variances[0]))
    assert rolled.horizons[5].loc[307, "glmsv"] == pytest.approx(np.sqrt(365 * variances.mean()))


def test_a_window_of_constant_prices_is_marked_as_failed():
    returns = np.concatenate([np.zeros(260), returns_of(SHORT, 60)])
    table = pd.DataFrame({"return": returns, "actual": 1.0, "days_per_year": 252})
    rolled = rolling_forecast(GLMSV(), table, window=250)
    assert rolled.failed["glmsv"].iloc[:25].all() and rolled.table["glmsv"].iloc[:25].isna().all()
    assert rolled.table["glmsv"].iloc[25:].notna().all()


def test_the_bootstrap_finds_a_real_cycle_and_brackets_it():
    series = draw(CYCLE, 1024)
    assert memory_test(series, "long", draws=19).p_value == 0.05
    assert memory_test(series, "short", draws=19).p_value == 0.05
    interval = cycle_interval(fit_glmsv(series), 0.9, draws=39)
    assert interval.low - 0.01 < CYCLE.process.frequency < interval.high + 0.01
    assert interval.high - interval.low < 0.2


@pytest.mark.slow
def test_the_bootstrap_has_its_size_where_the_chi_square_has_not():
    samples = replace(SHORT, days=250).simulate(100)
    tests = [memory_test(sample, "long", draws=19, seed=i + 1) for i, sample in enumerate(samples)]
    assert np.mean([test.statistic > 3.84 for test in tests]) > 0.6
    assert 0.03 <= np.mean([test.p_value <= 0.1 for test in tests]) <= 0.19


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fit_glmsv(np.arange(50.0)), "at least 100"),
        (lambda: fit_glmsv(np.ones(200)), "one size"),
        (lambda: fit_glmsv(np.full(200, np.nan)), "missing"),
        (lambda: fit_glmsv(np.arange(200.0), "medium"), "memory must be"),
        (lambda: log_squares(np.zeros(200)), "never vary"),
        (lambda: log_squares([1.0, 2.0], offset=-1), "offset"),
        (
            lambda: memory_test(np.arange(200.0), "long", draws=5),
            "draws must be a whole number from 19",
        ),
        (lambda: Smoother(replace(CYCLE, days=100)).signal(np.ones(99)), "100 days"),
    ],
)
def test_bad_input_is_explained(call, message):
    with pytest.raises(InputError, match=message):
        call()

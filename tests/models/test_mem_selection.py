import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, stats
from scipy.signal import lfilter

import volbook
from tests.models import mem_reference as reference
from tests.support.simulate import ohlcv, table_of
from volbook.errors import InputError
from volbook.measures.regressors import regressors
from volbook.models import rolling_forecast
from volbook.models.mem import (
    MEMStrategies,
    fit_mem,
    fit_submodels,
    select_submodels,
    simulate_mem,
)
from volbook.workflows import prepare

TRUTH = {"omega": 0.2, "alpha": 0.25, "beta": 0.5, "shape": 12.0}


def sample(days=600, seed=0):
    rng = np.random.default_rng(seed)
    x = rng.exponential(size=(days, 3))
    x[:, 1] += 0.5 * x[:, 0]
    y = simulate_mem(days, **TRUTH, gamma=[0.04, 0.015, 0], regressors=x, seed=rng)
    return y, x, y * rng.normal(0, 1.2, days)


def level(params, x):
    return (params[0] + params[3:] @ x) / (1 - params[1] - params[2])


def sigma_path(params, y, x):
    omega, alpha, beta, *gamma = params
    push = omega + alpha * np.r_[y.mean(), y] + np.vstack([x.mean(axis=0), x]) @ gamma
    return lfilter([1], [1, -beta], push, zi=[beta * y.mean()])[0]


def slope(function, params):
    steps = 1e-6 * np.eye(len(params))
    return np.array([(function(params + h) - function(params - h)) / 2e-6 for h in steps])


def test_each_submodel_is_the_single_fit_and_aic_counts_its_parameters():
    y, x, _ = sample()
    fits = fit_submodels(y, x)
    table = select_submodels(fits).table()
    for number, held in enumerate(fits.include.to_numpy()):
        single = fit_mem(y, x[:, held])
        assert table.loc[number, "forecast"] == pytest.approx(single.forecast(), rel=2e-4)
        for criterion, fine in (("aic", 2), ("bic", np.log(600))):
            expected = -2 * single.loglikelihood + fine * (3 + held.sum())
            assert table.loc[number, criterion] == pytest.approx(expected, abs=2e-4)
    assert table["regressors"].tolist()[:4] == ["none", "x0", "x1", "x0 + x1"]


@pytest.mark.parametrize("focus", ["level", "forecast", level])
@pytest.mark.parametrize("place", ["wide", "narrow"])
def test_the_criteria_are_the_papers_matrix_formulas(focus, place):
    y, x, _ = sample()
    fits, at = fit_submodels(y, x), -1 if place == "wide" else 0
    params = fits.params[0, at]
    scores = slope(lambda p: np.log(sigma_path(p, y, x)[:-1]), params)
    b = fits.shape[0, at] * scores @ scores.T / 600
    gradient = slope(
        lambda p: sigma_path(p, y, x)[-1] if focus == "forecast" else level(p, x[-1]), params
    )
    k = np.linalg.inv(b)[3:, 3:]
    root, d = linalg.sqrtm(k), np.sqrt(600) * fits.params[0, -1, 3:]
    nu = b[3:, :3] @ np.linalg.solve(b[:3, :3], gradient[:3]) - gradient[3:]
    shared = gradient[:3] @ np.linalg.solve(b[:3, :3], gradient[:3])

    table = select_submodels(fits, focus=focus, information_at=place).table()
    for number, held in enumerate(fits.include.to_numpy()):
        pi, unroot = np.eye(3)[held], np.linalg.inv(root)
        h = unroot @ pi.T @ np.linalg.inv(pi @ np.linalg.inv(k) @ pi.T) @ pi @ unroot
        bias, added = nu @ (np.eye(3) - root @ h @ unroot) @ d, nu @ root @ h @ root @ nu
        spread = np.sqrt(shared + added)
        mae = stats.foldnorm(abs(bias) / spread, scale=spread).mean()
        expected = [bias, shared + added, bias**2 + 2 * added, mae]
        ours = table.loc[number, ["bias", "variance", "fic_mse", "fic_mae"]].to_numpy(float)
        np.testing.assert_allclose(ours, expected, rtol=1e-4, atol=1e-6)


def test_the_estimated_risk_is_the_monte_carlo_risk_of_the_focus():
    days, gamma, point = 2000, np.array([0.012, 0.004]), np.array([3.0, 3.0])
    truth = level(np.r_[0.2, 0.25, 0.5, gamma], point)
    errors, risks = [], []
    for seed in range(600):
        rng = np.random.default_rng(seed)
        x = rng.exponential(size=(days, 2))
        x[-1] = point
        fits = fit_submodels(simulate_mem(days, **TRUTH, gamma=gamma, regressors=x, seed=rng), x)
        errors.append([level(params, point) - truth for params in fits.params[0]])
        risks.append(select_submodels(fits).risk[0])
    actual = np.mean(np.square(errors), axis=0)
    assert actual.max() > 3 * actual.min()
    np.testing.assert_allclose(np.mean(risks, axis=0), actual, rtol=0.2)


@given(st.integers(0, 1000), st.floats(-3, 3))
def test_weights_sum_to_one_whatever_the_unit(seed, power):
    y, x, _ = sample(200, seed)
    plain = select_submodels(fit_submodels(y, x))
    scaled = select_submodels(fit_submodels(10**power * y, x / 10**power))
    for name, weights in plain.weights.items():
        assert weights.sum() == pytest.approx(1)
        np.testing.assert_allclose(scaled.weights[name], weights, atol=1e-4)


def test_the_printed_weights_depend_on_the_unit():
    y, x, _ = sample()
    percent, decimal = (
        select_submodels(fit_submodels(unit * y, x), unit_free=False) for unit in (1, 0.01)
    )
    odds = np.exp(-percent.criteria["fic_mse"] / 2)
    np.testing.assert_allclose(percent.weights["fic_mse_avg"], odds / odds.sum())
    assert np.abs(percent.weights["fic_mse_avg"] - decimal.weights["fic_mse_avg"]).max() > 0.05


def test_var_averages_each_submodels_own_scale():
    y, x, returns = sample()
    selection = select_submodels(fit_submodels(y, x, returns=returns))
    singles = [fit_mem(y, x[:, held]) for held in selection.submodels.include.to_numpy()]
    deviations = [np.sqrt(np.mean((returns / s.sigma) ** 2)) * s.forecast() for s in singles]
    for name, var in selection.value_at_risk(0.95).loc["next"].items():
        assert var == pytest.approx(1.644854 * selection.weights[name][0] @ deviations, rel=2e-4)


def test_a_regressor_that_sits_out_changes_nothing():
    y, x, _ = sample()
    spoilt = np.column_stack([np.zeros(600), x[:, 0], 2 * x[:, 0], x[:, 1:]])
    clean, padded = (select_submodels(fit_submodels(y, values)) for values in (x, spoilt))
    assert padded.submodels.available.sum() == 8
    pd.testing.assert_frame_equal(padded.forecast(22), clean.forecast(22), rtol=1e-6)


def test_with_no_regressor_all_strategies_agree():
    y, _, _ = sample()
    forecasts = select_submodels(fit_submodels(y)).forecast()
    np.testing.assert_allclose(forecasts, fit_mem(y).forecast(), rtol=1e-6)


def test_each_window_chooses_its_regressors_from_its_own_days():
    table = table_of(ohlcv(420))
    table["trades"] = np.random.default_rng(0).integers(50, 500, len(table)).astype(float)
    table.loc[table.index[:150], "trades"] = np.nan
    table.loc[table.index[200:], "overnight"] = 0.0
    y, x = table["actual"], regressors(table)
    rolled = select_submodels(fit_submodels(y, x, window=200))
    treatment = rolled.submodels.treatment
    assert treatment["intensity"].iloc[[0, -1]].tolist() == ["proxy", "used"]
    assert treatment["overnight"].iloc[[0, -1]].tolist() == ["used", "constant"]
    engine = rolling_forecast(MEMStrategies(), table, window=200, horizons=(1, 22))
    for day in (200, 329, 330, 331, 385, 418):
        past = table.iloc[day - 200 : day].dropna(axis=1, how="all")
        alone = list(MEMStrategies().forecast(past, 22).values())
        np.testing.assert_allclose(rolled.forecast(22).iloc[day - 200], alone, rtol=1e-9)
        np.testing.assert_allclose(engine.horizons[22].iloc[day - 200, 1:], alone, rtol=1e-9)


def test_between_refits_the_filter_runs_on_with_old_parameters():
    table = table_of(ohlcv(260))
    result = rolling_forecast(MEMStrategies([]), table, window=200, refit_every=30).table["base"]
    y = table["actual"].to_numpy()
    fit = fit_mem(y[:200])
    omega, alpha, beta, _ = fit.params
    expected = [fit.forecast()]
    for value in y[200:229]:
        expected.append(omega + alpha * value + beta * expected[-1])
    np.testing.assert_allclose(result[:31], [*expected, fit_mem(y[30:230]).forecast()], rtol=1e-6)


def test_a_pegged_spell_gives_finite_forecasts():
    y, x, _ = sample(400)
    y[100:300] = 0.5
    forecasts = select_submodels(fit_submodels(y, x, window=100)).forecast(5)
    assert np.isfinite(forecasts).all(axis=None) and (forecasts > 0).all(axis=None)
    np.testing.assert_allclose(forecasts.loc[250], 0.5)


@pytest.mark.parametrize("fits", [12, pytest.param(210, marks=pytest.mark.slow)])
def test_real_windows_reach_the_best_of_six_cold_starts(fits):
    rng, gaps = np.random.default_rng(fits), []
    for asset in ("sp500", "nasdaq", "wti"):
        table = prepare(volbook.load(asset), returns=True).table
        y = table["actual"].to_numpy()
        x = regressors(table, ["leverage", "intensity", "range"]).ffill().to_numpy()[:, :3]
        for stop in rng.integers(600, len(y), fits // 3):
            past, q = slice(stop - 600, stop), x.shape[1]
            ours, number = fit_submodels(y[past], x[past]), rng.integers(2**q)
            if ours.available[0, number]:
                scaled, rows = reference.design(y[past], x[past])
                best, _ = reference.cold_fit(scaled, rows[reference.subset(number, q)])
                gaps.append(reference.loglikelihood(best, y[past]) - ours.loglikelihood[0, number])
    assert len(gaps) > 0.7 * fits
    assert np.mean(np.array(gaps) < 1e-4) >= 0.99


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda y, x: fit_submodels(y, x, window=600), "leaves 0 to forecast"),
        (lambda y, x: fit_submodels(y, x, window=10), "at least 50"),
        (lambda y, x: fit_submodels(y, x, window=250.5), "window must be a whole number"),
        (lambda y, x: fit_submodels(y, x, forecast_days=5), "needs a window"),
        (lambda y, x: fit_submodels(y, np.tile(x, 4)), "4,096 submodels"),
        (lambda y, x: select_submodels(fit_submodels(y, x)).value_at_risk(), "returns="),
        (lambda y, x: select_submodels(fit_submodels(y, x)).inclusion("fic"), "fic_mse"),
        (lambda y, x: select_submodels(fit_submodels(y, x), focus="var"), "'level'"),
        (lambda y, x: select_submodels(fit_submodels(y, x), focus=lambda p, x: p), "one finite"),
        (lambda y, x: select_submodels(fit_submodels(y, x), information_at="x"), "'narrow'"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call(*sample()[:2])


@pytest.mark.parametrize("horizon", [1, 22])
@pytest.mark.parametrize("last", [1.0, 1e3, -1e3])
def test_the_bound_limits_a_wild_regressor_and_leaves_ordinary_days_alone(last, horizon):
    x = np.random.default_rng(0).exponential(size=(600, 2))
    y = simulate_mem(600, omega=0.1, alpha=0.2, beta=0.6, shape=9, gamma=[0.1, 0], regressors=x)
    x[-1, 0] = last
    free, held = (fit_submodels(y, x, bounded=bounded) for bounded in (False, True))
    ratio = held.forecast(horizon)[0] / free.forecast(horizon)[0, 0]
    assert ratio[0] == 1 and ((ratio > 0.6666) & (ratio < 1.5001)).all()
    assert (held.health()["bounded"] == 0) == (last == 1.0)
    assert np.array_equal(held.forecast(), free.forecast()) == (last == 1.0)

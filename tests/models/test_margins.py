import numpy as np
import pytest
from scipy import optimize, stats

from volbook import InputError
from volbook.models.margins import Orders, _filter, _layout, fit_margin, select_margin
from volbook.papers.dynamic_copula.margin_scan import scan_margin

TRUTH = {"mu": 0.05, "phi1": 0.6, "theta1": 0.3, "omega": 0.04, "alpha1": 0.08, "beta1": 0.87}
TRUTH |= {"gamma": -0.4, "nu": 6.0}


def simulate(n, seed=0, **changes):
    mu, phi, theta, omega, alpha, beta, gamma, nu = (TRUTH | changes).values()
    x, shock, variance, path = mu, 0.0, 1.0, []
    for z in np.random.default_rng(seed).standard_t(nu, n) * np.sqrt((nu - 2) / nu):
        variance = omega + alpha * (abs(shock) + gamma * shock) ** 2 + beta * variance
        mean = mu + phi * (x - mu) + theta * shock
        shock = variance**0.5 * z
        path.append(x := mean + shock)
    return np.array(path)


def test_agrees_with_archs_gjr():
    from arch import arch_model

    x = simulate(4000, theta1=0.0, phi1=0.1)
    ours = fit_margin(x)
    model = arch_model(x, mean="AR", lags=1, o=1, dist="t")
    peer = model.fit(disp="off", cov_type="classic", backcast=x.var())
    mu, phi, omega, alpha, beta, gamma, nu = ours.parameters
    as_gjr = [mu * (1 - phi), phi, omega, alpha * (1 + gamma) ** 2, -4 * alpha * gamma, beta, nu]
    assert (abs(peer.params - as_gjr) < 0.1 * peer.std_err).all()
    errors = ours.standard_errors[["phi1", "omega", "beta1", "nu"]].tolist()
    assert errors == pytest.approx(peer.std_err.iloc[[1, 2, 5, 6]].tolist(), rel=0.03)
    np.testing.assert_allclose(ours.residuals[200:], peer.std_resid[200:], atol=0.02)


def test_the_rule_finds_planted_orders_and_parameters():
    fit = select_margin(simulate(8000))
    assert fit.orders == Orders(1, 1, 1, 1, asymmetric=True) and fit.converged
    assert (abs(fit.parameters - list(TRUTH.values())) < 3 * fit.standard_errors).all()
    assert stats.kstest(fit.probabilities, "uniform").pvalue > 0.05


def test_the_rule_keeps_nothing_that_is_not_there():
    fit = select_margin(simulate(3000, phi1=0.0, theta1=0.0, gamma=0.0))
    assert fit.orders == Orders(0, 0, 1, 1, asymmetric=False)


@pytest.mark.parametrize("orders", [Orders(2, 2, 2, 2), Orders(0, 0, 1, 1, False)])
def test_the_gradient_is_the_likelihoods(orders):
    x = simulate(300)
    theta = np.array([start for start, _, _ in _layout(orders).values()]) + 0.02
    numeric = optimize.approx_fprime(theta, lambda t: _filter(t, x, orders)[0], 1e-8)
    np.testing.assert_allclose(_filter(theta, x, orders)[1], numeric, rtol=1e-3, atol=1e-3)


def test_the_likelihood_is_that_of_the_residuals_in_any_unit():
    x = simulate(1000)
    fit, decimal = fit_margin(x), fit_margin(x / 100)
    np.testing.assert_allclose(decimal.residuals, fit.residuals, atol=1e-4)
    nu = decimal.parameters["nu"]
    scale = decimal.volatility * np.sqrt((nu - 2) / nu)
    expected = stats.t.logpdf(decimal.residuals * decimal.volatility, nu, scale=scale).sum()
    assert decimal.loglikelihood == pytest.approx(expected)


def test_a_parameter_at_its_limit_is_named():
    fit = fit_margin(np.random.default_rng(0).uniform(-1, 1, 1000))
    assert "nu" in fit.at_bound and np.isnan(fit.standard_errors["nu"])


def test_many_tied_returns_give_finite_residuals_and_a_scan():
    fit = select_margin(np.round(simulate(1000, phi1=0.0, theta1=0.0)), max_order=1)
    assert np.isfinite(fit.residuals).all() and np.isfinite(scan_margin(fit.residuals).statistic)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fit_margin(np.arange(50.0)), "100 returns"),
        (lambda: fit_margin(np.ones(200)), "constant"),
        (
            lambda: fit_margin(np.arange(200.0), Orders(arch=0)),
            "arch must be a whole number from 1",
        ),
        (lambda: select_margin(np.arange(200.0), -1), "max_order"),
        (lambda: scan_margin(np.full(200, np.nan)), "finite"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_the_margin_scan_matches_scipys_fit_of_each_side():
    z = np.random.default_rng(2).standard_t(4, 800) * np.repeat([1, 1.6], [300, 500])
    found = scan_margin(z)

    def best(part):
        return stats.t.logpdf(part, *stats.t.fit(part)).sum()

    whole = best(z)
    assert found.last_before == pytest.approx(299, abs=30) and found.p_value < 0.001
    for k, tolerance in ((found.last_before + 1, 1e-3), (137, 0.1), (611, 0.1)):
        expected = 2 * (best(z[:k]) + best(z[k:]) - whole)
        assert found.ratios[k - 1] == pytest.approx(expected, abs=tolerance)


@pytest.mark.slow
def test_the_margin_scan_seldom_rejects_a_constant_distribution():
    samples = np.random.default_rng(0).standard_t(5, (120, 750))
    assert np.mean([scan_margin(z).p_value < 0.05 for z in samples]) < 0.1

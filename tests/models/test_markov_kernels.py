"""Each kernel of the copula fit beside a plain twin, written from the paper's formulas."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, special, stats

from volbook.models.markov import _fit, _grid, _likelihood
from volbook.models.markov._families import FAMILIES

DAYS = 61
SEEDS = st.integers(0, 10_000)
SHARES = st.floats(0, 1)


def gaussian(u, v, rho):
    """Equation A.1, with its misprints mended."""
    x, y = special.ndtri(u), special.ndtri(v)
    exponent = -(x**2 + y**2 - 2 * rho * x * y) / (2 * (1 - rho**2)) + (x**2 + y**2) / 2
    return np.exp(exponent) / np.sqrt(1 - rho**2)


def student(u, v, rho, eta):
    """The bivariate t density over its two margins."""
    nu = 1 / eta
    x, y = special.stdtrit(nu, u), special.stdtrit(nu, v)
    form = (x**2 + y**2 - 2 * rho * x * y) / (1 - rho**2)
    joint = (1 + form / nu) ** (-nu / 2 - 1) / (2 * np.pi * np.sqrt(1 - rho**2))
    margins = ((1 + x**2 / nu) * (1 + y**2 / nu)) ** (-(nu + 1) / 2)
    return joint / margins * nu * special.beta(nu / 2, 0.5) ** 2


def frank(u, v, theta):
    a, b, c = np.expm1(-theta * u), np.expm1(-theta * v), np.expm1(-theta)
    return -theta * c * np.exp(-theta * (u + v)) / (c + a * b) ** 2


def clayton(u, v, theta):
    return (1 + theta) * (u * v) ** (-1 - theta) * (u**-theta + v**-theta - 1) ** (-2 - 1 / theta)


def gumbel(u, v, theta):
    x, y = -np.log(u), -np.log(v)
    w = (x**theta + y**theta) ** (1 / theta)
    return np.exp(-w) / (u * v) * (x * y) ** (theta - 1) * w ** (1 - 2 * theta) * (w + theta - 1)


def survival(density):
    """Equation A.4."""
    return lambda u, v, theta: density(1 - u, 1 - v, theta)


def mixture(density):
    """Equation A.5."""
    return lambda u, v, a, b, w: (1 - w) * density(u, v, a) + w * density(1 - u, 1 - v, b)


def conditional(u, v, calm, turbulent):
    """Section 3.2, where theta_0 is ``calm`` and theta_0 + theta_1 is ``turbulent``."""
    return gumbel(u[1:], v[1:], calm + (turbulent - calm) * u[1:] * u[:-1])


RHO, CLAYTON, GUMBEL, WEIGHT = (-0.9, 0.9), (0.1, 8), (1.05, 8), (0.1, 0.9)
TWINS = {
    "gaussian": (gaussian, [RHO]),
    "student": (student, [RHO, (0.02, 0.48)]),
    "frank": (frank, [(-6.1, 6.7)]),
    "clayton": (clayton, [CLAYTON]),
    "clayton_survival": (survival(clayton), [CLAYTON]),
    "clayton_mix": (mixture(clayton), [CLAYTON, CLAYTON, WEIGHT]),
    "gumbel": (gumbel, [GUMBEL]),
    "gumbel_survival": (survival(gumbel), [GUMBEL]),
    "gumbel_mix": (mixture(gumbel), [GUMBEL, GUMBEL, WEIGHT]),
    "gumbel_conditional": (conditional, [GUMBEL, GUMBEL]),
}


def window(seed):
    """The codes of consecutive days of a persistent series, and their ranks u and v."""
    values = np.convolve(np.random.default_rng(seed).normal(size=DAYS + 2), np.ones(3), "valid")
    codes = 2 * (values.argsort().argsort() + 1)
    u = codes / (2 * DAYS + 2)
    return (codes[:-1].copy(), codes[1:].copy()), (u[:-1], u[1:])


def prepared(name, codes):
    model, work = FAMILIES[name].model(DAYS), np.zeros((_likelihood.WORK_ROWS, DAYS - 1))
    _likelihood.look_up(model, *codes, work)
    return model, work


def loglikelihood(name, ranks):
    """Equation 6."""
    return lambda p: np.log(TWINS[name][0](*ranks, *p)).sum()


def differences(function, p, step=1e-4):
    return np.array([function(p + h) - function(p - h) for h in step * np.eye(len(p))]) / (2 * step)


@pytest.mark.parametrize(
    ("density", "copula"),
    [
        (frank, lambda u, v, t: -np.log1p(np.expm1(-t * u) * np.expm1(-t * v) / np.expm1(-t)) / t),
        (clayton, lambda u, v, t: (u**-t + v**-t - 1) ** (-1 / t)),
        (gumbel, lambda u, v, t: np.exp(-(((-np.log(u)) ** t + (-np.log(v)) ** t) ** (1 / t)))),
    ],
    ids=["A.2", "A.3", "A.6"],
)
def test_a_twin_is_the_density_of_the_printed_copula(density, copula):
    (u, v), h = window(0)[1], 1e-5
    mass = sum(i * j * copula(u + i * h, v + j * h, 2.3) for i in (-1, 1) for j in (-1, 1))
    np.testing.assert_allclose(density(u, v, 2.3), mass / (2 * h) ** 2, rtol=1e-4, atol=1e-5)


def test_the_elliptical_twins_are_scipys_densities_over_their_margins():
    (u, v), shape = window(0)[1], [[1, 0.6], [0.6, 1]]
    for twin, joint, margin in [
        (gaussian(u, v, 0.6), stats.multivariate_normal(cov=shape), stats.norm()),
        (student(u, v, 0.6, 1 / 5), stats.multivariate_t(shape=shape, df=5), stats.t(5)),
    ]:
        points = margin.ppf(np.column_stack([u, v]))
        np.testing.assert_allclose(twin, joint.pdf(points) / margin.pdf(points).prod(axis=1))


@pytest.mark.parametrize("name", FAMILIES)
@settings(max_examples=10)
@given(SEEDS, st.tuples(SHARES, SHARES, SHARES))
def test_value_gradient_and_hessian_are_those_of_the_twin(name, seed, shares):
    codes, ranks = window(seed)
    low, high = np.array(TWINS[name][1], dtype=float).T
    k, twin = len(low), loglikelihood(name, ranks)
    p = low + (high - low) * shares[:k]
    (model, work), d = prepared(name, codes), np.zeros((4, 3))
    value = _likelihood.evaluate(model, np.pad(p, (0, 3 - k)), *codes, work, d)
    assert value == pytest.approx(twin(p), rel=1e-8, abs=1e-7)
    np.testing.assert_allclose(d[3, :k], differences(twin, p), rtol=1e-4, atol=1e-4)
    hessian = differences(lambda q: differences(twin, q), p)
    np.testing.assert_allclose(np.tril(d[:k, :k]), np.tril(hessian), rtol=1e-3, atol=1e-3)


@given(st.floats(0.005, 0.5))
def test_the_series_gives_the_t_quantiles_and_their_derivatives(eta):
    u, h = np.arange(2, 2 * DAYS + 1) / (2 * DAYS + 2), 1e-3
    below, at, above = (special.stdtrit(1 / (eta + step), u) for step in (-h, 0, h))
    series = _grid.student_series(DAYS)
    q0, q1, q2 = (q[2:-2] for q in _grid.student_quantiles(series, eta, True))
    np.testing.assert_array_equal(_grid.student_quantiles(series, eta, False)[0][2:-2], q0)
    np.testing.assert_allclose(q0, at, atol=1e-9)
    np.testing.assert_allclose(q1, (above - below) / (2 * h), atol=1e-3)
    np.testing.assert_allclose(q2, (above - 2 * at + below) / h**2, atol=1e-3)


def plain_step(gradient, hessian, free):
    """The least damping of 0, 0.02, 0.08, ... that makes the problem concave, and its step."""
    g, bend, step = gradient[free], -hessian[np.ix_(free, free)], np.zeros(3)
    for damping in (0, *0.02 * 4.0 ** np.arange(40)):
        matrix = bend + damping * np.diag(np.abs(np.diag(bend)) + 1e-6)
        if np.linalg.eigvalsh(matrix).min() > 0:
            step[free] = np.linalg.solve(matrix, g)
            return step, damping == 0


@given(SEEDS, st.booleans(), st.booleans())
def test_a_step_is_newtons_damped_until_concave_and_held_by_a_bound(seed, concave, on_bound):
    rng = np.random.default_rng(seed)
    root, gradient = rng.normal(size=(3, 3)), rng.normal(size=3)
    hessian = -root @ root.T - np.eye(3) / 10 if concave else root + root.T
    p, bounds = np.array([0.0 if on_bound else 0.5, 0.5, 0.5]), np.array([[0.0] * 3, [1.0] * 3])
    gradient[0] = -abs(gradient[0])
    step = np.empty(3)
    gain, undamped = _fit._newton_step(p, bounds, np.vstack([np.tril(hessian), gradient]), step)
    expected, plain = plain_step(gradient, hessian, [1, 2] if on_bound else [0, 1, 2])
    np.testing.assert_allclose([*step, gain], [*expected, expected @ gradient / 2], rtol=1e-7)
    assert undamped == plain


@pytest.mark.parametrize("name", ["frank", "student", "gumbel_mix", "gumbel_conditional"])
@settings(max_examples=3)
@given(SEEDS)
def test_scipy_cannot_climb_the_twin_from_a_fit(name, seed):
    codes, ranks = window(seed)
    (model, work), starts = prepared(name, codes), FAMILIES[name].starts
    twin, k = loglikelihood(name, ranks), model[3].shape[1]
    one = starts[0].copy()
    height, converged = _fit._maximise(model, one, *codes, work)
    found = _fit.fit_windows(model, starts, codes[0][None], codes[1][None], np.ones(1, bool))
    assert converged and found[2][0] and found[1][0] >= height - 1e-6
    for p, value in [(one[:k], height), (found[0][0, :k], found[1][0])]:
        assert value == pytest.approx(twin(p), abs=1e-4)
        near = np.clip([p - 0.01, p + 0.01], *model[3]).T  # a mixture may have a higher peak afar
        assert -optimize.minimize(lambda q: -twin(q), p, bounds=near).fun < value + 1e-4


@given(st.lists(st.integers(-4, 4), min_size=1, max_size=12))
def test_the_highest_distinct_peaks_come_first(heights):
    peaks = np.repeat(np.array(heights, dtype=float)[:, None], 5, axis=1)
    count = _fit._keep_distinct(peaks, len(heights))
    expected = sorted(set(heights), reverse=True)[: _fit._RIVALS]
    assert peaks[:count].tolist() == [[height] * 5 for height in expected]

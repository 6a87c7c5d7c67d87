"""Each kernel of the MEM beside a plain twin, written from the paper's equations 1 and 4."""

from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from tests.models import mem_reference as reference
from volbook.models.mem import _implied, _likelihood, _newton, _search, simulate_mem
from volbook.models.mem._likelihood import INVERSE, SLOPES, S

SIZE = 5  # a constant, yesterday's value and three regressors


def discounted(x, beta):
    out, last = np.zeros(x.shape, np.result_type(x, beta)), 0.0
    for t in range(x.shape[-1]):
        last = out[..., t] = x[..., t] + beta * last
    return out


def sigma(theta, design):
    """Equation 4, about the mean."""
    return 1 + discounted(theta[:-1] @ design, theta[-1])


def cost(theta, y, design):
    path = sigma(theta, design)[: len(y)]
    return (np.log(path) + y / path).sum()


def slopes(function, theta):
    """First derivatives, exact to rounding, from a tiny imaginary step."""
    return np.array([function(theta + 1e-20j * h).imag / 1e-20 for h in np.eye(len(theta))])


def curvature(function, theta):
    steps = 1e-6 * np.eye(len(theta))
    return (
        np.array([slopes(function, theta + h) - slopes(function, theta - h) for h in steps]) / 2e-6
    )


def assert_minimum(theta, value, y, design):
    """The twin has this value, and is flat but for a beta that presses on its bound."""
    gradient = slopes(lambda point: cost(point, y, design), theta)
    outward = {0.0: gradient[-1] > 0, _newton.MAX_BETA: gradient[-1] < 0}.get(theta[-1], False)
    assert value == pytest.approx(cost(theta, y, design), abs=1e-8)
    np.testing.assert_allclose(gradient[:-1] if outward else gradient, 0, atol=1e-2)


def regression(y, design, weights, beta):
    """The coefficients at a fixed beta, the squares that they explain, and the cross-products."""
    z = discounted(design[:, : len(y)], beta)
    products, right = (z * weights) @ z.T, (z * weights) @ (y - 1)
    coefficients = np.linalg.solve(products, right)
    return coefficients, coefficients @ right, products


@dataclass
class Case:
    """A standardised sample, and a submodel with parameters that keep sigma positive."""

    seed: int
    days: int
    model: int
    beta: float

    def __post_init__(self):
        rng = np.random.default_rng(self.seed)
        y = simulate_mem(self.days, omega=0.1, alpha=0.3, beta=0.6, shape=20, seed=rng)
        self.y, design = reference.design(y, rng.normal(size=(self.days, SIZE - 2)))
        self.n = (self.days + 16) // 16 * 16
        self.design = np.pad(design, [(0, 0), (0, self.n - self.days)])
        self.design[0] = 1
        self.rows = np.array([*reference.subset(self.model, SIZE - 2), SIZE])
        self.k, self.used = len(self.rows) - 1, self.design[self.rows[:-1]]
        room = (1 - self.beta) * np.r_[0.05, 0.5, rng.uniform(-0.03, 0.03, self.k - 2)]
        self.theta = np.r_[room, self.beta]
        self.work = np.zeros((SLOPES + SIZE + 1, (self.days // 48 + 2) * 48))
        self.work[INVERSE] = 1
        self.system = np.zeros((SIZE + 2, SIZE + 2))
        _likelihood.sigma_path(self.design, self.rows, self.k, self.theta, self.n, self.work)


SEEDS = st.integers(0, 10_000)
CASES = st.builds(Case, SEEDS, st.integers(50, 100), st.integers(0, 7), st.floats(0, 0.99))
FEW = settings(max_examples=8)


def test_the_twins_cost_is_the_gamma_likelihood_but_for_terms_free_of_sigma():
    case, shape = Case(0, 80, 5, 0.6), 7.0
    path = sigma(case.theta, case.used)[: case.days]
    gain = stats.gamma.logpdf(case.y, shape, scale=[path / shape, np.full(80, 1 / shape)])
    flat = cost(0 * case.theta, case.y, case.used)
    expected = shape * (flat - cost(case.theta, case.y, case.used))
    assert gain[0].sum() - gain[1].sum() == pytest.approx(expected)


@FEW
@given(CASES)
def test_dot_and_discount(case):
    x, n = case.design, case.n
    assert _likelihood.dot(x, 1, x, 2, n) == pytest.approx(x[1] @ x[2])
    _likelihood.discount(x, 2, case.work, 0, case.beta, n)
    np.testing.assert_allclose(case.work[0, :n], discounted(x[2], case.beta), atol=1e-12)


@FEW
@given(CASES)
def test_path_cost_gradient_slopes_and_hessian(case):
    y, k, n, theta, work, system = case.y, case.k, case.n, case.theta, case.work, case.system

    def twin(point):
        return cost(point, y, case.used)

    np.testing.assert_allclose(1 + work[S, :n], sigma(theta, case.used), rtol=1e-12)
    assert _likelihood.path_cost(y, work) == pytest.approx(twin(theta), rel=1e-12)
    _likelihood.gradient(case.design, case.rows, k, case.beta, n, work, system)
    np.testing.assert_allclose(-system[k + 1, : k + 1], slopes(twin, theta), rtol=1e-9)
    _likelihood.sigma_slopes(case.design, case.rows, k, case.beta, n, work)
    expected = slopes(lambda point: sigma(point, case.used), theta)
    np.testing.assert_allclose(work[SLOPES : SLOPES + k + 1, :n], expected, atol=1e-11)
    _likelihood.hessian(y, k, n, work, system)
    np.testing.assert_allclose(system[: k + 1, : k + 1], np.tril(curvature(twin, theta)), rtol=1e-5)


def test_a_sigma_at_or_below_zero_costs_infinitely_much():
    case = Case(0, 60, 0, 0.5)
    case.work[S, 30] = -1.5
    assert _likelihood.path_cost(case.y, case.work) == np.inf


@given(SEEDS, st.integers(1, 6))
def test_solve(seed, m):
    rng = np.random.default_rng(seed)
    root, right = rng.normal(size=(m, m + 2)), rng.normal(size=m)
    system, out = np.zeros((m + 1, m + 1)), np.empty(m)
    system[:m, :m], system[m, :m] = np.tril(root @ root.T), right
    gain, expected = _newton.solve(system, m, m, out), np.linalg.solve(root @ root.T, right)
    np.testing.assert_allclose([*out, gain], [*expected, right @ expected], rtol=1e-8)
    np.testing.assert_array_equal(np.tril(system[:m, :m]), np.tril(root @ root.T))


@FEW
@given(CASES)
def test_a_descent_ends_at_a_minimum_of_the_twin(case):
    theta, space = case.theta.copy(), (*np.zeros((2, SIZE + 1)), case.work, case.system)
    value, done = _newton.descend(
        case.y, case.design, case.rows, case.k, theta, 1e-12, False, space
    )
    assert done and value < cost(case.theta, case.y, case.used)
    assert_minimum(theta, value, case.y, case.used)


@FEW
@given(CASES)
def test_profiles_and_starts_are_weighted_regressions(case):
    y, k, path = case.y, case.k, sigma(case.theta, case.used)[: case.days]
    products, profiles, squares = _search._profiles(case.design, y, 2, case.work)
    fits = [regression(y, case.used, path**-2, beta) for beta in _search._GRID]
    coefficients, profile, crosses = map(np.array, zip(*fits, strict=True))
    assert squares == pytest.approx(((y / path - 1) ** 2).sum())
    np.testing.assert_allclose(profiles[case.model], profile, rtol=1e-7)

    g, theta, near = int(profile.argmax()), np.zeros(SIZE + 1), np.zeros((3, SIZE + 1))
    guessed = _search._start(products, profile, g, case.rows, k, theta, case.system, near)
    points = np.column_stack([coefficients, _search._GRID])
    assert guessed == (0 < g < len(profile) - 1)
    if not guessed:
        np.testing.assert_allclose(theta[: k + 1], points[g], rtol=1e-6)
        return
    a, b, _ = np.polyfit([-1, 0, 1], profile[g - 1 : g + 2], 2)
    top, through = -b / (2 * a), np.linalg.inv(np.vander([-1, 0, 1]))
    at_top, along = np.array([[top**2, top, 1], [2 * top, 1, 0]]) @ through
    np.testing.assert_allclose(theta[: k + 1], at_top @ points[g - 1 : g + 2], rtol=1e-6)
    ridge, cross = along @ points[g - 1 : g + 2], np.tensordot(at_top, crosses[g - 1 : g + 2], 1)
    r = ridge[:-1] / ridge[-1]
    last = np.r_[-r @ cross, r @ cross @ r - a / ridge[-1] ** 2]
    np.testing.assert_allclose(np.tril(case.system[:k, :k]), np.tril(cross), rtol=1e-6)
    np.testing.assert_allclose(case.system[k, : k + 1], last, rtol=1e-5)


@FEW
@given(CASES, st.sampled_from([0.3, 0.7]))
def test_a_start_is_corrected_only_by_a_model_on_the_same_peak(case, distance):
    start, end = np.random.default_rng(case.seed).normal(size=(2, SIZE + 1))
    start[-1], end[-1] = case.beta, case.beta + distance * (1 - case.beta)
    expected = case.theta + (end - start)[case.rows] * (distance < 0.5)
    _search._correct(case.theta, case.rows, case.k, start, end)
    np.testing.assert_allclose(case.theta, expected)


@settings(max_examples=4)
@given(CASES)
def test_every_submodel_is_fitted_and_summarised(case):
    y, days, design = case.y, case.days, case.design
    thetas, costs, converged = np.zeros((8, SIZE + 1)), np.empty(8), np.zeros(8, bool)
    _search.fit_models(y, design, 2, 7, 0.0, thetas, costs, converged)
    assert converged.all()
    np.testing.assert_allclose(costs, [cost(theta, y, design) for theta in thetas], atol=1e-8)
    assert_minimum(thetas[case.model, case.rows], costs[case.model], y, case.used)
    assert costs[case.model] < costs[np.arange(8) & case.model].min() + 1e-8

    first, scale, follow = np.empty((1, 8)), np.empty(8), np.empty(SIZE - 2)
    information, squares = np.empty((2, SIZE + 1, SIZE + 1)), y**2 / days
    found = _implied.summarise(design, thetas, days, squares, first, scale, information, follow)
    paths = np.array([sigma(theta, design) for theta in thetas])
    fitted = paths[:, :days]
    ends = np.array([slopes(lambda point: sigma(point, design), thetas[m]) for m in (0, -1)])
    scores = ends[..., :days] / fitted[[0, -1], None]
    lines = np.polyfit(fitted[-1], design[2:, 1 : days + 1].T, 1)
    for ours, twin in [
        (first[0], paths[:, days]),
        (scale, np.sqrt((squares / fitted**2).sum(axis=1))),
        (information, scores @ scores.transpose(0, 2, 1) / days),
        (follow, lines[0]),
        *zip(found, (ends, fitted[-1], fitted[0].min()), strict=True),
    ]:
        np.testing.assert_allclose(ours, twin, rtol=1e-7, atol=1e-10)

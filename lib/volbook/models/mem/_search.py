"""The search for every submodel's best fit. ``_likelihood`` explains the arguments."""

import math

import numpy as np

from volbook._numeric import Bools, Floats, Ints, kernel
from volbook.models.mem._likelihood import (
    INVERSE,
    LATER,
    SCORE,
    SLOPES,
    SPARE,
    S,
    discount,
    dot,
    sigma_path,
)
from volbook.models.mem._newton import MAX_BETA, descend, solve

# The betas are evenly spaced in the log of the memory 1 / (1 - beta), along which the likelihood is
# smooth.
_GRID = 1.0 - np.exp(np.linspace(0.0, math.log(1.0 - MAX_BETA), 16))
# A second peak of the profile is tried if it is within this share of the squared errors of the top.
_MARGIN = 0.01


@kernel
def _profiles(design: Floats, y: Floats, fixed: int, work: Floats) -> tuple[Floats, Floats, float]:
    """Each submodel's fit at each beta of the grid, by one weighted regression.

    For a fixed beta, equation 4 is linear in the discounted rows z of the design, and near a rough
    fit's sigma, which is in ``work``, the cost is about half of

        sum of (y[t] - 1 - theta' z[t])^2 / sigma[t]^2

    Returns the weighted cross-products of z, with y - 1 as a last row; each submodel's explained
    sum of squares; and the rough fit's sum of squared errors.
    """
    size, n = len(design), (len(y) + 15) // 16 * 16
    squares = 0.0
    for t in range(len(y)):
        inverse = 1.0 / max(1.0 + work[S, t], 0.05)
        squares += (y[t] * inverse - 1.0) ** 2
        work[SCORE, t], work[LATER, t] = inverse * inverse, inverse * inverse * (y[t] - 1.0)
    products = np.zeros((len(_GRID), size + 1, size + 1))
    tables = np.zeros((1 << (size - fixed), size + 1, size + 1))
    profiles = np.empty((len(tables), len(_GRID)))
    for g in range(len(_GRID)):
        for j in range(size):
            discount(design, j, work, SLOPES + j, _GRID[g], n)
        for j in range(size):
            for t in range(n):
                work[SPARE, t] = work[SCORE, t] * work[SLOPES + j, t]
            for i in range(j, size):
                products[g, i, j] = tables[0, i, j] = dot(work, SPARE, work, SLOPES + i, n)
            products[g, size, j] = tables[0, size, j] = dot(work, LATER, work, SLOPES + j, n)
        tables[0, size, size] = 0.0
        # Eliminating row p from a table regresses on it. An optional row is eliminated into a
        # copy, which doubles the tables in the submodels' order. A table's corner ends as minus
        # the sum of squares that its submodel explains.
        for p in range(size):
            count = 1 << max(p - fixed, 0)
            for old in range(count):
                new, inverse = old + count * (p >= fixed), 1.0 / max(tables[old, p, p], 1e-30)
                for i in range(p + 1, size + 1):
                    factor = tables[old, i, p] * inverse
                    for j in range(p + 1, i + 1):
                        tables[new, i, j] = tables[old, i, j] - factor * tables[old, j, p]
        for model in range(len(tables)):
            profiles[model, g] = -tables[model, size, size]
    return products, profiles, squares


@kernel
def _start(
    products: Floats,
    profile: Floats,
    g: int,
    rows: Ints,
    k: int,
    theta: Floats,
    system: Floats,
    near: Floats,
) -> bool:
    """Set ``theta`` to the top of the parabola through the profile at grid point g and beside it.

    The regressions at those three points are interpolated. If the parabola has a top, they also
    give a guess of the Hessian, which goes into ``system``; the result says whether they did.

        H = [[A, -A r], [-r' A, r' A r + b]]

    A holds the cross-products, r is the derivative of the coefficients in beta along the profile,
    and b is the second derivative in beta of the profiled cost.
    """
    size = products.shape[1] - 1
    inside = 0 < g < len(_GRID) - 1
    for side in range(3):
        point = g + (side - 1) * inside
        for i in range(k):
            for j in range(i + 1):
                system[i, j] = products[point, rows[i], rows[j]]
            system[k, i] = products[point, size, rows[i]]
        solve(system, k, k, near[side])
        near[side, k] = _GRID[point]
    bend = 2.0 * profile[g] - profile[g - inside] - profile[g + inside]
    shift = 0.5 * (profile[g + inside] - profile[g - inside]) / bend if bend > 0.0 else 0.0
    left, right = 0.5 * shift * (shift - 1.0), 0.5 * shift * (shift + 1.0)
    for j in range(k + 1):
        a, b, c = near[0, j], near[1, j], near[2, j]
        theta[j] = b + left * (a - b) + right * (c - b)
        # The first row is free to hold the derivative of theta along the grid.
        near[0, j] = 0.5 * (c - a) + shift * (a - 2.0 * b + c)
    if not bend > 0.0:
        return False
    for i in range(k):
        for j in range(i + 1):
            p, q = rows[i], rows[j]
            a, b, c = products[g - 1, p, q], products[g, p, q], products[g + 1, p, q]
            system[i, j] = b + left * (a - b) + right * (c - b)
    system[k, k] = 0.5 * bend / near[0, k] ** 2
    for i in range(k):
        total = 0.0
        for j in range(k):
            total += system[max(i, j), min(i, j)] * near[0, j] / near[0, k]
        system[k, i] = -total
        system[k, k] += total * near[0, i] / near[0, k]
    return True


@kernel
def _correct(theta: Floats, rows: Ints, k: int, start: Floats, end: Floats) -> None:
    """Allow for the error that the regression made in a similar model, if on the same peak.

        theta <- theta + (that model's end - its start)

    The peak counts as the same if both its betas are nearer to ours than half of 1 - beta.
    """
    room = 0.5 * (1.0 - theta[k])
    if max(abs(start[-1] - theta[k]), abs(end[-1] - theta[k])) < room:
        for j in range(k + 1):
            theta[j] += end[rows[j]] - start[rows[j]]
        theta[k] = min(max(theta[k], 0.0), MAX_BETA)


@kernel
def fit_models(
    y: Floats,
    design: Floats,
    fixed: int,
    usable: int,
    tolerance: float,
    thetas: Floats,
    costs: Floats,
    converged: Bools,
) -> None:
    """Minimise the cost of every submodel of equation 4.

    Model m has the first ``fixed`` rows of the design, and those later ones whose bits m sets. Bits
    outside ``usable`` are ignored. The cost can have several minima in beta, so we profile every
    model over a grid of beta, and descend from each peak of the profile that could be the best. No
    start comes from another window, so a fit depends on its own days alone.
    """
    size = len(design)
    work = np.zeros((SLOPES + size + 1, (len(y) // 48 + 2) * 48))
    for t in range(work.shape[1]):
        work[INVERSE, t] = 1.0
    system, theta, near = (
        np.zeros((size + 2, size + 2)),
        np.zeros(size + 1),
        np.zeros((3, size + 1)),
    )
    space = (np.zeros(size + 1), np.zeros(size + 1), work, system)
    start, starts = np.zeros(size + 1), np.zeros((len(costs), size + 1))
    rows = np.zeros(size + 1, np.int64)
    for j in range(size):
        rows[j] = j
    theta[1], theta[size] = 0.25, 0.65
    # A rough fit of the wide model gives the regressions their weights. ``size < 0`` is false,
    # and unlike the literal it does not make numba compile the kernel a second time.
    descend(y, design, rows, size, theta, 0.5, size < 0, space)
    sigma_path(design, rows, size, theta, (len(y) + 15) // 16 * 16, work)
    products, profiles, squares = _profiles(design, y, fixed, work)

    # The mean squared error is about 1 / phi, which turns a tolerance for the log-likelihood into
    # one for the cost.
    tolerance = max(tolerance * squares / len(y), 1e-10)
    last = len(_GRID) - 1
    for model in range(len(costs)):
        costs[model], converged[model] = np.inf, False
        # A model that holds an unusable regressor repeats the model without it.
        twin = model & usable
        if twin != model:
            costs[model], converged[model] = costs[twin], converged[twin]
            for j in range(size + 1):
                thetas[model, j] = thetas[twin, j]
            continue
        # The parent is the best of the models with one regressor fewer, which come earlier.
        k, parent, top = fixed, model, 0.0
        for j in range(size - fixed):
            if model >> j & 1:
                rows[k], k = fixed + j, k + 1
                parent = model - (1 << j) if costs[model - (1 << j)] < costs[parent] else parent
        rows[k] = size  # This is beta's place in ``thetas``.
        # The FIC magnifies any error in the narrow and the wide fit, so those are fitted exactly.
        profile, enough = profiles[model], 1e-10 if model == 0 or model == usable else tolerance
        for g in range(last + 1):
            top = max(top, profile[g])
        # The turn after the last grid point starts from the parent's fit, if that is still better,
        # so that no model does worse than one that it contains.
        for g in range(last + 2):
            if g <= last:
                rivals = max(profile[max(g - 1, 0)], profile[min(g + 1, last)])
                if profile[g] < max(rivals, top - _MARGIN * squares):
                    continue
                guessed = _start(products, profile, g, rows, k, theta, system, near)
            elif costs[parent] < costs[model] - enough:
                for j in range(k + 1):
                    theta[j] = thetas[parent, rows[j]]
                guessed = False
            else:
                break
            for j in range(k + 1):
                start[j] = theta[j]
            if guessed and parent != model:
                _correct(theta, rows, k, starts[parent], thetas[parent])
            cost, done = descend(y, design, rows, k, theta, enough, guessed, space)
            if cost < costs[model]:
                costs[model], converged[model] = cost, done
                for j in range(size):
                    thetas[model, j] = 0.0
                for j in range(k + 1):
                    thetas[model, rows[j]], starts[model, rows[j]] = theta[j], start[j]

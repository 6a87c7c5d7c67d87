"""Newton's method on the cost of one MEM. ``_likelihood`` explains the arguments."""

import math

import numpy as np

from volbook._numeric import Floats, Ints, kernel
from volbook.models.mem._likelihood import (
    gradient,
    hessian,
    path_cost,
    sigma_path,
    sigma_slopes,
)

MAX_BETA = 0.999


@kernel
def solve(system: Floats, m: int, right: int, out: Floats) -> float:
    """Solve A out = b by Cholesky's method, and return b' out.

    A is the leading m rows of ``system``, below and on the diagonal, and b is its row ``right``. A
    negative pivot changes sign, which turns Newton's step downhill where the cost is concave. The
    factor, with its diagonal inverted, goes above the diagonal, so that the equations survive.
    """
    gain = 0.0
    for i in range(m):
        pivot, value = system[i, i], system[right, i]
        for j in range(i):
            entry = system[i, j]
            for p in range(j):
                entry -= system[p, i + 1] * system[p, j + 1]
            entry *= system[j, j + 1]
            system[j, i + 1] = entry
            pivot -= entry * entry
            value -= entry * out[j]
        system[i, i + 1] = 1.0 / math.sqrt(max(abs(pivot), 1e-12 * abs(system[i, i]) + 1e-30))
        out[i] = value * system[i, i + 1]
        gain += out[i] * out[i]
    for i in range(m - 1, -1, -1):
        for j in range(i + 1, m):
            out[i] -= system[i, j + 1] * out[j]
        out[i] *= system[i, i + 1]
    return gain


@kernel
def descend(
    y: Floats,
    design: Floats,
    rows: Ints,
    k: int,
    theta: Floats,
    tolerance: float,
    guessed: bool,
    space: tuple[Floats, Floats, Floats, Floats],
) -> tuple[float, bool]:
    """Newton's method from ``theta``, in place; return the cost and whether it converged.

        step = -H^-1 g,    gain = g' H^-1 g,    0 <= beta <= MAX_BETA

    The step is expected to lower the cost by half the gain. The Hessian H costs more than all the
    rest, so the last one is kept while the gain falls tenfold a step. If ``guessed``, a first one
    is already in the system. The last step, whose gain is below ``tolerance``, is taken on trust.
    """
    step, trial, work, system = space
    n = (len(y) + 15) // 16 * 16
    cost, gain, length = np.inf, np.inf if guessed else 0.0, 1.0
    for j in range(k + 1):
        trial[j] = theta[j]
    for _ in range(400):
        sigma_path(design, rows, k, trial, n, work)
        value = path_cost(y, work)
        if value == np.inf or value > cost + 1e-11:
            # Go half the way back: to the last good point, or at first to the feasible sigma = 1.
            for j in range(k):
                trial[j] = 0.5 * (trial[j] + (theta[j] if cost < np.inf else 0.0))
            trial[k], gain, length = 0.5 * (trial[k] + theta[k]), 0.0, 0.5 * length
            if length < 1e-12:
                break
            continue
        cost, beta, before = value, trial[k], gain
        for j in range(k + 1):
            theta[j] = trial[j]
        gradient(design, rows, k, beta, n, work, system)
        # Try the Hessian at hand, and then the exact one. After a gain of zero, none is at hand.
        for exact in range(before == 0.0, 2):
            if exact:
                sigma_slopes(design, rows, k, beta, n, work)
                hessian(y, k, n, work, system)
            gain = solve(system, k + 1, k + 1, step)
            # Where beta would leave its range, it stays and the others are solved for without it.
            if (beta <= 0.0 and step[k] < 0.0) or (beta >= MAX_BETA and step[k] > 0.0):
                gain, step[k] = solve(system, k, k + 1, step), 0.0
            if gain < 0.1 * before:
                break
        # A step that would take beta past a bound is shortened to end there.
        trial[k] = min(max(beta + step[k], 0.0), MAX_BETA)
        inside = 0.0 <= beta + step[k] <= MAX_BETA
        length = 1.0 if inside else (trial[k] - beta) / step[k]
        for j in range(k):
            trial[j] = theta[j] + length * step[j]
        if gain < tolerance and inside:
            for j in range(k + 1):
                theta[j] = trial[j]
            return cost - 0.5 * gain, True
        gain, length = gain if inside else 0.0, 1.0
    return cost, False

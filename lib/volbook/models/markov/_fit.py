"""The maximum of the copula likelihood, in window after window of rank codes.

This is the argmax in equation 6 of Sokolinskiy and van Dijk (2011). ``_likelihood`` has the
function itself, and says what a model, its parameters ``p`` and the derivatives ``d`` are. Newton's
method from yesterday's estimate needs about two evaluations a day.
"""

from typing import Any

import numpy as np

from volbook._numeric import Bools, Floats, Ints, kernel
from volbook.models.markov._likelihood import GRADIENT, WORK_ROWS, evaluate, look_up

_RIVALS = 4  # local peaks of a mixture's likelihood that are followed from day to day
_ITERATIONS = 100
_WEIGHT, _HEIGHT, _CONVERGED = 2, 3, 4  # columns of a peak, which begins with its three parameters


@kernel
def _newton_step(p: Floats, bounds: Floats, d: Floats, step: Floats) -> tuple[float, bool]:
    """Newton's step for the parameters that no bound holds, from the gradient g and the Hessian H.

        (-H + damping * diag(|H|)) step = g,    gain = g' step / 2

    The damping is zero where the likelihood is concave. Elsewhere it grows until the matrix is
    positive definite, so that the step leads uphill. Returns the gain in log-likelihood that the
    step promises, and whether it is undamped.
    """
    k = bounds.shape[1]
    held, m = np.zeros(3, np.bool_), np.zeros((3, 4))
    for i in range(k):
        # A parameter is held if the gradient pushes it through its bound, or if it has no effect.
        outward = p[i] <= bounds[0, i] if d[GRADIENT, i] < 0 else p[i] >= bounds[1, i]
        held[i] = outward or abs(d[GRADIENT, i]) + abs(d[i, i]) < 1e-11
    damping = 0.0
    for _ in range(60):
        # The equations have their right side in the last column. A held parameter's step is zero.
        for i in range(k):
            for j in range(k):
                m[i, j] = 0.0 if held[i] or held[j] else -d[max(i, j), min(i, j)]
            m[i, i] = 1.0 if held[i] else m[i, i] + damping * (abs(m[i, i]) + 1e-6)
            m[i, 3] = 0.0 if held[i] else d[GRADIENT, i]
        concave = True
        # Gauss-Jordan elimination. The matrix is positive definite if every pivot is positive.
        for i in range(k):
            concave = concave and m[i, i] > 0
            for j in range(k):
                factor = m[j, i] / m[i, i] if j != i else 0.0
                for column in range(4):
                    m[j, column] -= factor * m[i, column]
        # If the step itself leaves through a bound, that parameter is held and we solve again.
        gain, blocked = 0.0, False
        for i in range(k):
            step[i] = m[i, 3] / m[i, i]
            gain += step[i] * d[GRADIENT, i] / 2
            outward = p[i] <= bounds[0, i] if step[i] < 0 else p[i] >= bounds[1, i]
            if concave and outward and not held[i]:
                held[i] = blocked = True
        if concave and not blocked:
            return gain, damping == 0
        if not concave:
            damping = max(4 * damping, 0.02)
    return np.nan, False


@kernel
def _maximise(
    model: tuple, p: Floats, first: Ints, second: Ints, work: Floats
) -> tuple[float, bool]:
    """Move ``p`` uphill to a peak within the bounds; give its height, and whether it got there.

        p <- p + length * step

    The length is 1 near a peak. It is cut to a third whenever the likelihood fails to rise.
    """
    bounds = model[3]
    k = bounds.shape[1]
    d, step, trial = np.zeros((4, 3)), np.zeros(3), np.zeros(3)
    height, length, gain = -np.inf, 0.0, 0.0
    for _ in range(_ITERATIONS):
        for i in range(k):
            trial[i] = min(max(p[i] + length * step[i], bounds[0, i]), bounds[1, i])
        new = evaluate(model, trial, first, second, work, d)
        if not new >= height:
            length /= 3
            if length * gain < 1e-10:
                return height, gain < 1e-5
            continue
        height, p[0], p[1], p[2] = new, trial[0], trial[1], trial[2]
        gain, undamped = _newton_step(p, bounds, d, step)
        if not gain >= 1e-10:
            return height, gain < 1
        length, inside = 1.0, True
        for i in range(k):
            # Far from a peak the quadratic is a poor guide: no step may more than treble a value.
            length = min(length, 2 * max(abs(p[i]), 0.25) / (abs(step[i]) + 1e-300))
            inside = inside and bounds[0, i] <= p[i] + step[i] <= bounds[1, i]
        for i in range(k):
            # A mixture goes at most nine tenths of the way to a bound, since at a weight of zero
            # the unused part could never improve. Any other step stops on the bound.
            room = bounds[1, i] - p[i] if step[i] > 0 else p[i] - bounds[0, i]
            if k == 3 and room > 1e-4 and abs(step[i]) * length > 0.9 * room:
                length = 0.9 * room / abs(step[i])
            elif 0 < room < abs(step[i]) * length:
                length = room / abs(step[i]) * (1 + 1e-9)
        if undamped and inside and length == 1 and gain < 1e-5:
            # The peak is so near that the last step needs no checking.
            for i in range(k):
                p[i] += step[i]
            return height + gain, True
    return height, False


@kernel
def fit_windows(
    model: tuple, starts: Floats, first: Ints, second: Ints, refit: Bools
) -> tuple[Floats, Floats, Bools]:
    """Each day's parameters, log likelihood and convergence: equation 6, for every window.

    ``first`` and ``second`` hold the codes of u and v, a row a day. The first day tries every row
    of ``starts``. Later days begin at the peaks of the day before and, if there are several starts,
    at the next two of them, so that a new peak is found within days.
    """
    days, many = len(first), len(starts) > 1
    estimates, heights, converged = np.zeros((days, 3)), np.zeros(days), np.zeros(days, np.bool_)
    work = np.zeros((WORK_ROWS, first.shape[1]))
    peaks = np.zeros((_RIVALS + len(starts), 5))
    # Starting from Python's own 0, numba would compile ``_keep_distinct`` a second time.
    known: Any = np.int64(0)
    turn = 0
    for day in range(days):
        if refit[day]:
            look_up(model, first[day], second[day], work)
            for _ in range(len(starts) if day == 0 else 2 * many):
                for j in range(3):
                    peaks[known, j] = starts[turn % len(starts), j]
                if day > 0:
                    # The start's heavier part takes the theta of the best peak's heavier part.
                    heavier = int(peaks[known, _WEIGHT] > 0.5)
                    peaks[known, heavier] = peaks[0, int(peaks[0, _WEIGHT] > 0.5)]
                known, turn = known + 1, turn + 1
            for i in range(known):
                found = _maximise(model, peaks[i], first[day], second[day], work)
                peaks[i, _HEIGHT], peaks[i, _CONVERGED] = found
            known = _keep_distinct(peaks, known)
        for j in range(3):
            estimates[day, j] = peaks[0, j]
        heights[day], converged[day] = peaks[0, _HEIGHT], peaks[0, _CONVERGED] > 0
    return estimates, heights, converged


@kernel
def _keep_distinct(peaks: Floats, count: int) -> int:
    """Bring the highest few peaks of different heights to the front, and count them."""
    for kept in range(min(count, _RIVALS)):
        best = -1
        for i in range(kept, count):
            lower = kept == 0 or peaks[i, _HEIGHT] < peaks[kept - 1, _HEIGHT] - 1e-6
            if lower and (best < 0 or peaks[i, _HEIGHT] > peaks[best, _HEIGHT]):
                best = i
        if best < 0:
            return kept
        for j in range(5):
            peaks[kept, j], peaks[best, j] = peaks[best, j], peaks[kept, j]
    return min(count, _RIVALS)

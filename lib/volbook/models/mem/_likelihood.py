"""The Gamma likelihood of the MEM(1,1), with its exact gradient and Hessian.

Brownlees and Gallo (2007), equations 1 and 4; their equations 2 and 3 are the cases with no
regressor and with all:

    y[t] = sigma[t] e[t],    e[t] ~ Gamma(phi, 1 / phi)
    sigma[t] = omega + alpha y[t-1] + beta sigma[t-1] + gamma' x[t-1]

The log-likelihood is -phi times the *cost*, the sum of ln sigma[t] + y[t] / sigma[t], plus terms
that are free of sigma. So the cost is minimised first, and the shape phi is found afterwards.

Everything here is standardised. ``y`` has mean 1, and s = sigma - 1. Column t of ``design`` holds
what is known before day t: a one, yesterday's ``y - 1``, and yesterday's regressors with mean 0 and
variance 1. A model takes the first ``k`` of ``rows``. ``theta`` holds their coefficients, which are
omega + alpha + beta - 1, alpha and the gammas, and then beta.

``n`` is the number of days rounded up to a multiple of 16, so that loops have no remainder. Days
past ``y`` carry no weight. The kernels hand their results on in the rows of one array, ``work``,
and name a row by its number because slicing would cost more than some of the loops.
"""

import math
from typing import Any, cast

import numpy as np

from volbook._numeric import Floats, Ints, kernel

# The rows of ``work``. They are numpy's integers, since numba would compile a kernel anew for each
# of Python's.
(
    S,  # sigma - 1
    INVERSE,  # 1 / sigma; it must be 1 on the days past y
    SCORE,  # the derivative of a day's cost in its sigma; it must be 0 on the days past y
    ADJOINT,  # the discounted sum of the scores from today on
    LATER,  # the same from tomorrow on
    SPARE,
    SLOPES,  # from this row on, the derivative of sigma in each entry of theta
) = cast(Any, np.arange(7))


@kernel
def dot(a: Floats, i: int, b: Floats, j: int, n: int) -> float:
    """The sum of a[i, t] b[j, t] over the first n days."""
    total = 0.0
    for t in range(n):
        total += a[i, t] * b[j, t]
    return total


@kernel
def discount(x: Floats, i: int, out: Floats, j: int, beta: float, n: int) -> None:
    """The recursion of equation 4, from zero:

        out[j, t] = x[i, t] + beta out[j, t-1]

    Each day would have to wait for the day before. So four days are summed as if from zero, and
    what came before them is then added to all four at once.
    """
    last, beta2 = 0.0, beta * beta
    beta3, beta4 = beta2 * beta, beta2 * beta2
    for block in range(n // 4):
        t = 4 * block
        a = x[i, t]
        b = x[i, t + 1] + beta * a
        c = x[i, t + 2] + beta * b
        d = x[i, t + 3] + beta * c
        out[j, t], out[j, t + 1], out[j, t + 2] = (
            a + beta * last,
            b + beta2 * last,
            c + beta3 * last,
        )
        last = d + beta4 * last
        out[j, t + 3] = last


@kernel
def sigma_path(design: Floats, rows: Ints, k: int, theta: Floats, n: int, work: Floats) -> None:
    """Equation 4, into the row S. Before the first day, every variable is at its mean.

    s[t] = sum over j < k of theta[j] design[rows[j], t]  +  beta s[t-1],    s[-1] = 0
    """
    constant, alpha = theta[0], theta[1]
    for t in range(n):
        work[SPARE, t] = constant + alpha * design[1, t]
    # The regressors are added two at a time. An odd one out is paired with a zero coefficient.
    for j in range(2, k, 2):
        p, q = rows[j], rows[min(j + 1, k - 1)]
        a, b = theta[j], theta[j + 1] if j + 1 < k else 0.0
        for t in range(n):
            work[SPARE, t] += a * design[p, t] + b * design[q, t]
    discount(work, SPARE, work, S, theta[k], n)


@kernel
def path_cost(y: Floats, work: Floats) -> float:
    """The cost of the path in ``work``, from the density of equation 1; infinite unless sigma > 0.

        cost = sum of ln sigma[t] + y[t] / sigma[t],    score[t] = (1 - y[t] / sigma[t]) / sigma[t]

    It leaves 1 / sigma and the score in their rows.
    """
    total, outside = 0.0, 0
    for t in range(len(y)):
        inverse = 1.0 / (1.0 + work[S, t])
        outside += not 0.0 < inverse < 1e6
        total += y[t] * inverse
        work[INVERSE, t], work[SCORE, t] = inverse, (1.0 - y[t] * inverse) * inverse
    # One logarithm serves 48 days, since a product of 48 numbers below 1e6 cannot overflow.
    for block in range(work.shape[1] // 48):
        product = 1.0
        for t in range(48):
            product *= work[INVERSE, 48 * block + t]
        total -= math.log(product)
    return np.inf if outside else total


@kernel
def gradient(
    design: Floats, rows: Ints, k: int, beta: float, n: int, work: Floats, system: Floats
) -> None:
    """Minus the cost's gradient, into row k + 1 of ``system``. Call :func:`path_cost` first.

    Whatever enters equation 4 on day t reaches day t + h multiplied by beta^h. So one recursion
    backwards in time, taken here two days at once, serves every parameter:

        adjoint[t] = score[t] + beta adjoint[t+1]
        d cost / d theta[j] = sum of adjoint[t] design[rows[j], t]
        d cost / d beta = sum of adjoint[t+1] s[t]
    """
    last, beta2 = 0.0, beta * beta
    for pair in range(n // 2):
        day, after = np.uint64(n - 2 - 2 * pair), np.uint64(n - 1 - 2 * pair)
        early, late = work[SCORE, day], work[SCORE, after]
        work[ADJOINT, after] = late + beta * last
        last = (early + beta * late) + beta2 * last
        work[ADJOINT, day] = last
    total = 0.0
    for t in range(n):
        total += work[ADJOINT, t + 1] * work[S, t]
    system[k + 1, k] = -total
    for j in range(k):
        system[k + 1, j] = -dot(work, ADJOINT, design, rows[j], n)


@kernel
def sigma_slopes(design: Floats, rows: Ints, k: int, beta: float, n: int, work: Floats) -> None:
    """The derivatives of equation 4, into the rows from SLOPES on. Call :func:`sigma_path` first.

    slope[j, t] = design[rows[j], t] + beta slope[j, t-1]    in theta[j], for j < k
    slope[k, t] = s[t-1] + beta slope[k, t-1]                in beta
    """
    for j in range(k):
        discount(design, rows[j], work, SLOPES + j, beta, n)
    work[SPARE, 0] = 0.0
    for t in range(n - 1):
        work[SPARE, t + 1] = work[S, t]
    discount(work, SPARE, work, SLOPES + k, beta, n)


@kernel
def hessian(y: Floats, k: int, n: int, work: Floats, system: Floats) -> None:
    """The lower triangle of the cost's Hessian, after :func:`gradient` and :func:`sigma_slopes`.

        H[i, j] = sum of bend[t] slope[i, t] slope[j, t] + score[t] (d slope[i, t] / d theta[j])
        bend[t] = (2 y[t] / sigma[t] - 1) / sigma[t]^2

    Given beta, sigma is linear, so the second term arises only in beta's row. There it equals the
    sum of adjoint[t+1] slope[j, t], and twice that on the diagonal. The bend overwrites the score.
    """
    for t in range(len(y)):
        inverse = work[INVERSE, t]
        work[SCORE, t] = (2.0 * y[t] * inverse - 1.0) * inverse * inverse
    for t in range(n):
        work[LATER, t] = work[ADJOINT, t + 1]
    for i in range(k + 1):
        through_beta = 1.0 if i == k else 0.0
        for t in range(n):
            work[SPARE, t] = work[SCORE, t] * work[SLOPES + i, t] + through_beta * work[LATER, t]
        for j in range(i + 1):
            system[i, j] = dot(work, SPARE, work, SLOPES + j, n)
    system[k, k] += dot(work, LATER, work, SLOPES + k, n)

"""The copula log-likelihood of one window, with its exact gradient and Hessian.

Sokolinskiy and van Dijk (2011), equation 6, where u and v are the ranks of consecutive days:

    L = sum over the pairs of ln c(u, v)

Equations A.1 to A.6 are in their appendix. It prints most families as C(u, v), and the density c
is the derivative of that in u and in v. These are the densities of :mod:`volbook.copulas`.

A *model* is a tuple of a family, a form, the family's table from ``_grid``, and a row each of lower
and upper bounds. Its parameters ``p`` are padded to three:

    Gaussian (rho)    Student (rho, 1 / nu)    Frank, Clayton, Gumbel (theta)
    a mixture (theta, the survival part's theta, that part's weight)
    the conditional Gumbel (theta at state 0, theta at state 1)

The kernel of a one-parameter family fills three rows of ``out``: each pair's ln c, and its first
and second derivatives in the parameter. Those rows first hold exponentials and logarithms, each
taken in a short loop of its own, which the compiler turns into vector instructions.

Derivatives of L go into a 4 by 3 array ``d``: the Hessian's lower triangle, and the gradient below.
"""

import numpy as np

from volbook._numeric import Floats, Ints, inlined, kernel
from volbook._vector_math import exp, log
from volbook.models.markov._grid import student_quantiles

GAUSSIAN, STUDENT, FRANK, CLAYTON, GUMBEL = range(5)
PLAIN, SURVIVAL, MIXTURE, CONDITIONAL = range(4)

GRADIENT = 3  # its row in ``d``
# The work array has a column a pair. Each of a mixture's two parts has three rows of inputs from
# row 0 on, and three of results from _RESULTS on. Between them lie each pair's theta and state.
_THETA, _STATE, _RESULTS, WORK_ROWS = 6, 7, 8, 14


@kernel
def _gumbel(theta: Floats, a: Floats, b: Floats, c: Floats, out: Floats) -> None:
    """The density of equation A.6, with each pair's own theta, written t. For x = -ln u, y = -ln v,

        ln c = x + y - w + (t - 1) ln(xy) + (1 - 2t) ln w + ln(w + t - 1),    w = (x^t + y^t)^(1/t)

    ``a`` and ``b`` are the larger and the smaller of ln x and ln y, and ``c`` is x + y. So
    g = ln w = a + ln(1 + exp(t (b - a))) / t, in which no power can overflow.
    """
    value, slope, curve = out[0], out[1], out[2]
    for i in range(len(a)):
        value[i] = exp(theta[i] * (b[i] - a[i]))
    for i in range(len(a)):
        slope[i] = a[i] + log(1 + value[i]) / theta[i]
    for i in range(len(a)):
        curve[i] = exp(slope[i])
    for i in range(len(a)):
        t, gap, g, w = theta[i], a[i] - b[i], slope[i], curve[i]
        # The first two derivatives of t g = ln(exp(t a) + exp(t b)) are the mean and the variance
        # of a draw that is b with the chance ``share``, and otherwise a. Those of g and w follow.
        share = value[i] / (1 + value[i])
        mean, spread = a[i] - gap * share, gap * gap * share * (1 - share)
        g1 = (mean - g) / t
        g2 = (spread - 2 * g1) / t
        w1, w2, s = w * g1, w * (g2 + g1 * g1), w + (t - 1)
        value[i] = c[i] - w + (t - 1) * (a[i] + b[i]) + g * (1 - 2 * t) + log(s)
        slope[i] = a[i] + b[i] - w1 + g1 - 2 * mean + (w1 + 1) / s
        curve[i] = g2 - w2 - 2 * spread + w2 / s - ((w1 + 1) / s) ** 2


@kernel
def _clayton(t: float, x: Floats, y: Floats, out: Floats) -> None:
    """The density of equation A.3, with theta written t. For x = -ln u and y = -ln v,

        ln c = ln(1 + t) + (1 + t)(x + y) - (2 + 1/t) l,    l = ln(exp(t x) + exp(t y) - 1)

    ``l0``, ``l1`` and ``l2`` are l and its two derivatives in t.
    """
    value, slope, curve = out[0], out[1], out[2]
    for i in range(len(x)):
        slope[i], curve[i] = exp(t * x[i]), exp(t * y[i])
    constant, power = np.log1p(t), 2 + 1 / t
    for i in range(len(x)):
        ex, ey = slope[i], curve[i]
        total = ex + ey - 1
        l0, l1 = log(total), (x[i] * ex + y[i] * ey) / total
        l2 = (x[i] * x[i] * ex + y[i] * y[i] * ey) / total - l1 * l1
        value[i] = constant + (1 + t) * (x[i] + y[i]) - power * l0
        slope[i] = 1 / (1 + t) + x[i] + y[i] + l0 / (t * t) - power * l1
        curve[i] = 2 * (l1 - l0 / t) / (t * t) - 1 / (1 + t) ** 2 - power * l2


@kernel
def _frank(t: float, u: Floats, v: Floats, out: Floats) -> None:
    """The density of equation A.2, with theta written t.

        ln c = ln(t (1 - exp(-t))) - t (u + v) - ln(d^2)
        d = exp(-t u) + exp(-t v) - exp(-t (u + v)) - exp(-t)

    ``d1`` and ``d2`` are the two derivatives of d in t, each divided by d.
    """
    value, slope, curve = out[0], out[1], out[2]
    # The formula is 0 / 0 at independence, so t is kept a little away from zero.
    t = t if abs(t) > 1e-3 else np.copysign(1e-3, t)
    e1, odds = np.exp(-t), 1 / np.expm1(t)
    constant = np.log(t * (1 - e1))
    for i in range(len(u)):
        slope[i], curve[i] = exp(-t * u[i]), exp(-t * v[i])
    for i in range(len(u)):
        eu, ev, s = slope[i], curve[i], u[i] + v[i]
        d = eu + ev - eu * ev - e1
        d1 = (s * eu * ev + e1 - u[i] * eu - v[i] * ev) / d
        d2 = (u[i] * u[i] * eu + v[i] * v[i] * ev - s * s * eu * ev - e1) / d
        value[i] = constant - t * s - log(d * d)
        slope[i] = 1 / t + odds - s - 2 * d1
        curve[i] = -1 / (t * t) - odds * (1 + odds) - 2 * (d2 - d1 * d1)


@kernel
def _gaussian(rho: float, x: Floats, y: Floats, out: Floats) -> None:
    """Equation A.1, where x and y are the normal quantiles of u and v.

        ln c = -ln(r) / 2 + rho (x y - rho (x^2 + y^2) / 2) / r,    r = 1 - rho^2

    As printed, its second fraction has the wrong sign, and x twice in place of x and y.
    """
    value, slope, curve = out[0], out[1], out[2]
    r = 1 - rho * rho
    constant = -np.log(r) / 2
    for i in range(len(x)):
        squares, cross = x[i] * x[i] + y[i] * y[i], x[i] * y[i]
        top = rho * (r - squares) + (1 + rho * rho) * cross
        value[i] = constant + rho * (cross - rho * squares / 2) / r
        slope[i] = top / (r * r)
        curve[i] = (1 - 3 * rho * rho - squares + 2 * rho * cross + 4 * rho * top / r) / (r * r)


@kernel
def _student(
    p: Floats, first: Ints, second: Ints, series: Floats, pairs: Floats, d: Floats
) -> float:
    """L for the Student copula, which the appendix describes without a formula.

        ln c = K - ln(r) / 2 - (nu / 2 + 1) J + (nu + 1) M / 2,    r = 1 - rho^2,    eta = 1 / nu
        J = ln(1 + eta (x^2 + y^2 - 2 rho x y) / r),    M = ln(1 + eta x^2) + ln(1 + eta y^2)
        K = ln Gamma(nu / 2 + 1) + ln Gamma(nu / 2) - 2 ln Gamma((nu + 1) / 2)

    x and y are the t quantiles of u and v, so they move with eta too; K stands in the place of
    code 0 among them. A name that ends in 1 or 2 is a first or second derivative in eta. ``j0`` and
    ``m0`` are the sums of J and M, and the endings e and r mark derivatives in eta and in rho.
    """
    rho, eta, n = p[0], p[1], len(first)
    q0, q1, q2 = student_quantiles(series, eta, np.bool_(True))
    for i in range(n):
        pairs[0, i], pairs[1, i], pairs[2, i] = q0[first[i]], q1[first[i]], q2[first[i]]
        pairs[3, i], pairs[4, i], pairs[5, i] = q0[second[i]], q1[second[i]], q2[second[i]]

    r = 1 - rho * rho
    j0 = je = jee = jr = jrr = jre = m0 = me = mee = 0.0
    for i in range(n):
        x, x1, x2 = pairs[0, i], pairs[1, i], pairs[2, i]
        y, y1, y2 = pairs[3, i], pairs[4, i], pairs[5, i]
        a, a1, a2 = eta * x * x, x * (x + 2 * eta * x1), 4 * x * x1 + 2 * eta * (x1 * x1 + x * x2)
        b, b1, b2 = eta * y * y, y * (y + 2 * eta * y1), 4 * y * y1 + 2 * eta * (y1 * y1 + y * y2)
        c, c1 = eta * x * y, x * y + eta * (x1 * y + x * y1)
        c2 = 2 * (x1 * y + x * y1) + eta * (x2 * y + 2 * x1 * y1 + x * y2)
        form, form_e = (a + b - 2 * rho * c) / r, (a1 + b1 - 2 * rho * c1) / r
        form_r = 2 * (rho * form - c) / r
        inverse, over_a, over_b = 1 / (1 + form), 1 / (1 + a), 1 / (1 + b)
        j0 += log(1 + form)
        je += form_e * inverse
        jr += form_r * inverse
        jee += ((a2 + b2 - 2 * rho * c2) / r - form_e * form_e * inverse) * inverse
        jrr += ((2 * form + 4 * rho * form_r) / r - form_r * form_r * inverse) * inverse
        jre += (2 * (rho * form_e - c1) / r - form_r * form_e * inverse) * inverse
        m0 += log((1 + a) * (1 + b))
        me += a1 * over_a + b1 * over_b
        mee += (a2 - a1 * a1 * over_a) * over_a + (b2 - b1 * b1 * over_b) * over_b
    nu = 1 / eta
    # The factors of J and M have the same two derivatives in eta, which are those of nu / 2.
    joint, margin, half1, half2 = nu / 2 + 1, (nu + 1) / 2, -nu * nu / 2, nu * nu * nu
    d[GRADIENT, 0] = n * rho / r - joint * jr
    d[GRADIENT, 1] = n * q1[0] + half1 * (m0 - j0) + margin * me - joint * je
    d[0, 0] = n * (1 + rho * rho) / (r * r) - joint * jrr
    d[1, 0] = -half1 * jr - joint * jre
    d[1, 1] = n * q2[0] + half2 * (m0 - j0) + 2 * half1 * (me - je) + margin * mee - joint * jee
    return n * (q0[0] - np.log(r) / 2) - joint * j0 + margin * m0


@kernel
def _mixture(weight: float, one: Floats, two: Floats, d: Floats) -> float:
    """L for equation A.5, from the two parts' rows of results.

        c = (1 - weight) c1 + weight c2

    ``s0``, ``s1`` and ``s2`` are the derivatives of a pair's ln c in the two thetas and the weight.
    Each second derivative of ln c is that of c, over c, less the product of two of those.
    """
    for i in range(one.shape[1]):
        one[0, i], two[0, i] = exp(one[0, i]), exp(two[0, i])
    total = g0 = g1 = g2 = h00 = h10 = h11 = h20 = h21 = h22 = 0.0
    for i in range(one.shape[1]):
        density = (1 - weight) * one[0, i] + weight * two[0, i] + 1e-100
        a, b = one[0, i] / density, two[0, i] / density
        s0, s1, s2 = (1 - weight) * a * one[1, i], weight * b * two[1, i], b - a
        total += log(density)
        g0, g1, g2 = g0 + s0, g1 + s1, g2 + s2
        h00 += (1 - weight) * a * (one[2, i] + one[1, i] * one[1, i]) - s0 * s0
        h11 += weight * b * (two[2, i] + two[1, i] * two[1, i]) - s1 * s1
        h10, h22 = h10 - s0 * s1, h22 - s2 * s2
        h20 -= a * one[1, i] + s0 * s2
        h21 += b * two[1, i] - s1 * s2
    d[GRADIENT, 0], d[GRADIENT, 1], d[GRADIENT, 2] = g0, g1, g2
    d[0, 0], d[1, 0], d[1, 1], d[2, 0], d[2, 1], d[2, 2] = h00, h10, h11, h20, h21, h22
    return total


@kernel
def evaluate(model: tuple, p: Floats, first: Ints, second: Ints, work: Floats, d: Floats) -> float:
    """L of equation 6 at ``p``, with its derivatives in ``d``. Call :func:`look_up` first.

    The conditional Gumbel's theta_0 + theta_1 z, of section 3.2, is written by its two ends:

        theta = (1 - z) p[0] + z p[1],    z = the product of the two ranks before v

    In the other forms z is zero, so the same sums serve them all.
    """
    family, form, table, _ = model
    if family == STUDENT:
        return _student(p, first, second, table, work, d)
    theta, state = work[_THETA], work[_STATE]
    for part in range(2 if form == MIXTURE else 1):
        a, b = work[3 * part], work[3 * part + 1]
        out = work[_RESULTS + 3 * part : _RESULTS + 3 + 3 * part]
        if family == GUMBEL:
            start, rise = p[part], p[1] - p[0] if form == CONDITIONAL else 0.0
            for i in range(len(theta)):
                theta[i] = start + rise * state[i]
            _gumbel(theta, a, b, work[3 * part + 2], out)
        elif family == CLAYTON:
            _clayton(p[part], a, b, out)
        elif family == FRANK:
            _frank(p[0], a, b, out)
        else:
            _gaussian(p[0], a, b, out)
    if form == MIXTURE:
        return _mixture(p[2], work[_RESULTS : _RESULTS + 3], work[_RESULTS + 3 : WORK_ROWS], d)
    value, slope, curve = work[_RESULTS], work[_RESULTS + 1], work[_RESULTS + 2]
    if form == CONDITIONAL:
        # The first pair has no day before it, so it has no state and is left out.
        value[0] = slope[0] = curve[0] = 0.0
    total = g0 = g1 = h00 = h10 = h11 = 0.0
    for i in range(len(value)):
        z = state[i]
        total, g0, g1 = total + value[i], g0 + slope[i] * (1 - z), g1 + slope[i] * z
        h00 += curve[i] * (1 - z) * (1 - z)
        h10, h11 = h10 + curve[i] * z * (1 - z), h11 + curve[i] * z * z
    d[GRADIENT, 0], d[GRADIENT, 1], d[0, 0], d[1, 0], d[1, 1] = g0, g1, h00, h10, h11
    return total


@inlined
def transform_row(family: int) -> int:
    """The row of its table that a family's formulas are written in. The Student's is a series."""
    return 2 if family == GUMBEL else 1 if family == CLAYTON else 0


@kernel
def look_up(model: tuple, first: Ints, second: Ints, work: Floats) -> None:
    """Put into ``work`` what the density needs of each pair, and the conditional form's state.

    The survival copula of equation A.4 has the density c(1 - u, 1 - v), so it reads the table from
    the far end. Every family is symmetric in u and v, so a pair is stored with its larger first.
    """
    family, form, table, _ = model
    if family == STUDENT:
        return
    row = table[transform_row(family)]
    for part in range(2 if form == MIXTURE else 1):
        origin, sign = (len(row) - 1, -1) if part == 1 or form == SURVIVAL else (0, 1)
        a, b, c = work[3 * part], work[3 * part + 1], work[3 * part + 2]
        for i in range(len(first)):
            j, k = np.uint64(origin + sign * first[i]), np.uint64(origin + sign * second[i])
            a[i], b[i] = max(row[j], row[k]), min(row[j], row[k])
            if family == GUMBEL:
                c[i] = table[1, j] + table[1, k]
    if form == CONDITIONAL:
        for i in range(1, len(first)):
            work[_STATE, i] = table[0, first[i]] * table[0, first[i - 1]]

"""From a reader's series to a window's standardised design, deciding which regressors to use."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from volbook._numeric import Floats, Ints, floats, kernel
from volbook.errors import InputError

TREATMENTS = ("used", "proxy", "missing", "constant", "collinear")
USED, PROXY, MISSING, CONSTANT, COLLINEAR = range(5)
MIN_DAYS = 50
_SUFFIX = "_proxy"


@dataclass(frozen=True)
class Inputs:
    """Checked arrays. ``x[0]`` has a row a regressor, ``x[1]`` its proxy; NaN where absent."""

    y: Floats
    x: Floats
    names: tuple[str, ...]
    index: pd.Index


def aligned(values: Any, y: Any, what: str) -> pd.DataFrame:
    """``values`` as numbers with a row for each day of ``y``: by label if both have labels."""
    try:
        frame = pd.DataFrame(values).astype(float)
    except (TypeError, ValueError) as error:
        raise InputError(f"The {what} must be numbers, a row a day: {error}.") from error
    labelled = isinstance(y, pd.Series) and isinstance(values, pd.Series | pd.DataFrame)
    if labelled and not frame.index.equals(y.index):
        if not frame.index.is_unique or not y.index.isin(frame.index).any():
            raise InputError(
                f"The {what} and the series have different dates. Give them one index."
            )
        frame = frame.reindex(y.index)
    if len(frame) != len(y):
        raise InputError(f"The {what} have {len(frame)} rows and the series has {len(y)}.")
    return frame


def check_inputs(y: Any, regressors: Any) -> Inputs:
    try:
        series = pd.Series(y, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"A MEM needs one series of numbers: {error}.") from error
    values = floats(series)
    bad = ~(np.isfinite(values) & (values > 0))
    if bad.any():
        raise InputError(
            f"A Gamma MEM needs positive values, but {bad.sum()} are zero, negative or missing, "
            f"the first at {series.index[bad.argmax()]}. Drop those days, or use "
            "volbook.workflows.prepare, which raises a zero to a small past value."
        )
    if len(values) < MIN_DAYS:
        raise InputError(f"A MEM needs at least {MIN_DAYS} days; got {len(values)}.")
    if values.min() == values.max():
        raise InputError("The series never changes, so there is nothing for a MEM to fit.")
    if regressors is None:
        return Inputs(values, np.empty((2, 0, len(values))), (), series.index)
    frame = aligned(regressors, y, "regressors")
    columns = [c if isinstance(c, str) else f"x{c}" for c in frame.columns]
    if len(set(columns)) < len(columns) or {"omega", "alpha", "beta", "shape"} & set(columns):
        raise InputError(
            "Give each regressor a name of its own, other than omega, alpha, beta and shape; "
            f"got {', '.join(columns)}."
        )
    names = tuple(dict.fromkeys(c.removesuffix(_SUFFIX) for c in columns))
    x = np.full((2, len(names), len(values)), np.nan)
    for column, row in zip(columns, frame.to_numpy().T, strict=True):
        x[int(column.endswith(_SUFFIX)), names.index(column.removesuffix(_SUFFIX))] = row
    return Inputs(values, x, names, series.index)


@kernel
def standardise(
    y: Floats, x: Floats, start: int, n: int, ahead: int
) -> tuple[Floats, Floats, Floats, Ints, int]:
    """The design for the ``n`` days from ``start``, continued for ``ahead`` forecasts.

    Returns it with the centre, spread and treatment of ``y`` and each regressor, and the number
    of gaps filled. The window alone decides. A regressor gives way to its proxy, or sits out as a
    row of zeros, if it is missing on over a tenth of the days, changes on under a tenth, or is
    99.9% explained by the rows before it. Smaller gaps take the window's mean, as does the day
    before the window.
    """
    size = x.shape[1] + 1
    design, basis = np.zeros((size + 1, (n + ahead + 15) // 16 * 16)), np.zeros((size, n))
    centre, spread = np.zeros(size), np.ones(size)
    treatment, filled = np.zeros(size, np.int64), 0
    for t in range(n + ahead):
        design[0, t] = 1.0
    for j in range(size):
        for choice in range(2 if j else 1):
            values = x[choice, j - 1, start:] if j else y[start:]
            total, count, changes = 0.0, 0, 0
            for t in range(n):
                known = abs(values[t]) < np.inf
                total, count = total + (values[t] if known else 0.0), count + known
            for t in range(n - 1):
                changes += abs(values[t + 1] - values[t]) > 1e-10 * abs(values[t])
            if j and (count < 0.9 * n or changes < 0.1 * n):
                if treatment[j] in (USED, MISSING):
                    treatment[j] = MISSING if count < 0.9 * n else CONSTANT
                continue
            mean, whole, left = total / count, 0.0, 0.0
            for t in range(n):
                basis[j, t] = values[t] - mean if abs(values[t]) < np.inf else 0.0
                whole += basis[j, t] ** 2
            for i in range(j):
                overlap = 0.0
                for t in range(n):
                    overlap += basis[i, t] * basis[j, t]
                for t in range(n):
                    basis[j, t] -= overlap * basis[i, t]
            for t in range(n):
                left += basis[j, t] ** 2
            new = left > 1e-3 * whole
            norm = 1.0 / math.sqrt(left) if new else 0.0
            for t in range(n):
                basis[j, t] *= norm
            if j and not new:
                treatment[j] = COLLINEAR
                continue
            treatment[j], centre[j] = choice, mean
            spread[j] = math.sqrt(whole / n) if j else mean
            unit, filled = 1.0 / spread[j], filled + n - count
            for t in range(n + ahead - 1):
                design[j + 1, t + 1] = (values[t] - mean) * unit if abs(values[t]) < np.inf else 0.0
            break
    return design, centre, spread, treatment, filled


def reported_order(count: int) -> Ints:
    """Where omega, alpha, beta and the gammas stand among the kernels' ``count`` parameters."""
    return np.r_[0, 1, -1, 2 : count - 1]


def unit_map(centre: Floats, spread: Floats) -> Floats:
    """The matrix J for which (omega - mean, alpha, gammas, beta) = J @ standardised parameters."""
    size = centre.shape[-1]
    mean, inner = centre[..., :1], np.arange(1, size + 1)
    jacobian = np.zeros((*centre.shape[:-1], size + 2, size + 2))
    jacobian[..., inner, inner] = mean / spread
    jacobian[..., 0, inner] = -centre * mean / spread
    jacobian[..., 0, 0], jacobian[..., 0, -1] = mean[..., 0], -mean[..., 0]
    jacobian[..., -1, -1] = 1.0
    return jacobian

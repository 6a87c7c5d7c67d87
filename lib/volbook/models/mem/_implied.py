"""What forecasts, standard errors and the FIC need of fitted MEMs, in ``_likelihood``'s terms."""

import math

import numpy as np

from volbook._numeric import Floats, kernel
from volbook.models.mem._likelihood import (
    LATER,
    SCORE,
    SLOPES,
    SPARE,
    S,
    dot,
    sigma_path,
    sigma_slopes,
)


@kernel
def summarise(
    design: Floats,
    thetas: Floats,
    days: int,
    squares: Floats,
    first: Floats,
    scale: Floats,
    information: Floats,
    follow: Floats,
) -> tuple[Floats, Floats, float]:
    """Fill in what the fits to the first ``days`` of the design imply.

        first[h, m] = sigma[days + h] of model m, by equation 4
        scale[m] = the root of the sum of squares[t] / sigma[t]^2; NaN if there are no squares
        information = the mean of slope[t] slope[t]' / sigma[t]^2, at the first and the last model
        follow[j] = the regression slope of regressor j on the last model's sigma of the same day

    The information, times the shape, is the matrix B of Brownlees and Gallo (2007), section 4.1.
    Returns the slopes at those two models, the last one's sigma, and the first one's least sigma.
    """
    size, n = design.shape
    work, rows = np.zeros((SLOPES + size + 1, n)), np.zeros(size, np.int64)
    slopes, sigma, lowest = np.zeros((2, size + 1, n)), np.zeros(days), np.inf
    for j in range(size):
        rows[j] = j
    for model in range(len(thetas)):
        sigma_path(design, rows, size, thetas[model], n, work)
        for day in range(len(first)):
            first[day, model] = 1.0 + work[S, days + day]
        total = 0.0
        for t in range(len(squares)):
            total += squares[t] / (1.0 + work[S, t]) ** 2
        scale[model] = math.sqrt(total) if len(squares) else np.nan
        for end in range(2):
            if model != end * (len(thetas) - 1):
                continue
            sigma_slopes(design, rows, size, thetas[model, size], n, work)
            for t in range(days):
                sigma[t] = 1.0 + work[S, t]
                work[SCORE, t] = 1.0 / (days * sigma[t] * sigma[t])
                lowest = lowest if end else min(lowest, sigma[t])
            for i in range(size + 1):
                for t in range(n):
                    slopes[end, i, t] = work[SLOPES + i, t]
                    work[SPARE, t] = work[SCORE, t] * work[SLOPES + i, t]
                for j in range(i + 1):
                    entry = dot(work, SPARE, work, SLOPES + j, n)
                    information[end, i, j] = information[end, j, i] = entry
    mean = 0.0
    for t in range(days):
        mean += sigma[t] / days
    # The design holds a day's regressors in the next day's column.
    for t in range(days):
        work[LATER, t + 1] = sigma[t] - mean
    variance = dot(work, LATER, work, LATER, n) + 1e-12
    for j in range(2, size):
        follow[j - 2] = dot(work, LATER, design, j, n) / variance
    return slopes, sigma, lowest

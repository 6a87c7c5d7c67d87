"""The rolling copula and HAR forecasts, against loops over pyvinecopulib and arch."""

from functools import partial
from itertools import product

import numpy as np
import pandas as pd
import pyvinecopulib as pv
from arch.univariate import HARX
from scipy.stats import rankdata

import volbook
from tests.benchmarks.harness import Job, Trial
from volbook.models import rolling_forecast
from volbook.models.har import HAR
from volbook.models.markov import CopulaMarkov
from volbook.models.markov._families import FAMILIES
from volbook.models.markov._fit import fit_windows
from volbook.models.markov._grid import rolling_ranks
from volbook.models.markov._likelihood import MIXTURE
from volbook.workflows import prepare

WINDOW, DAYS = 500, 2500


def series(scale):
    """The S&P 500's daily range, repeated to make the longer series."""
    actual = prepare(volbook.load("sp500")).table["actual"].to_numpy()
    return np.resize(actual, WINDOW + DAYS * scale)


def vine_forecasts(family, actual, days):
    """One Bicop refitted day after day, and the same exact forecast: it draws nothing."""
    copula = pv.Bicop(family=getattr(pv.BicopFamily, family))
    controls = pv.FitControlsBicop(parametric_method="mle")
    grid = np.empty((WINDOW - 1, 2))
    grid[:, 1] = np.arange(1, WINDOW) / (WINDOW + 1)
    for day in days:
        values = actual[day - WINDOW : day]
        u = rankdata(values, "max") / (WINDOW + 1)
        copula.fit(np.column_stack([u[:-1], u[1:]]), controls)
        grid[:, 0] = u[-1]
        yield np.diff(copula.hfunc1(grid), prepend=0, append=1) @ np.sort(values)


def arch_forecasts(actual, days):
    logs = np.log(actual)
    for day in days:
        window = logs[day - WINDOW : day]
        beta = (
            HARX(window, lags=[1, 5, 22], rescale=False).fit(disp="off", cov_type="classic").params
        )
        # arch's own forecast() would double its time.
        yield np.exp(beta.iloc[:4] @ [1, window[-1], window[-5:].mean(), window[-22:].mean()])


def trial(model, peer, sample, scale):
    actual = series(scale)
    daily, step = pd.DataFrame({"actual": actual}), DAYS * scale // sample
    days = range(WINDOW, len(actual), step)

    def agreement(ours, theirs):
        gaps = np.abs(ours.table[model.names[0]].to_numpy()[::step] / theirs - 1)
        why = " (the peer stops ν at 50, we at 200)" * (model.names == ("student",))
        return f"forecasts within {gaps.max():.0e} of each other, relatively{why}"

    return Trial(
        f"{DAYS * scale:,} days",
        lambda: rolling_forecast(model, daily, window=WINDOW),
        lambda: list(peer(actual, days)),
        agreement,
        peer_share=1 / step,
    )


def optimum_shares(step=5):
    """For each family, the share of windows that end within 1e-4 of a cold multi-start fit."""
    actual = series(1)
    model = CopulaMarkov(list(FAMILIES))
    details = rolling_forecast(model, pd.DataFrame({"actual": actual}), window=WINDOW).details
    codes, _ = rolling_ranks(actual[:-1].copy(), WINDOW, False)
    shares = {}
    for name, family in FAMILIES.items():
        kernel_model, once = family.model(WINDOW), np.ones(1, dtype=bool)
        low, high = kernel_model[3]
        fractions = [0.002, 0.02, 0.06, 0.2, 0.5, 0.9]
        axes = [[a + f * (b - a) for f in fractions] for a, b in zip(low, high, strict=True)]
        if family.form == MIXTURE:
            axes[2] = [0.01, 0.2, 0.5, 0.8, 0.99]
        starts = np.array(list(product(*axes, *[[0.0]] * (3 - len(axes)))))
        cold = [
            fit_windows(kernel_model, starts, row[None, :-1].copy(), row[None, 1:].copy(), once)[1][
                0
            ]
            for row in codes[::step]
        ]
        shares[name] = np.mean(
            details[f"{name}_loglikelihood"].to_numpy()[::step] > np.array(cold) - 1e-4
        )
    return shares


def check():
    shares = optimum_shares()
    return (
        f"Warm-started copula fits end within 1e-4 of the log likelihood of a cold fit from up to "
        f"180 starts in at least {min(shares.values()):.1%} of 500 S&P 500 windows, for every "
        "family."
    )


JOBS = [
    Job(
        "Rolling Gumbel forecast",
        "a pyvinecopulib loop",
        40,
        partial(trial, CopulaMarkov(["gumbel"]), partial(vine_forecasts, "gumbel"), 500),
    ),
    Job(
        "Rolling Student copula forecast",
        "a pyvinecopulib loop",
        100,
        partial(trial, CopulaMarkov(["student"]), partial(vine_forecasts, "student"), 50),
    ),
    Job("Rolling log-HAR", "an arch `HARX` loop", 100, partial(trial, HAR(), arch_forecasts, 500)),
]
CHECKS = [check]

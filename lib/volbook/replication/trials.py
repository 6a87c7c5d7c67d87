"""Trying the rules where the truth is known: how often is each verdict wrong?"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from scipy import special

from volbook.replication.claims import Claim, Finding, Verdict
from volbook.replication.intervals import Floats


@dataclass(frozen=True)
class Trial:
    """A simulated world, put through a chapter's own rules.

    ``run(rng, true)`` draws one sample and gives the findings on the claims that the trial is for.
    If ``true``, they are true at the paper's size. If not there is no effect, or for a claim with
    a margin the quantity is on its edge. ``design`` says what is simulated. A trial of ``cost`` 10
    gets a tenth of the samples.
    """

    design: str
    run: Callable[[np.random.Generator, bool], Sequence[Finding]]
    cost: int = 1


def error_rates(trials: Iterable[Trial], samples: int, seed: int = 0) -> pd.DataFrame:
    """A row a claim: ``statement, design, samples``, and three shares of the samples.

    ``true_fails`` and ``false_holds`` are the two errors, and ``true_holds`` is the power.
    """
    rows = []
    for number, trial in enumerate(trials):
        n = max(samples // trial.cost, 1)
        counts: dict[str, Counter[tuple[bool, Verdict]]] = defaultdict(Counter)
        claims: dict[str, Claim] = {}
        for true in (True, False):
            rng = np.random.default_rng([seed, number, true])
            for finding in (f for _ in range(n) for f in trial.run(rng, true)):
                claims[finding.claim.name] = finding.claim
                counts[finding.claim.name][true, finding.verdict] += 1
        cases = ((True, Verdict.FAILS), (False, Verdict.HOLDS), (True, Verdict.HOLDS))
        rows += [
            (name, claim.statement, trial.design, n, *(counts[name][case] / n for case in cases))
            for name, claim in claims.items()
        ]
    shares = ["true_fails", "false_holds", "true_holds"]
    return pd.DataFrame(rows, columns=["claim", "statement", "design", "samples", *shares])


def too_often(rates: pd.DataFrame, level: float = 0.08) -> pd.DataFrame:
    """The rows of :func:`error_rates` with more errors than luck explains (p < 0.001) at ``level``.

    The level is a little above 5%, since a bootstrap of heavy-tailed losses is approximate.
    """
    worst = (rates[["true_fails", "false_holds"]].max(axis=1) * rates["samples"]).round()
    return rates[special.bdtrc(worst.astype(int) - 1, rates["samples"], level) < 0.001]


def rivals(
    rng: np.random.Generator,
    days: int,
    losses: Mapping[str, float],
    loss: Literal["squared", "qlike"] = "squared",
    freedom: float = 10,
) -> pd.DataFrame:
    """Simulated volatility, ``actual``, and forecasts with expected losses in these proportions.

    Log volatility is a slow autoregression. The measured variance is the true one times a
    chi-squared variable over its degrees of ``freedom``: 1 for a squared return, about 10 for
    realized variance. Each forecast is the best possible, times a persistent error of its own.
    Squared errors are of the volatility, and QLIKE is of its square.
    """
    level = 15 * np.exp(0.4 * persistent(rng, 0.98, days, 1)[:, 0])
    actual = level * np.sqrt(rng.chisquare(freedom, days) / freedom)
    half = freedom / 2
    mean = np.exp(special.gammaln(half + 0.5) - special.gammaln(half)) / np.sqrt(half)
    floor = 1 / mean**2 - 1 if loss == "squared" else np.log(half) - special.digamma(half)
    wanted = np.array(list(losses.values()), dtype=float)
    # The best of them loses a tenth more than a forecaster who knows the level.
    excess = floor * (1.1 * wanted / wanted.min() - 1)
    noise = persistent(rng, 0.7, days, len(wanted))
    if loss == "squared":
        variance = np.log1p(excess)
        factors = mean * np.exp(np.sqrt(variance) * noise - variance / 2)
    else:
        factors = np.exp(np.sqrt(2 * np.log1p(excess)) * noise / 2)
    dates = pd.DatetimeIndex(np.busday_offset(np.datetime64("2000-01-03"), np.arange(days)))
    return pd.DataFrame(level[:, None] * factors, dates, list(losses)).assign(actual=actual)


def persistent(rng: np.random.Generator, rho: float, days: int, columns: int) -> Floats:
    """Independent autoregressions of order one, each standard normal on every day."""
    from scipy.signal import lfilter

    shocks = rng.normal(size=(days, columns))
    shocks[1:] *= np.sqrt(1 - rho**2)
    return np.asarray(lfilter([1], [1, -rho], shocks, axis=0))

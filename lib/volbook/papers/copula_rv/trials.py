"""Simulated worlds in which the chapter's claims are true, or are not."""

from collections.abc import Iterator
from functools import cache, lru_cache

import numpy as np
import pandas as pd
from scipy import special

from volbook._numeric import Floats
from volbook.copulas import Gumbel
from volbook.models.markov import simulate_chain
from volbook.papers.copula_rv import chain, claims
from volbook.papers.copula_rv.claims import BENCHMARK, CLAIMS
from volbook.papers.copula_rv.study import PAPER_MEASURES
from volbook.papers.copula_rv.tables import table_one
from volbook.replication.claims import Finding
from volbook.replication.trials import Trial, persistent, rivals

_DAYS, _WINDOW, _WINDOWS = 2530, 500, 6
_PRINTED = table_one()[0].rename(index={"har": BENCHMARK})
#: Kendall's tau of the Gumbel chain that has the paper's lag-one autocorrelation.
_TAU = 0.6
#: A θ with which a chain has long memory, and the share of the variance that must be noise for
#: the chain that is then fitted to keep half of it. A test checks the half.
STRONG, NOISE = 6.0, 0.0187


def _accuracy(rng: np.random.Generator, true: bool) -> list[Finding]:
    losses = (_PRINTED["MSPE"] / _PRINTED["MSPE"]["gumbel"]).to_dict()
    if not true:
        losses |= {BENCHMARK: 1, "clayton_mix": 1, "clayton": losses["clayton_survival"]}
        losses |= {"gaussian": 1.5, "gumbel_conditional": 0.98}
    world = rivals(rng, _DAYS, {str(name): loss for name, loss in losses.items()})
    return [claims.beats_har(world), *claims.among_copulas(world)]


def _regressions(rng: np.random.Generator, true: bool) -> list[Finding]:
    world = rivals(rng, _DAYS, {BENCHMARK: 1, "gumbel": 1})
    gumbel, har, printed = world["gumbel"], world[BENCHMARK], _PRINTED.loc["gumbel"].to_dict()
    noise = np.exp(0.25 * persistent(rng, 0.2, _DAYS, 1)[:, 0] - 0.25**2 / 2)
    mix = printed["enc_b2"] * har + printed["enc_b1"] * gumbel if true else har
    bias, slope = CLAIMS["gumbel_efficient"].paper_value, printed["mz_b1"]
    if not true:
        bias, slope = (0.1, 1) if rng.random() < 0.5 else (0, 1.1)
    line = gumbel.mean() + slope * (gumbel - gumbel.mean())
    size = np.sqrt(((line - gumbel) ** 2 + np.expm1(0.25**2) * line**2).mean() / (1 - bias**2))
    return [
        claims.efficient(world.assign(actual=line * noise + bias * size)),
        claims.neither_encompasses(world.assign(actual=mix * noise)),
    ]


def _measures(rng: np.random.Generator, true: bool) -> list[Finding]:
    ratios = dict(zip(PAPER_MEASURES, (0.9, 0.9 if true else 1.0, 0.9), strict=True))
    world = rivals(rng, _DAYS, {BENCHMARK: 1, **ratios})
    return [claims.measures_agree({name: world.assign(gumbel=world[name]) for name in ratios})]


def _drift(rng: np.random.Generator, true: bool) -> list[Finding]:
    steps = np.arange(_WINDOWS) - (_WINDOWS - 1) / 2
    taus = _TAU + true * chain.DRIFT * steps / steps.std(ddof=1)
    seen = chain.thetas(np.array([next(_chains(rng, 1 / (1 - tau), _WINDOW)) for tau in taus]))
    constant = _by_chance(round(seen.mean() * 4) / 4)
    return [claims.parameters_drift(chain.spread(seen, constant, _WINDOW * _WINDOWS))]


def _memory(rng: np.random.Generator, true: bool) -> list[Finding]:
    ranks = next(_chains(rng, STRONG, _DAYS + _WINDOW))
    actual = blurred(rng, ranks, 0 if true else NOISE)
    return [claims.mimics_long_memory(chain.memory_of(actual))]


def blurred(rng: np.random.Generator, ranks: Floats, share: float) -> pd.Series:
    """Lognormal volatility with these ranks, but for a ``share`` of the variance that is noise."""
    logs = np.sqrt(1 - share) * special.ndtri(ranks) + np.sqrt(share) * rng.normal(size=len(ranks))
    return pd.Series(15 * np.exp(0.4 * logs))


@lru_cache(maxsize=_WINDOWS)
def _chains(rng: np.random.Generator, theta: float, days: int) -> Iterator[Floats]:
    """Fresh paths without end. Fifty cost little more than one."""
    while True:
        yield from simulate_chain(Gumbel(theta), days, paths=50, seed=int(rng.integers(2**32))).T


@cache
def _by_chance(theta: float) -> Floats:
    return chain.by_chance(theta, _WINDOWS, _WINDOW, seed=round(4 * theta))


TRIALS = (
    Trial(
        "Ten forecasts of 2,530 days of simulated volatility, with expected errors in the "
        "proportions of the paper’s Table 1. Where the claims are false, each ratio is put at no "
        "effect or on its margin.",
        _accuracy,
        cost=5,
    ),
    Trial(
        "2,530 outcomes drawn around two forecasts, with the paper’s bias and slopes. Where the "
        "claims are false, the bias or the slope is on its margin, and Gumbel’s weight is zero.",
        _regressions,
        cost=5,
    ),
    Trial(
        "Three forecasts of 2,530 days stand for the three measures. Each has 0.9 of HAR’s error; "
        "where the claim is false, one has 1.0.",
        _measures,
        cost=5,
    ),
    Trial(
        "Six windows of 500 days from Gumbel chains as persistent as the paper’s data. Kendall’s "
        "tau has a standard deviation of 0.05 between them, or is constant.",
        _drift,
        cost=5,
    ),
    Trial(
        "3,030 days of a Gumbel chain with θ = 6, since at the paper’s persistence a chain has no "
        "long memory to find. Where the claim is false, noise is added, so that the fitted "
        "chain has half of the series’ memory.",
        _memory,
        cost=5,
    ),
)

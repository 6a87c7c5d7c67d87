"""The claims of Peiris, Asai and McAleer (2017), and the rules that judge them."""

import pandas as pd

from volbook.data.asset import Asset
from volbook.models.gegenbauer import GLMSVFit, MemoryTest
from volbook.papers.gegenbauer_sv.study import LEVELS, PAPER_WINDOW
from volbook.replication.claims import Claim, Finding, Verdict, by_threshold, decide
from volbook.workflows.preparation import FEWEST_FORECASTS

START, END = pd.Timestamp("2005-10-04"), pd.Timestamp("2015-11-25")

_PAIRS = {"usdjpy": "JPY", "eurusd": "EUR", "gbpusd": "GBP"}
_CRITICAL = 1.96
_FEWEST_REPLICATIONS = 10

LONG_MEMORY = Claim(
    "long_memory",
    "The data show significant long memory in the log variance.",
    "Bootstrap the likelihood ratio against d = 0, with the whole search repeated in each draw. "
    "Holds if p ≤ 0.05; fails if p > 0.10. A failure means that the evidence is not there, not "
    "that d is zero.",
    "d is 0.32 to 0.50, and significant",
)
CYCLE = Claim(
    "cycle",
    "The data show a cycle: η differs significantly from 1.",
    "Bootstrap the likelihood ratio against η = 1. Holds if p ≤ 0.05; fails if p > 0.10.",
    "η is 0.80 to 0.96: cycles of 10 to 22 days",
)
SMALL_BIAS = Claim(
    "small_bias",
    "With 2,048 days, the estimator’s biases are negligible.",
    "Holds if the biases in d and φ are below 0.05 in all four designs; fails if one exceeds 0.05 "
    f"by two Monte Carlo standard errors. Either takes {_FEWEST_REPLICATIONS} replications.",
    "called negligible; its Table 1 has up to 0.09 in d and 0.59 in φ",
)
HIGHEST_R2 = Claim(
    "highest_r2",
    "Gegenbauer SV has the highest R² for squared returns.",
    "Holds if its Mincer-Zarnowitz R² is the highest, by any margin; fails if a rival’s squared "
    "residuals are smaller with a Diebold-Mariano statistic beyond 1.96.",
    "highest R² for all three currencies",
)
BEATS_GARCH = Claim(
    "beats_garch",
    "Gegenbauer SV forecasts better than GARCH.",
    "Diebold-Mariano on QLIKE, positive in its favour. Holds above 1.96; fails below −1.96.",
    "lower on two losses of three, for each currency",
)
BEATS_EGARCH = Claim(
    "beats_egarch",
    "Gegenbauer SV forecasts better than FIEGARCH and GIEGARCH.",
    "The same test. Holds if above 1.96 against both; fails if below −1.96 against either. A model "
    "whose filter exploded is not compared.",
    "ahead of both by all three kinds of measure",
)
ADEQUATE_VAR = Claim(
    "adequate_var",
    "Its value at risk passes the duration tests.",
    "Three tests at each of two levels, with simulated p-values. Holds if none is below 0.05; "
    "fails if one is below 0.01. A level with fewer than five violations can do neither.",
    "no rejection at 5%",
)
CLAIMS = (LONG_MEMORY, CYCLE, SMALL_BIAS, HIGHEST_R2, BEATS_GARCH, BEATS_EGARCH, ADEQUATE_VAR)


def currency_of(asset: Asset) -> str | None:
    """The paper's code for a catalog series of one of its three exchange rates."""
    source, _, pair = asset.name.partition("-")
    return (
        _PAIRS.get(pair) if asset.source.origin == "catalog" and source in ("fed", "ecb") else None
    )


def has_paper_data(asset: Asset, days: pd.DatetimeIndex) -> bool:
    """Whether ``days`` are the paper's, to within what another calendar of holidays can shift."""
    near = abs((days[0] - START).days) <= 100 and abs((days[-1] - END).days) <= 7
    return currency_of(asset) is not None and near


def is_replication(asset: Asset, days: pd.DatetimeIndex, window: int, as_printed: bool) -> bool:
    """The paper's market, years and window, with models specified ``as_printed``."""
    return has_paper_data(asset, days) and window == PAPER_WINDOW and as_printed


def judge_memory(fit: GLMSVFit, short: MemoryTest, long: MemoryTest) -> list[Finding]:
    """The two claims about the model itself."""
    cycle = f"a cycle of {fit.process.period:.1f} days" if fit.eta < 1 else "no cycle"
    cases = ((LONG_MEMORY, f"d = {fit.d:.2f}", short), (CYCLE, f"η = {fit.eta:.3f}, {cycle}", long))
    return [
        claim.finding(
            _minus(f"{estimate}; p = {test.p_value:.3f}"),
            decide(holds=test.p_value <= 0.05, fails=test.p_value > 0.10),
        )
        for claim, estimate, test in cases
    ]


def judge_bias(bias: pd.DataFrame, se: pd.DataFrame, replications: int) -> Finding:
    """``bias`` and its Monte Carlo error have a row a design, and the columns ``d`` and ``phi``."""
    if replications < _FEWEST_REPLICATIONS:
        return SMALL_BIAS.finding(f"only {replications} replications", Verdict.INCONCLUSIVE)
    size, error = bias[["d", "phi"]].abs(), se[["d", "phi"]]
    verdict = decide(
        holds=(size < 0.05).all(axis=None), fails=(size - 2 * error > 0.05).any(axis=None)
    )
    ours = f"up to {size['d'].max():.2f} in d and {size['phi'].max():.2f} in φ"
    return SMALL_BIAS.finding(ours, verdict)


def judge_forecasts(
    r2: pd.Series, rivals: pd.DataFrame, backtests: pd.DataFrame, days: int
) -> list[Finding]:
    """The four claims about forecasts. A model that is not ranked has NaN in every input."""
    claims = (HIGHEST_R2, BEATS_GARCH, BEATS_EGARCH, ADEQUATE_VAR)
    if pd.isna(r2["glmsv"]):
        return [
            claim.finding("no forecast on some days", Verdict.NOT_APPLICABLE) for claim in claims
        ]
    if days < FEWEST_FORECASTS:
        return [claim.finding(f"only {days} forecasts", Verdict.INCONCLUSIVE) for claim in claims]
    return [
        _highest_r2(r2.dropna(), rivals["residuals"].dropna()),
        _beats(BEATS_GARCH, rivals.loc[["garch"], "qlike"]),
        _beats(BEATS_EGARCH, rivals.loc[["fiegarch", "giegarch"], "qlike"]),
        _adequate_var(backtests["glmsv"]),
    ]


def _highest_r2(r2: pd.Series, statistics: pd.Series) -> Finding:
    if statistics.empty:
        return HIGHEST_R2.finding("no rival could be ranked", Verdict.NOT_APPLICABLE)
    others = r2.drop("glmsv")
    ours = f"R² {r2['glmsv']:.3f}; best rival {others.max():.3f} ({others.idxmax().upper()})"
    verdict = decide(holds=r2["glmsv"] > others.max(), fails=statistics.min() < -_CRITICAL)
    return HIGHEST_R2.finding(ours, verdict)


def _beats(claim: Claim, statistics: pd.Series) -> Finding:
    ours = "; ".join(
        f"{name.upper()} not ranked"
        if pd.isna(t)
        else _minus(f"t = {t:.2f} against {name.upper()}")
        for name, t in statistics.items()
    )
    if statistics.isna().all():
        return claim.finding(ours, Verdict.NOT_APPLICABLE)
    verdict = by_threshold(statistics.min(), _CRITICAL)
    if verdict is Verdict.HOLDS and statistics.isna().any():
        verdict = Verdict.INCONCLUSIVE
    return claim.finding(ours, verdict)


def _adequate_var(backtests: pd.DataFrame) -> Finding:
    violations = backtests.loc["violations"]
    enough = violations >= 5
    least = backtests.filter(like="|simulated", axis=0).min().where(enough).min()
    counts = " and ".join(f"{violations[level]:.0f} at {level}" for level in LEVELS)
    ours = f"violations: {counts}" + (f"; least p = {least:.2g}" if enough.any() else "")
    return ADEQUATE_VAR.finding(
        ours, decide(holds=enough.all() and least >= 0.05, fails=least < 0.01)
    )


def _minus(text: str) -> str:
    return text.replace("-", "−")

"""The claims of Sokolinskiy and van Dijk (2011), and the rules that judge them."""

import numpy as np
import pandas as pd

from volbook.data.asset import Asset
from volbook.evaluation.comparison import (
    confidence_set,
    diebold_mariano,
    encompassing,
    mean_error,
    mincer_zarnowitz,
)
from volbook.evaluation.losses import squared_error
from volbook.papers.copula_rv.study import PAPER_MEASURES, PAPER_MODELS, Simulated
from volbook.replication.claims import ONE_SIDED, Claim, Finding, Verdict, by_threshold, decide

_CONSTANT = [name for name in PAPER_MODELS if name not in ("har", "gumbel_conditional")]
_DM = "holds above 1.645, fails below −1.645"

CLAIMS = {
    claim.name: claim
    for claim in (
        Claim(
            "gumbel_beats_har",
            "The Gumbel copula forecasts better than HAR",
            f"Diebold-Mariano statistic on squared errors: {_DM}. A win is inconclusive if "
            "correcting HAR’s bias undoes it.",
            "MSPE 0.90 of HAR’s; DM 2.44",
        ),
        Claim(
            "gumbel_best_copula",
            "Gumbel is the best constant copula",
            "Holds if it has the lowest MSPE; fails if it is outside the 90% model confidence set.",
            "1st of 8",
        ),
        Claim(
            "upper_tail_matters",
            "Upper-tail copulas beat lower-tail ones",
            f"DM statistic of Gumbel and survival Clayton against their mirror images: {_DM}.",
            "Clayton’s MSPE 1.33 of survival Clayton’s",
        ),
        Claim(
            "elliptical_twice_as_bad",
            "Gaussian and Student are about twice as bad as Gumbel",
            f"DM statistic of their mean squared error against 1.5 times Gumbel’s: {_DM}.",
            "MSPE 1.99 of Gumbel’s",
        ),
        Claim(
            "gumbel_efficient",
            "Gumbel forecasts are unbiased and efficient",
            "Holds if the mean-error and Mincer-Zarnowitz tests both have p > 0.05; "
            "fails if either has p < 0.01. The smaller p is shown.",
            "ME 0.14; slope 1.01",
        ),
        Claim(
            "conditional_adds_nothing",
            "A moving Gumbel parameter does not improve the forecasts",
            "Holds if its MSPE is no lower than Gumbel’s; fails if it wins with DM above 1.645.",
            "MSPE 1.014 of Gumbel’s",
        ),
        Claim(
            "neither_encompasses",
            "Gumbel and HAR each add to the other",
            "Holds if both encompassing slopes have t > 1.645; "
            "fails if either’s 90% interval lies below 0.2.",
            "slopes 0.42 (HAR) and 0.62, printed in the other order",
        ),
        Claim(
            "measures_agree",
            "The three intraday measures give like results",
            "Holds if every measure ranks the ten models alike (rank correlation of 0.8 or "
            "more) and the first claim never both holds and fails; fails if it does, or if a "
            "correlation is below 0.3.",
            "stated, not shown",
        ),
        Claim(
            "parameters_drift",
            "The copula’s estimated parameter varies over time",
            "Spread of the Gumbel estimates over separate windows, against 199 simulations with "
            "a constant parameter: holds if p ≤ 0.05; fails if p > 0.5.",
            "stated, not shown",
        ),
        Claim(
            "mimics_long_memory",
            "The Gumbel model reproduces volatility’s long memory",
            "Mean autocorrelation at lags 22 to 66, against 199 simulations of the fitted model: "
            "holds if p > 0.05; fails if p ≤ 0.01. It does not apply if the data’s is "
            "below 0.02.",
            "said of copula models in general, not shown",
        ),
    )
}


def is_replication(asset: Asset, measure: str, days: pd.Index, paper_settings: bool) -> bool:
    """Whether a run forecasts intraday measures of the S&P 500 over most of the paper's years."""
    market = asset.source.origin == "catalog" and asset.name == "sp500-rv"
    years = days[0].year in range(1997, 2000) and days[-1].year == 2006
    return market and years and measure in PAPER_MEASURES and paper_settings


def judge(
    forecasts: pd.DataFrame,
    measures: pd.DataFrame,
    drift: Simulated | None,
    memory: Simulated,
    seed: int = 0,
) -> list[Finding]:
    """Every claim's finding. ``forecasts`` has the paper's ten models and ``gumbel_survival``."""
    losses = squared_error(forecasts["actual"], forecasts)
    results = {
        **_against_har(forecasts, "gumbel"),
        **_among_copulas(losses, seed),
        "measures_agree": _measures(measures),
        "parameters_drift": _drift(drift),
        "mimics_long_memory": _memory(memory),
    }
    return [_finding(name, *results[name]) for name in CLAIMS]


def judge_against_har(forecasts: pd.DataFrame, model: str) -> list[Finding]:
    """The three claims that set Gumbel against HAR, with ``model`` in Gumbel's place."""
    return [_finding(name, *result) for name, result in _against_har(forecasts, model).items()]


def _finding(name: str, ours: str, verdict: Verdict) -> Finding:
    return CLAIMS[name].finding(ours.replace(" -", " −"), verdict)


def _against_har(forecasts: pd.DataFrame, model: str) -> dict[str, tuple[str, Verdict]]:
    actual, har, forecast = forecasts["actual"], forecasts["har"], forecasts[model]
    loss, har_loss = squared_error(actual, forecast), squared_error(actual, har)
    dm = diebold_mariano(har_loss, loss).statistic
    ours = f"MSPE {loss.mean() / har_loss.mean():.2f} of HAR’s; DM {dm:.2f}"
    fair = dm
    if "har_corrected" in forecasts:
        fair = diebold_mariano(squared_error(actual, forecasts["har_corrected"]), loss).statistic
        ours += f" (against corrected HAR, {fair:.2f})"
    bias, line = mean_error(actual, forecast), mincer_zarnowitz(actual, forecast)
    p_value = min(bias.p_value, line.p_value)
    shown = "p < 0.001" if p_value < 0.001 else f"p {p_value:.3f}"
    both = encompassing(actual, har, forecast)
    slopes, margins = both.coefficients[1:], ONE_SIDED * both.se[1:]
    return {
        "gumbel_beats_har": (
            ours,
            decide(holds=dm > ONE_SIDED and fair > 0, fails=dm < -ONE_SIDED),
        ),
        "gumbel_efficient": (
            f"ME {bias.mean:.2f}; slope {line.coefficients[1]:.2f}; {shown}",
            decide(holds=p_value > 0.05, fails=p_value < 0.01),
        ),
        "neither_encompasses": (
            f"slopes {slopes[0]:.2f} (HAR) and {slopes[1]:.2f}",
            decide(holds=all(slopes > margins), fails=any(slopes + margins < 0.2)),
        ),
    }


def _among_copulas(losses: pd.DataFrame, seed: int) -> dict[str, tuple[str, Verdict]]:
    mspe, gumbel = losses.mean(), losses["gumbel"]
    place = int(mspe[_CONSTANT].rank(method="min")["gumbel"])
    in_set = confidence_set(losses[_CONSTANT], seed=seed)["gumbel"]
    tails = diebold_mariano(
        losses["clayton"] + losses["gumbel_survival"], losses["clayton_survival"] + gumbel
    ).statistic
    mirror = mspe["clayton"] / mspe["clayton_survival"]
    elliptical = (losses["gaussian"] + losses["student"]) / 2
    twice = diebold_mariano(elliptical, 1.5 * gumbel).statistic
    moving = diebold_mariano(gumbel, losses["gumbel_conditional"]).statistic
    ordinal = f"{place}{ {1: 'st', 2: 'nd', 3: 'rd'}.get(place, 'th') }"
    return {
        "gumbel_best_copula": (
            f"{ordinal} of {len(_CONSTANT)}; confidence-set p {in_set:.2f}",
            decide(holds=place == 1, fails=in_set < 0.10),
        ),
        "upper_tail_matters": (
            f"Clayton’s MSPE {mirror:.2f} of survival Clayton’s; DM {tails:.2f}",
            by_threshold(tails),
        ),
        "elliptical_twice_as_bad": (
            f"MSPE {elliptical.mean() / mspe['gumbel']:.2f} of Gumbel’s; DM {twice:.2f}",
            by_threshold(twice),
        ),
        "conditional_adds_nothing": (
            f"MSPE {mspe['gumbel_conditional'] / mspe['gumbel']:.3f} of Gumbel’s; DM {moving:.2f}",
            decide(holds=moving <= 0, fails=moving > ONE_SIDED),
        ),
    }


def _measures(measures: pd.DataFrame) -> tuple[str, Verdict]:
    if len(measures) < 2 or not measures.index.isin(PAPER_MEASURES).all():
        return "needs two or more intraday measures", Verdict.NOT_APPLICABLE
    dm, agreement = measures["DM"], measures["agreement"].min()
    flips = dm.max() > ONE_SIDED and dm.min() < -ONE_SIDED
    return (
        f"rank correlation {agreement:.2f} or more; DM {dm.min():.2f} to {dm.max():.2f}",
        decide(holds=agreement >= 0.8 and not flips, fails=flips or agreement < 0.3),
    )


def _drift(spread: Simulated | None) -> tuple[str, Verdict]:
    if spread is None:
        return "needs three separate windows", Verdict.NOT_APPLICABLE
    return (
        f"s.d. {spread.observed:.2f}, against {np.median(spread.simulated):.2f} by chance; "
        f"p {spread.p_value:.3f}",
        decide(holds=spread.p_value <= 0.05, fails=spread.p_value > 0.5),
    )


def _memory(acf: Simulated) -> tuple[str, Verdict]:
    ours = (
        f"autocorrelation {acf.observed:.2f}, the model’s {acf.simulated.mean():z.2f}; "
        f"p {acf.p_value:.3f}"
    )
    if acf.observed < 0.02:
        return f"too little to mimic: autocorrelation {acf.observed:z.3f}", Verdict.NOT_APPLICABLE
    return ours, decide(holds=acf.p_value > 0.05, fails=acf.p_value <= 0.01)

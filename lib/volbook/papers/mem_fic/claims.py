"""The claims of Brownlees and Gallo (2007), and the rules that judge them."""

from collections.abc import Mapping

import pandas as pd

from volbook.evaluation.comparison import diebold_mariano
from volbook.evaluation.var import coverage
from volbook.papers.mem_fic.numbers import CRITERIA, stock_of
from volbook.papers.mem_fic.study import LEVELS, Study
from volbook.replication.claims import Claim, Finding, Verdict, by_threshold, decide

_PERIOD = (pd.Timestamp("2004-01-02"), pd.Timestamp("2005-12-30"))

_FEWEST_DAYS = 100  # with fewer, a 99% VaR expects no violation and could hardly fail
_DM = "holds above 1.645 and fails below −1.645"
_AIC_SHARE = "holds if AIC selects it on over 75% of the days, and fails under 25%"
CLAIMS = (
    Claim(
        "fic_var_loss",
        "The FIC gives a better 99% VaR than the narrow model",
        f"Diebold-Mariano statistic of the firm's loss, narrow less FIC-MSE: {_DM}.",
        "lower loss for all 4 stocks, p ≤ 0.017",
    ),
    Claim(
        "fic_squared_error",
        "The FIC forecasts volatility better than the narrow model",
        f"Diebold-Mariano statistic of squared errors, narrow less FIC-MSE: {_DM}.",
        "RMSPE lower by 0% to 1.6%; not tested",
    ),
    Claim(
        "averaging",
        "Averaging submodels forecasts better than selecting one",
        f"Diebold-Mariano statistic of squared errors pooled over the four criteria: {_DM}.",
        "lower RMSPE in 14 of 16 cases; not tested",
    ),
    Claim(
        "bic_near_narrow",
        "BIC stays closer to the narrow model than the FIC does",
        "Diebold-Mariano statistic of the absolute distance from the narrow forecast, FIC-MSE's "
        f"less BIC's: {_DM}.",
        "BIC holds 0.7 to 2.0 regressors",
    ),
    Claim(
        "fic_larger",
        "The FIC selects larger models than AIC",
        "Holds if FIC-MSE selects over 0.25 regressors more on average; fails if that many fewer.",
        "0.3 to 1.8 regressors more",
    ),
    Claim(
        "leverage",
        "Leverage helps to forecast volatility",
        f"The leverage term {_AIC_SHARE}.",
        "selected by AIC on 79% to 100% of days",
    ),
    Claim(
        "range",
        "The daily range helps to forecast volatility",
        f"The range {_AIC_SHARE}. A proxy for it does not count.",
        "selected by AIC on 47% to 100% of days",
    ),
    Claim(
        "var_adequate",
        "The FIC's VaR passes the joint test of coverage",
        "Holds if FIC-MSE's conditional-coverage p-values at 99% and 95% are both above 0.05, over "
        f"{_FEWEST_DAYS} days or more, and fails if either is below 0.01. Passing a test is weaker "
        "than being shown right.",
        "p from 0.066 to 0.868",
    ),
)


def judge(
    forecasts: pd.DataFrame,
    firm_losses: pd.DataFrame,
    included: Mapping[str, pd.DataFrame],
    treatment: pd.DataFrame,
    coverage_p: tuple[float, float],
) -> list[Finding]:
    """A finding for each claim. ``included`` has the daily choices of ``aic`` and ``fic_mse``."""
    squares = forecasts.sub(forecasts["actual"], axis=0) ** 2
    distance = forecasts.sub(forecasts["base"], axis=0).abs()
    selecting, averaging = list(CRITERIA), [f"{name}_avg" for name in CRITERIA]
    pairs = {
        "fic_var_loss": (firm_losses["base"], firm_losses["fic_mse"]),
        "fic_squared_error": (squares["base"], squares["fic_mse"]),
        "averaging": (squares[selecting].mean(axis=1), squares[averaging].mean(axis=1)),
        "bic_near_narrow": (distance["fic_mse"], distance["bic"]),
    }
    found = {}
    for name, (worse, better) in pairs.items():
        statistic = diebold_mariano(worse, better).statistic
        found[name] = (f"t = {statistic:.2f}".replace("-", "−"), by_threshold(statistic))

    fic, aic = (included[name].sum(axis=1).mean() for name in ("fic_mse", "aic"))
    found["fic_larger"] = (f"{fic:.1f} against {aic:.1f}", by_threshold(fic - aic, 0.25))
    for name in ("leverage", "range"):
        found[name] = ("absent, or only a proxy", Verdict.NOT_APPLICABLE)
        if name in treatment and (days := treatment[name] == "used").mean() > 0.5:
            share = included["aic"].loc[days, name].mean()
            found[name] = (f"{share:.0%} of days", decide(holds=share > 0.75, fails=share < 0.25))
    lowest = min(coverage_p)
    found["var_adequate"] = (
        "p = {:.3f} and {:.3f}".format(*coverage_p),
        decide(holds=lowest > 0.05 and len(forecasts) >= _FEWEST_DAYS, fails=lowest < 0.01),
    )
    return [claim.finding(*found[claim.name]) for claim in CLAIMS]


def judge_study(study: Study) -> list[Finding]:
    """:func:`judge`, on the results of a run."""
    selection = study.selection
    high, low = (
        coverage(study.returns, selection.value_at_risk(level)["fic_mse"], level).conditional
        for level in LEVELS.values()
    )
    included = {name: selection.inclusion(name) for name in ("aic", "fic_mse")}
    treatment = selection.submodels.treatment
    return judge(study.forecasts, study.firm_losses(0.99), included, treatment, (high, low))


def in_paper_years(name: str, dates: pd.Index) -> bool:
    """Whether these are forecasts for one of the paper's stocks, within its two years."""
    return stock_of(name) is not None and _PERIOD[0] <= dates[0] and dates[-1] <= _PERIOD[1]


def is_replication(name: str, study: Study, paper_settings: bool) -> bool:
    """The paper's stock, years, measure and window. A daily range is a proxy, so an extension."""
    return (
        paper_settings
        and in_paper_years(name, study.dates)
        and study.daily.measure == "realized_variance"
        and study.selection.submodels.window == 600
    )

"""The claims of Sokolinskiy and van Dijk (2011), and the estimates that judge them."""

import itertools
import math
from collections.abc import Mapping

import numpy as np
import pandas as pd

from volbook.data.asset import Asset
from volbook.data.catalog import catalog_entries
from volbook.evaluation.losses import squared_error
from volbook.papers.copula_rv.chain import DRIFT, Memory
from volbook.papers.copula_rv.study import PAPER_MEASURES, PAPER_MODELS
from volbook.papers.copula_rv.tables import estimates, table_one
from volbook.replication.claims import Claim, Data, Finding, Verdict, written
from volbook.replication.intervals import Estimate, mean_of, ratio_of

#: The column of forecasts that every claim about HAR is judged against.
BENCHMARK = "har_corrected"

_RIVALS = [name for name in PAPER_MODELS if name not in ("har", "gumbel", "gumbel_conditional")]
_UPPER, _ELLIPTICAL = ["gumbel", "clayton_survival"], ["gaussian", "student"]
_TABLE, _ERRORS = table_one()
_MSPE, _GUMBEL = _TABLE["MSPE"].to_dict(), _TABLE.loc["gumbel"].to_dict()
_GAIN = _MSPE["gumbel"] / _MSPE["har"]
_BIAS = _GUMBEL["ME"] / math.sqrt(_GUMBEL["MSPE"])
_BLOCKS = "The interval is from a block bootstrap of the days."

CLAIMS = {
    claim.name: claim
    for claim in (
        Claim(
            "gumbel_beats_har",
            "The Gumbel copula forecasts better than HAR",
            "HAR is corrected to forecast the mean, as the copula does. The paper does not say "
            f"whether its HAR is. {_BLOCKS}",
            "MSPE 0.90 of HAR’s; DM 2.44",
            quantity="Gumbel’s squared error over corrected HAR’s",
            no_effect=1,
            paper_value=_GAIN,
            paper_se=-math.log(_GAIN) / _GUMBEL["DM"],
            evidence="tables/ratios",
        ),
        Claim(
            "gumbel_best_copula",
            "Gumbel is the best constant copula",
            "It must beat each of the seven others. The interval allows for the search among them.",
            "1st of 8, with 0.99 of the runner-up’s MSPE",
            quantity="Gumbel’s squared error over that of the best other copula",
            no_effect=1,
            paper_value=_MSPE["gumbel"] / min(_MSPE[name] for name in _RIVALS),
            evidence="tables/ratios",
        ),
        Claim(
            "upper_tail_matters",
            "Upper-tail copulas beat lower-tail ones",
            "Gumbel and survival Clayton must each beat Clayton, the paper’s one copula with a "
            f"lower tail alone. {_BLOCKS}",
            "Gumbel’s MSPE 0.71 of Clayton’s, and survival Clayton’s 0.75",
            quantity="The worse upper-tail copula’s squared error over Clayton’s",
            no_effect=1,
            paper_value=max(_MSPE[name] for name in _UPPER) / _MSPE["clayton"],
            evidence="tables/ratios",
        ),
        Claim(
            "elliptical_twice_as_bad",
            "Gaussian and Student are about twice as bad as Gumbel",
            f"We read “about twice” as nearer to twice than to once, for each of them. {_BLOCKS}",
            "MSPE 1.99 and 2.00 of Gumbel’s",
            quantity="The squared error of the better of Gaussian and Student over Gumbel’s",
            margin=(1.5, math.inf),
            paper_value=min(_MSPE[name] for name in _ELLIPTICAL) / _MSPE["gumbel"],
            evidence="tables/ratios",
        ),
        Claim(
            "gumbel_efficient",
            "Gumbel forecasts are unbiased and efficient",
            "A test that finds no flaw does not show that there is none, so we bound two flaws: "
            "the mean error as a share of the root mean squared error, and the distance of the "
            "Mincer-Zarnowitz slope from 1. At 0.1, either adds about 1% or 2% to the MSPE. "
            f"{_BLOCKS} We do not cut it off at zero.",
            "mean error 0.04 of the root MSPE; slope 1.01",
            quantity="The larger of Gumbel’s relative bias and its slope’s distance from 1",
            margin=(-math.inf, 0.1),
            paper_value=max(_BIAS, _GUMBEL["mz_b1"] - 1),
            evidence="tables/calibration",
        ),
        Claim(
            "conditional_adds_nothing",
            "A moving Gumbel parameter does not improve the forecasts",
            f"A gain of under 2%, a fifth of the paper’s gain over HAR, counts as none. {_BLOCKS}",
            "MSPE 1.014 of Gumbel’s",
            quantity="Conditional Gumbel’s squared error over Gumbel’s",
            margin=(0.98, math.inf),
            paper_value=_MSPE["gumbel_conditional"] / _MSPE["gumbel"],
            evidence="tables/ratios",
        ),
        Claim(
            "neither_encompasses",
            "Gumbel and HAR each add to the other",
            f"The weights are the slopes of the encompassing regression. {_BLOCKS}",
            "slopes 0.42 and 0.62",
            quantity="The smaller of the weights on Gumbel and corrected HAR in their best mix",
            no_effect=0,
            paper_value=_GUMBEL["enc_b2"],
            paper_se=_ERRORS["enc_b2"]["gumbel"],
            evidence="tables/calibration",
        ),
        Claim(
            "measures_agree",
            "The three intraday measures give like results",
            "The result is Gumbel’s squared error over corrected HAR’s. Two measures are alike if "
            f"it differs between them by less than 0.1, the paper’s whole gain. {_BLOCKS}",
            "stated, not shown",
            quantity="The widest gap between intraday measures in Gumbel’s error relative to HAR’s",
            margin=(-math.inf, 0.1),
            paper_value=0,
            stated=True,
            evidence="tables/measures",
        ),
        Claim(
            "parameters_drift",
            "The copula’s estimated parameter varies over time",
            "Gumbel is fitted in separate windows, and θ is turned into Kendall’s tau. Chance is "
            "measured on 199 simulated series with a constant θ, and the interval holds the drifts "
            f"that, added to those, could give our spread. We take {DRIFT} to matter: it moves a θ "
            "of 2 by a tenth.",
            "stated, not shown",
            quantity="The standard deviation of Kendall’s tau between windows, beyond chance,",
            no_effect=0,
            paper_value=DRIFT,
            stated=True,
            evidence="tables/drift",
        ),
        Claim(
            "mimics_long_memory",
            "The Gumbel model reproduces volatility’s long memory",
            "Memory is the mean autocorrelation of log volatility at lags of 22 to 66 days. To "
            "reproduce it is to have all of it, and we ask for half. This reading is ours, and "
            "stricter than the paper’s words. The bootstrap’s blocks are a year long. The claim "
            "does not apply unless the data clearly have such memory.",
            "says that copula models can, but does not show it",
            quantity="The Gumbel model’s share of the autocorrelation at one to three months",
            margin=(0.5, math.inf),
            paper_value=1,
            stated=True,
            evidence="tables/memory",
        ),
    )
}


def data_class(asset: Asset, days: pd.Index) -> Data:
    """``close`` if the days forecast are the S&P 500's, and five or more of the paper's years.

    No data are ``same``: the paper's futures are not public.
    """
    entry = catalog_entries().get(asset.name) if asset.source.origin == "catalog" else None
    first, last = days[0].year, days[-1].year
    years = first >= 1995 and last <= 2006 and last - first >= 5
    return "close" if entry and entry.underlying == "sp500" and years else "other"


def is_replication(asset: Asset, measure: str, days: pd.Index, paper_settings: bool) -> bool:
    """Whether a run forecasts intraday measures of the S&P 500 over most of the paper's years."""
    return data_class(asset, days) == "close" and measure in PAPER_MEASURES and paper_settings


def judge(
    forecasts: pd.DataFrame,
    measures: Mapping[str, pd.DataFrame],
    drift: Estimate | None,
    memory: Memory,
    seed: int = 0,
) -> list[Finding]:
    """Every claim's finding. ``forecasts`` has the paper's nine copulas and corrected HAR."""
    found = [
        *judge_against_har(forecasts, "gumbel", seed),
        *among_copulas(forecasts, seed),
        measures_agree(measures, seed),
        parameters_drift(drift),
        mimics_long_memory(memory),
    ]
    return sorted(found, key=lambda finding: list(CLAIMS).index(finding.claim.name))


def judge_against_har(forecasts: pd.DataFrame, model: str, seed: int = 0) -> list[Finding]:
    """The three claims that set Gumbel against HAR, with ``model`` in Gumbel's place."""
    return [
        beats_har(forecasts, model, seed),
        efficient(forecasts, model, seed),
        neither_encompasses(forecasts, model, seed),
    ]


def error_ratio(forecasts: pd.DataFrame, model: str, other: str, seed: int = 0) -> Estimate:
    """One model's mean squared error over another's."""
    top, bottom = (squared_error(forecasts["actual"], forecasts[name]) for name in (model, other))
    return ratio_of(top, bottom, seed=seed)


def beats_har(forecasts: pd.DataFrame, model: str = "gumbel", seed: int = 0) -> Finding:
    """The headline."""
    return CLAIMS["gumbel_beats_har"].judge(error_ratio(forecasts, model, BENCHMARK, seed))


def among_copulas(forecasts: pd.DataFrame, seed: int = 0) -> list[Finding]:
    """The four claims that set one copula against others."""
    losses = squared_error(forecasts["actual"], forecasts)
    gumbel, best = losses["gumbel"], losses[_RIVALS].mean()
    place = 1 + int((best < gumbel.mean()).sum())
    ordinal = f"{place}{ {1: 'st', 2: 'nd', 3: 'rd'}.get(place, 'th') } of {len(best) + 1}"
    estimates = {
        "upper_tail_matters": ratio_of(losses[_UPPER], losses["clayton"], seed=seed),
        "elliptical_twice_as_bad": ratio_of(losses[_ELLIPTICAL], gumbel, pick="min", seed=seed),
        "conditional_adds_nothing": ratio_of(losses["gumbel_conditional"], gumbel, seed=seed),
    }
    return [
        CLAIMS["gumbel_best_copula"].judge(ratio_of(gumbel, losses[_RIVALS], seed=seed), ordinal),
        *(CLAIMS[name].judge(estimate) for name, estimate in estimates.items()),
    ]


def flaws(forecasts: pd.DataFrame, model: str) -> pd.DataFrame:
    """Daily values whose means are the relative ``bias``, and the ``slope`` less one."""
    error = forecasts["actual"] - forecasts[model]
    size = math.sqrt((error**2).mean())
    bias = error / size - error.mean() / size * ((error / size) ** 2 - 1) / 2
    return pd.DataFrame({"bias": bias, "slope": slopes(forecasts, [model])[model] - 1})


def slopes(forecasts: pd.DataFrame, models: list[str]) -> pd.DataFrame:
    """Daily values whose means are the slopes of outcomes on these forecasts.

    As in the paper, each day is divided by a forecast: the first. A day's value is the slope plus
    its influence on it.
    """
    weight = 1 / forecasts[models[0]].to_numpy()
    x = np.column_stack([np.ones(len(weight)), forecasts[models]]) * weight[:, None]
    y, solve = forecasts["actual"].to_numpy() * weight, np.linalg.pinv(x)
    daily = solve @ y + len(y) * (solve * (y - x @ (solve @ y))).T
    return pd.DataFrame(daily[:, 1:], forecasts.index, models)


def efficient(forecasts: pd.DataFrame, model: str = "gumbel", seed: int = 0) -> Finding:
    """Both flaws must be small, whatever their signs."""
    daily = flaws(forecasts, model)
    note = f"bias {daily['bias'].mean():z.2f}, slope {1 + daily['slope'].mean():z.2f}"
    return CLAIMS["gumbel_efficient"].judge(
        mean_of(_either(daily), seed=seed), note.replace("-", "−")
    )


def _either(daily: pd.DataFrame) -> pd.DataFrame:
    """Each column with both signs, so that the largest mean is the largest in size."""
    return pd.concat([daily, -daily.add_prefix("minus_")], axis=1)


def neither_encompasses(forecasts: pd.DataFrame, model: str = "gumbel", seed: int = 0) -> Finding:
    """Both weights must be positive."""
    daily = slopes(forecasts, [BENCHMARK, model])
    note = "HAR {:z.2f}, the copula {:z.2f}".format(*daily.mean()).replace("-", "−")
    return CLAIMS["neither_encompasses"].judge(mean_of(daily, pick="min", seed=seed), note)


def ratios(forecasts: pd.DataFrame, plain: pd.Series, seed: int = 0) -> pd.DataFrame:
    """The ratios of squared errors that the claims are about, and two more. ``plain`` is HAR's."""
    names = {
        "gumbel_best_copula": "Gumbel ÷ the best other constant copula",
        "upper_tail_matters": "Gumbel or survival Clayton, the worse ÷ Clayton",
        "elliptical_twice_as_bad": "Gaussian or Student, the better ÷ Gumbel",
        "conditional_adds_nothing": "Conditional Gumbel ÷ Gumbel",
    }
    rows = {
        f"Gumbel ÷ {kind} HAR": (
            error_ratio(forecasts.assign(har=har), "gumbel", "har", seed),
            _GAIN,
        )
        for kind, har in (("corrected", forecasts[BENCHMARK]), ("plain", plain))
    }
    found = {each.claim.name: each.estimate for each in among_copulas(forecasts, seed)}
    rows |= {
        row: (e, CLAIMS[name].paper_value) for name, row in names.items() if (e := found[name])
    }
    mirror = error_ratio(forecasts, "gumbel", "gumbel_survival", seed)
    return estimates(rows | {"Gumbel ÷ survival Gumbel": (mirror, math.nan)})


def calibration(forecasts: pd.DataFrame, seed: int = 0) -> pd.DataFrame:
    """The parts of the claims of efficiency and encompassing. The paper's slopes are swapped."""
    flaw, weights = flaws(forecasts, "gumbel"), slopes(forecasts, [BENCHMARK, "gumbel"])
    rows: dict[str, tuple[pd.Series | pd.DataFrame, float]] = {
        "Gumbel’s mean error ÷ its root MSPE": (flaw["bias"], _BIAS),
        "Slope of outcomes on Gumbel": (flaw["slope"] + 1, _GUMBEL["mz_b1"]),
        "The larger of the two flaws": (_either(flaw), CLAIMS["gumbel_efficient"].paper_value),
        "Weight on corrected HAR": (weights[BENCHMARK], _GUMBEL["enc_b2"]),
        "Weight on Gumbel": (weights["gumbel"], _GUMBEL["enc_b1"]),
    }
    return estimates({name: (mean_of(x, seed=seed), paper) for name, (x, paper) in rows.items()})


def measures_agree(measures: Mapping[str, pd.DataFrame], seed: int = 0) -> Finding:
    """``measures`` holds the forecasts of the same days under each measure."""
    claim, each = CLAIMS["measures_agree"], {}
    for name in (name for name in PAPER_MEASURES if name in measures):
        loss = squared_error(measures[name]["actual"], measures[name][["gumbel", BENCHMARK]])
        daily = ratio_of(loss["gumbel"], loss[BENCHMARK], log=False).daily
        if daily is not None:
            each[name] = daily.iloc[:, 0]
    if len(each) < 2:
        return claim.finding("needs two or more intraday measures", Verdict.NOT_APPLICABLE)
    gaps = {f"{a} less {b}": each[a] - each[b] for a, b in itertools.permutations(each, 2)}
    return claim.judge(mean_of(pd.DataFrame(gaps), seed=seed))


def parameters_drift(spread: Estimate | None) -> Finding:
    """``spread`` is None if the series is too short."""
    claim = CLAIMS["parameters_drift"]
    if spread is None:
        return claim.finding("needs three separate windows", Verdict.NOT_APPLICABLE)
    return claim.judge(spread)


def mimics_long_memory(memory: Memory) -> Finding:
    """A share of something that may be zero has no bounded interval, and nothing to say."""
    claim, ours = CLAIMS["mimics_long_memory"], f"{memory.data.value:z.2f}".replace("-", "−")
    if memory.data.low <= 0 or memory.data.value <= 0:
        text = f"no clear memory to mimic: the autocorrelation is {written(memory.data)}"
        return claim.finding(text, Verdict.NOT_APPLICABLE)
    return claim.judge(memory.share, f"the model has {memory.chain:z.3f}, the data {ours}")

"""Our numbers and the paper's, side by side."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from volbook.display.style import label
from volbook.evaluation.comparison import diebold_mariano
from volbook.evaluation.losses import squared_error
from volbook.measures.daily import MEASURES
from volbook.papers.copula_rv import CHAPTER
from volbook.papers.copula_rv.study import PAPER_MODELS
from volbook.replication.claims import figures
from volbook.replication.intervals import ONE_SIDED, Estimate, ratio_of
from volbook.replication.published import compare, key_quantity, published

_ROWS = ("HAR", "Ga", "St-t", "Fr", "Cl", "Cl-s", "Cl/Cl-s", "Gu", "Gu/Gu-s", "Gu-c")
_HEADINGS = {
    "ME": "Mean error",
    "MSPE": "MSPE",
    "DM": "DM against HAR",
    "mz_b0": "Intercept",
    "mz_b1": "Slope",
    "mz_R2": "R²",
    "enc_b0": "Intercept",
    "enc_b1": "Slope on HAR",
    "enc_b2": "Slope on copula",
    "enc_R2": "R²",
}


def table_one() -> tuple[pd.DataFrame, pd.DataFrame]:
    """The paper's Table 1 as printed, and its standard errors, under our names for the models."""
    table = published(CHAPTER, 1).rename(index=dict(zip(_ROWS, PAPER_MODELS, strict=True)))
    errors = table.filter(like="_se")
    return table.drop(columns=errors.columns), errors.rename(columns=lambda name: name[:-3])


def comparison(ours: pd.DataFrame, se: pd.DataFrame) -> pd.DataFrame:
    """Our Table 1 beside the paper's, number by number.

    The slip is that the two encompassing slopes change places.
    """
    rows = dict(zip(PAPER_MODELS, _ROWS, strict=True))
    ours, se, paper_se = (each.rename(index=rows) for each in (ours, se, table_one()[1]))
    slip = ours[["enc_b2", "enc_b1"]].set_axis(["enc_b1", "enc_b2"], axis=1)
    levels = ("ME", "MSPE", "mz_b0", "enc_b0")
    return compare(CHAPTER, 1, ours, se, paper_se=paper_se, levels=levels, slip=slip)


def beside(
    ours: pd.DataFrame, paper: pd.DataFrame, columns: list[str], more: Sequence[str] = ()
) -> pd.DataFrame:
    """Some columns of Table 1, each with ours beside the paper's. ``more`` are rows of our own."""
    rows = [*paper[columns].dropna(how="all").index, *more]
    pairs = {
        (_HEADINGS[column], side): frame[column].reindex(rows)
        for column in columns
        for side, frame in (("ours", ours), ("paper", paper))
    }
    return pd.DataFrame(pairs).rename(index=label).rename_axis("Model")


def errors_beside(
    ours: pd.DataFrame, paper: pd.DataFrame, columns: list[str], more: Sequence[str] = ()
) -> pd.DataFrame:
    """The standard errors that go with :func:`beside`, for the columns where the paper has them."""
    return beside(ours, paper, [column for column in columns if column in paper.columns], more)


def estimates(rows: Mapping[str, tuple[Estimate, float]]) -> pd.DataFrame:
    """Estimates with their 90% intervals, each beside the paper's value if it has one."""
    table = pd.DataFrame(
        [(e.value, e.low, e.high, paper) for e, paper in rows.values()],
        pd.Index(list(rows), name="Quantity"),
        ["Ours", "90% interval, from", "to", "Paper"],
    )
    return table if table["Paper"].notna().any() else table.drop(columns="Paper")


def key_quantities(ratios: pd.DataFrame, calibration: pd.DataFrame) -> pd.DataFrame:
    """The rows of two tables of :func:`estimates` with which the audit opens."""
    printed, errors = table_one()
    gain = 1 - printed["MSPE"]["gumbel"] / printed["MSPE"]["har"]
    of_gain = (1 - gain) * -math.log1p(-gain) / printed["DM"]["gumbel"]
    keys = {
        "Gumbel ÷ corrected HAR": ("Gumbel’s squared error over corrected HAR’s", of_gain),
        "Gumbel ÷ plain HAR": ("Gumbel’s squared error over plain HAR’s", of_gain),
        "Gaussian or Student, the better ÷ Gumbel": (
            "The squared error of the better of Gaussian and Student over Gumbel’s",
            math.nan,
        ),
        "Gumbel or survival Clayton, the worse ÷ Clayton": (
            "The worse upper-tail copula’s squared error over Clayton’s",
            math.nan,
        ),
        "Conditional Gumbel ÷ Gumbel": (
            "Conditional Gumbel’s squared error over Gumbel’s",
            math.nan,
        ),
        "Slope of outcomes on Gumbel": (
            "The slope of outcomes on Gumbel’s forecasts",
            errors["mz_b1"]["gumbel"],
        ),
        "Weight on Gumbel": (
            "Gumbel’s weight in the best mix with corrected HAR (the paper’s slopes swapped)",
            errors["enc_b1"]["gumbel"],
        ),
    }
    both, rows = pd.concat([ratios, calibration]), []
    for row, (name, paper_se) in keys.items():
        ours, low, high, paper = both.loc[row].to_numpy()
        evidence = "tables/ratios" if row in ratios.index else "tables/calibration"
        se = (high - low) / (2 * ONE_SIDED)
        rows.append(key_quantity(name, paper, ours, se, paper_se=paper_se, evidence=evidence))
    return pd.concat(rows)


def measures_table(measures: Mapping[str, pd.DataFrame], seed: int = 0) -> pd.DataFrame:
    """The contest under each measure, from its forecasts."""
    ten, rows = list(PAPER_MODELS), {}
    losses = {name: squared_error(run["actual"], run) for name, run in measures.items()}
    order = next(iter(losses.values()))[ten].mean().rank()
    for name, loss in losses.items():
        fair = ratio_of(loss["gumbel"], loss["har_corrected"], seed=seed)
        rows[MEASURES[name].capitalize()] = {
            "Days": len(loss),
            "Lag-1 correlation": pd.Series(np.log(measures[name]["actual"])).autocorr(),
            "Gumbel ÷ HAR": loss["gumbel"].mean() / loss["har"].mean(),
            "DM": diebold_mariano(loss["har"], loss["gumbel"]).statistic,
            "Gumbel ÷ corrected HAR": fair.value,
            "90% interval": " to ".join(figures(fair, fair.low, fair.high)),
            "Best model": label(str(loss[[*ten, "har_corrected"]].mean().idxmin())),
            "Agreement": loss[ten].mean().rank().corr(order),
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("Measure")


def stale_guess(worlds: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """What a late HAR would move, in each version of Table 1."""
    return pd.DataFrame(
        {
            name: {
                "Gumbel’s MSPE ÷ HAR’s": t["MSPE"]["gumbel"] / t["MSPE"]["har"],
                "DM, Gumbel against HAR": t["DM"]["gumbel"],
                "R² of HAR": t["mz_R2"]["har"],
                "R² of Gumbel": t["mz_R2"]["gumbel"],
                "Encompassing slope on HAR": t["enc_b1"]["gumbel"],
                "Encompassing slope on Gumbel": t["enc_b2"]["gumbel"],
            }
            for name, t in worlds.items()
        }
    )


def ranks_guess(worlds: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """What a rank in place of a quantile would move, in each version of Table 1."""
    columns = {
        name: {
            (label(model), row): value
            for model in ("gaussian", "student")
            for row, value in {
                "MSPE ÷ Gumbel’s": t["MSPE"][model] / t["MSPE"]["gumbel"],
                "Mean error ÷ root MSPE": t["ME"][model] / math.sqrt(t["MSPE"][model]),
                "Slope": t["mz_b1"][model],
                "R²": t["mz_R2"][model],
            }.items()
        }
        for name, t in worlds.items()
    }
    return pd.DataFrame(columns)

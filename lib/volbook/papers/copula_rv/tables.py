"""Our Table 1 and the paper's, side by side."""

import pandas as pd

from volbook.display.style import label
from volbook.measures.daily import MEASURES
from volbook.papers.copula_rv import CHAPTER
from volbook.papers.copula_rv.study import PAPER_MODELS
from volbook.replication.published import compare, published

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
    """Our Table 1 beside the paper's, number by number."""
    rows = dict(zip(PAPER_MODELS, _ROWS, strict=True))
    return compare(CHAPTER, 1, ours.rename(index=rows), se.rename(index=rows))


def beside(ours: pd.DataFrame, paper: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """Some columns of Table 1, each with ours beside the paper's."""
    rows = paper[columns].dropna(how="all").index
    pairs = {
        (_HEADINGS[column], side): frame[column].reindex(rows)
        for column in columns
        for side, frame in (("ours", ours), ("paper", paper))
    }
    return pd.DataFrame(pairs).rename(index=label).rename_axis("Model")


def errors_beside(ours: pd.DataFrame, paper: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """The standard errors that go with :func:`beside`, for the columns where the paper has them."""
    return beside(ours, paper, [column for column in columns if column in paper.columns])


def measures_table(measures: pd.DataFrame) -> pd.DataFrame:
    """The contest under each measure, with headings for readers."""
    table = measures.assign(best=measures["best"].map(label))
    table.columns = [
        "Days",
        "Lag-1 correlation",
        "Gumbel ÷ HAR",
        "DM",
        "Gumbel ÷ corrected HAR",
        "Best model",
        "Agreement",
    ]
    return table.rename(index=lambda name: MEASURES[name].capitalize()).rename_axis("Measure")

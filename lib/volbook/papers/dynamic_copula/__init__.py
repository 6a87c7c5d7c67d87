"""Dias and Embrechts (2004): dependence that drifts, and dependence that breaks."""

from volbook.replication.paper import Exhibit, Paper
from volbook.replication.runs import Run, read_table

CHAPTER = "dynamic-copula"

_DAILY = (
    "The paper’s tick data are not public. The nearest public prices are daily, at New York noon, "
    "and can answer the daily row alone."
)
_UNSTATED = _DAILY + " The paper does not give the number of lags."


def _table(number: int, title: str, ours: str, reason: str = _DAILY) -> Exhibit:
    return Exhibit.of_table(number, title, ours, reason)


def _has_hours(run: Run) -> bool:
    """Whether a run fitted the recursion at 1, 2 and 4 hours."""
    path = run.folder / "tables" / "dynamic_copula.csv"
    spans = read_table(path, ["Returns"])["Returns"] if path.is_file() else ()
    return {"1 hour", "2 hours", "4 hours"} <= set(spans)


_EXHIBITS: tuple[Exhibit, ...] = (
    _table(1, "Mean and standard deviation of the returns", "returns"),
    _table(2, "Skewness, excess kurtosis and correlation", "returns"),
    _table(3, "Jarque-Bera tests", "returns"),
    _table(4, "ARCH tests", "returns", _UNSTATED),
    _table(
        5,
        "Orders and degrees of freedom of the margins",
        "margins",
        _DAILY + " The paper gives no rule for the orders; ours is BIC. Our copy of the paper "
        "lacks the yen’s rows from 8 hours up.",
    ),
    _table(6, "Residual tests, first series", "margins", _UNSTATED),
    _table(7, "Residual tests, second series", "margins", _UNSTATED),
    _table(8, "Correlation of the residuals", "margins"),
    _table(9, "Copulas with one parameter", "static_copulas"),
    _table(
        10,
        "Mixtures and the Student copula",
        "static_copulas mixture_order",
        _DAILY + " In the two mixtures of Clayton with Gumbel we read the first parameter and the "
        "weight as Gumbel’s, against the labels; the chapter shows why.",
    ),
    _table(11, "Test of symmetry", "symmetry"),
    Exhibit.of_table(
        12,
        "The constant and the dynamic Student copula",
        "dynamic_copula sign_of_r1",
        "As printed, the rows for 12 hours and 1 day imply a negative correlation; the chapter "
        "shows that r1 must be positive. " + _DAILY,
        erratum="tables/sign_of_r1",
    ),
    _table(
        13,
        "The tests of the binary segmentation",
        "segmentation change_points paper_breaks",
        _DAILY + " Tests are matched by their place in the first three rounds.",
    ),
    Exhibit(
        "Section 4.2",
        "Each regime’s correlation, the three models’ AIC, and breaks in the margins",
        ("tables/regimes", "tables/three_models", "tables/margin_breaks"),
        "text",
        _DAILY + " Correlations are compared between the paper’s own dates.",
    ),
    Exhibit("Figure 1", "Log prices", ("figures/prices",)),
    Exhibit("Figure 2", "Normal QQ plots, first series", ("figures/quantiles",)),
    Exhibit("Figure 3", "Normal QQ plots, second series", ("figures/quantiles",)),
    Exhibit("Figure 4", "Scatter plots of the residuals", ("figures/residuals",)),
    Exhibit(
        "Figure 5",
        "Dynamic correlation at 1, 2 and 4 hours",
        ("figures/correlation_paths",),
        note="It takes a pair with hourly prices round the clock.",
        made_by=_has_hours,
    ),
    Exhibit("Figure 6", "Dynamic correlation from 8 hours up", ("figures/correlation_paths",)),
    Exhibit("Figure 7", "Three rounds of the change-point scan", ("figures/scans",)),
    Exhibit("Figure 8", "The three models’ correlations", ("figures/regimes",)),
)

PAPER = Paper(
    chapter=CHAPTER,
    title="Changing dependence",
    source="Dias and Embrechts (2004)",
    citation="dias2004",
    headline="correlation_moves",
    question="Does the link between two markets change over time?",
    sample="the mark and the yen against the dollar, from Olsen’s quotes, at 1 hour to 1 day, "
    "1986–1998",
    effort=1,
    exhibits=_EXHIBITS,
)

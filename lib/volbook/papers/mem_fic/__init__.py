"""Brownlees and Gallo (2007): choosing the regressors of a multiplicative error model."""

from collections.abc import Sequence

from volbook.replication.paper import Digest, Exhibit, Paper
from volbook.replication.runs import Run

CHAPTER = "mem-fic"

_DATA = (
    "The paper's realized volatility is its authors' own, made from trade records that are not "
    "free. A series from another source, or of another measure, must differ."
)
# Tables 8 to 10 count days, and for MCD and WMT only the daily bars have as many as the paper.
_EVERY_DAY = "-daily"
_EXHIBITS = (
    Exhibit("Figure 1", "Returns and realized volatility", ("figures/series",)),
    Exhibit.of_table(1, "Autocorrelations", "autocorrelations", _DATA),
    Exhibit.of_table(2, "Partial correlations with the regressors", "partial_correlations", _DATA),
    Exhibit.of_table(
        3,
        "The wide model on the full sample",
        "wide_fit",
        f"{_DATA} A proxy is not compared with the regressor that it stands in for. Nor are the "
        "intercepts, which suggest that the paper centred its regressors.",
    ),
    Exhibit.of_table(4, "Forecast errors by window", "windows", _DATA),
    Exhibit.of_table(
        5,
        "Forecast errors, norm reduction and persistence by strategy",
        "accuracy",
        f"{_DATA} The norm reduction also depends on the regressors' units.",
    ),
    Exhibit(
        "Table 6",
        "How often each regressor is included",
        ("tables/inclusion", "figures/choices", "tables/fic_readings"),
        "6",
        "Our FIC, with its derivatives at the wide fit, selects far fewer regressors than the "
        "paper reports. At the narrow fit it tends to select more. Summing the information over "
        "the days, in place of averaging it, gives shares like the paper's; that this is what "
        "happened is a guess.",
    ),
    Exhibit.of_table(7, "Standardised returns", "standardised_returns", _DATA),
    Exhibit.of_table(8, "In-sample VaR coverage", "in_sample_coverage", _DATA, prefer=_EVERY_DAY),
    Exhibit.of_table(9, "Out-of-sample VaR coverage", "coverage", _DATA, prefer=_EVERY_DAY),
    Exhibit.of_table(
        10,
        "The firm's loss",
        "var_losses loss_ratios loss_readings",
        "The published losses are several times what the firm's loss gives, and close to it if a "
        "violation costs the square of the fall plus the VaR. The paper writes VaR with both "
        "signs, and the positive one has that effect. The p-values look like a sign test's, which "
        "is a guess.",
        prefer=_EVERY_DAY,
        erratum="tables/loss_readings",
    ),
)


def _digest(runs: Sequence[Run]) -> Digest:
    # Imported here, so that reading the record loads nothing heavy.
    from volbook.papers.mem_fic.across import digest

    return digest(runs)


PAPER = Paper(
    chapter=CHAPTER,
    title="Focused selection",
    source="Brownlees and Gallo (2007)",
    citation="brownlees2007",
    headline="fic_var_loss",
    question="Do predictors chosen for the task give a better risk limit?",
    sample="five-minute realized volatility of American Express, General Electric, McDonald’s "
    "and Walmart, 2001 to 2005, forecast in the last two years",
    remark="The paper does not say how it estimates the FIC’s derivatives. We use the wide fit; "
    "the narrow one, at which its theory takes them, can change a verdict. Its tables suggest yet "
    "another reading of the FIC, and one of the loss. The chapter tries them all.",
    digest=_digest,
    digest_file="coefficients.csv",
    effort=1,
    exhibits=_EXHIBITS,
)

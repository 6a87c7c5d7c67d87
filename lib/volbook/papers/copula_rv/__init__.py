"""Sokolinskiy and van Dijk (2011): forecasting volatility with copulas."""

from volbook.replication.paper import Exhibit, Paper

CHAPTER = "copula-rv"

_OTHER_MEASURE = "The paper’s realized range of S&P 500 futures, 1995 to 2006, is not public."
_FIGURES = {
    "volatility": "Daily volatility",
    "histogram": "Histogram of log volatility",
    "ranks": "Ranks on consecutive days",
    "exceedance": "Exceedance correlations and probabilities",
    "rolling_exceedance": "Exceedance probabilities over time",
    "rolling_accuracy": "Forecast accuracy over time",
}
_EXHIBITS = (
    *(
        Exhibit(f"Figure {i}", title, (f"figures/{name}",), None, _OTHER_MEASURE)
        for i, (name, title) in enumerate(_FIGURES.items(), start=1)
    ),
    Exhibit.of_table(
        1,
        "Out-of-sample forecast evaluation",
        "accuracy efficiency encompassing",
        f"{_OTHER_MEASURE} The encompassing slopes fit the table’s own R² only if swapped.",
        erratum="tables/swapped_slopes",
    ),
)

PAPER = Paper(
    chapter=CHAPTER,
    title="Copula forecasts",
    source="Sokolinskiy and van Dijk (2011)",
    citation="sokolinskiy2011",
    headline="gumbel_beats_har",
    question="Does a copula forecast volatility better than the standard regression, HAR?",
    sample="the five-minute realized range of S&P 500 futures, 1995 to 2006",
    exhibits=_EXHIBITS,
)

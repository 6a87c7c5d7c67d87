"""What the book's front page shows."""

from collections.abc import Sequence

import pandas as pd
from matplotlib.figure import Figure

from volbook.display.page import Page
from volbook.display.style import PALETTE, subplots
from volbook.papers import papers
from volbook.replication.runs import Run
from volbook.summary import findings
from volbook.summary.runs import digest_of, verdicts


def found(page: Page, runs: Sequence[Run]) -> None:
    """The sum of the verdicts, each paper's leading claim, and a sentence from each digest."""
    cards = verdicts(runs)
    findings.summary(page, cards)
    if len(cards):
        page.say(
            "Here is each paper's leading claim. A square is one run, and links to its evidence."
        )
        findings.headlines(page, cards)
    for paper in papers().values():
        if digest := digest_of(paper, runs):
            page.say("{text}", text=digest.teaser)


def cover(table: pd.DataFrame, events: dict[str, str]) -> Figure:
    """Measured volatility under HAR's forecast. ``events`` names the peak of some months."""
    figure, axes = subplots(height=3.3)
    actual = table["actual"]
    axes.fill_between(actual.index, 0, actual, color=PALETTE["sky"], lw=0.3, label="What happened")
    axes.plot(table["har"], color="#0B3C66", linewidth=0.6, label="Forecast the evening before")
    for month, text in events.items():
        day = actual.loc[month].idxmax()
        axes.annotate(
            text, (day, actual[day]), (0, 4), textcoords="offset points", ha="center", fontsize=8.5
        )
    axes.set(ylim=(0, 1.1 * actual.max()), xmargin=0.005, ylabel="Annualised volatility (%)")
    axes.grid(axis="x", visible=False)
    axes.legend(loc="upper right")
    return figure

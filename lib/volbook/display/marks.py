"""Keeping a paper's forecasts, with a warning if any is implausible."""

import pandas as pd

from volbook.display.page import Page
from volbook.display.style import label
from volbook.display.text import counted
from volbook.workflows.plausibility import UNSCALED_FACTOR, implausible


def keep_forecasts(page: Page, forecasts: pd.DataFrame, daily: pd.DataFrame, fix: str = "") -> None:
    """A paper's chapter tests the models as they are, so it marks such a forecast and keeps it."""
    marked = implausible(forecasts, daily)
    page.forecasts(forecasts, marked)
    if marked.any(axis=None):
        counts = marked.sum()[marked.any()]
        who = "; ".join(f"{label(name)} on {counted(n, 'day')}" for name, n in counts.items())
        page.warn(
            f"Some forecasts are missing, or over {UNSCALED_FACTOR:g} times above or below recent "
            f"volatility: {who}, of {len(marked):,}. They are scored as they are, and marked in "
            f"forecasts.csv. {fix}".strip()
        )

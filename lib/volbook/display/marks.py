"""Keeping a paper's forecasts, and saying so if any is implausible."""

import pandas as pd

from volbook.display.page import Page
from volbook.display.style import label
from volbook.display.text import counted
from volbook.workflows.plausibility import OFTEN, UNSCALED_FACTOR, strangeness


def keep_forecasts(page: Page, forecasts: pd.DataFrame, daily: pd.DataFrame, fix: str = "") -> None:
    """A paper's chapter tests the models as they are, so it marks such a forecast and keeps it.

    Marks that are frequent, or so far out that they can decide a mean loss, are a warning.
    """
    factors = strangeness(forecasts, daily)
    marked = factors > UNSCALED_FACTOR
    page.forecasts(forecasts, marked)
    if not marked.any(axis=None):
        return
    counts = marked.sum()[marked.any()]
    who = "; ".join(f"{label(name)} on {counted(n, 'day')}" for name, n in counts.items())
    text = (
        f"Some forecasts are missing, or over {UNSCALED_FACTOR:g} times above or below what recent "
        f"volatility suggests: {who}, of {len(marked):,}. They are scored as they are, and marked "
        f"in forecasts.csv. {fix}"
    ).strip()
    if marked.mean().max() > OFTEN or factors.max(axis=None) > 2 * UNSCALED_FACTOR:
        page.warn(text)
    else:
        page.say("{text}", text=text)

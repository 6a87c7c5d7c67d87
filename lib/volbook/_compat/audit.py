"""The audit's counts under the names that the page of release 6bca6ca reads."""

from collections.abc import Mapping, Sequence

import pandas as pd
from matplotlib.figure import Figure

from volbook.summary import audit_page as _page
from volbook.summary.audit import Entry

_OLD = {
    "consistent": "within sampling error",
    "disagrees": "unexplained",
    "no counterpart": "not compared",
}


def totals(audits: Mapping[str, Sequence[Entry]]) -> pd.DataFrame:
    counts = _page.totals(audits)
    counts["no counterpart"] += counts.pop("cannot be compared")
    return counts.rename(columns=_OLD)


def overview(counts: pd.DataFrame) -> Figure:
    return _page.overview(counts.rename(columns={old: new for new, old in _OLD.items()}))

"""Whether assets react differently to the regressors: a test across runs."""

from collections import defaultdict
from collections.abc import Sequence
from html import escape
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from volbook.data.catalog import catalog_entries
from volbook.display.tables import p_value, scrolling, table_html
from volbook.display.text import counted, listing
from volbook.replication.intervals import LEVEL
from volbook.replication.paper import Digest
from volbook.replication.runs import Run, read_table

_HEADINGS = {
    "assets": "Assets",
    "lowest": "Lowest",
    "highest": "Highest",
    "spread": "Spread beyond chance",
    "p_value": "p, adjusted",
}
_METHOD = (
    "The coefficients are the wide model’s, among assets with the same years and regressors; a "
    "star marks a proxy. The spread is the standard deviation of the true coefficients. The test "
    "is Cochran’s, with Bonferroni’s correction. It treats the assets as independent, so days on "
    "which they move together make it cautious. Coefficients can differ while the best set does "
    "not."
)


def heterogeneity(values: pd.Series, se: pd.Series) -> tuple[float, float]:
    """The spread of the true values (DerSimonian and Laird), and Cochran's p-value for none."""
    weights, freedom = se**-2, len(values) - 1
    q = (weights * (values - np.average(values, weights=weights)) ** 2).sum()
    variance = max(q - freedom, 0) / (weights.sum() - (weights**2).sum() / weights.sum())
    return float(np.sqrt(variance)), float(special.chdtrc(freedom, q))


def coefficients(runs: Sequence[Run]) -> pd.DataFrame:
    """A row for each regressor in each group of two or more assets that can be compared."""
    groups: dict[tuple[Any, ...], dict[str, pd.DataFrame]] = defaultdict(dict)
    for run in runs:
        if (path := run.folder / "tables" / "regressor_information.csv").is_file():
            fit = read_table(path, ["Regressor"]).set_index("Regressor")
            fit = fit[fit["Coefficient s.e."] > 0]
            data, settings = run.record["data"], run.record["parameters"]
            alike = (run.years, *fit.index, settings.get("measure"), settings.get("overnight"))
            entry = catalog_entries().get(data["name"]) if data.get("source") == "catalog" else None
            groups[alike].setdefault(entry.underlying.upper() if entry else data["name"], fit)
    rows = []
    for (years, *_), fits in groups.items():
        for name, fit in pd.concat(fits.values()).groupby(level=0, sort=False):
            if len(fit) > 1:
                values, group = fit["Coefficient Ours"], f"{years}: {_named(list(fits))}"
                test = heterogeneity(values, fit["Coefficient s.e."])
                rows.append((group, name, len(fit), values.min(), values.max(), *test))
    table = pd.DataFrame(rows, columns=["group", "regressor", *_HEADINGS])
    return table.assign(p_value=(table["p_value"] * len(table)).clip(upper=1))


def _named(assets: list[str]) -> str:
    return listing(assets if len(assets) < 5 else [*assets[:2], f"{len(assets) - 2} more"])


def digest(runs: Sequence[Run]) -> Digest:
    """Whether the regressors' coefficients differ among these runs' assets."""
    table = coefficients(runs)
    if table.empty:
        sentence = (
            "To test whether assets react differently to the regressors takes two or more with the "
            "same years and regressors."
        )
        return Digest(table, sentence, "", f"<p>{sentence}</p>")
    clear = table.loc[table["p_value"] <= LEVEL, "regressor"].str.lower()
    which = f", for {listing(clear.unique())}" if len(clear) else ""
    sentence = (
        "Do assets react differently to the regressors? Their coefficients differ by more than "
        f"chance in {len(clear) or 'none'} of {counted(len(table), 'comparison')}{which}."
    )
    shown = table.set_index(["group", "regressor"]).rename_axis(["Group", "Regressor"])
    formats: dict[str, Any] = dict.fromkeys(_HEADINGS.values(), ".3f")
    formats |= {"Assets": ",", "p, adjusted": p_value}
    grid = scrolling(table_html(shown.rename(columns=_HEADINGS), formats=formats), "Coefficients")
    html = (
        f'<figure class="vb-table" id="table-coefficients"><figcaption>{escape(sentence)} '
        f"{_METHOD}</figcaption>{grid}</figure>"
    )
    return Digest(table, sentence, "", html)

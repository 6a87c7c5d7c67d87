"""Tables of the Gegenbauer chapter: ours beside the paper's."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from volbook.display.page import Page
from volbook.display.style import label
from volbook.display.tables import p_value
from volbook.models.gegenbauer import CycleInterval, MemoryTest
from volbook.papers.gegenbauer_sv.claims import without_a_cycle
from volbook.papers.gegenbauer_sv.numbers import (
    CURRENCIES,
    against_paper,
    key_quantities,
    paper_table,
)
from volbook.papers.gegenbauer_sv.study import DURATION_TESTS
from volbook.replication.claims import Finding

SYMBOLS = {
    "mean": "Mean, %",
    "sd": "Standard deviation, %",
    "skewness": "Skewness",
    "kurtosis": "Kurtosis",
    "w": "Constant w",
    "alpha": "News α",
    "beta": "Persistence β",
    "mu": "Level μ",
    "sigma_eps": "Noise s.d.",
    "sigma": "Shock s.d. σ",
    "phi": "Lag term φ",
    "gamma1": "Sign γ₁",
    "gamma2": "Size γ₂",
    "d": "Memory d",
    "eta": "Pole η",
    "omega_g": "Frequency ω",
    "a": "Intercept",
    "b": "Slope",
    "regression_se": "Residual s.d.",
    "R2": "R² about zero",
    "centred_R2": "R²",
    "c=2": "c = 2 (half MSE)",
    "c=1": "c = 1",
    "c=0": "c = 0 (QLIKE)",
}
_QUANTITIES = {
    "highest_r2": "Unexplained variance, over the best rival’s",
    "beats_garch": "QLIKE, over GARCH’s",
    "beats_egarch": "QLIKE, over the better EGARCH’s",
    "adequate_var": "Violations over their due, at the higher level",
}


def with_errors(values: pd.Series, errors: pd.Series) -> pd.Series:
    """Estimates, their errors under ``<name>|se``, and the frequency that ``eta`` implies."""
    joined = pd.concat([values, errors.add_suffix("|se")])
    if "eta" in values:
        joined["omega_g"] = np.arccos(values["eta"])
    return joined


def memory_tests(short: MemoryTest, long: MemoryTest, findings: Sequence[Finding]) -> pd.DataFrame:
    """A column a test: its statistic, and what each simulated model makes of it."""
    tests = {"Long memory": (short, short.draws), "Cycle": (long, without_a_cycle(short, long))}
    columns = {
        name: [test.statistic, np.quantile(none, 0.95), e.p_none, e.p_paper, e.power]
        for (name, (test, none)), finding in zip(tests.items(), findings, strict=True)
        if (e := finding.estimate)
    }
    rows = [
        "Likelihood ratio",
        "Its 5% point with no effect",
        "Chance of so large a ratio with no effect",
        "Chance of so small a ratio in the paper’s yen model",
        "Power against that model",
    ]
    return pd.DataFrame(columns, rows)


def estimates_of(findings: Sequence[Finding]) -> pd.DataFrame:
    """A row a claim that has an estimate: its interval, and the value that it is held to."""
    rows = {
        _QUANTITIES[f.claim.name]: [e.value, e.low, e.high, f.claim.paper_value]
        for f in findings
        if (e := f.estimate)
    }
    return pd.DataFrame(rows, ["Ours", "90% from", "to", "Held to"], dtype=float).T


class Beside:
    """Shows our version of a table beside the paper's, and collects the pairs for the audit.

    An asset that the paper did not study is set beside the euro, and no pairs are collected.
    ``sample`` names our data in each caption.
    """

    def __init__(self, page: Page, currency: str | None, same_data: bool, sample: str = "") -> None:
        self.page, self.currency, self.same_data = page, currency or "EUR", same_data
        self.heading = "Paper" if same_data else f"Paper ({CURRENCIES[self.currency]})"
        self.samples = f" Ours: {sample}." if sample else ""
        self.samples += f" The paper’s: the {CURRENCIES[self.currency]}, 2005–2015."
        self.pairs: list[pd.DataFrame] = []
        self.ours: dict[int, pd.DataFrame] = {}

    def comparison(self, losses: pd.DataFrame, refits: CycleInterval) -> None:
        """Keep the key quantities and the pairs. ``losses`` is Table 7 in Patton's order."""
        # The bootstrap's error allows for the search. The frequency gets none: its estimates jump
        # between peaks, and two standard deviations would make almost any two cycles agree.
        self.ours[5].loc["d|se"] = refits.memories.std()
        pairs = [pair for pair in self.pairs if (pair["table"] != "7").all()]
        if self.same_data:
            pairs.append(against_paper(7, self.currency, losses, slip=self.ours[7]))
        self.page.comparison(key_quantities(self.currency, self.ours), *pairs)

    def paper(self, table: int) -> pd.DataFrame:
        """The published table."""
        return paper_table(table, self.currency)

    def estimates(self, table: int, ours: pd.DataFrame, name: str, caption: str) -> None:
        """A row a parameter."""
        rows = [row for row in self.paper(table).index if "|" not in row]
        values, errors = (
            part.rename(index=SYMBOLS).rename(columns=label, level=0)
            for part in self._paired(table, ours, rows, by_row=False)
        )
        if ours.shape[1] == 1:
            values, errors = values.droplevel(0, axis=1), errors.droplevel(0, axis=1)
        self.page.table(values, name, caption=caption + self.samples, se=errors, formats=".4f")

    def scores(
        self, table: int, ours: pd.DataFrame, name: str, best: Mapping[str, str], **options: Any
    ) -> None:
        """A row a model. ``best`` maps each row of ``ours`` to show to its best end, or to ""."""
        values, errors = (
            part.rename(index=label).rename(columns=SYMBOLS, level=0)
            for part in self._paired(table, ours, list(best), by_row=True)
        )
        marks = {SYMBOLS[row]: end for row, end in best.items() if end}
        options["caption"] += self.samples
        self.page.table(values, name, se=errors if table == 6 else None, best=marks, **options)

    def backtests(self, ours: pd.DataFrame) -> None:
        """Our simulated p-values, and folded below them the statistics beside the paper's."""
        index = pd.MultiIndex.from_tuples(
            [(label(model), level) for model, level in ours.columns], names=["Model", "VaR"]
        )
        rows = ["violations", "PV", *(f"{test}|simulated" for test in DURATION_TESTS)]
        headings = ["Violations", "Rate", "p: coverage", "p: independence", "p: both"]
        self.page.table(
            pd.DataFrame(ours.loc[rows].T.to_numpy(), index, headings),
            "backtests",
            caption="Duration tests of normal value at risk, with simulated p-values. A dash marks "
            "a model that is not ranked, or fewer than two violations.",
            formats={"Violations": ".0f", "Rate": ".1%"} | dict.fromkeys(headings[2:], p_value),
        )
        values, _ = self._paired(8, ours, ["PV", *DURATION_TESTS], by_row=True)
        names = {"PV": "Rate", "UC": "Coverage", "IND": "Independence", "CC": "Both"}
        self.page.table(
            values.set_axis(index).rename(columns=names, level=0),
            "backtests_paper",
            caption="The test statistics beside the paper’s Table 8." + self.samples,
            formats=".3f",
            fold=True,
        )

    def _paired(
        self, table: int, ours: pd.DataFrame, rows: Sequence[str], by_row: bool
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """Values and errors, in pairs of columns: one for each column of ``ours``, or each row."""
        self.ours[table] = ours
        if self.same_data:
            self.pairs.append(against_paper(table, self.currency, ours))
        sources = {"Ours": ours, self.heading: self.paper(table).reindex(columns=ours.columns)}

        def gather(suffix: str) -> pd.DataFrame:
            parts = {
                source: frame.reindex([row + suffix for row in rows]).set_axis(list(rows))
                for source, frame in sources.items()
            }
            parts = {source: part.T if by_row else part for source, part in parts.items()}
            return pd.DataFrame(
                {
                    (key, source): part[key]
                    for key in parts["Ours"]
                    for source, part in parts.items()
                    if not by_row or key in sources[source].index
                }
            )

        return gather(""), gather("|se")

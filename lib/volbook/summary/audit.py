"""Every table and figure of a paper, set against what a build made of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from pathlib import Path

import numpy as np
import pandas as pd

from volbook.papers import paper_of
from volbook.replication.paper import Exhibit
from volbook.replication.published import published_numbers
from volbook.replication.runs import Run, read_table
from volbook.summary.runs import page_folder, verdicts

#: What can become of a published number, best first.
OUTCOMES = ("reproduced", "within sampling error", "erratum", "unexplained", "not compared")

_KEY = ["table", "row", "column"]


@dataclass(frozen=True)
class Entry:
    """One exhibit in one build.

    ``found`` maps each of our outputs to its address on the site (empty if there is no site), and
    ``missing`` lists those that no run made. ``numbers`` has a row for each published number:
    ``row, column, printed, paper, ours, se, run, outcome``.
    """

    exhibit: Exhibit
    found: dict[str, str]
    missing: tuple[str, ...]
    numbers: pd.DataFrame

    @property
    def counts(self) -> pd.Series:
        """How many of its published numbers had each outcome."""
        return self.numbers["outcome"].value_counts().reindex(OUTCOMES, fill_value=0)

    @property
    def blind(self) -> int:
        """How many of its unexplained numbers have no standard error to be judged by."""
        return int((self.numbers["outcome"].eq("unexplained") & self.numbers["se"].isna()).sum())

    @property
    def gap(self) -> float:
        """The median distance of ours from the paper's, as a share of the paper's."""
        paper = self.numbers["paper"].where(self.numbers["paper"] != 0)
        gaps = (self.numbers["ours"] / paper - 1).abs().dropna()
        return float(gaps.median()) if len(gaps) else np.nan


def exhibits(chapter: str) -> list[Exhibit]:
    """A paper's exhibits, and one with no answer for each published table that they leave out."""
    declared = list(paper_of(chapter).exhibits)
    listed = {exhibit.table for exhibit in declared} | {"text"}
    tables = published_numbers(chapter)["table"].unique()
    return declared + [Exhibit(f"Table {t}", "", (), t) for t in tables if t not in listed]


def closest_first(runs: Sequence[Run], chapter: str) -> list[Run]:
    """A chapter's runs: those labelled ``paper``, then replications, then the build's order."""
    own = [run for run in runs if run.chapter == chapter]
    cards = verdicts(own)
    replications = set(cards.loc[cards["kind"] == "replication", "run"])
    return sorted(own, key=lambda run: (run.label != "paper", run.folder.name not in replications))


def audit(chapter: str, runs: Sequence[Run], root: str | Path | None) -> list[Entry]:
    """An entry for each exhibit. Each number comes from the closest run that has it.

    If the chapter has runs labelled ``paper``, no other run supplies a number.
    """
    own = closest_first(runs, chapter)
    papers = [run for run in own if run.label == "paper"]
    of_runs = _comparisons([run.folder for run in papers or own])
    # Only the lesson's page shows every table and figure, so links go there if they can.
    by_page = sorted(own, key=lambda run: not run.address.startswith("chapters/"))
    entries = []
    for exhibit in exhibits(chapter):
        places, compared = [(run.folder, run.address) for run in by_page], of_runs
        if exhibit.page:
            folder = page_folder(root, exhibit.page)
            places = [(folder, f"{exhibit.page}.html")] if folder else []
            compared = _comparisons([folder] if folder else [])
        found = {}
        for output in exhibit.ours:
            name = output + (".csv" if output.startswith("tables/") else ".png")
            if addresses := [address for folder, address in places if (folder / name).is_file()]:
                found[output] = addresses[0]
        missing = tuple(output for output in exhibit.ours if output not in found)
        entries.append(Entry(exhibit, found, missing, _numbers(chapter, exhibit, compared)))
    return entries


def outcome(printed: str, ours: float, se: float, erratum: bool) -> str:
    """What became of one number. ``erratum`` says that a cell has shown it to be a slip.

    >>> [outcome("0.64", x, 0.02, False) for x in (0.6383, 0.61, 0.55)]
    ['reproduced', 'within sampling error', 'unexplained']
    """
    if np.isnan(ours):
        return "not compared"
    gap, paper = abs(ours - float(printed)), abs(float(printed))
    rounding = 0.5 * 10.0 ** int(Decimal(printed).as_tuple().exponent)
    if gap <= max(rounding * (1 + 1e-9), 0.01 * paper):
        return "reproduced"
    if gap <= 1.96 * se:
        return "within sampling error"
    return "erratum" if erratum else "unexplained"


def _comparisons(folders: Sequence[Path]) -> pd.DataFrame:
    parts = [
        read_table(path, _KEY).assign(run=folder.name)
        for folder in folders
        if (path := folder / "tables" / "comparison.csv").is_file()
    ]
    columns = [*_KEY, "ours", "se", "run"]
    table = pd.concat(parts)[columns] if parts else pd.DataFrame(columns=columns)
    return table.astype(dict.fromkeys([*_KEY, "run"], str) | {"ours": float, "se": float})


def _numbers(chapter: str, exhibit: Exhibit, compared: pd.DataFrame) -> pd.DataFrame:
    printed = published_numbers(chapter).rename(columns={"value": "printed"})
    printed = printed[(printed["table"] == exhibit.table) & printed["printed"].map(_is_number)]
    others = ~compared["run"].str.contains(exhibit.prefer, regex=False)
    compared = pd.concat([compared[~others], compared[others]])
    numbers = printed.merge(compared.drop_duplicates(_KEY), how="left", on=_KEY)
    slips = [False] * len(numbers)
    cells = zip(numbers["printed"], numbers["ours"], numbers["se"], slips, strict=True)
    return numbers.assign(
        paper=numbers["printed"].astype(float), outcome=[outcome(*cell) for cell in cells]
    )


def _is_number(text: str) -> bool:
    try:
        return Decimal(text).is_finite()
    except InvalidOperation:
        return False

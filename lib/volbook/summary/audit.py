"""Every table and figure of a paper, set against what a build made of it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from pathlib import Path

import pandas as pd

from volbook.papers import paper_of
from volbook.replication.claims import DATA
from volbook.replication.paper import Exhibit
from volbook.replication.published import KEY_TABLE, published_numbers
from volbook.replication.runs import Run, data_class, read_card, read_table
from volbook.summary.runs import page_folder

#: What can become of a published number, best first.
OUTCOMES = (
    "reproduced",
    "consistent",
    "erratum",
    "disagrees",
    "cannot be compared",
    "no counterpart",
)

_KEY = ["table", "row", "column"]
_FIGURES = ["paper", "ours", "se", "paper_se", "slip"]


@dataclass(frozen=True)
class Entry:
    """One exhibit in one build.

    ``found`` maps each of our outputs to its address on the site (empty if there is no site), and
    ``missing`` lists those that no run made. ``numbers`` has a row for each published number:
    ``row, column, printed, ours, se, slip, run, outcome``, and ``why`` it cannot be compared.
    """

    exhibit: Exhibit
    found: dict[str, str]
    missing: tuple[str, ...]
    numbers: pd.DataFrame

    @property
    def counts(self) -> pd.Series:
        """How many of its published numbers had each outcome."""
        return self.numbers["outcome"].value_counts().reindex(OUTCOMES, fill_value=0)


def exhibits(chapter: str) -> list[Exhibit]:
    """A paper's exhibits, and one with no answer for each published table that they leave out."""
    declared = list(paper_of(chapter).exhibits)
    listed = {exhibit.table for exhibit in declared} | {"text"}
    tables = published_numbers(chapter)["table"].unique()
    return declared + [Exhibit(f"Table {t}", "", (), t) for t in tables if t not in listed]


def class_of(run: Run) -> str:
    """The closest class of data on a run's scorecard."""
    found = {data_class(row) for _, row in read_card(run.folder).iterrows()}
    return next((data for data in DATA if data in found), "other")


def closest(runs: Sequence[Run], chapter: str) -> list[Run]:
    """The runs that stand for a paper: those labelled so, or else those of the closest class.

    Of other data, only the first does.
    """
    own = [(run, class_of(run)) for run in runs if run.chapter == chapter]
    own = [each for each in own if not each[0].record.get("sweep")]
    own.sort(key=lambda each: list(DATA).index(each[1]))
    if labelled := [run for run, _ in own if run.label == "paper"]:
        return labelled
    return [run for i, (run, data) in enumerate(own) if not i or "other" != data == own[0][1]]


def audit(chapter: str, runs: Sequence[Run], root: str | Path | None) -> list[Entry]:
    """An entry for each exhibit. Each number comes from the first closest run that has it."""
    of_runs = _comparisons({run.folder: class_of(run) for run in closest(runs, chapter)})
    # Only the lesson's page shows every table and figure, so links go there if they can.
    own = [run for run in runs if run.chapter == chapter]
    own.sort(key=lambda run: not run.address.startswith("chapters/"))
    entries = []
    for exhibit in exhibits(chapter):
        able = (run for run in own if not exhibit.made_by or exhibit.made_by(run))
        places, compared = [(run.folder, run.address) for run in able], of_runs
        if exhibit.page:
            folder = page_folder(root, exhibit.page)
            places = [(folder, f"{exhibit.page}.html")] if folder else []
            # A simulation is another sample of the paper's own design.
            compared = _comparisons({folder: "close"} if folder else {})
        found = {}
        for output in filter(None, (*exhibit.ours, exhibit.erratum)):
            name = output + (".csv" if output.startswith("tables/") else ".png")
            if addresses := [address for folder, address in places if (folder / name).is_file()]:
                found[output] = addresses[0]
        missing = tuple(output for output in exhibit.ours if output not in found)
        entries.append(Entry(exhibit, found, missing, _numbers(chapter, exhibit, compared)))
    return entries


def key_quantities(chapter: str, runs: Sequence[Run]) -> pd.DataFrame:
    """The key quantities of the closest runs: ``row, column, paper, ours, se, run, outcome``.

    ``row`` is the name, and ``column`` the exhibit that shows ours. They have no unit, so on other
    data too they are judged by their sampling error. So that they stay few, a run that is not the
    first counts only if it is of the same kind, and about as long.
    """
    own = closest(runs, chapter)
    traits = [
        (set(read_card(run.folder)["kind"]), run.record["data"].get("rows", 0)) for run in own
    ]
    chosen = {
        run.folder: class_of(run)
        for run, (kinds, rows) in zip(own, traits, strict=True)
        if kinds == traits[0][0] and rows >= 0.75 * traits[0][1]
    }
    table = _comparisons({run: data.replace("other", "close") for run, data in chosen.items()})
    table = table[table["table"] == KEY_TABLE].dropna(subset=["paper", "ours"])
    order = list(table["row"].unique())
    table = table.sort_values("row", key=lambda names: names.map(order.index), kind="stable")
    return _judged(table.assign(printed=[f"{value:.6g}" for value in table["paper"]]), exact=True)


def outcome(
    printed: str,
    ours: float,
    se: float = math.nan,
    *,
    data: str,
    paper_se: float = math.nan,
    level: bool = False,
    slip: float = math.nan,
    exact: bool = False,
) -> tuple[str, str]:
    """What became of one number, and why if it cannot be compared.

    ``slip`` is ours with a slip of the paper's repeated. ``exact`` says that the digits of
    ``printed`` tell nothing of its rounding.

    >>> [outcome("0.64", x, 0.02, data="close")[0] for x in (0.6383, 0.60, 0.55)]
    ['consistent', 'consistent', 'disagrees']
    >>> [outcome("0.64", x, 0.02, data="same")[0] for x in (0.6383, 0.60)]
    ['reproduced', 'disagrees']
    """
    if math.isnan(ours):
        return "no counterpart", ""
    if data == "other":
        return "cannot be compared", "another market or other years"
    if data == "close" and level:
        return "cannot be compared", "a level, which other data must change"
    if data == "close" and math.isnan(se):
        return "cannot be compared", "no standard error"
    paper = float(printed)
    allowed = 0 if exact else 0.5 * 10.0 ** int(Decimal(printed).as_tuple().exponent) * (1 + 1e-9)
    if data == "same":
        allowed = max(allowed, 0.01 * abs(paper), 0 if math.isnan(se) else 0.1 * se)
    else:
        allowed += 1.96 * math.hypot(se, se if math.isnan(paper_se) else paper_se)
    if abs(ours - paper) <= allowed:
        return "reproduced" if data == "same" else "consistent", ""
    return "erratum" if abs(slip - paper) <= allowed else "disagrees", ""


def _comparisons(classes: dict[Path, str]) -> pd.DataFrame:
    parts = [
        read_table(path, _KEY).assign(run=folder.name, data=data)
        for folder, data in classes.items()
        if (path := folder / "tables" / "comparison.csv").is_file()
    ]
    table = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()
    table = table.reindex(columns=[*_KEY, *_FIGURES, "level", "run", "data"])
    kinds = dict.fromkeys([*_KEY, "run", "data"], str) | dict.fromkeys(_FIGURES, float)
    return table.astype(kinds).assign(level=table["level"].eq(True))


def _numbers(chapter: str, exhibit: Exhibit, compared: pd.DataFrame) -> pd.DataFrame:
    printed = published_numbers(chapter).rename(columns={"value": "printed"})
    printed = printed[(printed["table"] == exhibit.table) & printed["printed"].map(_is_number)]
    others = ~compared["run"].str.contains(exhibit.prefer, regex=False)
    compared = pd.concat([compared[~others], compared[others]])
    return _judged(printed.merge(compared.drop_duplicates(_KEY), how="left", on=_KEY))


def _judged(numbers: pd.DataFrame, exact: bool = False) -> pd.DataFrame:
    outcomes = [
        outcome(
            *(row.printed, row.ours, row.se),
            **{name: getattr(row, name) for name in ("data", "paper_se", "level", "slip")},
            exact=exact,
        )
        for row in numbers.itertuples()
    ]
    return numbers.assign(outcome=[each[0] for each in outcomes], why=[e[1] for e in outcomes])


def _is_number(text: str) -> bool:
    try:
        return Decimal(text).is_finite()
    except InvalidOperation:
        return False

"""The run folders of a build, and what their scorecards add up to."""

import json
import os
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from volbook.papers import paper_of, papers
from volbook.replication.claims import CARD
from volbook.replication.paper import Digest, Paper
from volbook.replication.runs import Run, read_card, read_run


def runs_folder() -> Path | None:
    """The folder that ``VOLBOOK_RUNS`` names, which a build sets for its summary pages."""
    folder = os.environ.get("VOLBOOK_RUNS")
    return Path(folder) if folder else None


def read_runs(root: str | Path | None) -> list[Run]:
    """The runs under ``root``: those of its site, in that order, if it has one, or else all."""
    if root is None:
        return []
    root = Path(root)
    if (root / "site.json").is_file():
        addresses = json.loads((root / "site.json").read_text(encoding="utf-8"))
    else:
        found = sorted(root.glob("*/*/run.json"))
        addresses = {path.parent.relative_to(root).as_posix(): "" for path in found}
    runs = [run for key, page in addresses.items() if (run := read_run(root / key, page))]
    order = list(dict.fromkeys([*papers(), *(run.chapter for run in runs)]))
    return sorted(runs, key=lambda run: order.index(run.chapter))


def verdicts(runs: Sequence[Run]) -> pd.DataFrame:
    """Every row of every scorecard, with its ``chapter, run, asset, years, address, folder``."""
    cards = [
        read_card(run.folder).assign(
            chapter=run.chapter,
            run=run.folder.name,
            asset=run.title,
            years=run.years,
            address=run.address,
            folder=run.folder,
        )
        for run in runs
        if (run.folder / "scorecard.csv").is_file()
    ]
    empty = pd.DataFrame(columns=[*CARD, "chapter", "run", "asset", "years", "address", "folder"])
    return pd.concat(cards, ignore_index=True) if cards else empty


def simulated(root: str | Path | None, chapter: str) -> pd.DataFrame:
    """The verdicts of a chapter's simulation page, which depend on no asset."""
    return read_card(page_folder(root, f"chapters/{chapter}-simulation"))


def page_folder(root: str | Path | None, page: str) -> Path | None:
    """Where a build keeps the outputs of a page that has no asset, if it made them."""
    folder = None if root is None else Path(root, "_pages", page)
    return folder if folder and folder.is_dir() else None


def of_papers(cards: pd.DataFrame) -> pd.DataFrame:
    """The verdicts on published claims. A chapter with no source tests the book's own."""
    return cards.loc[[bool(paper_of(chapter).source) for chapter in cards["chapter"]]]


def digest_of(paper: Paper, runs: Sequence[Run]) -> Digest | None:
    """What a chapter makes of its own among ``runs``, if it has any and makes anything of them."""
    own = [run for run in runs if run.chapter == paper.chapter]
    return paper.digest(own) if own and paper.digest else None

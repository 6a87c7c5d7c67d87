"""What the summary pages of release 6bca6ca import."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from volbook.display.page import Page
from volbook.papers import papers
from volbook.papers.horse_race import PAPER as RACE
from volbook.papers.horse_race.league import league as _league
from volbook.replication.runs import read_run
from volbook.summary import findings as _findings
from volbook.summary import front as _front
from volbook.summary.pooling import Pool, pools

CHAPTERS = {name: (paper.title, paper.source) for name, paper in papers().items()}
HEADLINES = {name: (p.headline, p.question) for name, p in papers().items() if p.exhibits}


def league(folders: Iterable[str | Path]) -> pd.DataFrame:
    """The league of the races among these folders."""
    runs = (read_run(Path(folder)) for folder in folders)
    return _league(run for run in runs if run and run.chapter == RACE.chapter)


def summary(page: Page, cards: pd.DataFrame) -> None:
    _findings.summary(page, _pools(cards))


def headlines(page: Page, cards: pd.DataFrame) -> None:
    _front.headlines(page, _pools(cards))


def _pools(cards: pd.DataFrame) -> list[Pool]:
    places = cards[["folder", "address"]].drop_duplicates().itertuples(index=False)
    return pools([run for place in places if (run := read_run(*place))])

"""A warning that bears on a number goes wherever the number does."""

from pathlib import Path

import pandas as pd
import pytest
from bs4 import BeautifulSoup

from volbook.display import Page
from volbook.publish import Run

DOUBT = "<b>Too</b> few days."
WARNING = f"""
# %%
import pandas as pd

from volbook.display import Page
from volbook.replication.claims import Claim, Verdict, scorecard

page = Page()
if rows == 100:
    page.warn({DOUBT!r}, {DOUBT!r})
page.scorecard(scorecard([Claim("a", "A", "", "").finding("", Verdict.HOLDS)], False))
"""


def boxes(path, selector):
    page = BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")
    return [tag.text for tag in page.select(selector)]


@pytest.mark.slow
def test_the_warnings_of_the_data_and_of_the_page_travel(here, command, prices):
    with Path("tiny.py").open("a", encoding="utf-8") as file:
        file.write(WARNING)
    gone = pd.read_csv(prices(here / "gone.csv", 100))
    gone.assign(close=gone["close"].iloc[:70]).ffill().to_csv("gone.csv", index=False)

    status, _, said = command("tiny.py", "a.csv", "gone.csv", "--out", "out")
    assert status == 0
    run = Run(Path("out/tiny/gone"))
    still, doubt = run.warnings
    assert "stood still" in still and doubt == DOUBT and Run(Path("out/tiny/a")).warnings == ()
    assert said.splitlines()[-2:] == [
        "1 run with a warning:",
        f"  tiny.py on gone.csv: {still} {doubt}",
    ]
    assert boxes(run.report, "header .vb-warning") == [f"Warning. {each}" for each in run.warnings]
    assert run.scorecard["warning"].tolist() == [DOUBT]
    assert {still, doubt} <= set(boxes(Path("out/index.html"), "td"))
    assert pd.read_csv("out/scorecards.csv")["warning"].fillna("").tolist() == [
        "",
        f"{still} {doubt}",
    ]
    assert not (run.folder / "warnings.json").exists()

    said = command("tiny.py", "gone.csv", "--out", "out", "--resume")[2]
    assert "unchanged" in said and f"Warning: tiny.py on gone.csv: {doubt}" in said


def test_marked_forecasts_are_named_in_the_file_and_leave_the_numbers_alone(tmp_path):
    table = pd.DataFrame(
        {"actual": 1.0, "a": 2.0, "b": 3.0}, pd.bdate_range("2020-01-06", periods=3)
    )
    marked = pd.DataFrame({"a": [False, True, False], "b": [False, True, True]}, table.index)
    for marks, last in ((marked, "marked"), (marked & False, "b")):
        Page(tmp_path).forecasts(table, marks)
        assert pd.read_csv(tmp_path / "forecasts.csv").columns[-1] == last
        assert Run(tmp_path).forecasts.to_numpy().tolist() == table.to_numpy().tolist()
        assert Run(tmp_path).marked.to_numpy().tolist() == marks.to_numpy().tolist()

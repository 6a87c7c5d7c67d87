"""Parameters, runs files and the cells that a run leaves out."""

from pathlib import Path

import numpy as np
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from volbook import InputError
from volbook.publish.chapters import chapter_names, without_tags
from volbook.publish.parameters import Parameter, check_parameters, read_parameters
from volbook.publish.plan import read_plan


def checked(default, value, help=""):
    return check_parameters("c", {"x": Parameter("x", default, help)}, {"x": value})["x"]


def test_defaults_and_help_are_read_from_the_cell(here):
    found = read_parameters(Path("tiny.py"))
    assert found["asset"] == Parameter("asset", "EURUSD=X", "a default with = in it")
    assert found["start"] == Parameter("start", None, "")


@pytest.mark.parametrize(
    ("default", "value", "expected"),
    [
        (500, "250", 250),
        (500, np.int64(250), 250),
        (0.5, "1", 1.0),
        (True, "False", False),
        ("auto", "0700", "0700"),
        ((1, 5), "1, 5,22", [1, 5, 22]),
        ([0.5], "[0.9]", [0.9]),
        (["a"], "[]", []),
        (None, "12", 12),
        (None, "0700", "0700"),
        (None, "2020-01-01", "2020-01-01"),
        (None, "none", None),
    ],
)
def test_a_value_takes_the_type_of_its_default(default, value, expected):
    assert repr(checked(default, value)) == repr(expected)


@pytest.mark.parametrize(
    ("default", "value"),
    [(500, "2.5"), (500, 2.5), (500, True), (500, None), (0.5, "nan"), (True, "maybe"), ("a", 3)],
)
def test_a_value_of_another_type_is_refused(default, value):
    with pytest.raises(InputError, match="x must be"):
        checked(default, value)


def test_a_runs_file_keeps_names_as_text_and_finds_files_beside_it(here, prices):
    prices(here / "lists" / "b.csv", 30)
    Path("lists/runs.yml").write_text(
        "tiny.py:\n"
        "  core: [0700, ON, 1.10, b.csv]\n"
        "  full:\n"
        "    - {asset: NULL, end: 2006-12-29, parameters: {window: 9}, invert: true}\n"
        "    - ON\n"
    )
    plan = read_plan("lists/runs.yml")
    assert [run.asset for run in plan.runs("core")] == [
        "0700",
        "ON",
        "1.10",
        str(Path("lists/b.csv")),
    ]
    first, *others = plan.runs("full")
    assert (first.asset, first.end, first.lesson) == ("NULL", "2006-12-29", True)
    assert (first.parameters, first.reading) == ({"window": 9}, {"invert": True})
    assert len(others) == 4 and not any(run.lesson for run in others)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "must be a mapping"),
        ("a: [", "cannot be read as YAML"),
        ("nothing: {core: [x]}", "no chapter 'nothing'"),
        ("tiny.py: {cor: [x]}", "paper, core and full"),
        ("tiny.py: {core: [{label: x}]}", "needs one asset"),
        ("tiny.py: {core: [{asset: x, parameters: {windw: 1}}]}", "Did you mean window"),
        ("tiny.py: {core: [{asset: x, date_ordr: dmy}]}", "Did you mean date_order"),
        ("pages: {nowhere: {core: {}}}", "no such executable page"),
    ],
)
def test_a_bad_runs_file_is_explained(here, text, message):
    Path("runs.yml").write_text(text)
    with pytest.raises(InputError, match=message):
        read_plan("runs.yml")


def test_the_book_builds_every_chapter():
    assert {run.chapter for run in read_plan().runs("core")} == set(chapter_names())


def test_dropping_cells_drops_the_headings_that_they_leave_empty():
    once = {"metadata": {"tags": ["once"]}}
    cells = [
        new_markdown_cell("# Title\n\n## Kept\n\n### Emptied"),
        new_code_cell("1", **once),
        new_markdown_cell("### Full\n\n```\n## not a heading\n```\n\n## Exercises"),
        new_markdown_cell("Try this.", **once),
        new_markdown_cell("## Code"),
        new_code_cell("2"),
    ]
    kept = without_tags(new_notebook(cells=cells), {"once"})
    assert [cell.source for cell in kept.cells] == [
        "# Title\n\n## Kept",
        "### Full\n\n```\n## not a heading\n```",
        "## Code",
        "2",
    ]


def test_full_has_the_papers_runs_by_rule(here):
    Path("runs.yml").write_text(
        "copula-rv: {paper: [wti], core: [sp500], full: [nasdaq, ecb-eurusd]}\n"
        "mem-fic: {paper: [nasdaq, {asset: wti, lesson: true}], core: [sp500, nasdaq]}\n"
    )
    plan = read_plan("runs.yml")
    full, core = ([s.asset + "*" * s.lesson for s in plan.runs(e)] for e in ("full", "core"))
    assert full == ["nasdaq*", "wti", "ecb-eurusd", "sp500", "wti*", "nasdaq", "sp500"]
    assert core == ["sp500*", "sp500*", "nasdaq"]
    assert not any(spec.lesson for spec in plan.paper("mem-fic"))

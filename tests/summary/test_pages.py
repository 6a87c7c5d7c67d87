"""The pages that are computed from run folders."""

import json
import re

import numpy as np
import pandas as pd
import pytest

from tests.support.pages import shown
from tests.support.runs import make_run
from volbook.papers import papers
from volbook.replication.paper import Exhibit
from volbook.replication.published import published
from volbook.summary.audit import audit, exhibits, outcome
from volbook.summary.runs import read_runs, tally, verdicts


@pytest.mark.parametrize(
    ("marks", "fate"),
    [("hhi", "travels"), ("ffin", "reverses"), ("hhf", "depends"), ("hn", "undecided")],
)
def test_the_fate_of_a_claim(tmp_path, marks, fate):
    names = {"h": "holds", "f": "fails", "i": "inconclusive", "n": "not applicable"}
    for i, mark in enumerate(marks):
        make_run(tmp_path, "mem-fic", str(i), card=[("x", names[mark])])
    assert tally(verdicts(read_runs(tmp_path)))["fate"].item() == fate


def test_other_data_needs_a_sampling_interval():
    assert outcome("12.41", 14.0, 1.0, False) == "within sampling error"
    assert outcome("12.41", 14.0, 0.5, False) == "unexplained"
    assert outcome("12.41", 14.0, np.nan, False) == "unexplained"
    assert outcome("12.41", 14.0, np.nan, True) == "erratum"
    assert outcome("0.003", 0.0034, np.nan, False) == "reproduced"
    assert outcome("0.0030", 0.0034, np.nan, False) == "unexplained"


def test_the_audit_prefers_the_paper_run_even_if_another_is_closer(tmp_path, monkeypatch):
    def numbers(**ours):
        cells = {"table": "1", "row": list(ours), "column": "MSPE", "ours": list(ours.values())}
        return pd.DataFrame(cells | {"se": 0.1})

    exact = published("copula-rv", 1)["MSPE"]
    make_run(tmp_path, "copula-rv", "a", comparison=numbers(Gu=exact["Gu"], HAR=exact["HAR"]))
    make_run(tmp_path, "copula-rv", "b", label="paper", comparison=numbers(Gu=99.0))
    exhibit = Exhibit("Table 1", "", ("tables/comparison", "figures/gone"), "1", "other data")
    monkeypatch.setattr("volbook.summary.audit.exhibits", lambda chapter: [exhibit])
    (entry,) = audit("copula-rv", read_runs(tmp_path), tmp_path)
    compared = entry.numbers.dropna(subset="ours").set_index("row")
    assert compared.loc["Gu", ["run", "outcome"]].tolist() == ["b", "unexplained"]
    assert entry.counts["not compared"] == len(entry.numbers) - 1
    (without,) = audit("copula-rv", read_runs(tmp_path)[:1], tmp_path)
    assert without.counts["reproduced"] == 2
    assert (list(entry.found), entry.missing) == (["tables/comparison"], ("figures/gone",))


@pytest.mark.parametrize("chapter", [name for name, paper in papers().items() if paper.source])
def test_every_published_table_has_an_answer(chapter):
    assert all(exhibit.ours for exhibit in exhibits(chapter))


@pytest.mark.parametrize("page", ["index", "findings", "paper-against-replication"])
def test_a_page_without_runs_says_how_to_make_them(page, monkeypatch):
    monkeypatch.delenv("VOLBOOK_RUNS", raising=False)
    assert "`volbook build`" in shown(page, monkeypatch)


@pytest.mark.slow
def test_the_grid_links_every_verdict_and_keeps_text_as_text(tmp_path, monkeypatch):
    card = [("gumbel_beats_har", "fails"), ("other", "holds")]
    for i in range(45):
        kind = "extension" if i < 44 else "replication"
        make_run(tmp_path, "copula-rv", f"r{i}", title=f"<i>{i}", card=card, kind=kind)
    site = {f"copula-rv/r{i}": f"results/copula-rv/r{i}.html" for i in range(45)}
    (tmp_path / "site.json").write_text(json.dumps(site), encoding="utf-8")
    make_run(tmp_path, "copula-rv", "of-another-build", card=card)
    monkeypatch.setenv("VOLBOOK_RUNS", str(tmp_path))

    text = shown("findings", monkeypatch)
    links = re.findall(r'href="(results/[^"#]+)#scorecard"', text)
    assert sorted(links) == sorted(2 * list(site.values()))
    assert links[0] == "results/copula-rv/r44.html"  # the replication comes first
    assert "<b>Reverses</b>: fails in 44 runs" in text
    assert "<i>" not in text
    assert "**1 holds** in most runs and **1 fails**" in shown("index", monkeypatch)
    assert "✗ missing" in shown("paper-against-replication", monkeypatch)

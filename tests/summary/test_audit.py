"""What becomes of a published number."""

import numpy as np
import pandas as pd
import pytest

from tests.support.pages import shown
from tests.support.runs import make_run
from volbook.papers import papers
from volbook.replication.claims import Claim, Verdict
from volbook.replication.paper import Exhibit
from volbook.replication.published import compare, key_quantity, published
from volbook.summary.audit import audit, exhibits, outcome
from volbook.summary.runs import read_runs

CARD = [Claim("x", "", "", "").finding("", Verdict.HOLDS)]


@pytest.mark.parametrize(
    ("printed", "ours", "more", "expected"),
    [
        ("0.003", 0.0034, {"data": "same"}, "reproduced"),
        ("0.0030", 0.0034, {"data": "same"}, "disagrees"),
        ("12.41", 14.0, {"data": "same", "se": 1, "level": True}, "disagrees"),
        ("12.41", 14.0, {"data": "close", "se": 0.6}, "consistent"),
        ("12.41", 14.0, {"data": "close", "se": 0.6, "paper_se": 0.1}, "disagrees"),
        ("12.41", 12.41, {"data": "close"}, "cannot be compared"),
        ("12.41", 99.0, {"data": "close", "se": 1, "level": True}, "cannot be compared"),
        ("12.41", 99.0, {"data": "other", "se": 1}, "cannot be compared"),
        ("-0.5", 0.52, {"data": "close", "se": 0.1, "slip": -0.52}, "erratum"),
        ("-0.5", 0.92, {"data": "close", "se": 0.1, "slip": -0.92}, "disagrees"),
        ("-0.5", -0.5, {"data": "close", "se": 0.1, "slip": -0.5}, "consistent"),
    ],
)
def test_an_outcome(printed, ours, more, expected):
    assert outcome(printed, ours, **more)[0] == expected


def test_one_true_agreement_in_twenty_is_missed():
    pairs = np.random.default_rng(0).normal(size=(4000, 2))
    missed = [outcome(f"{a:.6f}", b, 1, data="close")[0] == "disagrees" for a, b in pairs]
    assert np.mean(missed) == pytest.approx(0.05, abs=0.01)


def numbers(**ours):
    frame = pd.DataFrame({"MSPE": ours})
    return compare("copula-rv", 1, frame, 0 * frame + 0.1)


def test_the_audit_prefers_the_paper_run_even_if_another_is_closer(tmp_path, monkeypatch):
    exact = published("copula-rv", 1)["MSPE"]
    make_run(tmp_path, "copula-rv", "a", CARD, "same", comparison=numbers(**exact[["Gu", "HAR"]]))
    paper = {"label": "paper"}
    make_run(tmp_path, "copula-rv", "b", CARD, "close", record=paper, comparison=numbers(Gu=99.0))
    exhibit = Exhibit("Table 1", "", ("tables/comparison", "figures/gone"), "1")
    unmade = Exhibit("Figure 5", "", ("tables/comparison",), made_by=lambda run: False)
    monkeypatch.setattr("volbook.summary.audit.exhibits", lambda chapter: [exhibit, unmade])
    entry, other = audit("copula-rv", read_runs(tmp_path), tmp_path)
    compared = entry.numbers.dropna(subset="ours").set_index("row")
    assert compared.loc["Gu", ["run", "outcome"]].tolist() == ["b", "disagrees"]
    assert entry.counts["no counterpart"] == len(entry.numbers) - 1
    assert (list(entry.found), entry.missing) == (["tables/comparison"], ("figures/gone",))
    assert not other.found
    assert audit("copula-rv", read_runs(tmp_path)[:1], tmp_path)[0].counts["reproduced"] == 2


def test_the_page_opens_with_key_quantities_and_names_what_the_build_lacks(tmp_path, monkeypatch):
    keys = [key_quantity("<i>Near", 0.9, 0.93, 0.02), key_quantity("Far", 0.9, 1.17, 0.02)]
    make_run(tmp_path, "copula-rv", "a", CARD, comparison=pd.concat([*keys, numbers(Gu=99.0)]))
    monkeypatch.setenv("VOLBOOK_RUNS", str(tmp_path))
    text = shown("paper-against-replication", monkeypatch)
    assert text.index("&lt;i&gt;Near") < text.index("Each of its") and "<i>Near" not in text
    assert "on 1 of 2 key quantities. We differ on Far." in text and "none can be compared" in text
    assert "cannot speak of the paper's own result" in text and "no paper run" in text


@pytest.mark.parametrize("chapter", [name for name, paper in papers().items() if paper.source])
def test_every_published_table_has_an_answer(chapter):
    assert all(exhibit.ours for exhibit in exhibits(chapter))

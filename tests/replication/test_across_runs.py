"""The race's verdicts, and the pages that are computed from run folders."""

import json
import re

import numpy as np
import pandas as pd
import pytest

from tests.support.pages import shown
from volbook.display.horse_race_league import league_html
from volbook.display.text import write_csv
from volbook.replication import horse_race
from volbook.replication.audit import audit, exhibits, outcome
from volbook.replication.findings import HEADLINES, read_runs, tally, verdicts
from volbook.replication.horse_race_league import league
from volbook.replication.published import Exhibit, published
from volbook.workflows.race_scores import standings


def planted(days=600, **means):
    rng = np.random.default_rng(0)
    common = rng.exponential(size=days)
    noise = {name: rng.normal(0, 0.3, days) for name in means}
    return pd.DataFrame({k: common + m + noise[k] - noise[k].mean() for k, m in means.items()})


def make_run(root, chapter, name, *, title=None, label=None, card=(), kind="extension", **tables):
    folder = root / chapter / name
    folder.mkdir(parents=True)
    record = {"format": 1, "chapter": chapter, "title": title or name, "label": label}
    record |= {"data": {"span": ["2001-01-02", "2005-12-30"]}, "parameters": {"benchmark": "har"}}
    (folder / "run.json").write_text(json.dumps(record), encoding="utf-8")
    rows = [(claim, f"Claim {claim}", "", "t = 1", verdict, kind) for claim, verdict in card]
    columns = ["claim", "statement", "paper", "ours", "verdict", "kind"]
    write_csv(pd.DataFrame(rows, columns=columns), folder / "scorecard.csv", index=False)
    for table, frame in tables.items():
        write_csv(frame, folder / "tables" / f"{table}.csv", index=table == "standings")
    return folder


@pytest.mark.parametrize(
    ("days", "rival", "verdict"),
    [
        (600, 0.9, "holds"),
        (600, 1.1, "fails"),
        (600, 0.99, "inconclusive"),
        (200, 0, "inconclusive"),
    ],
)
def test_verdicts_on_planted_losses(days, rival, verdict):
    daily = planted(days, har=1.0, rival=rival)
    assert horse_race.judge_benchmark(standings(daily, "har", seed=None)).verdict == verdict
    claim = next(iter(horse_race.DUELS))
    assert horse_race.judge_duel(claim, daily["rival"], daily["har"], 1).verdict == verdict


@pytest.mark.parametrize(
    ("p", "verdict"),
    [(0.5, "holds"), (0.001, "fails"), (0.03, "inconclusive"), (np.nan, "inconclusive")],
)
def test_verdicts_on_planted_backtests(p, verdict):
    table = pd.DataFrame({"days": 500, "violations": 5, "p_conditional": 0.4, "p_es": p}, ["har"])
    assert horse_race.judge_risk([table], "har").verdict == verdict
    assert horse_race.judge_risk([], "har").verdict == "not applicable"


def test_the_league_corrects_across_races_and_counts_twins_once(tmp_path):
    first = planted(har=1.0, good=0.8, lucky=0.962)
    races = {
        "a": first.assign(twin=first["good"]),
        "b": planted(har=1.0, good=1.0, bad=1.2),
        "short": planted(100, har=1.0, good=0.5),
    }
    folders = [
        make_run(tmp_path, "horse-race", k, title="<b>", standings=standings(v, "har", seed=None))
        for k, v in races.items()
    ]
    table = league([*folders, make_run(tmp_path, "mem-fic", "a"), tmp_path])
    assert table.attrs["tests"] == 4
    rows = table.set_index(["folder", "model"])
    lucky = rows.loc["a", "lucky"]
    assert lucky["p_value"] < 0.05 < lucky["p_adjusted"] == pytest.approx(2 * lucky["p_value"])
    found = rows["verdict"]
    assert found["a", "good"] == found["a", "twin"] == "better"
    assert (found["b", "bad"], found["short", "good"]) == ("worse", "too few days")
    markup = league_html(table)
    assert "in 1 of 3 races" in markup
    assert "<b>" not in markup
    assert league([]).empty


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


def test_the_audit_prefers_the_paper_run_even_if_another_is_closer(tmp_path):
    def numbers(**ours):
        cells = {"table": "1", "row": list(ours), "column": "MSPE", "ours": list(ours.values())}
        return pd.DataFrame(cells | {"se": 0.1})

    exact = published("copula-rv", 1)["MSPE"]
    make_run(tmp_path, "copula-rv", "a", comparison=numbers(Gu=exact["Gu"], HAR=exact["HAR"]))
    make_run(tmp_path, "copula-rv", "b", label="paper", comparison=numbers(Gu=99.0))
    exhibit = Exhibit("Table 1", "", ("tables/comparison", "figures/gone"), "1", "other data")
    (entry,) = audit("copula-rv", read_runs(tmp_path), tmp_path, [exhibit])
    compared = entry.numbers.dropna(subset="ours").set_index("row")
    assert compared.loc["Gu", ["run", "outcome"]].tolist() == ["b", "unexplained"]
    assert entry.counts["not compared"] == len(entry.numbers) - 1
    (without,) = audit("copula-rv", read_runs(tmp_path)[:1], tmp_path, [exhibit])
    assert without.counts["reproduced"] == 2
    assert (list(entry.found), entry.missing) == (["tables/comparison"], ("figures/gone",))


@pytest.mark.parametrize("chapter", HEADLINES)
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

"""``--sweep``: its runs, what it refuses, and the table and figure across them."""

import datetime
import json
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import volbook
from volbook.display.page import Page, png
from volbook.publish.jobs import run_job
from volbook.publish.request import request
from volbook.replication.claims import Claim, Verdict, scorecard
from volbook.replication.intervals import Estimate
from volbook.replication.runs import Run
from volbook.summary.sweep import Sweep, setting


def test_a_sweep_makes_a_run_a_setting_and_one_failure_stops_no_other(here, command):
    line = "tiny.py a.csv --label x -p window 7 --out o --sweep start none,2020-02-03,2030-01-01"
    status, out, err = command(*line.split())
    assert status == 2 and "2 made, 1 refused" in err and "sweep.csv" in err
    assert "No verdict turns on the sweep. This leaves out 1 run not made." in err
    table = pd.read_csv("o/sweep.csv")
    assert table[["start", "ours", "folder"]].to_numpy().tolist() == [
        ["none", 40, "a--x_start_none"],
        ["2020-02-03", 20, "a--x_start_2020-02-03"],
    ]
    record = json.loads(Path("o/tiny/a--x_start_2020-02-03/run.json").read_text(encoding="utf-8"))
    assert record["sweep"] == {"start": "2020-02-03"} and record["parameters"]["window"] == 7
    assert Path("o/sweep.png").read_bytes().startswith(b"\x89PNG")
    index = Path(out.splitlines()[-1]).read_text(encoding="utf-8")
    assert 'href="tiny/a--x_start_none/report.html#claim-long"' in index

    Path("o/sweep.csv").write_text("my notes", encoding="utf-8")
    days = {"start": [datetime.date(2020, 2, 3), None]}
    runs = volbook.run("tiny.py", "a.csv", label="x", window=7, out="o", sweep=days, resume=True)
    assert [run.folder.name for run in runs] == list(table["folder"][::-1])
    assert Path("o/sweep.edited.csv").read_text(encoding="utf-8") == "my notes"


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("--sweep windo 1,2", "Did you mean"),
        ("--sweep asset a,b", "It can sweep: start, end, window"),
        ("--sweep window 250,long", "window must be a whole number, not 'long'"),
        ("--sweep window 250,none", "window must be a whole number"),
        ("--sweep start 2020-01-10,soon", "soon"),
        ("--sweep window 250", "use -p window"),
        ("--sweep window 250,", "an empty value"),
        ("--sweep window 250,0250", "250 twice"),
        ("--sweep start 2020,2020-01-01", "twice"),
        ("--sweep window 1,2 --sweep window 3,4", "given twice"),
        ("--sweep window 1,2 -p window 3", "Leave out -p window"),
        ("--sweep end 2021,2022 --end 2023", "Leave out --end"),
        ("--sweep model a.py:f,a.py:g", "in brackets"),
        ("--sweep model [a.py:f],[a.py:g", "do not match"),
        (f"a.csv --sweep window {','.join(map(str, range(101)))}", "202 runs: 2 assets × 101"),
        ("--sweep window 1,2 --out mine", "sweep.png, which volbook did not write"),
    ],
)
def test_a_sweep_is_refused_before_any_work(here, command, line, said):
    Path("mine").mkdir()
    Path("mine/sweep.png").touch()
    before = set(here.rglob("*"))
    status, out, err = command("tiny.py", "a.csv", *line.split())
    assert (status, out) == (2, "") and said in err and set(here.rglob("*")) == before


def test_a_vast_range_is_refused_without_being_read(here):
    with pytest.raises(volbook.InputError, match="The limit is 200"):
        volbook.run("tiny.py", "a.csv", sweep={"window": range(10**12)})


def test_lists_none_and_switches_make_every_combination_in_the_chapters_order():
    text = {"har_lags": "[1,5,22], [1]", "overnight": "yes,false", "forecast_days": "none,100"}
    specs = request("copula-rv", ["sp500", "wti"], sweep=text, parameters={"window": 300})
    assert len({(spec.asset, spec.label) for spec in specs}) == 16
    assert specs[0].label == "forecast_days=none, overnight=true, har_lags=[1,5,22]"
    last = {"window": 300, "forecast_days": 100, "overnight": False, "har_lags": [1]}
    assert specs[-1].parameters == last
    typed = {"forecast_days": [None, np.int64(100)], "overnight": np.array([True, False])}
    typed["har_lags"] = [(1, 5, 22), np.array([1])]
    assert [s.sweep for s in request("copula-rv", ["wti"], sweep=typed)] == [
        s.sweep for s in specs[:8]
    ]


def test_a_sweep_overrides_the_papers_settings_and_keeps_the_rest():
    (own,) = request("dynamic-copula", [], paper=True)
    first, _ = request("dynamic-copula", [], paper=True, sweep={"start": "none,1990"})
    assert own.start and (first.start, first.end, first.pair_with) == (None, own.end, own.pair_with)
    assert first.label == "paper, start=none"


def test_each_run_shows_a_command_that_makes_it_alone(here, monkeypatch, command):
    sweep = {"trouble": ["../a b", "$x"], "window": [1, 2]}
    job = run_job(request("tiny.py", ["a.csv"], sweep=sweep)[1])
    assert job.record["name"] == "a--window_1_trouble_x"
    asked = []
    monkeypatch.setattr("volbook.publish.batch.execute", lambda s, *_, **__: asked.extend(s) or [])
    words = json.loads(job.environment["VOLBOOK_COMMAND"])
    assert command(*words)[0] == 0, shlex.join(words)
    again = run_job(*asked).record
    assert all(again[key] == job.record[key] for key in ("name", "identity", "parameters"))


def _swept(root, asset, values, high):
    """A run of the race in which the headline's interval ends at ``high``."""
    look = {"quantity": "A ratio", "no_effect": 1, "paper_value": 0.9}
    findings = [
        Claim("steady", "It is steady", "", "", **look).judge(Estimate(0.8, 0.7, 0.9)),
        Claim("idle", "It never applies", "", "").finding("no prices", Verdict.NOT_APPLICABLE),
        Claim("benchmark_beaten", "It wins", "", "", **look).judge(Estimate(0.9, 0.85, high)),
    ]
    folder = root / str(len(list(root.iterdir())))
    Page(folder).scorecard(scorecard(findings, False))
    record = {"chapter": "horse-race", "title": asset, "label": setting(values), "sweep": values}
    record |= {"data": {"name": asset, "identity": asset}, "partner": None}
    return Run(folder, record | {"warnings": ["Odd."] * (high > 1)}, f"{folder.name}/report.html")


def test_the_summary_names_what_a_verdict_turns_on_within_an_asset(tmp_path):
    odd = r"<b> $\bad$"
    runs = [
        _swept(tmp_path, asset, {"window": w, "seed": s}, 1.1 if (asset, w) == (odd, 2) else 0.95)
        for asset in ("calm", odd)
        for w in (1, 2)
        for s in (0, 1)
    ]
    sweep = Sweep(runs)
    assert sweep.sentence.endswith(f"1 of 2 tested claims: “It wins” (with window, for {odd}).")
    assert Sweep(runs[:2] + runs[6:]).sentence == "No verdict turns on the sweep."
    assert "none can be compared" in Sweep([runs[0], runs[7]]).sentence
    assert "(with window and seed)" in Sweep([runs[4], runs[7]]).sentence

    html = sweep.html
    assert html.index('id="sweep-benchmark-beaten"') < html.index('id="sweep-steady"')
    assert "never applies" not in html and odd not in html and "seed=1 (warning)" in html
    last = sweep.table.iloc[-1]
    assert len(sweep.table) == 24 and last["high"] == 1.1 and last["warning"] == "Odd."
    assert last[["window", "seed", "verdict"]].tolist() == ["2", "1", "inconclusive"]
    figure = sweep.figure()
    assert figure.get_suptitle() == "It wins" and png(figure, 30)

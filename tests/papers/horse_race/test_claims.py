"""The race's verdicts, and the league of many races."""

import numpy as np
import pandas as pd
import pytest

from tests.support.runs import make_run
from volbook.papers.horse_race import PAPER
from volbook.papers.horse_race import claims as horse_race
from volbook.summary.runs import digest_of, read_runs
from volbook.workflows.race_scores import standings


def planted(days=600, **means):
    rng = np.random.default_rng(0)
    common = rng.exponential(size=days)
    noise = {name: rng.normal(0, 0.3, days) for name in means}
    return pd.DataFrame({k: common + m + noise[k] - noise[k].mean() for k, m in means.items()})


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
    for name, daily in races.items():
        found = standings(daily, "har", seed=None)
        make_run(tmp_path, "horse-race", name, title="<b>", standings=found)
    make_run(tmp_path, "mem-fic", "a")
    digest = digest_of(PAPER, read_runs(tmp_path))
    table = digest.table
    assert table.attrs["tests"] == 4
    rows = table.set_index(["folder", "model"])
    lucky = rows.loc["a", "lucky"]
    assert lucky["p_value"] < 0.05 < lucky["p_adjusted"] == pytest.approx(2 * lucky["p_value"])
    found = rows["verdict"]
    assert found["a", "good"] == found["a", "twin"] == "better"
    assert (found["b", "bad"], found["short", "good"]) == ("worse", "too few days")
    assert "in 1 of 3 races" in digest.html and "in 1 of 3 races" in digest.teaser
    assert "<b>" not in digest.html
    assert digest_of(PAPER, []) is None

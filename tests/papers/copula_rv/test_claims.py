from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import volbook
from volbook.copulas import Gumbel
from volbook.models import rolling_forecast
from volbook.models.har import HAR
from volbook.models.markov import CopulaMarkov, simulate_chain
from volbook.papers.copula_rv import claims as paper
from volbook.papers.copula_rv import study, tables
from volbook.replication.claims import scorecard
from volbook.workflows import prepare

MODELS = [*study.PAPER_MODELS, "gumbel_survival"]
CHANCE = np.linspace(0, 0.2, 199)
AGREEING = pd.DataFrame({"DM": [2.0, 1.0], "agreement": [1, 0.9]}, study.PAPER_MEASURES[:2])


def planted(default=0.2, **noise):
    """Forecasts that are the true mean, each blurred by its own amount."""
    rng = np.random.default_rng(1)
    truth = rng.lognormal(2.5, 0.4, 1500)
    columns = {"actual": truth * rng.gamma(25, 1 / 25, 1500)}
    for name in MODELS:
        columns[name] = truth * np.exp(noise.get(name, default) * rng.normal(size=1500))
    return pd.DataFrame(columns)


def verdicts(forecasts, measures=AGREEING, drift=0.3, memory=0.1):
    spread = None if drift is None else study.Simulated(drift, CHANCE)
    findings = paper.judge(forecasts, measures, spread, study.Simulated(memory, CHANCE))
    return scorecard(findings, False).set_index("claim")["verdict"]


def test_a_world_in_which_the_paper_is_right():
    found = verdicts(planted(gumbel=0, clayton_survival=0.05))
    assert found.pop("neither_encompasses") == "fails"  # a perfect forecast needs no help
    assert set(found) == {"holds"}
    assert verdicts(planted())["neither_encompasses"] == "holds"


def test_a_world_in_which_it_is_wrong():
    opposed = AGREEING.assign(DM=[2.0, -2.0])
    found = verdicts(planted(0.01, gumbel=0.3), opposed, drift=0.01, memory=0.5)
    assert set(found) == {"fails"}


def test_a_win_that_rests_on_hars_bias_is_inconclusive():
    forecasts = planted(gumbel=0.1, har=0)
    forecasts = forecasts.assign(har_corrected=forecasts["har"], har=0.6 * forecasts["har"])
    assert verdicts(forecasts)["gumbel_beats_har"] == "inconclusive"
    assert verdicts(forecasts.drop(columns="har_corrected"))["gumbel_beats_har"] == "holds"


def test_weak_evidence_is_inconclusive():
    forecasts = planted(0.05)
    forecasts["har"] = forecasts["gumbel"]
    forecasts[["clayton", "gumbel_survival"]] = forecasts[["clayton_survival", "gumbel"]].to_numpy()
    found = verdicts(forecasts, AGREEING.assign(agreement=0.5), drift=0.15, memory=0.195)
    for claim in (
        "gumbel_beats_har",
        "upper_tail_matters",
        "measures_agree",
        "parameters_drift",
        "mimics_long_memory",
    ):
        assert found[claim] == "inconclusive"


def test_missing_inputs_are_not_applicable():
    found = verdicts(planted(), AGREEING.iloc[:1], drift=None, memory=0.0)
    assert set(found[["measures_agree", "parameters_drift", "mimics_long_memory"]]) == {
        "not applicable"
    }


def test_drift_and_memory_are_found_where_planted_and_not_otherwise():
    constant = pd.Series(1 + simulate_chain(Gumbel(1.8), 1200, seed=4)[:, 0])
    moving = pd.concat([constant[:600], pd.Series(1 + np.random.default_rng(0).random(600))])
    assert study.drift(constant, 300, 0)[0].p_value > 0.05 >= study.drift(moving, 300, 0)[0].p_value
    level, noise = np.random.default_rng(0).normal(size=(2, 1200))
    slow = pd.Series(np.exp(lfilter([0.1], [1, -0.995], level) + noise))
    assert study.memory(constant, 0)[0].p_value > 0.01 >= study.memory(slow, 0)[0].p_value


def test_the_claims_quote_the_published_table():
    table, _ = tables.table_one()
    ratio = table.loc["gumbel", "MSPE"] / table.loc["har", "MSPE"]
    quoted = f"MSPE {ratio:.2f} of HAR’s; DM {table.loc['gumbel', 'DM']:.2f}"
    assert paper.CLAIMS["gumbel_beats_har"].paper == quoted


def test_the_following_night_moves_each_overnight_term_back_a_day():
    asset = volbook.load("nasdaq")
    daily = prepare(asset)
    table, moved = daily.table, study.with_following_night(asset, daily).table
    session = prepare(asset, overnight=False).table["variance"]
    expected = (session + table["overnight"].shift(-1) ** 2).loc[moved.index]
    np.testing.assert_allclose(moved["variance"], expected)
    gappy = replace(daily, table=table.iloc[:-1:2])
    kept = study.with_following_night(asset, gappy).table
    np.testing.assert_allclose(kept["variance"], expected.iloc[::2])


def test_the_following_night_is_scaled_with_the_scaled_range(full_data):
    asset = volbook.load("spy-5min", end="2022-03-31")
    plain, scaled = (prepare(asset, measure=name) for name in ("realized_range", "scaled_range"))
    before = scaled.table["variance"] / plain.table["variance"]
    after = (
        study.with_following_night(asset, scaled).table["variance"]
        / study.with_following_night(asset, plain).table["variance"]
    ).dropna()
    assert len(after) > 50
    np.testing.assert_allclose(after, before[after.index])


@pytest.mark.parametrize(
    ("window", "days", "message"), [(60, None, "window .* 100"), (500, 30, "forecast_days .* 60")]
)
def test_settings_too_small_to_judge_are_refused_by_name(window, days, message):
    with pytest.raises(volbook.InputError, match=message):
        study.check_settings(window, days)


@pytest.mark.parametrize(
    ("name", "end", "har", "gumbel"),
    [("sp500", None, 40.253, 49.212), ("sp500-rv", "2006-12-29", 15.485, 18.130)],
)
def test_errors_match_an_independent_implementation(request, name, end, har, gumbel):
    if end:
        request.getfixturevalue("full_data")
    daily = prepare(volbook.load(name, end=end), overnight=False).table
    table, _ = study.evaluate(rolling_forecast([HAR(), CopulaMarkov(["gumbel"])], daily).table)
    np.testing.assert_allclose(table["MSPE"], [har, gumbel], atol=1e-3)

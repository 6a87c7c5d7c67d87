import numpy as np
import pandas as pd
import pytest

import volbook
from volbook.errors import InputError
from volbook.models import rolling_forecast
from volbook.models.garch import FIEGARCH, GARCH, fit_garch
from volbook.models.gegenbauer import MemoryTest
from volbook.papers.gegenbauer_sv import PAPER, numbers, study
from volbook.papers.gegenbauer_sv import claims as paper
from volbook.papers.gegenbauer_sv.simulation import simulate_estimates, summarise
from volbook.replication.published import published_numbers
from volbook.workflows import prepare

FED = {"JPY": "fed-usdjpy", "EUR": "fed-eurusd", "GBP": "fed-gbpusd"}


def paper_days(name):
    return prepare(volbook.load(name, start=paper.START, end=paper.END), returns=True).table


def verdicts(plant, days=1000):
    """Judge the forecasts that ``plant`` makes of the true variance and a useless one."""
    rng = np.random.default_rng(0)
    truth = pd.Series(np.exp(1.5 * np.sin(np.arange(days) / 30)))
    returns = np.sqrt(truth) * rng.standard_normal(days)
    variances = pd.DataFrame(plant(truth, pd.Series(rng.permutation(truth))))
    findings = paper.judge_forecasts(
        study.regression_table(returns**2, variances).loc["centred_R2"],
        study.rival_tests(returns**2, variances),
        study.backtest_table(returns, variances.filter(["glmsv"]), seed=0),
        days,
    )
    return [str(finding.verdict) for finding in findings]


def rivals(forecast):
    return dict.fromkeys(study.MODELS[:3], forecast)


def test_true_forecasts_hold_and_useless_ones_fail():
    assert verdicts(lambda good, bad: {**rivals(bad), "glmsv": good}) == ["holds"] * 4
    assert verdicts(lambda good, bad: {**rivals(good), "glmsv": bad}) == ["fails"] * 4


def test_equal_forecasts_and_short_spans_decide_nothing():
    assert verdicts(lambda good, _: {**rivals(good), "glmsv": good})[:3] == ["inconclusive"] * 3
    assert verdicts(lambda good, bad: {**rivals(bad), "glmsv": good}, 40) == ["inconclusive"] * 4


def test_too_few_violations_cannot_pass_a_backtest():
    assert verdicts(lambda good, _: {"garch": good, "glmsv": 9 * good})[3] == "inconclusive"


def test_an_unranked_model_is_never_beaten():
    assert verdicts(lambda good, bad: {"garch": bad, "glmsv": good})[2] == "not applicable"
    assert verdicts(lambda good, bad: {"fiegarch": bad, "glmsv": good})[2] == "inconclusive"
    assert verdicts(lambda good, _: {"garch": good}) == ["not applicable"] * 4


def test_an_exploded_filter_is_counted_and_not_ranked():
    table = prepare(volbook.load("sp500"), returns=True).table.iloc[-520:].copy()
    table.loc[table.index[-5], "return"] = -40
    health = study.fit_health(rolling_forecast([GARCH(), FIEGARCH()], table, window=500))
    assert health["ranked"].tolist() == [True, False]
    assert health.loc["fiegarch", "exploded"] >= 1


@pytest.mark.parametrize(("p", "verdict"), [(0.05, "holds"), (0.1, "inconclusive"), (0.2, "fails")])
def test_memory_verdicts(p, verdict):
    fit = numbers.designs()["GARMA1"]
    planted, rejected = (MemoryTest(10.0, value, np.zeros(19), fit) for value in (p, 0.01))
    assert [f.verdict for f in paper.judge_memory(fit, planted, rejected)] == [verdict, "holds"]
    assert [f.verdict for f in paper.judge_memory(fit, rejected, planted)] == ["holds", verdict]


@pytest.mark.parametrize(
    ("bias", "verdict"), [(0.04, "holds"), (0.06, "inconclusive"), (-0.08, "fails")]
)
def test_bias_verdicts(bias, verdict):
    biases = pd.DataFrame({"d": [0.0, 0.01], "phi": [0.0, bias]})
    assert paper.judge_bias(biases, 0 * biases + 0.01, 25).verdict == verdict
    assert paper.judge_bias(biases, 0 * biases + 0.01, 2).verdict == "inconclusive"


def test_monte_carlo_errors_are_those_of_normal_theory_for_normal_estimates():
    design = numbers.designs()["GARMA1"]
    index = pd.MultiIndex.from_product([["a"], [1], range(20_000)], names=["design", "n", "i"])
    noise = np.random.default_rng(0).normal(3, 4, (20_000, 6))
    estimates = pd.DataFrame(noise, index, design.parameters.index) + design.parameters
    values, errors = summarise(estimates, {"a": design})
    np.testing.assert_allclose(values["mu"], [3, 4, 5], rtol=0.03)
    np.testing.assert_allclose(errors["mu"].iloc[:2], 4 / np.sqrt([20_000, 40_000]), rtol=0.05)


@pytest.mark.slow
def test_table_1_is_close_where_there_is_a_strong_cycle():
    designs = {"GARMA1": numbers.designs()["GARMA1"]}
    values, _ = summarise(simulate_estimates(designs, [2048], 200, seed=0), designs)
    mean = values.loc["GARMA1", 2048, "mean"]
    printed = {"sigma_eps": 2.0965, "sigma": 0.7608, "phi": 0.1693, "d": 0.3572, "eta": 0.7005}
    np.testing.assert_allclose(mean[list(printed)], list(printed.values()), atol=0.08)


@pytest.mark.parametrize("code", FED)
def test_the_feds_rates_give_tables_2_and_3(full_data, code):
    returns = paper_days(FED[code])["return"]
    moments = study.describe(returns, seed=0)["value"]
    np.testing.assert_allclose(moments, numbers.paper_table(2, code)["value"], atol=5.1e-5)
    printed = numbers.paper_table(3, code)["value"]
    gaps = fit_garch(returns.iloc[:2048]).parameters.to_numpy() - printed.iloc[::2].to_numpy()
    assert (np.abs(gaps) < 0.5 * printed.iloc[1::2].to_numpy()).all()


def test_garch_for_the_pound_gives_tables_6_to_8(full_data):
    table = paper_days("fed-gbpusd")
    variances = rolling_forecast(GARCH(), table, window=2048).table[["garch"]] ** 2 / 252
    ahead = (table["return"] - table["return"].mean()).loc[variances.index]

    backtests = numbers.against_paper(8, "GBP", study.backtest_table(ahead, variances, seed=0))
    assert len(backtests) == 14
    np.testing.assert_allclose(backtests["ours"], backtests["paper"], atol=1e-4)
    losses = numbers.against_paper(7, "GBP", study.loss_table(ahead**2, variances, swapped=True))
    np.testing.assert_allclose(losses["ours"], losses["paper"], rtol=0.01)
    r2 = study.regression_table(ahead**2, variances).loc["R2", "garch"]
    assert r2 == pytest.approx(numbers.paper_table(6, "GBP").loc["R2", "garch"], abs=0.002)


def test_every_published_table_is_an_exhibit_and_survives_relabelling():
    printed = published_numbers(PAPER.chapter)
    assert {exhibit.table for exhibit in PAPER.exhibits} - {None} == set(printed["table"])
    for table in range(2, 9):
        pairs = pd.concat(
            numbers.against_paper(table, c, numbers.paper_table(table, c)) for c in FED
        )
        assert len(pairs) == (printed["table"] == str(table)).sum()
        assert (pairs["paper"] == pairs["ours"]).all()


def test_only_the_papers_market_years_and_settings_are_a_replication():
    euro, index = volbook.load("ecb-eurusd"), volbook.load("sp500")
    days = euro.bars.loc[paper.START : paper.END].index[-2548:]
    assert paper.is_replication(euro, days, 2048, as_printed=True)
    assert not paper.is_replication(euro, days, 2048, as_printed=False)
    assert not paper.is_replication(euro, days, 1000, as_printed=True)
    assert not paper.is_replication(euro, euro.bars.index[-2548:], 2048, as_printed=True)
    assert not paper.is_replication(index, days, 2048, as_printed=True)


@pytest.mark.parametrize(
    ("days", "expected"),
    [(5000, (2048, 500, 0)), (2520, (2048, 472, 1)), (750, (500, 250, 2)), (310, (250, 60, 2))],
)
def test_default_settings_shrink_and_say_so(days, expected):
    span = study.choose_span("x", days, None, 500)
    assert (span.window, span.forecast_days, len(span.notes)) == expected


@pytest.mark.parametrize(
    ("days", "window", "message"),
    [(309, None, "at least 310"), (750, 2048, "-p window 500"), (750, 100, "from 250 to")],
)
def test_settings_that_cannot_work_name_the_fix(days, window, message):
    with pytest.raises(InputError, match=message):
        study.choose_span("x", days, window, 500)

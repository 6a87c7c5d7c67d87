from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import volbook
from volbook.errors import InputError
from volbook.models import rolling_forecast
from volbook.models.garch import FIEGARCH, GARCH, fit_garch
from volbook.models.gegenbauer import MemoryTest, fit_glmsv, memory_test
from volbook.papers.gegenbauer_sv import PAPER, numbers, study
from volbook.papers.gegenbauer_sv import claims as paper
from volbook.papers.gegenbauer_sv.simulation import simulate_estimates, summarise
from volbook.papers.gegenbauer_sv.trials import TRIALS, log_squares_of_prices
from volbook.replication.published import published_numbers
from volbook.replication.trials import error_rates, too_often
from volbook.workflows import prepare

FED = {"JPY": "fed-usdjpy", "EUR": "fed-eurusd", "GBP": "fed-gbpusd"}


def paper_days(name):
    return prepare(volbook.load(name, start=paper.START, end=paper.END), returns=True).table


def verdicts(plant, days=3000):
    """Judge the forecasts that ``plant`` makes of the true variance and a useless one."""
    rng = np.random.default_rng(0)
    truth = pd.Series(np.exp(1.5 * np.sin(np.arange(days) / 30)))
    returns = np.sqrt(truth) * rng.standard_normal(days)
    variances = pd.DataFrame(plant(truth, pd.Series(rng.permutation(truth))))
    findings = paper.judge_forecasts(
        study.squared_residuals(returns**2, variances),
        study.daily_losses(returns**2, variances),
        study.violations(returns, variances.get("glmsv", truth)),
    )
    return [str(finding.verdict) for finding in findings]


def rivals(forecast):
    return dict.fromkeys(study.MODELS[:3], forecast)


def test_true_forecasts_hold_and_useless_ones_fail():
    assert verdicts(lambda good, bad: {**rivals(bad), "glmsv": good}) == ["holds"] * 4
    assert verdicts(lambda good, bad: {**rivals(good), "glmsv": bad}) == ["fails"] * 4


def test_short_spans_decide_nothing():
    assert verdicts(lambda good, bad: {**rivals(bad), "glmsv": good}, 40) == ["inconclusive"] * 4


def test_the_same_forecasts_as_the_rivals_do_not_beat_them():
    assert verdicts(lambda good, _: {**rivals(good), "glmsv": good})[:3] == ["fails"] * 3


def test_a_value_at_risk_that_is_never_violated_is_not_adequate():
    assert verdicts(lambda good, _: {"garch": good, "glmsv": 9 * good})[3] == "fails"


def test_the_interval_of_the_violations_is_the_exact_binomial_one():
    days = np.arange(500)
    e = paper.judge_var(pd.DataFrame({"5%": days < 20, "1%": days < 14})).estimate
    exact = stats.binomtest(14, 500).proportion_ci
    expected = [2.8, exact(0.95).low / 0.01, exact(0.9).high / 0.01]
    np.testing.assert_allclose([e.value, e.low, e.high], expected, rtol=1e-6)


@pytest.mark.parametrize("days", [250, 500, 1500])
def test_the_power_of_the_value_at_risk_is_how_often_both_levels_let_it_hold(days):
    def judged(common, rare):
        return paper.judge_var(
            pd.DataFrame({"5%": np.arange(days) < common, "1%": np.arange(days) < rare})
        )

    rates = paper.ADEQUATE_VAR.paper_value * np.array([0.05, 0.01])
    draws = np.random.default_rng(0).random((100, days, 1)) < rates
    findings = [judged(*counts) for counts in draws.sum(axis=1)]
    held = np.mean([finding.verdict == "holds" for finding in findings])
    assert findings[0].power == pytest.approx(held, abs=0.1)
    assert judged(15, 1).power == judged(15, 14).power


def test_only_ranked_models_are_compared():
    assert verdicts(lambda good, bad: {"garch": bad, "glmsv": good})[2] == "not applicable"
    assert verdicts(lambda good, bad: {"fiegarch": good, "glmsv": bad})[2] == "fails"
    assert verdicts(lambda good, _: {"garch": good}) == ["not applicable"] * 4


def test_an_exploded_filter_is_counted_and_not_ranked():
    table = prepare(volbook.load("sp500"), returns=True).table.iloc[-520:].copy()
    table.loc[table.index[-5], "return"] = -40
    health = study.fit_health(rolling_forecast([GARCH(), FIEGARCH()], table, window=500))
    assert health["ranked"].tolist() == [True, False]
    assert health.loc["fiegarch", "exploded"] >= 1


def memory_verdicts(truth, believed, seed=0):
    """The chapter's two tests on prices from ``truth``, if the paper's model were ``believed``."""
    logs = log_squares_of_prices(truth, np.random.default_rng(seed))
    tests = [memory_test(logs, null, draws=19, seed=seed + 100) for null in ("short", "long")]
    return [str(f.verdict) for f in paper.judge_memory(fit_glmsv(logs), *tests, believed)]


def test_a_strong_cycle_holds_where_it_is_and_fails_where_it_is_not():
    strong = numbers.paper_model("EUR", 512)
    believed = paper.ratios_under(strong, 19)
    assert memory_verdicts(strong, believed) == ["holds"] * 2
    assert memory_verdicts(replace(strong, d=0.0), believed) == ["fails"] * 2


def test_a_cycle_of_another_length_is_not_called_the_papers():
    strong, draws = MemoryTest(50.0, np.nan, np.linspace(0, 9, 19), None), np.ones((2, 19))
    for code in numbers.CURRENCIES:
        theirs = numbers.paper_model(code)
        for fit, other in ((theirs, False), (replace(theirs, eta=-0.59), True)):
            for finding in paper.judge_memory(fit, strong, strong, draws):
                assert finding.verdict == "holds"
                assert ("not one of the paper’s" in finding.ours) == other


def test_a_cycle_must_beat_the_draws_of_both_models_that_have_none():
    fit, draws = numbers.designs()["GARMA1"], np.linspace(0, 9, 19)
    low, high = (MemoryTest(10.0, np.nan, each, fit) for each in (draws, draws + 5))
    for tests, verdict in {(0, 0): "holds", (0, 1): "inconclusive", (1, 0): "inconclusive"}.items():
        short, long = ((low, high)[i] for i in tests)
        assert paper.judge_memory(fit, short, long, np.array([draws, draws]))[1].verdict == verdict


def test_prices_from_the_papers_own_model_of_the_yen_do_not_refute_it():
    yen = numbers.paper_model("JPY")
    believed = paper.ratios_under(yen, 39)
    found = np.array([memory_verdicts(yen, believed, seed) for seed in range(6)])
    assert ((found == "fails").sum(axis=0) <= 1).all()


@pytest.mark.parametrize(
    ("bias", "verdict"), [(0.03, "holds"), (0.06, "inconclusive"), (-0.08, "fails")]
)
def test_bias_verdicts(bias, verdict):
    biases = pd.DataFrame({"d": [0.0, 0.01], "phi": [0.0, bias]}, paper.CYCLES)
    assert paper.judge_bias(biases, 0 * biases + 0.01, 25).verdict == verdict
    assert paper.judge_bias(biases, 0 * biases + 0.01, 2).verdict == "inconclusive"


def test_no_rule_errs_too_often():
    rates = error_rates(TRIALS, samples=32).set_index("claim")
    assert set(rates.index) == {claim.name for claim in paper.CLAIMS}
    assert too_often(rates).empty
    assert rates.loc["adequate_var", "true_holds"] > 0


def test_the_claims_hold_the_papers_values():
    def each(table, row, column="value"):
        return np.array([numbers.paper_table(table, code).loc[row, column] for code in FED])

    assert paper.LONG_MEMORY.paper_value == each(5, "d").min()
    assert paper.LONG_MEMORY.paper_se == each(5, "d|se")[0]
    assert paper.CYCLE.paper_value == numbers.paper_model("JPY").eta
    spreads = each(6, "regression_se", list(study.MODELS))
    ratios = (spreads[:, -1] / spreads[:, :-1].min(axis=1)) ** 2
    assert paper.HIGHEST_R2.paper_value == ratios.max().round(3)
    assert paper.ADEQUATE_VAR.paper_value == round(100 * each(8, "PV", ("glmsv", "1%")).mean(), 2)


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
    fed = replace(euro, name="fed-eurusd")
    days = euro.bars.loc[paper.START : paper.END].index[-2548:]
    assert [paper.data_class(a, days) for a in (fed, euro, index)] == ["same", "close", "other"]
    assert paper.data_class(fed, euro.bars.index[-2548:]) == "other"
    assert paper.is_replication(fed, days, 2048, as_printed=True)
    assert not paper.is_replication(euro, days, 2048, as_printed=True)
    assert not paper.is_replication(fed, days, 2048, as_printed=False)
    assert not paper.is_replication(fed, days, 1000, as_printed=True)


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

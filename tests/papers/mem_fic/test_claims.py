import numpy as np
import pandas as pd
import pytest

from volbook.errors import InputError
from volbook.papers.mem_fic import PAPER, across, estimates, evidence, numbers
from volbook.papers.mem_fic import claims as paper
from volbook.papers.mem_fic.trials import TRIALS
from volbook.replication.intervals import mean_of, pooled
from volbook.replication.published import published_numbers
from volbook.replication.runs import Run
from volbook.replication.trials import error_rates, too_often

CLAIM = paper.CLAIM


def test_no_rule_errs_too_often_and_the_trials_cover_every_claim():
    rates = error_rates(TRIALS, 30).set_index("claim")
    assert set(rates.index) == set(CLAIM) and too_often(rates).empty
    assert rates.loc["var_adequate", "true_holds"] > 0.2


@pytest.mark.parametrize(
    ("slope", "days", "verdict"),
    [(1, 500, "holds"), (-1, 500, "fails"), (0, 500, "inconclusive"), (0, 30_000, "fails")],
)
def test_a_regressor_helps_if_its_change_points_at_the_error(slope, days, verdict):
    rng = np.random.default_rng(0)
    x, level = pd.Series(rng.normal(0, 0.1, days)), pd.Series(rng.uniform(1, 3, days))
    actual = level * (1 + slope * x + rng.normal(0, 0.2, days))
    found = estimates.information(actual, level, level * (1 + x), 600)
    assert CLAIM["overnight"].judge(found).verdict == verdict
    assert found.value == pytest.approx(np.corrcoef(actual / level, x)[0, 1], abs=0.01)


@pytest.mark.parametrize(("gap", "verdict"), [(1, "holds"), (-1, "fails"), (0, "inconclusive")])
def test_planted_losses_and_choices_reach_every_verdict(gap, verdict):
    rng = np.random.default_rng(0)
    noise = pd.DataFrame(rng.gamma(9, size=(503, 4)), columns=list(numbers.CRITERIA))
    better = noise[::-1].reset_index(drop=True) * (1 - 0.2 * gap)
    found = {
        "averaging": estimates.averaging(noise.join(better.add_suffix("_avg"))),
        "regressors_differ": estimates.own_against_borrowed(better["aic"], noise[["aic"]]),
        "fic_larger": estimates.slow_mean((noise["aic"] - 9) / 10 + gap / 2, 600),
    }
    assert {CLAIM[name].judge(e).verdict for name, e in found.items()} == {verdict}


@pytest.mark.parametrize(
    ("count", "days", "verdict"),
    [(25, 2500, "holds"), (15, 300, "fails"), (1, 100, "inconclusive")],
)
def test_only_many_days_can_show_that_the_var_is_adequate(count, days, verdict):
    returns = pd.Series(-3.0 * (np.arange(days) < count))
    found = estimates.violations(returns, pd.Series(2.0, returns.index))
    assert CLAIM["var_adequate"].judge(found).verdict == verdict


def test_a_choice_in_rolling_windows_is_covered_where_short_blocks_fail():
    rng, slow, blocks = np.random.default_rng(0), [], []
    for _ in range(100):
        t = pd.DataFrame(rng.normal(size=(1102, 4))).rolling(600).sum().dropna()
        share = (t > 0).mean(axis=1)
        for misses, e in ((slow, estimates.slow_mean(share, 600)), (blocks, mean_of(share))):
            misses.append(not e.low < 0.5 < e.high)
    assert np.mean(slow) < 0.2 and np.mean(blocks) > 0.4
    whole = estimates.slow_mean(share, 600)
    assert pooled([whole, whole])[0].high == pytest.approx(whole.high)
    assert np.isnan(estimates.slow_mean(share[:200], 600).low)


def test_the_test_across_assets_is_statsmodels_and_keeps_unlike_runs_apart(tmp_path):
    from statsmodels.stats.meta_analysis import combine_effects

    def run(name, value, se, year="2005"):
        (tmp_path / name / "tables").mkdir(parents=True)
        text = f"Regressor,Coefficient Ours,Coefficient s.e.\nLeverage,{value},{se}\nJump,0.1,0.1\n"
        (tmp_path / name / "tables" / "regressor_information.csv").write_text(text)
        data = {"name": f"<{name}>", "span": ["2001-02-01", f"{year}-12-30"]}
        return Run(tmp_path / name, {"data": data, "parameters": {}})

    values, se = np.array([0.059, 0.052, 0.014]), np.array([0.009, 0.008, 0.007])
    runs = [*map(run, "abc", values, se), run("d", 9, 0.01, "2020"), Run(tmp_path, {})]
    found, peer = across.digest(runs), combine_effects(values, se**2, method_re="chi2")
    assert found.table["assets"].tolist() == [3, 3] and "<a>" not in found.html
    assert found.table["spread"].tolist() == pytest.approx([np.sqrt(peer.tau2), 0])
    assert found.table["p_value"].tolist() == pytest.approx([2 * peer.test_homogeneity().pvalue, 1])
    assert "1 of 2 comparisons, for leverage" in found.sentence
    assert PAPER.digest(runs[2:]).table.empty


def test_every_published_table_has_an_exhibit():
    tables = {exhibit.table for exhibit in PAPER.exhibits if exhibit.table}
    assert tables == set(published_numbers("mem-fic")["table"])


def test_the_values_in_the_claims_are_the_papers():
    def of(table, column=None):
        tables = {stock: numbers.paper_table(table, stock) for stock in numbers.STOCKS}
        return pd.DataFrame({s: t[column] if column else t.mean(axis=1) for s, t in tables.items()})

    errors, losses, shares = of(5, "RMSPE"), of(10, "VaR99_FLF"), of(6) / 100
    ratios, more = (errors / errors.loc["base"]) ** 2, shares.loc["fic_mse"] - shares.loc["aic"]
    values = {
        "fic_var_loss": (losses.loc["fic_mse"] / losses.loc["base"]).max(),
        "fic_squared_error": ratios.loc["fic_mse"].mean(),
        "averaging": np.mean([evidence.paper_averaging(stock) for stock in numbers.STOCKS]),
        "fic_larger": more.min(),
        "regressors_differ": (1 + ratios.loc["fic_mse"].mean()) / 2,
        "var_adequate": of(9, "VaR99_fail_pct").loc["fic_mse"].mean(),
    }
    assert {name: CLAIM[name].paper_value for name in values} == pytest.approx(values, abs=5e-4)
    wins = sum((errors.loc[f"{name}_avg"] < errors.loc[name]).sum() for name in numbers.CRITERIA)
    quoted = {
        "averaging": f"{wins} of 16",
        "fic_larger": f"{5 * more.min():.1f} to {5 * more.max():.1f}",
        "fic_squared_error": "{:.3f} to {:.3f}".format(*ratios.loc["fic_mse"].agg(["min", "max"])),
    }
    for name in ("leverage", "range", "overnight"):
        days = of(6, f"{name}_pct").loc["aic"]
        quoted[name] = f"{days.min():.0f}% to {days.max():.0f}%"
    assert all(text in CLAIM[name].paper for name, text in quoted.items())


def test_only_the_papers_stocks_in_its_years_are_close():
    inside, later = pd.bdate_range("2004-06-01", "2005-12-30"), pd.bdate_range("2005", "2007")
    runs = [("mcd-rv", inside), ("mcd-rv", later), ("ibm-rv", inside)]
    assert [paper.data_class(*run) for run in runs] == ["close", "other", "other"]
    assert [numbers.reference_stock(name, "auto") for name in ("ge-daily", "gold")] == ["GE", "AXP"]
    with pytest.raises(InputError, match="AXP, GE"):
        numbers.reference_stock("gold", "IBM")

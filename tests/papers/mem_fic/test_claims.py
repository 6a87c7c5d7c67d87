import numpy as np
import pandas as pd
import pytest

from volbook.errors import InputError
from volbook.papers.mem_fic import PAPER, numbers
from volbook.papers.mem_fic import claims as paper
from volbook.replication.published import published_numbers

CRITERIA = ["aic", "bic", "fic_mse", "fic_mae"]


def planted(sign):
    """Verdicts on data built to favour every claim (1), to contradict it (-1), or neither (0)."""
    rng = np.random.default_rng(0)
    actual = pd.Series(rng.gamma(9, size=400))
    miss = rng.normal(size=400)
    forecasts = {"actual": actual, "base": actual + miss}
    for name in CRITERIA:
        forecasts[name] = actual + miss * (1 - 0.3 * sign)
        forecasts[f"{name}_avg"] = actual + miss * (1 - 0.6 * sign)
    forecasts["bic"] = actual + miss * (1 - 0.3 * sign + 0.2 * abs(sign))
    losses = pd.DataFrame({"base": miss**2, "fic_mse": miss**2 * (1 - 0.3 * sign)})
    often = 1.0 * (np.arange(400) < 200 + 180 * sign)
    aic = pd.DataFrame({"leverage": often, "range": often, "jump": 1.0 * (sign < 0)})
    included = {"aic": aic, "fic_mse": aic.assign(jump=1.0 * (sign > 0))}
    treatment = pd.DataFrame("used", aic.index, aic.columns)
    p = {1: (0.5, 0.06), 0: (0.5, 0.03), -1: (0.005, 0.9)}[sign]
    return pd.DataFrame(forecasts), losses, included, treatment, p


@pytest.mark.parametrize(("sign", "verdict"), [(1, "holds"), (-1, "fails"), (0, "inconclusive")])
def test_every_claim_can_reach_every_verdict(sign, verdict):
    found = {finding.claim.name: finding.verdict for finding in paper.judge(*planted(sign))}
    assert found == {claim.name: verdict for claim in paper.CLAIMS}


def test_a_missing_regressor_or_a_proxy_is_not_judged():
    *results, treatment, p = planted(1)
    findings = paper.judge(*results, treatment.drop(columns="leverage").assign(range="proxy"), p)
    skipped = [f.claim.name for f in findings if f.verdict == "not applicable"]
    assert skipped == ["leverage", "range"]


def test_a_few_days_cannot_show_that_the_var_is_adequate():
    forecasts, losses, included, treatment, p = planted(1)
    findings = paper.judge(forecasts[:50], losses[:50], included, treatment, p)
    assert {f.claim.name: f.verdict for f in findings}["var_adequate"] == "inconclusive"


def test_every_published_table_has_an_exhibit():
    tables = {exhibit.table for exhibit in PAPER.exhibits if exhibit.table}
    assert tables == set(published_numbers("mem-fic")["table"])


def test_the_figures_quoted_in_the_claims_are_the_papers():
    errors = pd.DataFrame({s: numbers.paper_table(5, s)["RMSPE"] for s in numbers.STOCKS})
    sizes = pd.DataFrame({s: numbers.paper_table(6, s).sum(axis=1) / 100 for s in numbers.STOCKS})
    wins = sum((errors.loc[f"{name}_avg"] < errors.loc[name]).sum() for name in CRITERIA)
    more = sizes.loc["fic_mse"] - sizes.loc["aic"]
    quoted = {claim.name: claim.paper for claim in paper.CLAIMS}
    assert f"{wins} of 16" in quoted["averaging"]
    assert f"{more.min():.1f} to {more.max():.1f}" in quoted["fic_larger"]
    gain = 1 - errors.loc["fic_mse"] / errors.loc["base"]
    assert f"{gain.min():.0%} to {gain.max():.1%}" in quoted["fic_squared_error"]


def test_only_the_papers_stocks_in_its_years_are_compared():
    inside, later = pd.bdate_range("2004-06-01", "2005-12-30"), pd.bdate_range("2005", "2007")
    assert paper.in_paper_years("mcd-rv", inside)
    assert not paper.in_paper_years("mcd-rv", later) and not paper.in_paper_years("ibm-rv", inside)
    assert [numbers.reference_stock(name, "auto") for name in ("ge-daily", "gold")] == ["GE", "AXP"]
    with pytest.raises(InputError, match="AXP, GE"):
        numbers.reference_stock("gold", "IBM")

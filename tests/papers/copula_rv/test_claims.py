import numpy as np
import pandas as pd
import pytest
from scipy import special

import volbook
from volbook.copulas import Gumbel, pseudo_observations
from volbook.evaluation.comparison import encompassing, mincer_zarnowitz
from volbook.models.markov import simulate_chain
from volbook.papers.copula_rv import chain, study, tables, trials
from volbook.papers.copula_rv import claims as paper
from volbook.replication.intervals import mean_of
from volbook.replication.trials import error_rates, persistent, too_often

MODELS = [*study.PAPER_MODELS, "gumbel_survival", "har_corrected"]


def planted(default=0.2, days=4000, **noise):
    """Forecasts that are the true mean, each blurred by its own amount."""
    rng = np.random.default_rng(1)
    truth = rng.lognormal(2.5, 0.4, days)
    columns = {"actual": truth * rng.gamma(25, 1 / 25, days)}
    for name in MODELS:
        columns[name] = truth * np.exp(noise.get(name, default) * rng.normal(size=days))
    return pd.DataFrame(columns)


def verdicts(forecasts, other):
    """Those on the forecasts, where ``other`` stands for a second measure."""
    measures = dict(zip(study.PAPER_MEASURES, (forecasts, other), strict=False))
    found = [*paper.judge_against_har(forecasts, "gumbel"), *paper.among_copulas(forecasts)]
    return {f.claim.name: f.verdict for f in (*found, paper.measures_agree(measures))}


def test_a_world_in_which_the_paper_is_right():
    found = verdicts(planted(gumbel=0, clayton_survival=0.05), planted(gumbel=0.02))
    assert found.pop("neither_encompasses") == "fails"  # a perfect forecast needs no help
    assert set(found.values()) == {"holds"}
    assert paper.neither_encompasses(planted()).verdict == "holds"


def test_a_world_in_which_it_is_wrong():
    assert set(verdicts(planted(0.01, gumbel=0.3), planted(0.01)).values()) == {"fails"}


def test_a_win_over_plain_har_alone_is_no_win():
    forecasts = planted(gumbel=0.1, har_corrected=0)
    forecasts["har"] = 0.6 * forecasts["har_corrected"]
    assert paper.beats_har(forecasts).verdict == "fails"
    ratios = paper.ratios(forecasts, forecasts["har"])["Ours"]
    assert ratios["Gumbel ÷ plain HAR"] < 1 < ratios["Gumbel ÷ corrected HAR"]


def test_nothing_holds_or_fails_for_want_of_evidence():
    few = planted(0.1, 60)
    found = verdicts(few, few.assign(gumbel=few["frank"]))
    for claim in ("gumbel_efficient", "conditional_adds_nothing", "measures_agree"):
        assert found[claim] == "inconclusive"
    short = pd.Series(1 + simulate_chain(Gumbel(2.5), 300, seed=0)[:, 0])
    assert paper.parameters_drift(chain.drift(short, 100, 0)[0]).verdict == "inconclusive"
    slow = pd.Series(np.exp(persistent(np.random.default_rng(0), 0.999, 800, 1)[:, 0]))
    assert paper.mimics_long_memory(chain.memory_of(slow)).verdict == "inconclusive"


def test_missing_inputs_are_not_applicable():
    noise = pd.Series(np.random.default_rng(0).lognormal(size=1500))
    found = [
        paper.measures_agree({"realized_variance": planted(), "daily_range": planted()}),
        paper.parameters_drift(chain.drift(noise[:250], 100, 0)[0]),
        paper.mimics_long_memory(chain.memory_of(noise)),
    ]
    assert {each.verdict for each in found} == {"not applicable"}


def test_slopes_and_their_errors_are_those_of_statsmodels():
    f = planted()
    for models, fit in (
        (["gumbel"], mincer_zarnowitz(f["actual"], f["gumbel"], lags=0)),
        (["har", "gumbel"], encompassing(f["actual"], f["har"], f["gumbel"], lags=0)),
    ):
        daily = paper.slopes(f, models)
        np.testing.assert_allclose(daily.mean(), fit.coefficients[1:])
        np.testing.assert_allclose(daily.sem(), fit.se[1:], rtol=1e-2)


@pytest.mark.parametrize(("size", "verdict"), [(0, "fails"), (0.1, "holds")])
def test_the_interval_for_drift_covers_a_planted_one(size, verdict):
    taus = 0.4 + size * np.tile([-1, 1], 10)
    windows = [
        simulate_chain(Gumbel(1 / (1 - tau)), 400, paths=10, seed=i).T
        for i, tau in enumerate(taus[:2])
    ]
    found = paper.parameters_drift(chain.drift(pd.Series(np.ravel(windows)), 400, 0)[0])
    assert found.verdict == verdict
    assert found.estimate.low <= taus.std(ddof=1) + 1e-9 <= found.estimate.high + 2e-9


def test_a_chain_has_all_of_its_own_memory_and_half_of_a_blurred_ones():
    rng = np.random.default_rng(0)
    ranks = simulate_chain(Gumbel(trials.STRONG), 5000, paths=40).T.ravel()
    pure, edge, noisy = (
        chain.memory_of(trials.blurred(rng, ranks, share)) for share in (0, trials.NOISE, 0.1)
    )
    assert pure.share.value == pytest.approx(1, abs=0.08)
    assert edge.share.value == pytest.approx(0.5, abs=0.04)
    assert [paper.mimics_long_memory(m).verdict for m in (pure, noisy)] == ["holds", "fails"]


def test_the_days_influences_give_the_spread_of_theta():
    paths = simulate_chain(Gumbel(1.5), 1500, paths=300).T
    ranks = map(pseudo_observations, special.ndtri(paths[:20]))
    errors = [mean_of(pd.Series(chain._influence(1.5, u))).se for u in ranks]
    assert np.mean(errors) == pytest.approx(chain.thetas(paths).std(), rel=0.2)


def test_the_claims_quote_the_published_table():
    expected = [0.897, 0.989, 0.751, 1.987, 0.039, 1.014, 0.421]
    printed = [claim.paper_value for claim in paper.CLAIMS.values() if not claim.stated]
    assert printed == pytest.approx(expected, abs=5e-4)
    assert paper.CLAIMS["gumbel_beats_har"].paper_se == pytest.approx(0.044, abs=5e-4)


def test_the_audits_inputs_carry_errors_and_the_swap():
    forecasts = planted()
    keys = tables.key_quantities(
        paper.ratios(forecasts, forecasts["har"]), paper.calibration(forecasts)
    )
    assert 3 <= len(keys) <= 8 and keys[["paper", "ours", "se"]].notna().all(axis=None)
    ours, se = study.evaluate(forecasts)
    rows = tables.comparison(ours, se).set_index(["row", "column"])
    assert rows.loc[("Ga", "enc_b1"), "slip"] == ours.loc["gaussian", "enc_b2"]
    assert rows.loc[("Gu", "MSPE"), "level"] and rows.loc[("Gu", "mz_b1"), "paper_se"] == 0.018


def test_only_the_papers_market_and_years_are_close():
    sp500, nasdaq = volbook.load("sp500"), volbook.load("nasdaq")
    then, later = (pd.bdate_range("2001", end) for end in ("2006-12-29", "2010"))
    cases = [(sp500, then), (sp500, later), (sp500, then[-300:]), (nasdaq, then)]
    assert [paper.data_class(*case) for case in cases] == ["close", "other", "other", "other"]


def test_the_rules_are_rarely_wrong():
    rates = error_rates(trials.TRIALS, 50)
    assert set(rates["claim"]) == set(paper.CLAIMS)
    assert too_often(rates).empty
    assert rates["true_holds"].median() > 0.5

import numpy as np
import pandas as pd
import pytest

import volbook
from volbook.models import rolling_forecast
from volbook.models.garch import GARCH
from volbook.models.gegenbauer import GLMSVFit
from volbook.papers.gegenbauer_sv import study
from volbook.papers.gegenbauer_sv.claims import BEATS_GARCH, CLAIMS, SMALL_BIAS, beats
from volbook.papers.gegenbauer_sv.errata import PaperGLMSV
from volbook.papers.gegenbauer_sv.forks import against_garch
from volbook.workflows import prepare


def test_the_printed_smoother_has_sigma_both_inside_and_outside_the_inverse():
    fit = GLMSVFit(mu=0, sigma_eps=2.2, sigma=0.5, phi=0.3, d=0.3, eta=0.7, days=100)
    series, days = fit.simulate()[0], np.arange(100)
    signal = fit.process.autocovariances(100)[np.abs(days[:, None] - days)]
    for printed, noise in ((True, 0.5), (False, 2.2)):
        expected = signal @ np.linalg.solve(signal + noise**2 * np.eye(100), series + 1.2704)
        smoother = PaperGLMSV(0.0, smooth_with_sigma=printed).smoother(fit)
        np.testing.assert_allclose(smoother.signal(series), expected, atol=1e-3)


def test_the_exchanged_loss_prefers_too_low_a_forecast_and_the_printed_var_is_too_narrow():
    returns = pd.Series(0.5 * np.random.default_rng(0).standard_normal(300))
    variances = pd.DataFrame({"garch": 0.05, "glmsv": 0.25}, returns.index)
    variances = variances.mul(1 + 0.01 * np.sin(returns.index), axis=0)
    right, wrong = (study.rival_tests(returns**2, variances, swap) for swap in (False, True))
    assert right.loc["garch", "qlike"] > 0 > wrong.loc["garch", "qlike"]
    table = study.backtest_table(returns, variances[["glmsv"]], seed=0, from_variance=True)
    assert table.loc["PV", ("glmsv", "5%")] == pytest.approx(0.205, abs=0.05)


@pytest.mark.slow
def test_a_short_series_with_a_crash_shrinks_its_window_and_sets_exploded_models_aside(
    tmp_path, forked
):
    closes = volbook.load("sp500").bars[["close"]].iloc[-401:].copy()
    closes.iloc[-20:] *= 0.6
    run = volbook.run("gegenbauer-sv", closes, out=tmp_path, bootstraps=19)

    assert "The window is cut" in run.report.read_text(encoding="utf-8")
    forecasts = pd.read_csv(run.folder / "forecasts.csv")
    assert "fiegarch" in ";".join(forecasts.pop("marked").dropna())
    assert any("-p news bounded" in text for text in run.warnings)
    assert list(forecasts) == ["date", "actual", "garch", "fiegarch", "giegarch", "glmsv"]
    assert len(forecasts) == 133 and np.isfinite(forecasts.iloc[:, 1:]).all(axis=None)
    health, losses = (
        pd.read_csv(run.folder / "tables" / f"{name}.csv", index_col=0)
        for name in ("fit_health", "losses")
    )
    assert health.loc["FIEGARCH", "Filter exploded"] > 0
    assert losses.loc["FIEGARCH"].isna().all() and losses.loc["GARCH"].notna().all()
    assert len(run.scorecard) == 6 and set(run.scorecard["kind"]) == {"extension"}
    for claim in CLAIMS:
        assert claim is SMALL_BIAS or (run.folder / f"{claim.evidence}.csv").is_file()
    keys = pd.read_csv(run.folder / "tables" / "comparison.csv")
    assert len(keys) >= 3 and all((run.folder / f"{name}.csv").is_file() for name in keys["column"])


def test_the_forks_start_from_the_runs_own_estimate():
    daily = prepare(volbook.load("sp500"), returns=True).table.iloc[-360:]
    own = PaperGLMSV(0.02, smoothed_level=True)
    variances = rolling_forecast([GARCH(), own], daily, window=300).table ** 2 / 252
    squares = daily["return"].iloc[300:] ** 2
    found = against_garch(daily, squares, own, study.Span(300, 60, ()), 25, swapped=False)
    expected = beats(BEATS_GARCH, study.daily_losses(squares, variances))
    assert found.findings[found.base].ours == expected.ours
    assert found.table["estimate"].nunique() == len(found.table) >= 8

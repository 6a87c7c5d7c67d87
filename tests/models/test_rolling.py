import numpy as np
import pandas as pd
import pytest
from arch.univariate import HARX

from tests.support.simulate import ohlcv, table_of
from volbook import InputError
from volbook.models import Forecaster, rolling_forecast
from volbook.models.har import HAR

DAILY = table_of(ohlcv(400))


def yesterday(past, horizon):
    return past["actual"].iloc[-1]


def test_a_forecast_is_dated_by_the_day_it_is_for():
    tomorrow = pd.Timestamp("2030-01-01")
    result = rolling_forecast(yesterday, DAILY, window=300, horizons=(1, 5), tomorrow=tomorrow)
    assert list(result.table.index) == [*DAILY.index[300:], tomorrow]
    np.testing.assert_array_equal(result.table["yesterday"], DAILY["actual"].iloc[299:])
    week = result.horizons[5]["actual"]
    assert week.iloc[0] == pytest.approx(DAILY["actual"].iloc[300:305].mean())
    assert week.isna().sum() == 5


def test_the_span_shrinks_to_fit():
    assert len(rolling_forecast(yesterday, DAILY, window=300, forecast_days=5000).table) == 99


def test_a_model_cannot_damage_the_data_and_bad_forecasts_are_marked():
    class Vandal(Forecaster):
        names = ("good", "bad")

        def forecast(self, past, horizon=1):
            level = past["actual"].mean()
            past["actual"] = 0.0
            return {"good": level, "bad": -1.0}

    result = rolling_forecast(Vandal(), DAILY, window=300, forecast_days=3)
    assert result.failed.sum().to_dict() == {"good": 0, "bad": 3}


@pytest.mark.parametrize(
    ("model", "settings", "message"),
    [
        (yesterday, {"window": 500}, "none to forecast"),
        (yesterday, {"window": 0}, "window must be a whole number"),
        (yesterday, {"window": 300, "forecast_days": -1}, "forecast_days must be"),
        ([yesterday, yesterday], {}, "name of its own"),
        (lambda past, horizon: "high", {"window": 300}, "returned 'high'"),
        (HAR(), {"window": 30}, "at least 60"),
    ],
)
def test_bad_settings_are_named(model, settings, message):
    with pytest.raises(InputError, match=message):
        rolling_forecast(model, DAILY, **settings)


def test_har_agrees_with_arch():
    plain, corrected = HAR(), HAR(bias_correction=True, name="mean")
    result = rolling_forecast([plain, corrected], DAILY, window=300)
    ours = result.table.join(result.details)
    for day in (300, 350, 398):
        logs = np.log(DAILY["actual"].iloc[day - 300 : day].to_numpy())
        fit = HARX(logs, lags=[1, 5, 22], rescale=False).fit(disp="off")
        expected = np.exp(fit.forecast(horizon=1).mean.iloc[-1, 0])
        variance = np.nansum(fit.resid**2) / (278 - 4)
        row = ours.loc[DAILY.index[day]]
        assert row["har"] == pytest.approx(expected, rel=1e-8)
        assert row["har_variance"] == pytest.approx(variance, rel=1e-8)
        assert row["mean"] == pytest.approx(expected * np.nanmean(np.exp(fit.resid)), rel=1e-8)


def test_corrected_har_finds_the_mean_when_the_logs_are_far_from_normal():
    daily = pd.DataFrame({"actual": np.abs(np.random.default_rng(0).normal(size=3000))})
    means = rolling_forecast(HAR(bias_correction=True), daily).table.mean()
    assert means["har"] == pytest.approx(np.sqrt(2 / np.pi), rel=0.03)


def test_har_at_a_longer_horizon_is_a_direct_regression():
    y = DAILY["actual"].iloc[:300]
    x = pd.concat([np.log(y).rolling(lag).mean() for lag in (1, 5, 22)], axis=1).assign(one=1.0)
    target = np.log(y.rolling(5).mean().shift(-5))
    beta = np.linalg.lstsq(x.iloc[21:-5], target.iloc[21:-5])[0]
    assert HAR().forecast(DAILY.iloc[:300], 5)["har"] == pytest.approx(np.exp(x.iloc[-1] @ beta))


def test_har_marks_a_constant_window_and_still_forecasts_it():
    result = rolling_forecast(HAR(), pd.DataFrame({"actual": np.full(110, 7.0)}), window=100)
    assert result.failed["har"].all()
    np.testing.assert_allclose(result.table["har"], 7.0)

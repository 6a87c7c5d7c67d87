"""Values that are not prices, bad columns, copied closes, and crashes."""

import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.data.samples import as_text, assert_same, daily, rows, said, warned, write
from volbook import InputError, load

BARS = daily(80, level=40)
CLOSES = BARS[["close"]]
PRICES = ["open", "high", "low", "close"]
RETURNS = 100 * np.log(BARS["close"]).diff().dropna()
VARIANCES = pd.Series(np.random.default_rng(0).lognormal(0, 0.5, len(BARS)), BARS.index)


def planted(table, at, **values):
    table = table.copy()
    for name, value in values.items():
        table.loc[table.index[at], name] = value
    return table


@pytest.mark.parametrize(
    ("code", "scale"),
    [(-99.99, 1), (-999, 1), (9999, 1), (-99, 100), (-66, 100), (-0.9999, 100), (-888, 1)],
)
def test_codes_among_returns(code, scale):
    asset = load(planted((RETURNS / scale).to_frame("return"), [9, 30], **{"return": code}))
    found = 100 * np.log(asset.bars["close"]).diff().dropna()
    np.testing.assert_allclose(found, RETURNS.drop(RETURNS.index[[9, 30]]), atol=1e-9)
    assert f"Took {code} for a code" in warned(asset)


@pytest.mark.parametrize("code", [-99.99, -999, -9999, 999.99, 99999, 999999.99])
def test_codes_among_prices_and_measures(code):
    asset = load(planted(BARS, [0, 9], **dict.fromkeys(PRICES, code)))
    assert_same(asset.bars, BARS.drop(BARS.index[[0, 9]]))
    assert asset.warnings
    measures = load(planted(VARIANCES.to_frame("rv"), 9, rv=code), realized="variance-percent")
    assert measures.realized["rv"].tolist() == VARIANCES.drop(BARS.index[9]).tolist()


def test_nines_that_could_be_true_are_kept():
    closes = planted(CLOSES * 25, 9, close=999.99)
    assert_same(load(closes).bars, closes)
    limit_down = planted((RETURNS / 3).to_frame("return"), 9, **{"return": -9.99})
    assert rows(load(limit_down), "codes") == 0


@pytest.mark.parametrize(("heading", "at"), [("PRC", [7]), ("price", [0, 7, 8, 9, 79])])
def test_a_sign_that_marks_a_quote(heading, at):
    marked = planted(CLOSES, at, close=-CLOSES["close"].iloc[at]).set_axis([heading], axis=1)
    asset = load(marked)
    assert_same(asset.bars, CLOSES)
    assert rows(asset, "signs") == len(at) and asset.warnings


@pytest.mark.parametrize(
    "closes",
    [
        planted(CLOSES, 7, close=-CLOSES["close"].iloc[7]),
        planted(CLOSES, [7, 8], close=[-80, -3]),
        CLOSES - CLOSES["close"].median(),
        -CLOSES,
    ],
    ids=["a slip", "oil", "a spread", "all"],
)
def test_other_negative_prices_are_refused(closes):
    with pytest.raises(InputError, match="above zero"):
        load(closes)


@pytest.mark.parametrize(
    ("heading", "log"),
    [
        *((name, np.log) for name in ("log_close", "ln(price)", "LogPrice", "lnP", "AA log price")),
        ("log10 close", np.log10),
    ],
)
def test_logarithms_by_their_heading(heading, log):
    for unit in (1 / 7, 1 / 70):
        asset = load(log(CLOSES * unit).set_axis([heading], axis=1))
        assert_same(asset.bars, CLOSES * unit)
        assert "logarithms" in warned(asset)


def test_logarithms_by_their_values_and_what_only_looks_like_them():
    np.testing.assert_allclose(load(np.log(CLOSES).round(6)).bars, CLOSES, rtol=1e-6)
    for heading in ("VOD LN Equity", "LOG.MC", "LNG", "Catalog"):
        assert_same(load((CLOSES / 7).set_axis([heading], axis=1)).bars, CLOSES / 7)
    with pytest.raises(InputError, match="hundred times"):
        load(100 * np.log(CLOSES).add_prefix("log "))
    logged = load(np.log(VARIANCES).to_frame("log_rv"), realized="variance-percent")
    np.testing.assert_allclose(logged.realized["rv"], VARIANCES)


@pytest.mark.parametrize(
    ("values", "unit"),
    [
        (VARIANCES / 1e4, "variance-decimal"),
        (VARIANCES, "variance-percent"),
        (np.sqrt(252 * VARIANCES), "annual-percent"),
    ],
)
def test_variances_are_not_taken_for_prices(values, unit):
    for heading in ("AA", "Close"):
        with pytest.raises(InputError, match=f"as no price does.*--realized {unit}"):
            load(values.to_frame(heading))
        np.testing.assert_allclose(
            load(values.to_frame(heading), realized=unit).realized["rv"], VARIANCES
        )
    assert load(values.to_frame("AA"), columns="close=AA").warnings


@pytest.mark.parametrize(
    ("table", "options", "words"),
    [
        ((1 + RETURNS / 100).to_frame("AA"), {}, "one plus the return"),
        (RETURNS.to_frame("r"), {"returns": "log-decimal"}, "hardly any asset"),
        (RETURNS.to_frame("r") / 100, {"returns": "log-percent"}, "its unit"),
        (CLOSES / 40, {"returns": "log-percent"}, "which returns do not"),
        (CLOSES, {"realized": "variance-percent"}, "leave out --realized"),
        (VARIANCES.to_frame("rv"), {"realized": "variance-decimal"}, "Check its unit"),
        (CLOSES.assign(rv=VARIANCES), {"realized": "annual-percent"}, "Check its unit"),
        (CLOSES.assign(rv=25 * VARIANCES), {"realized": "variance-percent"}, "times as volatile"),
        (BARS.assign(high=BARS["high"].max(), low=BARS["low"].min()), {}, "may not be the day's"),
        (
            BARS.assign(
                high=BARS[["open", "close"]].max(axis=1), low=BARS[["open", "close"]].min(axis=1)
            ),
            {},
            "only repeat the open and close",
        ),
        (BARS.assign(adj_close=BARS["close"] - 25), {}, "--unadjusted"),
        (planted(CLOSES, 30, close=4.01), {}, "comes straight back"),
        (BARS.drop(BARS.index[20:60]), {}, "gap"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_hard_to_believe_draws_a_warning(table, options, words):
    assert words in warned(load(table, **options))


@pytest.mark.parametrize("bad", [-2.0, 0.0, "1.5x"])
def test_a_bad_adjusted_close_stops_nothing_unless_it_is_used(bad):
    table = planted(BARS.assign(adj_close=BARS["close"].astype(object)), 3, adj_close=bad)
    with pytest.raises(InputError, match=r"--unadjusted|adj_close="):
        load(table)
    for options in ({"unadjusted": True}, {"price": "close"}, {"columns": "adj_close="}):
        assert_same(load(table, **options).bars, BARS)


def test_a_volume_that_is_something_else_is_left_out():
    for volume in (BARS["volume"] - 4e6, ["12 lots", "5"] * 40):
        asset = load(BARS.assign(volume=volume))
        assert_same(asset.bars, BARS[PRICES])
        assert re.search("(Left out the|Passed over) '?volume", said(asset))


def test_opens_of_zero_are_missing():
    asset = load(planted(BARS, slice(0, 20), open=0))
    assert_same(asset.bars, planted(BARS, slice(0, 20), open=np.nan))


def round_the_clock(days, seed=0):
    """Bars that open at the last close."""
    path = np.exp(np.cumsum(np.random.default_rng(seed).normal(0, 0.001, days * 24 + 1)))
    hours = np.lib.stride_tricks.sliding_window_view(path, 25)[::24]
    bars = np.c_[hours[:, 0], hours.max(1), hours.min(1), hours[:, -1]]
    return pd.DataFrame(bars, daily(days).index, PRICES)


@settings(max_examples=10)
@given(st.integers(0, 999), st.sampled_from([(0, 200), (70, 200), (0, 120), (60, 130)]))
def test_a_close_that_repeats_the_open_is_mended(seed, stretch):
    true, part = round_the_clock(200, seed), slice(*stretch)
    near = true["open"] * np.exp(np.random.default_rng(seed).normal(0, 3e-5, 200))
    spoilt = planted(true, part, close=near.clip(true["low"], true["high"]).iloc[part])
    asset = load(spoilt.assign(adj_close=spoilt["close"]))
    assert_same(asset.bars[:-1], true[:-1])
    assert len(asset.warnings) == 1 and "close only repeats the open" in warned(asset)
    assert_same(load(spoilt, end=true.index[99]).bars, true[:100])
    assert not load(true).warnings


def test_an_open_that_repeats_the_close_moves_no_close():
    true = round_the_clock(100)
    asset = load(true.assign(open=true["close"]))
    assert_same(asset.bars[1:], true[1:])
    assert "open only repeats the close" in warned(asset)


def test_a_share_that_bounces_between_two_ticks_is_left_alone():
    ends = np.random.default_rng(0).choice([1.0, 1.01], (500, 2), p=[0.8, 0.2])
    bars = pd.DataFrame(ends, daily(500).index, ["open", "close"]).assign(high=1.01, low=1.0)
    assert_same(load(bars).bars, bars[PRICES])


def jumped(factor, wide=1.0, volume=1.0):
    bars = BARS.assign(volume=1e6)
    bars.loc[bars.index[50] :, PRICES] *= factor
    return planted(bars, 50, low=bars["low"].iloc[50] / wide, volume=1e6 * volume)


@pytest.mark.parametrize("factor", [1 / 2, 2 / 3, 1 / 4, 1 / 10, 3 / 2, 2])
def test_a_crash_is_told_from_a_split_by_its_range_or_its_volume(factor):
    for bars in (jumped(factor, 1.3)[PRICES], jumped(factor, volume=50)[["close", "volume"]]):
        asset = load(bars)
        assert "real move" in said(asset) and not asset.warnings
    assert "looks like a split" in warned(load(jumped(factor, volume=1 / factor)))


def test_a_bad_tick_does_not_hide_a_split():
    assert "looks like a split" in warned(load(jumped(1 / 2, wide=1.15, volume=2)))


def test_a_crash_in_closes_alone_has_aftershocks():
    closes = jumped(0.5)[["close"]]
    assert "looks like a split" in warned(load(closes))
    closes.iloc[51:56, 0] *= [0.9, 1.02, 0.93, 1.05, 0.95]
    assert not load(closes).warnings


def test_oil_in_1991_is_no_split_even_where_it_might_be_a_share():
    asset = load(load("wti", start=1990, end=1991).bars)
    assert "real move" in said(asset) and not asset.warnings


def test_a_split_of_an_unusual_ratio_and_its_advice(tmp_path):
    path = write(tmp_path, as_text(jumped(1 / 2.5)))
    advice = re.search(r'--splits "(.*?)"', warned(load(path)))[1]
    assert not load(path, splits=advice).warnings

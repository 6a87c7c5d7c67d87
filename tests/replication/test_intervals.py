"""Intervals against peers and brute force, and their coverage where the truth is known."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from volbook.errors import InputError
from volbook.replication.intervals import (
    _block_sums,
    mean_of,
    pooled,
    ratio_of,
    share_of,
    simulated,
)
from volbook.replication.trials import persistent, rivals


def series(values, start="2001-01-01"):
    return pd.Series(values, pd.date_range(start, periods=len(values)))


def losses(rng, days, **ratios):
    world = rivals(rng, days, ratios)
    return world[[*ratios]].sub(world["actual"], axis=0) ** 2


def test_block_sums_go_round_the_circle():
    x = np.random.default_rng(0).normal(size=(11, 2))
    expected = [np.roll(x, -i, axis=0)[:4].sum(axis=0) for i in range(11)]
    assert _block_sums(x, 4) == pytest.approx(np.array(expected))


def test_a_mean_has_the_newey_west_error():
    x = series(persistent(np.random.default_rng(0), 0.6, 4900, 1)[:, 0])
    peer = sm.OLS(x, np.ones(len(x))).fit(cov_type="HAC", cov_kwds={"maxlags": 69})
    assert (mean_of(x).value, mean_of(x).se) == pytest.approx([x.mean(), peer.bse.item()], rel=0.06)


def test_a_ratio_has_the_interval_of_archs_bootstrap():
    from arch.bootstrap import CircularBlockBootstrap

    loss = losses(np.random.default_rng(1), 4900, a=0.9, b=1)
    peer = CircularBlockBootstrap(70, loss.to_numpy(), seed=0)
    ends = peer.conf_int(lambda x: x[:, 0].mean() / x[:, 1].mean(), 999, "percentile", 0.9)
    found = ratio_of(loss["a"], loss["b"])
    assert [found.low, found.high] == pytest.approx(list(ends.ravel()), abs=0.006)


def test_a_slope_is_a_ratio():
    rng = np.random.default_rng(0)
    x = series(rng.normal(size=2500))
    y = -2 * x + rng.normal(size=2500)
    found, peer = ratio_of(x * y, x**2, log=False), sm.OLS(y, x).fit()
    assert found.value == pytest.approx(peer.params.item())
    assert found.se == pytest.approx(peer.bse.item(), rel=0.2)


@pytest.mark.parametrize("events", [0, 7, 500])
def test_a_share_has_the_exact_interval(events):
    found = share_of(series(np.arange(500) < events), 0.01)
    ends = stats.binomtest(events, 500).proportion_ci(0.9)
    assert [found.low, found.high] == pytest.approx([ends.low / 0.01, ends.high / 0.01])


@pytest.mark.parametrize(("loss", "freedom"), [("squared", 10), ("qlike", 1)])
def test_simulated_rivals_lose_what_they_are_told_to(loss, freedom):
    world = rivals(np.random.default_rng(0), 60_000, {"a": 0.8, "b": 1}, loss, freedom)
    share = world[["a", "b"]].rdiv(world["actual"], axis=0) ** 2
    squares = world[["a", "b"]].sub(world["actual"], axis=0) ** 2
    means = (squares if loss == "squared" else share - np.log(share) - 1).mean()
    assert means["a"] / means["b"] == pytest.approx(0.8, abs=0.025)


def test_the_best_of_many_allows_for_their_number():
    rng, misses = np.random.default_rng(0), np.zeros(3)
    for _ in range(150):
        equals = pd.DataFrame(rng.normal(size=(225, 8)))
        found = mean_of(equals)
        misses += [found.low > 0, found.high < 0, mean_of(equals[equals.mean().idxmax()]).low > 0]
    assert misses[0] < 15 and misses[1] < 15 and misses[2] > 30


def test_overlapping_values_get_longer_blocks():
    rng, misses = np.random.default_rng(0), 0
    for _ in range(200):
        found = mean_of(
            pd.Series(np.convolve(rng.normal(size=921), np.ones(22), "valid")), horizon=22
        )
        misses += not found.low < 0 < found.high
    assert found.block == 88 and 8 < misses < 34


@settings(max_examples=20, deadline=None, derandomize=True)
@given(st.integers(0, 99), st.floats(1e-6, 1e6))
def test_a_ratio_has_no_unit_and_turns_over(seed, unit):
    loss = losses(np.random.default_rng(seed), 200, a=0.9, b=1, c=1.1)
    found = ratio_of(loss["a"], loss[["b", "c"]])
    turned = ratio_of(unit * loss[["b", "c"]], unit * loss["a"], pick="min")
    assert found.low <= found.value <= found.high
    assert [1 / turned.high, 1 / turned.low] == pytest.approx([found.low, found.high])


def test_what_allows_no_interval():
    short, same = series(np.arange(1.0, 40)), series(np.arange(1.0, 400))
    assert mean_of(short).value == 20 and np.isnan(mean_of(short).low)
    assert np.isnan(ratio_of(same, 0 * same).value)
    assert (ratio_of(same, same).low, ratio_of(same, same).high) == (1, 1)
    with pytest.raises(InputError, match="1 days have a missing"):
        mean_of(same.where(same != 5))
    with pytest.raises(InputError, match="different days"):
        ratio_of(same[1:], same[:-1])


def test_the_most_influential_month_is_left_out_exactly():
    loss = losses(np.random.default_rng(0), 500, a=1, b=1)
    loss.loc["2001-03-14", "a"] = 1e4
    month, rest = ratio_of(loss["a"], loss["b"]).without_month()
    others = loss.drop(loss.loc["2001-03"].index).mean()
    assert (str(month), rest.value) == ("2001-03", pytest.approx(others["a"] / others["b"]))


def test_a_simulated_test_counts_both_ways():
    found = simulated(0.3, 94.5, np.arange(99.0), np.arange(99.0) + 50)
    assert (found.p_none, found.p_paper) == (0.05, 0.46)
    assert found.power == pytest.approx(54 / 99)


def test_copies_of_one_asset_add_nothing_and_strangers_do():
    rng = np.random.default_rng(0)
    x = rng.normal(size=(9, 900))
    one = mean_of(series(x[0]))
    copies, spread = pooled([one] * 9)
    assert [copies.low, copies.high, spread] == pytest.approx([one.low, one.high, 0], abs=1e-9)
    assert pooled([mean_of(series(row)) for row in x])[0].se == pytest.approx(1 / 90, rel=0.25)
    in_turn = [mean_of(series(x[0], f"{1980 + 3 * i}-01-01")) for i in range(9)]
    assert pooled(in_turn)[0].se == pytest.approx(one.se / 3, rel=0.15)


def test_the_spread_is_what_sampling_does_not_explain():
    rng = np.random.default_rng(0)
    truths = np.linspace(-0.1, 0.1, 40)
    each = [mean_of(series(rng.normal(mean, size=400))) for mean in truths]
    assert pooled(each)[1] == pytest.approx(truths.std(ddof=1), rel=0.25)
    assert np.isnan(pooled(each[:4])[1])


def test_a_pool_is_as_wary_as_its_members():
    own = mean_of(series(np.random.default_rng(0).normal(size=400)))
    wary = own.widened(own.low, own.high + 1)
    assert pooled([wary, wary])[0].high == pytest.approx(own.high + 1)

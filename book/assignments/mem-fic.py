# ---
# jupyter:
#   jupytext:
#     text_representation:
#       extension: .py
#       format_name: percent
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown] tags=["once", "exercise"]
# ```{exercise}
# :label: mem-fic-ex4
#
# Dividing by a forecast fattens the tails. Take the 99% VaR of `fic_mse` from
# `selection.value_at_risk(0.99)`, and replace its normal quantile by that of a Student t with five
# degrees of freedom, rescaled to variance 1. How many violations go away? Compute the mean of
# `volbook.evaluation.var.quantile_loss` for the new VaR against `study.returns`, and store it in
# `answer_4`.
# ```

# %% [markdown] tags=["once", "solution"]
# ```{solution-start} mem-fic-ex4
# :class: dropdown
# ```

# %% tags=["once", "solution"]
from scipy import stats

from volbook.evaluation.var import coverage, quantile_loss

normal = selection.value_at_risk(0.99)["fic_mse"]
fat = normal / stats.norm.ppf(0.99) * stats.t.ppf(0.99, 5) * np.sqrt(3 / 5)
answer_4 = quantile_loss(study.returns, fat, 0.99).mean()
page.say(
    "Violations go from {before} to {after}, where {expected:.0f} are expected, and the quantile "
    "loss from {old:.4f} to {new:.4f}. Compare that with the gaps between the strategies.",
    before=coverage(study.returns, normal).violations,
    after=coverage(study.returns, fat).violations,
    expected=0.01 * len(fat),
    old=quantile_loss(study.returns, normal, 0.99).mean(),
    new=answer_4,
)

# %% [markdown] tags=["once", "solution"]
# ```{solution-end}
# ```

# %% [markdown] tags=["once", "exercise"]
# ```{exercise}
# :label: mem-fic-ex5
#
# Offer a regressor of your own: the mean of `y` over the last 22 days, the day itself included (use
# what days there are at the start). Add it to `x` as `month`, and repeat the rolling fits with the
# chapter's `window` and `days`. What percent of its weight does `aic_avg` put on submodels with the
# new regressor, on an average day? Store that in `answer_5`, and say whether the forecasts improve.
# ```

# %% [markdown] tags=["once", "solution"]
# ```{solution-start} mem-fic-ex5
# :class: dropdown
# ```

# %% tags=["once", "solution"]
from volbook.replication.claims import written
from volbook.replication.intervals import ratio_of

richer = x.assign(month=y.rolling(22, min_periods=1).mean())
refits = fit_submodels(y, richer, window=window, forecast_days=days, bounded=bounded)
enlarged = select_submodels(refits)
answer_5 = 100 * enlarged.inclusion("aic_avg")["month"].mean()
errors = [(s.forecast()["aic_avg"] - y[study.dates]) ** 2 for s in (enlarged, selection)]
page.say(
    "The monthly mean gets {share:.1f}% of the weight. Offering it multiplies the squared error by "
    "{ratio}; a 90% interval wholly below 1 would show a gain. A regressor that is pure noise would "
    "get nearly 40%, so a weight alone proves little.",
    share=answer_5,
    ratio=written(ratio_of(*errors)),
)

# %% [markdown] tags=["once", "solution"]
# ```{solution-end}
# ```

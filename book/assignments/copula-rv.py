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
# :label: copula-rv-ex4
#
# The paper leaves combining its forecasts for later work. Mix the columns `gumbel` and
# `har_corrected` of `forecasts`, with the weight $w$ on Gumbel and $1 - w$ on HAR. Derive the $w$
# that minimises the MSPE, compute it on the first half of the days (`len(forecasts) // 2` of them),
# and see how the mix does against corrected HAR on the rest. Store $w$ in `answer_4`.
# ```

# %% [markdown] tags=["once", "solution"]
# ```{solution-start} copula-rv-ex4
# :class: dropdown
# ```
#
# The mix's error is HAR's error minus $w$ times the gap between the forecasts, so $w$ is the slope
# of the first on the second, with no intercept.

# %% tags=["once", "solution"]
half = len(forecasts) // 2
har_error = forecasts["actual"] - forecasts["har_corrected"]
gap = forecasts["gumbel"] - forecasts["har_corrected"]
answer_4 = (har_error * gap).iloc[:half].sum() / (gap**2).iloc[:half].sum()
later = ((har_error - answer_4 * gap) ** 2).iloc[half:].mean() / (har_error**2).iloc[half:].mean()
page.say("The weight is {w:.2f}; later, the mix has {r:.3f} of HAR's MSPE.", w=answer_4, r=later)

# %% [markdown] tags=["once", "solution"]
# ```{solution-end}
# ```

# %% [markdown] tags=["once", "exercise"]
# ```{exercise}
# :label: copula-rv-ex5
#
# Does a copula that fits better also forecast better? In the chapter's `result.details`, the columns
# `<name>_loglikelihood` give each window's fit. Each day, take the forecast of whichever of
# `gaussian`, `frank`, `clayton`, `clayton_survival` and `gumbel` had the highest likelihood; they
# all have one parameter. Store in `answer_5` this rule's MSPE minus corrected HAR's.
# ```

# %% [markdown] tags=["once", "solution"]
# ```{solution-start} copula-rv-ex5
# :class: dropdown
# ```

# %% tags=["once", "solution"]
names = ["gaussian", "frank", "clayton", "clayton_survival", "gumbel"]
chosen = result.details[[f"{name}_loglikelihood" for name in names]].to_numpy().argmax(axis=1)
selected = losses[names].to_numpy()[np.arange(len(losses)), chosen].mean()
answer_5 = selected - losses["har_corrected"].mean()
page.say(
    "The rule's MSPE is {rule:.2f}, the best single family's {best:.2f}, corrected HAR's {har:.2f}.",
    rule=selected,
    best=losses[names].mean().min(),
    har=losses["har_corrected"].mean(),
)

# %% [markdown] tags=["once", "solution"]
# The likelihood scores the whole distribution of ranks, in which every day counts alike. The MSPE
# scores the mean of the levels, where turbulent days dominate. They need not agree, and choosing
# among one-day models cannot supply a longer memory.
#
# ```{solution-end}
# ```

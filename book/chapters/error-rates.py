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

# %% [markdown]
# # How often is a verdict wrong?
#
# A rule that judges papers should first be judged itself. This page states the book's one rule, and
# then tries it on simulated data, where we know the truth.

# %% tags=["parameters", "remove-input"]
samples = 100  # simulated samples for each claim, both where it is true and where it is false
seed = 0  # for the simulations

# %% [markdown]
# ## The rule
#
# A claim is about a quantity that has no unit, such as the ratio of two models' losses. One value
# of it means no effect, and the paper reports another. Where the paper gives several, we take the
# one nearest no effect; where it gives none, we state the smallest effect that would matter. We
# estimate the quantity with a 90% interval.
#
# The claim **holds** if the interval excludes no effect, on the claimed side. Otherwise it **fails**
# if the interval excludes the paper's value, and is **inconclusive** if not. Here no effect is 1,
# the paper has 0.9, and the intervals are invented:

# %% tags=["remove-input"]
from volbook.display import Page
from volbook.summary import error_rates as show

page = Page()
show.examples(page)

# %% [markdown]
# Finding nothing is thus never a refutation. *Fails* says that the effect is smaller than the
# paper's, and it may still be above zero. *Holds* says that there is one, and the scorecard adds
# whether it has the paper's size. Three kinds of claim need more care.
#
# | Kind of claim | What changes |
# |---|---|
# | Of size, or of no difference | It has a stated margin. It holds if the interval is inside, and fails if the interval is wholly outside. A short sample cannot pass by finding nothing. |
# | Best of many | The quantity is the least favourable comparison. That one of many goes against the claim takes simultaneous intervals. |
# | On a boundary, or found by search | No ordinary interval is valid, so a statistic is simulated. The claim holds if no effect would rarely give one so large. Otherwise it fails if the paper's model would rarely give one so small. Rarely means 5%. |
#
# **The interval** of a daily quantity comes from a bootstrap of its $t$ statistic, in blocks of
# $\sqrt{n}$ of the $n$ days. **Power** is the chance that the claim would hold if the paper's value
# were right: about $\Phi(|\text{paper} - \text{no effect}| / \text{s.e.} - 1.645)$, with the run's own
# standard error. **The days that would settle it** make the interval too short to hold both values.
# We wrote these rules after a first look at the data, and use them alike for every asset.
#
# ## The errors
#
# A verdict can be wrong in two ways: a claim that is true at the paper's size *fails*, or a claim
# with no effect behind it *holds*. Each should happen 5% of the time at most. So we simulate both
# worlds for each claim, and judge every sample with the chapter's own code.

# %% tags=["remove-input"]
rates = show.all_rates(samples, seed)
show.overall(page, rates)

# %% [markdown]
# A simulation shows that a rule works in a world like the one simulated. Real markets also have
# breaks and single days that outweigh years, so each scorecard says when a verdict turns on one
# month, and each chapter shows what other choices would have done.

# %% tags=["remove-input"]
show.by_chapter(page, rates)

# %% [markdown]
# ## Pooling
#
# [The findings](../findings.py) pool many assets by resampling the same dates for all. Treating them as
# independent would give a shorter interval, and this is its price.

# %% tags=["remove-input"]
show.of_pooling(page, samples, seed)

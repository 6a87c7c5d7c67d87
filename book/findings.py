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
# # Which findings travel?
#
# A result from one market and one decade may be a fact about volatility, or a fact about that
# market and that decade. The way to find out is to try it elsewhere. This page pools the
# evidence of every run in this build of the book.

# %% tags=["remove-input"]
from volbook.display import Page
from volbook.summary import findings as show
from volbook.summary.pooling import pooled_table, pools
from volbook.summary.runs import read_runs, runs_folder

page = Page()
runs = read_runs(runs_folder())
found = pools(runs)
show.summary(page, found)

# %% [markdown]
# ## How to read the evidence
#
# Every claim is about a quantity, and [one rule](chapters/error-rates.py) turns its 90% interval into a
# verdict. A {term}`forest plot` stacks the runs' intervals on one scale. Thirty weak tests can make one
# strong answer, so its last line pools them. Each name leads to that run's evidence.

# %% tags=["remove-input"]
show.key(page)

# %% [markdown]
# - **The classes of data are kept apart.** Only the paper's own series, or its market and years
#   from another source, can speak of the paper's own result. A claim that fails on other data has
#   met a limit; that does not make the paper wrong.
# - **An asset counts once.** Of its runs we take one with an intraday measure, and then the longest.
#   The assets weigh alike, and ratios are averaged in logs.
# - **Assets that share days are not independent.** Shares fall together, and exchange rates against
#   the dollar share the dollar. So the pooled interval resamples the same dates for all of them.
#   It is for the mean of these assets, so a bias that changes sign between them cancels.
# - **A run that rests on one or two days has a very wide interval.** A pool has many such days, so
#   its interval can be far shorter than any run's.
#
# ```{admonition} Do not count the verdicts as votes
# Each is wrong about once in twenty, so a long list has some false ones. And we wrote the rules
# after a first look at the data. Trust a pooled line, and doubt a lone run.
# ```

# %% tags=["remove-input"]
show.sections(page, runs, found, runs_folder())
if len(table := pooled_table(found)):
    page.say("## All the pooled estimates")
    shown = table.drop(columns=["quantity", "warning"])
    page.table(
        shown, "pooled", caption="A row for each claim and class of data", fold=True, data=table
    )

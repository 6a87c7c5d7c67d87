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
# market and that decade. The way to find out is to try it elsewhere. This page gathers the
# scorecard of every run in this build of the book.

# %% tags=["remove-input"]
from volbook.display import Page
from volbook.summary import findings as show
from volbook.summary.runs import read_runs, runs_folder, verdicts

page = Page()
runs = read_runs(runs_folder())
cards = verdicts(runs)
show.summary(page, cards)

# %% [markdown]
# ## How to read the grids
#
# A row is a claim and a column is a run. Each square links to that run's scorecard, where you will
# find the statistic and the rule. To hold or to fail, a claim needs evidence in that direction.

# %% tags=["remove-input"]
show.key(page)

# %% [markdown]
# A **replication** has the paper's market, years and settings, as far as public data allow. An
# **extension** has another asset, other years, or a cruder measure standing in for the paper's. A
# claim that fails in an extension has met a limit; that does not make the paper wrong.
#
# The line under each claim counts extensions only. The claim *travels* if it holds in over half of
# the runs that can test it, and at least two, and fails in at most a tenth. It *reverses* in the
# opposite case. Otherwise it *depends on the asset* if it both holds and fails somewhere, and is
# *undecided* if not.
#
# ```{admonition} Do not count the squares as votes
# Each square is judged alone, mostly at the 5% level, so a large grid has some coloured squares by
# chance. Nor are the columns independent: shares fall together, and exchange rates against the
# dollar share the dollar. Some claims, such as an adequate value at risk, hold merely because a test
# found nothing. And we wrote the rules after a first look at the data. Trust a row that keeps one
# colour across different markets, and doubt a lone square.
# ```

# %% tags=["remove-input"]
show.chances(page, cards)

# %% tags=["remove-input"]
show.sections(page, runs, runs_folder())

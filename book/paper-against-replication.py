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
# # Paper against replication
#
# Do we get the papers' numbers? For each paper, this page opens with the few quantities that carry
# its argument, ours beside theirs. Every table and figure follows, and then every number. All of it
# is computed from the published numbers and the runs of this build. A gap on data that are not the
# paper's own is no charge against its authors.

# %% tags=["remove-input"]
from volbook.display import Page
from volbook.summary import audit_page as show
from volbook.summary.runs import read_runs, runs_folder

page = Page()
runs = read_runs(runs_folder())
audits = show.audit_all(runs, runs_folder())
show.sections(page, audits, runs)

# %% [markdown]
# ## All the numbers

# %% tags=["remove-input"]
show.in_all(page, audits, runs)

# %% [markdown]
# ## How a number is judged
#
# | Outcome | Rule |
# |---|---|
# | Reproduced | On the paper's own data, ours rounds to the printed digits, or is within 1% of them or a tenth of a standard error, which allows for the optimiser. |
# | Consistent | On another sample, the gap is within 1.96 of its standard error, which counts both ours and the paper's. Where the paper gives none, we take it to be like ours. |
# | Erratum | The number disagrees with ours, and agrees once a cell repeats the paper's slip. Ours is then the correction. |
# | Disagrees | It can be compared, and is none of those. On another sample, one true agreement in twenty lands here. |
# | Cannot be compared | Ours is from another market or other years. Or it is from another source, and is a level, which other data must change, or has no standard error. A key quantity has no unit, and is compared on any data. |
# | No counterpart | No run of this build has the number. Some are standard errors, which we do not compare. |
#
# The numbers come from the *paper runs*, which have the closest public data and the paper's settings.
# A build without them uses its runs on the closest class of data. We never pick a run because its
# number is closer.

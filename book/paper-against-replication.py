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
# This page lists every table and figure of the papers, says where ours is, and measures how
# close it comes. It is computed from the published numbers and the runs of this build, so whatever
# we failed to make shows as missing.

# %% tags=["remove-input"]
from volbook.display import Page
from volbook.summary import audit_page as show
from volbook.summary.runs import read_runs, runs_folder

page = Page()
runs = read_runs(runs_folder())
audits = show.audit_all(runs, runs_folder())
show.opening(page, audits, runs)

# %% [markdown]
# ## How a number is judged
#
# It gets the first of these that applies.
#
# | Outcome | Rule |
# |---|---|
# | Reproduced | Ours rounds to the printed digits, or is within 1% of them. On other data that can be a coincidence. |
# | Within sampling error | The paper's number is within 1.96 standard errors of ours. Only then do we accept other data as the reason for a gap. |
# | Erratum | A cell of the chapter demonstrates a slip in that column of the paper. |
# | Unexplained | Anything else, including every gap for which we have no standard error. The cause may well be the data, but we have not shown it. |
# | Not compared | No run of this build has a counterpart, usually because the data are not public. Some are standard errors, which we do not compare. |
#
# The numbers come from the *paper runs*, which have the closest public data and the paper's settings.
# A build without them uses its replications, and then the first other run that has the number. We
# never pick a run because its number is closer. The *median gap* is relative to the paper's number.

# %% tags=["remove-input"]
show.sections(page, audits, runs)

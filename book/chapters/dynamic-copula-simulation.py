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
# # Can the break test be trusted? A simulation
#
# The [chapter on dynamic copulas](dynamic-copula.py) dates breaks in a correlation with the
# likelihood-ratio scan of {cite:t}`dias2004`. On real data we never learn whether a date was right.
# Here we make the data ourselves, so we do. **Everything on this page is simulated.**
#
# Each sample is drawn from a Student copula with six degrees of freedom and turned into ranks, as
# the chapter's residuals are. The scan is the paper's, with $\nu$ estimated again at every split.
# We leave out the GARCH step, so the results are for margins that have been filtered well.

# %% tags=["parameters", "hide-input"] mystnb={"code_prompt_show": "Show the settings", "code_prompt_hide": "Hide the settings"}
replications = 400  # samples for each rejection rate with no break; at most 100,000
drift_replications = 60  # samples for each size of break and each kind of drift; at most 100,000
seed = 0  # for all the samples

# %% tags=["hide-input"]
import numpy as np
import pandas as pd

from volbook.copulas import pseudo_observations
from volbook.copulas.change_points import scan, segment
from volbook.copulas.dynamic import draw_along
from volbook.display import PALETTE, Page, subplots
from volbook.errors import MOST_DRAWS, check_count

page = Page()
check_count("replications", replications, 1, MOST_DRAWS)
check_count("drift_replications", drift_replications, 1, MOST_DRAWS)

# %%
rng = np.random.default_rng(seed)
n = 3259  # the paper's number of days


def sample(rho):
    return [pseudo_observations(x) for x in draw_along(rho, nu=6, seed=rng)]


# %% [markdown]
# ## False alarms
#
# With a constant correlation, a test at the 5% level should reject in 5% of samples. That share is
# its *size*. The p-value is an approximation for long samples, and binary segmentation soon reaches
# short ones, so we try three lengths from the paper's Table 13.

# %%
levels = [0.10, 0.05, 0.01]
size = {}
for length in (176, 747, n):
    p = np.array([scan(*sample(np.full(length, 0.6))).p_value for _ in range(replications)])
    size[f"{length:,}"] = {f"At {level:.0%}": np.mean(p < level) for level in levels}
size = pd.DataFrame(size).T.rename_axis("Days")

# %% tags=["hide-input"]
page.table(
    size,
    "size",
    caption=f"How often the scan rejects a true constant correlation, in {replications:,} samples, "
    "with standard errors.",
    formats=".1%",
    se=np.sqrt(size * (1 - size) / replications),
)
margin = 2 * np.sqrt(0.05 * 0.95 / replications)
page.say(
    "At the 5% level the test rejects in {low:.1%} to {high:.1%} of samples. An exact test would "
    "usually land between {a:.1%} and {b:.1%} with this many. A lower rate errs on the safe "
    "side: the test then cries wolf less often than it says.",
    low=size["At 5%"].min(),
    high=size["At 5%"].max(),
    a=max(0.05 - margin, 0.0),
    b=0.05 + margin,
)

# %% [markdown]
# ## Finding a real break
#
# Now the correlation falls from 0.6, once. The *power* is how often the test notices. We also
# record how far the estimated date lies from the true one.

# %%
rows = []
for place, day in {"In the middle": n // 2, "A tenth of the way in": n // 10}.items():
    for fall in (0.05, 0.1, 0.15, 0.2, 0.3, 0.5):
        rho = np.where(np.arange(n) < day, 0.6, 0.6 - fall)
        for test in (scan(*sample(rho)) for _ in range(drift_replications)):
            rows.append((place, fall, test.p_value < 0.05, abs(test.last_before + 1 - day)))
trials = pd.DataFrame(rows, columns=["Break", "Fall", "found", "miss"]).groupby(["Break", "Fall"])
power = pd.DataFrame(
    {
        "Power": trials["found"].mean(),
        "Median miss (days)": trials["miss"].median(),
        "90% within (days)": trials["miss"].quantile(0.9),
    }
)

# %% tags=["hide-input"]
figure, (left, right) = subplots(1, 2, height=3.0)
for place, part in power.groupby("Break"):
    part = part.droplevel("Break")
    left.plot(part["Power"], "o-", label=place)
    right.plot(part["90% within (days)"].clip(lower=1), "o-")
left.set(title="How often it is found", xlabel="Fall in correlation", ylim=(0, 1.05))
left.yaxis.set_major_formatter("{x:.0%}")
right.set(title="90% of dates lie within", xlabel="Fall in correlation", ylabel="Days")
right.set_yscale("log")
right.yaxis.set_major_formatter("{x:,.0f}")
figure.legend(title="Where the break is", loc="outside upper right", ncols=2)
page.figure(
    figure,
    "power",
    caption=f"One true break in {n:,} days. Noticing a break is much easier than dating it.",
    alt="Two line charts against the size of the break: power rises, and the dating error falls.",
)
formats = {"Power": ".0%", "Median miss (days)": ",.0f", "90% within (days)": ",.0f"}
page.table(power, "power", caption="The numbers behind the figure", formats=formats, fold=True)
middle = power.loc["In the middle"]
page.say(
    "A fall of 0.15 in mid-sample is found in {found:.0%} of samples, but to cover nine dates in "
    "ten takes {wide:,.0f} trading days either way. For a fall of 0.5 it takes {narrow:,.0f}.",
    found=middle.loc[0.15, "Power"],
    wide=middle.loc[0.15, "90% within (days)"],
    narrow=middle.loc[0.5, "90% within (days)"],
)

# %% [markdown]
# ## Drift without a break
#
# Last, let the correlation change gradually: along a straight line, in slow waves, or by small
# random steps. None of these has a day on which much happens. We run the whole segmentation, and
# add one true jump for comparison.

# %%
time = np.linspace(0, 1, n)
wander, shocks = np.zeros(n), rng.normal(scale=0.015, size=n)
for t in range(1, n):
    wander[t] = 0.998 * wander[t - 1] + shocks[t]

paths = {
    "One jump": np.where(time < 0.5, 0.75, 0.45),
    "Straight line": 0.75 - 0.3 * time,
    "Slow waves": 0.6 + 0.15 * np.sin(5 * np.pi * time),
    "Wandering": np.tanh(np.arctanh(0.6) + wander),
}
results = {
    name: [segment(*sample(rho)) for _ in range(drift_replications)] for name, rho in paths.items()
}

# %% tags=["hide-input"]
figure, axes = subplots(2, len(paths), height=3.9, sharex=True, sharey="row")
rows = {}
for (top, bottom), (name, found) in zip(axes.T, results.items(), strict=True):
    counts = np.array([len(each.breaks) for each in found])
    firsts = [each.rounds[0][0].last_before for each in found]
    rows[name] = {
        "Samples with a break": np.mean(counts > 0),
        "Median breaks": np.median(counts),
        "Most breaks": counts.max(),
        "Spread of the first date (days)": np.ptp(np.quantile(firsts, [0.05, 0.95])),
    }
    top.plot(paths[name], color=PALETTE["blue"], linewidth=1)
    top.set_title(name)
    dates = [test.last_before for each in found for test in each.breaks]
    weights = np.full(len(dates), 1 / len(found))
    bottom.hist(dates, bins=np.linspace(0, n, 32), weights=weights, color=PALETTE["red"])
    bottom.set_xlabel("Day")
axes[0, 0].set_ylabel("True correlation")
axes[1, 0].set_ylabel("Breaks per sample")
page.figure(
    figure,
    "drift_dates",
    caption="The true correlation (above), and where the search puts its breaks (below). A true "
    "jump draws the dates to one place. Under drift they spread along the slopes, though a "
    "steep one can gather them much as a jump does.",
    alt="Four paths of correlation, each above a histogram of the break dates found in it.",
)
drift = pd.DataFrame(rows).T.rename_axis("Correlation")
page.table(
    drift,
    "drift",
    caption=f"Binary segmentation at 5%, in {drift_replications:,} samples of each path. The spread "
    "holds 90% of the first scan’s dates.",
    formats=dict.fromkeys(drift.columns, ",.0f") | {"Samples with a break": ".0%"},
)
page.say(
    "The three paths with no jump are given a break in {share:.0%} of samples. The first "
    "date spreads over {line:,.0f} days on the straight line, and over {jump:,.0f} at the true jump.",
    share=drift["Samples with a break"].iloc[1:].mean(),
    line=drift.loc["Straight line", "Spread of the first date (days)"],
    jump=drift.loc["One jump", "Spread of the first date (days)"],
)

# %% [markdown]
# ## How to read a date
#
# The test is right to reject these drifting samples: their correlation is not constant. The mistake
# is ours, if we take the date for an event. A small p-value is evidence of *change*, and says
# nothing of its speed. With one history in hand we cannot draw the histograms above, but the scan's
# own curve is a guide: a jump gives it a corner, and a slow drift a dome. And even a true break
# is dated only to within the margins shown here, so a match with the news to the very day is partly
# luck.

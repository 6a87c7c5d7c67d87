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
# # Can the estimator find a cycle? A Monte Carlo study
#
# The [Gegenbauer chapter](gegenbauer-sv.py) fits a model to one history, where the truth is
# unknown. Here we know it. Everything on this page is **simulated**. We repeat the experiment of
# {cite:t}`peiris2017`, their Table 1, and then check the chapter's forecasts and its tests.

# %% tags=["parameters", "hide-input"] mystnb={"code_prompt_show": "Show the settings", "code_prompt_hide": "Hide the settings"}
replications = 25  # simulated samples for each design and size; the paper has 2,000; at most 20,000
seed = 0  # for every simulation

# %% tags=["hide-input"]
import numpy as np
import pandas as pd
from scipy import special

from volbook.display.page import Page
from volbook.evaluation.durations import duration_tests
from volbook.papers.gegenbauer_sv import claims as paper
from volbook.papers.gegenbauer_sv import figures as draw
from volbook.papers.gegenbauer_sv import numbers
from volbook.papers.gegenbauer_sv.simulation import forecast_level, simulate_estimates, summarise
from volbook.papers.gegenbauer_sv.tables import SYMBOLS
from volbook.replication.claims import scorecard
from volbook.replication.published import compare, published

page = Page()
titles = {
    "AR1": "Short memory",
    "ARFIMA": "Long memory",
    "GARMA1": "Cycle, case 1",
    "GARMA2": "Cycle, case 2",
}

# %% [markdown]
# ## The four designs
#
# Two designs have no cycle and two have one. The paper chooses each so that the log variance has a
# variance of one, against 4.93 for the noise. We draw the log variance exactly from its stationary
# distribution: with memory this long, no burn-in would be long enough.
#
# The last column checks the paper's appendix. It sums 2,000 squared moving-average weights and adds
# a remainder that is right only for a single factor $(1 - L)^d$. We use an exact recursion for the
# autocovariances instead. The paper's long-memory design seems to have been scaled by that formula.

# %% tags=["hide-input"]
designs = numbers.designs()
rows = {}
for name, design in designs.items():
    process, d = design.process, design.d
    remainder = 2000 ** (2 * d - 1) * special.rgamma(d) ** 2 / (1 - 2 * d)
    appendix = design.sigma**2 * (np.sum(process.weights(2000) ** 2) + remainder)
    exact = process.autocovariances(1)[0]
    period = process.period if design.eta < 1 else np.nan
    rows[titles[name]] = design.sigma, design.phi, d, design.eta, period, exact, appendix
page.table(
    pd.DataFrame(rows, ["σ", "φ", "d", "η", "Cycle, days", "Variance", "By the appendix"]).T,
    "designs",
    caption="The true models, and the variance of the log variance that each implies.",
    formats=".3f",
)

# %% [markdown]
# ## What the estimator finds
#
# Each sample gets the full search over every Fourier frequency.

# %%
estimates = simulate_estimates(designs, [1024, 2048], replications, seed)
values, errors = summarise(estimates, designs)

# %% tags=["hide-input"]
large = estimates.xs(2048, level="n")
page.figure(
    draw.estimate_scatter(large, designs, titles),
    "estimates",
    caption=f"Estimates from {replications:,} samples of 2,048 days. Where there is a cycle "
    "(below), most line up at its frequency. Where there is none (above), they scatter, often with "
    "a large d.",
    alt="Four scatter plots of estimated memory against estimated frequency, with the truth marked.",
)
near = (np.arccos(large.loc["GARMA1", "eta"]) - designs["GARMA1"].process.frequency).abs() < 0.02
page.say(
    "In case 1, {near:.0%} of the estimates lie within 0.02 radians of the true frequency. Under "
    "short memory, where d is zero, its estimates average {d:.2f}: a large d is no evidence by "
    "itself. Of {fits:,} fits, {good:,} converged, and none is left out.",
    near=near.mean(),
    d=large.loc["AR1", "d"].mean(),
    fits=len(estimates),
    good=int(estimates["converged"].sum()),
)

# %% [markdown]
# ## The paper's Table 1
#
# Brackets hold Monte Carlo standard errors: how far our figure would move with another seed. They
# shrink with the root of the number of replications. The paper's means of $d$ go below zero, while
# we keep $d \ge 0$, and it does not give its grid for $\eta$. So expect agreement where there is a
# cycle to find, and not in the first two designs.

# %% tags=["hide-input"]
keys = [f"{name}|n={size}|{statistic}" for name, size, statistic in values.index]
printed = published("gegenbauer-sv", 1).loc[keys].astype(float).set_axis(values.index)
page.comparison(compare("gegenbauer-sv", 1, values.set_axis(keys), errors.set_axis(keys)))
samples = f"Ours are from {replications:,} simulated samples, and the paper’s from 2,000."


def show(statistic, name, caption, fold):
    shown, se = {}, {}
    for design, title in titles.items():
        if statistic == "mean":
            shown[title, "True"] = designs[design].parameters
        for size in (1024, 2048):
            key, row = (design, size, statistic), (title, f"Ours, T = {size:,}")
            shown[row], se[row] = values.loc[key], errors.loc[key]
            shown[title, f"Paper, T = {size:,}"] = printed.loc[key]
    shown, se = (pd.DataFrame(part).T.rename(columns=SYMBOLS) for part in (shown, se))
    page.table(shown, name, caption=f"{caption} {samples}", se=se, formats=".3f", fold=fold)


show("mean", "monte_carlo", "Mean estimates.", False)
show("sd", "monte_carlo_sd", "Standard deviations of the estimates.", True)
show("rmse", "monte_carlo_rmse", "Root mean squared errors.", True)

# %% [markdown]
# The paper concludes that the biases are negligible with 2,048 days. We judge that in the two
# designs with a cycle, where our bound on $d$ makes little difference. The paper sets no limit, and
# ours is 0.05. Its own bias in $\phi$ in case 1 is beyond that, so a failure here disputes the word
# "negligible", and need not mean that its table is wrong.

# %% tags=["hide-input"]
truth = pd.DataFrame({name: design.parameters for name, design in designs.items()}).T
mean, se = (part.xs((2048, "mean"), level=["n", "statistic"]) for part in (values, errors))
theirs = printed.xs((2048, "mean"), level=["n", "statistic"])


def by_parameter(**sources):
    columns = {(SYMBOLS[p], name): part[p] for p in ("d", "phi") for name, part in sources.items()}
    return pd.DataFrame(columns).loc[list(titles)].rename(index=titles).rename_axis(None)


page.table(
    by_parameter(Ours=mean - truth, Paper=theirs - truth),
    "bias",
    caption=f"Mean estimate less the truth, with 2,048 days. {samples} The last two rows are judged.",
    se=by_parameter(Ours=se),
    formats=".3f",
)
finding = paper.judge_bias(mean - truth, se, replications)
page.scorecard(
    scorecard([finding], replication=True, data="same"),
    [finding],
    about="This is a simulation of the paper’s own designs, with no market data.",
)

# %% [markdown]
# ## Are the forecasts at the right level?
#
# The paper gives its forecasts the level of the smoothed values. The chapter takes the level from
# predictions instead. Here both get the *true* parameters, so nothing else can be at fault.

# %% tags=["hide-input"]
paths = min(16 * replications, 1000)
level = pd.concat({titles[name]: forecast_level(designs[name], paths, seed) for name in designs})
page.table(
    level.xs("mean", level=1),
    "forecast_level",
    caption=f"The true variance over its forecast, on average in {paths:,} samples of 2,048 days. It "
    "should be 1; above that, the forecasts are too low.",
    se=level.xs("se", level=1),
    formats=".2f",
)

# %% [markdown]
# ## Why the chapter simulates its p-values
#
# **The test for a cycle.** A test at 5% should reject a true null in 5% of samples. The first two
# designs have no cycle, so every rejection there is false. The right threshold depends on the null,
# so the chapter fits both nulls and takes the higher one. The last column takes the higher of
# these two designs' 95th percentiles, so its lower rows show how often a test with that threshold
# finds a real cycle. With few replications the threshold is itself rough.

# %% tags=["hide-input"]
threshold = max(large.loc[null, "ratio"].quantile(0.95) for null in ("AR1", "ARFIMA"))
limits = {"Above 3.84 (chi-square)": 3.84, f"Above {threshold:.1f} (simulated)": threshold}
rejected = pd.DataFrame({name: large["ratio"] > limit for name, limit in limits.items()})
rates = rejected.groupby("design", sort=False).mean().rename(index=titles).rename_axis(None)
page.say(
    "Under ordinary long memory, the search puts the pole within 0.02 radians of zero, where it "
    "is, in {share:.0%} of the samples. The simulated threshold comes from the same search, and so allows for the rest.",
    share=(np.arccos(large.loc["ARFIMA", "eta"]) < 0.02).mean(),
)
page.table(
    rates,
    "cycle_test_size",
    caption="How often the likelihood ratio against η = 1 reports a cycle, in 2,048 days.",
    se=np.sqrt(rates * (1 - rates) / replications),
    formats=".0%",
)

# %% [markdown]
# **The duration tests.** We give the tests of {cite:t}`candelon2011` a value at risk that is
# exactly right, for 500 days. Their chi-square p-values assume many violations, and at 1% there are
# about five. A test that rejects too seldom passes bad models too.

# %% tags=["hide-input"]
rng, trials = np.random.default_rng(seed), min(16 * replications, 2000)
sizes, counts = {}, {}
for name, level in {"5%": 0.95, "1%": 0.99}.items():
    limit = np.full(500, special.ndtri(level))
    results = [
        duration_tests(rng.standard_normal(500), limit, level, draws=99, seed=seed + i + 1).tests
        for i in range(trials)
    ]
    testable = pd.concat(results).dropna()
    counts[name] = len(testable) // 3
    for heading, column in {"Chi-square": "p_asymptotic", "Simulated": "p_value"}.items():
        sizes[f"{name} VaR", heading] = (testable[column] <= 0.05).groupby(level=0).mean()
tests = {"unconditional": "Coverage", "independence": "Independence", "conditional": "Both"}
sizes = pd.DataFrame(sizes).loc[list(tests)].rename(index=tests)
page.table(
    sizes,
    "duration_test_size",
    caption=f"Rejections of a correct value at risk at the 5% level, in {counts['5%']:,} and "
    f"{counts['1%']:,} samples with two violations or more. The target is 5%.",
    se=np.sqrt(sizes * (1 - sizes) / np.repeat(list(counts.values()), 2)),
    formats=".1%",
)

# %% [markdown]
# ## Rerun this page
#
# The paper's 2,000 replications are 16,000 full searches, and take a few minutes:
#
# ```text
# volbook run gegenbauer-sv-simulation -p replications 2000
# ```

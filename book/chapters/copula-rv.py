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
# # Can a copula forecast volatility?
#
# *After {cite:t}`sokolinskiy2011`.*

# %% tags=["parameters", "hide-input"] mystnb={"code_prompt_show": "Show the settings", "code_prompt_hide": "Hide the settings"}
asset = "sp500"  # a file, a catalog name or a Yahoo ticker
start = None  # first date of the data to use
end = None  # last date of the data to use
window = 500  # days in each fit; 100 or more
forecast_days = 2530  # forecast only the last so many days, 60 or more; None for all
measure = "auto"  # realized_range, realized_variance, scaled_range, daily_range, squared_return
overnight = True  # add the squared overnight move to the measure
following_night = False  # as in the paper, add the night after each day, not the night before
zeros = "floor"  # a measure of zero: floor (the smallest recent value) or drop
ties = "max"  # the rank of tied values: max, as in the paper, or average
har_lags = [1, 5, 22]  # the days that HAR averages over
har_correction = False  # use corrected HAR in the paper's Table 1 too
seed = 0  # for the simulations and the bootstrap

# %% tags=["hide-input"]
import numpy as np
import pandas as pd

import volbook
from volbook.copulas import Clayton, Gaussian, Gumbel, Student, pseudo_observations
from volbook.display import Page, label
from volbook.display.forks import show_forks
from volbook.display.marks import keep_forecasts
from volbook.display.text import listing
from volbook.evaluation.exceedance import exceedance, normal_exceedance, rolling_exceedance
from volbook.evaluation.losses import squared_error
from volbook.models import rolling_forecast
from volbook.models.har import HAR
from volbook.models.markov import CopulaHAR, CopulaMarkov, predictive, simulate_chain
from volbook.papers.copula_rv import chain, study, tables
from volbook.papers.copula_rv import claims as paper
from volbook.papers.copula_rv import figures as draw
from volbook.replication.claims import scorecard, written
from volbook.workflows import prepare

page = Page()

# %% [markdown]
# ## The question
#
# A risk manager goes home after a wild day in the market. How wild will tomorrow be?
#
# How wild a day is, the typical size of its price moves, is its *volatility*. The standard forecast
# is a linear regression on the last day, week and month, called {term}`HAR`. Its slopes are fixed:
# the link between today and tomorrow is as strong in a panic as in a lull.
# Sokolinskiy and van Dijk doubted that. They described the link with a {term}`copula`,
# which can be tight at one end and loose at the other, and on S&P 500 futures their best copula
# had a squared forecast error 10% below HAR's. This chapter builds their model, step by step, and
# asks whether it still wins on data that anyone can get.

# %% tags=["hide-input", "result"]
study.check_settings(window, forecast_days)
data = volbook.load(asset, start=start, end=end)


def measured(name):
    daily = prepare(data, measure=name, overnight=overnight, zeros=zeros, window=window)
    return study.with_following_night(data, daily) if following_night else daily


def roll(models):
    return rolling_forecast(models, daily.table, window=window, forecast_days=forecast_days)


daily = measured(measure)
y = daily.table["actual"]
har = HAR(har_lags, bias_correction=har_correction)
corrected = HAR(har_lags, bias_correction=True, name="har_corrected")
repaired = CopulaHAR(lags=har_lags, ties=ties)
page.figure(
    draw.volatility(y),
    "volatility",
    caption=f"Daily volatility of {data.title}, from the {daily.description} (paper’s Figure 1). "
    "Look for two things: spells that last for months, and jitter from one day to the next.",
    alt=f"Line chart of daily annualised volatility, which peaks at {y.max():.0f}% on "
    f"{y.idxmax():%d %B %Y}, with a smoother monthly average.",
)

# %% tags=["hide-input", "result"]
preview = roll([HAR(har_lags), corrected, CopulaMarkov(["gumbel"], ties=ties), repaired]).table
headline = paper.beats_har(preview, seed=seed)
outcomes = {"holds": "The copula wins", "fails": "The paper's gain does not appear"}
page.say(
    "**The answer here.** {outcome}: over {days:,} days, the paper's favourite copula, Gumbel, has "
    "**{ratio.value:.2f}** times the mean squared error of HAR (90% interval {ratio.low:.2f} to "
    "{ratio.high:.2f}). The paper has 0.90. Our HAR is corrected for its habit of forecasting low; "
    "against plain HAR the ratio is {plain:.2f}. Giving the copula HAR's month of memory moves the "
    "first ratio to {ours:.2f}.",
    outcome="HAR wins"
    if headline.estimate.low > 1
    else outcomes.get(headline.verdict, "These data cannot tell"),
    days=len(preview),
    ratio=headline.estimate,
    plain=paper.error_ratio(preview, "gumbel", "har").value,
    ours=paper.beats_har(preview, "copula_har", seed).estimate.value,
)
if har.lags != (1, 5, 22):
    page.say(
        "In this run HAR's lags are {lags}, so read them wherever the text speaks of its month.",
        lags=listing(map(str, har.lags)),
    )

# %% [markdown]
# ## The data
#
# Volatility cannot be observed, so it has to be measured. The paper cuts each day into five-minute
# bars, each with a high $H$ and a low $L$. It adds up their squared ranges, and the squared
# overnight return $r_{t,o}$:
#
# $$
# RR_t = \frac{1}{4 \ln 2} \sum_{m} (\ln H_{t,m} - \ln L_{t,m})^2 + r_{t,o}^2 .
# $$
#
# This is the {term}`realized range`; the constant turns a squared range into a variance.
# [The primer](../primer/measuring-volatility.py) compares it with {term}`realized variance`, and
# with the noisier measures that daily prices allow. We take the best one that our data give, and
# call its annualised square root $y_t$.

# %% tags=["hide-input", "result"]
page.warn(*daily.warnings)
page.data(data, *daily.notes)
page.say(
    "Our measure is the **{measure}**{proxy}. The paper has the five-minute realized range of "
    "S&P 500 futures from 1995 to 2006, with the overnight move. Those data are not public.",
    measure=daily.description,
    proxy=", a noisy proxy for what intraday prices would show" if daily.proxy else "",
)
tied = y.duplicated(keep=False).mean()
if tied > 0.1:
    page.say(
        "**Take care:** {tied:.0%} of the values are tied with another, which can distort a "
        "copula's fit. The parameter `ties` offers average ranks.",
        tied=tied,
    )

# %% tags=["hide-input"]
logs = np.log(y)
page.figure(
    draw.histogram(logs),
    "histogram",
    caption=f"The log of volatility, and a normal density (paper’s Figure 2). Taking logs moves "
    f"the skewness from {y.skew():.1f} to {logs.skew():z.1f}; a normal variable has none.",
    alt="Histogram of log volatility with a normal curve drawn over it.",
)

# %% [markdown]
# ## The method
#
# ### From levels to ranks
#
# Two separate questions hide in a forecast. What values does volatility take? And how does one
# day's place among those values depend on the day before? Ranks separate them. Among $T$ days,
# replace each $y_t$ by
#
# $$
# u_t = \frac{\text{number of days with } y_s \le y_t}{T + 1} .
# $$
#
# The ranks are spread evenly between 0 and 1, whatever the shape of the histogram above. All that
# remains in the pairs $(u_{t-1}, u_t)$ is their dependence, and the distribution of such a pair is
# a copula. [The primer](../primer/copulas.py) introduces the families. Here are our pairs, beside
# draws from two fitted families that lean opposite ways.

# %%
u = pseudo_observations(y, ties=ties)
pairs = u[:-1], u[1:]
gumbel, clayton = Gumbel().fit(*pairs).copula, Clayton().fit(*pairs).copula
panels = {
    "data": pairs,
    "gumbel": gumbel.sample(len(u), seed),
    "clayton": clayton.sample(len(u), seed),
}

# %% tags=["hide-input"]
page.figure(
    draw.ranks(panels),
    "ranks",
    caption="Today’s rank against tomorrow’s (left: paper’s Figure 3). Compare the corners. Gumbel "
    "draws crowd the top right, where turbulence follows turbulence; Clayton draws crowd the "
    "bottom left. With weak dependence, all three fill the square.",
    alt="Three scatter plots on the unit square: the data, a Gumbel sample and a Clayton sample.",
)

# %% [markdown]
# ### Is one end tighter than the other?
#
# Eyes are easily fooled by a scatter plot, so put numbers on its corners. Choose a high quantile
# $q$, say 0.9. The *exceedance probability* is the chance that tomorrow is above it, given that
# today is:
#
# $$
# \tau(q) = P(u_t > q \mid u_{t-1} > q) .
# $$
#
# For $q$ up to one half, turn both inequalities round. The *exceedance correlation* is the
# correlation of log volatility among the pairs of days that are both beyond $q$. A linear model
# with normal errors makes both curves symmetric about the middle, so we simulate one with the
# data's autocorrelation as a yardstick.

# %%
observed = exceedance(logs[:-1], logs[1:])
normal = normal_exceedance(logs.autocorr(), len(logs), replications=500, seed=seed)

# %% tags=["hide-input"]
page.figure(
    draw.exceedances(observed, normal),
    "exceedance",
    caption="Dependence in the tails (paper’s Figure 4). Points outside the band are what a linear "
    "normal model rarely produces. The band comes from 500 simulated series.",
    alt="Two panels of exceedance correlation and probability by quantile, with grey normal bands.",
)
calm, turbulent = observed.loc[[0.1, 0.9], "probability"]
page.say(
    "The lag-one autocorrelation of log volatility is {rho:.2f}; the paper's is 0.81. A day in the "
    "most turbulent tenth is followed by another {high} of the time. For the calmest tenth the "
    "figure is {low}, and the normal model gives {normal:.0%} at both ends.",
    rho=logs.autocorr(),
    high=f"{turbulent:.0%}",
    low="lost among tied values" if np.isnan(calm) else f"{calm:.0%}",
    normal=normal.loc[0.9, ("probability", "mean")],
)
page.figure(
    draw.rolling_exceedances(*(rolling_exceedance(y, window, q) for q in (0.1, 0.9))),
    "rolling_exceedance",
    caption=f"The same probabilities in moving windows of {window} days (paper’s Figure 5, where "
    f"they wander between 0.3 and 0.7). Each rests on about {window // 10} days, so some "
    "wandering is noise.",
    alt="Two lines over time: the chance that a calm day, or a turbulent day, is repeated.",
)

# %% [markdown]
# ### From a copula to a forecast
#
# The model is a {term}`Markov process`: tomorrow's rank depends on today's rank and on nothing
# earlier. A parameter $\theta$ sets how tight the link is; for Gumbel, 1 means none. The copula's
# density $c$ says how likely each pair of ranks is, so choose the $\theta$ that maximises
# $\sum_t \ln c(u_{t-1}, u_t; \theta)$ over the *window* of the last $T$ days {cite:p}`chen2006`.
# The copula then gives the distribution of tomorrow's rank,
# $h(v \mid u) = P(u_{T+1} \le v \mid u_T = u)$.
#
# A rank is not yet a volatility. The paper draws many ranks from $h$, looks up the window's value
# at each rank, and averages. But only $T$ values can come out of that look-up, and we know the
# chance of each. With $y_{(i)}$ the $i$-th smallest, the average of endless draws is
#
# $$
# \hat y_{T+1} = \sum_{i=1}^{T} w_i \, y_{(i)}, \qquad
# w_i = h\!\left(\tfrac{i}{T+1} \,\Big|\, u_T\right) - h\!\left(\tfrac{i-1}{T+1} \,\Big|\, u_T\right),
# $$
#
# where the largest value also takes the weight that is left over. **The forecast is a weighted
# average of the window's own days**, and the copula only chooses the weights. It follows that the
# model can never forecast a new record. Here it is for the Gumbel copula, in a few lines of numpy.

# %%
past = daily.table.iloc[-window:]
values = past["actual"].to_numpy()
ranks = pseudo_observations(values, ties=ties)
fit = Gumbel().fit(ranks[:-1], ranks[1:], lags=20)
theta = fit.copula.theta

a = -np.log(ranks[-1])  # today
b = -np.log(np.arange(1, window) / (window + 1))  # the steps between the sorted values
s = (a**theta + b**theta) ** (1 / theta)
h = np.exp(a - s) * (a / s) ** (theta - 1)  # the Gumbel copula's h(v | u)
by_hand = np.diff(h, prepend=0, append=1) @ np.sort(values)

library = CopulaMarkov(["gumbel"], ties=ties).forecast(past)["gumbel"]
assert np.isclose(by_hand, library, rtol=1e-4)

# %% tags=["hide-input"]
tomorrow = predictive(values, fit.copula, given=ranks[-1])
page.say(
    "In the last window $\\theta$ = {theta:.2f} ({error}), and the last day's rank is {rank:.2f}. "
    "The forecast is {by_hand:.3f}% by hand and {library:.3f}% from the library. The same weights "
    "give any quantile: tomorrow lies between {low:.1f}% and {high:.1f}% with probability 0.9.",
    theta=theta,
    error="its lower bound" if fit.at_bound else f"standard error {fit.se['theta']:.2f}",
    rank=ranks[-1],
    by_hand=by_hand,
    library=library,
    low=tomorrow.quantile(0.05),
    high=tomorrow.quantile(0.95),
)
days = {"After a calm day (rank 0.1)": 0.1, "Middling (0.5)": 0.5, "Turbulent (0.95)": 0.95}
page.figure(
    draw.distributions({name: predictive(values, fit.copula, given=q) for name, q in days.items()}),
    "weights",
    caption="How the Gumbel copula turns today’s rank into a forecast. The larger θ is, the more "
    "a turbulent day shifts the weight to the window’s worst days. Dots mark the means.",
    alt="Left: three curves of weights by rank. Right: the three distributions that they imply.",
)

# %% [markdown] tags=["once"]
# Does the paper's simulation really arrive at this number? We run it 100 times at each size. Its
# error should shrink about threefold for every tenfold rise in the number of draws.

# %% tags=["once"]
rng = np.random.default_rng(seed)
misses = {}
for draws in (10, 100, 1_000, 10_000):
    drawn = fit.copula.inverse_conditional(rng.random((100, draws)), given=ranks[-1])
    place = np.minimum((drawn * (window + 1)).astype(int), window - 1)
    misses[f"{draws:,} draws"] = (np.sort(values)[place].mean(axis=1) - by_hand) ** 2

# %% tags=["once", "hide-input"]
page.table(
    np.sqrt(pd.DataFrame(misses).mean()).to_frame("Root mean squared gap").T,
    "simulation",
    caption="Simulated forecasts close in on the exact one (percentage points of volatility).",
    formats=".3f",
)

# %% [markdown]
# ### The contestants
#
# The benchmark is the HAR model of {cite:t}`corsi2009`, in logs. It regresses tomorrow on the
# averages of the last day, week and month:
#
# $$
# \ln y_t = \beta_0 + \beta_1 \ln y_{t-1} + \beta_5 \frac15 \sum_{l=1}^{5} \ln y_{t-l}
#   + \beta_{22} \frac1{22} \sum_{l=1}^{22} \ln y_{t-l} + e_t .
# $$
#
# Undoing the logarithm holds a trap. The exponential of this forecast estimates the *median* of
# $y_t$, which lies below its mean, and the more so the noisier the measure. *Corrected* HAR aims at
# the mean: it multiplies by the window's average of $\exp(e_t)$ {cite:p}`duan1983`. The copulas
# aim at the mean too, and squared errors reward that, so **corrected HAR is our benchmark**. The
# paper mentions no correction, so where we reproduce its Table 1 we keep *plain* HAR.
#
# Against HAR stand nine copulas. In all of them like follows like, but they differ in their
# {term}`tail dependence`: whether the link survives on the most extreme days.
#
# | Copula | Survives extreme calm | Survives extreme turbulence |
# |---|---|---|
# | Gaussian, Frank | no | no |
# | Student | yes | yes, just as much |
# | Clayton | yes | no |
# | Gumbel, survival Clayton | no | yes |
# | Clayton mixture, Gumbel mixture | yes | yes, by a separate amount |
# | Conditional Gumbel | no | yes, by a changing amount |
#
# A {term}`survival copula` is a family turned upside down, and each mixture blends a family with
# its survival version. The conditional Gumbel lets the last two days set its parameter:
# $\theta_t = \theta_0 + \theta_1 u_{t-1} u_{t-2}$.
#
# Every day, each model is fitted afresh on a {term}`rolling window` and forecasts the next day.
# Two more ride along for later use: the survival Gumbel, and a model of our own.

# %%
contestants = [har, CopulaMarkov(ties=ties), corrected]
result = roll([*contestants, CopulaMarkov(["gumbel_survival"], ties=ties), repaired])
forecasts = result.table
losses = squared_error(forecasts["actual"], forecasts)
ours, our_errors = study.evaluate(forecasts)

# %% [markdown]
# ## The results
#
# ### Who is most accurate?
#
# The mean squared prediction error (MSPE) ranks the models, and the {term}`Diebold-Mariano test`
# (DM) says whether a gap is more than luck: above 1.645 the copula is significantly better than
# HAR, and below −1.645 significantly worse. [The primer](../primer/judging-forecasts.py) explains
# both. Levels of MSPE depend on the asset and the years, so compare ratios with the paper's. A win
# over plain HAR may be a loss to corrected HAR, against which the scorecard judges.

# %% tags=["hide-input", "result"]
printed, printed_errors = tables.table_one()
keep_forecasts(page, forecasts, daily.table)
at_bound = result.details.filter(like="_at_bound").sum()
at_bound = at_bound[at_bound > 0].rename(lambda name: label(name.removesuffix("_at_bound")))
page.say(
    "We forecast {n:,} days, from {first:%Y-%m-%d} to {last:%Y-%m-%d}, each from the {window} days "
    "before it{shrunk}. Of {fits:,} fits, {failed:,} failed to converge. Days on which a "
    "parameter stopped at a bound, which usually means that a simpler copula would do: {bounds}.",
    n=len(forecasts),
    shrunk="; the series allows no more" if len(forecasts) < (forecast_days or 0) else "",
    first=forecasts.index[0],
    last=forecasts.index[-1],
    window=window,
    fits=result.failed.size,
    failed=int(result.failed.sum().sum()),
    bounds=listing(f"{name} {count:,}" for name, count in at_bound.items()),
)
page.figure(
    draw.accuracy(ours["MSPE"], printed["MSPE"], "har_corrected"),
    "accuracy",
    caption="Each copula’s mean squared error as a multiple of corrected HAR’s, and in the paper "
    "as a multiple of its HAR’s.",
    alt="Dot plot of nine copulas’ relative errors, with this run and the paper side by side.",
)
samples = (
    f"Ours: {data.title}, {forecasts.index[0]:%Y} to {forecasts.index[-1]:%Y}. "
    "Paper: S&P 500 futures, 1997 to 2006."
)
which_har = f"Our HAR here is {'corrected' if har_correction else 'plain'} HAR."


def show(name, columns, caption, more=(), **options):
    errors = tables.errors_beside(our_errors, printed_errors, columns, more)
    table = tables.beside(ours, printed, columns, more)
    page.table(table, name, caption=f"{caption} {which_har} {samples}", se=errors, **options)


show(
    "accuracy",
    ["MSPE", "DM", "ME"],
    "Accuracy and bias (paper’s Table 1). MSPE is the mean squared error. A positive DM statistic "
    "favours the row over HAR. A positive mean error is a forecast that runs low. Standard errors "
    "are in brackets; ours allow for serial correlation.",
    more=["har_corrected"],
    best={"MSPE": "min"},
    formats={"MSPE": ".2f", "DM against HAR": ".2f", "Mean error": ".3f"},
)

# %% [markdown]
# Five of the paper's claims are about ratios of these errors. To see how sure each ratio is, we
# resample the days in blocks, which keeps stormy spells together. The last row is our own check
# on the tails: it sets Gumbel against itself turned upside down.

# %% tags=["hide-input", "result"]
ratios = paper.ratios(forecasts, preview["har"], seed)
page.table(
    ratios,
    "ratios",
    caption="Ratios of mean squared errors. Below 1, the first model is the more accurate. The "
    f"paper has one HAR, which we set beside both of ours. {samples}",
    formats=".3f",
)

# %% [markdown]
# The paper's most striking numbers are those of the Gaussian and Student copulas, with twice
# Gumbel's error. The authors put the first down to its lack of tail dependence, and are surprised
# by the second. Can the wrong tails really cost that much?

# %% tags=["hide-input", "result"]
elliptical = ours.loc[["gaussian", "student"], "MSPE"] / ours.loc["gumbel", "MSPE"]
page.say(
    "Here the Gaussian copula has {gaussian:.2f} times Gumbel's error, and the Student copula "
    "{student:.2f} times. In the paper both have twice Gumbel's.",
    **elliptical,
)

# %% [markdown] tags=["once"]
# Perhaps their data were much closer to a Gumbel copula than ours. So try a simulated series that
# follows one exactly.

# %% tags=["once"]
path = simulate_chain(Gumbel(2.5), 10_000, seed=seed)[:, 0]
world = pd.DataFrame({"actual": np.quantile(y, path)})  # our data's values, in a Gumbel order
rivals = rolling_forecast(CopulaMarkov(["gaussian", "gumbel"]), world, window=window).table
penalty = squared_error(rivals["actual"], rivals).mean()

# %% tags=["once", "hide-input"]
page.say(
    "In the simulated Gumbel world, whose autocorrelation is {rho:.2f} (the paper's is 0.81), "
    "using the Gaussian copula multiplies the error by {ratio:.2f}. {moral} The paper's own Frank copula, "
    "which has no tail dependence either, is only 9% behind its Gumbel.",
    rho=np.log(world["actual"]).autocorr(),
    ratio=(ratio := penalty["gaussian"] / penalty["gumbel"]),
    moral="So the wrong tails alone do not double it. We try a guess below."
    if ratio < 1.5
    else "So with values as skewed as these, the wrong tails do cost a great deal.",
)

# %% [markdown]
# ### Could the forecasts be improved?
#
# A {term}`Mincer-Zarnowitz regression` of outcomes on forecasts, $y_t = b_0 + b_1 \hat y_t +
# \eta_t$, should find an intercept of 0 and a slope of 1. An {term}`encompassing` regression puts
# HAR's forecast and a copula's side by side; a slope of zero means that one adds nothing to the
# other. As in the paper, each day is first divided by a forecast, so that a few wild days do not
# decide everything. Where there are two forecasts, we divide by HAR's.

# %% tags=["hide-input", "result"]
show(
    "efficiency",
    ["mz_b0", "mz_b1", "mz_R2"],
    "Mincer-Zarnowitz regressions (paper’s Table 1).",
    formats=".3f",
    fold=True,
)
show(
    "encompassing",
    ["enc_b0", "enc_b1", "enc_b2", "enc_R2"],
    "Encompassing regressions (paper’s Table 1, whose two slopes seem to be swapped).",
    formats=".3f",
    fold=True,
)
calibration = paper.calibration(forecasts, seed)
page.table(
    calibration,
    "calibration",
    caption="Could Gumbel’s forecasts be improved? Ideally the first row is 0 and the second 1; "
    "the third is the larger miss. The weights are the slopes of the encompassing regression; we "
    f"read the paper’s in swapped order. {samples}",
    formats=".3f",
)
compared = tables.comparison(ours, our_errors)
page.comparison(tables.key_quantities(ratios, calibration), compared)

# %% [markdown]
# ### Does the ranking hold over time?
#
# An average over years can hide a model that wins in one crisis and loses on all other days. In the
# paper, Gumbel stayed ahead of HAR except for a short spell when volatility was falling fast.

# %% tags=["hide-input", "result"]
span = min(500, len(forecasts) // 2)
moving = losses.rolling(span).mean().dropna()
ahead = (moving["gumbel"] < moving["har_corrected"]).mean()
page.figure(
    draw.rolling_accuracy(forecasts["actual"], losses, span, "har_corrected"),
    "rolling_accuracy",
    caption=f"Accuracy over moving windows of {span} forecasts (paper’s Figure 6). Gumbel is ahead "
    f"of corrected HAR, below the line, in {ahead:.0%} of them.",
    alt="Three panels over time: the copulas’ error relative to HAR’s, HAR’s error beside the "
    "variance of volatility, and mean volatility.",
)

# %% [markdown]
# ## Three things the paper says without showing
#
# ### Does the measure matter?
#
# The authors report like results for realized variance and for the *scaled* range, which corrects
# the realized range to the level of the past 66 days' daily ranges {cite:p}`martens2007`. We repeat
# the whole contest under each. Without intraday bars we can only try another of the measures at
# hand, which does not test their claim.

# %% tags=["hide-input", "result"]
measures = study.across_measures(data, daily, forecasts, measured, contestants, window)
contest = tables.measures_table(measures, seed)
shown = contest.drop(columns=["Gumbel ÷ HAR", "DM"])
agreement = paper.measures_agree(measures, seed)
gap = f" {agreement.claim.quantity} is {agreement.ours}." if agreement.estimate else ""
page.table(
    shown,
    "measures",
    caption="The contest under each measure, on the days that they share. The ratio is of MSPEs. "
    f"Agreement is 1 when the paper’s ten models finish in the same order as in the first row.{gap}"
    if len(measures) > 1
    else "These data and settings give only one usable measure, so there is nothing to compare.",
    formats=dict.fromkeys(shown.select_dtypes(float), ".2f"),
    data=contest,
)

# %% [markdown]
# ### Does the parameter drift?
#
# Rolling estimates always wander, even when nothing changes. To learn how far chance takes them, we
# simulate series with a constant $\theta$ and estimate it in the same way. Wandering beyond that
# shows that a constant Gumbel chain is the wrong model. It does not show why: slow swings in the
# level of volatility would have the same effect as a moving parameter.
#
# To size the drift we turn $\theta$ into Kendall's tau, $1 - 1/\theta$, a rank correlation. We take
# its standard deviation over windows that do not overlap, and remove what chance would give.

# %% tags=["hide-input", "result"]
drift, band = chain.drift(y.iloc[-len(forecasts) - window :], window, seed, ties)
estimates = result.details["gumbel_theta"]
page.figure(
    draw.drift(estimates, band),
    "drift",
    caption=f"The Gumbel parameter in each window. It is outside the range of chance on "
    f"{1 - estimates.between(*band).mean():.0%} of days. A constant θ would be outside on up to "
    "10% on average, but overlapping windows move together, so one series can be far from that.",
    alt="The rolling estimate of the Gumbel parameter over a grey horizontal band.",
)
if drift:
    page.table(
        tables.estimates({"Standard deviation of Kendall’s tau, beyond chance": (drift, np.nan)}),
        "drift",
        caption=f"The drift between {drift.days // window} separate windows. Against simulated "
        f"series with a constant θ, its p-value is {drift.p_none:.3f}.",
        formats=".3f",
    )

# %% [markdown]
# ### Can one day of memory look like many?
#
# Volatility has {term}`long memory`: days that are months apart are still correlated. HAR builds
# that in. A copula chain remembers one day, but tail dependence can trap it at high ranks for
# weeks. The paper cites theory that such chains can mimic long memory. Does this one? We fit a
# Gumbel copula to the whole series, simulate it, and compare autocorrelations.
#
# This asks more than the authors say, which is that some copula models *can* do it. And their
# forecasts keep a slow memory that this chain lacks, since the rolling window follows the level.

# %% tags=["hide-input", "result"]
memory = chain.memory_of(y, ties)
page.figure(
    draw.memory(chain.memory_curves(y, memory.theta, seed)),
    "memory",
    caption=f"Autocorrelation of log volatility. At lags of one to three months it averages "
    f"{memory.data.value:z.2f} in the data and {memory.chain:z.2f} under the fitted copula. AR(1) "
    "is a regression on the last day alone.",
    alt="Autocorrelation by lag, up to 100 days, of the data, a Gumbel chain and a linear AR(1).",
)
remembered = {"In the data": (memory.data, np.nan)}
if paper.mimics_long_memory(memory).estimate:
    remembered["The Gumbel model’s share of that"] = (memory.share, np.nan)
page.table(
    tables.estimates(remembered),
    "memory",
    caption="The mean autocorrelation at lags of 22 to 66 days. A share of 1 would reproduce it. "
    "An interval needs about four years of data.",
    formats="z.3f",
)

# %% [markdown]
# ## Beyond the paper: shape or memory?
#
# The contest changes two things at once. The copula has a more flexible *shape* than HAR, and a
# shorter *memory*. Memory matters because $y_t$ is a noisy reading of a slowly moving level. After
# one quiet day in a stormy month, HAR still expects a storm, since its averages have smoothed the
# noise away. The copula has seen only the quiet day.
#
# If that is what separates them, the copula's errors should be predictable from the month that it
# ignores. And there would be an easy repair, which is **ours, not the paper's**: let HAR summarise
# the past, and fit the Gumbel copula between the rank of *HAR's fitted value* and the rank of the
# outcome. Everything else stays as it was.

# %%
month = (y.rolling(22).mean() / y).shift().loc[forecasts.index]  # known the evening before
errors = forecasts[["gumbel", "har_corrected", "copula_har"]].rsub(forecasts["actual"], axis=0)

# %% tags=["hide-input", "result"]
page.figure(
    draw.neglected_month(errors, month),
    "neglected_month",
    caption="Forecast errors, with 95% intervals, for days grouped by how the past month compared "
    "with the last day. A model that uses the month well has a flat line. A rising line forecasts "
    "too high after one wild day, and too low after one quiet day. Our model is the Gumbel copula "
    "fed with HAR’s summary of the month.",
    alt="Mean forecast error of Gumbel, corrected HAR and our model against the ratio of the past "
    "month’s volatility to the last day’s.",
)

# %% [markdown]
# One more regression, on the last day alone, completes a two-by-two experiment. To compare like
# with like, both regressions here are corrected to forecast the mean, as the copulas do.

# %%
one_day = roll(HAR([1], bias_correction=True, name="one_day")).table
losses["one_day"] = squared_error(one_day["actual"], one_day["one_day"])
relative = losses.mean() / losses["har_corrected"].mean()

# %% tags=["hide-input", "result"]
square = pd.DataFrame(
    relative[["one_day", "har_corrected", "gumbel", "copula_har"]].to_numpy().reshape(2, 2),
    index=["Regression in logs", "Gumbel copula"],
    columns=["Sees one day", "Sees the month"],
)
page.table(
    square,
    "shape_or_memory",
    caption="MSPE as a multiple of corrected HAR’s. Reading across changes the memory, and reading "
    "down the shape. All four models aim at the mean.",
    formats=".3f",
)


def effect(ratio):
    return "helps" if ratio.high < 1 else "hurts" if ratio.low > 1 else "makes no clear difference"


by_memory = paper.error_ratio(forecasts, "copula_har", "gumbel", seed)
by_shape = paper.error_ratio(forecasts, "copula_har", "har_corrected", seed)
page.say(
    "Giving the copula the month multiplies its error by {memory}. With the month in hand, "
    "changing from the regression to the copula multiplies it by {shape}. "
    "**Memory {memory_effect} here. The copula's shape {shape_effect}.**",
    memory=written(by_memory),
    shape=written(by_shape),
    memory_effect=effect(by_memory),
    shape_effect=effect(by_shape),
)
whole, part = (paper.error_ratio(preview, m, "har").value for m in ("copula_har", "har_corrected"))
page.say(
    "Our model has {whole:.3f} times plain HAR's error. The correction alone, with no copula, "
    "gives {part:.3f}. {credit}",
    whole=whole,
    part=part,
    credit=f"So {(1 - part) / (1 - whole):.0%} of our model's gain over plain HAR is the correction's."
    if whole < part < 1
    else "So our model gains nothing that the correction does not."
    if part <= whole
    else "So the correction does not help here.",
)
tests = paper.judge_against_har(forecasts, "copula_har", seed)
page.table(
    pd.DataFrame(
        [(f.ours, f.verdict) for f in tests],
        index=["It beats HAR", "It is unbiased and efficient", "It and HAR each add to the other"],
        columns=["Result", "Verdict"],
    ),
    "repaired",
    caption="Our model against corrected HAR, judged as Gumbel is in the scorecard. We designed it "
    "after seeing Gumbel lose on public data, so a new asset is a fairer test than ours.",
)

# %% [markdown]
# The repair leaves one handicap in place. The forecast is still an average of the window's days,
# and the Gumbel copula is loose at the calm end. After a long fall in volatility it can keep giving
# weight to storms that are over, while HAR follows the level down.

# %% [markdown]
# ## Two guesses at the gap
#
# Why did one day of memory suffice in the paper, and why did two of its copulas do so badly? Its
# data may be the whole answer: a precise measure leaves less noise for HAR to average away. But two
# small slips in code could also push a table its way: a HAR that is a day late, and a rank used as
# a quantile. **Both are only guesses.** We have neither the authors' data nor their code. We looked
# for slips that would resemble their table, so a likeness is not proof. A run of your own tries
# the second guess only with `--lesson`.
#
# ### Was HAR a day late?
#
# Suppose that each HAR forecast was scored against the day after the one it was made for. HAR would
# lose its best regressor, the latest day, which the copula would still have. The two would then
# know different things, and each would earn a weight in the encompassing regression.

# %%
on_time = preview[["actual", "har", "gumbel"]]  # with plain HAR
stale = on_time.assign(har=on_time["har"].shift()).dropna()

# %% tags=["hide-input", "result"]
unswapped = printed.rename(columns={"enc_b1": "enc_b2", "enc_b2": "enc_b1"})
versions = {"Ours": on_time, "Ours, with the guess": stale}
late = tables.stale_guess(
    {"Paper": unswapped} | {k: study.evaluate(v)[0] for k, v in versions.items()}
)
page.table(
    late,
    "guess_stale_har",
    caption="A guess, not a finding: plain HAR’s forecasts scored one day late. We read the "
    f"paper’s two slopes in swapped order. {samples}",
    formats=".2f",
)


def weigh(table, subject):
    gaps = table.drop(columns="Paper").sub(table["Paper"], axis=0).abs()
    page.say(
        "The guess takes {subject} from {before:.2f} to {after:.2f}; the paper has {paper:.2f}. It "
        "brings {nearer} of these {rows} figures nearer to the paper's.",
        subject=subject,
        **dict(zip(["paper", "before", "after"], table.iloc[0], strict=True)),
        nearer=int((gaps["Ours"] - gaps["Ours, with the guess"] > 0.005).sum()),
        rows=len(table),
    )


weigh(late, "Gumbel's error over plain HAR's")

# %% [markdown] tags=["once"]
# ### Was a rank used as a quantile?
#
# The Gaussian copula draws tomorrow's normal score around $\rho\,\Phi^{-1}(u_T)$. Suppose that the
# code left out the $\Phi^{-1}$, and drew around $\rho\,u_T$. A rank is never negative, so even the
# calmest day would be taken for an average one. Forecasts would run high and move too little. The
# Student copula has the same step, and the other families have none, which would explain why just
# these two stand out. To copy the slip, we tell the copula that today's rank is $\Phi(u_T)$.

# %% tags=["once"]
from scipy.special import ndtr, stdtr

slipped = forecasts[["actual", "har", "gumbel", "gaussian", "student"]].copy()
for day, fitted in result.details.iterrows():
    before = y.loc[:day].to_numpy()[-window - 1 : -1]
    rank, nu = pseudo_observations(before, ties=ties)[-1], fitted["student_nu"]
    gaussian, student = Gaussian(fitted["gaussian_rho"]), Student(fitted["student_rho"], nu)
    slipped.at[day, "gaussian"] = predictive(before, gaussian, given=ndtr(rank)).mean
    slipped.at[day, "student"] = predictive(before, student, given=stdtr(nu, rank)).mean

# %% tags=["once", "hide-input"]
versions = {"Paper": printed, "Ours": ours, "Ours, with the guess": study.evaluate(slipped)[0]}
mistaken = tables.ranks_guess(versions)
page.table(
    mistaken,
    "guess_ranks",
    caption="A guess, not a finding: today’s rank put where its quantile belongs. The slope and R² "
    f"are those of the Mincer-Zarnowitz regression. {samples}",
    formats=".2f",
)
weigh(mistaken, "the Gaussian copula's error over Gumbel's")

# %% [markdown] tags=["once"]
# ## Would other choices change the answer?
#
# We chose a window, a measure, a way to count the night, a benchmark and a span of days. Each could
# fairly have been chosen otherwise. So we judge the main claim, that Gumbel beats HAR, under every
# combination that these data allow. A longer window or another measure may leave fewer days to
# forecast, and then part of its effect is that of the years. A squared return runs from close to
# close, so it always holds the night before.

# %% tags=["once", "hide-input"]
settings = {"window": window, "following_night": following_night, "zeros": zeros, "ties": ties}
paths = study.headline_forks(
    headline.claim, data, daily, forecasts.index, lags=har_lags, seed=seed, **settings
)
show_forks(page, paths)
wins = paths.table.query("verdict == 'holds'")
if len(wins):
    page.say(
        "Of the ways in which it holds, {plain} of {n} use plain HAR, which forecasts too low, "
        "and the more so the noisier the measure.",
        n=len(wins),
        plain=int((wins["Benchmark"] == "Plain HAR").sum()),
    )

# %% [markdown]
# ## The scorecard
#
# Each claim is about one quantity, which we estimate with a 90% interval. It *holds* if the
# interval rules out no effect, on the paper's side. If not, it *fails* if the interval rules out
# the paper's value, and is otherwise *inconclusive*. A claim of size, or that nothing is wrong, has
# a margin instead: the whole interval must lie inside it to hold, and outside it to fail. So no
# verdict comes from a lack of evidence.
#
# The margins are ours. They were set after a first look at public data, and are the same for every
# asset. A failure on another market or in other years limits how far a claim travels; it does not
# refute the paper. Even our closest data have another measure than the paper's.

# %% tags=["hide-input", "result"]
as_published = (window, list(har_lags), har_correction, ties) == (500, [1, 5, 22], False, "max")
replication = paper.is_replication(data, daily.measure, forecasts.index, as_published)
findings = paper.judge(forecasts, measures, drift, memory, seed)
page.scorecard(scorecard(findings, replication, paper.data_class(data, forecasts.index)), findings)

# %% [markdown]
# ## Where we depart from the paper
#
# **The night belongs to the next day.** The paper adds to day $t$ the move from that day's close to
# the next morning's open. That suits a forecast made at the open. Ours are made at the close, so we
# add the night before; `following_night` restores their timing.

# %% tags=["hide-input"]
if not study.has_night(daily):
    page.say("This run's measure has no overnight term to move.")
elif following_night:
    page.say("This run uses their timing.")
else:
    theirs = rolling_forecast(
        [corrected, CopulaMarkov(["gumbel"], ties=ties)],
        study.with_following_night(data, daily).table,
        window=window,
        forecast_days=forecast_days,
    ).table
    timed = squared_error(theirs["actual"], theirs).mean()
    page.say(
        "Gumbel has {ours:.2f} times corrected HAR's error with our timing, and {theirs:.2f} with "
        "theirs.",
        ours=relative["gumbel"],
        theirs=timed["gumbel"] / timed["har_corrected"],
    )

# %% [markdown]
# **Text or table.** Their table's note names the scaled range, and their text the plain one, which
# we use. Where the two give different numbers, we quote the table.
#
# **Median or mean.** The paper does not say how it undoes HAR's logarithm. Its HAR runs low on
# average, as plain HAR does. We judge its claims against corrected HAR, and `har_correction` puts
# that in Table 1 too. The textbook correction, $\exp(s^2/2)$ with $s^2$ the residual variance,
# agrees with ours when the errors are normal. On squared returns they are far from it.

# %% tags=["hide-input"]
plain = roll(HAR(har_lags))
undone = {
    "Plain exponential": plain.table["har"],
    "Textbook correction": plain.table["har"] * np.exp(plain.details["har_variance"] / 2),
    "Our correction": forecasts["har_corrected"],
}
missed = pd.DataFrame(undone).rsub(forecasts["actual"], axis=0)
page.table(
    pd.DataFrame({"Mean error": missed.mean(), "MSPE": (missed**2).mean()}),
    "retransformation",
    caption="Three ways to undo HAR’s logarithm. A positive mean error is a forecast that runs low.",
    formats=".2f",
)
page.say(
    "The paper's gain does not seem to rest on this bias. Taking the squared mean error out of its "
    "HAR's MSPE moves its ratio only from {before:.3f} to {after:.3f}.",
    before=printed["MSPE"]["gumbel"] / printed["MSPE"]["har"],
    after=printed["MSPE"]["gumbel"] / (printed["MSPE"] - printed["ME"] ** 2)["har"],
)

# %% [markdown] tags=["once"]
# **The encompassing slopes seem to be swapped in print.** In a least-squares fit, $R^2$ is the sum
# of each slope times its regressor's covariance with $y$, over the variance of $y$. Each model's
# own Mincer-Zarnowitz line gives that covariance ratio, as its $R^2$ over its slope. So the paper's
# table can be checked against itself, though only roughly, as its regressions are weighted.

# %% tags=["once"]
share = printed["mz_R2"] / printed["mz_b1"]
check = pd.DataFrame(
    {
        "Printed R²": printed["enc_R2"],
        "Implied by the slopes": printed["enc_b1"] * share["har"] + printed["enc_b2"] * share,
        "Implied if swapped": printed["enc_b2"] * share["har"] + printed["enc_b1"] * share,
    }
).drop("har")

# %% tags=["once", "hide-input"]
page.table(
    check.rename(index=label),
    "swapped_slopes",
    caption="The paper’s own numbers. For Gaussian, Student and Clayton, which are far behind its "
    "HAR, only the swapped slopes give back the printed R². The other rows cannot tell the orders "
    "apart. None of the paper’s conclusions depends on the order.",
    formats=".3f",
)
slopes = compared.dropna(subset="slip")
allowed = 1.96 * np.hypot(slopes["se"], slopes["paper_se"])
agree = slopes[["ours", "slip"]].sub(slopes["paper"], axis=0).abs().le(allowed, axis=0).sum()
page.say(
    "Of the {n} printed slopes, {ours} agree with ours as they stand, within two standard errors, "
    "and {slip} once swapped. Our data differ, so the case rests on the paper's own numbers.",
    n=len(slopes),
    **{name: int(count) for name, count in agree.items()},
)

# %% [markdown] tags=["once"]
# **A sign in the Gaussian density.** Equation A.1 subtracts $(x^2 + x^2)/2$ in the exponent, where
# $x$ and $z$ are the two normal quantiles; the density needs $+(x^2 + z^2)/2$. We take it for a
# misprint. A density must average one over the unit square.

# %% tags=["once"]
from scipy.special import ndtri

v1, v2 = np.meshgrid(*[(np.arange(400) + 0.5) / 400] * 2)
x, z = ndtri(v1), ndtri(v2)
correct = Gaussian(0.5).pdf(v1, v2)
as_printed = correct * np.exp(-(x**2 + z**2) / 2 - x**2)
page.say(
    "Ours averages {a:.2f}, and the printed one {b:.2f}.", a=correct.mean(), b=as_printed.mean()
)

# %% [markdown] tags=["once"]
# ## Exercises

# %% [markdown] tags=["once", "exercise"]
# ```{exercise}
# :label: copula-rv-ex1
#
# How much does noise in the measure hurt the copula? Simulate 4,000 days on which the copula model
# is exactly true, with `simulate_chain(Gumbel(3.0), 4000, seed=1)[:, 0]`, and turn each rank $u$
# into the volatility $15 \exp(0.4\,\Phi^{-1}(u))$. Then blur it: multiply by $\exp(s\,e_t)$, with
# $e$ from `np.random.default_rng(2).normal(size=4000)`. With a 500-day window, find Gumbel's MSPE as
# a multiple of `HAR(bias_correction=True)`'s for $s$ = 0, 0.15 and 0.3. Store the last ratio
# **minus the first** in `answer_1`.
# ```

# %% [markdown] tags=["once", "solution"]
# ```{solution-start} copula-rv-ex1
# :class: dropdown
# ```

# %% tags=["once", "solution"]
from scipy.stats import norm

truth = 15 * np.exp(0.4 * norm.ppf(simulate_chain(Gumbel(3.0), 4000, seed=1)[:, 0]))
noise = np.random.default_rng(2).normal(size=4000)
ratios = {}
for blur in (0, 0.15, 0.3):
    blurred = pd.DataFrame({"actual": truth * np.exp(blur * noise)})
    run = rolling_forecast([HAR(bias_correction=True), CopulaMarkov(["gumbel"])], blurred).table
    mspe = squared_error(run["actual"], run).mean()
    ratios[blur] = mspe["gumbel"] / mspe["har"]
answer_1 = ratios[0.3] - ratios[0]
page.say("The ratios are {r}.", r=listing(f"{ratio:.2f}" for ratio in ratios.values()))

# %% [markdown] tags=["once", "solution"]
# A Markov process seen through noise is no longer a Markov process: earlier days help to tell the
# level from the noise. So the choice of measure alone can move the contest towards HAR.
#
# ```{solution-end}
# ```

# %% [markdown] tags=["once", "exercise"]
# ```{exercise}
# :label: copula-rv-ex2
#
# The copula model gives a whole distribution, not only its mean. Use
# `CopulaMarkov(["gumbel"], quantiles=[0.95])` with this chapter's `roll` to forecast the level that
# volatility should exceed on one day in twenty; it is the column `gumbel_q0.95` of the result's
# `details`. How often is it exceeded on the days when `month` is above its median, and how often on
# the others? Store the first share in `answer_2`.
# ```

# %% [markdown] tags=["once", "solution"]
# ```{solution-start} copula-rv-ex2
# :class: dropdown
# ```

# %% tags=["once", "solution"]
run = roll(CopulaMarkov(["gumbel"], quantiles=[0.95]))
exceeded = run.table["actual"] > run.details["gumbel_q0.95"]
lull = month > month.median()
answer_2 = exceeded[lull].mean()
page.say(
    "It is exceeded on {all:.1%} of days: {a:.1%} of those that follow a lull, {b:.1%} of the rest.",
    all=exceeded.mean(),
    a=answer_2,
    b=exceeded[~lull].mean(),
)

# %% [markdown] tags=["once", "solution"]
# A limit can be right on average and wrong on days that you could have picked out in advance. Check
# a risk model within groups of days, as well as overall.
#
# ```{solution-end}
# ```

# %% [markdown] tags=["once", "exercise"]
# ```{exercise}
# :label: copula-rv-ex3
#
# Ranks do not change when volatility is squared, so the fitted copula is the same for variance as
# for volatility. Is the forecast the same too? With `predictive`, this chapter's last window
# (`values`) and its fitted copula (`fit.copula`), forecast the variance $y^2$ and take the square
# root. Store in `answer_3` by how many percentage points it exceeds the forecast of $y$.
# ```

# %% [markdown] tags=["once", "solution"]
# ```{solution-start} copula-rv-ex3
# :class: dropdown
# ```

# %% tags=["once", "solution"]
direct = predictive(values, fit.copula).mean
through_variance = np.sqrt(predictive(values**2, fit.copula).mean)
answer_3 = through_variance - direct
page.say("{a:.2f}% through the variance, and {b:.2f}% directly.", a=through_variance, b=direct)

# %% [markdown] tags=["once", "solution"]
# The weights are the same, and so is every quantile. But the mean of a square exceeds the square of
# the mean, by the variance of tomorrow's volatility. Whoever needs a variance, say for value at
# risk, must not simply square a volatility forecast.
#
# ```{solution-end}
# ```

# %% [markdown]
# ## Rerun this page
#
# Put your own ticker or file in place of the asset. `volbook run copula-rv --help` lists the
# parameters, and `--paper` takes the public data that are closest to the paper's.

# %% tags=["hide-input", "result"]
page.rerun("copula-rv", asset)

# %% [markdown]
# ## Further reading
#
# {cite:t}`chen2006` give the theory of estimating a copula chain from ranks, and
# {cite:t}`beare2010` studies how quickly such chains forget. {cite:t}`corsi2009` motivates HAR by
# traders who act at different horizons. [The horse race](horse-race.py) sets this chapter's models
# against those of the other papers.

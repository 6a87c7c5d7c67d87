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
# # Which variables help to forecast volatility?
#
# *After {cite:t}`brownlees2007`.*

# %% tags=["parameters", "hide-input"] mystnb={"code_prompt_show": "Show the settings", "code_prompt_hide": "Hide the settings"}
asset = "sp500"  # a catalog name, a file or a ticker
start = None  # first date of the data
end = None  # last date of the data
window = 600  # days in each fit
forecast_days = 503  # forecast only the last so many days; None for all
other_windows = [500, 700]  # windows to compare with the main one
measure = "auto"  # realized_variance, realized_range, scaled_range, daily_range or squared_return
overnight = False  # add the overnight move to the measure of volatility
zeros = "floor"  # what to do with a day of zero volatility: floor or drop
variables = ["leverage", "overnight", "intensity", "range", "jump"]  # the regressors on offer
bounded = True  # limit how far the regressors move a forecast; False is the paper's rule
focus = "level"  # what the FIC aims at: level (the paper's) or forecast
information_at = "wide"  # where the FIC's derivatives are taken: wide or narrow
summed_information = False  # sum the information over the days, in place of averaging it
unit_free_weights = True  # rescale the FIC before averaging; False for the printed weights
opportunity_cost = 0.02  # the cost of capital in the firm's loss
sign_slip = False  # on a violation, square the fall plus the VaR, as Table 10 seems to
compare_with = "auto"  # whose published numbers to show: AXP, GE, MCD or WMT
seed = 0  # for the bootstrap of the model confidence set

# %% tags=["hide-input"]
import numpy as np
import pandas as pd
from scipy import integrate, optimize, stats

import volbook
from volbook.display import Page
from volbook.display.marks import keep_forecasts
from volbook.display.tables import p_value
from volbook.display.text import listing
from volbook.evaluation.comparison import confidence_set
from volbook.measures.regressors import NAMES, regressors
from volbook.models.mem import fit_mem, fit_submodels, select_submodels
from volbook.papers.mem_fic import claims as paper
from volbook.papers.mem_fic import evidence, figures, numbers
from volbook.papers.mem_fic import study as steps
from volbook.papers.mem_fic.tables import Tables
from volbook.replication.claims import scorecard
from volbook.replication.learnt import learnt
from volbook.replication.published import published

page = Page()
data = volbook.load(asset, start=start, end=end)
stock = numbers.reference_stock(data.name, compare_with)
daily = steps.paper_measure(data, measure, overnight=overnight, zeros=zeros, window=window)
days = steps.days_to_forecast(len(daily.table), window, forecast_days)
options = {
    "focus": focus,
    "information_at": information_at,
    "summed_information": summed_information,
    "unit_free": unit_free_weights,
}

# %% [markdown]
# ## The question
#
# Yesterday's volatility is a good guide to today's. But yesterday left other traces too: the price
# rose or fell, it jumped at the open, trading was heavy or thin. Should a forecast use them? Each
# one may carry information, and each one costs a coefficient that must be estimated from noisy
# data.
#
# Brownlees and Gallo take five such variables, fit a model for each of the 32 subsets, and
# choose afresh every day. Their idea is to stop asking which model is *true*, and to ask which one
# best estimates the single number that the forecaster cares about. The tool for that is the
# focused information criterion, or {term}`FIC`. On four New York stocks in 2004 and 2005 they find
# that it beats a model with no extra variables, where the two standard rules for choosing a model,
# {term}`AIC` and {term}`BIC`, often do not. The whole experiment is the five lines of code below,
# and the rest of the chapter explains them.

# %%
y = np.sqrt(daily.table["variance"])  # each day's volatility, in percent a day
x = regressors(daily.table, variables)
r = daily.table["return"]
fits = fit_submodels(y, x, returns=r, window=window, forecast_days=days, bounded=bounded)
selection = select_submodels(fits, **options)

# %% tags=["hide-input", "result"]
study = steps.Study(daily, x, selection, opportunity_cost, sign_slip)
tables = Tables(page, study, stock, title=data.title)
keep_forecasts(page, study.forecasts, daily.table, "" if bounded else "Try -p bounded true.")
page.figure(
    figures.series(study),
    "series",
    caption="Returns and measured volatility (the paper's Figure 1). Calm and stormy spells last "
    "for months. Every day to the right of the dashed line is forecast from the days before it.",
    alt="Daily returns as dots around zero, with measured volatility as a line over time.",
)

squares = study.squared_errors
rmspe = np.sqrt(squares.mean())
own_stock, closeness = numbers.stock_of(data.name), paper.data_class(data.name, study.dates)
findings = paper.judge_study(study, own_stock)
on_var, on_errors = findings[:2]
other_end = "narrow" if information_at == "wide" else "wide"
other_way = "averaged" if summed_information else "summed"
changes = {
    f"derivatives at the {other_end} fit": {"information_at": other_end},
    f"information {other_way}": {"summed_information": not summed_information},
}
reread = {
    name: paper.judge_study(
        study.with_selection(select_submodels(fits, **options | change)), own_stock
    )
    for name, change in changes.items()
}
verbs = {"holds": "holds", "fails": "fails", "inconclusive": "is left open"}
often = selection.inclusion("aic").mean().loc[lambda share: share > 0.75].index
page.say(
    "**The answer for {name}.** The paper's main claim, that the FIC gives a better value at risk "
    "(a limit on tomorrow's loss), {verdict}. Over {days:,} days the FIC's limit costs {var} times "
    "as much as that of the *narrow* model, which uses no variables. {lesson} Intervals are at "
    "90%. Under two other readings of the FIC, explained below, the claim {other}.",
    name=data.title,
    verdict=verbs[on_var.verdict],
    days=days,
    var=on_var.ours,
    lesson=learnt(on_var, closeness).replace("Rules out", "The interval rules out"),
    other=" or ".join(dict.fromkeys(verbs[again[0].verdict] for again in reread.values())),
)
page.say(
    "The squared error from choosing variables by the FIC is {errors} times the narrow model's, so "
    "the claim that it forecasts volatility better {verdict}. AIC keeps {often} on over three days "
    "in four.",
    errors=on_errors.ours,
    verdict=verbs[on_errors.verdict],
    often=listing(figures.in_words(study, name) for name in often) if len(often) else "no variable",
)

# %% [markdown]
# ## The data
#
# The paper measures each day's volatility, $y_t$, by the {term}`realized volatility`: the root of
# the sum of the day's squared five-minute returns, without the night. Its stocks are American
# Express (AXP), General Electric (GE), McDonald's (MCD) and Walmart (WMT), from 2001 to 2005.
#
# The authors' own series are not public, but for AXP and GE a close one is. The catalog's `axp-taq`
# and `ge-taq` hold realized variances that other researchers made from the same trade records, for
# the same days, with Yahoo's daily bars. They lack jumps and counts of trades. For MCD and WMT we
# must choose between realized variance from 2003, which leaves few days to forecast, and the daily
# range in all five years. For any asset we use the best measure that its data allow;
# [the primer](../primer/measuring-volatility.py) explains the choices.

# %% tags=["hide-input", "result"]
stand_in = " That is a noisier proxy for the paper's measure." if daily.proxy else ""
notes = [f"Volatility is measured by the {daily.description}.{stand_in}", *daily.notes]
notes.append(f"We forecast {days:,} days, {study.dates[0]:%Y-%m-%d} to {study.dates[-1]:%Y-%m-%d}.")
if forecast_days and days < forecast_days:
    notes.append(f"The series is too short for the {forecast_days:,} that were asked for.")
if own_stock != stock or closeness == "other":
    notes.append(
        f"The paper's numbers for {stock} in 2004 and 2005 appear beside ours as a guide to their "
        "size and pattern. Our asset or years differ, so they are not meant to match."
    )
page.warn(*daily.warnings)
page.data(data, *notes)

# %% [markdown]
# Five variables, all known at yesterday's close, compete for a place in today's forecast.
#
# | Regressor | Definition | Why it might help |
# |---|---|---|
# | Leverage | $y_t$ if the price fell, else 0 | The {term}`leverage effect`: falls stir a market more. |
# | Overnight | Size of the move from close to open | $y_t$ misses the news of the night. |
# | Intensity | Log of the volume per trade | Large trades may signal informed traders. |
# | Range | Log of the high over the low | A second measurement, with errors of its own. |
# | Jump | The part of volatility due to sudden leaps, found with {term}`bipower variation` | A leap may fade faster than other volatility. |
#
# Few data sets have all five. Every forecast comes from a {term}`rolling window` of the latest days,
# and each window decides from its own days which regressors it can use, so that not even this
# choice has seen the future.

# %% tags=["hide-input", "result"]
tables.regressors(variables)

# %% [markdown]
# Two tables show what a model is up against. The first gives the {term}`autocorrelation`, the
# correlation of volatility with its own past; in the paper it is still strong after 20 days. (The
# partial one is what remains once the days between are known.) The second shows what is left for
# the regressors once yesterday's volatility is known: in the paper, no correlation reaches 0.2.
# Weak signals like these are what makes the choice hard.

# %% tags=["hide-input"]
wide = fit_mem(y, x)
tables.autocorrelations(steps.autocorrelations(y))
tables.partial_correlations(steps.partial_correlations(y, x, wide), wide)

# %% [markdown]
# ## A model for a positive number
#
# Volatility cannot be negative, and its surprises grow with its level: a miss of one point is a
# shock in a calm month and nothing in a crisis. So it is natural to *multiply* by the error in
# place of adding it. The multiplicative error model, or {term}`MEM`, of {cite:t}`engle2002mem` is
#
# $$
# y_t = \sigma_t \, \epsilon_t, \qquad
# \sigma_t = \omega + \alpha \, y_{t-1} + \beta \, \sigma_{t-1} + \gamma' x_{t-1}.
# $$
#
# The errors $\epsilon_t$ are independent, with mean 1, so $\sigma_t$ is the forecast of $y_t$. It
# takes a share $\alpha$ of yesterday's measurement and keeps a share $\beta$ of yesterday's
# forecast. Their sum is the {term}`persistence`: the nearer it is to 1, the longer a shock lasts.
# The vector $x_{t-1}$ holds the regressors. With none of them we have the **narrow** model, which
# is the benchmark; with all of them, the **wide** one.
#
# The errors follow a Gamma distribution, a lopsided bell on the positive numbers, with shape $\phi$
# and variance $1/\phi$. We fit by maximum likelihood, which picks the parameters that make the data
# most probable. Here that comes down to minimising $\sum_t (\ln \sigma_t + y_t / \sigma_t)$, much
# as a regression minimises squares. No $\phi$ appears in that sum, and the estimates home in on the
# truth even if the errors are not Gamma ({term}`quasi-maximum likelihood`). Here is the narrow model
# on the window before the last forecast.

# %%
recent = y.iloc[-window - 1 : -1]
narrow = fit_mem(recent)
omega, alpha, beta, phi = narrow.params

sigma = [omega + (alpha + beta) * recent.mean()]  # the day before the window is an average one
for yesterday in recent:
    sigma.append(omega + alpha * yesterday + beta * sigma[-1])
assert np.allclose(sigma[:-1], narrow.sigma)

# %% tags=["hide-input"]
page.say(
    "The loop reproduces the library's fit. It has α = {alpha:.2f} and β = {beta:.2f}, and a day's "
    "measurement typically misses its forecast by {spread:.0%}.",
    alpha=alpha,
    beta=beta,
    spread=narrow.residuals.std(),
)
page.figure(
    figures.fit(y, narrow),
    "mem",
    caption="The model splits volatility into a level that can be forecast and an error that "
    "cannot. The errors are positive and skewed to the right, as a Gamma variable is.",
    alt="Left, measured volatility around a smoother fitted line. Right, a histogram of their "
    "ratio with a Gamma density.",
)

# %% [markdown]
# The next table adds every regressor and uses the whole sample. A coefficient within two standard
# errors of zero may be useless, or useful but too small to see. A small Ljung-Box p-value means
# that the errors are still correlated, so one lag has not caught all of the memory. Compare $\phi$
# too: the more precise the measure, the higher it is.

# %% tags=["hide-input"]
tables.wide_fit(wide)

# %% [markdown]
# ## Choosing with a purpose
#
# Call a subset of the regressors $S$, and its model a *submodel*. A larger submodel always fits
# better, so the usual criteria reward the likelihood $L_S$ but fine each of the $k$ parameters, by
# 2 or by the log of the window's length $T$. The lowest score wins:
#
# $$
# \mathrm{AIC} = -2 \ln L_S + 2k, \qquad \mathrm{BIC} = -2 \ln L_S + k \ln T.
# $$
#
# Both give one answer, whatever the model is for. The FIC of {cite:t}`claeskens2003` starts from
# the purpose. You name one number, the *focus*. The paper's is the level at which volatility would
# settle if the regressors stayed at their latest values $x$:
#
# $$
# \mu = \frac{\omega + \gamma' x}{1 - \alpha - \beta}.
# $$
#
# Every submodel gives an estimate of $\mu$, and errs in two ways. Leaving out a regressor that
# matters causes **bias**. Putting one in means another noisy coefficient, which adds **variance**.
# The wide model has no bias and the most variance; the narrow model has the least variance. The
# best compromise may well leave out a regressor whose true coefficient is not zero.
#
# Both errors can be estimated from the wide fit alone. Call a submodel's estimated bias $b_S$, and
# the variance that its regressors add $v_S$. For the mean squared error, the criterion is
#
# $$
# \text{FIC-MSE} = b_S^2 + 2 v_S.
# $$
#
# Why twice the variance? The bias is itself an estimate, so its square is too large on average, by
# $v_\text{wide} - v_S$. Taking that off the mean squared error $b_S^2 + v_S$ leaves the criterion,
# less a constant. FIC-MAE does the same job for the mean *absolute* error, with no such correction.

# %% tags=["hide-input", "result"]
day = figures.telling_day(selection)
scores = selection.table(day).replace({"none": "no regressor"})
page.say(
    "The FIC weighs the bias from leaving regressors out against the variance from putting them "
    "in. The figure shows {date:%Y-%m-%d}, a day picked to make that trade-off visible. FIC-MSE "
    "selects {fic}; AIC selects {aic}.",
    date=study.dates[day],
    fic=listing(scores.loc[scores["fic_mse"].idxmin(), "regressors"].split(" + ")),
    aic=listing(scores.loc[scores["aic"].idxmin(), "regressors"].split(" + ")),
)
page.figure(
    figures.bias_against_variance(selection, day),
    "bias_variance",
    caption="Bias against variance for every submodel on one day; the ideal is the bottom "
    "left corner. FIC-MSE is the same all along the dashed curve, and higher beyond it. The legend "
    "gives the initials of the regressors that each criterion selects. MSE and MAE stand for mean "
    "squared and mean absolute error.",
    alt="A scatter of submodels between the narrow one, with no added variance, and the wide one, "
    "with no bias. Rings mark the choice of each criterion.",
)

# %% [markdown] tags=["once"]
# Two omissions can bias the focus in opposite directions and cancel, so a larger submodel is not
# always a less biased one. And the compromise depends on how much data there is. Suppose that this
# day's wide fit were the truth. More days would shrink the variance, but leave the bias where it
# is. Move the slider and follow the triangle.

# %% tags=["once", "hide-input"]
from volbook.display.movable import movable

movable(
    page,
    "risk_by_window",
    lambda length: figures.risk_by_window(selection, day, length),
    figures.LENGTHS,
    still=600,
    label="Days in the window",
    form=",",
    caption="The mean squared error of the focus, beyond the part that all submodels share. A short "
    "window favours those on the left, which add little variance, and a long one those with little "
    "bias.",
    alt="Stacked bars of squared bias and added variance, one for each submodel.",
)

# %% [markdown]
# ### The FIC by hand
#
# Where do $b_S$ and $v_S$ come from? Here is the calculation for the last day, in three steps that
# you can skip on a first reading.
#
# First, how sharply do the data pin down the parameters? The *information matrix* $B$ does the job
# of $X'X / T$ in a regression. Its “regressors” are the relative changes in $\sigma_t$ when each
# parameter moves.

# %%
model = fit_mem(recent, x.loc[recent.index])
z = steps.regressors_of(model, x)
(omega, alpha, beta), gamma = model.params.iloc[:3], model.params[z.columns]

inputs = np.column_stack([np.ones(window), recent, model.sigma, z])  # times ω, α, β and γ
slopes = [np.r_[1, recent.mean(), recent.mean(), z.mean()]]
for yesterday in inputs[:-1]:
    slopes.append(yesterday + beta * slopes[-1])
relative = np.array(slopes) / model.sigma.to_numpy()[:, None]
B = model.params["shape"] * relative.T @ relative / window

# %% [markdown]
# Second, how much does each regressor matter to the focus? The vector $\nu$ says how far $\mu$
# moves when a coefficient is left out, and $\omega$, $\alpha$ and $\beta$ adjust to make up for it.

# %%
mu = (omega + gamma @ z.iloc[-1]) / (1 - alpha - beta)
gradient = np.r_[1, mu, mu, z.iloc[-1]] / (1 - alpha - beta)
nu = B[3:, :3] @ np.linalg.solve(B[:3, :3], gradient[:3]) - gradient[3:]

# %% [markdown]
# Third, score the submodels. Let $D = \sqrt{T} \hat\gamma$ and let $K$ be its covariance matrix. Let
# $K_S$ be what $K$ would be in submodel $S$, with zeros for the regressors left out. Then, scaled
# by $\sqrt{T}$ and by $T$,
#
# $$
# b_S = \nu' (I - K_S K^{-1}) D, \qquad v_S = \nu' K_S \nu.
# $$

# %%
D = np.sqrt(window) * gamma.to_numpy()
K_inverse = np.linalg.inv(np.linalg.inv(B)[3:, 3:])


def fic(held):  # `held` is true for each regressor in the submodel
    K_S = np.linalg.pinv(K_inverse * np.outer(held, held), hermitian=True)
    bias = nu @ (D - K_S @ K_inverse @ D)
    return bias**2 + 2 * nu @ K_S @ nu


library = select_submodels(fits).table()["fic_mse"]
by_hand = [fic(held) for held in fits.include.loc[library.index, z.columns].to_numpy()]

# %% tags=["hide-input"]
page.say(
    "Over the {count} submodels, the widest gap between this and the library is {gap:.3%} of the "
    "largest criterion.",
    count=len(library),
    gap=(library - by_hand).abs().max() / (library.max() or 1),
)

# %% [markdown]
# ## Select, or average
#
# Selecting is all or nothing: a hair's difference in the criterion switches the whole forecast.
# {term}`Model averaging <model averaging>` softens that, by giving every submodel a weight
#
# $$
# w_S \propto \exp(-\tfrac12 \, \text{criterion}_S).
# $$
#
# Four criteria, each used both ways, and the narrow and the wide model make ten strategies. Every
# day we refit all the submodels on the latest window, and let each strategy choose. AIC and BIC
# tend to change their minds slowly, as consecutive windows share all but one day. The FIC's focus
# depends on yesterday's regressors, so it is free to change its mind daily.

# %% tags=["hide-input", "result"]
page.figure(
    figures.choices(study),
    "choices",
    caption="The regressors that each criterion selects, day by day. A coloured stretch means that "
    "the regressor is in the model, and a star that we use a proxy for it.",
    alt="Four panels, one for each criterion, with a striped band for each regressor over time.",
)
tables.inclusion(steps.inclusion(study))
size = {name: selection.inclusion(name).sum(axis=1).mean() for name in ("aic", "bic", "fic_mse")}
page.say(
    "On an average day AIC holds {aic:.1f} regressors, BIC {bic:.1f} and FIC-MSE {fic_mse:.1f}.",
    **size,
)
evidence.model_sizes(tables)
tables.health()

# %% [markdown]
# ## Do the forecasts improve?
#
# RMSPE is the root of the mean squared prediction error, and MAPE the mean absolute one (not a
# percentage). “γ shrunk” says how much shorter a strategy's vector of coefficients is than the wide
# model's. Among ten strategies one must come first, if only by luck, so we add the last column. A
# strategy with a p-value above 0.10 is in the {term}`model confidence set`: the data cannot rule
# out that it is the best. That allows for all the comparisons at once, so it is harder to convince
# than a test of one pair.

# %% tags=["hide-input", "result"]
confidence = confidence_set(squares, seed=seed)
tables.accuracy(steps.accuracy(study), confidence)
page.say(
    "The lowest RMSPE belongs to “{best}”, and the highest is {gap:.1%} above it. The 90% "
    "confidence set holds {kept} of the 10 strategies, and the narrow model is {narrow}.",
    best=figures.name_of(rmspe.idxmin()),
    gap=rmspe.max() / rmspe.min() - 1,
    kept=int((confidence > 0.1).sum()),
    narrow="among them" if confidence["base"] > 0.1 else "not among them",
)
evidence.error_ratios(tables)
page.figure(
    figures.gains(study),
    "gains",
    caption="Where the gains come from. A line rises on days when that strategy beats the narrow "
    "model. A steady climb is better evidence than a few large steps.",
    alt="Lines of cumulative squared error saved against the narrow model, one for each strategy.",
)

# %% [markdown]
# The window is a compromise of the same kind: a long one gives steadier estimates, and a short one
# forgets an outdated market sooner. The paper finds the shortest of its three slightly ahead.

# %% tags=["hide-input"]
by_window, common_days = steps.by_window(study, other_windows, **options)
tables.windows(by_window, common_days, other_windows)

# %% [markdown]
# ## Which regressors help?
#
# The paper names three: leverage, the range and, for two of its stocks, the overnight return. Its
# evidence is how often AIC and BIC select them. But consecutive windows share all but a day, so 500
# choices are little more than one. Each day's forecast error is new evidence, so we use the errors.
# Forecast without a regressor, and then with it. If it carries information, the change points
# towards what happened: it is correlated with the first forecast's error {cite:p}`clark2007`.

# %% tags=["hide-input", "result"]
evidence.regressor_information(tables, wide)

# %% [markdown]
# The paper also finds that the best regressors differ by stock, since AIC's choices do. Choices
# would differ by luck alone, though. If the difference is real, an asset should forecast better
# with its own choice than with one borrowed from another stock. That is a weak test, since a choice
# that is poor for every stock would lose too. A batch of several assets also tests whether their
# coefficients differ.

# %% tags=["hide-input", "result"]
evidence.borrowed_regressors(tables, own_stock)

# %% [markdown]
# ## From volatility to value at risk
#
# A risk manager wants a loss that tomorrow will exceed only once in a hundred days: the 99%
# {term}`value at risk`, or VaR ([the primer](../primer/judging-forecasts.py) introduces it). The
# bridge from volatility is that a return divided by the same day's realized volatility is close to
# normal: its kurtosis, which measures the weight of the tails, is near the normal's 3. Its variance
# need not be 1, since the return includes the night. (Where the measure is the day's own range, the
# ratio can seldom be large, and the tails tend to come out too thin.)

# %% tags=["hide-input"]
if daily.measure == "squared_return":
    page.say(
        "With closes alone the measure is the return's own size, so the ratio is ±1 and the "
        "paper's Table 7 has no counterpart here."
    )
else:
    tables.standardised_returns(steps.standardised_returns(study))

# %% [markdown]
# So each submodel gets a scale $\kappa_S$, the root mean square of $r_t / \sigma_t$ in the window,
# and a strategy's VaR is
#
# $$
# \mathrm{VaR}_t = z \sum_S w_S \, \kappa_S \, \sigma_{S,t},
# $$
#
# with $z = 2.33$ at 99% and $1.64$ at 95%. We write VaR as a positive loss. There is a catch. We
# divide by a *forecast* of volatility, and the forecast's error fattens the tails, so a normal
# quantile may be too small.
#
# A {term}`violation` is a day that loses more than its VaR. {cite:t}`christoffersen1998` tests that
# violations come at the right rate, that they do not cluster, and both at once; a small p-value is
# bad news. The first folded table is a yardstick made with hindsight: its VaR comes from the wide
# model fitted to the whole sample, or from the day's own measured volatility. The figure and the
# second table are true forecasts.

# %% tags=["hide-input"]
tables.coverage(8, steps.in_sample_coverage(study, wide))

# %% tags=["hide-input", "result"]
page.figure(
    figures.value_at_risk(study),
    "value_at_risk",
    caption="Returns and the 99% value at risk (VaR). About one dot in a hundred should fall below "
    "the lines, which is called a violation.",
    alt="Daily returns as dots, two VaR lines beneath them, and crosses on the violations.",
)
covered = steps.coverage(study)
rates = covered.values.loc["fic_mse"]
page.say(
    "FIC-MSE's 99% VaR is violated on {high:.1f}% of the days, where it promises 1%, "
    "and its 95% VaR on {low:.1f}%, where it promises 5%. The test of the rate "
    "gives p-values of {p_high} and {p_low}.",
    p_high=p_value(rates["VaR99_LRuc_p"]),
    p_low=p_value(rates["VaR95_LRuc_p"]),
    high=rates["VaR99_fail_pct"],
    low=rates["VaR95_fail_pct"],
)
tables.coverage(9, covered)

# %% [markdown]
# Coverage tests seldom separate strategies that share most of their violations. To rank them, the
# paper uses the *firm's loss* of {cite:t}`sarma2003`. On a violation it charges the square of the
# amount by which the fall, $-r_t$, exceeds the VaR. On other days it charges for the capital tied
# up, at a rate $i$:
#
# $$
# L_t = \begin{cases} (-r_t - \mathrm{VaR}_t)^2 & \text{on a violation,} \\
# i \cdot \mathrm{VaR}_t & \text{otherwise.} \end{cases}
# $$
#
# We divide each strategy's mean loss by the narrow model's. The published losses are on a scale of
# their own, which a slip of sign would explain (see below), so we give our ratios both ways. The
# folded table has the paper's {term}`Diebold-Mariano test` of equal mean losses. It adds the
# quantile loss, whose merit is that the true VaR minimises it.

# %% tags=["hide-input", "result"]
evidence.loss_ratios(tables)
tables.var_losses(steps.var_losses(study))

# %% [markdown]
# ## The scorecard
#
# Each claim is about one quantity, which we estimate with a 90% interval. It *holds* if the interval
# rules out no effect, on the claimed side. Otherwise it *fails* if the interval rules out the paper's
# effect, and is *inconclusive* if not. The last claim needs its whole interval inside a margin. The
# paper tests few of its claims, and some have no number, so we often state the smallest effect that
# would matter. We wrote the rules after a first look at the data, so they are not preregistered.

# %% tags=["hide-input", "result"]
as_in_paper = not (overnight or bounded) and focus == "level" and set(variables) == set(NAMES)
replication = paper.is_replication(data.name, study, as_in_paper)
page.scorecard(scorecard(findings, replication, closeness), findings)
compared = numbers.comparisons(own_stock, wide, tables.shown) if closeness == "close" else []
page.comparison(*evidence.key_quantities(tables, wide), *compared)

page.say(
    "These verdicts are on one reading of the FIC (see below). The paper's theory takes its "
    "derivatives at the narrow model, and its tables look as if the information had been summed."
)
for name, again in reread.items():
    changed = [
        f"“{new.claim.statement}” ({new.verdict})"
        for old, new in zip(findings, again, strict=True)
        if new.verdict != old.verdict
    ]
    page.say(
        "With the {name}, {changed}.",
        name=name,
        changed=f"these change: {'; '.join(changed)}" if changed else "no verdict changes",
    )

# %% [markdown] tags=["once"]
# ### What the main verdict turns on
#
# We chose a loss, a reading of the FIC, a window and a measure, and each could have been another.
# The next section explains the readings of the loss and of the FIC. Here is the claim about the VaR
# under every combination, each held to the same gain of 1.5%.

# %% tags=["once", "hide-input"]
from volbook.display.forks import show_forks
from volbook.papers.mem_fic.paths import var_forks

show_forks(page, var_forks(data, study, other_windows, options, overnight=overnight, zeros=zeros))

# %% [markdown]
# ## Where we depart from the paper
#
# **The size of the firm's loss.** The paper does not give $i$; we take 0.02. A larger rate would
# not explain the size of its losses: it would make the 99% VaR dearer than the 95% one, and the
# published table has the reverse. So violations must cost far more than ours do. A sign would
# explain it. The paper writes VaR as a positive number in one equation and as a negative one in the
# next, and its loss is $(r_t - \mathrm{VaR}_t)^2$. With the positive one, that squares the fall
# *plus* the VaR, in place of the fall *minus* the VaR. The paper's own table shows a trace of this.
# A violation that the other strategies avoid must be a near miss, and should cost almost nothing.

# %% tags=["hide-input"]
loss, rate = published("mem-fic", 10)["VaR99_FLF"], published("mem-fic", 9)["VaR99_fail_pct"]
page.say(
    "Yet for AXP the narrow model has {extra:.0f} more violation of its 99% VaR than the wide one, "
    "and a total loss that is higher by {cost:.0f}, the square of {root:.1f}. A near miss costs "
    "that much if the fall and the VaR, each about {half:.1f}%, are added.",
    extra=(rate["AXP:Narrow"] - rate["AXP:Wide"]) * 503 / 100,
    cost=(cost := 503 * (loss["AXP:Narrow"] - loss["AXP:Wide"])),
    root=np.sqrt(cost),
    half=np.sqrt(cost) / 2,
)
z99 = stats.norm.ppf(0.99)
intended, slipped = (
    0.99 * 0.02 * z99 + stats.norm.expect(lambda fall, v=v: (fall + v) ** 2, lb=z99)
    for v in (-z99, z99)
)
page.say(
    "The level agrees too. If returns are normal with an ordinary volatility of 1% a day, a "
    "perfect 99% VaR has a mean loss of {intended:.2f} as intended, and {slipped:.2f} with the sign "
    "slipped. The published ones run from {low:.2f} to {high:.2f}.",
    intended=intended,
    slipped=slipped,
    low=loss.min(),
    high=loss.max(),
)
tables.loss_readings()

# %% [markdown]
# So which loss should judge the paper? We use the one that it defines. With the slip, the loss does
# little but count violations, and where two strategies share one it prefers the *lower* VaR, which
# missed the fall by more. Nor would it be fair to demand the paper's large gains of our loss:
# those for AXP and WMT each come from one violation fewer. We ask only for its smallest gain, 1.5%.
# `-p sign_slip true` judges by the other reading.
#
# **The test behind the p-values.** A test of *mean* loss is ruled by a handful of violations, and
# these differ between the two levels of VaR. A sign test only counts the days on which a strategy
# is cheaper, which mostly means the days on which its VaR is lower, at either level.
# {cite:t}`diebold1995` propose both, and the table above shows both. We judge by the mean, since a
# VaR that is always a little too low wins the sign test.

# %% tags=["hide-input"]
p = numbers.paper_table(10, "GE")[["VaR99_DM_p", "VaR95_DM_p"]].dropna()
page.say(
    "For GE, {same} of the paper's {count} p-values are the same to three decimals at 99% and at "
    "95%. Our guess is that they come from a sign test; the paper does not say.",
    same=int((p["VaR99_DM_p"] == p["VaR95_DM_p"]).sum()),
    count=len(p),
)

# %% [markdown]
# **How to compute the FIC.** The theory takes $B$ and $\nu$ at the narrow model's true parameters,
# and the paper does not say how it estimates them. Our default is the wide fit, which stays valid
# when a regressor matters a lot. The choice matters, because the focus divides by
# $1 - \alpha - \beta$, which is small and noisy. The table tries both fits, and two more variants.
# One sums the information $B$ over the days in place of averaging it, which makes variance look $T$
# times too cheap. The other takes a focus closer to our purpose: tomorrow's forecast itself. The
# last row belongs to the next point.

# %% tags=["hide-input", "result"]
readings = {
    "As in this run": options,
    f"Derivatives at the {other_end} fit": {**options, "information_at": other_end},
    "Information summed": {**options, "summed_information": True},
    "Focus on the forecast": {**options, "focus": "forecast"},
    "Printed averaging weights": {**options, "unit_free": False},
}
variants = steps.variants(study, readings)
tables.fic_readings(variants)
shares = published("mem-fic", 6).filter(like=":FIC_s", axis=0).mean(axis=1)
page.say(
    "The paper's FIC-MSE holds {low:.0f}% to {high:.0f}% of the regressors, depending on the stock. "
    "Ours holds {ours:.0f}%, and {summed:.0f}% with the information summed. That the paper summed "
    "it is a guess, which only its code could settle.",
    low=shares.min(),
    high=shares.max(),
    ours=variants.loc["As in this run", "included_pct"],
    summed=variants.loc["Information summed", "included_pct"],
)
params = fits.params[:, -1 if information_at == "wide" else 0]
if focus == "level" and (unsettled := int((params[:, 1] + params[:, 2] >= 1).sum())):
    page.say(
        "On {count:,} of the {days:,} days α + β is 1 or more, so the formula for the focus is not "
        "a level at which volatility settles. We apply it as printed all the same.",
        count=unsettled,
        days=days,
    )

# %% [markdown]
# **Weights that depend on the unit.** AIC and BIC are pure numbers, but the FIC is in the units of
# the focus. So the printed weights change if volatility is quoted as 0.01 in place of 1%. We first
# divide FIC-MSE by the wide model's $v_S$, and FIC-MAE by its root. Selection is not affected.

# %% tags=["hide-input"]
largest = {}
for unit, factor in {"Percent": 1, "Decimals": 0.01}.items():
    one_day = fit_submodels(factor * recent, x.loc[recent.index])
    largest[unit] = {
        name: select_submodels(one_day, unit_free=free).weights["fic_mse_avg"].max()
        for name, free in {"Printed weights": False, "Our weights": True}.items()
    }
caption = "The largest FIC-MSE weight on the last day, with the same data in two units."
page.table(pd.DataFrame(largest), "weights_and_units", caption=caption, formats=".3f")

# %% [markdown]
# **A limit on the regressors.** They overlap so much that their coefficients can be large and of
# opposite signs. On ordinary days these cancel. After a day unlike any in the window they may not,
# and a wide model can forecast calm on the evening of a crash. So by default no submodel may differ
# from the narrow one by more than a factor of 1.5. The paper has no such limit: `--paper` turns
# `bounded` off, and only such a run counts as a replication.
#
# **Smaller choices.** The paper does not name the window of its main results; we take 600 days,
# where its Tables 4 and 5 agree. We lag each regressor once, and leave it uncentred, which moves
# only $\omega$. (The published intercepts suggest centred ones.) Coefficients may be negative, so a
# forecast is never allowed below half the narrow model's lowest value in the window.

# %% [markdown] tags=["once"]
# ## Exercises

# %% [markdown] tags=["once", "exercise"]
# ```{exercise}
# :label: mem-fic-ex1
#
# The errors have mean 1, so beyond the first day the narrow model's forecast obeys
# $\hat y_{t+1} = \omega + (\alpha + \beta) \, \hat y_t$. Suppose that today's forecast is three
# times the mean of `recent`. With the parameters in `narrow`, what is the forecast for ten days
# later, as a multiple of that mean? Store it in `answer_1`.
# ```

# %% [markdown] tags=["once", "solution"]
# ```{solution-start} mem-fic-ex1
# :class: dropdown
# ```

# %% tags=["once", "solution"]
forecast = 3 * recent.mean()
for _ in range(10):
    forecast = narrow.params["omega"] + narrow.persistence * forecast
answer_1 = forecast / recent.mean()
page.say(
    "After ten days it is {ratio:.2f} times the mean. Each day, the distance to the long-run level "
    "is multiplied by the persistence, {persistence:.3f}.",
    ratio=answer_1,
    persistence=narrow.persistence,
)

# %% [markdown] tags=["once", "solution"]
# ```{solution-end}
# ```

# %% [markdown] tags=["once", "exercise"]
# ```{exercise}
# :label: mem-fic-ex2
#
# Another purpose, another model. `select_submodels(fits, focus=...)` takes any function of
# `(params, x)`, where `params` holds $\omega, \alpha, \beta$ and then $\gamma$. Make the
# persistence the focus. On an average day, how many regressors does the strategy `fic_mse_avg`
# hold, counting each by its weight? Use the result's `inclusion` method, and store the number in
# `answer_2`.
# ```

# %% [markdown] tags=["once", "solution"]
# ```{solution-start} mem-fic-ex2
# :class: dropdown
# ```

# %% tags=["once", "solution"]
refocused = select_submodels(fits, focus=lambda params, x: params[1] + params[2])
answer_2 = refocused.inclusion("fic_mse_avg").sum(axis=1).mean()
page.say(
    "It holds {new:.2f} regressors, against {old:.2f} in the chapter. Nothing was refitted: the "
    "same estimates are ranked anew, because the question changed.",
    new=answer_2,
    old=selection.inclusion("fic_mse_avg").sum(axis=1).mean(),
)

# %% [markdown] tags=["once", "solution"]
# ```{solution-end}
# ```

# %% [markdown] tags=["once", "exercise"]
# ```{exercise}
# :label: mem-fic-ex3
#
# Does the firm's loss reward an honest 99% VaR? Let returns be standard normal and $i = 0.02$.
# Find the constant VaR with the lowest expected loss, by numerical integration. On what percent of
# days is it violated? Store that percentage in `answer_3`.
# ```

# %% [markdown] tags=["once", "solution"]
# ```{solution-start} mem-fic-ex3
# :class: dropdown
# ```


# %% tags=["once", "solution"]
def expected_loss(var):
    violations, _ = integrate.quad(lambda r: (r + var) ** 2 * stats.norm.pdf(r), -10, -var)
    return violations + 0.02 * var * stats.norm.cdf(var)


cheapest = optimize.minimize_scalar(expected_loss, bounds=(0, 5)).x
answer_3 = 100 * stats.norm.cdf(-cheapest)
page.say(
    "The cheapest VaR is {var:.2f}, violated on {rate:.1f}% of days. The loss does not know which "
    "level was promised, so a model can win it by understating its 99% VaR. That is why coverage "
    "is tested first.",
    var=cheapest,
    rate=answer_3,
)

# %% [markdown] tags=["once", "solution"]
# ```{solution-end}
# ```

# %% [markdown]
# ## Rerun this page
#
# Put any ticker or file in place of the asset. A file with a column `trades` gives the paper's
# trading intensity, and one of intraday bars gives its measure and its jumps. `--paper` in place of
# the asset runs the paper's four stocks in its own years, and
# `-p focus forecast` changes the focus.

# %% tags=["hide-input", "result"]
page.rerun("mem-fic", asset)

# %% [markdown]
# ## Further reading
#
# {cite:t}`engle2006` model several measures of volatility jointly with MEMs. {cite:t}`hjort2003`
# give the theory behind the FIC and its averages. {cite:t}`leeb2005` explain why standard errors
# mislead once the same data have chosen the model.

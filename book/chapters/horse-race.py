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
# # Which model should you use?
#
# *Every forecaster in this book, in one race.*

# %% tags=["parameters", "hide-input"] mystnb={"code_prompt_show": "Show the settings", "code_prompt_hide": "Hide the settings"}
asset = "sp500"  # a file, a catalog name or a Yahoo ticker
start = None  # first date of the data to use
end = None  # last date of the data to use
window = 500  # days in each fit
long_window = 1000  # days in each fit of FIEGARCH, GIEGARCH and Gegenbauer SV
forecast_days = 1000  # score only the last so many days; None for all
horizons = [1, 5, 22]  # days ahead; one day is always included; at most 2,520
benchmark = "har"  # the model to beat: any column of forecasts.csv, such as garch
model = []  # your own models, each as FILE.py:NAME (or use --model)
measure = "auto"  # realized_range, realized_variance, scaled_range, daily_range, squared_return
overnight = True  # add the squared overnight move to the measure
zeros = "floor"  # a measure of zero: floor (the smallest recent value) or drop
rescale = "all"  # which models are put on the target's scale: all, or only those of returns
seed = 0  # for the bootstraps

# %% tags=["hide-input"]
import numpy as np
import pandas as pd

import volbook
from volbook.display import Page, label
from volbook.display.forks import show_forks
from volbook.display.text import listing
from volbook.models.har import HAR
from volbook.papers.horse_race import figures as draw
from volbook.papers.horse_race import tables as show
from volbook.papers.horse_race.claims import judge
from volbook.papers.horse_race.forks import other_night, race_forks
from volbook.replication.claims import scorecard
from volbook.workflows.race import race_data, run_race
from volbook.workflows.race_scores import backtests, losses, standings, turbulent, winners

page = Page()

# %% [markdown]
# ## The question
#
# Three of this book's papers propose a way to forecast volatility, and each reports that its way
# wins. They can all be right, because they never meet. Each has its own market, its own years, its
# own opponent and its own way of keeping score.
#
# You have one asset and need one number for tomorrow. So this chapter lines up every model on the
# same days, gives them the same target, and asks three things. Who wins? Is the lead more than luck?
# And does it matter for the figure that a risk desk reports at the end of the day?

# %% tags=["hide-input", "result"]
data = volbook.load(asset, start=start, end=end)
daily = race_data(data, measure=measure, overnight=overnight, zeros=zeros)
race = run_race(
    daily.table,
    model,
    benchmark=benchmark,
    window=window,
    long_window=long_window,
    forecast_days=forecast_days,
    horizons=horizons,
    rescale=rescale,
)
page.forecasts(race.table, race.stand_ins())
qlike = losses(race, "qlike")
result = standings(qlike, benchmark, seed=seed)
findings = judge(race, daily.measure, seed)
page.figure(
    draw.field(race),
    "field",
    caption=f"The end of the race on {data.title}. Compare the width of the band with the scatter "
    "of the dots: the first is how much the choice of model matters, the second how much no model "
    "foresaw.",
    alt="Dots of daily measured volatility over time, with a band that holds most of the models’ "
    "forecasts and a line for the benchmark.",
)
show.answer(page, result, benchmark)
show.headline(page, findings[0], benchmark)

# %% [markdown]
# ## The data
#
# The target is the best measure of each day's variance that the data allow.
# [The primer](../primer/measuring-volatility.py) explains the choices. We write $y_t$ for its
# annualised square root.

# %% tags=["hide-input", "result"]
page.warn(*daily.warnings)
page.data(data, *daily.notes, *race.notes)
page.say(
    "The target is the **{measure}**{proxy}. Every model is scored on the same {n:,} days, from "
    "{first:%Y-%m-%d} to {last:%Y-%m-%d}.",
    measure=daily.description,
    proxy=", a noisy proxy for what intraday prices would show" if daily.proxy else "",
    n=len(race.table),
    first=race.table.index[0],
    last=race.table.index[-1],
)
if daily.measure == "squared_return" and benchmark == "har":
    page.say(
        "**HAR is at a disadvantage here.** It works in logs, where a day on which the price happens "
        "to end near its start looks like a collapse of volatility. With closes alone, the sterner "
        "test is `-p benchmark garch`."
    )

# %% [markdown]
# ## The entrants
#
# The field has two camps. One reads the measure $y_t$ itself: {term}`HAR`, the
# [copula models](copula-rv.py), and the [multiplicative error models](mem-fic.py) with their ways
# of choosing regressors. The other reads only daily returns: the three
# [long-memory models](gegenbauer-sv.py), and three staples of practice that differ in how they
# update a variance,
#
# $$
# \sigma_t^2 = \omega + (\alpha + \gamma \, 1\{r_{t-1} < 0\}) \, r_{t-1}^2 + \beta \, \sigma_{t-1}^2 .
# $$
#
# With all four parameters free this is the GJR model {cite:p}`glosten1993`, in which a fall can
# raise volatility by more than a rise. Setting $\gamma = 0$ gives {term}`GARCH`. RiskMetrics
# estimates nothing: it fixes $\omega = \gamma = 0$, $\alpha = 0.06$ and $\beta = 0.94$.
#
# Each forecast comes from a {term}`rolling window` that ends on the previous day. Models of the
# measure are refitted daily. Models of returns are refitted every 25 days and read each new return
# in between. Long memory cannot be seen in two years of data, so those three models get a longer
# window, and sit out if the series cannot supply it. A model that is ready too late to be scored
# still joins the combinations below, from the day on which it is ready.
#
# Three families race in a safer form than their papers'. The MEM's regressors are close to collinear,
# so their coefficients are large and cancel, until a day unlike any in the window: the forecast can
# then collapse on the evening of a crash. Here they may move the narrow model's forecast by a factor
# of 1.5 at most. FIEGARCH and GIEGARCH feed each shock back through an exponential, so one large
# fall can blow them up, and a steady rise that counts as calming news can drive them to zero. Here
# they read a shock's absolute size, up to five standard deviations, and its size must count for at
# least as much as its sign. And every model of returns is *estimated* with each return cut to ten
# times the window's typical size, since one gap of 40% would otherwise rule its fits for years.

# %% tags=["hide-input", "result"]
show.entrants(page, race)

# %% [markdown]
# ## The rules
#
# ### One scale for all
#
# The entrants do not estimate the same thing. GARCH aims at the variance of the close-to-close
# return, which a range or an intraday measure may miss by a wide margin. The copulas and the MEM
# aim at the mean of $y_t$, whose square is less than the mean of $y_t^2$. HAR, fitted in logs, aims
# lower still, at the median. Scoring these numbers as they stand would reward a model for sharing
# the target's units, which is no skill at all.
#
# So every entrant gets the same correction. Call its own forecast $f_t$. We compare its last 250
# forecasts with what happened, and stretch the next one by the same proportion:
#
# $$
# \hat y_t^2 = c_t \, f_t^2, \qquad
# c_t = \frac{1}{250} \sum_{s=t-250}^{t-1} \min\Big(\frac{y_s^2}{f_s^2},\; 8 q_t\Big) ,
# $$
#
# where $q_t$ is the ninth decile of those 250 ratios. Without that cap, one day of a thousand times
# the usual variance would double the forecasts for a year. With it, such a day adds a few percent,
# and reacting to it is left to the models.
#
# The sum stops at yesterday. A multiplier fitted to the whole sample would be
# {term}`look-ahead bias`: it would tell each model how calm the coming years will be. Early in a
# series we accept 60 days in place of 250. Here is the rule for HAR on the last day, by hand.

# %%
own = race.unscaled[1]["har"]
ratios = (race.table["actual"] ** 2 / own**2).iloc[-251:-1]
c = ratios.clip(upper=8 * ratios.quantile(0.9)).mean()
by_hand = np.sqrt(c) * own.iloc[-1]

# %% tags=["hide-input"]
if len(ratios) == 250 and rescale == "all" and not race.stand_ins()["har"].iloc[-1]:
    page.say(
        "HAR's own forecast is {own:.3f}%. Rescaled by hand it is {hand:.3f}%, and the library "
        "has {library:.3f}%.",
        own=own.iloc[-1],
        hand=by_hand,
        library=race.table["har"].iloc[-1],
    )
else:
    page.say(
        "That check needs 251 scored days, `rescale = all` and no stand-in, so this run skips it."
    )
page.figure(
    draw.scales(race),
    "scales",
    caption="What each model’s own forecast is multiplied by. A line away from 1 means that the "
    "model aims at another quantity, or has been wrong for a year. A small step that lasts 250 "
    "days is one large surprise passing through the sum.",
    alt="Lines over time of the multiplier for a few models, with a rule at one.",
)
page.table(
    pd.DataFrame({"Own": race.unscaled[1].mean(), "Rescaled": race.table.mean()})
    .loc[race.unscaled[1].columns]
    .rename(index=label),
    "unscaled",
    caption="Each model’s mean forecast before and after rescaling, in annualised percent",
    formats=".2f",
    fold=True,
    data=race.unscaled[1],
)

# %% [markdown]
# ### No absurd numbers
#
# A model can still fail, and a desk would not use a forecast of 500% in a calm market. Our yardstick
# is the mean of three moving averages of $y$, with half-lives of 2, 12 and 60 days, rescaled like
# any entrant. A forecast above three times the yardstick, or below a third of it, is *implausible*.
# One that is too high is cut back to that limit. For one that is too low, or missing, the yardstick
# stands in. A stand-in is scored, but joins no combination, and the tables mark its model with †.

# %% tags=["hide-input", "result"]
show.stand_ins(page, race)

# %% [markdown]
# ### Two ways to keep score
#
# Both losses compare variances. With $x = y_t^2$ the outcome and $\hat x = \hat y_t^2$ the forecast,
#
# $$
# \text{MSE} = (x - \hat x)^2, \qquad \text{QLIKE} = \frac{x}{\hat x} - \ln \frac{x}{\hat x} - 1 .
# $$
#
# Our target is only a noisy reading of the true variance. If that noise is unbiased, these two
# losses still rank forecasts as the truth would, and many other losses do not {cite:p}`patton2011`.
# They differ in temperament. {term}`MSE` is decided by a handful of wild days. {term}`QLIKE` looks
# at the proportional error, so calm days count too, and it punishes a forecast that is too low more
# than one that is too high. It usually separates models more sharply, so it is our main score.
#
# ### Do not choose: combine
#
# Sokolinskiy and van Dijk leave one idea for later work: to average the forecasts. Errors that
# point different ways cancel, an observation that goes back to {cite:t}`bates1969`. We enter two
# combinations of the rescaled variances. One gives every model the same weight. The other favours
# the models with the lowest loss over the last 60 days:
#
# $$
# w_{t,m} \propto \exp\Big(-\tfrac12 \sum_{s=t-60}^{t-1} \text{QLIKE}_{s,m}\Big) .
# $$
#
# Up to a constant, half of QLIKE is minus a normal log-likelihood. So these are the odds that a
# Bayesian would give the models, if she forgot everything older than three months. A crash would
# hand all the weight to whichever model had cried wolf, so each day's loss is first kept within 2 of
# the median model's. Weights that learn can drop a bad model, but they also chase noise, and the
# plain average is famously hard to beat.

# %% tags=["hide-input"]
page.figure(
    draw.weights(race),
    "weights",
    caption="Where the loss-weighted combination puts its trust, by family. Equal weights would "
    "give flat bands, in proportion to the number of models in each family.",
    alt="Stacked areas over time that show each family’s share of the weight.",
)

# %% [markdown]
# ### Telling skill from luck
#
# Somebody has to come first. The {term}`Diebold-Mariano test` asks whether one model's lead over
# the benchmark is large beside the day-to-day noise in that lead;
# [the primer](../primer/judging-forecasts.py) builds it. But give two dozen useless models a 5%
# chance each, and you should expect one of them to pass. We guard against that in three ways.
#
# **Holm's correction** {cite:p}`holm1979` multiplies the smallest of $M$ p-values by $M$, the next
# by $M - 1$, and so on, keeping them in order. The chance of even one false discovery is then at
# most 5%, however the tests are related.
#
# **The {term}`model confidence set`** {cite:p}`hansen2011` needs no benchmark. It asks whether all
# the models could be equally good, removes the worst if not, and asks again. What is left contains
# the best model with 90% confidence. Staying in is no prize: an erratic model can survive because
# its losses are too noisy to convict it.
#
# **A simultaneous interval** decides the scorecard's first claim. We resample the days
# in blocks, the same days for all models, and widen their 90% intervals until they hold all at once.
# Some model beats the benchmark if one of those intervals for the ratio of losses stays below 1.
# This takes account of how alike the models are, so it can find a lead that Holm's correction misses.
#
# With fewer than 250 scored days we name no winner at all, and give no verdict.
#
# ## One day ahead

# %% tags=["hide-input", "result"]
page.figure(
    draw.finish(result, benchmark),
    "finish",
    caption="The finish. Lines are 95% intervals for each model’s gap to the benchmark, taken one "
    "at a time. Filled dots are in the 90% model confidence set; a triangle is off the scale.",
    alt="Models listed from lowest to highest loss, each with a dot and an interval.",
)
squared = losses(race, "mse")
result_mse = standings(squared, benchmark, seed=seed)
show.standings(page, race, result, result_mse)
last = result["loss"].idxmax()
show.leaders(page, {"by QLIKE": show.leader(result), "by MSE": show.leader(result_mse)})
page.say(
    "The ten worst days make up {a:.0%} of the benchmark's QLIKE and {b:.0%} of its MSE. For {last}, "
    "which has the highest QLIKE, they make up {c:.0%} of it.",
    last=show.names([last]),
    c=qlike[last].nlargest(10).sum() / qlike[last].sum(),
    a=qlike[benchmark].nlargest(10).sum() / qlike[benchmark].sum(),
    b=squared[benchmark].nlargest(10).sum() / squared[benchmark].sum(),
)

# %% [markdown]
# ### When was the race won?
#
# A mean hides its history. Add up, day by day, the loss that a model saves against the benchmark.
# A line that climbs steadily is an advantage that you might count on. A line that is flat but for
# one jump is a single lucky call.

# %%
saved = qlike.rsub(qlike[benchmark], axis=0).drop(columns=benchmark).sum()
best_of_family = saved.groupby(race.entrants["family"], sort=False).idxmax()

# %% tags=["hide-input"]
page.figure(
    draw.cumulative(qlike, benchmark, best_of_family),
    "cumulative",
    caption="Cumulative loss difference for the best model of each family. Up is better than the "
    "benchmark, and a steady loser may leave the frame. These were picked with hindsight, which "
    "flatters the larger families.",
    alt="Lines over time that start at zero and rise when a model beats the benchmark.",
)

# %% [markdown]
# ### Calm and turbulent days
#
# A forecast matters most in a storm. It is tempting to pick out the days that turned out wild and
# score those, but that rewards whichever model always cries wolf. We split the days by what was
# known the evening before. A day is *turbulent* if the past month's mean volatility was in the top
# quarter of its own last 500 values.

# %% tags=["hide-input"]
stormy = turbulent(race)
regimes = {
    f"{name} ({days.sum():,} days)": standings(qlike[days], benchmark, seed=None)
    for name, days in {"Calm": ~stormy, "Turbulent": stormy}.items()
    if days.any()
}
page.figure(
    draw.panels({name: table["ratio"] for name, table in regimes.items()}, benchmark),
    "regimes",
    caption="The same race in two kinds of weather. Bars to the left beat the benchmark. Look for "
    "models that change sides.",
    alt="Horizontal bars of each model’s loss ratio, with a panel for calm and for turbulent days.",
)
show.leaders(page, {f"on {k.split()[0].lower()} days": show.leader(t) for k, t in regimes.items()})
show.side_by_side(page, regimes, "regimes", "Calm and turbulent days: QLIKE and its tests")

# %% [markdown]
# ## Is the target fair?
#
# A model trained on ranges learns the quirks of ranges, and we then score it on ranges. That is a
# home game. The squared return is the away game: far noisier, but unbiased for the variance of the
# return, which is what the holder of the asset bears. So we rescale every model again, this time to
# squared returns, rebuild the combinations and score them once more. A squared return can be zero,
# where QLIKE is infinite, but the infinite part is the same for all models and drops out of their
# differences.

# %% tags=["hide-input", "result"]
if not race.on_returns:
    page.say("These data do not have a price for every day, so there is no second target.")
elif daily.measure == "squared_return":
    page.say("The measure here is already the squared return, so there is no second target.")
else:
    away = {
        name.upper(): standings(losses(race, name, target="returns"), benchmark, seed=seed)
        for name in ("qlike", "mse")
    }
    page.figure(
        draw.two_targets(result["loss"], away["QLIKE"]["loss"]),
        "targets",
        caption="The order of finish by QLIKE under each target, best at the top. A steep line is "
        "a model whose place depends on the target; neighbours often differ by noise alone.",
        alt="Two ranked lists of the models, with a line joining each model’s two places.",
    )
    if winners(result):
        page.say(
            "**The winner {changes}.** On squared returns the lowest QLIKE belongs to {away}. The "
            "confidence set now holds {kept} of the {n} models, and the winner on the measure is "
            "{inside} it, in place {place:.0f}.",
            changes="stays" if winners(result)[0] in winners(away["QLIKE"]) else "changes",
            away=show.leader(away["QLIKE"]),
            place=away["QLIKE"].loc[winners(result)[0], "rank"],
            inside="in" if away["QLIKE"].loc[winners(result)[0], "p_set"] > 0.1 else "outside",
            kept=(away["QLIKE"]["p_set"] > 0.1).sum(),
            n=len(result),
        )
    show.side_by_side(
        page,
        away,
        "squared_returns",
        "Scored on squared returns: each model’s mean loss minus the benchmark’s, and its tests",
        gap="difference",
    )

# %% [markdown]
# ## A week and a month ahead
#
# An option, or a position that takes time to sell, needs the mean variance over the next $h$ days.
# The table of entrants says how each model gets there. One that remembers only yesterday soon
# falls back to its long-run mean, so this is where long memory ought to pay.
#
# Longer horizons set two traps. A 22-day forecast made last week cannot be judged yet, so the sums
# behind the scales and the weights must stop $h$ days ago, and the weights' exponent is divided by
# $h$. One wild day is in $h$ outcomes, so in the scales it counts for at most 20 times the mean
# variance of the quarter before it. And two forecasts made a day apart share 21 of their 22 days,
# so a thousand of them hold only about 45 separate months. Our standard errors therefore allow for
# correlation over at least $2(h - 1)$ days, the bootstrap draws blocks that average at least $2h$
# days, and a winner needs $20h$ scored days. Even so, tests at 22 days reject a little too often:
# distrust a narrow win.

# %%
ahead = {("qlike", 1): result, ("mse", 1): result_mse}
for h in list(race.forecasts)[1:]:
    for name in ("qlike", "mse"):
        ahead[name, h] = standings(losses(race, name, horizon=h), benchmark, horizon=h, seed=seed)

# %% tags=["hide-input", "result"]
titles = {h: f"{h} day{'s' * (h > 1)}" for h in race.forecasts}
page.figure(
    draw.panels({title: ahead["qlike", h]["ratio"] for h, title in titles.items()}, benchmark),
    "horizons",
    caption="The race at each horizon, in the order of the one-day finish. Bars to the left beat "
    "the benchmark; a bar that is cut off carries its value.",
    alt="Horizontal bars of each model’s loss ratio, with a panel for each horizon.",
)
show.leaders(page, {f"at {t}": show.leader(ahead["qlike", h], h) for h, t in titles.items()})
for name in ("qlike", "mse"):
    parts = {title: ahead[name, h] for h, title in titles.items()}
    show.side_by_side(page, parts, f"horizons_{name}", f"{name.upper()} and its tests, by horizon")

# %% [markdown]
# ## Seven duels
#
# The earlier chapters suggest some matches between two models. We judge each by the *difference* in
# mean QLIKE. It has no unit, and stays finite where a squared return is zero. Unlike a ratio, it does
# not shrink when the target is noisy, so one yardstick serves every asset. A forecast of volatility
# that is always 7% off loses about 0.01 more than the right one, and we take that much to matter.

# %% tags=["hide-input", "result"]
show.duels(page, findings)

# %% [markdown]
# ## From volatility to risk
#
# A risk desk reports two numbers. The 99% {term}`value at risk` is the loss that should be exceeded
# on one day in a hundred. The {term}`expected shortfall` is the mean loss on those days. Bank rules
# check the first at 99%, and set capital by the second at 97.5%, so we compute both at both levels.
#
# A volatility forecast gives the width of tomorrow's distribution but not its shape, and the normal
# shape has too thin a tail. We let each model's past supply the shape, which is called *filtered
# historical simulation* {cite:p}`baroneadesi1999`. Divide each of the last 500 losses by the
# forecast made for its day, $z_s = -r_s / \hat y_s$, and sort them from the worst down. The fifth would do
# for a 99% limit, and the mean of the four beyond it for the shortfall. But one crash among those
# four would rule the shortfall for two years. So we fit a curve to the worst fifty. Far enough out,
# the excesses over a threshold $u$ follow a generalised Pareto distribution, with a scale $\beta$
# and a shape $\xi$ {cite:p}`mcneil2000`. With $u$ the 51st loss, and a chance $p$ of a violation,
#
# $$
# \frac{\text{VaR}_t}{\hat y_t} = z_p
#   = u + \frac{\beta}{\xi} \Big[\Big(\frac{51}{501\,p}\Big)^{\xi} - 1\Big], \qquad
# \frac{\text{ES}_t}{\hat y_t} = \frac{z_p + \beta - \xi u}{1 - \xi} .
# $$
#
# An excess counts for at most ten times the median excess. Fifty points say little about the shape,
# so we take it halfway between their estimate and 0.2, a usual value for daily returns, and within 0
# to 0.4. The units of $\hat y$ cancel, and so does any steady bias. Early in a series we accept 100
# past losses, fit the worst tenth, and halve that cap. For $h$ days we use the $h$-day forecast times
# $\sqrt h$, which assumes that the shape stays the same. None of this foresees a loss of a kind that
# the past did not hold, such as the end of a currency's peg.
#
# A {term}`backtest` then asks four questions.
#
# - **How often?** Violations should come at the promised rate {cite:p}`kupiec1995`.
# - **When?** They should not come in clusters {cite:p}`christoffersen1998`.
# - **How far?** On those days, loss divided by shortfall should average one {cite:p}`mcneil2000`.
# - **What would a supervisor say?** The Basel traffic light counts 99% violations in 250 days. Up
#   to four is green, five to nine yellow, and ten or more red. The same binomial rule gives the
#   zones at 97.5%.
#
# Passing is easy. A few violations are little evidence, and a limit read from past losses gets the
# rate about right even for a poor forecast, whose faults show up as clusters instead. To rank the
# models we add a joint loss for the two numbers, which the true pair minimises {cite:p}`patton2019`.
#
# A test that finds nothing does not show that the limits are right, so the scorecard asks for more.
# The *tail ratio* joins how often to how far: it adds up loss over shortfall on the days of a violation,
# and divides by the number of violations expected. It should be 1. We call the benchmark's limits about
# right only if, at 97.5%, the whole interval of that ratio lies between a half and two.

# %% tags=["hide-input", "result"]
levels = (0.99, 0.975) if race.on_returns else ()
risk = {level: backtests(race, level, seed=seed) for level in levels}
if not risk:
    page.say("These data do not have a price for every day, so there is no VaR to test.")
elif risk[0.99].empty:
    page.say("Fewer than 30 days have a VaR above zero from every model, which is too few to test.")
else:
    var, es = race.risk(0.99)
    page.figure(
        draw.violations(daily.table["return"], var[benchmark], es[benchmark]),
        "violations",
        caption=f"Returns, and the 99% limits from {label(benchmark)}. Violations should be rare, "
        "scattered in time, and on average at the lower edge of the band.",
        alt="Daily returns as thin bars above a line for value at risk, with violations marked.",
    )
    tests = risk[0.99]
    page.say(
        "At 99%, the models have {low} to {high} violations in {days:,} days, where {expected:.1f} "
        "are expected. Of the {n}, uncorrected 5% tests reject {rate} for their rate, {clusters} for "
        "clusters and {deep} for too small a shortfall. The last traffic light is {lights}.",
        low=tests["violations"].min(),
        high=tests["violations"].max(),
        days=tests["days"].iloc[0],
        expected=tests["expected"].iloc[0],
        n=len(tests),
        rate=(tests["p_coverage"] < 0.05).sum(),
        clusters=(tests["p_independence"] < 0.05).sum(),
        deep=(tests["p_es"] < 0.05).sum(),
        lights=listing(f"{zone} for {n}" for zone, n in tests["zone"].value_counts().items())
        if tests["zone"].count()
        else "missing, since it needs 250 days",
    )
    for level, table in risk.items():
        show.risk(page, race, table, level, fold=level != 0.99)
    longer = [(level, h) for h in race.forecasts if h > 1 for level in levels]
    show.longer_risk(page, {(p, h): backtests(race, p, horizon=h, seed=seed) for p, h in longer})
    show.daily_risk(page, race, levels)

# %% [markdown]
# ## The scorecard
#
# No paper ran this race, so these claims are ours: things that a reader of the earlier chapters
# might expect. Each is about one quantity, which has a 90% interval. With no paper's value to aim at,
# we state the smallest effect that would matter. A claim holds if the interval rules out no effect.
# Otherwise it fails if the interval rules out the effect that we state, and is inconclusive if not.
# The last claim has a range instead. These rules were not registered in advance, and only the first
# claim allows for the number of tries.

# %% tags=["hide-input", "result"]
page.scorecard(
    scorecard(findings, replication=False, data="other"),
    findings,
    about="They are this book’s own; “Paper” says how far any of the four papers went.",
)

# %% [markdown] tags=["once"]
# ## Does the answer turn on our choices?
#
# We chose a benchmark, a loss, a target and a horizon, and could have chosen others. The forecasts
# are made, so scoring them again costs little. HAR is quick to fit, so it also serves as the benchmark
# with half and twice its window. For a target with the other choice about the overnight move, we
# rescale the one-day forecasts and fit nothing again. Where a squared return is zero, QLIKE's term
# $\ln x$ takes the smallest $x$ above zero, so that the ratio stays finite. To fit the whole field to
# another window or measure, [sweep it](../guide/running.md).

# %% tags=["once", "hide-input"]
other = other_night(data, daily, zeros)
show_forks(page, race_forks(race, other, window=window, rescale=rescale, seed=seed))

# %% [markdown]
# ## Enter your own model
#
# A model is a function. It gets the window of past days as a table, oldest first, and a horizon. It
# returns annualised volatility in percent. The table always has the column `actual`, which is
# $y_t$, and has `return`, `high`, `low` and `volume` where the data do. The function is never shown
# the day that it forecasts. This one blends last week with the whole window, and trusts last week
# less as the horizon grows.


# %%
def blend(past, horizon):
    week, usual = past["actual"].iloc[-5:].mean(), past["actual"].mean()
    trust = 0.8 * 0.98 ** (horizon - 1)
    return trust * week + (1 - trust) * usual


duel = run_race(daily.table, blend, models=[HAR()], window=window, horizons=[1])
blend_ratio = standings(losses(duel), "har").loc["blend", "ratio"]
page.say("The blend has {ratio:.3f} times HAR's QLIKE.", ratio=blend_ratio)

# %% [markdown]
# Leave out `models=` to face the whole field. Or save the function in `mine.py`, and get this page
# with your model in every table:
#
# ```
# volbook run horse-race sp500 --model mine.py:blend
# ```
#
# Your model is rescaled and tested like the others, but stays out of the combinations, so their
# numbers do not move. Remember that the corrections count only the models in the race. They know
# nothing of the twenty versions that you tried first.
#
# ## What the race cannot tell you
#
# **These are not the papers' own contests.** We bound three families of models, rescale every forecast,
# score variance where two of the papers score volatility, and use one set of windows. A model can
# lose here and be right about the question that its authors asked. Their chapters test that.
#
# **Rescaling is not free.** A multiplier taken from one year is itself a noisy estimate, and a model
# that was already on the right scale pays for that noise. Setting `rescale` to `returns` leaves the
# models of the measure unscaled.
#
# **A model comes with its diet.** When a model of the measure beats GARCH, the credit may belong to
# the measure, which says more about a day than one return can. And the long-memory models differ
# from GARCH in their window as well as their form; set `window` to 1000 to remove that difference.
#
# **One asset is one draw.** Name several assets in one command, and the batch ends with a table of
# every asset against every model, corrected for all of its tests at once.
# [Which findings travel?](../findings.py) shows that table for the races in this book.
#
# ## Exercises

# %% [markdown] tags=["once", "exercise"]
# ```{exercise}
# :label: horse-race-ex1
#
# RiskMetrics smooths squared returns. Enter a model that smooths the squared *measure* instead: a
# weighted mean of `past["actual"] ** 2`, with weights that fall by a factor of 0.8 for each day into
# the past and sum to one, and then the square root. Race it against HAR just as `blend` was raced
# above. Store its mean QLIKE **minus** HAR's in `answer_1`.
# ```

# %% [markdown] tags=["once", "solution"]
# ```{solution-start} horse-race-ex1
# :class: dropdown
# ```


# %% tags=["once", "solution"]
def smooth(past, horizon):
    weights = 0.8 ** np.arange(len(past))[::-1]
    return np.sqrt(np.average(past["actual"] ** 2, weights=weights))


entry = run_race(daily.table, smooth, models=[HAR()], window=window, horizons=[1])
row = standings(losses(entry), "har").loc["smooth"]
answer_1 = row["difference"]
page.say("The difference is {d:.4f}, with a p-value of {p:.2f}.", d=answer_1, p=row["p_value"])

# %% [markdown] tags=["once", "solution"]
# Two lines with nothing to estimate make a useful yardstick for any model with a paper behind it.
# This one never returns to a long-run mean, so try it at 22 days as well.
#
# ```{solution-end}
# ```

# %% [markdown] tags=["once", "exercise"]
# ```{exercise}
# :label: horse-race-ex2
#
# Would it have paid to back the leader? The chapter's frame `qlike` holds each model's daily
# losses. Split it after `len(qlike) // 2` days. Find the model with the lowest mean loss in the first part,
# and its place in the second. Then compute the correlation between all the models' ranks in the two parts, and store it in
# `answer_2`.
# ```

# %% [markdown] tags=["once", "solution"]
# ```{solution-start} horse-race-ex2
# :class: dropdown
# ```

# %% tags=["once", "solution"]
middle = len(qlike) // 2
early, late = qlike.iloc[:middle].mean().rank(), qlike.iloc[middle:].mean().rank()
answer_2 = early.corr(late)
page.say(
    "The early leader, {name}, later comes in at number {place:.0f}. The correlation is {rho:.2f}.",
    name=show.names([early.idxmin()]),
    place=late[early.idxmin()],
    rho=answer_2,
)

# %% [markdown] tags=["once", "solution"]
# The leader of any sample has had both skill and luck, and only the skill comes along to the next.
# A broad ordering can last while first place changes hands. That is why we report a set.
#
# ```{solution-end}
# ```

# %% [markdown] tags=["once", "exercise"]
# ```{exercise}
# :label: horse-race-ex3
#
# How much comfort is a green light? A bank reports a 99% VaR from a normal distribution. Returns
# are indeed normal and independent, but its volatility forecast is always 15% too low. Find the
# true chance of a violation on one day. Store in `answer_3` the probability that 250 days bring at
# most four violations.
# ```

# %% [markdown] tags=["once", "solution"]
# ```{solution-start} horse-race-ex3
# :class: dropdown
# ```

# %% tags=["once", "solution"]
from scipy.stats import binom, norm

chance = norm.sf(0.85 * norm.ppf(0.99))
answer_3 = binom.cdf(4, 250, chance)
page.say(
    "The daily chance is {p:.1%}; the light is green in {g:.0%} of years.", p=chance, g=answer_3
)

# %% [markdown] tags=["once", "solution"]
# The bank has more than twice the violations that it promises, and still often passes. A backtest
# uses only the few days in the tail. A loss such as QLIKE learns from every day.
#
# ```{solution-end}
# ```

# %% [markdown]
# ## Rerun this page
#
# Put your own tickers or files in place of the asset, and add `-p benchmark garch` to ask whether
# anything beats GARCH. `--sweep window 250,500,1000` runs the whole field once for each window. For the next trading day's numbers from every model, with no notebook, use
# [`volbook forecast`](../guide/forecast.md).

# %% tags=["hide-input", "result"]
page.rerun("horse-race", asset)

# %% [markdown]
# ## Further reading
#
# {cite:t}`hansen2005` race several hundred models of returns against GARCH.
# {cite:t}`timmermann2006` surveys forecast combinations, and why simple ones do so well.

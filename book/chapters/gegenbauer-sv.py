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
# # Long memory with a cycle: Gegenbauer stochastic volatility
#
# Calm and turbulence both last for months. Do they also come and go to a rhythm?
# {cite:t}`peiris2017` fit a model whose volatility has {term}`long memory` around a cycle of any
# length. Their estimates imply cycles of two to four weeks in the yen, the euro and the pound, and
# they report forecasts that beat {term}`GARCH`.
#
# This chapter rebuilds the model and asks two questions. Can the data tell a cycle from no cycle?
# And does allowing for one improve tomorrow's forecast? On the way you will learn to read a
# spectrum, to fit a model to one, and to test a parameter that was picked as the best of a
# thousand.

# %% tags=["parameters", "hide-input"] mystnb={"code_prompt_show": "Show the settings", "code_prompt_hide": "Hide the settings"}
asset = "ecb-eurusd"  # a catalog name, a file or a Yahoo ticker
start = None  # first date to use
end = None  # last date to use
window = None  # days in each fit; None is the paper's 2,048, or fewer for a short series
forecast_days = 500  # forecast the last so many days; None for every day after the first window
refit_every = 25  # days between estimations; forecasts are made daily
bootstraps = 199  # simulated samples for each test and for the interval; 19 to 20,000
offset = 0.0  # Fuller's offset for zero returns, as a share of the variance; 0.02 is usual
lags = 1000  # past days in the FIEGARCH and GIEGARCH filters; at most 20,000
news = "squared"  # how those two read a shock's size: squared, as in the paper, absolute or bounded
drop_pole = False  # leave the pole's own frequency out of the likelihood, as the paper does
smooth_with_sigma = False  # smooth with the shocks' variance for the noise's, as printed
smoothed_level = False  # set the forecasts' level on smoothed values, as the paper does
swap_loss = False  # exchange forecast and proxy in the losses, as the paper does
var_from_variance = False  # scale the value at risk by the variance, not its root, as printed
seed = 0  # for every simulation

# %% tags=["hide-input"]
import numpy as np
import pandas as pd

import volbook
from volbook.display.forks import show_forks
from volbook.display.marks import keep_forecasts
from volbook.display.movable import movable
from volbook.display.page import Page
from volbook.display.style import label
from volbook.display.text import listing
from volbook.evaluation.proxy import patton_loss
from volbook.evaluation.var import normal_var
from volbook.models import rolling_forecast
from volbook.models.garch import FIEGARCH, GARCH, GIEGARCH, EgarchFit, fit_egarch, fit_garch
from volbook.models.gegenbauer import (
    Garma,
    cycle_interval,
    fit_glmsv,
    log_squares,
    memory_test,
    periodogram,
    profile_glmsv,
)
from volbook.papers.gegenbauer_sv import claims as paper
from volbook.papers.gegenbauer_sv import figures as draw
from volbook.papers.gegenbauer_sv import numbers, study, tables
from volbook.papers.gegenbauer_sv.errata import PaperGLMSV
from volbook.papers.gegenbauer_sv.forks import against_garch
from volbook.papers.gegenbauer_sv.tables import SYMBOLS, Beside, with_errors
from volbook.replication.claims import scorecard
from volbook.replication.learnt import learnt
from volbook.workflows import prepare

page = Page()
study.check_settings(bootstraps, lags, refit_every)
data = volbook.load(asset, start=start, end=end)
daily = prepare(data, returns=True)
span = study.choose_span(data.name, len(daily.table), window, forecast_days)
year = data.days_per_year

# %% [markdown]
# ## The question
#
# We test for long memory and a cycle in one window of returns, then forecast each of the days that follow it with
# four models. The rest of the chapter opens up these few lines. The switches such as `drop_pole`
# are off unless you ask for the paper's formulas as printed, and are explained near the end.

# %%
returns = daily.table["return"].iloc[-(span.window + span.forecast_days) :]
sample = returns.iloc[: span.window]
logs = log_squares(sample, offset)
fit = fit_glmsv(logs, drop_pole=drop_pole)
cycle_test = memory_test(logs, null="long", draws=bootstraps, seed=seed, drop_pole=drop_pole)
long_memory_test = memory_test(
    logs, null="short", draws=bootstraps, seed=seed + 1, drop_pole=drop_pole
)
yen_ratios = paper.ratios_under(
    numbers.paper_model("JPY", len(logs)), bootstraps, seed + 3, drop_pole
)

exponential = {"lags": lags, "news": news}
glmsv = PaperGLMSV(
    offset, drop_pole=drop_pole, smooth_with_sigma=smooth_with_sigma, smoothed_level=smoothed_level
)
models = [GARCH(), FIEGARCH(**exponential), GIEGARCH(**exponential), glmsv]
forecasts = rolling_forecast(
    models,
    daily.table,
    window=span.window,
    forecast_days=span.forecast_days,
    refit_every=refit_every,
)

# %% tags=["hide-input", "result"]
health = study.fit_health(forecasts)
variances = forecasts.table[health.index[health["ranked"]]] ** 2 / year
squares = study.squared_returns(returns).loc[variances.index]
ahead = (returns - returns.mean()).loc[squares.index]
on_memory = paper.judge_memory(fit, long_memory_test, cycle_test, yen_ratios)
on_forecasts = paper.judge_forecasts(
    study.squared_residuals(squares, variances),
    study.daily_losses(squares, variances, swapped=swap_loss),
    study.violations(ahead, forecasts.table["glmsv"] ** 2 / year, var_from_variance),
)

page.figure(
    draw.returns_and_logs(returns, log_squares(returns, offset), squares.index[0]),
    "returns",
    caption=f"{data.title}. Volatility moves slowly (the line), under daily noise that is far larger. "
    "Any cycle has to be found in that noise. The shaded days are the ones we forecast.",
    alt="Daily returns over time, and below them a wide cloud of log squared returns with a slowly "
    "moving average through it.",
)
same_data = paper.has_paper_data(data, returns.index)
closeness = paper.data_class(data, returns.index)
years = f"{returns.index[0]:%Y}–{returns.index[-1]:%Y}"
beside = Beside(page, paper.currency_of(data), same_data, f"{data.title}, {years}")
their_period = 2 * np.pi / beside.paper(5).loc["omega_g", "value"]
headline, cycle = on_forecasts[1], on_memory[1]
verbs = {"holds": "holds", "fails": "fails", "inconclusive": "is inconclusive"}
on_cycle = "The claim of a cycle {cycle}. {why} We take the paper’s faintest model, the yen’s."
if cycle.verdict == "holds":
    on_cycle = (
        "The claim of a cycle holds, for one of {period:.1f} days"
        + ("; " if paper.has_paper_length(fit) else ", but **that is not the paper’s cycle**: ")
        + "the paper’s {currency} has one of {theirs:.1f} days. {why}"
    )
page.say(
    "**The answer.** "
    + (
        "The claim that the model forecasts better than GARCH {verdict} here. Over {days:,} days, "
        "{quantity} is {ours}. {learnt}"
        if headline.estimate
        else "The model's forecasts could not be compared with GARCH's."
    )
    + f"\n\n{on_cycle}",
    verdict=verbs.get(headline.verdict),
    days=span.forecast_days,
    quantity=headline.claim.quantity,
    ours=headline.ours,
    learnt=learnt(headline, closeness),
    cycle=verbs[cycle.verdict],
    why=learnt(cycle, closeness),
    period=fit.process.period,
    currency=numbers.CURRENCIES[beside.currency],
    theirs=their_period,
)

# %% [markdown]
# ## The data
#
# The paper uses daily dollar rates from October 2005 to November 2015: 2,048 returns to fit and 500
# to forecast. It names no source. The Federal Reserve's noon rates (`fed-eurusd`, `fed-usdjpy` and
# `fed-gbpusd`) match its summary statistics; the European Central Bank's, which need no download,
# are fixed some hours earlier in the day. Only closing prices enter the models.

# %% tags=["hide-input", "result"]
switches = {
    "the likelihood without the pole": drop_pole,
    "the smoother with σ": smooth_with_sigma,
    "the level from smoothed values": smoothed_level,
    "the exchanged loss": swap_loss,
    "the value at risk from the variance": var_from_variance,
}
uncorrected = [name for name, on in switches.items() if on]
page.warn(*daily.warnings)
page.data(
    data,
    *daily.notes,
    f"The {daily.description} gives the column ‘actual’ of forecasts.csv, and any rule above for "
    "its zeros stops there. The models read returns, and are scored against their squares.",
    *span.notes,
    *([f"Taken as the paper prints them: {listing(uncorrected)}."] if uncorrected else []),
    f"Estimates use the {span.window:,} returns from {sample.index[0]:%Y-%m-%d} to "
    f"{sample.index[-1]:%Y-%m-%d}. The next {span.forecast_days:,} days are forecast, with a refit "
    f"every {refit_every} days.",
    f"The price is unchanged on {(returns == 0).sum()} of these days. The models keep those zero "
    "returns, less the window’s mean"
    + (f", and Gegenbauer SV adds Fuller’s offset of {offset:g}." if offset else "."),
    *(
        []
        if same_data
        else [
            "These are not the paper’s data. Its numbers for the "
            f"{numbers.CURRENCIES[beside.currency]} in 2005–2015 are shown only for scale."
        ]
    ),
)
moments = study.describe(returns, seed)
beside.estimates(
    2,
    with_errors(moments["value"], moments["se"]).to_frame("value"),
    "moments",
    "Daily returns (the paper’s Table 2), with block-bootstrap standard errors.",
)

# %% [markdown]
# ## Volatility as a signal in noise
#
# In a {term}`stochastic volatility` model the log variance $X_t$ is a process of its own, which we
# never see. The return, less its mean, is $r_t = e^{(\mu + X_t)/2}\,\xi_t$, where the shocks
# $\xi_t$ are independent. Square it and take logs, and the product becomes a sum:
#
# $$
# U_t = \log r_t^2 = \text{constant} + X_t + \epsilon_t .
# $$
#
# That is a signal plus *white noise*, which is unrelated from one day to the next. There are
# well-worn tools for that; the price is the size of the noise. For normal shocks, $\epsilon_t$ is
# $\log \xi_t^2$ less its mean of $-1.27$, and its variance is $\pi^2/2 = 4.93$. The signal's
# variance is seldom above 1.

# %% [markdown]
# ## Memory with a cycle
#
# A {term}`spectral density` $f(\omega)$ splits the variance of a series among waves of each
# frequency $\omega$; such a wave repeats every $2\pi/\omega$ days. White noise has a flat spectrum.
# Ordinary long memory {cite:p}`breidt1998` has a *pole* at zero: the density grows without limit
# for the slowest waves. The {term}`Gegenbauer process` of {cite:t}`gray1989` lets the pole sit
# anywhere. Let $L$ step back one day, so that $LX_t = X_{t-1}$, and let $v_t$ be white noise of
# variance $\sigma^2$. The process and its spectrum are
#
# $$
# (1 - \phi L)\,(1 - 2\eta L + L^2)^d\,X_t = v_t ,
# $$
#
# $$
# f_X(\omega) = \frac{\sigma^2}{2\pi}\,
# \frac{|2(\cos\omega - \eta)|^{-2d}}{1 - 2\phi\cos\omega + \phi^2} .
# $$
#
# The parameter $\eta$ puts the pole at $\omega_g = \arccos\eta$, the memory $d$ sets its strength,
# and $\phi$ adds ordinary persistence. The variance of $X_t$ is finite and stable (*stationary*)
# for $d < 1/2$. At $\eta = 1$ the bracket is $(1 - L)^{2d}$, ordinary long memory, and the limit
# falls to $d < 1/4$. At $d = 0$ the bracket vanishes and $\eta$ means nothing, a fact that will
# cause trouble below. With this $X_t$, the model is *generalised long-memory stochastic
# volatility*, which the paper credits to Artiach and Arteche. It is `glmsv` in the code, and
# Gegenbauer SV in our tables.

# %% tags=["once", "hide-input"]
examples = {f"η = {eta}": Garma(d=0.4, eta=eta, sigma=np.sqrt(2)) for eta in (1, 0.8)}
page.figure(
    draw.spectra(examples),
    "spectra",
    caption="The paper’s two diagrams, with d = 0.4 and σ² = 2. On the left the pole is at zero "
    "(and d is too large for stationarity). On the right it marks a cycle of ten days.",
    alt="Two spectral densities. One shoots up at frequency zero, the other at frequency 0.64.",
)

# %% tags=["once", "hide-input"]
movable(
    page,
    "moving_pole",
    lambda eta: draw.spectrum_and_memory(Garma(d=0.4, eta=eta)),
    [-0.9, -0.6, -0.3, 0.0, 0.3, 0.6, 0.8, 0.9, 0.96, 0.99],
    label="η",
    still=0.8,
    caption="Move the pole. The autocorrelations swing with the cycle’s period and die away very "
    "slowly. As η nears 1, the swings stretch out towards ordinary long memory. Here d = 0.4.",
    alt="A spectrum with one sharp peak, beside autocorrelations that form a slowly fading wave.",
)

# %% [markdown]
# ## Fitting a spectrum
#
# The sample's version of the spectrum is the {term}`periodogram` $I(\omega_j)$, taken at the
# frequencies $\omega_j = 2\pi j/T$ that fit a whole number of times into $T$ days. Its values,
# called *ordinates*, are nearly independent, and each is nearly exponential with mean
# $f(\omega_j)$. Treating both statements as exact gives the {term}`Whittle likelihood`. We minimise
# its negative logarithm,
#
# $$
# Q = \sum_{j=1}^{T/2} \Big[ \log 2\pi f(\omega_j) + \frac{I(\omega_j)}{f(\omega_j)} \Big],
# \qquad f(\omega) = f_X(\omega) + \frac{\sigma_\epsilon^2}{2\pi} .
# $$
#
# No optimiser can slide along $\eta$, because $Q$ jumps whenever the pole passes an ordinate. So
# `fit_glmsv` tries every $\omega_j$ as the pole. At the pole itself $f$ is infinite, and we use its
# average over that ordinate's narrow band. Here is $Q$ in plain numpy, checked against the library.

# %%
T = len(logs)
omega = 2 * np.pi * np.arange(1, T // 2 + 1) / T
power = np.abs(np.fft.rfft(logs)[1:]) ** 2 / T  # 2π times the periodogram
distance = np.abs(2 * (np.cos(omega) - fit.eta))
pole = distance < 1e-12
order = 4 if fit.eta == -1 else 2  # at ω = π the pole meets its mirror image
distance[pole] = (np.pi / T) ** 2 if order == 4 else 2 * np.pi / T * np.sin(omega[pole])
memory = distance ** (-2 * fit.d) / (1 - order * fit.d * pole)
f = fit.sigma**2 * memory / (1 - 2 * fit.phi * np.cos(omega) + fit.phi**2) + fit.sigma_eps**2
terms = np.log(f) + power / f
if drop_pole:
    terms[pole] = np.log(2 * np.pi)  # the paper's term has no 2π, and is set to zero
Q = terms.sum()

assert np.isclose(Q, fit.objective, rtol=0, atol=1e-5)
page.say("By hand, Q = {Q:.4f}. The library has {library:.4f}.", Q=Q, library=fit.objective)

# %% tags=["hide-input", "result"]
plain = cycle_test.null
page.figure(
    draw.fitted_spectra(periodogram(logs), fit, plain),
    "periodogram",
    caption="The periodogram of the log squares, and two fitted spectra. The flat floor is noise. "
    "A ring marks the ordinate at the pole: count how many others support the peak.",
    alt="A scatter of periodogram ordinates on log axes, with two fitted curves through it.",
)
beside.estimates(
    5,
    with_errors(fit.parameters, fit.standard_errors(logs)).to_frame("value"),
    "glmsv",
    "Gegenbauer SV estimates (the paper’s Table 5). Our standard errors take η as given. There is "
    "none for η, whose estimate is not normal, or for a parameter at a bound.",
)
page.say(
    "The best pole marks {cycle}; the paper's {currency} has one of {theirs:.1f} days. The fit "
    "{converged}{bounds}.",
    cycle=f"a cycle of {fit.process.period:.1f} days" if fit.eta < 1 else "no cycle",
    currency=numbers.CURRENCIES[beside.currency],
    theirs=their_period,
    converged="converged" if fit.converged else "did not converge",
    bounds=f", with {listing(SYMBOLS[name].lower() for name in fit.at_bound)} at a bound"
    if fit.at_bound
    else "",
)

# %% [markdown]
# ## Is the cycle real?
#
# The paper finds $\eta$ many standard errors below 1. But a standard error measures the sharpness
# of one peak of the likelihood, and says nothing of the other peaks. Among a thousand exponential
# ordinates, the largest is about seven times its mean by luck alone. A pole placed there looks
# strong and precise.
#
# A parametric {term}`bootstrap` puts a price on that luck. Fit the model with no cycle, simulate
# from it, run the *whole search* on each simulated sample, and record the likelihood ratio
# $2(Q_{\eta = 1} - Q_{\text{best}})$. The p-value is the share of samples that do as well as the
# data. The same recipe, with $d = 0$ as the null, tests for long memory of any kind. A model with
# $d = 0$ has no cycle either, so a cycle must beat both sets of samples. Simulating from the model
# *with* its cycle shows how well the frequency can be located.

# %%
interval = cycle_interval(fit, level=0.95, draws=bootstraps, seed=seed + 2)
ratios = 2 * (plain.objective - profile_glmsv(logs, drop_pole=drop_pole)["objective"])

# %% tags=["hide-input", "result"]
needed = np.quantile(paper.without_a_cycle(long_memory_test, cycle_test), 0.95)
printed = beside.paper(5).loc["omega_g", "value"] if same_data else None
page.figure(
    draw.profile(ratios, needed, interval.cutoff, printed),
    "profile",
    caption="The profile likelihood: the gain from putting the pole at each frequency instead of "
    "zero. A peak above the solid line is significant. The dotted line is the textbook threshold. "
    "The marks underneath are the frequencies that the data cannot rule out.",
    alt="A jagged line with hundreds of narrow peaks across frequencies from zero to pi, and two "
    "horizontal thresholds.",
)
page.figure(
    draw.null_distributions({"short": long_memory_test, "long": cycle_test}),
    "bootstrap",
    caption=f"What the search finds in {bootstraps} samples where there is nothing to find. The "
    "chi-square curve is what a test that ignored the search would assume.",
    alt="Two histograms of simulated likelihood ratios, with a chi-square curve and a vertical line "
    "for the observed ratio.",
)
inside = ratios.index[ratios >= ratios.max() - interval.cutoff]
placed = "in" if same_data and np.abs(inside - printed).min() <= np.pi / T else "outside"
page.say(
    "The best frequency gains {ratio:.1f} in the likelihood ratio, and significance at 5% takes "
    "{needed:.1f}. The textbook 3.84 would have found a cycle in {false:.0%} of the samples that had "
    "none.\n\n"
    "Ordinary long memory, with the pole held at zero, has d = {d:.2f} and gains {memory:.1f} over "
    "d = 0. Any further evidence for long memory comes from moving the pole.\n\n"
    "If the fitted model were true, 95% of estimates of the frequency would fall between {low:.3f} "
    "and {high:.3f} radians a day; ours is {estimate:.3f}. The confidence set, every frequency "
    "within the bootstrap's {cutoff:.1f} of the best, holds {count:,} of the {total:,} frequencies"
    "{reach}. {theirs}",
    ratio=cycle_test.statistic,
    needed=needed,
    d=plain.d,
    memory=max(0.0, 2 * (long_memory_test.null.objective - plain.objective)),
    false=np.mean(cycle_test.draws > 3.84),
    low=interval.low,
    high=interval.high,
    estimate=fit.process.frequency,
    cutoff=interval.cutoff,
    count=len(inside),
    total=len(ratios),
    reach=f", from {inside.min():.3f} to {inside.max():.3f}" if len(inside) > 1 else "",
    theirs=f"The paper’s {printed:.3f}, a cycle of {their_period:.1f} days, is {placed} it."
    if same_data
    else "",
)

# %% [markdown]
# The range of estimates and the confidence set can differ widely. A weak cycle is outshone by noise
# in many simulated samples, which stretches the range; the set asks only which frequencies fit the
# sample that we have. Both assume that the fitted cycle exists, so trust them only if the test
# rejects. A real cycle should also stay put as the window moves. The
# [Monte Carlo page](gegenbauer-sv-simulation.py) shows that the estimator does find a strong cycle,
# and what it reports when there is none.

# %% tags=["hide-input"]
page.figure(
    draw.wandering_cycle(forecasts.details["glmsv_eta"]),
    "frequency_by_refit",
    caption="The fitted frequency through the forecast period. Neighbouring windows share nearly "
    "all their days, so staying put proves little, and a jump means that two peaks were about "
    "equally high.",
    alt="Short horizontal segments that show the estimated frequency after each refit.",
)

# %% [markdown]
# ## Could the test have found it?
#
# Finding nothing refutes nothing, unless the test could have found it. So we also simulate from
# the paper's own fitted model, and ask how often *it* gives a ratio as small as ours. We take the
# yen's, the faintest of the three. The share of its samples that pass the 5% point is the test's
# power. A power near 5% means that the test cannot tell that model from one with no effect.

# %% tags=["hide-input", "result"]
page.table(
    tables.memory_tests(long_memory_test, cycle_test, on_memory),
    "memory_tests",
    caption=f"The two tests on these {T:,} days, against no effect and against the paper’s model of "
    "the yen. A chance of 0.05 or less rules the one or the other out.",
    formats=".3f",
)

# %% tags=["once", "hide-input"]
rows = {}
for code, name in numbers.CURRENCIES.items():
    theirs = numbers.paper_model(code, T)
    drawn = yen_ratios if code == "JPY" else paper.ratios_under(theirs, bootstraps, seed, drop_pole)
    e = paper.judge_memory(fit, long_memory_test, cycle_test, drawn)[1].estimate
    rows[name.title()] = np.median(drawn[1]), e.power, e.p_paper
page.table(
    pd.DataFrame(rows, ["Median ratio", "Power", "Chance of so small a ratio as ours"]).T,
    "paper_models",
    caption="The test for a cycle under each of the paper’s three models; our ratio is "
    f"{cycle_test.statistic:.1f}. To rule out the strong cycles printed for the euro and the pound "
    "is not to rule out a faint one, so the verdict rests on the yen’s.",
    formats={"Median ratio": ".1f", "Power": ".0%", "Chance of so small a ratio as ours": ".2f"},
)

# %% [markdown]
# ## From a spectrum to a forecast
#
# The fitted spectrum gives the covariance between any two days, and so the covariance matrix $V$ of
# the log squares. The best linear estimates of the signal, inside the window and one day beyond it,
# are then regressions on the centred $U$, a method that the paper takes from Harvey:
#
# $$
# \tilde X = U - \sigma_\epsilon^2\,V^{-1} U, \qquad \tilde X_{T+1} = R\,V^{-1} U,
# $$
#
# where $R$ holds the covariances of day $T + 1$ with the days before it. Each diagonal of $V$ is
# constant, so the library solves the system without ever storing the matrix.
#
# The variance is $e^{\tilde X}$ times a level. In hindsight, that is the window's mean of
# $r_t^2 e^{-\tilde X_t}$. But $\tilde X_t$ has seen $r_t$, and a forecast has not. So for forecasts
# we put each day's prediction from the days before it in place of $\tilde X_t$, and let no one day
# add more than 5% to the mean. The paper keeps the first level; we compare the two near the end.

# %%
smoother = glmsv.smoother(fit)
page.figure(
    draw.smoothed(sample, smoother.variance(sample), year),
    "smoothed",
    caption="Volatility as the model sees it in hindsight, over annualised absolute returns (the "
    "largest are off the scale). Any regular ripple in the line is the fitted cycle.",
    alt="A line of smoothed volatility through a cloud of absolute returns.",
)

# %% [markdown]
# ## The rivals
#
# In the three rivals, today's variance is a known function of past returns. GARCH
# {cite:p}`bollerslev1986` has $\sigma_t^2 = w + \alpha r_{t-1}^2 + \beta \sigma_{t-1}^2$. The
# paper's new GIEGARCH passes past shocks through the weights $\psi_j$ of a Gegenbauer process:
#
# $$
# \log \sigma_t^2 = \mu + \sum_{j \ge 0} \psi_j
# \big[ \gamma_1 \xi_{t-1-j} + \gamma_2 (\xi_{t-1-j}^2 - 1) \big] .
# $$
#
# A negative $\gamma_1$ is the {term}`leverage effect`. Fixing $\eta = 1$ gives FIEGARCH
# {cite:p}`bollerslev1996`. All three are fitted by {term}`quasi-maximum likelihood`. GIEGARCH's
# likelihood has as many peaks in $\eta$ as the profile above, and the same warning applies to its
# standard error.

# %%
garch = fit_garch(sample)
egarch = {
    "fiegarch": fit_egarch(sample, "long", **exponential),
    "giegarch": fit_egarch(sample, "gegenbauer", **exponential),
}

# %% tags=["hide-input", "result"]
as_w = {"omega": "w"}
beside.estimates(
    3,
    with_errors(garch.parameters.rename(as_w), garch.normal_errors.rename(as_w)).to_frame("value"),
    "garch",
    "GARCH estimates (the paper’s Table 3), with standard errors that assume normal shocks.",
)
beside.estimates(
    4,
    pd.DataFrame(
        {m: with_errors(e.parameters, e.standard_errors(sample)) for m, e in egarch.items()}
    ),
    "egarch",
    "FIEGARCH and GIEGARCH estimates (the paper’s Table 4). Our standard errors are robust to fat "
    "tails; a parameter that is fixed or at a bound has none.",
)
if stuck := [label(m) for m, e in {"garch": garch, **egarch}.items() if not e.converged]:
    page.say("The optimiser did not converge for {names}.", names=listing(stuck))

# %% [markdown]
# ## The forecasts
#
# Each forecast uses only earlier days. An exponential filter can explode after one huge return, so
# we cap its volatility at 33 times the window's, count the days on the cap, and leave such a model
# out of every ranking. It can also collapse: when a rise counts as calming news, a low variance
# makes the next rise look larger still. We keep $\gamma_2 \ge 0$, which is not enough to stop that.
# Setting `news` to `bounded` makes both rare, as [the horse race](horse-race.py) explains, but that is
# not the paper's model. The lesson on [judging forecasts](../primer/judging-forecasts.py) explains
# the tools used here.

# %% tags=["hide-input", "result"]
fix = "" if news == "bounded" else "For FIEGARCH and GIEGARCH, -p news bounded prevents most."
keep_forecasts(page, forecasts.table, daily.table, fix)
page.figure(
    draw.forecasts(ahead, forecasts.table[list(study.MODELS)], forecasts.details, year),
    "forecasts",
    caption=f"One-day forecasts over annualised absolute returns, refitted every {refit_every} days."
    + (" A cross marks an exploded filter." if health["exploded"].any() else ""),
    alt="Four panels, each with one model's volatility forecast over a cloud of absolute returns.",
)
troubled = forecasts.failed.any(axis=None)
page.table(
    health.rename(index=label).set_axis(
        ["Fit not converged", "Filter exploded", "No forecast", "Ranked"], axis=1
    ),
    "fit_health",
    caption="Forecast days with trouble, by model" + ("" if troubled else ": none"),
    fold=not troubled,
)

# %% [markdown]
# **Do they track the squared return?** A {term}`Mincer-Zarnowitz regression` of $r_t^2$ on the
# forecast variance should have intercept 0 and slope 1. Even a perfect forecast has a low $R^2$,
# since $r_t^2$ is so noisy a {term}`proxy`. The paper's $R^2$ seems to be measured about zero, not
# about the mean. That raises every model's figure and leaves their order alone, so we show both.
#
# **Which loses least?** The losses of {cite:t}`patton2011` rank forecasts correctly despite that
# noise. With proxy $x$ and forecast variance $h$,
#
# $$
# L_c(x, h) = \frac{x^c - h^c}{c(c - 1)} - \frac{h^{c-1}(x - h)}{c - 1} .
# $$
#
# At $c = 2$ this is half the squared error, and as $c \to 0$ it becomes {term}`QLIKE`, which
# punishes a forecast that is too low more than one that is too high.

# %%
regressions = study.regression_table(squares, variances)
losses = study.loss_table(squares, variances, swap_loss)
rivals = study.rival_tests(squares, variances, swap_loss)

# %% tags=["hide-input", "result"]
beside.scores(
    6,
    regressions,
    "regressions",
    {"a": "", "b": "", "regression_se": "min", "R2": "max", "centred_R2": "max"},
    caption="Mincer-Zarnowitz regressions (the paper’s Table 6), with Newey-West errors. The last "
    "column is the usual R²; the paper’s matches one measured about zero. The best is marked.",
    formats=".3f",
)
headings = ["c = 2", "c = 1", "c = 0 (QLIKE)", "t: c = 2", "t: QLIKE"]
ranking = losses.loc[["c=2", "c=1", "c=0"]].T.join(rivals[["mse", "qlike"]])
page.table(
    ranking.rename(index=label).set_axis(headings, axis=1),
    "losses",
    caption="Mean losses, and Diebold-Mariano statistics against Gegenbauer SV, which a "
    "positive one favours. "
    + ("Forecast and proxy are exchanged." if swap_loss else "Lower losses are better."),
    best=dict.fromkeys(headings[:3], "min"),
    formats=dict.fromkeys(headings[3:], ".2f"),
)

# %% [markdown]
# **Is their value at risk safe?** With normal shocks, the 1% {term}`value at risk` is
# $2.326\,\sigma_t$. If it is right, each day is a fresh coin toss, and the waits between
# {term}`violations <violation>` are geometric with a mean of 100 days. {cite:t}`candelon2011` test
# the mean wait (coverage), the shape of the distribution (independence), and both at once. A few
# hundred days give only a handful of waits, too few for their chi-square limits, so we simulate the
# p-values.

# %% tags=["result"]
backtests = study.backtest_table(ahead, variances, seed, var_from_variance)
beside.backtests(backtests)

# %% [markdown]
# ## The scorecard
#
# Each claim is about a quantity. It *holds* if the data rule out no effect, and otherwise *fails* if
# they rule out the paper's effect. If they rule out neither, it is *inconclusive*. The first two
# claims have no valid interval, so their simulated tests do the ruling out. Those tests search every
# frequency: one high ordinate can make both claims hold, however far it is from the paper's cycle.
# The value at risk must be shown to lie within a margin: that no test rejects it is not enough.
#
# The rules were written after a first look at the paper's currencies, so they are not
# preregistered; they are the same for every asset. The paper's other claim, that the estimator's
# bias is negligible, needs no market data and is judged on the
# [Monte Carlo page](gegenbauer-sv-simulation.py).

# %% tags=["hide-input", "result"]
page.table(
    tables.estimates_of(on_forecasts),
    "forecast_claims",
    caption=f"The four claims about forecasts, over {span.forecast_days:,} days. In a ratio to a "
    "rival, less than 1 favours Gegenbauer SV. The last column is the paper’s value or, for QLIKE, "
    "the gain that we take to matter.",
    formats=".3f",
)
findings = [*on_memory, *on_forecasts]
as_printed = (offset, lags, news) == (0, 1000, "squared")
replication = paper.is_replication(data, returns.index, span.window, as_printed)
page.scorecard(scorecard(findings, replication, closeness), findings)

# %% [markdown]
# Two lessons outlast any one scorecard. An estimate that won a search must be judged against other
# winners of that search, not against its own standard error; the same goes for the best of a
# thousand trading rules. And a test that finds nothing has told you little, until you know what it
# could have found.

# %% [markdown] tags=["once"]
# ## Would other choices change the verdict?
#
# We judge Gegenbauer SV against GARCH again: with half the window, with the other level for the
# forecasts, with and without an offset for zero returns, by squared error, and on parts of the days.
# The next section explains the level and the offset.

# %% tags=["once", "hide-input"]
if headline.estimate:
    show_forks(page, against_garch(daily.table, squares, glmsv, span, refit_every, swap_loss))

# %% [markdown]
# ## Where we depart from the paper
#
# **The loss has its arguments exchanged.** The paper puts the forecast where Patton has the proxy.
# QLIKE then divides by the squared return, and a few nearly unchanged prices decide the ranking. On
# the paper's data, exchanging them ourselves gives GARCH the printed losses, nearly. Unless $c = 2$, the
# exchanged loss is not least at the true variance. `-p swap_loss true` judges by it anyway.

# %% tags=["hide-input"]
swapped = study.loss_table(squares, variances, swapped=True)
beside.scores(
    7,
    swapped,
    "losses_swapped",
    dict.fromkeys(["c=2", "c=1", "c=0"], "min"),
    caption="Losses with forecast and proxy exchanged, beside the paper’s Table 7.",
)
beside.comparison(study.loss_table(squares, variances), interval)

# %% [markdown]
# **Two of its tables conflict.** A regression can only improve on the forecast that it is given. So
# Table 6's residual variance sets a floor under Table 7's squared error. The printed GARCH losses
# respect it, and the printed Gegenbauer SV losses, the paper's clearest win, do not.

# %% tags=["hide-input"]
floors = {}
for code, name in numbers.CURRENCIES.items():
    floor = numbers.paper_table(6, code).loc["regression_se"] ** 2 * 498 / 500 / 2
    both = {"Printed": numbers.paper_table(7, code).loc["c=2"], "Floor": floor}
    floors[name.title()] = {
        (label(m), k): v[m] for m in ("garch", "glmsv") for k, v in both.items()
    }
page.table(
    pd.DataFrame(floors).T,
    "loss_floor",
    caption="Half the mean squared error as printed, and the least that Table 6 allows.",
)

# %% [markdown]
# **Some printed estimates do not describe the returns.** The signal cannot vary more than signal
# plus noise, and a fitted model should beat a constant variance (or, for the log squares, a flat
# spectrum). We put the published values into the published formulas. They may belong to another
# parameterisation; we cannot tell.

# %% tags=["hide-input"]
implied = {}
for code, name in numbers.CURRENCIES.items():
    theirs = numbers.paper_model(code)
    implied[f"Paper, {name}"] = theirs.process.autocovariances(1)[0], theirs.sigma_eps**2
implied["Ours"] = fit.process.autocovariances(1)[0], fit.sigma_eps**2
page.table(
    pd.DataFrame(implied, ["Signal variance", "Noise variance"]).T,
    "implied_variance",
    caption=f"Variances that the estimates imply. Our log squares vary by {logs.var():.2f} in all. "
    "Mind that the signal’s figure is very sensitive when d is near 1/2 or φ near 1.",
)
constant = -T / 2 * (np.log(2 * np.pi * sample.var(ddof=0)) + 1)
flat = len(power) * (np.log(power.mean()) + 1)
gains = pd.DataFrame(np.nan, list(study.MODELS), ["Ours", "Paper’s values"][: 1 + same_data])
likelihoods = [garch.log_likelihood, *(e.log_likelihood(sample) for e in egarch.values())]
gains["Ours"] = [*(np.array(likelihoods) - constant), flat - np.sum(np.log(f) + power / f)]
if same_data:
    for model, ours in egarch.items():
        values = beside.paper(4)[model][ours.parameters.index]
        theirs = EgarchFit(**values, mean=ours.mean, sd=ours.sd)
        gains.loc[model, "Paper’s values"] = theirs.log_likelihood(sample) - constant
    g = 2 * np.pi * numbers.paper_model(beside.currency, T).spectrum()
    gains.loc["glmsv", "Paper’s values"] = flat - np.sum(np.log(g) + power / g)
page.table(
    gains.rename(index=label),
    "likelihoods",
    caption="Log-likelihood gained over constant volatility, in the estimation window. The last row "
    "is a Whittle likelihood, not comparable with the others; with d = 0 it gains "
    f"{flat - long_memory_test.null.objective:.1f}.",
    formats=".1f",
)

# %% [markdown]
# **We change four formulas.** The paper's objective drops the pole's ordinate, and we keep it:
# dropping a large term lowers $Q$ by itself, even when $d = 0$ and there is no pole. It follows
# Harvey in giving the forecasts the level of the smoothed values. That makes them too low, cycle or
# no cycle, as the [Monte Carlo page](gegenbauer-sv-simulation.py) shows. The other two are slips,
# perhaps only in print. The value at risk is written with the variance in place of the volatility,
# and the smoother with $\sigma^2$ in place of $\sigma_\epsilon^2$. This cell takes each at its word
# in turn. The parameters `drop_pole`, `smoothed_level`, `smooth_with_sigma` and `var_from_variance`
# do the same for the whole page.

# %% tags=["hide-input"]
readings = {
    "Our formulas": PaperGLMSV(offset),
    "Pole’s ordinate dropped": PaperGLMSV(offset, drop_pole=True),
    "Level from smoothed values": PaperGLMSV(offset, smoothed_level=True),
    "Smoother with σ": PaperGLMSV(offset, smooth_with_sigma=True),
}
schedule = {"window": T, "forecast_days": span.forecast_days, "refit_every": refit_every}
rows, paths = {}, {}
for name, model in readings.items():
    found = fit_glmsv(logs, drop_pole=model.drop_pole)
    known = vars(model) == vars(glmsv)
    rolled = forecasts if known else rolling_forecast(model, daily.table, **schedule)
    path = rolled.table["glmsv"].dropna() ** 2 / year
    paths[name] = path
    rows[name] = {
        "Cycle, days": found.process.period,
        "Ratio against η = 1": 2 * (plain.objective - found.objective),
        "QLIKE": patton_loss(squares[path.index], path, 0).mean(),
        "Squared return over forecast": np.mean(squares[path.index] / path),
        "5% VaR violated": np.mean(-ahead[path.index] > normal_var(np.sqrt(path), 0.95)),
    }
path = paths["Our formulas"]
violated = np.mean(-ahead[path.index] > normal_var(path, 0.95))
rows["VaR from the variance"] = rows["Our formulas"] | {"5% VaR violated": violated}
page.table(
    pd.DataFrame(rows).T,
    "printed_formulas",
    caption="Gegenbauer SV with one formula at a time as printed. The first two columns are for the "
    "estimation window, and the others for the forecasts. Squared return over forecast should "
    "average 1.",
    formats={"Cycle, days": ".1f", "Ratio against η = 1": ".1f", "5% VaR violated": ".1%"},
)

# %% [markdown]
# **Zero returns matter.** The paper does not mention them. An unchanged price, less the mean, is a
# tiny number whose logarithm is an outlier. We remove each window's own mean, since the whole
# sample's would look ahead, and estimate $\sigma_\epsilon$ freely. Fuller's offset, which adds 2%
# of the variance before the logarithm, is the usual remedy. Another is to treat those days as
# missing, and fill them with the mean log square. No rule depends on the unit of price, and a real
# cycle should survive all three.

# %% tags=["hide-input"]
rules = {"No offset": 0.0, "Fuller’s offset": 0.02}
variants = {name: log_squares(sample, share) for name, share in rules.items()}
moved = sample.to_numpy() != 0
variants["Zeros as missing"] = np.where(moved, logs, logs[moved].mean())
rows = {}
for name, series in variants.items():
    variant = fit_glmsv(series, drop_pole=drop_pole)
    gain = 2 * (fit_glmsv(series, "long").objective - variant.objective)
    rows[name] = variant.process.period, variant.d, variant.sigma_eps, gain
page.table(
    pd.DataFrame(rows, ["Cycle, days", "Memory d", "Noise s.d.", "Ratio against η = 1"]).T,
    "zero_returns",
    caption=f"The fit under each treatment. The window has {(sample == 0).sum()} zero returns. "
    f"Significance at 5% took a ratio of {needed:.1f} with this run’s treatment; "
    f"{sum(row[-1] > needed for row in rows.values())} of the three pass that.",
)

# %% [markdown] tags=["once"]
# **Table 8 seems to have copying slips.** Our comparison shows its entries as printed.

# %% tags=["once", "hide-input"]
yen, euro, pound = (numbers.paper_table(8, code) for code in numbers.CURRENCIES)
page.say(
    "The euro's GARCH columns equal the yen's in {same} of {cells} cells. Two of the pound's "
    "p-values are {p5:.2f} and {p1:.2f}. The yen's Gegenbauer SV violates its 5% limit on {a:.1%} of "
    "days and its wider 1% limit on {b:.1%}, which cannot be.",
    same=int((euro["garch"] == yen["garch"]).sum().sum()),
    cells=yen["garch"].size,
    p5=pound.loc["CC|p", ("glmsv", "5%")],
    p1=pound.loc["CC|p", ("glmsv", "1%")],
    a=yen.loc["PV", ("glmsv", "5%")],
    b=yen.loc["PV", ("glmsv", "1%")],
)

# %% [markdown]
# ## Exercises

# %% [markdown] tags=["once", "exercise"]
# ```{exercise}
# :label: gegenbauer-sv-ex1
# Take a Gegenbauer process with $d = 0.45$, no AR term, and a cycle of five days, as a weekly
# pattern would have. How much does it remember after a year? Find its autocorrelation at lag 250,
# compare it with that of an AR(1) with $\phi = 0.98$, and store the former in `answer_1`.
# ```

# %% [markdown] tags=["once", "solution"]
# ```{solution-start} gegenbauer-sv-ex1
# :class: dropdown
# ```
# A period of five days means $\eta = \cos(2\pi/5)$. Lag 250 is a whole number of cycles, so it lies
# on a crest. The crests fall like $k^{2d - 1}$, which is far slower than any $\phi^k$.

# %% tags=["once", "solution"]
gamma = Garma(d=0.45, eta=np.cos(2 * np.pi / 5)).autocovariances(251)
answer_1 = gamma[250] / gamma[0]
page.say("It is {ours:.3f}, against {ar:.3f} for the AR(1).", ours=answer_1, ar=0.98**250)

# %% [markdown] tags=["once", "solution"]
# ```{solution-end}
# ```

# %% [markdown] tags=["once", "exercise"]
# ```{exercise}
# :label: gegenbauer-sv-ex2
# Let the true variance be 1, and draw 100,000 squared returns with
# `np.random.default_rng(0).standard_normal(100_000) ** 2`. Among the constant forecasts 0.01, 0.02,
# ..., 2.00, find the one with the least mean `patton_loss` at $c = 1$: first with the proxy as the
# first argument, and then exchanged, as in the paper. Store the second winner in `answer_2`.
# ```

# %% [markdown] tags=["once", "solution"]
# ```{solution-start} gegenbauer-sv-ex2
# :class: dropdown
# ```
# The right order picks the proxy's mean. The exchanged order picks its geometric mean, $e^{-1.27}$,
# so it rewards a model for forecasting far too little risk.

# %% tags=["once", "solution"]
proxy = np.random.default_rng(0).standard_normal(100_000) ** 2
candidates = np.arange(1, 201) / 100
right = min(candidates, key=lambda h: patton_loss(proxy, h, 1).mean())
answer_2 = min(candidates, key=lambda h: patton_loss(h, proxy, 1).mean())
page.say("The winners are {right:.2f} and {wrong:.2f}.", right=right, wrong=answer_2)

# %% [markdown] tags=["once", "solution"]
# ```{solution-end}
# ```

# %% [markdown] tags=["once", "exercise"]
# ```{exercise}
# :label: gegenbauer-sv-ex3
# Shuffling destroys every pattern in time. Fit the model to
# `np.random.default_rng(0).permutation(logs)`, with `memory="gegenbauer"` and with
# `memory="short"`. Store the likelihood ratio between the two fits in `answer_3`. Would a
# chi-square test have been fooled?
# ```

# %% [markdown] tags=["once", "solution"]
# ```{solution-start} gegenbauer-sv-ex3
# :class: dropdown
# ```
# Shuffled data still have a largest ordinate, and the search still finds it.

# %% tags=["once", "solution"]
shuffled = np.random.default_rng(0).permutation(logs)
spurious = fit_glmsv(shuffled, memory="gegenbauer")
answer_3 = 2 * (fit_glmsv(shuffled, memory="short").objective - spurious.objective)
page.say(
    "The ratio is {ratio:.1f}, with d = {d:.2f}. That is {side} 5.99, the 5% point of a chi-square "
    "with two degrees of freedom.",
    ratio=answer_3,
    d=spurious.d,
    side="above" if answer_3 > 5.99 else "below",
)

# %% [markdown] tags=["once", "solution"]
# ```{solution-end}
# ```

# %% [markdown]
# ## Rerun this page
#
# Put your own file or ticker in place of the asset. `--paper` runs the paper's three currencies and
# years, and `-p refit_every 1` refits every day.

# %% tags=["hide-input", "result"]
page.rerun("gegenbauer-sv", asset)

# %% [markdown]
# ## Further reading
#
# {cite:t}`breidt1998` introduce long-memory stochastic volatility and its Whittle estimator, and
# {cite:t}`gray1989` the Gegenbauer process. {cite:t}`davies1987` treats the general problem of
# testing when a parameter, like our $\eta$, exists only under the alternative.

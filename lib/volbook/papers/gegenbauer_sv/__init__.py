"""Peiris, Asai and McAleer (2017): stochastic volatility with a long, cyclical memory."""

from volbook.replication.paper import Exhibit, Paper

CHAPTER = "gegenbauer-sv"

_SIMULATION = "chapters/gegenbauer-sv-simulation"
_EXHIBITS = (
    Exhibit("First diagram", "The spectrum with η = 1", ("figures/spectra",)),
    Exhibit("Second diagram", "The spectrum with η = 0.8", ("figures/spectra",)),
    Exhibit.of_table(
        1,
        "Monte Carlo of the Whittle estimator",
        "monte_carlo",
        "We keep d at or above zero and keep the pole’s ordinate; the paper’s negative mean of d "
        "shows that it does not restrict d. Its grid for η is not given. These choices probably "
        "account for the gaps in the two designs without a cycle, but we have not shown it.",
        page=_SIMULATION,
    ),
    Exhibit.of_table(
        2,
        "Moments of the returns",
        "moments",
        "The paper names no source. Its digits are those of the Federal Reserve’s noon rates; the "
        "ECB’s are fixed at another hour, on other holidays.",
    ),
    Exhibit.of_table(
        3,
        "GARCH estimates",
        "garch",
        "The paper gives neither its starting variance nor its kind of standard error. We compare "
        "errors that assume normal shocks, which are the closer.",
    ),
    Exhibit.of_table(
        4,
        "FIEGARCH and GIEGARCH estimates",
        "egarch likelihoods",
        "In the model as written, the printed FIEGARCH values fit worse than a constant variance, "
        "so they probably belong to another parameterisation. The printed GIEGARCH values are "
        "plausible, but our search finds a higher likelihood at another frequency.",
    ),
    Exhibit.of_table(
        5,
        "Gegenbauer SV estimates",
        "glmsv implied_variance likelihoods",
        "The likelihood has hundreds of peaks of similar height, so small changes in the data or "
        "the search move the frequency far. The printed values for the euro and pound imply a log "
        "variance that varies more than the log squared returns do.",
    ),
    Exhibit.of_table(
        6,
        "Mincer-Zarnowitz regressions",
        "regressions",
        "The printed R² matches one taken about zero, so that is what we compare. The forecasts of "
        "the three long-memory models rest on estimates that we could not reproduce.",
    ),
    Exhibit.of_table(
        7,
        "Mean losses",
        "losses losses_swapped loss_floor",
        "The paper’s formula exchanges forecast and proxy in the loss. Its squared errors of "
        "Gegenbauer SV are below the least that its own Table 6 allows.",
        erratum="tables/losses_swapped",
    ),
    Exhibit.of_table(
        8,
        "Duration backtests of value at risk",
        "backtests backtests_paper",
        "One violation more or less moves every statistic. The printed GARCH column for the euro "
        "repeats the yen’s, and two printed p-values exceed 1.",
    ),
)

PAPER = Paper(
    chapter=CHAPTER,
    title="Long memory",
    source="Peiris, Asai and McAleer (2017)",
    citation="peiris2017",
    headline="beats_garch",
    question="Does a long, cyclical memory forecast better than GARCH?",
    sample="daily dollar rates of the yen, the euro and the pound, October 2005 to November 2015",
    effort=2,
    exhibits=_EXHIBITS,
)

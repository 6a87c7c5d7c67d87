# The keys of a slide are listed in book/guide/teaching.md. Fixed text must be true for any asset.
- title: Which variables help to forecast volatility?
  text: After {cite:t}`brownlees2007`

- title: Yesterday left more traces than its volatility
  figure: series
  ask: What else about yesterday would you want to know?

- title: Five candidates make 32 models
  text: |
    | Regressor | Why it might help |
    |---|---|
    | Leverage | Falls stir a market more than rises |
    | Overnight move | The measure misses the night's news |
    | Intensity: volume per trade | Large trades may be informed |
    | Range | A second measurement |
    | Jump | A leap may fade fast |

    Each may carry information. Each costs a noisy coefficient.

- title: What these data can offer
  table: regressors

- title: A model for a positive number
  text: |
    The **multiplicative error model**: a forecast, times an error whose mean is 1.

    $$y_t = \sigma_t\,\epsilon_t$$

    $$\sigma_t = \omega + \alpha\, y_{t-1} + \beta\, \sigma_{t-1} + \gamma' x_{t-1}$$

    - The **narrow** model has no regressors $x$
    - The **wide** model has them all
  ask: Why multiply by the error, and not add it?
  notes: Volatility is positive, and its surprises grow with its level.

- title: A level that can be forecast, and an error that cannot
  figure: mem

- title: Which model is best? Best for what?
  text: |
    AIC and BIC give one answer, whatever the purpose:

    $$\mathrm{AIC} = -2 \ln L + 2k, \qquad \mathrm{BIC} = -2 \ln L + k \ln T$$

    The **FIC** starts from one number that you care about, the *focus*:

    $$\mu = \frac{\omega + \gamma' x}{1 - \alpha - \beta}$$
  notes: This focus is the level at which volatility would settle if the regressors stayed put.

- title: Two ways to be wrong
  text: |
    - Leave out a regressor that matters: **bias**, $b_S$
    - Put one in: another noisy estimate, so **variance**, $v_S$

    $$\text{FIC-MSE} = b_S^2 + 2\, v_S$$

    The best submodel $S$ may leave out a true effect.
  ask: The mean squared error is bias² + variance. Where does the 2 come from?
  notes: >-
    The bias is estimated, so its square is too large on average, by a constant less $v_S$. Taking
    that off adds a second $v_S$.

- title: Every submodel, on one day
  figure: bias_variance
  result: FIC-MSE selects

- title: More data make variance cheap
  figure: risk_by_window
  ask: Before moving the slider, which way will the best model go?

- title: Choose afresh every day
  figure: choices
  text: The FIC's focus moves with yesterday's regressors, so its choice can too.
  result: On an average day AIC holds

- title: Do the forecasts improve?
  figure: gains
  result: [choosing variables by the FIC]

- title: Which regressors help?
  table: regressor_information

- title: From volatility to value at risk
  figure: value_at_risk
  result: VaR is violated on

- title: The scorecard
  show: scorecard

- title: What does the verdict turn on?
  figure: forks
  optional: true

- title: What to remember
  text: |
    - The true model need not be the one that estimates best
    - Name the purpose, and then trade bias against variance for it
    - Averaging softens the all-or-nothing of selecting
    - Ten strategies always have a winner: ask whether its lead is more than luck

- title: Try it
  text: "Put your own file or ticker in this command:"
  show: command
  ask: Which of the five regressors will your data allow?

"""What a reader might expect of the race, and the verdicts. These claims are not from a paper."""

import pandas as pd

from volbook.evaluation.comparison import diebold_mariano
from volbook.replication.claims import ONE_SIDED, Claim, Finding, Verdict, by_threshold, decide
from volbook.workflows.race import Race
from volbook.workflows.race_scores import days_for_a_winner, losses

_NONE = "not tested"


def _duel_rule(setting: str) -> str:
    return (
        f"Diebold-Mariano on QLIKE, {setting}: holds if t > {ONE_SIDED}, fails if "
        f"t < −{ONE_SIDED}. Too few days are inconclusive."
    )


BEATEN = Claim(
    "benchmark_beaten",
    "Some model beats the benchmark",
    "One-day QLIKE: holds if a model is better with a two-sided, Holm-adjusted p below 0.05; fails "
    f"if every model is worse with t < −{ONE_SIDED}. Too few days are inconclusive.",
    _NONE,
)
ADEQUATE = Claim(
    "risk_adequate",
    "The benchmark’s VaR and shortfall pass their backtests",
    "Conditional coverage and the shortfall test, at 99% and 97.5%: holds if all four p-values "
    "exceed 0.05, which shows only that nothing was found; fails if one is below 0.01.",
    _NONE,
)
#: Each claim that one model beats another: the two models, the target and the horizon.
DUELS = {
    Claim(name, statement, _duel_rule(setting), paper): duel
    for name, statement, setting, paper, duel in (
        (
            "memory_repairs_copula",
            "A month of memory improves the Gumbel copula",
            "our copula on HAR against Gumbel",
            _NONE,
            ("copula_har", "gumbel", "measure", 1),
        ),
        (
            "measure_beats_returns",
            "A model of measured volatility beats GARCH",
            "the narrow MEM against GARCH",
            _NONE,
            ("base", "garch", "measure", 1),
        ),
        (
            "measure_wins_on_returns",
            "A model of measured volatility beats GARCH on squared returns",
            "the same pair scored on squared returns",
            _NONE,
            ("base", "garch", "returns", 1),
        ),
        (
            "asymmetry_helps",
            "Telling falls from rises improves GARCH",
            "GJR against GARCH",
            _NONE,
            ("gjr", "garch", "measure", 1),
        ),
        (
            "long_memory_pays",
            "Gegenbauer SV beats GARCH over a month",
            "at 22 days",
            "one day only",
            ("glmsv", "garch", "measure", 22),
        ),
        (
            "average_beats_har",
            "The plain average of all models beats HAR",
            "equal weights against HAR",
            "left for later work",
            ("equal_weights", "har", "measure", 1),
        ),
        (
            "weights_beat_average",
            "Weights from past losses beat equal weights",
            "the two combinations",
            "left for later work",
            ("loss_weights", "equal_weights", "measure", 1),
        ),
    )
}
CLAIMS = (BEATEN, *DUELS, ADEQUATE)


def judge(
    race: Race, standings: pd.DataFrame, backtests: list[pd.DataFrame], measure: str
) -> list[Finding]:
    """A finding for each claim, from the one-day QLIKE standings and each level's backtests."""
    findings = [judge_benchmark(standings)]
    for claim, (model, rival, target, horizon) in DUELS.items():
        if absent := [name for name in (model, rival) if name not in race.models]:
            findings.append(claim.finding(f"{absent[0]} sits out", Verdict.NOT_APPLICABLE))
        elif horizon not in race.forecasts:
            findings.append(claim.finding(f"no {horizon}-day horizon", Verdict.NOT_APPLICABLE))
        elif (model, rival) == ("base", "garch") and measure == "squared_return":
            findings.append(claim.finding("both read returns alone", Verdict.NOT_APPLICABLE))
        else:
            daily = losses(race, horizon=horizon, target=target)
            findings.append(judge_duel(claim, daily[model], daily[rival], horizon))
    return [*findings, judge_risk(backtests, race.benchmark)]


def judge_benchmark(standings: pd.DataFrame) -> Finding:
    """Whether anything beats the benchmark, allowing for the number of tries."""
    days = standings["days"].iloc[0]
    if days < days_for_a_winner():
        return BEATEN.finding(f"only {days} days", Verdict.INCONCLUSIVE)
    rivals = standings.dropna(subset="statistic")
    better = (rivals["statistic"] > 0) & (rivals["p_adjusted"] < 0.05)
    worse = len(rivals) > 0 and (rivals["statistic"] < -ONE_SIDED).all()
    ours = f"{better.sum()} of {len(rivals)} do; lowest loss ratio {standings['ratio'].min():.3f}"
    return BEATEN.finding(ours, decide(holds=better.any(), fails=worse))


def judge_duel(claim: Claim, model: pd.Series, rival: pd.Series, horizon: int) -> Finding:
    """Whether the first series of losses is lower than the second."""
    if len(model) < days_for_a_winner(horizon):
        return claim.finding(f"only {len(model)} days", Verdict.INCONCLUSIVE)
    t = diebold_mariano(rival, model, horizon=horizon).statistic
    return claim.finding(f"t = {t:z.2f}".replace("-", "−"), by_threshold(t))


def judge_risk(backtests: list[pd.DataFrame], benchmark: str) -> Finding:
    """Whether the benchmark's risk numbers survive. ``backtests`` is empty without prices."""
    if not backtests:
        return ADEQUATE.finding("no prices", Verdict.NOT_APPLICABLE)
    if any(t.empty or t["days"].iloc[0] < days_for_a_winner() for t in backtests):
        return ADEQUATE.finding("too few days", Verdict.INCONCLUSIVE)
    p = pd.concat(t.loc[benchmark, ["p_conditional", "p_es"]] for t in backtests).astype(float)
    counts = " and ".join(str(t.loc[benchmark, "violations"]) for t in backtests)
    least = "< 0.001" if p.min() < 0.001 else f"= {p.min():.3f}"
    verdict = decide(holds=(p > 0.05).all(), fails=(p < 0.01).any())
    return ADEQUATE.finding(f"{counts} violations; least p {least}", verdict)

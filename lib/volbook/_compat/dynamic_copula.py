"""The scorecard of release 6bca6ca's dynamic-copula notebooks, by the rules that they print.

They pass no dates, returns or simulations, from which the chapter's estimates are made.
"""

import math
from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from volbook._words import counted
from volbook.copulas.change_points import Segmentation
from volbook.copulas.dynamic import DynamicFit
from volbook.papers.dynamic_copula.pair import FREQUENCY_NAMES
from volbook.papers.dynamic_copula.study import StaticFits
from volbook.replication.claims import Claim, Finding, Verdict, decide

_MAJORITY = " The verdict is the one that most frequencies share."
_COARSEST = " Judged at the lowest frequency, as in the paper."

CLAIMS = (
    Claim(
        "stylised_facts",
        "Deseasonalised returns are not normal, and their volatility clusters",
        "Holds if every Jarque-Bera and ARCH test rejects at 5%; fails if none does.",
        "24 of 24 tests reject",
    ),
    Claim(
        "tails_thin_with_horizon",
        "Joint tails get thinner as the horizon grows",
        "Holds if the Student copula’s ν at the lowest frequency exceeds that at the highest by "
        "two combined standard errors; fails if it is lower by as much. Needs two frequencies.",
        "ν 4.9 at 1 hour, 6.0 at 1 day: itself inconclusive by our rule",
    ),
    Claim(
        "student_fits_best",
        "The Student copula fits best of the ten",
        "Holds if its AIC is 2 below every rival’s; fails if one is 2 below it." + _MAJORITY,
        "best at 5 of 6 frequencies; behind by 2.4 at 1 day",
    ),
    Claim(
        "correlation_moves",
        "The correlation changes over time",
        "Holds if the recursion lowers AIC by 10; fails if it raises AIC." + _MAJORITY,
        "AIC falls at all 6 frequencies; by 237 at 1 day",
    ),
    Claim(
        "dynamics_thin_tails",
        "Letting the correlation move raises the degrees of freedom",
        "Holds if ν rises by the constant model’s standard error; fails if it falls by as much."
        + _MAJORITY,
        "at all 6 frequencies; 5.9 to 8.6 at 1 day",
    ),
    Claim(
        "correlation_breaks",
        "The change-point test rejects a constant correlation",
        "Holds if the first scan has p < 0.05; fails if p > 0.10." + _COARSEST,
        "√Z = 13.26; 4 breaks",
    ),
    Claim(
        "breaks_beat_dynamics",
        "A correlation that jumps fits better than one that moves smoothly",
        "Holds if the break model’s AIC is lower even when each date counts as a parameter; fails "
        "if it is higher even when none does. Needs a break." + _COARSEST,
        "AIC lower by 44, dates not counted",
    ),
)


class Evidence(NamedTuple):
    """What the rules need from one frequency. Each gain is a fall in AIC."""

    stylised_p: tuple[float, ...]
    nu: float
    nu_se: float
    student_gain: float
    dynamic_gain: float
    dynamic_nu: float
    statistic: float
    p_value: float
    breaks: int
    break_gain: float  # over the dynamic model, with the dates not counted


def evidence(
    summary: pd.DataFrame,
    static: Mapping[str, StaticFits],
    dynamic: Mapping[str, DynamicFit],
    breaks: Mapping[str, Segmentation],
) -> dict[str, Evidence]:
    """Gather each frequency's evidence. ``summary`` is the table of the returns' statistics."""
    return {
        f: Evidence(
            tuple(summary.loc[f, ["normal_p", "arch_p"]].to_numpy().ravel()),
            fits.student.copula.nu,
            fits.student.se["nu"],
            fits.fits[fits.rival].aic - fits.student.aic,
            fits.student.aic - dynamic[f].aic,
            dynamic[f].parameters["nu"],
            breaks[f].rounds[0][0].statistic,
            breaks[f].rounds[0][0].p_value,
            len(breaks[f].breaks),
            dynamic[f].aic - breaks[f].aic,
        )
        for f, fits in static.items()
    }


def verdicts_by_frequency(found: Mapping[str, Evidence]) -> pd.DataFrame:
    """The last five claims, a row each, judged at every frequency."""

    def one(e: Evidence) -> list[Verdict]:
        rise = e.dynamic_nu - e.nu
        jumps = decide(holds=e.break_gain > 2 * e.breaks, fails=e.break_gain < 0)
        return [
            decide(holds=e.student_gain > 2, fails=e.student_gain < -2),
            decide(holds=e.dynamic_gain > 10, fails=e.dynamic_gain < 0),
            decide(holds=rise > e.nu_se, fails=rise < -e.nu_se),
            decide(holds=e.p_value < 0.05, fails=e.p_value > 0.10),
            jumps if e.breaks else Verdict.NOT_APPLICABLE,
        ]

    index = [claim.statement for claim in CLAIMS[2:]]
    return pd.DataFrame({f: one(e) for f, e in found.items()}, index=index, dtype=object)


def judge(found: Mapping[str, Evidence]) -> list[Finding]:
    """A finding for each claim. ``found`` runs from the highest frequency to the lowest."""
    (finest, fine), (coarsest, e) = next(iter(found.items())), list(found.items())[-1]
    at = f"at {FREQUENCY_NAMES[coarsest]}"
    rejected = [p < 0.05 for each in found.values() for p in each.stylised_p]
    facts = CLAIMS[0].finding(
        f"{sum(rejected)} of {len(rejected)} tests reject",
        decide(holds=all(rejected), fails=not any(rejected)),
    )
    if len(found) == 1:
        tails = CLAIMS[1].finding(f"one frequency: ν {e.nu:.1f}", Verdict.NOT_APPLICABLE)
    else:
        rise, margin = e.nu - fine.nu, 2 * math.hypot(e.nu_se, fine.nu_se)
        tails = CLAIMS[1].finding(
            f"ν {fine.nu:.1f} at {FREQUENCY_NAMES[finest]}, {e.nu:.1f} {at}",
            decide(holds=rise > margin, fails=rise < -margin),
        )

    table = verdicts_by_frequency(found)
    texts = (
        f"{'ahead' if e.student_gain > 0 else 'behind'} by {abs(e.student_gain):.1f} {at}",
        f"AIC {'falls' if e.dynamic_gain > 0 else 'rises'} by {abs(e.dynamic_gain):,.0f} {at}",
        f"{e.nu:.1f} to {e.dynamic_nu:.1f} {at}",
    )
    findings = [facts, tails]
    for claim, text in zip(CLAIMS[2:5], texts, strict=True):
        counts = Counter(table.loc[claim.statement])
        verdict, votes = counts.most_common(1)[0]
        if len(found) > 1:
            text = f"holds at {counts[Verdict.HOLDS]} of {len(found)} frequencies; {text}"
        agreed = verdict if 2 * votes > len(found) else Verdict.INCONCLUSIVE
        findings.append(claim.finding(text, agreed))
    count = counted(e.breaks, "break")
    gain = f"AIC {'lower' if e.break_gain > 0 else 'higher'} by {abs(e.break_gain):,.0f}"
    gain += f", dates not counted; they would add {2 * e.breaks}"
    return [
        *findings,
        CLAIMS[5].finding(f"√Z = {e.statistic:.2f}; {count} {at}", table.iloc[3, -1]),
        CLAIMS[6].finding(gain if e.breaks else f"no break {at}", table.iloc[4, -1]),
    ]

"""Claims, the verdicts on them, and the scorecard."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum

import pandas as pd

__all__ = ["Claim", "Finding", "Verdict", "by_threshold", "decide", "scorecard"]

#: The one-sided 5% point of the normal distribution.
ONE_SIDED = 1.645


class Verdict(StrEnum):
    """``holds`` and ``fails`` each need evidence in their own direction."""

    HOLDS = "holds"
    FAILS = "fails"
    INCONCLUSIVE = "inconclusive"
    NOT_APPLICABLE = "not applicable"


VERDICTS = [str(verdict) for verdict in Verdict]
#: The columns that every ``scorecard.csv`` has.
CARD = ("claim", "statement", "paper", "ours", "verdict", "kind")


@dataclass(frozen=True)
class Claim:
    """Something a paper says, in our words, with the rule that judges it and the paper's figure."""

    name: str
    statement: str
    rule: str
    paper: str

    def finding(self, ours: str, verdict: Verdict) -> "Finding":
        """This claim, with our figure and our verdict."""
        return Finding(self, ours, verdict)


@dataclass(frozen=True)
class Finding:
    """One row of a scorecard."""

    claim: Claim
    ours: str
    verdict: Verdict


def decide(*, holds: bool, fails: bool) -> Verdict:
    """The verdict when a rule has one condition for each direction."""
    if bool(holds) == bool(fails):
        return Verdict.INCONCLUSIVE
    return Verdict.HOLDS if holds else Verdict.FAILS


def by_threshold(statistic: float, threshold: float = ONE_SIDED) -> Verdict:
    """Holds above ``threshold`` and fails below its negative."""
    return decide(holds=statistic > threshold, fails=statistic < -threshold)


def scorecard(findings: Iterable[Finding], replication: bool) -> pd.DataFrame:
    """The rows of ``scorecard.csv``. A replication has the paper's market, years and settings.

    >>> claim = Claim("wins", "Our model beats HAR", "DM above 1.645", "DM 2.4")
    >>> scorecard([claim.finding("DM 0.3", by_threshold(0.3))], False)["verdict"].tolist()
    ['inconclusive']
    """
    kind = "replication" if replication else "extension"
    return pd.DataFrame(
        [
            (
                f.claim.name,
                f.claim.statement,
                f.claim.paper,
                f.ours,
                str(f.verdict),
                kind,
                f.claim.rule,
            )
            for f in findings
        ],
        columns=[*CARD, "rule"],
    )

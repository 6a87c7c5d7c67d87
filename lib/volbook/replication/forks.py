"""A claim judged under every combination of the choices that could move it."""

import itertools
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from volbook.replication.claims import Claim, Finding
from volbook.replication.intervals import Estimate

DAYS = "Days"


@dataclass(frozen=True)
class Forks:
    """A finding for each combination of ``choices``. The first option of each is the chapter's."""

    choices: dict[str, list[str]]
    findings: dict[tuple[str, ...], Finding]

    @property
    def base(self) -> tuple[str, ...]:
        """The chapter's own combination."""
        return next(iter(self.findings))

    @property
    def table(self) -> pd.DataFrame:
        """A row a combination: the choices, then ``estimate, low, high, verdict``."""
        rows = [
            (*key, e.value, e.low, e.high, str(f.verdict))
            for key, f in self.findings.items()
            if (e := f.estimate)
        ]
        return pd.DataFrame(rows, columns=[*self.choices, "estimate", "low", "high", "verdict"])

    def decisive(self) -> list[tuple[str, str, Finding]]:
        """Each choice and option that changes the chapter's verdict by itself, and the finding."""
        own, found = self.findings[self.base], []
        for key, finding in self.findings.items():
            moved = [i for i, (a, b) in enumerate(zip(key, self.base, strict=True)) if a != b]
            if len(moved) == 1 and finding.verdict is not own.verdict:
                found.append((list(self.choices)[moved[0]], key[moved[0]], finding))
        return found


def forks(
    claim: Claim,
    choices: Mapping[str, Mapping[str, Any]],
    estimate: Callable[..., Estimate | None],
) -> Forks:
    """Judge ``claim`` under every combination of ``choices``.

    Each choice maps the names of its options, the chapter's own first, to their values.
    ``estimate`` takes a value of each choice, in order, and gives None for a combination that the
    data do not allow. An estimate made from daily values gains one more choice: all of its days,
    either half, or all but its most influential month.
    """
    findings: dict[tuple[str, ...], Finding] = {}
    for picked in itertools.product(*(options.items() for options in choices.values())):
        if whole := estimate(*(value for _, value in picked)):
            for days, part in _parts(whole).items():
                if not (findings and math.isnan(part.low) and math.isnan(part.p_none)):
                    findings[*(name for name, _ in picked), days] = claim.judge(part)
    columns = zip([*choices, DAYS], zip(*findings, strict=True), strict=True)
    options = {name: list(dict.fromkeys(used)) for name, used in columns}
    # A choice that these data leave no room for is not shown.
    kept = [len(used) > 1 for used in options.values()]
    return Forks(
        dict(itertools.compress(options.items(), kept)),
        {tuple(itertools.compress(key, kept)): each for key, each in findings.items()},
    )


def _parts(whole: Estimate) -> dict[str, Estimate]:
    parts = {"All": whole}
    if whole.on and whole.daily is not None and (left_out := whole.without_month()):
        early = np.arange(len(whole.daily)) < len(whole.daily) // 2
        parts |= {"First half": whole.on(early), "Second half": whole.on(~early)}
        parts["Without the most influential month"] = left_out[1]
    return parts

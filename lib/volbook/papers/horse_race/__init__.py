"""The horse race: every paper's forecasts on the same days. Its claims are the book's own."""

from collections.abc import Sequence

from volbook.replication.paper import Digest, Paper
from volbook.replication.runs import Run


def _digest(races: Sequence[Run]) -> Digest:
    # Imported here, so that reading the record loads no model and no matplotlib.
    from volbook.papers.horse_race.league_table import digest

    return digest(races)


PAPER = Paper(
    chapter="horse-race",
    title="The horse race",
    headline="benchmark_beaten",
    question="Does any model forecast tomorrow’s volatility better than the benchmark?",
    remark="Where an asset has only closing prices, the benchmark HAR is at a disadvantage, since "
    "it works in logs.",
    effort=3,
    digest=_digest,
    digest_file="loss_ratios.csv",
)

"""A batch of runs on one page, and in one CSV of all their scorecards."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from html import escape

import pandas as pd

from volbook.display.evidence import KEY
from volbook.display.tables import scrolling, verdict_badge
from volbook.papers import paper_of
from volbook.replication.claims import CARD, NUMBERS, VERDICTS
from volbook.replication.paper import Digest
from volbook.replication.runs import Run, read_card
from volbook.summary.answers import evidence_html, style
from volbook.summary.pooling import Pool
from volbook.summary.runs import verdicts

_POOLED = (
    'The pooled estimates are in <a href="pooled.csv">pooled.csv</a>. They count each asset once, '
    f"and resample the same dates for all. {KEY}"
)
_RUN = ("chapter", "asset", "partner", "label", "folder")


def scorecards(runs: Sequence[Run]) -> pd.DataFrame:
    """Every row of every scorecard, after the names of its run."""
    rows = []
    for run in runs:
        asset, partner = (run.record[role] for role in ("data", "partner"))
        names = (run.chapter, asset["name"], partner and partner["name"], run.label)
        card = read_card(run.folder).reindex(columns=[*CARD, *NUMBERS])
        warning = " ".join(run.warnings)
        rows += [(*names, run.folder.name, *row, warning) for row in card.itertuples(index=False)]
    return pd.DataFrame(rows, columns=[*_RUN, *CARD, *NUMBERS, "warning"])


def index_body(
    runs: Sequence[Run],
    failures: Sequence[tuple[str, str]],
    digests: Mapping[str, Digest],
    found: Sequence[Pool],
    tally: str,
    sweep: str = "",
) -> str:
    """The body of ``index.html``. ``failures`` names each run that was not made, with the cause."""
    parts = []
    if failures:
        rows = [
            [escape(name), f'<span class="cause">{escape(cause[:600])}</span>']
            for name, cause in failures
        ]
        parts += ["<h2>Not made</h2>", _table("Runs that failed", ["Run", "Cause"], rows, 2)]
    if rows := [[_link(run), escape(text)] for run in runs for text in run.warnings]:
        table = _table("What should make you doubt a run", ["Report", "Warning"], rows, 2)
        parts += ["<h2>Warnings</h2>", table]
    parts.append(sweep)
    for chapter in dict.fromkeys(run.chapter for run in runs):
        own = [run for run in runs if run.chapter == chapter]
        parts.append(f"<h2>{escape(chapter)}</h2>")
        if chapter in digests:
            file = paper_of(chapter).digest_file
            link = f'<p>The numbers are in <a href="{file}">{file}</a>.</p>'
            parts.append(digests[chapter].html + link)
        parts += [evidence_html(found, chapter), _by_asset(own, verdicts(own))]
    body = "\n".join(parts)
    return f"""<header><p class="kicker">volbook</p><h1>A batch of runs</h1>
<p class="subject">{tally} Every verdict is in <a href="scorecards.csv">scorecards.csv</a>.
{_POOLED if found else ""}</p></header><main class="vb">{style()}{body}</main>"""


def _by_asset(runs: Sequence[Run], cards: pd.DataFrame) -> str:
    rows = []
    for run in runs:
        counts = _counts(cards.loc[cards["run"] == run.folder.name, "verdict"])
        rows.append([_link(run), escape(run.folder.name), run.years, *counts])
    heads = ["Report", "Folder", "Years", *map(verdict_badge, VERDICTS)]
    return _table("The number of claims with each verdict, by asset", heads, rows, 2)


def _link(run: Run) -> str:
    return f'<a href="{run.address}">{escape(run.title)}</a>'


def _counts(found: Iterable[str]) -> list[str]:
    counts = Counter(found)
    return [str(counts[verdict]) for verdict in VERDICTS]


def _table(caption: str, heads: list[str], rows: list[list[str]], texts: int) -> str:
    """A table of escaped cells, whose first ``texts`` columns are text and the rest numbers."""

    def line(tag: str, cells: list[str]) -> str:
        kinds = [' class="vb-text"'] * texts + [""] * (len(cells) - texts)
        pairs = zip(kinds, cells, strict=True)
        return f"<tr>{''.join(f'<{tag}{kind}>{cell}</{tag}>' for kind, cell in pairs)}</tr>"

    body = "".join(line("td", row) for row in rows)
    table = f"<table><thead>{line('th', heads)}</thead><tbody>{body}</tbody></table>"
    return f"<figure><figcaption>{caption}.</figcaption>{scrolling(table, caption)}</figure>"

"""The page that sets each paper's tables and figures against ours."""

from collections.abc import Mapping, Sequence
from html import escape
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from volbook.display.page import Page, anchor
from volbook.display.style import PALETTE, subplots
from volbook.display.tables import scrolling
from volbook.papers import paper_of, papers
from volbook.replication.runs import Run
from volbook.summary.audit import OUTCOMES, Entry, audit, closest_first
from volbook.summary.findings import no_runs, style

_COLOURS = dict(
    zip(OUTCOMES, (PALETTE[c] for c in ("blue", "sky", "orange", "red", "light")), strict=True)
)


def audit_all(runs: Sequence[Run], root: Path | None) -> dict[str, list[Entry]]:
    """The audit of each paper that lists its exhibits."""
    return {name: audit(name, runs, root) for name, each in papers().items() if each.exhibits}


def totals(audits: Mapping[str, Sequence[Entry]]) -> pd.DataFrame:
    """A row a paper: how many of its published numbers had each outcome."""
    counts = {paper_of(name).source: sum(e.counts for e in own) for name, own in audits.items()}
    return pd.DataFrame(counts).T


def opening(page: Page, audits: Mapping[str, Sequence[Entry]], runs: Sequence[Run]) -> None:
    """What became of all the published numbers, in a paragraph and a picture."""
    if not runs:
        no_runs(page)
        return
    entries = [entry for own in audits.values() for entry in own]
    counts = totals(audits)
    total = counts.sum()
    page.say(
        "Of the papers' {n} exhibits, this build has {made} in full. Of their {numbers:,} numbers "
        "it compares {compared:,}: **{same:,} are reproduced**, {near:,} are within sampling "
        "error, {slips:,} fall under an erratum and **{left:,} are unexplained**. That word is no "
        "charge against the authors: for {blind:,} of those we have no standard error to judge "
        "by, and most of our data are not theirs.",
        blind=sum(entry.blind for entry in entries),
        n=len(entries),
        made=sum(bool(entry.found) and not entry.missing for entry in entries),
        numbers=total.sum(),
        compared=total.drop("not compared").sum(),
        same=total["reproduced"],
        near=total["within sampling error"],
        slips=total["erratum"],
        left=total["unexplained"],
    )
    page.figure(
        overview(counts),
        "overview",
        caption="What became of each paper’s published numbers. Only where a paper’s data are "
        "public should we expect the same digits.",
        alt="A stacked bar for each paper. "
        + " ".join(
            f"{name}: {', '.join(f'{n} {outcome}' for outcome, n in row.items())}."
            for name, row in counts.iterrows()
        ),
    )


def sections(page: Page, audits: Mapping[str, Sequence[Entry]], runs: Sequence[Run]) -> None:
    """A section for each paper."""
    for chapter, entries in audits.items():
        page.say("## {source}", source=paper_of(chapter).source)
        paper(page, chapter, entries, runs)


def overview(counts: pd.DataFrame) -> Figure:
    """Those counts as a bar a paper."""
    figure, axes = subplots(height=0.9 + 0.45 * len(counts))
    shares = 100 * counts.div(counts.sum(axis=1), axis=0)
    names = [name.replace(" (", "\n(") for name in counts.index]
    left = shares.cumsum(axis=1) - shares
    for name in OUTCOMES:
        look = {"color": _COLOURS[name], "edgecolor": "white", "label": name.capitalize()}
        bars = axes.barh(names, shares[name], 0.7, left=left[name], **look)
        text = [str(n) if s > 3.5 else "" for n, s in zip(counts[name], shares[name], strict=True)]
        ink = "white" if name in ("reproduced", "unexplained") else "black"
        axes.bar_label(bars, text, label_type="center", color=ink, fontsize=9)
    axes.set(xlim=(0, 100), xlabel="Share of the published numbers (%)")
    axes.invert_yaxis()
    axes.grid(False)
    figure.legend(loc="outside upper center", ncols=5, columnspacing=1.2, handlelength=1.2)
    return figure


def paper(page: Page, chapter: str, entries: Sequence[Entry], runs: Sequence[Run]) -> None:
    """Which runs stand for the paper, a row for each exhibit, and every compared number."""
    numbers = pd.concat([e.numbers.assign(label=e.exhibit.label) for e in entries])
    numbers = numbers[numbers["outcome"] != "not compared"]
    _say_which(page, closest_first(runs, chapter), set(numbers["run"]))
    reasons = list(dict.fromkeys(e.exhibit.note for e in entries if e.exhibit.note))
    common = _common_opening(reasons)
    if common:
        page.say("**The data.** {text}", text=common)
    heads = "".join(f'<th scope="col">{h}</th>' for h in ("Paper", "Ours", "How close", "Why"))
    rows = "".join(_row(entry, common) for entry in entries)
    source = paper_of(chapter).source
    table = f'<table class="vb-audit"><thead><tr>{heads}</tr></thead><tbody>{rows}</tbody></table>'
    box = scrolling(table, f"Exhibits of {source}")
    page.html(
        f'{style()}<div id="{anchor("table", chapter)}">{box}</div>',
        f"The tables and figures of {source}, and ours.",
    )
    if len(numbers):
        columns = {"printed": "Paper", "ours": "Ours", "se": "s.e.", "outcome": "Outcome"}
        keys = numbers.set_index(["label", "row", "column"])
        shown = keys[[*columns, "run"]].rename(columns=columns | {"run": "Run"})
        page.table(
            shown.rename_axis(["Exhibit", "Row", "Column"]),
            f"{chapter}_numbers",
            caption=f"All {len(shown):,} compared numbers, one by one",
            fold=True,
        )


def _say_which(page: Page, runs: Sequence[Run], used: set[str]) -> None:
    sources = [run for run in runs if run.folder.name in used]
    names = "; ".join(
        f"{run.record['title'] if run.label == 'paper' else run.title}, {run.years}"
        for run in sources
    )
    noun = "run" if len(sources) == 1 else "runs"
    if not runs:
        page.say("This build has no run of the chapter.")
    elif not sources:
        page.say(
            "No run of this build is on this paper's assets, so no numbers are compared. The links "
            "lead to the same tables for other data. `volbook build --edition full` adds the runs."
        )
    elif sources[0].label == "paper":
        page.say("Numbers come from the **paper {noun}**: {names}.", noun=noun, names=names)
    else:
        page.say(
            "This build has no paper run, so numbers come from its **closest {noun}**: {names}. "
            "Expect wide gaps where that is another market or other years. The `full` edition "
            "comes closer.",
            noun=noun,
            names=names,
        )


def _common_opening(reasons: Sequence[str]) -> str:
    """The reason that most others repeat, so that the page can give it once."""
    repeats = {reason: sum(reason in other for other in reasons) for reason in reasons}
    return next((r for r, n in repeats.items() if n > 1 and n == max(repeats.values())), "")


def _row(entry: Entry, common: str) -> str:
    exhibit = entry.exhibit
    places = [_link(output, address) for output, address in entry.found.items()]
    absent = [f" {escape(_words(output))}" for output in entry.missing] if exhibit.ours else [""]
    places += [f'<span class="vb-verdict vb-fails">✗ missing</span>{name}' for name in absent]
    head = f'<b>{escape(exhibit.label)}</b><span class="vb-small">{escape(exhibit.title)}</span>'
    return (
        f'<tr><th scope="row">{head}</th><td>{"<br>".join(places)}</td>'
        f"<td>{_closeness(entry)}</td><td>{_why(entry, common)}</td></tr>"
    )


def _link(output: str, address: str) -> str:
    kind, name = output.split("/")
    if not address:
        return escape(_words(output))
    place = f"#{anchor(kind[:-1], name)}" if address.startswith("chapters/") else ""
    return f'<a href="{escape(address)}{place}">{escape(_words(output))}</a>'


def _words(output: str) -> str:
    return output.split("/")[1].replace("_", " ")


def _closeness(entry: Entry) -> str:
    counts = entry.counts[entry.counts > 0]
    if counts.empty:
        return '<span class="vb-small">No numbers to compare</span>'
    bar = "".join(f'<i style="flex:{n};background:{_COLOURS[k]}"></i>' for k, n in counts.items())
    lines = [f"{n} {name}".replace("erratum", "under an erratum") for name, n in counts.items()]
    if pd.notna(entry.gap):
        lines.append(f"median gap {entry.gap:,.0%}")
    return f'<span class="vb-bar">{bar}</span><span class="vb-small">{"<br>".join(lines)}</span>'


def _why(entry: Entry, common: str) -> str:
    counts, exhibit = entry.counts, entry.exhibit
    near = "Sampling error"
    names = {"within sampling error": near, "erratum": "An erratum", "unexplained": "Unexplained"}
    causes = [name for key, name in names.items() if counts[key]]
    reason = (exhibit.note.replace(common, "") if common else exhibit.note).strip()
    if entry.blind:
        reason += f" Gaps for which we have no standard error: {entry.blind}."
    if not (causes or reason) and common and common in exhibit.note:
        reason = "See the note on the data."
    verdict = ", ".join(f"partly {cause}" for cause in causes) if causes[1:] else "".join(causes)
    opening = f"<b>{verdict.capitalize()}.</b> " if causes else ""
    return f'<span class="vb-small">{opening}{escape(reason)}</span>'

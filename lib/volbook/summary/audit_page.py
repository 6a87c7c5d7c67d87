"""The page that sets each paper's key quantities, tables and figures against ours."""

import re
from collections.abc import Mapping, Sequence
from html import escape
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from volbook.display.page import Page
from volbook.display.style import PALETTE, subplots
from volbook.display.tables import anchor, number, scrolling
from volbook.display.text import counted, listing
from volbook.papers import paper_of, papers
from volbook.replication.claims import DATA
from volbook.replication.runs import Run
from volbook.summary.answers import style
from volbook.summary.audit import OUTCOMES, Entry, audit, class_of, closest, key_quantities
from volbook.summary.findings import no_runs

_SHADES = (*(PALETTE[c] for c in ("blue", "sky", "orange", "red")), "#B4B9C0", "#E8EAED")
_COLOURS = dict(zip(OUTCOMES, _SHADES, strict=True))
_BADGES = {"reproduced": "holds", "consistent": "holds", "disagrees": "fails"}
_COMPARED = list(OUTCOMES[:4])
_FEWEST_NUMBERS = 5  # for a table to be named as agreeing or not


def audit_all(runs: Sequence[Run], root: Path | None) -> dict[str, list[Entry]]:
    """The audit of each paper that lists its exhibits."""
    return {name: audit(name, runs, root) for name, each in papers().items() if each.exhibits}


def totals(audits: Mapping[str, Sequence[Entry]]) -> pd.DataFrame:
    """A row a paper: how many of its published numbers had each outcome."""
    counts = {paper_of(name).source: sum(e.counts for e in own) for name, own in audits.items()}
    return pd.DataFrame(counts).T


def sections(page: Page, audits: Mapping[str, Sequence[Entry]], runs: Sequence[Run]) -> None:
    """A section for each paper."""
    if not runs:
        no_runs(page)
    for chapter, entries in audits.items():
        page.say("## {source}", source=paper_of(chapter).source)
        paper(page, chapter, entries, runs)


def in_all(page: Page, audits: Mapping[str, Sequence[Entry]], runs: Sequence[Run]) -> None:
    """What became of all the published numbers, in a paragraph and a picture."""
    if not runs:
        return
    entries, counts = [entry for own in audits.values() for entry in own], totals(audits)
    page.say("{text}", text=_of_numbers(entries, "the papers’"))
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


def overview(counts: pd.DataFrame) -> Figure:
    """Those counts as a bar a paper."""
    figure, axes = subplots(height=1.1 + 0.45 * len(counts))
    shares = 100 * counts.div(counts.sum(axis=1), axis=0)
    names = [name.replace(" (", "\n(") for name in counts.index]
    left = shares.cumsum(axis=1) - shares
    for name in counts.columns:
        look = {"color": _COLOURS[name], "edgecolor": "white", "label": name.capitalize()}
        bars = axes.barh(names, shares[name], 0.7, left=left[name], **look)
        text = [str(n) if s > 3.5 else "" for n, s in zip(counts[name], shares[name], strict=True)]
        ink = "white" if name in ("reproduced", "disagrees") else "black"
        axes.bar_label(bars, text, label_type="center", color=ink, fontsize=9)
    axes.set(xlim=(0, 100), xlabel="Share of the published numbers (%)")
    axes.invert_yaxis()
    axes.grid(False)
    figure.legend(loc="outside upper center", ncols=3, columnspacing=1.2, handlelength=1.2)
    return figure


def paper(page: Page, chapter: str, entries: Sequence[Entry], runs: Sequence[Run]) -> None:
    """Both samples, the key quantities and what replicates; then each exhibit, and each number."""
    chosen, keys = closest(runs, chapter), key_quantities(chapter, runs)
    source = paper_of(chapter).source
    _say_which(page, chapter, chosen)
    if len(keys):
        page.html(style() + _key_table(chapter, keys, chosen), f"Key quantities of {source}.")
    if chosen:
        page.say("**What replicates.** {text}", text=_what_replicates(keys, entries))
    heads = "".join(f'<th scope="col">{h}</th>' for h in ("Paper", "Ours", "Numbers", "Notes"))
    notes = [entry.exhibit.note for entry in entries]
    rows = "".join(_row(e, e.exhibit.note in notes[:i]) for i, e in enumerate(entries))
    table = f'<table class="vb-audit"><thead><tr>{heads}</tr></thead><tbody>{rows}</tbody></table>'
    page.html(
        f'{style()}<details class="vb-table" id="{anchor("table", chapter)}"><summary>Each of its '
        f"{len(entries)} tables and figures</summary>"
        f"{scrolling(table, f'Exhibits of {source}')}</details>",
        f"The tables and figures of {source}, and ours.",
    )
    numbers = pd.concat([e.numbers.assign(label=e.exhibit.label) for e in entries])
    numbers = numbers[numbers["outcome"] != "no counterpart"]
    if len(numbers):
        numbers["outcome"] += numbers["why"].map(lambda why: why and f": {why}")
        columns = {"printed": "Paper", "ours": "Ours", "se": "s.e.", "slip": "Ours with the slip"}
        columns |= {"outcome": "Outcome", "run": "Run"}
        shown = numbers.set_index(["label", "row", "column"])[[*columns]].rename(columns=columns)
        page.table(
            shown.dropna(axis=1, how="all").rename_axis(["Exhibit", "Row", "Column"]),
            f"{chapter}_numbers",
            caption=f"All {len(shown):,} numbers that we also have, one by one",
            fold=True,
        )


def _say_which(page: Page, chapter: str, runs: Sequence[Run]) -> None:
    if not runs:
        page.say("This build has no run of the chapter.")
        return
    sample, data = paper_of(chapter).sample, class_of(runs[0])
    text = "**The paper's data:** {sample}. " * bool(sample) + "**Ours:** {names}. That is {data}"
    text += ", so it cannot speak of the paper's own result." if data == "other" else "."
    if runs[0].label != "paper":
        text += " This build has no paper run, which `volbook build --edition full` adds."
    names = "; ".join(f"{run.record['title']}, {run.years}" for run in runs)
    page.say(text, sample=sample.rstrip("."), names=names, data=DATA[data])


def _key_table(chapter: str, keys: pd.DataFrame, runs: Sequence[Run]) -> str:
    by_name, several = {run.folder.name: run for run in runs}, keys["run"].nunique() > 1
    rows = []
    for name, own in keys.groupby("row", sort=False):
        if several:
            rows.append(f'<tr class="vb-group"><th colspan="4"><b>{escape(name)}</b></th></tr>')
        for row in own.itertuples():
            run = by_name[row.run]
            head = escape(run.record["title"] if several else name)
            if run.address and row.column:
                kind, output = row.column.split("/")
                head = f'<a href="{escape(run.address)}#{anchor(kind[:-1], output)}">{head}</a>'
            badge = f"vb-verdict vb-{_BADGES.get(row.outcome, 'inconclusive')}"
            rows.append(
                f'<tr><th scope="row">{head}</th><td>{_figure(row.paper, row.paper_se)}</td>'
                f'<td>{_figure(row.ours, row.se)}</td><td class="vb-text">'
                f'<span class="{badge}">{"no s.e." if row.why else row.outcome}</span></td></tr>'
            )
    heads = {"Quantity": "vb-text", "Paper": "", "Ours": "", "Outcome": "vb-text"}
    head = "".join(f'<th scope="col" class="{kind}">{text}</th>' for text, kind in heads.items())
    body = "".join(rows)
    table = f'<table class="vb-keys"><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>'
    caption = "The key quantities, which have no unit. Standard errors are in brackets."
    return (
        f'<figure class="vb-table" id="{anchor("table", f"{chapter}-keys")}">'
        f"<figcaption>{caption}</figcaption>"
        f"{scrolling(table, f'Key quantities of {paper_of(chapter).source}')}</figure>"
    )


def _figure(value: float, se: float) -> str:
    error = "" if pd.isna(se) else f"({number(se, 2)})"
    return f'{number(value, 3)} <span class="vb-se">{error}</span>'


def _what_replicates(keys: pd.DataFrame, entries: Sequence[Entry]) -> str:
    judged = keys[keys["outcome"].isin(_COMPARED)]
    agreeing = judged["outcome"].ne("disagrees").groupby(judged["row"], sort=False).mean()
    parts = []
    if n := len(agreeing):
        parts.append(f"We agree with the paper on {(agreeing == 1).sum()} of {n} key quantities.")
    for opening, these in (
        ("For some of its series we differ on", agreeing.between(0, 1, inclusive="neither")),
        ("We differ on", agreeing == 0),
    ):
        if these.any():
            names = (re.sub(r"^The ", "the ", name) for name in agreeing.index[these])
            parts.append(f"{opening} {'; '.join(names)}.")
    shares = {
        e.exhibit.label: 1 - e.counts["disagrees"] / compared
        for e in entries
        if (compared := e.counts[_COMPARED].sum()) >= _FEWEST_NUMBERS
    }
    if good := [label for label, share in shares.items() if share >= 0.9]:
        parts.append(f"At most a tenth of the numbers disagree in {listing(good)}.")
    if bad := [label for label, share in shares.items() if share < 0.5]:
        parts.append(f"Most disagree in {listing(bad)}.")
    return " ".join([*parts, _of_numbers(entries, "its")])


def _of_numbers(entries: Sequence[Entry], whose: str) -> str:
    counts = pd.DataFrame([entry.counts for entry in entries]).sum()
    made = sum(bool(entry.found) and not entry.missing for entry in entries)
    words = ("reproduced", "consistent with ours", "explained by an erratum", "at odds with ours")
    compared = zip(counts[_COMPARED], words, strict=True)
    text = f"This build makes {made} of {whose} {len(entries)} tables and figures in full. "
    text += f"Of the {counted(counts.sum(), 'number')} in them, "
    if n := counts[_COMPARED].sum():
        text += f"{n:,} can be compared: {listing(f'{k:,} {word}' for k, word in compared if k)}."
    else:
        text += "none can be compared."
    return text


def _row(entry: Entry, repeated: bool) -> str:
    exhibit = entry.exhibit
    places = [_link(o, address) for o, address in entry.found.items() if o in exhibit.ours]
    absent = [f" {escape(_words(output))}" for output in entry.missing] if exhibit.ours else [""]
    badge = '<span class="vb-verdict vb-not-applicable">not in this build</span>'
    head = f'<b>{escape(exhibit.label)}</b><span class="vb-small">{escape(exhibit.title)}</span>'
    note = "As above." if repeated and exhibit.note else escape(exhibit.note)
    if entry.counts["erratum"] and exhibit.erratum in entry.found:
        note += f" The errata are shown in {_link(exhibit.erratum, entry.found[exhibit.erratum])}."
    return (
        f'<tr><th scope="row">{head}</th><td>{"<br>".join(places + [badge + x for x in absent])}'
        f'</td><td>{_closeness(entry)}</td><td><span class="vb-small">{note}</span></td></tr>'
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
        return '<span class="vb-small">None</span>'
    bar = "".join(f'<i style="flex:{n};background:{_COLOURS[k]}"></i>' for k, n in counts.items())
    lines = [f"{name.capitalize()}: {n}" for name, n in counts.items()]
    return f'<span class="vb-bar">{bar}</span><span class="vb-small">{"<br>".join(lines)}</span>'

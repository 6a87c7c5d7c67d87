"""The grid of claims against assets, and the sentences that sum it up."""

import re
from collections.abc import Sequence
from html import escape
from pathlib import Path

import pandas as pd

from volbook.display.page import Page, anchor, style_element
from volbook.display.tables import MARKS, scrolling
from volbook.display.text import counted, listing
from volbook.papers import paper_of, papers
from volbook.replication.claims import VERDICTS
from volbook.replication.paper import Paper
from volbook.replication.runs import Run
from volbook.summary.runs import digest_of, of_papers, simulated, tally, verdicts

_FATES = {
    "travels": "Travels",
    "depends": "Depends on the asset",
    "undecided": "Undecided",
    "reverses": "Reverses",
}
_MOST_COLUMNS = 12
_ASIDE = re.compile(r" \(([^()]*)\)")


def style() -> str:
    """The summary pages' style sheet, for the first HTML output that needs it."""
    return style_element(Path(__file__).with_name("summary.css"))


def no_runs(page: Page) -> None:
    """Say how to get the runs that a summary page reads."""
    page.say(
        "**There are no runs to sum up yet.** `volbook build` runs each chapter on its assets and "
        "then fills in this part. In a notebook, first set the variable `VOLBOOK_RUNS` to a folder "
        "of runs, such as `_build/runs`."
    )


def summary(page: Page, cards: pd.DataFrame) -> None:
    """What the verdicts on the papers' claims add up to, or how to get some."""
    if cards.empty:
        no_runs(page)
        return
    cards = of_papers(cards)
    cards = cards[cards["verdict"] != "not applicable"]
    if cards.empty:
        page.say("No run of this build tests a published claim.")
        return
    home, away = (cards[cards["kind"] == kind] for kind in ("replication", "extension"))
    fates = tally(away)["fate"].value_counts()
    text = "We put {claims} published claims to the test, in {runs}. "
    if len(home):
        text += "On the markets and years of {papers}, the verdicts run {home}. "
    if len(away):
        text += (
            "Of the {tried} claims tried on other data, **{travels}** in most runs and "
            "**{reverses}** in most. The answer depends on the asset for {depends}, and the "
            "evidence is too thin to say for {undecided}."
        )
    travels, reverses = int(fates.get("travels", 0)), int(fates.get("reverses", 0))
    page.say(
        text,
        claims=len(tally(cards)),
        runs=counted(len(cards.drop_duplicates(["chapter", "run"])), "run"),
        papers=listing(paper_of(name).source for name in home["chapter"].unique()),
        home=listing(
            f"{n} {word}"
            for verdict, word in zip(VERDICTS, ("for", "against", "inconclusive"), strict=False)
            if (n := int((home["verdict"] == verdict).sum()))
        ),
        tried=int(fates.sum()),
        travels=f"{travels or 'none'} hold{'s' * (travels < 2)}",
        reverses=f"{reverses or 'none'} fail{'s' * (reverses < 2)}",
        depends=str(fates.get("depends", "none")),
        undecided=str(fates.get("undecided", "none")),
    )


def headlines(page: Page, cards: pd.DataFrame) -> None:
    """A card for each paper: its leading claim, and a mark for each run."""
    boxes = []
    for chapter, card in of_papers(cards).groupby("chapter", sort=False):
        paper = paper_of(chapter)
        name, gist = paper.headline, paper.question
        if name not in set(card["claim"]):
            name, gist = card["claim"].iloc[0], card["statement"].iloc[0]
        lead = card[card["claim"] == name]
        lead = lead.sort_values("verdict", key=lambda v: v.map(VERDICTS.index), kind="stable")
        claim, tested = escape(gist), escape(lead["statement"].iloc[0].rstrip("."))
        if any(lead["address"]):
            claim = f'<a href="chapters/{escape(chapter)}.html">{claim}</a>'
        boxes.append(
            f'<div class="vb-card"><p>{escape(paper.source)}</p>'
            f'<p class="vb-claim">{claim}</p>'
            f'<p class="vb-marks">{"".join(_mark(row) for _, row in lead.iterrows())}</p>'
            f"<p>“{tested}”: {_counts(tally(lead).iloc[0])}.</p></div>"
        )
    if boxes:
        markup = f'{style()}<div class="vb-cards">{"".join(boxes)}</div>{_key()}'
        page.html(markup, "Each paper's leading claim, with a verdict for each run.")


def key(page: Page) -> None:
    """The meaning of the marks. It also carries the style of the grids that follow."""
    page.html(style() + _key(), ", ".join(f"{mark} {name}" for name, mark in MARKS.items()))


def chances(page: Page, cards: pd.DataFrame) -> None:
    """How many verdicts chance alone would give."""
    tested = of_papers(cards).query("verdict != 'not applicable'")
    if len(tested):
        page.say(
            "This build has {n:,} verdicts on published claims, of which {holds} hold and {fails} "
            "fail. If each were a one-sided 5% test of an effect that is not there, about "
            "{chance:.0f} would hold by chance, and as many would fail.",
            n=len(tested),
            holds=(tested["verdict"] == "holds").sum(),
            fails=(tested["verdict"] == "fails").sum(),
            chance=0.05 * len(tested),
        )


def sections(page: Page, runs: Sequence[Run], root: Path | None) -> None:
    """For each chapter a heading, its grid, and whatever else it makes of its runs."""
    cards = verdicts(runs)
    for chapter in dict.fromkeys([*papers(), *cards["chapter"]]):
        paper = paper_of(chapter)
        page.say("## {title}", title=paper.title)
        if chapter in papers():
            page.say(f"{_whose(paper)} {paper.remark}".strip())
        grid(page, cards, chapter)
        if warned := [run.title for run in runs if run.chapter == chapter and run.warnings]:
            page.say("**Read the warnings** on the pages of {runs}.", runs=listing(warned))
        for row in simulated(root, chapter).itertuples():
            page.say(
                "Judged once, by simulation: {claim}. Verdict: **{verdict}** ({ours}).",
                claim=row.statement.rstrip("."),
                verdict=row.verdict,
                ours=row.ours,
            )
        if digest := digest_of(paper, runs):
            page.html(digest.html, digest.sentence)


def _whose(paper: Paper) -> str:
    link = f"chapters/{paper.chapter}.py"
    if not paper.source:
        return f"These claims are [our own]({link}), and are left out of the counts above."
    source = f"{{cite:t}}`{paper.citation}`" if paper.citation else paper.source
    return f"The claims of {source}, tested in [their chapter]({link})."


def grid(page: Page, cards: pd.DataFrame, chapter: str) -> None:
    """A chapter's claims against its runs, replications first, in blocks that fit the page."""
    cards = cards[cards["chapter"] == chapter]
    if cards.empty:
        page.say("This build has no run of the chapter.")
        return
    # A run may be a replication for some of its claims only, and then has a column of each kind.
    runs = cards.drop_duplicates(["kind", "run"])
    runs = runs.sort_values("kind", ascending=False, kind="stable")
    repeated = runs.groupby(["asset", "years"])["run"].transform("nunique") > 1
    runs = runs.assign(detail=runs["run"].where(repeated, runs["years"]))
    blocks = -(-len(runs) // _MOST_COLUMNS)
    size = -(-len(runs) // blocks)
    tables = [_block(cards, runs.iloc[i : i + size], i == 0) for i in range(0, len(runs), size)]
    title = paper_of(chapter).title
    body = "".join(
        f"<figure>{scrolling(table, f'{title}: verdicts, part {i}')}</figure>"
        for i, table in enumerate(tables, start=1)
    )
    page.html(f'<div id="{anchor("table", chapter)}">{body}</div>', f"{title}: verdicts by asset")


def _block(cards: pd.DataFrame, runs: pd.DataFrame, with_fates: bool) -> str:
    edges = [" vb-first" * new for new in runs["kind"] != runs["kind"].shift()]
    kinds = "".join(
        f'<th scope="colgroup" colspan="{n}" class="vb-kind vb-first">{escape(kind.title())}</th>'
        for kind, n in runs["kind"].value_counts(sort=False).items()
    )
    assets = "".join(
        f'<th scope="col" class="vb-asset{edge}">{_heading(run.asset, run.detail)}</th>'
        for run, edge in zip(runs.itertuples(), edges, strict=True)
    )
    fates = tally(cards[cards["kind"] == "extension"]).droplevel("chapter")
    rows = []
    for claim, card in cards.groupby("claim", sort=False):
        head = escape(card["statement"].iloc[0].rstrip("."))
        if with_fates and claim in fates.index and fates.loc[claim, "tested"]:
            fate = fates.loc[claim]
            head += f'<span class="vb-small"><b>{_FATES[fate["fate"]]}</b>: {_counts(fate)}</span>'
        cells = ""
        for run, edge in zip(runs.itertuples(), edges, strict=True):
            found = card[(card["run"] == run.run) & (card["kind"] == run.kind)]
            marks = "".join(_mark(row) for _, row in found.iterrows())
            cells += f'<td class="{edge.strip()}">{marks}</td>'
        rows.append(f'<tr><th scope="row">{head}</th>{cells}</tr>')
    return (
        f'<table class="vb-grid{" vb-turned" * (len(runs) > 4)}"><thead>'
        f'<tr><td></td>{kinds}</tr><tr><th scope="col" '
        f'class="vb-text">Claim</th>{assets}</tr></thead><tbody>{"".join(rows)}</tbody></table>'
    )


def _heading(title: str, detail: str) -> str:
    """A run's name, with whatever it had in brackets moved to a smaller line."""
    asides = dict.fromkeys([*_ASIDE.findall(title), detail])
    name = escape(_ASIDE.sub("", title))
    return f"<span><b>{name}</b><small>{escape(', '.join(asides))}</small></span>"


def _mark(row: pd.Series) -> str:
    text = escape(f"{row['asset']}, {row['years']}: {row['verdict']} ({row['ours']})")
    common = f'class="{_classes(row["verdict"])}" title="{text}" aria-label="{text}"'
    sign = MARKS.get(row["verdict"], "")
    if not row["address"]:
        return f'<span role="img" {common}>{sign}</span>'
    return f'<a href="{escape(row["address"])}#scorecard" {common}>{sign}</a>'


def _classes(verdict: str) -> str:
    return f"vb-mark vb-{escape(verdict.replace(' ', '-'))}"


def _key() -> str:
    items = (
        f'<span class="{_classes(name)}" aria-hidden="true">{sign}</span>&nbsp;{name}'
        for name, sign in MARKS.items()
    )
    spaced = " ".join(f'<span class="vb-key">{item}</span>' for item in items)
    return f'<p class="vb-small">{spaced}</p>'


def _counts(row: pd.Series) -> str:
    if not row["tested"]:
        return "no run could test it"
    (verdict, n), *others = [(name, row[name]) for name in VERDICTS[:3] if row[name]]
    return ", ".join([f"{verdict} in {counted(n, 'run')}", *(f"{v} in {k}" for v, k in others)])

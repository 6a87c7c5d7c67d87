"""A deck: its outline in ``book/slides``, and the one HTML file that it becomes."""

import re
from collections.abc import Mapping
from html import escape
from pathlib import Path
from typing import Any

import nbformat
import yaml
from bs4 import BeautifulSoup, Tag

from volbook.display.page import anchor
from volbook.display.tables import verdict_badge, warning_html
from volbook.errors import InputError
from volbook.publish.html import document, markdown_html
from volbook.publish.plain import plain_markdown
from volbook.publish.progress import note
from volbook.replication.runs import read_card, read_record

Slide = Mapping[str, Any]

_KEYS = {"title", "text", "figure", "table", "result", "ask", "notes", "show", "optional"}
_CLAIMS_A_SLIDE = 4
_EXTENSION = "an extension, not a replication"
_SENTENCE_END = re.compile(r"(?:(?<=[.?])(?<!\b[A-Z]\.)|(?<=[.?]\*\*))\s+(?=[A-Z*])")
_HERE = Path(__file__).parent
_HELP = "← → move · N notes · Z zoom · F full screen"


def read_deck(path: Path) -> list[Slide]:
    """The slides of an outline, the title slide first."""
    try:
        slides = yaml.safe_load(path.read_text(encoding="utf-8"))
    except FileNotFoundError:
        raise InputError(f"{path.stem} has no deck. Write its outline in {path}.") from None
    except yaml.YAMLError as error:
        raise InputError(f"{path} cannot be read as YAML: {error}") from None
    if not (slides and isinstance(slides, list)):
        raise InputError(f"{path} must be a list of slides.")
    for number, slide in enumerate(slides, 1):
        if not (isinstance(slide, dict) and "title" in slide and set(slide) <= _KEYS):
            raise InputError(
                f"Slide {number} of {path} needs a title, and may have only these keys: "
                f"{', '.join(sorted(_KEYS))}."
            )
    return slides


def deck_html(slides: list[Slide], folder: Path) -> str:
    """The deck for the run in ``folder``, as a page that needs no other file."""
    run = _Run(folder)
    cover, *rest = slides
    span = " to ".join(run.record["data"]["span"])
    subject = f'<p class="subject"><strong>{escape(run.record["title"])}</strong> {span}</p>'
    subject += "".join(map(warning_html, run.record.get("warnings", ())))
    sections = [
        f'<section class="cover"><p class="kicker">volbook</p><h1>{_inline(cover["title"])}</h1>'
        f"{_block(cover.get('text', ''))}{subject}"
        f'<p class="help">{_HELP}</p>{_notes(_block(cover.get("notes", "")))}</section>'
    ]
    for slide in rest:
        try:
            verdicts = slide.get("show") == "scorecard"
            sections += _scorecard(slide, run) if verdicts else [_slide(slide, run)]
        except LookupError as error:
            if not slide.get("optional"):
                raise InputError(
                    f"The slide {slide['title']!r} needs {error.args[0]}, which this run does not "
                    "show. Correct the outline, or mark the slide `optional: true`."
                ) from None
    body = "\n".join(sections)
    return document(
        f"{cover['title']}: {run.record['title']}",
        f"""<main class="vb">
{body}
</main>
<footer><span>{escape(run.record["title"])}</span>
<button id="back" aria-label="Previous slide">‹</button><span id="place" aria-live="polite"></span>
<button id="on" aria-label="Next slide">›</button></footer>""",
        _HERE / "deck.css",
        (_HERE / "deck.js").read_text(encoding="utf-8"),
    )


class _Run:
    """What a run shows: its figures and tables by anchor, and its computed sentences."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.record = folder, read_record(folder)
        self.sentences: list[str] = []
        self.shown: dict[str, tuple[Tag, list[str]]] = {}
        for cell in nbformat.read(folder / "notebook.ipynb", 4).cells:
            if "solution" in cell.metadata.get("tags", ()):
                continue
            outputs = [output.get("data", {}) for output in cell.get("outputs", ())]
            said = [data["text/markdown"] for data in outputs if "text/markdown" in data]
            self.sentences += said
            markup = "".join(data.get("text/html", "") for data in outputs)
            for tag in BeautifulSoup(markup, "html.parser").select("[id], .vb-data, .vb-command"):
                self.shown.setdefault(str(tag.get("id") or tag["class"][0]), (tag, said))

    def take(self, identity: str) -> tuple[str, str]:
        """An element without its caption, and notes: the caption and what its cell says."""
        if identity not in self.shown:
            raise LookupError(identity)
        original, said = self.shown[identity]
        tag = BeautifulSoup(str(original), "html.parser").select_one("*")
        assert tag is not None
        caption = tag.select_one("figcaption, summary")
        notes = f"<p>{escape(caption.extract().get_text())}</p>" if caption else ""
        tag.name = "figure" if tag.name == "details" else tag.name
        del tag["id"]
        if tag.name == "pre":  # a command must not break at the hyphens of its flags
            words = " ".join(f"<span>{escape(word)}</span>" for word in tag.get_text().split(" "))
            return f'<pre class="vb-command">{words}</pre>', ""
        return str(tag), notes + "".join(map(_block, said))

    def sentence(self, phrase: str) -> str:
        """The first computed sentence that holds ``phrase``. Not every asset gives rise to each."""
        for text in self.sentences:
            for sentence in _SENTENCE_END.split(text):
                if phrase in sentence:
                    return sentence.replace("**", "") if sentence.count("**") % 2 else sentence
        note(f"{self.record['chapter']}: this run has no sentence with {phrase!r} for its slide.")
        return ""


def _slide(slide: Slide, run: _Run) -> str:
    exhibit, notes, kind = "", "", "words"
    for key in ("figure", "table"):
        if key in slide:
            (exhibit, notes), kind = run.take(anchor(key, slide[key])), f"with-{key}"
    if "show" in slide:
        exhibit, notes = run.take(f"vb-{slide['show']}")
    phrases = slide.get("result", [])
    phrases = [phrases] if isinstance(phrases, str) else phrases
    text = _div("text", _block(slide.get("text", "")))
    ending = _div("result", _block(" ".join(map(run.sentence, phrases)).strip()))
    ending += f'<p class="ask">{_inline(slide["ask"])}</p>' if "ask" in slide else ""
    exhibit = _div("exhibit", exhibit)
    body = text + exhibit + ending if kind == "words" else exhibit + _div("beside", text + ending)
    notes = _block(slide.get("notes", "")) + notes
    return _section(kind, _inline(slide["title"]), body, notes)


def _scorecard(slide: Slide, run: _Run) -> list[str]:
    _, summary = run.take("scorecard")
    card = read_card(run.folder)
    rows = [
        f"<tr><td>{escape(claim.statement)}<small><b>Paper</b>{escape(claim.paper)}</small>"
        f"<small><b>Here</b>{escape(claim.ours)}</small></td>"
        f"<td>{verdict_badge(claim.verdict)}</td></tr>"
        for claim in card.itertuples()
    ]
    pages = -(-len(rows) // _CLAIMS_A_SLIDE)
    edges = [-(-len(rows) * page // pages) for page in range(pages + 1)]
    kind = "a replication" if set(card["kind"]) == {"replication"} else _EXTENSION
    return [
        _section(
            "scorecard",
            f"{_inline(slide['title'])} <small>{escape(kind)}"
            + (f" ({page + 1}/{pages})" if pages > 1 else "")
            + "</small>",
            f"<table>{''.join(rows[edges[page] : edges[page + 1]])}</table>",
            _block(slide.get("notes", "")) + summary,
        )
        for page in range(pages)
    ]


def _section(kind: str, title: str, body: str, notes: str) -> str:
    return (
        f'<section class="{kind}"><h2>{title}</h2><div class="body">{body}</div>{_notes(notes)}'
        "</section>"
    )


def _div(kind: str, markup: str) -> str:
    return f'<div class="{kind}">{markup}</div>' if markup else ""


def _notes(markup: str) -> str:
    return f'<div class="notes" tabindex="0">{markup or "<p>No notes.</p>"}</div>'


def _block(text: str) -> str:
    return markdown_html(plain_markdown(text)) if text else ""


def _inline(text: str) -> str:
    return _block(str(text)).strip().removeprefix("<p>").removesuffix("</p>")

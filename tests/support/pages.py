"""Run a page of the book, or a notebook, in this process."""

import json
import runpy

from volbook._resources import ROOT
from volbook.display import movable
from volbook.display import page as page_module


def shown(page, monkeypatch):
    """All that the page displays, as HTML and Markdown."""
    outputs = []
    monkeypatch.setattr(page_module, "display", lambda data, raw: outputs.append(data))
    monkeypatch.delenv("VOLBOOK_OUT", raising=False)
    runpy.run_path(str(ROOT / "book" / f"{page}.py"))
    return "\n".join(data.get("text/html") or data["text/markdown"] for data in outputs)


def code_of(path):
    cells = json.loads(path.read_bytes())["cells"]
    return ["".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"]


def execute(path, monkeypatch, more=()):
    """Run a notebook from its own folder, and then the cells ``more``.

    Gives its variables and its HTML. Figures are built but not drawn, which takes the longest.
    """
    path, names, outputs = path.resolve(), {"__name__": "__main__"}, []
    monkeypatch.chdir(path.parent)
    monkeypatch.setattr(page_module, "display", lambda data, raw: outputs.append(data))
    for module in (page_module, movable):
        monkeypatch.setattr(module, "png", lambda figure, dpi=0: b"")
    for number, source in enumerate([*code_of(path), *more], 1):
        exec(compile(source, f"{path.name}, code cell {number}", "exec"), names)
    return names, "".join(data.get("text/html", "") for data in outputs)

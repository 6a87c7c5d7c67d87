"""Run a page of the book in this process."""

import runpy

from volbook._resources import ROOT
from volbook.display import page as page_module


def shown(page, monkeypatch):
    """All that the page displays, as HTML and Markdown."""
    outputs = []
    monkeypatch.setattr(page_module, "display", lambda data, raw: outputs.append(data))
    monkeypatch.delenv("VOLBOOK_OUT", raising=False)
    runpy.run_path(str(ROOT / "book" / f"{page}.py"))
    return "\n".join(data.get("text/html") or data["text/markdown"] for data in outputs)

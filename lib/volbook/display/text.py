"""Keep text as text, in Markdown, in figures and in spreadsheets."""

import re
import string
from pathlib import Path
from typing import Any

import pandas as pd

from volbook._words import counted as counted
from volbook._words import listing as listing

_MARKUP = re.compile(r"[\\`*_{}\[\]<>#|~&$!:@^]")
_FORMULA = re.compile(r"\s*[=+\-@\t\r]")
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?%?")


def escape(text: str) -> str:
    """``text`` on one line, with nothing that Markdown, HTML or MathJax would act on."""
    return _MARKUP.sub(lambda match: "\\" + match[0], " ".join(text.split()))


class _Escaping(string.Formatter):
    def format_field(self, value: Any, format_spec: str) -> str:
        text = format(value, format_spec)
        if isinstance(value, int | float):
            return text.replace("-", "−", 1) if text.startswith("-") else text
        return escape(text)


def fill(template: str, **values: Any) -> str:
    """``template.format(**values)``, where the template is Markdown and the values are text."""
    return _Escaping().format(template, **values) if values else template


def inert(value: Any) -> Any:
    """``value``, behind an apostrophe if a spreadsheet would take it for a formula."""
    risky = isinstance(value, str) and _FORMULA.match(value) and not _NUMBER.fullmatch(value)
    return f"'{value}" if risky else value


def write_csv(frame: pd.DataFrame, path: Path, *, index: bool = True) -> None:
    """Write :func:`csv_text` to a file, as UTF-8."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(csv_text(frame, index=index), encoding="utf-8", newline="")


def csv_text(frame: pd.DataFrame, *, index: bool = True, header: bool = True) -> str:
    """``frame`` at full precision, with one header row and no live formula."""
    frame = frame.copy()
    if isinstance(frame.columns, pd.MultiIndex):
        frame.columns = [" ".join(filter(None, map(str, parts))) for parts in frame.columns]
    if index:
        names = [name or "row" + "_" * i for i, name in enumerate(frame.index.names)]
        frame = frame.rename_axis(names).reset_index(allow_duplicates=True)
    for position, dtype in enumerate(frame.dtypes):
        if dtype.kind == "O":
            frame.isetitem(position, frame.iloc[:, position].astype(object).map(inert))
    frame.columns = [inert(name) for name in frame.columns]
    return str(frame.to_csv(index=False, header=header, lineterminator="\n"))

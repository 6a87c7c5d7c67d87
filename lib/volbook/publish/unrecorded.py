"""Know volbook's files by their form, where there is no record: release 6bca6ca kept none.

:func:`in_folder` and :func:`in_group` name each file that volbook wrote, and say whether it is
unedited as far as can be told. What is described here is that release's output, so it is fixed.
"""

import csv
import io
import json
import re
from collections.abc import Collection, Iterable, Mapping
from html import escape, unescape
from pathlib import Path
from typing import Any

from volbook.publish.moves import is_inside
from volbook.publish.plain import plain_markdown
from volbook.publish.specs import RECORD
from volbook.replication.runs import read_record

#: One command's files are written together, so one that is this many seconds younger was edited.
_TOGETHER = 60
#: What each of these files has near its start.
_MARKS = {
    "batch": {
        "index.html": "<title>volbook runs</title>",
        "scorecards.csv": "chapter,asset,partner,label,folder,claim,statement,paper,ours,verdict",
        "loss_ratios.csv": "asset,folder,benchmark,model,days,",
    },
    "pdf": {"volbook.pdf": "<</Title (volbook)\n/Creator (Mozilla"},
}
_SITE = (
    ".buildinfo",
    "contents.json",
    "index.html",
    "objects.inv",
    "search.html",
    "searchindex.js",
)
_BINDER = ("notebooks/requirements.txt", "notebooks/runtime.txt")
_READERS = ("student", "instructor")
_CELL_ID = re.compile(r"cell-\d+|settings|references|install-volbook")
_STUDENTS_OWN = re.compile(r"# Your code\nanswer_\d+ = None|> Run the cells in order, .* with\.")
_OWN_SERIES = "\n# Read the series kept beside this notebook.\nimport os\n\n"
_OWN_SERIES += 'os.environ["VOLBOOK_INPUTS"] = "inputs"'
_WORD = re.compile(r"[^\W_]+")
_COVER = '<section class="cover"><p class="kicker">volbook</p>'


def in_folder(folder: Path, wanted: Collection[str]) -> dict[str, bool]:
    """The files of a site, a run or an executed page. ``wanted`` are those of its successor."""
    if pages := _pages(folder):
        names = [*_SITE, *_BINDER, *(f"{page}.html" for page in pages)]
        names += [f"notebooks/{page.removeprefix('book/')}.ipynb" for page in pages]
        images = _under(folder, "_images/*")
        names += [n for n in images if re.fullmatch(r"_images/([\da-f]{20}|[\da-f]{64})\.\w+", n)]
        names += [name for name in wanted if name.startswith("_static/")]
        return _judged(folder, names, ["contents.json"])
    if record := read_record(folder):
        listed = record["files"] if isinstance(record.get("files"), list) else []
        names = [name for name in listed if isinstance(name, str) and name != RECORD]
        return _judged(folder, [*names, "run.json"])
    notebook = _text(folder / "notebook.ipynb")
    if '"cell-1"' not in notebook:
        return {}
    names = ["notebook.ipynb", "report.html", "scorecard.csv", "tables/comparison.csv"]
    for kind, pattern in (("table", "tables/*.csv"), ("figure", "figures/*.png")):
        for name in _under(folder, pattern):
            anchor = re.sub(r"[^a-z0-9]+", "-", Path(name).stem.lower())
            names += [name] * (name in wanted or f'{kind}-{anchor}\\"' in notebook)
    return _judged(folder, names)


def in_group(out: Path, group: str) -> dict[str, bool]:
    """The files of ``batch``, ``site``, ``pdf``, ``slides/<name>`` or ``handouts/<name>``."""
    kind, _, stem = group.partition("/")
    names = [n for n, mark in _MARKS.get(kind, {}).items() if mark in _text(out / n, 300)]
    if kind == "site" and isinstance(addresses := _json(out / "site.json"), dict):
        ours = re.compile(r"[^/]+/[^/]+ (chapters|results)/.+\.html")
        if all(ours.fullmatch(f"{run} {page}") for run, page in addresses.items()):
            names = ["site.json"]
    if kind == "slides" and _COVER in _text(out / f"{stem}.html"):
        names = [f"{stem}.html"]
    if kind == "handouts":
        copies = [f"{reader}/{stem}.ipynb" for reader in _READERS]
        key = f"instructor/answers/{stem}.csv"
        if any("# Installs volbook if it is missing" in _text(out / name) for name in copies):
            data = [
                f"{reader}/data/{stem}/{role}/{file}"
                for reader in _READERS
                for role in ("asset", "partner")
                for file in ("asset.json", "bars.csv", "realized.csv")
            ]
            return _judged(out, [*copies, key, *data], [*copies, key])
    return _judged(out, names)


def shows(out: Path, group: str, record: Mapping[str, Any]) -> bool:
    """Whether a deck or a handout is of the data that a run's ``record`` describes."""
    kind, _, stem = group.partition("/")
    if kind == "slides":
        subject = f'<p class="subject"><strong>{escape(record["title"])}</strong> '
        named = record["data"]["source"] in ("catalog", "yahoo")
        span = "" if named else " to ".join(record["data"]["span"])
        return subject + span in _text(out / f"{stem}.html")
    readers = [out / reader for reader in _READERS]
    notebooks = "".join(_text(reader / f"{stem}.ipynb") for reader in readers)
    for role, setting, data in (
        ("asset", "asset", record["data"]),
        ("partner", "pair_with", record["partner"]),
    ):
        if data is None:
            continue
        copy = "".join(_text(reader / "data" / stem / role / "asset.json") for reader in readers)
        named = f'"name": {json.dumps(data["name"])}' in copy
        if not (
            data["checksum"] in copy
            or (named and data["source"] != "file" and f'"origin": "{data["source"]}"' in copy)
            or (data["source"] == "catalog" and f"{setting} = {data['name']!r}" in notebooks)
        ):
            return False
    return True


def is_plain_build(folder: Path) -> bool:
    """Whether ``jupyter-book build .`` wrote here last. It keeps no record, and clears nothing."""
    return _pages(folder)[:1] == ["book/index"]


def _pages(folder: Path) -> list[str]:
    entries = _json(folder / "contents.json")
    if not isinstance(entries, list):
        return []
    keys = {"page", "title", "part", "depth"}
    return [str(each["page"]) for each in entries if isinstance(each, dict) and set(each) >= keys]


def _judged(base: Path, names: Iterable[str], fresh: Iterable[str] = ()) -> dict[str, bool]:
    """Of those that exist, whether each is unedited. ``fresh`` date the write, if not all do."""
    paths = {name: base / name for name in names if is_inside(name) and (base / name).is_file()}
    times = {name: path.stat().st_mtime for name, path in paths.items()}
    latest = min([times[n] for n in fresh if n in times] or times.values(), default=0) + _TOGETHER
    return {
        name: times[name] <= latest and (name.startswith("_static/") or _has_its_form(path))
        for name, path in paths.items()
    }


def _has_its_form(path: Path) -> bool:
    if path.suffix not in (".ipynb", ".html", ".csv", ".pdf") or not (text := _text(path)):
        return True
    if path.suffix == ".html":
        return text.rstrip().endswith("</html>") or text.startswith("<meta http-equiv")
    if path.suffix == ".pdf":
        return text.count("%%EOF") == 1 and text.rstrip().endswith("%%EOF")
    try:
        if path.suffix == ".csv":
            widths = {len(row) for row in csv.reader(io.StringIO(text))}
            return text.endswith("\n") and len(widths) == 1
        return _is_unedited_notebook(path, text)
    except (csv.Error, ValueError, LookupError, TypeError):
        return False


def _is_unedited_notebook(path: Path, text: str) -> bool:
    """Jupyter leaves traces when it saves. Other editors are found out by a second copy."""
    notebook = json.loads(text)
    cells, executed = notebook["cells"], path.name == "notebook.ipynb"
    as_written = json.dumps(notebook, indent=1, sort_keys=True, ensure_ascii=False)
    if text.replace("\r\n", "\n") != as_written + "\n" * (not executed):
        return False
    if not all(_CELL_ID.fullmatch(cell["id"]) for cell in cells):
        return False
    if executed:
        return _agrees_with_report(cells, _text(path.with_name("report.html")))
    if path.parent.name != "instructor" and any(cell.get("execution_count") for cell in cells):
        return False
    if path.parent.name not in _READERS:
        return True
    return list(notebook["metadata"]) == ["kernelspec"] and _agrees_with_twin(path)


def _agrees_with_report(cells: list[Any], report: str) -> bool:
    if not report:
        return True
    shown = unescape(re.sub(r"</?span[^>]*>", "", report))
    words = set(_WORD.findall(shown))
    return all(
        words.issuperset(_WORD.findall(plain_markdown(source)))
        if cell["cell_type"] == "markdown"
        else source.removesuffix(_OWN_SERIES).strip() in shown
        for cell in cells
        if not {"remove-cell", "remove-input"} & set(cell["metadata"].get("tags", ()))
        for source in ["".join(cell["source"])]
    )


def _agrees_with_twin(path: Path) -> bool:
    """The instructor's copy has every cell of the student's, but those for the student's work."""
    student, instructor = (path.parent.parent / reader / path.name for reader in _READERS)
    try:
        few, all_ = (
            {"".join(cell["source"]) for cell in _json(each)["cells"]}
            for each in (student, instructor)
        )
    except (LookupError, TypeError):  # the other copy is gone or damaged
        return True
    if all(_STUDENTS_OWN.fullmatch(source) for source in few - all_):
        return True
    return path == instructor and instructor.stat().st_mtime < student.stat().st_mtime


def _under(folder: Path, pattern: str) -> list[str]:
    return [path.relative_to(folder).as_posix() for path in folder.glob(pattern)]


def _text(path: Path, size: int = -1) -> str:
    try:
        if not path.is_file():
            return ""
        with path.open(encoding="utf-8", errors="replace", newline="") as file:
            return file.read(size)
    except OSError:
        return ""


def _json(path: Path) -> Any:
    try:
        return json.loads(_text(path))
    except ValueError:
        return None

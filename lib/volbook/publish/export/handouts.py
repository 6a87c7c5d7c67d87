"""``volbook export handouts``: each lesson as a student's notebook and an instructor's."""

import re
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import nbformat
import pandas as pd
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell

from volbook.display.text import write_csv
from volbook.errors import InputError
from volbook.publish.batch import execute
from volbook.publish.chapters import BOOK, read_notebook, tags
from volbook.publish.export.exercises import handout, read_answers, with_recorders
from volbook.publish.export.files import Exported, make_folder, write_bytes
from volbook.publish.export.selection import companion, file_stems
from volbook.publish.progress import note
from volbook.publish.site.repository import install_cell
from volbook.publish.specs import TIMEOUT, Outcome, PageSpec, RunSpec
from volbook.publish.worker import Job

READERS = ("student", "instructor")

_ROLES = {"asset": "asset", "pair_with": "partner"}


@dataclass(frozen=True)
class _Lesson:
    """A notebook to hand out, the settings that its readers get, and the files that go with it."""

    stem: str
    notebook: NotebookNode
    settings: Mapping[str, Any] = field(default_factory=dict)
    files: Mapping[str, bytes] = field(default_factory=dict)
    environment: Mapping[str, str] = field(default_factory=dict)


def export_handouts(
    specs: Sequence[RunSpec],
    primer: Sequence[PageSpec],
    out: Path,
    *,
    with_asset: bool = False,
    jobs: int | None = None,
    timeout: float = TIMEOUT,
) -> Exported:
    """Execute each lesson with its assignments, and write ``out/student`` and ``out/instructor``.

    ``with_asset`` puts the asset in each file's name.
    """
    if any(spec.parameters.get("model") for spec in specs):
        raise InputError("A handout cannot carry a model file. Leave out the parameter model.")
    make_folder(out)
    first_cell = install_cell()
    done = Exported()
    loaded = done.load(specs)
    stems = file_stems([job.record or {} for _, job in loaded], with_asset=with_asset)
    lessons = [_chapter(stem, *pair) for stem, pair in zip(stems, loaded, strict=True)]
    lessons += [_Lesson(Path(p.page).name, read_notebook(BOOK / f"{p.page}.py")) for p in primer]
    if not lessons:
        return done

    with tempfile.TemporaryDirectory(prefix="volbook-", ignore_cleanup_errors=True) as temporary:
        work = Path(temporary).resolve()
        pages = [_staged(lesson, work / lesson.stem) for lesson in lessons]
        outcomes = execute(pages, work / ".runs", jobs=jobs, timeout=timeout, myst=True)
        for lesson, outcome in zip(lessons, outcomes, strict=True):
            if outcome.folder is None:
                done.failures.append(outcome)
                continue
            try:
                _write(lesson, outcome.folder, first_cell, out, done)
            except InputError as error:
                done.fail(Outcome(outcome.spec, "bad input", message=str(error)))
    return done


def _chapter(stem: str, spec: RunSpec, job: Job) -> _Lesson:
    assert job.record is not None
    notebook = job.notebook
    assignments = companion(spec.chapter, "assignments", ".py")
    if assignments.is_file():
        notebook.cells += _assignments(assignments)
    place = next(i for i, cell in enumerate(notebook.cells, 1) if "parameters" in tags(cell))
    cell = new_code_cell(_settings(job.parameters), metadata={"tags": ["injected-parameters"]})
    notebook.cells.insert(place, cell)

    series = [data for data in (job.record["data"], job.record["partner"]) if data]
    # A catalog series is the same on every machine. Any other must travel with its self-checks.
    by_name = not spec.reading and all(
        data["source"] == "catalog" and data["name"] == given
        for data, given in zip(series, (spec.asset, spec.pair_with), strict=False)
    )
    if by_name:
        return _Lesson(stem, notebook, job.parameters, environment=job.environment)
    for data in series:
        if not data["redistributable"]:
            note(f"{stem} comes with a copy of {data['title']}. Check that you may hand it out.")
    files = {name.replace("inputs", f"data/{stem}", 1): each for name, each in job.files.items()}
    paths = {name: f"data/{stem}/{role}" for name, role in _ROLES.items() if name in job.parameters}
    return _Lesson(stem, notebook, job.parameters | paths, files, job.environment)


def _settings(values: Mapping[str, Any]) -> str:
    lines = [f"{name} = {value!r}" for name, value in values.items()]
    if str(values["asset"]).startswith("data/"):
        lines[0] += "  # keep the folder `data` beside this notebook"
    return "\n".join(["# This handout's settings. The self-checks expect them.", *lines])


def _assignments(path: Path) -> list[NotebookNode]:
    """The cells of an assignments file, under one second-level heading."""
    cells = read_notebook(path).cells
    if cells and cells[0].cell_type == "markdown" and re.match("##? ", cells[0].source):
        cells[0].source = re.sub("^##? ", "## ", cells[0].source)
    else:
        cells.insert(0, new_markdown_cell("## Assignments"))
    for number, cell in enumerate(cells):
        cell["id"] = f"assignment-{number}"
    return cells


def _staged(lesson: _Lesson, folder: Path) -> PageSpec:
    for name, content in lesson.files.items():
        write_bytes(folder / name, content)
    source = folder / "lesson.ipynb"
    write_bytes(source, nbformat.writes(with_recorders(lesson.notebook)).encode())
    environment = {**lesson.environment, "VOLBOOK_INPUTS": str(folder / "data" / lesson.stem)}
    return PageSpec(lesson.stem, environment=environment, source=source)


def _write(lesson: _Lesson, run: Path, first_cell: NotebookNode, out: Path, done: Exported) -> None:
    answers = read_answers(run)
    executed = nbformat.read(run / "notebook.ipynb", 4)
    executed.cells.insert(0, first_cell)
    for cell in executed.cells:
        if "injected-parameters" in tags(cell):
            cell.source = _settings(lesson.settings)
    for reader in READERS:
        for name, content in lesson.files.items():
            write_bytes(out / reader / name, content)
        notebook = handout(executed, answers, lesson.stem, reader)
        done.write(out / reader / f"{lesson.stem}.ipynb", nbformat.writes(notebook) + "\n")
    key = pd.Series(answers, name="value", dtype=object).rename_axis("answer").to_frame()
    write_csv(key, out / "instructor" / "answers" / f"{lesson.stem}.csv")

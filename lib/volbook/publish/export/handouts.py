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

from volbook.display.text import csv_text
from volbook.errors import InputError
from volbook.publish.batch import execute
from volbook.publish.chapters import BOOK, read_notebook, tags
from volbook.publish.export.exercises import handout, read_answers, with_recorders
from volbook.publish.export.files import Exported
from volbook.publish.export.selection import companion, file_stems
from volbook.publish.idle import warn_of_jobs
from volbook.publish.progress import note
from volbook.publish.site.repository import install_cell
from volbook.publish.specs import TIMEOUT, PageSpec, RunSpec, Spec
from volbook.publish.worker import Job, write_files

READERS = ("student", "instructor")

_ROLES = {"asset": "asset", "pair_with": "partner"}
#: An edited notebook may hold answers, so it is not kept among the students' files.
_EDITED = "edited"


@dataclass(frozen=True)
class _Lesson:
    """A notebook to hand out, the settings that its readers get, and the files that go with it."""

    spec: Spec
    stem: str
    notebook: NotebookNode
    record: Mapping[str, Any] = field(default_factory=dict)
    settings: Mapping[str, Any] = field(default_factory=dict)
    inputs: Mapping[str, bytes] = field(default_factory=dict)
    environment: Mapping[str, str] = field(default_factory=dict)

    def data(self, stem: str) -> dict[str, bytes]:
        """The series, by their paths from the notebook."""
        return {n.replace("inputs", f"data/{stem}", 1): each for n, each in self.inputs.items()}

    def names(self, stem: str) -> list[str]:
        """All the files of this handout."""
        own = [f"{stem}.ipynb", *self.data(stem)]
        return [*(f"{reader}/{name}" for reader in READERS for name in own), _key(stem)]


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
    done = Exported("handouts", out)
    done.store.check(out / _EDITED)
    first_cell = install_cell()
    loaded = done.load(specs)
    stems = file_stems([job.record for _, job in loaded], with_asset=with_asset)
    lessons = [_chapter(stem, *pair) for stem, pair in zip(stems, loaded, strict=True)]
    lessons += [_Lesson(p, Path(p.page).name, read_notebook(BOOK / f"{p.page}.py")) for p in primer]
    lessons = [
        each for each in lessons if done.has_room(each.spec, each.stem, each.record, each.names)
    ]
    if not lessons:
        return done
    warn_of_jobs(jobs, len(lessons))

    with tempfile.TemporaryDirectory(prefix="volbook-", ignore_cleanup_errors=True) as temporary:
        work = Path(temporary).resolve()
        pages = [_staged(lesson, work / lesson.stem) for lesson in lessons]
        outcomes = execute(pages, work / ".runs", jobs=jobs, timeout=timeout, myst=True)
        for lesson, outcome in zip(lessons, outcomes, strict=True):
            if outcome.folder is None:
                done.failures.append(outcome)
                continue
            try:
                _write(lesson, outcome.folder, first_cell, done)
            except InputError as error:
                done.refuse(outcome.spec, error)
    return done


def _chapter(stem: str, spec: RunSpec, job: Job) -> _Lesson:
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
        return _Lesson(
            spec, stem, notebook, job.record, job.parameters, environment=job.environment
        )
    for data in series:
        if not data["redistributable"]:
            note(f"{stem} comes with a copy of {data['title']}. Check that you may hand it out.")
    return _Lesson(spec, stem, notebook, job.record, job.parameters, job.files, job.environment)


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
    source = nbformat.writes(with_recorders(lesson.notebook)).encode()
    write_files(folder, {**lesson.inputs, "lesson.ipynb": source})
    environment = {**lesson.environment, "VOLBOOK_INPUTS": str(folder / "inputs")}
    return PageSpec(lesson.stem, environment=environment, source=folder / "lesson.ipynb")


def _key(stem: str) -> str:
    return f"instructor/answers/{stem}.csv"


def _write(lesson: _Lesson, run: Path, first_cell: NotebookNode, done: Exported) -> None:
    out, answers = done.store.out, read_answers(run)
    executed = nbformat.read(run / "notebook.ipynb", 4)
    executed.cells.insert(0, first_cell)
    table = pd.Series(answers, name="value", dtype=object).rename_axis("answer").to_frame()
    key, replaced = csv_text(table).encode(), []

    def files(stem: str) -> dict[str, bytes]:
        if (earlier := out / _key(stem)).is_file() and earlier.read_bytes() != key:
            replaced.append(earlier)
        roles = {name: role for name, role in _ROLES.items() if name in lesson.settings}
        paths = {name: f"data/{stem}/{role}" for name, role in roles.items() if lesson.inputs}
        for cell in executed.cells:
            if "injected-parameters" in tags(cell):
                cell.source = _settings({**lesson.settings, **paths})
        made = {_key(stem): key}
        for reader in READERS:
            notebook = nbformat.writes(handout(executed, answers, stem, reader)) + "\n"
            own = {f"{stem}.ipynb": notebook.encode(), **lesson.data(stem)}
            made |= {f"{reader}/{name}": content for name, content in own.items()}
        return made

    stem = done.write(lesson.stem, lesson.record, files, keep_in=_EDITED)
    done.files += [out / reader / f"{stem}.ipynb" for reader in READERS]
    for path in replaced:
        note(f"Replaced {path}, which had other answers. Hand out the new notebook.")

"""What a release wrote is replaced without litter, and what its users added or edited is kept."""

import json
import os
import shutil
from pathlib import Path

import nbformat
import pytest

from volbook.publish import unrecorded
from volbook.publish.export.files import Exported
from volbook.publish.folders import Store
from volbook.publish.site.build import _clear_runs, _holds_another_site
from volbook.publish.specs import RECORD
from volbook.publish.worker import read_files, write_files
from volbook.publish.written import in_folder, in_group

RUN = "runs/copula-rv/prices"
HANDOUT = "copula-rv--prices"


def test_all_of_a_build_is_known_and_unedited(stored, tmp_path):
    runs = shutil.copytree("build/runs", tmp_path / "runs")
    _clear_runs(runs)
    assert read_files(runs) == {}

    html = Path("build/html")
    names = set(read_files(html))
    known = in_folder(html, [name for name in names if name.startswith("_static/")]).files
    assert {name for name in names if known.get(name)} == names
    assert not _holds_another_site(html)


@pytest.mark.parametrize("kind", ["handouts", "slides"])
def test_all_of_an_export_is_known_and_unedited(stored, kind):
    names = set(read_files(Path(kind)))
    stems = {Path(name).stem for name in names if name.endswith((".ipynb", ".html"))}
    groups = [in_group(Path(kind), f"{kind}/{stem}").files for stem in stems]
    assert {name for files in groups for name in files if files[name]} == names


@pytest.mark.parametrize("folder", [RUN, "build/html", "build/runs/_pages/primer/copulas"])
def test_what_was_added_to_a_folder_stays(stored, tmp_path, folder):
    copy = shutil.copytree(folder, tmp_path / "copy")
    added = ["CNAME", ".git/HEAD", "my.html", "tables/my.csv", "_static/my.css", "_images/my.png"]
    theirs, new = dict.fromkeys(added, b"mine"), dict.fromkeys(read_files(copy), b"new")
    write_files(copy, theirs)
    with (store := Store(tmp_path)).locked():
        store.write(copy, new)
    assert {name: each for name, each in read_files(copy).items() if name != RECORD} == new | theirs


def saved_by_jupyter(path):
    notebook = nbformat.read(path, 4)
    notebook.metadata["language_info"] = {"name": "python"}
    nbformat.write(notebook, path)


def in_a_text_editor(path):
    path.write_bytes(path.read_bytes().replace(b"window = 500", b"window = 400", 1))


def an_hour_later(path):
    os.utime(path, (later := path.stat().st_mtime + 3600, later))


@pytest.mark.parametrize("edit", [saved_by_jupyter, in_a_text_editor, an_hour_later])
def test_an_edited_notebook_is_told_from_the_rest(stored, tmp_path, edit):
    def edited(written):
        return [name for name, checksum in written.files.items() if not checksum]

    run = shutil.copytree(RUN, tmp_path / "run")
    edit(run / "notebook.ipynb")
    assert edited(in_folder(run)) == ["notebook.ipynb"]

    handouts = shutil.copytree("handouts", tmp_path / "handouts")
    for name in (f"student/{HANDOUT}.ipynb", f"instructor/{HANDOUT}.ipynb"):
        edit(handouts / name)
        assert name in edited(in_group(handouts, f"handouts/{HANDOUT}"))
        shutil.copy2(Path("handouts", name), handouts / name)


@pytest.mark.parametrize("kind", ["handouts", "slides"])
def test_an_export_keeps_its_name_for_its_own_data(stored, kind):
    own, other = (
        json.loads(Path("build/runs/copula-rv", name, "run.json").read_bytes())
        for name in ("prices", "other")
    )
    other["data"]["name"] = own["data"]["name"]
    export = Exported(kind, Path(kind))
    assert export._claim(HANDOUT, own) == HANDOUT
    assert export._claim(HANDOUT, other) == f"{HANDOUT}-{other['identity'][:8]}"


def test_a_pdf_is_known_by_its_title_unless_it_was_annotated(tmp_path):
    printed = b"%PDF-1.4\n1 0 obj\n<</Title (volbook)\n/Creator (Mozilla/5.0)>>\n%%EOF\n"
    found = []
    for content in (printed, printed + b"2 0 obj\n%%EOF\n", printed.replace(b"volbook", b"mine")):
        write_files(tmp_path, {"volbook.pdf": content})
        found += [unrecorded.in_group(tmp_path, "pdf").get("volbook.pdf")]
    assert found == [True, False, None]

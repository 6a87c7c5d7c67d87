"""A write is whole or not at all, and loses nothing that it did not write."""

import contextlib
import errno
import itertools
import os
import shutil
import tempfile
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from volbook import InputError
from volbook.publish.folders import Store
from volbook.publish.specs import RECORD
from volbook.publish.worker import read_files, write_files
from volbook.publish.written import damage

links = pytest.mark.skipif(os.name != "posix", reason="makes symbolic links")

NAMES = st.sampled_from(["a.csv", "a.edited.csv", "t", "t/a.csv", "t/u/b", ".git/HEAD"])
STEPS = st.lists(
    st.tuples(st.just("write"), st.sets(NAMES.filter(lambda name: name != "t"), min_size=1))
    | st.tuples(st.sampled_from(["edit", "delete"]), NAMES),
    max_size=8,
)


def put(out, files, grouped=False):
    """Writes to ``out/c/a``, as a folder of its own or as a group."""
    store = Store(out)
    with store.locked():
        if grouped:
            store.write_group("g", {f"c/a/{name}": each for name, each in files.items()})
        else:
            store.write(out / "c" / "a", files)


def shown(out):
    return {name: each for name, each in read_files(out / "c" / "a").items() if name != RECORD}


@settings(max_examples=50)
@given(STEPS, st.booleans())
def test_a_folder_holds_the_last_write_and_all_of_the_users_work_and_no_more(steps, grouped):
    with tempfile.TemporaryDirectory() as temporary:
        out, theirs = Path(temporary), set()
        for number, (action, what) in enumerate([*steps, ("write", {"a.csv"})]):
            if action == "write":
                files = {name: f"ours {number} {name}".encode() for name in what}
                put(out, files, grouped)
                now = shown(out)
                assert files.items() <= now.items()
                assert sorted(now[name] for name in now.keys() - files) == sorted(theirs)
                continue
            path = out / "c" / "a" / what
            if path.is_dir():
                shutil.rmtree(path)
            with contextlib.suppress(NotADirectoryError, FileExistsError):
                path.unlink(missing_ok=True)
                if action == "edit":
                    write_files(out / "c" / "a", {what: f"theirs {number}".encode()})
            theirs = {each for each in shown(out).values() if each.startswith(b"theirs")}


OLD = {"x": b"old x", "y": b"old y", "gone/w": b"old w"}
THEIRS = {"y": b"edited", "t": b"in the way", "notes/mine": b"added"}
NEW = {"x": b"new x", "y": b"new y", "t/z": b"new z"}
BEFORE = OLD | THEIRS
AFTER = NEW | {"y.edited": b"edited", "t.edited": b"in the way", "notes/mine": b"added"}


class Killed(BaseException):
    pass


@contextlib.contextmanager
def stopping(step, error):
    """Fails the ``step``-th change to the disk. After a kill, none is made at all."""
    count = itertools.count()

    def failing(real):
        def call(*arguments, **options):
            if (now := next(count)) == step or (now > step and error is Killed):
                raise error
            return real(*arguments, **options)

        return call

    with pytest.MonkeyPatch.context() as patch, contextlib.suppress(error):
        for name in ("write_bytes", "rename", "unlink", "rmdir"):
            patch.setattr(Path, name, failing(getattr(Path, name)))
        patch.setattr(os, "truncate", failing(os.truncate))
        patch.setattr(shutil, "rmtree", failing(shutil.rmtree))
        yield


@pytest.mark.parametrize("grouped", [False, True])
@pytest.mark.parametrize("error", [OSError, KeyboardInterrupt, Killed])
def test_a_write_that_stops_at_any_step_is_whole_or_not_made(tmp_path, error, grouped):
    ends = []
    for step in range(28):
        put(out := tmp_path / str(step), OLD, grouped)
        write_files(out / "c" / "a", THEIRS)
        with stopping(step, error):
            put(out, NEW, grouped)
        if error is Killed:
            assert grouped or shown(out) in (BEFORE, AFTER, {})
            for again in range(12):  # the commands that tidy up are killed too
                with stopping(again, Killed):
                    Store(out)
            Store(out)
        ends.append(shown(out))
        put(out, NEW, grouped)
        assert shown(out) == AFTER
        assert {path.name for path in (out / ".volbook").iterdir()} <= {"lock", "written"}
    assert [end for end, _ in itertools.groupby(ends)] == [BEFORE, AFTER]


@pytest.mark.parametrize("grouped", [False, True])
def test_work_done_after_a_kill_survives_the_tidying(tmp_path, grouped):
    for step in range(20):
        put(out := tmp_path / str(step), OLD, grouped)
        write_files(out / "c" / "a", THEIRS)
        with stopping(step, Killed):
            put(out, NEW, grouped)
        write_files(out / "c" / "a", {"x": b"later"})
        put(out, NEW, grouped)
        assert {b"later", *THEIRS.values()} <= set(read_files(out).values())


def test_what_is_kept_is_announced_and_a_file_cut_short_is_not_kept(tmp_path, capsys):
    put(tmp_path, {"n.ipynb": b"ours", "f.csv": b"1,2,3"})
    for _ in range(2):
        write_files(tmp_path / "c" / "a", {"n.ipynb": b"mine", "f.csv": b"1,"})
        put(tmp_path, {"n.ipynb": b"ours", "f.csv": b"1,2,3"})
    assert set(shown(tmp_path)) == {"n.ipynb", "f.csv", "n.edited.ipynb", "n.edited-2.ipynb"}
    said = capsys.readouterr().err.splitlines()
    assert len(said) == 2 and str(Path("c/a/n.edited-2.ipynb")) in said[1]


def test_a_copied_folder_is_still_known(tmp_path):
    put(tmp_path / "first", OLD)
    shutil.copytree(tmp_path / "first" / "c", tmp_path / "second" / "c")
    assert damage(tmp_path / "second" / "c" / "a") == ""
    put(tmp_path / "second", NEW)
    assert shown(tmp_path / "second") == NEW


@links
def test_no_write_goes_through_a_link_that_stands_for_a_file_or_a_subfolder(tmp_path):
    out, elsewhere = tmp_path / "out", tmp_path / "elsewhere"
    put(out, NEW)
    shutil.move(out / "c" / "a", elsewhere)
    write_files(out / "c" / "a", {RECORD: (elsewhere / RECORD).read_bytes()})
    for name in ("x", "t"):
        (out / "c" / "a" / name).symlink_to(elsewhere / name)
    before = read_files(elsewhere)
    put(out, {"x": b"newer", "t/z": b"newer"})
    assert read_files(elsewhere) == before
    assert {p.name for p in (out / "c" / "a").iterdir() if p.is_symlink()} == {
        "x.edited",
        "t.edited",
    }


@links
def test_a_folder_that_is_a_link_to_another_disk_is_filled_where_it_is(tmp_path, monkeypatch):
    def rename(source, target, real=Path.rename):
        if ("www" in source.resolve().parts) != ("www" in target.resolve().parts):
            raise OSError(errno.EXDEV, "Invalid cross-device link")
        return real(source, target)

    monkeypatch.setattr(Path, "rename", rename)
    write_files(tmp_path, {"www/CNAME": b"mine", "out/c/other": b""})
    (tmp_path / "out" / "c" / "a").symlink_to("../../www")
    for files in (OLD, NEW):
        put(tmp_path / "out", files)
    assert (tmp_path / "out" / "c" / "a").is_symlink()
    assert shown(tmp_path / "out") == NEW | {"CNAME": b"mine"}


def test_a_record_cannot_name_a_file_outside_its_folder(tmp_path):
    put(tmp_path, {"x": b"same"})
    record = tmp_path / "c" / "a" / RECORD
    record.write_bytes(record.read_bytes().replace(b'"x"', b'"../x"'))
    (tmp_path / "c" / "x").write_bytes(b"same")
    put(tmp_path, {"y": b""})
    assert (tmp_path / "c" / "x").is_file()


@pytest.mark.parametrize("theirs", ["d/x", "d/x/inner", "d"])
def test_a_group_is_refused_a_name_that_is_someone_elses(tmp_path, theirs):
    write_files(tmp_path, {theirs: b"mine"})
    with pytest.raises(InputError, match="another --out"):
        Store(tmp_path).check_group("g", ["d/x"])
    assert read_files(tmp_path) == {theirs: b"mine"}

"""The files behind a path, folder, pattern or archive. Archives are read in place, not unpacked."""

import bz2
import glob
import gzip
import io
import lzma
import re
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

from volbook.data.raw import FILE_ENDING, Report, quoted
from volbook.data.reader import limits
from volbook.errors import InputError

_PACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
#: The ways in which a zip file starts. "PK" alone also starts tickers.
_ZIP = (b"PK\x03\x04", b"PK\x05\x06", b"PK\x07\x08")
_NOT_DATA = re.compile(r"^([._~]|readme|licen[cs]e)", re.IGNORECASE)


@dataclass(frozen=True)
class Member:
    """One table's bytes. ``open`` starts them afresh each time."""

    label: str
    open: Callable[[], IO[bytes]]


def asset_name(path: Path) -> str:
    """The file's name without its endings; for a pattern, its fixed part or its folder."""
    name = path.resolve().name if path.exists() else path.name
    while FILE_ENDING.search(name) and FILE_ENDING.sub("", name):
        name = FILE_ENDING.sub("", name)
    if not path.exists():
        name = re.split(r"[*?\[]", name)[0].rstrip("-_. ") or asset_name(path.parent)
    return name or "data"


class Archives:
    """Keeps the last zip file open: its list of entries is slow to read, and handles are few."""

    def __init__(self) -> None:
        self._last: zipfile.ZipFile | None = None

    def get(self, file: Path) -> zipfile.ZipFile:
        if self._last is None or self._last.filename != str(file):
            self.close()
            self._last = zipfile.ZipFile(file)
        return self._last

    def open(self, file: Path, entry: zipfile.ZipInfo) -> IO[bytes]:
        return self.get(file).open(entry)

    def close(self) -> None:
        if self._last is not None:
            self._last.close()
        self._last = None


def check_entries(label: str, stream: IO[bytes]) -> None:
    """Refuse a zip file by the size of its list of entries, which ``zipfile`` reads whole."""
    stream.seek(max(0, stream.seek(0, io.SEEK_END) - 70_000))
    tail = stream.read()
    for mark, start, width in ((b"PK\x06\x06", 40, 8), (b"PK\x05\x06", 12, 4)):
        if (at := tail.rfind(mark, max(0, tail.rfind(b"PK\x05\x06") - 76))) >= 0:
            size = int.from_bytes(tail[at + start : at + start + width], "little")
            limits.check_files(label, size // 1000)  # no entry is that long
            return


def find_members(path: Path, archives: Archives, report: Report) -> list[Member]:
    if path.is_dir():
        files = _data_files(sorted(f for f in path.iterdir() if f.is_file()), report)
    elif path.exists():
        files = [path]
    else:
        matches = glob.glob(str(path), recursive=True)  # noqa: PTH207 (Path takes no absolute one)
        files = sorted(file for file in map(Path, matches) if file.is_file())
    if not files:
        raise InputError(f"There is no data file at {path}. Check the folder or the pattern.")
    if not files[0].is_file():
        raise InputError(f"{path} is a pipe or a device. Save the data to a file, and pass that.")
    limits.check_files(str(path), len(files))
    size = sum(file.stat().st_size for file in files)
    limits.check_size(path.name, size, limits.FILE_BYTES, "on disk")
    members: list[Member] = []
    for file in files:
        members += _unpack(file, archives, report)
        limits.check_files(str(path), len(members))
    return members


def _data_files(files: list[Any], report: Report) -> list[Any]:
    kept = [f for f in files if FILE_ENDING.search(f.name) and not _NOT_DATA.search(f.name)]
    others = sorted(f.name for f in set(files) - set(kept) if not f.name.startswith("."))
    if others:
        text = f"Passed over {{}} whose name is not a data file's, such as {quoted(others[0])}."
        report.tally("files", len(others), text, "file")
    return kept


def _unpack(file: Path, archives: Archives, report: Report) -> list[Member]:
    try:
        with file.open("rb") as stream:
            magic = stream.read(6)
            if magic.startswith(_ZIP):
                check_entries(file.name, stream)
        for start, opener in _PACKERS.items():
            if magic.startswith(start):
                return [Member(file.name, partial(opener, file, "rb"))]
        if not magic.startswith(_ZIP):
            return [Member(file.name, lambda: file.open("rb"))]
        listed = archives.get(file).infolist()
        entries = {PurePosixPath(e.filename): e for e in listed if e.filename[-1:] not in "/"}
    except (zipfile.BadZipFile, NotImplementedError, UnicodeError):
        raise InputError(f"{file.name} is a damaged zip file or workbook. Save it again.") from None
    except OSError as error:
        raise InputError(f"{file} cannot be opened: {error.strerror}.") from None
    size = sum(entry.file_size for entry in entries.values())
    limits.check_size(file.name, size, limits.UNPACKED_BYTES, "when unpacked")
    if any(name.name in ("[Content_Types].xml", "mimetype") for name in entries):  # a workbook
        return [Member(file.name, lambda: file.open("rb"))]
    if any(entry.flag_bits & 1 for entry in entries.values()):
        raise InputError(f"{file.name} has a password. Unpack it, and pass the files.")
    names = sorted(entries) if len(entries) == 1 else _data_files(sorted(entries), report)
    tables = [name for name in names if name.suffix.lower() != ".txt"]
    if tables and len(tables) < len(names):  # vendors pack a text report beside the table
        report.say("files", f"Passed over the .txt files in {file.name}.")
        names = tables
    if not names:
        raise InputError(f"{file.name} holds no data file. Unpack it to see what it holds.")
    return [
        Member(f"{name} in {file.name}", partial(archives.open, file, entries[name]))
        for name in names
    ]

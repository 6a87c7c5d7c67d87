"""Run folders: safe names, and writing that is whole or not at all."""

import contextlib
import hashlib
import os
import re
import shutil
import unicodedata
from collections.abc import Iterator, Mapping
from pathlib import Path

import locket

from volbook.errors import InputError
from volbook.replication.runs import read_record

_RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(?=\.|$)", re.I)  # devices, on Windows
_LONGEST = 48


def digest(*parts: str | bytes) -> str:
    """The SHA-256 of a sequence of texts or bytes."""
    total = hashlib.sha256()
    for part in parts:
        total.update(hashlib.sha256(os.fsencode(part)).digest())
    return total.hexdigest()


def safe_name(text: str) -> str:
    """``text`` as a folder name that needs no quoting in any shell or file system.

    >>> [safe_name(name) for name in ("EURUSD=X", "^GSPC", "0700.HK", "../a b", "CON")]
    ['EURUSD_X', 'GSPC', '0700.HK', 'a_b', 'CON_']
    """
    name = re.sub(r"[^\w.-]+", "_", unicodedata.normalize("NFC", text))
    name = re.sub(r"([-.])\1+", r"\1", name).strip("._-")
    name = name.encode()[:_LONGEST].decode(errors="ignore").rstrip("._-") or "asset"
    return f"{found[0]}_{name[found.end() :]}" if (found := _RESERVED.match(name)) else name


class Store:
    """The run folders under ``out``. Commands that share it take turns through a file lock."""

    def __init__(self, out: Path) -> None:
        self.out = out
        self._private = out / ".volbook"
        self._claimed: dict[str, str] = {}
        try:
            self._private.mkdir(parents=True, exist_ok=True)
            with self.locked():
                pass
        except (FileExistsError, NotADirectoryError, PermissionError) as error:
            reason = error.strerror
            raise InputError(f"Cannot write to {out}: {reason}. Choose another --out.") from None

    @contextlib.contextmanager
    def locked(self) -> Iterator[None]:
        """Hold the lock. Whatever a killed or failed writer left behind is undone."""
        with locket.lock_file(str(self._private / "lock")):
            self._recover()
            try:
                yield
            finally:
                self._recover()

    def claim(self, chapter: str, name: str, identity: str) -> Path:
        """The folder for a run: ``name``, with a suffix if that belongs to other data."""
        there = {path.name.casefold(): path for path in (self.out / chapter).glob("*")}
        suffixed = f"{name}-{identity[:8]}"
        if suffixed.casefold() not in there:
            key = f"{chapter}/{name}".casefold()  # as on Windows and macOS
            owner = self._claimed.get(key, identity)
            if (existing := there.get(name.casefold())) is not None:
                owner = (read_record(existing) or {}).get("identity", "")
            if owner == identity:
                self._claimed[key] = identity
                return self.out / chapter / name
        return self.out / chapter / suffixed

    def write(self, folder: Path, files: Mapping[str, bytes]) -> None:
        """Put ``files`` in the place of ``folder``. Call it while :meth:`locked`."""
        new, old = self._private / "new", self._private / "old"
        for name, content in files.items():
            if not (new / name).resolve().is_relative_to(new.resolve()):
                raise OSError(f"the run made a file outside its folder: {name}")
            (new / name).parent.mkdir(parents=True, exist_ok=True)
            (new / name).write_bytes(content)
        folder.parent.mkdir(parents=True, exist_ok=True)
        if folder.exists():
            (self._private / "old-name").write_bytes(os.fsencode(folder.relative_to(self.out)))
            folder.rename(old)
        new.rename(folder)

    def write_file(self, name: str, content: bytes) -> None:
        """Replace one file of ``out``. Call it while :meth:`locked`."""
        new = self._private / "new"
        new.mkdir(exist_ok=True)
        (new / name).write_bytes(content)
        (new / name).replace(self.out / name)

    def _recover(self) -> None:
        old, note = self._private / "old", self._private / "old-name"
        if old.exists() and note.exists():
            folder = self.out / os.fsdecode(note.read_bytes())
            if not folder.exists():
                old.rename(folder)
        note.unlink(missing_ok=True)
        for leftover in (old, self._private / "new"):
            shutil.rmtree(leftover, ignore_errors=True)

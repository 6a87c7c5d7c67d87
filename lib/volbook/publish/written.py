"""The record of what a command wrote, by which the next tells its own files from the user's."""

import contextlib
import hashlib
import json
import os
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Self

from volbook.publish import unrecorded
from volbook.publish.moves import checksum, is_inside, spare_name
from volbook.publish.specs import RECORD
from volbook.replication.runs import read_record

PRIVATE = ".volbook"


@dataclass(frozen=True)
class Written:
    """The checksum of each file of one write, and the identity of the data that they show."""

    files: Mapping[str, str]
    owner: str = ""

    @classmethod
    def of(cls, files: Mapping[str, bytes], owner: str) -> Self:
        return cls({name: hashlib.sha256(files[name]).hexdigest() for name in sorted(files)}, owner)

    def text(self) -> bytes:
        return json.dumps({"owner": self.owner, "files": self.files}, indent=1).encode()


def record_of(group: str) -> str:
    """Where in ``out`` a group's record is. Names that differ only in case share one."""
    return f"{PRIVATE}/written/{group.casefold()}.json"


def in_folder(folder: Path, wanted: Collection[str] = ()) -> Written:
    """What volbook wrote in a folder of its own. ``wanted`` is about to be written there."""
    recorded = _read(folder / RECORD)
    if recorded and not unrecorded.is_plain_build(folder):
        return recorded
    found = _adopted(folder, unrecorded.in_folder(folder, wanted))
    return Written({**(recorded.files if recorded else {}), **found})


def in_group(out: Path, group: str) -> Written:
    """What volbook wrote in ``out`` as a group."""
    return _read(out / record_of(group)) or Written(_adopted(out, unrecorded.in_group(out, group)))


def owner_of(folder: Path) -> str:
    """The identity of a run folder's data. Either of two files tells it, as one may be damaged."""
    recorded = _read(folder / RECORD)
    return (recorded and recorded.owner) or read_record(folder).get("identity", "")


def damage(folder: Path) -> str:
    """How a folder differs from what was written there, or nothing if it does not."""
    recorded = _read(folder / RECORD)
    if recorded is None:
        return "has no record of its files"
    for name, expected in recorded.files.items():
        if not os.path.lexists(folder / name):
            return f"has lost a file, {name}"
        if checksum(folder / name) != expected:
            return f"has a damaged or edited file, {name}"
    return ""


def make_room(
    base: Path, earlier: Written, files: Mapping[str, bytes], follow_links: bool, keep_in: str = ""
) -> tuple[list[str], dict[str, str]]:
    """Before ``files`` go in ``base``: what may be deleted, and a new name for what may not."""
    dropped: list[str] = []
    kept: dict[str, str] = {}
    seen: dict[str, os.stat_result] = {}
    for name in dict.fromkeys([*earlier.files, *files]):
        blocking = _blocking_parent(base, name, follow_links)
        path = base / (found := blocking or name)
        if (blocking and name not in files) or not os.path.lexists(path):
            continue
        # Where case does not count, two spellings are one file.
        if (same := seen.get(found.casefold())) and os.path.samestat(same, path.lstat()):
            continue
        seen[found.casefold()] = path.lstat()
        if not blocking and _is_expendable(path, earlier.files.get(name), files.get(name)):
            dropped.append(name)
        else:
            spare = str(PurePosixPath(keep_in, found))
            kept[found] = spare_name(base, spare, {*files, *kept.values()})
    return dropped, kept


def _blocking_parent(base: Path, name: str, follow_links: bool) -> str:
    """The file, or the link, that stands where ``name`` needs a folder."""
    for parent in reversed(PurePosixPath(name).parents[:-1]):
        path = base / parent
        if os.path.lexists(path) and not (
            path.is_dir() and (follow_links or not path.is_symlink())
        ):
            return str(parent)
    return ""


def _is_expendable(path: Path, recorded: str | None, successor: bytes | None) -> bool:
    """Whether a file is as it was written, or is only its successor, whole or cut short."""
    found = checksum(path)
    if found is None or found == recorded:
        return found is not None
    if successor is None or (size := path.stat().st_size) > len(successor):
        return False
    return found == hashlib.sha256(successor if recorded is None else successor[:size]).hexdigest()


def _adopted(base: Path, unedited: Mapping[str, bool]) -> dict[str, str]:
    return {name: (same and checksum(base / name)) or "" for name, same in unedited.items()}


def _read(path: Path) -> Written | None:
    with contextlib.suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
        record = json.loads(path.read_bytes())
        files = {name: str(each) for name, each in record["files"].items() if is_inside(name)}
        return Written(files, str(record["owner"])) if files else None
    return None

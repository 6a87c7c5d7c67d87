"""What an export loads before it starts, and how it names and writes its files."""

from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import Any

from volbook.errors import InputError
from volbook.publish import unrecorded
from volbook.publish.chapters import check_outside_book
from volbook.publish.folders import Store
from volbook.publish.jobs import run_job
from volbook.publish.progress import note
from volbook.publish.specs import Outcome, RunSpec, Spec
from volbook.publish.worker import Job
from volbook.publish.written import in_group


class Exported:
    """An export of one ``kind``: the files to show the user, and the runs that gave none.

    All the files of one lesson share a stem. ``record`` is its run's, and empty for the primer.
    """

    def __init__(self, kind: str, out: Path) -> None:
        self.kind, self.store = kind, Store(out)
        check_outside_book(out)
        self.files: list[Path] = []
        self.failures: list[Outcome] = []

    def load(self, specs: Sequence[RunSpec]) -> list[tuple[RunSpec, Job]]:
        """Each spec with its job, once. An asset that cannot be loaded fails alone."""
        loaded: dict[str, tuple[RunSpec, Job]] = {}
        for spec in specs:
            try:
                job = run_job(spec)
            except InputError as error:
                self.refuse(spec, error)
                continue
            if loaded.setdefault(job.record["fingerprint"], (spec, job))[0] is not spec:
                note(f"{spec} is listed twice, and runs once.")
        return list(loaded.values())

    def refuse(self, spec: Spec, error: InputError) -> None:
        """Report and record bad input."""
        note(f"{spec}: {error}")
        self.failures.append(Outcome(spec, "bad input", message=str(error)))

    def has_room(
        self,
        spec: Spec,
        stem: str,
        record: Mapping[str, Any],
        names: Callable[[str], Collection[str]],
    ) -> bool:
        """Whether the lesson's files, ``names(stem)``, would replace none of the user's."""
        stem = self._claim(stem, record)
        try:
            self.store.check_group(f"{self.kind}/{stem}", names(stem))
        except InputError as error:
            self.refuse(spec, error)
            return False
        return True

    def write(
        self,
        stem: str,
        record: Mapping[str, Any],
        files: Callable[[str], Mapping[str, bytes]],
        keep_in: str = "",
    ) -> str:
        """Write ``files(stem)`` whole or not at all, and return the stem that they got."""
        with self.store.locked():
            free = self._claim(stem, record)  # another command may have taken it meanwhile
            owner = record.get("identity", "")
            self.store.write_group(f"{self.kind}/{free}", files(free), owner, keep_in)
        if free != stem:
            note(f"The name {stem} belongs to other data in {self.store.out}, so this is {free}.")
        return free

    def _claim(self, stem: str, record: Mapping[str, Any]) -> str:
        """``stem``, with a suffix if that belongs to other data."""
        if not record or stem.endswith(suffix := f"-{record['identity'][:8]}"):
            return stem
        out, group = self.store.out, f"{self.kind}/{stem}"
        earlier, suffixed = in_group(out, group), in_group(out, group + suffix)
        if any((out / name).exists() for name in suffixed.files):
            return stem + suffix
        if not any((out / name).exists() for name in earlier.files):
            return stem
        if earlier.owner:
            return stem if earlier.owner == record["identity"] else stem + suffix
        return stem if unrecorded.shows(out, group, record) else stem + suffix

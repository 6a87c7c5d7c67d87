"""What an export loads before it starts, and how it writes its files."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from volbook.data.cache import replacing
from volbook.errors import InputError
from volbook.publish.chapters import BOOK
from volbook.publish.jobs import run_job
from volbook.publish.progress import note
from volbook.publish.specs import Outcome, RunSpec
from volbook.publish.worker import Job


@dataclass
class Exported:
    """The files that were written, and the runs that gave none."""

    files: list[Path] = field(default_factory=list)
    failures: list[Outcome] = field(default_factory=list)

    def load(self, specs: Sequence[RunSpec]) -> list[tuple[RunSpec, Job]]:
        """Each spec with its job. An asset that cannot be loaded fails alone."""
        loaded = []
        for spec in specs:
            try:
                loaded.append((spec, run_job(spec)))
            except InputError as error:
                self.fail(Outcome(spec, "bad input", message=str(error)))
        return loaded

    def fail(self, outcome: Outcome) -> None:
        """Record a failure that no one has reported yet."""
        note(f"{outcome.spec}: {outcome.message}")
        self.failures.append(outcome)

    def write(self, path: Path, text: str) -> None:
        """Write a file whole or not at all, and list it."""
        write_bytes(path, text.encode())
        self.files.append(path)


def write_bytes(path: Path, content: bytes) -> None:
    """Write a file whole or not at all."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as scratch:
        scratch.write_bytes(content)


def make_folder(out: Path) -> None:
    """Find out now, and not after minutes of work, whether ``out`` will do."""
    if out.resolve().is_relative_to(BOOK.resolve()):
        raise InputError(f"{out} is among the book's sources. Choose another --out.")
    try:
        out.mkdir(parents=True, exist_ok=True)
    except (FileExistsError, NotADirectoryError, PermissionError) as error:
        raise InputError(
            f"Cannot write to {out}: {error.strerror}. Choose another --out."
        ) from None

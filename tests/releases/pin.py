"""Pin a release: ``python -m tests.releases.pin COMMIT``.

The commit's own code writes ``tests/releases/<commit>/``: ``surface.json``, which describes what it
made public, and ``stored.tar.xz``, which holds what its users would have saved. The tests beside
this file then hold every later version to both. Commit the folder, and never edit it.
"""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
CHECKOUT = HERE.parents[1]


def pin(commit):
    name = _git("rev-parse", "--short=7", f"{commit}^{{commit}}").decode().strip()
    with tempfile.TemporaryDirectory(prefix="volbook-pin-") as temporary:
        source, work = Path(temporary, "source").resolve(), Path(temporary, "work")
        with tarfile.open(fileobj=io.BytesIO(_git("archive", name))) as archive:
            archive.extractall(source, filter="data")
        work.mkdir()
        environment = {k: v for k, v in os.environ.items() if not k.startswith("VOLBOOK_")}
        environment["PYTHONPATH"] = os.pathsep.join(map(str, (source / "lib", CHECKOUT)))
        environment["VOLBOOK_CACHE"] = str(work / "cache")

        def python(*words):
            options = {"cwd": work, "env": environment, "stdout": subprocess.PIPE, "check": True}
            return subprocess.run([sys.executable, *words], **options).stdout

        found = python("-c", "import volbook; print(volbook.__file__)").decode().strip()
        if not Path(found).is_relative_to(source):
            sys.exit(f"Python imports volbook from {found}, not from the commit {name}.")
        surface = python("-m", "tests.releases.surface")
        python("-m", "tests.releases.stored")
        (HERE / name).mkdir(exist_ok=True)
        (HERE / name / "surface.json").write_bytes(surface)
        _pack(work, HERE / name / "stored.tar.xz")
    return HERE / name


def _git(*words):
    return subprocess.run(["git", *words], cwd=CHECKOUT, stdout=subprocess.PIPE, check=True).stdout


def _pack(folder, target):
    """An archive with no owner, time or path of this machine."""
    with tarfile.open(target, "w:xz", preset=9) as archive:
        for path in sorted(path for path in folder.rglob("*") if path.is_file()):
            entry = tarfile.TarInfo(path.relative_to(folder).as_posix())
            content = path.read_bytes().replace(os.fsencode(folder.resolve()), b".")
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("usage: python -m tests.releases.pin COMMIT")
    print(pin(sys.argv[1]))

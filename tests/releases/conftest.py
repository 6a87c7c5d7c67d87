import json
import tarfile
from pathlib import Path

import pytest

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/surface.json"))
#: The chapters whose numbers were wrong in a release. The guide's page on upgrading says why.
CORRECTED = {"6bca6ca": ["horse-race", "gegenbauer-sv"]}


@pytest.fixture(scope="session", params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


@pytest.fixture(scope="session")
def promised(release):
    """What the release made public."""
    return json.loads((release / "surface.json").read_text(encoding="utf-8"))


@pytest.fixture(scope="session")
def unpacked(release, tmp_path_factory):
    folder = tmp_path_factory.mktemp(release.name)
    with tarfile.open(release / "stored.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    return folder


@pytest.fixture
def stored(unpacked, monkeypatch):
    """The folder of a user of the release, as the working folder. Tests must not write to it."""
    monkeypatch.chdir(unpacked)
    for name in ("VOLBOOK_INPUTS", "VOLBOOK_OUT", "VOLBOOK_RUNS"):
        monkeypatch.setenv(name, "")  # so that what a notebook sets is undone
    return unpacked

"""Finding a catalog file: in a dependency, in ``VOLBOOK_DATA``, in the cache, or by download."""

import hashlib
import importlib.util
import logging
import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from urllib.parse import quote

from volbook._words import did_you_mean
from volbook.data.cache import cache_folder
from volbook.data.catalog import PinnedFile, pinned_files, recipes
from volbook.data.raw import quoted
from volbook.errors import InputError

HOST = "https://raw.githubusercontent.com"
RETRIES = 2
TIMEOUT = 30


def locate(name: str) -> Path:
    """The path of a catalog file whose checksum is right, downloading it if need be."""
    if ":" in name:
        return _in_package(*name.split(":"))
    file = pinned_files()[name]
    own = _in_data_folder(file)
    if own is not None:
        if not _intact(own, file):
            raise InputError(
                f"{own} is not the catalog's file: its checksum differs. Replace it with "
                f"{_url(file)}, or remove it so that it is downloaded."
            )
        return own
    cached = _in_cache(file)
    with suppress(OSError):
        if _intact(cached, file):
            return cached
        cached.unlink()
    return _download(file)


def files_of(names: Sequence[str]) -> list[str]:
    """The files that the named data sets need; with no names, those of all."""
    for name in names:
        if name not in recipes():
            hint = did_you_mean(name.lower(), recipes()) or " See them with: volbook data list"
            raise InputError(f"{quoted(name)} is not a catalog name.{hint}")
    return list(dict.fromkeys(f for name in names or recipes() for f in recipes()[name].files))


def is_local(name: str) -> bool:
    """Whether a file is at hand, without reading it."""
    if ":" in name:
        return True
    file = pinned_files()[name]
    return _in_data_folder(file) is not None or _in_cache(file).is_file()


def _in_package(package: str, path: str) -> Path:
    spec = importlib.util.find_spec(package)  # importing arch would take seconds
    found = Path(spec.origin).parent / path if spec and spec.origin else None
    if found is None or not found.is_file():
        raise InputError(f"The package {package} lacks {path}. Install volbook again.")
    return found


def _in_data_folder(file: PinnedFile) -> Path | None:
    folder = os.environ.get("VOLBOOK_DATA")
    path = Path(folder).expanduser() / file.name if folder else None
    return path if path and path.is_file() else None


def _in_cache(file: PinnedFile) -> Path:
    return cache_folder() / "files" / file.name


def _intact(path: Path, file: PinnedFile) -> bool:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest() == file.sha256


def _url(file: PinnedFile) -> str:
    return f"{HOST}/{quote(file.address)}"


def _download(file: PinnedFile) -> Path:
    import pooch

    pooch.get_logger().setLevel(logging.WARNING)
    store = pooch.Pooch(
        cache_folder() / "files",
        base_url="",
        registry={file.name: f"sha256:{file.sha256}"},
        urls={file.name: _url(file)},
        retry_if_failed=RETRIES,
    )
    try:
        _in_cache(file).parent.mkdir(parents=True, exist_ok=True)
        return Path(store.fetch(file.name, downloader=pooch.HTTPDownloader(timeout=TIMEOUT)))
    except (OSError, ValueError) as error:
        raise InputError(
            f"Could not fetch {file.name}: {_cause(error)}. Try again, or save {_url(file)} as "
            f"{file.name} in a folder, and name that folder in VOLBOOK_DATA. The core data sets "
            "need no network."
        ) from error


def _cause(error: Exception) -> str:
    import requests

    if isinstance(error, requests.HTTPError) and error.response is not None:
        return f"the server answered {error.response.status_code}"
    if isinstance(error, requests.RequestException):
        return "the server could not be reached"
    if isinstance(error, OSError):
        return f"the cache cannot be written ({error.strerror}); VOLBOOK_CACHE moves it"
    return "what arrived has the wrong checksum, and was thrown away"

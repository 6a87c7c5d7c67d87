"""``volbook export slides``: a deck for each chapter, filled from a run."""

import tempfile
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from volbook.errors import InputError
from volbook.publish import idle
from volbook.publish.batch import execute
from volbook.publish.export.deck import deck_html, read_deck
from volbook.publish.export.files import Exported
from volbook.publish.export.selection import companion, file_stems
from volbook.publish.progress import note
from volbook.publish.specs import TIMEOUT, RunSpec
from volbook.publish.written import damage
from volbook.replication.runs import read_record


def export_slides(
    specs: Sequence[RunSpec],
    out: Path,
    *,
    with_asset: bool = False,
    reuse: Path | None = None,
    jobs: int | None = None,
    timeout: float = TIMEOUT,
) -> Exported:
    """Write one HTML file a run. ``with_asset`` puts the asset in each file's name.

    ``reuse`` is a build, or a folder of runs. A run there is used if its data, settings, chapter,
    library and package versions are the present ones. The others are executed, and it is said why.
    """
    decks = {spec.chapter: read_deck(companion(spec.chapter, "slides", ".yml")) for spec in specs}
    runs = _runs_folder(reuse) if reuse else None
    done = Exported("slides", out)
    records = {spec: job.record for spec, job in done.load(specs)}
    wanted = file_stems([*records.values()], with_asset=with_asset)
    stems = {
        spec: stem
        for spec, stem in zip(records, wanted, strict=True)
        if done.has_room(spec, stem, records[spec], lambda stem: [f"{stem}.html"])
    }
    folders = {spec: _reusable(spec, records[spec], runs) for spec in stems if runs}

    with tempfile.TemporaryDirectory(prefix="volbook-", ignore_cleanup_errors=True) as work:
        missing = [spec for spec in stems if not folders.get(spec)]
        idle.warn_of_jobs(jobs, len(missing))
        for flag, given in (("--jobs", jobs), ("--timeout", timeout != TIMEOUT)):
            if given and stems and not missing:
                idle.warn(flag, "every run is reused")
        outcomes = execute(missing, work, jobs=jobs, timeout=timeout) if missing else []
        folders |= {spec: each.folder for spec, each in zip(missing, outcomes, strict=True)}
        done.failures += [outcome for outcome in outcomes if not outcome.ok]
        for spec, stem in stems.items():
            if (folder := folders[spec]) is None:
                continue
            try:
                deck = deck_html(decks[spec.chapter], folder).encode()
            except InputError as error:
                done.refuse(spec, error)
            else:
                stem = done.write(stem, records[spec], partial(_file, deck))
                done.files.append(out / f"{stem}.html")
    return done


def _file(deck: bytes, stem: str) -> dict[str, bytes]:
    return {f"{stem}.html": deck}


def _runs_folder(given: Path) -> Path:
    for folder in (given / "runs", given):
        if any(folder.glob("*/*/run.json")):
            return folder
    raise InputError(f"{given} holds no runs to reuse. Run `volbook build`, or leave out --reuse.")


def _reusable(spec: RunSpec, wanted: Mapping[str, Any], runs: Path) -> Path | None:
    reason = "it has no such run"
    for folder in sorted((runs / wanted["chapter"]).glob("*")):
        record = read_record(folder)
        if record.get("identity") != wanted["identity"]:
            continue
        if not record.get("lesson"):
            reason = "its run leaves out the lesson's simulations"
        elif record.get("fingerprint") != wanted["fingerprint"]:
            reason = "its run was made with other data, settings or code"
        elif harm := damage(folder):
            reason = f"its run {harm}"
        else:
            note(f"{spec}: reusing {folder}")
            for text in record.get("warnings", ()):
                note(f"Warning: {spec}: {text}")
            return folder
    note(f"{spec}: executing, since {runs} will not do: {reason}.")
    return None

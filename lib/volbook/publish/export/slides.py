"""``volbook export slides``: a deck for each chapter, filled from a run."""

import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from volbook.errors import InputError
from volbook.publish.batch import execute
from volbook.publish.export.deck import deck_html, read_deck
from volbook.publish.export.files import Exported, make_folder
from volbook.publish.export.selection import companion, file_stems
from volbook.publish.progress import note
from volbook.publish.specs import TIMEOUT, Outcome, RunSpec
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
    make_folder(out)
    done = Exported()
    loaded = [(spec, job.record or {}) for spec, job in done.load(specs)]
    stems = file_stems([record for _, record in loaded], with_asset=with_asset)
    folders = {spec: _reusable(spec, record, runs) for spec, record in loaded if runs}

    with tempfile.TemporaryDirectory(prefix="volbook-", ignore_cleanup_errors=True) as work:
        missing = [spec for spec, _ in loaded if not folders.get(spec)]
        outcomes = execute(missing, work, jobs=jobs, timeout=timeout) if missing else []
        folders |= {spec: each.folder for spec, each in zip(missing, outcomes, strict=True)}
        done.failures += [outcome for outcome in outcomes if not outcome.ok]
        for (spec, _), stem in zip(loaded, stems, strict=True):
            if (folder := folders[spec]) is None:
                continue
            try:
                done.write(out / f"{stem}.html", deck_html(decks[spec.chapter], folder))
            except InputError as error:
                done.fail(Outcome(spec, "bad input", message=str(error)))
    return done


def _runs_folder(given: Path) -> Path:
    for folder in (given / "runs", given):
        if any(folder.glob("*/*/run.json")):
            return folder
    raise InputError(f"{given} holds no runs to reuse. Run `volbook build`, or leave out --reuse.")


def _reusable(spec: RunSpec, wanted: Mapping[str, Any], runs: Path) -> Path | None:
    reason = "it has no such run"
    for folder in sorted((runs / wanted["chapter"]).glob("*")):
        record = read_record(folder)
        if record is None or record["identity"] != wanted["identity"]:
            continue
        if not record["lesson"]:
            reason = "its run leaves out the lesson's simulations"
        elif record["fingerprint"] != wanted["fingerprint"]:
            reason = "its run was made with other data, settings or code"
        elif not all((folder / name).is_file() for name in record["files"]):
            reason = "its run has lost a file"
        else:
            note(f"{spec}: reusing {folder}")
            return folder
    note(f"{spec}: executing, since {runs} will not do: {reason}.")
    return None

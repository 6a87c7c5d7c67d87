"""Warnings for settings that would do nothing. They are harmless, so they are not refused."""

import re
from collections.abc import Iterable
from dataclasses import replace

from volbook.publish.chapters import chapter_path, read_notebook, tags
from volbook.publish.progress import note
from volbook.publish.specs import RunSpec


def warn(setting: str, reason: str) -> None:
    """Say that a flag, an argument or a key has no effect, and why."""
    note(f"Warning: {setting} has no effect: {reason}.")


def warn_of_jobs(jobs: int | None, runs: int) -> None:
    """Say so if ``--jobs`` has too few runs to share out."""
    if jobs is not None and jobs > 1 and runs == 1:
        warn("--jobs", "there is only one run, and a run uses one core")


def warn_of_lesson(chapter: str, lesson: bool, parameters: Iterable[str]) -> None:
    """Say so if a chapter has no lesson to keep, or if only a lesson left out reads a parameter."""
    if not (lesson or parameters):
        return
    cells = [c for c in read_notebook(chapter_path(chapter)).cells if "parameters" not in tags(c)]
    if lesson:
        if not any("once" in tags(cell) for cell in cells):
            warn("--lesson", f"{chapter} has no simulations or exercises to keep")
        return
    for name in parameters:
        used = re.compile(rf"\b{re.escape(name)}\b").search
        readers = [cell for cell in cells if cell.cell_type == "code" and used(cell.source)]
        if readers and all("once" in tags(cell) for cell in readers):
            warn(f"The parameter {name}", f"only the lesson of {chapter} uses it, and is left out")


def without_idle_inversion(spec: RunSpec) -> RunSpec:
    """``spec`` without ``invert_pair`` if it has no pair, so that it is the same run as ever."""
    if spec.pair_with is not None:
        return spec
    return replace(spec, reading={k: v for k, v in spec.reading.items() if k != "invert_pair"})

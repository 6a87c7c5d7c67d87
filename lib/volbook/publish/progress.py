"""A batch's progress on standard error: a bar on a terminal, and a line for each run anywhere."""

import re
import sys
from typing import Self

from rich import progress as bars
from rich.console import Console

from volbook.publish.specs import Outcome

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def printable(text: str) -> str:
    """``text`` without the characters that a terminal would obey."""
    return _CONTROL.sub(lambda found: repr(found[0])[1:-1], text)


def note(text: str) -> None:
    """Tell the user something that is not a result."""
    print(printable(text), file=sys.stderr, flush=True)


class Progress:
    """Shows how far a batch of ``total`` runs has come."""

    def __init__(self, total: int) -> None:
        self.total, self.count = total, 0
        console = Console(stderr=True, force_jupyter=False)
        self.bar = bars.Progress(
            bars.BarColumn(bar_width=24),
            bars.MofNCompleteColumn(),
            bars.TimeElapsedColumn(),
            bars.TextColumn("{task.description}", markup=False),
            console=console,
            transient=True,
            redirect_stdout=False,
            refresh_per_second=2,
            disable=not console.is_terminal,
        )
        self.task = self.bar.add_task("reading the data", total=total)

    def __enter__(self) -> Self:
        if not self.bar.disable:
            self.bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        if not self.bar.disable:
            self.bar.stop()

    def show(self, running: list[str]) -> None:
        """Name the runs in progress."""
        self.bar.update(self.task, description=printable(", ".join(running)))

    def note(self, text: str, step: int = 0) -> None:
        """Print a line above the bar, and count ``step`` runs as ended."""
        self.count += step
        self.bar.update(self.task, completed=self.count)
        note(text)

    def ended(self, outcome: Outcome) -> None:
        """Say how one run ended."""
        ending = {
            "made": f"done in {outcome.seconds:.0f} s",
            "unchanged": "unchanged, skipped",
            "bad input": outcome.message,
            "failed": f"failed: {outcome.message}",
        }[outcome.status]
        counter = f"[{self.count + 1}/{self.total}] " if self.total > 1 else ""
        self.note(f"{counter}{outcome.spec}: {ending}", step=1)
        for text in outcome.warnings:
            self.note(f"Warning: {outcome.spec}: {text}")

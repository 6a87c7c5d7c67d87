"""How much one asset may hold. Ten years of unbroken one-minute bars are 5.3 million rows."""

from dataclasses import dataclass

from volbook.errors import InputError

FILE_BYTES = 2_000_000_000
UNPACKED_BYTES = 2_000_000_000
#: JSON and workbooks are parsed whole, at several times their size in memory.
DOCUMENT_BYTES = 1_000_000_000
ROWS = 20_000_000
FILES = 10_000
COLUMNS = 20_000
LINE_BYTES = 1_000_000
#: A table is filled out to a rectangle, so its cells may outnumber its values by this much only.
SPARSENESS = 100

_WAY_OUT = "Save a shorter span, or bars of one or five minutes in place of ticks."


def check_size(label: str, size: int, limit: int, what: str) -> None:
    if size > limit:
        raise InputError(f"{label} is over the limit of {limit / 1e9:g} GB {what}. {_WAY_OUT}")


def check_width(label: str, columns: int) -> None:
    if columns > COLUMNS:
        raise InputError(
            f"{label} is over the limit of {COLUMNS:,} columns. Save a row for each time, and only "
            "the columns that you need."
        )


def check_filled(label: str, cells: int, filled: int) -> None:
    if cells > 1_000_000 + SPARSENESS * filled:
        raise InputError(
            f"{label} would make a table of nearly all empty cells. Save a row for each time, with "
            "the same few columns in each."
        )


def check_files(label: str, files: int) -> None:
    if files > FILES:
        raise InputError(f"{label} is over the limit of {FILES:,} files. Join some of them.")


@dataclass
class Budget:
    """What the files of one asset have used so far."""

    label: str
    unpacked: int = 0
    rows: int = 0

    def spend(self, *, unpacked: int = 0, rows: int = 0) -> None:
        self.unpacked += unpacked
        self.rows += rows
        check_size(self.label, self.unpacked, UNPACKED_BYTES, "when unpacked")
        if self.rows > ROWS:
            raise InputError(f"{self.label} is over the limit of {ROWS:,} rows. {_WAY_OUT}")

"""Workbooks: the sheet to read, and its rows, never filled out to a rectangle."""

import io
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import islice
from typing import IO, Any

import pandas as pd

from volbook.data.options import Reading
from volbook.data.raw import Report, quoted
from volbook.data.reader import limits
from volbook.data.reader.assets import matching
from volbook.data.reader.dates import looks_like_date
from volbook.data.reader.members import Member, check_entries
from volbook.data.reader.sheet import SAMPLE, Sheet, from_rows, text_of
from volbook.data.reader.text import from_text
from volbook.errors import InputError

Rows = Iterable[Sequence[Any]]


def _content(member: Member) -> IO[bytes]:
    """Bytes in which seeking is quick, as it is not in a packed file."""
    stream = member.open()
    if isinstance(stream, io.BufferedReader):
        return stream
    with stream:
        return io.BytesIO(stream.read())


def measure_workbook(member: Member, budget: limits.Budget) -> None:
    with _content(member) as content:
        if not zipfile.is_zipfile(content):
            return
        check_entries(member.label, content)
        archive = zipfile.ZipFile(content)
        size = sum(entry.file_size for entry in archive.infolist())
        limits.check_size(member.label, size, limits.DOCUMENT_BYTES, "for an unpacked workbook")
        budget.spend(unpacked=size)
        longest = 0
        for entry in (entry for entry in archive.infolist() if "worksheets/" in entry.filename):
            with archive.open(entry) as stream:
                blocks = iter(partial(stream.read, limits.LINE_BYTES), b"")
                longest = max(longest, sum(b.count(b"<row") + b.count(b":row ") for b in blocks))
        budget.spend(rows=longest)


def from_workbook(member: Member, reading: Reading, budget: limits.Budget, report: Report) -> Sheet:
    with _content(member) as content:
        sheets = _sheets(content)
        name = _choose(member.label, sheets, reading, report)
        rows = list(_trimmed(sheets[name](), member.label, budget))
    if len(sheets) > 1:
        report.say("sheet", f"Read the sheet {quoted(name)}.")
    if rows and max(map(len, rows)) == 1:  # a CSV pasted into one column
        text = "\n".join(text_of(row[0]) if row else "" for row in rows)
        pasted = Member(member.label, lambda: io.BytesIO(text.encode()))
        return from_text(pasted, "utf-8", len(rows), text, report)
    # Empty cells at a row's end are not a row cut short; a note far to the right is not a column.
    width = max(map(len, islice(filter(None, rows), SAMPLE)), default=0)
    limits.check_filled(member.label, width * sum(map(bool, rows)), sum(map(len, rows)))
    for at, row in enumerate(rows):
        rows[at] = row and (*row[:width], *[None] * (width - len(row)))
    sheet = from_rows(member.label, rows, report)
    if name.isupper() or matching(reading.symbol or "", sheets):  # sheets named for their assets
        sheet.symbol = sheet.symbol or name
    return sheet


def _sheets(content: IO[bytes]) -> dict[str, Callable[[], Rows]]:
    """Each sheet's name, and the function that gives its rows."""
    if not zipfile.is_zipfile(content):
        import xlrd

        content.seek(0)
        old = xlrd.open_workbook(
            file_contents=content.read(), logfile=io.StringIO(), on_demand=True, ragged_rows=True
        )
        return {name: partial(_old_rows, old, name) for name in old.sheet_names()}
    book = pd.ExcelFile(content)
    if book.engine != "openpyxl":
        settings = {"header": None, "dtype": object, "na_filter": False}
        return {
            name: lambda name=name: book.parse(name, **settings).to_numpy().tolist()  # type: ignore[misc]
            for name in book.sheet_names
        }
    for sheet in book.book.worksheets:
        sheet.reset_dimensions()  # those that a file states are often wrong
    return {
        sheet.title: partial(sheet.iter_rows, values_only=True) for sheet in book.book.worksheets
    }


def _old_rows(book: Any, name: str) -> Iterator[list[Any]]:
    import xlrd

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment.time() if cell.value < 1 else moment
        return cell.value if cell.ctype in (xlrd.XL_CELL_TEXT, xlrd.XL_CELL_NUMBER) else None

    sheet = book.sheet_by_name(name)
    book.unload_sheet(name)
    return (list(map(value, row)) for row in sheet.get_rows())


def _trimmed(rows: Rows, label: str, budget: limits.Budget) -> Iterator[Sequence[Any]]:
    """Rows without their empty ends. One text may fill many cells, so each cell is charged."""
    cells = filled = 0
    for count, row in enumerate(rows, 1):
        left, end = len(row) - row.count(None), 0
        filled += left
        while left:
            left, end = left - (row[end] is not None), end + 1
        cells += end + 1
        limits.check_filled(label, cells - min(count, 2**20), filled)
        row = row[:end]
        budget.spend(unpacked=sum(len(cell) for cell in row if isinstance(cell, str)))
        yield row


def _choose(
    label: str, sheets: dict[str, Callable[[], Rows]], reading: Reading, report: Report
) -> str:
    names = list(sheets)
    if reading.sheet is not None:
        if reading.sheet not in names:
            raise InputError(
                f"{label} has no sheet {quoted(reading.sheet)}. Its sheets are "
                f"{', '.join(map(quoted, names))}."
            )
        report.acted.add("sheet")
        return reading.sheet
    if len(named := matching(reading.symbol or "", names)) == 1:
        report.acted.add("symbol")
        return named.pop()
    if len(names) > 1:
        names = [name for name in names if _holds_a_series(sheets[name]())] or names
    if len(names) > 1:
        raise InputError(
            f"{label} has several sheets: {', '.join(map(quoted, names))}. Choose one with --sheet."
        )
    return names[0]


def _holds_a_series(rows: Rows) -> bool:
    cells = (map(text_of, filter(None, row)) for row in islice(rows, 100))
    return sum(any(looks_like_date(c) or re.match(r"\d{5}", c) for c in row) for row in cells) >= 3

"""Telling a file's format from its first bytes, and its size before any of it is parsed."""

import io
import lzma
import re
import warnings
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

import pyarrow as pa
import pyarrow.compute as pc

from volbook.data.options import Reading
from volbook.data.raw import Report, quoted
from volbook.data.reader import limits
from volbook.data.reader.documents import from_json, is_json
from volbook.data.reader.members import Member
from volbook.data.reader.sheet import Sheet, from_frame
from volbook.data.reader.text import from_text, start_of, survey
from volbook.data.reader.workbooks import from_workbook, measure_workbook
from volbook.errors import InputError

_PACKING_ERRORS = (
    *(OSError, EOFError, NotImplementedError, UnicodeError),
    *(zipfile.BadZipFile, zlib.error, lzma.LZMAError),
)


def measure(
    member: Member, reading: Reading, budget: limits.Budget, report: Report
) -> Callable[[], Sheet]:
    """Charge a file to the budget, and give the function that opens it."""
    with _damage(member, *_PACKING_ERRORS):
        with member.open() as stream:
            magic = stream.read(4)
        if magic == b"PAR1":
            _measure_parquet(member, budget)
            return partial(_parquet, member, budget)
        if magic in (b"PK\x03\x04", b"\xd0\xcf\x11\xe0"):
            _check_packed(member, limits.DOCUMENT_BYTES, "for an unpacked workbook")
            measure_workbook(member, budget)
            return partial(_workbook, member, reading, budget, report)
        return partial(_text, member, *survey(member, reading, budget), report)


@contextmanager
def _damage(member: Member, *errors: type[Exception]) -> Iterator[None]:
    try:
        yield
    except (InputError, MemoryError):
        raise
    except errors as error:
        raise InputError(
            f"{member.label} is damaged, or of a kind that volbook does not read "
            f"({quoted(error)}). Fetch it again, or save it as CSV."
        ) from error


def _check_packed(member: Member, limit: int, what: str) -> None:
    """These formats are read from their end, so a packed one must first be shown to have one."""
    with member.open() as stream:
        if isinstance(stream, io.BufferedReader):
            limits.check_size(member.label, stream.seek(0, io.SEEK_END), limit, what)
        while stream.read(limits.LINE_BYTES):
            limits.check_size(member.label, stream.tell(), limit, what)


def _text(member: Member, encoding: str, lines: int, report: Report) -> Sheet:
    start = start_of(member, encoding)
    report.acted.add("encoding")
    if not encoding.startswith("utf"):
        report.say("encoding", f"Read the text as {encoding}; --encoding changes that.")
    if is_json(start):
        return from_json(member, encoding, report)
    if (above := re.match(r"\s*(```|//|/\*|#).*", start)) and is_json(start[above.end() :]):
        raise InputError(f"{member.label} has a comment or a fence round its JSON. Remove it.")
    if re.match(r"\s*<(!doctype|html|\?xml|table)", start, re.IGNORECASE):
        raise InputError(
            f"{member.label} is a web page or XML, not a table; a download may have failed. "
            "Download it again, or open it in a spreadsheet and save it as CSV."
        )
    return from_text(member, encoding, lines, start, report)


def _workbook(member: Member, reading: Reading, budget: limits.Budget, report: Report) -> Sheet:
    # The two Excel libraries raise errors of many classes, and warn about styles.
    with _damage(member, Exception), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return from_workbook(member, reading, budget, report)


def _measure_parquet(member: Member, budget: limits.Budget) -> None:
    from pyarrow import parquet

    _check_packed(member, limits.UNPACKED_BYTES, "when unpacked")
    with _damage(member, pa.ArrowException), member.open() as stream:
        about = parquet.ParquetFile(stream).metadata
        budget.spend(rows=about.num_rows)
        limits.check_width(member.label, about.num_columns)
        for group in map(about.row_group, range(about.num_row_groups)):
            # A run of one value takes no room in the file, and eight bytes a row in memory.
            chunks = map(group.column, range(group.num_columns))
            budget.spend(
                unpacked=sum(max(c.total_uncompressed_size, 8 * c.num_values) for c in chunks)
            )


def _parquet(member: Member, budget: limits.Budget) -> Sheet:
    from pyarrow import parquet

    errors = (pa.ArrowException, ValueError, LookupError, TypeError, *_PACKING_ERRORS)
    with _damage(member, *errors), member.open() as stream:
        file = parquet.ParquetFile(stream)
        schema = file.schema_arrow
        # Text is stored once however often it recurs, so it is measured before it is spelt out.
        texts = [column.path for column in file.schema if column.physical_type == "BYTE_ARRAY"]
        flat = [field for field in schema if not pa.types.is_nested(field.type)]
        table = parquet.ParquetFile(stream, read_dictionary=texts).read([f.name for f in flat])
        for chunk in (
            c for name in set(texts) & set(table.schema.names) for c in table[name].chunks
        ):
            if pa.types.is_dictionary(chunk.type):
                lengths = pc.binary_length(chunk.dictionary).take(chunk.indices)
                budget.spend(unpacked=pc.sum(lengths).as_py() or 0)
        table = table.cast(pa.schema(flat, schema.metadata))
        frame = table.to_pandas(date_as_object=False, split_blocks=True, self_destruct=True)
    return from_frame(member.label, frame)

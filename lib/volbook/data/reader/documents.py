"""JSON and JSON Lines: the table in a document, wherever it lies."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np

from volbook.data.options import check_zone
from volbook.data.raw import Report, quoted
from volbook.data.reader import limits
from volbook.data.reader.dates import looks_like_date
from volbook.data.reader.headings import meaning
from volbook.data.reader.members import Member
from volbook.data.reader.sheet import Sheet, from_rows
from volbook.errors import InputError

_NOT_MARKS = bytes(set(range(256)) - set(b"[]{},"))


def is_json(start: str) -> bool:
    return bool(re.match(r'\s*(\{\s*["}]|\[\s*[\[{\]]|\[\s*("[^"]*"|-?[\d.]+)\s*,)', start))


class RowCounter:
    """The rows of a document, from its brackets and commas alone, a block of bytes at a time.

    They are the records at one depth, or the values in one flat list or mapping.
    """

    def __init__(self) -> None:
        self.rows = self._depth = self._run = 0
        self._records: Counter[int] = Counter()

    def add(self, block: bytes) -> int:
        """Count a block, and give the rows that it adds."""
        marks = np.frombuffer(block.translate(None, _NOT_MARKS), np.uint8)
        at = np.flatnonzero(marks != ord(","))
        opens = (marks[at] == ord("[")) | (marks[at] == ord("{"))
        depths = self._depth + np.cumsum(np.where(opens, 1, -1))
        self._records.update(dict(enumerate(np.bincount(depths[opens].clip(0, 100)).tolist())))
        runs = np.diff(at, prepend=-1 - self._run, append=len(marks)) - 1
        self._depth, self._run = depths[-1] if len(at) else self._depth, int(runs[-1])
        before = self.rows
        self.rows = max(before, int(runs.max()), *self._records.values())
        return self.rows - before


def from_json(member: Member, encoding: str, report: Report) -> Sheet:
    label = member.label
    with member.open() as stream:
        text = stream.read().decode(encoding, "replace").lstrip("\ufeff")
    start = text[:5000]
    try:
        documents = list(_documents(text))
        del text
        rows = _table_in(documents.pop() if len(documents) == 1 else documents, label)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"{label} is not valid JSON: {error}. Fetch it again.") from None
    if not rows:
        raise InputError(
            f"{label} holds no table of prices. It begins {quoted(' '.join(start.split()))}."
        )
    sheet = from_rows(label, rows, report)
    if zone := re.search(r'(?i)time ?_?zone(?:name)?"\s*:\s*"(UTC|\w+/[\w/]+)"', start):
        check_zone(zone[1])
        sheet.zone = zone[1]
    if len(symbols := set(re.findall(r'(?i)(?:symbol|ticker)"\s*:\s*"([^"]+)"', start))) == 1:
        sheet.symbol = symbols.pop()
    return sheet


def _documents(text: str) -> Iterator[Any]:
    """The one document, or that of each line."""
    keys: dict[str, str] = {}  # or each line would keep its own copy of every heading
    decoder, filled, at = json.JSONDecoder(), re.compile(r"\S"), 0
    while found := filled.search(text, at):
        value, at = decoder.raw_decode(text, found.start())
        yield {keys.setdefault(k, k): v for k, v in value.items()} if type(value) is dict else value


def _is_time(key: str) -> bool:
    return looks_like_date(key) or bool(re.fullmatch(r"-?\d{8,19}", key))


def _table_in(value: Any, label: str) -> list[list[Any]]:
    """The longest table anywhere in a document, as rows under their headings."""
    if isinstance(value, list) and value:
        if len(value) == 1 and len(inner := _table_in(value[0], label)) > 2:
            return inner
        if not isinstance(value[0], dict):
            return [row for row in value if isinstance(row, list)]
        records = [record for record in value if isinstance(record, dict)]
        if _is_time(next(iter(records[0]), "")):  # a {time: ...} for each row
            records = [row for record in records for row in _dated(record)]
        return _rows(records, label)
    if not isinstance(value, dict) or not value:
        return []
    first_key, first = next(iter(value.items()))
    if _is_time(first_key):
        return _rows(list(_dated(value)), label)
    if isinstance(value.get("data"), list):
        header = value.get("columns") or value.get("column_names") or value.get("fields")
        if isinstance(header, list) and all(isinstance(row, list) for row in value["data"]):
            index = value.get("index")
            index = index if isinstance(index, list) and index else [""] * len(value["data"])
            return [
                ["", *header],
                *([i, *row] for i, row in zip(index, value["data"], strict=True)),
            ]
    if all(isinstance(v, dict) and v for v in value.values()):
        key, cell = next(iter(first.items()))
        if (_is_time(key) or key.isdecimal()) and not isinstance(cell, dict):
            # {column: {time or row number: value}}
            keys = {key: None for column in value.values() for key in column}
            limits.check_filled(label, len(keys) * len(value), sum(map(len, value.values())))
            return [["", *value], *([k, *(v.get(k) for v in value.values())] for k in keys)]
        if first_key.isdecimal():
            return _rows(list(value.values()), label)
    columns = {k: v for k, v in _lists_in(value) if meaning(k) or k in value}
    length = max(map(len, columns.values()), default=0)
    columns = {name: column for name, column in columns.items() if len(column) == length}
    if len(columns) > 1:
        return [list(columns), *map(list, zip(*columns.values(), strict=True))]
    tables = {name: _table_in(item, label) for name, item in value.items()}
    longest = max(tables.values(), key=len)
    alike = {name: rows for name, rows in tables.items() if len(rows) > 2 and rows[0] == longest[0]}
    if len(alike) > 1 or any(name.isupper() for name in alike):  # {symbol: records}
        return [["symbol", *longest[0]], *([k, *row] for k, t in alike.items() for row in t[1:])]
    return longest


def _dated(by_time: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """Records from {time: record} or {time: price}."""
    for time, item in by_time.items():
        yield {"date": time} | (item if isinstance(item, dict) else {"value": item})


def _rows(records: list[dict[str, Any]], label: str) -> list[list[Any]]:
    records = list(map(_flat, records))
    names = list({name: None for record in records for name in record})
    limits.check_filled(label, len(names) * len(records), sum(map(len, records)))
    return [names, *(list(map(record.get, names)) for record in records)]


def _lists_in(value: dict[str, Any], depth: int = 0) -> Iterator[tuple[str, list[Any]]]:
    """Columns, which may lie a little apart, as times and quotes do in Yahoo's replies."""
    for name, item in value.items():
        item = item[0] if depth and isinstance(item, list) and len(item) == 1 else item
        if isinstance(item, list) and item and not isinstance(item[0], dict | list):
            yield name, item
        elif isinstance(item, dict) and (depth or "timestamp" in value):
            yield from _lists_in(item, depth + 1)


def _flat(record: dict[str, Any]) -> dict[str, Any]:
    """A record with those inside it opened out: ``{"mid": {"c": 1}}`` gives ``c``."""
    inner = [item for item in record.values() if isinstance(item, dict)]
    if not inner:
        return record
    flat = {name: cell for item in reversed(inner) for name, cell in item.items()}
    return flat | {name: item for name, item in record.items() if not isinstance(item, dict)}

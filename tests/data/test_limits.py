"""Every format is refused at its limits before it is parsed, and damage costs only time."""

import gzip
import json
import zipfile

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.data.samples import as_text, assert_same, daily, joined, write
from volbook import InputError, load
from volbook.data import loading
from volbook.data.cache import remembered
from volbook.data.reader import formats, limits
from volbook.data.reader.documents import RowCounter

BARS = daily()
CLOSES = BARS["close"].rename(str).to_dict()
RECORDS = [{"date": day, "close": close} for day, close in CLOSES.items()]
DOCUMENTS = {
    "records": json.dumps({"data": RECORDS}, indent=1),
    "lines": joined(*map(json.dumps, RECORDS)),
    "lists": json.dumps(list(CLOSES.items())),
    "lines of lists": joined(*map(json.dumps, CLOSES.items())),
    "columns": json.dumps({"date": list(CLOSES), "close": list(CLOSES.values())}),
    "by date": json.dumps(CLOSES),
    "lines by date": joined(*(json.dumps({day: close}) for day, close in CLOSES.items())),
}


@pytest.mark.parametrize("kind", DOCUMENTS)
def test_json_is_read_within_the_limit(tmp_path, monkeypatch, kind):
    monkeypatch.setattr(limits, "ROWS", len(BARS))
    assert_same(load(write(tmp_path, DOCUMENTS[kind])).bars, BARS[["close"]])


def test_nothing_is_parsed_beyond_the_row_limit(tmp_path, monkeypatch):
    for at, content in enumerate([*DOCUMENTS.values(), as_text(BARS, "[Date],[Close]")]):
        write(tmp_path, content, f"{at}.txt")
        write(tmp_path, gzip.compress(content.encode()), f"{at}.gz")
    BARS.to_excel(tmp_path / "a.xlsx")
    BARS.to_parquet(tmp_path / "a.parquet")
    (tmp_path / "months").mkdir()
    for at in range(4):
        write(tmp_path / "months", json.dumps(RECORDS[at::4]), f"{at}.json")
    monkeypatch.setattr(limits, "ROWS", 30)
    for parser in ("_text", "_workbook", "_parquet"):
        monkeypatch.setattr(formats, parser, lambda *_: pytest.fail("a file was parsed"))
    for path in tmp_path.iterdir():
        with pytest.raises(InputError, match="limit of 30 rows"):
            load(path)


@given(st.sampled_from(list(DOCUMENTS.values())), st.integers(5, 300))
def test_the_count_of_rows_does_not_depend_on_the_blocks(document, size):
    content, counter = document.encode(), RowCounter()
    rows = sum(counter.add(content[at : at + size]) for at in range(0, len(content), size))
    assert rows in (len(BARS), len(BARS) - 1)


def test_a_table_that_is_nearly_all_gaps_is_refused(tmp_path):
    lines = joined(*(json.dumps({f"key{at}": 1}) for at in range(2000)))
    columns = json.dumps({f"c{at}": {str(at): 1} for at in range(2000)})
    book = openpyxl.Workbook()
    for row in range(1, 80):
        book.active.cell(row, 16_000, 1)
    book.save(tmp_path / "a.xlsx")
    for path in (write(tmp_path, lines, "a.json"), write(tmp_path, columns), tmp_path / "a.xlsx"):
        with pytest.raises(InputError, match="nearly all empty"):
            load(path)


def test_a_stray_cell_far_from_a_sheets_table_costs_little(tmp_path):
    bars = daily(210)[["close"]]
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        bars.to_excel(book)
        book.sheets["Sheet1"].cell(9_000, 16_000, "note")
    assert_same(load(tmp_path / "a.xlsx").bars, bars)


def test_what_a_file_stores_once_is_charged_each_time(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 100_000)
    BARS.assign(note="x" * 5000).to_parquet(tmp_path / "a.parquet")
    pd.DataFrame({"close": [1.0] * 20_000}).to_parquet(tmp_path / "b.parquet")
    for path in tmp_path.iterdir():
        with pytest.raises(InputError, match="when unpacked"):
            load(path)


def test_too_many_columns_or_entries(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "COLUMNS", 4)
    for source in (BARS, write(tmp_path, as_text(BARS))):
        with pytest.raises(InputError, match="4 columns"):
            load(source)
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        for at in range(100):
            archive.writestr(f"{at}.csv", "")
    monkeypatch.setattr(limits, "FILES", 2)
    monkeypatch.setattr(zipfile, "ZipFile", lambda *_: pytest.fail("the entries were read"))
    with pytest.raises(InputError, match="2 files"):
        load(tmp_path / "a.zip")


def test_a_lack_of_memory_is_a_refusal(monkeypatch):
    def exhaust(*_):
        raise MemoryError

    monkeypatch.setattr(loading, "clean", exhaust)
    with pytest.raises(InputError, match="not enough memory"):
        load(BARS)


def test_a_damaged_parse_is_made_again(tmp_path, monkeypatch):
    monkeypatch.setenv("VOLBOOK_CACHE", str(tmp_path))
    remembered("key", lambda: BARS)
    assert_same(remembered("key", lambda: pytest.fail("parsed again")), BARS)
    for path in sorted(tmp_path.rglob("key.*")):
        whole = path.read_bytes()
        flipped = [
            whole[:at] + bytes([whole[at] ^ 4]) + whole[at + 1 :]
            for at in range(9, len(whole), 400)
        ]
        for content in (b"", whole[: len(whole) // 2], *flipped):
            path.write_bytes(content)
            assert_same(remembered("key", lambda: BARS), BARS)
            assert path.read_bytes() == whole

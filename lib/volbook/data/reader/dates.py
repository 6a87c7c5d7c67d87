"""Dates as people write them, and the order of day and month that a whole column allows."""

import datetime as dt
import re
from collections.abc import Sequence

import numpy as np

from volbook.data.raw import quoted
from volbook.data.reader.headings import words
from volbook.errors import InputError

_MONTH_NAMES = (
    "january januar janvier enero janeiro gennaio januari jänner января",
    "february februar février febrero fevereiro febbraio februari февраля",
    "march märz maerz mrz mars marzo março maart mrt марта",
    "april avril abril aprile апреля",
    "may mai mayo maio maggio mei maj мая",
    "june juni juin junio junho giugno июня",
    "july juli juillet julio julho luglio июля",
    "august août agosto augustus augusti августа",
    "september septembre septiembre setembro settembre сентября",
    "october oktober octobre octubre outubro ottobre октября",
    "november novembre noviembre novembro ноября",
    "december dezember décembre diciembre dezembro dicembre декабря",
)
_MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, 1)
    for name in words(names)
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"  # juin or juillet
}
_ORDERS = ("dmy", "mdy", "ymd")
_NUMERIC = re.compile(r"\d{1,4} ?[-/.年년] ?\d{1,2} ?[-/.月월] ?\d{1,4}(?![\d,]|\.\d{3}\b)")
_GROUPED_NUMBER = re.compile(r"\d{1,3}(\.\d{3})+")


class AmbiguousError(InputError):
    """A file does not settle how it is to be read, though its neighbours in a folder may."""


def looks_like_date(cell: str) -> bool:
    """Whether a cell starts with, or is, a date that is not a bare number."""
    cell = cell.strip(" '\"=")
    if len(cell) > 60 or cell.replace(".", "", 1).isdecimal() or _GROUPED_NUMBER.fullmatch(cell):
        return False
    if _NUMERIC.search(cell) or re.match(r"(19|20)\d{6}[ T-]+\d", cell):
        return True
    parts = _parts(cell)
    return sum(p.isdecimal() for p in parts) >= 2 and any(p in _MONTHS for p in parts)


def is_month(cell: str) -> bool:
    return "".join(words(cell)) in _MONTHS


def _parts(text: str) -> list[str]:
    return re.findall(r"\d+|[^\W\d]+", " ".join(words(text)))


def _date(year: str, month: str | int, day: str) -> dt.date | None:
    if len(year) not in (2, 4) or len(day) > 2 or len(str(month)) > 2:
        return None
    number = int(year)
    if len(year) == 2:
        number += 2000 if 2000 + number <= dt.date.today().year + 1 else 1900
    try:
        return dt.date(number, int(month), int(day)) if 1700 <= number <= 2200 else None
    except ValueError:
        return None


def _candidates(text: str) -> tuple[dt.date | None, ...]:
    """The date under each of ``_ORDERS``; the same three times if the order does not matter."""
    if len(text) == 10 and text[4] == "-" and text.replace("-", "").isdecimal() and text[7] == "-":
        return (_date(*text.split("-")[:3]) if text.count("-") == 2 else None,) * 3
    parts = _parts(text)
    numbers = [part for part in parts if part.isdecimal()]
    months = [_MONTHS[part] for part in parts if part in _MONTHS]
    if months and len(numbers) == 2:
        late, early = _date(numbers[1], months[-1], numbers[0]), None
        if not parts[0].isalpha() or not late:
            early = _date(numbers[0], months[-1], numbers[1])
        return (late or early, late or early, early or late)
    if len(numbers) == 1 and len(numbers[0]) in (6, 8):
        digits = numbers[0]
        if len(digits) == 8 and (compact := _date(digits[:4], digits[4:6], digits[6:])):
            return (compact,) * 3
        numbers = [digits[:2], digits[2:4], digits[4:]]
    if len(numbers) != 3:
        return (None,) * 3
    a, b, c = numbers
    if len(a) == 4:
        return (_date(a, b, c),) * 3
    return _date(c, b, a), _date(c, a, b), _date(a, b, c)


def parse_dates(
    texts: Sequence[str], order: str | None, label: str
) -> tuple[np.ndarray, str | None]:
    """Parse distinct dates, given in the file's order. Also give the order, if it mattered."""
    table = np.array([_candidates(text) for text in texts], dtype="M8[D]").reshape(-1, 3)
    options = dict(zip(_ORDERS, table.T, strict=True))
    numbers = table.astype("int64")
    telling = (numbers != numbers[:, :1]).any(axis=1)
    if not telling.any():
        return table[:, 0], None
    if order:
        return options[order], order
    valid = {name: (~np.isnat(dates)).sum() for name, dates in options.items()}
    best = [name for name in _ORDERS if valid[name] == max(valid.values())]
    if "ymd" in best and len(texts) > 2:  # a reading that steps a year each row has lost its way
        best = [name for name in best if _typical_step(options[name]) < 300] or best
    if all(np.array_equal(options[name], options[best[0]], equal_nan=True) for name in best):
        return options[best[0]], best[0]
    at = int(np.argmax(options[best[0]].astype("int64") != options[best[-1]].astype("int64")))
    ways = " or ".join(f"--date-order {name} (for {options[name][at]})" for name in best)
    raise AmbiguousError(
        f"The dates in {label} can be read in more than one way, as no day is above 12: "
        f"{quoted(texts[at].strip())}, for one. Pass {ways}."
    )


def _typical_step(dates: np.ndarray) -> float:
    steps = np.diff(dates[~np.isnat(dates)].astype("int64"))
    return float(np.median(np.abs(steps))) if len(steps) else 0.0

"""Tables as spreadsheets and pandas save them, and ids that survive a spreadsheet."""

import csv
import io
import re
import unicodedata
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from decimal import Decimal
from functools import cached_property
from itertools import islice

from pyasp.errors import InputError

_DELIMITERS = ",;\t| "
_HEADER_WITHIN = 50
_COLUMNS = {"link": ("link", "pipe"), "node": ("node", "junction"), "existing": ("existing",)}
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d{1,3})?", re.ASCII)


def guard(text: str) -> str:
    """A CSV cell that no spreadsheet runs as a formula. Plain ids and numbers are left as they are."""
    formula = text.lstrip("' ").startswith(("=", "+", "-", "@", "\t", "\r", "\n"))
    return f"'{text}" if formula and not _NUMBER.fullmatch(text) else text


def columns_of(header: Sequence[object], where: object, wanted: Iterable[str] = ()) -> dict[str, int]:
    """The position of the `wanted` columns and of those of a valve layer, as far as the header has them."""
    words = [re.sub(r"[\W_]+", "", str(cell)).casefold() for cell in header]
    columns = {}
    for column, names in ({name: (name,) for name in wanted} | _COLUMNS).items():
        for spelling in (name + ending for name in names for ending in ("", "id", "name", "s")):
            if words.count(spelling) > 1 and len(set(words)) > 1:
                raise InputError(f"{where}: two columns are named {spelling!r}")
            if spelling in words:
                columns[column] = words.index(spelling)
                break
    return columns


def csv_rows(text: str, where: object, required: Collection[str]) -> Iterator[tuple[str, dict[str, str]]]:
    """The place and the named cells of each row below the header, which also tells the delimiter."""
    found = [header for delimiter in _DELIMITERS if (header := _header(text, delimiter, where, required))]
    if not found:
        names = " and ".join(map(repr, required))
        raise InputError(f"{where}: no header row names the column{'s' * (len(required) > 1)} {names}")
    _, first, delimiter, columns = min(found, key=lambda header: header[0])
    lines = io.StringIO(text)
    number = len(list(islice(_reader(lines, delimiter), first)))
    try:
        # Read loosely, a stray quote would swallow the rows below it.
        for row in _reader(lines, delimiter, strict=True):
            number += 1
            yield f"row {number}", {name: "".join(row[index : index + 1]) for name, index in columns.items()}
    except csv.Error as error:
        raise InputError(f"{where}: row {number + 1}: not valid CSV: {error}") from None


def _reader(lines: io.StringIO, delimiter: str, *, strict: bool = False) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter == " ", strict=strict)


def _header(
    text: str, delimiter: str, where: object, required: Collection[str]
) -> tuple[tuple[bool, int], int, str, dict[str, int]] | None:
    """The row with the most known columns. A title may hold the same words, so spaces rank last."""
    best: dict[str, int] = {}
    first = 0
    try:
        for number, row in enumerate(islice(_reader(io.StringIO(text), delimiter), _HEADER_WITHIN), 1):
            columns = (
                columns_of(row, where, required) if delimiter != " " or len(row) <= len(_COLUMNS) else {}
            )
            if len(columns) > len(best) and all(name in columns for name in required):
                best, first = columns, number
    except csv.Error:
        pass  # with the wrong delimiter a quote may never close; with the right one the full pass reports it
    return ((delimiter == " ", -len(best)), first, delimiter, best) if best else None


class IdMatcher:
    """Finds the id that a cell means, although a spreadsheet made `007` into `7` or `12` into `12.0`."""

    def __init__(self, ids: Collection[str]) -> None:
        self._ids = ids

    def matches(self, cell: str, *, guarded: bool) -> list[str]:
        """One id if the cell is clear, none if it is unknown, and several if it is ambiguous."""
        unguarded = [cell[1:]] if guarded and cell and guard(cell[1:]) == cell else []
        for spelling in (*unguarded, cell, _bare(cell)):
            if spelling in self._ids:
                return [spelling]
        return self._by_value.get(_value(cell), [])

    @cached_property
    def _by_value(self) -> dict[str | Decimal, list[str]]:
        found = defaultdict(list)
        for name in self._ids:
            found[_value(name)].append(name)
        return found


def _bare(cell: str) -> str:
    """Without spaces around it, or Excel's ways to mark text: `'007` and `="007"`."""
    cell = cell.strip().strip("\u200b")
    quoted = re.fullmatch(r'=?"(.*)"|\'(.*?)\'?', cell)
    return (quoted[1] or quoted[2] or "") if quoted else cell


def _value(cell: str) -> str | Decimal:
    text = " ".join(unicodedata.normalize("NFC", _bare(cell)).split())
    # `1,000` is a thousand in one country and 1 in another.
    if _NUMBER.fullmatch(text) and not re.fullmatch(r"[1-9]\d{0,2}[.,]\d{3}", text):
        return Decimal(text.replace(",", "."))
    return text

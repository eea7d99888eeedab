"""The links and nodes that the cells of a table name."""

import re
from collections.abc import Iterable
from itertools import islice
from typing import Generic, TypeVar

from pyasp.errors import suggestion
from pyasp.network.formats.sheet import IdMatcher
from pyasp.network.formats.text import shown
from pyasp.network.model import Link, Node
from pyasp.network.tables.table import Table

_Element = TypeVar("_Element", Node, Link)
_DATE = re.compile(r"\d{1,2}[-. ]+[^\W\d]{3}\.?|[^\W\d]{3}[-. ]+\d{1,2}|\d{1,4}([-/.])\d{1,2}\1\d{1,4}.*")
_SUGGESTED_AMONG = 20_000


class Named(Generic[_Element]):
    """The column `link` or `node` of a table, or another `column`, matched to the `elements` that it may name."""

    def __init__(self, table: Table, noun: str, elements: Iterable[_Element], column: str = "") -> None:
        self._table, self._noun = table, noun
        self._elements: dict[str, _Element] = {str(each.id): each for each in elements}
        self._ids = IdMatcher(self._elements)
        self.cells = table.cells(column or noun)

    def blank(self, row: int) -> bool:
        return not self.cells[row].strip() and self.cells[row] not in self._elements

    def matches(self, row: int) -> list[_Element]:
        found = self._ids.matches(self.cells[row], guarded=bool(self._table.sheet))
        return [self._elements[name] for name in found]

    def one(self, row: int) -> _Element:
        """The element of a row, or `InputError` with the cause."""
        found, cell, noun = self.matches(row), self.cells[row], self._noun
        if len(found) == 1:
            return found[0]
        if found:
            names = " or ".join(shown(str(each.id)) for each in found[:5])
            cause = f"{noun} {shown(cell)} is ambiguous: it could be {names}"
        elif not cell.strip():
            cause = f"the {noun} is missing"
        elif _DATE.fullmatch(cell.strip()):
            cause = (
                f"unknown {noun} {shown(cell)}; if a spreadsheet made a date of it, format the column as text"
            )
        else:
            cause = (
                f"unknown {noun} {shown(cell)}{suggestion(cell, islice(self._elements, _SUGGESTED_AMONG))}"
            )
        raise self._table.fault(row, cause)

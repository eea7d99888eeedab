"""CSV that a spreadsheet opens without running anything."""

import csv
import io
import re
from collections.abc import Iterable, Sequence

_FORMULA = re.compile(r"'*\s*[=+\-@]")
_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")


def _guarded(cell: object) -> object:
    risky = isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell)
    return f"'{cell}" if risky else cell


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Text that looks like a formula gets a leading apostrophe; accents get the mark that Excel needs."""
    out = io.StringIO()
    csv.writer(out).writerows(map(_guarded, row) for row in (header, *rows))
    text = out.getvalue()
    return text if text.isascii() else "\ufeff" + text

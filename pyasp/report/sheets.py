"""CSV that a spreadsheet opens without running anything."""

import csv
import io
from collections.abc import Iterable, Sequence

from pyasp.network.formats.sheet import guard


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Text that looks like a formula gets a leading apostrophe; accents get the mark that Excel needs."""
    out = io.StringIO()
    for row in (header, *rows):
        csv.writer(out).writerow(guard(cell) if isinstance(cell, str) else cell for cell in row)
    text = out.getvalue()
    return text if text.isascii() else "\ufeff" + text

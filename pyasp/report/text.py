"""Figures, lists and tables as plain text."""

import json
import math
import textwrap
import unicodedata
from collections.abc import Iterable, Sequence


def figure(value: float) -> str:
    """A number to five significant digits, with every digit before the point: `14`, `0.4771`, `96,120`."""
    if not value or not math.isfinite(value) or not 1e-4 <= abs(value) < 1e15:
        return f"{value:.5g}"
    text = f"{value:,.{max(0, 4 - math.floor(math.log10(abs(value))))}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def percent(share: float) -> str:
    """A share of 1, never rounded to none or to all."""
    if 0 < share < 0.001:
        return "<0.1%"
    return ">99.9%" if 0.999 < share < 1 - 1e-12 else f"{share:.1%}".replace(".0%", "%")


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listing(items: Sequence[object], most: int = 8) -> str:
    """`a, b, c and 12 more`."""
    if len(items) <= most + 1:
        return ", ".join(map(str, items))
    return f"{', '.join(map(str, items[:most]))} and {len(items) - most:,} more"


def printable(text: object) -> str:
    """Text on one line, with its control characters spelt out, so that an id cannot steer a terminal."""
    return "".join(
        ascii(letter)[1:-1] if unicodedata.category(letter) in ("Cc", "Cs", "Cn") else letter
        for letter in str(text)
    )


def table(header: Sequence[str], rows: Iterable[Sequence[object]], align: str) -> str:
    """Aligned columns under a ruled header. `align` has `<` or `>` for each column; floats become figures."""
    from rich.cells import cell_len

    lines = [[figure(c) if isinstance(c, float) else printable(c) for c in row] for row in (header, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])

    def padded(cell: str, width: int, side: str) -> str:
        blank = " " * (width - cell_len(cell))
        return cell + blank if side == "<" else blank + cell

    return "\n".join("  ".join(map(padded, line, widths, align)).rstrip() for line in lines)


def json_text(document: object, indent: str = "") -> str:
    """JSON in ASCII, with one key or one small record a line."""
    inner = indent + "  "
    if isinstance(document, dict) and (not indent or any(map(_holds_records, document.values()))):
        lines = [f"{inner}{json.dumps(str(k))}: {json_text(v, inner)}" for k, v in document.items()]
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    if isinstance(document, list) and _holds_records(document):
        return "[\n" + ",\n".join(inner + json_text(each, inner) for each in document) + f"\n{indent}]"
    return json.dumps(document, allow_nan=False)


def _holds_records(value: object) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict | list)


def blocks(*parts: str) -> str:
    return "\n\n".join(part for part in parts if part)


def paragraphs(*sentences: str) -> str:
    return "\n".join(textwrap.fill(each, 100, break_on_hyphens=False) for each in sentences if each)


def rest(total: int, shown: int, where: str) -> str:
    """The line below a table that is cut short."""
    return f"\n... and {total - shown:,} more; {where} lists all." if total > shown else ""

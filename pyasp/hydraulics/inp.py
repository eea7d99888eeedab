"""A hydraulic model as the text of an EPANET input file."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from pyasp import limits

NODE_SECTIONS = ("[JUNCTIONS]", "[RESERVOIRS]", "[TANKS]")
LINK_SECTIONS = ("[PIPES]", "[PUMPS]", "[VALVES]")

# EPANET parts items at spaces and tabs only, and double quotes hold an item together.
_ITEM = re.compile(r'"([^"]*)"?|([^ \t]+)')
_HEADING = re.compile(r"\[[^\]]*\]?")
_SECTION_START = re.compile(r"\n[ \t]*(\[[^\]\s]*\]?)")
_DATA_LINE = re.compile(r"\n[ \t]*[^\s;]")


class Line(NamedTuple):
    """A line with data, split as EPANET splits it. A heading belongs to the section that it opens."""

    number: int
    section: str
    items: list[str]

    @property
    def is_heading(self) -> bool:
        return self.items[0].startswith("[")

    @property
    def defines_id(self) -> bool:
        return self.section in NODE_SECTIONS + LINK_SECTIONS and not self.is_heading


@dataclass(frozen=True)
class Inp:
    """`text` has `\\n` line ends. A copy saved in `codec` keeps its ids within EPANET's 31 bytes."""

    name: str
    text: str
    path: Path | None = None
    codec: str = "utf-8"
    warnings: tuple[str, ...] = ()
    # The text was written by wntr, so the user has no file with these line numbers.
    converted: bool = False

    def __post_init__(self) -> None:
        """Count lines by section without splitting them, so that a file past the limits is refused at once."""
        counts: Counter[str] = Counter()
        parts = _SECTION_START.split("\n" + self.text)
        for heading, body in zip(map(str.upper, parts[1::2]), parts[2::2], strict=True):
            if heading == "[END]":
                break
            if heading in NODE_SECTIONS + LINK_SECTIONS:
                counts["nodes" if heading in NODE_SECTIONS else "links"] += len(_DATA_LINE.findall(body))
        limits.check_size(self.where, counts["nodes"], counts["links"])

    @property
    def where(self) -> str:
        return str(self.path or self.name)

    def lines(self) -> Iterator[Line]:
        """The lines from the first heading up to `[END]`, without comments."""
        section = ""
        for number, line in enumerate(self.text.split("\n"), 1):
            data = line.partition(";")[0]
            if data.isascii() and '"' not in data:
                items = data.split()
            else:
                items = [quoted or bare for quoted, bare in _ITEM.findall(data.strip())]
            if not items:
                continue
            if heading := _HEADING.match(items[0]):
                section = heading[0].upper()
                if section == "[END]":
                    return
            if section:
                yield Line(number, section, items)

"""The copy of an input file that EPANET is given, and its errors traced back to the user's lines.

The copy differs from the file only where EPANET's parser would misread it, crash or touch another file.
"""

import re
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

from pyasp.errors import InputError, suggestion
from pyasp.hydraulics.inp import LINK_SECTIONS, NODE_SECTIONS, Inp, Line

_MAX_ID = 31
_MAX_ITEMS = 40
# EPANET copies a faulty item into a message buffer of 255 bytes without a check.
_MAX_ITEM = 120
_FREE_TEXT = ("[TITLE]", "[LABELS]", "[BACKDROP]")
# Settings that name another file, or that would break the report into pages.
_DROPPED = {"[OPTIONS]": ("HYDR",), "[REPORT]": ("FILE", "PAGE")}
# EPANET crashes on a line of this many items that ends in such a keyword, without its value.
# Given a bad one, it reports an error.
_UNFINISHED = {"[RULES]": (1, ("PRIO",)), "[SOURCES]": (2, ("CONC", "MASS", "SETP", "FLOW"))}
# EPANET ignores what follows the seconds of a time, but stores it past the end of an array.
_FOURTH_PART = re.compile(r"(\d+:\d+:\d+)(:\d+)+")
# EPANET writes past its tanks if it reads these sections before it has accepted every junction.
_BY_TANK = ("[REACTIONS]", "[MIXING]")
_POINT = re.compile(r"{0} {0}$".format(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?"), re.ASCII)
_NEEDED = (*NODE_SECTIONS, *LINK_SECTIONS, "[DEMANDS]", "[PATTERNS]", "[STATUS]")
_NEEDED_OPTIONS = ("units", "pattern", "demand multiplier")
_SWITCHING = ("[CONTROLS]", "[RULES]")
_ERROR = re.compile(r"^ *(?:Input )?(Error (\d+): .*?):?\n(.*)", re.MULTILINE)
_SHOWN_FAULTS = 5


@dataclass(frozen=True)
class Fault:
    """One of EPANET's errors. `line` is None if it speaks of the whole file."""

    message: str
    line: Line | None = None

    @property
    def matters(self) -> bool:
        """Whether the layout or the demands could be wrong without this line."""
        if self.line is None or self.line.section in _NEEDED:
            return True
        if self.line.is_heading:
            return bool(_meant(self.line.section))
        if self.line.section == "[OPTIONS]":
            words = " ".join(self.line.items[:2]).lower()
            keys = (self.line.items[0], words)
            near = words.startswith(("unit", "patt")) or any(suggestion(key, _NEEDED_OPTIONS) for key in keys)
            return near and not words.startswith("demand model")
        return False


def _meant(heading: str) -> str:
    """A suggestion if an unknown heading is a misspelling of one that decides the result."""
    known = (*_NEEDED, *_SWITCHING, "[OPTIONS]")
    return suggestion(heading.strip("[]"), [each.strip("[]") for each in known])


class Draft:
    def __init__(self, inp: Inp) -> None:
        self.inp = inp
        self._notes: list[str] = []
        self._skipped: list[Fault] = []
        # The items of the controls and rules that were skipped, with the fault that removed them.
        self.skipped_switches: dict[str, Fault] = {}
        self._aliases: dict[str, str] = {}
        self._prefix = "~"
        while self._prefix in inp.text:
            self._prefix += "q"
        self._lines = {line.number: line for line in inp.lines() if self._wanted(line)}
        if not any(line.defines_id and line.section in NODE_SECTIONS for line in self._lines.values()):
            raise InputError(f"{inp.where}: no nodes: an EPANET input file lists them under [JUNCTIONS]")

    def _wanted(self, line: Line) -> bool:
        if line.is_heading:
            return True
        if line.section == "[PATTERNS]" and len(line.items) > _MAX_ITEMS:
            self._notes.append(f"line {line.number}: EPANET reads only {_MAX_ITEMS - 1} multipliers a line")
        if line.section in LINK_SECTIONS and len(line.items) < 3:
            self._notes.append(f"line {line.number}: EPANET ignores this link, which lacks its two nodes")
        dropped = _DROPPED.get(line.section)
        return line.section not in _FREE_TEXT and not (dropped and line.items[0].upper().startswith(dropped))

    def lines_under(self, section: str) -> list[Line]:
        """Those that EPANET is given, without the heading."""
        return [line for line in self._lines.values() if line.section == section and not line.is_heading]

    def content(self) -> bytes:
        """Each line ends in a comment with its number, which EPANET echoes with an error."""
        lines = []
        for line in self._lines.values():
            lines.append(line)
            # EPANET crashes on a tank whose volume curve has only faulty points.
            if line.section == "[CURVES]" and not (
                line.is_heading or _POINT.match(" ".join(line.items[1:3]))
            ):
                lines.append(_any_point(line))
        texts = [(line, f"{self._safe_line(line)} ;{line.number}\n") for line in lines]
        kept = [text for line, text in texts if line.section not in _BY_TANK]
        nodes = [
            text.lstrip(" ").partition(" ")[0]
            for line, text in texts
            if line.section in NODE_SECTIONS and line.defines_id
        ]
        if len(set(nodes)) == len(nodes) and max(map(len, nodes)) <= _MAX_ID:  # else the file is refused
            kept += [text for line, text in texts if line.section in _BY_TANK]
        return "".join(kept).encode()

    def _safe_line(self, line: Line) -> str:
        while len(line.items) > 1 and not line.items[-1]:
            line = line._replace(items=line.items[: min(len(line.items) - 1, _MAX_ITEMS)])
        text = " ".join(line.items)
        count, keywords = _UNFINISHED.get(line.section, (0, ()))
        if len(line.items) == count and line.items[-1].upper().startswith(keywords):
            return self._safe_line(line._replace(items=[*line.items, "(missing)"]))
        if line.section == "[TIMES]" and (cut := _FOURTH_PART.sub(r"\1", text)) != text:
            return self._safe_line(line._replace(items=cut.split(" ")))
        plain = text.isascii() and text.count(" ") == len(line.items) - 1 and all(line.items)
        if plain and len(text) <= _MAX_ITEM and text.count(":") < 3 and "\t" not in text:
            return text
        # An empty item leaves out a pattern or a curve, as nothing does at the end and `*` does elsewhere.
        items = " ".join(item and self._safe_item(item) for item in line.items[:_MAX_ITEMS])
        return items.rstrip(" ").replace("  ", " * ")

    def _safe_item(self, item: str) -> str:
        # EPANET overruns a buffer on a quoted space or a time of four parts, and counts ids in bytes.
        spaced = " " in item or "\t" in item
        if item.startswith("[") or not (spaced or item.count(":") > 2 or len(item.encode()) > _MAX_ID):
            return item[: _MAX_ITEM // 4] if len(item.encode()) > _MAX_ITEM else item
        if len(item) > _MAX_ID:
            return re.sub(r"[^!-9;-~]", "_", item[:_MAX_ITEM])
        return self._aliases.setdefault(item, f"{self._prefix}{len(self._aliases)}~")

    def real_names(self) -> dict[str, str]:
        """The user's ids, by the stand-ins that EPANET knows them under."""
        return {alias: item for item, alias in self._aliases.items()}

    def faults(self, report: str) -> list[Fault]:
        """The errors in EPANET's report, but for its closing remark that there were some."""
        faults, names = [], self.real_names()
        for message, code, echo in _ERROR.findall(report + "\n"):
            if code != "200":
                words = " ".join(names.get(word, word) for word in message.split())
                faults.append(Fault(words, self._echoed(echo.strip(), message)))
        return faults

    def _echoed(self, echo: str, message: str) -> Line | None:
        if number := re.search(r" ;(\d+)$", echo):
            return self._lines.get(int(number[1]))
        # A rule's clause is echoed without its comment.
        matches = [line for line in self._clauses.get(echo, ()) if line.number in self._lines]
        named = (line for line in matches if self._rules[line.number][0].items[1:2] == message.split()[-1:])
        return next(named, matches[0] if matches else None)

    @cached_property
    def _rules(self) -> dict[int, list[Line]]:
        """For the number of each line under [RULES], all the lines of its rule."""
        rules: dict[int, list[Line]] = {}
        rule: list[Line] = []
        for line in self._lines.values():
            if line.section == "[RULES]" and not line.is_heading:
                if line.items[0].upper().startswith("RULE"):
                    rule = []
                rule.append(line)
                rules[line.number] = rule
        return rules

    @cached_property
    def _clauses(self) -> dict[str, list[Line]]:
        clauses = defaultdict(list)
        for number in self._rules:
            clauses[self._safe_line(self._lines[number])].append(self._lines[number])
        return clauses

    def skip(self, faults: list[Fault]) -> None:
        """Take out the lines of faults that do not matter, with a warning."""
        for fault in faults:
            if fault.line is None or fault.line.number not in self._lines:
                continue
            line, gone = fault.line, [fault.line]
            if line.is_heading:
                gone = [each for each in self._lines.values() if each.section == line.section]
            elif line.section == "[RULES]":
                gone = self._rules[line.number]
            elif line.section == "[CURVES]" and line != _any_point(line):
                # Pumps and tanks refer to the curve by name, so it must go on existing.
                self._lines[line.number] = _any_point(line)
                continue
            for each in gone:
                del self._lines[each.number]
                if line.section in _SWITCHING:
                    self.skipped_switches |= dict.fromkeys(each.items, fault)
        self._skipped += faults

    @property
    def warnings(self) -> list[str]:
        skipped = [
            f"{text} (skipped: valve placement does not need it)" for text in self._told(self._skipped)
        ]
        return self._notes[:_SHOWN_FAULTS] + skipped

    def refusal(self, faults: list[Fault]) -> InputError:
        return InputError("\n".join(f"{self.inp.where}: {text}" for text in self._told(faults)))

    def _told(self, faults: list[Fault]) -> list[str]:
        told = []
        written = self.inp.text.split("\n") if faults else []
        for fault in faults[:_SHOWN_FAULTS]:
            text = f"EPANET {fault.message}"
            if line := fault.line:
                place = "" if self.inp.converted else f"line {line.number}: "
                echo = " ".join(written[line.number - 1].split())[:200]
                text = f"{place}{text.rstrip('.')}: {echo}{_hint(line)}"
            told.append(text)
        if len(faults) > _SHOWN_FAULTS:
            told.append(f"and {len(faults) - _SHOWN_FAULTS:,} more errors")
        return told


def _any_point(curve: Line) -> Line:
    return curve._replace(items=[curve.items[0], "1", "1"])


def _hint(line: Line) -> str:
    if line.is_heading:
        return _meant(line.section)
    if any(re.fullmatch(r"-?\d+,\d+", item) for item in line.items[1:]):
        return "; EPANET needs a decimal point, not a comma"
    return ""

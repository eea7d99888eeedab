"""Changing the text of a model: settings, stubs for hydrants, and gates that shut a link for good."""

from collections.abc import Container
from dataclasses import replace

from pyasp.hydraulics.inp import LINK_SECTIONS, Inp, Line
from pyasp.hydraulics.project import Project


def quoted(name: str) -> str:
    return f'"{name}"' if not name or " " in name or "\t" in name else name


def clock(seconds: int) -> str:
    return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"


class Editor:
    """Changes an input file line by line, and keeps the rest of it as the user wrote it."""

    def __init__(self, inp: Inp) -> None:
        self._inp = inp
        self.lines = list(inp.lines())
        self._text = inp.text.split("\n")
        # EPANET reads nothing after [END].
        ends = (n for n, text in enumerate(self._text) if text.lstrip().upper().startswith("[END]"))
        del self._text[next(ends, len(self._text)) :]
        self._added: list[str] = []

    def rewrite(self, line: Line, *texts: str) -> None:
        self._text[line.number - 1] = "\n".join(texts)

    def empty(self, *sections: str) -> None:
        for line in self.lines:
            if line.section in sections and not line.is_heading:
                self.rewrite(line)

    def add(self, section: str, *texts: str) -> None:
        """EPANET reads a section as often as it appears, and a later setting wins."""
        self._added += [section, *texts, ""] if texts else []

    def fresh(self, name: str) -> str:
        """An id that the file does not use, nor any id that starts with it."""
        text, number = self._inp.text.upper(), 0
        while (f"{name}{number or ''}-").upper() in text:
            number += 1
        return f"{name}{number or ''}-"

    def done(self) -> Inp:
        return replace(self._inp, text="\n".join([*self._text, *self._added, "[END]", ""]), converted=True)


def add_gates(editor: Editor, project: Project, closed: Container[str | None]) -> dict[str, str]:
    """Put a lossless valve of our own, which no control knows, ahead of each controlled link that a team shuts."""
    prefix = editor.fresh("gate")
    gates: dict[str, str] = {}
    for line in editor.lines:
        if line.section not in LINK_SECTIONS or line.is_heading or line.items[0] not in closed:
            continue
        name, start, *rest = line.items
        if project.is_controlled(name):
            gate = gates[name] = f"{prefix}{len(gates) + 1}"
            editor.rewrite(
                line,
                *stub(project, start, gate, project.diameter(name)),
                line.section,
                " ".join(map(quoted, [name, gate, *rest])),
            )
            editor.add("[COORDINATES]", *beside(project, start, gate))
    return gates


def stub(project: Project, node: str, name: str, diameter: float, demand: str = "") -> list[str]:
    """The lines for a new junction at the height of `node`, behind a lossless valve of the same name."""
    elevation = project.elevation(node)
    valve = f"{name} {quoted(node)} {name} {diameter:.10g} TCV 0 0"
    return ["[JUNCTIONS]", f"{name} {elevation:.10g} {demand}".rstrip(), "[VALVES]", valve]


def beside(project: Project, node: str, name: str) -> list[str]:
    """The line that draws `name` where `node` is, if that has coordinates."""
    point = project.position(node)
    return [f"{name} {point[0]!r} {point[1]!r}"] if point else []

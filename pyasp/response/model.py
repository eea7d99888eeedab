"""The user's EPANET file, edited to a scenario's settings. The simulator and the exported file both start here."""

import re
from dataclasses import dataclass, replace

from epanet_plus import EpanetConstants as EN

from pyasp.network.epanet import Project, open_project
from pyasp.network.inp import LINK_SECTIONS, Inp, Line
from pyasp.response.scenario import Scenario

_OWN_QUALITY = ("[QUALITY]", "[SOURCES]", "[REACTIONS]")
_FOOT = 0.3048
_POSITIVE = re.compile(r"(?=.*[1-9])\d*\.?\d*")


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


@dataclass(frozen=True)
class Model:
    inp: Inp
    steady: str  # a pattern that is always 1
    gates: dict[
        str, str
    ]  # for a link that the file's controls or rules could reopen, the valve to shut instead


def model_of(scenario: Scenario) -> Model:
    editor = Editor(scenario.network)
    editor.empty(*_OWN_QUALITY)
    for line in editor.lines:
        # A bare number is a pump's power in old files. EPANET 2.3 opens them, but no longer reads it.
        if line.section == "[PUMPS]" and len(line.items) == 4 and _POSITIVE.fullmatch(line.items[3]):
            editor.rewrite(line, " ".join([*map(quoted, line.items[:3]), "POWER", line.items[3]]))
    with open_project(scenario.network) as project:
        gates = _add_gates(editor, project, {device.close for device in scenario.devices})
        pressure = scenario.required_pressure_m * _pressure_per_metre(project)
        rule_step = project.api.gettimeparam(EN.EN_RULESTEP)
    steady = f"{editor.fresh('steady')}flow"
    editor.add("[PATTERNS]", f"{steady} 1")
    step = 60 * scenario.step_min
    editor.add(
        "[TIMES]",
        f"Duration {clock(60 * scenario.horizon_min)}",
        f"Hydraulic Timestep {clock(step)}",
        f"Quality Timestep {clock(60)}",
        f"Rule Timestep {clock(min(rule_step, step))}",
        f"Report Timestep {clock(step)}",
        f"Report Start {clock(0)}",
        "Statistic None",
    )
    editor.add(
        "[OPTIONS]",
        "Quality Chemical mg/L",
        f"Tolerance {scenario.threshold_mg_l / 100:.10g}",
        "Demand Model PDA",
        "Minimum Pressure 0",
        f"Required Pressure {max(pressure, 0.1):.10g}",
        "Pressure Exponent 0.5",
    )
    return Model(editor.done(), steady, gates)


def start_clock(scenario: Scenario) -> int:
    """The minute of the day at which the simulation starts."""
    with open_project(scenario.network) as project:
        return project.api.gettimeparam(EN.EN_STARTTIME) // 60


def _pressure_per_metre(project: Project) -> float:
    """In the project's pressure unit, by EPANET's own constants."""
    psi = 0.4333 * project.api.getoption(EN.EN_SP_GRAVITY) / _FOOT
    units = {
        EN.EN_PSI: psi,
        EN.EN_KPA: 6.895 * psi,
        EN.EN_BAR: 0.068948 * psi,
        EN.EN_METERS: 1.0,
        EN.EN_FEET: 1 / _FOOT,
    }
    return units[int(project.api.getoption(EN.EN_PRESS_UNITS))]


def _add_gates(editor: Editor, project: Project, closed: set[str | None]) -> dict[str, str]:
    """Put a lossless valve of our own, which no control knows, ahead of each controlled link that a team shuts."""
    api, prefix = project.api, editor.fresh("gate")
    gates: dict[str, str] = {}
    for line in editor.lines:
        if line.section not in LINK_SECTIONS or line.is_heading or line.items[0] not in closed:
            continue
        name, start, *rest = line.items
        link = project.link_index[name]
        if api.getlinkvalue(link, EN.EN_LINK_INCONTROL):
            gate = gates[name] = f"{prefix}{len(gates) + 1}"
            editor.rewrite(
                line,
                *stub(project, start, gate, api.getlinkvalue(link, EN.EN_DIAMETER)),
                line.section,
                " ".join(map(quoted, [name, gate, *rest])),
            )
            editor.add("[COORDINATES]", *beside(project, start, gate))
    return gates


def stub(project: Project, node: str, name: str, diameter: float, demand: str = "") -> list[str]:
    """The lines for a new junction at the height of `node`, behind a lossless valve of the same name."""
    elevation = project.api.getnodevalue(project.node_index[node], EN.EN_ELEVATION)
    valve = f"{name} {quoted(node)} {name} {diameter:.10g} TCV 0 0"
    return ["[JUNCTIONS]", f"{name} {elevation:.10g} {demand}".rstrip(), "[VALVES]", valve]


def beside(project: Project, node: str, name: str) -> list[str]:
    """The line that draws `name` where `node` is, if that has coordinates."""
    try:
        x, y = project.api.getcoord(project.node_index[node])
    except RuntimeError:
        return []
    return [f"{name} {x!r} {y!r}"]

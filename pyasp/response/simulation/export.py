"""An EPANET input file that plays a schedule by itself."""

import math

from pyasp.hydraulics.editing import Editor, beside, clock, quoted, stub
from pyasp.hydraulics.inp import Inp
from pyasp.hydraulics.project import Project, open_project
from pyasp.response.scenario.model import Event, Scenario
from pyasp.response.simulation.setup import model_of
from pyasp.response.simulation.simulator import Actions

_HYDRANT_BORE_M = 0.15
_VALUES_PER_LINE = 12


def schedule_inp(scenario: Scenario, actions: Actions) -> Inp:
    """The user's file with the scenario's settings, its first event, and a timed control for each device.

    A control cannot switch a demand, so a hydrant is a junction of its own behind a valve that opens.
    """
    model = model_of(scenario)
    editor = Editor(model.inp)
    prefix, controls = editor.fresh("hydrant"), []
    with open_project(model.inp) as project:
        bore = _HYDRANT_BORE_M * (1000 if project.metres == 1 else 12 / project.metres)
        per_unit = project.litres_per_second * project.demand_multiplier
        for number, (device, minute) in enumerate(sorted(actions, key=lambda action: action[1]), start=1):
            if device.hydrant is None:
                order = f"{quoted(model.gates.get(str(device.close), str(device.close)))} CLOSED"
            else:
                name = f"{prefix}{number}"
                order = f"{name} OPEN"
                demand = f"{device.flow_l_s / per_unit:.10g} {model.steady}"
                editor.add(*stub(project, device.hydrant, name, bore, demand))
                editor.add("[STATUS]", f"{name} CLOSED")
                editor.add("[COORDINATES]", *beside(project, device.hydrant, name))
            controls.append(
                f"LINK {order} AT TIME {_hours(scenario.alarm_min + minute)} ; {device.id[:40]!a}"
            )
        editor.add("[CONTROLS]", *controls)
        _inject(editor, project, scenario.events[0], 60 * scenario.horizon_min)
    return editor.done()


def _hours(minute: int) -> str:
    """EPANET cuts a control's time down to whole seconds, so it must not fall short by a rounding error."""
    return f"{minute / 60 + 1e-6:.7f}".rstrip("0")


def _inject(editor: Editor, project: Project, event: Event, horizon: int) -> None:
    """A source follows a pattern, and all patterns share one step, which must be fine enough for the event."""
    old, offset = project.times.pattern_step, project.times.pattern_start
    start, end = offset + 60 * event.start_min, offset + 60 * (event.start_min + event.duration_min)
    step = math.gcd(old, start, end)
    for line in editor.lines if step < old else ():
        if line.section == "[PATTERNS]" and not line.is_heading:
            repeated = [value for value in line.items[1:40] for _ in range(old // step)]
            editor.rewrite(line, *_pattern(quoted(line.items[0]), repeated))
    name = f"{editor.fresh('event')}1"
    # A reservoir would keep its concentration if its source dropped to exactly zero.
    after = "1e-30" if project.node_kind(event.node) == "reservoir" else "0"
    switch = [
        "0" if time < start else "1" if time < end else after
        for time in range(0, offset + horizon + step, step)
    ]
    editor.add("[PATTERNS]", *_pattern(name, switch))
    editor.add("[SOURCES]", f"{quoted(event.node)} MASS {1000 * event.mass_g_min:.10g} {name}")
    editor.add("[TIMES]", f"Pattern Timestep {clock(step)}")


def _pattern(name: str, values: list[str]) -> list[str]:
    return [
        " ".join([name, *values[at : at + _VALUES_PER_LINE]])
        for at in range(0, len(values), _VALUES_PER_LINE)
    ]

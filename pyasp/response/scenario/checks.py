"""Everything that can be wrong with a scenario, found before any search."""

from collections.abc import Collection

from pyasp import limits
from pyasp.errors import InputError, suggestion
from pyasp.hydraulics.project import Project, open_project
from pyasp.hydraulics.status import link_statuses
from pyasp.network.formats.text import shown
from pyasp.response.options import OBJECTIVES, OVER_EVENTS
from pyasp.response.scenario.model import Device, Scenario

MAX_TRIP_MIN = 24 * 60
MAX_EVENTS = 1000
_MAX_MIN = limits.MAX_HORIZON_HOURS * 60

# Key: (whole numbers only, least, most)
_RANGES = {
    "horizon_min": (True, 1, _MAX_MIN),
    "step_min": (True, 1, _MAX_MIN),
    "alarm_min": (True, 0, _MAX_MIN),
    "threshold_mg_l": (False, 1e-12, 1e9),
    "required_pressure_m": (False, 0.1, 1e4),
    "teams": (True, 1, limits.MAX_DEVICES),
    "max_pause_min": (True, 0, MAX_TRIP_MIN),
    "operate_min": (True, 0, MAX_TRIP_MIN),
    "speed_kmh": (False, 1e-3, 1e4),
    "travel_min": (False, 0, MAX_TRIP_MIN),
    "start_min": (True, 0, _MAX_MIN),
    "minute": (True, 0, _MAX_MIN),
    "first_min": (True, 0, _MAX_MIN),
    "last_min": (True, 0, _MAX_MIN),
    "duration_min": (True, 1, _MAX_MIN),
    "mass_g_min": (False, 1e-12, 1e12),
    "flow_l_s": (False, 1e-6, 1e6),
    "unserved_weight": (False, 0, 1e9),
    "litres_per_person_day": (False, 1e-3, 1e6),
}
_CHOICES = {"objective": OBJECTIVES, "over_events": OVER_EVENTS}


def check_scenario(scenario: Scenario, *, idle_teams: bool = False) -> Scenario:
    check_settings(scenario)
    where, devices = scenario.where, scenario.devices
    if not devices:
        raise InputError(f"{where}: there is no [[device]] to operate")
    if len(devices) > limits.MAX_DEVICES:
        raise InputError(f"{where}: {len(devices):,} devices; the limit is {limits.MAX_DEVICES}")
    if not scenario.events:
        raise InputError(f"{where}: there is no [[event]] that contaminates the network")
    if scenario.teams > len(devices) and not idle_teams:
        raise InputError(
            f"{where}: more teams ({scenario.teams}) than devices ({len(devices)}); each team needs a device"
        )
    _check_travel(scenario)
    with open_project(scenario.network) as project:
        check_nodes(scenario, project)
        for number, device in enumerate(devices):
            place = f"{where}: device {shown(device.id)}"
            if not isinstance(device.id, str) or not device.id or "\0" in device.id:
                raise InputError(f"{place}: an id must be text, and not empty")
            if any(other.id == device.id for other in devices[:number]):
                raise InputError(f"{place}: another device has this id")
            _check_device(device, project, scenario.closed, place)
            for other in devices[:number]:
                if device.hydrant is None and other.hydrant is None and other.place == device.place:
                    raise InputError(f"{place}: another device already {other.action}s {shown(device.place)}")
    return scenario


def check_settings(scenario: Scenario) -> None:
    """The numbers of a scenario and of its events."""
    where = scenario.where
    for key, value in vars(scenario).items():
        if key in _RANGES and key != "travel_min" and (key, value) != ("speed_kmh", None):
            check_number(value, key, where)
    for key, known in _CHOICES.items():
        if (value := getattr(scenario, key)) not in known:
            raise InputError(f"{where}: {key} must be one of {', '.join(known)}, not {shown(value)}")
    if not isinstance(scenario.notes, tuple | list) or not all(
        isinstance(each, str) for each in scenario.notes
    ):
        raise InputError(f"{where}: notes must be a list of texts, not {shown(scenario.notes)}")
    horizon = scenario.horizon_min
    if scenario.alarm_min >= horizon:
        raise InputError(
            f"{where}: the alarm (alarm_min = {scenario.alarm_min}) must come before the horizon "
            f"(horizon_min = {horizon})"
        )
    if scenario.step_min >= horizon:
        raise InputError(f"{where}: step_min ({scenario.step_min}) must be less than horizon_min ({horizon})")
    for noun, rows in (("reading", scenario.readings), ("suspect", scenario.suspects)):
        for number, row in enumerate(rows, start=1):
            for key in vars(row).keys() & _RANGES.keys():
                check_number(getattr(row, key), key, f"{where}: {noun} {number}")
    if len(scenario.events) > MAX_EVENTS:
        raise InputError(f"{where}: {len(scenario.events):,} events; the limit is {MAX_EVENTS:,}")
    for number, event in enumerate(scenario.events, start=1):
        for key in ("start_min", "duration_min", "mass_g_min"):
            check_number(getattr(event, key), key, f"{where}: event {number}")
        if event.start_min >= horizon:
            raise InputError(
                f"{where}: event {number}: it must start (start_min = {event.start_min}) before the horizon "
                f"(horizon_min = {horizon})"
            )


def check_nodes(scenario: Scenario, project: Project) -> None:
    for noun in ("event", "reading", "suspect"):
        for number, row in enumerate(getattr(scenario, f"{noun}s"), start=1):
            check_known(row.node, "node", project, f"{scenario.where}: {noun} {number}")
    if not isinstance(scenario.closed, tuple | list):
        raise InputError(f"{scenario.where}: closed must be a list of links, not {shown(scenario.closed)}")
    for link in scenario.closed:
        check_known(link, "link", project, f"{scenario.where}: closed")
        if project.link_kind(link) == "cv":
            raise InputError(
                f"{scenario.where}: closed: EPANET cannot start the check-valve pipe {link!r} closed"
            )
    if scenario.depot is not None:
        check_known(scenario.depot, "node", project, f"{scenario.where}: depot")


def check_number(value: object, key: str, where: str) -> None:
    whole, least, most = _RANGES[key]
    if isinstance(value, bool) or not isinstance(value, int if whole else int | float):
        raise InputError(f"{where}: {key} must be a {'whole ' if whole else ''}number, not {shown(value)}")
    if not least <= value <= most:
        bound = f"at most {most:,.0f}" if value > most else f"at least {least:g}"
        raise InputError(f"{where}: {key} must be {bound}, not {shown(value)}")


def check_known(name: object, noun: str, project: Project, where: str) -> None:
    nodes, links = project.node_index, project.link_index
    known: Collection[str] = nodes if noun == "node" else links
    if not isinstance(name, str) or name not in known:
        other = isinstance(name, str) and name in (links if noun == "node" else nodes)
        hint = (
            f"; that is a {'link' if noun == 'node' else 'node'}" if other else suggestion(str(name), known)
        )
        raise InputError(f"{where}: the network has no {noun} {shown(name)}{hint}")


def _check_device(device: Device, project: Project, closed: Collection[str], where: str) -> None:
    if [device.hydrant, device.close, device.open].count(None) != 2:
        raise InputError(f"{where}: give either `hydrant` (a junction), `close` or `open` (a link)")
    if device.hydrant is not None:
        check_known(device.hydrant, "node", project, where)
        if project.node_kind(device.hydrant) != "junction":
            raise InputError(
                f"{where}: {device.hydrant!r} is a tank or a reservoir; a hydrant needs a junction"
            )
        if not device.flow_l_s:
            raise InputError(f"{where}: a hydrant needs a flow_l_s above 0")
        check_number(device.flow_l_s, "flow_l_s", where)
        if device.at is not None:
            raise InputError(f"{where}: `at` belongs to a link, not to a hydrant")
        return
    check_known(device.place, "link", project, where)
    if device.flow_l_s:
        raise InputError(f"{where}: flow_l_s belongs to a hydrant, not to a link")
    if device.at not in (None, *project.ends(device.place)):
        raise InputError(f"{where}: at: {shown(device.at)} is not an end of {device.place!r}")
    if (link := device.open) is not None:
        if project.link_kind(link) == "cv":
            raise InputError(f"{where}: {link!r} is a check-valve pipe, which opens by itself")
        may_be_shut = link in closed or project.starts_closed(link) or project.is_controlled(link)
        if not may_be_shut and link not in link_statuses(project).shut:  # by a setting or a speed of 0
            raise InputError(f"{where}: {link!r} is open already")


def _check_travel(scenario: Scenario) -> None:
    where, matrix, size = scenario.where, scenario.travel_min, len(scenario.devices) + 1
    if matrix is None:
        if missing := [key for key in ("depot", "speed_kmh") if getattr(scenario, key) is None]:
            raise InputError(
                f"{where}: the key {missing[0]!r} is missing, and no travel_min matrix replaces it"
            )
        return
    rows = matrix if isinstance(matrix, tuple | list) else ()
    if len(rows) != size or not all(isinstance(row, tuple | list) and len(row) == size for row in rows):
        raise InputError(
            f"{where}: travel_min needs {size} rows of {size} numbers: the depot, then each device"
        )
    for number, row in enumerate(rows, start=1):
        for value in row:
            check_number(value, "travel_min", f"{where}: row {number}")

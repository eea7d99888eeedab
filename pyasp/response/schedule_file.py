"""Reading a schedule that the user gives: a result's JSON, or a crew sheet."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from pyasp.errors import InputError, suggestion
from pyasp.network.formats.sheet import IdMatcher, csv_rows
from pyasp.network.formats.text import check_keys, parse_json, read_text, shown
from pyasp.response.planning.schedule import NEVER, Crews, Schedule
from pyasp.response.result import FORMAT

ScheduleSource = str | os.PathLike[str] | Mapping[str, Any]

_Entry = tuple[str, object, object, object]  # place, team, device, minute


def chose_devices(source: ScheduleSource) -> bool:
    """Whether it is the result of a search that chose its devices."""
    return (_document(source) or {}).get("choose_devices") is True


def _document(source: ScheduleSource) -> Mapping[str, Any] | None:
    """None for a crew sheet."""
    if isinstance(source, Mapping):
        return source
    text = read_text(Path(source))
    if not text.lstrip().startswith("{") and not os.fspath(source).lower().endswith(".json"):
        return None
    document = parse_json(text, os.fspath(source))
    return document if isinstance(document, Mapping) else {"teams": document}


def read_given(source: ScheduleSource, crews: Crews) -> Schedule:
    """It may leave devices out or pause for long, but the teams must be able to get there in time."""
    where = "the schedule" if isinstance(source, Mapping) else os.fspath(source)
    if (document := _document(source)) is not None:
        entries = _json_entries(document, where)
    else:
        rows = csv_rows(read_text(Path(where)), where, ("team", "device", "minute"))
        entries = (
            (place, cells["team"].strip(), cells["device"], cells["minute"])
            for place, cells in rows
            if "".join(cells.values()).strip()
        )
    matcher = IdMatcher(crews.devices)
    routes: dict[object, list[int]] = {}
    minutes: dict[int, int] = {}
    for place, team, name, minute in entries:
        found = matcher.matches(str(name), guarded=True)
        if len(found) != 1:
            hint = suggestion(str(name), crews.devices)
            raise InputError(f"{where}: {place}: the scenario has no device {shown(name)}{hint}")
        if team == "":
            raise InputError(f"{where}: {place}: the team is missing")
        device = crews.devices.index(found[0])
        if device in minutes:
            raise InputError(f"{where}: {place}: device {found[0]!r} is operated twice")
        minutes[device] = _minute(minute, f"{where}: {place}")
        routes.setdefault(team, []).append(device)
    if not routes and not crews.choose:
        raise InputError(f"{where}: it operates no device, which needs --choose-devices")
    ordered = tuple(tuple(sorted(route, key=minutes.__getitem__)) for route in routes.values())
    schedule = Schedule(ordered, tuple(minutes.get(device, NEVER) for device in range(crews.size)))
    if fault := next(crews.impossible(schedule), None):
        raise InputError(f"{where}: {fault}")
    return schedule


def _json_entries(document: Mapping[str, Any], where: str) -> Iterator[_Entry]:
    if document.get("format", FORMAT) != FORMAT:
        raise InputError(f"{where}: the format is {shown(document['format'])}, and a schedule has {FORMAT!r}")
    teams = document.get("teams")
    if not isinstance(teams, list) or not all(isinstance(team, list) for team in teams):
        raise InputError(
            f"{where}: expected the key 'teams', with a list of devices and minutes for each team"
        )
    for number, team in enumerate(teams, start=1):
        for position, visit in enumerate(team, start=1):
            place = f"team {number}, stop {position}"
            check_keys(
                visit, ("device", "minute", "pause_min", "clock"), f"{where}: {place}", ("device", "minute")
            )
            yield place, number, visit["device"], visit["minute"]


def _minute(value: object, where: str) -> int:
    whole, _, fraction = str(value).strip().replace(",", ".").partition(".")
    if not whole.isdecimal() or len(whole) > 6 or fraction not in ("", "0", "00"):
        raise InputError(
            f"{where}: the minute must be a whole number, counted from the alarm, not {shown(value)}"
        )
    return int(whole)

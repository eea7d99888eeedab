"""A response as the files that `--output` writes."""

from pyasp.report.sheets import csv_text
from pyasp.report.text import json_text
from pyasp.response.result import Response
from pyasp.response.simulation.export import schedule_inp

EXTENSIONS = (".json", ".csv", ".inp", ".html")


def crew_sheet(response: Response) -> str:
    header = [
        "team",
        "stop",
        "clock",
        "minute",
        "device",
        "action",
        "place",
        "flow_l_s",
        "travel_min",
        "pause_min",
        "at",
    ]
    rows = []
    for team, visits in enumerate(response.teams, start=1):
        for stop, visit in enumerate(visits, start=1):
            device = visit.device
            task = (device.action, device.place, device.flow_l_s or "")
            when = (response.clock(visit.minute), visit.minute)
            rows.append(
                [team, stop, *when, device.id, *task, visit.travel_min, visit.pause_min, device.at or ""]
            )
    return csv_text(header, rows)


def render(response: Response, extension: str, event: int = 0) -> str | bytes:
    if extension == ".csv":
        return crew_sheet(response)
    if extension == ".inp":
        inp = schedule_inp(response.scenario, response.actions, event)
        return inp.text.encode("utf-8" if inp.codec.lower().startswith("utf") else inp.codec, "replace")
    if extension == ".html":
        from pyasp.report.response.page import response_page

        return response_page(response)
    return json_text(response.to_json()) + "\n"

"""A response as text for the terminal, and as the files that `--output` writes."""

from pyasp.report.sheets import csv_text
from pyasp.report.text import counted, json_text, percent, table
from pyasp.response.export import schedule_inp
from pyasp.response.result import Response
from pyasp.response.simulator import Outcome

EXTENSIONS = (".json", ".csv", ".inp", ".html")


def comparison(response: Response) -> list[tuple[str, Outcome]]:
    return [
        ("This schedule", response.outcome),
        ("As fast as possible", response.fastest),
        ("No response", response.no_response),
    ]


def provenance(response: Response) -> str:
    """How the schedule came about, in one sentence."""
    if response.method == "given":
        return "The schedule was given, not searched for."
    ending = {None: "", "interrupted": ", then interrupted", "time limit": ", until the time limit"}
    return (
        f"Method {response.method}, seed {response.seed}: {counted(response.simulations, 'simulation')} "
        f"in {response.seconds:.1f} s{ending[response.stopped]}."
    )


def summary(response: Response) -> str:
    scenario, idle = response.scenario, response.no_response_l
    stops = [
        [
            "" if stop else team,
            response.clock(v.minute),
            v.minute,
            v.travel_min,
            v.pause_min or "",
            v.device.id,
            v.device.task,
        ]
        for team, visits in enumerate(response.teams, start=1)
        for stop, v in enumerate(visits)
    ]
    volumes = [
        [name, "EPANET failed", "", ""]
        if each.failure
        else [
            name,
            f"{each.volume:,.0f}",
            percent(each.volume / idle) if idle else "",
            f"{each.unserved:,.0f}",
        ]
        for name, each in comparison(response)
    ]
    depot = f" {scenario.depot}" if scenario.depot else ""
    mean = f" Volumes are means over {len(scenario.events)} events." if len(scenario.events) > 1 else ""
    return "\n\n".join(
        [
            f"{scenario.name}: teams leave the depot{depot} at {response.clock(0)}, which is minute 0.{mean}",
            table(["Team", "Clock", "Minute", "Trip", "Pause", "Device", "Task"], stops, "<<>>><<"),
            table(["", "Contaminated (L)", "Of no response", "Unserved (L)"], volumes, "<>>>"),
            provenance(response),
        ]
    )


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
    ]
    rows = []
    for team, visits in enumerate(response.teams, start=1):
        for stop, visit in enumerate(visits, start=1):
            device = visit.device
            task = (
                ("shut", device.close, "")
                if device.hydrant is None
                else ("open hydrant", device.hydrant, device.flow_l_s)
            )
            when = (response.clock(visit.minute), visit.minute)
            rows.append([team, stop, *when, device.id, *task, visit.travel_min, visit.pause_min])
    return csv_text(header, rows)


def render(response: Response, extension: str) -> str | bytes:
    if extension == ".csv":
        return crew_sheet(response)
    if extension == ".inp":
        inp = schedule_inp(response.scenario, response.actions)
        return inp.text.encode("utf-8" if inp.codec.lower().startswith("utf") else inp.codec, "replace")
    if extension == ".html":
        from pyasp.report.response_page import response_page

        return response_page(response)
    return json_text(response.to_json()) + "\n"

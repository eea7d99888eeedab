"""A response as text for the terminal."""

from pyasp.report.text import counted, percent, table
from pyasp.response.result import Response
from pyasp.response.simulation.outcome import Outcome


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

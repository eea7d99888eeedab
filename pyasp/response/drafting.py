"""A first scenario for a network: defaults, the alarm time, and devices chosen by simulation."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pyasp import limits
from pyasp.errors import InputError
from pyasp.hydraulics.project import Project, open_project
from pyasp.network.formats.text import listed
from pyasp.network.model import NetworkSource
from pyasp.network.read import read_inp
from pyasp.pool import Job
from pyasp.response.options import DraftOptions, ResponseOptions
from pyasp.response.planning.roads import Roads, driving_minutes, trip
from pyasp.response.scenario.checks import (
    check_known,
    check_nodes,
    check_number,
    check_scenario,
    check_settings,
)
from pyasp.response.scenario.model import Device, Event, Scenario
from pyasp.response.search.lab import Lab, ParallelLab, Tools, operate
from pyasp.response.simulation.outcome import Outcome
from pyasp.response.simulation.plume import Plume, trace
from pyasp.response.simulation.simulator import Actions, Simulator

_DEFAULTS = DraftOptions()
_USUAL_DEVICES = 12
_USUAL_DELAY_MIN = 45
_USUAL_MASS_G_MIN = 50
_USUAL_PEAK = 100  # times the threshold
_NEW_TRIES, _REPEATED_TRIES = 6, 4  # in each round: new hydrants, as many new pipes, and the best runners-up
# Shutting everybody off would stop all contaminated water, so a litre unserved counts as this much of one.
_UNSERVED_WEIGHT = 0.2
_LEAST_GAIN = 0.002


def draft_scenario(
    network: NetworkSource,
    inject: str | Sequence[str],
    options: DraftOptions = _DEFAULTS,
    progress: Callable[[int], None] | None = None,
) -> Scenario:
    """A scenario with one event for each node in `inject`. `progress` hears how many devices are chosen."""
    nodes = [inject] if isinstance(inject, str | int) else inject
    mass = _USUAL_MASS_G_MIN if options.mass_g_min is None else options.mass_g_min
    scenario = Scenario(
        network=read_inp(network),
        horizon_min=options.horizon_min,
        step_min=options.step_min,
        threshold_mg_l=options.threshold_mg_l,
        required_pressure_m=options.required_pressure_m,
        alarm_min=options.alarm_min or 0,
        teams=options.teams,
        max_pause_min=options.max_pause_min,
        speed_kmh=options.speed_kmh,
        operate_min=options.operate_min,
        depot=options.depot,
        events=tuple(Event(str(node), options.start_min, options.duration_min, mass) for node in nodes),
        devices=(),
    )
    with open_project(scenario.network) as project:
        _check(scenario, options, project)
        roads = Roads(project)
        depot = scenario.depot or _middle(roads, roads.node_index[scenario.events[0].node])
        events, alarms = zip(*(_sized(scenario, event, options) for event in scenario.events), strict=True)
        scenario = replace(scenario, events=events, alarm_min=max(alarms), depot=depot)
        check_settings(scenario)
        sites = _sites(scenario, project, roads, options.flow_l_s)
    if len(sites) < (options.devices or options.teams):
        raise InputError(
            f"{scenario.where}: teams can reach only {len(sites)} places for a device before the horizon; "
            "ask for fewer teams or devices, or a later horizon"
        )
    with ParallelLab(Tools(scenario, ResponseOptions(jobs=options.jobs))) as lab:
        devices = _choose(lab, scenario, sites, options.devices, progress or (lambda _: None))
    return check_scenario(replace(scenario, devices=devices))


def _check(scenario: Scenario, options: DraftOptions, project: Project) -> None:
    where = scenario.where
    check_settings(scenario)
    check_nodes(scenario, project)
    check_number(options.flow_l_s, "flow_l_s", where)
    for sensor in options.sensors:
        check_known(sensor, "node", project, f"{where}: sensor")
    if options.sensors and options.alarm_min is not None:
        raise InputError(f"{where}: give either sensors or the alarm time, not both")
    if options.devices is not None and options.devices < options.teams:
        raise InputError(f"{where}: more teams ({options.teams}) than devices ({options.devices})")
    if (options.devices or 0) > limits.MAX_DEVICES:
        raise InputError(f"{where}: {options.devices:,} devices; the limit is {limits.MAX_DEVICES}")


def _middle(roads: Roads, inside: int) -> str:
    """The node halfway between the two far ends of the part that holds `inside`."""
    distances = [roads.metres_from(inside)]
    for _ in range(2):
        distances.append(roads.metres_from(int(np.nan_to_num(distances[-1], posinf=-1).argmax())))
    return roads.node_ids[int(np.maximum(*distances[1:]).argmin())]


def _sized(scenario: Scenario, event: Event, options: DraftOptions) -> tuple[Event, int]:
    """The event, strong enough to matter unless its mass was given, and the minute of its alarm."""
    where = f"{scenario.where}: the injection at {event.node!r}"
    plume = _unopposed(scenario, event)
    if not plume.peak_mg_l:
        raise InputError(f"{where} goes nowhere, as no water leaves that node then; try another node or time")
    shortfall = _USUAL_PEAK * scenario.threshold_mg_l / plume.peak_mg_l
    if options.mass_g_min is None and shortfall > 1:
        event = replace(event, mass_g_min=float(f"{event.mass_g_min * shortfall:.1g}"))
        plume = _unopposed(scenario, event)
    if not plume.outcome.volume:
        raise InputError(f"{where} reaches no consumer above the threshold; try more mass or a later horizon")
    if options.alarm_min is not None:
        return event, options.alarm_min
    if not options.sensors:
        return event, event.start_min + _USUAL_DELAY_MIN
    if seen := [plume.arrival[sensor] for sensor in options.sensors if sensor in plume.arrival]:
        return event, min(seen)
    raise InputError(f"{where} never reaches {listed('sensor', options.sensors)} before the horizon")


def _unopposed(scenario: Scenario, event: Event) -> Plume:
    alone = replace(scenario, events=(event,), alarm_min=scenario.horizon_min)
    with Simulator(alone) as simulator:
        plume = trace(simulator, [])
    if plume.outcome.failure:
        raise InputError(f"{scenario.where}: even with no response, {plume.outcome.failure}")
    return plume


@dataclass(frozen=True)
class _Site:
    device: Device
    trip: int  # minutes from the depot


def _sites(scenario: Scenario, project: Project, roads: Roads, flow_l_s: float) -> dict[str, _Site]:
    """Every junction, and every plain pipe that no control works, that a team can reach in time."""
    devices = [
        Device(f"H-{name}", hydrant=name, flow_l_s=flow_l_s)
        for name in project.node_ids
        if project.node_kind(name) == "junction"
    ]
    devices += [
        Device(f"V-{name}", close=name)
        for name in project.link_ids
        if project.link_kind(name) == "pipe" and not project.is_controlled(name)
    ]
    driving = driving_minutes(roads.metres_from(roads.node_index[str(scenario.depot)]), scenario)
    spare = scenario.horizon_min - scenario.alarm_min - scenario.operate_min
    return {
        device.id: _Site(device, trip(minutes, scenario))
        for device in devices
        if (minutes := driving[roads.stand(device)]) < spare
    }


def _traced(tools: Tools, actions: Actions) -> Plume:
    return trace(tools.simulator, actions)


def _harm(outcome: Outcome) -> float:
    return outcome.volume + _UNSERVED_WEIGHT * outcome.unserved


def _ranked(prefix: str, weights: dict[str, float]) -> Iterator[str]:
    return (prefix + name for name in sorted(weights, key=lambda name: -weights[name]))


def _choose(
    lab: Lab, scenario: Scenario, sites: dict[str, _Site], count: int | None, progress: Callable[[int], None]
) -> tuple[Device, ...]:
    """Add one device at a time: of those on the path that the plume now takes, the one that helps most."""
    actions: list[tuple[Device, int]] = []
    gains: dict[str, float] = {}  # at each site's last try
    while sites and len(actions) < (count or max(_USUAL_DEVICES, scenario.teams)):
        progress(len(actions))
        (plume,) = lab.run([Job(_traced, actions)])
        names = sorted(gains, key=lambda name: -gains[name])[:_REPEATED_TRIES]
        for ranking in (_ranked("H-", plume.passing), _ranked("V-", plume.carried)):
            names += itertools.islice(
                (name for name in ranking if name in sites and name not in gains), _NEW_TRIES
            )
        names = names or sorted(sites, key=lambda name: sites[name].trip)[:_NEW_TRIES]
        # The teams will have been busy with the devices chosen so far.
        wait = len(actions) // scenario.teams * (scenario.operate_min + 1)
        tries = {name: (sites[name].device, sites[name].trip + wait) for name in names}
        harm = _harm(plume.outcome)
        for name, outcome in zip(
            tries, lab.run([Job(operate, [*actions, each]) for each in tries.values()]), strict=True
        ):
            gains[name] = -math.inf if outcome.failure else harm - _harm(outcome)
        best = max(tries, key=gains.__getitem__)
        if gains.pop(best) <= _LEAST_GAIN * harm and count is None and len(actions) >= scenario.teams:
            break
        actions.append(tries[best])
        del sites[best]
    return tuple(device for device, _ in actions)

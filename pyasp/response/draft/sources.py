"""An unknown source: the injections that fit the sensors' readings, and a few events that stand for them all."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pyasp.errors import InputError
from pyasp.hydraulics.quality.backward import influences
from pyasp.hydraulics.quality.stepping import FailedError
from pyasp.response.scenario.model import Event, Reading, Scenario, Suspect
from pyasp.response.simulation.simulator import QuickSimulator, Simulator

_SLACK = 1.1  # by which a concentration may miss the threshold, since EPANET rounds its own
_MOST_MASS = 1000  # times the usual
_SAMPLE = 60  # of the injections that fit, which are simulated to see which are alike
# How much less likely an injection is that lasts unusually long or short, or that a sensor would have seen sooner.
_UNLIKELY = 0.05


@dataclass(frozen=True)
class Expectation:
    """An injection is taken to be about this long and strong. With `mass_known`, it is exactly so strong."""

    duration_min: int
    mass_g_min: float
    mass_known: bool


@dataclass(frozen=True)
class _Fit:
    event: Event
    weight: float


def with_sources(scenario: Scenario, usual: Expectation, count: int) -> Scenario:
    """The scenario with the suspects that fit its readings, and at most `count` events."""
    try:
        fits = _fits(scenario, usual)
        if not fits:
            hint = "; try without --mass" if usual.mass_known else ""
            raise InputError(f"{scenario.where}: no single injection fits all these readings{hint}")
        events = _standing_for([fit for own in fits for fit in own], scenario, count)
    except FailedError as error:
        raise InputError(f"{scenario.where}: even with no response, {error}") from None
    suspects = (
        Suspect(first.node, first.start_min, last.start_min, first.duration_min)
        for first, last in ((own[0].event, own[-1].event) for own in fits)
    )
    return replace(scenario, events=events, suspects=tuple(suspects))


def _fits(scenario: Scenario, usual: Expectation) -> list[list[_Fit]]:
    """For each node that fits, its starts, at the duration nearest to the usual one at which it does."""
    readings = scenario.readings
    alarm = min((each for each in readings if each.detected), key=lambda each: each.minute)
    sooner = Reading(alarm.node, max(0, alarm.minute - scenario.step_min), False)
    detected = np.array([each.detected for each in readings])
    nodes, sums = _sums(scenario, [*readings, sooner])
    starts = np.arange(alarm.minute)
    found: list[list[_Fit]] = []
    for duration in _durations(usual.duration_min, sums.shape[1] - 1):
        # By reading, start and node: how many times the threshold it reads for each g/min.
        seen = sums[:, np.minimum(starts + duration, sums.shape[1] - 1)] - sums[:, starts]
        with np.errstate(divide="ignore", over="ignore"):
            least, most = 1 / seen[:-1][detected].min(0), 1 / seen[:-1][~detected].max(0, initial=0)
        if usual.mass_known:
            mass = np.full(least.shape, usual.mass_g_min)
        else:
            room = np.sqrt(np.minimum(most, _MOST_MASS**2 * usual.mass_g_min) / np.minimum(least, 1e30))
            margin = np.clip(room, 1 / _SLACK, 2)
            mass = np.minimum(np.maximum(usual.mass_g_min, least * margin), most / margin)
        fitting = (least <= mass * _SLACK) & (mass <= most * _SLACK) & (mass <= _MOST_MASS * usual.mass_g_min)
        for column in np.flatnonzero(fitting.any(0)):
            found.append([])
            for start in np.flatnonzero(fitting[:, column]).tolist():
                at = start, column
                event = Event(nodes[column], start, duration, float(f"{mass[at]:.3g}"))
                doubts = (duration != usual.duration_min) + int(mass[at] * seen[-1][at] > 1)
                doubts += 3 * (not least[at] * 1.02 <= mass[at] <= most[at] / 1.02)
                strangeness = max(mass[at] / usual.mass_g_min, usual.mass_g_min / mass[at])
                found[-1].append(_Fit(event, _UNLIKELY**doubts / strangeness))
        left = ~fitting.any(0)
        nodes, sums = [node for node, kept in zip(nodes, left, strict=True) if kept], sums[:, :, left]
    return found


def _sums(scenario: Scenario, readings: Sequence[Reading]) -> tuple[list[str], np.ndarray]:
    """The nodes upstream of every detection, and by reading, minute and node, their influence up to that minute."""
    with Simulator(scenario) as simulator:
        looks = [(each.node, 60 * each.minute) for each in readings]
        found = list(influences(simulator.board, simulator.sampling, looks))
        upstream = np.all(
            [each.any(0) for each, reading in zip(found, readings, strict=True) if reading.detected], 0
        )
        upstream &= [node in simulator.own_nodes for node in simulator.project.node_ids]
        nodes = [simulator.project.node_ids[node] for node in np.flatnonzero(upstream)]
    sums = np.array([each[:, upstream] for each in found], float).cumsum(1) * 1000 / scenario.threshold_mg_l
    return nodes, np.pad(sums, ((0, 0), (1, 0), (0, 0)))


def _durations(usual: int, longest: int) -> Iterator[int]:
    """Every minute up to an hour, and then by steps of a twentieth; the nearest to the usual one first."""
    durations = [*range(1, 61)]
    while durations[-1] < longest:
        durations.append(round(1.05 * durations[-1]))
    yield from sorted({usual, *durations}, key=lambda each: max(each / usual, usual / each))


def _standing_for(fits: Sequence[_Fit], scenario: Scenario, count: int) -> tuple[Event, ...]:
    """Simulate a sample of the fits, and keep those whose victims are most like those of all the others."""
    # A start between two samples would cost every simulation a further step.
    weights = np.cumsum(
        [each.weight * _UNLIKELY ** bool(each.event.start_min % scenario.step_min) for each in fits]
    )
    drawn = np.searchsorted(weights, (np.arange(_SAMPLE) + 0.5) / _SAMPLE * weights[-1])
    chosen, shares = np.unique(drawn, return_counts=True)
    events = [fits[at].event for at in chosen]
    with QuickSimulator(replace(scenario, events=tuple(events))) as simulator:
        victims = np.array([tally.exposed for tally in simulator.follow([]).tallies]) * simulator.people
    apart = np.array([np.abs(victims - each).sum(1) for each in victims])
    # Of events with the same victims, those from different nodes still differ to a crew.
    apart += (1 + 0.05 * apart.mean()) * np.array([[a.node != b.node for a in events] for b in events])
    return tuple(events[at] for at in sorted(_medoids(apart, shares, count)))


def _medoids(apart: np.ndarray, weights: np.ndarray, count: int) -> list[int]:
    """At most `count` rows, with the least weighted distance from every row to its nearest."""

    def best_beside(others: Sequence[int]) -> int:
        nearest = apart[list(others)].min(0, initial=np.inf)
        return int((np.minimum(apart, nearest) * weights).sum(1).argmin())

    chosen: list[int] = []
    while len(chosen) < count and (not chosen or apart[chosen].min(0).any()):
        chosen.append(best_beside(chosen))
    for at in [*range(len(chosen))] * 2:
        chosen[at] = best_beside(chosen[:at] + chosen[at + 1 :])
    return list(set(chosen))

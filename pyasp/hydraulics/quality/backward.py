"""From a sensor back to where its water was: the transport kernel, run against the flows and the clock.

Mixing is linear, so one such run says what an injection at any node and minute would have made the sensor read.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pyasp.hydraulics.quality.carrier import Carrier
from pyasp.hydraulics.quality.exposure import QUALITY_STEP
from pyasp.hydraulics.quality.kernel import STAGNANT_L_S
from pyasp.hydraulics.quality.stepping import Sampling, Stepper
from pyasp.hydraulics.switchboard import Switchboard

_TOLERANCE = 1e-11  # mg/L, of one milligram


class _Step(NamedTuple):
    start: int
    seconds: int
    flows: np.ndarray
    tank_litres: np.ndarray  # at its end


def influences(
    board: Switchboard, sampling: Sampling, looks: Sequence[tuple[str, int]]
) -> Iterator[np.ndarray]:
    """For each node and second of `looks`, the mg/L there for each mg that is injected, by minute and node."""
    project, stepper, carrier = board.project, Stepper(board, sampling), Carrier(board.project)
    last = max(second for _, second in looks)
    stepper.start()
    stepper.plan((), (second for _, second in looks))
    history = []
    while (start := stepper.now) < last:
        stepper.solve()
        flows = project.flows() * project.litres_per_second
        history.append(_Step(start, stepper.advance(), flows, carrier.tank_litres()))
    for node, second in looks:
        influence = np.zeros((last // 60, len(project.node_ids)), np.float32)
        if before := [step for step in history if step.start < second]:
            _trace_back(carrier, before, project.node_index[node] - 1, influence)
        yield influence


def _trace_back(carrier: Carrier, history: Sequence[_Step], sensor: int, influence: np.ndarray) -> None:
    spread, directions = carrier.clean(history[-1].tank_litres, _TOLERANCE), None
    links = carrier.pipework.links
    meeting = (links["start"] == sensor) | (links["end"] == sensor)
    waiting = True
    if litres := history[-1].tank_litres[sensor]:
        spread.water["quality"][sensor], waiting = 1 / litres, False
    for step in reversed(history):
        starts = np.arange(0, step.seconds, QUALITY_STEP)[::-1]
        seconds = np.minimum(QUALITY_STEP, step.seconds - starts)
        steps = carrier.steps(seconds.tolist(), np.tile(-step.flows, (len(starts), 1)), directions)
        directions = steps.directions[-1]
        doses = np.zeros(len(starts))
        # A junction in still water shows what reached it last.
        if waiting and np.abs(step.flows[meeting]).max() > STAGNANT_L_S:
            doses[0], waiting = 60 / seconds[0], False
        spread, seen = carrier.carry(steps, spread, sensor, doses)
        for start, length, quality in zip(step.start + starts, seconds, seen[1:], strict=True):
            influence[(start + length // 2) // 60] += quality * (length / 60)

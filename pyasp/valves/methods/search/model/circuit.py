"""A circuit of threshold gates over the valves, which the kernel keeps up to date move by move."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from pyasp.valves.methods.search.kernel.records import Gate, Wire
from pyasp.valves.problem.graph import Places


@dataclass
class Circuit:
    """A gate is on when the weights of its inputs that are on reach its bound. Gates count from 1.

    A *signal* is the number of a gate, or minus that for its opposite. A `banned` signal must stay off.
    """

    bounds: list[int] = field(default_factory=lambda: [1])
    inputs: list[list[tuple[int, int]]] = field(default_factory=lambda: [[]])
    gate_of_place: dict[int, int] = field(default_factory=dict)
    banned: set[int] = field(default_factory=set)

    def add(self, bound: int, signals: Sequence[tuple[int, int]]) -> int:
        """The signal of a gate over weighted signals."""
        if len(signals) == 1 and 0 < bound <= signals[0][1]:
            return signals[0][0]
        self.bounds.append(bound - sum(weight for signal, weight in signals if signal < 0))
        self.inputs.append([(abs(signal), weight if signal > 0 else -weight) for signal, weight in signals])
        return len(self.bounds) - 1

    def records(self, fixed: Places) -> tuple[list[Gate], list[Wire]]:
        """The circuit for the kernel, with the gates of the fixed valves always on."""
        outputs: list[list[Wire]] = [[] for _ in self.bounds]
        for number, inputs in enumerate(self.inputs):
            for source, weight in inputs:
                outputs[source].append(Wire(number, weight))
        always = {gate for place, gate in self.gate_of_place.items() if place in fixed}
        gates, wires = [], [Wire()]
        for number, bound in enumerate(self.bounds):
            bound = 0 if number in always else bound
            first = len(wires)
            wires += outputs[number]
            gates.append(Gate(bound, first, len(wires), number in self.banned, -number in self.banned))
        return gates, wires

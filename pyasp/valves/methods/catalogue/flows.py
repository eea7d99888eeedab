"""The flow of water between elements, as arrays for the pricing kernel."""

from collections.abc import Iterable, Sequence

import numpy as np

from pyasp.valves.methods.catalogue.kernel.records import Element, Hop, Indices, Water
from pyasp.valves.methods.tables import table
from pyasp.valves.problem.graph import Graph


def packed(rows: Sequence[Iterable[int]]) -> tuple[Indices, Indices]:
    """Rows of different lengths as two arrays: where each row starts, and all entries."""
    lists = [list(row) for row in rows]
    starts = np.cumsum([0, *map(len, lists)], dtype=np.int64)
    return starts, np.array([entry for row in lists for entry in row], dtype=np.int64)


class Flows:
    def __init__(self, graph: Graph) -> None:
        self.successors = [graph.supplied_by(element) for element in range(graph.elements)]
        self.predecessors: list[list[int]] = [[] for _ in range(graph.elements)]
        depth = dict.fromkeys(graph.sources, 0)
        order = list(graph.sources)
        for element in order:  # breadth first, so that each element's nearest supplier comes first
            for other in self.successors[element]:
                self.predecessors[other].append(element)
                if other not in depth:
                    depth[other] = depth[element] + 1
                    order.append(other)
        starts, self._neighbours = packed(self.successors + self.predecessors)
        outs, ins = starts[: graph.elements + 1], starts[graph.elements :]
        self._elements = table(
            Element,
            graph.elements,
            first_out=outs[:-1],
            end_out=outs[1:],
            first_in=ins[:-1],
            end_in=ins[1:],
            depth=[depth[element] for element in range(graph.elements)],
            one_way=[0] * graph.nodes + graph.one_way,
            demand=graph.demand,
        )

    def water(self, part_of: Indices) -> Water:
        """Fresh memory for one search, with nothing dry."""
        elements, room = self._elements.copy(), len(self._elements) + 1
        elements["part"] = part_of
        return Water(elements, self._neighbours, np.zeros(room, np.int64), table(Hop, room))

"""The flow of water between elements, as arrays for the pricing kernel."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from pyasp.valves.problem.graph import Graph

Indices = NDArray[np.int64]


def packed(rows: Sequence[Iterable[int]]) -> tuple[Indices, Indices]:
    """Rows of different lengths as two arrays: where each row starts, and all entries."""
    lists = [list(row) for row in rows]
    starts = np.cumsum([0, *map(len, lists)], dtype=np.int64)
    return starts, np.array([entry for row in lists for entry in row], dtype=np.int64)


class Supply:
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
        self.arrays = (
            *packed(self.successors),
            *packed(self.predecessors),
            np.array([depth[element] for element in range(graph.elements)], dtype=np.int64),
            np.array([0] * graph.nodes + graph.one_way, dtype=np.int64),
            np.array(graph.demand, dtype=np.float64),
        )

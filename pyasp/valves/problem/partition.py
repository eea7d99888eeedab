"""Connected pieces of a graph, by union and find."""

from collections.abc import Iterable


class Partition:
    """Vertices in sets. A set goes by one of its vertices."""

    def __init__(self, count: int) -> None:
        self._parent = list(range(count))

    def find(self, vertex: int) -> int:
        parent = self._parent
        while parent[vertex] != vertex:
            parent[vertex] = parent[parent[vertex]]
            vertex = parent[vertex]
        return vertex

    def join(self, first: int, second: int) -> bool:
        """Unite the sets of two vertices, and say whether they were apart. The second's name goes."""
        first, second = self.find(first), self.find(second)
        self._parent[second] = first
        return first != second

    def labels(self) -> list[int]:
        """By vertex, the number of its set, counted from 0."""
        number: dict[int, int] = {}
        return [number.setdefault(self.find(vertex), len(number)) for vertex in range(len(self._parent))]


def components(count: int, pairs: Iterable[tuple[int, int]]) -> list[int]:
    """By vertex, the number of its connected piece."""
    partition = Partition(count)
    for pair in pairs:
        partition.join(*pair)
    return partition.labels()

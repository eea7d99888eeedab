"""Cycles of a multigraph, given as a list of edges. A cycle is the list of its edges' positions."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

Edges = Sequence[tuple[int, int]]
Neighbours = dict[int, dict[int, int]]


def minimum_cycle_basis(edges: Edges) -> list[list[int]]:
    """A cycle basis with the fewest edges in all.

    Horton's method: every cycle through a root is a sum of cycles, none longer, that close that root's
    shortest-path tree. So those are candidates enough, and the root can then be deleted. Cycles are bit
    sets, and the shortest independent ones are kept.
    """
    neighbours: Neighbours = defaultdict(dict)
    for edge, (start, end) in enumerate(edges):
        neighbours[start][edge], neighbours[end][edge] = end, start
    for vertex in list(neighbours):
        if vertex in neighbours and len(neighbours[vertex]) < 2:
            _delete(neighbours, vertex)

    candidates: set[int] = set()
    size = 0
    pieces: set[int] = set()
    for root in sorted(neighbours, key=lambda vertex: -len(neighbours[vertex])):
        if root in neighbours:
            closed, seen = _tree_cycles(neighbours, root)
            if root not in pieces:
                size += len(closed)
                pieces.update(seen)
            candidates.update(closed)
            _delete(neighbours, root)

    basis: list[list[int]] = []
    by_top_bit: dict[int, int] = {}
    for cycle in sorted(candidates, key=lambda cycle: (cycle.bit_count(), cycle)):
        rest = cycle
        while rest.bit_length() in by_top_bit:
            rest ^= by_top_bit[rest.bit_length()]
        if rest:
            by_top_bit[rest.bit_length()] = rest
            basis.append([edge for edge, bit in enumerate(reversed(f"{cycle:b}")) if bit == "1"])
            if len(basis) == size:
                break
    return basis


def all_cycles(edges: Edges) -> Iterator[list[int]]:
    """Every simple cycle. Their number grows exponentially."""
    import networkx as nx

    # With a vertex in the middle of each edge, parallel edges are an ordinary cycle.
    halves = nx.Graph((~edge, vertex) for edge, ends in enumerate(edges) for vertex in ends)
    for cycle in nx.simple_cycles(halves):
        yield sorted(~vertex for vertex in cycle if vertex < 0)


def _tree_cycles(neighbours: Neighbours, root: int) -> tuple[list[int], list[int]]:
    """The cycles that close a breadth-first tree, and the vertices of the tree."""
    path, order, used, closed = {root: 0}, [root], set(), []
    for vertex in order:
        for edge, other in neighbours[vertex].items():
            if edge not in used:
                used.add(edge)
                if other in path:
                    closed.append(path[vertex] ^ path[other] ^ 1 << edge)
                else:
                    path[other] = path[vertex] | 1 << edge
                    order.append(other)
    return closed, order


def _delete(neighbours: Neighbours, first: int) -> None:
    """Delete a vertex, and every dead end that this leaves."""
    todo = [first]
    while todo:
        for edge, other in neighbours.pop(todo.pop(), {}).items():
            del neighbours[other][edge]
            if len(neighbours[other]) < 2:
                todo.append(other)

"""A drawing of a graph in which distances follow the number of links between nodes.

Distances to a few pivots give a first drawing (pivot MDS), which sparse stress majorization refines.
Both are linear in the size of the graph; networkx's layouts are quadratic.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import spsolve

from pyasp.network.model import Point

_PIVOT_TERMS = 300_000
_FEWEST_PIVOTS = 12
_ROUNDS = 80
_HUB_DEGREE = 30


def _adjacency(count: int, ends: Sequence[tuple[int, int]]) -> sparse.csr_matrix:
    """Symmetric and connected: separate parts are chained together, to be drawn side by side."""

    def matrix(pairs: np.ndarray) -> sparse.csr_matrix:
        half = sparse.coo_matrix((np.ones(len(pairs)), (pairs[:, 0], pairs[:, 1])), (count, count))
        return (half + half.T).tocsr().sign()

    part = csgraph.connected_components(matrix(np.array(ends)), directed=False)[1]
    firsts = np.unique(part, return_index=True)[1]
    return matrix(np.vstack([ends, np.column_stack([firsts[:-1], firsts[1:]])]))


def _pivots(adjacency: sparse.csr_matrix) -> tuple[list[int], np.ndarray]:
    """Nodes far from each other, and a row of distances for each."""
    count = adjacency.shape[0]
    pivots, rows, nearest = [], [], np.full(count, np.inf)
    for _ in range(min(count, 200, max(_FEWEST_PIVOTS, _PIVOT_TERMS // count))):
        pivots.append(int(nearest.argmax()))
        rows.append(csgraph.dijkstra(adjacency, indices=pivots[-1], unweighted=True))
        nearest = np.minimum(nearest, rows[-1])
    return pivots, np.array(rows)


def _first_drawing(pivots: list[int], distance: np.ndarray) -> np.ndarray:
    squares = distance**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    strength, axes = np.linalg.eigh(centred @ centred.T)
    x, y = axes[:, :-3:-1].T @ centred / np.maximum(strength[:-3:-1, None], 1e-9) ** 0.25
    spot = x + 1j * y
    spot *= distance.sum() / np.abs(spot - spot[pivots, None]).sum()
    # Nodes that the pivots cannot tell apart need a nudge to part.
    return spot + 0.3 * np.exp(2j * np.pi * np.random.default_rng(0).random(len(spot)))


def _free_drawing(adjacency: sparse.csr_matrix) -> np.ndarray:
    """Positions as complex numbers, with links about 1 long."""
    count = adjacency.shape[0]
    pivots, distance = _pivots(adjacency)
    spot = _first_drawing(pivots, distance).astype(np.complex64)
    # A pivot stands in for the nodes nearest to it.
    region = np.bincount(distance.argmin(axis=0), minlength=len(pivots))[:, None]
    far_weight = (np.minimum(region, distance) / np.maximum(distance, 1) ** 2).astype(np.float32)
    far_reach = (far_weight * distance).astype(np.float32)

    not_hub = sparse.diags((np.diff(adjacency.indptr) <= _HUB_DEGREE).astype(float))
    close = (2 * adjacency + (adjacency @ not_hub @ adjacency).sign()).tocoo()
    apart = close.row != close.col
    row, column, length = close.row[apart], close.col[apart], np.where(close.data[apart] >= 2, 1.0, 2.0)
    gather = sparse.csr_matrix((length**-2, (row, np.arange(len(row)))), (count, len(row)))
    total = far_weight.sum(axis=0) + gather @ np.ones(len(row))

    for _ in range(_ROUNDS):
        away = spot - spot[pivots, None]
        far = spot[pivots] @ far_weight + (away * (far_reach / (np.abs(away) + 1e-6))).sum(axis=0)
        away = spot[row] - spot[column]
        near = gather @ (spot[column] + away * (length / (np.abs(away) + 1e-6)))
        spot = (0.1 * spot + 0.9 * (far + near) / total).astype(np.complex64)
    return spot.astype(complex)


def _pinned(spot: np.ndarray, adjacency: sparse.csr_matrix, given: Mapping[int, Point]) -> np.ndarray:
    """Turn and scale a drawing onto the given points, then spread what is left of the misfit smoothly."""
    known = np.array(list(given))
    target = np.array([complex(*point) for point in given.values()])
    spot, centre = spot - spot[known].mean(), target.mean()
    spot = max(spot, spot.conj(), key=lambda each: abs(np.vdot(each[known], target - centre)))
    turn = np.exp(1j * np.angle(np.vdot(spot[known], target - centre)))
    spot = centre + spot * turn * target.std() / max(spot[known].std(), 1e-9)
    free = np.setdiff1d(np.arange(len(spot)), known)
    rows = csgraph.laplacian(adjacency).tocsr()[free]
    spot[free] += spsolve(rows[:, free].tocsc().astype(complex), rows[:, known] @ (spot[known] - target))
    spot[known] = target
    return spot


def arrange(count: int, ends: Sequence[tuple[int, int]], given: Mapping[int, Point]) -> list[Point]:
    """A point for each of `count` nodes. Those in `given` stay where they are."""
    adjacency = _adjacency(count, ends)
    spot = _free_drawing(adjacency)
    if given:
        spot = _pinned(spot, adjacency, given)
    return [(each.real, each.imag) for each in spot.tolist()]

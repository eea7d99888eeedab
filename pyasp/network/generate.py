"""Seeded town-like networks for examples, tests and benchmarks.

Streets are the sides of a warped grid, so no two pipes cross. A town grows from its centre one junction
at a time, each joined to an older one, and some of the other streets then close loops.
"""

import math
import random
from collections import Counter
from typing import Literal

from pyasp import limits
from pyasp.network.checks import checked
from pyasp.network.model import Link, Network, Node, Point

_Cell = tuple[int, int]
_Street = tuple[_Cell, _Cell]
_BLOCK_METRES = 120


def generate(
    links: int,
    *,
    seed: int = 0,
    loops: float = 0.25,
    sources: int = 1,
    demand_on: Literal["nodes", "links"] = "nodes",
    valves: int | None = None,
    valves_per_pipe: int = 2,
    name: str | None = None,
) -> Network:
    """A connected network of exactly `links` links, the same for the same arguments on every machine.

    `loops` is the share of links that close a loop: 0 gives a tree, and 0.4 or more a nearly full grid.
    """
    if not 1 <= sources <= links <= limits.MAX_LINKS or not 0 <= loops <= 1:
        raise ValueError(f"need 1 <= sources <= links <= {limits.MAX_LINKS:,} and 0 <= loops <= 1")
    if demand_on not in ("nodes", "links"):
        raise ValueError("demand_on must be 'nodes' or 'links'")
    # Only `random()` is used: Python promises the same sequence from no other method.
    rng = random.Random(seed)
    cells, streets = _grow(links, loops, rng)
    position = {cell: _position(cell, rng) for cell in cells}
    feeds = _spread_sources(cells, streets, sources)
    ids = {cell: f"R{number}" for number, cell in enumerate(feeds, 1)}
    ids |= {cell: f"J{number}" for number, cell in enumerate((cell for cell in cells if cell not in ids), 1)}
    nodes = [
        Node(
            label,
            _demand(rng) if demand_on == "nodes" and label[0] == "J" else 0.0,
            label[0] == "R",
            position[cell],
        )
        for cell, label in ids.items()
    ]
    pipes = []
    for number, (start, end) in enumerate(streets, 1):
        length = round(math.dist(position[start], position[end]))
        demand = _demand(rng) if demand_on == "links" else 0.0
        pipes.append(Link(f"P{number}", ids[start], ids[end], demand, length))
    name = name or f"generated-{links}-{seed}"
    return checked(Network(name, tuple(nodes), tuple(pipes), valves, valves_per_pipe, unit="L/s"))


def _take(items: list[_Street], rng: random.Random) -> _Street:
    index = int(rng.random() * len(items))
    items[index], items[-1] = items[-1], items[index]
    return items.pop()


def _grow(links: int, loops: float, rng: random.Random) -> tuple[list[_Cell], list[_Street]]:
    cells: dict[_Cell, None] = {}
    streets: list[_Street] = []
    frontier: list[_Street] = []
    shortcuts: list[_Street] = []

    def settle(cell: _Cell, parent: _Cell | None) -> None:
        cells[cell] = None
        x, y = cell
        for other in ((x + 1, y), (x, y + 1), (x - 1, y), (x, y - 1)):
            if other != parent:
                (shortcuts if other in cells else frontier).append((cell, other))

    settle((0, 0), None)
    while len(streets) + min(len(shortcuts), round(loops * links)) < links:
        start, end = _take(frontier, rng)
        if end not in cells:
            streets.append((start, end))
            settle(end, start)
    streets += [_take(shortcuts, rng) for _ in range(links - len(streets))]
    return list(cells), streets


def _position(cell: _Cell, rng: random.Random) -> Point:
    """Slow waves bend the streets, and a little noise shifts each corner."""
    x, y = cell
    east = x + _wave(y / 17) + 0.4 * (rng.random() - 0.5)
    north = y + _wave(x / 23) + 0.4 * (rng.random() - 0.5)
    return round(_BLOCK_METRES * east), round(_BLOCK_METRES * north)


def _wave(turns: float) -> float:
    """Like a sine, from arithmetic that is exact on every platform."""
    phase = 2 * (turns % 1) - 1
    return 3 * phase * (1 - abs(phase))


def _spread_sources(cells: list[_Cell], streets: list[_Street], count: int) -> list[_Cell]:
    """Sources far from the centre and from each other, on loops if possible: no main is a lifeline."""
    if count >= len(cells):
        raise ValueError("too many sources for so few links")
    looped = _on_loops(cells, streets)
    candidates = looped if len(looped) > count else cells
    chosen: list[_Cell] = []
    gap = {cell: abs(cell[0]) + abs(cell[1]) for cell in candidates}
    for _ in range(count):
        x, y = far = max(gap, key=gap.__getitem__)
        del gap[far]
        apart = {cell: abs(cell[0] - x) + abs(cell[1] - y) for cell in gap}
        gap = {cell: min(gap[cell], apart[cell]) for cell in gap} if chosen else apart
        chosen.append(far)
    return chosen


def _on_loops(cells: list[_Cell], streets: list[_Street]) -> list[_Cell]:
    """The junctions of the largest part that no single pipe can cut in two."""
    # The streets begin with the tree, parents first. Each later one merges the tree's path between its ends.
    tree = len(cells) - 1
    parent = {end: start for start, end in streets[:tree]}
    age = {cell: number for number, cell in enumerate(cells)}
    merged: dict[_Cell, _Cell] = {}

    def top(cell: _Cell) -> _Cell:
        while cell in merged:
            merged[cell] = cell = merged.get(merged[cell], merged[cell])
        return cell

    for street in streets[tree:]:
        while len(ends := {top(end) for end in street}) == 2:
            younger = max(ends, key=age.__getitem__)
            merged[younger] = parent[younger]
    largest, _ = Counter(map(top, cells)).most_common(1)[0]
    return [cell for cell in cells if top(cell) == largest]


def _demand(rng: random.Random) -> float:
    """Many small consumers and a few large ones, in steps of 0.1 L/s."""
    draw = rng.random()
    return (1 + int(20 * draw + 40 * draw * draw * draw * draw)) / 10

"""Sectors and their losses, from the real demands."""

import math
from dataclasses import dataclass

from pyasp.valves.graph import Graph, Places


@dataclass(frozen=True)
class Score:
    """`sector_of` is by element and `loss` by sector. A piece without a link is a sector that loses 0."""

    sector_of: list[int]
    loss: list[float]
    worst: float
    expected: float


def label_sectors(graph: Graph, places: Places) -> list[int]:
    """The sector of each element, numbered from 0."""
    label = [-1] * graph.elements
    count = 0
    for first in range(graph.elements):
        if label[first] < 0:
            label[first], todo = count, [first]
            while todo:
                element = todo.pop()
                link = element - graph.nodes
                for place in graph.places_at[element] if link < 0 else (2 * link, 2 * link + 1):
                    other = graph.link_at(place) if link < 0 else graph.node_at[place]
                    if place not in places and label[other] < 0:
                        label[other] = count
                        todo.append(other)
            count += 1
    return label


def dry_elements(graph: Graph, shut: set[int]) -> set[int]:
    """The elements that no source reaches while those in `shut` are out of service, themselves included."""
    todo = [source for source in graph.sources if source not in shut]
    seen = shut | set(todo)
    while todo:
        for other in graph.supplied_by(todo.pop()):
            if other not in seen:
                seen.add(other)
                todo.append(other)
    return (set(range(graph.elements)) - seen) | shut


def score(graph: Graph, places: Places) -> Score:
    label = label_sectors(graph, places)
    loss = [0.0] * (max(label) + 1)
    for sector in set(label[graph.nodes :]):
        shut = {element for element, each in enumerate(label) if each == sector}
        loss[sector] = math.fsum(graph.demand[element] for element in dry_elements(graph, shut))
    expected = math.fsum(
        share * loss[each] for share, each in zip(graph.share, label[graph.nodes :], strict=True)
    )
    return Score(label, loss, max(loss), expected)


def idle_places(graph: Graph, places: Places, scored: Score) -> Places:
    """The valves with the same sector on both sides."""
    label = scored.sector_of
    return frozenset(place for place in places if label[graph.node_at[place]] == label[graph.link_at(place)])


def element_losses(graph: Graph) -> list[float]:
    """By element, the demand lost when it alone is out of service. The largest over links is the floor."""
    return [math.fsum(graph.demand[e] for e in dry_elements(graph, {each})) for each in range(graph.elements)]

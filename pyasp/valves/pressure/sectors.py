"""The sectors that are ever shut off."""

from collections.abc import Sequence

from pyasp.valves.problem.graph import Graph


def breaking_sectors(graph: Graph, label: Sequence[int]) -> dict[int, list[int]]:
    """By their labels, the elements of the sectors in which a link can break."""
    sectors: dict[int, list[int]] = {
        sector: [] for sector, breaks in zip(label[graph.nodes :], graph.breaks, strict=True) if breaks
    }
    for element, sector in enumerate(label):
        if sector in sectors:
            sectors[sector].append(element)
    return sectors

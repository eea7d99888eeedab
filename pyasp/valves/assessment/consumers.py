"""Where on a graph the customers live, and where a simulation's consumers draw."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from pyasp.network.model import Customer
from pyasp.valves.problem.graph import Graph

if TYPE_CHECKING:
    from pyasp.valves.pressure.wiring import Consumer


def element_of(graph: Graph, kind: str, name: object) -> int | None:
    """The `node` or `link` of that id. None if the network leaves it out."""
    if kind == "node":
        return graph.network.node_index.get(str(name))
    number = graph.network.link_index.get(str(name))
    return None if number is None else graph.nodes + number


def home_of(graph: Graph, customer: Customer) -> int | None:
    if customer.link is None:
        return element_of(graph, "node", customer.node)
    return element_of(graph, "link", customer.link)


def by_element(graph: Graph, amounts: Mapping["Consumer", float]) -> dict[int, float]:
    found = ((element_of(graph, *consumer), amount) for consumer, amount in amounts.items())
    return {element: amount for element, amount in found if element is not None}


def with_pipes(graph: Graph, elements: Iterable[int]) -> set[int]:
    """These, and the links at the nodes among them: the customers along a pipe draw from its ends."""
    found = set(elements)
    return found | {
        graph.link_at(place) for node in found if node < graph.nodes for place in graph.places_at[node]
    }


class Residents:
    """A network's customers, by the element that they are at."""

    def __init__(self, graph: Graph) -> None:
        self.at: dict[int, list[Customer]] = defaultdict(list)
        for customer in graph.network.customers:
            if (home := home_of(graph, customer)) is not None:
                self.at[home].append(customer)

    def of(self, elements: Iterable[int]) -> tuple[Customer, ...]:
        return tuple(each for element in sorted(elements) for each in self.at.get(element, ()))

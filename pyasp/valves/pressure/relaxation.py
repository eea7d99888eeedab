"""The connectivity problem on what is usually delivered.

A consumer that is cut off loses all of that, and no other gains anything that counts. So sector by sector its loss
is at most the loss with pressure, and its bounds hold, whether or not that loss grows with its sector.
"""

import copy
from dataclasses import replace
from typing import TYPE_CHECKING

from pyasp.valves.problem.graph import Graph
from pyasp.valves.problem.statement import Problem

if TYPE_CHECKING:
    from pyasp.valves.pressure.loss import PressureLoss


def on_usual_demand(problem: Problem) -> Problem:
    """The problem by connectivity, with its rules and limits: a guide for a search."""
    assert problem.pressure
    return replace(problem, graph=usual_graph(problem.pressure), pressure=None)


def usual_graph(model: "PressureLoss") -> Graph:
    """The graph with the demand usually delivered. Its losses are lower bounds only if `is_faithful`."""
    graph = copy.copy(model.graph)
    graph.demand = model.wiring.usual
    return graph


def is_faithful(model: "PressureLoss") -> bool:
    """Whether all who are dry in the graph are so in EPANET, which also uses the sources that we leave out."""
    return not (model.wiring.inlets or model.wiring.two_way)


def relaxed_graph(model: "PressureLoss") -> Graph:
    """As `usual_graph`, with every way in which EPANET might bring water, so its losses are always lower bounds."""
    graph, wiring = usual_graph(model), model.wiring
    graph.sources = sorted({*graph.sources, *wiring.inlets})
    graph.source_places = frozenset(place for node in graph.sources for place in graph.places_at[node])
    graph.one_way = [one_way and link not in wiring.two_way for link, one_way in enumerate(graph.one_way)]
    return graph


def relaxed(problem: Problem) -> Problem:
    """A connectivity problem whose bounds hold for this one: itself, if it has no pressure."""
    if problem.pressure is None:
        return problem
    if is_faithful(problem.pressure):
        return replace(on_usual_demand(problem), rules=())
    graph = relaxed_graph(problem.pressure)
    # Bounds take it that every source has its valves. More valves never raise a loss by connectivity.
    gifts = graph.source_places - problem.fixed
    existing, forbidden = problem.existing | gifts, problem.forbidden - gifts
    return Problem(graph, problem.objective, 2, existing, problem.required, forbidden, prices=problem.prices)

"""An encoding's program with pressure: the files of `pressure/` state the objective, and these are their facts.

`demand/2` stays the mean demand, so that an encoding and a user's rules mean what they mean without pressure.
"""

import copy
import dataclasses
import math
from collections.abc import Callable, Collection, Iterable
from functools import cached_property

import clingo
from clorm import Predicate

from pyasp.asp.outline import Signature
from pyasp.valves.logic import predicates as asp
from pyasp.valves.logic.facts import Facts, symbols
from pyasp.valves.logic.layout import Layout
from pyasp.valves.logic.program import Program
from pyasp.valves.options import ValveOptions
from pyasp.valves.pressure.relaxation import is_faithful
from pyasp.valves.problem.scaling import LARGEST_TOTAL, Scale
from pyasp.valves.problem.statement import Problem


class PressureFacts(Facts):
    """`counted` is the graph whose loss the program derives by itself. Amounts are rounded down."""

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        model = problem.pressure
        assert model
        graph, usual, faithful = self.graph, model.wiring.usual, is_faithful(model)
        self.counted = copy.copy(graph)
        # An encoding derives `lost` only where there is a mean demand.
        self.counted.demand = [
            each * bool(faithful and mean) for each, mean in zip(usual, graph.demand, strict=True)
        ]
        self._halved = {
            each for each in range(graph.nodes, graph.elements) if model.wiring.node[each] is not None
        }
        unit = (float(model.wiring.worth.sum()) or 1.0) / LARGEST_TOTAL
        self.delivered = Scale(unit, tuple(math.floor(each / unit) for each in self.counted.demand), False)

    @cached_property
    def risk(self) -> Scale:
        steps, consumers = self.delivered.steps, self.consumers
        products = (math.floor(share * steps[each]) for share in self.graph.share for each in consumers)
        return Scale(self.delivered.unit, tuple(products), False)

    def _groups(self) -> dict[Signature, Callable[[], Iterable[Predicate]]]:
        steps, links, nodes = self.delivered.steps, self.link_ids, self.graph.nodes
        return super()._groups() | {
            ("delivered", 2): lambda: (
                asp.Delivered(self.element(e), steps[e]) for e in self.consumers if steps[e]
            ),
            ("drawn_along", 1): lambda: (
                asp.DrawnAlong(links[each - nodes]) for each in sorted(self._halved)
            ),
        }

    def held(self, sector: Collection[int]) -> tuple[int, ...]:
        """The elements of a sector on which its loss depends."""
        return tuple(each for each in sector if each < self.graph.nodes or each in self._halved) or tuple(
            sector
        )

    def finding(self, turn: int, number: int, held: tuple[int, ...], uncounted: float) -> list[clingo.Symbol]:
        graph = self.graph
        facts: list[Predicate] = [asp.Finding(turn, number, self.element(held[0]))]
        facts += (asp.FindingHolds(number, self.element(each)) for each in held)
        links = {each - graph.nodes for each in held if each >= graph.nodes}
        links.update(place // 2 for node in held if node < graph.nodes for place in graph.places_at[node])
        for link in sorted(links):
            if (weight := math.floor(graph.share[link] * uncounted / self.delivered.unit)) > 0:
                facts.append(asp.FindingAdds(number, self.link_ids[link], weight))
        return symbols(facts)


class _PressureLayout(Layout):
    @property
    def objective(self) -> list[str]:
        return [self.with_pressure]


class PressureProgram(Program):
    """Valves do not mirror: a junction without demand may still have an emitter, a leak or a control on it."""

    facts: PressureFacts

    def __init__(self, problem: Problem, options: ValveOptions) -> None:
        assert problem.pressure
        self.model = problem.pressure
        own = dataclasses.replace(
            options, objective=problem.objective, rules=problem.rules, minmax="bound", valve_symmetry=False
        )
        super().__init__(problem, own)
        self.facts, self.layout = PressureFacts(problem), _PressureLayout(own)
        self._pairwise = options.minmax == "pairwise"

    def notes(self) -> list[str]:
        unused = [
            "with --pressure the worst loss is always tightened by a bound, so --minmax pairwise is not used"
        ]
        return super().notes() + unused * self._pairwise
